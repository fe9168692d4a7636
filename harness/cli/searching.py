"""`epsa search` has z3 find matrices that follow a pivot sequence.

Each matrix is replayed with the invariants on before it is printed. The command imports the proofs
when it runs, so that `epsa --help` does not wait for z3.
"""

import re
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from harness.cli.common import ExitCode, Json, Size, Start, counted, say, say_json

if TYPE_CHECKING:
    from proofs.families.search import Search

# What --json prints. It always has "matrices". --minimal adds "largest_entry" and "proof", and an
# impossible search adds "conflict" and "reason".
Record = dict[str, Any]

_INDEX = re.compile("[0-9]+")
MAX_DIGITS = 9  # of an index
_NEITHER_DIGIT_NOR_SEPARATOR = re.compile(r"[^0-9\s,;(){}\[\]]")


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
    from proofs.families.arguments import check_shape
    from proofs.families.search import Search, varied

    if shape is not None:
        check_shape(shape)
    if minimal and count != 1:
        raise ValueError("--minimal finds one matrix, so it does not go with --count")
    if sequence == "varied":
        if where or minimal or shape == "staircase":
            raise ValueError(
                "--sequence varied finds dense matrices, and takes no --where or --minimal"
            )
        record: Record = {"matrices": list(varied(n, count, start))}
    else:
        arcs = None if sequence is None else _read_sequence(sequence, n, start)
        record = _search_record(Search(n, start, shape, arcs, where or ()), count, minimal=minimal)

    matrices = record["matrices"]
    pivot_counts = [invariants.check(matrix, start=start) for matrix in matrices]
    if json:
        say_json(record)
    else:
        _say_record(record, pivot_counts, n, start)
    if len(matrices) == count:
        return ExitCode.HOLDS
    if matrices:
        say(f"only {len(matrices)} of the {count} asked for exist", err=True)
    return ExitCode.FAILS


def _search_record(request: "Search", count: int, *, minimal: bool) -> Record:
    from proofs.families.search import ImpossibleError

    try:
        if not minimal:
            return {"matrices": list(request.matrices(count))}
        matrix, theorem = request.minimal()
    except ImpossibleError as error:
        return {"matrices": [], "conflict": error.conflict, "reason": str(error)}
    return {"matrices": [matrix], "largest_entry": max(map(max, matrix)), "proof": theorem.name}


def _say_record(record: Record, pivot_counts: list[int], n: int, start: str) -> None:
    """Print each matrix as CSV, with what is known of it in comment lines."""
    for matrix, pivots in zip(record["matrices"], pivot_counts, strict=True):
        run = f"{counted(pivots, 'pivot')} from the {start} start"
        say(f"# replayed with invariants on: {run}, no tie")
        for row in matrix:
            say(",".join(map(str, row)))
    if "proof" in record:
        say(f"# proved for n = {n} and this sequence, begun under column 1: {record['proof']}")
    if "reason" in record:
        say(f"impossible: {record['reason']}")


def _read_sequence(text: str, n: int, start: str) -> list[tuple[int, int]]:
    """The arcs that --sequence names or lists. Brackets, commas or spaces separate indices."""
    from proofs.families.arguments import check_size
    from proofs.families.search import MAX_N_OF_ANY_SHAPE
    from proofs.model import paper

    check_size(n, MAX_N_OF_ANY_SHAPE, "a search")  # before X or Y is written out at a huge n
    if text.upper() == "X":
        return list(paper.sequence_x(n))
    if text.upper() == "Y":
        return list(paper.sequence_y(n, start))
    numerals = _INDEX.findall(text)
    too_long = any(len(numeral) > MAX_DIGITS for numeral in numerals)
    if _NEITHER_DIGIT_NOR_SEPARATOR.search(text) or len(numerals) % 2 == 1 or too_long:
        raise ValueError(
            f'cannot read the sequence {text!r}: give X, Y, varied, or arcs such as "1,2 2,2 1,3"'
        )
    indices = [int(numeral) for numeral in numerals]
    rows = indices[0::2]
    columns = indices[1::2]
    return list(zip(rows, columns, strict=True))
