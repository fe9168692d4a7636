"""Pricing a list of arcs: a row offers along its own arcs, and F^D's columns wait in a heap.

Late in a run, large subtrees change sides again and again while delta hardly rises. So only a
shortlist of arcs is priced: those that could enter before delta reaches a horizon. When it does,
the list is made anew. The entering arcs are the same as if all were priced.
"""

from typing import NamedTuple

import numpy as np

from solver.inputs.costs import Array
from solver.kernel.forest import COLUMN_BITS, COLUMN_MASK, FREE_SLOT, NONE, TOP, Forest
from solver.kernel.layout import HEADER, HEAP_SIZE, HORIZON, RARITY, SLOTS, WORK
from solver.kernel.machine import Cells, cells, compiled
from solver.records import Number

SAMPLES = 16  # averaged to choose the width of a shortlist
RAREST = 1024  # a shortlist keeps about one arc in header[RARITY], or all if that is 0
FAN = 4  # children of a place in the heap


class Market(NamedTuple):
    """The shortlisted arcs by row and by column, and each column's best offer."""

    negated: bool
    infinity: Number
    arcs: int
    listed_rows: Cells  # the arcs as they were given, sorted by row
    listed_columns: Cells
    listed_costs: Cells
    start: Cells  # a node's arcs are those from start[node] up to start[node + 1]
    other: Cells  # an arc's other end: the column for a row, the row for a column
    cost: Cells
    offer: Cells  # least c_ij - u_i over the rows of F^S
    bidder: Cells  # the lowest row that makes it
    place: Cells  # of a column in the heap
    header: Cells
    horizon: Cells  # one number: the delta below which the shortlist is enough
    heap_delta: Cells  # the heap is ordered by reduced cost,
    heap_arc: Cells  # then by the packed arc


@compiled
def market_in(
    work: Array,
    slot: int,
    arcs: tuple[Array, Array, Array],
    n: int,
    negated: bool,
    infinity: Number,
) -> Market:
    first, rest, index = HEADER + FREE_SLOT * slot, HEADER + SLOTS * slot, np.int32(0)
    rows, columns, costs = arcs
    return Market(
        negated,
        infinity,
        len(costs),
        cells(rows, 0, n),
        cells(columns, 0, n),
        cells(costs, 0, infinity),
        cells(work, first, index),
        cells(work, rest, index),
        cells(work, rest + len(costs), infinity),
        cells(work, first + slot, infinity),
        cells(work, first + 2 * slot, index),
        cells(work, first + 3 * slot, index),
        cells(work, 0, n),
        cells(work, HORIZON, infinity),
        cells(work, first + 4 * slot, infinity),
        cells(work, first + 5 * slot, n),
    )


@compiled
def listed_cost(market: Market, k: int) -> Number:
    return -market.listed_costs[k] if market.negated else market.listed_costs[k]


@compiled
def cost(market: Market, i: int, j: int) -> Number:
    low, high = 0, market.arcs - 1
    while low < high:
        k = (low + high) >> 1
        before = (market.listed_rows[k] - i << COLUMN_BITS) + market.listed_columns[k] < j
        low, high = (k + 1, high) if before else (low, k)
    return listed_cost(market, low)


@compiled
def slack(forest: Forest, market: Market, k: int, delta: Number) -> Number:
    """Arc k's reduced cost under the shifted duals. It falls no faster than delta rises."""
    i, j = market.listed_rows[k], market.listed_columns[k]
    sides = forest.supply[forest.m + j] - forest.supply[i]
    return listed_cost(market, k) - forest.u[i] - forest.v[j] + sides * delta


@compiled
def begin(forest: Forest, market: Market, options: int) -> bool:
    market.header[RARITY] = 0
    shortlist(forest, market, forest.u[0], market.infinity)
    return True


