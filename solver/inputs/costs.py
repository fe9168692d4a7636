"""Turning whatever the caller passed into a checked cost matrix, without changing it."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.records import Number

Array = NDArray[Any]
Place = Callable[[int, int], tuple[int, int]]  # where the caller has an entry, for errors

FORBIDDEN = 2**61  # stands for infinity in an int64 array
INT_ROOM = 2**60  # every real value in the kernel stays below this
FLOAT_ROOM = 1e308
MAX_SCALE_BITS = 2200  # room for any float64; past it, Fractions beat a common denominator
BLOCK_ENTRIES = 2**16
MAX_DECIMAL_EXPONENT = 100_000


class InvalidEntryError(ValueError):
    """A NaN, or the infinity that would make the optimum unbounded."""


@dataclass(frozen=True)
class Costs:
    """A matrix to minimise, with no more rows than columns.

    An int64 or float64 `array` is one on which the algorithm cannot overflow. Anything else is
    held as Python ints or Fractions, with None for a forbidden arc. The exception is a `wide`
    array, which only wide.py reads: the caller's own numbers, masked where forbidden.
    """

    array: Array
    negated: bool  # the caller maximises, so entries are negated as they are read
    transposed: bool
    has_forbidden: bool
    denominator: int = 1  # the caller's costs are the array's divided by this
    wide: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return self.array.shape[0], self.array.shape[1]

    @property
    def infinity(self) -> Number:
        return {"i": FORBIDDEN, "f": math.inf, "O": None}[self.array.dtype.kind]

    def row(self, i: int) -> list[Number]:
        return self._read(self.array[i])

    def column(self, j: int) -> list[Number]:
        return self._read(self.array[:, j])

    def chosen(self, columns: Array) -> Array:
        """Each row's entry in its column of `columns`, as the caller signs it."""
        return self.array[np.arange(len(columns)), columns]

    def allowed(self) -> Array:
        if self.wide:
            return ~np.ma.getmaskarray(self.array)
        infinity = self.infinity
        mark = -infinity if self.negated and infinity is not None else infinity
        return np.asarray(self.array != mark)

    def _read(self, line: Array) -> list[Number]:
        values: list[Number] = line.tolist()
        if self.negated:
            values = [None if x is None else -x for x in values]
        if self.has_forbidden and (infinity := self.infinity) is not None:
            values = [None if x == infinity else x for x in values]
        return values


def prepare(
    cost: object,
    *,
    maximize: bool = False,
    exact: bool = False,
    scale: bool = True,
    keep_wide: bool = False,
) -> Costs:
    """Check `cost`. With `scale`, rational entries become integers over a common denominator.

    With `keep_wide`, machine numbers that the kernel cannot take are not made into Python's.
    """
    from solver.inputs import sparse

    if sparse.is_sparse(cost):
        return sparse.prepare_sparse(cost, maximize, exact, scale, keep_wide)
    costs = checked_entries(cost, maximize, exact, scale, keep_wide)
    m, n = costs.shape
    return replace(costs, array=costs.array.T, transposed=True) if m > n else costs


