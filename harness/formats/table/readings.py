"""Which readings a table supports. With one, we go on; with more, we name the doubt.

Three questions are open: is the first line a header, is the first column labels, and is the table
a list of arcs? Each gets every answer that the cells support, and an option settles only its own.
The comments give an example of each case, with / between its lines.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from harness.formats.matrix import FormatError
from harness.formats.numbers import CURRENCY, is_number
from harness.formats.table import signs
from harness.formats.table.cells import SAMPLE_CELLS
from harness.formats.table.frame import Frame
from harness.formats.table.signs import CONVINCING, DOUBTFUL

Answers = tuple[bool, ...]
Row = tuple[str, ...]
YES, NO, EITHER = (True,), (False,), (False, True)

DOUBTS = {
    "header": "{top}, column {left} on may be costs, or a header: give --no-header or --header",
    "arcs": "{top} and below may be a matrix, or a list of arcs, each a row, a column and a cost: "
    "give --no-arcs or --arcs",
    "labels": "{top}: the first column may be costs, or row labels: give --no-labels or --labels",
}


class Reading(NamedTuple):
    header: bool
    labels: bool  # in a list of arcs: the lines are numbered
    arcs: bool


def choose(frame: Frame) -> Reading:
    options = frame.table.options
    readings = {
        Reading(header, labels and not (arcs and len(frame.kept(header)) == 3), arcs)
        for header in _given(options.header) or _header(frame)
        for labels in _given(options.labels) or _labels(frame, header)
        for arcs in _given(options.arcs) or _arcs(frame, header, labels)
    }
    for question, doubt in DOUBTS.items():
        if len({getattr(x, question) for x in readings}) > 1:
            raise FormatError(doubt.format(top=frame.place(0), left=frame.columns[0] + 1))
    return readings.pop()


def _given(option: bool | None) -> Answers:
    return () if option is None else (option,)


def _header(frame: Frame) -> Answers:
    table, options = frame.table, frame.table.options
    if frame.worded:  # paint,wire / 82,83
        return YES
    if len(frame.lines) < 2 or len(frame.columns) < 2:
        return NO
    first, *others = frame.columns[:SAMPLE_CELLS]
    corner, *rest = top = [frame.top[j] for j in frame.columns]
    firsts, columns = frame.sample(first, True), [frame.sample(j, True) for j in others]
    rows, rest = list(zip(*columns, strict=True)), rest[: len(others)]
    odds, named_rows = signs.odds(rest, rows), table.are_words(firsts)

    if not corner and all(rest):
        if named_rows or options.labels or table.ruled:  # ,2020,2021 / Ann,82,83
            return YES
        return _header_with_empty_corner(frame, rest, firsts, odds * signs.odds(firsts, columns))
    if not (corner or rest[0]) and rest[-1] and all(columns[0]):  # two columns of labels
        if named_rows or table.are_words(columns[0]):  # ,,2020,2021 / North,Ann,82,83
            return YES
        if signs.counts_from(rest[1:]) == 0 and all(firsts):  # ,,0 / 0,0,82 / 0,1,83
            return EITHER
    if frame.lacks:
        return YES if named_rows else NO
    if table.ruled:  # Markdown needs a header, so people put the first costs there
        return YES if odds >= DOUBTFUL or not all(map(table.is_value, top)) else EITHER
    if table.are_words(frame.sample(others[0], False)):
        return _header_with_two_names(top, firsts, rows)
    if table.is_word(corner) or named_rows:
        if any(corner in x for x in columns):  # BIG,83 / 77,BIG
            return NO
        if _has_own_words(frame, top[1:], columns):  # worker,2020,Total / Ann,82,82
            return YES if signs.is_caption(corner) else EITHER
        return _by_name(corner, firsts, rest, odds, signs.SIDES | signs.COSTS)
    if _has_own_words(frame, top, [firsts, *columns]):  # 2020,2021,Total / 82,83,165
        return EITHER
    if all(map(CURRENCY.search, rest)) and not any(map(CURRENCY.search, rows[0])):  # $1,$2 / 3,4
        return EITHER
    if options.labels or frame.titled:  # so it is not a table of numbers alone
        return EITHER if odds >= (DOUBTFUL if options.labels else CONVINCING) else NO
    return _numbered_by_pandas(top, len(frame.lines), len(top))


def _header_with_two_names(top: list[str], firsts: list[str], rows: list[Row]) -> Answers:
    """`id,name,2020,2021` is a header, as is pandas' `worker,task,0`; `Ann,paint,82` is not."""
    seconds, rest = [row[0] for row in rows], top[2:SAMPLE_CELLS]
    if top[0] in firsts or top[1] in seconds:
        return NO
    odds = signs.odds(rest, [row[1:] for row in rows]) if len(rest) > 1 else 1
    captions = sum(map(signs.is_caption, top[:2]))
    if captions == 2 and (odds >= CONVINCING or rest == ["0"]):
        return YES
    apart = signs.lists_every_pair(firsts, seconds) or rest == ["0"] or is_number(firsts[0])
    return EITHER if captions or apart or odds >= DOUBTFUL else NO


