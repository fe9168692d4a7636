"""Three questions about a table: has it a header, has it row labels, and is it a list of arcs?

An option answers its own question. Otherwise words, an empty corner and known names do, and the
numbers are consulted last. A question that stays open is put to the user, if its answer matters.
The comments give an example of each case, with / between its lines.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from harness.formats import names
from harness.formats.errors import FormatError
from harness.formats.grid import SAMPLE_CELLS, Grid
from harness.formats.numbers import CURRENCY, is_number
from harness.formats.table import numbering
from harness.formats.table.answers import EITHER, NO, YES, Answer, ask_if
from harness.formats.table.arc_rules import lists_arcs, lists_every_pair
from harness.formats.table.frame import Frame
from harness.formats.table.numbering import Cells, Likeness, likeness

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


class Edge(NamedTuple):
    """The first row or the first column, which may be labels."""

    cells: list[str]
    others: Sequence[Cells]  # the rows, or columns, that run beside it
    surplus: int  # by how many those and the edge outnumber its cells

    def likeness(self) -> Likeness:
        return likeness(self.cells, self.others, self.surplus)


def choose_layout(frame: Frame) -> Layout:
    options = frame.grid.options
    layouts = set()
    for header in _given(options.header) or _has_header(frame):
        for labels in _given(options.labels) or _has_labels(frame, header):
            for arcs in _given(options.arcs) or lists_arcs(frame, header, labels):
                nothing_but_arcs = arcs and len(frame.kept(header)) == 3
                layouts.add(Layout(header, labels and not nothing_but_arcs, arcs))
    for question, message in QUESTIONS.items():
        if len({getattr(layout, question) for layout in layouts}) > 1:
            raise FormatError(message.format(top=frame.place(0), left=frame.columns[0] + 1))
    return layouts.pop()


def _given(option: bool | None) -> Answer:
    return () if option is None else (option,)


def top_edge(frame: Frame, columns: list[int]) -> Edge:
    """Return the first line above these columns."""
    sampled = columns[: SAMPLE_CELLS - 2]  # up to two columns of labels come before them
    rows = list(zip(*(frame.sample(j, header=True) for j in sampled), strict=True))
    return Edge([frame.top[j] for j in sampled], rows, len(frame.lines) - len(columns))


def left_edge(frame: Frame, columns: list[int], header: bool) -> Edge:
    """Return the first of these columns."""
    first, *others = (frame.sample(j, header) for j in columns[: SAMPLE_CELLS - 2])
    return Edge(first, others, len(columns) - len(frame.body(header)))


def _has_header(frame: Frame) -> Answer:
    grid = frame.grid
    if frame.header_in_words:  # paint,wire / 82,83
        return YES
    if len(frame.lines) < 2 or len(frame.columns) < 2:
        return NO
    corner, *rest = first_line = [frame.top[j] for j in frame.columns]
    top = top_edge(frame, frame.columns[1:])
    left = left_edge(frame, frame.columns, header=True)
    named_rows = grid.are_words(left.cells)

    if not corner and all(rest):
        if named_rows or grid.options.labels or grid.ruled:  # ,2020,2021 / Ann,82,83
            return YES
        return _numbers_around_empty_corner(frame, top, left)
    if not corner and not rest[0] and rest[-1] and all(left.others[0]):  # two columns of labels
        if named_rows or grid.are_words(left.others[0]):  # ,,2020,2021 / North,Ann,82,83
            return YES
        if numbering.counts_from(rest[1:]) == 0 and all(left.cells):  # ,,0 / 0,0,82 / 0,1,83
            return EITHER
    if frame.missing_corner:  # 2020 2021 / Ann 82 83
        return YES if named_rows else NO
    if grid.ruled:  # Markdown needs a header, so people may put the first costs there
        has_word = not all(map(grid.is_value, first_line))
        return YES if has_word or top.likeness() >= Likeness.FAINT else EITHER
    if grid.are_words(frame.sample(frame.columns[1], header=False)):
        return _header_above_two_label_columns(frame)
    if grid.is_word(corner) or named_rows:
        return _header_after_a_name(frame, top, left)
    return _header_after_a_number(frame, top, left)


def _header_after_a_name(frame: Frame, top: Edge, left: Edge) -> Answer:
    corner, *rest = (frame.top[j] for j in frame.columns)
    if any(corner in column for column in left.others):  # BIG,83 / 77,BIG
        return NO
    if _has_own_word(frame.grid, rest, left.others):  # worker,2020,Total / Ann,82,82
        return YES if names.is_caption(corner) else EITHER
    is_caption = names.is_caption(corner, names.SIDES | names.COSTS)
    return _named_edge(frame.grid, top, corner, left.cells, is_caption=is_caption)


def _header_after_a_number(frame: Frame, top: Edge, left: Edge) -> Answer:
    grid = frame.grid
    first_line = [frame.top[j] for j in frame.columns]
    if _has_own_word(grid, first_line, [left.cells, *left.others]):  # 2020,Total / 82,82
        return EITHER
    if all(map(CURRENCY.search, top.cells)) and not any(map(CURRENCY.search, top.others[0])):
        return EITHER  # $1,$2 / 3,4
    if grid.options.labels:
        return ask_if(top.likeness() >= Likeness.FAIR)
    if frame.titled:
        return ask_if(top.likeness() is Likeness.CLEAR)
    return _unnamed_edge(top_edge(frame, frame.columns))


def _has_labels(frame: Frame, header: bool) -> Answer:
    grid = frame.grid
    kept = frame.kept(header)
    if len(kept) < 2 or not frame.body(header):
        return NO
    left = left_edge(frame, kept, header)
    corner, *column_names = (frame.top[j] for j in kept[:SAMPLE_CELLS])
    is_caption = header and names.is_caption(corner)
    empty_corner = header and not corner

    if grid.are_words(left.cells):  # Ann,82 / Bo,77; but not BIG,82 / BIG,77
        varied = len(set(left.cells)) > 1 or len(left.cells) == 1
        return YES if varied or is_caption or empty_corner else NO
    if (grid.quoted_first_column and kept[0] == 0) or _is_list_numbering(left):  # "1" 82 / "2" 77
        return YES
    if grid.are_words(left.others[0]) and len(set(left.others[0])) > 1:  # 17,Ann,82 / 23,Bo,77
        return YES
    if empty_corner:  # ,paint / 17,82
        if not (frame.missing_corner and frame.header_in_words):
            return YES
        # Two words above three columns may also be a title.
        series = len(column_names) > 1 and all(
            names.follows(*two) for two in pairwise(column_names)
        )
        return YES if series or left.likeness() >= Likeness.FAINT else EITHER
    if is_caption and not all(map(is_number, left.cells)):  # worker,paint / 17,82 / Nan,77
        return YES
    if _has_own_word(grid, left.cells, left.others):  # 17,82 / Total,82
        return EITHER
    if header:
        answer = _named_edge(grid, left, corner, column_names, is_caption=is_caption)
        beside_one_number = len(column_names) == 1 and is_number(column_names[0])  # Ort,2020
        may_be_caption = grid.is_word(corner) and corner not in grid.options.keep
        return EITHER if answer == NO and beside_one_number and may_be_caption else answer
    if frame.titled:
        return ask_if(left.likeness() >= Likeness.FAIR)
    return _unnamed_edge(left)


def _numbers_around_empty_corner(frame: Frame, top: Edge, left: Edge) -> Answer:
    """Numbers label both sides, as in `,2020,2021 / 101,82,83`; or the first cost is missing."""
    options = frame.grid.options
    if options.labels is False or not all(left.cells):
        return NO
    edges = top, left
    label_count = len(top.cells) + len(left.cells)
    distinct = all(len(set(edge.cells)) == len(edge.cells) for edge in edges)
    both_count = label_count > 2 and all(numbering.counts(edge.cells) for edge in edges)
    rising_count = sum(len(edge.cells) for edge in edges if numbering.rises(edge.cells))
    in_order = rising_count > numbering.LONG_RISE
    found = max(edge.likeness() for edge in edges)
    if distinct and (both_count or found is Likeness.CLEAR):
        return YES
    if options.empty:  # then an empty cell is nothing special
        doubtful = in_order or found >= Likeness.FAIR
        return ask_if(doubtful and not frame.missing_corner)
    labels = numbering.whole_numbers(top.cells + left.cells)
    costs = numbering.whole_numbers([cell for row in top.others for cell in row])
    above_every_cost = label_count > 3 and labels and costs and min(labels) > max(costs)
    if distinct and (in_order or above_every_cost):
        return YES
    return NO if frame.missing_corner else EITHER


def _header_above_two_label_columns(frame: Frame) -> Answer:
    """`id,name,2020,2021` is a header, as is pandas' `worker,task,0`. `Ann,paint,82` is not."""
    corner = [frame.top[j] for j in frame.columns[:2]]
    firsts, seconds = (frame.sample(j, header=True) for j in frame.columns[:2])
    if corner[0] in firsts or corner[1] in seconds:
        return NO
    top = top_edge(frame, frame.columns[2:])
    found = top.likeness() if len(top.cells) > 1 else Likeness.NONE
    captions = sum(map(names.is_caption, corner))
    if captions == 2 and (found is Likeness.CLEAR or numbering.counts_from(top.cells) == 0):
        return YES
    unlike_the_rest = lists_every_pair(firsts, seconds) or is_number(firsts[0])
    return ask_if(captions or unlike_the_rest or top.cells == ["0"] or found >= Likeness.FAIR)


