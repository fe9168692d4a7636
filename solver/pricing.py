"""Choosing the entering arc, in O(n) time a pivot and O(n²) a stage.

By the paper's rule (6), it is the arc from a row of F^S to a column of F^D with the least reduced
cost, c_ij - u_i - v_j. That least value is delta.
"""

from collections.abc import Iterable

from solver.forest import Forest
from solver.inputs.costs import Costs
from solver.records import InfeasibleError, Number


class Pricing:
    """Keeps each F^D column's best offer: the least c_ij - u_i over the rows of F^S.

    An offer stays valid while its row is in F^S, because u_i changes only when a row moves.
    """

    def __init__(self, costs: Costs, forest: Forest) -> None:
        self.costs, self.forest = costs, forest
        # column -> (offer, its lowest row, whether another row equals it); None if all forbidden
        self.best: dict[int, tuple[Number, int, bool] | None] = {}
        self.after_stage()

    def entering(self) -> tuple[int, int, Number, bool]:
        """Return g, h, delta and whether it was tied. Ties go to the lowest row, then column."""
        v = self.forest.v
        arcs = [(b[0] - v[j], b[1], j, b[2]) for j, b in self.best.items() if b is not None]
        if not arcs:
            raise InfeasibleError(*self.forest.nodes(self.forest.supply))
        delta, g, h, rows_tie = min(arcs)
        return g, h, delta, rows_tie or [arc[0] for arc in arcs].count(delta) > 1

    def after_growth(self, rows: Iterable[int], columns: Iterable[int]) -> None:
        """These nodes joined F^S: drop the columns' offers, and let the rows make theirs."""
        for j in columns:
            del self.best[j]
        for i in rows:
            costs, u = self.costs.row(i), self.forest.u[i]
            for j, best in self.best.items():
                if costs[j] is not None:
                    offer = costs[j] - u
                    if best is None or offer < best[0]:
                        self.best[j] = offer, i, False
                    elif offer == best[0]:
                        self.best[j] = offer, min(i, best[1]), True

    def after_stage(self) -> None:
        """Rows left F^S: price again the columns that are new, or may have relied on them."""
        rows, u = self.forest.supply_rows(), self.forest.u
        for j in self.forest.demand_columns():
            best = self.best.get(j)
            if best is None or best[2] or best[1] not in self.forest.supply:
                costs = self.costs.column(j)
                offers = {i: costs[i] - u[i] for i in rows if costs[i] is not None}
                self.best[j] = None
                if offers:
                    least = min(offers.values())
                    bidders = [i for i, offer in offers.items() if offer == least]
                    self.best[j] = least, min(bidders), len(bidders) > 1
