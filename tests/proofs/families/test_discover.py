"""Discovered families are new and proved, and a rule is proved in both directions."""

from fractions import Fraction

import pytest
import z3

from proofs import ledger
from proofs.families import discover, rules, templates
from proofs.families.formula.parsing import Formula
from proofs.model import paper
from proofs.model.replay import departure
from proofs.prover import Premise


def scaled_mixed_differences(formula):
    """What `discover.fingerprint` measures, but at another size and over the whole matrix."""
    c = paper.entries(Formula(formula).matrix(11, "dense"))
    cells = paper.SUPERMODULAR.cells(11)
    differences = [c(i, j) - c(i - 1, j) - c(i, j - 1) + c(i - 1, j - 1) for i, j in cells]
    largest = max(differences)
    return tuple(Fraction(difference, largest) for difference in differences)


def test_a_family_counts_once(prover):
    same = ["i*j", "i*j + 1", "3*i*j - i^2 + n*j", "(i+1)*(j-5)/n", "(i+j)^2"]
    different = ["i*j", "i^2*j", "i*j^2", "-i"]
    assert len({discover.fingerprint(Formula(text)) for text in same}) == 1
    assert len({discover.fingerprint(Formula(text)) for text in different}) == 4
    assert len(list(discover.discover(3, degree=2, prover=prover))) == 1


@pytest.mark.slow
def test_discover(prover):
    found = list(discover.discover(8, prover=prover))
    assert len({family.template for family in found}) >= 4
    assert len({scaled_mixed_differences(family.formula) for family in found}) == 8
    for family in found:
        assert (family.decision.verdict, family.decision.scope) == ("proved", "all n")
        assert departure(Formula(family.formula).matrix(11, family.shape)) is None


def test_the_general_rule(prover):
    assert set(rules.general_rule(prover).conditions) == {
        "2a + b + 2c + d > 0",
        "2a + b > 0",
        "2a + c > 0",
        "a > 0",
    }
    assert rules.general_rule(prover, templates.polynomial(2)) is None


@pytest.mark.parametrize(
    ("replacement", "failing"),
    [(lambda a: True, "if"), (lambda a: a > 1, "only-if")],
    ids=["too weak", "too strong"],
)
def test_each_direction_of_a_rule_can_fail(prover, replacement, failing):
    conjecture = rules.Conjecture(prover, templates.BILINEAR)
    wrong = replacement(conjecture.coefficients["a"])
    kept = [condition for text, condition in conjecture.conditions.items() if text != "a > 0"]
    conjecture.rule = Premise("a wrong rule", z3.And(wrong, *kept))
    _, conjecture.example = prover.ask("", conjecture.rule.formula)
    results = ledger.check(conjecture.claims(), prover)
    assert [result.claim.id for result in results if result.verdict != "proved"] == [failing]


@pytest.mark.slow
def test_a_rule_is_in_lowest_terms(epsa):
    assert "6a + b > 0, 4a + c > 0, a > 0." in epsa("discover", "--count", 1).out
