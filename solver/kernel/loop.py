"""Algorithm 1 from the start to the answer, as the one function that the driver calls.

The loop is compiled once for each pricing and type of number. A pricing is a module, `dense` or
`sparse`, that keeps its state in a `Market` and has these functions:

- `market_in` finds the Market in the workspace, and `begin` initialises it.
- `cost` reads one cost, and `cheapest_column` chooses a row's parent for the start.
- `entering` chooses the entering arc, as `Pricing.entering` does in the reference.
- `after_growth` and `after_stage` bring the offers up to date after a pivot. Each returns about
  how many entries it read, from which the loop knows when to pause.

Among integers, infinity is FORBIDDEN, and subtracting a dual changes it. So a value counts as
infinite from `infinity / 2` up, which no allowed arc's value reaches.
"""

from collections.abc import Callable
from typing import Any

from solver.inputs.arrays import Array
from solver.kernel import layout
from solver.kernel.forest import TAKEN, Forest, clear, forest_in, hang, pivot
from solver.kernel.layout import NONE
from solver.kernel.machine import AS_INT64, Pointer, compiled, convert, pointer_to
from solver.records import Number

READS_BETWEEN_PAUSES = 2**27  # entries read before returning to Python, where Ctrl-C is noticed

compiled_slot_size = compiled(layout.slot_size)


def entry_point(pricing: Any, infinity: Number) -> Callable[..., int]:
    """Return the function to compile for this pricing, and for numbers of `infinity`'s type.

    numba's cache knows a function by a pickle of its closure. So the closure must hold only these
    two arguments: a compiled function in it would pickle differently in every process.
    """

    def run(
        costs: Any, m: int, n: int, options: int, work: Array, rows: Array, columns: Array
    ) -> int:
        """Pivot until the run ends or a pause is due, and return one of `layout`'s statuses.

        It needs 1 <= m <= n. All state is kept in `work`, so that a later call can resume. Once
        solved, `rows` and `columns` hold the m assigned pairs.
        """
        slot_size = compiled_slot_size(n)
        header = pointer_to(work, 0, AS_INT64)
        negated = (options & layout.NEGATED) != 0
        forest = forest_in(work, slot_size, m, n, infinity)
        market = pricing.market_in(work, slot_size, costs, n, negated, infinity)

        # How many nodes of `forest.moved` the pricing has not seen yet. Given a literal 0, numba
        # would compile the pricing a second time, for that constant.
        moved_count = convert(0, AS_INT64)
        if not options & layout.RESUME:
            header[layout.PIVOTS] = 0
            clear(forest)
            if not pricing.begin(forest, market, options):
                return layout.REFUSED
            if not hang_rows(pricing, forest, market, options):
                return layout.INFEASIBLE
            header[layout.STAGES] = finish_start(forest, options)
            moved_count = list_demand_columns(forest)

        reads_allowed = 0 if options & layout.STEP else READS_BETWEEN_PAUSES
        reads_done = 0
        while header[layout.STAGES] > 0:
            if moved_count and forest.supply[forest.moved[0]]:
                reads_done += pricing.after_growth(forest, market, moved_count)
            elif moved_count:
                reads_done += pricing.after_stage(forest, market, moved_count)
            if reads_done > reads_allowed:
                return layout.PAUSED

            g, h, delta = pricing.entering(forest, market)
            if delta >= infinity / 2:
                return layout.INFEASIBLE
            if forest.degree[m + h] == 0:  # h is isolated, so this pivot ends a stage
                header[layout.STAGES] -= 1
                if options & layout.EAGER:
                    forest.rank[h] += TAKEN
            moved_count = pivot(forest, g, m + h, delta)
            header[layout.PIVOTS] += 1
            header[layout.ENTERING_ROW] = g
            header[layout.ENTERING_COLUMN] = h

        write_answer(
            forest, options, pointer_to(rows, 0, AS_INT64), pointer_to(columns, 0, AS_INT64)
        )
        paid = pointer_to(work, layout.HEADER + layout.PAID * slot_size, infinity)
        for i in range(m):
            cost = pricing.cost(market, i, forest.parent[i] - m)
            paid[i] = -cost if negated else cost
        return layout.SOLVED

    return run


@compiled
def hang_rows(pricing: Any, forest: Forest, market: Any, options: int) -> bool:
    """Give the start its arcs and duals, as `starts.initial_forest` does.

    Return False if some row has no allowed arc. That row alone is then in F^S, as the witness.
    """
    if options & layout.FROM_SIMPLE_FOREST:
        return True
    first_row = 0
    if options & layout.FROM_BALINSKI:
        first_row = 1  # row 0 is held out
        for j in range(forest.n):
            forest.v[j] = pricing.cost(market, 0, j)
    for i in range(first_row, forest.m):
        if forest.parent[i] != NONE:  # the warm start's bidding has placed it
            continue
        j, cheapest, _ = pricing.cheapest_column(forest, market, i)
        if cheapest >= market.infinity / 2:
            forest.supply[i] = 1
            return False
        forest.u[i] = cheapest
        hang(forest, i, under=forest.m + j)
        if options & layout.WARM:  # later rows will prefer an equally cheap free column
            forest.rank[j] = j + TAKEN
    return True


@compiled
def finish_start(forest: Forest, options: int) -> int:
    """Mark F^S in the initial forest, set the ranks for pivoting, and return the stages to go."""
    m = forest.m
    first_row = 1 if options & layout.FROM_BALINSKI else 0
    stages = m - first_row
    for j in range(forest.n):
        forest.supply[m + j] = forest.degree[m + j] >= 2
        stages -= forest.degree[m + j] > 0  # each stage gives one isolated column a child
    for i in range(first_row, m):
        if options & layout.FROM_SIMPLE_FOREST:
            forest.supply[i] = 1
        else:
            forest.supply[i] = forest.supply[forest.parent[i]]
    if not options & layout.EAGER:
        for j in range(forest.n):
            forest.rank[j] = j
    return stages


@compiled
def list_demand_columns(forest: Forest) -> int:
    """List F^D's columns in `moved`, so that they are priced as if a stage had just ended."""
    count = 0
    for node in range(forest.m, forest.m + forest.n):
        forest.moved[count] = node
        count += 1 - forest.supply[node]
    return count


@compiled
def write_answer(forest: Forest, options: int, rows: Pointer, columns: Pointer) -> None:
    """Write the pairs in the order of the caller's rows, and give the duals the caller's sign."""
    m, n = forest.m, forest.n
    if options & layout.FROM_BALINSKI:  # the row that was held out takes the column left over
        for node in range(m, m + n):
            if forest.degree[node] == 0:
                hang(forest, 0, under=node)
                break

    if options & layout.TRANSPOSED:  # the caller's rows are these columns, and m of them are used
        count = 0
        j = 0
        while count < m:
            rows[count] = j
            columns[count] = forest.first_child[m + j]
            count += forest.degree[m + j]
            j += 1
    else:
        for i in range(m):
            rows[i] = i
            columns[i] = forest.parent[i] - m

    negated = options & layout.NEGATED
    for j in range(n):  # adding to 0, or subtracting from it, never gives -0.0
        forest.u[j] = 0 - forest.u[j] if negated else 0 + forest.u[j]
        forest.v[j] = 0 - forest.v[j] if negated else 0 + forest.v[j]
