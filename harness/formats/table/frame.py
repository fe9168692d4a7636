"""Where the table is: below its titles, inside its empty padding, and without ragged lines.

The body begins at the first line that could be a row of costs. Of the lines above it, one that has
a name for each column is the header, and the rest are titles.
"""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from harness.formats import names
from harness.formats.errors import FormatError, option, skipped
from harness.formats.grid import SAMPLE_CELLS, SAMPLE_LINES, Grid, cells, filled_cells, width
from harness.formats.numbers import is_number
from harness.formats.table.numbering import Edge
from harness.formats.text import NumberedLine

NARROW = 5  # columns; such a table may be a very long list of arcs


@dataclass
class Frame:
    """A rectangle of cells. Whether its first line and column are labels is still open.

    Several methods therefore take `header`: whether to treat the first line as one.
    """

    grid: Grid
    lines: list[NumberedLine]
    columns: list[int]  # as the file numbers them, but from 0
    header_in_words: bool = False
    missing_corner: int = 0  # the number of cells that the first line lacks, on the left
    titled: bool = False  # a line above is wide enough to be a header, though it does not fit

    @cached_property
    def top(self) -> list[str]:
        """The first line's cells, above the columns that they would name."""
        return [""] * self.missing_corner + cells(self.lines[0]) + [""] * (self.columns[-1] + 1)

    def body(self, header: bool) -> list[NumberedLine]:
        return self.lines[1:] if header else self.lines

    def sample(self, j: int, header: bool) -> list[str]:
        """Return a column's first cells, and its last."""
        rows = self._sampled_rows[1:] if header else self._sampled_rows
        return [row[j] if j < len(row) else "" for row in rows]

    def column(self, j: int, header: bool) -> list[str]:
        if self._narrow_columns:
            below = self._narrow_columns[j]
        else:
            below = [text.split("\t", j + 1)[j].strip() for _, text in self.lines[1:]]
        return below if header else [self.top[j], *below]

    def top_edge(self, columns: list[int]) -> Edge:
        """Return the first line above these columns."""
        sampled = columns[: SAMPLE_CELLS - 2]  # up to two columns of labels come before them
        rows = list(zip(*(self.sample(j, header=True) for j in sampled), strict=True))
        return Edge([self.top[j] for j in sampled], rows, len(self.lines) - len(columns))

    def left_edge(self, columns: list[int], header: bool) -> Edge:
        """Return the first of these columns."""
        first, *others = (self.sample(j, header) for j in columns[: SAMPLE_CELLS - 2])
        return Edge(first, others, len(columns) - len(self.body(header)))

    def name(self, j: int, header: bool) -> str:
        """Return what the options call a column: its label, or else its number."""
        return self.top[j] if header and self.top[j] else str(j + 1)

    def kept(self, header: bool) -> list[int]:
        """Return the columns that --skip-column does not name."""
        unwanted = self.grid.options.skip_column
        return [j for j in self.columns if self.name(j, header) not in unwanted]

    def place(self, k: int) -> str:
        number, _ = self.lines[k]
        return f"{self.grid.unit} {number}"

    @cached_property
    def _sampled_rows(self) -> list[list[str]]:
        lines = self.lines[:SAMPLE_LINES] + self.lines[SAMPLE_LINES:][-1:]
        last = self.columns[: SAMPLE_CELLS + len(self.grid.options.skip_column)][-1]
        return [cells(line, last + 1) for line in lines]

    @cached_property
    def _narrow_columns(self) -> list[list[str]]:
        """The columns below the first line, if they are few and even. One split serves them all."""
        texts = [text for _, text in self.lines[1:]]
        widths = {text.count("\t") + 1 for text in texts}
        if len(widths) != 1 or max(widths) > NARROW:
            return []
        step = widths.pop()
        flat = list(map(str.strip, "\t".join(texts).split("\t")))
        return [flat[j::step] for j in range(step)]


class UsualRow(NamedTuple):
    filled: int  # cells
    labels: int  # words before the first number


class Span(NamedTuple):
    """From the first column that holds anything, to just past the last."""

    begin: int
    end: int


def find_frame(grid: Grid) -> Frame:
    if grid.trimmed:
        return Frame(grid, grid.lines, list(range(width(grid.lines[0]))))
    lines = [line for line in grid.lines if line[1].strip()]
    usual = _usual_row(grid, lines)
    first = next((k for k, line in enumerate(lines) if _may_be_row(grid, line, usual)), None)
    if first is None:
        last_line = grid.lines[-1][0] if grid.lines else 1
        raise FormatError(f"{grid.unit} {last_line}: found no numbers")
    above = lines[:first]
    body = _without_size_line(grid, lines[first:])
    begin, end = span = _span(body)

    header, missing_corner = _header_in_words(grid, above, span, usual)
    if header:
        below_header = above[above.index(header) + 1 :]
        taken = [header, *(line for line in below_header if _is_row_of_words(grid, line, end))]
        if not missing_corner:  # a column that has a name is there, even if it is empty
            begin = min(begin, _span([header]).begin)
            end = max(end, _span([header]).end)
    else:
        taken = _empty_rows(grid, above, end, usual)
        if not taken and len(body) > 1 and width(body[0]) == end - 1:
            missing_corner = 1
    lines = taken + body
    check_widths(grid, lines[1:] if header or missing_corner else lines, end)

    taken_numbers = {number for number, _ in taken}
    titles = [line for line in above if line[0] not in taken_numbers]
    grid.notes += skipped([number for number, _ in titles], "above the table", grid.unit)
    header_width = end - begin - 1 if grid.spaced else 2
    titled = any(len(filled_cells(title)) >= header_width for title in titles[-2:])
    frame = Frame(grid, lines, list(range(begin, end)), bool(header), missing_corner, titled)
    return _settle_padding(frame)


