"""What a reader returns, and the row-by-row builder that keeps it compact."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from harness.formats.numbers import Ratio, parse
from solver.costs import Array

MAX_CELLS, MAX_SIDE = 15_000**2, 10**6
MAX_DENOMINATOR_BITS = 4000


class FormatError(ValueError):
    """The file is damaged, ambiguous or too large. The message names the place."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each settles something that a file can leave ambiguous. None means: work it out, or ask."""

    format: str | None = None
    encoding: str | None = None
    header: bool | None = None  # the first row holds column labels
    labels: bool | None = None  # the first column holds row labels
    empty: str | None = None  # an empty cell is "forbidden" or "zero"
    decimal: str | None = None  # the decimal mark is "point" or "comma"

    def __post_init__(self) -> None:
        for name, choices in (("empty", ("forbidden", "zero")), ("decimal", ("point", "comma"))):
            if getattr(self, name) not in (None, *choices):
                raise ValueError(
                    f"--{name} must be {' or '.join(choices)}, not {getattr(self, name)!r}"
                )


@dataclass
class Matrix:
    """The costs are `values` / `denominator`. A forbidden arc is masked."""

    values: Array
    denominator: int = 1
    row_labels: list[str] | None = None
    column_labels: list[str] | None = None
    infinities: dict[int, str] = field(default_factory=dict)  # sign -> where it first appears
    notes: list[str] = field(default_factory=list)  # what the reader assumed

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
        value = np.asarray(self.values).item(i, j)
        return value if self.denominator == 1 else Fraction(value, self.denominator)

    def rows(self) -> Iterator[list[Any]]:
        """Each row's costs, with None for a forbidden arc."""
        for row in self.values:
            costs = row.tolist()
            if self.denominator != 1:
                costs = [None if x is None else Fraction(x, self.denominator) for x in costs]
            yield costs


def check_shape(rows: int, columns: int, place: str) -> None:
    if rows * columns > MAX_CELLS or max(rows, columns) > MAX_SIDE:
        raise FormatError(
            f"{place}: a {rows} by {columns} matrix is past the limit of {MAX_CELLS:,} entries "
            f"(n = {math.isqrt(MAX_CELLS):,}) and {MAX_SIDE:,} on a side"
        )


class Builder:
    """Collects runs of cells as integers over a denominator, so decimals cost 8 bytes each."""

    def __init__(self, empty: str | None = None, decimal_comma: bool = False) -> None:
        self.empty, self.decimal_comma = empty, decimal_comma
        self.runs: list[tuple[Array, int, list[int]]] = []  # numerators, denominator, forbidden
        self.infinities: dict[int, str] = {}

    def add(self, cells: Sequence[str], place: str, first_column: int = 1) -> None:
        try:
            self.runs.append((np.array(list(map(int, cells)), dtype=np.int64), 1, []))
            return
        except (ValueError, OverflowError):
            pass
        ratios = [
            self._ratio(cell, place, column) for column, cell in enumerate(cells, first_column)
        ]
        forbidden = [j for j, (_, q) in enumerate(ratios) if q == 0]
        common = _common_denominator({q for _, q in ratios if q})
        if common is None:
            self.runs.append((_pack([Fraction(p, q) if q else 0 for p, q in ratios]), 1, forbidden))
        else:
            self.runs.append(
                (_pack([p * (common // q) if q else 0 for p, q in ratios]), common, forbidden)
            )

    def _ratio(self, cell: str, place: str, column: int) -> Ratio:
        if not cell.strip() and self.empty:
            return (0, 1) if self.empty == "zero" else (0, 0)
        try:
            ratio = parse(cell, self.decimal_comma)
        except ValueError as error:
            raise FormatError(f"{place}, column {column}: {error}") from None
        if ratio[1] == 0 and ratio[0] not in self.infinities:
            self.infinities[ratio[0]] = f"{place}, column {column}"
        return ratio

    def finish(self, shape: tuple[int, int], positions: Array | None = None) -> Matrix:
        """The cells fill it row by row, or go to these flat positions with the rest forbidden."""
        common = _common_denominator({q for _, q, _ in self.runs})
        scaled = [_scaled(values, Fraction(common or 1, q)) for values, q, _ in self.runs]
        flat = np.concatenate(scaled) if scaled else np.zeros(0, np.int64)
        forbidden, offset = np.zeros(len(flat), dtype=bool), 0
        for values, _, indices in self.runs:
            forbidden[offset:][indices] = True
            offset += len(values)
        if positions is not None:
            listed, listed_forbidden = flat, forbidden
            flat, forbidden = (
                np.zeros(math.prod(shape), flat.dtype),
                np.ones(math.prod(shape), dtype=bool),
            )
            flat[positions], forbidden[positions] = listed, listed_forbidden
        return Matrix(
            masked(flat.reshape(shape), forbidden.reshape(shape)),
            common or 1,
            infinities=self.infinities,
        )


def masked(values: Array, forbidden: Array) -> Array:
    return np.ma.MaskedArray(values, forbidden) if forbidden.any() else values


def _common_denominator(denominators: set[int]) -> int | None:
    common = 1
    for denominator in denominators:
        common = math.lcm(common, denominator)
        if common.bit_length() > MAX_DENOMINATOR_BITS:
            return None
    return common


def _pack(values: Sequence[Any]) -> Array:
    fits = all(type(x) is int for x in values) and max(map(abs, values), default=0) < 2**63
    return np.array(values, dtype=np.int64 if fits else object)


def _scaled(values: Array, factor: Fraction) -> Array:
    if factor == 1:
        return values
    multiplier = factor.numerator if factor.denominator == 1 else factor
    return _pack([x * multiplier for x in values.tolist()])
