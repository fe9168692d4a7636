"""Our own answer to a case: exact, and checked against its certificate before it is used.

Every float is a fraction whose denominator is a power of two, so the matrix is scaled to integers
and solved without rounding.

A contract that lets rows stay unmatched is reduced to the usual problem. Each row gets one more
column, which only that row may use, and taking it stands for staying unmatched. Its price is the
cost limit; or, for as many pairs as possible, more than any change of pairs could save.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from harness import certificate
from harness.answers import answer, as_certificate
from harness.targets.case import Case, Entry
from harness.targets.contract import USUAL, Contract
from harness.targets.protocol import Pairs

Certificate = dict[str, Any]


@lru_cache(maxsize=8)
def our_answer(case: Case, contract: Contract = USUAL, engine: str = "reference") -> Certificate:
    """Solve the case, and return the verified certificate. NaN counts as a forbidden arc."""
    numbers = {contract.cost_limit or 0}.union(*case.matrix)
    scaled, scale = _as_integers(numbers)
    rows = [[scaled.get(entry, contract.forbidden) for entry in row] for row in case.matrix]
    m, n = case.shape
    if contract.may_skip_rows:
        if contract.cost_limit is None:
            # Two sets of at most m pairs differ in cost by at most 2 · m · largest.
            largest = max(map(abs, scaled.values()))
            price = contract.sign * (2 * m * largest + scale)
        else:
            price = scaled[contract.cost_limit]
        for i, row in enumerate(rows):
            row.extend(price if spare == i else contract.forbidden for spare in range(m))
        n += m

    solution = answer(
        np.array(rows, dtype=object).reshape(m, n),
        start="dual-forest",
        maximize=contract.maximize,
        denominator=scale,
        exact=True,
        engine=engine,
    )
    ours = as_certificate(solution)
    certificate.verify(rows, ours, denominator=scale)
    return ours


def our_pairs(case: Case, ours: Certificate) -> Pairs:
    """Return the pairs of our answer, without those that stand for an unmatched row."""
    return [[i, j] for i, j in ours["assignment"] if j < case.columns]


def _as_integers(numbers: set[Entry]) -> tuple[dict[Entry, int], int]:
    """Return each finite number times a scale that makes them all whole, and that scale."""
    ratios = {number: number.as_integer_ratio() for number in numbers if math.isfinite(number)}
    scale = max(denominator for _, denominator in ratios.values())  # all are powers of two
    scaled = {
        number: numerator * (scale // denominator)
        for number, (numerator, denominator) in ratios.items()
    }
    return scaled, scale
