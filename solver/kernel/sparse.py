"""Pricing a list of arcs: a row makes offers along its own arcs, and the columns wait in a heap.

As in the dense pricing, each column of F^D keeps its best offer, the least c_ij - u_i over the rows
of F^S, and its bidder, the lowest row that makes that offer.

Late in a run, large subtrees change sides again and again while delta hardly rises. So only a
shortlist of arcs is priced. An arc's *slack* is its reduced cost under the shifted duals (see
docs/algorithm.md). It is 0 when the arc enters, and falls no faster than delta rises. So an arc
with a slack of w or more can be left out until delta has risen by w. That value of delta is the
*horizon*; on reaching it, the list is made anew. The entering arcs are the same as if all were
priced, so the choice of w, the shortlist's *width*, affects only the speed.

`loop` lists the functions that a pricing must have.
"""

from typing import NamedTuple

from solver.inputs.arrays import Array
from solver.kernel import heap, layout
from solver.kernel.forest import COLUMN_BITS, INDEX_MASK, LAST_KEY, Forest
from solver.kernel.heap import Heap
from solver.kernel.layout import NONE
from solver.kernel.machine import AS_INT32, AS_INT64, Pointer, compiled, convert, pointer_to
from solver.records import Number

SAMPLES = 16  # averaged to choose the width of a shortlist
SAMPLE_STRIDE = 2654435761  # a large prime, so that the sampled arcs are scattered
RARITY_STEP = 8  # added when `Market.rarity` is doubled, so that it can leave 0
MAX_RARITY = 1024
NOISE = 2.0**-24  # a slack below this share of the largest dual might be mere rounding
LITTLE_USE = 4  # a shortlist had little use if pricing read under one arc in so many
MARGIN = 1 / 16  # the horizon falls short by this share of the width, to allow for rounding
READS_PER_ARC = 32  # following an arc takes about as long as reading so many entries of a matrix


class Market(NamedTuple):
    """All the arcs, the shortlist, and each column's best offer."""

    negated: bool
    infinity: Number

    # The arcs as they were given: sorted by row, then column, and with the caller's signs.
    arc_count: int
    arc_row: Pointer
    arc_column: Pointer
    arc_entry: Pointer

    # The shortlist holds each of its arcs twice, under its row and under its column. A node's arcs
    # are at the places from first[node] up to first[node + 1].
    first: Pointer
    other_end: Pointer  # by place: the index of the column for a row, and of the row for a column
    listed_cost: Pointer  # by place

    # One number each, in the workspace's header.
    horizon: Pointer  # the shortlist is enough while delta is below this
    rarity: Pointer  # a new shortlist is to keep about one arc in so many; all of them if 0
    arcs_read: Pointer  # in pricing, since the shortlist was made

    offer: Pointer  # by column
    bidder: Pointer  # by column; NONE if it has no offer, and so no entry in the queue
    queue: Heap


@compiled
def market_in(
    work: Array,
    slot_size: int,
    arcs: tuple[Array, Array, Array],
    n: int,
    negated: bool,
    infinity: Number,
) -> Market:
    rows, columns, entries = arcs
    first_slot = layout.HEADER + layout.PRICING * slot_size
    past_slots = layout.HEADER + layout.SLOTS * slot_size
    return Market(
        negated=negated,
        infinity=infinity,
        arc_count=len(entries),
        arc_row=pointer_to(rows, 0, AS_INT64),
        arc_column=pointer_to(columns, 0, AS_INT64),
        arc_entry=pointer_to(entries, 0, infinity),
        first=pointer_to(work, first_slot, AS_INT32),
        other_end=pointer_to(work, past_slots, AS_INT32),
        listed_cost=pointer_to(work, past_slots + len(entries), infinity),
        horizon=pointer_to(work, layout.HORIZON, infinity),
        rarity=pointer_to(work, layout.RARITY, AS_INT64),
        arcs_read=pointer_to(work, layout.ARCS_READ, AS_INT64),
        offer=pointer_to(work, first_slot + slot_size, infinity),
        bidder=pointer_to(work, first_slot + 2 * slot_size, AS_INT32),
        queue=Heap(
            size=pointer_to(work, layout.HEAP_SIZE, AS_INT64),
            place=pointer_to(work, first_slot + 3 * slot_size, AS_INT32),
            reduced_cost=pointer_to(work, first_slot + 4 * slot_size, infinity),
            key=pointer_to(work, first_slot + 5 * slot_size, AS_INT64),
        ),
    )


@compiled
def arc_cost(market: Market, k: int) -> Number:
    return -market.arc_entry[k] if market.negated else market.arc_entry[k]


@compiled
def cost(market: Market, i: int, j: int) -> Number:
    """Find the arc (i, j), which must exist, by bisection, and return its cost."""
    wanted = (i << COLUMN_BITS) + j
    low, high = 0, market.arc_count - 1
    while low < high:
        middle = (low + high) // 2
        is_before = (market.arc_row[middle] << COLUMN_BITS) + market.arc_column[middle] < wanted
        low = middle + 1 if is_before else low
        high = high if is_before else middle
    return arc_cost(market, low)


