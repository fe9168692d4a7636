"""CSV, TSV and whitespace tables, as people save them."""

import csv
import re
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from harness.formats.matrix import Builder, FormatError, Matrix, ReadOptions, check_shape
from harness.formats.numbers import is_number, is_value, is_word

Line = tuple[int, str]  # its number in the file, and its text

DELIMITERS = "\t;|, "  # in order of preference; a space stands for any white space
SAMPLE_LINES, SAMPLE_CELLS = 30, 50
COMMENT_MARKS = ("#", "%", "//")


class Row(NamedTuple):
    number: int
    text: str
    width: int  # all its cells
    begin: int  # the first cell that is not empty
    end: int  # just past the last such


def read_table(lines: list[Line], options: ReadOptions) -> Matrix:
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0][1])  # Excel's way to name the delimiter
    lines = lines[1:] if declared else lines
    delimiter = declared[1] if declared else _delimiter(lines, options)

    def cells(row: Row) -> list[str]:
        return _split(row.number, row.text, delimiter)

    rows = _rows(lines, delimiter, options)
    first = _first_of_body(rows, delimiter, options)
    above, body = [row for row in rows[:first] if row.end], rows[first:]
    if not body:
        number = above[-1].number if above else 1
        raise FormatError(
            f"line {number}: found no numbers" + (f" in {above[-1].text[:40]!r}" if above else "")
        )

    # Columns that are empty all the way down are margins, unless empty cells have a meaning.
    begin = 0 if options.empty else min(row.begin for row in body)
    end = max(row.width if options.empty else row.end for row in body)
    check_shape(len(body) - 1, end - begin - 1, f"line {body[0].number}")
    heading = _heading(above, body, begin, end, delimiter, options)
    if heading is None and _first_row_is_header(body, begin, end, delimiter, options):
        heading = body.pop(0)
        if not body:
            raise FormatError(f"line {heading.number}: found no numbers below this header")
        end = max(row.width if options.empty else row.end for row in body)
    for row in body:
        if row.width < end or body[0].width < row.end:
            raise FormatError(
                f"line {row.number} has {row.width} cells, but line {(body[0] if row is not body[0] else max(body, key=lambda x: x.end)).number} has {body[0].width if row is not body[0] else end}"
            )

    names = [x.strip() for x in cells(heading)][begin:end] if heading else None
    firsts = [(row.number, cells(row)[begin].strip()) for row in body]
    labelled = _first_column_is_labels(firsts, names, end - begin, options)
    begin += labelled
    check_shape(len(body), end - begin, f"line {body[0].number}")
    if begin == end:
        raise FormatError(f"line {body[0].number}: found no numbers beside the labels")

    marked = [
        row
        for row in body
        if delimiter == ";" or '"' in row.text or (delimiter != "," and "," in row.text)
    ]
    numbers = (
        (row.number, cell)
        for row in marked
        if re.search("[,.]", row.text)
        for cell in cells(row)[begin:end]
    )
    builder = Builder(options.empty, _has_decimal_comma(numbers, delimiter, options))
    for row in body:
        builder.add(cells(row)[begin:end], f"line {row.number}", begin + 1)
    matrix = builder.finish((len(body), end - begin))
    matrix.notes += [
        f"line {row.number} was read as a title" for row in above if row is not heading
    ]
    if labelled:
        matrix.row_labels = [name for _, name in firsts]
    if heading and names is not None:
        if len(names) < end - begin:
            raise FormatError(
                f"line {heading.number} has {len(names)} labels for {end - begin} columns"
            )
        matrix.column_labels = names[-(end - begin) :]
        if options.header is None:
            matrix.notes.append(f"line {heading.number} was read as column labels")
    elif (
        options.header is None and end - begin > 2 and _counts_from(cells(body[0])[begin:end]) == 0
    ):
        matrix.notes.append(
            f"line {body[0].number} was read as costs; if it is a header, give --header"
        )
    return matrix


def _split(number: int, text: str, delimiter: str) -> list[str]:
    if '"' not in text:
        return (
            re.findall(r"[^ \t]+", text)
            if delimiter == " " and not text.isascii()
            else text.split(delimiter.strip(" ") or None)
        )
    if delimiter == " ":
        text = text.replace("\t", " ").strip()
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise FormatError(f"line {number}: {error}") from None


