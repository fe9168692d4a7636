"""Pricing a matrix, a vector of columns at a time. Lanes past the last column never win."""

from typing import NamedTuple

import numpy as np

from solver.inputs.costs import FLOAT_ROOM, FORBIDDEN, INT_ROOM, Array
from solver.kernel.forest import (
    COLUMN_BITS,
    COLUMN_MASK,
    FREE_SLOT,
    LATER,
    NONE,
    TOP,
    Forest,
    cut,
    hang,
)
from solver.kernel.layout import HEADER, UNCHECKED, WARM
from solver.kernel.machine import (
    LANES,
    Cells,
    Vector,
    cells,
    compiled,
    count,
    counting,
    greater,
    least,
    lesser,
    load,
    load_some,
    negative,
    splat,
    store,
    where,
)
from solver.kernel.warm import BIDS_PER_ROW, WIDEST_RANGE
from solver.records import Number

BLOCK = 128  # columns between two looks at the least so far
LAST_ROW = 2**31 - 1
TILE = 8  # rows read side by side


class Market(NamedTuple):
    """The costs, and each column's best offer."""

    cost: Cells
    n: int
    negated: bool
    infinity: Number
    offer: Cells  # least c_ij - u_i over the rows of F^S
    bidder: Cells  # the lowest row that makes it
    price: Cells  # v_j in F^D; -infinity in F^S, which rules the column out
    span: Cells  # F^D lies between these two columns
    rows: Cells  # scratch
    stale: Cells  # scratch


@compiled
def market_in(
    work: Array, slot: int, cost: Array, n: int, negated: bool, infinity: Number
) -> Market:
    first, index = HEADER + FREE_SLOT * slot, np.int32(0)
    return Market(
        cells(cost, 0, infinity),
        n,
        negated,
        infinity,
        cells(work, first, infinity),
        cells(work, first + slot, index),
        cells(work, first + 2 * slot, infinity),
        cells(work, first + 3 * slot, index),
        cells(work, first + 4 * slot, index),
        cells(work, first + 5 * slot, index),
    )


@compiled
def cost(market: Market, i: int, j: int) -> Number:
    entry = market.cost[i * market.n + j]
    return -entry if market.negated else entry


@compiled
def costs(market: Market, i: int, j: int, filler: Number) -> Vector:
    """Row i from column j on, with `filler` past its end."""
    if j + LANES <= market.n:
        entries = load(market.cost, i * market.n + j)
    else:
        filler = -filler if market.negated else filler
        entries = load_some(market.cost, i * market.n + j, counting(j) < market.n, filler)
    return where(market.negated, negative(entries), entries)


@compiled
def begin(forest: Forest, market: Market, options: int) -> bool:
    """Make the warm start, if that is asked for. False if the entries need costs.prepare."""
    m, n, infinity = forest.m, forest.n, market.infinity
    for j in range(0, n, LANES):
        store(market.offer, j, splat(infinity))
        store(market.price, j, splat(-infinity))
        store(market.bidder, j, splat(0))
    if options & (UNCHECKED | WARM):
        exact, zero = infinity == FORBIDDEN, forest.u[0]
        forbidden = zero if exact and options & UNCHECKED else infinity
        low, high, total, smallest = splat(zero), splat(zero), splat(zero), splat(infinity)
        for i in range(m):
            for j in range(0, n, LANES):
                line = costs(market, i, j, zero)
                line = where(line == forbidden, zero, line)
                low, high, total = lesser(line, low), greater(line, high), total + line
                size = where(line == zero, infinity, greater(line, negative(line)))
                smallest = lesser(size, smallest)
            if m == n and options & WARM:  # while the row is in the cache
                lower_minima(market, i)
        largest = max(-float(least(low)), -float(least(negative(high))))
        room = INT_ROOM / 65 if exact else FLOAT_ROOM / 65 / (m + 1)
        if options & UNCHECKED and (largest >= room or count(total == total) < LANES):
            return False
        if options & WARM and (exact or largest <= WIDEST_RANGE * least(smallest)):
            bid_down(forest, market)
    return True


@compiled
def lower_minima(market: Market, i: int) -> None:
    """Keep in `offer` each column's least entry, after each row has had its own taken off."""
    lows = splat(market.infinity)
    for j in range(0, market.n, LANES):
        lows = lesser(costs(market, i, j, market.infinity), lows)
    u = least(lows)
    for j in range(0, market.n if u < market.infinity else 0, LANES):
        line = costs(market, i, j, market.infinity) - u
        store(market.offer, j, lesser(line, load(market.offer, j)))


