"""Checking the entries of a matrix, and choosing the type of number to hold them in.

The choice never changes an integer, a Fraction or a Decimal. In order of preference it is:

1. int64 or float64, if the algorithm cannot overflow on these entries (see `arrays.growth`).
2. The caller's own array, marked as wide, if `keep_wide` asks for that. solver/wide.py reads it.
3. Python's integers or Fractions, in an array of objects.

The caller's array is never written to, and is not copied if an engine can read it as it is.
"""

import math
import sys
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational
from typing import Any, NamedTuple

import numpy as np

from solver.inputs.arrays import EXACT_FLOAT_LIMIT, FLOAT_ROOM, FORBIDDEN, INT_ROOM, Array, growth
from solver.records import Arc, Number

REAL_KINDS = "biufO"  # numpy's codes for booleans, integers, unsigned integers, floats and objects

# A common denominator may have this many bits, which is enough for any float64. With a longer one
# every entry would be as long, and Fractions are quicker.
MAX_SCALE_BITS = 2200
MAX_DECIMAL_EXPONENT = 100_000  # a few characters such as 1e999999999 must not fill the memory
BLOCK_ENTRIES = 2**16  # so many entries fit in the processor's cache


class InvalidEntryError(ValueError):
    """A NaN, or the infinity that would make the optimum unbounded."""


class Context(NamedTuple):
    """What the checks must know of the problem that the entries belong to."""

    maximize: bool
    shape: tuple[int, ...]
    # The costs of a list of arcs are checked as a matrix of one row. This then gives the row and
    # column of the k-th arc. It is None for a dense matrix.
    arc_at: Callable[[int], Arc] | None = None

    def growth(self, has_forbidden: bool) -> int:
        """Return `arrays.growth` for this problem. A list of arcs forbids those that it omits."""
        return growth(self.shape, has_forbidden or self.arc_at is not None)

    def entry_name(self, i: int, j: int) -> str:
        """Name an entry for an error message, by its place in the caller's matrix."""
        row, column = (i, j) if self.arc_at is None else self.arc_at(j)
        return f"cost[{row}][{column}]"


class Entries(NamedTuple):
    """Checked entries, in the caller's order and with the caller's signs. See `costs.Costs`."""

    array: Array
    has_forbidden: bool
    denominator: int = 1
    wide: bool = False


def as_matrix(cost: Any) -> Array:
    """Return `cost` as a two-dimensional array, which keeps its mask if it has one."""
    if np.ma.isMaskedArray(cost):
        array: Array = cost
    elif hasattr(cost, "__array__"):
        array = np.asarray(cost)
    else:
        array = _array_of_objects(cost)
    if array.ndim != 2:
        raise ValueError(f"expected a matrix (2-D array), got a {array.ndim} array")
    if array.dtype.kind not in REAL_KINDS:
        raise TypeError(f"costs must be real numbers, not {array.dtype}")
    return array


def check_entries(
    matrix: Array, context: Context, *, exact: bool, scale: bool, keep_wide: bool
) -> Entries:
    """Check what `as_matrix` returned, and choose its type. The options are `costs.prepare`'s."""
    masked = np.ma.getmaskarray(matrix) if np.ma.isMaskedArray(matrix) else None
    array = np.asarray(matrix)
    if array.dtype.kind == "O" and not exact:
        array = _to_machine_type(array)

    kind = array.dtype.kind
    # solver/wide.py takes machine numbers of up to 64 bits, so not long doubles.
    may_stay_wide = keep_wide and kind != "O" and array.itemsize <= 8
    if kind in "biu":
        if (integers := _as_int64(array, masked, context)) is not None:
            return integers
    elif kind == "f" and not exact:
        if (floats := _as_float64(array, masked, context)) is not None:
            return floats
    elif kind == "f" and may_stay_wide:
        _check_floats(_with_infinity(array, masked, context), context)

    if may_stay_wide:
        return _as_wide(array, masked)
    return _as_rationals(array, masked, context, scale=scale)


# ---- Nested lists


def _array_of_objects(rows: Any) -> Array:
    # Left to choose a type, numpy would round large integers that stand beside an inf.
    array = np.array(rows, dtype=object)
    if array.shape == (0,):
        return array.reshape(0, 0)
    if array.ndim == 1 and all(isinstance(row, list | tuple | np.ndarray) for row in array):
        raise _ragged_error(array)
    return array


def _ragged_error(rows: Array) -> ValueError:
    """Blame the first row whose size differs from row 0's, or else the last row."""
    odd_rows = (i for i, row in enumerate(rows) if np.size(row) != np.size(rows[0]))
    i = next(odd_rows, len(rows) - 1)
    return ValueError(
        f"ragged matrix: row {i} has {len(rows[i])} entries, row 0 has {len(rows[0])}"
    )


