"""The warm start of a large list of arcs: Bertsekas's auction, and then exact duals.

On such a problem a few bids save little, since the last stages take nearly all the time. So the
bidding is carried to the end, in two parts.

1. **Guess.** In a *phase*, the rows bid until each holds a column that is within epsilon of its
   cheapest. Every phase starts from the last one's prices, with a smaller epsilon. The prices are
   floats, and nothing is trusted about them.
2. **Prove.** Once a phase fails to improve the total, look for duals that make its assignment
   optimal, in the problem's own numbers. They are the greatest v <= 0 under which each row holds
   its cheapest column. That is a shortest-path problem, which the prices put nearly in order.

With such duals, the start is a dual feasible forest whose F^S is empty, so no pivot is needed. Both
parts have a budget. If no duals are found within it, the pivots do all the work. `bids` has the
compiled steps.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.inputs.arrays import FLOAT64, Array
from solver.inputs.costs import SparseCosts
from solver.kernel import guard
from solver.kernel.driver import Outcome
from solver.kernel.layout import NONE
from solver.records import InfeasibleError

EPSILON_STEP = 8  # each phase divides epsilon by this
# These two are shares of the costs' spread. A finer epsilon would be lost in the prices' rounding.
LARGEST_BID = 1.0
FINEST_EPSILON = 2.0**-48
# The budgets, in passes over all the arcs.
PASSES_BEFORE_DOUBT = 25  # after these, the problem may well be infeasible
PASSES_TO_BID = 400
PASSES_TO_PROVE = 4
READS_BETWEEN_PAUSES = 2**22
# Without this allowance, rounding could lower the duals for ever round a cycle of tied floats.
FLOAT_ROUNDING = 2.0**-45
SWAMPING_RATIO = 2.0**16  # of the largest float dual to a typical cost


Step = Callable[..., tuple[int, int]]


class Steps(NamedTuple):
    """The functions of `bids`, compiled."""

    bid_for_columns: Step
    bid_for_rows: Step
    lower_duals: Step


def run(costs: SparseCosts) -> Outcome | None:
    """Return an optimal outcome, reached with no pivot, or None if the auction finds none.

    Raise InfeasibleError if the bidding comes upon a proof that no assignment exists.
    """
    steps = _load_steps(costs.array.dtype.kind)
    m, _ = costs.shape
    first = np.searchsorted(costs.rows, np.arange(m + 1))
    has_row_without_arcs = (first[:-1] == first[1:]).any()
    if steps is None or m == 0 or has_row_without_arcs:
        return None

    auction = _Auction(costs, first, steps)
    last_total = math.inf
    for epsilon in _epsilons():
        if not auction.run_phase(epsilon):
            return None
        total = auction.total()
        if total >= last_total or total == 0:  # at 0, every row has its cheapest column
            v = auction.find_duals()
            if v is not None:
                return None if auction.is_swamped_by(v) else auction.outcome(v)
        last_total = total
    return None


def _load_steps(kind: str) -> Steps | None:
    for_columns = guard.load("bid_for_columns", "f")
    for_rows = guard.load("bid_for_rows", "f")
    lower_duals = guard.load("lower_duals", kind)
    if for_columns is None or for_rows is None or lower_duals is None:
        return None
    return Steps(for_columns, for_rows, lower_duals)


def _epsilons() -> Iterator[float]:
    epsilon = 1 / EPSILON_STEP
    while epsilon >= FINEST_EPSILON:
        yield epsilon
        epsilon /= EPSILON_STEP


class _Auction:
    """The arrays that `bids` describes. Their types must be those that `loading` lists."""

    def __init__(self, costs: SparseCosts, first: Array, steps: Steps) -> None:
        m, n = costs.shape
        self.steps = steps
        self.first = first.astype(np.int64)
        self.row = costs.rows
        self.column = costs.columns.astype(np.int32)
        self.cost = -costs.array if costs.negated else np.ascontiguousarray(costs.array)

        # The bids see each cost less the least of its row, as a share of the largest such excess.
        excess = self.cost - np.minimum.reduceat(self.cost, first[:-1])[self.row]
        self.spread = float(excess.max()) or 1.0
        with np.errstate(under="ignore"):
            self.share = excess / self.spread

        self.held = np.zeros(m, np.int64)
        self.owner = np.full(n, NONE, np.int32)
        self.price = np.zeros(n, FLOAT64)

    def run_phase(self, epsilon: float) -> bool:
        """Assign every row afresh. Return False if the budget runs out first."""
        return self.assign_rows(epsilon) and self.raise_free_columns(epsilon)

    def assign_rows(self, epsilon: float) -> bool:
        self.owner.fill(NONE)
        loose = np.arange(len(self.held), dtype=np.int32)
        arrays = (self.first, self.column, self.share, self.held, self.owner, self.price, loose)

        def step(count: int, reads: int) -> tuple[int, int]:
            return self.steps.bid_for_columns(*arrays, count, epsilon, LARGEST_BID, reads)

        loose_count = len(loose)
        for passes in (PASSES_BEFORE_DOUBT, PASSES_TO_BID):
            loose_count = self.repeat(step, loose_count, passes)
            if loose_count == 0:
                return True
            self.check_can_be_placed(int(loose[0]))
        return False

    def check_can_be_placed(self, loose_row: int) -> None:
        """Raise InfeasibleError if no chain of displacements takes this row to a free column.

        The rows that such chains reach then have one column too few between them.
        """
        rows = [loose_row]
        columns: set[int] = set()
        for i in rows:
            for j in self.column[self.first[i] : self.first[i + 1]].tolist():
                if j not in columns:
                    if self.owner[j] == NONE:
                        return
                    columns.add(j)
                    rows.append(self.owner.item(j))
        raise InfeasibleError(rows, columns)

    def raise_free_columns(self, epsilon: float) -> bool:
        """A column that stays free must have the price 0, but earlier phases may have cut it."""
        unsold = np.flatnonzero((self.owner == NONE) & (self.price < 0)).astype(np.int32)
        if unsold.size == 0:  # as always in a square
            return True
        u = self.share[self.held] - self.price[self.column[self.held]]
        arrays = (*self.arcs_by_column, self.column, self.held, self.owner, self.price, u, unsold)

        def step(count: int, reads: int) -> tuple[int, int]:
            return self.steps.bid_for_rows(*arrays, count, epsilon, reads)

        return self.repeat(step, len(unsold), PASSES_TO_BID) == 0

    @cached_property
    def arcs_by_column(self) -> tuple[Array, Array, Array, Array]:
        """The first four arguments of `bids.bid_for_rows`."""
        n = len(self.owner)
        column_first = np.zeros(n + 1, np.int64)
        column_first[1:] = np.bincount(self.column, minlength=n).cumsum()
        order = np.argsort(self.column, kind="stable").astype(np.int64)
        return column_first, order, self.row[order], self.share[order]

    def total(self) -> float:
        return float(self.share[self.held].sum())

    def find_duals(self) -> Array | None:
        """Return a v that proves the assignment optimal, or None.

        If there is a better assignment, v falls round and round some cycle, until it is stopped.
        """
        v = np.zeros(len(self.owner), self.cost.dtype)
        with np.errstate(over="ignore", under="ignore"):  # the prices only order the queue
            price = self.price * self.spread
        queue = _queue_of(self.column[self.held], -price)
        arrays = (self.first, self.column, self.cost, self.held, self.owner, price, v, queue)
        has_fractions = v.dtype == FLOAT64 and (self.cost != np.trunc(self.cost)).any()
        rounding = FLOAT_ROUNDING if has_fractions else 0.0
        # A shortest path has at most m steps, and each lowers v by at most the spread. Stopping at
        # twice that keeps v within `arrays.growth`, even on a cycle.
        floor = -2 * len(self.held) * self.spread

        def step(_count: int, reads: int) -> tuple[int, int]:
            return self.steps.lower_duals(*arrays, floor, rounding, reads)

        return v if self.repeat(step, len(self.held), PASSES_TO_PROVE) == 0 else None

    def repeat(self, step: Step, items_left: int, passes: int) -> int:
        """Repeat a step until it is done or has used its budget. Return the items that it left."""
        reads_left = passes * len(self.cost)
        while items_left > 0 and reads_left > 0:
            items_left, reads = step(items_left, min(reads_left, READS_BETWEEN_PAUSES))
            reads_left -= reads
        return items_left

    def is_swamped_by(self, v: Array) -> bool:
        """Whether these duals are so large that float64 may have rounded away the costs paid.

        That happens when the optimum must include a huge cost. The pivots then do better, since
        they settle the small costs before they meet the huge one.
        """
        paid = abs(self.cost[self.held])
        if v.dtype != FLOAT64 or not paid.any():
            return False
        typical = float(np.quantile(paid[paid > 0], 0.5, method="lower"))
        return -float(v.min()) > SWAMPING_RATIO * typical

    def outcome(self, v: Array) -> Outcome:
        columns = self.column[self.held]
        u = self.cost[self.held] - v[columns]
        return Outcome(columns.tolist(), u.tolist(), v.tolist(), pivots=0)


def _queue_of(columns: Array, priority: Array) -> tuple[Array, Array, Array, Array]:
    """Return the arrays of a `heap.Heap` that holds these columns. A sorted list is a heap."""
    in_order = columns[np.lexsort((columns, priority[columns]))].astype(np.int64)
    places = np.full(len(priority), NONE, np.int32)
    places[in_order] = np.arange(len(in_order))
    size = np.array([len(in_order)], np.int64)
    return size, priority[in_order], in_order, places
