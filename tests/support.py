"""Oracles and drivers that several test modules share."""

import math
from types import SimpleNamespace

import numpy as np

import solver
from harness.tests.oracles import brute_force as brute_force
from harness.tests.oracles import outcome as outcome
from harness.tests.oracles import verify_solution


def arcs_of(matrix):
    """The finite, unmasked entries, as solver.Arcs."""
    if not isinstance(matrix, np.ndarray):
        matrix = np.array(matrix, dtype=object)
    is_arc = np.ma.filled(abs(matrix) != math.inf, False)
    rows, columns = np.nonzero(is_arc)
    return solver.Arcs(matrix.shape, rows, columns, np.asarray(matrix)[rows, columns])


def assert_optimal(entries, found, maximize=False):
    """Check a solution by its duals, exactly. `entries` maps each allowed arc to its cost."""
    # Not solver.Arcs, so that the costs reach the check without passing through the solver.
    arcs = SimpleNamespace(
        shape=(len(found.u), len(found.v)),
        rows=np.array([row for row, _ in entries]),
        columns=np.array([column for _, column in entries]),
        costs=np.array(list(entries.values()), dtype=object),
    )
    verify_solution(arcs, found, maximize)