def _to_machine_type(objects: Array) -> Array:
    """Convert plain integers and floats to int64 or float64, unless that would spoil an entry."""
    types = set(map(type, objects.flat))
    float_types = {each for each in types if issubclass(each, float | np.floating)}
    other_types = types - float_types
    if not all(issubclass(each, Integral) for each in other_types):
        return objects
    if not float_types:
        try:
            return objects.astype(np.int64)
        except OverflowError:
            return objects
    if np.longdouble in float_types and any(map(_is_past_float64, objects.flat)):
        return objects  # float64 would make it infinite, which is a forbidden arc
    if other_types and not _integers_may_be_floats(objects, float_types):
        return objects
    return objects.astype(np.float64)


def _is_past_float64(entry: Number) -> bool:
    return type(entry) is np.longdouble and bool(sys.float_info.max < abs(entry) < math.inf)


def _integers_may_be_floats(objects: Array, float_types: set[type]) -> bool:
    """Whether a mixture of integers and floats is meant as floats, and loses nothing by it."""
    floats = (entry for entry in objects.flat if type(entry) in float_types)
    if all(map(math.isinf, floats)):
        return False  # these are integer costs, with inf for the forbidden arcs
    integers = (entry for entry in objects.flat if type(entry) not in float_types)
    return all(abs(int(entry)) <= EXACT_FLOAT_LIMIT for entry in integers)


# ---- Machine numbers


def _as_int64(integers: Array, forbidden: Array | None, context: Context) -> Entries | None:
    """Return the entries as int64, or None if the algorithm could overflow on them."""
    has_forbidden = False
    if forbidden is not None and forbidden.any():
        has_forbidden = True
        integers = np.where(forbidden, 0, integers)  # a copy, which may be written to below
    low, high = _extremes(integers)
    largest = max(int(high), -int(low))  # Python's integers, since -(-2**63) wraps in numpy's
    if largest * context.growth(has_forbidden) >= INT_ROOM:
        return None
    array = _contiguous(integers, np.int64)
    if has_forbidden:
        array[forbidden] = -FORBIDDEN if context.maximize else FORBIDDEN
    return Entries(array, has_forbidden)


def _as_float64(floats: Array, masked: Array | None, context: Context) -> Entries | None:
    """Return the entries as float64, or None if the algorithm could overflow on them."""
    floats = _with_infinity(floats, masked, context)
    low, high = _check_floats(floats, context)
    infinity = _forbidding_infinity(context)
    has_forbidden = infinity in (low, high)
    largest = _largest_allowed(floats, infinity) if has_forbidden else max(-low, high)
    if float(largest) * context.growth(has_forbidden) >= FLOAT_ROOM:
        return None
    return Entries(_contiguous(floats, np.float64), has_forbidden)


def _as_wide(array: Array, masked: Array | None) -> Entries:
    """Leave the numbers as they are, with a mask over the forbidden ones."""
    forbidden = masked
    if array.dtype.kind == "f":
        infinite = np.isinf(array)
        forbidden = infinite if masked is None else masked | infinite
    if forbidden is not None and forbidden.any():
        return Entries(np.ma.MaskedArray(array, forbidden), has_forbidden=True, wide=True)
    return Entries(array, has_forbidden=False, wide=True)


def _forbidding_infinity(context: Context) -> float:
    return -math.inf if context.maximize else math.inf


def _with_infinity(floats: Array, masked: Array | None, context: Context) -> Array:
    """Write each masked entry as a forbidden arc, in a copy."""
    if masked is None:
        return floats
    return np.where(masked, _forbidding_infinity(context), floats)


def _check_floats(floats: Array, context: Context) -> tuple[Number, Number]:
    """Refuse the first NaN or infinity of the wrong sign. Otherwise return `_extremes`."""
    low, high = _extremes(floats)
    unbounded = -_forbidding_infinity(context)
    if np.isnan(low) or unbounded in (low, high):
        for i, row in enumerate(floats):
            invalid = np.flatnonzero(np.isnan(row) | (row == unbounded))
            if invalid.size:
                j = int(invalid[0])
                raise _invalid_entry_error(row[j], i, j, context)
    return low, high