@compiled
def shortlist(forest: Forest, market: Market, delta: Number, width: Number) -> None:
    """List the forest's arcs and those with less slack than `width`, under both their ends.

    No other arc can enter before delta has risen by `width`, less a margin for rounding. The heap
    is left empty.
    """
    m, nodes, start, count = forest.m, forest.m + forest.n, market.start, 0
    for node in range(nodes + 1):
        start[node] = 0
    for k in range(market.arcs):
        i, column = market.listed_rows[k], m + market.listed_columns[k]
        in_forest = (forest.parent[i] == column) | (forest.parent[column] == i)
        if in_forest | (slack(forest, market, k, delta) < width):
            market.other[count], market.cost[count] = (
                market.listed_columns[k],
                listed_cost(market, k),
            )
            start[i] += 1
            start[column] += 1
            count += 1
    for node in range(nodes):
        start[node + 1] += start[node]
    for i in range(m - 1, -1, -1):
        start[i], end = start[i - 1] if i else 0, start[i]
        for k in range(start[i], end):
            column = m + market.other[k]
            start[column] -= 1
            market.other[start[column]], market.cost[start[column]] = i, market.cost[k]
    for j in range(forest.n):
        market.offer[j], market.bidder[j], market.place[j] = market.infinity, NONE, NONE
    market.header[HEAP_SIZE] = market.header[WORK] = 0
    market.horizon[0] = width / 16  # which rounds down among integers
    market.horizon[0] = delta + width - market.horizon[0] if width < market.infinity else width


@compiled
def sampled_width(forest: Forest, market: Market, delta: Number) -> Number:
    """A slack that few arcs are below, besides the tight ones, and that dwarfs any rounding."""
    noise = abs(delta)
    for j in range(forest.n):
        noise = max(noise, abs(forest.u[j]), abs(forest.v[j]))
    total, k = 0.0, 0
    for _ in range(SAMPLES):
        least = market.infinity
        for _ in range(market.header[RARITY]):
            k = (k + 2654435761) % market.arcs  # a prime, so that the samples scatter
            here = slack(forest, market, k, delta)
            least = here if noise * 2.0**-24 < here < least else least
        if least == market.infinity:
            return float(least)
        total += least
    return total / SAMPLES


@compiled
def cheapest_column(forest: Forest, market: Market, i: int) -> tuple[int, Number, Number]:
    """As the dense one, but only its warm start needs the next value."""
    first, best = market.infinity, TOP
    for k in range(market.start[i], market.start[i + 1]):
        j = market.other[k]
        here = market.cost[k] - forest.v[j]
        if here < first or (here == first and forest.order[j] < best):
            first, best = here, forest.order[j]
    return best & COLUMN_MASK, first, first


@compiled
def precedes(market: Market, place: int, delta: Number, arc: int) -> bool:
    here = market.heap_delta[place]
    return bool((here < delta) | (here == delta) & (market.heap_arc[place] < arc))


@compiled
def put(market: Market, place: int, delta: Number, arc: int) -> None:
    market.heap_delta[place], market.heap_arc[place] = delta, arc
    market.place[arc & COLUMN_MASK] = place


@compiled
def queue(forest: Forest, market: Market, j: int) -> None:
    """Give column j its place in the heap, or take it out if it has no offer."""
    size, place = market.header[HEAP_SIZE], market.place[j]
    delta, arc = market.offer[j] - forest.v[j], (market.bidder[j] << COLUMN_BITS) + forest.order[j]
    if market.bidder[j] != NONE:
        if place == NONE:
            place, size = size, size + 1
    elif place != NONE:  # the last entry fills the gap
        market.place[j], size = NONE, size - 1
        delta, arc = market.heap_delta[size], market.heap_arc[size]
    market.header[HEAP_SIZE] = size
    if not 0 <= place < size:
        return
    while place > 0:
        above = (place - 1) // FAN
        if precedes(market, above, delta, arc):
            break
        put(market, place, market.heap_delta[above], market.heap_arc[above])
        place = above
    while FAN * place + 1 < size:
        below = FAN * place + 1
        for rival in range(below + 1, min(below + FAN, size)):
            wins = precedes(market, rival, market.heap_delta[below], market.heap_arc[below])
            below = rival if wins else below
        if not precedes(market, below, delta, arc):
            break
        put(market, place, market.heap_delta[below], market.heap_arc[below])
        place = below
    put(market, place, delta, arc)


