"""From lines of text to rows of cells: the delimiter, quotes, comments and the decimal mark."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass

from harness.formats.matrix import FormatError, ReadOptions
from harness.formats.numbers import is_number, is_value, is_word

Line = tuple[int, str]  # its number in the file, and its text

DELIMITERS = "\t;|, "  # in order of preference; a space stands for any white space
SAMPLE_LINES, SAMPLE_CELLS = 30, 50
COMMENT_MARKS = ("#", "%", "//")


@dataclass
class Row:
    """Keeps its text, not its cells: a large file's cells would take ten times the memory."""

    number: int
    text: str
    delimiter: str

    def __post_init__(self) -> None:
        cells = self.cells()
        places = range(len(cells))
        self.width = len(cells)
        # The span from its first cell that is not empty to its last.
        self.begin = next((j for j in places if cells[j].strip()), 0)
        self.end = next((j + 1 for j in reversed(places) if cells[j].strip()), 0)

    def cells(self) -> list[str]:
        text, spaced = self.text, self.delimiter == " "
        if '"' not in text:
            if spaced:  # a no-break space groups digits
                return text.split() if text.isascii() else re.findall(r"[^ \t]+", text)
            return text.split(self.delimiter)
        try:
            lines = [text.replace("\t", " ").strip() if spaced else text]
            return next(csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise FormatError(f"line {self.number}: {error}") from None

    def cell(self, j: int) -> str:
        return self.cells()[j].strip() if j < self.width else ""


def is_comment(text: str) -> bool:
    return text.lstrip().startswith(COMMENT_MARKS)


def split_rows(lines: list[Line], options: ReadOptions) -> list[Row]:
    """Without comments; and without rows of empty cells, unless those have a meaning."""
    declared = re.fullmatch(r'"?sep=([^"\w])"?[,;\s]*', lines[0][1])  # Excel's way to name it
    lines = lines[1:] if declared else lines
    delimiter = declared[1] if declared else _delimiter(lines, options)
    rows = (_without_remark(Row(number, text, delimiter)) for number, text in lines)
    return [row for row in rows if (row.end or options.empty) and not _is_comment(row, options)]


def _delimiter(lines: list[Line], options: ReadOptions) -> str:
    """The one under which most lines look like costs, perhaps after a label."""
    if options.format in ("tsv", "whitespace"):
        return "\t" if options.format == "tsv" else " "
    sample = ([line for line in lines if not is_comment(line[1])] or lines)[:SAMPLE_LINES]

    def clean_lines(delimiter: str) -> int:
        count = 0
        for number, text in sample:
            cells = Row(number, text[: 100 * SAMPLE_CELLS], delimiter).cells()[:SAMPLE_CELLS]
            first, *costs = [cell for cell in cells if cell.strip()] or [""]
            fits = is_value(first) or (bool(costs) and (options.labels or is_word(first)))
            count += len(cells) > 1 and fits and all(map(is_value, costs))
        return count

    best = max("\t;| ," if options.decimal == "comma" else DELIMITERS, key=clean_lines)
    if clean_lines(best):
        return best
    return next((x for x in DELIMITERS if any(x in text for _, text in sample[-1:])), " ")


def _without_remark(row: Row) -> Row:
    """Drop a `# remark` that follows costs. In `Job #2,5,7` the mark is part of a label."""
    if mark := "#" in row.text and re.search(r"\s#(?!N/A|[A-Z/0]+[!?])", row.text):
        kept = Row(row.number, row.text[: mark.start()], row.delimiter)
        if is_value(kept.cell(kept.width - 1) if kept.width else ""):
            return kept
    return row


def _is_comment(row: Row, options: ReadOptions) -> bool:
    """`#3,5,7` may be a row whose label is #3, and `#N/A,5,7` is a row of a spreadsheet."""
    if not is_comment(row.text):
        return False
    first, *rest = map(str.strip, row.cells())
    if is_value(first):
        return False
    if not rest or not all(map(is_value, rest)) or not re.fullmatch(r"#\w+", first):
        return True
    if options.labels is None:
        raise FormatError(
            f"line {row.number} may be a comment, or a row labelled {first}: "
            "give --no-labels or --labels"
        )
    return not options.labels


def has_decimal_comma(rows: list[Row], columns: slice, options: ReadOptions) -> bool:
    """Decided by the first number that can be read one way only. 1,234 can be read both ways."""
    if options.decimal:
        return options.decimal == "comma"
    semicolons, doubt = rows[0].delimiter == ";", None
    for number, cell in _marked_cells(rows, columns):
        as_point, as_comma = is_number(cell, False), is_number(cell, True)
        if as_point != as_comma:
            return as_comma
        if as_point and ("." in cell) == semicolons:  # against the delimiter's custom
            doubt = doubt or f"line {number}: {cell.strip()}"
    if doubt:
        raise FormatError(
            f"{doubt} may have a decimal mark or a thousands mark: "
            "give --decimal point or --decimal comma"
        )
    return semicolons


def _marked_cells(rows: list[Row], columns: slice) -> Iterable[Line]:
    for row in rows:
        if "." in row.text or ("," in row.text and (row.delimiter != "," or '"' in row.text)):
            yield from ((row.number, x) for x in row.cells()[columns] if "," in x or "." in x)
