"""`epsa family` decides a user's formula for all n, and `epsa discover` finds new formulas.

Each command imports the proofs when it runs, so that `epsa --help` does not wait for z3.
"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from harness.cli.common import ExitCode, Json, Start, progress, say, say_json, say_table
from harness.cli.generating import Shape

if TYPE_CHECKING:
    from proofs.families.decide import Decision
    from proofs.families.discover import Discovery
    from proofs.families.rules import Rule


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
    from proofs.families.decide import decide

    if certificate:
        storage.check_writable(certificate)
    with progress("deciding"):
        decision = decide(formula, shape=shape, start=start)
    if certificate:
        _write_certificate(decision, certificate)
    if json:
        say_json({"formula": formula, "shape": shape, "start": start} | asdict(decision))
    else:
        say(f"{decision.verdict}, {decision.scope}: {decision.reason}")
    return ExitCode.of(decision.verdict)


def _write_certificate(decision: "Decision", path: Path) -> None:
    """Write whatever was proved, with a note if that is not the formula for all n."""
    from harness import storage
    from proofs import ledger
    from proofs.prover import PROVED

    if not decision.results:
        say(f"note: nothing was proved, so {path} was not written", err=True)
        return
    storage.write_text(path, storage.to_json(ledger.certificate(decision.results)))
    if decision.verdict != PROVED:
        certified = decision.results[0].claim.statement
        say(f"note: the certificate does not show this verdict, but: {certified}", err=True)


def discover(
    count: Annotated[int, Option(help="How many families.")] = 10,
    degree: Annotated[int | None, Option(help="Use only polynomials of this degree.")] = None,
    json: Json = False,
) -> ExitCode:
    """Find new families, each proved for all n."""
    from proofs.families import discover as discovery
    from proofs.families.decide import solver_fault
    from proofs.families.rules import general_rule
    from proofs.families.templates import RULE_TEMPLATES
    from proofs.prover import Prover

    prover = Prover()
    families = []
    rules = []
    with progress("discovering") as update:
        for found in discovery.discover(count, degree=degree, prover=prover):
            families.append(_as_record(found))
            update(len(families), count)
        for template in RULE_TEMPLATES:
            if rule := general_rule(prover, template):
                rules.append(rule)

    if json:
        say_json({"families": families, "rules": [asdict(rule) for rule in rules]})
    else:
        say_table([list(record.values()) for record in families])
        for rule in rules:
            _say_rule(rule)

    if len(families) == count:
        return ExitCode.HOLDS
    shortfall = f"only {len(families)} of {count} could be found and proved"
    fault = solver_fault(prover)
    say(f"{shortfall}: {fault}" if fault else shortfall, err=True)
    return ExitCode.UNKNOWN


def _as_record(found: "Discovery") -> dict[str, str]:
    return {
        "formula": found.formula,
        "shape": found.shape,
        "verdict": found.decision.verdict,
        "scope": found.decision.scope,
        "template": found.template,
    }


def _say_rule(rule: "Rule") -> None:
    conditions = ", ".join(rule.conditions)
    say(f"Rule: {rule.formula} follows X without ties for all n exactly when {conditions}.")
