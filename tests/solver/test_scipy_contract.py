"""linear_sum_assignment behaves as scipy's function does."""

import numpy as np
import pytest

import solver
from proofs.families import catalogue

optimize = pytest.importorskip("scipy.optimize")


@pytest.mark.parametrize("engine", ["reference", "kernel"])
def test_scipys_own_tests_pass_with_our_function(pytester, engine):
    plugin = f"""
import scipy.optimize, solver
for number in (1, 1.0):
    solver.solve([[number]], engine={engine!r})  # a kernel, once loaded, serves every later call
scipy.optimize.linear_sum_assignment = solver.linear_sum_assignment
"""
    pytester.makepyfile(swap=plugin)
    pytester.syspathinsert()
    result = pytester.runpytest_subprocess(
        "-p",
        "swap",
        "-p",
        "no:cacheprovider",
        "--pyargs",
        "scipy.optimize.tests.test_linear_assignment",
    )
    assert result.ret == 0
    assert result.parseoutcomes()["passed"] > 15


@pytest.mark.parametrize(
    "matrix",
    [
        [],
        3,
        [[[1]]],
        [[1, 2], [3]],
        [["a"]],
        [[None]],
        [[1j]],
        np.ones((1, 1), complex),
        [[np.nan]],
        [[-np.inf]],
        [[np.inf]],
    ],
    ids=repr,
)
def test_the_same_errors(matrix):
    errors = []
    for function in (solver.linear_sum_assignment, optimize.linear_sum_assignment):
        with pytest.raises((ValueError, TypeError)) as caught:
            function(matrix)
        errors.append((type(caught.value), str(caught.value)))
    assert errors[0] == errors[1]


@pytest.mark.parametrize("shape", [(8, 8), (300, 300), (280, 320), (320, 280)])
@pytest.mark.parametrize("family", ["uniform", "geometric", "two-cost", "machol-wien"])
@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("dtype", [int, float])
def test_the_same_cost(shape, family, maximize, dtype):
    m, n = shape
    matrix = catalogue.generate(family, max(m, n))[:m, :n].astype(dtype)
    rows, columns = solver.linear_sum_assignment(matrix, maximize)
    assert list(rows) == sorted(set(rows))
    assert len(set(columns)) == min(shape)
    scipys_pairs = optimize.linear_sum_assignment(matrix, maximize)
    assert matrix[rows, columns].sum() == matrix[scipys_pairs].sum()


@pytest.mark.parametrize("n", [5, 300])
def test_a_constant_matrix_gives_the_identity(n):
    assert list(solver.linear_sum_assignment(np.ones((n, n)))[1]) == list(range(n))


@pytest.mark.parametrize("big", [1e18, np.inf])
def test_the_warm_start_keeps_small_costs_beside_big_m(big):
    random = np.random.default_rng(0)
    matrix = np.where(random.random((300, 300)) < 0.01, random.random((300, 300)), big)
    matrix[np.arange(300), random.permutation(300)] = random.random(300)
    ours = matrix[solver.linear_sum_assignment(matrix)].sum()
    assert ours == pytest.approx(float(solver.solve(matrix, exact=True).objective))
