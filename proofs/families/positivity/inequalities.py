"""The inequalities that make a formula's matrix a worst case, tested at single cells.

For a staircase they are the characterisation of X, which is necessary and sufficient. For a dense
matrix they are strict supermodularity with a rising first row or column, which is only sufficient.

Everything here is exact arithmetic on the formula's values. A violation that it finds is certain,
but finding none at sampled cells proves nothing: `all_sizes` does the proving.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from proofs.families.arguments import DENSE, STAIRCASE
from proofs.families.formula.errors import FormulaError, TooLargeError
from proofs.families.formula.evaluation import Names
from proofs.families.formula.parsing import Formula
from proofs.model import paper
from proofs.model.logic import Term
from proofs.model.paper import Cell
from solver.starts import BALINSKI, DUAL_FOREST

# Every power of 2 up to 4096, and a few huge sizes to catch a formula that fails only late.
SAMPLED_SIZES = tuple(2**exponent for exponent in (*range(1, 13), 16, 24, 32, 64))
MAX_SCANNED_CELLS = 200_000

# The characterisation without its condition on M, because M is built to be large enough.
STAIRCASE_CONDITIONS = tuple(condition for condition in paper.CONE if condition is not paper.BIG_M)

Evaluate = Callable[..., Term]  # called as a Formula is, but it may remember its values


class Place(NamedTuple):
    """The cell (i, j) of the matrix of size n."""

    n: int
    i: int
    j: int


class Scan(NamedTuple):
    violation: Place | None  # the first one, if the scan reached one
    holds_to: int  # no size up to this n has a violation


class _Failure(NamedTuple):
    """The condition needs smaller < larger, and that is false."""

    condition: paper.Condition
    smaller: Term
    larger: Term


@dataclass(frozen=True)
class Inequalities:
    """The inequalities for one formula, shape and start.

    A run without ties does not depend on how rows and columns are numbered, so a dense matrix may
    be read with either reversed. A violation is a place where an inequality fails, or where the
    formula has no value.

    >>> Inequalities(Formula("i*j*(60-j)"), "staircase").scan()
    Scan(violation=Place(n=31, i=30, j=31), holds_to=30)
    """

    formula: Formula
    shape: str
    start: str = DUAL_FOREST
    reverse_rows: bool = False
    reverse_columns: bool = False

    @property
    def conditions(self) -> tuple[paper.Condition, ...]:
        return paper.DENSE[self.start] if self.shape == DENSE else STAIRCASE_CONDITIONS

    def names_at(self, size: Term, i: Term, j: Term) -> Names:
        """The values of the formula's names at this cell, after any reversal."""
        return {
            "i": size + 1 - i if self.reverse_rows else i,
            "j": size + 1 - j if self.reverse_columns else j,
            "n": size,
        }

    def explain(self, place: Place) -> str | None:
        """Say which inequality fails there, if any. Raises FormulaError if a value is missing."""
        failure = next(self._failures(place, self.formula), None)
        if failure is None:
            return None
        return (
            f"{failure.condition.name} fails at i = {place.i}, j = {place.j}: "
            f"{failure.larger} is not above {failure.smaller}"
        )

    def explain_size(self, n: int) -> str | None:
        """As `explain`, for the first cell of this size where an inequality fails."""
        for condition in self.conditions:
            for i, j in condition.cells(n):
                if explanation := self.explain(Place(n, i, j)):
                    return explanation
        return None

    def violation_among(self, places: Iterable[Place]) -> Place | None:
        """The first violation among the places. Those with too large a value are passed over."""
        evaluate = cache(self.formula)
        for place in places:
            with suppress(TooLargeError):
                if self._is_violation(place, evaluate):
                    return place
        return None

    def sample(self, sizes: Iterable[int] = SAMPLED_SIZES) -> Place | None:
        """The first violation among a few cells of each of these sizes."""
        return self.violation_among(_sampled_places(sizes))

    def failing_in_samples(self) -> set[str]:
        """The names of all the conditions that fail at some sampled cell."""
        evaluate = cache(self.formula)
        names = set()
        for place in _sampled_places(SAMPLED_SIZES):
            with suppress(FormulaError):
                failures = list(self._failures(place, evaluate))
                names |= {failure.condition.name for failure in failures}
        return names

    def narrow(self, violation: Place) -> Place:
        """Bisect on n for an earlier violation. It only samples, so may not find the earliest."""
        seems_to_hold = 1
        while seems_to_hold + 1 < violation.n:
            middle = (seems_to_hold + violation.n) // 2
            if earlier := self.sample([middle]):
                violation = earlier
            else:
                seems_to_hold = middle
        return violation

    def scan(self) -> Scan:
        """Test every cell of each size in turn, up to a violation or a limit."""
        depends_on_n = self.reverse_rows or self.reverse_columns or self.formula.mentions("n")
        remembered = cache(self.formula)  # shared by all sizes, if the entries do not depend on n

        def at_any_size(i: int, j: int, n: int) -> Term:
            return remembered(i=i, j=j)

        holds_to = 1
        scanned = 0
        while scanned < MAX_SCANNED_CELLS:
            size = holds_to + 1
            if depends_on_n:
                cells = _cells_from(1, size)
                evaluate: Evaluate = cache(self.formula)
            else:
                # The entries are those of the size before, and a condition can begin to apply only
                # in the last two rows or columns.
                cells = _cells_from(size - 1, size)
                evaluate = at_any_size
            try:
                for i, j in cells:
                    if self._is_violation(Place(size, i, j), evaluate):
                        return Scan(Place(size, i, j), holds_to)
            except TooLargeError:
                break
            holds_to = size
            scanned += len(cells)
        return Scan(None, holds_to)

    def _is_violation(self, place: Place, evaluate: Evaluate) -> bool:
        try:
            return next(self._failures(place, evaluate), None) is not None
        except TooLargeError:
            raise  # there is a value, so this is no evidence against the formula
        except FormulaError:
            return True

    def _failures(self, place: Place, evaluate: Evaluate) -> Iterator[_Failure]:
        def entry(i: int, j: int) -> Term:
            return evaluate(**self.names_at(place.n, i, j))

        if self.shape == STAIRCASE and not paper.in_staircase(*place):
            return
        entry(place.i, place.j)  # raises if there is no value, even where no condition applies
        for condition in self.conditions:
            if condition.applies(*place):
                smaller, larger = condition.sides(entry, place.i, place.j)
                if not smaller < larger:
                    yield _Failure(condition, smaller, larger)


