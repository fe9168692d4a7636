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
    """Return the record with one thing about it changed."""
    state = pivot.state
    row = random.randrange(m)
    column = random.randrange(n)

    def edited(line, change):
        k = random.randrange(len(line))
        return (*line[:k], change(line[k]), *line[k + 1 :])

    def flipped(nodes):
        side = random.choice([{"rows": nodes.rows ^ {row}}, {"columns": nodes.columns ^ {column}}])
        return nodes._replace(**side)

    step = random.choice([-3, -1, 1, 3])
    state_changes = [
        {"u": edited(state.u, lambda dual: dual + step)},
        {"v": edited(state.v, lambda dual: dual + step)},
        {"row_parent": edited(state.row_parent, lambda _: random.choice([None, column]))},
        {"column_parent": edited(state.column_parent, lambda _: row)},
        {"supply": flipped(state.supply)},
    ]
    changes = [
        *({"state": replace(state, **change)} for change in state_changes),
        {"entering": (row, column)},
        {"leaving": random.choice([None, (row, column)])},
        {"delta": pivot.delta + step},
        {"cut_off": flipped(pivot.cut_off)},
        {"tie": not pivot.tie},
        {"iteration": pivot.iteration + 1},
    ]
    return replace(pivot, **random.choice(changes))


def random_matrix(m, random, *, with_forbidden_arcs):
    n = m + random.choice([0, 0, 2])
    scale = random.choice([1, 1, 1, 2**70])
    entries = [entry * scale for entry in range(random.choice([3, 20]))]
    if with_forbidden_arcs:
        entries.append(math.inf)
    return [random.choices(entries, k=n) for _ in range(m)]


def damaged_runs(count):
    """Yield so many runs, as (matrix, start, pivots), each with one damaged pivot."""
    random = Random(0)
    while count:
        m = random.randint(3, 7)
        start = random.choice(solver.STARTS)
        matrix = random_matrix(m, random, with_forbidden_arcs=count % 3 == 0)
        if count % 5 == 0:
            matrix = catalogue.theorem5(m).tolist()
        try:
            pivots = list(solver.trace(matrix, start=start))
        except solver.InfeasibleError:
            continue
        if len(pivots) > 2:
            k = random.randrange(len(pivots))
            pivots[k] = damaged(pivots[k], m, len(matrix[0]), random)
            yield matrix, start, pivots
            count -= 1


def check_one_at_a_time(matrix, pivots, *, start):
    return len(list(invariants.checked(matrix, pivots, start=start)))


def verdict(check, matrix, pivots, start):
    """Return the number of pivots that passed, or the arguments of the violation."""
    try:
        return check(matrix, pivots, start=start)
    except invariants.InvariantError as error:
        return error.args


def test_the_first_violation_is_the_same():
    outcomes = set()
    for matrix, start, pivots in damaged_runs(250):
        alone = verdict(check_one_at_a_time, matrix, pivots, start)
        assert verdict(invariants.check, matrix, pivots, start) == alone
        outcomes.add(alone[0] if isinstance(alone, tuple) else "passed")
    assert len(outcomes) > 7


def test_the_shortcuts_agree_with_reading_every_arc_even_when_other_checks_fail():
    infeasible = 0
    for matrix, start, pivots in damaged_runs(400):
        costs = prepare(matrix)
        problem = Problem(costs, applicable_start(start, costs.row, costs.shape))
        states = [pivot.state for pivot in pivots]
        view = View.of(problem, states, [pivot.delta for pivot in pivots])
        singles = [view[t : t + 1] for t in range(len(view))]
        assert view.least[0].tolist() == [single.least[0][0] for single in singles]
        assert view.least[1].tolist() == [single.least[1][0] for single in singles]
        violations = (
            violation
            for single in singles
            for violation in checks.dual_feasibility(problem, single)
        )
        first = next(violations, None)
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
    matrix = catalogue.theorem5(6)
    u = []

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
