"""Whether the numbers along a table's edge look like labels: 1, 2, 3 or 2019, 2021.

This is asked only where the layout and the names have left the question open.
"""

import re
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import NamedTuple

from harness.formats.grid import SAMPLE_CELLS

Cells = Sequence[str]

SHORT_RISE = 3  # one row of costs in 6 rises for this long by chance
LONG_RISE = 5  # and one in 120 for this long
_DIGIT = re.compile(r"\d")
_WHOLE = re.compile(r"(\d{1,30})(?:\.0?)?")
_LABEL_FORMS = (
    r"0\d+",  # padded with zeros
    r"\d+",  # without a point, a sign or a currency
    r"(19|20)\d\d",  # years
    r"\d+E\d+",  # codes such as 7E1
)


class Edge(NamedTuple):
    """A sample of the first row or the first column, which may be labels."""

    cells: Cells
    others: Sequence[Cells]  # the rows, or columns, that run beside it
    surplus: int  # 0 if the table is square with the edge, and 1 if it is square without

    def looks_like_labels(self) -> bool:
        """Whether the numbers are enough to confirm a caption or an empty corner."""
        if self._is_written_differently() and len(self._costs()) > 2:
            return True
        if not could_be_ids(self.cells) or self._is_mirrored() or self._holds_every_cost():
            return False
        if counts(self.cells) and len(self.cells) > 2:
            return True
        return self._rises_alone(LONG_RISE) or (
            self._rises_alone(LONG_RISE - 1) and self._is_shorter()
        )

    def may_be_labels(self) -> bool:
        """Whether the numbers are enough for a question, with nothing else to suggest labels."""
        if self._is_written_differently() or self.looks_like_labels():
            return True
        if self._is_mirrored() or (self.surplus == 0 and self._holds_every_cost()):
            return False
        rises_apart = self._rises_alone(SHORT_RISE) and (self.surplus == 1 or self._is_shorter())
        return counts(self.cells) or rises_apart or self._counts_out_of_order()

    def _costs(self) -> list[str]:
        return list(filter(_DIGIT.search, chain.from_iterable(self.others)))

    def _is_written_differently(self) -> bool:
        costs = self._costs()
        if len(set(self.cells)) < len(self.cells) or not costs:
            return False
        forms = list(_LABEL_FORMS)
        if len(self.cells) > 2 and all(
            cell.endswith(f".{k}") for k, cell in enumerate(self.cells, 1)
        ):
            forms.append(r".*\..*")  # 4.1, 4.2, 4.3
        for form in map(re.compile, forms):
            if all(map(form.fullmatch, self.cells)) and not any(map(form.fullmatch, costs)):
                return True
        fewest = min(map(_digits, self.cells))
        return (
            could_be_ids(self.cells)
            and fewest > 2
            and all(_digits(cost) < fewest for cost in costs)
        )

    def _is_shorter(self) -> bool:
        return max(map(_digits, self.cells)) < min(map(_digits, self._costs()), default=0)

    def _rises_alone(self, length: int) -> bool:
        return len(self.cells) >= length and rises(self.cells) and not all(map(rises, self.others))

    def _counts_out_of_order(self) -> bool:
        """Whether the edge is like 3, 1, 2, beside costs that are not all small scores."""
        ids = whole_numbers(self.cells)
        numbered = len(ids) > 2 and len(set(ids)) == len(ids) and is_numbered(ids)
        if not numbered or self._holds_every_cost():
            return False
        return any(_digits(cost) > 1 for cost in self._costs())

    def _is_mirrored(self) -> bool:
        """Whether the table is symmetric with the edge among its costs, as i·j and |i - j| are."""
        rows = [self.cells, *self.others]
        side = min(len(rows), len(self.cells))
        rankings = all(set(other) == set(self.cells) for other in self.others)  # often by chance
        symmetric = all(rows[i][j] == rows[j][i] for i in range(side) for j in range(i))
        return side > 1 and symmetric and not rankings

    def _holds_every_cost(self) -> bool:
        """Whether the table has no other numbers than the edge's, as a table of rankings has."""
        return set(self._costs()) <= set(self.cells)


def whole_numbers(cells: Cells) -> list[int]:
    """Return the cells as integers if all are written like 7, 7. or 7.0, and otherwise []."""
    if all(map(str.isdecimal, cells)) and max(map(len, cells), default=0) <= 30:  # the quick way
        return list(map(int, cells))
    found = []
    for cell in cells:
        whole = _WHOLE.fullmatch(cell)
        if not whole:
            return []
        found.append(int(whole[1]))
    return found


def could_be_ids(cells: Cells) -> bool:
    return len(set(whole_numbers(cells))) == len(cells) > 0


def rises(cells: Cells) -> bool:
    numbers = whole_numbers(cells)
    return len(numbers) > 1 and all(a < b for a, b in pairwise(numbers))


def counts(cells: Cells) -> bool:
    """Whether the cells go up by 1 from 0 or 1, or from a number that is no small score."""
    numbers = whole_numbers(cells[:SAMPLE_CELLS])
    if len(numbers) < 2 or any(b != a + 1 for a, b in pairwise(numbers)):
        return False
    return numbers[0] <= 1 or numbers[0] >= (100 if len(numbers) == 2 else 10)


def is_numbered(numbers: Sequence[int]) -> bool:
    """Whether the numbers, in any order, run from 0 or 1 without a gap."""
    return min(numbers) <= 1 and max(numbers) - min(numbers) < len(set(numbers))


def counts_from_zero(cells: Cells) -> bool:
    """Whether the cells are the labels that pandas gives by default."""
    first = cells[:SAMPLE_CELLS]
    return whole_numbers(first) == list(range(len(first)))


def _digits(cell: str) -> int:
    """Count the digits before the decimal point. Those of 1.234 may all be, so they count."""
    return len(re.sub(r"\D|\.\d{0,2}$|\.\d{4,}", "", cell))
