"""Sets up the kernel's arrays, and calls it a slice at a time so that Ctrl-C is noticed."""

from typing import Any, cast

import numpy as np
from numba import typeof

from solver.costs import Array, Costs
from solver.kernel import NONE, Market, Tree, advance, bid_down, plant
from solver.records import Arc, InfeasibleError, Number
from solver.starts import BALINSKI, SIMPLE_FOREST


def _read_only(costs: Costs) -> Array:
    view = costs.array.view()
    view.flags.writeable = False  # one compilation serves writable and read-only input
    return view


def is_compiled_for(costs: Costs) -> bool:
    if costs.array.dtype.kind == "O":
        return False
    wanted, entry_points = typeof(_read_only(costs)), cast(Any, (plant, advance))
    return all(any(market[0] == wanted for _, market, *_ in x.signatures) for x in entry_points)


def run(
    costs: Costs,
    start: str,
    *,
    spread: bool = False,
    hurry: bool = False,
    arcs: list[Arc] | None = None,
) -> tuple[list[int | None], list[Number], list[Number], int]:
    """Return each row's parent, u, v and the pivot count; append the entering arcs to `arcs`.

    `spread` is starts.spreading. `hurry` leaves the reference's path for speed: it starts warm,
    and breaks ties towards isolated columns, which end a stage.
    """
    (m, n), dtype = costs.shape, costs.array.dtype
    parent, first_child, after, before, found = np.full((5, m + n), NONE)
    degree, supply = np.zeros(m + n, np.int64), np.zeros(m + n, bool)
    tree = Tree(parent, first_child, after, before, degree, supply, found)
    u, (v, offer, price) = np.zeros(m, dtype), np.zeros((3, n), dtype)
    bidder, order, rows, columns = (
        np.full(n, NONE, np.int32),
        np.arange(n),
        np.arange(m),
        np.arange(n),
    )
    market = Market(
        _read_only(costs),
        costs.negated,
        costs.infinity,
        u,
        v,
        offer,
        bidder,
        price,
        order,
        rows,
        columns,
    )

    first_row = int(start == BALINSKI)
    if start == BALINSKI:
        v[:] = costs.row(0)
    if hurry and m == n:
        bid_down(tree, market)
    if start == SIMPLE_FOREST:
        supply[:m] = True
    else:
        if (stuck := plant(tree, market, first_row, spread)) != NONE:
            raise InfeasibleError([stuck], [])
        supply[m:] = degree[m:] >= 2
        supply[first_row:m] = supply[parent[first_row:m]]
    price[:] = np.where(supply[m:], -costs.infinity, v)
    if not hurry:
        order[:] = np.arange(n)

    stages, pivots = m - first_row - int(np.count_nonzero(degree[m:])), 0
    log = np.empty((4 * n, 2), np.int64)
    while True:
        stages, made, feasible = advance(tree, market, stages, hurry, log)
        pivots += made
        if arcs is not None:
            arcs.extend((g, h) for g, h in log[:made].tolist())
        if not feasible:
            raise InfeasibleError(
                np.flatnonzero(supply[:m]).tolist(), np.flatnonzero(supply[m:]).tolist()
            )
        if stages == 0:
            parents = [None if node == NONE else node - m for node in parent[:m].tolist()]
            return parents, u.tolist(), v.tolist(), pivots
