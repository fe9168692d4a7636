"""The forest and one pivot, as in solver/forest.py, but in flat arrays.

A node's children form a doubly linked list, so a node is cut or hung in constant time.

The tie rule is here too. An arc is packed into one integer, its key, which is
`(row << COLUMN_BITS) + rank[column]`. Among equally cheap arcs the least key wins. A column's rank
is normally its index, which gives the reference's rule: the lowest row, then the lowest column.
The warm start adds TAKEN to the rank of a column that has a row, which puts it behind all others.
"""

from typing import NamedTuple

from solver.inputs.arrays import Array
from solver.kernel import layout
from solver.kernel.layout import HEADER, LANES, NONE
from solver.kernel.machine import AS_INT8, AS_INT32, AS_INT64, Pointer, compiled, pointer_to
from solver.records import Number

COLUMN_BITS = 31
INDEX_MASK = 2**COLUMN_BITS - 1  # takes a column from a key or a rank, or a row from a shifted key
TAKEN = 2**62  # above the bits of both the row and the column
LAST_KEY = 2**63 - 1  # behind every arc's key


class Forest(NamedTuple):
    """Row i is node i, and column j is node m + j. The arrays are slots of the workspace."""

    m: int
    n: int
    u: Pointer  # by row
    v: Pointer  # by column
    rank: Pointer  # by column: its place in the tie rule
    supply: Pointer  # by node, like the next five: 1 in F^S, and 0 in F^D
    parent: Pointer
    first_child: Pointer
    next_sibling: Pointer
    previous_sibling: Pointer
    degree: Pointer  # the number of children
    moved: Pointer  # a list of the nodes that changed sides in the last pivot


@compiled
def forest_in(work: Array, slot_size: int, m: int, n: int, number: Number) -> Forest:
    """Return the forest that the workspace holds. Its duals have the type of `number`."""
    return Forest(
        m=m,
        n=n,
        u=pointer_to(work, HEADER + layout.U * slot_size, number),
        v=pointer_to(work, HEADER + layout.V * slot_size, number),
        rank=pointer_to(work, HEADER + layout.RANK * slot_size, AS_INT64),
        supply=pointer_to(work, HEADER + layout.SUPPLY * slot_size, AS_INT8),
        parent=pointer_to(work, HEADER + layout.PARENT * slot_size, AS_INT32),
        first_child=pointer_to(work, HEADER + layout.FIRST_CHILD * slot_size, AS_INT32),
        next_sibling=pointer_to(work, HEADER + layout.NEXT_SIBLING * slot_size, AS_INT32),
        previous_sibling=pointer_to(work, HEADER + layout.PREVIOUS_SIBLING * slot_size, AS_INT32),
        degree=pointer_to(work, HEADER + layout.DEGREE * slot_size, AS_INT32),
        moved=pointer_to(work, HEADER + layout.MOVED * slot_size, AS_INT32),
    )


@compiled
def clear(forest: Forest) -> None:
    """Make a forest with no arcs and zero duals, in a workspace that may hold anything."""
    for node in range(forest.m + forest.n):
        forest.parent[node] = NONE
        forest.first_child[node] = NONE
        forest.degree[node] = 0
        forest.supply[node] = 0
    whole_vectors = (forest.n + LANES - 1) // LANES * LANES  # the dense pricing reads so far
    for j in range(whole_vectors):
        forest.u[j] = 0
        forest.v[j] = 0
        forest.rank[j] = j


@compiled
def cut(forest: Forest, node: int) -> None:
    """Remove the arc from a node to its parent, if it has one."""
    parent = forest.parent[node]
    if parent == NONE:
        return
    before = forest.previous_sibling[node]
    after = forest.next_sibling[node]
    if before == NONE:
        forest.first_child[parent] = after
    else:
        forest.next_sibling[before] = after
    if after != NONE:
        forest.previous_sibling[after] = before
    forest.parent[node] = NONE
    forest.degree[parent] -= 1


@compiled
def hang(forest: Forest, node: int, under: int) -> None:
    """Make a node that has no parent the first child of `under`."""
    first = forest.first_child[under]
    forest.parent[node] = under
    forest.previous_sibling[node] = NONE
    forest.next_sibling[node] = first
    if first != NONE:
        forest.previous_sibling[first] = node
    forest.first_child[under] = node
    forest.degree[under] += 1


@compiled
def pivot(forest: Forest, g: int, h: int, delta: Number) -> int:
    """Bring in the arc from row g to the column at node h, whose reduced cost is delta.

    Return how many nodes changed sides. They are listed in `moved`, with the top of T* first.
    """
    grows = forest.degree[h] > 0
    if grows:  # h moves under g, and its subtree joins F^S
        cut(forest, h)
        hang(forest, h, under=g)
        forest.moved[0] = h
        tops = 1
    else:
        tops = end_stage(forest, g, h)
    return move_subtrees(forest, tops, -delta if grows else delta, to_supply=grows)


@compiled
def end_stage(forest: Forest, g: int, h: int) -> int:
    """Move the branch that holds g under the isolated h, turning over the path from g upwards.

    List in `moved` the tops of the subtrees that must join F^D, and return how many there are.
    """
    forest.moved[0] = g
    node, new_parent = g, h
    while True:
        old_parent = forest.parent[node]
        cut(forest, node)
        hang(forest, node, under=new_parent)
        if old_parent == NONE:  # the tree was rooted at a row, and has moved whole
            return 1
        if old_parent >= forest.m and forest.parent[old_parent] == NONE:  # the root, which stays
            if forest.degree[old_parent] > 1:
                return 1
            forest.moved[1] = old_parent  # it has no row to spare, so its tree retires to F^D
            return 2
        node, new_parent = old_parent, node


@compiled
def move_subtrees(forest: Forest, tops: int, q: Number, to_supply: bool) -> int:
    """Move to the other side the subtrees at the first `tops` nodes of `moved`, and shift by q.

    `moved` serves as the queue, so it ends as the list of all their nodes. Return its length. The
    loop's body is free of branches, so that the processor can overlap the reads of many nodes.
    """
    count = tops
    done = 0
    while done < count:
        node = forest.moved[done]
        child = forest.first_child[node]
        sibling = forest.next_sibling[node]
        forest.moved[count] = child
        count += child != NONE
        forest.moved[count] = sibling
        count += (sibling != NONE) & (done >= tops)  # the siblings of a top stay where they are
        done += 1

        forest.supply[node] = to_supply
        is_row = node < forest.m
        duals = forest.u if is_row else forest.v
        index = node if is_row else node - forest.m
        duals[index] += q if is_row else -q
    return count
