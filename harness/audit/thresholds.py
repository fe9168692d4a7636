"""Shrinking the sizes of the costs, to the point at which a fault begins.

A solver that works in float32 may first fail on costs of 5e11. Its maintainer learns more from
2^24 and 2^24 + 1. So each gap between neighbouring costs is closed as far as the fault allows, the
gap from zero among them, and tiny costs or differences are made as large as it allows. The order of
the costs never changes, so ties and symmetry are kept.

Each search is a bisection. A fault need not be monotonic in the size, so the result is a size at
which it shows, beside one at which it does not; it is not always the least such size.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import TypeVar

import numpy as np

from harness.audit.features import BIG_COST, FEW_LINES
from harness.targets.case import Case, Entry

Fails = Callable[[Case], bool]
Option = TypeVar("Option")

# Thresholds are mostly round numbers, so these are tried before the numbers between them.
ROUND_NUMBERS = sorted({2**power for power in range(1024)} | {10**power for power in range(309)})
MOST_GAPS = 6  # only so many of the widest gaps are closed in one pass
SIGNIFICANT_DIGITS = 3


def toward_threshold(case: Case, fails: Fails, *, costly: bool) -> Case:
    """Return a case of the same shape that still `fails`, with plainer sizes if there is one.

    This is one pass, and another may gain more. If a failure is `costly`, only the widest gap is
    closed, and only to a round number.

    >>> case = Case(((5 * 10**11,),), columns=1)
    >>> toward_threshold(case, lambda other: other.matrix[0][0] > 1234, costly=False).matrix
    ((1235,),)
    """
    case = _magnified(case, fails)
    is_small = max(case.shape) <= FEW_LINES
    least_width = 2 if is_small and not costly else BIG_COST
    for rank in range(1 if costly else MOST_GAPS):
        gaps = _gaps(case, least_width)  # anew, since closing one gap moves the others
        if rank < len(gaps):
            case = _with_gap_closed(case, *gaps[rank], fails, costly=costly)
    return case


def _gaps(case: Case, least_width: int) -> list[tuple[Fraction, Fraction]]:
    """Return the widest gaps first, each as the cost nearer to zero and the cost beyond it."""
    costs = sorted({0, *case.finite_entries()})
    gaps = [(lower, upper) for lower, upper in pairwise(costs) if upper - lower >= least_width]
    gaps.sort(key=lambda gap: gap[1] - gap[0], reverse=True)
    outward = [gap if gap[0] >= 0 else gap[::-1] for gap in gaps[:MOST_GAPS]]
    return [(Fraction(inner), Fraction(outer)) for inner, outer in outward]


def _with_gap_closed(
    case: Case, inner: Fraction, outer: Fraction, fails: Fails, *, costly: bool
) -> Case:
    """Move `outer`, with every cost beyond it, towards `inner` for as long as the case fails."""
    sign = 1 if outer > 0 else -1

    def moved(magnitude: int) -> Case:
        shift = sign * magnitude - outer
        return _mapped(case, lambda cost: cost + shift if sign * cost >= sign * outer else cost)

    nearest = math.floor(abs(inner)) + 1
    present = math.ceil(abs(outer))
    if nearest >= present:
        return case
    if fails(moved(nearest)):
        return moved(nearest)
    sizes = [size for size in ROUND_NUMBERS if nearest < size < present]
    best = _first_failing(sizes, moved, fails) or present

    is_exact = best <= 2**53 or not case.is_float
    if not costly and is_exact and fails(moved(best - 1)):
        passing = max([nearest, *(size for size in sizes if size < best)])
        best = _first_failing(range(passing + 1, best), moved, fails) or best
    return case if best == present else moved(best)


def _magnified(case: Case, fails: Fails) -> Case:
    """Scale up costs that are all below 1; then spread out costs that are all within 1."""
    costs = set(case.finite_entries())
    largest = max(map(abs, costs), default=0)
    if 0 < largest < 1:
        exponents = range(0, math.floor(math.log10(largest)), -1)
        scaled = partial(_scaled, case, Fraction(largest))
        exponent = _first_failing(exponents, scaled, fails)
        return case if exponent is None else scaled(exponent)
    if len(costs) > 1 and max(costs) - min(costs) < 1:
        powers = range(math.floor(-math.log2(max(costs) - min(costs))), 0, -1)
        spread = partial(_spread, case, Fraction(min(costs, key=abs)))
        power = _first_failing(powers, spread, fails)
        return case if power is None else spread(power)
    return case


def _scaled(case: Case, largest: Fraction, exponent: int) -> Case:
    """Make the largest magnitude 10^exponent, and keep a few digits of each cost."""
    factor = Fraction(10) ** exponent / largest
    return _mapped(case, lambda cost: Fraction(f"{float(cost * factor):.{SIGNIFICANT_DIGITS}g}"))


def _spread(case: Case, base: Fraction, power: int) -> Case:
    return _mapped(case, lambda cost: base + (cost - base) * 2**power)


def _first_failing(
    options: Sequence[Option], make: Callable[[Option], Case], fails: Fails
) -> Option | None:
    """Bisect options that run from the plainest, and return the first whose case fails."""
    low = 0
    high = len(options)
    while low < high:
        middle = (low + high) // 2
        if fails(make(options[middle])):
            high = middle
        else:
            low = middle + 1
    return options[high] if high < len(options) else None


def _mapped(case: Case, change: Callable[[Fraction], Fraction]) -> Case:
    """Change each finite cost exactly, and then round it to the case's type."""

    def changed(cost: Entry) -> Entry:
        exact = change(Fraction(cost))
        return float(exact) if case.is_float else int(exact)

    new = {cost: changed(cost) for cost in set(case.finite_entries())}
    rows = tuple(tuple(new.get(entry, entry) for entry in row) for row in case.matrix)
    with np.errstate(all="ignore"):
        return Case.of(replace(case, matrix=rows).array(), case.layout)