def sufficient_inequalities(formula: Formula, shape: str, start: str) -> list[Inequalities]:
    """Sets of inequalities, any one of which makes a worst case. Empty if no theorem applies.

    The first set reverses neither rows nor columns.
    """
    if shape == STAIRCASE:
        return [Inequalities(formula, shape)] if start == DUAL_FOREST else []
    # Balinski's start treats row 1 specially, so its rows cannot be reversed.
    row_reversals = [False] if start == BALINSKI else [False, True]
    return [
        Inequalities(formula, shape, start, reverse_rows=rows, reverse_columns=columns)
        for rows in row_reversals
        for columns in (False, True)
    ]


def _sampled_places(sizes: Iterable[int]) -> Iterator[Place]:
    """For each size, some cells in the corners, along the edges and in the middle."""
    for size in sizes:
        wanted = {1, 2, 3, size // 4, size // 2, size // 2 + 1, size - 2, size - 1, size}
        indices = sorted(index for index in wanted if 1 <= index <= size)
        for i in indices:
            for j in indices:
                yield Place(size, i, j)


def _cells_from(first: int, size: int) -> list[Cell]:
    """The cells whose row or column is at least `first`, in reading order."""
    cells = []
    for i in range(1, size + 1):
        first_column = 1 if i >= first else first
        cells += [(i, j) for j in range(first_column, size + 1)]
    return cells
