"""Whether the numbers along a table's edge look like labels: 1, 2, 3 or 2019, 2021.

This is asked only where words and an empty corner have left the question open. `edge` is the first
row or the first column, and `others` are the rows or columns that run beside it.
"""

import re
from collections.abc import Sequence
from enum import IntEnum
from itertools import pairwise

from harness.formats.grid import SAMPLE_CELLS

Cells = Sequence[str]

LONG_RISE = 5  # one row of costs in 120 rises for this long by chance
_WHOLE = re.compile(r"(\d{1,30})(?:\.0?)?")


class Likeness(IntEnum):
    NONE = 0
    FAINT = 1  # worth a note
    FAIR = 2  # worth a question
    CLEAR = 3  # enough to confirm a caption or an empty corner


def whole_numbers(cells: Cells) -> list[int]:
    """Return the cells as integers if all are written like 7, 7. or 7.0, and otherwise []."""
    if all(map(str.isdecimal, cells)) and max(map(len, cells), default=0) <= 30:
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


def counts_from(cells: Cells) -> int | None:
    """Return the first number, if the cells are consecutive integers."""
    numbers = whole_numbers(cells[:SAMPLE_CELLS])
    consecutive = numbers and all(b == a + 1 for a, b in pairwise(numbers))
    return numbers[0] if consecutive else None


def counts(cells: Cells) -> bool:
    """Whether the cells are 0, 1, 2 or 1, 2, 3."""
    return counts_from(cells) in (0, 1)


def rises(cells: Cells) -> bool:
    numbers = whole_numbers(cells)
    return bool(numbers) and all(a < b for a, b in pairwise(numbers))


def is_numbered(numbers: Sequence[int]) -> bool:
    """Whether the numbers, in any order, run from 0 or 1 without a gap."""
    return bool(numbers) and min(numbers) <= 1 and max(numbers) - min(numbers) < len(set(numbers))


def likeness(edge: Cells, others: Sequence[Cells], surplus: int) -> Likeness:
    """Say how much `edge` looks like labels.

    `surplus` is 0 if the costs are square with the edge among them, and 1 if they are without it.
    """
    edge = edge[:SAMPLE_CELLS]
    others = [other[:SAMPLE_CELLS] for other in others]
    costs = [cell for other in others for cell in other if any(map(str.isdigit, cell))]
    if len(set(edge)) < len(edge) or not costs:
        return Likeness.NONE
    if _is_written_differently(edge, costs):
        return Likeness.CLEAR if len(costs) > 2 else Likeness.FAIR
    if len(edge) < 2 or not could_be_ids(edge):
        return Likeness.NONE

    ids = whole_numbers(edge)
    largest_cost = max(whole_numbers(costs), default=None)
    rankings = all(set(other) == set(edge) for other in others)  # these form patterns by chance
    if not rankings and _is_part_of_a_pattern(edge, others, surplus):
        return Likeness.NONE
    if counts(edge) and largest_cost is not None and largest_cost <= max(ids):
        return Likeness.FAINT if surplus == 0 else Likeness.FAIR  # a ranking can be 1, 2, 3 too
    serial = counts(edge) or (counts_from(edge) is not None and ids[0] >= 100)  # or 101, 102
    if len(edge) == 2:
        return Likeness.FAIR if serial else Likeness.NONE
    if serial or (rises(edge) and len(edge) >= LONG_RISE):
        return Likeness.CLEAR

    dwarfed = largest_cost is None or largest_cost > max(9, *ids)
    stands_out = (
        counts_from(edge) is not None
        or (is_numbered(ids) and dwarfed)
        or _differs_in_size(edge, costs)
    )
    if stands_out:
        in_order = rises(edge) or is_numbered(ids)
        return Likeness.CLEAR if in_order and len(edge) > 3 else Likeness.FAIR
    if rises(edge):
        return Likeness.FAIR if surplus == 1 else Likeness.FAINT
    return Likeness.NONE


def _digits(cell: str) -> int:
    """Count the digits before the decimal point. Those of 1.234 may all be, so they count."""
    return len(re.sub(r"\D|\.\d{0,2}$|\.\d{4,}", "", cell))


def _is_written_differently(edge: Cells, costs: Cells) -> bool:
    """Whether the whole edge is written in a way that no cost is."""
    forms = [r"0\d+", r"\d+"]  # padded with zeros; without a point, a sign or a currency
    if len(edge) > 1:
        forms += [r"(19|20)\d\d", r"\d+E\d+"]  # years; codes such as 7E1
    if len(edge) > 2 and all(cell.endswith(f".{k}") for k, cell in enumerate(edge, 1)):
        forms.append(r".*\..*")  # 4.1, 4.2, 4.3
    for form in map(re.compile, forms):
        if all(map(form.fullmatch, edge)) and not any(map(form.fullmatch, costs)):
            return True
    return could_be_ids(edge) and min(map(_digits, edge)) > max(2, *map(_digits, costs))


def _differs_in_size(edge: Cells, costs: Cells) -> bool:
    """Whether the edge is shorter than every cost, or is long and longer than four in five."""
    shortest = min(map(_digits, edge))
    longest = max(map(_digits, edge))
    shorter_costs = sum(_digits(cost) < shortest for cost in costs)
    mostly_longer = shortest >= 3 and shorter_costs >= 0.8 * len(costs)
    return mostly_longer or longest < min(map(_digits, costs))


def _is_part_of_a_pattern(edge: Cells, others: Sequence[Cells], surplus: int) -> bool:
    """Whether the edge follows the same rule as the rest, as it does in i·j or |i - j|."""
    rows = [list(edge), *map(list, others)]
    if any(len(row) != len(edge) for row in rows):
        return False
    side = min(len(rows), len(edge))
    symmetric = all(rows[i][j] == rows[j][i] for i in range(side) for j in range(i))
    if symmetric and (side > 3 or (side == 3 and surplus != 1)):
        return True
    if len(edge) > 2 and all(upper[:-1] == lower[1:] for upper, lower in pairwise(rows)):
        return True  # constant along the diagonals
    numbers = [whole_numbers(other) for other in others]
    first = whole_numbers(edge)
    if all(row == [i * cost for cost in first] for i, row in enumerate(numbers, 2)):
        return True  # a multiplication table
    all_sorted = all(row and row == sorted(row) and row[0] < row[-1] for row in numbers)
    # Costs often grow under a header of 1, 2, 3, so that is a pattern only in a square.
    if counts(edge):
        return all_sorted and surplus == 0
    return all_sorted and (len(others) > 1 or counts_from(others[0]) is not None)
