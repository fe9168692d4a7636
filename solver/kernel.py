"""The reference's pivots, compiled with numba. Read forest.py and pricing.py first.

Every compiled function lives in this file, because numba's cache misses edits elsewhere.
The loops over columns are free of branches so that LLVM vectorises them.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba import njit, types
from numba.extending import overload

from solver.costs import Array
from solver.records import Number

NONE = -1
TOP = 2**63 - 1
COLUMN_BITS = 31  # an arc is packed as (row << COLUMN_BITS) + column, so arcs sort by the tie rule
LAST_ROW = np.int32(2**31 - 1)
LATER = 2**62  # added to a packed arc to put it behind the others
SLICE = 2**27  # entries read between two returns to Python, where Ctrl-C is noticed
BIDS_PER_ROW = 3
BLOCK, LANES = 256, 32

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    # Nothing here allocates, so reference counting is off: it would dominate short calls.
    try:
        return cast(Function, njit(cache=True, nogil=True, _nrt=False)(function))
    except RuntimeError:  # nowhere to write the cache
        return cast(Function, njit(nogil=True, _nrt=False)(function))


class Tree(NamedTuple):
    """The forest as linked lists of siblings. Row i is node i, and column j is node m + j."""

    parent: Array
    first_child: Array
    next_sibling: Array
    previous_sibling: Array
    degree: Array  # number of children
    supply: Array  # in F^S
    found: Array  # scratch: the nodes of a subtree


class Market(NamedTuple):
    """The costs, the duals and each column's best offer."""

    cost: Array
    negated: bool
    infinity: Number
    u: Array
    v: Array
    offer: Array  # least c_ij - u_i over the rows of F^S
    bidder: Array  # the lowest row that makes it
    price: Array  # v_j in F^D; -infinity in F^S, which rules the column out
    order: Array  # the column's place in the tie rule
    rows: Array  # scratch
    columns: Array  # scratch


def rank(value: Number) -> int:
    """An int64 that sorts as the value does: LLVM vectorises the minimum of integers only."""
    raise NotImplementedError("exists only in compiled code")


@overload(rank, inline="always")
def _rank(value):  # type: ignore[no-untyped-def]
    def of_float(value):  # type: ignore[no-untyped-def]
        bits = np.float64(value + 0.0).view(np.int64)  # adding 0.0 turns -0.0 into 0.0
        return bits ^ ((bits >> 63) & TOP)

    return of_float if isinstance(value, types.Float) else lambda value: value


def value_of(rank: int, like: Number) -> Number:
    """The inverse of `rank`, in the type of `like`."""
    raise NotImplementedError("exists only in compiled code")


@overload(value_of, inline="always")
def _value_of(rank, like):  # type: ignore[no-untyped-def]
    def as_float(rank, like):  # type: ignore[no-untyped-def]
        return np.int64(rank ^ ((rank >> 63) & TOP)).view(np.float64)

    return as_float if isinstance(like, types.Float) else lambda rank, like: rank


@compiled
def signed(value: Number, negated: bool) -> Number:
    return -value if negated else value


@compiled
def cut(tree: Tree, node: int) -> None:
    parent, before, after = tree.parent[node], tree.previous_sibling[node], tree.next_sibling[node]
    if parent == NONE:
        return
    if before == NONE:
        tree.first_child[parent] = after
    else:
        tree.next_sibling[before] = after
    if after != NONE:
        tree.previous_sibling[after] = before
    tree.parent[node] = NONE
    tree.degree[parent] -= 1


@compiled
def rehang(tree: Tree, node: int, under: int) -> None:
    cut(tree, node)
    first = tree.first_child[under]
    tree.parent[node], tree.previous_sibling[node], tree.next_sibling[node] = under, NONE, first
    if first != NONE:
        tree.previous_sibling[first] = node
    tree.first_child[under] = node
    tree.degree[under] += 1


