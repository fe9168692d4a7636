"""The public functions: run an engine, and answer in the caller's terms."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy import ndarray

from solver import engines, reference
from solver.engines import ENGINES
from solver.engines import SMALL_WORK as SMALL_WORK
from solver.forest import Forest
from solver.inputs import wide
from solver.inputs.costs import Array, Costs, InvalidEntryError, prepare
from solver.inputs.sparse import SparseCosts, is_sparse
from solver.kernel import layout as at
from solver.kernel.driver import FLOAT, WORD, Outcome, run_unchecked
from solver.records import InfeasibleError, Nodes, Number, Pivot, Solution, State
from solver.starts import DUAL_FOREST, check_start, initial_forest

ANY_OPTIMUM = at.UNCHECKED + at.WARM + at.SPREAD


def solve(
    cost: object,
    *,
    start: str = DUAL_FOREST,
    maximize: bool = False,
    exact: bool = False,
    engine: str = "auto",
) -> Solution:
    """Assign every row (every column, if those are fewer) at the least total cost.

    `cost` is a matrix, a scipy.sparse matrix or `Arcs`. Integers, Fractions and Decimals are
    solved exactly; floats in float64 unless `exact`. `inf` (`-inf` when maximising), a masked
    entry or an absent one forbids an arc, which may raise InfeasibleError. Numbers too large for
    the kernel may go to the reference, whatever `engine` says.
    """
    if engine not in ENGINES:
        raise ValueError(f"unknown engine {engine!r}: choose from {', '.join(ENGINES)}")
    plain = start == DUAL_FOREST and engine != "reference" and not exact
    if plain and (array := _plain(cost)) is not None:
        found = run_unchecked(array, at.UNCHECKED + at.NEGATED if maximize else at.UNCHECKED)
        if found is not None:
            return _from_workspace(array, *found)
        cost = array

    check_start(start)
    costs, outcome, denominator = _run(cost, start, bool(maximize), exact, engine)
    columns, (_, u, v, pivots) = engines.assignment(outcome), outcome
    paid = costs.chosen(columns).tolist()
    if costs.negated:
        u, v = [-x for x in u], [-x for x in v]
    if costs.array.dtype.kind == "f" and not costs.wide:
        objective = math.fsum(paid) + 0.0  # always a float, and never -0.0
        u, v = [x + 0.0 for x in u], [x + 0.0 for x in v]
    else:
        (objective,) = _over([_exact_sum(paid)], costs.denominator)
        u, v = (_over(duals, denominator * costs.denominator) for duals in (u, v))
    if costs.transposed:
        u, v = v, u
    rows, columns = _pairs(columns, costs)
    return Solution(
        tuple(rows.tolist()), tuple(columns.tolist()), objective, tuple(u), tuple(v), pivots
    )


def trace(cost: object, *, start: str = DUAL_FOREST) -> Iterator[Pivot]:
    """Yield the reference solver's pivots, lazily, each with the state after it.

    Arithmetic is always exact: a float counts as the rational number it stores. With more rows
    than columns the algorithm runs on the transpose, so the trees are rooted at rows.
    """
    check_start(start)
    costs = prepare(cost, exact=True, scale=False)

    def pivots() -> Iterator[Pivot]:
        try:
            forest = initial_forest(costs.row, costs.shape, start)
            state = _state_reader(forest)
            for bare in reference.run(costs, forest):
                pivot = replace(bare, state=state())
                yield pivot.transposed() if costs.transposed else pivot
        except InfeasibleError as error:
            raise _for_caller(error, costs) from None

    return pivots()


def linear_sum_assignment(cost_matrix: Any, maximize: bool = False) -> tuple[Array, Array]:
    """A drop-in for scipy's function, with its error texts. Unlike scipy's, exact on integers."""
    try:
        array = cost_matrix
        if (type(array) is ndarray and array.ndim == 2) or (array := _plain(array)) is not None:
            options = ANY_OPTIMUM + at.NEGATED if maximize else ANY_OPTIMUM
            if array.size > 65536 and engines.is_large(*array.shape):
                options += at.EAGER
            if (found := run_unchecked(array, options)) is not None:
                return found[:2]
            cost_matrix = array
        cost_matrix, maximize = _as_scipy_reads(cost_matrix), bool(maximize)
        try:
            costs, outcome, _ = _run(cost_matrix, engines.WARM, maximize, False, "auto")
        except TypeError:  # scipy lets numpy convert whatever else a list holds
            cost_matrix = np.array(cost_matrix, dtype=np.float64)
            costs, outcome, _ = _run(cost_matrix, engines.WARM, maximize, False, "auto")
    except InvalidEntryError:
        raise ValueError("matrix contains invalid numeric entries") from None
    except InfeasibleError:
        raise ValueError("cost matrix is infeasible") from None
    return _pairs(engines.assignment(outcome), costs)


def _state_reader(forest: Forest) -> Callable[[], State]:
    """Forest.state without a loop in Python, which would take nearly as long as the pivot."""
    m, rows = forest.m, frozenset(range(forest.m))
    column: Callable[[Any], Any] = {x: x - m for x in range(m + forest.n)}.get  # None stays None

    def state() -> State:
        supply = Nodes(rows & forest.supply, frozenset(map(column, forest.supply - rows)))
        parents = tuple(map(column, forest.parent[:m])), tuple(forest.parent[m:])
        return State(*parents, tuple(forest.u), tuple(forest.v), supply)

    return state


def _as_scipy_reads(cost: Any) -> Any:
    if is_sparse(cost):
        raise ValueError(
            "expected a matrix (2-D array), got a sparse one: solver.solve takes sparse input"
        )
    if not hasattr(cost, "__array__"):
        shape = np.shape(cost)  # raises scipy's error for ragged rows
        if len(shape) != 2:
            raise ValueError(f"expected a matrix (2-D array), got a {len(shape)} array")
    elif (cost := np.asarray(cost)).dtype.kind not in "biufO":
        cost.astype(np.float64, casting="safe")  # raises scipy's TypeError
    return cost


def _plain(cost: Any) -> Array | None:
    """The matrix as an array, if numpy can be trusted to make the one that `prepare` would."""
    if type(cost) is ndarray:
        return cost if cost.ndim == 2 else None
    if not (type(cost) is list and cost and type(cost[0]) is list and cost[0]):
        return None
    if type(first := cost[0][0]) not in (int, float):
        return None
    try:
        array = np.array(cost)
    except ValueError:
        return None
    if array.dtype != FLOAT:
        return array if array.dtype == WORD else None
    if type(first) is int or math.isinf(first):  # perhaps integers, with inf for forbidden arcs
        return None
    if not (sizes := abs(array)).max() < 2**53:  # an integer so large may have been rounded
        places = np.argwhere((sizes >= 2**53) & (sizes < math.inf)).tolist()
        return array if all(type(cost[i][j]) is float for i, j in places) else None
    return array


def _run(
    cost: object, start: str, maximize: bool, exact: bool, engine: str
) -> tuple[Costs, Outcome, int]:
    """The prepared costs, the outcome on them, and the denominator of its duals."""
    costs = prepare(cost, maximize=maximize, exact=exact, keep_wide=True)
    try:
        if costs.wide or costs.array.dtype.kind == "O":
            may_round = (
                start == engines.WARM  # whose pivots nobody sees
                or (costs.array.dtype.kind == "f" and not exact)
                or (isinstance(costs, SparseCosts) and engines.is_large(*costs.shape))
            )
            if found := wide.run(costs, start, engine, may_round):
                return costs, *found
            costs = prepare(cost, maximize=maximize, exact=exact) if costs.wide else costs
        return costs, engines.run(costs, start, engine), 1
    except InfeasibleError as error:
        raise _for_caller(error, costs) from None


def _from_workspace(array: Array, rows: Array, columns: Array, work: Array) -> Solution:
    """The slots U, V and PAID stand in that order."""
    (m, n), floats = array.shape, array.dtype.kind == "f"
    short, long = (m, n) if m <= n else (n, m)
    size, numbers = at.slot_size(long), work.view(FLOAT) if floats else work
    u = tuple(numbers[at.HEADER : at.HEADER + short].tolist())
    v = tuple(numbers[at.HEADER + size : at.HEADER + size + long].tolist())
    paid = numbers[at.HEADER + 2 * size : at.HEADER + 2 * size + short].tolist()
    objective, pivots = math.fsum(paid) + 0.0 if floats else sum(paid), work.item(at.PIVOTS)
    if m > n:
        u, v = v, u
    return Solution(tuple(rows.tolist()), tuple(columns.tolist()), objective, u, v, pivots)


def _pairs(columns: Array, costs: Costs) -> tuple[Array, Array]:
    if costs.transposed:
        order = np.argsort(columns)
        return columns[order], order
    return np.arange(len(columns)), columns


def _exact_sum(values: list[Number]) -> Number:
    if not values or not isinstance(values[0], float):
        return sum(values)
    ratios = [x.as_integer_ratio() for x in values]
    common = max(q for _, q in ratios)  # they are powers of 2
    return Fraction(sum(p * (common // q) for p, q in ratios), common)


def _over(values: list[Number], denominator: int) -> list[Number]:
    if denominator != 1:
        values = [Fraction(x, denominator) for x in values]
    return [x.numerator if x.denominator == 1 else x for x in values]


def _for_caller(error: InfeasibleError, costs: Costs) -> InfeasibleError:
    return InfeasibleError(error.columns, error.rows) if costs.transposed else error
