"""The inequalities that make a formula's matrix a worst case, and their proofs.

Each says that some margin is positive, at a size and a cell that depend on the slacks x, y and z.
theory/WorstCases.v has the same table, and proves that it is enough. Where the signs in a margin
are mixed, one slack is split: either it is 0, or it is one more than a new slack. If that
does not end, the last resort is to multiply the margin by a polynomial that is plainly positive.
"""

import ast
from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

from proofs.coq.family.polynomials import RING, SLACK_NAMES, SLACKS, Polynomial, TooMuchWorkError
from proofs.coq.family.ratios import Entry, Ratio
from proofs.coq.family.signs import MixedSignsError, Signs, Tactic, apply
from proofs.prover import NotProvedError

MAX_REGIONS = 150  # for one inequality

Matrix = Callable[[Polynomial, Polynomial], Ratio]  # gives the entry in a row and a column


class Direction(Enum):
    """The order in which rows or columns are read. The values are Coq's names."""

    FORWARDS = "forwards"
    BACKWARDS = "backwards"

    def counted(self, n: Polynomial, index: Polynomial) -> Polynomial:
        return index if self is Direction.FORWARDS else n + 1 - index


class Reading(NamedTuple):
    rows: Direction = Direction.FORWARDS
    columns: Direction = Direction.FORWARDS


def _entry(c: Matrix, i: Polynomial, j: Polynomial) -> Ratio:
    return c(i, j)


def _above_row(c: Matrix, i: Polynomial, j: Polynomial) -> Ratio:
    return c(i, j).minus(c(i - 1, j))


def _along_row(c: Matrix, i: Polynomial, j: Polynomial) -> Ratio:
    return c(i, j).minus(c(i, j - 1))


def _across(c: Matrix, i: Polynomial, j: Polynomial) -> Ratio:
    return _along_row(c, i, j).minus(_along_row(c, i - 1, j))


class Condition(NamedTuple):
    name: str  # of its definition in theory/WorstCases.v
    margin: Callable[[Matrix, Polynomial, Polynomial], Ratio]
    place: Callable[..., tuple[Polynomial, ...]]  # gives n, i and j from x, y and z


STAIRCASE_CONDITIONS = (
    Condition("first_cell", _entry, lambda x, y, z: (z + 2, 1, 2)),
    Condition("column_2", _above_row, lambda x, y, z: (y + z + 3, y + 2, 2)),
    Condition("middle_of_row", _across, lambda x, y, z: (x + y + z + 4, x + y + 3, x + 3)),
    Condition("end_of_row", _along_row, lambda x, y, z: (x + z + 3, x + 2, x + 3)),
)
DENSE_CONDITIONS = (
    Condition("on_or_below_diagonal", _across, lambda x, y, z: (x + y + z + 2, x + y + 2, x + 2)),
    Condition("above_diagonal", _across, lambda x, y, z: (x + y + z + 3, x + 2, x + y + 3)),
    Condition("row_1", _along_row, lambda x, y, z: (y + z + 2, 1, y + 2)),
)


def prove(condition: Condition, tree: ast.expr, reading: Reading) -> list[str]:
    """The sentences of a proof that the formula meets the condition, or raise NotProvedError.

    `tree` is the formula's syntax tree, and Coq must know the formula as `cost`.

    >>> product = ast.parse("i * j", mode="eval").body
    >>> prove(STAIRCASE_CONDITIONS[0], product, Reading())[0]
    'intros x y z natural_x natural_y natural_z.'
    """
    try:
        cases = _Search(condition, tree, reading).everywhere()
    except (MixedSignsError, TooMuchWorkError):
        name = condition.name.replace("_", " ")
        raise NotProvedError(
            f"the signs of the coefficients do not show the inequality '{name}'"
        ) from None
    return [
        "intros x y z natural_x natural_y natural_z.",
        "cbv beta iota delta [across above_row along_row read counted cost Qminus Qdiv].",
        *cases,
    ]


class _Search:
    """Splits the slacks until the margin is shown positive in every region."""

    def __init__(self, condition: Condition, tree: ast.expr, reading: Reading) -> None:
        self._condition = condition
        self._tree = tree
        self._reading = reading
        self._regions_tried = 0

    def everywhere(self) -> list[str]:
        try:
            return self._in_region(SLACKS)
        except TooMuchWorkError:
            return self._without_splitting(SLACKS, Signs.positive_by_multiplier)

    def _in_region(self, slacks: tuple[Polynomial, ...]) -> list[str]:
        """A proof for these values of the original slacks, each a constant or a slack plus one."""
        self._regions_tried += 1
        if self._regions_tried > MAX_REGIONS:
            raise TooMuchWorkError
        try:
            return self._without_splitting(slacks, Signs.positive)
        except MixedSignsError as error:
            undecided = sorted(error.slacks)
        if not undecided:
            raise TooMuchWorkError

        # Splitting raises a slack's least value, so the slacks take turns.
        index = min(undecided, key=lambda candidate: slacks[candidate].coeff(1))
        slack = SLACKS[index]
        name = SLACK_NAMES[index]
        at_zero = self._in_region(tuple(value.compose(slack, 0) for value in slacks))
        beyond = self._in_region(tuple(value.compose(slack, slack + 1) for value in slacks))
        split = f"revert {name} natural_{name}. refine (zero_or_more _ _ _); cbv beta."
        return [split, "{", *at_zero, "}", f"intros {name} natural_{name}.", *beyond]

    def _without_splitting(
        self, slacks: tuple[Polynomial, ...], positive: Callable[[Signs, Polynomial], Tactic]
    ) -> list[str]:
        signs = Signs()
        n, i, j = map(RING, self._condition.place(*slacks))

        def entry(row: Polynomial, column: Polynomial) -> Ratio:
            names = {
                "n": n,
                "i": self._reading.rows.counted(n, row),
                "j": self._reading.columns.counted(n, column),
            }
            return Entry(names, signs).ratio(self._tree)

        margin = self._condition.margin(entry, i, j)
        proof = apply("positive_by_ratio", margin.proof, positive(signs, margin.numerator))
        return [f"{tactic}." for tactic in [*signs.declarations(), proof]]