# ---- The start


@compiled
def begin(forest: Forest, market: Market, options: int) -> bool:
    """Begin with every arc on the shortlist. Sparse costs are always prepared, so never refused."""
    market.rarity[0] = 0
    delta = convert(0, market.infinity)
    make_shortlist(forest, market, delta, width=market.infinity)
    return True


@compiled
def cheapest_column(forest: Forest, market: Market, i: int) -> tuple[int, Number, Number]:
    """Return the column with row i's least c_ij - v_j, and that value. A tie goes by rank.

    The value is returned twice, where the dense pricing also gives the second least for its bids.
    """
    cheapest = market.infinity
    rank = LAST_KEY
    for place in range(market.first[i], market.first[i + 1]):
        j = market.other_end[place]
        reduced = market.listed_cost[place] - forest.v[j]
        if reduced < cheapest or (reduced == cheapest and forest.rank[j] < rank):
            cheapest = reduced
            rank = forest.rank[j]
    return rank & INDEX_MASK, cheapest, cheapest


# ---- The shortlist


@compiled
def slack(forest: Forest, market: Market, k: int, delta: Number) -> Number:
    """Return arc k's reduced cost once delta is added to u, and taken from v, throughout F^S."""
    i = market.arc_row[k]
    j = market.arc_column[k]
    shifts = forest.supply[forest.m + j] - forest.supply[i]
    return arc_cost(market, k) - forest.u[i] - forest.v[j] + shifts * delta


@compiled
def make_shortlist(forest: Forest, market: Market, delta: Number, width: Number) -> None:
    """List the forest's arcs and those with less slack than `width`. Withdraw every offer."""
    list_under_rows(forest, market, delta, width)
    list_under_columns(forest, market)
    market.arcs_read[0] = 0
    if width < market.infinity:
        margin = convert(MARGIN * width, width)
        market.horizon[0] = delta + width - margin
    else:
        market.horizon[0] = width

    market.queue.size[0] = 0
    for j in range(forest.n):
        market.offer[j] = market.infinity
        market.bidder[j] = NONE
        market.queue.place[j] = NONE


@compiled
def list_under_rows(forest: Forest, market: Market, delta: Number, width: Number) -> None:
    """Fill the rows' half of the shortlist, and leave each node's number of arcs in `first`."""
    for node in range(forest.m + forest.n + 1):
        market.first[node] = 0
    count = 0
    for k in range(market.arc_count):
        i = market.arc_row[k]
        column_node = forest.m + market.arc_column[k]
        in_forest = (forest.parent[i] == column_node) | (forest.parent[column_node] == i)
        if in_forest | (slack(forest, market, k, delta) < width):
            market.other_end[count] = market.arc_column[k]
            market.listed_cost[count] = arc_cost(market, k)
            market.first[i] += 1
            market.first[column_node] += 1
            count += 1


@compiled
def list_under_columns(forest: Forest, market: Market) -> None:
    """Fill the columns' half by a counting sort, and turn the counts in `first` into places.

    The running totals give each node's end. A column's places are then filled backwards from there,
    last row first. That leaves its rows in increasing order, and `first` at its beginning.
    """
    first = market.first
    for node in range(forest.m + forest.n):
        first[node + 1] += first[node]
    for i in range(forest.m - 1, -1, -1):
        row_end = first[i]
        first[i] = first[i - 1] if i > 0 else 0
        for place in range(first[i], row_end):
            column_node = forest.m + market.other_end[place]
            first[column_node] -= 1
            market.other_end[first[column_node]] = i
            market.listed_cost[first[column_node]] = market.listed_cost[place]


@compiled
def sample_width(forest: Forest, market: Market, delta: Number) -> Number:
    """Return a slack that about one arc in `rarity` is below, not counting the tight ones.

    The least slack among `rarity` arcs is such a value; this averages several. Slacks within reach
    of rounding are passed over. If a sample has no other, return infinity, which lists every arc.
    """
    largest_dual = abs(delta)
    for j in range(forest.n):
        largest_dual = max(largest_dual, abs(forest.u[j]), abs(forest.v[j]))
    noise = NOISE * largest_dual

    total = 0.0
    k = 0
    for _ in range(SAMPLES):
        least = market.infinity
        for _ in range(market.rarity[0]):
            k = (k + SAMPLE_STRIDE) % market.arc_count
            sampled = slack(forest, market, k, delta)
            least = sampled if noise < sampled < least else least
        if least == market.infinity:
            return market.infinity
        total += least
    return convert(total / SAMPLES, market.infinity)


# ---- Pivots


