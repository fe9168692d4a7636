"""Stand-ins for infinity, and other costs far apart in size."""

import math
import sys
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solver
from harness.strategies import matrices
from solver import engines
from tests.support import arcs_of, assert_optimal, brute_force, outcome

MAX = sys.float_info.max
MAXSIZE = sys.maxsize
TENTHS = st.integers(-9, 9).map(lambda tenths: tenths / 10)
KINDS = {
    "maxsize": (st.integers(-9, 9) | st.just(MAXSIZE), np.int64),
    "either sign": (st.integers(-9, 9) | st.sampled_from([MAXSIZE, -MAXSIZE]), np.int64),
    "any int64": (st.integers(-(2**63), MAXSIZE) | st.just(MAXSIZE), np.int64),
    "uint64": (st.integers(0, 9) | st.just(2**64 - 1), np.uint64),
    "beside inf": (st.integers(-9, 9) | st.sampled_from([10**30, math.inf]), object),
    "float max": (TENTHS | st.just(MAX), float),
    "several": (TENTHS | st.sampled_from([MAX, -MAX, MAX / 3, 1e300, 5e-324, math.inf]), float),
    "any float": (st.floats(allow_nan=False, allow_infinity=False) | st.just(MAX), float),
}


def exact_entries(array):
    """Each allowed arc's cost, as a Fraction."""
    entries = np.ndenumerate(array.astype(object))
    return {arc: Fraction(cost) for arc, cost in entries if abs(cost) != math.inf}


def total(matrix, rows, columns):
    return sum(Fraction(matrix[i][j]) for i, j in zip(rows, columns, strict=True))


@pytest.mark.parametrize("kind", KINDS)
@given(data=st.data(), start=st.sampled_from(solver.STARTS), maximize=st.booleans())
def test_the_answer_and_its_duals_are_exact(kind, data, start, maximize):
    entries, dtype = KINDS[kind]
    matrix = data.draw(matrices(entries, max_size=5, square=data.draw(st.booleans())))
    if dtype is float:
        matrix[0][0] = MAX
    if maximize and any(math.inf in row for row in matrix):
        matrix = [[-cost for cost in row] for row in matrix]
    array = np.array(matrix, dtype)
    options = {"start": start, "maximize": maximize}
    found = outcome(array, engine="kernel", **options)
    best = brute_force(matrix, maximize)
    assert found == outcome(array, engine="reference", **options)
    if best is None:
        assert not isinstance(found, solver.Solution)
        return
    finite = exact_entries(array)
    assert_optimal(finite, found, maximize)
    assert_optimal(finite, solver.solve(arcs_of(array), **options), maximize)
    assert total(matrix, *solver.linear_sum_assignment(array, maximize)) == best
    if dtype is not float and not maximize:
        assert found.pivots == len(list(solver.trace(array, start=start)))


@pytest.mark.parametrize("share", [0.01, 0.99], ids=["avoidable", "forced"])
@pytest.mark.parametrize("stand_in", [MAX, MAXSIZE])
def test_stand_ins_stay_on_the_kernel(stand_in, share, monkeypatch):
    random = np.random.default_rng(0)
    small = random.integers(0, 1000, (60, 70))
    if stand_in == MAX:
        small = small / 7
    matrix = np.where(random.random(small.shape) < share, stand_in, small)
    best = solver.solve(matrix.astype(object), exact=True, engine="reference").objective
    solver.solve([[1]], engine="kernel")
    monkeypatch.delattr(engines, "reference")
    assert solver.solve(matrix).objective == best
    assert total(matrix.tolist(), *solver.linear_sum_assignment(matrix)) == best


@pytest.mark.parametrize("shape", [(40, 40), (40, 41), (25, 60)])
@pytest.mark.parametrize("share", [0.5, 0.95])
@pytest.mark.parametrize("start", solver.STARTS)
def test_the_duals_are_exact_after_many_rounds_beside_a_stand_in(shape, share, start):
    random = np.random.default_rng(0)
    # The leading bits tie often, and the bits that break the ties lie far apart.
    small = random.integers(0, 3, shape) * random.choice([1, -1e-12, 1e-40], shape)
    small += random.random(shape) * 1e-45
    matrix = np.where(random.random(shape) < share, MAX, small)
    assert_optimal(exact_entries(matrix), solver.solve(matrix, start=start, engine="kernel"))


@pytest.mark.parametrize("maximize", [False, True])
def test_huge_integers_that_can_be_avoided_stay_on_the_kernel(maximize, monkeypatch):
    matrix = np.random.default_rng(0).integers(0, 10**14, (20, 20))
    matrix[0, :5] = matrix[7, 9:] = MAXSIZE // 2
    np.fill_diagonal(matrix, MAXSIZE)
    pivots = len(list(solver.trace(matrix)))
    matrix = -matrix if maximize else matrix
    monkeypatch.delattr(engines, "reference")
    found = solver.solve(matrix, maximize=maximize, engine="kernel")
    assert_optimal(dict(np.ndenumerate(matrix.astype(object))), found, maximize)
    assert found.pivots == pivots


@pytest.mark.parametrize("engine", ["reference", "kernel"])
@pytest.mark.parametrize("big", [1e18, -1e18, 1e12, 1e300])
def test_no_start_loses_small_floats_beside_large_ones(big, engine):
    random = np.random.default_rng(0)
    for trial in range(60):
        n = 2 + trial % 5
        maximize = trial % 2 == 1
        matrix = np.where(random.random((n, n)) < 0.25, big, random.random((n, n)))
        if trial % 3 == 0:
            matrix[trial % n] = big
        matrix = -matrix if maximize else matrix
        totals = {}
        for start in solver.STARTS:
            found = solver.solve(matrix, start=start, maximize=maximize, engine=engine)
            totals[start] = total(matrix, found.rows, found.columns)
            assert math.fsum(found.u + found.v) == pytest.approx(found.objective)
        totals["warm"] = total(matrix, *solver.linear_sum_assignment(matrix, maximize))
        best = brute_force(matrix.tolist(), maximize)
        sign = -1 if maximize else 1
        for start in solver.STARTS:
            assert sign * totals[start] <= sign * totals["dual-forest"]
        # A total that holds a large cost is only as good as float64 can tell.
        tolerance = 0 if abs(best) < n else abs(best) / 2**50
        assert all(abs(paid - best) <= tolerance for paid in totals.values())
