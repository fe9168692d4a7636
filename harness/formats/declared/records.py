"""What the declared formats share: sizes, runs of costs, and lines of `row column cost`."""

import re
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from harness.formats.building import UNBOUNDED, CostList, CostReader
from harness.formats.errors import FormatError, plural
from harness.formats.matrix import Matrix, SparseMatrix
from harness.formats.options import ReadOptions
from harness.formats.text import COMMENT_PREFIXES, NumberedLine
from solver.inputs.arrays import Array

Reader = Callable[[list[NumberedLine], ReadOptions], Matrix]

HEADER_LINES = 20  # a format announces itself within this many lines

_FITS_INT64 = re.compile("[0-9]{1,18}")
_INTEGER_CHARACTERS = b"0123456789- \t"


@dataclass
class ArcLines:
    """Lines of `row column cost`, with the rows and columns numbered as the file numbers them."""

    lines: list[NumberedLine]
    rows: Array
    columns: Array
    costs: CostList

    def place(self, k: int) -> str:
        number, _ = self.lines[k % len(self.lines)]  # mirrored arcs follow the listed ones
        return f"line {number}"

    def matrix(self, row_numbers: Array, column_numbers: Array) -> SparseMatrix:
        """Build the matrix whose rows and columns have these numbers in the file, in order."""
        rows = self._indices(self.rows, row_numbers, "row")
        columns = self._indices(self.columns, column_numbers, "column")
        shape = len(row_numbers), len(column_numbers)
        return self.costs.sparse(shape, rows, columns, self.place)

    def matrix_numbered_from_one(self, m: int, n: int) -> SparseMatrix:
        return self.matrix(np.arange(1, m + 1), np.arange(1, n + 1))

    def _indices(self, used: Array, known: Array, kind: str) -> Array:
        unknown = np.flatnonzero(~np.isin(used, known))
        if unknown.size:
            k = unknown[0]
            raise FormatError(f"{self.place(k)}: {used[k]} is not a {kind}")
        index = np.zeros(known.max(initial=0) + 1, np.int64)
        index[known] = np.arange(len(known))
        return index[used]


def read_arcs(lines: list[NumberedLine], options: ReadOptions, cost_column: int = 3) -> ArcLines:
    texts = [text for _, text in lines]
    content = " ".join(texts)
    only_integers = not content.encode(errors="replace").translate(None, _INTEGER_CHARACTERS)
    if only_integers and not options.forbidden:
        fields = _in_bulk(texts, cost_type="i8")
        if fields is not None:
            costs = CostList(fields["cost"], 1, np.zeros(len(fields), bool), {})
            return ArcLines(lines, fields["row"], fields["column"], costs)

    fields = _in_bulk(texts, cost_type="U1")  # the costs are read exactly below
    if fields is None:
        ends = [_ends(number, text) for number, text in lines]
        fields = np.array(ends, [("row", "i8"), ("column", "i8")])
    cost_cells = zip((number for number, _ in lines), content.split()[2::3], strict=True)
    costs = _read_cells(cost_cells, options, cost_column)
    return ArcLines(lines, fields["row"], fields["column"], costs)


def _in_bulk(texts: list[str], cost_type: str) -> Array | None:
    """Let numpy read two integers and a cost from each line. Return None if it cannot."""
    dtype = [("row", "i8"), ("column", "i8"), ("cost", cost_type)]
    try:
        with warnings.catch_warnings(action="error"):  # an older numpy only warns of a bad integer
            fields = np.loadtxt(texts, dtype, comments=None, ndmin=1)
    except (ValueError, Warning):
        return None
    return fields if len(fields) == len(texts) else None


def _ends(number: int, text: str) -> tuple[int, int]:
    fields = text.split()
    if len(fields) != 3:
        raise FormatError(
            f"line {number}: an arc is a row, a column and a cost, not {text.strip()[:40]!r}"
        )
    return read_count(fields[0], number, "a row"), read_count(fields[1], number, "a column")


def read_costs(lines: list[NumberedLine], needed: int, options: ReadOptions, why: str) -> CostList:
    """Read costs that run on from line to line. `why` begins the error for a wrong count."""
    tabbed = ((number, "\t".join(text.split())) for number, text in lines)
    costs = _read_cells(tabbed, options, first_column=1)
    if len(costs.values) != needed:
        raise FormatError(
            f"{why}, the file needs {needed} {plural('cost', needed)}, but has {len(costs.values)}"
        )
    return costs


def _read_cells(lines: Iterable[NumberedLine], options: ReadOptions, first_column: int) -> CostList:
    columns = range(first_column, UNBOUNDED)
    reader = CostReader(options, decimal_comma=options.decimal == "comma", columns=columns)
    return reader.read(lines)


def read_count(text: str, line: int, what: str) -> int:
    if not _FITS_INT64.fullmatch(text):
        why = "is past the limit" if text.isdecimal() else "is not a whole number"
        raise FormatError(f"line {line}: expected {what}, but {text[:40]!r} {why}")
    return int(text)


def check_arc_count(declared: int, arcs: list[NumberedLine], line: int) -> None:
    if declared != len(arcs):
        count = f"{declared} {plural('arc', declared)}"
        raise FormatError(f"line {line} declares {count}, but the file has {len(arcs)}")


def without_comments(
    lines: list[NumberedLine], prefixes: tuple[str, ...] = COMMENT_PREFIXES
) -> list[NumberedLine]:
    kept = []
    for line in lines:
        text = line[1].lstrip()
        if text and not text.startswith(prefixes):
            kept.append(line)
    return kept
