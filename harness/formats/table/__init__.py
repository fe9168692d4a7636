"""Tables of any delimiter, and lists of arcs. Each step drops only what it reports in a note.

splitting   text to cells; with comments, and marks for the thousands
frame       the rectangle, without titles or padding
readings    header, labels, arcs: every reading that the signs support, and a doubt if not one
margins     totals, quotas and ids among the costs
assembling  the Matrix, from every cell that is left; or arc_lists
"""

from harness.formats.matrix import FormatError, Matrix
from harness.formats.table import arc_lists, assembling, readings
from harness.formats.table.cells import Table
from harness.formats.table.frame import check_widths, find_frame


def read_table(table: Table) -> Matrix:
    frame = find_frame(table)
    reading = readings.choose(frame)
    if len(frame.lines) <= reading.header:
        raise FormatError(f"{frame.place(0)}: found no numbers below this header")
    if not reading.header:
        check_widths(table, frame.lines, frame.columns[-1] + 1)
    matrix = (arc_lists.matrix if reading.arcs else assembling.matrix)(frame, reading)
    if reading.header and not frame.worded and table.options.header is None:
        table.notes.append(f"{frame.place(0)} was read as column labels")
    matrix.notes = table.notes + matrix.notes
    return matrix
