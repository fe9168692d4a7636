import json
from pathlib import Path
from random import Random

import pytest
import z3

from benchmarks.families import disagreement, random_question
from proofs import ledger
from proofs.families.decide import Decision, decide
from proofs.families.formula.parsing import Formula
from proofs.families.formula.recurrences import DEFINITIONS
from proofs.families.formula.translate import translate
from proofs.families.positivity import all_sizes, regions, signs
from proofs.families.positivity.all_sizes import Attempt
from proofs.model.paper import CONDITION_12
from proofs.prover import NotProvedError, Prover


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
    assert [x.source.verdict for x in decision.results] == ["proved"]


@pytest.mark.parametrize(
    ("formula", "first"),
    [("floor(i*j/2)", 4), ("2^i*j*(50-j)", 26), ("i*j + 2^n - (9 if i == j == 33 else 0)", 34)],
)
def test_refuted_at_the_first_n(prover, formula, first):
    assert decide(formula, prover=prover).first_failing_n == first


def test_the_smaller_sizes_are_a_theorem(prover):
    decision = decide("i*j*(10^6 - j)", prover=prover)
    assert (decision.first_failing_n, decision.results[0].scope) == (500001, "n = 2..500000")


@pytest.mark.slow
def test_random_formulas_agree_with_the_solver(prover):
    random, seen = Random(1), []
    for count in range(6):
        text, shape, start = question = random_question(random, late=count % 2 == 0)
        seen.append(decide(text, shape=shape, start=start, prover=prover))
        assert disagreement(question, seen[-1]) is None, question
    assert any(x.verdict == "proved" for x in seen)
    assert any((x.first_failing_n or 0) > 12 for x in seen)


def test_a_wrong_verdict_would_be_noticed():
    question = "i*j*(60-j)", "staircase", "dual-forest"
    assert disagreement(question, Decision("proved", "all n", "")) == 45
    assert disagreement(question, Decision("refuted", "n = 30", "", 30)) == 30


def test_the_reading_of_signs_is_not_trusted(prover, monkeypatch):
    monkeypatch.setattr(signs.Signs, "positive", lambda self, p: True)
    with pytest.raises(NotProvedError):
        Attempt(Formula("i*j*(60-j)"), "staircase").prove(prover)


def test_nor_are_the_regions(prover, monkeypatch):
    monkeypatch.setitem(regions.REGIONS, CONDITION_12, [regions.Region("jin", (4, 0, 1))])
    with pytest.raises(NotProvedError):
        Attempt(Formula("i*j"), "staircase").goals[3].by_signs(prover)


def test_z3_stops_by_its_count_of_work_not_the_clock(monkeypatch):
    monkeypatch.setattr(all_sizes, "BUDGET", 10)
    prover = Prover(seconds=3600)
    with pytest.raises(NotProvedError):
        Attempt(Formula("i*j"), "staircase").breach(prover)
    assert prover.budget == 0


def test_a_broken_solver_decides_nothing(prover, monkeypatch):
    def stops(prover):
        raise NotProvedError("forest.py, line 1")

    monkeypatch.setattr(ledger, "SOURCE", ledger.Claim("solver-source", "", stops))
    for formula in ("i*j", "i + j"):
        decision = decide(formula, prover=prover)
        assert (decision.verdict, "forest.py" in decision.reason) == ("unknown", True)


def evaluated(term):
    """Unfold the definitions, innermost first."""
    if z3.is_app_of(term, z3.Z3_OP_ITE):
        return evaluated(term.arg(1 if z3.is_true(evaluated(term.arg(0))) else 2))
    arguments = [evaluated(x) for x in term.children()]
    for definition in DEFINITIONS:
        head, body = definition.formula.children()
        if head.decl().eq(term.decl()):
            return evaluated(z3.substitute(body, *zip(head.children(), arguments, strict=True)))
    return z3.simplify(term.decl()(*arguments) if arguments else term)


@pytest.mark.parametrize(
    "text",
    [
        *("(i/2)^j", "j^(i/2)", "2^(-i) + 0^j", "factorial(i/2 + j)", "binomial(i, j)"),
        *("binomial(i + j, 2)", "floor(i/j) - ceil(j/3)", "(i/j) % (2/3)", "min(i/j, 1/2)"),
    ],
)
def test_z3_reads_the_functions_as_python_does(text):
    formula, (i, j) = Formula(text), z3.Ints("i j")
    for x, y in [(4, 2), (2, 3), (0, 0), (3, 1), (-2, 1), (2, -1), (0, -2)]:
        term, undefined = (
            evaluated(z3.substitute(part, (i, z3.IntVal(x)), (j, z3.IntVal(y))))
            for part in translate(formula, {"i": i, "j": j})
        )
        if z3.is_true(undefined):
            with pytest.raises(ValueError, match=f"at i = {x}"):
                formula(i=x, j=y)
        else:
            assert str(term) == str(formula(i=x, j=y))


def test_a_certificate_is_written_only_for_a_proof(epsa):
    assert "not written" in epsa("family", "i + j", "--certificate", "c.json").err
    assert epsa("family", "i", "--certificate", "no/c.json").is_one_clear_line("cannot write")
    assert not Path("c.json").exists()
    assert epsa("family", "i^j/(i+1)^0 + 2^n", "--certificate", "c.json").code == 0
    claims = json.loads(Path("c.json").read_text())["claims"]
    assert [x["id"] for x in claims] == ["family", "solver-source"]


def test_the_search_for_signs_has_an_end(monkeypatch):
    route = Attempt(Formula("(i+j)^6"), "staircase")
    assert all(x.by_signs(Prover()) for x in route.goals)
    monkeypatch.setattr(signs, "MAX_WORK", 1000)
    assert not all(x.by_signs(Prover()) for x in route.goals)


def test_a_broken_check_of_the_start_is_no_usage_error(monkeypatch):
    def refuse(start):
        raise ValueError(start)

    for module in ("solver.starts", "proofs.families.decide"):
        monkeypatch.setattr(f"{module}.check_start", refuse)
    assert decide("i*j").verdict == "unknown"