def _extremes(array: Array) -> tuple[Number, Number]:
    """Return the least and the greatest of the entries and 0. Both are NaN if any entry is.

    A block is still in the cache when its maximum is taken, so memory is read only once.
    """
    lines = array.T if array.flags.f_contiguous else array
    lines_in_block = max(1, BLOCK_ENTRIES // max(1, lines.shape[1]))
    candidates = []
    for first in range(0, len(lines), lines_in_block):
        block = lines[first : first + lines_in_block]
        candidates += [block.min(initial=0), block.max(initial=0)]
    extremes = np.array(candidates)
    return extremes.min(initial=0), extremes.max(initial=0)


def _largest_allowed(floats: Array, infinity: float) -> Number:
    """Return the largest finite |entry|. It goes line by line, so that memory stays O(n)."""
    m, n = floats.shape
    lines = floats if m <= n else floats.T
    return max(np.abs(line).max(initial=0, where=line != infinity) for line in lines)


def _contiguous(array: Array, dtype: type) -> Array:
    """Return the array with this type, aligned and in C or Fortran order. Copy only if need be."""
    array = np.asarray(array, dtype=dtype)
    return array if array.flags.forc and array.flags.aligned else array.copy()


# ---- Exact numbers


def _as_rationals(array: Array, masked: Array | None, context: Context, *, scale: bool) -> Entries:
    """Read every entry exactly. Scaled to integers, the entries may yet fit int64."""
    rationals, forbidden, denominators = _read_exactly(array, masked, context)
    common = _common_denominator(denominators, scale=scale)
    if common is None:
        return _as_objects(rationals, forbidden, denominator=1)
    if common > 1:
        for row in rationals:
            row[:] = [entry.numerator * (common // entry.denominator) for entry in row]
    if (integers := _as_int64(rationals, forbidden, context)) is not None:
        return integers._replace(denominator=common)
    return _as_objects(rationals, forbidden, denominator=common)


def _as_objects(rationals: Array, forbidden: Array, denominator: int) -> Entries:
    rationals[forbidden] = None
    return Entries(rationals, has_forbidden=bool(forbidden.any()), denominator=denominator)


def _read_exactly(
    array: Array, masked: Array | None, context: Context
) -> tuple[Array, Array, set[int]]:
    """Return the entries as ints and Fractions, which of them are forbidden, and the denominators.

    A forbidden entry is returned as 0. A masked entry is not looked at, so it may hold anything.
    """
    rationals = np.zeros(array.shape, dtype=object)
    forbidden = np.zeros(array.shape, dtype=bool) if masked is None else masked.copy()
    denominators = set()
    for i, row in enumerate(array):
        is_masked = forbidden[i].tolist()
        ratios = [(0, 1)] * len(row)
        for j, entry in enumerate(row.tolist()):
            if is_masked[j]:
                continue
            ratio = _ratio(entry, i, j, context)
            if ratio is None:
                forbidden[i, j] = True
            else:
                ratios[j] = ratio
        rationals[i] = [top if bottom == 1 else Fraction(top, bottom) for top, bottom in ratios]
        denominators |= {bottom for _, bottom in ratios}
    return rationals, forbidden, denominators


def _common_denominator(denominators: set[int], *, scale: bool) -> int | None:
    """Return the least common multiple, or None if the entries are to stay Fractions."""
    common = 1
    for denominator in denominators:
        common = math.lcm(common, denominator)
        if common > 1 and (not scale or common.bit_length() > MAX_SCALE_BITS):
            return None
    return common


def _ratio(entry: object, i: int, j: int, context: Context) -> tuple[int, int] | None:
    """Return the entry's numerator and denominator, or None for a forbidden arc."""
    if isinstance(entry, int | np.integer | np.bool_):
        return int(entry), 1
    if isinstance(entry, Decimal) and _has_huge_exponent(entry):
        raise ValueError(
            f"{context.entry_name(i, j)} = {entry} has an exponent past ±{MAX_DECIMAL_EXPONENT}"
        )
    if isinstance(entry, float | Decimal | np.floating):
        try:
            return entry.as_integer_ratio()
        except OverflowError:  # an infinity, whose sign must be the one that forbids an arc
            is_negative = entry < 0
            if is_negative == context.maximize:
                return None
        except ValueError:  # a NaN
            pass
        raise _invalid_entry_error(entry, i, j, context)
    if isinstance(entry, Rational):
        return int(entry.numerator), int(entry.denominator)
    raise TypeError(f"{context.entry_name(i, j)} is {entry!r}, not a real number")


def _has_huge_exponent(entry: Decimal) -> bool:
    return entry.is_finite() and abs(entry.adjusted()) > MAX_DECIMAL_EXPONENT


def _invalid_entry_error(entry: object, i: int, j: int, context: Context) -> InvalidEntryError:
    spelling = "-inf when maximising" if context.maximize else "inf"
    return InvalidEntryError(
        f"matrix contains invalid numeric entries: {context.entry_name(i, j)} is {entry}; "
        f"a forbidden arc is written {spelling}"
    )
