"""Commands that make matrices: generate, family, discover, search and atlas."""

import os
import re
import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from harness.cli.common import (
    ExitCode,
    Json,
    Seed,
    Size,
    Start,
    counted,
    progress,
    say,
    say_json,
    say_table,
)

Shape = Annotated[str, Option(help="staircase, which is the paper's shape (8), or dense.")]


def generate(
    name: Annotated[
        str | None, Argument(metavar="FAMILY", help="Leave it out to list the catalogue.")
    ] = None,
    n: Annotated[int | None, Option("-n", help="The matrix has n rows and n columns.")] = None,
    formula: Annotated[str | None, Option(help="Your own formula in i, j and n.")] = None,
    shape: Shape = "staircase",
    x: Annotated[
        str | None, Option("--x", "-x", help="For theorem5: M = n(n-1) + x. [default: 1]")
    ] = None,
    disguise: Annotated[
        bool, Option("--disguise", help="Permute it and add row constants.")
    ] = False,
    start: Annotated[
        str | None, Option(help="The start whose pivot count --disguise keeps.")
    ] = None,
    seed: Seed = 0,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Its ending picks the format.")
    ] = None,
    format: Annotated[str | None, Option(help="The format, whatever the ending.")] = None,
) -> None:
    """Write a matrix of a family, or list the families."""
    from harness import formats, storage
    from harness.formats.numbers import to_number
    from harness.formats.writing import choose_format
    from proofs.families import catalogue
    from proofs.families.formula import Formula
    from solver.starts import check_start

    if name is None and formula is None and n is None:
        return _say_catalogue()
    if (name is None) == (formula is None) or n is None:
        raise ValueError("give -n, and either a FAMILY or --formula")
    if x is not None and name != "theorem5":
        raise ValueError("--x belongs to theorem5")
    choose_format(output, format)
    if output:
        storage.check_writable(output)
    entry = catalogue.lookup(name) if name is not None else None
    start = start or (entry.worst_for[0] if entry and entry.worst_for else "dual-forest")
    check_start(start)
    offset = None if x is None else to_number(x, "--x")
    matrix: Any = (
        catalogue.generate(name, n, seed=seed, x=offset)
        if name
        else Formula(formula or "").matrix(n, shape)
    )
    untied = entry is not None and start in entry.worst_for
    if offset is not None and offset <= 0:
        untied = False
        say("note: matrix (13) follows X without ties only for x > 0", err=True)
    if disguise:
        matrix = catalogue.disguise(matrix, start=start, seed=seed)
        if not untied:
            say("note: a disguise keeps the pivot count only if the run has no tie", err=True)
    if disguise or (entry and entry.seeded):
        say(f"seed {seed}", err=True)
    formats.write(matrix, output, format=format)


def _say_catalogue() -> None:
    from proofs.families import catalogue

    scopes = catalogue.proof_scopes()
    for name, entry in catalogue.FAMILIES.items():
        say(f"{name}: {entry.formula}, {entry.shape}")
        facts = {
            "pivots": "; ".join(f"{count} from {start}" for start, count in entry.pivots.items()),
            "optimum": entry.optimum,
            "proof": "{}, {}: ".format(*scopes[name])
            + f"a worst case for {', '.join(entry.worst_for)}"
            if name in scopes
            else "none: a benchmark class",
        }
        for key, text in facts.items():
            if text:
                say(
                    textwrap.fill(
                        text, 100, initial_indent=f"    {key:9}", subsequent_indent=" " * 13
                    )
                )


def family(
    formula: Annotated[str, Argument(help="In i, j and n, counted from 1.")],
    shape: Shape = "staircase",
    start: Start = "dual-forest",
    json: Json = False,
) -> ExitCode:
    """Decide a formula for all n.

    The question for a staircase is whether it follows X without ties; for a dense matrix, whether
    it reaches the bound without ties.
    """
    from proofs.families.decide import decide

    with progress("deciding"):
        decision = decide(formula, shape=shape, start=start)
    if json:
        say_json({"formula": formula, "shape": shape, "start": start, **asdict(decision)})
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
    from proofs.prover import Prover

    found = []
    with progress("discovering") as update:
        for x in discovery.discover(count, degree=degree):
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
            filter(None, (discovery.general_rule(Prover(), x) for x in discovery.RULE_TEMPLATES))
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
        say(f"only {len(found)} of {count} could be found and proved", err=True)
    return ExitCode.HOLDS if len(found) == count else ExitCode.UNKNOWN


