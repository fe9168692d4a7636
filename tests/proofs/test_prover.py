from dataclasses import replace

import pytest
import z3
from z3 import And, Implies

from proofs import ledger, model
from proofs.definitions import define, running_sum
from proofs.prover import Fact, NotProvedError, Premise, Prover, Theorem, b, r, t, verdict

f, a = z3.Function("f", z3.IntSort(), z3.IntSort()), z3.Int("a")
STEP, BASE = Premise("step", f(t + 1) == f(t) + 2), Premise("base", f(0) == 0)


def test_a_theorem_records_its_premises_through_lemmas(prover):
    (doubles,) = prover.induct({"doubles": f(t) == 2 * t}, STEP, BASE, on=t)
    theorem = prover.prove("at five", f(5) == 10, doubles.at(t=5))
    assert (verdict([theorem]), theorem.premises) == ("proved", {STEP, BASE})
    assert sorted(x.answer for x in theorem.obligations) == ["sat"] * 3 + ["unsat"] * 3


@pytest.mark.parametrize(("goal", "case"), [(f(t) == 2 * t + 1, "base"), (f(t) == 3 * t, "step")])
def test_induction_needs_base_and_step(prover, goal, case):
    with pytest.raises(NotProvedError, match=case):
        prover.induct({"false": goal}, STEP, BASE, on=t)


def test_induction_says_nothing_below_its_start(prover):
    (theorem,) = prover.induct({"natural": t >= 0}, on=t)
    with pytest.raises(NotProvedError):
        prover.prove("absurd", a >= 0, theorem.at(t=a))


def test_the_hypothesis_cannot_be_used_at_the_next_index(prover):
    with pytest.raises(NotProvedError, match="step"):
        prover.induct(
            {"zero": f(t) == 0},
            BASE,
            on=t,
            lemmas=lambda k, given: [given[0].at(t=k + 1)],
            times=[t + 1],
        )


def test_a_step_may_not_assume_anything_else_about_its_index(prover):
    with pytest.raises(NotProvedError, match="assumes something"):
        prover.induct(
            {"zero": f(t) == 0}, BASE, on=t, lemmas=lambda k, _: [Premise("cheat", f(k + 1) == 0)]
        )


def test_contradictory_premises_and_empty_ranges_prove_nothing(prover):
    with pytest.raises(NotProvedError, match="premises"):
        prover.prove("anything", a == 7, Premise("absurd", And(a > 0, a < 0)))
    with pytest.raises(NotProvedError, match="premises"):
        prover.prove("vacuous", Implies(And(r > 0, r < 0), a == 7))


def test_a_discharge_must_prove_the_premise(prover):
    strong, weak = Premise("strong", a > 5), Premise("weak", a > 0)
    assert prover.discharge(prover.prove("x", a >= 0, weak), [weak], strong).premises == {strong}
    with pytest.raises(NotProvedError):
        prover.discharge(prover.prove("x", a >= 5, strong), [strong], weak)


def test_theorems_cannot_be_forged_or_edited(prover):
    with pytest.raises(TypeError, match="only a Prover"):
        Theorem("forged", a == 7, frozenset(), frozenset(), None)
    theorem = prover.prove("x", a >= 0, Premise("weak", a > 0))
    for change in ({"formula": a == 7}, {"premises": frozenset()}):
        with pytest.raises(TypeError, match="only a Prover"):
            replace(theorem, **change)
    with pytest.raises(TypeError, match="only premises and theorems"):
        prover.prove("x", a == 7, Fact("unproved", a == 7))
    assert verdict([]) == verdict(None) == verdict([Fact("unproved", a == 7)]) == "unknown"


def test_a_timeout_is_not_a_proof():
    x, y, z = z3.Ints("x y z")
    fermat = Implies(And(x > 0, y > 0, z > 0), x * x * x + y * y * y != z * z * z)
    with pytest.raises(NotProvedError, match="unknown"):
        Prover(seconds=0.2).prove("Fermat", fermat)


def test_a_counterexample_must_replay(prover):
    assert verdict(prover.refute("x", [[a]], a == 3, lambda found: f"saw {found}")) == "refuted"
    with pytest.raises(NotProvedError, match="does not replay"):
        prover.refute("x", [[a]], a == 3, lambda found: None)


def test_definitions(prover):
    total = running_sum("total", [r], r)
    assert prover.induct({"Gauss": 2 * total(r) == r * (r + 1)}, total, on=r)[0].premises == {total}
    with pytest.raises(ValueError, match="each variable"):
        define(f(r), b)


other = z3.Function("other", z3.IntSort(), z3.IntSort())


@pytest.mark.parametrize(
    "definitions",
    [
        [define(model.c(r, b), z3.RealVal(0))],
        [define(f(t), a), define(f(t), z3.IntVal(7))],
        [define(f(t), f(t) + z3.If(a == 7, 1, 0))],
        [define(f(t), z3.If(t <= 0, 0, f(t + 1)))],
        [define(f(t), z3.If(t <= 0, f(t - 1), f(t - 1)))],
        [define(f(t), other(t) + z3.If(a == 7, 1, 0)), define(other(t), f(t))],
    ],
)
def test_a_definition_cannot_smuggle_in_an_assumption(definitions):
    claim = ledger.Claim("x", "", lambda prover: [prover.prove("x", a == a + 0, definitions)])
    (result,) = ledger.check([claim])
    assert (result.verdict, "defin" in result.obstacle) == ("unknown", True)
