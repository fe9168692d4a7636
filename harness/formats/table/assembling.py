"""From a Frame and its one reading to a Matrix."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from harness.formats.building import Builder, Cells, if_forbidden
from harness.formats.matrix import (
    ABSENT,
    FormatError,
    Line,
    Matrix,
    check_arcs,
    check_shape,
    listed,
    named,
    option,
    skipped,
)
from harness.formats.numbers import is_number
from harness.formats.table import margins, readings, signs
from harness.formats.table.cells import SAMPLE_CELLS, cells
from harness.formats.table.frame import Frame
from harness.formats.table.marks import has_decimal_comma
from harness.formats.table.readings import Reading
from solver.costs import Array


def matrix(frame: Frame, reading: Reading) -> Matrix:
    table, header, body = frame.table, reading.header, frame.lines[reading.header :]
    options = table.options
    check_shape(len(body) - 1, len(frame.columns) - 2, frame.place(header))
    named([frame.name(j, header) for j in frame.columns], options.skip_column, "column")
    label_columns = _label_columns(frame, reading)
    costs = [j for j in frame.columns if j not in label_columns]
    if frame.lacks > len(label_columns) and frame.kept(header)[:1] == frame.columns[:1]:
        raise FormatError(f"{frame.place(0)} has too few labels for {len(costs)} columns")
    if not (kept := [j for j in frame.kept(header) if j not in label_columns]):
        raise FormatError(f"{frame.place(header)}: found no numbers beside the labels")
    parts = zip(*(frame.column(j, header) for j in label_columns), strict=True)
    labels = [" ".join(filter(None, x)) for x in parts]
    names = labels or [str(i + 1) for i in range(len(body))]
    named(names, options.skip_row, "row")
    comma = has_decimal_comma(table, _only(body, kept))
    rows, columns = margins.costs_among(frame, reading, names, costs, comma)
    table.notes += readings.notes(frame, reading)

    check_shape(len(rows), len(columns), frame.place(header))
    found = _costs(frame, reading, (body[i] for i in rows), columns, comma)
    result = found.dense((len(rows), len(columns)))
    if labels or len(rows) < len(body):
        result.row_labels = [names[i] for i in rows]
    if header or len(columns) < len(costs):
        result.column_labels = [frame.name(j, header) for j in columns]
    result.label_places = (
        f"column{'s' * (len(label_columns) > 1)} {listed([j + 1 for j in label_columns])}"
        if labels
        else "",
        frame.place(0) * header,
    )
    return result


def _label_columns(frame: Frame, reading: Reading) -> list[int]:
    """The first column, and those after it that are names too: `id, first name, last name`."""
    kept = frame.kept(reading.header)[:SAMPLE_CELLS]
    found = kept[: reading.labels]
    for j in kept[1:-1] if found else ():
        column, name = frame.sample(j, reading.header), frame.top[j]
        varied = len(set(column)) > 1 or (reading.header and signs.is_caption(name))
        unnamed = reading.header and not name and not frame.top[found[0]]
        if not unnamed and not (varied and frame.table.are_words(column)):
            break
        found.append(j)
    return found


def arcs(frame: Frame, reading: Reading) -> Matrix:
    """Each end is a label, even if it is a number."""
    table, header, body = frame.table, reading.header, frame.lines[reading.header :]
    options, kept = table.options, frame.kept(header)
    if len(kept) == 4 and reading.labels:
        table.notes.append(f"skipped column {kept.pop(0) + 1}: it numbers the arcs")
    if len(kept) != 3:
        raise FormatError(
            f"{frame.place(0)}: a list of arcs has a row, a column and a cost, but here are the "
            f"columns {listed([frame.name(j, header) for j in kept])}"
            + "; leave out the others with --skip-column NAME"
            * (len(kept) > 3)
        )
    *ends, cost = readings.arc_columns(frame, header, kept)
    (row_labels, rows), (column_labels, columns) = (_ends(frame, header, j) for j in ends)
    shape = len(row_labels), len(column_labels)
    check_arcs(*shape, len(body), frame.place(header))
    costs = list(_only(body, [cost]))
    found = _costs(frame, reading, body, [cost], has_decimal_comma(table, costs))
    result = found.sparse(shape, rows, columns, lambda k: frame.place(header + k))
    result.row_labels, result.column_labels = row_labels, column_labels
    result.label_places = f"column {ends[0] + 1}", f"column {ends[1] + 1}"
    complete = len(body) >= shape[0] * shape[1]
    result.notes.append("read as a list of arcs" + ("" if complete else f"; {ABSENT}"))

    # --skip-column may name one of the file's columns, or one of the matrix's.
    unread = {frame.name(j, header): j + 1 for j in frame.columns if j not in frame.kept(header)}
    result.notes += skipped(list(unread.values()), "as asked", "column")
    result.leave_out(options.skip_row, [x for x in options.skip_column if x not in unread])
    for kind, labels in (("row", result.row_labels), ("column", result.column_labels)):
        for name in margins.totals_among(labels or [], options.keep):
            raise FormatError(
                f"the {kind} {name[:40]} may be costs, or totals: "
                f"give {option(f'skip-{kind}', name)} to leave it out, or {option('keep', name)}"
            )
    return result


def _ends(frame: Frame, header: bool, j: int) -> tuple[list[str], Array]:
    """One side's labels, and each arc's place among them. Numbers are sorted; names are not."""
    column = frame.column(j, header)
    labels = list(dict.fromkeys(column))
    if "" in labels:
        place = frame.place(header + column.index(""))
        raise FormatError(f"{place}, column {j + 1}: the cell is empty, but an arc needs both ends")
    index = {name: k for k, name in enumerate(labels)}
    if ids := signs.whole_numbers(labels):  # 1 and 1.0 are one
        spellings = dict(sorted(zip(ids, labels, strict=True)))
        order = {number: k for k, number in enumerate(spellings)}
        index = {name: order[number] for name, number in zip(labels, ids, strict=True)}
        labels = list(spellings.values())
        if min(ids) <= 1 and max(ids) - min(ids) >= len(labels):
            frame.table.notes.append(f"column {j + 1} leaves out some numbers: they are in no arc")
    return labels, np.array([index[x] for x in column], np.int64)


def _only(lines: Iterable[Line], columns: list[int]) -> Iterator[Line]:
    """These columns of each line. Nothing is split if they run to the line's end."""
    together = columns[-1] - columns[0] + 1 == len(columns)
    for number, text in lines:
        if together and text.count("\t") == columns[-1]:
            yield number, text.split("\t", columns[0])[-1]
        else:
            row = text.split("\t")
            yield number, "\t".join([row[j] for j in columns])


