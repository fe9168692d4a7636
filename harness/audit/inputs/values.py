"""Each kind of entry that a matrix may have: the meaning of the trait `values`.

A kind is a function from a `Blank` to an array. The array holds Python numbers, so that nothing
wraps or rounds before the matrix is given its type. Signs and gaps are added later, in `building`.
"""

from collections.abc import Callable, Sequence
from functools import partial
from random import Random
from typing import Any

import numpy as np

from harness.audit.inputs.membership import LARGEST_SMALL_COST
from harness.audit.inputs.randomness import RandomArrays
from harness.targets.case import Array
from proofs.families import catalogue

LARGEST_SMALL_SIDE = 24  # larger matrices get a wider range of small costs, and so fewer ties
MOSTLY_TENTHS = (10, 10, 10, 100)  # tenths tie more often than hundredths


class Blank:
    """A matrix that is still to be filled: its shape and type, and ways to draw its entries."""

    def __init__(
        self,
        shape: tuple[int, int],
        dtype: str,
        cost_limit: float,
        random: Random,
        arrays: RandomArrays,
    ) -> None:
        self.shape = shape
        self.dtype = np.dtype(dtype)
        self.is_float = self.dtype.kind == "f"
        self.largest = _largest_number(self.dtype)
        self.cost_limit = cost_limit
        self.random = random
        self.arrays = arrays
        # Ordinary costs, which several kinds build on. Half of these matrices have no zero.
        highest = 20 if max(shape) <= LARGEST_SMALL_SIDE else LARGEST_SMALL_COST
        self.small = self.integers(random.randint(0, 1), highest)

    def integers(self, low: int, high: int) -> Array:
        return self.arrays.integers(low, high, self.shape)

    def reals(self) -> Array:
        return self.arrays.reals(self.shape)

    def among(self, choices: Sequence[Any]) -> Array:
        indices = self.integers(0, len(choices) - 1).astype(np.intp)
        return np.array(choices, dtype=object)[indices]

    def small_beside(self, big: int | float) -> Array:
        """Put one big cost in place of some of the small ones."""
        is_big = self.reals() < self.random.uniform(0.1, 0.8)
        return np.where(is_big, np.array(big, dtype=object), self.small)


def _largest_number(dtype: np.dtype[Any]) -> Any:
    if dtype.kind == "f":
        return float(np.finfo(dtype).max)
    if dtype.kind == "b":
        return 1
    return int(np.iinfo(dtype).max)


def draw_values(kind: str, blank: Blank) -> Array:
    """Draw entries of this kind. Booleans have only one kind."""
    if blank.dtype.kind == "b":
        return blank.integers(0, 1)
    return _KINDS[kind](blank)


def _ties(blank: Blank) -> Array:
    count = blank.random.randint(1, 3)
    return blank.among([blank.random.randint(0, 4) for _ in range(count)])


def _product(blank: Blank) -> Array:
    """The hard family i·j, with its rows and columns shuffled."""
    rows, columns = (blank.arrays.permutation(side) + 1 for side in blank.shape)
    products: Array = np.outer(rows, columns).astype(object)
    return products % (int(blank.largest) + 1)  # so that they fit the type


def _worst_case(blank: Blank) -> Array:
    """A family of the catalogue that has a known pivot count, disguised half of the time."""
    random = blank.random
    name = random.choice([name for name, family in catalogue.FAMILIES.items() if family.pivots])
    seed = random.randint(0, 2**32)
    matrix = catalogue.generate(name, blank.shape[0], seed=seed)
    if random.randint(0, 1):
        matrix = catalogue.disguise(matrix, seed=seed)
    return matrix.astype(object)


def _contested(blank: Blank) -> Array:
    """All rows want much the same columns, and all columns much the same rows."""
    rows, columns = (
        blank.arrays.integers(0, blank.random.choice([98, 998]), (side,)) for side in blank.shape
    )
    return _plus_line_parts(blank.integers(1, 999), rows, columns)


def _decimals(blank: Blank, scales: Sequence[int]) -> Array:
    scale = blank.random.choice(scales)
    return blank.integers(1, scale - 1) / scale


def _decimal_ties(blank: Blank) -> Array:
    """A row part plus a column part makes many assignments tie in decimal, but not in binary."""
    scale = blank.random.choice(MOSTLY_TENTHS)
    rows, columns = (blank.arrays.integers(1, 9, (side,)) for side in blank.shape)
    noise = blank.integers(0, blank.random.randint(0, 2))
    return _plus_line_parts(noise, rows, columns) / scale


def _plus_line_parts(entries: Array, rows: Array, columns: Array) -> Array:
    """Add to each entry a number for its row and a number for its column."""
    return np.asarray(entries + rows[:, None] + columns)