def _delimiter(lines: list[Line], options: ReadOptions) -> str:
    """The one under which most lines look like costs, perhaps after a label."""
    if options.format in ("tsv", "whitespace"):
        return "\t" if options.format == "tsv" else " "
    sample = [x for x in lines if not x[1].lstrip().startswith(COMMENT_MARKS)][:SAMPLE_LINES]

    def clean_lines(delimiter: str) -> int:
        count = 0
        for number, text in sample:
            first, *rest = _split(number, text[: 100 * SAMPLE_CELLS], delimiter)[:SAMPLE_CELLS] or [
                ""
            ]
            costs = [x for x in rest if x.strip()]
            labelled = options.labels or is_word(first) or not first.strip()
            count += (
                bool(rest)
                and all(map(is_value, costs))
                and (is_value(first) or bool(costs and labelled))
            )
        return count

    candidates = "\t;| ," if options.decimal == "comma" else DELIMITERS
    best = max(candidates, key=clean_lines)
    if clean_lines(best):
        return best
    return next((x for x in DELIMITERS[:-1] if any(x in text for _, text in sample[-1:])), " ")


def _rows(lines: list[Line], delimiter: str, options: ReadOptions) -> list[Row]:
    rows = []
    for number, text in lines:
        if text.lstrip().startswith(COMMENT_MARKS) and _is_comment(
            number, text, delimiter, options
        ):
            continue
        if "#" in text:  # a remark after the last cost
            kept = re.split(r"\s#", text, maxsplit=1)[0]
            before = _split(number, kept, delimiter)
            text = (
                kept if len(before) > 1 and is_value(before[-1]) and is_value(before[1]) else text
            )
        cells = _split(number, text, delimiter)
        filled = range(len(cells))
        begin = next((j for j in filled if cells[j].strip()), 0)
        end = next((j + 1 for j in reversed(filled) if cells[j].strip()), 0)
        if end or options.empty:
            rows.append(Row(number, text, len(cells), begin, end))
    return rows


def _is_comment(number: int, text: str, delimiter: str, options: ReadOptions) -> bool:
    """`#3,5,7` may be a row whose label is #3, and `#N/A,5,7` is a row of a spreadsheet."""
    first, *rest = _split(number, text, delimiter)
    if is_value(first):
        return False
    if not rest or not all(map(is_value, rest)) or not re.fullmatch(r"#\w+", first.strip()):
        return True
    if options.labels is None:
        raise FormatError(
            f"line {number} may be a comment, or a row labelled {first.strip()}: give --no-labels or --labels"
        )
    return not options.labels


def _first_of_body(rows: list[Row], delimiter: str, options: ReadOptions) -> int:
    """Skip the lines of words above the costs."""
    for index, row in enumerate(rows):
        filled = [x for x in _split(row.number, row.text, delimiter) if x.strip()]
        if not filled:
            if index == 0 or options.header is False:
                return index
            continue
        wordy = any(map(is_word, filled)) and not any(map(is_value, filled))
        if not wordy and not _is_title_with_numbers(filled, rows[index + 1 :][-1:], delimiter):
            return index
    return len(rows)


def _is_title_with_numbers(filled: list[str], last: list[Row], delimiter: str) -> bool:
    """Such as `Costs for 2024`: words that no labelled row of this table could begin with."""
    if not last or not is_word(filled[0]):
        return False
    words, below = sum(map(is_word, filled)), _split(last[0].number, last[0].text, delimiter)
    fits = len(filled) in (last[0].end, last[0].end - 1)
    if delimiter == " " and words > 1 and not is_value(filled[1]):
        return True
    return (
        bool(below) and is_value(below[0]) and not fits and (delimiter == " " or len(filled) == 2)
    )


