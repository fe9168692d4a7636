"""Oracles and drivers that several test modules share."""

import math

import numpy as np

import solver
from harness.tests.oracles import brute_force as brute_force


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
