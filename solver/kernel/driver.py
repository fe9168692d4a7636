"""Calling the compiled kernel from Python, and reading its results.

The kernel allocates nothing and checks no index. This module hands it arrays of the right type,
order and size: the costs, a workspace (see `layout`), and two arrays for the assigned pairs. The
kernel pauses after a fixed amount of work, so that Python can notice Ctrl-C, and is called again.

There are two ways in. `run` takes any prepared costs. `run_unchecked` is the fast path for a plain
array: it skips `prepare`, which takes many times longer than solving a small matrix, and has the
kernel check the entries. numba is not imported until a kernel is first loaded.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import ascontiguousarray, empty  # named here to spare the fast path some look-ups

from solver.inputs.arrays import FLOAT64, INT64, Array
from solver.inputs.costs import Costs, SparseCosts
from solver.kernel import guard, layout
from solver.kernel.guard import Kernel
from solver.kernel.layout import HEADER, LANES, SLOTS, SOLVED, slot_size
from solver.records import Arc, InfeasibleError, Number, Solution
from solver.starts import BALINSKI, DUAL_FOREST, SIMPLE_FOREST

START_OPTIONS = {
    DUAL_FOREST: 0,
    BALINSKI: layout.FROM_BALINSKI,
    SIMPLE_FOREST: layout.FROM_SIMPLE_FOREST,
}

# The types that the fast path takes, each with a kernel's type that holds all its values exactly.
# uint64 and long double have none.
_FLOAT_TYPES = ("float16", "float32", "float64")
_INTEGER_TYPES = ("bool", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32")
KERNEL_TYPES = {
    **{np.dtype(name): FLOAT64 for name in _FLOAT_TYPES},
    **{np.dtype(name): INT64 for name in _INTEGER_TYPES},
}

# The kernels that this process has loaded, by the type of the costs.
DENSE: dict[object, Kernel] = {}
SPARSE: dict[object, Kernel] = {}


class Outcome(NamedTuple):
    """Where a run of either engine ends, in terms of the prepared costs that it minimised."""

    parents: list[int | None]  # each row's column; None for the row that Balinski's start holds out
    u: list[Number]
    v: list[Number]
    pivots: int

    def columns(self) -> Array:
        """Return each row's column. A row that was held out takes the one column left over."""
        columns = self.parents
        if columns and columns[0] is None:
            (left_over,) = set(range(len(columns))) - set(columns)
            columns = [left_over, *columns[1:]]
        return np.array(columns, dtype=np.intp)


def is_compiled_for(costs: Costs) -> bool:
    """Whether this process has already loaded the kernel that these costs need."""
    return costs.array.dtype in _loaded_kernels(costs)


def load(costs: Costs) -> Kernel | None:
    """Return the kernel for these costs, which is compiled or read from the cache on first use.

    Return None if the costs are Python's numbers, or if numba is switched off or has failed.
    """
    loaded = _loaded_kernels(costs)
    dtype = costs.array.dtype
    if dtype not in loaded and dtype.kind != "O":
        kernel = guard.load("sparse" if isinstance(costs, SparseCosts) else "dense", dtype.kind)
        if kernel is not None:
            loaded[dtype] = kernel
    return loaded.get(dtype)


def _loaded_kernels(costs: Costs) -> dict[object, Kernel]:
    return SPARSE if isinstance(costs, SparseCosts) else DENSE


# ---- Prepared costs


def run(
    costs: Costs,
    start: str,
    *,
    warm: bool = False,
    eager: bool = False,
    arcs: list[Arc] | None = None,
) -> Outcome:
    """Solve prepared costs in the kernel. `prepare` has made sure that they cannot overflow.

    Args:
        costs: Dense or sparse costs, in int64 or float64.
        start: One of the paper's starts, which must be applicable to these costs.
        warm: Improve the dual forest start by bidding: see `layout.WARM`.
        eager: With `warm`, break ties so that stages end sooner: see `layout.EAGER`.
        arcs: A list to which each entering arc is appended, for comparison with the reference.

    Raises:
        InfeasibleError: No assignment exists.
        ValueError: There can be no kernel for these costs.
    """
    kernel = load(costs)
    if kernel is None:
        raise ValueError("there is no kernel: the numbers are too large, or numba is not available")
    m, n = costs.shape
    if m == 0:  # the kernel takes it that there is a row
        return Outcome([], [], np.zeros(n, costs.array.dtype).tolist(), pivots=0)

    options = START_OPTIONS[start]
    if costs.negated:
        options |= layout.NEGATED
    if warm:
        options |= layout.WARM
    if eager:
        options |= layout.EAGER
    if arcs is not None:
        options |= layout.STEP

    kernel_costs, work = _costs_and_workspace(costs)
    rows, columns = empty(m, INT64), empty(m, INT64)
    status = layout.PAUSED
    recorded = 0
    while status == layout.PAUSED:
        status = kernel(kernel_costs, m, n, options, work, rows, columns)
        options |= layout.RESUME
        # A call may also return without a pivot, such as the first, which builds the start.
        if arcs is not None and work[layout.PIVOTS] > recorded:
            arcs.append((work.item(layout.ENTERING_ROW), work.item(layout.ENTERING_COLUMN)))
            recorded += 1
    if status == layout.INFEASIBLE:
        raise InfeasibleError(*_supply_nodes(work, m, n))
    return _read_outcome(costs, start, work, columns)


