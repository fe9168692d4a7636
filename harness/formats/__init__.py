"""Reading and writing cost matrices. docs/formats.md says how each format is recognised.

`reading` recognises the format, and hands the content to `npy`, `workbook`, `declared`,
`bracketed` or `splitting`. What is a table in any form becomes a `grid.Grid` of text cells, in
which the package `table` finds the labels and the costs. `building` makes the costs exact numbers.
"""

from harness.formats.errors import FormatError
from harness.formats.matrix import Matrix
from harness.formats.options import ReadOptions
from harness.formats.reading import FORMATS, read
from harness.formats.writing import write

__all__ = ["FORMATS", "FormatError", "Matrix", "ReadOptions", "read", "write"]
