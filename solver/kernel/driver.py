"""Calls the kernel, a slice at a time so that Ctrl-C is noticed. numba loads on first use."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import empty

from solver.inputs.costs import Array, Costs
from solver.inputs.sparse import SparseCosts
from solver.kernel import layout as at
from solver.kernel.layout import HEADER, SLOTS, SOLVED, slot_size
from solver.records import Arc, InfeasibleError, Number
from solver.starts import BALINSKI, DUAL_FOREST, SIMPLE_FOREST

Kernel = Callable[..., int]
Outcome = tuple[list[int | None], list[Number], list[Number], int]  # parents, u, v, pivots

WORD, FLOAT = np.dtype(np.int64), np.dtype(np.float64)
WIDENED = {np.dtype(code): FLOAT if code in "efd" else WORD for code in "efd?bhiqBHI"}
FROM = {DUAL_FOREST: 0, BALINSKI: at.FROM_BALINSKI, SIMPLE_FOREST: at.FROM_SIMPLE_FOREST}

# The kernels that this process has loaded, by the type of the costs.
DENSE: dict[object, Kernel] = {}
SPARSE: dict[object, Kernel] = {}


def is_compiled_for(costs: Costs) -> bool:
    return costs.array.dtype in (SPARSE if isinstance(costs, SparseCosts) else DENSE)


def load(costs: Costs) -> Kernel | None:
    """The kernel for these costs, compiled if need be. None if there can be none."""
    is_sparse, dtype = isinstance(costs, SparseCosts), costs.array.dtype
    loaded = SPARSE if is_sparse else DENSE
    if dtype not in loaded and dtype.kind != "O":
        from solver.kernel import loading

        if kernel := loading.load(is_sparse, dtype.kind):
            loaded[dtype] = kernel
    return loaded.get(dtype)


def run(
    costs: Costs,
    start: str,
    *,
    spread: bool = False,
    warm: bool = False,
    hurry: bool = False,
    arcs: list[Arc] | None = None,
) -> Outcome:
    """Return each row's parent, u, v and the pivot count; append the entering arcs to `arcs`.

    `spread` is starts.spreading, and `warm` is warm.warm_forest. `hurry` starts warm too, then
    leaves the reference's path for speed: it breaks ties towards isolated columns.
    """
    if (kernel := load(costs)) is None:
        raise ValueError("there is no kernel: the numbers are too large, or numba is switched off")
    (m, n), dtype = costs.shape, costs.array.dtype
    if m == 0:
        return [], [], np.zeros(n, dtype).tolist(), 0
    options = FROM[start] + at.NEGATED * costs.negated + at.STEP * (arcs is not None)
    options += at.SPREAD * (spread or warm) + at.WARM * (warm or hurry) + at.EAGER * hurry
    data: Any = np.ascontiguousarray(costs.array)
    size = HEADER + SLOTS * slot_size(n)
    if isinstance(costs, SparseCosts):
        data, size = (costs.rows, costs.columns, data), size + 3 * len(data)
    work, rows, columns = empty(size, WORD), empty(m, WORD), empty(m, WORD)
    outcome, logged = at.PAUSED, 0
    while outcome == at.PAUSED:
        outcome = kernel(data, m, n, options, work, rows, columns)
        options |= at.RESUME
        if arcs is not None and work[at.PIVOTS] > logged:
            arcs.append((work.item(at.ROW), work.item(at.COLUMN)))
            logged += 1
    if outcome == at.INFEASIBLE:
        raise witness(work, m, n)
    u, v = (slot(work, k, n).view(dtype)[:length] for k, length in ((at.U, m), (at.V, n)))
    if costs.negated:
        u, v = -u, -v
    parents: list[int | None] = [*columns.tolist()]
    if start == BALINSKI:
        parents[0] = None  # held out
    return parents, u.tolist(), v.tolist(), work.item(at.PIVOTS)


def run_unchecked(array: Array, options: int) -> tuple[Array, Array, Array] | None:
    """The short way, for a plain matrix whose kernel is loaded: the kernel checks the entries.

    Return the pairs' rows and columns, and the workspace. None leaves the matrix to `prepare`.
    """
    dtype = WIDENED.get(array.dtype)
    if (kernel := DENSE.get(dtype)) is None:
        return None
    m, n = array.shape
    if m > n:
        array, m, n, options = array.T, n, m, options + at.TRANSPOSED
    if m == 0:
        return None
    array = np.ascontiguousarray(array, dtype)
    work, rows, columns = empty(HEADER + SLOTS * (n + 8), WORD), empty(m, WORD), empty(m, WORD)
    while (outcome := kernel(array, m, n, options, work, rows, columns)) != SOLVED:
        if outcome == at.REFUSED:
            return None
        if outcome == at.INFEASIBLE:
            error = witness(work, m, n)
            raise InfeasibleError(error.columns, error.rows) if options & at.TRANSPOSED else error
        options |= at.RESUME
    return rows, columns, work


def slot(work: Array, index: int, n: int) -> Array:
    size = slot_size(n)
    return work[HEADER + index * size : HEADER + (index + 1) * size]


def witness(work: Array, m: int, n: int) -> InfeasibleError:
    """No arc leaves F^S."""
    supply = slot(work, at.SUPPLY, n).view(np.int8)
    return InfeasibleError(*(np.flatnonzero(x).tolist() for x in (supply[:m], supply[m : m + n])))