def _named_edge(grid: Grid, edge: Edge, name: str, peers: Cells, *, is_caption: bool) -> Answer:
    """Numbers that have a name are labels in `worker,2020,2021`, and costs in `Ann,82,83`.

    `peers` are the names of the other rows, or columns.
    """
    if name in grid.options.keep:
        return NO
    found = edge.likeness()
    could_be_ids = numbering.could_be_ids(edge.cells)
    if names.is_id(name) and could_be_ids:
        return YES
    if is_caption:
        one_of_a_kind = not any(map(names.is_caption, peers))  # unlike Driver above Teacher
        counts = len(edge.cells) > 1 and numbering.counts(edge.cells)
        return YES if found is Likeness.CLEAR or (counts and one_of_a_kind) else EITHER
    if names.follows(name, peers[0]):  # V1,V2 / 1,82
        return ask_if(found is Likeness.CLEAR and len(edge.cells) >= numbering.LONG_RISE)
    odd = could_be_ids and names.is_odd_one_out(name, peers)  # Pracownik,T1,T2 / 17,82,83
    return ask_if(found >= Likeness.FAIR or odd)


def _unnamed_edge(edge: Edge) -> Answer:
    """Numbers alone are a matrix, unless they count from 0 as pandas does and are not square."""
    return ask_if(numbering.counts_from(edge.cells) == 0 and len(edge.cells) > 1 and edge.surplus)


def _has_own_word(grid: Grid, edge: Cells, others: Sequence[Cells]) -> bool:
    """A word among numbers is a label like them, unless it also stands among the costs."""
    return any(map(grid.is_word, set(edge).difference(*others)))


def _is_list_numbering(left: Edge) -> bool:
    """Whether the rows begin `1.`, `2.`, `3.`, and no cost has a point."""
    sample = left.cells[:SAMPLE_CELLS]
    numbered = len(sample) > 1 and sample == [f"{k}." for k in range(1, len(sample) + 1)]
    return numbered and not any("." in cell for column in left.others for cell in column)
