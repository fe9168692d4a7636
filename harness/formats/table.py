"""Finding the costs in a table: past titles, column labels, row labels and empty margins."""

import re
from itertools import pairwise

from harness.formats.cells import Line, Row, has_decimal_comma, split_rows
from harness.formats.matrix import Builder, FormatError, Matrix, ReadOptions, check_shape
from harness.formats.numbers import is_value, is_word


def read_table(lines: list[Line], options: ReadOptions) -> Matrix:
    rows = split_rows(lines, options)
    first = next(
        (k for k, row in enumerate(rows) if not _is_above_costs(row, rows, options)), len(rows)
    )
    titles, body = [row for row in rows[:first] if row.end], rows[first:]
    if not body:
        raise FormatError(f"line {lines[-1][0]}: found no numbers")
    begin, end = _span(body, options)
    check_shape(len(body) - 1, end - begin - 1, f"line {body[0].number}")

    header = None
    if titles and _is_header_in_words(titles[-1], body, begin, end, options):
        header = titles.pop()
    elif _begins_with_header(body, begin, end, options):
        header = body.pop(0)
        if not body:
            raise FormatError(f"line {header.number}: found no numbers below this header")
        end = _span(body, options)[1]
    _check_widths(body, end)

    names = [x.strip() for x in header.cells()[begin:end]] if header else None
    firsts = [(row.number, row.cell(begin)) for row in body]
    labelled = _are_labels(firsts, names, end - begin, options)
    columns = slice(begin + labelled, end)
    shape = len(body), end - columns.start
    check_shape(*shape, f"line {body[0].number}")
    if shape[1] == 0:
        raise FormatError(f"line {body[0].number}: found no numbers beside the labels")
    if header and len(names or ()) < shape[1]:
        raise FormatError(f"line {header.number} has too few labels for {shape[1]} columns")

    builder = Builder(options.empty, has_decimal_comma(body, columns, options))
    for row in body:
        builder.add(row.cells()[columns], f"line {row.number}", columns.start + 1)
    matrix = builder.finish(shape)
    matrix.row_labels = [name for _, name in firsts] if labelled else None
    matrix.column_labels = names[-shape[1] :] if names else None
    matrix.notes += [f"line {row.number} was read as a title" for row in titles]
    if begin > 0 or all(row.width > end for row in body):
        matrix.notes.append("empty columns at the edge were left out; --empty would keep them")
    if options.header is None and header:
        matrix.notes.append(f"line {header.number} was read as column labels")
    elif options.header is None and shape[1] > 2 and _counts_from(body[0].cells()[columns]) == 0:
        matrix.notes.append(
            f"line {body[0].number} was read as costs; if it is a header, give --header"
        )
    return matrix


def _span(body: list[Row], options: ReadOptions) -> tuple[int, int]:
    """Columns that are empty all the way down are margins, unless empty cells have a meaning."""
    if options.empty:
        return 0, max(row.width for row in body)
    return min(row.begin for row in body), max(row.end for row in body)


def _check_widths(body: list[Row], end: int) -> None:
    widest = next(row for row in body if row.width >= end)
    for row in body:
        if row.width < end:
            raise FormatError(
                f"line {row.number} has {row.width} cells, but line {widest.number} has {end}"
            )


def _is_above_costs(row: Row, rows: list[Row], options: ReadOptions) -> bool:
    """A line of words; or a title such as `Costs for 2024`, which no row could be mistaken for."""
    filled, last = [x for x in row.cells() if x.strip()], rows[-1]
    if not filled:
        return row is not rows[0] and options.header is not False
    if not any(map(is_value, filled)):
        return any(map(is_word, filled))
    if row is last or not is_word(filled[0]):
        return False
    if row.delimiter == " " and not is_value(filled[1]):
        return True
    unlike_last = is_value(last.cell(last.begin)) and len(filled) != last.end - last.begin
    return unlike_last and (row.delimiter == " " or len(filled) == 2)


def _is_header_in_words(
    row: Row, body: list[Row], begin: int, end: int, options: ReadOptions
) -> bool:
    """Whether the line just above the costs has a label for each column."""
    if options.header is False:
        return False
    labelled = bool(options.labels) or not is_value(body[-1].cell(begin))
    if row.end - row.begin == 1 and end - begin > 1 + labelled:
        return False
    if row.delimiter != " " and row.end > end and row.end - row.begin > 2:
        raise FormatError(
            f"line {row.number} has {row.end} labels, but line {body[0].number} has "
            f"{body[0].end} cells; if it is a title, give --no-header"
        )
    no_corner = labelled and (row.begin, row.end) == (begin, end - 1)
    return no_corner or (row.end == end and row.begin <= begin + 1)


def _counts_from(cells: list[str]) -> int | None:
    """Where the cells begin, if they are consecutive integers."""
    if not cells or not all(re.fullmatch(r"\s*[0-9]{1,9}\s*", x, re.ASCII) for x in cells):
        return None
    return int(cells[0]) if all(int(y) == int(x) + 1 for x, y in pairwise(cells)) else None


def _may_be_numbering(cells: list[str], lines: int) -> bool:
    """Whether the first of `lines` rows (or columns) looks like pandas' or a person's numbering.

    A square table is taken at its word: too many real matrices begin 0, 1, 2.
    """
    first, size = _counts_from(cells), len(cells)
    return (first == 0 and lines != size > 1) or (first is not None and lines == size + 1 > 3)


def _begins_with_header(body: list[Row], begin: int, end: int, options: ReadOptions) -> bool:
    """Whether the first row, which holds numbers, is a header all the same."""
    if options.header is not None or len(body) < 2:
        return bool(options.header)
    corner, *rest = top = body[0].cells()[begin:end] or [""]
    firsts = [row.cell(begin) for row in body[1:]]
    worded = all(map(is_word, firsts))
    if is_value(corner):
        if worded and len(top) == end - begin - 1:
            return True  # it has no corner cell
    elif all(x.strip() for x in rest):
        numbered = {_counts_from(firsts), _counts_from(rest)} <= {0, 1} and len(rest) > 1
        if (worded and not corner.strip()) or (numbered and not options.empty):
            return True
    if _may_be_numbering(top if is_value(corner) else rest, len(body)):
        raise FormatError(
            f"line {body[0].number} may be costs, or a header that numbers the columns: "
            "give --no-header or --header"
        )
    return False


def _are_labels(
    firsts: list[Line], names: list[str] | None, width: int, options: ReadOptions
) -> bool:
    """Whether the first column labels the rows."""
    if options.labels is not None:
        return options.labels
    cells = [text for _, text in firsts]
    if cells[-1].lower() in ("total", "sum"):
        raise FormatError(
            f"line {firsts[-1][0]} looks like totals: remove it, or give --labels to keep it"
        )
    if all(map(is_word, cells)) or (names and len(names) == width and not names[0]):
        return True
    named_corner = names and is_word(names[0]) and _counts_from(names[1:]) is not None
    if named_corner or (width > 1 and _may_be_numbering(cells, width)):
        raise FormatError(
            f"line {firsts[0][0]}: the first column may be costs, or row numbers: "
            "give --no-labels or --labels"
        )
    for number, text in firsts:
        if is_word(text):
            raise FormatError(
                f"line {number}, column 1: {text[:40]!r} is not a number; "
                "if this column holds labels, give --labels"
            )
    return False
