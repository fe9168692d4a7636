"""One input for a solver: its entries, their type, and their layout in memory.

A `Case` is immutable and hashable, so it can be remembered and compared. It can be turned into the
numpy array that the solver gets, into Python source that builds that array, and into JSON.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Entry = int | float

USUAL_DTYPES = ("int64", "float64")
OTHER_DTYPES = ("float32", "int32", "int16", "int8", "uint8", "uint32", "uint64")
RARE_DTYPES = ("float16", "uint16", "bool")
DTYPES = USUAL_DTYPES + OTHER_DTYPES + RARE_DTYPES

# For each unusual layout, the line of a reproduction that does what `laid_out` does.
_LAYOUT_SOURCE = {
    "Fortran": "cost = np.asfortranarray(cost)",
    "strided": "cost = np.repeat(cost, 2, axis=1)[:, ::2]",
    "reversed": "cost = cost[::-1].copy()[::-1]",
    "read-only": "cost.setflags(write=False)",
}
UNUSUAL_LAYOUTS = tuple(_LAYOUT_SOURCE)
LAYOUTS = ("C", *UNUSUAL_LAYOUTS)

_NOT_FINITE = {"inf": math.inf, "-inf": -math.inf, "nan": math.nan}  # JSON has no such numbers


def laid_out(array: Array, layout: str) -> Array:
    """Return a copy of `array` that has this layout in memory."""
    if layout == "Fortran":
        return array.copy(order="F")
    if layout == "strided":
        return np.repeat(array, 2, axis=1)[:, ::2]
    if layout == "reversed":
        return array[::-1].copy()[::-1]
    copy = array.copy()
    if layout == "read-only":
        copy.setflags(write=False)
    return copy


def as_rows(array: Array) -> list[list[Entry]]:
    """Return the entries as Python numbers, with 0 and 1 for booleans."""
    numbers = array.astype(int) if array.dtype == bool else array
    rows: list[list[Entry]] = numbers.tolist()
    return rows


class Storage(NamedTuple):
    """All that there is to say about an array, apart from its entries."""

    shape: tuple[int, ...]
    dtype: str
    layout: str

    def can_reuse(self, earlier: "Storage") -> bool:
        """Whether such a matrix is written into the array of the call before.

        Callers such as trackers refill one array for every frame, so a solver must not recognise
        a matrix by the identity of its array. The worker and the reproductions both follow this
        rule.
        """
        return self == earlier and self.layout != "read-only"


@dataclass(frozen=True)
class Case:
    """A matrix, and how it is laid out in memory when a solver gets it.

    Attributes:
        matrix: The rows. An infinite entry is a forbidden arc.
        columns: The width, which a matrix with no rows has too.
        dtype: The name of a numpy type, one of `DTYPES`.
        layout: One of `LAYOUTS`.

    >>> case = Case.of(np.array([[1.0, np.inf]]), "Fortran")
    >>> case.shape, case.dtype
    ((1, 2), 'float64')
    >>> print(case.source())
    cost = np.array([[1.0, np.inf]], dtype='float64')
    cost = np.asfortranarray(cost)
    """

    matrix: tuple[tuple[Entry, ...], ...]
    columns: int
    dtype: str = "int64"
    layout: str = "C"

    @classmethod
    def of(cls, array: Array, layout: str = "C") -> "Case":
        """Make the case that has this array's entries and type."""
        rows = as_rows(array)
        if np.isnan(array).any():
            # NaN differs from itself, but tuples that hold the very same NaN object are equal.
            rows = [[math.nan if math.isnan(entry) else entry for entry in row] for row in rows]
        return cls(tuple(map(tuple, rows)), array.shape[1], array.dtype.name, layout)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.matrix), self.columns

    @property
    def storage(self) -> Storage:
        return Storage(self.shape, self.dtype, self.layout)

    @property
    def is_float(self) -> bool:
        return self.dtype.startswith("float")

    @property
    def has_nan(self) -> bool:
        return self.is_float and any(math.isnan(entry) for row in self.matrix for entry in row)

    def finite_entries(self) -> Iterator[Entry]:
        return (entry for row in self.matrix for entry in row if math.isfinite(entry))

    def array(self) -> Array:
        """Build a new array, as the solver gets it."""
        array = np.array(self.matrix, dtype=self.dtype).reshape(self.shape)
        return laid_out(array, self.layout)

    def refills(self, earlier: "Case") -> bool:
        """Whether this case arrives in the array that held `earlier`, if it comes just after."""
        return self.storage.can_reuse(earlier.storage)

    def for_maximising(self) -> "Case":
        """Return the case with the same arcs forbidden by -inf, as a maximiser expects."""
        rows = (
            tuple(-math.inf if entry == math.inf else entry for entry in row) for row in self.matrix
        )
        return replace(self, matrix=tuple(rows))

    def source(self) -> str:
        """Return Python source that leaves the same array in the variable `cost`."""
        if self.matrix:
            rows = repr([list(row) for row in self.matrix])
            rows = re.sub("inf|nan", r"np.\g<0>", rows)
            lines = [f"cost = np.array({rows}, dtype='{self.dtype}')"]
        else:
            lines = [f"cost = np.empty({self.shape}, dtype='{self.dtype}')"]
        if self.layout != "C":
            lines.append(_LAYOUT_SOURCE[self.layout])
        return "\n".join(lines)

    def to_record(self) -> dict[str, Any]:
        """Return the case as JSON holds it, with infinities and NaN as strings."""
        rows = [
            [entry if math.isfinite(entry) else str(entry) for entry in row] for row in self.matrix
        ]
        return {
            "matrix": rows,
            "shape": list(self.shape),
            "dtype": self.dtype,
            "layout": self.layout,
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Case":
        """Read what `to_record` wrote. Raise ValueError if the type cannot hold the entries."""
        rows = (tuple(_NOT_FINITE.get(entry, entry) for entry in row) for row in record["matrix"])
        stated = cls(tuple(rows), record["shape"][1], record["dtype"], record["layout"])
        if stated.dtype not in DTYPES or stated.layout not in LAYOUTS:
            raise ValueError("unknown dtype or layout")
        with np.errstate(over="ignore"):
            converted = cls.of(stated.array(), stated.layout)
        if converted != stated:
            raise ValueError(f"the matrix is not made of {stated.dtype} costs")
        return converted
