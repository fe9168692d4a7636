"""The invariants accept any tie-break and watch the reference. These pin rule and kernel."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import solver
from harness import invariants
from harness.strategies import matrices
from harness.tests.oracles import run_naively
from solver.inputs.costs import prepare
from solver.kernel import driver
from solver.pricing import Pricing
from solver.starts import applicable_start, initial_forest

pytestmark = pytest.mark.invariants
starts = pytest.mark.parametrize("start", solver.STARTS)


def keeps_the_tie_rule(matrix, start):
    initial, pivots = run_naively(matrix, start, min)
    first = initial_forest(matrix.__getitem__, (len(matrix), len(matrix)), start).state()
    return (first, list(islice(solver.trace(matrix, start=start), 99))) == (initial, pivots)


def outcome(cost, **options):
    try:
        return solver.solve(cost, **options)
    except solver.InfeasibleError as error:
        return error.args


def kernel_keeps_step(cost, start, maximize=False):
    """The same answer, duals and witness; and the arcs of a run that keeps the invariants."""
    expected = outcome(cost, start=start, maximize=maximize, engine="reference")
    if outcome(cost, start=start, maximize=maximize, engine="kernel") != expected:
        return False
    if maximize or not isinstance(expected, solver.Solution):
        return True
    costs, arcs = prepare(cost), []
    driver.run(costs, applicable_start(start, costs.row, costs.shape), arcs=arcs)
    pivots = invariants.checked(cost, start=start)
    return arcs == [x.entering[::-1] if costs.transposed else x.entering for x in pivots]


def as_arcs(array):
    rows, columns = np.nonzero(np.isfinite(array))
    return solver.Arcs(array.shape, rows, columns, array[rows, columns].astype(np.int64))


@starts
@given(matrices("tied", max_size=7))
def test_ties_go_to_the_lowest_row_then_the_lowest_column(start, matrix):
    assert keeps_the_tie_rule(matrix, start)


def test_another_tie_rule_is_noticed(monkeypatch):
    def highest_column(self):
        v = self.forest.v
        delta, g, h = min((best[0] - v[j], best[1], -j) for j, best in self.best.items())
        return g, -h, delta, True

    monkeypatch.setattr(Pricing, "entering", highest_column)
    assert not keeps_the_tie_rule([[0] * 3] * 3, "dual-forest")


@starts
@pytest.mark.parametrize("entries", ["tied", "negative", "forbidden"])
@settings(phases=[Phase.generate])  # the matrices are small, and shrinking one can take minutes
@given(data=st.data())
def test_the_kernel_keeps_step_with_the_reference(entries, start, data):
    matrix = data.draw(matrices(entries, max_size=8, square=data.draw(st.booleans())))
    floats = np.array(matrix, float)
    cost = data.draw(st.sampled_from([matrix, floats, as_arcs(floats)]))
    assert kernel_keeps_step(cost, start, entries != "forbidden" and data.draw(st.booleans()))


@starts
@pytest.mark.parametrize(("shape", "top"), [((40, 40), 4), ((70, 70), 999), ((30, 300), 20)])
def test_also_on_longer_rows(start, shape, top):
    random = np.random.default_rng(top)
    matrix = random.integers(0, top, shape) + np.outer(range(shape[0]), range(shape[1])) // 9
    gaps = np.where(random.random(shape) < 0.6, np.inf, matrix)
    assert all(kernel_keeps_step(x, start) for x in (matrix, gaps, as_arcs(gaps)))


def test_a_faulty_kernel_is_noticed(monkeypatch):
    run = driver.run

    def swapped(costs, start, *, arcs=None, **options):
        result = run(costs, start, arcs=arcs, **options)
        (arcs or []).reverse()
        return result

    monkeypatch.setattr(driver, "run", swapped)
    assert not kernel_keeps_step([[1, 2, 3], [2, 4, 6], [3, 6, 9]], "dual-forest")


@pytest.mark.parametrize("dtype", [np.int64, np.float64])
@pytest.mark.parametrize("shape", [(5, 5), (9, 4), (30, 30), (12, 90), (300, 300)])
def test_the_drop_in_is_optimal_on_the_kernel(dtype, shape):
    random = np.random.default_rng(shape)
    for top in (3, 50, 10**6):
        matrix = random.integers(-top, top, shape).astype(dtype)
        found = solver.solve(matrix, engine="kernel")  # which also loads the kernel for the drop-in
        assert (matrix - np.add.outer(found.u, found.v)).min() == 0
        rows, columns = solver.linear_sum_assignment(matrix)
        assert len(set(rows)) == len(set(columns)) == min(shape)
        assert matrix[rows, columns].sum() == found.objective == sum(found.u) + sum(found.v)