def _costs_and_workspace(costs: Costs) -> tuple[Any, Array]:
    """Return the costs in the form that their kernel takes, and a workspace large enough."""
    _, n = costs.shape
    values = ascontiguousarray(costs.array)
    words = HEADER + SLOTS * slot_size(n)
    if isinstance(costs, SparseCosts):
        words += layout.WORDS_PER_ARC * len(values)
        return (costs.rows, costs.columns, values), empty(words, INT64)
    return values, empty(words, INT64)


def _read_outcome(costs: Costs, start: str, work: Array, columns: Array) -> Outcome:
    """Undo what `loop.write_answer` did to the duals and the held-out row, as Outcome needs."""
    m, n = costs.shape
    u = _slot(work, layout.U, n).view(costs.array.dtype)[:m]
    v = _slot(work, layout.V, n).view(costs.array.dtype)[:n]
    if costs.negated:
        u, v = -u, -v
    parents: list[int | None] = columns.tolist()
    if start == BALINSKI:
        parents[0] = None
    return Outcome(parents, u.tolist(), v.tolist(), work.item(layout.PIVOTS))


def _slot(work: Array, slot: int, n: int) -> Array:
    size = slot_size(n)
    first = HEADER + slot * size
    return work[first : first + size]


def _supply_nodes(work: Array, m: int, n: int) -> tuple[list[int], list[int]]:
    """Return the rows and the columns of F^S."""
    in_supply = _slot(work, layout.SUPPLY, n).view(np.int8)
    rows = np.flatnonzero(in_supply[:m])
    columns = np.flatnonzero(in_supply[m : m + n])
    return rows.tolist(), columns.tolist()


# ---- The fast path. A small matrix takes about a microsecond in the kernel, so every Python call
# counts here: these two functions call almost no helpers, and pass a bare tuple.


def run_unchecked(array: Array, options: int) -> tuple[Array, Array, Array] | None:
    """Solve a two-dimensional array that has not been through `prepare`.

    `options` must include `layout.UNCHECKED`. Return the assigned rows in increasing order, their
    columns, and the workspace. Return None if the array needs `prepare` after all: it is empty, no
    kernel is loaded for its type, or the kernel refuses its entries. Raise InfeasibleError, in the
    caller's terms, if no assignment exists.
    """
    dtype = KERNEL_TYPES.get(array.dtype)
    kernel = DENSE.get(dtype)
    if kernel is None:
        return None
    m, n = array.shape
    if m > n:
        array = array.T
        m, n = n, m
        options |= layout.TRANSPOSED
    if m == 0:
        return None

    array = ascontiguousarray(array, dtype)
    work = empty(HEADER + SLOTS * (n + LANES), INT64)  # slot_size(n) is at most n + LANES
    rows, columns = empty(m, INT64), empty(m, INT64)
    while True:
        status = kernel(array, m, n, options, work, rows, columns)
        if status == SOLVED:
            return rows, columns, work
        if status == layout.REFUSED:
            return None
        if status == layout.INFEASIBLE:
            supply_rows, supply_columns = _supply_nodes(work, m, n)
            if options & layout.TRANSPOSED:
                raise InfeasibleError(supply_columns, supply_rows)
            raise InfeasibleError(supply_rows, supply_columns)
        options |= layout.RESUME


def read_solution(array: Array, rows: Array, columns: Array, work: Array) -> Solution:
    """Build the Solution from the duals and chosen costs that `run_unchecked` left in `work`."""
    m, n = array.shape
    is_transposed = m > n
    if is_transposed:
        m, n = n, m
    is_float = array.dtype.kind == "f"
    numbers = work.view(FLOAT64) if is_float else work

    size = slot_size(n)
    u_at = HEADER + layout.U * size
    v_at = HEADER + layout.V * size
    paid_at = HEADER + layout.PAID * size
    u = tuple(numbers[u_at : u_at + m].tolist())
    v = tuple(numbers[v_at : v_at + n].tolist())
    if is_transposed:
        u, v = v, u

    # The total is taken in Python, where integers cannot overflow. Adding 0.0 turns -0.0 into 0.0.
    paid = numbers[paid_at : paid_at + m].tolist()
    objective = math.fsum(paid) + 0.0 if is_float else sum(paid)
    pivots = work.item(layout.PIVOTS)
    return Solution(tuple(rows.tolist()), tuple(columns.tolist()), objective, u, v, pivots)
