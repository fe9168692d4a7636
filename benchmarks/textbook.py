"""Two textbook solvers for square matrices, each of which returns a count of its main operation.

They are written to be read, as examples of targets for `epsa hunt --measure`. Both take lists of
rows, so the command needs `--lists`.
"""

import math
from collections import deque
from typing import NamedTuple

Matrix = list[list[int]]

SCALING_FACTOR = 4  # each phase of the auction divides epsilon by this


class PathResult(NamedTuple):
    rows: list[int]
    columns: list[int]
    scans: int


class AuctionResult(NamedTuple):
    rows: list[int]
    columns: list[int]
    bids: int


def shortest_paths(cost: Matrix) -> PathResult:
    """Assign one row after another, each along a shortest augmenting path (Dijkstra's algorithm).

    A scan takes the nearest column out of the queue; of several, it takes the first.

    >>> shortest_paths([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
    PathResult(rows=[1, 0, 2], columns=[0, 1, 2], scans=4)
    """
    n = len(cost)
    u: list[float] = [0] * n
    v: list[float] = [0] * n
    row_of: dict[int, int] = {}  # for each assigned column
    scans = 0
    for new_row in range(n):
        distance = [math.inf] * n
        previous: list[int | None] = [None] * n  # the column before each one, on its shortest path
        queue = list(range(n))
        scanned = []

        # Grow a tree of shortest paths, until it reaches a free column.
        row = new_row
        column = None
        length = 0.0
        while True:
            for j in queue:
                through_row = length + cost[row][j] - u[row] - v[j]
                if through_row < distance[j]:
                    distance[j] = through_row
                    previous[j] = column
            column = min(queue, key=distance.__getitem__)
            queue.remove(column)
            scans += 1
            length = distance[column]
            if column not in row_of:
                break
            scanned.append(column)
            row = row_of[column]

        # Change the duals, so that the path is tight and no reduced cost is negative.
        u[new_row] += length
        for j in scanned:
            u[row_of[j]] += length - distance[j]
            v[j] -= length - distance[j]

        # Move each row on the path to the next column.
        while column is not None:
            before = previous[column]
            row_of[column] = new_row if before is None else row_of[before]
            column = before
    return PathResult([row_of[j] for j in range(n)], list(range(n)), scans)


def auction(cost: Matrix) -> AuctionResult:
    """Bertsekas's forward auction with epsilon-scaling, for integer costs. One row bids at a time.

    The costs are multiplied by n + 1, so that the last phase, with epsilon = 1, ends at an optimum.

    >>> auction([[4, 1, 3], [2, 0, 5], [3, 2, 2]]).rows
    [1, 0, 2]
    """
    n = len(cost)
    scaled = [[entry * (n + 1) for entry in row] for row in cost]
    prices = [0] * n
    bids = 0
    epsilon = max(map(max, scaled)) - min(map(min, scaled))
    while True:
        epsilon = max(1, epsilon // SCALING_FACTOR)
        row_of: dict[int, int] = {}  # each phase starts with no assignment, but keeps the prices
        bidders = deque(range(n))
        while bidders:
            row = bidders.popleft()
            totals = [entry + price for entry, price in zip(scaled[row], prices, strict=True)]
            best = min(totals)
            column = totals.index(best)
            second_best = min(totals[:column] + totals[column + 1 :], default=best)
            prices[column] += second_best - best + epsilon
            bids += 1
            if column in row_of:
                bidders.append(row_of[column])
            row_of[column] = row
        if epsilon == 1:
            return AuctionResult([row_of[j] for j in range(n)], list(range(n)), bids)
