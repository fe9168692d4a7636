"""Describes the cells where an inequality applies, for all n, by unknowns that count from 0.

For example, the cells with 3 <= j <= i < n are those with j = 3 + x, i = j + y and n = i + 1 + z,
where x, y and z are any integers from 0 up. These are the region's slacks. Written in the slacks,
an inequality can often be seen to hold from its coefficients alone.
"""

from itertools import accumulate, pairwise
from typing import NamedTuple

import z3

from proofs.families.arguments import DENSE, STAIRCASE
from proofs.families.positivity.polynomials import SLACKS
from proofs.model import n, paper
from proofs.model.logic import Term
from proofs.prover import b, r


class Region(NamedTuple):
    """The points (n, i, j) that are reached from 0 in three steps, each a gap plus a slack.

    The example above is `Region("jin", gaps=(3, 0, 1))`: step 0 goes from 0 to j and is 3 + x,
    step 1 goes from j to i and is 0 + y, and step 2 goes from i to n and is 1 + z.
    """

    order: str  # the letters i, j and n, from the smallest to the largest
    gaps: tuple[int, ...]  # the least size of each step
    free: tuple[int, ...] = (0, 1, 2)  # the steps that have a slack; the others are just their gap

    def point(self) -> tuple[Term, Term, Term]:
        """(n, i, j), in terms of the slacks."""
        steps = [
            SLACKS[step] + gap if step in self.free else z3.IntVal(gap)
            for step, gap in enumerate(self.gaps)
        ]
        values = dict(zip(self.order, map(z3.simplify, accumulate(steps)), strict=True))
        return values["n"], values["i"], values["j"]

    def slacks(self) -> dict[str, Term]:
        """The inverse of `point`: each slack by name, in terms of n and the cell (r, b)."""
        coordinates = {"i": r, "j": b, "n": n}
        rising = [0, *(coordinates[letter] for letter in self.order)]
        return {
            str(slack): high - low - gap
            for slack, (low, high), gap in zip(SLACKS, pairwise(rising), self.gaps, strict=True)
        }

    def narrowest(self, steps: set[int]) -> int:
        """The step with the smallest gap. Splitting widens a gap, so the steps take turns."""
        return min(sorted(steps), key=lambda step: self.gaps[step])

    def split(self, step: int) -> list["Region"]:
        """The part in which this step's slack is 0, and the part in which it is at least 1."""
        still_free = tuple(other for other in self.free if other != step)
        wider_gaps = list(self.gaps)
        wider_gaps[step] += 1
        return [self._replace(free=still_free), self._replace(gaps=tuple(wider_gaps))]


# These tables are not trusted: a proof fails if its regions do not cover the cells in question.
WHERE_IT_APPLIES = {
    paper.POSITIVE: [Region("ijn", gaps=(1, 1, 0), free=(2,))],  # i = 1, j = 2
    paper.COLUMN_2: [Region("jin", gaps=(2, 0, 1), free=(1, 2))],  # 2 = j <= i < n
    paper.CONDITION_12: [Region("jin", gaps=(3, 0, 1))],  # 3 <= j <= i < n
    paper.ROW_END: [Region("ijn", gaps=(2, 1, 0), free=(0, 2))],  # 2 <= i, j = i + 1
    paper.SUPERMODULAR: [
        Region("jin", gaps=(2, 0, 0)),  # 2 <= j <= i
        Region("ijn", gaps=(2, 1, 0)),  # 2 <= i < j
    ],
    paper.FIRST_ROW: [Region("ijn", gaps=(1, 1, 0), free=(1, 2))],  # 1 = i < j
    paper.FIRST_COLUMN: [Region("jin", gaps=(1, 1, 0), free=(1, 2))],  # 1 = j < i
}
WHERE_THE_FORMULA_IS_USED = {
    STAIRCASE: [
        Region("jin", gaps=(2, 0, 1)),  # 2 <= j <= i < n
        Region("ijn", gaps=(1, 1, 0), free=(0, 2)),  # j = i + 1
    ],
    DENSE: [
        Region("jin", gaps=(1, 0, 1), free=(2,)),  # i = j = 1
        Region("jin", gaps=(2, 0, 0)),  # 2 <= j <= i
        Region("jin", gaps=(1, 1, 0), free=(1, 2)),  # 1 = j < i
        Region("ijn", gaps=(1, 1, 0)),  # i < j
    ],
}
