"""Where the table is: below its titles, inside its empty margins, and without ragged lines."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, repeat
from operator import itemgetter

from harness.formats.matrix import FormatError, Line, option, skipped
from harness.formats.numbers import is_number
from harness.formats.table import signs
from harness.formats.table.cells import SAMPLE_CELLS, SAMPLE_LINES, Table, cells


@dataclass
class Frame:
    """A rectangle of cells. Whether its first line and column are labels is still open."""

    table: Table
    lines: list[Line]
    columns: list[int]  # as the file numbers them, but from 0
    worded: bool = False  # the first line is names, so it is a header or nothing
    lacks: int = 0  # the cells by which the first line falls short, on the left
    titled: bool = False  # a line above is wide enough to be a header, though it does not fit

    @cached_property
    def top(self) -> list[str]:
        """The first line's cells, above the columns that they would name."""
        return [""] * self.lacks + cells(self.lines[0]) + [""] * (self.columns[-1] + 1)

    @cached_property
    def _sample(self) -> list[list[str]]:
        lines = self.lines[:SAMPLE_LINES] + self.lines[SAMPLE_LINES:][-1:]
        last = self.columns[: SAMPLE_CELLS + len(self.table.options.skip_column)][-1]
        return [cells(x, last + 1) for x in lines]

    def sample(self, j: int, header: bool) -> list[str]:
        """A column's first cells, and its last."""
        return [x[j] if j < len(x) else "" for x in self._sample[header:]]

    @cached_property
    def _flat(self) -> list[str] | None:
        """Every cell of a narrow table, split at once: a list of arcs may be very long."""
        texts = [text for _, text in self.lines[1:]]
        tabs = set(map(str.count, texts, repeat("\t")))
        return "\t".join(texts).split("\t") if len(tabs) == 1 and max(tabs) < 5 else None

    def column(self, j: int, header: bool) -> list[str]:
        if self._flat:
            below = self._flat[j :: len(self._flat) // (len(self.lines) - 1)]
        else:
            below = [text.split("\t", j + 1)[j] for _, text in self.lines[1:]]
        return [self.top[j]] * (not header) + list(map(str.strip, below))

    def name(self, j: int, header: bool) -> str:
        """What the options call a column."""
        return (header and self.top[j]) or str(j + 1)

    def kept(self, header: bool) -> list[int]:
        unwanted = self.table.options.skip_column
        return [j for j in self.columns if self.name(j, header) not in unwanted]

    def place(self, k: int) -> str:
        return f"{self.table.unit} {self.lines[k][0]}"


def find_frame(table: Table) -> Frame:
    if table.exact:
        return Frame(table, table.lines, list(range(_width(table.lines[0]))))
    lines = [x for x in table.lines if x[1].strip()]
    filled, names = _usual(table, lines)
    first = next((k for k, x in enumerate(lines) if _may_be_row(table, x, filled, names)), None)
    if first is None:
        raise FormatError(f"{table.unit} {(table.lines or [(1, '')])[-1][0]}: found no numbers")
    above, body = lines[:first], _without_size(table, lines[first:])
    begin, end = _span(body)

    header, lacks = _worded_header(table, above, begin, end, names)
    if header:
        rows = [x for x in above if x[0] > header[0] and _is_row_after_all(table, x, end)]
        if not lacks:  # a column that has a name is there, even if it is empty
            begin, end = min(begin, _span([header])[0]), max(end, _span([header])[1])
    else:
        rows = _rows_among_titles(table, above, bool(names), end)
        lacks = int(len(body) > 1 and not rows and _width(body[0]) == end - 1)
    check_widths(table, rows + body[not header and lacks :], end)

    used = {header, *rows}
    titles = [x for x in above if x not in used]
    table.notes += skipped([number for number, _ in titles], "above the table", table.unit)
    wide = end - begin - 1 if table.delimiter == " " else 2
    titled = any(len([x for x in cells(title) if x]) >= wide for title in titles[-2:])
    lines = ([header] if header else []) + rows + body
    return _with_empty_margins(
        Frame(table, lines, list(range(begin, end)), bool(header), lacks, titled)
    )


def _width(line: Line) -> int:
    return line[1].count("\t") + 1


def _span(lines: list[Line]) -> tuple[int, int]:
    """From the first column that holds anything to the last."""
    texts = [text for _, text in lines]
    margin = all(x[0].isspace() for x in texts)
    begin = min(x[: len(x) - len(x.lstrip())].count("\t") for x in texts) if margin else 0
    return begin, max(map(str.count, map(str.rstrip, texts), repeat("\t"))) + 1


def check_widths(table: Table, lines: list[Line], end: int) -> None:
    even = min(map(str.count, map(itemgetter(1), lines), repeat("\t")), default=end) >= end - 1
    for line in () if even else lines:
        if _width(line) < end:
            full = next((x for x in [*lines, *table.lines] if _width(x) >= end), line)
            if full is lines[-1] and sum(map(table.is_word, cells(full)[1:])) > 1:
                line, full = full, line  # a footer that is wider than the table
            row, advice = cells(line), ""
            margin = signs.is_called(row[0], signs.QUOTAS | signs.TOTALS | signs.SUMMARIES)
            footer = line is lines[-1] and (margin or len(row) != end - 1)
            if line is lines[0] and len(row) == end - 1 > 1:
                advice = "; if it is a header without a corner, give --header"
            elif not is_number(row[-1]) or ((line is lines[0] or footer) and table.is_word(row[0])):
                advice = f"; if it is not part of the table, give --skip-line {line[0]}"
            raise FormatError(
                f"{table.unit} {line[0]} has {len(row)} cells, "
                f"but {table.unit} {full[0]} has {min(_width(full), end)}{advice}"
            )


def _usual(table: Table, lines: list[Line]) -> tuple[int, int]:
    """How many cells most lines with numbers fill, and with how many names they begin."""
    rows = ([x for x in cells(line) if x] for line in lines[: SAMPLE_LINES // 2])
    seen = [(len(x), table.names(x)) for x in rows if any(map(is_number, x))]
    return Counter(seen[::-1]).most_common(1)[0][0] if seen else (0, 0)


def _may_be_row(table: Table, line: Line, usual: int, names: int) -> bool:
    """False only for a line of names, or a title such as `Costs for 2024` that no row is like."""
    row = cells(line)
    first, *rest = filled = [x for x in row if x]
    if not any(map(is_number, filled)):
        if len(set(rest)) == 1 < len(rest) and row[0] and not signs.is_caption(first):
            return True  # as `Ann,sick,sick` may be
        labels = names if names > 1 and len(row) >= usual and all(row[:names]) else bool(rest)
        return not any(map(table.is_word, filled[labels:]))  # `Ann,x,x` and `Ann,paint,M` are rows
    if not table.is_word(first) or not rest or not usual:
        return True
    if table.delimiter != " ":
        return bool(names) or not len(filled) == 2 < usual
    if any(is_number(x) and is_number(y) for x, y in pairwise(filled)):
        return True
    if table.is_value(rest[0]) and signs.is_sentence(filled):  # Table 3 Costs in 2024
        return False
    if len(filled) == usual:
        return bool(names) or table.is_value(rest[0]) or not signs.is_prose(filled[:-1])
    return bool(names) and (table.is_value(rest[0]) or (usual <= 3 and is_number(row[-1])))


def _without_size(table: Table, body: list[Line]) -> list[Line]:
    """Many programs begin with `m n`. Where n is 2, that is a row of costs as well."""
    if (
        len(body) > 1
        and (n := _width(body[1])) > 2
        and cells(body[0]) == [f"{len(body) - 1}", f"{n}"]
    ):
        table.notes += skipped([body[0][0]], "it gives the size", table.unit)
        return body[1:]
    return body


def _worded_header(
    table: Table, above: list[Line], begin: int, end: int, names: int
) -> tuple[Line | None, int]:
    """The last line that fits, unless that may be a row of words under one that fits too."""
    labels = max(names, bool(table.options.labels))
    fits = ((x, _lacks(table, x, begin, end, labels)) for x in above[-SAMPLE_LINES:])
    fitting = [(line, lacks) for line, lacks in fits if lacks is not None]
    if not fitting or table.options.header is False:
        return None, 0
    if len(fitting) > 1 and table.delimiter != " ":
        upper, corner = cells(fitting[-2][0]), cells(fitting[-1][0])[0]
        if corner and not signs.is_caption(corner) and all(upper[1:]) and len(upper) >= end:
            return fitting[-2]
    return fitting[-1]


def _lacks(table: Table, line: Line, begin: int, end: int, labels: int) -> int | None:
    """If a line has a name for each column of costs: how many columns of labels it leaves out."""
    (start, stop), spaced = _span([line]), table.delimiter == " "
    names = [x for x in cells(line) if x]
    if spaced and (signs.is_sentence(names) or (not labels and any(map(is_number, names)))):
        return None
    if stop == end or (stop > end and not spaced and _width(table.lines[-1]) >= stop):
        return 0 if len(names) > 1 or end - begin <= 2 - (start == begin) else None
    if start != begin or stop > end or table.options.labels is False:
        return None
    if labels:
        return end - stop if end - stop <= labels else None
    title = signs.is_prose(names) and line[0] not in table.set_off
    return 1 if stop == end - 1 and not title else None


def _is_row_after_all(table: Table, line: Line, end: int) -> bool:
    """Under the header, a name and empty cells are a row, unless the name is the labels' own."""
    first, *rest = cells(line)
    return (
        table.delimiter != " "
        and _width(line) >= end
        and (any(rest) or not signs.is_caption(first))
    )


def _rows_among_titles(table: Table, titles: list[Line], labelled: bool, end: int) -> list[Line]:
    """With --empty, `Ann,,` may be a row. And a line of too many names may be the header."""
    options = table.options
    rows: list[Line] = []
    for line in reversed(titles):
        number, (label, *rest) = line[0], cells(line)
        too_long = len(rest) >= end and sum(map(bool, rest)) > 1 and table.delimiter != " "
        if too_long and options.header is None:
            raise FormatError(
                f"{table.unit} {number} has {len(rest) + 1} labels, but the costs take {end} "
                "cells; if it is a title, give --no-header"
            )
        if not (labelled and options.empty and len(rest) >= end - 1) or any(rest):
            break
        if label not in options.keep:
            raise FormatError(
                f"{table.unit} {number} may be a title, or a row of empty cells: "
                f"give --skip-line {number} or {option('keep', label)}"
            )
        rows.insert(0, line)
    return rows


def _with_empty_margins(frame: Frame) -> Frame:
    """Lines and edge columns with nothing in them are padding, unless --empty may mean them."""
    table, options, (left, *_) = frame.table, frame.table.options, frame.columns
    width = min(map(_width, frame.lines[frame.worded :][:SAMPLE_LINES]))
    blank = [x for x in table.lines if not x[1].strip()] if table.lines != frame.lines else []
    edges = [j for j in range(width) if not left <= j <= frame.columns[-1]]
    rows, columns = [], []
    if options.empty and not table.ruled and (blank or edges):
        body = [cells(x)[left : frame.columns[-1] + 1] for x in frame.lines]
        if not (options.labels or table.is_word(body[-1][0]) or not frame.top[left]):
            top = frame.lines[0][0] * frame.worded
            rows = [x for x in blank if x[0] > top and _width(x) >= width]
        if not (frame.worded or options.header) and table.delimiter:
            columns = edges
        if any("" in row for row in body):  # so --empty may be meant for those cells alone
            doubts = [(table.unit, number, "line") for number, _ in rows]
            for unit, k, flag in doubts + [("column", j + 1, "column") for j in columns]:
                if str(k) not in (*options.keep, *options.skip_column):
                    raise FormatError(
                        f"{unit} {k} is empty, and may be costs or padding: "
                        f"give --keep {k} or --skip-{flag} {k}"
                    )
    if columns:
        check_widths(table, frame.lines, width)
    kept = set(rows)
    table.notes += skipped([x[0] for x in blank if x not in kept], "empty", table.unit)
    table.notes += skipped([j + 1 for j in edges if j not in columns], "empty", "column")
    lines = sorted(frame.lines + rows, key=lambda x: x[0]) if rows else frame.lines
    return replace(frame, lines=lines, columns=sorted(frame.columns + columns))
