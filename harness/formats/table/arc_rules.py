"""Whether a table is a list of arcs, and which of its columns holds their costs.

It is one if its names say so, if both ends are words, or if the ends hold every pair. If the ends
merely repeat, the user is asked. The comments give examples, with / between their lines.
"""

import re
from typing import NamedTuple

from harness.formats import names
from harness.formats.grid import SAMPLE_CELLS
from harness.formats.table import numbering
from harness.formats.table.answers import EITHER, NO, YES, Answer, ask_if
from harness.formats.table.frame import Frame
from harness.formats.table.numbering import Cells

SMALLEST_SURE_GRID = 6  # arcs; fewer lines of small costs pair up like arcs by chance
WIDEST_SPLIT_IN_FULL = 8  # columns; a wider table is judged by a sample, for speed


class Candidate(NamedTuple):
    """A column that may hold the arcs' rows, their columns or their costs."""

    name: str
    cells: list[str]
    in_words: bool


def lists_arcs(frame: Frame, header: bool, labels: bool) -> Answer:
    kept = frame.kept(header)
    if len(kept) < 3 or not frame.body(header):
        return NO
    indexed = labels and len(kept) > 3 and numbering.could_be_ids(frame.sample(kept[0], header))
    if indexed:  # pandas and R number the lines of a list too
        kept = kept[1:]

    def candidate(j: int) -> Candidate:
        sample = frame.sample(j, header)
        return Candidate(frame.top[j] if header else "", sample, frame.grid.are_words(sample))

    cost_column = cost_columns(frame, header, kept[:3])[0]
    end_columns = [j for j in kept[:3] if j != cost_column]
    row, column = map(candidate, end_columns)
    cost = candidate(cost_column)
    if not (header or frame.titled or row.in_words or column.in_words):
        return NO  # numbers alone are a matrix
    if len(kept) == 3 and row.in_words and column.in_words and not cost.in_words:
        return YES  # Ann,paint,82
    cost_named = names.is_called(cost.name, names.COSTS) or cost.name in ("c", "w")
    if len(kept) == 3 and _are_named_as_ends(row, column) and cost_named:
        return YES  # worker,task,cost / 1,1,82

    if len(kept) <= WIDEST_SPLIT_IN_FULL:  # pairs show only in the whole columns
        row = row._replace(cells=frame.column(end_columns[0], header))
        column = column._replace(cells=frame.column(end_columns[1], header))
    if not all(end.in_words or numbering.whole_numbers(end.cells) for end in (row, column)):
        return NO
    complete = lists_every_pair(row.cells, column.cells)
    if complete and not (row.in_words or column.in_words):
        complete = _is_no_accident(row.cells, column.cells, cost.cells, indexed=indexed)
    if len(kept) > 3:  # worker,task,hours,cost / 1,1,3,82 / 1,2,4,83
        return ask_if(complete or (_are_named_as_ends(row, column) and _repeats(row)))
    if complete and len(row.cells) >= SMALLEST_SURE_GRID:
        return YES
    return _by_repeats(row, column, cost, complete=complete, indexed=indexed)


def _by_repeats(
    row: Candidate, column: Candidate, cost: Candidate, *, complete: bool, indexed: bool
) -> Answer:
    """Judge three columns that neither their names nor a large grid have shown to be arcs."""
    cost_named = names.is_called(cost.name, names.COSTS)
    if column.in_words:  # 1,paint,82 / 1,wire,83; but 1,Ann,82 / 2,Bo,77 may have two labels a row
        several_columns = len(set(column.cells)) > 1
        return YES if several_columns and (_repeats(row) or _repeats(column)) else EITHER
    if row.in_words:  # Ann,1,82 / Ann,2,83
        return ask_if(_repeats(row) or (cost_named and names.is_caption(column.name)))
    if _are_named_as_ends(row, column) or (cost_named and _repeats(row)):
        return EITHER
    default_names = all(re.fullmatch(r"[VX]?\d", end.name) for end in (row, column))
    if indexed or default_names:  # a narrow matrix, as pandas or R writes it
        return NO
    return ask_if(complete or ends_repeat(row.cells, column.cells, cost.cells))


def _are_named_as_ends(row: Candidate, column: Candidate) -> bool:
    captions = names.is_caption(row.name) and names.is_caption(column.name)
    return captions or row.name + column.name in ("ij", "uv")


def _repeats(end: Candidate) -> bool:
    return len(set(end.cells)) < len(end.cells)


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
            kept = [k for k in (j, last) if frame.name(k, header) in options.keep]
            return [kept[0]] if kept else sorted({j, last})
    return [last]