@compiled
def exposed(forest: Forest, market: Market, moved: int) -> int:
    """Cut `moved` down to its first node, and those with a shortlisted arc outside the forest."""
    count = 1
    for k in range(1, moved):
        node = forest.moved[count] = forest.moved[k]
        in_forest = forest.degree[node] + (forest.parent[node] != NONE)
        count += market.start[node + 1] - market.start[node] > in_forest
    return count


@compiled
def after_growth(forest: Forest, market: Market, moved: int) -> int:
    """The moved columns leave the market, and the moved rows make offers. Return the work."""
    m, work = forest.m, 0
    for k in range(exposed(forest, market, moved)):
        i = forest.moved[k]
        if i >= m:
            if market.bidder[i - m] != NONE:
                market.offer[i - m], market.bidder[i - m] = market.infinity, NONE
                queue(forest, market, i - m)
            continue
        u = forest.u[i]
        for arc in range(market.start[i], market.start[i + 1]):
            j, offer = market.other[arc], market.cost[arc] - u
            if (
                not forest.supply[m + j]
                and offer <= market.offer[j]
                and (offer < market.offer[j] or i < market.bidder[j])
            ):
                market.offer[j], market.bidder[j] = offer, i
                queue(forest, market, j)
        work += market.start[i + 1] - market.start[i]
    market.header[WORK] += work
    return 32 * (moved + work)


@compiled
def price_again(forest: Forest, market: Market, j: int) -> int:
    first, last = market.start[forest.m + j], market.start[forest.m + j + 1]
    best, bidder = market.infinity, NONE
    for arc in range(first, last):
        i = market.other[arc]
        offer = market.cost[arc] - forest.u[i]
        better = forest.supply[i] & (offer < best)
        best, bidder = offer if better else best, i if better else bidder
    if bidder != NONE or market.bidder[j] != NONE:
        market.offer[j], market.bidder[j] = best, bidder
        queue(forest, market, j)
    return int(last - first)


@compiled
def after_stage(forest: Forest, market: Market, moved: int) -> int:
    """Price again the moved columns, and those whose bidder is a moved row."""
    work = 0
    for k in range(exposed(forest, market, moved)):
        node = forest.moved[k]
        if node >= forest.m:
            work += price_again(forest, market, node - forest.m)
        else:
            for arc in range(market.start[node], market.start[node + 1]):
                if market.bidder[market.other[arc]] == node:
                    work += price_again(forest, market, market.other[arc])
            work += market.start[node + 1] - market.start[node]
    market.header[WORK] += work
    return 32 * (moved + work)


@compiled
def entering(forest: Forest, market: Market) -> tuple[int, int, Number]:
    """The top of the heap. A list that caused much work is narrowed; a short-lived one, widened."""
    header, infinity = market.header, market.infinity
    while True:
        arc, horizon = market.heap_arc[0], market.horizon[0]
        delta = min(market.heap_delta[0] if header[HEAP_SIZE] else infinity, horizon)
        expired = delta == horizon < infinity
        laboured = header[WORK] > market.arcs
        if delta == infinity or not (expired or laboured):
            return arc >> COLUMN_BITS & COLUMN_MASK, arc & COLUMN_MASK, delta
        if laboured:
            header[RARITY] = min(2 * header[RARITY] + 8, RAREST)
        elif 4 * header[WORK] < market.arcs:
            header[RARITY] >>= 1
        market.horizon[0] = sampled_width(forest, market, delta)  # to give it the costs' type
        shortlist(forest, market, delta, market.horizon[0])
        for j in range(forest.n):
            if not forest.supply[forest.m + j]:
                price_again(forest, market, j)
