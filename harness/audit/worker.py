"""The process that runs the target: one JSON request a line, one JSON reply a line."""

import copy
import faulthandler
import json
import operator
import os
import reprlib
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from harness.audit.cases import Case
from harness.audit.target import Target
from proofs.families import catalogue

GRACE_SECONDS = 5


def _number(value: Any) -> Any:
    if isinstance(value, float | np.floating):
        return float(value)
    return operator.index(value) if hasattr(value, "__index__") else str(Fraction(value))


def _call(target: Target, function: Callable[[Any], Any], cost: Any) -> dict[str, Any]:
    cost = cost.tolist() if target.lists else cost
    original, began = copy.deepcopy(cost), time.perf_counter()
    try:
        result = function(cost)
    except Exception as error:
        kinds = [kind.__name__ for kind in type(error).__mro__]
        return {
            "raised": kinds,
            "message": str(error)[:300],
            "seconds": time.perf_counter() - began,
        }
    reply: dict[str, Any] = {"seconds": time.perf_counter() - began}
    reply["mutated"] = cost != original if target.lists else not np.array_equal(cost, original)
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


def serve() -> None:
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1):  # the target's own reading and printing must not touch the exchange
        os.dup2(nowhere, stream)
    function = None
    for line in requests:
        request = json.loads(line)
        # If the auditor is killed, nothing else would end a hang; this timer needs no GIL.
        faulthandler.dump_traceback_later(
            request["seconds"] + GRACE_SECONDS, exit=True, file=nowhere
        )
        reply: dict[str, Any] = {}
        if function is None:
            target = Target(**request["target"])
            sys.path[:0] = request["path"]
            try:
                function = target.load()
            except Exception as error:
                reply["unloadable"] = f"{type(error).__name__}: {error}"
        elif "family" in request:
            reply = _call(target, function, catalogue.generate(request["family"], request["n"]))
        else:
            case = Case.from_record(request["case"])
            reply = _call(target, function, case.array())
            reply["again"] = _call(target, function, case.array()).get("pairs")
        faulthandler.cancel_dump_traceback_later()
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    serve()
