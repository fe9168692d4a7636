"""The decimal mark and the thousands mark. To mistake one is to be off by a factor of 1,000."""

import re
from collections.abc import Iterable
from itertools import islice

from harness.formats.matrix import FormatError, Line
from harness.formats.numbers import is_number, parses
from harness.formats.table.cells import SAMPLE_CELLS, SAMPLE_LINES, Table, cells

_SPLIT_NUMBER = re.compile(r"(?<![^\t$£€-])[1-9]\d{0,2}(\t\d{3}(?![^\t.]))+")


def has_decimal_comma(table: Table, costs: Iterable[Line]) -> bool:
    """Decided by the first number that can be read one way only. 1,234 can be read both ways."""
    if table.options.decimal:
        return table.options.decimal == "comma"
    marked = (
        (line[0], cell)
        for line in costs
        if "." in line[1] or "," in line[1]
        for cell in cells(line)
        if "." in cell or "," in cell
    )
    semicolons = table.delimiter == ";"
    unclear: dict[bool, str] = {}
    for number, cell in islice(marked, 20_000):
        as_point, as_comma = parses(cell, False), parses(cell, True)
        if as_point != as_comma:
            return as_comma
        if as_point:
            unclear.setdefault(("." in cell) == semicolons, f"{table.unit} {number}: {cell}")
    if True in unclear:  # against the delimiter's custom
        raise FormatError(
            f"{unclear[True]} may have a decimal mark or a thousands mark: "
            "give --decimal point or --decimal comma"
        )
    if unclear and table.delimiter:
        table.notes.append(
            f"{unclear[False]} was read as a decimal; if that mark groups thousands, "
            f"give --decimal {'point' if semicolons else 'comma'}"
        )
    return semicolons


def check_split_thousands(table: Table) -> None:
    """`82 000` and an unquoted `82,000` fall apart where that mark is the delimiter too."""
    if table.delimiter not in " ," or table.options.format:
        return
    sample = [x for x in table.lines[:SAMPLE_LINES] if len(x[1]) < 100 * SAMPLE_CELLS]
    rows = [x for x in sample if sum(map(is_number, cells(x, 9))) > 1]
    found = [(number, x[0]) for number, text in rows for x in _SPLIT_NUMBER.finditer(text)]
    if not found:
        return
    padded = all(len(x) >= 3 for row in rows for x in cells(row) if x.isdigit())
    zeros = [x for x in found if "\t0" in x[1] and not padded]  # nobody writes 0 as 000
    number, pieces = (zeros or found)[0]
    doubt = f"line {number}: {pieces.replace(chr(9), table.delimiter)} may be one number"
    if zeros:
        raise FormatError(f"{doubt}: take out the thousands marks, or split the cells by tabs")

    width, top = len(cells(rows[-1])), sample[0][0]
    rejoined, *others = {_SPLIT_NUMBER.sub("0", text).count("\t") + 1 for _, text in rows}
    names = 0 if sample[0] in rows else len(cells(sample[0]))
    if others or rejoined == 1 or width - names in (0, 1):
        return
    if names > 1 and rejoined - names in (0, 1):
        raise FormatError(
            f"{doubt}, as line {top} has {names} names: take out the thousands marks; "
            f"or if that line is a title, give --skip-line {top}"
        )
    if len(rows) > 1 and 3 * rejoined <= 2 * width:
        table.notes.append(f"{doubt}, but was read as two; if it is one, split the cells by tabs")