def _span(lines: list[NumberedLine]) -> Span:
    begin = 0
    if all(text[0].isspace() for _, text in lines):
        begin = min(text.count("\t", 0, len(text) - len(text.lstrip())) for _, text in lines)
    return Span(begin, 1 + max([text.rstrip().count("\t") for _, text in lines]))


def check_widths(grid: Grid, lines: list[NumberedLine], end: int) -> None:
    """Refuse a line with fewer than `end` cells, and say what else it may be."""
    short = [(number, text) for number, text in lines if text.count("\t") + 1 < end]
    if not short:
        return
    odd = short[0]
    normal = next((line for line in lines + grid.lines if width(line) >= end), odd)
    if normal == lines[-1] and sum(map(grid.is_word, cells(normal)[1:])) > 1:
        odd, normal = normal, odd  # a footer that is wider than the table
    row = cells(odd)
    lacks_one = len(row) == end - 1
    is_margin = names.is_called(row[0], names.QUOTAS | names.TOTALS | names.SUMMARIES)
    at_an_end = odd == lines[0] or (odd == lines[-1] and (is_margin or not lacks_one))
    advice = ""
    if odd == lines[0] and lacks_one and len(row) > 1:
        advice = "; if it is a header without a corner, give --header"
    elif not is_number(row[-1]) or (at_an_end and grid.is_word(row[0])):
        advice = f"; if it is not part of the table, give --skip-line {odd[0]}"
    raise FormatError(
        f"{grid.unit} {odd[0]} has {len(row)} cells, "
        f"but {grid.unit} {normal[0]} has {min(width(normal), end)}{advice}"
    )


