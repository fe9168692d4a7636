"""A line that begins with #, % or // is a comment, unless it also fits the table.

It may be the header, as numpy.savetxt writes it, or a row with a label such as `#3 crew`.
"""

import re
from itertools import islice
from typing import NamedTuple

from harness.formats import names
from harness.formats.errors import FormatError, option, skipped
from harness.formats.grid import SAMPLE_LINES, Grid, cells, joined
from harness.formats.numbers import is_number
from harness.formats.splitting.delimiters import split
from harness.formats.text import NumberedLine, is_comment

_PREFIX_CHARACTERS = "#%/ "
_REMARK = re.compile(r"\S\s+#(?!N/A|[A-Z/0]+[!?])")  # but not a spreadsheet's #N/A or #DIV/0!


class PlainRow(NamedTuple):
    """What the rows are like that have no prefix."""

    width: int  # 0 if there are no such rows
    labelled: bool


def drop_remarks(grid: Grid) -> None:
    """Cut off a `# remark` that follows costs. The lines must not be split yet."""
    shortened = []
    for k, (number, text) in enumerate(grid.lines):
        remark = _REMARK.search(text) if "#" in text else None
        if not remark or is_comment(text):
            continue
        before = number, text[: remark.start() + 1]
        row = cells(split(before, grid.delimiter))
        follows_costs = grid.is_value(row[-1]) and any(map(is_number, row))
        is_a_cell = grid.delimiter == "\t" and "\t" in remark[0] and "\t" in text[remark.end() :]
        if follows_costs and not is_a_cell:
            grid.lines[k] = before
            shortened.append(number)
    grid.notes += skipped(shortened, "what follows #", "the end of line")


def drop_comments(grid: Grid, prefixed: set[int]) -> None:
    """Among the lines with these numbers, keep the header and the rows, and drop the rest."""
    plain = list(islice((line for line in grid.lines if line[0] not in prefixed), SAMPLE_LINES))
    usual = _plain_row(grid, plain)
    kept = []
    comments = []
    for line, below in zip(grid.lines, [*grid.lines[1:], None], strict=True):
        number, _ = line
        if number not in prefixed:
            kept.append(line)
            continue
        row = None
        if plain and below is plain[0]:
            row = _as_header(grid, cells(line), cells(plain[0]), usual)
        row = row or _as_row(grid, number, cells(line), usual)
        if row:
            kept.append((number, joined(row)))
        else:
            comments.append(number)
    grid.lines = kept
    grid.notes += skipped(comments, "comments")


def _plain_row(grid: Grid, plain: list[NumberedLine]) -> PlainRow:
    rows = [row for row in map(cells, plain) if any(map(is_number, row))]
    if not rows:
        return PlainRow(width=0, labelled=True)
    first_cells = [row[0] for row in rows[1:] or rows]  # the first row may be a header
    labelled = any(map(grid.is_word, first_cells)) or not any(map(is_number, first_cells))
    width = len(rows[-1])
    if grid.spaced and labelled:
        width -= max(grid.leading_words(rows[-1]) - 1, 0)  # a label of several words is one cell
    return PlainRow(width, labelled)


def _as_header(grid: Grid, row: list[str], below: list[str], usual: PlainRow) -> list[str] | None:
    """Return the column labels, if this line just above the table holds them."""
    if grid.options.header is False or not below[0] or not any(map(grid.is_value, below)):
        return None
    if row[0] == "#" and len(row) == usual.width and all(row):  # it heads the rows' numbers
        numbered = below[0] in ("0", "1") and grid.are_words(row) and not names.is_prose(row[1:])
        return row if numbered or not grid.spaced else None

    first = row[0].lstrip(_PREFIX_CHARACTERS)
    header = row[1:] if grid.spaced and not first else [first, *row[1:]]
    if grid.options.header or len(header) != usual.width or not grid.are_words(header[1:]):
        return None
    if not grid.spaced:
        return row if first[:1].isdigit() else header  # in #1,#2 the prefix belongs to the label
    # Any comment splits at spaces, so this one must begin like `# worker task cost`.
    return header if names.is_caption(header[0]) and not names.is_prose(["", header[1]]) else None


def _as_row(grid: Grid, number: int, row: list[str], usual: PlainRow) -> list[str] | None:
    """Return the line's cells, if it is as wide as a row and is one."""
    label_words = len(row) - usual.width + 1
    if grid.spaced and usual.labelled and usual.width > 1 and label_words > 1:
        row = [" ".join(row[:label_words]), *row[label_words:]]
    if usual.width and len(row) != usual.width:
        return None
    return row if _is_row(grid, number, row, usual) else None


def _is_row(grid: Grid, number: int, row: list[str], usual: PlainRow) -> bool:
    """`# 2 crew,5,7` is a row. `# Bo,5,7` may be one, or one that was commented out."""
    options = grid.options
    label, *rest = row
    if grid.is_value(label):  # a spreadsheet's #N/A
        return True
    name = label.lstrip(_PREFIX_CHARACTERS)
    may_be_a_cost = is_number(name) and (not usual.width or (grid.spaced and " " in label))
    is_numbered_label = usual.labelled and name[:1].isdigit() and not may_be_a_cost

    values = [grid.is_value(cell) for cell in rest if cell]
    if not values:
        has_costs = bool(rest and is_numbered_label and options.empty)
    elif usual.labelled and not grid.spaced:
        has_costs = any(values)
    else:
        has_costs = all(values)
    if not has_costs:
        return False

    is_hashtag = re.fullmatch(r"#\w+", label)
    if label in options.keep:
        return True
    if is_hashtag and options.labels is not None:
        return options.labels
    if is_numbered_label:
        grid.notes.append(f"line {number} was read as the row {label}, not as a comment")
        return True
    doubt = f"line {number} may be a comment, or a row labelled {label[:40]}"
    among_labelled_rows = usual.labelled and usual.width > 0
    if is_hashtag and not among_labelled_rows:
        raise FormatError(f"{doubt}: give --no-labels or --labels")
    if among_labelled_rows or (grid.is_word(name) and not grid.spaced):
        raise FormatError(f"{doubt}: give --skip-line {number} or {option('keep', label)}")
    return False  # a row of numbers, commented out
