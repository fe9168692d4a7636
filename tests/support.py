"""Oracles and drivers that several test modules share."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import permutations

import numpy as np

import solver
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


def arcs_of(matrix):
    """The finite, unmasked entries."""
    if not isinstance(matrix, np.ndarray):
        matrix = np.array(matrix, dtype=object)
    rows, columns = np.nonzero(np.ma.filled(abs(matrix) != math.inf, False))
    return solver.Arcs(matrix.shape, rows, columns, np.asarray(matrix)[rows, columns])


def outcome(cost, **options):
    """The solution, or the witness that there is none."""
    try:
        return solver.solve(cost, **options)
    except solver.InfeasibleError as error:
        return error.args


def assert_optimal(entries, found, maximize=False):
    """By duality, in exact arithmetic. `entries` maps each allowed arc to its cost."""
    sign, u, v = -1 if maximize else 1, found.u, found.v
    assert len(set(found.rows)) == len(set(found.columns)) == min(len(u), len(v))
    assert all(sign * (cost - u[i] - v[j]) >= 0 for (i, j), cost in entries.items())
    assert len(u) == len(v) or all(sign * x <= 0 for x in max(u, v, key=len))
    total = sum(entries[arc] for arc in zip(found.rows, found.columns, strict=True))
    assert total == found.objective == sum(u) + sum(v)


def run_with_random_ties(matrix, start, random):
    """The solver's forest under naive pricing that breaks each tie at random."""

    def any_cheapest(costs):
        least = min(costs.values())
        return random.choice([key for key, cost in costs.items() if cost == least])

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
