"""Algorithm 1 from start to answer. `pricing` is one of the modules `dense` and `sparse`."""

from collections.abc import Callable
from typing import Any

from solver.inputs.costs import Array
from solver.kernel import layout as at
from solver.kernel.forest import LATER, NONE, Forest, forest_in, hang, pivot
from solver.kernel.machine import LANES, Cells, cells, compiled
from solver.records import Number

SLICE = 2**27  # entries read between two returns to Python, where Ctrl-C is noticed

slot_size = compiled(at.slot_size)


def entry_point(pricing: Any, infinity: Number) -> Callable[..., int]:
    """The function to compile for this pricing, and the number type of `infinity`."""

    @compiled
    def plant(forest: Forest, market: Any, options: int) -> int:
        """starts.initial_forest. Return the stages, or NONE with a row in F^S that has no arc."""
        m, n, supply = forest.m, forest.n, forest.supply
        first_row, simple = 1 if options & at.FROM_BALINSKI else 0, options & at.FROM_SIMPLE_FOREST
        for j in range(n if first_row else 0):
            forest.v[j] = pricing.cost(market, 0, j)
        for i in range(first_row, 0 if simple else m):
            if forest.parent[i] == NONE:
                j, forest.u[i], _ = pricing.cheapest_column(forest, market, i)
                if forest.u[i] >= infinity / 2:
                    supply[i] = 1
                    return NONE
                hang(forest, i, m + j)
                forest.order[j] = j + LATER if options & at.SPREAD else j
        stages = m - first_row
        for j in range(n):
            supply[m + j] = forest.degree[m + j] >= 2
            stages -= forest.degree[m + j] > 0
            forest.order[j] = forest.order[j] if options & at.EAGER else j
        for i in range(first_row, m):
            supply[i] = 1 if simple else supply[forest.parent[i]]
        return stages

    def run(
        cost: Any, m: int, n: int, options: int, work: Array, rows: Array, columns: Array
    ) -> int:
        """Pivot for one slice of work, and return an outcome. All state is kept in `work`."""
        slot, header = slot_size(n), cells(work, 0, n)
        forest = forest_in(work, slot, m, n, infinity)
        market = pricing.market_in(work, slot, cost, n, options & at.NEGATED != 0, infinity)
        moved = spent = n - n  # for a literal 0, numba would compile the pricing twice
        if not options & at.RESUME:
            header[at.PIVOTS] = 0
            clear(forest)
            if not pricing.begin(forest, market, options):
                return at.REFUSED
            header[at.STAGES] = plant(forest, market, options)
            if header[at.STAGES] == NONE:
                return at.INFEASIBLE
            for node in range(m, m + n):  # to the pricing, all of F^D's columns are new
                forest.moved[moved] = node
                moved += 1 - forest.supply[node]
        while header[at.STAGES] > 0:
            if moved and forest.supply[forest.moved[0]]:
                spent += pricing.after_growth(forest, market, moved)
            elif moved:
                spent += pricing.after_stage(forest, market, moved)
            if spent > (0 if options & at.STEP else SLICE):
                return at.PAUSED
            g, h, delta = pricing.entering(forest, market)
            if delta >= infinity / 2:
                return at.INFEASIBLE
            if forest.degree[m + h] == 0:
                header[at.STAGES] -= 1
                forest.order[h] += LATER if options & at.EAGER else 0
            moved = pivot(forest, g, m + h, delta)
            header[at.PIVOTS] += 1
            header[at.ROW], header[at.COLUMN] = g, h
        report(forest, options, cells(rows, 0, n), cells(columns, 0, n))
        paid = cells(work, at.HEADER + at.PAID * slot, infinity)
        for i in range(m):
            entry = pricing.cost(market, i, forest.parent[i] - m)
            paid[i] = -entry if options & at.NEGATED else entry
        return at.SOLVED

    return run


@compiled
def clear(forest: Forest) -> None:
    for node in range(forest.m + forest.n):
        forest.parent[node] = forest.first_child[node] = NONE
        forest.degree[node] = forest.supply[node] = 0
    for j in range(forest.n + LANES - 1 & -LANES):
        forest.u[j] = forest.v[j] = 0
        forest.order[j] = j


@compiled
def report(forest: Forest, options: int, rows: Cells, columns: Cells) -> None:
    """Write the pairs in the order of the caller's rows, and give the duals the caller's sign."""
    m, count = forest.m, 0
    for j in range(forest.n):
        if forest.parent[0] == NONE and forest.degree[m + j] == 0:  # the row that was held out
            hang(forest, 0, m + j)
        if options & at.TRANSPOSED and count < m:
            rows[count], columns[count] = j, forest.first_child[m + j]
            count += forest.degree[m + j]
    for i in range(count, m):
        rows[i], columns[i] = i, forest.parent[i] - m
    for j in range(forest.n):  # adding to 0, or taking from it, never gives -0.0
        forest.u[j] = 0 - forest.u[j] if options & at.NEGATED else 0 + forest.u[j]
        forest.v[j] = 0 - forest.v[j] if options & at.NEGATED else 0 + forest.v[j]
