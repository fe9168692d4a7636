"""Worst cases with a chosen pivot sequence, in small numbers.

Every pivot of stage k uses row k. Columns 2 to k - 1 are then leaves, and may enter in any order;
column k follows, and column k + 1 ends the stage. X takes the leaves from left to right. A
staircase whose deltas rise in the chosen order follows it, as long as no earlier row cuts in.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from proofs.model.paper import Cell
from proofs.model.replay import departure


def leaves_first(n: int, random: np.random.Generator) -> list[list[int]]:
    """For each stage, its columns in a uniformly random order of that kind."""
    return [
        [*random.permutation(np.arange(2, k)).tolist(), *range(max(k, 2), k + 2)]
        for k in range(1, n)
    ]


def sequence(orders: Sequence[Sequence[int]]) -> list[Cell]:
    return [(k, column) for k, order in enumerate(orders, 1) for column in order]


def realise(orders: Sequence[Sequence[int]]) -> NDArray[Any]:
    """A staircase that follows these orders without a tie, replayed on the solver.

    The deltas rise by 1, but for a pause before column k of stage k. It is just long enough
    that, summed over the stages from k on, column k stays behind each column to its left.
    """
    n = len(orders) + 1
    places = np.zeros((n, n + 1), np.int64)  # indexed from 1, like the rest
    for k, order in enumerate(orders, 1):
        places[k, list(order)] = np.arange(1, k + 1)
    matrix, delta = np.zeros((n + 1, n + 1), np.int64), 0
    for k in range(1, n):
        deltas = delta + places[k]
        if k > 2:
            leads = np.cumsum(places[k:, k, None] - places[k:, 2:k], axis=0)
            deltas[k:] += max(0, 1 - leads.min())
        matrix[k, 2 : k + 2] = deltas[2 : k + 2]
        matrix[k, 2:k] += matrix[k - 1, 2:k] - matrix[k - 1, k]
        delta = int(deltas[k + 1])
    matrix = matrix[1:, 1:]
    matrix[np.triu_indices(n, 2)] = matrix[-1, 1:] = delta + 1
    if reason := departure(matrix.tolist(), sequence=sequence(orders)):
        raise AssertionError(f"the matrix does not replay on the solver: {reason}")
    return matrix
