"""The process that runs the target. It reads pickled requests, and writes a line of JSON each."""

import faulthandler
import json
import operator
import os
import pickle
import reprlib
import sys
import time
from collections.abc import Callable, Collection
from dataclasses import asdict
from fractions import Fraction
from typing import Any

import numpy as np

from harness.targets.clock import Stopwatch
from harness.targets.imports import step_aside
from harness.targets.matrix import Array, laid_out
from harness.targets.target import Target

GRACE_SECONDS = 5


def _number(value: Any) -> Any:
    value = value[()] if isinstance(value, np.ndarray) else value
    if isinstance(value, float | np.floating):
        return float(value)
    return operator.index(value) if hasattr(value, "__index__") else str(Fraction(value))


def _refilled(earlier: Array | None, array: Array) -> Array:
    """Callers reuse their arrays, so a solver must not know a matrix by its identity."""
    if earlier is None or not (earlier.flags.writeable and array.flags.writeable):
        return array
    if len({(x.shape, x.dtype, x.strides) for x in (earlier, array)}) > 1:
        return array
    earlier[...] = array
    return earlier


def _call(target: Target, function: Callable[[Any], Any], array: Array) -> dict[str, Any]:
    def contents() -> object:  # NaN is not equal to itself, but its bytes and its name are
        return repr(cost) if target.lists else (cost.shape, cost.flags.writeable, cost.tobytes())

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
            "mutated": contents() != original,
        }
    reply: dict[str, Any] = {"seconds": time.perf_counter() - began, "work": watch.seconds()}
    reply["mutated"] = contents() != original
    try:
        given = target.read(result)
        for key in {"pairs", "by_column"} & given.keys():
            reply[key] = sorted([operator.index(i), operator.index(j)] for i, j in given[key])
        if given.get("objective") is not None:
            reply["objective"] = _number(given["objective"])
        reply |= {k: [_number(x) for x in given[k]] for k in "uv" if given.get(k) is not None}
    except Exception:
        reply["unreadable"] = result if isinstance(result, str) else reprlib.repr(result)
    return reply


def serve(preloaded: Collection[str] = ()) -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1):  # the target's own reading and printing must not touch the exchange
        os.dup2(nowhere, stream)
    function = kept = None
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
            answers = []
            for _ in range(2 if request.get("twice") else 1):
                array = _refilled(kept, laid_out(request["array"], request.get("layout", "C")))
                answers.append(_call(target, function, array))
                kept = array if request.get("keep") else None
            reply = answers[0] | {"solver": getattr(sys.modules.get("solver"), "__file__", None)}
            for second in answers[1:]:
                reply |= {"again": second.get("pairs"), "warm": second["work"]}
        faulthandler.cancel_dump_traceback_later()
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    serve()
