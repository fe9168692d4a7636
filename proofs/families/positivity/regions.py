"""Regions of (i, j, n) in which the indices count from 0, so that signs can be read."""

from itertools import accumulate, pairwise
from typing import NamedTuple

import z3

from proofs.families.positivity.rewrites import SLACKS
from proofs.model import n
from proofs.model import paper as s
from proofs.model.logic import Term
from proofs.prover import b, r


class Region(NamedTuple):
    """i, j and n in rising order: each is the last, plus a gap, plus a slack if that is free."""

    order: str
    gaps: tuple[int, ...]
    free: tuple[int, ...] = (0, 1, 2)

    def point(self) -> tuple[Term, Term, Term]:
        """(n, i, j), in terms of the slacks."""
        steps = (SLACKS[k] + x if k in self.free else z3.IntVal(x) for k, x in enumerate(self.gaps))
        values = dict(zip(self.order, map(z3.simplify, accumulate(steps)), strict=True))
        return values["n"], values["i"], values["j"]

    def slacks(self) -> dict[str, Term]:
        """The slacks, in terms of the cell (r, b) and n."""
        steps = pairwise([0, *({"i": r, "j": b, "n": n}[x] for x in self.order)])
        return {
            str(slack): high - low - gap
            for slack, (low, high), gap in zip(SLACKS, steps, self.gaps, strict=True)
        }

    def split(self, k: int) -> list["Region"]:
        """Slack k is 0, or it is more."""
        wider = tuple(gap + (x == k) for x, gap in enumerate(self.gaps))
        return [
            self._replace(free=tuple(x for x in self.free if x != k)),
            self._replace(gaps=wider),
        ]


# Where each condition applies, and where each shape has entries. The prover checks that they cover.
REGIONS: dict[s.Condition | str, list[Region]] = {
    s.POSITIVE: [Region("ijn", (1, 1, 0), (2,))],
    s.COLUMN_2: [Region("jin", (2, 0, 1), (1, 2))],
    s.CONDITION_12: [Region("jin", (3, 0, 1))],
    s.ROW_END: [Region("ijn", (2, 1, 0), (0, 2))],
    s.SUPERMODULAR: [Region("jin", (2, 0, 0)), Region("ijn", (2, 1, 0))],
    s.FIRST_ROW: [Region("ijn", (1, 1, 0), (1, 2))],
    s.FIRST_COLUMN: [Region("jin", (1, 1, 0), (1, 2))],
    "staircase": [Region("jin", (2, 0, 1)), Region("ijn", (1, 1, 0), (0, 2))],
    "dense": [
        Region("jin", (1, 0, 1), (2,)),
        Region("jin", (2, 0, 0)),
        Region("jin", (1, 1, 0), (1, 2)),
        Region("ijn", (1, 1, 0)),
    ],
}