@compiled
def move_subtree(tree: Tree, market: Market, top: int, q: Number, to_supply: bool) -> int:
    """Shift a subtree's duals by q and change its side. Its nodes are left in tree.found."""
    m = len(market.u)
    tree.found[0], done, size = top, 0, 1
    while done < size:
        node = tree.found[done]
        done += 1
        tree.supply[node] = to_supply
        if node < m:
            market.u[node] += q
        else:
            market.v[node - m] -= q
            market.price[node - m] = -market.infinity if to_supply else market.v[node - m]
            market.bidder[node - m] = NONE
        child = tree.first_child[node]
        while child != NONE:
            tree.found[size] = child
            size += 1
            child = tree.next_sibling[child]
    return size


@compiled
def widened(low: int, high: int) -> int:
    """Lower `low` until whole vectors fill the range: the slow scalar tail then has no work."""
    return max(0, low - (low - high) % LANES)


@compiled
def make_offers(market: Market, i: int, low: int, high: int) -> None:
    low = widened(low, high)
    line, offer, bidder = market.cost[i, low:high], market.offer[low:high], market.bidder[low:high]
    u, negated, row = market.u[i], market.negated, np.int32(i)
    for j in range(len(line)):
        new, old, rival = signed(line[j], negated) - u, offer[j], bidder[j]
        # Keep this form and order: `x = new if better else x` becomes a masked store, slow on AMD.
        bidder[j] = min(LAST_ROW if new > old else row, LAST_ROW if old > new else rival)
        offer[j] = min(new, old)


@compiled
def price_again(tree: Tree, market: Market) -> Number:
    """Price the F^D columns that are new or lost their row. Return the entries read."""
    m, n = market.cost.shape
    rows = stale = 0
    for i in range(m):
        market.rows[rows] = i
        rows += tree.supply[i]
    for j in range(n):
        bidder = market.bidder[j]
        if not tree.supply[m + j] and (bidder == NONE or not tree.supply[bidder]):
            market.offer[j], market.bidder[j], market.columns[stale] = market.infinity, NONE, j
            stale += 1
    if stale == 0:
        return n
    low, high = market.columns[0], market.columns[stale - 1] + 1
    if 8 * stale > high - low >= 16:  # dense enough for whole rows to beat scattered reads
        for i in market.rows[:rows]:
            make_offers(market, i, low, high)
    else:
        offers, bidders, negated = market.offer, market.bidder, market.negated
        for i in market.rows[:rows]:
            line, u = market.cost[i], market.u[i]
            for j in market.columns[:stale]:
                offer = signed(line[j], negated) - u
                if offer < offers[j]:
                    offers[j], bidders[j] = offer, i
    return n + 8 * rows * stale


@compiled
def least_margin(
    offers: Array, prices: Array, negated: bool, low: int, high: int
) -> tuple[int, int, int, int]:
    """The least rank of offer - price, the span of its ties, and the other blocks' least."""
    least, second, first, last = TOP, TOP, low, low
    for begin in range(low, high, BLOCK):
        end = min(begin + BLOCK, high)
        offer, price, here = offers[begin:end], prices[begin:end], TOP
        for j in range(len(offer)):
            here = min(here, rank(signed(offer[j], negated) - price[j]))
        second = min(second, max(here, least))
        if here < least:
            least, first = here, begin
        if here == least:
            last = end
    return least, first, last, second


@compiled
def entering_column(market: Market, low: int, high: int) -> Number:
    """The column with the least reduced cost; among equals, the lowest row, then `order`."""
    low = widened(low, high)
    least, first, last, _ = least_margin(market.offer, market.price, False, low, high)
    offer, price = market.offer[first:last], market.price[first:last]
    bidder, order, best = market.bidder[first:last], market.order[first:last], TOP
    for j in range(len(offer)):
        arc = (bidder[j] << COLUMN_BITS) + order[j]
        best = min(best, arc if rank(offer[j] - price[j]) == least else TOP)
    return best & (2**COLUMN_BITS - 1)


