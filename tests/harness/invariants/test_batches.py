"""Checking many pivots at once finds exactly what checking them one at a time does."""

import math
from dataclasses import replace
from random import Random

import pytest

import solver
from harness import invariants
from harness.invariants import checks
from harness.invariants.view import Problem, View
from proofs.families import catalogue
from solver.inputs.costs import prepare
from solver.starts import applicable_start
from tests.support import arcs_of


def damaged(pivot, m, n, random):
    """The record with one thing about it changed."""
    state, arc = pivot.state, (random.randrange(m), random.randrange(n))

    def edited(line, change):
        k = random.randrange(len(line))
        return (*line[:k], change(line[k]), *line[k + 1 :])

    def flipped(nodes):
        side = random.choice(
            [{"rows": nodes.rows ^ {arc[0]}}, {"columns": nodes.columns ^ {arc[1]}}]
        )
        return nodes._replace(**side)

    step = random.choice([-3, -1, 1, 3])
    states = [
        replace(state, u=edited(state.u, lambda x: x + step)),
        replace(state, v=edited(state.v, lambda x: x + step)),
        replace(
            state, row_parent=edited(state.row_parent, lambda _: random.choice([None, arc[1]]))
        ),
        replace(state, column_parent=edited(state.column_parent, lambda _: arc[0])),
        replace(state, supply=flipped(state.supply)),
    ]
    changes = [
        *({"state": x} for x in states),
        {"entering": arc},
        {"leaving": random.choice([None, arc])},
        {"delta": pivot.delta + step},
        {"cut_off": flipped(pivot.cut_off)},
        {"tie": not pivot.tie},
        {"iteration": pivot.iteration + 1},
    ]
    return replace(pivot, **random.choice(changes))


def damaged_runs(count):
    random = Random(0)
    while count:
        m, start = random.randint(3, 7), random.choice(solver.STARTS)
        n, scale = m + random.choice([0, 0, 2]), random.choice([1, 1, 1, 2**70])
        entries = [x * scale for x in range(random.choice([3, 20]))] + [math.inf] * (count % 3 == 0)
        matrix = [random.choices(entries, k=n) for _ in range(m)]
        if count % 5 == 0:
            matrix, n = catalogue.theorem5(m).tolist(), m
        try:
            pivots = list(solver.trace(matrix, start=start))
        except solver.InfeasibleError:
            continue
        if len(pivots) > 2:
            k, count = random.randrange(len(pivots)), count - 1
            pivots[k] = damaged(pivots[k], m, n, random)
            yield matrix, start, pivots


def verdict(run):
    try:
        return run()
    except invariants.InvariantError as error:
        return error.args


def test_the_first_violation_is_the_same():
    names = set()
    for matrix, start, pivots in damaged_runs(250):
        together = verdict(lambda: invariants.check(matrix, pivots, start=start))  # noqa: B023
        alone = verdict(lambda: len(list(invariants.checked(matrix, pivots, start=start))))  # noqa: B023
        assert together == alone
        names.add(type(alone) is tuple and alone[0])
    assert len(names) > 7


def test_the_shortcuts_agree_with_reading_every_arc_even_when_other_checks_fail():
    infeasible = 0
    for matrix, start, pivots in damaged_runs(400):
        costs = prepare(matrix)
        problem = Problem(costs, applicable_start(start, costs.row, costs.shape))
        view = View.of(problem, [x.state for x in pivots], [x.delta for x in pivots])
        singles = [view[t : t + 1] for t in range(len(view))]
        assert view.least[0].tolist() == [x.least[0][0] for x in singles]
        assert view.least[1].tolist() == [x.least[1][0] for x in singles]
        first = next((x for one in singles for x in checks.dual_feasibility(problem, one)), None)
        assert next(checks.dual_feasibility(problem, view), None) == first
        infeasible += first is not None
    assert infeasible > 40


def test_a_violation_comes_before_a_later_crash_and_your_pivots_are_not_read_ahead():
    matrix = catalogue.theorem5(5)
    first, second, *_ = solver.trace(matrix)

    def crashing():
        yield from (first, replace(second, tie=True))
        raise RuntimeError

    with pytest.raises(invariants.InvariantError, match="tie"):
        invariants.check(matrix, crashing())
    pivots = iter([first, second])
    assert (next(invariants.checked(matrix, pivots)), next(pivots)) == (first, second)


def test_a_solver_may_reuse_its_lists():
    matrix, u = catalogue.theorem5(6), []

    def reusing():
        for pivot in solver.trace(matrix):
            u[:] = pivot.state.u
            yield replace(pivot, state=replace(pivot.state, u=u))

    assert invariants.check(matrix, reusing()) == 15


def test_runs_longer_than_a_batch_and_lists_of_arcs():
    assert invariants.check(catalogue.theorem5(30)) == 435
    matrix = [[1, 2, math.inf], [1, math.inf, 5], [math.inf, 1, 9], [0, 7, math.inf]]
    assert invariants.check(arcs_of(matrix)) == solver.solve(matrix).pivots
    diagonal = range(20_000)
    with pytest.raises(ValueError, match="past the limit"):
        invariants.check(solver.Arcs((20_000, 20_000), diagonal, diagonal, diagonal))
