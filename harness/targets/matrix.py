"""One input of an audit: its entries, their type, and their layout in memory."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

USUAL_DTYPES = ("int64", "float64")
DTYPES = (
    *USUAL_DTYPES,
    *("float32", "float16", "int32", "int16", "int8"),
    *("uint8", "uint16", "uint32", "uint64", "bool"),
)
LAYOUTS = ("C", "Fortran", "strided", "reversed", "read-only")
NOT_FINITE = {"inf": math.inf, "-inf": -math.inf, "nan": math.nan}


def laid_out(array: Array, layout: str) -> Array:
    """A fresh copy."""
    if layout == "Fortran":
        return array.copy(order="F")
    if layout == "strided":
        return np.repeat(array, 2, axis=1)[:, ::2]
    if layout == "reversed":
        return array[::-1].copy()[::-1]
    array = array.copy()
    array.setflags(write=layout != "read-only")
    return array


@dataclass(frozen=True)
class Case:
    """A matrix, and how it is laid out in memory when a solver gets it."""

    matrix: tuple[tuple[int | float, ...], ...]
    columns: int  # an empty matrix has a width too
    dtype: str = "int64"
    layout: str = "C"

    @classmethod
    def of(cls, array: Array, layout: str = "C") -> "Case":
        rows = (array.astype(int) if array.dtype == bool else array).tolist()
        if np.isnan(array).any():  # one shared NaN, so that equal cases compare equal
            rows = [[x if x == x else math.nan for x in row] for row in rows]
        return cls(tuple(map(tuple, rows)), array.shape[1], array.dtype.name, layout)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.matrix), self.columns

    @property
    def has_nan(self) -> bool:
        return any(x != x for row in self.matrix for x in row)

    def array(self) -> Array:
        return laid_out(np.array(self.matrix, dtype=self.dtype).reshape(self.shape), self.layout)

    def refills(self, earlier: "Case") -> bool:
        """Whether the worker writes it into the array of the call before, as a tracker would."""
        kinds = {(x.shape, x.dtype, x.layout) for x in (self, earlier)}
        return len(kinds) == 1 and self.layout != "read-only"

    def for_maximising(self) -> "Case":
        """The same arcs forbidden, by the other infinity."""
        rows = (tuple(-x if x == math.inf else x for x in row) for row in self.matrix)
        return replace(self, matrix=tuple(rows))

    def source(self) -> str:
        """Python that leaves the same array in `cost`."""
        rows = re.sub("inf|nan", r"np.\g<0>", repr([list(row) for row in self.matrix]))
        array = (
            f"np.array({rows}, dtype='{self.dtype}')"
            if self.matrix
            else f"np.empty({self.shape}, dtype='{self.dtype}')"
        )
        return (
            f"cost = {array}"
            + {
                "C": "",
                "Fortran": "\ncost = np.asfortranarray(cost)",
                "strided": "\ncost = np.repeat(cost, 2, axis=1)[:, ::2]",
                "reversed": "\ncost = cost[::-1].copy()[::-1]",
                "read-only": "\ncost.setflags(write=False)",
            }[self.layout]
        )

    def to_record(self) -> dict[str, Any]:
        return {
            "matrix": [[x if math.isfinite(x) else str(x) for x in row] for row in self.matrix],
            "shape": list(self.shape),
            "dtype": self.dtype,
            "layout": self.layout,
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Case":
        matrix = tuple(tuple(NOT_FINITE.get(x, x) for x in row) for row in record["matrix"])
        case = cls(matrix, record["shape"][1], record["dtype"], record["layout"])
        if case.dtype not in DTYPES or case.layout not in LAYOUTS:
            raise ValueError("unknown dtype or layout")
        with np.errstate(over="ignore"):
            if (held := cls.of(case.array(), case.layout)) != case:
                raise ValueError(f"the matrix is not made of {case.dtype} costs")
        return held
