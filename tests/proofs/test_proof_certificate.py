"""Certificates from our prover, sound and with seeded faults, before the separate checker."""

import inspect
import json
import shutil
import subprocess
import sys
import textwrap
from collections.abc import Callable
from typing import NamedTuple

import pytest
import z3
from z3 import If, Implies

from proofs import ledger, recheck
from proofs.export.certificate import Certificate
from proofs.formal import Statement
from proofs.model import T, n
from proofs.prover import NotProvedError, Premise, Prover, definitions, r, rules, t, well_founded

f = definitions.function("f", 1, z3.IntSort())
p, q = (definitions.function(name, 2, z3.IntSort()) for name in "pq")
UNLESS_NO_PIVOTS = If(T == 0, 0, 1)


def short_runs(prover, **options):
    (theorem,) = prover.induct(
        {"a run takes at most n pivots": Implies(t <= T, t <= n)},
        Premise("n >= 0", n >= 0),
        on=t,
        **options,
    )
    return theorem


def by_capture(prover):
    return short_runs(prover, lemmas=lambda k, _: [Premise("captured", k < n)])


def by_constant_head(prover):
    definition = definitions.define(f(0), If(t == 0, 0, T))
    return prover.prove("every run takes 0 pivots", T == 0, definition, times=[0, 1])


def by_crossed_recursion(prover):
    both = (
        definitions.define(p(t, r), If(t <= 0, 0, q(t - 1, r + 1))),
        definitions.define(q(t, r), If(r <= 0, 0, p(t + 1, r - 1) + UNLESS_NO_PIVOTS)),
    )
    return prover.prove("every run takes 0 pivots", T == 0, both, times=[0, 1], rows=[0, 1])


def by_discharge(prover):
    assumed = Premise("no pivots", T == 0)
    return prover.discharge(prover.prove("every run takes 0 pivots", T == 0, assumed), [assumed])


def by_starting_late(prover):
    (theorem,) = prover.induct({"all are positive": t >= 1}, on=t)
    return theorem


def by_going_below_the_start(prover):
    (natural,) = prover.induct({"natural": t >= 0}, on=t)
    return prover.prove("n >= 0", n >= 0, natural.at(t=n))


def by_a_secret_premise(prover):
    return prover.prove("no pivots", T == 0, Premise("secret", T == 0))


def by_nothing(prover):
    return prover.prove("no pivots", T == 0)


class Fault(NamedTuple):
    """An edit to one of the prover's functions, and a false theorem that it lets through."""

    function: Callable
    old: str
    new: str
    false_theorem: Callable


FAULTS = {
    "circular induction": Fault(
        Prover.induct, "Premise(name, at(k)(goal))", "Premise(name, at(k + 1)(goal))", short_runs
    ),
    "a step that stays put": Fault(
        Prover.induct, 'goals_at(k + 1, "step")', 'goals_at(k, "step")', short_runs
    ),
    "a captured variable": Fault(Prover.induct, "mentions(formula, k)", "False", by_capture),
    "a base case too late": Fault(
        Prover.induct, 'goals_at(start, "base")', 'goals_at(start + 1, "base")', by_starting_late
    ),
    "induction below its start": Fault(
        Prover.induct, "z3.Implies(on >= start, goal)", "goal", by_going_below_the_start
    ),
    "a dropped premise": Fault(
        Prover._by_instances, "premises = assumed | ", "premises = ", by_a_secret_premise
    ),
    "a discharge that proves nothing": Fault(
        Prover.discharge,
        "premise.name: premise.formula",
        "premise.name: z3.BoolVal(True)",
        by_discharge,
    ),
    "sat taken for unsat": Fault(rules._insist, "!= expected", "== 'unknown'", by_nothing),
    "a head that is no variable": Fault(
        well_founded.flaw,
        "if not z3.is_eq(",
        "return None\n    if not z3.is_eq(",
        by_constant_head,
    ),
    "each picks its own argument": Fault(
        well_founded._recursion_ends,
        "    symbols = ",
        "    return True\n    symbols = ",
        by_crossed_recursion,
    ),
}


def exit_code(tmp_path, theorem):
    written = Certificate()
    written.add_claim("claim", "", [(Statement.of(theorem), theorem)])
    (tmp_path / "proof.json").write_text(json.dumps(written.record))
    return recheck.main([str(tmp_path / "proof.json")])


@pytest.mark.parametrize("fault", FAULTS)
def test_the_checker_rejects_what_a_faulty_prover_proves(fault, monkeypatch, tmp_path):
    function, old, new, false_theorem = FAULTS[fault]
    with pytest.raises((NotProvedError, ValueError, AssertionError)):  # noqa: PT012
        theorem = false_theorem(Prover())
        assert not theorem.premises  # a sound prover fails, or keeps the premise on record

    module = inspect.getmodule(function)
    text = textwrap.dedent(inspect.getsource(function))
    assert text.count(old) == 1
    broken = {}
    exec(text.replace(old, new), vars(module), broken)
    for owner in (Prover, module, definitions):
        if hasattr(owner, function.__name__):
            monkeypatch.setattr(owner, function.__name__, broken[function.__name__])
    try:
        assert exit_code(tmp_path, false_theorem(Prover())) == 1
    finally:
        well_founded._check_together.cache_clear()


def test_it_accepts_the_same_rules_used_rightly(tmp_path):
    total = definitions.running_sum("total", [r], r)
    (gauss,) = Prover().induct({"Gauss": 2 * total(r) == r * (r + 1)}, total, on=r)
    assert exit_code(tmp_path, gauss) == 0


def test_a_claim_about_the_solver_brings_the_proof_of_its_source(prover):
    record = ledger.certificate(list(ledger.check(ledger.select(["lemma4-as-printed"]), prover)))
    erratum, source = record["claims"]
    assert erratum["id"] == "lemma4-as-printed"
    assert len(erratum["refuted"]) == 1
    assert source["id"] == "solver-source"
    assert any("Forest.end_stage" in x["name"] for x in source["statements"])


def test_the_checker_runs_alone_on_what_the_command_writes(epsa, tmp_path):
    """CI gives it the whole ledger, with nothing but a solver installed."""
    assert epsa("prove", "condition12", "--certificate", "proof.json").code == 0
    shutil.copy(recheck.__file__, tmp_path)
    done = subprocess.run(
        [sys.executable, "-I", "recheck.py", "proof.json"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "(12) for c = i" in done.stdout
