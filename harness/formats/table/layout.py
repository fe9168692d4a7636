"""Three questions about a table: has it a header, has it row labels, and is it a list of arcs?

An option answers its own question. Otherwise words, an empty corner and known names do, and the
numbers are consulted last. A rule returns None to put its question to the user. The comments give
an example of each case, with / between its lines.
"""

from itertools import pairwise
from typing import NamedTuple

from harness.formats import names
from harness.formats.errors import FormatError
from harness.formats.grid import SAMPLE_CELLS, Grid
from harness.formats.numbers import CURRENCY, is_number
from harness.formats.table.arc_rules import ask_if, lists_arcs, lists_every_pair
from harness.formats.table.frame import Frame
from harness.formats.table.numbering import (
    LONG_RISE,
    Cells,
    Edge,
    could_be_ids,
    counts,
    counts_from_zero,
    rises,
)

QUESTIONS = {
    "header": "{top}, column {left} on may be costs, or a header: give --no-header or --header",
    "arcs": "{top} and below may be a matrix, or a list of arcs, each a row, a column and a cost: "
    "give --no-arcs or --arcs",
    "labels": "{top}: the first column may be costs, or row labels: give --no-labels or --labels",
}


class Layout(NamedTuple):
    header: bool
    labels: bool  # in a list of arcs: a fourth column numbers the lines
    arcs: bool


def choose_layout(frame: Frame) -> Layout:
    def settled(question: str, answer: bool | None) -> bool:
        if answer is None:
            message = QUESTIONS[question]
            raise FormatError(message.format(top=frame.place(0), left=frame.columns[0] + 1))
        return answer

    options = frame.grid.options
    header = settled("header", _has_header(frame) if options.header is None else options.header)
    labels = _has_labels(frame, header) if options.labels is None else options.labels
    arcs = options.arcs
    if arcs is None:
        arcs = settled("arcs", lists_arcs(frame, header, may_have_index=labels is not False))
    if arcs and len(frame.kept(header)) == 3:
        labels = False
    return Layout(header, settled("labels", labels), arcs)


def _has_header(frame: Frame) -> bool | None:
    grid = frame.grid
    if frame.header_in_words:  # paint,wire / 82,83
        return True
    if len(frame.lines) < 2 or len(frame.columns) < 2:
        return False
    corner, *rest = first_line = [frame.top[j] for j in frame.columns]
    top = frame.top_edge(frame.columns[1:])
    left = frame.left_edge(frame.columns, header=True)
    second_column = left.others[0]
    named_rows = grid.are_words(left.cells)

    if not corner and all(rest):
        if named_rows or grid.options.labels or grid.ruled:  # ,2020,2021 / Ann,82,83
            return True
        return _numbers_around_empty_corner(frame, top, left)
    if not corner and not rest[0] and rest[-1] and all(second_column):  # two columns of labels
        if named_rows or grid.are_words(second_column):  # ,,2020,2021 / North,Ann,82,83
            return True
        if counts_from_zero(rest[1:]) and all(left.cells):  # ,,0 / 0,0,82 / 0,1,83
            return None
    if frame.missing_corner:  # 2020 2021 / Ann 82 83
        return named_rows
    if grid.ruled:  # Markdown needs a header, so people may put the first costs there
        has_word = not all(map(grid.is_value, first_line))
        return True if has_word or rises(top.cells) or top.may_be_labels() else None
    if grid.are_words([rest[0], *second_column]):
        return _header_above_two_label_columns(frame, left)
    if grid.is_word(corner) or named_rows:
        if any(corner in column for column in left.others):  # BIG,83 / 77,BIG
            return False
        is_caption = names.is_caption(corner, names.SIDES | names.COSTS)
        return _named_edge(grid, top, corner, left.cells, is_caption=is_caption)
    if all(map(CURRENCY.search, top.cells)) and not any(map(CURRENCY.search, top.others[0])):
        return None  # $1,$2 / 3,4
    if grid.options.labels:
        return ask_if(top.may_be_labels() or _has_own_word(grid, top))
    return _unnamed_edge(frame, frame.top_edge(frame.columns))