@compiled
def advance(
    tree: Tree, market: Market, stages: int, hurry: bool, log: Array
) -> tuple[int, int, bool]:
    """Pivot for one slice of work. Return the stages left, the pivots logged, and feasibility."""
    m, n = market.cost.shape
    pivots, low, high = 0, 0, n
    work = price_again(tree, market)
    while stages > 0 and pivots < len(log) and (work < SLICE or pivots == 0):
        while tree.supply[m + low]:  # F^D lies within low..high
            low += 1
        while tree.supply[m + high - 1]:
            high -= 1
        h: int = entering_column(market, low, high)
        g, delta = market.bidder[h], market.offer[h] - market.price[h]
        if delta >= market.infinity / 2:
            return stages, pivots, False
        log[pivots, 0], log[pivots, 1] = g, h
        pivots += 1
        if tree.degree[m + h] > 0:  # Forest.grow
            rehang(tree, m + h, g)
            size = move_subtree(tree, market, m + h, -delta, True)
            for node in tree.found[:size]:
                if node < m:
                    make_offers(market, node, low, high)
            work += size * n
        else:  # Forest.end_stage
            node, new_parent = g, m + h
            while node != NONE and (node < m or tree.parent[node] != NONE):
                old_parent = tree.parent[node]
                rehang(tree, node, new_parent)
                node, new_parent = old_parent, node
            move_subtree(tree, market, g, delta, False)
            if node != NONE and tree.degree[node] == 1:  # Forest.retire
                move_subtree(tree, market, node, delta, False)
            market.order[h] += LATER if hurry else 0
            stages, low, high = stages - 1, 0, n
            work += price_again(tree, market)
    return stages, pivots, True


@compiled
def cheapest_column(market: Market, i: int) -> tuple[int, Number]:
    """The column of row i's least c_ij - v_j (among equals, by `order`), and the next value."""
    negated, best, ties = market.negated, TOP, 0
    least, first, last, second = least_margin(market.cost[i], market.v, negated, 0, len(market.v))
    line, v, order = market.cost[i, first:last], market.v[first:last], market.order[first:last]
    for j in range(len(line)):
        here, place = rank(signed(line[j], negated) - v[j]), order[j]
        best = min(best, place if here == least else TOP)
        second = min(second, TOP if here == least else here)
        ties += here == least
    second = least if ties > 1 else min(second, rank(market.infinity))
    return best & (2**COLUMN_BITS - 1), value_of(second, market.infinity)


@compiled
def reduced(market: Market, i: int, j: int) -> Number:
    return signed(market.cost[i, j], market.negated) - market.v[j]


@compiled
def bid_down(tree: Tree, market: Market) -> None:
    """A warm start for square matrices, where any v is a valid start: it saves most stages.

    v begins at the column minima. Then rows take their cheapest column from its owner and lower
    its v until their second choice is as good, as in Jonker and Volgenant's row reduction. The
    number of bids is fixed, so rounding cannot make it cycle.
    """
    n, v, negated = len(market.v), market.v, market.negated
    v[:] = market.infinity
    for i in range(n):
        line = market.cost[i]
        for j in range(n):
            v[j] = min(v[j], signed(line[j], negated))
        market.rows[i] = i
    for j in range(n):
        v[j] = 0 if v[j] == market.infinity else v[j]
    bids, queued = 0, n
    while bids < min(queued, BIDS_PER_ROW * n):
        i = market.rows[bids % n]
        bids += 1
        j, second = cheapest_column(market, i)
        if second >= market.infinity / 2:
            continue
        v[j] -= second - reduced(market, i, j)
        market.u[i], market.order[j] = reduced(market, i, j), j + LATER
        owner = tree.first_child[n + j]
        if owner != NONE:
            cut(tree, owner)
            market.rows[queued % n] = owner
            queued += 1
        rehang(tree, i, n + j)


@compiled
def plant(tree: Tree, market: Market, first_row: int, spread: bool) -> int:
    """Hang each loose row under its cheapest column. Return a row that has none, or NONE."""
    m = len(market.u)
    for i in range(first_row, m):
        if tree.parent[i] == NONE:
            j, _ = cheapest_column(market, i)
            market.u[i] = reduced(market, i, j)
            if market.u[i] >= market.infinity / 2:
                return i
            rehang(tree, i, m + j)
            market.order[j] = j + LATER if spread else j
    return NONE
