"""A claim is proved only by evidence for its own statement, and "all n" is earned."""

from dataclasses import replace

import pytest
import z3
from z3 import And, Implies

from proofs import ledger, model
from proofs.claims import declared, lemmas_3_4, theorem5
from proofs.claims.characterisation import FOLLOWS_X
from proofs.export import notation
from proofs.formal import Example, Statement
from proofs.model import T, c, n
from proofs.model import paper as s
from proofs.prover import Premise, b, r, t
from proofs.prover.definitions import define

PRODUCT = Example("i·j", s.product)
NO_PIVOTS = Statement("every run takes 0 pivots", (), T == 0)


def outcome(prover, establish, *statements, **options):
    formal = (lambda: statements) if statements else None
    claim = ledger.Claim("x", "", establish, formal=formal, **options)
    (result,) = ledger.check([claim], prover)
    return result


def assuming(prover, hypothesis, example=PRODUCT, **options):
    premise = Premise("the hypothesis", hypothesis)
    statement = Statement("itself", [premise], hypothesis, example)
    return outcome(prover, lambda x: [x.prove("x", hypothesis, premise)], statement, **options)


@pytest.mark.parametrize("statements", [(), (NO_PIVOTS,)])
@pytest.mark.parametrize("evidence", [True, [True], [], None])
def test_what_is_no_theorem_proves_nothing(prover, statements, evidence):
    result = outcome(prover, lambda _: evidence, *statements)
    assert (result.verdict, result.scope) == ("unknown", "none")


@pytest.mark.parametrize("statements", [[], [NO_PIVOTS]])
def test_nor_does_a_theorem_that_is_not_declared(prover, statements):
    trivial = prover.prove("x", z3.BoolVal(True))
    claim = ledger.Claim("x", "", lambda _: [trivial], formal=lambda: statements)
    (result,) = ledger.check([claim], prover)
    assert (result.verdict, result.scope) == ("unknown", "none")


@pytest.mark.parametrize("premise", [Premise("secret", T == 0), define(T, z3.IntVal(0))])
def test_nor_does_a_proof_that_assumes_more(prover, premise):
    result = outcome(prover, lambda x: [x.prove("x", T == 0, premise)], NO_PIVOTS)
    assert result.verdict == "unknown"
    assert "secret" in result.obstacle or "cannot be defined" in result.obstacle


def test_nor_one_that_defines_a_symbol_of_the_statement(prover):
    positive = Statement("x is positive", (), theorem5.x > 0)
    one = define(theorem5.x, z3.RealVal(1))
    result = outcome(prover, lambda x: [x.prove("x", theorem5.x > 0, one)], positive)
    assert (result.verdict, result.obstacle) == (
        "unknown",
        "x already has a meaning, so it cannot be defined",
    )


def test_one_direction_is_no_evidence_for_the_other(prover):
    (claim,) = ledger.select(["theorem5"])
    for half in (slice(0, 2), slice(2, 3)):
        result = outcome(prover, lambda x, half=half: claim.establish(x)[half], *claim.formal())
        assert "is not the statement" in result.obstacle
    forwards, _, backwards = claim.formal()
    assert theorem5.X_POSITIVE in set(forwards.hypotheses) - set(backwards.hypotheses)


def test_a_hypothesis_that_holds_at_every_n_earns_it(prover):
    assert assuming(prover, Implies(And(r >= 1, b >= 1), c(r, b) >= b)).scope == "all n"


@pytest.mark.parametrize(
    "hypothesis",
    [
        n <= 9,
        n != 50_000,
        n >= 3,
        T <= 100,
        c(n, n) <= 10**6,
        r > 0,
        n * n == T,
        model.delta(t) < 0,
    ],
    ids=str,
)
def test_one_that_bounds_n_or_that_no_run_meets_does_not(prover, hypothesis):
    result = assuming(prover, hypothesis)
    assert (result.verdict, result.scope) == ("unknown", "none")


@pytest.mark.parametrize(
    ("conclusion", "verdict"),
    [
        (Implies(n <= 9, T >= 0), "unknown"),
        (z3.Or(T >= 0, n * n > 10**9), "unknown"),
        (z3.If(model.rows < 50_000, T >= 0, True), "unknown"),
        (And(T >= -1, Implies(t >= 0, And(T >= -2, Implies(n == 7, T >= 0)))), "unknown"),
        (Implies(And(r >= n, r <= 12), T >= 0), "unknown"),
        (Implies(n >= 5, T >= 0), "proved"),
        (And(T >= 0, Implies(n >= 2, n + n > n)), "proved"),
    ],
    ids=str,
)
def test_a_bound_cannot_hide_in_the_conclusion(prover, conclusion, verdict):
    statement = Statement("T is natural", (), conclusion)
    result = outcome(prover, lambda x: [x.prove("x", conclusion, model.SIZES)], statement)
    assert (result.verdict, "bounds n" in result.obstacle) == (verdict, verdict == "unknown")


@pytest.mark.parametrize(
    "example",
    [
        None,
        Example("sets n", s.product, values=[define(n, z3.IntVal(5))]),
        Example("sets the run", s.product, values=[define(T, z3.IntVal(0))]),
        Example("assumes it", s.product, about_its_run=lambda _: Premise("small", n <= 9)),
    ],
)
def test_an_example_cannot_assume_it(prover, example):
    assert assuming(prover, n <= 9, example).verdict == "unknown"