def _heading(
    above: list[Row], body: list[Row], begin: int, end: int, delimiter: str, options: ReadOptions
) -> Row | None:
    """The line of words just above the costs, if it has a label for each column."""
    if not above or options.header is False:
        return None
    row = above[-1]
    labelled = not is_value(
        _split(body[-1].number, body[-1].text, delimiter)[begin:][:1][0]
        if body[-1].width > begin
        else ""
    )
    short = (
        row.end == end - 1 and row.begin == begin and (labelled or options.labels)
    )  # no corner cell
    fits = (row.end == end and row.begin <= begin + 1) or short
    is_title = row.end - row.begin == 1 and end - begin > 1 + labelled
    if fits and not is_title:
        return row
    if delimiter != " " and row.end > end and row.end - row.begin > 2:
        raise FormatError(
            f"line {row.number} has {row.end} labels, but line {body[0].number} has {body[0].end} cells; if it is a title, give --no-header"
        )
    return None


def _counts_from(cells: Iterable[str]) -> int | None:
    """Where the cells begin, if they are consecutive integers."""
    texts = [x.strip() for x in cells]
    if not texts or not all(re.fullmatch("[0-9]{1,9}", x) for x in texts):
        return None
    return int(texts[0]) if all(int(y) == int(x) + 1 for x, y in pairwise(texts)) else None


def _may_be_numbering(cells: list[str], lines: int) -> bool:
    """Whether one of `lines` rows (or columns) looks like pandas' or a person's numbering."""
    first, size = _counts_from(cells), len(cells)
    return (first == 0 and lines != size > 1) or (first is not None and lines == size + 1 > 3)


def _first_row_is_header(
    body: list[Row], begin: int, end: int, delimiter: str, options: ReadOptions
) -> bool:
    if options.header is not None or len(body) < 2:
        return bool(options.header)
    corner, *rest = top = _split(body[0].number, body[0].text, delimiter)[begin:end] or [""]
    firsts = [
        "".join(_split(row.number, row.text, delimiter)[begin : begin + 1]) for row in body[1:]
    ]
    worded = all(map(is_word, firsts))
    if worded and is_value(corner) and len(top) == end - begin - 1:
        return True  # no corner cell
    if not is_value(corner) and all(x.strip() for x in rest):
        numbered = _counts_from(firsts) in (0, 1) and _counts_from(rest) in (0, 1)
        if (worded and not corner.strip()) or (numbered and len(rest) > 1 and not options.empty):
            return True
    costs = top if is_value(corner) else rest
    if _may_be_numbering(costs, len(body)):
        raise FormatError(
            f"line {body[0].number} may be costs, or a header that numbers the columns: give --no-header or --header"
        )
    return False


def _first_column_is_labels(
    firsts: list[Line], names: list[str] | None, width: int, options: ReadOptions
) -> bool:
    if options.labels is not None:
        return options.labels
    cells = [text for _, text in firsts]
    if names is not None and len(names) == width and not names[0]:
        return True
    if all(map(is_word, cells)):
        if cells[-1].lower() in ("total", "sum"):
            raise FormatError(
                f"line {firsts[-1][0]} looks like totals: remove it, or give --labels to keep it"
            )
        return True
    corner = names is not None and is_word(names[0]) and _counts_from(names[1:]) is not None
    if corner or (width > 1 and _may_be_numbering(cells, width)):
        raise FormatError(
            f"line {firsts[0][0]}: the first column may be costs, or row numbers: give --no-labels or --labels"
        )
    if any(map(is_word, cells)):
        number, text = next(line for line in firsts if is_word(line[1]))
        raise FormatError(
            f"line {number}, column 1: {text[:40]!r} is not a number; if this column holds labels, give --labels"
        )
    return False


def _has_decimal_comma(cells: Iterable[Line], delimiter: str, options: ReadOptions) -> bool:
    """Decided by the first number that can be read one way only. 1,234 can be read both ways."""
    if options.decimal:
        return options.decimal == "comma"
    doubtful = None
    for number, cell in cells:
        if "," in cell or "." in cell:
            as_point, as_comma = is_number(cell, False), is_number(cell, True)
            if as_point != as_comma:
                return as_comma
            if as_point and ("." in cell) == (delimiter == ";"):  # against the delimiter's custom
                doubtful = doubtful or (number, cell.strip())
    if doubtful:
        raise FormatError(
            f"line {doubtful[0]}: {doubtful[1]} may have a decimal mark or a thousands mark: give --decimal point or --decimal comma"
        )
    return delimiter == ";"
