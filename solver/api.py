"""The public functions: `solve`, `trace` and `linear_sum_assignment`.

The general path has three steps. `prepare` checks the input and makes it a minimisation with no
more rows than columns; an engine runs the algorithm; and the result is put back in the caller's
terms. Once a kernel is loaded, a plain array takes a fast path instead, on which one compiled call
does all three. Whatever the fast path declines goes to the general one, with the same answer.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy import ndarray  # named here to spare the fast path a look-up

from solver import engines, reference, wide
from solver.engines import ENGINES, WARM
from solver.forest import Forest
from solver.inputs.arcs import is_sparse
from solver.inputs.arrays import EXACT_FLOAT_LIMIT, FLOAT64, INT64, Array
from solver.inputs.costs import Costs, SparseCosts, prepare
from solver.inputs.entries import REAL_KINDS, InvalidEntryError
from solver.kernel import layout
from solver.kernel.driver import read_solution, run_unchecked
from solver.records import InfeasibleError, Nodes, Number, Pivot, Solution, State
from solver.starts import DUAL_FOREST, STARTS, check_start, initial_forest
from solver.wide import ExactOutcome

SOLVE_STARTS = (*STARTS, WARM)
# The kernel's options on the fast path of linear_sum_assignment, which may return any optimum.
ANY_OPTIMUM = layout.UNCHECKED | layout.WARM
# No matrix with so few entries is `engines.is_large`. Comparing with this is quicker than asking.
SURELY_SMALL = 256 * 256


def solve(
    cost: object,
    *,
    start: str = DUAL_FOREST,
    maximize: bool = False,
    exact: bool = False,
    engine: str = "auto",
) -> Solution:
    """Give each row a column of its own, at the least total cost.

    If there are more rows than columns, each column gets a row instead. Indices count from 0, and
    the input is never changed.

    Args:
        cost: A matrix of any shape, as nested lists or an array; a scipy.sparse matrix; or `Arcs`.
            Integers, Fractions and Decimals are solved exactly, whatever their size. Floats are
            solved in float64, unless they could overflow or stand beside numbers that float64
            would round. An arc is forbidden by `inf` (`-inf` when maximising), by a mask, or by
            its absence from sparse input.
        start: The initial forest: "dual-forest", "balinski" or "simple-forest", which are the
            paper's; or "warm", which bids for columns first, and is far quicker on costs with many
            ties. It changes the number of pivots, and perhaps the choice among equal optima.
        maximize: Find the greatest total instead.
        exact: Take each float as the rational number that it stores, and round nothing.
        engine: "reference" is plain Python. "kernel" makes the same pivots in compiled code, and
            takes some seconds to compile on first use. "auto" takes the kernel once that pays.
            Numbers too large for the kernel may go to the reference, whatever this says.

    Returns:
        A `Solution`. Row `rows[k]` takes column `columns[k]`, with the rows in increasing order.
        `objective` is the total, and `pivots` the number of pivots made. The duals `u` and `v`
        prove the answer optimal: they sum to the objective, and u[i] + v[j] <= cost[i][j] on every
        allowed arc (>= when maximising). Exact results are ints or Fractions; others are floats.

    Raises:
        InfeasibleError: The forbidden arcs leave no assignment. This is a ValueError, whose `rows`
            and `columns` show why.
        ValueError: `cost` is not a matrix, or holds a NaN or an infinity of the wrong sign; or
            `start` or `engine` is unknown.
        TypeError: An entry is not a real number.

    >>> solve([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
    Solution(rows=(0, 1, 2), columns=(1, 0, 2), objective=5, u=(3, 2, 2), v=(0, -2, 0), pivots=3)
    >>> solve([[0.5, 0.25], [-math.inf, 0.25]], maximize=True, exact=True).objective
    Fraction(3, 4)
    >>> ties = [[1] * 50] * 50
    >>> solve(ties).pivots, solve(ties, start="warm").pivots
    (1225, 0)
    >>> solve([[1, math.inf], [2, math.inf]])
    Traceback (most recent call last):
    solver.records.InfeasibleError: cost matrix is infeasible: rows [0, 1] can use only columns [0]
    """
    if engine not in ENGINES:
        raise ValueError(f"unknown engine {engine!r}: choose from {', '.join(ENGINES)}")
    if start in (DUAL_FOREST, WARM) and engine != "reference" and not exact:
        array = _plain_array(cost)
        if array is not None:
            options = layout.UNCHECKED | layout.NEGATED if maximize else layout.UNCHECKED
            if start == WARM:
                options |= layout.WARM
                if array.size > SURELY_SMALL and engines.is_large(*array.shape):
                    options |= layout.EAGER
            found = run_unchecked(array, options)
            if found is not None:
                rows, columns, work = found
                return read_solution(array, rows, columns, work)
            cost = array  # so that a list is not converted twice

    if start not in SOLVE_STARTS:
        raise ValueError(f"unknown start {start!r}: choose from {', '.join(SOLVE_STARTS)}")
    costs, result = _prepare_and_run(cost, start, engine, maximize=bool(maximize), exact=exact)
    return _solution(costs, result)


def trace(cost: object, *, start: str = DUAL_FOREST) -> Iterator[Pivot]:
    """Minimise `cost` with the reference solver, and yield its pivots one at a time.

    Arithmetic is always exact: a float counts as the rational number that it stores. With more rows
    than columns the algorithm runs on the transpose. The records still use the caller's rows and
    columns, so the trees are then rooted at rows.

    Args:
        cost: Anything that `solve` takes.
        start: One of `STARTS`. The warm start is refused, since its bids are not pivots.

    Returns:
        A lazy iterator of `Pivot` records. Each has the `entering` and `leaving` arcs, `delta`, the
        subtree T* as `cut_off`, its `stage` and `iteration`, whether there was a `tie`, and the
        `state` after the pivot.

    Raises:
        ValueError, TypeError: At once, for bad input, as in `solve`.
        InfeasibleError: From the iterator, when the run finds that no assignment exists.

    >>> [(pivot.entering, pivot.delta) for pivot in trace([[0, 2, 7], [0, 4, 6], [0, 7, 7]])]
    [((0, 1), 2), ((1, 1), 4), ((1, 2), 6)]
    """
    check_traceable(start)
    costs = prepare(cost, exact=True, scale=False)
    return _pivots_with_states(costs, start)


def linear_sum_assignment(cost_matrix: Any, maximize: bool = False) -> tuple[Array, Array]:
    """Solve an assignment problem, as a drop-in for `scipy.optimize.linear_sum_assignment`.

    Unlike scipy's function it is exact on integers, and among equal optima it may choose another.
    It starts warm, as `solve(..., start="warm")` does, and returns no duals.

    Args:
        cost_matrix: A dense matrix of any shape. `inf` (`-inf` when maximising) forbids an arc. As
            in scipy, a mask is ignored.
        maximize: Find the greatest total, and not the least.

    Returns:
        Two integer arrays: the assigned rows in increasing order, and the column of each.

    Raises:
        ValueError: The input is not a dense matrix, holds an invalid entry, or is infeasible.
        TypeError: The entries are not real numbers. Both errors have scipy's texts.

    >>> rows, columns = linear_sum_assignment([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
    >>> rows.tolist(), columns.tolist()
    ([0, 1, 2], [1, 0, 2])
    """
    try:
        # The commonest input is recognised here, since even one more call would show in its time.
        is_plain = type(cost_matrix) is ndarray and cost_matrix.ndim == 2
        array = cost_matrix if is_plain else _plain_array(cost_matrix)
        if array is not None:
            options = ANY_OPTIMUM | layout.NEGATED if maximize else ANY_OPTIMUM
            if array.size > SURELY_SMALL and engines.is_large(*array.shape):
                options |= layout.EAGER
            found = run_unchecked(array, options)
            if found is not None:
                rows, columns, _ = found
                return rows, columns
            cost_matrix = array  # so that a list is not converted twice
        return _any_optimum(_as_scipy_reads(cost_matrix), maximize=bool(maximize))
    except InvalidEntryError:
        raise ValueError("matrix contains invalid numeric entries") from None
    except InfeasibleError:
        raise ValueError("cost matrix is infeasible") from None


# ---- Input for the fast path


def _plain_array(cost: Any) -> Array | None:
    """Return the matrix as an array for the fast path, or None if it needs the general path.

    Nested lists qualify only if numpy gives them the type and the values that `prepare` would.
    """
    if type(cost) is ndarray:  # and not a subclass, such as a masked array
        return cost if cost.ndim == 2 else None
    is_list_of_lists = type(cost) is list and cost and type(cost[0]) is list and cost[0]
    if not is_list_of_lists or type(cost[0][0]) not in (int, float):
        return None
    try:
        array = np.array(cost)
    except ValueError:  # the rows are ragged, which `prepare` explains better
        return None
    if array.dtype == FLOAT64:
        return array if _is_meant_as_floats(cost, array) else None
    return array if array.dtype == INT64 else None


def _is_meant_as_floats(rows: list[list[Any]], array: Array) -> bool:
    """Whether numpy was surely right to make a float64 `array` of these rows."""
    first = rows[0][0]
    if type(first) is int or math.isinf(first):  # perhaps integers, with inf for forbidden arcs
        return False
    sizes = abs(array)
    if sizes.max() < EXACT_FLOAT_LIMIT:
        return True
    # An integer so large may have been rounded.
    large_places = np.argwhere((sizes >= EXACT_FLOAT_LIMIT) & (sizes < math.inf))
    return all(type(rows[i][j]) is float for i, j in large_places.tolist())


# ---- The general path


def _prepare_and_run(
    cost: object, start: str, engine: str, *, maximize: bool, exact: bool = False
) -> tuple[Costs, ExactOutcome]:
    """Return the prepared costs, and the outcome on them."""
    costs = prepare(cost, maximize=maximize, exact=exact, keep_wide=True)
    try:
        if costs.wide or costs.array.dtype.kind == "O":
            several_rounds = _may_take_several_rounds(costs, start, exact=exact)
            result = wide.run(costs, start, engine, several_rounds=several_rounds)
            if result is not None:
                return costs, result
        if costs.wide:  # no engine can read these, so convert them to Python's numbers
            costs = prepare(cost, maximize=maximize, exact=exact)
        return costs, ExactOutcome(engines.run(costs, start, engine), denominator=1)
    except InfeasibleError as error:
        raise _in_callers_terms(error, costs) from None


def _may_take_several_rounds(costs: Costs, start: str, *, exact: bool) -> bool:
    """Whether `wide` may solve in several rounds.

    The answer is exact either way, but several rounds can change the count of pivots. So they are
    allowed only where nobody relies on that count, or where the reference would take too long.
    """
    count_is_arbitrary = start == WARM  # it is not the paper's count in any case
    rounding_is_expected = costs.array.dtype.kind == "f" and not exact
    # The reference reads all m·n entries even of a list of arcs.
    reference_is_too_slow = isinstance(costs, SparseCosts) and engines.is_large(*costs.shape)
    return count_is_arbitrary or rounding_is_expected or reference_is_too_slow


def _solution(costs: Costs, result: ExactOutcome) -> Solution:
    """Undo what `prepare` did: the negation, the scaling and the transposition."""
    outcome = result.outcome
    columns = outcome.columns()
    paid = costs.chosen(columns).tolist()
    u, v = outcome.u, outcome.v
    if costs.negated:
        u = [-dual for dual in u]
        v = [-dual for dual in v]

    if costs.array.dtype.kind == "f" and not costs.wide:
        # Adding 0.0 makes a float of a dual that is still the integer 0, and turns -0.0 into 0.0.
        objective = math.fsum(paid) + 0.0
        u = [dual + 0.0 for dual in u]
        v = [dual + 0.0 for dual in v]
    else:
        (objective,) = _divide_exactly([_exact_sum(paid)], costs.denominator)
        u = _divide_exactly(u, result.denominator * costs.denominator)
        v = _divide_exactly(v, result.denominator * costs.denominator)

    if costs.transposed:
        u, v = v, u
    rows, columns = _callers_pairs(columns, costs)
    return Solution(
        tuple(rows.tolist()), tuple(columns.tolist()), objective, tuple(u), tuple(v), outcome.pivots
    )


def _callers_pairs(columns: Array, costs: Costs) -> tuple[Array, Array]:
    """Given each prepared row's column, return the caller's rows in order, and their columns."""
    if costs.transposed:
        order = np.argsort(columns)
        return columns[order], order
    return np.arange(len(columns)), columns


def _in_callers_terms(error: InfeasibleError, costs: Costs) -> InfeasibleError:
    return InfeasibleError(error.columns, error.rows) if costs.transposed else error


def _exact_sum(values: list[Number]) -> Number:
    """Add numbers of one type without rounding, even if they are floats."""
    if not values or not isinstance(values[0], float):
        return sum(values)
    ratios = [value.as_integer_ratio() for value in values]
    common = max(bottom for _, bottom in ratios)  # they are powers of 2, so each divides this
    return Fraction(sum(top * (common // bottom) for top, bottom in ratios), common)


def _divide_exactly(values: list[Number], denominator: int) -> list[Number]:
    """Return each quotient as an int if it is whole, and as a Fraction otherwise."""
    if denominator != 1:
        values = [Fraction(value, denominator) for value in values]
    return [value.numerator if value.denominator == 1 else value for value in values]


# ---- For trace


def check_traceable(start: str) -> None:
    """Raise ValueError unless `start` is one of the paper's."""
    if start == WARM:
        raise ValueError(
            "the warm start is only for solve: its bids are not pivots, so it has no trace. "
            f"Choose from {', '.join(STARTS)}"
        )
    check_start(start)


def _pivots_with_states(costs: Costs, start: str) -> Iterator[Pivot]:
    try:
        forest = initial_forest(costs.row, costs.shape, start)
        read_state = _state_reader(forest)
        for stateless in reference.run(costs, forest):
            pivot = replace(stateless, state=read_state())
            yield pivot.transposed() if costs.transposed else pivot
    except InfeasibleError as error:
        raise _in_callers_terms(error, costs) from None


def _state_reader(forest: Forest) -> Callable[[], State]:
    """Return a quicker `forest.state`, whose loops in Python take nearly as long as a pivot."""
    m = forest.m
    all_rows = frozenset(range(m))
    # This maps a column's node to its index. It maps None, the parent of a root, to None.
    column_of: Callable[[Any], Any] = {m + j: j for j in range(forest.n)}.get

    def read_state() -> State:
        supply_rows = all_rows & forest.supply
        supply_columns = frozenset(map(column_of, forest.supply - all_rows))
        return State(
            row_parent=tuple(map(column_of, forest.parent[:m])),
            column_parent=tuple(forest.parent[m:]),
            u=tuple(forest.u),
            v=tuple(forest.v),
            supply=Nodes(supply_rows, supply_columns),
        )

    return read_state


# ---- For linear_sum_assignment


def _as_scipy_reads(cost: Any) -> Any:
    """Refuse what scipy refuses, in its words, and drop a mask as it does."""
    if is_sparse(cost):
        raise ValueError(
            "expected a matrix (2-D array), got a sparse one: solver.solve takes sparse input"
        )
    if hasattr(cost, "__array__"):
        array = np.asarray(cost)
        if array.dtype.kind not in REAL_KINDS:
            array.astype(np.float64, casting="safe")  # raises the TypeError that scipy passes on
        return array
    shape = np.shape(cost)  # for ragged rows, raises the ValueError that scipy passes on
    if len(shape) != 2:
        raise ValueError(f"expected a matrix (2-D array), got a {len(shape)} array")
    return cost


def _any_optimum(cost: Any, *, maximize: bool) -> tuple[Array, Array]:
    try:
        costs, result = _prepare_and_run(cost, WARM, "auto", maximize=maximize)
    except TypeError:  # scipy lets numpy convert whatever else a list holds, such as "1.5"
        floats = np.array(cost, dtype=np.float64)
        costs, result = _prepare_and_run(floats, WARM, "auto", maximize=maximize)
    return _callers_pairs(result.outcome.columns(), costs)