def checked_entries(
    cost: object,
    maximize: bool,
    exact: bool,
    scale: bool,
    keep_wide: bool,
    sparse_shape: tuple[int, int] | None = None,
    place: Place = lambda i, j: (i, j),
) -> Costs:
    """The entries as they lie. A sparse matrix passes its arcs as one row, and their `place`."""
    array = _as_array(cost)
    forbidden = np.ma.getmaskarray(cost) if np.ma.isMaskedArray(cost) else None
    denominator = 1

    def room(has_forbidden: bool) -> int:
        return growth(sparse_shape or array.shape, has_forbidden or sparse_shape is not None)

    if array.dtype.kind == "O" and not exact:
        array = _floats_if_meant(array)
    machine = None
    keep_wide &= array.dtype.kind != "O" and array.itemsize <= 8
    if array.dtype.kind == "f" and (keep_wide or not exact):
        machine = _machine_floats(array, forbidden, maximize, room, place)
        if keep_wide and (exact or machine is None):
            machine, infinite = None, np.isinf(array)
            forbidden = infinite if forbidden is None else forbidden | infinite
    elif array.dtype.kind in "biu":
        machine = _machine_integers(array, forbidden, maximize, room)
    if machine is None and keep_wide:
        if forbidden is not None and forbidden.any():
            return Costs(np.ma.MaskedArray(array, forbidden), maximize, False, True, wide=True)
        return Costs(array, maximize, False, False, wide=True)
    if machine is None:
        array, forbidden, denominator, integral = _exact(array, forbidden, maximize, scale, place)
        machine = _machine_integers(array, forbidden, maximize, room) if integral else None
        if machine is None:
            array[forbidden] = None
            machine = array, bool(forbidden.any())
    array, has_forbidden = machine
    return Costs(array, maximize, False, has_forbidden, denominator)


def growth(shape: tuple[int, ...], has_forbidden: bool) -> int:
    """No dual, offer or reduced cost exceeds the largest |cost| times this (docs/algorithm.md)."""
    return 64 * (min(shape) + 1 if has_forbidden else 1)


def _as_array(cost: Any) -> Array:
    if hasattr(cost, "__array__"):
        array = np.asarray(cost)
    else:
        # Left to itself, numpy would round large integers that stand beside an inf.
        array = np.array(cost, dtype=object)
        if array.shape == (0,):
            array = array.reshape(0, 0)
        elif array.ndim == 1 and all(isinstance(row, list | tuple | np.ndarray) for row in array):
            i = next(
                i
                for i, row in enumerate(array)
                if np.size(row) != np.size(array[0]) or i == len(array) - 1
            )
            raise ValueError(
                f"ragged matrix: row {i} has {len(array[i])} entries, row 0 has {len(array[0])}"
            )
    if array.ndim != 2:
        raise ValueError(f"expected a matrix (2-D array), got a {array.ndim} array")
    if array.dtype.kind not in "biufO":
        raise TypeError(f"costs must be real numbers, not {array.dtype}")
    return array


def _floats_if_meant(array: Array) -> Array:
    """Pick a machine type for a table of plain numbers, unless that would round an integer."""
    kinds = set(map(type, array.flat))
    floats = {kind for kind in kinds if issubclass(kind, float | np.floating)}
    if not all(issubclass(kind, Integral) for kind in kinds - floats):
        return array
    if np.longdouble in floats and any(
        type(x) is np.longdouble and sys.float_info.max < abs(x) < math.inf for x in array.flat
    ):
        return array  # float64 would make it a forbidden arc
    try:
        if not floats:
            return array.astype(np.int64)
    except OverflowError:
        return array
    if kinds != floats:
        finite_float = any(type(x) in floats and not math.isinf(x) for x in array.flat)
        if not finite_float or any(
            type(x) not in floats and abs(int(x)) > 2**53 for x in array.flat
        ):
            return array
    return array.astype(np.float64)


def _machine_integers(
    array: Array, forbidden: Array | None, maximize: bool, room: Callable[[bool], int]
) -> tuple[Array, bool] | None:
    has_forbidden = forbidden is not None and bool(forbidden.any())
    if has_forbidden:
        array = np.where(forbidden, 0, array)  # type: ignore[arg-type]
    low, high = _extremes(array)
    largest = max(int(high), -int(low))
    if largest * room(has_forbidden) >= INT_ROOM:
        return None
    array = _contiguous(array, np.int64)
    if has_forbidden:
        array[forbidden] = -FORBIDDEN if maximize else FORBIDDEN
    return array, has_forbidden


