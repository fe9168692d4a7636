"""The compiled steps of `auction`, which explains the method and holds the state.

Each step works through a list or a queue, and returns after about `reads_allowed` arcs so that
Python can notice Ctrl-C. It returns how many items are left, and how many arcs it read.

The arcs are sorted by row: row i has those from `first[i]` up to `first[i + 1]`, and holds the arc
`held[i]`. Column j is held by the row `owner[j]`, or by NONE.
"""

import math

from solver.inputs.arrays import Array
from solver.kernel import heap
from solver.kernel.heap import Heap
from solver.kernel.layout import NONE, NOT_OPTIMAL
from solver.kernel.machine import AS_FLOAT64, AS_INT32, AS_INT64, pointer_to
from solver.records import Number


def bid_for_columns(
    first: Array,
    column: Array,
    cost: Array,
    held: Array,
    owner: Array,
    price: Array,
    loose: Array,
    loose_count: int,
    epsilon: float,
    largest_bid: float,
    reads_allowed: int,
) -> tuple[int, int]:
    """Let the rows listed in `loose` bid, and then the rows that they displace, and so on.

    A row takes the column with its least cost - price. That price falls until the row's second
    choice is better by epsilon. `largest_bid` limits the fall where there is no second choice.
    """
    reads = 0
    while loose_count > 0 and reads < reads_allowed:
        # A bid displaces at most one row, so the next round's list can overwrite this round's.
        round_size = loose_count
        loose_count = 0
        for place in range(round_size):
            i = loose[place]
            best_arc = first[i]
            best = math.inf
            second = math.inf
            for k in range(first[i], first[i + 1]):
                reduced = cost[k] - price[column[k]]
                best_arc = k if reduced < best else best_arc
                second = min(second, max(reduced, best))
                best = min(best, reduced)
            reads += first[i + 1] - first[i]

            j = column[best_arc]
            price[j] -= min(second - best, largest_bid) + epsilon
            loose[loose_count] = owner[j]
            loose_count += owner[j] != NONE
            owner[j] = i
            held[i] = best_arc
    return loose_count, reads


def bid_for_rows(
    column_first: Array,
    arc: Array,
    row: Array,
    cost: Array,
    column: Array,
    held: Array,
    owner: Array,
    price: Array,
    u: Array,
    unsold: Array,
    unsold_count: int,
    epsilon: float,
    reads_allowed: int,
) -> tuple[int, int]:
    """Raise the price of each free column in `unsold` until it reaches 0 or wins a row.

    The column that such a row leaves is then unsold. `u` is each row's cost - price on the arc that
    it holds. Here `arc`, `row` and `cost` list the arcs by column: column j has the places from
    `column_first[j]` up to `column_first[j + 1]`.
    """
    reads = 0
    while unsold_count > 0 and reads < reads_allowed:
        j = unsold[unsold_count - 1]
        best_place = column_first[j]
        best = math.inf
        second = math.inf
        for place in range(column_first[j], column_first[j + 1]):
            offer = cost[place] - u[row[place]]  # at any higher price, the row would rather have j
            best_place = place if offer < best else best_place
            second = min(second, max(offer, best))
            best = min(best, offer)
        reads += column_first[j + 1] - column_first[j]

        if best >= -epsilon:
            price[j] = 0
            unsold_count -= 1
        else:
            i = row[best_place]
            abandoned = column[held[i]]
            price[j] = min(second + epsilon, 0.0)
            u[i] = cost[best_place] - price[j]
            owner[j] = i
            held[i] = arc[best_place]
            owner[abandoned] = NONE
            unsold[unsold_count - 1] = abandoned
    return unsold_count, reads


def lower_duals(
    first: Array,
    column: Array,
    cost: Array,
    held: Array,
    owner: Array,
    price: Array,
    v: Array,
    queue_arrays: tuple[Array, Array, Array, Array],
    floor: float,
    rounding: float,
    reads_allowed: int,
) -> tuple[int, int]:
    """Lower v until the column that each row holds has that row's least cost - v.

    `cost` and `v` are the problem's own numbers, so integers stay exact. A column waits in the
    queue whenever its owner's arcs have yet to be checked against its v. The prices only order the
    queue. A float is lowered only by more than the share `rounding` of the numbers that gave it.

    Return NOT_OPTIMAL as the number left if a free column would have to fall below 0, or any
    column below `floor`.
    """
    size, priorities, columns, places = queue_arrays
    queue = Heap(
        size=pointer_to(size, 0, AS_INT64),
        reduced_cost=pointer_to(priorities, 0, AS_FLOAT64),
        key=pointer_to(columns, 0, AS_INT64),
        place=pointer_to(places, 0, AS_INT32),
    )
    reads = 0
    while queue.size[0] > 0 and reads < reads_allowed:
        own_column = queue.key[0]
        heap.remove(queue, own_column)
        i = owner[own_column]
        u: Number = cost[held[i]] - v[own_column]
        noise = rounding * max(abs(u), abs(v[own_column]))
        for k in range(first[i], first[i + 1]):
            j = column[k]
            highest = cost[k] - u
            if v[j] - highest > noise and j != own_column:
                if owner[j] == NONE or highest < floor:
                    return NOT_OPTIMAL, reads
                v[j] = highest
                heap.update(queue, j, highest - price[j], j)
        reads += first[i + 1] - first[i]
    return queue.size[0], reads
