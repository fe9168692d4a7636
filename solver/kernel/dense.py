"""Pricing a matrix, as solver/pricing.py does, but a vector of LANES columns at a time.

Each column of F^D keeps its best offer, the least c_ij - u_i over the rows of F^S, and its bidder,
the lowest row that makes that offer. Its least reduced cost is then its offer less v_j.

The loops run over whole vectors without asking which lanes count. A column of F^S, or a lane past
the last column, is given values that make it infinitely dear, so it never wins.

`loop` lists the functions that a pricing must have.
"""

from typing import NamedTuple

from solver.inputs.arrays import FLOAT_ROOM, FORBIDDEN, GROWTH_FACTOR, INT_ROOM, Array
from solver.kernel import layout
from solver.kernel.forest import (
    COLUMN_BITS,
    INDEX_MASK,
    LAST_KEY,
    TAKEN,
    Forest,
    cut,
    hang,
)
from solver.kernel.layout import LANES, NONE
from solver.kernel.machine import AS_INT32, Pointer, compiled, convert, pointer_to
from solver.kernel.vectors import (
    Vector,
    consecutive,
    count_true,
    least,
    load,
    masked_load,
    maximum,
    minimum,
    negative,
    splat,
    store,
    where,
)
from solver.kernel.warm import BIDS_PER_ROW, WIDEST_RANGE
from solver.records import Number

# A search for a minimum takes two passes. The first finds the value, a block of columns at a time.
# The second applies the tie rule, from the first block that holds that value to the last.
BLOCK = 128
TILE = 8  # rows that are read side by side when columns are priced afresh
LAST_ROW = INDEX_MASK  # above every row's index, so it loses every tie

# The kernel checks its room in float64. The 1 added here more than covers the rounding, so that it
# accepts nothing that `prepare` would refuse.
CAUTIOUS_GROWTH = GROWTH_FACTOR + 1


class Market(NamedTuple):
    """The costs, and each column's best offer."""

    entries: Pointer  # the matrix row by row, with the caller's signs
    n: int
    negated: bool
    infinity: Number
    offer: Pointer  # by column
    bidder: Pointer  # by column
    price: Pointer  # by column: v_j in F^D, and -infinity in F^S, which rules the column out
    span: Pointer  # two numbers: every column j of F^D has span[0] <= j < span[1]
    row_list: Pointer  # room for a list of rows
    stale_list: Pointer  # room for a list of vectors, each named by its first column


@compiled
def market_in(
    work: Array, slot_size: int, matrix: Array, n: int, negated: bool, infinity: Number
) -> Market:
    first = layout.HEADER + layout.PRICING * slot_size
    return Market(
        entries=pointer_to(matrix, 0, infinity),
        n=n,
        negated=negated,
        infinity=infinity,
        offer=pointer_to(work, first, infinity),
        bidder=pointer_to(work, first + slot_size, AS_INT32),
        price=pointer_to(work, first + 2 * slot_size, infinity),
        span=pointer_to(work, first + 3 * slot_size, AS_INT32),
        row_list=pointer_to(work, first + 4 * slot_size, AS_INT32),
        stale_list=pointer_to(work, first + 5 * slot_size, AS_INT32),
    )


@compiled
def cost(market: Market, i: int, j: int) -> Number:
    entry = market.entries[i * market.n + j]
    return -entry if market.negated else entry


@compiled
def cost_vector(market: Market, i: int, j: int, filler: Number) -> Vector:
    """Return the costs of row i from column j on, with `filler` in the lanes past its end."""
    first = i * market.n + j
    if j + LANES <= market.n:
        entries = load(market.entries, first)
    else:
        filler_entry = -filler if market.negated else filler
        entries = masked_load(market.entries, first, consecutive(j) < market.n, filler_entry)
    return where(market.negated, negative(entries), entries)


# ---- The start


@compiled
def begin(forest: Forest, market: Market, options: int) -> bool:
    """Clear the offers; then check the entries and bid, if the options ask for that.

    Return False if the entries are refused, and must go through `prepare`.
    """
    for j in range(0, forest.n, LANES):
        store(market.offer, j, splat(market.infinity))
        store(market.price, j, splat(-market.infinity))
        store(market.bidder, j, splat(0))
    if not options & (layout.UNCHECKED | layout.WARM):
        return True

    is_integer = market.infinity == FORBIDDEN
    largest, smallest, has_nan = survey(forest, market, options)
    if options & layout.UNCHECKED:
        # This is the test of `arrays.growth`. Only floats can have forbidden arcs here, and they
        # are taken to have some. An infinity of the wrong sign makes `largest` infinite.
        integer_limit = INT_ROOM / CAUTIOUS_GROWTH
        float_limit = FLOAT_ROOM / CAUTIOUS_GROWTH / (forest.m + 1)
        if has_nan or largest >= (integer_limit if is_integer else float_limit):
            return False
    if options & layout.WARM and (is_integer or largest <= WIDEST_RANGE * smallest):
        bid(forest, market)
    return True