@compiled
def entering(forest: Forest, market: Market) -> tuple[int, int, Number]:
    """Return g, h and delta for the first arc in the queue, once the shortlist can be relied on.

    The shortlist is also made anew when pricing has read more arcs than making one does.
    """
    queue = market.queue
    while True:
        horizon = market.horizon[0]
        delta = min(queue.reduced_cost[0] if queue.size[0] else market.infinity, horizon)
        is_expired = delta == horizon and horizon < market.infinity
        is_too_long = market.arcs_read[0] > market.arc_count
        if delta == market.infinity or not (is_expired or is_too_long):
            key = queue.key[0]  # meaningless if delta is infinite, when no arc leaves F^S
            return (key >> COLUMN_BITS) & INDEX_MASK, key & INDEX_MASK, delta

        if is_too_long:
            market.rarity[0] = min(2 * market.rarity[0] + RARITY_STEP, MAX_RARITY)
        elif LITTLE_USE * market.arcs_read[0] < market.arc_count:  # so make the next one longer
            market.rarity[0] //= 2
        make_shortlist(forest, market, delta, sample_width(forest, market, delta))
        for j in range(forest.n):
            if not forest.supply[forest.m + j]:
                price_afresh(forest, market, j)


@compiled
def after_growth(forest: Forest, market: Market, moved_count: int) -> int:
    """The moved nodes have joined F^S: rule out the columns, and let the rows make offers."""
    arcs_read = 0
    for k in range(keep_exposed_nodes(forest, market, moved_count)):
        node = forest.moved[k]
        if node < forest.m:
            arcs_read += make_offers(forest, market, node)
        else:
            withdraw_offer(market, node - forest.m)
    market.arcs_read[0] += arcs_read
    return READS_PER_ARC * (moved_count + arcs_read)


@compiled
def after_stage(forest: Forest, market: Market, moved_count: int) -> int:
    """The moved nodes have joined F^D: price afresh their columns, and those they bid for."""
    arcs_read = 0
    for k in range(keep_exposed_nodes(forest, market, moved_count)):
        node = forest.moved[k]
        if node >= forest.m:
            arcs_read += price_afresh(forest, market, node - forest.m)
            continue
        for place in range(market.first[node], market.first[node + 1]):
            j = market.other_end[place]
            if market.bidder[j] == node:
                arcs_read += price_afresh(forest, market, j)
        arcs_read += market.first[node + 1] - market.first[node]
    market.arcs_read[0] += arcs_read
    return READS_PER_ARC * (moved_count + arcs_read)


@compiled
def keep_exposed_nodes(forest: Forest, market: Market, moved_count: int) -> int:
    """Keep in `forest.moved` only the nodes that can affect an offer, and return how many.

    An arc of the forest has both ends on one side, so a node with no other shortlisted arc can be
    dropped. The first node is always kept: the offer along the entering arc must still be cleared.
    """
    count = 1
    for k in range(1, moved_count):
        node = forest.moved[k]
        forest_arcs = forest.degree[node] + (forest.parent[node] != NONE)
        listed_arcs = market.first[node + 1] - market.first[node]
        forest.moved[count] = node
        count += listed_arcs > forest_arcs
    return count


@compiled
def make_offers(forest: Forest, market: Market, i: int) -> int:
    """Let row i, which is new in F^S, improve the offers of F^D. Return the arcs read."""
    u = forest.u[i]
    first, end = market.first[i], market.first[i + 1]
    for place in range(first, end):
        j = market.other_end[place]
        offer = market.listed_cost[place] - u
        if forest.supply[forest.m + j] or offer > market.offer[j]:
            continue
        if offer < market.offer[j] or i < market.bidder[j]:  # a tie goes to the lower row
            set_offer(forest, market, j, offer, i)
    return int(end - first)


@compiled
def price_afresh(forest: Forest, market: Market, j: int) -> int:
    """Find column j's best offer among all its shortlisted arcs. Return the arcs read."""
    first, end = market.first[forest.m + j], market.first[forest.m + j + 1]
    best = market.infinity
    bidder = convert(NONE, AS_INT64)  # for a bare constant, numba would compile set_offer twice
    for place in range(first, end):  # the rows increase, so in a tie the lowest stays
        i = market.other_end[place]
        offer = market.listed_cost[place] - forest.u[i]
        is_better = forest.supply[i] & (offer < best)
        best = offer if is_better else best
        bidder = i if is_better else bidder
    if bidder == NONE:
        withdraw_offer(market, j)
    else:
        set_offer(forest, market, j, best, bidder)
    return int(end - first)


@compiled
def set_offer(forest: Forest, market: Market, j: int, offer: Number, bidder: int) -> None:
    market.offer[j] = offer
    market.bidder[j] = bidder
    key = (bidder << COLUMN_BITS) + forest.rank[j]
    heap.update(market.queue, j, offer - forest.v[j], key)


@compiled
def withdraw_offer(market: Market, j: int) -> None:
    if market.bidder[j] != NONE:
        market.offer[j] = market.infinity
        market.bidder[j] = NONE
        heap.remove(market.queue, j)