def _costs(
    frame: Frame, reading: Reading, lines: Iterable[Line], columns: list[int], comma: bool
) -> Cells:
    builder = Builder(
        frame.table.options,
        columns=[j + 1 for j in columns],
        unit=frame.table.unit,
        decimal_comma=comma,
        advice=partial(_advice, frame, reading),
    )
    return builder.read(_only(lines, columns) if columns else ())


def _advice(frame: Frame, reading: Reading, line: int, column: int, cell: str) -> list[str]:
    """What a cell that is no number may be, going by its row and its column."""
    table, options, j = frame.table, frame.table.options, column - 1
    row = next(cells(x) for x in frame.lines if x[0] == line)
    others = set(frame.column(j, reading.header))
    numeric = any(map(is_number, others))
    skip = (
        f"if its column is not costs, give {option('skip-column', frame.name(j, reading.header))}"
    )
    if not cell:
        return [skip] if others == {""} else []
    topmost, leftmost = line == frame.lines[0][0], j == frame.columns[0]
    prose = not any(map(table.is_value, row)) and (len(set(row)) > 2 or "" in row)
    if prose and numeric and not topmost and not table.exact:
        return [f"if this line is not part of the table, give --skip-line {line}"]
    choices = if_forbidden(cell) if numeric or len(others) == 1 or table.is_value(cell) else []
    if not numeric:
        may_label = leftmost and options.labels is None and not reading.arcs
        choices.append("if this column holds labels, give --labels" if may_label else skip)
    names = len(set(row)) == len(row) and not any(map(is_number, row))
    if topmost and options.header is None and names:
        choices.append("if this line is a header, give --header")
    return choices
