"""Certificates from our prover, sound and with seeded faults, before the separate checker."""

import inspect
import json
import shutil
import subprocess
import sys
import textwrap

import pytest
import z3
from z3 import If, Implies

from proofs import ledger, recheck
from proofs.export.certificate import Certificate
from proofs.formal import Statement
from proofs.model import T, n
from proofs.prover import NotProvedError, Premise, Prover, definitions, r, t, well_founded
from proofs.prover import rules as core

f = definitions.function("f", 1, z3.IntSort())
p, q = (definitions.function(name, 2, z3.IntSort()) for name in "pq")
ZERO, UNLESS_NO_PIVOTS = z3.IntVal(0), If(T == 0, 0, 1)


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


# Each: the function to break, the edit, and a false theorem that the broken prover then proves.
# fmt: off
FAULTS = {
    "circular induction": (Prover.induct, "Premise(name, at(k)(goal))", "Premise(name, at(k + 1)(goal))", short_runs),
    "a step that stays put": (Prover.induct, 'renamed("step", k + 1)', 'renamed("step", k)', short_runs),
    "a captured variable": (Prover.induct, "if any(mentions(x, k)", "if False and any(mentions(x, k)", by_capture),
    "a base case too late": (Prover.induct, 'renamed("base", start)', 'renamed("base", start + 1)', lambda x: x.induct({"all are positive": t >= 1}, on=t)[0]),
    "induction below its start": (Prover.induct, "z3.Implies(on >= start, goal)", "goal", lambda x: x.prove("n >= 0", n >= 0, x.induct({"natural": t >= 0}, on=t)[0].at(t=n))),
    "a dropped premise": (Prover._prove, "if isinstance(use.fact, Premise))", "if False)", lambda x: x.prove("no pivots", T == 0, Premise("secret", T == 0))),
    "a discharge that proves nothing": (Prover.discharge, "premise.name: premise.formula", "premise.name: z3.BoolVal(True)", by_discharge),
    "sat taken for unsat": (core._insist, "!= answer", "== 'unknown'", lambda x: x.prove("no pivots", T == 0)),
    "a head that is no variable": (well_founded.flaw, "if not z3.is_eq(", "return None\n    if not z3.is_eq(", by_constant_head),
    "each picks its own argument": (well_founded._ends, "    names = ", "    return True\n    names = ", by_crossed_recursion),
}
# fmt: on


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

    module, text = inspect.getmodule(function), textwrap.dedent(inspect.getsource(function))
    assert text.count(old) == 1
    exec(text.replace(old, new), vars(module), broken := {})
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
    assert (erratum["id"], len(erratum["refuted"]), source["id"]) == (
        "lemma4-as-printed",
        1,
        "solver-source",
    )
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
