"""From a table that is laid out as a matrix to its labels and costs."""

from collections.abc import Iterable, Iterator
from functools import partial

from harness.formats import names
from harness.formats.building import CostList, CostReader, advise_forbidden
from harness.formats.errors import FormatError, check_names_exist, listed, option, plural
from harness.formats.grid import SAMPLE_CELLS, cells
from harness.formats.limits import check_shape
from harness.formats.matrix import Matrix
from harness.formats.numbers import is_number
from harness.formats.separators import has_decimal_comma
from harness.formats.table import margins, numbering
from harness.formats.table.arc_rules import lists_every_pair, pair_up
from harness.formats.table.frame import Frame
from harness.formats.table.layout import Layout
from harness.formats.table.numbering import Edge
from harness.formats.text import NumberedLine


def build(frame: Frame, layout: Layout) -> Matrix:
    options = frame.grid.options
    header = layout.header
    body = frame.body(header)
    check_names_exist(options.skip_column, [frame.name(j, header) for j in frame.columns], "column")
    label_columns = _label_columns(frame, layout)
    candidates = [j for j in frame.columns if j not in label_columns]
    if frame.missing_corner > len(label_columns) and frame.columns[0] in frame.kept(header):
        raise FormatError(f"{frame.place(0)} has too few labels for {len(candidates)} columns")
    kept = [j for j in frame.kept(header) if j not in label_columns]
    if not kept:
        raise FormatError(f"{frame.place(header)}: found no numbers beside the labels")
    check_shape(len(body) - len(options.skip_row), len(kept), frame.place(header))
    row_names = _row_names(frame, header, label_columns)
    check_names_exist(options.skip_row, row_names, "row")

    comma = has_decimal_comma(frame.grid, _only_columns(body, kept))
    rows, columns = _find_costs(frame, layout, candidates, row_names, decimal_comma=comma)
    _note_other_layouts(frame, layout, kept)
    lines = _only_columns((body[i] for i in rows), columns)
    costs = read_costs(frame, layout, lines, columns, decimal_comma=comma)

    matrix = costs.dense((len(rows), len(columns)))
    if label_columns or len(rows) < len(body):
        matrix.row_labels = [row_names[i] for i in rows]
    if header or len(columns) < len(candidates):
        matrix.column_labels = [frame.name(j, header) for j in columns]
    row_place = f"{plural('column', len(label_columns))} {listed([j + 1 for j in label_columns])}"
    matrix.label_places = row_place if label_columns else "", frame.place(0) if header else ""
    return matrix


def _label_columns(frame: Frame, layout: Layout) -> list[int]:
    """Return the first column, and those after it that are names too: `id,first name,last name`."""
    kept = frame.kept(layout.header)[:SAMPLE_CELLS]
    if not layout.labels or not kept:
        return []
    found = [kept[0]]
    for j in kept[1:-1]:
        column = frame.sample(j, layout.header)
        varied = len(set(column)) > 1 or (layout.header and names.is_caption(frame.top[j]))
        under_empty_corner = layout.header and not frame.top[j] and not frame.top[kept[0]]
        if not (under_empty_corner or (varied and frame.grid.are_words(column))):
            break
        found.append(j)
    return found


def _row_names(frame: Frame, header: bool, label_columns: list[int]) -> list[str]:
    """Return what the options call each row: its label, or else its number."""
    if not label_columns:
        return [str(i + 1) for i in range(len(frame.body(header)))]
    labels = zip(*(frame.column(j, header) for j in label_columns), strict=True)
    return [" ".join(filter(None, parts)) or str(i) for i, parts in enumerate(labels, 1)]


def _find_costs(
    frame: Frame, layout: Layout, columns: list[int], row_names: list[str], *, decimal_comma: bool
) -> tuple[list[int], list[int]]:
    """Return the rows of the body, and those of these columns, that are not totals or the like."""
    grid = frame.grid
    body = frame.body(layout.header)
    only_numbers = not (layout.header or layout.labels or frame.titled)
    side = partial(margins.Side, grid, decimal_comma=decimal_comma, only_numbers=only_numbers)

    first_lines = zip(body[: margins.SAMPLES], row_names, strict=False)
    first_rows = [cells(line) for line, name in first_lines if name not in grid.options.skip_row]
    column_side = side(
        kind="column",
        names=[frame.name(j, layout.header) for j in columns],
        places=[f"column {j + 1}" for j in columns],
        samples=[[row[j] for row in first_rows] for j in columns],
        labelled=layout.header,
    )
    columns = [
        columns[k] for k in margins.find_costs(column_side, first_is_costs=not layout.labels)
    ]
    if not columns:
        raise FormatError(f"{frame.place(0)}: no column of costs is left")

    sampled = columns[: margins.SAMPLES]
    beginnings = (cells(line, sampled[-1] + 1) for line in body)
    row_side = side(
        kind="row",
        names=row_names,
        places=[f"{grid.unit} {number}" for number, _ in body],
        samples=[[row[j] for j in sampled] for row in beginnings],
        labelled=layout.labels,
    )
    rows = margins.find_costs(row_side, first_is_costs=not layout.header)

    last = len(body) - 1
    if layout.header and layout.labels and row_side.is_open(last):
        what = "demands that balance the last column"
        if columns[-1] != frame.columns[-1] and _has_open_corner(frame, layout):
            raise row_side.question(last, what)
        supplies = numbering.whole_numbers(frame.column(frame.columns[-1], layout.header))
        demands = numbering.whole_numbers(cells(body[last])[columns[0] : frame.columns[-1]])
        if len(demands) > 1 and supplies and supplies[-1] == sum(supplies[:-1]) == sum(demands):
            row_side.note(last, what)
    return rows, columns


