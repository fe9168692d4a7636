"""A line that begins with #, % or // is a comment, unless it also fits the table."""

import re
from itertools import islice

from harness.formats.matrix import FormatError, Line, option, skipped
from harness.formats.numbers import is_number
from harness.formats.table import signs
from harness.formats.table.cells import SAMPLE_LINES, Table, cells, joined


def settle(table: Table, marked: set[int]) -> None:
    """Drops those of the marked lines that are comments."""
    others = list(islice((x for x in table.lines if x[0] not in marked), SAMPLE_LINES))
    rows = [row for row in map(cells, others) if any(map(is_number, row))]
    firsts = [row[0] for row in rows[len(rows) > 1 :]]
    labelled = any(map(table.is_word, firsts)) or not any(map(is_number, firsts))
    spaced_names = table.delimiter == " " and labelled
    width = len(rows[-1]) - spaced_names * max(table.names(rows[-1]) - 1, 0) if rows else 0
    kept, comments = [], []
    for line, below in zip(table.lines, [*table.lines[1:], None], strict=True):
        if line[0] not in marked:
            kept.append(line)
            continue
        row = cells(line)
        if others and below is others[0] and (names := _header(table, row, width, others[0])):
            kept.append((line[0], joined(names)))
            continue
        if spaced_names and len(row) > width > 1:
            row = [" ".join(row[: 1 - width]), *row[1 - width :]]
        if len(row) == (width or len(row)) and _is_row(table, line[0], row, labelled, not rows):
            kept.append((line[0], joined(row)))
        else:
            comments.append(line[0])
    table.lines = kept
    table.notes += skipped(comments, "comments")


def _header(table: Table, row: list[str], width: int, below: Line) -> list[str] | None:
    """numpy.savetxt writes its header as a comment, and # alone may head the rows' numbers."""
    under, spaced = cells(below), table.delimiter == " "
    if table.options.header is False or not under[0] or not any(map(table.is_value, under)):
        return None
    if row[0] == "#" and len(row) == width and all(row):
        numbered = under[0] in ("0", "1") and table.are_words(row) and not signs.is_prose(row[1:])
        return row if numbered or not spaced else None
    unmarked = row[0].lstrip("#%/ ")
    names = row[1:] if spaced and not unmarked else [unmarked, *row[1:]]
    if table.options.header or len(names) != width or not table.are_words(names[1:]):
        return None
    if not spaced:
        return row if unmarked[:1].isdigit() else names
    return names if signs.is_caption(names[0]) and not signs.is_prose(["", names[1]]) else None


def _is_row(table: Table, number: int, row: list[str], labelled: bool, alone: bool) -> bool:
    """`# 2 crew,5,7` is a row; `# Bo,5,7` may be one, or one that was commented out."""
    (label, *rest), options = row, table.options
    if table.is_value(label):  # a spreadsheet's #N/A
        return True
    unmarked, costs = label.lstrip("#%/ "), [x for x in rest if x]
    numbered = unmarked[:1].isdigit() and labelled
    if is_number(unmarked) and (alone or (table.delimiter == " " and " " in label)):
        numbered = False
    enough = any if labelled and table.delimiter != " " else all
    if not (enough(map(table.is_value, costs)) if costs else rest and numbered and options.empty):
        return False
    tag = re.fullmatch(r"#\w+", label)
    if label in options.keep or (tag and options.labels is not None):
        return label in options.keep or bool(options.labels)
    if numbered:
        table.notes.append(f"line {number} was read as the row {label}, not as a comment")
        return True
    among_names = labelled and not alone
    if not among_names and not tag and (not table.is_word(unmarked) or table.delimiter == " "):
        return False  # a row of numbers, commented out
    choice = f"--skip-line {number} or {option('keep', label)}"
    raise FormatError(
        f"line {number} may be a comment, or a row labelled {label[:40]}: "
        f"give {'--no-labels or --labels' if tag and not among_names else choice}"
    )
