"""Whether a table is a list of arcs, and which of its columns holds their costs.

It is one if its names say so, if both ends are words, or if the ends hold every pair. If the ends
merely repeat, the user is asked. The comments give examples, with / between their lines.
"""

import re

from harness.formats import names
from harness.formats.grid import SAMPLE_CELLS
from harness.formats.table.frame import Frame
from harness.formats.table.numbering import (
    LONG_RISE,
    Cells,
    could_be_ids,
    is_numbered,
    whole_numbers,
)

SMALLEST_SURE_GRID = 6  # arcs; fewer lines of small costs pair up like arcs by chance
WIDEST_SPLIT_IN_FULL = 8  # columns; a wider table is judged by a sample, for speed
DISTINCT_SHARE = 0.9  # of the pairs, so that a list with a repeated arc is still seen as a list


def ask_if(doubtful: bool) -> bool | None:
    """Answer no, or None to ask the user if there is a reason for doubt."""
    return None if doubtful else False


def lists_arcs(frame: Frame, header: bool, *, may_have_index: bool) -> bool | None:
    """Return whether each line is an arc, or None to ask the user."""
    kept = frame.kept(header)
    if len(kept) < 3 or not frame.body(header):
        return False
    indexed = may_have_index and len(kept) > 3 and could_be_ids(frame.sample(kept[0], header))
    if indexed:  # pandas and R number the lines of a list too
        kept = kept[1:]
    cost_column = cost_columns(frame, header, kept[:3])[0]
    three = [*(j for j in kept[:3] if j != cost_column), cost_column]
    row_name, column_name, cost_name = (frame.top[j] if header else "" for j in three)
    row_words, column_words, cost_words = (
        frame.grid.are_words(frame.sample(j, header)) for j in three
    )
    if not (header or frame.titled or row_words or column_words):
        return False  # numbers alone are a matrix

    captions = names.is_caption(row_name) and names.is_caption(column_name)
    ends_named = captions or row_name + column_name in ("ij", "uv")
    cost_named = names.is_called(cost_name, names.COSTS)
    all_named = ends_named and (cost_named or cost_name in ("c", "w"))  # worker,task,cost
    both_words = row_words and column_words and not cost_words  # Ann,paint,82
    if len(kept) == 3 and (all_named or both_words):
        return True

    cells_of = frame.column if len(kept) <= WIDEST_SPLIT_IN_FULL else frame.sample
    rows, columns, costs = (cells_of(j, header) for j in three)
    if not ((row_words or whole_numbers(rows)) and (column_words or whole_numbers(columns))):
        return False
    complete = lists_every_pair(rows, columns)
    if complete and not (row_words or column_words):
        complete = _is_no_accident(rows, columns, costs, indexed=indexed)
    if len(kept) > 3:  # worker,task,hours,cost / 1,1,3,82 / 1,2,4,83
        return ask_if(complete or (ends_named and _repeats(rows)))
    if complete and len(rows) >= SMALLEST_SURE_GRID:
        return True
    if column_words:  # 1,paint,82 / 1,wire,83; but 1,Ann,82 / 2,Bo,77 may have two labels a row
        return True if len(set(columns)) > 1 and (_repeats(rows) or _repeats(columns)) else None
    if row_words:  # Ann,1,82 / Ann,2,83
        return ask_if(_repeats(rows) or (cost_named and names.is_caption(column_name)))
    if ends_named or (cost_named and _repeats(rows)):
        return None
    default_names = all(re.fullmatch(r"[VX]?\d", name) for name in (row_name, column_name))
    if indexed or default_names:  # a narrow matrix, as pandas or R writes it
        return False
    return ask_if(complete or pair_up(rows, columns, costs))


def _repeats(end: Cells) -> bool:
    return len(set(end)) < len(end)


def _pairs_are_distinct(rows: Cells, columns: Cells) -> bool:
    return len(set(zip(rows, columns, strict=True))) >= DISTINCT_SHARE * len(rows)


def lists_every_pair(rows: Cells, columns: Cells) -> bool:
    """Whether two columns pair each of several rows with each of several columns, once."""
    m = len(set(rows))
    n = len(set(columns))
    return min(m, n) > 1 and m * n == len(rows) and _pairs_are_distinct(rows, columns)


def _is_no_accident(rows: Cells, columns: Cells, costs: Cells, *, indexed: bool) -> bool:
    """Two columns of small scores can hold every pair by chance, but hardly in order."""
    if indexed and (len(rows) < SMALLEST_SURE_GRID or set(costs) <= {*rows, *columns}):
        return False
    pairs = list(zip(whole_numbers(rows), whole_numbers(columns), strict=True))
    in_order = pairs in (sorted(pairs), sorted(pairs, key=lambda pair: pair[::-1]))
    return in_order or any(len(cost) > 1 for cost in costs)


def pair_up(rows: Cells, columns: Cells, costs: Cells) -> bool:
    """Whether two columns repeat their numbers but not their pairs, as the ends of arcs do.

    Small scores do so too, so one more sign is needed: most costs lie outside the ends' range, or
    the lines are sorted by an end, or they are many and the ends leave out no number.
    """
    ends = [whole_numbers(rows), whole_numbers(columns)]
    if not all(1 < len(set(end)) < len(end) for end in ends):
        return False
    gapless = all(map(is_numbered, ends))
    repeat_often = len(set(rows)) + len(set(columns)) <= 1.5 * len(rows)  # one in four repeats
    if not (gapless or repeat_often) or not _pairs_are_distinct(rows, columns):
        return False
    span = range(min(map(min, ends)), max(map(max, ends)) + 1)
    inside = sum(number in span for cost in costs for number in whole_numbers([cost]))
    is_sorted = len(rows) >= LONG_RISE and any(end == sorted(end) for end in ends)
    return 2 * inside < len(costs) or is_sorted or (gapless and len(rows) > SAMPLE_CELLS)


def cost_columns(frame: Frame, header: bool, three: list[int]) -> list[int]:
    """Return which of an arc's three columns is its cost: the last, unless names or words say not.

    If the last and another hold every pair, the numbers cannot tell `who,km,bay` from
    `student,project,rank`, and both candidates are returned.
    """
    options = frame.grid.options
    last = three[-1]
    numeric = [j for j in three if not frame.grid.are_words(frame.sample(j, header))]
    named = [j for j in three if header and names.is_called(frame.top[j], names.COSTS)]
    for candidates in (numeric, named):
        if len(candidates) == 1:
            return candidates
    few = len(numeric) == 3 and len(frame.body(header)) < SMALLEST_SURE_GRID and not options.arcs
    has_other_columns = len(frame.kept(header)) > 4  # besides the three, and an index
    if few or has_other_columns or not whole_numbers(frame.sample(last, header)):
        return [last]
    for j in reversed(numeric):
        if lists_every_pair(*(frame.column(end, header) for end in three if end != j)):
            kept = [k for k in (j, last) if frame.name(k, header) in options.keep]
            return [kept[0]] if kept else sorted({j, last})
    return [last]
