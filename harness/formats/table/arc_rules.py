"""Whether a table is a list of arcs, and which of its columns holds their costs.

It is one if its names say so, if both ends are words, or if the ends hold every pair. If the ends
merely repeat, the user is asked. The comments give examples, with / between their lines.
"""

import re

from harness.formats import names
from harness.formats.grid import SAMPLE_CELLS
from harness.formats.table import numbering
from harness.formats.table.answers import EITHER, NO, YES, Answer, ask_if
from harness.formats.table.frame import Frame
from harness.formats.table.numbering import Cells

SMALLEST_SURE_GRID = 6  # arcs; fewer lines of small costs pair up like arcs by chance


def lists_arcs(frame: Frame, header: bool, labels: bool) -> Answer:
    grid = frame.grid
    kept = frame.kept(header)
    if len(kept) < 3 or not frame.body(header):
        return NO
    indexed = labels and len(kept) > 3 and numbering.could_be_ids(frame.sample(kept[0], header))
    if indexed:  # pandas and R number the lines of a list too
        kept = kept[1:]
    cost = cost_columns(frame, header, kept[:3])[0]
    ends = [j for j in kept[:3] if j != cost]
    in_words = [grid.are_words(frame.sample(j, header)) for j in ends]
    if not (header or frame.titled or any(in_words)):  # numbers alone are a matrix
        return NO

    row_name, column_name, cost_name = (frame.top[j] if header else "" for j in (*ends, cost))
    ends_named = row_name + column_name in ("ij", "uv") or (
        names.is_caption(row_name) and names.is_caption(column_name)
    )
    cost_named = names.is_called(cost_name, names.COSTS)
    costs = frame.sample(cost, header)
    if len(kept) == 3 and all(in_words) and not grid.are_words(costs):  # Ann,paint,82
        return YES
    if len(kept) == 3 and ends_named and (cost_named or cost_name in ("c", "w")):
        return YES  # worker,task,cost / 1,1,82

    column_of = frame.column if len(kept) < 9 else frame.sample  # a wide table is slow to split
    rows, columns = (column_of(j, header) for j in ends)
    for cells, words in zip((rows, columns), in_words, strict=True):
        if not words and not numbering.whole_numbers(cells):
            return NO
    rows_repeat = len(set(rows)) < len(rows)
    complete = lists_every_pair(rows, columns)
    if complete and not any(in_words):
        complete = _is_no_accident(rows, columns, costs, indexed=indexed)
    if len(kept) > 3:  # worker,task,hours,cost / 1,1,3,82 / 1,2,4,83
        return ask_if(complete or (ends_named and rows_repeat))
    if complete and len(rows) >= SMALLEST_SURE_GRID:
        return YES
    if in_words[1]:  # 1,paint,82 / 1,wire,83; but 1,Ann,82 / 2,Bo,77 may have two labels a row
        repeats = rows_repeat or len(set(columns)) < len(columns)
        return YES if repeats and len(set(columns)) > 1 else EITHER
    if in_words[0]:  # Ann,1,82 / Ann,2,83
        return ask_if(rows_repeat or (cost_named and names.is_caption(column_name)))
    if ends_named or (cost_named and rows_repeat):
        return EITHER
    default_names = all(re.fullmatch(r"[VX]?\d", name) for name in (row_name, column_name))
    if indexed or default_names:  # a narrow matrix, as pandas or R writes it
        return NO
    return ask_if(complete or ends_repeat(rows, columns, costs))


def lists_every_pair(rows: Cells, columns: Cells) -> bool:
    """Whether two columns pair each of several rows with each of several columns, once."""
    m = len(set(rows))
    n = len(set(columns))
    if min(m, n) < 2 or m * n != len(rows):
        return False
    return len(set(zip(rows, columns, strict=True))) >= 0.9 * len(rows)  # allows for a slip


def _is_no_accident(rows: Cells, columns: Cells, costs: Cells, *, indexed: bool) -> bool:
    """Two columns of small scores can hold every pair by chance, but hardly in order."""
    if not all(len(cost) == 1 for cost in costs):
        return len(rows) >= SMALLEST_SURE_GRID or not indexed
    if indexed and (len(rows) < SMALLEST_SURE_GRID or set(costs) <= {*rows, *columns}):
        return False
    for outer, inner in ((rows, columns), (columns, rows)):
        in_order = [(a, b) for a in dict.fromkeys(outer) for b in dict.fromkeys(inner)]
        if list(zip(outer, inner, strict=True)) == in_order:
            return True
    return False


def ends_repeat(rows: Cells, columns: Cells, costs: Cells) -> bool:
    """Whether two columns of numbers repeat their values but not their pairs, as arcs' ends do."""
    count = len(rows)
    ends = [numbering.whole_numbers(rows), numbering.whole_numbers(columns)]
    if not all(1 < len(set(end)) < count for end in ends):
        return False
    if len(set(zip(rows, columns, strict=True))) < 0.9 * count:
        return False
    # Small scores repeat too. Arcs are sorted by an end, have costs of another size, or are many.
    is_sorted = any(end == sorted(end) for end in ends)
    in_range = range(min(map(min, ends)), max(map(max, ends)) + 1)
    alike = sum(cost.isdecimal() and len(cost) < 30 and int(cost) in in_range for cost in costs)
    costs_differ = 2 * alike < len(costs)
    if all(map(numbering.is_numbered, ends)):
        return costs_differ or (is_sorted and count > 4) or count > SAMPLE_CELLS
    repeat_often = sum(len(set(end)) for end in ends) <= 1.5 * count
    if count < SMALLEST_SURE_GRID:
        return repeat_often and is_sorted and costs_differ
    return repeat_often and (is_sorted or costs_differ)


def cost_columns(frame: Frame, header: bool, three: list[int]) -> list[int]:
    """Return which of an arc's three columns is its cost: the last, unless names or words say not.

    If the last and another hold every pair, the numbers cannot tell `who,km,bay` from
    `student,project,rank`, and both candidates are returned.
    """
    options = frame.grid.options
    last = three[-1]
    numeric = [j for j in three if not frame.grid.are_words(frame.sample(j, header))]
    named = [j for j in three if header and names.is_called(frame.top[j], names.COSTS)]
    chosen = [j for j in numeric if frame.name(j, header) in options.keep]
    for candidates in (numeric, named):
        if len(candidates) == 1:
            return candidates
    few = len(numeric) == 3 and len(frame.body(header)) < SMALLEST_SURE_GRID and not options.arcs
    if (
        few
        or len(frame.kept(header)) > 4
        or not numbering.whole_numbers(frame.sample(last, header))
    ):
        return [last]
    for j in reversed(numeric):
        if lists_every_pair(*(frame.column(end, header) for end in three if end != j)):
            return [k for k in (j, last) if k in chosen][:1] or sorted({j, last})
    return [last]
