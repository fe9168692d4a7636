"""`epsa family` and `epsa discover`: formulas, decided for all n."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from harness.cli.common import (
    ExitCode,
    Json,
    Start,
    progress,
    say,
    say_json,
    say_table,
)
from harness.cli.counting import atlas as atlas
from harness.cli.generating import Shape as Shape
from harness.cli.generating import generate as generate
from harness.cli.searching import search as search


def family(
    formula: Annotated[str, Argument(help="In i, j and n, counted from 1.")],
    shape: Shape = "staircase",
    start: Start = "dual-forest",
    json: Json = False,
    certificate: Annotated[
        Path | None, Option(help="Write the proof to this file, for proofs/recheck.py.")
    ] = None,
) -> ExitCode:
    """Decide a formula for all n.

    The question for a staircase is whether it follows X without ties; for a dense matrix, whether
    it reaches the bound without ties.
    """
    from harness import storage
    from proofs import ledger
    from proofs.families.decide import decide

    if certificate:
        storage.check_writable(certificate)
    with progress("deciding"):
        decision = decide(formula, shape=shape, start=start)
    if certificate and decision.results:
        storage.write_text(certificate, storage.to_json(ledger.certificate(decision.results)))
        if decision.verdict != "proved":
            covered = decision.results[0].claim.statement
            say(f"note: the certificate does not show this verdict, but: {covered}", err=True)
    elif certificate:
        say(f"note: nothing was proved, so {certificate} was not written", err=True)
    if json:
        keys = ("verdict", "scope", "reason", "first_failing_n")
        asked = {"formula": formula, "shape": shape, "start": start}
        say_json(asked | {key: getattr(decision, key) for key in keys})
    else:
        say(f"{decision.verdict}, {decision.scope}: {decision.reason}")
    return ExitCode.of(decision.verdict)


def discover(
    count: Annotated[int, Option(help="How many families.")] = 10,
    degree: Annotated[int | None, Option(help="Use only polynomials of this degree.")] = None,
    json: Json = False,
) -> ExitCode:
    """Find new families, each proved for all n."""
    from proofs.families import discover as discovery
    from proofs.families.decide import solver_fault
    from proofs.prover import Prover

    found, prover = [], Prover()
    with progress("discovering") as update:
        for x in discovery.discover(count, degree=degree, prover=prover):
            found.append(
                {
                    "formula": x.formula,
                    "shape": x.shape,
                    "verdict": x.decision.verdict,
                    "scope": x.decision.scope,
                    "template": x.template,
                }
            )
            update(len(found), count)
        rules = list(
            filter(None, (discovery.general_rule(prover, x) for x in discovery.RULE_TEMPLATES))
        )
    if json:
        say_json({"families": found, "rules": [asdict(rule) for rule in rules]})
    else:
        say_table([list(x.values()) for x in found])
        for rule in rules:
            say(
                f"Rule: {rule.formula} follows X without ties for all n exactly when "
                f"{', '.join(rule.conditions)}."
            )
    if len(found) < count:
        why = f": {fault}" if (fault := solver_fault(prover)) else ""
        say(f"only {len(found)} of {count} could be found and proved{why}", err=True)
    return ExitCode.HOLDS if len(found) == count else ExitCode.UNKNOWN
