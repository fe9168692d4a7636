"""OR-Library's two formats: n, and then either n² costs by row or lines of `row column cost`."""

import re
from typing import NamedTuple

from harness.formats.declared import records
from harness.formats.errors import FormatError, skipped
from harness.formats.limits import check_arcs, check_shape
from harness.formats.matrix import Matrix
from harness.formats.options import ReadOptions
from harness.formats.text import NumberedLine

HEAD_LINES = 1000  # most files are recognised by these alone
SURELY_ARCS = 100  # this many lines of three numbers are taken as a sample of all

# A delimiter, or a line that begins with a label rather than a number, inf, M or x.
_TABLE_LINE = re.compile(r"[,;|]|^\s*(?![Ii][Nn][Ff]|[MXx]\s)[^-+.\d\s∞]")


class Instance(NamedTuple):
    n: int
    line_of_n: int
    body: list[NumberedLine]  # everything after n
    notes: list[str]


def recognise(lines: list[NumberedLine]) -> records.Reader | None:
    """Return the reader for a file that begins with n alone on a line, unless it is a table."""
    head = _from_n_on(lines[:HEAD_LINES])
    if not head:
        return None
    (number, first), *following = head
    if not re.fullmatch("[0-9]{1,100}", first.strip()):
        return None
    _, last = head[-1]
    if first.startswith("\t") and last.count("\t") == 1:
        return None  # the number names a table's one column
    if any(_TABLE_LINE.search(text) for _, text in following[:2]):
        return None

    n = int(first.strip())
    too_short_for_dense = 3 * (len(lines) + 1) < n * n
    if len(following) >= SURELY_ARCS and too_short_for_dense and set(_widths(following)) == {3}:
        return read_sparse  # without splitting every line of a long file
    widths = _widths(_from_n_on(lines)[1:])
    if sum(widths) != n * n or n == 0:
        if set(widths) <= {1}:
            return None  # a table of one column
        return read_sparse if set(widths) == {3} else read_dense
    if set(widths) == {1}:
        raise _two_formats(number, "csv")
    if set(widths) == {3} and _reads_as_sparse(lines):
        raise _two_formats(number, "orlib-sparse")
    return read_dense


def read_dense(lines: list[NumberedLine], options: ReadOptions) -> Matrix:
    n, line_of_n, body, notes = _instance(lines)
    check_shape(n, n, f"line {line_of_n}")
    last_line, _ = lines[-1]
    why = f"line {last_line}: as OR-Library dense with n = {n} (line {line_of_n})"
    matrix = records.read_costs(body, n * n, options, why).dense((n, n))
    matrix.notes += notes
    return matrix


def read_sparse(lines: list[NumberedLine], options: ReadOptions) -> Matrix:
    n, line_of_n, body, notes = _instance(lines)
    check_arcs(n, n, len(body), f"line {line_of_n}")
    matrix = records.read_arcs(body, options).matrix_numbered_from_one(n, n)
    matrix.notes += notes
    return matrix


def _instance(lines: list[NumberedLine]) -> Instance:
    kept = _from_n_on(lines)
    if not kept:
        raise FormatError("line 1: expected n, but found only comments")
    (number, text), *body = kept
    first, *rest_of_line = text.split(maxsplit=1)
    if rest_of_line:
        body.insert(0, (number, rest_of_line[0]))
    notes = []
    if len(kept) < len(lines):
        notes = skipped(sorted(dict(lines).keys() - dict(kept).keys()), "comments or a title")
    return Instance(records.read_count(first, number, "n"), number, body, notes)


def _from_n_on(lines: list[NumberedLine]) -> list[NumberedLine]:
    """Drop the comments, and a title."""
    kept = records.without_comments(lines)
    if len(kept) < 2:
        return kept
    _, first = kept[0]
    return kept[1:] if first.strip()[0].isalpha() else kept


def _widths(lines: list[NumberedLine]) -> list[int]:
    return [len(text.split()) for _, text in lines]


def _reads_as_sparse(lines: list[NumberedLine]) -> bool:
    try:
        read_sparse(lines, ReadOptions())
    except FormatError:
        return False
    return True


def _two_formats(line: int, other: str) -> FormatError:
    return FormatError(
        f"line {line}: the file can be read in two ways: give --format orlib or --format {other}"
    )