def _machine_floats(
    array: Array, forbidden: Array | None, maximize: bool, room: Callable[[bool], int], place: Place
) -> tuple[Array, bool] | None:
    infinity = -math.inf if maximize else math.inf
    if forbidden is not None:
        array = np.where(forbidden, infinity, array)
    low, high = _extremes(array)
    if np.isnan(low) or -infinity in (low, high):
        i, j = next(
            (i, j)
            for i, row in enumerate(array)
            for j in np.flatnonzero(np.isnan(row) | (row == -infinity))
        )
        raise _invalid(array[i, j], *place(i, int(j)), maximize)
    has_forbidden = infinity in (low, high)
    largest = max(-low, high)
    if has_forbidden:  # row by row, to keep memory O(n)
        lines = array if len(array) <= array.shape[1] else array.T
        largest = max(np.abs(line).max(initial=0, where=line != infinity) for line in lines)
    if float(largest) * room(has_forbidden) >= FLOAT_ROOM:
        return None
    return _contiguous(array, np.float64), has_forbidden


def _extremes(array: Array) -> tuple[Number, Number]:
    """The least and greatest of the entries and 0. By blocks, so memory is read only once."""
    lines = array.T if array.flags.f_contiguous else array
    step = max(1, BLOCK_ENTRIES // max(1, lines.shape[1]))
    blocks = (lines[k : k + step] for k in range(0, len(lines), step))
    ends = np.array([x for block in blocks for x in (block.min(initial=0), block.max(initial=0))])
    return ends.min(initial=0), ends.max(initial=0)


def _contiguous(array: Array, dtype: type) -> Array:
    array = np.asarray(array, dtype=dtype)
    return array if array.flags.forc and array.flags.aligned else array.copy()


def _exact(
    array: Array, masked: Array | None, maximize: bool, scale: bool, place: Place
) -> tuple[Array, Array, int, bool]:
    """Return the entries (0 where forbidden), that mask, their denominator, and if all are ints."""
    exact = np.zeros(array.shape, dtype=object)
    forbidden = np.zeros(array.shape, dtype=bool) if masked is None else masked.copy()
    denominators = set()
    for i, row in enumerate(array):
        ratios = [(0, 1)] * len(row)
        for j, (value, skip) in enumerate(zip(row.tolist(), forbidden[i].tolist(), strict=True)):
            if not skip:
                ratio = _ratio(value, *place(i, j), maximize)
                if ratio is None:
                    forbidden[i, j] = True
                else:
                    ratios[j] = ratio
        exact[i] = [p if q == 1 else Fraction(p, q) for p, q in ratios]
        denominators |= {q for _, q in ratios}
    common = 1
    for denominator in denominators:
        common = math.lcm(common, denominator)
        if common > 1 and (not scale or common.bit_length() > MAX_SCALE_BITS):
            return exact, forbidden, 1, False
    if common > 1:
        for row in exact:
            row[:] = [x.numerator * (common // x.denominator) for x in row]
    return exact, forbidden, common, True


def _ratio(value: object, i: int, j: int, maximize: bool) -> tuple[int, int] | None:
    """The entry as numerator and denominator, or None for a forbidden arc."""
    if isinstance(value, int | np.integer | np.bool_):
        return int(value), 1
    if (
        isinstance(value, Decimal)
        and value.is_finite()
        and abs(value.adjusted()) > MAX_DECIMAL_EXPONENT
    ):
        raise ValueError(f"cost[{i}][{j}] = {value} has an exponent past ±{MAX_DECIMAL_EXPONENT}")
    if isinstance(value, float | Decimal | np.floating):
        try:
            return value.as_integer_ratio()
        except OverflowError:
            if (value < 0) == maximize:
                return None
        except ValueError:
            pass
        raise _invalid(value, i, j, maximize)
    if isinstance(value, Rational):
        return int(value.numerator), int(value.denominator)
    raise TypeError(f"cost[{i}][{j}] is {value!r}, not a real number")


def _invalid(value: object, i: int, j: int, maximize: bool) -> InvalidEntryError:
    return InvalidEntryError(
        f"matrix contains invalid numeric entries: cost[{i}][{j}] is {value}; "
        f"a forbidden arc is written {'-inf when maximising' if maximize else 'inf'}"
    )
