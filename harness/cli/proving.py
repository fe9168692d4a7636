"""Commands about the paper: prove, table1 and report."""

import os
import shlex
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from harness.cli.common import ExitCode, Json, Seed, counted, progress, say, say_json, say_table

if TYPE_CHECKING:
    from proofs.ledger import Result
    from proofs.prover import Obligation

PAGE_WIDTH = 100
INDENT = "    "
ID_WIDTH = 29
VERDICT_WIDTH = 9
MAX_GROUPS_WITHOUT_HEADINGS = 2

MaxN = Annotated[int, Option(help="The last row of Table 1 to compute.")]


def prove(
    claims: Annotated[list[str] | None, Argument(help="Claim ids; all by default.")] = None,
    export: Annotated[
        Path | None, Option(help="Write each obligation as SMT-LIB 2 in this folder.")
    ] = None,
    cross_check: Annotated[
        bool, Option("--cross-check", help="Decide each obligation again with cvc5.")
    ] = False,
    seed: Seed = 0,
    timeout: Annotated[
        float, Option(min=0.001, max=86400, help="Seconds for each obligation.")
    ] = 60,
    verbose: Annotated[
        bool, Option("--verbose", "-v", help="Show each claim's formal statement.")
    ] = False,
    json: Json = False,
    certificate: Annotated[
        Path | None, Option(help="Write every proof as one JSON file, for proofs/recheck.py.")
    ] = None,
    coq: Annotated[
        Path | None, Option(help="Write the proofs as a Coq project in this folder, for make.")
    ] = None,
) -> int:
    """Prove or refute each claim of the paper."""
    _import_solver()
    from harness import coq_folder, storage
    from proofs import ledger
    from proofs.coq.claims import companions
    from proofs.export import smtlib
    from proofs.prover import Prover

    chosen = ledger.select(claims or ())
    if cross_check:
        import cvc5  # noqa: F401  # fail before the work, if the extra is missing
    if certificate:
        storage.check_writable(certificate)
    if export:
        export.mkdir(parents=True, exist_ok=True)
    if coq:
        coq_folder.check(coq)

    to_prove = chosen + companions(chosen) if coq else chosen
    every_result = []
    needs_theorems = certificate or export or cross_check or coq
    prover = Prover(seed=seed, seconds=timeout)
    with progress("proving") as update:
        for result in ledger.check(to_prove, prover, two_cores=not needs_theorems):
            every_result.append(result)
            update(len(every_result), len(to_prove))
    results = every_result[: len(chosen)]
    if certificate:
        storage.write_text(certificate, storage.to_json(ledger.certificate(results)) + "\n")
    obligations = smtlib.files(results)
    if export:
        _export(obligations, export)
    doubts = _cross_check(obligations, timeout) if cross_check else {}

    total = len(obligations) + sum(each.receipt.obligations for each in results if each.receipt)
    if json:
        second_opinion = {"obligations": total, "agrees": not doubts, "doubts": doubts}
        say_json(
            {
                "claims": [result.to_record() for result in results],
                "seed": seed,
                "cross_check": second_opinion if cross_check else None,
            }
        )
    else:
        _say_ledger(results, verbose=verbose)
        say(f"{ledger.tally(results)}; {counted(total, 'obligation')}, z3 seed {seed}")
        for name, answer in doubts.items():
            say(f"cvc5 answers {answer} on {name}")
        if cross_check:
            say(f"cvc5 agrees on {total - len(doubts)} of {total} obligations")
    if coq:
        _write_coq(every_result, coq)

    if any(answer != "unknown" for answer in doubts.values()):  # cvc5 contradicts z3
        return ExitCode.FAILS
    code = ledger.exit_code(every_result)
    return ExitCode.UNKNOWN if doubts and code == ExitCode.HOLDS else code


def _import_solver() -> None:
    """Import the solver before the modules that need it, so that a fault there names its line."""
    from proofs.source.importing import import_solver

    import_solver()


def _export(obligations: "dict[str, Obligation]", folder: Path) -> None:
    from harness import storage
    from proofs.export import smtlib

    with progress("exporting") as update:
        for done, (name, obligation) in enumerate(obligations.items(), 1):
            file = folder / name
            file.parent.mkdir(exist_ok=True)
            storage.write_text(file, smtlib.to_text(obligation))
            update(done, len(obligations))


def _write_coq(results: "list[Result]", folder: Path) -> None:
    from harness import coq_folder
    from proofs.coq.claims import export

    with progress("writing Coq") as update:
        project = export(results, jobs=os.cpu_count() or 1, progress=update)
    coq_folder.write(folder, project.files)
    for omission in project.omissions:
        say(f"note: {omission}", err=True)
    command = f"make -j2 -C {shlex.quote(str(folder))}"
    say(f"wrote {counted(project.statements, 'theorem')} for Coq to check: {command}", err=True)


