"""The ways in which a case differs from a small square matrix of small natural numbers.

Shrinking removes as many of these features as it can. Those that remain are what a finding *needs*:
they are shown to the user, and they decide whether two failures are one fault.
"""

import numpy as np

from harness.targets.case import USUAL_DTYPES, Case

Features = frozenset[str]

RECTANGULAR = "rectangular"
EMPTY = "empty"
MANY_LINES = "many rows or columns"
FLOATS = "floats"
UNUSUAL_TYPE = "unusual type"
UNUSUAL_LAYOUT = "unusual layout"
NEGATIVE_COSTS = "negative costs"
FRACTIONS = "fractions"
BIG_COSTS = "big costs"
HUGE_INTEGERS = "integers past 2^53"
FORBIDDEN_ARCS = "forbidden arcs"
NAN = "NaN"

# `Session.features` adds these three. Shrinking does not try to remove them.
ONE_BY_ONE = "1 by 1"
SYMMETRIC = "symmetry"
NO_ASSIGNMENT = "no assignment"
# This is all that a fault needs if a new process does not show it.
EARLIER_CALLS = "earlier calls, or chance"

FEW_LINES = 8  # a line is a row or a column
BIG_COST = 1000


def features_of(case: Case) -> Features:
    """Return the features that can be read off the matrix.

    >>> sorted(features_of(Case(((1, -2, 3),), columns=3)))
    ['negative costs', 'rectangular']
    """
    m, n = case.shape
    array = case.array()
    finite = array[np.isfinite(array)].astype(float)
    largest = np.abs(finite).max(initial=0)
    present = {
        RECTANGULAR: m != n,
        EMPTY: m * n == 0,
        MANY_LINES: max(m, n) > FEW_LINES,
        FLOATS: case.is_float,
        UNUSUAL_TYPE: case.dtype not in USUAL_DTYPES,
        UNUSUAL_LAYOUT: case.layout != "C",
        NEGATIVE_COSTS: (finite < 0).any(),
        FRACTIONS: (finite != np.floor(finite)).any(),
        BIG_COSTS: largest >= BIG_COST,
        HUGE_INTEGERS: largest >= 2**53 and not case.is_float,
        FORBIDDEN_ARCS: np.isinf(array).any(),
        NAN: np.isnan(array).any(),
    }
    return frozenset(feature for feature, is_present in present.items() if is_present)
