"""`epsa search`: z3 finds matrices that follow a pivot sequence."""

import re
from typing import Annotated, Any

from typer import Option

from harness.cli.common import (
    ExitCode,
    Json,
    Size,
    Start,
    counted,
    say,
    say_json,
)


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
    from proofs.families.formula.parsing import check_size
    from proofs.families.search import MAX_N
    from proofs.model import paper

    if text is None:
        return None
    check_size(n, max(MAX_N.values()), "a search")
    if text.upper() in ("X", "Y"):
        return list(paper.sequence_x(n) if text.upper() == "X" else paper.sequence_y(n, start))
    numbers = re.findall("[0-9]{1,9}", text)
    if re.search(r"[^0-9\s,;(){}\[\]]", text) or len(numbers) % 2:
        raise ValueError(
            f'cannot read the sequence {text!r}: give X, Y, varied, or arcs such as "1,2 2,2 1,3"'
        )
    return [(int(i), int(j)) for i, j in zip(numbers[::2], numbers[1::2], strict=True)]