@compiled
def survey(forest: Forest, market: Market, options: int) -> tuple[float, Number, bool]:
    """Return the largest allowed |cost|, the least nonzero one, and whether there is a NaN.

    For the warm start of a square matrix, also leave the column minima in `offer`. Doing both in
    one pass reads the matrix from memory only once.
    """
    infinity = market.infinity
    zero = convert(0, infinity)
    # Forbidden arcs are left out. But in the caller's own integers FORBIDDEN is just a large cost.
    is_callers_integers = infinity == FORBIDDEN and options & layout.UNCHECKED
    left_out = zero if is_callers_integers else infinity

    lows = splat(zero)
    highs = splat(zero)
    totals = splat(zero)  # `minimum` and `maximum` pass over a NaN, but a sum keeps it
    smallest_sizes = splat(infinity)
    for i in range(forest.m):
        for j in range(0, forest.n, LANES):
            costs = cost_vector(market, i, j, zero)
            costs = where(costs == left_out, zero, costs)
            lows = minimum(costs, lows)
            highs = maximum(costs, highs)
            totals = totals + costs
            sizes = where(costs == zero, infinity, maximum(costs, negative(costs)))
            smallest_sizes = minimum(sizes, smallest_sizes)
        if forest.m == forest.n and options & layout.WARM:
            lower_column_minima(market, i)

    lowest = float(least(lows))  # a float, since the least int64 has no negative
    highest = -float(least(negative(highs)))
    has_nan = count_true(totals == totals) < LANES
    return max(-lowest, highest), least(smallest_sizes), has_nan


@compiled
def lower_column_minima(market: Market, i: int) -> None:
    """Lower each column's `offer` to row i's cost there, less the least cost of that row."""
    lows = splat(market.infinity)
    for j in range(0, market.n, LANES):
        lows = minimum(cost_vector(market, i, j, market.infinity), lows)
    row_minimum = least(lows)
    if row_minimum < market.infinity:  # or else the row has no allowed arc
        for j in range(0, market.n, LANES):
            reduced = cost_vector(market, i, j, market.infinity) - row_minimum
            store(market.offer, j, minimum(reduced, load(market.offer, j)))


@compiled
def bid(forest: Forest, market: Market) -> None:
    """Make the bids of `warm.warm_forest`. `loop` then places the rows that are still loose."""
    m = forest.m
    if m == forest.n:
        for j in range(forest.n):
            column_minimum = market.offer[j]
            forest.v[j] = column_minimum if column_minimum < market.infinity / 2 else 0

    # A bid displaces at most one row, so the next round's list can overwrite this round's.
    loose = market.row_list
    for i in range(m):
        loose[i] = i
    loose_count = m
    bids_left = BIDS_PER_ROW * m
    while 0 < loose_count <= bids_left:
        round_size = loose_count
        bids_left -= round_size
        loose_count = 0
        for k in range(round_size):
            i = loose[k]
            j, cheapest, runner_up = cheapest_column(forest, market, i)
            if runner_up >= market.infinity / 2:  # with no second choice, no bid can be set
                continue
            forest.v[j] -= runner_up - cheapest
            forest.u[i] = cost(market, i, j) - forest.v[j]
            forest.rank[j] = j + TAKEN
            owner = forest.first_child[m + j]
            if owner != NONE:
                cut(forest, owner)
                loose[loose_count] = owner
                loose_count += 1
            hang(forest, i, under=m + j)


@compiled
def cheapest_column(forest: Forest, market: Market, i: int) -> tuple[int, Number, Number]:
    """Return the column with row i's least c_ij - v_j, that value, and the second least value.

    Among equally cheap columns, the one with the least rank is returned.
    """
    infinity = market.infinity
    cheapest = infinity
    runner_up = infinity
    ties_begin = 0
    ties_end = 0
    for block in range(0, forest.n, BLOCK):
        block_end = min(block + BLOCK, forest.n)
        lows = splat(infinity)  # each lane's least value
        seconds = splat(infinity)  # and its second least
        for j in range(block, block_end, LANES):
            reduced = cost_vector(market, i, j, infinity) - load(forest.v, j)
            seconds = minimum(maximum(reduced, lows), seconds)
            lows = minimum(reduced, lows)
        block_least = least(lows)
        if block_least <= runner_up:
            is_least = lows == block_least
            is_unique = count_true(is_least) < 2
            block_second = least(where(is_least, seconds, lows)) if is_unique else block_least
            runner_up = min(runner_up, block_second, max(block_least, cheapest))
            ties_begin = block if block_least < cheapest else ties_begin
            ties_end = block_end if block_least <= cheapest else ties_end
            cheapest = min(block_least, cheapest)

    ranks = splat(LAST_KEY)
    for j in range(ties_begin, ties_end, LANES):
        reduced = cost_vector(market, i, j, infinity) - load(forest.v, j)
        ranks = minimum(where(reduced == cheapest, load(forest.rank, j), LAST_KEY), ranks)
    return least(ranks) & INDEX_MASK, cheapest, runner_up