def _usual_row(grid: Grid, lines: list[NumberedLine]) -> UsualRow:
    """Describe the commonest line with numbers. In a tie the lowest wins, as no title is low."""
    rows = map(filled_cells, reversed(lines[: SAMPLE_LINES // 2]))
    seen = Counter(
        UsualRow(len(row), grid.leading_words(row)) for row in rows if any(map(is_number, row))
    )
    return max(seen, key=lambda row: seen[row], default=UsualRow(0, 0))


def _may_be_row(grid: Grid, line: NumberedLine, usual: UsualRow) -> bool:
    """False only for a line of names, or a title such as `Costs for 2024` that no row is like."""
    row = cells(line)
    filled = filled_cells(line)
    first, *rest = filled
    if not any(map(is_number, filled)):
        if len(rest) > 1 and len(set(rest)) == 1 and row[0] and not names.is_caption(first):
            return True  # Ann,sick,sick
        labels = 1 if rest else 0
        if usual.labels > 1 and len(row) >= usual.filled and all(row[: usual.labels]):
            labels = usual.labels
        return not any(map(grid.is_word, filled[labels:]))  # Ann,x,x and Ann,paint,M
    if not grid.is_word(first) or not rest or not usual.filled:
        return True
    if not grid.spaced:
        return usual.labels > 0 or len(filled) > 2 or usual.filled <= 2  # not Made,2024

    if any(is_number(left) and is_number(right) for left, right in pairwise(filled)):
        return True
    value_follows = grid.is_value(rest[0])
    if value_follows and names.is_sentence(filled):  # Table 3 Costs in 2024
        return False
    if len(filled) == usual.filled:
        return usual.labels > 0 or value_follows or not names.is_prose(filled[:-1])
    return usual.labels > 0 and (value_follows or (usual.filled <= 3 and is_number(row[-1])))


def _without_size_line(grid: Grid, body: list[NumberedLine]) -> list[NumberedLine]:
    """Many programs begin with `m n`. Where n is 2, that could be a row of costs, and stays."""
    m = len(body) - 1
    n = width(body[1]) if m else 0
    if n > 2 and cells(body[0]) == [str(m), str(n)]:
        grid.notes += skipped([body[0][0]], "it gives the size", grid.unit)
        return body[1:]
    return body


def _header_in_words(
    grid: Grid, above: list[NumberedLine], span: Span, usual: UsualRow
) -> tuple[NumberedLine | None, int]:
    """Return the lowest line that fits as a header, and the number of corner cells it lacks."""
    labels = max(usual.labels, 1 if grid.options.labels else 0)
    tried = ((line, _missing_corner(grid, line, span, labels)) for line in above[-SAMPLE_LINES:])
    fitting = [(line, missing) for line, missing in tried if missing is not None]
    if not fitting or grid.options.header is False:
        return None, 0
    if len(fitting) > 1 and not grid.spaced:
        (upper, _), (lower, _) = fitting[-2:]
        label = cells(lower)[0]
        upper_is_full = width(upper) >= span.end and all(cells(upper)[1:])
        if label and not names.is_caption(label) and upper_is_full:
            return fitting[-2]  # the lower one is a row of words: Ann,sick,away
    return fitting[-1]


def _missing_corner(grid: Grid, line: NumberedLine, body: Span, labels: int) -> int | None:
    """If the line has a name for each column of costs, return how many columns it leaves out."""
    own = _span([line])
    words = filled_cells(line)
    if grid.spaced and (names.is_sentence(words) or (not labels and any(map(is_number, words)))):
        return None
    names_empty_columns = not grid.spaced and body.end < own.end <= width(grid.lines[-1])
    if own.end == body.end or names_empty_columns:
        one_word_covers = 1 if own.begin == body.begin else 2  # with an empty corner, 2 columns
        return 0 if len(words) > 1 or body.end - body.begin <= one_word_covers else None
    missing = body.end - own.end
    if own.begin != body.begin or missing < 0 or grid.options.labels is False:
        return None
    if labels:
        return missing if missing <= labels else None
    is_title = names.is_prose(words) and line[0] not in grid.indented_or_quoted
    return 1 if missing == 1 and not is_title else None


def _is_row_of_words(grid: Grid, line: NumberedLine, end: int) -> bool:
    """Under the header, a full line is a row, unless it holds only the labels' caption."""
    first, *rest = cells(line)
    return not grid.spaced and width(line) >= end and (any(rest) or not names.is_caption(first))


def _empty_rows(
    grid: Grid, titles: list[NumberedLine], end: int, usual: UsualRow
) -> list[NumberedLine]:
    """Return the titles that are rows after all, as `Ann,,` may be with --empty."""
    options = grid.options
    rows: list[NumberedLine] = []
    for line in reversed(titles):
        number, _ = line
        label, *rest = cells(line)
        too_many_names = len(rest) >= end and sum(map(bool, rest)) > 1 and not grid.spaced
        if too_many_names and options.header is None:
            raise FormatError(
                f"{grid.unit} {number} has {width(line)} labels, but the costs take {end} "
                "cells; if it is a title, give --no-header"
            )
        if any(rest) or width(line) < end or not (usual.labels and options.empty):
            break
        if label not in options.keep:
            raise FormatError(
                f"{grid.unit} {number} may be a title, or a row of empty cells: "
                f"give --skip-line {number} or {option('keep', label)}"
            )
        rows.insert(0, line)
    return rows


def _settle_padding(frame: Frame) -> Frame:
    """Empty lines and edge columns are padding, unless --empty is given and they need no label."""
    grid = frame.grid
    options = grid.options
    left = frame.columns[0]
    right = frame.columns[-1]
    full_width = min(map(width, frame.body(frame.header_in_words)[:SAMPLE_LINES]))
    empty_lines = []
    if len(frame.lines) < len(grid.lines):
        empty_lines = [line for line in grid.lines if not line[1].strip()]
    empty_columns = [j for j in range(full_width) if not left <= j <= right]
    rows = []
    columns = []
    if options.empty and not grid.ruled and (empty_lines or empty_columns):
        labelled = options.labels or not frame.top[left]
        if not (labelled or grid.is_word(cells(frame.lines[-1])[left])):
            header_line = frame.lines[0][0] if frame.header_in_words else 0
            rows = [
                line for line in empty_lines if line[0] > header_line and width(line) >= full_width
            ]
        if not (frame.header_in_words or options.header) and grid.delimiter:
            columns = empty_columns
        if any("" in cells(line)[left : right + 1] for line in frame.lines):
            # Then --empty may be meant for those cells alone.
            _ask_about_padding(grid, [number for number, _ in rows], grid.unit, "skip-line")
            _ask_about_padding(grid, [j + 1 for j in columns], "column", "skip-column")
    if columns:
        check_widths(grid, frame.lines, full_width)
    padding = sorted(dict(empty_lines).keys() - dict(rows).keys())
    grid.notes += skipped(padding, "empty", grid.unit)
    if not columns:
        grid.notes += skipped([j + 1 for j in empty_columns], "empty", "column")
    lines = sorted(frame.lines + rows, key=lambda line: line[0]) if rows else frame.lines
    return replace(frame, lines=lines, columns=sorted(frame.columns + columns))


def _ask_about_padding(grid: Grid, numbers: list[int], unit: str, flag: str) -> None:
    for number in numbers:
        if str(number) not in (*grid.options.keep, *grid.options.skip_column):
            raise FormatError(
                f"{unit} {number} is empty, and may be costs or padding: "
                f"give --keep {number} or --{flag} {number}"
            )
