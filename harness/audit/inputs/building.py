"""Building a random matrix that has given traits.

The steps follow the traits: choose the sides, draw the values, give them signs, convert them to the
type, and leave gaps, which are forbidden arcs or NaN. The layout is only recorded, since the worker
applies it.
"""

import math
from random import Random

import numpy as np

from harness.audit.inputs.membership import LARGEST_SMALL_COST
from harness.audit.inputs.randomness import RandomArrays
from harness.audit.inputs.traits import Traits
from harness.audit.inputs.values import LARGEST_SMALL_SIDE, Blank, draw_values
from harness.targets.case import Array, Case
from harness.targets.contract import USUAL, Contract

# Each of these shapes is the transpose of another.
_TRANSPOSE_OF = {"tall": "wide", "narrow": "broad", "thin": "flat", "fewer-columns": "fewer-rows"}


def build(traits: Traits, random: Random, arrays: RandomArrays, contract: Contract = USUAL) -> Case:
    """Draw a matrix with these traits. A forbidden arc is inf, even if the contract maximises."""
    shape = _sides(traits.shape, traits.size, random)
    blank = Blank(shape, traits.dtype, contract.cost_limit or 0, random, arrays)
    values = _with_signs(draw_values(traits.values, blank), traits, blank)
    if contract.maximize and traits.values == "stand-ins" and blank.dtype.kind != "u":
        # To a maximiser, it is a very negative number that stands for a forbidden arc.
        values = np.where(abs(values) > LARGEST_SMALL_COST, -abs(values), values)
    array = np.minimum(values, blank.largest).astype(blank.dtype)
    if traits.gaps != "none" and array.size:
        wide_view = array if shape[0] <= shape[1] else array.T
        is_gap = _gaps(traits.gaps, wide_view.shape, random, arrays)
        wide_view[is_gap] = math.nan if traits.gaps == "nan" else math.inf
    return Case.of(array, traits.layout)


def _sides(shape: str, n: int, random: Random) -> tuple[int, int]:
    """Choose the numbers of rows and columns for a matrix of this shape and of size n.

    A "wide" matrix has a few more columns than rows, a "broad" one many more, and a "flat" one has
    at most three rows.
    """
    if shape in _TRANSPOSE_OF:
        rows, columns = _sides(_TRANSPOSE_OF[shape], n, random)
        return columns, rows
    is_small = n <= LARGEST_SMALL_SIDE
    match shape:
        case "square":
            return n, n
        case "square-from-2":
            return max(n, 2), max(n, 2)
        case "spare-column":
            return n, n + 1
        case "fewer-rows":
            return (random.randint(1, n - 1) if n > 1 else 2), n
        case "wide":
            return n, n + random.randint(1, max(3, n // 8))
        case "broad" if is_small:
            return n, random.randint(n + 2, 30)
        case "broad":  # from 4 rows to four fifths of n, evenly on a logarithmic scale
            return round(4 * (n / 5) ** random.random()), n
        case "flat":
            return random.randint(1, 3), (n + 4 if is_small else n)
        case "empty":
            return random.choice([(0, 0), (0, n), (n, 0)])
    raise ValueError(f"no shape is called {shape!r}")


def _with_signs(values: Array, traits: Traits, blank: Blank) -> Array:
    """Apply the trait `signs`. Its usual value, "positive", allows zeros."""
    if traits.signs == "positive" or traits.values == "near-limit":  # the limit has its own sign
        return values
    if traits.signs == "nonzero":
        return np.where(values == 0, 1, values)
    share_negative = 0.5 if traits.signs == "both" else 1
    signed: Array = np.where(blank.reals() < share_negative, -1, 1) * values
    if traits.values == "type-limits" and blank.dtype.kind == "i":
        return np.where(signed < 0, signed - 1, signed)  # so as to reach the least integer
    return signed


def _gaps(kind: str, shape: tuple[int, ...], random: Random, arrays: RandomArrays) -> Array:
    """Return a mask of the entries that are forbidden or NaN. The shape must not be tall."""
    m, n = shape
    if kind == "bottleneck":
        return _bottleneck(m, n, random.randint(1, m), random)
    is_gap = arrays.reals(shape) < random.choice([0, 0.1, 0.3, 0.5, 0.8])
    is_gap[random.randrange(m), random.randrange(n)] = True
    if kind == "forbidden":  # one assignment stays open
        is_gap[range(m), random.sample(range(n), m)] = False
    elif kind == "crowded":  # a bottleneck among other gaps
        is_gap |= _bottleneck(m, n, random.randint(min(2, m), m), random)
    elif kind == "empty-lines":  # some rows have no arc at all; or in a square, some columns
        lines = is_gap.T if m == n and random.randint(0, 1) else is_gap
        lines[random.sample(range(m), random.randint(1, m))] = True
    return is_gap


def _bottleneck(m: int, n: int, count: int, random: Random) -> Array:
    """Return the gaps that leave `count` rows with one column too few between them."""
    is_gap = np.zeros((m, n), bool)
    rows = random.sample(range(m), count)
    closed_columns = random.sample(range(n), n - count + 1)
    is_gap[np.ix_(rows, closed_columns)] = True
    return is_gap
