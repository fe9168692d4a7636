"""Builds worst cases that follow a chosen pivot sequence, out of small integers.

Every pivot of stage k uses row k. Columns 2 to k - 1 are then leaves, and may enter in any order;
column k follows, and column k + 1 ends the stage. X takes the leaves from left to right. A
staircase whose deltas rise in the chosen order follows it, as long as no arc from an earlier row
is cheaper than the arc whose turn it is. The ledger proves this as the claim `leaves-first`.

The arrays here are indexed from 1, like the paper's matrices, and their index 0 is unused.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from proofs.model.paper import Cell
from proofs.model.replay import departure

Orders = Sequence[Sequence[int]]  # for each stage from 1, its columns in the order that they enter


def random_orders(n: int, random: np.random.Generator) -> Orders:
    """For each stage, the leaves in a uniformly random order and then the columns that follow."""
    orders = []
    for stage in range(1, n):
        leaves = random.permutation(np.arange(2, stage)).tolist()
        last_columns = [stage, stage + 1] if stage > 1 else [2]  # column 1 never enters
        orders.append(leaves + last_columns)
    return orders


def realise(orders: Orders) -> NDArray[Any]:
    """A staircase that follows these orders without a tie.

    Its deltas rise by 1, but for an extra rise before column k of stage k. The matrix is replayed
    on the solver. Raises NotProvedError if it meets a tie or takes another sequence.

    >>> realise([[2], [2, 3]]).tolist()
    [[0, 1, 4], [0, 2, 3], [0, 4, 4]]
    """
    n = len(orders) + 1
    turns = np.zeros((n, n + 1), np.int64)  # turns[k, j] is 1 if column j enters first in stage k
    for stage, order in enumerate(orders, 1):
        turns[stage, list(order)] = np.arange(1, stage + 1)

    costs = np.zeros((n + 1, n + 1), np.int64)
    last_delta = 0
    for stage in range(1, n):
        deltas = last_delta + turns[stage]
        deltas[stage:] += _extra_rise(turns, stage)
        # Solve paper.delta_of_x for this row's costs.
        costs[stage, 2 : stage + 2] = deltas[2 : stage + 2]
        costs[stage, 2:stage] += costs[stage - 1, 2:stage] - costs[stage - 1, stage]
        last_delta = int(deltas[stage + 1])

    matrix = costs[1:, 1:]
    big_m = last_delta + 1
    matrix[np.triu_indices(n, 2)] = big_m  # the cells with j > i + 1
    matrix[-1, 1:] = big_m
    reason = departure(matrix.tolist(), sequence=_entering_arcs(orders))
    if reason is not None:
        # This loads z3, which building a matrix must not wait for.
        from proofs.prover import NotProvedError

        raise NotProvedError(
            f"the varied matrix built for n = {n} does not replay on the solver, "
            f"so it is not known to be a worst case: {reason}"
        )
    return matrix


def _extra_rise(turns: NDArray[Any], k: int) -> int:
    """The least extra rise before column k of stage k that keeps earlier rows from entering.

    Summed over the stages from k up to any later one, column k must enter later than each column to
    its left. The extra rise makes up the worst shortfall.
    """
    if k <= 2:
        return 0  # no column that enters is to its left
    lags = turns[k:, k, None] - turns[k:, 2:k]  # by stage, and by the column to the left
    least_total_lag = int(np.cumsum(lags, axis=0).min())
    return max(0, 1 - least_total_lag)


def _entering_arcs(orders: Orders) -> list[Cell]:
    return [(stage, column) for stage, order in enumerate(orders, 1) for column in order]
