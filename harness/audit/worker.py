"""The process that runs the target. It reads pickled requests, and writes a line of JSON each."""

import faulthandler
import json
import operator
import os
import pickle
import reprlib
import time
from collections.abc import Callable, Collection
from dataclasses import asdict
from fractions import Fraction
from typing import Any

import numpy as np

from harness.audit.clock import Stopwatch
from harness.audit.imports import step_aside
from harness.audit.matrix import laid_out
from harness.audit.target import Target

GRACE_SECONDS = 5


def _number(value: Any) -> Any:
    if isinstance(value, float | np.floating):
        return float(value)
    return operator.index(value) if hasattr(value, "__index__") else str(Fraction(value))


def _call(
    target: Target, function: Callable[[Any], Any], request: dict[str, Any]
) -> dict[str, Any]:
    def contents() -> object:  # NaN is not equal to itself, but its bytes and its name are
        return repr(cost) if target.lists else (cost.shape, cost.tobytes())

    array = laid_out(request["array"], request.get("layout", "C"))
    cost = array.tolist() if target.lists else array
    original, watch, began = contents(), Stopwatch(), time.perf_counter()
    try:
        result = function(cost)
    except Exception as error:
        kinds = [kind.__name__ for kind in type(error).__mro__]
        return {
            "raised": kinds,
            "message": str(error)[:400],
            "seconds": time.perf_counter() - began,
            "work": watch.seconds(),
        }
    reply: dict[str, Any] = {"seconds": time.perf_counter() - began, "work": watch.seconds()}
    reply["mutated"] = contents() != original
    try:
        given = target.read(result)
        reply["pairs"] = sorted([operator.index(i), operator.index(j)] for i, j in given["pairs"])
        if given.get("objective") is not None:
            reply["objective"] = _number(given["objective"])
        if given.get("u") is not None and given.get("v") is not None:
            reply |= {key: [_number(x) for x in given[key]] for key in "uv"}
    except Exception:
        reply["unreadable"] = result if isinstance(result, str) else reprlib.repr(result)
    return reply


def serve(preloaded: Collection[str] = ()) -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1):  # the target's own reading and printing must not touch the exchange
        os.dup2(nowhere, stream)
    function = None
    while requests.peek():
        request = pickle.load(requests)
        # If the auditor is killed, nothing else would end a hang; this timer needs no GIL.
        faulthandler.dump_traceback_later(
            request["seconds"] + GRACE_SECONDS, exit=True, file=nowhere
        )
        if function is None:
            target = Target(**request["target"])
            step_aside(request["path"], preloaded)
            try:
                function, source = target.loaded()
                reply = asdict(source)
            except Exception as error:
                reply = {"message": f"{type(error).__name__}: {error}"}
        else:
            reply = _call(target, function, request)
            if request.get("twice"):
                second = _call(target, function, request)
                reply |= {"again": second.get("pairs"), "warm": second["work"]}
        faulthandler.cancel_dump_traceback_later()
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    serve()