def search(
    n: Size,
    count: Annotated[int, Option(help="How many matrices, none a multiple of another.")] = 1,
    start: Start = "dual-forest",
    shape: Annotated[
        str | None, Option(help="staircase or dense; by default staircase, where it can be.")
    ] = None,
    sequence: Annotated[
        str | None,
        Option(
            help="X, Y (that of dense i*j), varied (a new one for each matrix), "
            'or arcs such as "1,2 2,2 1,3".'
        ),
    ] = None,
    where: Annotated[
        list[str] | None, Option(help='A constraint such as "c[2,3] <= 7". May be repeated.')
    ] = None,
    minimal: Annotated[
        bool, Option("--minimal", help="Make the largest entry as small as it can be.")
    ] = False,
    json: Json = False,
) -> ExitCode:
    """Have z3 find worst-case integer matrices."""
    from harness import invariants
    from proofs.families import search as searching

    record: dict[str, Any] = {"matrices": []}
    if minimal and count != 1:
        raise ValueError("--minimal finds one matrix, so it does not go with --count")
    try:
        if sequence == "varied":
            if where or minimal or shape == "staircase":
                raise ValueError(
                    "--sequence varied finds dense matrices, and takes no --where or --minimal"
                )
            record["matrices"] = list(searching.varied(n, count, start))
        else:
            request = searching.Search(n, start, shape, _arcs(sequence, n, start), where or ())
            if minimal:
                matrix, theorem = request.minimal()
                record = {
                    "matrices": [matrix],
                    "largest_entry": max(map(max, matrix)),
                    "proof": theorem.name,
                }
            else:
                record["matrices"] = list(request.matrices(count))
    except searching.ImpossibleError as error:
        record |= {"conflict": error.conflict, "reason": str(error)}
    pivots = [invariants.check(matrix, start=start) for matrix in record["matrices"]]
    if json:
        say_json(record)
    else:
        for matrix, made in zip(record["matrices"], pivots, strict=True):
            run = f"{counted(made, 'pivot')} from the {start} start"
            say(f"# replayed with invariants on: {run}, no tie")
            say("\n".join(",".join(map(str, row)) for row in matrix))
        if "proof" in record:
            say(f"# proved for n = {n} and this sequence, begun under column 1: {record['proof']}")
        if "reason" in record:
            say(f"impossible: {record['reason']}")
    if 0 < len(pivots) < count:
        say(f"only {len(pivots)} of the {count} asked for exist", err=True)
    return ExitCode.HOLDS if len(pivots) == count else ExitCode.FAILS


def _arcs(text: str | None, n: int, start: str) -> list[tuple[int, int]] | None:
    from proofs import statements
    from proofs.families.formula import check_size
    from proofs.families.search import MAX_N

    if text is None:
        return None
    check_size(n, max(MAX_N.values()), "a search")
    if text.upper() in ("X", "Y"):
        return list(
            statements.sequence_x(n) if text.upper() == "X" else statements.sequence_y(n, start)
        )
    numbers = re.findall("[0-9]{1,9}", text)
    if re.search(r"[^0-9\s,;(){}\[\]]", text) or len(numbers) % 2:
        raise ValueError(
            f'cannot read the sequence {text!r}: give X, Y, varied, or arcs such as "1,2 2,2 1,3"'
        )
    return [(int(i), int(j)) for i, j in zip(numbers[::2], numbers[1::2], strict=True)]


def atlas(
    n: Size,
    output: Annotated[
        Path | None,
        Option("--output", "-o", help="Write each sequence and its witness as JSON Lines."),
    ] = None,
    jobs: Annotated[
        int | None, Option(min=1, max=256, help="Local processes; by default one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(help="The address of a Dask scheduler to use instead.")
    ] = None,
    checkpoint: Annotated[
        Path | None, Option(help="Keep progress in this file, and resume from it.")
    ] = None,
    json: Json = False,
) -> None:
    """Count all worst-case pivot sequences."""
    from harness import storage
    from harness.atlas import atlas as enumerate_all

    if output:
        storage.check_writable(output)
        if checkpoint and output.resolve() == checkpoint.resolve():
            raise ValueError("the output and the checkpoint need files of their own")
    with progress("prefixes") as update:
        entries = enumerate_all(
            n,
            jobs=jobs or os.cpu_count() or 1,
            scheduler=scheduler,
            checkpoint=checkpoint,
            progress=update,
        )
    if output:
        storage.write_text(output, "".join(f"{entry}\n" for entry in entries))
    if json:
        say_json({"n": n, "count": len(entries)})
    else:
        say(f"{counted(len(entries), 'worst-case pivot sequence')} at n = {n}, up to relabelling")
