"""The worker process: it loads the target, and then answers one request after another.

Everything that this module needs is imported before the target is. From then on our packages are
forgotten (see `imports`), so no function that runs here may have an import of them in its body.
"""

import copy
import faulthandler
import json
import operator
import os
import pickle
import reprlib
import sys
import warnings
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import asdict
from fractions import Fraction
from types import FrameType
from typing import Any

import numpy as np

from harness.targets.case import Array, Storage, laid_out
from harness.targets.clock import Stopwatch
from harness.targets.imports import import_as_the_caller
from harness.targets.protocol import LINES, Number, Pairs, Reply, Request
from harness.targets.returns import count_names, read_count
from harness.targets.target import Target

GRACE_SECONDS = 5  # past a request's time limit, before the worker ends itself
MAX_MESSAGE_LENGTH = 400
MAX_WARNINGS = 3
STDIN, STDOUT = 0, 1


def serve(preloaded: Collection[str]) -> None:
    """Answer requests until stdin is closed. `preloaded` names the modules that came before us."""
    # The target's own reading and printing must not touch the exchange, so the exchange moves to
    # private copies of the two streams.
    requests = os.fdopen(os.dup(STDIN), "rb")
    replies = os.fdopen(os.dup(STDOUT), "w")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, STDIN)
    os.dup2(nowhere, STDOUT)

    caller = None
    while requests.peek():
        request = pickle.load(requests)
        # If our parent is killed, nothing else would end a hang. This timer needs no GIL.
        limit = request.pop("seconds") + GRACE_SECONDS
        faulthandler.dump_traceback_later(limit, exit=True, file=nowhere)
        if caller is None:
            target = Target(**request["target"])
            import_as_the_caller(request["path"], preloaded)
            try:
                solve, source = target.loaded()
                record: dict[str, Any] = {"source": asdict(source)}
                caller = _Caller(target, solve)
            except Exception as error:
                record = {"error": f"{type(error).__name__}: {error}"}
        else:
            record = caller.answer(Request(**request)).to_record()
        faulthandler.cancel_dump_traceback_later()
        print(json.dumps(record), file=replies, flush=True)


class _Caller:
    """Calls the loaded solver, and remembers the array that it passed last."""

    def __init__(self, target: Target, solve: Callable[[Any], Any]) -> None:
        self._target = target
        self._solve = solve
        self._kept: Array | None = None
        self._kept_layout = "C"

    def answer(self, request: Request) -> Reply:
        if request.script is not None:
            return self._run_script(request.script, request)
        reply = self._call(self._solve, self._array_for(request), request.measure)
        if request.twice:
            reply.second = self._call(self._solve, self._array_for(request), request.measure)
        reply.solver_file = getattr(sys.modules.get("solver"), "__file__", None)
        return reply

    def _run_script(self, script: str, request: Request) -> Reply:
        """Run a reproduction, and take what it prints as the solver's result."""
        printed: list[Any] = []

        def keep(result: Any) -> None:
            # A real print holds no reference, and does not see a later call change the result.
            with suppress(Exception):
                result = copy.deepcopy(result)
            printed.append(result)

        variables: dict[str, Any] = {"print": keep}

        def run(_: Any) -> Any:
            exec(script, variables)
            return printed[-1] if request.twice else printed[0]

        array = laid_out(request.array, request.layout)
        reply = self._call(run, array)
        given = array.tolist() if self._target.lists else array
        reply.mutated = _snapshot(variables.get("cost", given)) != _snapshot(given)
        if request.twice and printed:
            first = self._call(lambda _: printed[0], array)
            first.second = reply
            return first
        return reply

    def _array_for(self, request: Request) -> Array:
        """Return the requested matrix, in the array of the call before if that can hold it."""
        array = laid_out(request.array, request.layout)
        if self._kept is not None:
            earlier = _storage(self._kept, self._kept_layout)
            if _storage(array, request.layout).can_reuse(earlier):
                self._kept[...] = array
                array = self._kept
        self._kept = array if request.keep else None
        self._kept_layout = request.layout
        return array

    def _call(self, solve: Callable[[Any], Any], array: Array, measure: str | None = None) -> Reply:
        cost = array.tolist() if self._target.lists else array
        original = _snapshot(cost)
        reply = Reply()
        result = None
        counts_lines = measure == LINES and not self._target.command
        _collect_warnings(reply.warnings)
        stopwatch = Stopwatch()
        try:
            if counts_lines:
                result, reply.count = _call_counting_lines(solve, cost)
            else:
                result = solve(cost)
        except Exception as error:
            reply.raised = [kind.__name__ for kind in type(error).__mro__]
            reply.message = str(error)[:MAX_MESSAGE_LENGTH]
        reply.elapsed = stopwatch.elapsed()
        reply.work = stopwatch.work()
        reply.mutated = _snapshot(cost) != original
        if not reply.raised:
            try:
                _fill_in_answer(reply, self._target.read(result))
            except Exception:
                reply.unreadable = result if isinstance(result, str) else reprlib.repr(result)
            _fill_in_counts(reply, result, None if counts_lines else measure)
        return reply


