"""Looks for a small matrix on which the real solver shows a fault."""

import math
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import permutations, product
from random import Random
from typing import Any

import solver
from proofs import model
from proofs.model.interpretation import Interpretation
from proofs.model.paper import CostRows
from proofs.prover import Counterexample
from solver import reference
from solver.inputs.costs import prepare
from solver.starts import initial_forest

MAX_LINES = 100_000  # of the solver's Python, for one matrix; a sound run takes a few thousand
MAX_BYTES = 2**26

Check = Callable[[CostRows, str], str | None]


class _EndlessError(BaseException):
    pass


def find_fault(thorough: bool) -> Counterexample | None:
    """A wrong answer if there is one, or else, when `thorough`, a run that is not the model's."""
    with _counting_memory() if thorough else nullcontext():
        fault = _search(_answer, 12 if thorough else 3) or _search(_copy, 0)
    return fault or (_search(_steps, 3) if thorough else None)


def _search(check: Check, tries: int) -> Counterexample | None:
    for matrix, start in product(_matrices(tries), solver.STARTS):
        if seen := _watched(check, matrix, start):
            return Counterexample(f"from the {start} start, {seen}", matrix, frozenset())
    return None


@contextmanager
def _counting_memory() -> Iterator[None]:
    ours = not tracemalloc.is_tracing()
    tracemalloc.start()
    try:
        yield
    finally:
        if ours:
            tracemalloc.stop()


def _matrices(tries: int) -> Iterator[CostRows]:
    random = Random(0)
    for m, n in ((1, 1), (1, 2), (2, 2), (2, 3), (3, 3), (3, 4), (4, 4), (4, 5), (5, 5)):
        yield [[(i + 1) * (j + 1) for j in range(n)] for i in range(m)]
        for count in range(tries):
            entries = (range(10), [*range(-3, 4), math.inf, math.inf], range(3))[count % 3]
            yield [[random.choice(entries) for _ in range(n)] for _ in range(m)]
        if tries and m <= 3:  # its rows share too few columns
            yield [[i * j if j < m - 1 else math.inf for j in range(n)] for i in range(m)]


def _watched(check: Check, matrix: CostRows, start: str) -> str | None:
    lines, memory, folder = 0, tracemalloc.get_traced_memory()[0], solver.__path__[0]

    def count(frame: Any, event: str, _: object) -> Any:
        nonlocal lines
        if (lines := lines + (event == "line")) > MAX_LINES:
            raise _EndlessError(f"is still running after {MAX_LINES:,} lines of Python")
        if tracemalloc.get_traced_memory()[0] > memory + MAX_BYTES:
            raise _EndlessError(f"takes more than {MAX_BYTES >> 20} MB")
        return count if frame.f_code.co_filename.startswith(folder) else None

    previous = sys.gettrace()
    sys.settrace(count)
    try:
        return check(matrix, start)
    except _EndlessError as error:
        return f"the solver {error}"
    except (Exception, SystemExit) as error:
        return f"the solver raises {type(error).__name__}: {error}"
    finally:
        sys.settrace(previous)


def _answer(matrix: CostRows, start: str) -> str | None:
    def cost(columns: tuple[int, ...]) -> Any:
        return sum(row[j] for row, j in zip(matrix, columns, strict=True))

    best = min(map(cost, permutations(range(len(matrix[0])), len(matrix))))
    try:
        solution = solver.solve(matrix, start=start, engine="reference")
    except solver.InfeasibleError as error:
        if best < math.inf:
            return f"the solver finds no assignment; one costs {best}"
        reached = {j for i in error.rows for j, x in enumerate(matrix[i]) if x < math.inf}
        blocked = reached <= set(error.columns) and len(error.columns) < len(set(error.rows))
        return None if str(error) and blocked else f"the solver's reason is wrong: {error}"
    if len(set(columns := solution.columns)) < len(matrix):
        return "the solver gives two rows one column"
    if best == math.inf or cost(columns) != best:
        return f"the solver's assignment costs {cost(columns)}; the optimum is {best}"
    u, v = solution.u, solution.v
    feasible = all(u[i] + v[j] <= x for i, row in enumerate(matrix) for j, x in enumerate(row))
    if not (feasible and solution.objective == best == sum(u) + sum(v)):
        return f"the solver's duals do not prove its objective, {solution.objective}"
    return None


def _copy(matrix: CostRows, start: str) -> str | None:
    """Forest.copy has no contract, but the symbolic runs rest on it."""
    costs = prepare(matrix)
    forest, untouched = (initial_forest(costs.row, costs.shape, start) for _ in range(2))
    pivots = list(reference.run(costs, forest.copy()))
    if vars(forest) != vars(untouched) or pivots != list(reference.run(costs, forest)):
        return "a copy of the forest differs from it, or shares its state"
    return None


def _steps(matrix: CostRows, start: str) -> str | None:
    try:
        world, pivots = (
            Interpretation.of_run(matrix, start),
            list(solver.trace(matrix, start=start)),
        )
    except solver.InfeasibleError:
        return None
    for premise in (*model.MODEL, model.FINISHED):
        if not world.holds(premise):
            return f"the run breaks the model's premise '{premise.name}'"
    value = world.environment()
    for t, pivot in enumerate(pivots):
        tied = [
            (i - 1, j - 1)
            for (i, j), cost in world.tables["c"].items()
            if value["row_in_supply"](t, i) and not value["column_in_supply"](t, j)
            if cost - value["u"](t, i) - value["v"](t, j) == pivot.delta
        ]
        if (pivot.entering, pivot.tie) != (min(tied), len(tied) > 1):
            return f"pivot {t + 1} breaks the tie rule, or misreports a tie"
    return None
