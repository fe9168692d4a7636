"""The named families do on the solver what the catalogue says of them."""

from fractions import Fraction

import pytest
from hypothesis import given

import solver
from harness.strategies import cone
from proofs.families import catalogue
from proofs.families.formula.parsing import Formula
from proofs.model.replay import departure


@pytest.mark.parametrize("name", catalogue.FAMILIES)
@pytest.mark.parametrize("n", [2, 3, 4, 9, 16])
def test_the_catalogue_tells_the_truth(name, n):
    family = catalogue.FAMILIES[name]
    matrix = catalogue.generate(name, n, seed=n)
    assert matrix.shape == (n, n)
    for start, count in family.pivots.items():
        assert solver.solve(matrix, start=start).pivots == Formula(count)(n=n)
    if family.optimum:
        assert solver.solve(matrix).objective == Formula(family.optimum)(n=n)
    if not family.seeded:
        assert matrix.tolist() == Formula(family.formula).matrix(n, family.shape)
    for start in family.worst_for:
        assert departure(matrix.tolist(), start) is None
        assert departure(catalogue.disguise(matrix, start=start, seed=n).tolist(), start) is None


@pytest.mark.parametrize("start", solver.STARTS)
def test_the_listed_bounds_are_the_solvers(start):
    bound = Formula(catalogue.BOUNDS[start])
    for n in range(2, 12):
        assert bound(n=n) == solver.pivot_bound(n, start)


@pytest.mark.slow
def test_every_worst_case_in_the_catalogue_is_proved():
    worst = [name for name, family in catalogue.FAMILIES.items() if family.worst_for]
    assert catalogue.proof_scopes() == dict.fromkeys(worst, ("proved", "all n"))


@pytest.mark.parametrize("x", [Fraction(1, 7), 2**62, 10**30])
def test_theorem5_takes_any_positive_x_exactly(x):
    matrix = catalogue.theorem5(4, x).tolist()
    assert matrix[3][3] == 12 + x
    assert departure(matrix) is None


@given(cone())
def test_deltas_and_matrices_correspond(matrix):
    deltas = [pivot.delta for pivot in solver.trace(matrix)]
    big_m = matrix[-1][-1]
    assert catalogue.from_deltas([*deltas, big_m]) == matrix


@pytest.mark.parametrize(
    ("deltas", "message"),
    [([], "need"), ([1, 2, 3], "need"), ([0, 1], "increase"), ([1, 3, 3, 4], r"deltas\[2\]")],
)
def test_bad_deltas(deltas, message):
    with pytest.raises(ValueError, match=message):
        catalogue.from_deltas(deltas)
