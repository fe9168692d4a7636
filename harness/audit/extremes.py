"""Telling ordinary input from extreme input.

A failure on an ordinary matrix is a *broken promise*. A failure on an extreme one is an
*undocumented limit*, which a maintainer may settle with a sentence in the documentation. A finding
is judged by its shrunk matrix, since a fault that was met among huge costs may not need them.
"""

from enum import StrEnum
from itertools import pairwise

import numpy as np

from harness.audit.inputs.membership import classes_of
from harness.targets.case import RARE_DTYPES, Case

LARGEST_ORDINARY_COST = 500_000  # trackers write 100,000 for a pair that is too far apart
LEAST_ORDINARY_SPREAD = 1e-4
EXACT_IN_FLOAT16 = 2048  # it holds every integer up to this one


class Extreme(StrEnum):
    """A way in which a matrix is extreme. A finding is named after the first that applies."""

    NAN = "NaN"
    OVERFLOW = "costs near the end of their type's range"
    BIG = "very large costs"
    TINY = "very small costs or differences"
    RARE_TYPE = "a rare type"


def extremes_of(case: Case) -> list[Extreme]:
    """Return the ways in which the matrix is extreme. An ordinary one has none.

    >>> extremes_of(Case(((-100,),), columns=1))
    []
    >>> print(*extremes_of(Case(((2**24,),), columns=1)))
    very large costs
    """
    costs = np.fromiter(case.finite_entries(), float)
    largest = np.abs(costs).max(initial=0)
    is_past_float16 = case.dtype == "float16" and np.abs(costs).sum() >= EXACT_IN_FLOAT16
    applies = {
        Extreme.NAN: case.has_nan,
        Extreme.OVERFLOW: largest > 1 and classes_of(case, among=["type-limits"]),
        Extreme.BIG: largest > LARGEST_ORDINARY_COST or is_past_float16,
        Extreme.TINY: 0 < largest < LEAST_ORDINARY_SPREAD or _are_close(np.unique(costs).tolist()),
        Extreme.RARE_TYPE: case.dtype in RARE_DTYPES,
    }
    return [extreme for extreme in Extreme if applies[extreme]]


def _are_close(costs: list[float]) -> bool:
    """Whether these distinct, sorted costs mostly lie within a tiny spread.

    The median gap is used, because any large matrix of reals has a few tiny ones.
    """
    gaps = sorted(upper - lower for lower, upper in pairwise(costs))
    return bool(gaps) and gaps[(len(gaps) - 1) // 2] * len(gaps) < LEAST_ORDINARY_SPREAD
