"""A table as lines of cells, and the kinds of cell: a value, a word, or neither."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from harness.formats.matrix import Line, ReadOptions
from harness.formats.numbers import is_number, is_stand_in

SAMPLE_LINES, SAMPLE_CELLS = 60, 50  # enough to judge a layout by; every cell is checked later

# Labels without a letter: dates, times, R's [1,], #3, 3) and 3:.
_NUMBERED = re.compile(
    r"\d+-\d+(-\d+)?( [\d:]+)?|\d+[./]\d+[./]\d+|\d+(:\d\d)+|\[[\d,]+\]|[#%/].*|\d+[):]"
)


@dataclass
class Table:
    """Each line keeps its cells joined by tabs: split, a large file takes ten times the memory."""

    lines: list[Line]
    options: ReadOptions
    delimiter: str = ""  # as the file had it; a workbook or a list of rows has none
    unit: str = "line"
    exact: bool = False  # it has no titles or padding, as a list of rows has none
    ruled: bool = False  # a rule under the first line sets it apart, as in Markdown
    quoted_firsts: bool = False  # the first cells are in quotes, and the numbers are not
    set_off: Collection[int] = ()  # which of the first lines are indented or quoted, unlike a title
    notes: list[str] = field(default_factory=list)

    def is_value(self, cell: str) -> bool:
        """Meant as a cost: a number, or a stand-in such as NaN or M."""
        return is_number(cell) or is_stand_in(cell) or cell in self.options.forbidden

    def is_word(self, cell: str) -> bool:
        """Plainly a name or a date, not a damaged number."""
        plain = any(map(str.isalpha, cell)) or not any(map(str.isdigit, cell))
        return bool(cell and (plain or _NUMBERED.fullmatch(cell))) and not self.is_value(cell)

    def are_words(self, column: Sequence[str]) -> bool:
        """Beside names, a stand-in such as Nan is a name too."""
        named = all(
            x and not is_number(x) and (self.is_word(x) or self.is_value(x)) for x in column
        )
        return named and any(map(self.is_word, column))

    def names(self, row: Iterable[str]) -> int:
        """With how many names a row begins."""
        return len(list(takewhile(self.is_word, row)))


def cells(line: Line, most: int | None = None) -> list[str]:
    return [x.strip() for x in line[1].split("\t", -1 if most is None else most)[:most]]


def joined(row: Iterable[str]) -> str:
    return "\t".join([x.replace("\t", " ").replace("\n", " ") for x in row])
