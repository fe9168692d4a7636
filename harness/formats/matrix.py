"""What a reader is told, what it returns, and the limits on its size."""

import math
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from solver import Arcs
from solver.inputs.costs import Array

Line = tuple[int, str]  # its number in the file, and its text

MAX_CELLS, MAX_SIDE, MAX_ARCS = 15_000**2, 10**6, 20 * 10**6
ABSENT = "pairs that the file does not list are forbidden, not zero"


class FormatError(ValueError):
    """The file is damaged, ambiguous or too large. The message names the place."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each settles something that a file can leave ambiguous. None means: work it out, or ask."""

    format: str | None = None
    encoding: str | None = None
    sheet: str | None = None  # of a workbook: its name, or its number from 1
    header: bool | None = None  # the first row holds column labels
    labels: bool | None = None  # the first column holds row labels
    arcs: bool | None = None  # each line is a row, a column and a cost
    empty: str | None = None  # an empty cell is "forbidden" or "zero"
    decimal: str | None = None  # the decimal mark is "point" or "comma"
    forbidden: Sequence[str] = ()  # cells that forbid their arc, such as M
    skip_row: Sequence[str] = ()  # by label; without labels, by number
    skip_column: Sequence[str] = ()
    skip_line: Sequence[int] = ()
    keep: Sequence[str] = ()  # rows and columns that hold costs, whatever they look like

    def __post_init__(self) -> None:
        for name, choices in (("empty", ("forbidden", "zero")), ("decimal", ("point", "comma"))):
            if getattr(self, name) not in (None, *choices):
                raise ValueError(
                    f"--{name} must be {' or '.join(choices)}, not {getattr(self, name)!r}"
                )
        for name in ("forbidden", "skip_row", "skip_column", "skip_line", "keep"):
            given = getattr(self, name)
            items = [given] if isinstance(given, str | int) else given or ()
            clean = (int(x) if name == "skip_line" else str(x).strip() for x in items)
            object.__setattr__(self, name, tuple(clean))


@dataclass
class Matrix:
    """The costs are `values` / `denominator`. A forbidden arc is masked."""

    values: Array
    denominator: int = 1
    row_labels: list[str] | None = None
    column_labels: list[str] | None = None
    infinities: dict[int, str] = field(default_factory=dict)  # sign -> where it first appears
    notes: list[str] = field(default_factory=list)  # what the reader assumed or skipped
    label_places: tuple[str, str] = ("", "")  # where the file has the rows' and columns' labels

    @property
    def numerators(self) -> Array | Arcs:
        """What to hand to the solver: `values`, or a sparse file's arcs."""
        return self.values

    @property
    def shape(self) -> tuple[int, int]:
        return self.numerators.shape[0], self.numerators.shape[1]

    def check_direction(self, maximize: bool) -> None:
        """An infinity forbids an arc only if it is the worst cost, not the best."""
        if (place := self.infinities.get(1 if maximize else -1)) is not None:
            found, right = ("inf", "-inf when maximising") if maximize else ("-inf", "inf")
            raise FormatError(
                f"{place}: {found} makes the optimum unbounded; a forbidden arc is {right}"
            )

    def row_name(self, i: int) -> str:
        return self.row_labels[i] if self.row_labels else str(i + 1)

    def column_name(self, j: int) -> str:
        return self.column_labels[j] if self.column_labels else str(j + 1)

    def cost(self, i: int, j: int) -> Any:
        value = self._numerator(i, j)
        return value if self.denominator == 1 else Fraction(value, self.denominator)

    def _numerator(self, i: int, j: int) -> Any:
        return np.asarray(self.values).item(i, j)

    def rows(self) -> Iterator[list[Any]]:
        """Each row's costs, with None for a forbidden arc."""
        for row in self.values:
            costs = row.tolist()
            if self.denominator != 1:
                costs = [None if x is None else Fraction(x, self.denominator) for x in costs]
            yield costs

    def _select(self, rows: Array, columns: Array) -> None:
        self.values = self.values[rows][:, columns]

    def leave_out(self, rows: Sequence[str], columns: Sequence[str]) -> None:
        """Drop the rows and columns of these names. The others keep the names that they had."""
        if not rows and not columns:
            return
        m, n = self.shape
        names = list(map(self.row_name, range(m))), list(map(self.column_name, range(n)))
        gone = named(names[0], rows, "row"), named(names[1], columns, "column")
        self._select(*(~np.isin(np.arange(k), x) for k, x in zip((m, n), gone, strict=True)))
        self.row_labels = [x for x in names[0] if x not in rows]
        self.column_labels = [x for x in names[1] if x not in columns]
        self.notes += [f"skipped row {x}, as asked" for x in rows]
        self.notes += [f"skipped column {x}, as asked" for x in columns]