def _has_labels(frame: Frame, header: bool) -> bool | None:
    grid = frame.grid
    kept = frame.kept(header)
    if len(kept) < 2 or not frame.body(header):
        return False
    left = frame.left_edge(kept, header)
    corner, *column_names = (frame.top[j] for j in kept[:SAMPLE_CELLS])
    is_caption = header and names.is_caption(corner)
    empty_corner = header and not corner

    if grid.are_words(left.cells):  # Ann,82 / Bo,77; but not BIG,82 / BIG,77
        return len(set(left.cells)) > 1 or len(left.cells) == 1 or is_caption or empty_corner
    if (grid.quoted_first_column and kept[0] == 0) or _is_list_numbering(left):  # "1" 82 / "2" 77
        return True
    if grid.are_words(left.others[0]) and len(set(left.others[0])) > 1:  # 17,Ann,82 / 23,Bo,77
        return True
    if empty_corner and frame.missing_corner and frame.header_in_words:
        # Two words above three columns may also be a title.
        series = len(column_names) > 1 and all(
            names.follows(*two) for two in pairwise(column_names)
        )
        return True if series or rises(left.cells) or left.may_be_labels() else None
    if empty_corner:  # ,paint / 17,82
        return True
    if not header:
        return _unnamed_edge(frame, left)
    if is_caption and not all(map(is_number, left.cells)):  # worker,paint / 17,82 / Nan,77
        return True
    return _named_edge(grid, left, corner, column_names, is_caption=is_caption)


def _numbers_around_empty_corner(frame: Frame, top: Edge, left: Edge) -> bool | None:
    """Numbers label both sides, as in `,2020,2021 / 101,82,83`; or the first cost is missing."""
    options = frame.grid.options
    if options.labels is False or not all(left.cells):
        return False
    edges = top, left
    distinct = all(len(set(edge.cells)) == len(edge.cells) for edge in edges)
    both_count = all(counts(edge.cells) or edge.cells == ["0"] for edge in edges)
    if distinct and (both_count or any(edge.looks_like_labels() for edge in edges)):
        return True
    in_order = sum(len(edge.cells) for edge in edges if rises(edge.cells)) > LONG_RISE
    if options.empty:  # then an empty cell is nothing special
        return ask_if(in_order or any(edge.may_be_labels() for edge in edges))
    return True if distinct and in_order else ask_if(not frame.missing_corner)


def _header_above_two_label_columns(frame: Frame, left: Edge) -> bool | None:
    """`id,name,2020,2021` is a header, as is pandas' `worker,task,0`. `Ann,paint,82` is not."""
    first, second = (frame.top[j] for j in frame.columns[:2])
    if first in left.cells or second in left.others[0]:
        return False
    top = frame.top_edge(frame.columns[2:])
    numbered = (len(top.cells) > 1 and top.looks_like_labels()) or counts_from_zero(top.cells)
    captions = [names.is_caption(first), names.is_caption(second)]
    if numbered and all(captions):
        return True
    unlike_the_rest = lists_every_pair(left.cells, left.others[0]) or is_number(left.cells[0])
    return ask_if(numbered or counts(top.cells) or any(captions) or unlike_the_rest)


def _named_edge(
    grid: Grid, edge: Edge, name: str, peers: Cells, *, is_caption: bool
) -> bool | None:
    """Numbers that have a name are labels in `worker,2020,2021`, and costs in `Ann,82,83`.

    `peers` are the names of the other rows, or columns.
    """
    if _has_own_word(grid, edge):  # worker,2020,Total / Ann,82,82
        return True if names.is_caption(name) else None
    if name in grid.options.keep:
        return False
    if names.is_id(name) and could_be_ids(edge.cells):
        return True
    if is_caption:
        one_of_a_kind = not any(map(names.is_caption, peers))  # unlike Driver above Teacher
        return True if edge.looks_like_labels() or (counts(edge.cells) and one_of_a_kind) else None
    if names.follows(name, peers[0]):  # V1,V2 / 1,82
        return False
    odd = could_be_ids(edge.cells) and names.is_odd_one_out(name, peers)  # Ort,T1,T2 / 17,82,83
    return ask_if(odd or edge.may_be_labels())


def _unnamed_edge(frame: Frame, edge: Edge) -> bool | None:
    """Numbers alone are a matrix, unless they count from 0 as pandas does and are not square."""
    if _has_own_word(frame.grid, edge):  # 17,82 / Total,82
        return None
    if frame.titled:  # the title may be a header that does not fit
        return ask_if(edge.may_be_labels())
    return ask_if(len(edge.cells) > 1 and counts_from_zero(edge.cells) and edge.surplus != 0)


def _has_own_word(grid: Grid, edge: Edge) -> bool:
    """A word among numbers is a label like them, unless it also stands among the costs."""
    return any(map(grid.is_word, set(edge.cells).difference(*edge.others)))


def _is_list_numbering(left: Edge) -> bool:
    """Whether the rows begin `1.`, `2.`, `3.`, and no cost has a point."""
    numbered = len(left.cells) > 1 and all(
        cell == f"{k}." for k, cell in enumerate(left.cells[:SAMPLE_CELLS], 1)
    )
    return numbered and not any("." in cell for column in left.others for cell in column)
