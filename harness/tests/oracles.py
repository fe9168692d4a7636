"""Slow and plain ways to the right answer, for tests to compare the solver with."""

import math
from fractions import Fraction
from itertools import permutations

import solver
from harness import certificate
from solver.starts import initial_forest


def brute_force(matrix, maximize=False):
    """Try every assignment. Return the exact optimum, or None if each uses a forbidden arc."""
    if len(matrix) > len(matrix[0]):
        matrix = list(zip(*matrix, strict=True))
    totals = []
    for columns in permutations(range(len(matrix[0])), len(matrix)):
        costs = [row[column] for row, column in zip(matrix, columns, strict=True)]
        if all(abs(cost) != math.inf for cost in costs):
            totals.append(sum(map(Fraction, costs)))
    best = max if maximize else min
    return best(totals, default=None)


def outcome(cost, **options):
    """Return the solution, or the rows and columns which show that there is none."""
    try:
        return solver.solve(cost, **options)
    except solver.InfeasibleError as error:
        return error.args


def verify_solution(matrix, solution, maximize=False):
    """Raise CertificateError unless the solution's duals prove it optimal, in exact arithmetic."""

    def exact(number):
        return str(Fraction(number))

    record = {
        "format": certificate.FORMAT,
        "version": certificate.VERSION,
        "status": "optimal",
        "shape": [len(solution.u), len(solution.v)],
        "maximize": maximize,
        "assignment": list(zip(solution.rows, solution.columns, strict=True)),
        "objective": exact(solution.objective),
        "u": [exact(dual) for dual in solution.u],
        "v": [exact(dual) for dual in solution.v],
    }
    certificate.verify(matrix, record)


def run_naively(matrix, start, pick):
    """Run the solver's forest, but read every arc from F^S to F^D at every pivot.

    `pick` breaks each tie, by choosing one item of a list. Return the initial state and the pivots.
    """

    def any_cheapest(costs):
        least = min(costs.values())
        return pick([key for key, cost in costs.items() if cost == least])

    shape = (len(matrix), len(matrix[0]))
    forest = initial_forest(matrix.__getitem__, shape, start, any_cheapest)
    initial = forest.state()
    pivots = []
    iteration = 1
    while forest.supply:
        reduced = {
            (i, j): matrix[i][j] - forest.u[i] - forest.v[j]
            for i in forest.supply_rows()
            for j in forest.demand_columns()
        }
        entering = any_cheapest(reduced)
        delta = reduced[entering]
        tie = list(reduced.values()).count(delta) > 1
        stage = forest.stages_left()
        leaving, cut_off = forest.pivot(*entering, delta)
        pivots.append(
            solver.Pivot(entering, delta, leaving, cut_off, stage, iteration, tie, forest.state())
        )
        iteration = iteration + 1 if forest.stages_left() == stage else 1
    return initial, pivots