class SparseMatrix(Matrix):
    """Holds the allowed arcs only. The dense `values` are built if a program asks for them."""

    def __init__(self, arcs: Arcs, denominator: int, infinities: dict[int, str]) -> None:
        self.arcs, self.denominator, self.infinities = arcs, denominator, infinities
        self.notes = []

    def __repr__(self) -> str:
        return f"SparseMatrix({self.arcs}, denominator={self.denominator})"

    @property
    def numerators(self) -> Arcs:
        return self.arcs

    @cached_property
    def values(self) -> Array:  # type: ignore[override]
        check_shape(*self.shape, "as a dense matrix")
        values, forbidden = np.zeros(self.shape, self.arcs.costs.dtype), np.ones(self.shape, bool)
        values[self.arcs.rows, self.arcs.columns] = self.arcs.costs
        forbidden[self.arcs.rows, self.arcs.columns] = False
        return masked(values, forbidden)

    @cached_property
    def _places(self) -> Array:
        return np.asarray(self.arcs.rows * self.shape[1] + self.arcs.columns)

    def _numerator(self, i: int, j: int) -> Any:
        k = self._places.searchsorted(place := i * self.shape[1] + j)
        return self.arcs.costs.item(k) if place in self._places[k : k + 1] else 0

    def _select(self, rows: Array, columns: Array) -> None:
        i, j = self.arcs.rows, self.arcs.columns
        kept = rows[i] & columns[j]
        ends = rows.cumsum()[i[kept]] - 1, columns.cumsum()[j[kept]] - 1
        self.arcs = Arcs((int(rows.sum()), int(columns.sum())), *ends, self.arcs.costs[kept])


def masked(values: Array, forbidden: Array) -> Array:
    return np.ma.MaskedArray(values, forbidden) if forbidden.any() else values


def check_shape(rows: int, columns: int, place: str) -> None:
    if rows * columns > MAX_CELLS or max(rows, columns) > MAX_SIDE:
        raise FormatError(
            f"{place}: a {rows} by {columns} matrix is past the limit of {MAX_CELLS:,} entries "
            f"(n = {math.isqrt(MAX_CELLS):,}) and {MAX_SIDE:,} on a side"
        )


def check_arcs(rows: int, columns: int, arcs: int, place: str) -> None:
    if arcs > MAX_ARCS or max(rows, columns) > MAX_SIDE:
        size = f"a {rows} by {columns} matrix" + f" of {arcs} arcs" * (arcs > 1)
        raise FormatError(
            f"{place}: {size} is past the limit of {MAX_ARCS:,} arcs and {MAX_SIDE:,} on a side"
        )


def named(names: Sequence[str], wanted: Sequence[str], kind: str) -> list[int]:
    """Where the wanted names are. One that is nowhere is a slip, not something to ignore."""
    for name in wanted:
        if name not in names:
            raise FormatError(f"no {kind} is called {name!r}: there are {listed(names)}")
    return [k for k, name in enumerate(names) if name in wanted]


def listed(items: Sequence[object], most: int = 8) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(str(x)[:80] for x in items[:most]) + more


def skipped(numbers: Sequence[int], what: str, unit: str = "line") -> list[str]:
    """The note for these lines or columns, if there are any."""
    return [f"skipped {unit}{'s' * (len(numbers) > 1)} {listed(numbers)}: {what}"] * bool(numbers)


def option(flag: str, value: object) -> str:
    """As it would be typed in a shell."""
    return f"--{flag} {shlex.quote(str(value)[:200])}"
