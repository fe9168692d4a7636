"""How large an error rounding can explain. The comparisons themselves are exact."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from harness.targets.case import Case


def tolerance(case: Case, used: Iterable[Any]) -> Fraction:
    """Return 4·k²·ε·C, for k pairs, the type's epsilon, and the largest magnitude C in `used`.

    Integers get the epsilon of float64. float16 is so coarse that k² would excuse anything, so it
    gets k.
    """
    pairs = min(case.shape)
    steps = pairs if case.dtype == "float16" else pairs * pairs
    epsilon = float(np.finfo(case.dtype if case.is_float else "float64").eps)
    return 4 * steps * Fraction(epsilon) * Fraction(largest_magnitude(used))


def largest_magnitude(numbers: Iterable[Any]) -> Any:
    return max(map(abs, numbers), default=0)


def exact_sum(numbers: Iterable[Any]) -> Fraction:
    return sum(map(Fraction, numbers), Fraction(0))


def are_finite(numbers: Sequence[Any]) -> bool:
    """Only a float can fail: the other numbers in a reply are integers and exact fractions."""
    return all(math.isfinite(number) for number in numbers if isinstance(number, float))