def _header_with_empty_corner(
    frame: Frame, top: list[str], left: list[str], odds: float
) -> Answers:
    """Numbers label both sides; or these are costs, and the first is missing."""
    options = frame.table.options
    counted = {signs.counts_from(top), signs.counts_from(left)} <= {0, 1} and len(top + left) > 2
    distinct = all(left) and len(set(left)) == len(left) and len(set(top)) == len(top)
    if options.labels is False:
        return NO
    if distinct and (counted or odds >= 3 * CONVINCING):  # ,2020,2021 / 101,82,83
        return YES
    if frame.lacks or not all(left) or (options.empty and odds < 5 * DOUBTFUL):  # ,83 / 77,37
        return NO
    return EITHER


def _labels(frame: Frame, header: bool) -> Answers:
    table, kept = frame.table, frame.kept(header)
    if len(kept) < 2 or len(frame.lines) <= header:
        return NO
    first, *others = kept[:SAMPLE_CELLS]
    firsts, columns = frame.sample(first, header), [frame.sample(j, header) for j in others]
    corner, names = frame.top[first], [frame.top[j] for j in others]
    odds, captioned = signs.odds(firsts, columns), header and signs.is_caption(corner)

    if table.are_words(firsts):  # Ann,82 / Bo,77; but not BIG,82 / BIG,77
        varied = len(set(firsts)) > 1 or len(firsts) == 1
        return YES if varied or captioned or (header and not corner) else NO
    if table.quoted_firsts and first == 0:  # "1" 82 83 / "2" 77 37
        return YES
    listed = len(firsts) > 1 and firsts[:-1] == [f"{i}." for i in range(1, len(firsts))]
    if listed and firsts[-1].endswith(".") and not any("." in x for y in columns for x in y):
        return YES  # 1. 82 83 / 2. 77 37
    if table.are_words(columns[0]) and len(set(columns[0])) > 1:  # 17,Ann,82 / 23,Bo,77
        return YES
    if header and not corner:  # ,paint / 17,82; but `paint wire` above three columns may be a title
        series = len(names) > 1 and all(signs.follows(*x) for x in pairwise(names))
        return EITHER if frame.lacks and frame.worded and not series and odds <= DOUBTFUL else YES
    if captioned and not all(map(is_number, firsts)):  # worker,paint / 17,82 / Nan,77
        return YES
    if _has_own_words(frame, firsts, columns):  # 17,82 / Total,82
        return EITHER
    if header and len(names) == 1 and is_number(names[0]) and table.is_word(corner):
        return EITHER
    if header:
        return _by_name(corner, names, firsts, odds, signs.SIDES)
    if frame.titled:
        return EITHER if odds > DOUBTFUL else NO
    return _numbered_by_pandas(firsts, len(kept), len(frame.lines))


def _has_own_words(frame: Frame, margin: list[str], others: list[list[str]]) -> bool:
    """A word among numbers is a label like them, or a sign for a forbidden arc if others use it."""
    return any(frame.table.is_word(x) for x in set(margin).difference(*others))


def _by_name(
    name: str, neighbours: list[str], margin: list[str], odds: float, captions: frozenset[str]
) -> Answers:
    """Whether a line of numbers that has a name holds labels: `worker,2020,2021` or `Ann,82,83`."""
    if signs.is_caption(name, captions):
        return YES if odds >= CONVINCING else EITHER
    if signs.follows(name, neighbours[0]):
        return EITHER if odds >= 10 * CONVINCING else NO
    odd = signs.is_odd_one_out(name, neighbours) and signs.could_be_ids(margin)
    return EITHER if odd or odds >= DOUBTFUL else NO


def _numbered_by_pandas(margin: list[str], lines: int, length: int) -> Answers:
    """A table of numbers alone is a matrix. But one that counts from 0 had better be square."""
    return EITHER if signs.counts_from(margin) == 0 and lines != length > 1 else NO


