"""The formats of public instance collections: OR-Library dense and sparse, and DIMACS."""

import re
from collections.abc import Iterable

import numpy as np

from harness.formats.cells import COMMENT_MARKS, Line, is_comment
from harness.formats.matrix import Builder, FormatError, Matrix, check_shape

Arc = tuple[int, int, int, str]  # line number, row, column, cost


def _count(text: str, number: int, what: str) -> int:
    if not re.fullmatch("[0-9]{1,100}", text):
        raise FormatError(
            f"line {number}: expected {what}, a whole number, but found {text[:40]!r}"
        )
    return int(text)


def orlib_body(lines: list[Line]) -> list[Line]:
    """The lines from n on, without comments or a title."""
    kept = [line for line in lines if not is_comment(line[1])]
    return kept[1:] if len(kept) > 1 and kept[0][1].strip()[0].isalpha() else kept


def guess_orlib(lines: list[Line]) -> str | None:
    """OR-Library files begin with n alone on a line."""
    lines = orlib_body(lines)
    if not lines or not re.fullmatch("[0-9]{1,100}", lines[0][1].strip()):
        return None
    if any(re.search("[,;|]", text) for _, text in lines[1:3]):
        return None
    (number, text), widths = lines[0], [len(text.split()) for _, text in lines[1:]]
    n = int(text)
    dense = sum(widths) == n * n > 0
    if set(widths) <= {1} and not dense:
        return None  # a table of one column
    sparse = set(widths) == {3} and (not dense or _valid(lines))
    if dense and (sparse or set(widths) == {1}):
        other = "orlib-sparse" if sparse else "csv"
        raise FormatError(
            f"line {number}: the file can be read in two ways: "
            f"give --format orlib or --format {other}"
        )
    return "orlib-sparse" if sparse else "orlib"


def _valid(lines: list[Line]) -> bool:
    try:
        read_orlib_sparse(lines)
    except FormatError:
        return False
    return True


def _declared_n(lines: list[Line]) -> tuple[int, list[Line]]:
    if not (lines := orlib_body(lines)):
        raise FormatError("line 1: expected n, but found only comments")
    number, text = lines[0]
    first, *rest = text.split(maxsplit=1)
    n = _count(first, number, "n")
    check_shape(n, n, f"line {number}")
    return n, [*((number, x) for x in rest), *lines[1:]]


def read_orlib(lines: list[Line]) -> Matrix:
    n, body = _declared_n(lines)
    if (found := sum(len(text.split()) for _, text in body)) != n * n:
        raise FormatError(
            f"line {lines[-1][0]}: as OR-Library dense with n = {n}, "
            f"the file needs {n * n} costs, but has {found}"
        )
    builder = Builder()
    for number, text in body:
        builder.add(text.split(), f"line {number}")
    return builder.finish((n, n))


def read_orlib_sparse(lines: list[Line]) -> Matrix:
    n, body = _declared_n(lines)
    indices = {i + 1: i for i in range(n)}
    return _from_arcs(
        (_arc(number, text.split(), indices, indices) for number, text in body), (n, n), 3
    )


def read_dimacs(lines: list[Line]) -> Matrix:
    """Node numbers become the labels."""
    records = [
        (number, text.split())
        for number, text in lines
        if not text.lstrip().startswith(("c", *COMMENT_MARKS))
    ]
    for number, fields in records:
        if fields[0] not in ("p", "n", "a"):
            raise FormatError(
                f"line {number}: a DIMACS line begins with c, p, n or a, not {fields[0][:40]!r}"
            )
    problems, sources, arcs = (
        [(number, x[1:]) for number, x in records if x[0] == kind] for kind in "pna"
    )
    if len(problems) != 1 or len(problems[0][1]) != 3 or problems[0][1][0] != "asn":
        raise FormatError(
            f"line {(problems or lines)[-1][0]}: expected exactly one line 'p asn NODES ARCS'"
        )
    number, (_, node_text, arc_text) = problems[0]
    nodes, declared = _count(node_text, number, "NODES"), _count(arc_text, number, "ARCS")
    left = set()
    for line, fields in sources:
        left.add(node := _count(" ".join(fields), line, "one node"))
        if not 1 <= node <= nodes:
            raise FormatError(f"line {line}: node {node} is not from 1 to {nodes}")
    check_shape(len(left), nodes - len(left), f"line {number}")
    if declared != len(arcs):
        raise FormatError(f"line {number} declares {declared} arcs, but the file has {len(arcs)}")
    rows = {node: i for i, node in enumerate(sorted(left))}
    columns = {node: j for j, node in enumerate(x for x in range(1, nodes + 1) if x not in left)}
    matrix = _from_arcs(
        (_arc(line, fields, rows, columns) for line, fields in arcs), (len(rows), len(columns)), 4
    )
    matrix.row_labels, matrix.column_labels = list(map(str, rows)), list(map(str, columns))
    return matrix


def _arc(number: int, fields: list[str], rows: dict[int, int], columns: dict[int, int]) -> Arc:
    if len(fields) != 3:
        raise FormatError(
            f"line {number}: an arc needs a row, a column and a cost, but has {len(fields)} fields"
        )
    row, column = _count(fields[0], number, "a row"), _count(fields[1], number, "a column")
    if row not in rows or column not in columns:
        raise FormatError(
            f"line {number}: "
            + (f"{row} is not a row" if row not in rows else f"{column} is not a column")
        )
    return number, rows[row], columns[column], fields[2]


def _from_arcs(arcs: Iterable[Arc], shape: tuple[int, int], cost_column: int) -> Matrix:
    builder = Builder()
    seen: dict[int, tuple[int, str]] = {}
    for number, row, column, cost in arcs:
        earlier, other = seen.setdefault(row * shape[1] + column, (number, cost))
        if other != cost:
            raise FormatError(f"line {number} gives the arc of line {earlier} another cost")
        if earlier == number:
            builder.add([cost], f"line {number}", cost_column)
    return builder.finish(shape, np.fromiter(seen, np.int64, len(seen)))
