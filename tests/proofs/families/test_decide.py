"""The verdicts on users' formulas, and what comes with them."""

import json
import pickle
from dataclasses import asdict
from pathlib import Path
from random import Random

import pytest

from benchmarks.families import Question, disagreement, random_question
from proofs import ledger
from proofs.families.decide import Decision, decide
from proofs.families.formula.errors import FormulaError
from proofs.prover import NotProvedError


@pytest.mark.parametrize(
    "formula",
    [
        *("i^3*j^3", "(i+j)^6", "i*j + 2^n", "0.5*i·j + i²*j", "i^2*j^2/(i+j)"),
        *("factorial(i)*j", "binomial(i+j,i)", "2^i*j", "i^j", "3^i*j - i^2*j"),
    ],
)
def test_proved_for_all_n(prover, formula):
    decision = decide(formula, prover=prover)
    assert (decision.verdict, decision.scope) == ("proved", "all n")
    assert [result.source.verdict for result in decision.results] == ["proved"]


@pytest.mark.parametrize(
    ("formula", "first"),
    [("floor(i*j/2)", 4), ("2^i*j*(50-j)", 26), ("i*j + 2^n - (9 if i == j == 33 else 0)", 34)],
)
def test_refuted_at_the_first_n(prover, formula, first):
    assert decide(formula, prover=prover).first_failing_n == first


@pytest.mark.parametrize(
    ("formula", "options", "expected"),
    [
        ("i*j", {}, ("proved", "all n", None)),
        ("i^2*j + min(i, j)/n", {}, ("proved", "all n", None)),
        ("(3*i*j)//2", {}, ("proved", "all n", None)),
        ("i*i*j", {"shape": "dense", "start": "simple-forest"}, ("proved", "all n", None)),
        ("(n+1-i)*j", {"shape": "dense"}, ("proved", "all n", None)),
        ("i + j", {}, ("refuted", "n = 4", 4)),
        ("i*j*(400-j)", {}, ("refuted", "n = 201", 201)),
        ("i*j*(60-j)", {"shape": "dense"}, ("refuted", "n = 31", 31)),
        ("i*j if i < 1000 else 1", {}, ("refuted", "n = 1001", 1001)),
        ("(i-1)*(j-1)", {"shape": "dense"}, ("refuted", "n = 2", 2)),
        ("i*j", {"start": "balinski"}, ("refuted", "n = 3", 3)),
        ("2^(i*j)", {}, ("proved", "all n", None)),
        ("i*j if n < 100 else (i^999999999)^0", {}, ("unknown", "n = 2..40", None)),
        ("i*j if n < 499 else 0", {"shape": "dense"}, ("unknown", "n = 2..498", None)),
        ("i*j + " + "(1 if 0 < " * 25 + "i" + " < 9 else 1)" * 25, {}, ("proved", "all n", None)),
    ],
)
@pytest.mark.slow
def test_decide(prover, formula, options, expected):
    decision = decide(formula, prover=prover, **options)
    assert (decision.verdict, decision.scope, decision.first_failing_n) == expected


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("", "cannot read"),
        ("2i", "cannot read"),
        ("k", "known names"),
        ("True", "a number is written like"),
        ("(n-i)(j-1)", "expected a number|product"),
        ("open('x')", "only functions"),
        ("i.real", "expected a number"),
        ("i < j", "expected a number"),
        ("1 if i else 2", "expected a comparison"),
        ("min(i)", "two or more"),
        ("9**9**9", r"past 2\*\*1024"),
        ("i**(1/2)", "fractional exponent"),
        ("i*j/(i-1)", "divides by zero at i = 1"),
        ("i*j + 0//(i-300)", "divides by zero at i = 300"),
        ("-" * 500 + "i", "nested"),
        ("i+" * 900 + "i", "limit"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_formulas(prover, formula, message):
    with pytest.raises(FormulaError, match=message):
        decide(formula, prover=prover)


def test_the_smaller_sizes_are_a_theorem(prover):
    decision = decide("i*j*(10^6 - j)", prover=prover)
    assert decision.first_failing_n == 500001
    assert decision.results[0].scope == "n = 2..500000"


def test_a_worst_case_that_leaves_x_is_named_as_one(prover):
    assert "by another sequence" in decide("i*j if i > 1 else 9/2", prover=prover).reason


@pytest.mark.slow
def test_random_formulas_agree_with_the_solver(prover):
    random = Random(1)
    decisions = []
    for count in range(6):
        question = random_question(random, late=count % 2 == 0)
        formula, shape, start = question
        decision = decide(formula, shape=shape, start=start, prover=prover)
        assert disagreement(question, decision) is None, question
        decisions.append(decision)
    assert any(decision.verdict == "proved" for decision in decisions)
    assert any((decision.first_failing_n or 0) > 12 for decision in decisions)


def test_a_wrong_verdict_would_be_noticed():
    question = Question("i*j*(60-j)", "staircase", "dual-forest")
    assert disagreement(question, Decision("proved", "all n", "")) == 45
    assert disagreement(question, Decision("refuted", "n = 30", "", 30)) == 30


def test_a_broken_solver_decides_nothing(prover, monkeypatch):
    def stops(prover):
        raise NotProvedError("forest.py, line 1")

    monkeypatch.setattr(ledger, "SOURCE", ledger.Claim("solver-source", "", stops))
    for formula in ("i*j", "i + j"):
        decision = decide(formula, prover=prover)
        assert decision.verdict == "unknown"
        assert "forest.py" in decision.reason


def test_a_broken_check_of_the_start_is_no_usage_error(monkeypatch):
    def refuse(start):
        raise ValueError(start)

    for module in ("solver.starts", "proofs.families.decide"):
        monkeypatch.setattr(f"{module}.check_start", refuse)
    assert decide("i*j").verdict == "unknown"


def test_a_certificate_is_written_only_for_a_proof(epsa):
    assert "not written" in epsa("family", "i + j", "--certificate", "c.json").err
    assert epsa("family", "i", "--certificate", "no/c.json").is_one_clear_line("cannot write")
    assert not Path("c.json").exists()
    assert epsa("family", "i^j/(i+1)^0 + 2^n", "--certificate", "c.json").code == 0
    claims = json.loads(Path("c.json").read_text())["claims"]
    assert [claim["id"] for claim in claims] == ["family", "solver-source"]


def test_a_decision_is_still_plain_data(prover):
    decision = decide("i*j", prover=prover)
    assert decision.theorems
    record = json.loads(json.dumps(asdict(decision)))
    assert list(record) == ["verdict", "scope", "reason", "first_failing_n"]
    assert pickle.loads(pickle.dumps(decision)) == decision