@compiled
def bid_down(forest: Forest, market: Market) -> None:
    """warm.warm_forest, up to the rows that it leaves loose. `offer` holds the column minima."""
    m, n, queue = forest.m, forest.n, market.rows
    for j in range(n if m == n else 0):
        forest.v[j] = market.offer[j] if market.offer[j] < market.infinity / 2 else 0
    for i in range(m):
        queue[i] = i
    waiting, bids = m, BIDS_PER_ROW * m
    while 0 < waiting <= bids:
        bidders, waiting, bids = waiting, 0, bids - waiting
        for k in range(bidders):
            i = queue[k]
            j, first, second = cheapest_column(forest, market, i)
            if second < market.infinity / 2:
                forest.v[j] -= second - first
                forest.u[i] = cost(market, i, j) - forest.v[j]
                forest.order[j] = j + LATER
                owner = forest.first_child[m + j]
                if owner != NONE:
                    cut(forest, owner)
                    queue[waiting] = owner
                    waiting += 1
                hang(forest, i, m + j)


@compiled
def cheapest_column(forest: Forest, market: Market, i: int) -> tuple[int, Number, Number]:
    """Row i's least c_ij - v_j: its column (among equals, by `order`), it, and the next value."""
    infinity = market.infinity
    first, second, begin, end = infinity, infinity, 0, 0
    for block in range(0, forest.n, BLOCK):
        stop, lows, nexts = min(block + BLOCK, forest.n), splat(infinity), splat(infinity)
        for j in range(block, stop, LANES):
            line = costs(market, i, j, infinity) - load(forest.v, j)
            lows, nexts = lesser(line, lows), lesser(greater(line, lows), nexts)
        here = least(lows)
        if here <= second:
            runner_up = least(where(lows == here, nexts, lows)) if count(lows == here) < 2 else here
            second = min(second, runner_up, max(here, first))
            begin, end = block if here < first else begin, stop if here <= first else end
            first = min(here, first)
    best = splat(TOP)
    for j in range(begin, end, LANES):
        line = costs(market, i, j, infinity) - load(forest.v, j)
        best = lesser(where(line == first, load(forest.order, j), TOP), best)
    return least(best) & COLUMN_MASK, first, second


@compiled
def entering(forest: Forest, market: Market) -> tuple[int, int, Number]:
    """The arc with the least reduced cost; among equals, the lowest row, then by `order`."""
    low, high = market.span[0], market.span[1]
    delta, begin, end = market.infinity, 0, 0
    for block in range(low & -LANES, high, BLOCK):
        stop, lows = min(block + BLOCK, high), splat(market.infinity)
        for j in range(block, stop, LANES):
            lows = lesser(load(market.offer, j) - load(market.price, j), lows)
        here = least(lows)
        begin, end = block if here < delta else begin, stop if here <= delta else end
        delta = min(here, delta)
    best = splat(TOP)
    for j in range(begin, end, LANES):
        arcs = (load(market.bidder, j) << COLUMN_BITS) + load(forest.order, j)
        ties = load(market.offer, j) - load(market.price, j) == delta
        best = lesser(where(ties, arcs, TOP), best)
    arc = least(best)
    return arc >> COLUMN_BITS & COLUMN_MASK, arc & COLUMN_MASK, delta


@compiled
def after_growth(forest: Forest, market: Market, moved: int) -> int:
    """The moved columns leave the market, and the moved rows make offers. Return the work."""
    m, low, high = forest.m, market.span[0], market.span[1]
    while forest.supply[m + low]:
        low += 1
    while forest.supply[m + high - 1]:
        high -= 1
    market.span[0], market.span[1] = low, high
    for k in range(moved):
        node = forest.moved[k]
        if node >= m:
            market.price[node - m] = -market.infinity
            continue
        u, row = forest.u[node], splat(node)
        for j in range(low & -LANES, high, LANES):
            new = costs(market, node, j, market.infinity) - u
            old, rival = load(market.offer, j), load(market.bidder, j)
            bidder = lesser(where(old < new, LAST_ROW, row), where(new < old, LAST_ROW, rival))
            store(market.bidder, j, bidder)
            store(market.offer, j, lesser(new, old))
    return moved * forest.n


@compiled
def after_stage(forest: Forest, market: Market, moved: int) -> int:
    """Price again each vector that holds a column new to F^D, or one whose bidder has left."""
    m, n, supply = forest.m, forest.n, forest.supply
    market.span[0], market.span[1] = 0, n
    for k in range(moved):
        node = forest.moved[k]
        if node >= m:
            market.price[node - m], market.bidder[node - m] = forest.v[node - m], node
    rows = stale = 0
    for i in range(m):
        market.rows[rows] = i
        rows += supply[i]
    for j in range(0, n, LANES):
        sound = 1
        for column in range(j, min(j + LANES, n)):
            sound &= supply[m + column] | supply[market.bidder[column]]
        market.stale[stale] = j
        stale += 1 - sound
    for tile in range(0, rows, TILE):
        for k in range(stale):
            j = market.stale[k]
            offer, bidder = splat(market.infinity), splat(market.rows[0])
            if tile > 0:
                offer, bidder = load(market.offer, j), load(market.bidder, j)
            for place in range(tile, min(tile + TILE, rows)):
                i = market.rows[place]
                new = costs(market, i, j, market.infinity) - forest.u[i]
                offer, bidder = lesser(new, offer), where(new < offer, i, bidder)
            store(market.offer, j, offer)
            store(market.bidder, j, bidder)
    return n + LANES * rows * stale
