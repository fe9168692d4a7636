"""Which readings a table supports. With one, we go on; with more, we name the doubt.

Three questions are open: is the first line a header, is the first column labels, and is the table
a list of arcs? Each gets every answer that the cells support, and an option settles only its own.
"""

from itertools import pairwise
from typing import NamedTuple

from harness.formats.matrix import FormatError
from harness.formats.numbers import CURRENCY, is_number
from harness.formats.table import signs
from harness.formats.table.cells import SAMPLE_CELLS
from harness.formats.table.frame import Frame
from harness.formats.table.signs import CONVINCING, DOUBTFUL

Answers = tuple[bool, ...]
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
    if frame.worded or len(frame.lines) < 2 or len(frame.columns) < 2:
        return YES if frame.worded else NO
    first, *others = frame.columns[:SAMPLE_CELLS]
    corner, rest = frame.top[first], [frame.top[j] for j in others]
    firsts, columns = frame.sample(first, True), [frame.sample(j, True) for j in others]
    rows = list(zip(*columns, strict=True))
    odds, named_rows = signs.odds(rest, rows), table.are_words(firsts)
    if not corner and all(rest):
        if named_rows or options.labels or table.ruled:
            return YES
        return _header_with_empty_corner(frame, rest, firsts, odds * signs.odds(firsts, columns))
    if frame.lacks:
        return YES if named_rows else NO
    if table.ruled:  # Markdown needs a header, so people put the first costs there
        return YES if odds >= DOUBTFUL or not all(map(table.is_value, [corner, *rest])) else EITHER
    if table.are_words(frame.sample(others[0], False)):
        return NO  # a list of arcs, or two columns of labels
    if table.is_word(corner) or named_rows:
        if any(corner in x for x in columns):
            return NO  # the corner is a sign for a forbidden arc
        if _has_own_words(frame, [frame.top[j] for j in frame.columns[1:]], columns):
            return YES if signs.is_caption(corner) else EITHER
        return _by_name(corner, firsts, rest, odds, signs.SIDES | signs.COSTS)
    if _has_own_words(frame, [frame.top[j] for j in frame.columns], [firsts, *columns]):
        return EITHER
    if all(map(CURRENCY.search, rest)) and not any(map(CURRENCY.search, rows[0])):
        return EITHER
    if options.labels or frame.titled:
        return EITHER if odds >= (DOUBTFUL if options.labels else CONVINCING) else NO
    return _numbered_by_pandas([corner, *rest], len(frame.lines), len(frame.columns))


def _header_with_empty_corner(
    frame: Frame, top: list[str], left: list[str], odds: float
) -> Answers:
    """Numbers label both sides; or these are costs, and the first is missing."""
    options = frame.table.options
    counted = {signs.counts_from(top), signs.counts_from(left)} <= {0, 1}
    distinct = all(left) and len(set(left)) == len(left) and len(set(top)) == len(top)
    if options.labels is False:
        return NO
    if distinct and (odds >= 3 * CONVINCING or (counted and len(top) + len(left) > 2)):
        return YES
    if frame.lacks or not all(left) or (options.empty and odds < 5 * DOUBTFUL):
        return NO
    return EITHER


