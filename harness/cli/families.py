"""`epsa family` decides a user's formula for all n, and `epsa discover` finds new formulas.

Each command imports the proofs when it runs, so that `epsa --help` does not wait for z3.
"""

import os
import shlex
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from harness.cli.common import ExitCode, Json, Start, progress, say, say_json, say_table
from harness.cli.generating import Fresh, Shape, say_what_was_reused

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
    fresh: Fresh = False,
    coq: Annotated[
        Path | None, Option(help="Write the proof as a Coq project in this folder, for make.")
    ] = None,
) -> ExitCode:
    """Decide a formula for all n.

    The question for a staircase is whether it follows X without ties; for a dense matrix, whether
    it reaches the bound without ties.
    """
    from harness import storage
    from proofs.cache import ProofCache
    from proofs.families.decide import decide

    if certificate:
        storage.check_writable(certificate)
    if coq:
        _check_coq(formula, shape, start, coq)
    needs_theorems = bool(certificate or coq)  # a reused proof has none to write
    cache = None if needs_theorems else ProofCache(fresh=fresh)
    with progress("deciding"):
        decision = decide(formula, shape=shape, start=start, cache=cache)
    if certificate:
        _write_certificate(decision, certificate)
    if json:
        question = {"formula": formula, "shape": shape, "start": start}
        say_json(question | asdict(decision) | {"reused": decision.reused})
    else:
        say(f"{decision.verdict}, {decision.scope}: {decision.reason}")
        say_what_was_reused(decision.reused)
    if coq:
        _write_coq(decision, formula, shape, coq)
    return ExitCode.of(decision.verdict)


def _check_coq(formula: str, shape: str, start: str, folder: Path) -> None:
    """Refuse, before the long work, what could not be written afterwards."""
    from harness import coq_folder
    from proofs.families.in_coq import check_covered

    check_covered(formula, shape=shape, start=start)
    coq_folder.check(folder)


def _write_coq(decision: "Decision", formula: str, shape: str, folder: Path) -> None:
    """Write the project if the formula is proved. Raises NotProvedError if Coq's proof is not."""
    from harness import coq_folder
    from proofs.coq.family.files import whole_project
    from proofs.families.in_coq import theorem_files
    from proofs.prover import PROVED, NotProvedError

    unwritten = f"nothing was written in {folder}"
    if decision.verdict != PROVED:
        say(f"note: the formula is {decision.verdict}, so {unwritten}", err=True)
        return
    try:
        with progress("writing Coq") as update:
            of_formula = theorem_files(formula, shape=shape)
            source = decision.results[0].source
            jobs = os.cpu_count() or 1
            files = whole_project(of_formula, source=source, jobs=jobs, progress=update)
    except NotProvedError as error:
        raise NotProvedError(f"{error}; {unwritten}") from None
    coq_folder.write(folder, files)
    command = f"make -j2 -C {shlex.quote(str(folder))}"
    say(f"wrote the theorem in {folder / 'Family.v'} for Coq to check: {command}", err=True)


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
    fresh: Fresh = False,
) -> ExitCode:
    """Find new families, each proved for all n."""
    from proofs.cache import ProofCache
    from proofs.families import discover as discovery
    from proofs.families.decide import solver_fault
    from proofs.families.rules import general_rule
    from proofs.families.templates import RULE_TEMPLATES
    from proofs.prover import Prover

    prover = Prover()
    cache = ProofCache(fresh=fresh)
    families = []
    rules = []
    with progress("discovering") as update:
        for found in discovery.discover(count, degree=degree, prover=prover, cache=cache):
            families.append(_as_record(found))
            update(len(families), count)
        for template in RULE_TEMPLATES:
            if rule := general_rule(prover, template, cache=cache):
                rules.append(rule)

    if json:
        rule_records = [asdict(rule) for rule in rules]
        say_json({"families": families, "rules": rule_records, "reused": cache.reused})
    else:
        say_table([list(record.values()) for record in families])
        for rule in rules:
            _say_rule(rule)
        say_what_was_reused(cache.reused)

    if len(families) == count:
        return ExitCode.HOLDS
    shortfall = f"only {len(families)} of {count} could be found and proved"
    fault = solver_fault(cache.source(prover))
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