def _magnitudes(blank: Blank, spans: Sequence[int]) -> Array:
    """One digit times a power of ten. The exponents of one matrix differ by one of the `spans`."""
    least, most = (-6, 3) if blank.dtype == np.float16 else (-12, 17)
    low = blank.random.randint(least, most)
    high = min(low + blank.random.choice(spans), most)
    digits = blank.integers(1, 10)
    exponents = blank.among(range(low, high + 1))
    # Read from text, because a product such as 3 * 1e-5 is not the float nearest to 3e-5.
    from_text = np.frompyfunc(lambda digit, exponent: float(f"{digit}e{exponent}"), 2, 1)
    return np.asarray(from_text(digits, exponents))


def _big_m(blank: Blank) -> Array:
    big = 10 ** blank.random.randint(4, 12)
    return blank.small_beside(min(big, blank.largest))


def _stand_ins(blank: Blank) -> Array:
    """Small costs beside a number that callers write in place of infinity."""
    customary: list[int | float] = [10**15, 10**16, 10**17, 10**18, 2**62]
    if blank.is_float:
        customary += [1e20, 1e30, 1e100, 1e300]
    fitting = [number for number in customary if number <= blank.largest]
    return blank.small_beside(blank.random.choice([blank.largest, blank.largest // 2, *fitting]))


def _huge_integers(blank: Blank) -> Array:
    base: int = 2 ** blank.random.randint(53, 57)  # a sum of up to 32 entries still fits int64
    return base + blank.integers(0, 9)


def _near_ties(blank: Blank) -> Array:
    """Costs that differ only past the bits that a coarser type would keep."""
    if blank.is_float:
        bits = np.finfo(blank.dtype).nmant
        highest_power = bits - 8  # so that the type itself holds the costs and their sums
    else:
        bits = min(8 * blank.dtype.itemsize - 1, 52)  # past 2^53 they would be huge integers
        highest_power = bits - 1
    base = 2 ** blank.random.randint(bits // 2, highest_power)
    costs = base + blank.small
    if blank.is_float:
        costs = costs / blank.random.choice([1, base])  # they lie near the base, or near 1
    return np.asarray(costs)


def _near_limit(blank: Blank) -> Array:
    """Costs at the contract's cost limit, and a few steps to either side of it."""
    steps = blank.integers(0, 8) - 4
    if blank.is_float:
        step = abs(blank.cost_limit) / 4 or 1
        costs = steps * step + blank.cost_limit
    else:
        costs = steps + round(blank.cost_limit)
    least = 0 if blank.dtype.kind == "u" else -blank.largest
    return np.asarray(np.maximum(costs, least))


def _type_limits(blank: Blank) -> Array:
    return _float_limits(blank) if blank.is_float else _integer_limits(blank)


def _float_limits(blank: Blank) -> Array:
    """Multiples of a unit that reach the largest float, or that begin at one of the smallest."""
    limits = np.finfo(blank.dtype)
    big_unit = blank.largest / 128
    unit = blank.random.choice([big_unit, big_unit, limits.tiny, limits.smallest_subnormal])
    anywhere = blank.integers(0, 128)
    at_the_ends = blank.among([0, 1, 127, 128])
    multiples: Array = blank.random.choice([anywhere, at_the_ends])
    return multiples * float(unit)


def _integer_limits(blank: Blank) -> Array:
    """The ends and the middle of the type's range. The middle is where a sum of two overflows."""
    largest = blank.largest
    middle = largest // 2
    at_the_ends = blank.among([0, 1, middle, middle + 1, largest - 1, largest])
    anywhere = blank.integers(0, largest)
    near_the_top = largest - blank.small + 1
    near_the_middle = middle - 9 + blank.small
    chosen: Array = blank.random.choice([anywhere, near_the_top, near_the_middle, at_the_ends])
    return chosen.clip(max=largest)


_KINDS: dict[str, Callable[[Blank], Array]] = {
    "small": lambda blank: blank.small,
    "up-to-120": lambda blank: blank.integers(1, 120),  # they fit int8, but their sums do not
    "up-to-999": lambda blank: blank.integers(1, 999),
    "ties": _ties,
    "product": _product,
    "worst-case": _worst_case,
    "contested": _contested,
    "decimals": partial(_decimals, scales=(10, 100)),
    "mostly-tenths": partial(_decimals, scales=MOSTLY_TENTHS),
    "decimal-ties": _decimal_ties,
    "reals": Blank.reals,
    "magnitudes": partial(_magnitudes, spans=(0, 1, 6, 30)),
    "close-magnitudes": partial(_magnitudes, spans=(0, 0, 1, 6)),
    "big-m": _big_m,
    "stand-ins": _stand_ins,
    "huge-integers": _huge_integers,
    "near-ties": _near_ties,
    "near-limit": _near_limit,
    "type-limits": _type_limits,
}
