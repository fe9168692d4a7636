"""The warm start: a few rounds of bidding, which save most of the stages.

It is not one of the paper's starts. Like the dual forest start, it hangs each row under a column
with the least c_ij - v_j; but it first chooses v so that few rows want the same column. Any v is
valid in a square matrix. In a wider one v must be at most 0, and 0 on the isolated columns.

This is plain Python, for the reference engine. The kernel makes the same choices. On a list of
arcs neither engine bids here, and a row only prefers a free column among its cheapest. For a large
list, the kernel first tries `auction`.
"""

import heapq
from typing import NamedTuple

from solver.forest import Forest
from solver.inputs.costs import Costs, SparseCosts
from solver.records import InfeasibleError, Number

BIDS_PER_ROW = 3  # the bids are counted, so that ties or rounding cannot make them go on for ever
# No bids are made on floats if the largest |cost| is over this many times the least nonzero one,
# since a large v_j would round away the small costs.
WIDEST_RANGE = 2.0**32


class Choice(NamedTuple):
    """A column that a row could take. Choices are compared in the order of these fields."""

    reduced_cost: Number  # c_ij - v_j
    is_taken: bool  # so a tie goes to a free column, and a constant matrix needs no pivot
    column: int
    cost: Number


def warm_forest(costs: Costs) -> Forest:
    """Return the initial forest. Raise InfeasibleError if some row has no allowed arc."""
    m, n = costs.shape
    auction = _Auction(costs)
    if not isinstance(costs, SparseCosts) and _has_narrow_range(costs):
        if m == n:
            auction.v = _column_minima(costs)
        auction.bid_in_rounds()
    auction.place_loose_rows()
    return Forest(auction.u, auction.v, auction.parents)


class _Auction:
    """The start as it is being built. A row is loose while it has no parent."""

    def __init__(self, costs: Costs) -> None:
        m, n = costs.shape
        self.costs = costs
        self.u: list[Number] = [0] * m
        self.v: list[Number] = [0] * n
        self.parents: list[int | None] = [None] * m
        self.owners: dict[int, int] = {}  # for each column that is taken, the last row to take it

    def bid_in_rounds(self) -> None:
        """Let all the loose rows bid in each round, for as long as there are bids enough."""
        loose = list(range(len(self.parents)))
        bids_left = BIDS_PER_ROW * len(loose)
        while 0 < len(loose) <= bids_left:
            bids_left -= len(loose)
            displaced = [self.bid(i) for i in loose]
            loose = [i for i in displaced if i is not None]

    def bid(self, i: int) -> int | None:
        """Give row i its cheapest column, and return the row that it displaces, if any.

        The column's v falls until the row's second choice is as good, as in Jonker and Volgenant's
        augmenting row reduction. A row with no second choice makes no bid.
        """
        choices = self.two_best_choices(i)
        if len(choices) < 2:
            return None
        best, runner_up = choices
        j = best.column
        displaced = self.owners.get(j)
        if displaced is not None:
            self.parents[displaced] = None
        self.v[j] -= runner_up.reduced_cost - best.reduced_cost
        self.take(i, best)
        return displaced

    def place_loose_rows(self) -> None:
        """Hang each loose row under its cheapest column, beside any row that is there already."""
        for i, parent in enumerate(self.parents):
            if parent is None:
                choices = self.two_best_choices(i)
                if not choices:
                    raise InfeasibleError([i], [])
                self.take(i, choices[0])

    def take(self, i: int, choice: Choice) -> None:
        self.parents[i] = choice.column
        self.owners[choice.column] = i
        self.u[i] = choice.cost - self.v[choice.column]

    def two_best_choices(self, i: int) -> list[Choice]:
        """There are fewer than two if the row has fewer allowed arcs."""
        v, owners = self.v, self.owners
        # Bare tuples are several times quicker to make, and only two of these are kept.
        choices = (
            (cost - v[j], j in owners, j, cost)
            for j, cost in enumerate(self.costs.row(i))
            if cost is not None
        )
        return [Choice(*choice) for choice in heapq.nsmallest(2, choices)]


def _column_minima(costs: Costs) -> list[Number]:
    """Return each column's least cost, once every row has had its own least cost taken off.

    Without that, the rows that hold nothing but one large cost would all want the same column.
    """
    m, n = costs.shape
    row_minima = []
    for i in range(m):
        row_minima.append(min((cost for cost in costs.row(i) if cost is not None), default=0))
    column_minima = []
    for j in range(n):
        pairs = zip(costs.column(j), row_minima, strict=True)
        reduced = (cost - row_minimum for cost, row_minimum in pairs if cost is not None)
        column_minima.append(min(reduced, default=0))
    return column_minima


def _has_narrow_range(costs: Costs) -> bool:
    """Whether bidding is safe from rounding. Among exact numbers it always is."""
    if costs.array.dtype.kind != "f":
        return True
    sizes = abs(costs.array[costs.allowed() & (costs.array != 0)])
    return sizes.size == 0 or float(sizes.max()) <= WIDEST_RANGE * float(sizes.min())
