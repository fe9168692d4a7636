"""From a Frame that is read as a matrix to its labels and costs."""

from collections.abc import Iterable, Iterator
from functools import partial

from harness.formats.building import Builder, Cells, if_forbidden
from harness.formats.matrix import (
    FormatError,
    Line,
    Matrix,
    check_shape,
    listed,
    named,
    option,
)
from harness.formats.numbers import is_number
from harness.formats.table import margins, readings, signs
from harness.formats.table.cells import SAMPLE_CELLS, cells
from harness.formats.table.frame import Frame
from harness.formats.table.marks import has_decimal_comma
from harness.formats.table.readings import Reading


def matrix(frame: Frame, reading: Reading) -> Matrix:
    table, header, body = frame.table, reading.header, frame.lines[reading.header :]
    options = table.options
    named([frame.name(j, header) for j in frame.columns], options.skip_column, "column")
    label_columns = _label_columns(frame, reading)
    costs = [j for j in frame.columns if j not in label_columns]
    if frame.lacks > len(label_columns) and frame.kept(header)[:1] == frame.columns[:1]:
        raise FormatError(f"{frame.place(0)} has too few labels for {len(costs)} columns")
    if not (kept := [j for j in frame.kept(header) if j not in label_columns]):
        raise FormatError(f"{frame.place(header)}: found no numbers beside the labels")
    check_shape(len(body) - len(options.skip_row), len(kept), frame.place(header))
    parts = zip(*(frame.column(j, header) for j in label_columns), strict=True)
    labels = [" ".join(filter(None, x)) for x in parts]
    names = [x or str(i) for i, x in enumerate(labels or [""] * len(body), 1)]
    named(names, options.skip_row, "row")
    comma = has_decimal_comma(table, _only(body, kept))
    rows, columns = margins.costs_among(frame, reading, names, costs, comma)
    table.notes += readings.notes(frame, reading)

    found = read_costs(frame, reading, _only((body[i] for i in rows), columns), columns, comma)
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


def _only(lines: Iterable[Line], columns: list[int]) -> Iterator[Line]:
    """These columns of each line. Nothing is split if they run to the line's end."""
    together = columns[-1] - columns[0] + 1 == len(columns)
    for number, text in lines:
        if together and text.count("\t") == columns[-1]:
            yield number, text.split("\t", columns[0])[-1]
        else:
            row = text.split("\t")
            yield number, "\t".join([row[j] for j in columns])


def read_costs(
    frame: Frame, reading: Reading, lines: Iterable[Line], columns: list[int], comma: bool
) -> Cells:
    builder = Builder(
        frame.table.options,
        columns=[j + 1 for j in columns],
        unit=frame.table.unit,
        decimal_comma=comma,
        advice=partial(_advice, frame, reading),
    )
    return builder.read(lines)


def _advice(frame: Frame, reading: Reading, line: int, column: int, cell: str) -> list[str]:
    """What a cell that is no number may be, going by its row and its column."""
    table, options, j = frame.table, frame.table.options, column - 1
    row = next(cells(x) for x in frame.lines if x[0] == line)
    others = set(frame.column(j, reading.header))
    numeric = any(map(is_number, others))
    skip = (
        f"if its column is not costs, give {option('skip-column', frame.name(j, reading.header))}"
    )
    aside = f"if this line is not part of the table, give --skip-line {line}"
    if not cell:
        footer = line >= frame.lines[-2:][0][0] and not any(row[j:]) and not table.exact
        return [skip] if others == {""} else [aside] * (footer and any(map(table.is_word, row)))
    topmost, leftmost = line == frame.lines[0][0], j == frame.columns[0]
    worded = not any(map(table.is_value, row)) and not any(map(str.isdigit, cell))
    prose = worded and (len(set(row)) > 2 or "" in row)
    if prose and numeric and not topmost and not table.exact:
        return [aside]
    one_sign = table.is_value(cell) or (len(others) == 1 and (cell.isupper() or not reading.header))
    choices = if_forbidden(cell) if numeric or one_sign else []
    if not numeric and any(map(table.is_value, row)):
        may_label = leftmost and options.labels is None and not reading.arcs
        choices.append("if this column holds labels, give --labels" if may_label else skip)
    names = len(set(row)) == len(row) and not any(map(str.isdigit, "".join(row)))
    if topmost and options.header is None and names:
        choices.append("if this line is a header, give --header")
    return choices
