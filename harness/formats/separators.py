"""Decimal and thousands separators. To mistake one for the other is to be off by 1,000 times."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

from harness.formats.errors import FormatError
from harness.formats.grid import SAMPLE_CHARACTERS, SAMPLE_LINES, Grid, cells, width
from harness.formats.numbers import is_number, parses
from harness.formats.text import NumberedLine

MOST_CELLS_CONSULTED = 20_000
LEADING_CELLS = 9  # enough of a line to tell a row of costs from a title
_SPLIT_NUMBER = re.compile(r"(?<![^\t$£€-])[1-9]\d{0,2}(\t\d{3}(?![^\t.]))+")  # 82, then 000


def has_decimal_comma(grid: Grid, costs: Iterable[NumberedLine]) -> bool:
    """Decide by the first cost that can be read in one way only.

    If all are like 1,234, which can be read in both, custom decides: the decimal mark is a comma
    beside semicolons, and otherwise a point. A number that goes against the custom is a doubt.
    """
    if grid.options.decimal:
        return grid.options.decimal == "comma"
    comma_by_custom = grid.delimiter == ";"
    customary = []
    unusual = []
    for number, cell in islice(_cells_with_separators(costs), MOST_CELLS_CONSULTED):
        with_point = parses(cell, decimal_comma=False)
        with_comma = parses(cell, decimal_comma=True)
        if with_point != with_comma:
            return with_comma
        if with_point and ("," in cell) == comma_by_custom:
            customary.append(f"{grid.unit} {number}: {cell}")
        elif with_point:
            unusual.append(f"{grid.unit} {number}: {cell}")
    if unusual:
        raise FormatError(
            f"{unusual[0]} may have a decimal mark or a thousands mark: "
            "give --decimal point or --decimal comma"
        )
    if customary and grid.delimiter:
        grid.notes.append(
            f"{customary[0]} was read as a decimal; if that mark groups thousands, "
            f"give --decimal {'point' if comma_by_custom else 'comma'}"
        )
    return comma_by_custom


def _cells_with_separators(lines: Iterable[NumberedLine]) -> Iterator[tuple[int, str]]:
    for line in lines:
        number, text = line
        if "." in text or "," in text:
            yield from ((number, cell) for cell in cells(line) if "." in cell or "," in cell)


def check_split_thousands(grid: Grid) -> None:
    """Notice `82 000`, or an unquoted `82,000`, that fell apart at the delimiter."""
    if grid.delimiter not in (" ", ",") or grid.options.format:
        return
    sample = [line for line in grid.lines[:SAMPLE_LINES] if len(line[1]) < SAMPLE_CHARACTERS]
    rows = [line for line in sample if sum(map(is_number, cells(line, LEADING_CELLS))) > 1]
    suspects = [
        (number, split[0]) for number, text in rows for split in _SPLIT_NUMBER.finditer(text)
    ]
    if not suspects:
        return

    def doubt(number: int, pieces: str) -> str:
        written = pieces.replace("\t", grid.delimiter)
        return f"line {number}: {written} may be one number"

    # Nobody writes 0 as 000, unless every number is padded.
    if any(len(cell) < 3 for row in rows for cell in cells(row) if cell.isdigit()):
        for number, pieces in suspects:
            if "\t0" in pieces:
                raise FormatError(
                    f"{doubt(number, pieces)}: "
                    "take out the thousands marks, or split the cells by tabs"
                )

    # Otherwise only the widths can tell. A header fits rows of its own width, or one cell wider.
    split_width = width(rows[-1])
    joined_width, *other_widths = {_SPLIT_NUMBER.sub("0", text).count("\t") + 1 for _, text in rows}
    header_width = 0 if sample[0] in rows else width(sample[0])
    if other_widths or joined_width == 1 or split_width - header_width in (0, 1):
        return
    if header_width > 1 and joined_width - header_width in (0, 1):
        top, _ = sample[0]
        raise FormatError(
            f"{doubt(*suspects[0])}, as line {top} has {header_width} names: take out the "
            f"thousands marks; or if that line is a title, give --skip-line {top}"
        )
    a_third_would_join = 3 * (split_width - joined_width) >= split_width
    if len(rows) > 1 and a_third_would_join:
        grid.notes.append(
            f"{doubt(*suspects[0])}, but was read as two; if it is one, split the cells by tabs"
        )
