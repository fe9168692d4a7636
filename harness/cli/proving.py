"""Commands about the paper: prove, table1 and report."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from harness.cli.common import ExitCode, Json, Seed, counted, progress, say, say_json, say_table

if TYPE_CHECKING:
    from proofs.ledger import Result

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
) -> int:
    """Prove or refute each claim of the paper."""
    _import_solver()
    from harness import storage
    from proofs import ledger
    from proofs.export import smtlib
    from proofs.prover import Prover

    chosen, results = ledger.select(claims or ()), []
    if cross_check:
        import cvc5  # noqa: F401  # fail before the work, if the extra is missing
    if certificate:
        storage.check_writable(certificate)
    if export:
        export.mkdir(parents=True, exist_ok=True)
    with progress("proving") as update:
        for result in ledger.check(chosen, Prover(seed=seed, seconds=timeout)):
            results.append(result)
            update(len(results), len(chosen))
    if certificate:
        storage.write_text(certificate, storage.to_json(ledger.certificate(results)) + "\n")
    files, doubts = smtlib.files(results), {}
    with progress("obligations") as update:
        for done, (name, obligation) in enumerate(files.items() if export or cross_check else ()):
            text = smtlib.to_text(obligation)
            if export:
                (export / name).parent.mkdir(exist_ok=True)
                storage.write_text(export / name, text)
            if cross_check and (answer := smtlib.ask_cvc5(text, timeout)) != obligation.answer:
                doubts[name] = answer
            update(done, len(files))
    if json:
        second = (
            {"obligations": len(files), "agrees": not doubts, "doubts": doubts}
            if cross_check
            else None
        )
        say_json(
            {
                "claims": [result.to_record() for result in results],
                "seed": seed,
                "cross_check": second,
            }
        )
    else:
        _say_ledger(results, verbose)
        say(f"{ledger.tally(results)}; {counted(len(files), 'obligation')}, z3 seed {seed}")
        for name, answer in doubts.items():
            say(f"cvc5 answers {answer} on {name}")
        if cross_check:
            say(f"cvc5 agrees on {len(files) - len(doubts)} of {len(files)} obligations")
    code = ledger.exit_code(results)
    if set(doubts.values()) - {"unknown"}:
        return ExitCode.FAILS
    return code or (ExitCode.UNKNOWN if doubts else ExitCode.HOLDS)


def _import_solver() -> None:
    from proofs.source.importing import import_solver

    import_solver()


def _say_ledger(results: "list[Result]", verbose: bool) -> None:
    import textwrap

    from proofs.export import notation

    def indented(line: str, depth: int = 1) -> None:
        margin = "    " * depth
        hanging = margin + "  " * (depth > 1)
        say(textwrap.fill(line, 100, initial_indent=margin, subsequent_indent=hanging))

    in_groups = len({x.claim.group for x in results}) > 2
    for earlier, result in zip([None, *results], results, strict=False):
        if in_groups and (earlier is None or earlier.claim.group != result.claim.group):
            say(f"{result.claim.group}\n" if earlier is None else f"\n{result.claim.group}\n")
        say(f"{result.claim.id:29}{result.verdict:9}{result.scope}")
        indented(result.claim.statement)
        if result.detail:
            matrix = result.counterexample.matrix if result.counterexample else None
            indented(f"But on {matrix}, {result.detail}." if matrix else result.detail)
        if result.claim.corrected_by:
            indented(f"Corrected by: {result.claim.corrected_by}.")
        for statement in result.statements if verbose else ():
            indented(f"Statement: {statement.name}")
            for line in notation.lines(statement):
                indented(line, 2)
    if verbose:
        say(textwrap.fill(notation.LEGEND, 100))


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
    total, rows = len(table.sizes(max_n)), []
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
    return (
        ExitCode.FAILS
        if any(set(row.differences) - {"simple-forest"} for row in rows)
        else ExitCode.HOLDS
    )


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
    table1.sizes(max_n)
    with progress("computing the report"):
        results = list(ledger.check())
        storage.write_text(output, page(results, list(table1.table1(max_n))))
    say(f"wrote {output}", err=True)
    return ledger.exit_code(results)