def _collect_warnings(texts: list[str]) -> None:
    """From now on, add each warning to this list. The target's own filters still apply."""

    def collect(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        text = " ".join(f"{category.__name__}: {message}".split())[:MAX_MESSAGE_LENGTH]
        if text not in texts and len(texts) < MAX_WARNINGS:
            texts.append(text)

    with warnings.catch_warnings():
        pass  # this makes Python forget the warnings that it has shown, so that it repeats them
    warnings.showwarning = collect


def _call_counting_lines(solve: Callable[[Any], Any], cost: Any) -> tuple[Any, int]:
    """Return the result, and the number of lines that this thread executed for it, in any file."""
    lines = 0

    def trace(frame: FrameType, event: str, argument: object) -> Any:
        nonlocal lines
        if event == "line":
            lines += 1
        return trace

    earlier_trace = sys.gettrace()
    sys.settrace(trace)  # which applies only to frames that begin from here on
    try:
        result = solve(cost)
    finally:
        sys.settrace(earlier_trace)
    return result, lines


def _storage(array: Array, layout: str) -> Storage:
    """Describe the array as it is at present: the solver may have reshaped or locked it."""
    return Storage(array.shape, array.dtype.name, layout if array.flags.writeable else "read-only")


def _snapshot(cost: Any) -> object:
    """Return a value that changes only if the input does, even if the input holds NaN."""
    if isinstance(cost, list):
        return repr(cost)
    return cost.shape, cost.flags.writeable, cost.tobytes()


def _fill_in_answer(reply: Reply, parts: dict[str, Any]) -> None:
    """Copy the parts of a result into the reply, as values that JSON can hold."""
    reply.pairs = _plain_pairs(parts["pairs"])
    if "by_column" in parts:
        reply.by_column = _plain_pairs(parts["by_column"])
    if parts.get("objective") is not None:
        reply.objective = _plain_number(parts["objective"])
    if parts.get("u") is not None:
        reply.u = [_plain_number(dual) for dual in parts["u"]]
    if parts.get("v") is not None:
        reply.v = [_plain_number(dual) for dual in parts["v"]]


def _fill_in_counts(reply: Reply, result: Any, name: str | None) -> None:
    """Reading a result may run the target's own code, so any exception is possible here."""
    with suppress(Exception):
        reply.count_names = count_names(result)
    if name is not None:
        try:
            reply.count = read_count(result, name)
        except Exception as error:
            reply.count_error = str(error)[:MAX_MESSAGE_LENGTH]


def _plain_pairs(pairs: Iterable[tuple[Any, Any]]) -> Pairs:
    return sorted([operator.index(row), operator.index(column)] for row, column in pairs)


def _plain_number(value: Any) -> Number:
    if isinstance(value, np.ndarray):
        value = value[()]  # an array of no dimensions holds one number
    if isinstance(value, float | np.floating):
        return float(value)
    if hasattr(value, "__index__"):
        return operator.index(value)
    return str(Fraction(value))
