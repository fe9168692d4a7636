"""`epsa generate`: write a matrix of a family, or list the catalogue."""

import textwrap
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from harness.cli.common import (
    Seed,
    say,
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
    from proofs.families.formula.parsing import Formula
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
