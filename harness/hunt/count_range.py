"""Counting the reported families over a range of sizes, to find how their counts depend on n.

The range begins at the hunt's n. A polynomial is fitted to its first sizes, and the range goes on
for as long as that polynomial gives the count. A family that has none is counted at 2n instead, to
show its growth. The families go in order of their counts, since the time may run out at any one.
"""

from collections.abc import Callable

from harness.hunt.confirmation import LARGEST_N
from harness.hunt.counter import Counter
from harness.hunt.polynomials import LEAST_SIZES, Fit
from harness.hunt.population import has_fair_costs
from harness.hunt.results import HuntResult, MeasuredFamily, reported_families
from proofs.families.formula.grid import DeclinedError

SIZES_PAST_N = 20


def count_over_range(counter: Counter, result: HuntResult, note: Callable[[str], None]) -> None:
    """Fill in the `counts` and the `polynomial` of each family that the result reports."""
    n = result.n
    families = sorted(reported_families(result), key=lambda family: family.counts[n], reverse=True)
    for family in families:
        again = counter.count_patiently(family, family.build(n))
        if again == family.count:
            _fit_polynomial(counter, family, n)
        elif again is not None:
            result.repeatable = False
            note(
                f"warning: {family.name} gave {family.count} in the search, but {again} in a new "
                "process, so the count depends on more than the matrix"
            )
    for family in families:
        if family.misfit is not None and max(family.counts) < 2 * n <= LARGEST_N:
            _add_count(counter, family, 2 * n)


def _fit_polynomial(counter: Counter, family: MeasuredFamily, n: int) -> None:
    """Count size after size, until one has no count or the polynomial misses it."""
    fit = None
    for size in range(n + 1, n + SIZES_PAST_N + 1):
        if not _add_count(counter, family, size):
            return
        if len(family.counts) < LEAST_SIZES:
            continue
        fit = fit or Fit(family.counts)
        family.misfit = fit.first_miss(family.counts)
        family.polynomial = fit.confirmed_by(family.counts)
        if family.misfit is not None:
            return


def _add_count(counter: Counter, family: MeasuredFamily, size: int) -> bool:
    """Add this size to the family's counts, and return whether that was possible."""
    try:
        array = family.build(size)
    except (DeclinedError, ValueError):  # the family does not reach this size
        return False
    if not (family.is_of_catalogue or has_fair_costs(array)):
        return False
    count = counter.count_patiently(family, array)
    if count is not None:
        family.counts[size] = count
    return count is not None