def _labels(frame: Frame, header: bool) -> Answers:
    table, kept = frame.table, frame.kept(header)
    if len(kept) < 2 or len(frame.lines) <= header:
        return NO
    first, *others = kept[:SAMPLE_CELLS]
    firsts, columns = frame.sample(first, header), [frame.sample(j, header) for j in others]
    corner, names = frame.top[first], [frame.top[j] for j in others]
    odds = signs.odds(firsts, columns)
    if table.are_words(firsts):  # one word all the way down may be a sign for a forbidden arc
        alike = len(firsts) > 1 and len(set(firsts)) == 1
        return NO if alike and not (header and (not corner or signs.is_caption(corner))) else YES
    if table.quoted_firsts and first == 0:
        return YES
    if table.are_words(columns[0]) and len(set(columns[0])) > 1:
        return YES
    if header and not corner:
        plain = all(signs.follows(*x) for x in pairwise(names)) and len(names) > 1
        return YES if not frame.lacks or plain or odds > DOUBTFUL or not frame.worded else EITHER
    if header and signs.is_caption(corner) and not all(map(is_number, firsts)):
        return YES
    if _has_own_words(frame, firsts, columns):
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
    numbered = labels and len(kept) > 3 and signs.could_be_ids(frame.sample(kept[0], header))
    kept = kept[numbered:]
    *ends, cost = arc_columns(frame, header, kept[:3])
    worded = [table.are_words(frame.sample(j, header)) for j in ends]
    if not (header or frame.titled or any(worded)):
        return NO
    if len(kept) == 3 and all(worded) and not table.are_words(frame.sample(cost, header)):
        return YES
    names = [frame.top[j] * header for j in (*ends, cost)]
    sides = all(signs.is_caption(x) for x in names[:2]) or names[:2] in (["i", "j"], ["u", "v"])
    priced = signs.is_called(names[2], signs.COSTS)
    if len(kept) == 3 and sides and (priced or names[2] in ("c", "w")):
        return YES
    one, two = (frame.column(j, header) if len(kept) < 9 else frame.sample(j, header) for j in ends)
    repeats = len(set(one)) < len(one) or len(set(two)) < len(two)
    possible = all(x or signs.whole_numbers(y) for x, y in zip(worded, (one, two), strict=True))
    complete = possible and signs.lists_every_pair(one, two)
    if len(kept) > 3:
        return EITHER if complete or (possible and sides and len(set(one)) < len(one)) else NO
    if (complete and len(one) >= 6) or (worded[1] and len(set(two)) > 1 and repeats):
        return YES
    if worded[0] and not worded[1]:
        repeats = len(set(one)) < len(one)
    elif not any(worded):
        repeats = signs.looks_like_arcs(one, two, frame.sample(cost, header))
    return EITHER if possible and (sides or priced or repeats or worded[1]) else NO


def arc_columns(frame: Frame, header: bool, three: list[int]) -> list[int]:
    """Row, column and cost. The cost comes last, unless its name or the others' words say not."""
    priced = [j for j in three if header and signs.is_called(frame.top[j], signs.COSTS)]
    numeric = [j for j in three if not frame.table.are_words(frame.sample(j, header))]
    cost = numeric[0] if len(numeric) == 1 else priced[0] if len(priced) == 1 else three[-1]
    return [*(j for j in three if j != cost), cost]


def notes(frame: Frame, reading: Reading) -> list[str]:
    """What else a matrix may be, where the signs were too weak to ask."""
    options, rows = frame.table.options, len(frame.lines) - reading.header
    top, left = (
        [frame.top[j] for j in frame.columns],
        frame.sample(frame.columns[0], reading.header),
    )
    found = []
    if options.header is None and not reading.header and rows > 1:
        if not top[0] or _counts(top):
            found.append(f"{frame.place(0)} was read as costs; if it is a header, give --header")
        elif top in ([f"{rows - 1}", "2"], [*top[:2], f"{rows - 1}"]) and rows > 3:
            skip = f"--skip-line {frame.lines[0][0]}"
            found.append(f"{frame.place(0)} was read as costs; if it gives the size, give {skip}")
    if options.labels is None and not (reading.labels or options.skip_column) and len(top) > 1:
        square_without = reading.header and len(top) == rows + 1 and signs.could_be_ids(left)
        if _counts(left) or square_without:
            found.append("the first column was read as costs; if it names the rows, give --labels")
    if options.arcs is None and len(top) == 3 and not (reading.header or reading.labels):
        columns = [frame.column(j, False) for j in frame.columns]
        if any(signs.looks_like_arcs(*(x[k:] for x in columns)) for k in (0, 1)):  # 1: a size line
            found.append(
                "read as a matrix; if each line is a row, a column and a cost, give --arcs"
            )
    return found


def _counts(margin: list[str]) -> bool:
    """Perhaps after a corner."""
    return len(margin) > 2 and any(
        signs.counts_from(x) is not None for x in (margin, margin[1:]) if len(x) > 2
    )
