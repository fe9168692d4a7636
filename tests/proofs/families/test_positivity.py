"""The search for a proof is not trusted, and has limits that do not depend on the clock."""

import pytest

from proofs.families.formula.parsing import Formula
from proofs.families.positivity import budget, coefficients, regions
from proofs.families.positivity.all_sizes import ProofAttempt
from proofs.families.positivity.inequalities import Inequalities, Place, Scan
from proofs.model.paper import CONDITION_12
from proofs.prover import NotProvedError, Prover


def attempt(formula):
    return ProofAttempt(Inequalities(Formula(formula), "staircase"))


def test_the_test_of_coefficients_is_not_trusted(prover, monkeypatch):
    monkeypatch.setattr(coefficients.CoefficientTest, "shows_positive", lambda self, _: True)
    with pytest.raises(NotProvedError):
        attempt("i*j*(60-j)").prove(prover)


def test_the_regions_are_not_trusted(prover, monkeypatch):
    without_column_3 = regions.Region("jin", gaps=(4, 0, 1))
    monkeypatch.setitem(regions.WHERE_IT_APPLIES, CONDITION_12, [without_column_3])
    (goal,) = [goal for goal in attempt("i*j").goals if goal.name == CONDITION_12.name]
    with pytest.raises(NotProvedError):
        goal.prove_by_coefficients(prover)


def test_z3_stops_by_its_count_of_work_not_the_clock(monkeypatch):
    monkeypatch.setattr(budget, "BUDGET", 10)
    prover = Prover(seconds=3600)
    with pytest.raises(NotProvedError):
        attempt("i*j").find_violation(prover)
    assert prover.budget == 0


def test_the_test_of_coefficients_has_an_end(monkeypatch):
    goals = attempt("(i+j)^6").goals
    assert all(goal.prove_by_coefficients(Prover()) for goal in goals)
    monkeypatch.setattr(coefficients, "MAX_WORK", 1000)
    assert not all(goal.prove_by_coefficients(Prover()) for goal in goals)


@pytest.mark.parametrize(
    ("formula", "shape", "violation"),
    [
        ("i*j - (9 if i == 13 and j == 5 else 0)", "staircase", Place(14, 13, 5)),
        ("i*j - (9 if i == 5 and j == 13 else 0)", "dense", Place(13, 5, 13)),
        ("i*j - (9 if i == j == 5 and n == 13 else 0)", "dense", Place(13, 5, 5)),
        ("i*j + 0/(i - 13)", "dense", Place(13, 13, 1)),
    ],
)
def test_a_scan_finds_a_single_bad_cell_at_its_first_size(formula, shape, violation):
    assert Inequalities(Formula(formula), shape).scan() == Scan(violation, violation.n - 1)
