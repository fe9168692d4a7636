"""The sparse pricing's priority queue, which holds the best arc into each column that has one.

An entry is an arc's reduced cost and its key (see `forest`), and entries are ordered by that pair.
The key names the column, and the heap records each column's place, so that a column's entry can be
changed or removed wherever it is.
"""

from typing import NamedTuple

from solver.kernel.forest import INDEX_MASK
from solver.kernel.layout import NONE
from solver.kernel.machine import Pointer, compiled
from solver.records import Number

CHILDREN = 4  # of each place, which makes the heap half as deep as a binary one


class Heap(NamedTuple):
    """The least entry is at place 0, and the children of place p begin at CHILDREN * p + 1."""

    size: Pointer  # one number
    reduced_cost: Pointer  # by place
    key: Pointer  # by place
    place: Pointer  # by column; NONE if the column has no entry


@compiled
def update(heap: Heap, j: int, reduced_cost: Number, key: int) -> None:
    """Give column j this entry, in place of any that it has."""
    place = heap.place[j]
    if place == NONE:
        place = heap.size[0]
        heap.size[0] = place + 1
    settle(heap, place, reduced_cost, key)


@compiled
def remove(heap: Heap, j: int) -> None:
    """Remove the entry of column j, which must have one. The last entry fills the gap."""
    gap = heap.place[j]
    heap.place[j] = NONE
    last = heap.size[0] - 1
    heap.size[0] = last
    if gap < last:
        settle(heap, gap, heap.reduced_cost[last], heap.key[last])


@compiled
def settle(heap: Heap, gap: int, reduced_cost: Number, key: int) -> None:
    """Move the gap up or down to where this entry belongs, and put the entry there."""
    size = heap.size[0]
    while gap > 0:
        parent = (gap - 1) // CHILDREN
        if precedes(heap, parent, reduced_cost, key):
            break
        put(heap, gap, heap.reduced_cost[parent], heap.key[parent])
        gap = parent
    while CHILDREN * gap + 1 < size:
        first_child = CHILDREN * gap + 1
        least_child = first_child
        for child in range(first_child + 1, min(first_child + CHILDREN, size)):
            is_less = precedes(heap, child, heap.reduced_cost[least_child], heap.key[least_child])
            least_child = child if is_less else least_child
        if not precedes(heap, least_child, reduced_cost, key):
            break
        put(heap, gap, heap.reduced_cost[least_child], heap.key[least_child])
        gap = least_child
    put(heap, gap, reduced_cost, key)


@compiled
def precedes(heap: Heap, place: int, reduced_cost: Number, key: int) -> bool:
    """Whether the entry at `place` comes before the given one."""
    is_cheaper = heap.reduced_cost[place] < reduced_cost
    wins_tie = (heap.reduced_cost[place] == reduced_cost) & (heap.key[place] < key)
    return bool(is_cheaper | wins_tie)


@compiled
def put(heap: Heap, place: int, reduced_cost: Number, key: int) -> None:
    heap.reduced_cost[place] = reduced_cost
    heap.key[place] = key
    heap.place[key & INDEX_MASK] = place
