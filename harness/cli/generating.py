"""`epsa generate` writes the matrix of a family or of a formula, or lists the catalogue.

The command imports what it needs when it runs, so that `epsa --help` does not wait for numpy.
"""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from harness.cli.common import Seed, say

Shape = Annotated[str, Option(help="staircase, which is the paper's shape (8), or dense.")]
Fresh = Annotated[bool, Option("--fresh", help="Reuse no proof from an earlier run.")]

LISTING_WIDTH = 100
LABEL_WIDTH = 13  # of an indented label, such as "    optimum  "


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
    fresh: Fresh = False,
) -> None:
    """Write a matrix of a family, or list the families."""
    from harness import formats, storage
    from harness.formats.numbers import to_number
    from harness.formats.writing import choose_format
    from proofs.families import catalogue
    from proofs.families.arguments import check_shape
    from proofs.families.formula.parsing import Formula
    from solver.starts import DUAL_FOREST, check_start

    check_shape(shape)
    if name is None and formula is None and n is None:
        _say_catalogue(fresh=fresh)
        return

    # Every option is checked before the matrix is built, which may take a while.
    has_one_source = (name is None) != (formula is None)
    if n is None or not has_one_source:
        raise ValueError("give -n, and either a FAMILY or --formula")
    if x is not None and name != "theorem5":
        raise ValueError("--x belongs to theorem5")
    choose_format(output, format)
    if output:
        storage.check_writable(output)
    family = None if name is None else catalogue.lookup(name)
    worst_for = family.worst_for if family else ()
    if not start:
        start = worst_for[0] if worst_for else DUAL_FOREST
    check_start(start)
    x_value = None if x is None else to_number(x, "--x")

    matrix: Any
    if name is not None:
        matrix = catalogue.generate(name, n, seed=seed, x=x_value)
    else:
        assert formula is not None
        matrix = Formula(formula).matrix(n, shape)

    known_to_have_no_tie = start in worst_for
    if x_value is not None and x_value <= 0:
        known_to_have_no_tie = False
        say("note: matrix (13) follows X without ties only for x > 0", err=True)
    if disguise:
        matrix = catalogue.disguise(matrix, start=start, seed=seed)
        if not known_to_have_no_tie:
            say("note: a disguise keeps the pivot count only if the run has no tie", err=True)
    if disguise or (family and family.seeded):
        say(f"seed {seed}", err=True)
    formats.write(matrix, output, format=format)


def say_what_was_reused(names: Sequence[str]) -> None:
    if names:
        reused = f"reused this machine's earlier proof of {', '.join(names)}"
        say(f"note: {reused}; --fresh proves everything again", err=True)


def _say_catalogue(*, fresh: bool) -> None:
    """List the families, each worst case with the verdict of its proof."""
    from proofs.cache import ProofCache
    from proofs.families import catalogue, listing

    cache = ProofCache(fresh=fresh)
    scopes = listing.prove_worst_cases(catalogue.FAMILIES, cache)
    for name, family in catalogue.FAMILIES.items():
        say(f"{name}: {family.formula}, {family.shape}")
        if family.pivots:
            counts = [f"{count} from {start}" for start, count in family.pivots.items()]
            _say_fact("pivots", "; ".join(counts))
        if family.optimum:
            _say_fact("optimum", family.optimum)
        if name in scopes:
            verdict, scope = scopes[name]
            starts = ", ".join(family.worst_for)
            _say_fact("proof", f"{verdict}, {scope}: a worst case for {starts}")
        else:
            _say_fact("proof", "none: a benchmark class")
    say_what_was_reused(cache.reused)


def _say_fact(label: str, text: str) -> None:
    first_indent = f"    {label}".ljust(LABEL_WIDTH)
    later_indent = " " * LABEL_WIDTH
    say(
        textwrap.fill(
            text, LISTING_WIDTH, initial_indent=first_indent, subsequent_indent=later_indent
        )
    )
