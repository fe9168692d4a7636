"""Looks for a small matrix on which the real solver shows a fault.

This turns a proof that stops, which gives `unknown`, into a refutation that anyone can replay. The
solver may be badly broken here, so each run is watched, and stopped if it does not end.
"""

import math
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import permutations, product
from random import Random
from types import FrameType
from typing import Any

import solver
from proofs import model
from proofs.model.interpretation import Interpretation
from proofs.model.paper import CostRows
from proofs.prover import Counterexample

MAX_LINES = 100_000  # of the solver's Python, for one matrix; a correct run takes a few thousand
_MEGABYTE = 2**20
MAX_BYTES = 64 * _MEGABYTE  # enforced only in the thorough search for a wrong answer

_MATRIX_SIZES = ((1, 1), (1, 2), (2, 2), (2, 3), (3, 3), (3, 4), (4, 4), (4, 5), (5, 5))
# The random matrices take turns: plain, with negative and forbidden entries, and with many ties.
_ENTRIES = (range(10), [*range(-3, 4), math.inf, math.inf], range(3))

# Given a matrix and a start, says what the solver gets wrong, or returns None.
Trial = Callable[[CostRows, str], str | None]


class _OverLimitError(BaseException):
    """The run is too long or too large. This is no Exception, so the solver does not catch it."""


def find_fault(*, thorough: bool) -> Counterexample | None:
    """A wrong answer if there is one; or else, when `thorough`, a run that is not the model's."""
    if not thorough:
        return _search(_wrong_answer, per_shape=3)
    with _counting_memory():
        fault = _search(_wrong_answer, per_shape=12)
    return fault or _search(_wrong_step, per_shape=3)


def _search(trial: Trial, per_shape: int) -> Counterexample | None:
    for matrix, start in product(_matrices(per_shape), solver.STARTS):
        seen = _watched(trial, matrix, start)
        if seen:
            return Counterexample(f"from the {start} start, {seen}", matrix, frozenset())
    return None


def _matrices(random_per_shape: int) -> Iterator[CostRows]:
    random = Random(0)
    for m, n in _MATRIX_SIZES:
        yield [[(i + 1) * (j + 1) for j in range(n)] for i in range(m)]
        for count in range(random_per_shape):
            entries = _ENTRIES[count % len(_ENTRIES)]
            yield [[random.choice(entries) for _ in range(n)] for _ in range(m)]
        if m <= 3:  # an infeasible one, whose m rows share m - 1 columns
            yield [[i * j if j < m - 1 else math.inf for j in range(n)] for i in range(m)]


# ---- Watching a run


@contextmanager
def _counting_memory() -> Iterator[None]:
    was_counting = tracemalloc.is_tracing()
    tracemalloc.start()
    try:
        yield
    finally:
        if not was_counting:
            tracemalloc.stop()


def _bytes_in_use() -> int:
    current, _peak = tracemalloc.get_traced_memory()
    return current


def _watched(trial: Trial, matrix: CostRows, start: str) -> str | None:
    """Run the trial. An error, an endless loop or a vast allocation is a fault too."""
    lines = 0
    most_bytes = _bytes_in_use() + MAX_BYTES
    folder = solver.__path__[0]

    def watch(frame: FrameType, event: str, _: object) -> Any:
        nonlocal lines
        if event == "line":
            lines += 1
        if lines > MAX_LINES:
            raise _OverLimitError(f"is still running after {MAX_LINES:,} lines of Python")
        if _bytes_in_use() > most_bytes:
            raise _OverLimitError(f"takes more than {MAX_BYTES // _MEGABYTE} MB")
        return watch if frame.f_code.co_filename.startswith(folder) else None

    previous = sys.gettrace()
    sys.settrace(watch)
    try:
        return trial(matrix, start)
    except _OverLimitError as error:
        return f"the solver {error}"
    except (Exception, SystemExit) as error:
        return f"the solver raises {type(error).__name__}: {error}"
    finally:
        sys.settrace(previous)


# ---- The trials


def _wrong_answer(matrix: CostRows, start: str) -> str | None:
    """Compare the whole answer with brute force."""

    def cost(columns: tuple[int, ...]) -> Any:
        return sum(row[j] for row, j in zip(matrix, columns, strict=True))

    best = min(cost(columns) for columns in permutations(range(len(matrix[0])), len(matrix)))
    try:
        solution = solver.solve(matrix, start=start, engine="reference")
    except solver.InfeasibleError as error:
        if best < math.inf:
            return f"the solver finds no assignment; one costs {best}"
        return _wrong_reason(matrix, error)
    if len(set(solution.columns)) < len(matrix):
        return "the solver gives two rows one column"
    if best == math.inf or cost(solution.columns) != best:
        return f"the solver's assignment costs {cost(solution.columns)}; the optimum is {best}"
    u, v = solution.u, solution.v
    feasible = all(u[i] + v[j] <= x for i, row in enumerate(matrix) for j, x in enumerate(row))
    if len(u) < len(v):  # a column may stay unused only if its dual is no gain
        feasible = feasible and max(v) <= 0
    if not (feasible and solution.objective == best == sum(u) + sum(v)):
        return f"the solver's duals do not prove its objective, {solution.objective}"
    return None


def _wrong_reason(matrix: CostRows, error: solver.InfeasibleError) -> str | None:
    """The error's rows must reach only its columns, which must be fewer."""
    reached = {j for i in error.rows for j, x in enumerate(matrix[i]) if x < math.inf}
    is_blocked = reached <= set(error.columns) and len(error.columns) < len(set(error.rows))
    message = str(error)  # printing it is part of the trial
    return None if is_blocked and message else f"the solver's reason is wrong: {message}"


def _wrong_step(matrix: CostRows, start: str) -> str | None:
    """Evaluate the model's premises and the tie rule on the real run."""
    try:
        run = Interpretation.of_run(matrix, start)
        pivots = list(solver.trace(matrix, start=start))
    except solver.InfeasibleError:
        return None
    for premise in (*model.MODEL, model.FINISHED):
        if not run.holds(premise):
            return f"the run breaks the model's premise '{premise.name}'"
    value = run.environment()
    for t, pivot in enumerate(pivots):
        cheapest = [
            (i - 1, j - 1)
            for (i, j), cost in run.tables["c"].items()
            if value["row_in_supply"](t, i) and not value["column_in_supply"](t, j)
            if cost - value["u"](t, i) - value["v"](t, j) == pivot.delta
        ]
        if pivot.entering != min(cheapest) or pivot.tie != (len(cheapest) > 1):
            return f"pivot {t + 1} breaks the tie rule, or misreports a tie"
    return None
