"""What the invariants leave open: the tie rule, and the compiled kernel.

The invariants accept any tie-break, and watch only the reference solver. These tests hold the
reference to its tie rule, and the kernel to the reference. A seeded fault shows that each can fail.
"""

from importlib.util import find_spec
from itertools import islice

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import solver
from harness import invariants
from harness.strategies import matrices
from harness.tests.oracles import outcome, run_naively, verify_solution
from solver.inputs.costs import prepare
from solver.kernel import driver
from solver.pricing import Pricing
from solver.starts import applicable_start, initial_forest

pytestmark = pytest.mark.invariants
each_start = pytest.mark.parametrize("start", solver.STARTS)
needs_numba = pytest.mark.skipif(find_spec("numba") is None, reason="numba is not installed")

MAX_PIVOTS = 99  # above the bound for these sizes, in case a faulty solver never ends


def keeps_the_tie_rule(matrix, start):
    """Whether the run is the one that takes the lowest row, then the lowest column, at each tie."""
    expected_initial, expected_pivots = run_naively(matrix, start, pick=min)
    initial = initial_forest(matrix.__getitem__, (len(matrix), len(matrix)), start).state()
    pivots = list(islice(solver.trace(matrix, start=start), MAX_PIVOTS))
    return initial == expected_initial and pivots == expected_pivots


def kernel_entering_arcs(cost, start):
    costs = prepare(cost)
    arcs = []
    driver.run(costs, applicable_start(start, costs.row, costs.shape), arcs=arcs)
    if costs.transposed:
        return [(row, column) for column, row in arcs]
    return arcs


def kernel_agrees(cost, start, *, maximize=False):
    """Whether the kernel gives the reference's answer, duals and witness, by the same pivots."""
    expected = outcome(cost, start=start, maximize=maximize, engine="reference")
    if outcome(cost, start=start, maximize=maximize, engine="kernel") != expected:
        return False
    if maximize or not isinstance(expected, solver.Solution):
        return True  # only a feasible minimum has a whole trace to compare
    checked_arcs = [pivot.entering for pivot in invariants.checked(cost, start=start)]
    return kernel_entering_arcs(cost, start) == checked_arcs


def as_arcs(array):
    """The finite entries of an array of whole numbers, as a list of arcs."""
    rows, columns = np.nonzero(np.isfinite(array))
    return solver.Arcs(array.shape, rows, columns, array[rows, columns].astype(np.int64))


@each_start
@given(matrices("tied", max_size=7))
def test_ties_go_to_the_lowest_row_then_the_lowest_column(start, matrix):
    assert keeps_the_tie_rule(matrix, start)


def test_another_tie_rule_is_noticed(monkeypatch):
    def highest_column(self):
        delta, g, negated_h = min(
            (best[0] - self.forest.v[column], best[1], -column)
            for column, best in self.best.items()
        )
        return g, -negated_h, delta, True

    monkeypatch.setattr(Pricing, "entering", highest_column)
    assert not keeps_the_tie_rule([[0] * 3] * 3, "dual-forest")


@needs_numba
@each_start
@pytest.mark.parametrize("entries", ["tied", "negative", "forbidden"])
@settings(phases=[Phase.generate])  # the matrices are small, and shrinking one can take minutes
@given(data=st.data())
def test_the_kernel_agrees_with_the_reference(entries, start, data):
    square = data.draw(st.booleans())
    matrix = data.draw(matrices(entries, max_size=8, square=square))
    floats = np.array(matrix, float)
    cost = data.draw(st.sampled_from([matrix, floats, as_arcs(floats)]))
    # A forbidden arc is written as inf, which is an error when maximising.
    maximize = entries != "forbidden" and data.draw(st.booleans())
    assert kernel_agrees(cost, start, maximize=maximize)


@needs_numba
@each_start
@pytest.mark.parametrize(("shape", "top"), [((40, 40), 4), ((70, 70), 999), ((30, 300), 20)])
def test_the_kernel_agrees_on_longer_rows(start, shape, top):
    random = np.random.default_rng(top)
    products = np.outer(range(shape[0]), range(shape[1]))  # these make the stages long
    matrix = random.integers(0, top, shape) + products // 9
    with_gaps = np.where(random.random(shape) < 0.6, np.inf, matrix)
    assert kernel_agrees(matrix, start)
    assert kernel_agrees(with_gaps, start)
    assert kernel_agrees(as_arcs(with_gaps), start)


@needs_numba
def test_a_faulty_kernel_is_noticed(monkeypatch):
    real_run = driver.run

    def reverses_its_pivots(costs, start, *, arcs=None, **options):
        result = real_run(costs, start, arcs=arcs, **options)
        if arcs is not None:
            arcs.reverse()
        return result

    monkeypatch.setattr(driver, "run", reverses_its_pivots)
    assert not kernel_agrees([[1, 2, 3], [2, 4, 6], [3, 6, 9]], "dual-forest")


@needs_numba
@pytest.mark.parametrize("dtype", [np.int64, np.float64])
@pytest.mark.parametrize("shape", [(5, 5), (9, 4), (30, 30), (12, 90), (300, 300)])
def test_the_drop_in_is_optimal_on_the_kernel(dtype, shape):
    random = np.random.default_rng(shape)
    for top in (3, 50, 10**6):
        integers = random.integers(-top, top, shape)
        matrix = integers.astype(dtype)
        solution = solver.solve(matrix, engine="kernel")  # this loads the kernel for the drop-in
        verify_solution(integers.tolist(), solution)

        rows, columns = solver.linear_sum_assignment(matrix)
        assert len(set(rows)) == len(set(columns)) == min(shape)
        assert matrix[rows, columns].sum() == solution.objective
