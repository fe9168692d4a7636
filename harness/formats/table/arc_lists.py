"""From a table whose lines are arcs, each a row, a column and a cost, to a sparse Matrix.

Each end is a label, even if it is a number. A mistyped label would make a row or a column of its
own, so anything that looks like one is asked about.
"""

import unicodedata
from typing import NamedTuple

import numpy as np

from harness.formats import names
from harness.formats.errors import FormatError, listed, option, skipped
from harness.formats.limits import check_arcs
from harness.formats.matrix import ABSENT_PAIRS_NOTE, Matrix
from harness.formats.options import ReadOptions
from harness.formats.separators import has_decimal_comma
from harness.formats.table.arc_rules import cost_columns
from harness.formats.table.assembling import read_costs
from harness.formats.table.frame import Frame
from harness.formats.table.layout import Layout
from harness.formats.table.numbering import whole_numbers
from solver.inputs.arrays import Array

TOTALS_WITHIN = 99  # a total is among this many first or last labels


class Ends(NamedTuple):
    """The arcs' rows, or their columns."""

    labels: list[str]
    indices: Array  # of each arc's end among the labels


def build(frame: Frame, layout: Layout) -> Matrix:
    header = layout.header
    body = frame.body(header)
    row_column, column_column, cost_column = _roles(frame, layout)
    rows = _read_ends(frame, header, row_column)
    columns = _read_ends(frame, header, column_column)
    m = len(rows.labels)
    n = len(columns.labels)
    check_arcs(m, n, len(body), frame.place(header))

    # A list of (line, cell) pairs would keep the garbage collector busy, so they are zipped twice.
    line_numbers = [number for number, _ in body]
    cells = frame.column(cost_column, header)
    comma = has_decimal_comma(frame.grid, zip(line_numbers, cells, strict=True))
    lines = zip(line_numbers, cells, strict=True)
    costs = read_costs(frame, layout, lines, [cost_column], decimal_comma=comma)
    matrix = costs.sparse((m, n), rows.indices, columns.indices, lambda k: frame.place(header + k))
    matrix.row_labels = rows.labels
    matrix.column_labels = columns.labels
    matrix.label_places = f"column {row_column + 1}", f"column {column_column + 1}"
    note = (
        f"read as a list of arcs, with the rows in column {row_column + 1}, the columns in "
        f"column {column_column + 1} and the costs in column {cost_column + 1}"
    )
    matrix.notes.append(note if len(body) >= m * n else f"{note}; {ABSENT_PAIRS_NOTE}")

    # --skip-column may name one of the file's columns, or one of the matrix's.
    options = frame.grid.options
    kept = frame.kept(header)
    unread = {frame.name(j, header): j + 1 for j in frame.columns if j not in kept}
    matrix.notes += skipped(list(unread.values()), "as asked", "column")
    matrix.leave_out(options.skip_row, [name for name in options.skip_column if name not in unread])
    _ask_about_totals(matrix.row_labels, "row", options)
    _ask_about_totals(matrix.column_labels, "column", options)
    return matrix


def _roles(frame: Frame, layout: Layout) -> list[int]:
    """Return the file's columns that hold the arcs' rows, their columns and their costs."""
    header = layout.header
    kept = frame.kept(header)
    if len(kept) == 4 and layout.labels:
        frame.grid.notes.append(f"skipped column {kept.pop(0) + 1}: it numbers the arcs")
    if len(kept) != 3:
        advice = "; leave out the others with --skip-column NAME" if len(kept) > 3 else ""
        raise FormatError(
            f"{frame.place(0)}: a list of arcs has a row, a column and a cost, but here are the "
            f"columns {listed([frame.name(j, header) for j in kept])}{advice}"
        )
    candidates = cost_columns(frame, header, kept)
    if len(candidates) > 1:
        places = " or ".join(str(j + 1) for j in candidates)
        choices = " or ".join(option("keep", frame.name(j, header)) for j in candidates)
        raise FormatError(
            f"{frame.place(0)}: the arcs' costs may be in column {places}: give {choices}"
        )
    return [j for j in kept if j not in candidates] + candidates


def _read_ends(frame: Frame, header: bool, j: int) -> Ends:
    """Numbers are sorted, and 1 and 1.0 are one label. Names keep the order of the file."""
    column = frame.column(j, header)
    spellings = list(dict.fromkeys(column))
    if ids := whole_numbers(spellings):
        first_spelling = dict(zip(reversed(ids), reversed(spellings), strict=True))
        position = {number: k for k, number in enumerate(sorted(first_spelling))}
        labels = [first_spelling[number] for number in position]
        index = {
            spelling: position[number] for spelling, number in zip(spellings, ids, strict=True)
        }
        if min(ids) <= 1 and max(ids) - min(ids) >= len(labels):
            frame.grid.notes.append(f"column {j + 1} leaves out some numbers: they are in no arc")
        return Ends(labels, np.fromiter(map(index.get, column), np.int64))

    known: dict[str, int] = {}
    index = {
        spelling: known.setdefault(unicodedata.normalize("NFC", spelling), len(known))
        for spelling in spellings
    }
    ends = Ends(list(known), np.fromiter(map(index.get, column), np.int64))
    if mistyped := _find_mistyped(ends.labels, frame.grid.options):
        label, why = mistyped
        k = int((ends.indices == known[label]).argmax())
        if label:
            why += f": correct it, or give {option('keep', label)}"
        elif k == len(column) - 1:
            why += f"; if the line is not an arc, give --skip-line {frame.lines[-1][0]}"
        raise FormatError(f"{frame.place(header + k)}, column {j + 1}: {why}")
    return ends


def _find_mistyped(labels: list[str], options: ReadOptions) -> tuple[str, str] | None:
    """Return a label that may be mistyped, and the reason to think so."""
    if "" in labels:
        return "", "the cell is empty, but an arc needs both ends"
    words = [label for label in labels if not label.isdigit()]
    if 2 * len(words) < len(labels):
        for word in words:
            if word not in (*options.keep, *options.skip_row) and not names.is_total(word):
                return word, f"{word[:40]!r} stands among numbers"
    seen: dict[str, str] = {}
    for label in labels:
        plain = "".join(unicodedata.normalize("NFKC", label).casefold().split()).strip("*_.")
        earlier = seen.setdefault(plain, label)
        if earlier != label and label not in options.keep and earlier not in options.keep:
            return label, f"{label[:40]!r} may be {earlier[:40]!r}, spelt another way"
    return None


def _ask_about_totals(labels: list[str], kind: str, options: ReadOptions) -> None:
    for label in labels[:TOTALS_WITHIN] + labels[-TOTALS_WITHIN:]:
        if names.is_total(label) and label not in options.keep:
            raise FormatError(
                f"the {kind} {label[:40]} may be costs, or totals: "
                f"give {option(f'skip-{kind}', label)} to leave it out, or {option('keep', label)}"
            )
