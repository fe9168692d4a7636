"""Slow and plain ways to the right answer."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import permutations

from solver import Pivot
from solver.starts import initial_forest


def brute_force(matrix, maximize=False):
    """The exact optimum, or None if every assignment uses a forbidden arc."""
    if len(matrix) > len(matrix[0]):
        matrix = list(zip(*matrix, strict=True))
    choices = (
        [row[j] for row, j in zip(matrix, columns, strict=True)]
        for columns in permutations(range(len(matrix[0])), len(matrix))
    )
    totals = [sum(map(Fraction, costs)) for costs in choices if math.inf not in map(abs, costs)]
    return (max if maximize else min)(totals, default=None)


def run_naively(matrix, start, pick):
    """The solver's forest under naive pricing that lets `pick` break each tie."""

    def any_cheapest(costs):
        least = min(costs.values())
        return pick([key for key, cost in costs.items() if cost == least])

    forest = initial_forest(matrix.__getitem__, (len(matrix), len(matrix[0])), start, any_cheapest)
    initial, pivots, iteration = forest.state(), [], 1
    while forest.supply:
        reduced = {
            (i, j): matrix[i][j] - forest.u[i] - forest.v[j]
            for i in forest.supply_rows()
            for j in forest.demand_columns()
        }
        arc, stage = any_cheapest(reduced), forest.stages_left()
        tie = list(reduced.values()).count(reduced[arc]) > 1
        bare = Pivot(arc, reduced[arc], *forest.pivot(*arc, reduced[arc]), stage, iteration, tie)
        pivots.append(replace(bare, state=forest.state()))
        iteration = iteration + 1 if forest.stages_left() == stage else 1
    return initial, pivots