# ---- Pivots


@compiled
def entering(forest: Forest, market: Market) -> tuple[int, int, Number]:
    """Return g, h and delta for the arc of least reduced cost; among equals, of least key."""
    span_begin = market.span[0] // LANES * LANES
    span_end = market.span[1]
    delta = market.infinity
    ties_begin = 0
    ties_end = 0
    for block in range(span_begin, span_end, BLOCK):
        block_end = min(block + BLOCK, span_end)
        lows = splat(market.infinity)
        for j in range(block, block_end, LANES):
            lows = minimum(load(market.offer, j) - load(market.price, j), lows)
        block_least = least(lows)
        ties_begin = block if block_least < delta else ties_begin
        ties_end = block_end if block_least <= delta else ties_end
        delta = min(block_least, delta)

    least_keys = splat(LAST_KEY)
    for j in range(ties_begin, ties_end, LANES):
        keys = (load(market.bidder, j) << COLUMN_BITS) + load(forest.rank, j)
        reduced = load(market.offer, j) - load(market.price, j)
        least_keys = minimum(where(reduced == delta, keys, LAST_KEY), least_keys)
    key = least(least_keys)
    return (key >> COLUMN_BITS) & INDEX_MASK, key & INDEX_MASK, delta


@compiled
def after_growth(forest: Forest, market: Market, moved_count: int) -> int:
    """The moved nodes have joined F^S: rule out the columns, and let the rows make offers."""
    m = forest.m
    span_begin, span_end = narrow_span(forest, market)
    for k in range(moved_count):
        node = forest.moved[k]
        if node >= m:
            market.price[node - m] = -market.infinity
            continue
        u = forest.u[node]
        row = splat(node)
        for j in range(span_begin // LANES * LANES, span_end, LANES):
            new_offer = cost_vector(market, node, j, market.infinity) - u
            old_offer = load(market.offer, j)
            # A row with the worse offer drops out. If neither does, the lower row is the bidder.
            new_bidder = where(old_offer < new_offer, LAST_ROW, row)
            old_bidder = where(new_offer < old_offer, LAST_ROW, load(market.bidder, j))
            store(market.bidder, j, minimum(new_bidder, old_bidder))
            store(market.offer, j, minimum(new_offer, old_offer))
    return moved_count * forest.n


@compiled
def narrow_span(forest: Forest, market: Market) -> tuple[int, int]:
    """Drop F^S's columns from both ends of `span`. An isolated column of F^D stops each loop."""
    span_begin = market.span[0]
    span_end = market.span[1]
    while forest.supply[forest.m + span_begin]:
        span_begin += 1
    while forest.supply[forest.m + span_end - 1]:
        span_end -= 1
    market.span[0] = span_begin
    market.span[1] = span_end
    return span_begin, span_end


@compiled
def after_stage(forest: Forest, market: Market, moved_count: int) -> int:
    """The moved nodes have joined F^D: price afresh their columns, and those they bid for."""
    m = forest.m
    market.span[0] = 0
    market.span[1] = forest.n
    for k in range(moved_count):
        node = forest.moved[k]
        if node >= m:
            market.price[node - m] = forest.v[node - m]
            market.bidder[node - m] = node  # any node outside F^S makes the offer count as stale

    row_count = 0
    for i in range(m):
        market.row_list[row_count] = i
        row_count += forest.supply[i]
    stale_count = list_stale_vectors(forest, market)

    # Going down all the rows for one vector at a time would miss the cache at every step.
    for tile in range(0, row_count, TILE):
        for k in range(stale_count):
            j = market.stale_list[k]
            if tile == 0:
                offer = splat(market.infinity)
                bidder = splat(market.row_list[0])
            else:
                offer = load(market.offer, j)
                bidder = load(market.bidder, j)
            for place in range(tile, min(tile + TILE, row_count)):
                i = market.row_list[place]
                new_offer = cost_vector(market, i, j, market.infinity) - forest.u[i]
                bidder = where(new_offer < offer, i, bidder)  # in a tie, the lower row stays
                offer = minimum(new_offer, offer)
            store(market.offer, j, offer)
            store(market.bidder, j, bidder)
    return forest.n + LANES * row_count * stale_count


@compiled
def list_stale_vectors(forest: Forest, market: Market) -> int:
    """List the vectors that hold a column of F^D whose bidder is not in F^S. Return how many."""
    count = 0
    for first in range(0, forest.n, LANES):
        is_current = 1
        for j in range(first, min(first + LANES, forest.n)):
            is_current &= forest.supply[forest.m + j] | forest.supply[market.bidder[j]]
        market.stale_list[count] = first
        count += 1 - is_current
    return count
