"""The warm start of linear_sum_assignment: a few rounds of bidding, which save most stages."""

import heapq

from solver.forest import Forest
from solver.inputs.costs import Costs
from solver.records import InfeasibleError, Number

BIDS_PER_ROW = 3
WIDEST_RANGE = 2.0**32  # floats further apart start cold: a large v_j would round away small costs


def warm_forest(costs: Costs) -> Forest:
    """Any v is a valid start if m = n; otherwise v must be 0 on isolated columns, and never more.

    In a square, v begins at the column minima once the row minima are taken off: otherwise rows
    of one gating cost would all want the same column. In each round the loose rows take their
    cheapest column from its owner, and lower its v until their second choice is as good, as in
    Jonker and Volgenant's row reduction. The bids are counted, so rounding cannot make it cycle.
    Ties go to a column not yet taken, so a constant matrix needs no pivot.
    """
    (m, n), warm = costs.shape, _is_narrow(costs)
    u: list[Number] = [0] * m
    v: list[Number] = [0] * n
    parents: list[int | None] = [None] * m
    owners: dict[int, int] = {}

    def choices(i: int) -> list[tuple[Number, bool, int, Number]]:
        arcs = ((c - v[j], j in owners, j, c) for j, c in enumerate(costs.row(i)) if c is not None)
        return heapq.nsmallest(2, arcs)

    if warm and m == n:
        lows = [min((c for c in costs.row(i) if c is not None), default=0) for i in range(m)]
        for j in range(n):
            entries = zip(costs.column(j), lows, strict=True)
            v[j] = min((c - low for c, low in entries if c is not None), default=0)
    loose, bids = list(range(m)), BIDS_PER_ROW * m if warm else 0
    while 0 < len(loose) <= bids:
        bidders, loose, bids = loose, [], bids - len(loose)
        for i in bidders:
            if len(best := choices(i)) == 2:
                (first, taken, j, cost), (second, *_) = best
                v[j] -= second - first
                if taken:
                    parents[owners[j]] = None
                    loose.append(owners[j])
                u[i], parents[i], owners[j] = cost - v[j], j, i
    for i in range(m):
        if parents[i] is None:
            if not (best := choices(i)):
                raise InfeasibleError([i], [])
            u[i], _, j, _ = best[0]
            parents[i], owners[j] = j, i
    return Forest(u, v, parents)


def _is_narrow(costs: Costs) -> bool:
    if costs.array.dtype.kind != "f":
        return True
    sizes = abs(costs.array[costs.allowed() & (costs.array != 0)])
    return not len(sizes) or float(sizes.max()) <= WIDEST_RANGE * float(sizes.min())
