"""The rules prove what is true, and each way to misuse one is refused."""

from dataclasses import replace

import pytest
import z3
from z3 import And, Implies

from proofs import model
from proofs.prover import Fact, NotProvedError, Premise, Prover, Theorem, b, r, t, verdict
from proofs.prover.definitions import Definition, define, running_sum

f = z3.Function("f", z3.IntSort(), z3.IntSort())
a = z3.Int("a")
BASE = Premise("base", f(0) == 0)
STEP = Premise("step", f(t + 1) == f(t) + 2)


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
p, q = (z3.Function(name, *[z3.IntSort()] * 3) for name in "pq")
recursive = z3.RecFunction("recursive", z3.IntSort(), z3.IntSort())
NO_PIVOTS = z3.If(model.T == 0, 0, 1)


@pytest.mark.parametrize(
    ("head", "body"),
    [
        (f(0), t),
        (f(t + 1), t),
        (p(t, t), t),
        (p(t, a), t + r),
        (t + r, z3.IntVal(0)),
        (t, z3.IntVal(0)),
        (f(t), z3.RealVal("1/2")),
        (f(t), z3.If(z3.Exists([a], f(a) > 0), 0, 1)),
        (f(t), recursive(t)),
        (recursive(t), t),
    ],
)
def test_only_a_function_of_distinct_variables_is_defined(prover, head, body):
    with pytest.raises(ValueError, match="cannot be defined"):
        define(head, body)
    with pytest.raises(NotProvedError, match="no definition"):
        prover.prove("x", a == a + 0, Definition("made by hand", z3.ExprRef.__eq__(head, body)))


@pytest.mark.parametrize(
    "definitions",
    [
        [define(f(t), a), define(f(t), z3.IntVal(7))],
        [define(a, a + NO_PIVOTS)],
        [define(f(t), f(t) + NO_PIVOTS)],
        [define(f(t), z3.If(t <= 0, 0, f(t + 1)))],
        [define(f(t), z3.If(t <= 0, f(t - 1), f(t - 1)))],
        [define(f(t), z3.If(t <= 0, 0, f(f(t - 1))))],
        [define(f(t), other(t) + NO_PIVOTS), define(other(t), f(t))],
        [define(f(t), z3.If(t <= 0, 0, other(t - 1))), define(other(t), f(t + 1) + NO_PIVOTS)],
        [  # each steps down, but in an argument of its own
            define(p(t, r), z3.If(t <= 0, 0, q(t - 1, r + 1))),
            define(q(t, r), z3.If(r <= 0, 0, p(t + 1, r - 1) + NO_PIVOTS)),
        ],
    ],
)
def test_a_recursion_must_end(prover, definitions):
    with pytest.raises(NotProvedError, match="defin"):
        prover.prove("x", model.n == model.n + 0, definitions)


def test_functions_may_step_down_together(prover):
    even, odd = (z3.Function(name, z3.IntSort(), z3.BoolSort()) for name in ("even", "odd"))
    both = (
        define(even(t), z3.If(t <= 0, True, odd(t - 1))),
        define(odd(t), z3.If(t <= 0, False, even(t - 1))),
    )
    assert verdict(prover.induct({"one of them": even(t) != odd(t)}, both, on=t)) == "proved"
