"""Finding the labels and the costs in a Grid, by the rules in docs/formats.md.

1. `frame` finds the rectangle, without titles or padding.
2. `layout` says whether it has a header and row labels, and whether it lists arcs. `numbering`
   tells it whether numbers look like labels.
3. `assembling` builds the Matrix, once `margins` has taken out totals, supplies and ids; or
   `arc_lists` builds it from arcs.

A step that cannot decide raises a FormatError with the option that would. Whatever a step drops
or assumes, it reports in a note.
"""

from harness.formats.errors import FormatError
from harness.formats.grid import Grid
from harness.formats.matrix import Matrix
from harness.formats.table import arc_lists, assembling
from harness.formats.table.frame import check_widths, find_frame
from harness.formats.table.layout import choose_layout


def read_table(grid: Grid) -> Matrix:
    frame = find_frame(grid)
    layout = choose_layout(frame)
    if not frame.body(layout.header):
        raise FormatError(f"{frame.place(0)}: found no numbers below this header")
    if not layout.header and frame.missing_corner:
        check_widths(grid, frame.lines, frame.columns[-1] + 1)
    matrix = arc_lists.build(frame, layout) if layout.arcs else assembling.build(frame, layout)
    if layout.header and not frame.header_in_words and grid.options.header is None:
        grid.notes.append(f"{frame.place(0)} was read as column labels")
    matrix.notes = grid.notes + matrix.notes
    return matrix