def test_the_lemmas_on_x_need_an_example_that_follows_it(prover):
    for statement in (*declared.lemma1(), *declared.lemma2(), *declared.reduced_costs()):
        assert FOLLOWS_X in statement.example.shows
    strays = Example("dense i·j", s.product, shows=[FOLLOWS_X])
    assert assuming(prover, n >= 2, strays).verdict == "unknown"
    assert assuming(prover, n >= 2, replace(strays, shows=())).verdict == "proved"


def test_nor_can_it_depend_on_the_run_through_a_definition(prover):
    f = z3.Real("f")
    hidden = define(f, z3.If(n > 9, model.u(0, 1) + 1, 0))
    premise = Premise("the hypothesis", c(1, 1) == f)
    statement = Statement(
        "itself", [premise, hidden], premise.formula, Example("x", lambda i, j: f)
    )
    result = outcome(prover, lambda x: [x.prove("x", premise.formula, premise)], statement)
    assert "depends on the run" in result.obstacle


def test_a_claim_that_uses_the_model_rests_on_the_source(prover):
    statement = Statement("T is natural", (), T >= 0)

    def establish(prover):
        return [prover.prove("x", T >= 0, model.SIZES)]

    assert outcome(prover, establish, statement).source.verdict == "proved"
    assert outcome(prover, establish, statement, about_the_solver=False).verdict == "unknown"


def test_a_bounded_claim_says_its_bound(prover):
    assert assuming(prover, n <= 9, size="n = 2..9").scope == "n = 2..9"


def undeclared(prover, conclusion, *premises, **options):
    """The result for a claim that has no `formal`, and returns one theorem."""
    theorem = prover.derive("its theorem", conclusion, model.SIZES, premises)
    return outcome(prover, lambda _: [theorem], **options)


@pytest.mark.parametrize("hypotheses", [[], [model.SETTING], [model.STARTS["balinski"]]])
def test_an_undeclared_claim_states_its_theorems(prover, hypotheses):
    result = undeclared(prover, T >= 0, *hypotheses)
    assert (result.verdict, result.scope) == ("proved", "all n")
    (statement,) = result.statements
    assert statement.conclusion.eq(T >= 0)
    assert statement.assumed == hypotheses


BOUNDED_THEOREMS = {
    "a hypothesis on n": (T >= 0, Premise("small", n <= 9)),
    "a hypothesis on the run": (T >= 0, Premise("short", T <= 36)),
    "a condition on n": (Implies(n <= 3, T >= 0),),
    "a condition past the probe": (Implies(n <= 10**31, T >= 0),),
    "a condition on the run": (Implies(T <= 36, T >= 0),),
    "one matrix": (c(1, 2) + 1 > c(1, 2),),
    "one matrix, beside the run": (And(T >= 0, c(1, 2) + 1 > c(1, 2)),),
    "nothing": (z3.BoolVal(True),),
}


@pytest.mark.parametrize("bound", BOUNDED_THEOREMS)
def test_a_bounded_one_holds_only_as_stated(prover, bound):
    result = undeclared(prover, *BOUNDED_THEOREMS[bound])
    assert (result.verdict, result.scope) == ("proved", "as stated")
    assert "its theorem" in result.detail
    assert undeclared(prover, *BOUNDED_THEOREMS[bound], size="n = 2").scope == "n = 2"


@pytest.mark.parametrize("premise", [Premise("absurd", n < n), define(T, z3.IntVal(0))])
def test_an_undeclared_claim_cannot_rest_on_a_contradiction_or_redefine_the_run(prover, premise):
    assert undeclared(prover, T == 0, premise).verdict == "unknown"


def test_an_undeclared_claim_is_printed_with_its_hypotheses(epsa, monkeypatch):
    def establish(prover):
        return [prover.prove("few rows", n < 10, Premise("small", n <= 9))]

    claim = ledger.Claim("mine", "It is small.", establish, about_the_solver=False)
    monkeypatch.setattr(ledger, "CLAIMS", [claim])
    printed = epsa("prove").out
    assert "proved   as stated" in printed
    assert "Assuming: small, that is, n ≤ 9\n        Then: n < 10" in printed


def test_a_counterexample_must_refute_the_statement(prover):
    for statement, problem in [
        (Statement("true", (), T >= 0), "does not refute"),
        (replace(declared.lemma4()[1], name="corrected"), "does not meet"),
    ]:
        assert problem in outcome(prover, lemmas_3_4.lemma4_as_printed, statement).obstacle


def test_every_claim_declares_a_statement():
    assert [x.id for x in ledger.CLAIMS if not (x.formal and x.formal())] == [ledger.SOURCE.id]


@pytest.mark.parametrize(
    ("term", "text"),
    [
        (n - (T - 1), "n - (T - 1)"),
        ((n - T) - 1, "n - T - 1"),
        (n * (n - 1) == 2 * T, "n · (n - 1) = 2 · T"),
        (n - -1 * T, "n - (-1) · T"),
        (And(z3.Or(n < 1, T < 1), z3.Not(n == T)), "(n < 1 or T < 1) and not (n = T)"),
        (Implies(Implies(n < 1, T < 1), n < T), "(n < 1 ⇒ T < 1) ⇒ n < T"),
        (model.each_row(True, model.allowed(r, 1)), "first_row ≤ r ≤ m ⇒ allowed(r, 1)"),
        (z3.If(n < 1, 0, n) + 1, "(if n < 1 then 0 else n) + 1"),
    ],
)
def test_formulas_are_written_with_the_brackets_that_they_need(term, text):
    assert notation.text(term) == text
