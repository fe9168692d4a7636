"""The forest and one pivot, as in ../forest.py, on linked lists of siblings."""

from typing import NamedTuple

import numpy as np

from solver.inputs.costs import Array
from solver.kernel.layout import HEADER, SUPPLY, U, V
from solver.kernel.machine import Cells, cells, compiled
from solver.records import Number

NONE = -1
TOP = 2**63 - 1
COLUMN_BITS = 31  # an arc is packed as (row << COLUMN_BITS) + column, so arcs sort by the tie rule
COLUMN_MASK = 2**COLUMN_BITS - 1
LATER = 2**62  # added to a packed arc to put it behind the others
FREE_SLOT = 11  # the first that is left to the pricing


class Forest(NamedTuple):
    """Row i is node i, and column j is node m + j."""

    m: int
    n: int
    u: Cells
    v: Cells
    supply: Cells  # in F^S
    parent: Cells
    first_child: Cells
    next_sibling: Cells
    previous_sibling: Cells
    degree: Cells  # number of children
    moved: Cells  # the nodes that the last pivot moved
    order: Cells  # each column's place in the tie rule


@compiled
def forest_in(work: Array, slot: int, m: int, n: int, number: Number) -> Forest:
    index = np.int32(0)
    return Forest(
        m,
        n,
        cells(work, HEADER + U * slot, number),
        cells(work, HEADER + V * slot, number),
        cells(work, HEADER + SUPPLY * slot, np.int8(0)),
        cells(work, HEADER + 4 * slot, index),
        cells(work, HEADER + 5 * slot, index),
        cells(work, HEADER + 6 * slot, index),
        cells(work, HEADER + 7 * slot, index),
        cells(work, HEADER + 8 * slot, index),
        cells(work, HEADER + 9 * slot, index),
        cells(work, HEADER + 10 * slot, m),
    )


@compiled
def cut(forest: Forest, node: int) -> None:
    parent = forest.parent[node]
    if parent != NONE:
        before, after = forest.previous_sibling[node], forest.next_sibling[node]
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
    first = forest.first_child[under]
    forest.parent[node] = under
    forest.previous_sibling[node] = NONE
    forest.next_sibling[node] = first
    if first != NONE:
        forest.previous_sibling[first] = node
    forest.first_child[under] = node
    forest.degree[under] += 1


@compiled
def shift(forest: Forest, count: int, q: Number, to_supply: bool) -> int:
    """Shift and move the subtrees at the first `count` nodes of `moved`, listing them all there."""
    done, tops = 0, count
    while done < count:  # free of branches, so that the reads of many nodes overlap
        node = forest.moved[done]
        child, sibling = forest.first_child[node], forest.next_sibling[node]
        forest.moved[count] = child
        count += child != NONE
        forest.moved[count] = sibling
        count += (sibling != NONE) & (done >= tops)
        done += 1
        forest.supply[node] = to_supply
        is_row = node < forest.m
        duals, index = forest.u if is_row else forest.v, node if is_row else node - forest.m
        duals[index] += q if is_row else -q
    return count


@compiled
def pivot(forest: Forest, g: int, h: int, delta: Number) -> int:
    """Bring in the arc from row g to node h. Return how many nodes changed sides."""
    count, grows = 1, forest.degree[h] > 0
    node, above = (h, g) if grows else (g, h)
    forest.moved[0] = node
    while True:  # Forest.grow moves one node; Forest.end_stage turns the path to the root over
        parent = forest.parent[node]
        cut(forest, node)
        hang(forest, node, above)
        if grows or parent == NONE:
            break
        node, above = parent, node
        if node >= forest.m and forest.parent[node] == NONE:
            if forest.degree[node] == 1:  # Forest.retire
                forest.moved[1], count = node, 2
            break
    return shift(forest, count, -delta if grows else delta, grows)