def _has_open_corner(frame: Frame, layout: Layout) -> bool:
    """Whether the last column is numbers but for an empty last cell, where supply meets demand."""
    if not (layout.header and layout.labels) or frame.grid.options.empty:
        return False
    *above, corner = frame.column(frame.columns[-1], layout.header)
    return not corner and len(above) > 1 and all(map(is_number, above))


def _note_other_layouts(frame: Frame, layout: Layout, columns: list[int]) -> None:
    """Say what else the table may be, where the doubt was too slight for a question."""
    options = frame.grid.options
    notes = frame.grid.notes
    m = len(frame.body(layout.header))
    if options.header is None and not layout.header and m > 1:
        top = frame.top_edge(columns)
        as_costs = f"{frame.place(0)} was read as costs"
        gives_size = top.cells == [str(m - 1), "2"] or top.cells[2:] == [str(m - 1)]
        if not frame.top[frame.columns[0]] or _resembles_labels(top):
            notes.append(f"{as_costs}; if it is a header, give --header")
        elif m > 3 and gives_size:  # `m n`, or `m n arcs`
            notes.append(f"{as_costs}; if it gives the size, give --skip-line {frame.lines[0][0]}")
    if options.labels is None and not layout.labels and len(columns) > 1:
        left = frame.left_edge(columns, layout.header)
        square_without = layout.header and left.surplus == 1 and numbering.could_be_ids(left.cells)
        if square_without or _resembles_labels(left):
            notes.append("the first column was read as costs; if it names the rows, give --labels")
    if options.arcs is None and len(columns) == 3:
        three = [frame.column(j, layout.header) for j in columns]
        below_size_line = [column[1:] for column in three]
        repeats = pair_up(*three) or (not layout.header and pair_up(*below_size_line))
        if repeats or lists_every_pair(three[0], three[1]):
            notes.append(
                "read as a matrix; if each line is a row, a column and a cost, give --arcs"
            )


def _resembles_labels(edge: Edge) -> bool:
    """Whether the edge rises or may be labels, perhaps after a number in the corner."""
    rises = len(edge.cells) >= numbering.SHORT_RISE and numbering.rises(edge.cells)
    if rises or numbering.counts(edge.cells) or edge.may_be_labels():
        return True
    after_corner = Edge(edge.cells[1:], [other[1:] for other in edge.others], edge.surplus)
    return len(after_corner.cells) > 1 and after_corner.looks_like_labels()


def _only_columns(lines: Iterable[NumberedLine], columns: list[int]) -> Iterator[NumberedLine]:
    adjacent = columns[-1] - columns[0] + 1 == len(columns)
    for number, text in lines:
        if adjacent and text.count("\t") == columns[-1]:  # the costs need not be split
            yield number, text.split("\t", columns[0])[-1]
        else:
            row = text.split("\t")
            yield number, "\t".join([row[j] for j in columns])


def read_costs(
    frame: Frame,
    layout: Layout,
    lines: Iterable[NumberedLine],
    columns: list[int],
    *,
    decimal_comma: bool,
) -> CostList:
    """Read lines that hold just these columns of the frame."""
    reader = CostReader(
        frame.grid.options,
        decimal_comma=decimal_comma,
        columns=[j + 1 for j in columns],
        unit=frame.grid.unit,
        advice=partial(_advice, frame, layout),
    )
    return reader.read(lines)


def _advice(frame: Frame, layout: Layout, number: int, column: int, cell: str) -> list[str]:
    """Suggest what a cell that is not a number may be, going by its row and its column."""
    grid = frame.grid
    j = column - 1
    row = next(cells(line) for line in frame.lines if line[0] == number)
    in_column = set(frame.column(j, layout.header))
    name = frame.name(j, layout.header)
    skip_column = f"if its column is not costs, give {option('skip-column', name)}"
    skip_line = f"if this line is not part of the table, give --skip-line {number}"
    if not cell:
        advice = []
        if in_column == {""} or (j == frame.columns[-1] and _has_open_corner(frame, layout)):
            advice.append(skip_column)
        is_footer = number in dict(frame.lines[-2:]) and any(map(grid.is_word, row))
        if is_footer and not any(row[j:]) and not grid.trimmed:
            advice.append(skip_line)
        return advice

    is_top = number == frame.lines[0][0]
    column_has_numbers = any(map(is_number, in_column))
    row_has_values = any(map(grid.is_value, row))
    is_text = not row_has_values and not any(map(str.isdigit, cell))
    is_prose = is_text and (len(set(row)) > 2 or "" in row)
    if is_prose and column_has_numbers and not is_top and not grid.trimmed:
        return [skip_line]

    advice = []
    fills_column = len(in_column) == 1 and (cell.isupper() or not layout.header)
    if column_has_numbers or grid.is_value(cell) or fills_column:
        advice += advise_forbidden(cell)
    if row_has_values and not column_has_numbers:
        may_label = j == frame.columns[0] and grid.options.labels is None and not layout.arcs
        advice.append("if this column holds labels, give --labels" if may_label else skip_column)
    all_names = len(set(row)) == len(row) and not any(map(str.isdigit, "".join(row)))
    if is_top and grid.options.header is None and all_names:
        advice.append("if this line is a header, give --header")
    return advice
