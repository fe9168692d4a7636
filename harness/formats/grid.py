"""A table as lines of text cells, before anything is known of its labels and costs.

A cell is a *value* if it is meant as a cost, and a *word* if it is plainly a name. An empty cell
and a damaged number, such as 8..2, are neither.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from harness.formats.numbers import is_number, is_stand_in
from harness.formats.options import ReadOptions
from harness.formats.text import NumberedLine

# The layout is judged by this many lines, and cells of a line. Every cell is checked later.
SAMPLE_LINES = 60
SAMPLE_CELLS = 50
SAMPLE_CHARACTERS = 100 * SAMPLE_CELLS

_LABEL_WITHOUT_LETTERS = re.compile(
    r"""
      \d+-\d+(-\d+)?(\ [\d:]+)? | \d+[./]\d+[./]\d+ | \d+(:\d\d)+  # dates and times
    | \[[\d,]+\]                                                   # R's [1,]
    | [\#%/].* | \d+[):]                                           # items: #3, 3) and 3:
    """,
    re.VERBOSE,
)


@dataclass
class Grid:
    """Each line keeps its cells joined by tabs: split, a large file takes ten times the memory."""

    lines: list[NumberedLine]
    options: ReadOptions
    delimiter: str = ""  # as the file had it; a workbook or a list of rows has none
    unit: str = "line"  # what messages call a line
    trimmed: bool = False  # there can be no titles or padding, as in a list of rows
    ruled: bool = False  # a rule under the first line sets it apart, as in Markdown
    quoted_first_column: bool = False  # only the first column is quoted, as R writes row names
    indented_or_quoted: Collection[int] = ()  # sampled lines that begin as no title does
    notes: list[str] = field(default_factory=list)

    @property
    def spaced(self) -> bool:
        """Whether spaces split the cells, and so also split a title into its words."""
        return self.delimiter == " "

    def is_value(self, cell: str) -> bool:
        """Whether the cell is a number, or stands for a forbidden arc as NaN and M do."""
        return is_number(cell) or is_stand_in(cell) or cell in self.options.forbidden

    def is_word(self, cell: str) -> bool:
        if not cell or self.is_value(cell):
            return False
        if any(map(str.isalpha, cell)) or not any(map(str.isdigit, cell)):
            return True
        return bool(_LABEL_WITHOUT_LETTERS.fullmatch(cell))

    def are_words(self, column: Sequence[str]) -> bool:
        """Whether the cells are all names. Beside other names, Nan or M is a name too."""
        return any(map(self.is_word, column)) and all(
            self.is_word(cell) or (cell and self.is_value(cell) and not is_number(cell))
            for cell in column
        )

    def leading_words(self, row: Iterable[str]) -> int:
        return len(list(takewhile(self.is_word, row)))


def cells(line: NumberedLine, most: int | None = None) -> list[str]:
    """Split a line into its cells, or into its first `most`."""
    _, text = line
    pieces = text.split("\t") if most is None else text.split("\t", most)[:most]
    return list(map(str.strip, pieces))


def filled_cells(line: NumberedLine) -> list[str]:
    return list(filter(None, cells(line)))


def width(line: NumberedLine) -> int:
    _, text = line
    return text.count("\t") + 1


def joined(row: Iterable[str]) -> str:
    return "\t".join([cell.replace("\t", " ").replace("\n", " ") for cell in row])