def _cross_check(obligations: "dict[str, Obligation]", seconds: float) -> dict[str, str]:
    """Return cvc5's answer to each obligation on which it does not agree with z3."""
    from proofs.export import smtlib

    doubts = {}
    with progress("cross-checking") as update:
        for done, (name, obligation) in enumerate(obligations.items(), 1):
            answer = smtlib.ask_cvc5(smtlib.to_text(obligation), seconds)
            if answer != obligation.answer:
                doubts[name] = answer
            update(done, len(obligations))
    return doubts


def _say_ledger(results: "list[Result]", *, verbose: bool) -> None:
    from proofs.export import notation

    groups = {result.claim.group for result in results}
    with_headings = len(groups) > MAX_GROUPS_WITHOUT_HEADINGS
    heading = None
    for result in results:
        if with_headings and result.claim.group != heading:
            if heading is not None:
                say()
            heading = result.claim.group
            say(f"{heading}\n")
        _say_result(result)
        # A claim that declares no statement means only what its theorems say, so those are shown.
        if verbose or result.claim.formal is None:
            _say_statements(result)
    if verbose:
        say(textwrap.fill(notation.LEGEND, PAGE_WIDTH))


def _say_result(result: "Result") -> None:
    claim = result.claim
    say(f"{claim.id:{ID_WIDTH}}{result.verdict:{VERDICT_WIDTH}}{result.scope}")
    _say_indented(claim.statement)
    if result.counterexample:
        _say_indented(f"But on {result.counterexample.matrix}, {result.detail}.")
    elif result.detail:
        _say_indented(result.detail)
    if claim.corrected_by:
        _say_indented(f"Corrected by: {claim.corrected_by}.")


def _say_statements(result: "Result") -> None:
    from proofs.export import notation

    for statement in result.statements:
        _say_indented(f"Statement: {statement.name}")
        for line in notation.lines(statement):
            _say_indented(line, margin=INDENT + INDENT, hanging="  ")


def _say_indented(text: str, margin: str = INDENT, hanging: str = "") -> None:
    say(textwrap.fill(text, PAGE_WIDTH, initial_indent=margin, subsequent_indent=margin + hanging))


def table1(
    max_n: MaxN = 350,
    check: Annotated[
        bool, Option("--check", help="Also check every invariant at every pivot (slow).")
    ] = False,
    format: Annotated[str | None, Option(help="csv or latex, in place of text.")] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write a .csv or .tex file.")
    ] = None,
    json: Json = False,
) -> ExitCode:
    """Compute Table 1 beside the published one."""
    from harness import storage
    from harness import table1 as table

    writers = {"csv": table.to_csv, "latex": table.to_latex, "tex": table.to_latex}
    kind = format or (output.suffix[1:].lower() if output else None)
    if kind is not None and kind not in writers:
        raise ValueError(f"table1 writes csv or latex (.tex), not {kind!r}")
    if output:
        storage.check_writable(output)

    total = len(table.sizes(max_n))
    rows = []
    with progress("Table 1") as update:
        for row in table.table1(max_n, check=check):
            rows.append(row)
            update(len(rows), total)
    if kind and output:
        storage.write_text(output, writers[kind](rows))
    if json:
        say_json({"rows": [row.to_record() for row in rows]})
    elif kind and not output:
        sys.stdout.write(writers[kind](rows))
    else:
        say_table([table.HEADINGS, *(row.cells("*") for row in rows)], ">")
        say(
            "* differs from the paper. SF meets ties on this matrix, "
            "so its count depends on the tie rule."
        )
    # The simple forest start meets ties, so only its counts may differ from the paper's.
    differing_starts = {start for row in rows for start in row.differences}
    return ExitCode.HOLDS if differing_starts <= {"simple-forest"} else ExitCode.FAILS


def report(
    output: Annotated[Path, Option("--output", "-o", help="The HTML file to write.")],
    max_n: MaxN = 350,
) -> int:
    """Compute one page with every result."""
    _import_solver()
    from harness import storage, table1
    from harness.report import report as page
    from proofs import ledger

    storage.check_writable(output)
    table1.sizes(max_n)  # refuse a bad --max-n before the proofs
    with progress("computing the report"):
        results = list(ledger.check())
        storage.write_text(output, page(results, list(table1.table1(max_n))))
    say(f"wrote {output}", err=True)
    return ledger.exit_code(results)
