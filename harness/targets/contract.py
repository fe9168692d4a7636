"""The problem that a target promises to solve, and our exact, certified answer to it."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from harness import certificate
from harness.answers import answer, as_certificate
from harness.targets.matrix import Case


@dataclass(frozen=True)
class Contract:
    """`partial`: as many pairs as possible, and the best of those.

    `cost_limit`: any number of pairs, each counting as its cost less the limit, as in lap.
    """

    maximize: bool = False
    partial: bool = False
    cost_limit: float | None = None

    def __post_init__(self) -> None:
        if self.cost_limit is not None and self.partial:
            raise ValueError("choose either as many pairs as possible or a cost limit, not both")
        if self.cost_limit is not None and not math.isfinite(self.cost_limit):
            raise ValueError(f"the cost limit must be a finite number, not {self.cost_limit}")

    @property
    def sign(self) -> int:
        return -1 if self.maximize else 1

    @property
    def may_skip_rows(self) -> bool:
        return self.partial or self.cost_limit is not None

    def __str__(self) -> str:
        terms = {
            "maximising": self.maximize,
            "as many pairs as possible": self.partial,
            f"cost limit {self.cost_limit}": self.cost_limit is not None,
        }
        return ", ".join(term for term, holds in terms.items() if holds)


USUAL = Contract()


@lru_cache(maxsize=8)
def our_answer(case: Case, contract: Contract = USUAL, engine: str = "reference") -> dict[str, Any]:
    """A verified certificate. NaN counts as a forbidden arc.

    Where rows may stay unmatched, it is for the matrix with one more column for each row, open to
    that row alone, at the cost limit or at a price that no saving could make up for.
    """
    (m, n), forbidden = case.shape, contract.sign * math.inf
    ratios = {
        x: x.as_integer_ratio()
        for x in {contract.cost_limit or 0}.union(*case.matrix)
        if math.isfinite(x)
    }
    scale = max(q for _, q in ratios.values())  # each is a power of two
    whole = {x: p * (scale // q) for x, (p, q) in ratios.items()}
    rows = [[whole.get(x, forbidden) for x in row] for row in case.matrix]
    if contract.may_skip_rows:
        price = (
            contract.sign * (2 * m * max(map(abs, whole.values())) + scale)
            if contract.cost_limit is None
            else whole[contract.cost_limit]
        )
        rows = [
            row + [price if k == i else forbidden for k in range(m)] for i, row in enumerate(rows)
        ]
    ours = as_certificate(
        answer(
            np.array(rows, dtype=object).reshape(m, n + m * contract.may_skip_rows),
            start="dual-forest",
            maximize=contract.maximize,
            denominator=scale,
            exact=True,
            engine=engine,
        )
    )
    certificate.verify(rows, ours, denominator=scale)
    return ours


def our_pairs(case: Case, ours: dict[str, Any]) -> list[list[int]]:
    return [[i, j] for i, j in ours["assignment"] if j < case.columns]