def _arcs(frame: Frame, header: bool, labels: bool) -> Answers:
    table, kept = frame.table, frame.kept(header)
    if len(kept) < 3 or len(frame.lines) <= header:
        return NO
    if labels and len(kept) > 3 and signs.could_be_ids(frame.sample(kept[0], header)):
        kept = kept[1:]  # as pandas numbers the arcs
    cost = cost_columns(frame, header, kept[:3])[0]
    ends = [j for j in kept[:3] if j != cost]
    worded = [table.are_words(frame.sample(j, header)) for j in ends]
    first, second, third = (frame.top[j] * header for j in (*ends, cost))
    sides = (signs.is_caption(first) and signs.is_caption(second)) or first + second in ("ij", "uv")
    priced, three = signs.is_called(third, signs.COSTS), len(kept) == 3

    if not (header or frame.titled or any(worded)):  # numbers alone are a matrix
        return NO
    if three and all(worded) and not table.are_words(frame.sample(cost, header)):  # Ann,paint,82
        return YES
    if three and sides and (priced or third in ("c", "w")):  # worker,task,cost / 1,1,82
        return YES
    rows, columns = ((frame.column if len(kept) < 9 else frame.sample)(j, header) for j in ends)
    if not all(x or signs.whole_numbers(y) for x, y in zip(worded, (rows, columns), strict=True)):
        return NO
    complete, rows_repeat = signs.lists_every_pair(rows, columns), len(set(rows)) < len(rows)
    if not three:  # worker,task,hours,cost / 1,1,3,82 / 1,2,4,83
        return EITHER if complete or (sides and rows_repeat) else NO
    if complete and len(rows) >= 6:  # each of its rows with each of its columns
        return YES
    if worded[1]:  # 1,paint,82 / 1,wire,83; but 1,Ann,82 / 2,Bo,77 may have two labels a row
        repeats = rows_repeat or len(set(columns)) < len(columns)
        return YES if repeats and len(set(columns)) > 1 else EITHER
    if worded[0]:  # Ann,1,82 / Ann,2,83
        return EITHER if sides or priced or rows_repeat else NO
    costs = frame.sample(cost, header)
    return EITHER if sides or priced or signs.looks_like_arcs(rows, columns, costs) else NO


def cost_columns(frame: Frame, header: bool, three: list[int]) -> list[int]:
    """Which of an arc's columns may be its cost: the last, unless names or words say not.

    If another fills a grid with the last, the numbers cannot tell `who,km,bay` from
    `student,project,rank`, and both are returned.
    """
    priced = [j for j in three if header and signs.is_called(frame.top[j], signs.COSTS)]
    numeric = [j for j in three if not frame.table.are_words(frame.sample(j, header))]
    options, last = frame.table.options, three[-1]
    if len(numeric) == 1 or len(priced) == 1:
        return numeric if len(numeric) == 1 else priced
    by_chance = len(numeric) == 3 and len(frame.lines) < 6 + header and not options.arcs
    may_be_end = len(frame.kept(header)) < 5 and signs.whole_numbers(frame.sample(last, header))
    if by_chance or not may_be_end:
        return [last]
    columns = {j: frame.column(j, header) for j in three}
    sizes = {j: len(set(columns[j])) for j in three}
    for j in numeric[::-1]:
        a, b = (k for k in three if k != j)
        grid = sizes[a] * sizes[b] == len(columns[j])
        if grid and signs.lists_every_pair(columns[a], columns[b]):
            kept = [k for k in (j, last) if frame.name(k, header) in options.keep]
            return kept[:1] or sorted({j, last})
    return [last]


def notes(frame: Frame, reading: Reading) -> Iterator[str]:
    """What else a matrix may be, where the signs were too weak to ask."""
    options, header, m = frame.table.options, reading.header, len(frame.lines) - reading.header
    left, *others = columns = [frame.sample(j, header) for j in frame.columns[:SAMPLE_CELLS]]
    (top, *below), n = zip(*columns, strict=True), len(frame.columns)
    if options.header is None and not header and m > 1:
        as_costs = f"{frame.place(0)} was read as costs"
        if not top[0] or _stands_out(top, below):
            yield f"{as_costs}; if it is a header, give --header"
        elif m > 3 and top in ((f"{m - 1}", "2"), (*top[:2], f"{m - 1}")):
            yield f"{as_costs}; if it gives the size, give --skip-line {frame.lines[0][0]}"
    if options.labels is None and not (reading.labels or options.skip_column) and n > 1:
        square_without = header and n == m + 1 and signs.could_be_ids(left)
        if square_without or _stands_out(left, others):
            yield "the first column was read as costs; if it names the rows, give --labels"
    if options.arcs is None and n == 3 and not (header or reading.labels):
        columns = [frame.column(j, False) for j in frame.columns]
        if any(signs.looks_like_arcs(*(x[k:] for x in columns)) for k in (0, 1)):  # 1: a size line
            yield "read as a matrix; if each line is a row, a column and a cost, give --arcs"


def _stands_out(margin: Sequence[str], others: Sequence[Sequence[str]]) -> bool:
    """Whether it counts or looks like ids, perhaps after a corner."""
    for k in (0, 1):
        ids, costs = margin[k:SAMPLE_CELLS], [x[k:] for x in others]
        counts = len(ids) > 2 and signs.counts_from(ids) is not None
        if counts or signs.odds(ids, costs) >= CONVINCING:
            return True
    return False
