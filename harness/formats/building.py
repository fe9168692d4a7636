"""From cells of text to exact costs: integers over one denominator, so 8 bytes each."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np

from harness.formats import numbers
from harness.formats.matrix import (
    FormatError,
    Line,
    Matrix,
    ReadOptions,
    SparseMatrix,
    masked,
    option,
)
from solver import Arcs
from solver.inputs.costs import Array

MAX_DENOMINATOR_BITS = 4000
BLOCK_CHARACTERS = 2**17
FLOAT_DIGITS, INT_DIGITS = 15, 18  # a decimal this short survives float64; an integer, int64

# Digits become 0, what else a plain number holds becomes a space, and the rest becomes !.
_OUTLINE = bytes(48 if x in b"0123456789" else 32 if x in b"\t +-inIf" else 33 for x in range(256))

Run = tuple[Array, int, Array]  # numerators, their denominator, and the forbidden places


@dataclass
class Cells:
    """A flat run of costs, to be laid out as a matrix or as arcs."""

    values: Array
    denominator: int
    forbidden: Array
    infinities: dict[int, str]

    def take(self, places: Array) -> "Cells":
        return Cells(self.values[places], self.denominator, self.forbidden[places], self.infinities)

    def dense(self, shape: tuple[int, int]) -> Matrix:
        values = masked(self.values.reshape(shape), self.forbidden.reshape(shape))
        return Matrix(values, self.denominator, infinities=self.infinities)

    def sparse(
        self, shape: tuple[int, int], rows: Array, columns: Array, place: Callable[[int], str]
    ) -> SparseMatrix:
        """An arc may be listed twice, but only with one cost. `place` says where arc k is."""
        flat = rows * shape[1] + columns
        order = np.argsort(flat, kind="stable")
        again = np.flatnonzero(np.diff(flat[order]) == 0)
        first, second = order[again], order[again + 1]
        differs = self.values[first] != self.values[second]
        for k in np.flatnonzero(differs | (self.forbidden[first] != self.forbidden[second]))[:1]:
            raise FormatError(f"{place(second[k])} gives the arc of {place(first[k])} another cost")
        kept = np.delete(order, again + 1)
        kept = kept[~self.forbidden[kept]]
        arcs = Arcs(shape, rows[kept], columns[kept], self.values[kept])
        return SparseMatrix(arcs, self.denominator, self.infinities)


class Builder:
    """Reads lines of costs, split by tabs. `columns` numbers them as the file does."""

    def __init__(
        self,
        options: ReadOptions,
        *,
        columns: Sequence[int] = range(1, 2**62),
        unit: str = "line",
        decimal_comma: bool | None = None,
        advice: Callable[[int, int, str], list[str]] = lambda _, __, cell: if_forbidden(cell),
    ) -> None:
        self.options, self.columns, self.unit, self.advice = options, columns, unit, advice
        self.decimal_comma = options.decimal == "comma" if decimal_comma is None else decimal_comma
        self.infinities: dict[int, str] = {}
        self.currency: str | None = None
        # With --forbidden 999, the numbers 999.0 and 9.99e2 are forbidden too.
        written = (x for x in options.forbidden if numbers.parses(x, self.decimal_comma))
        ratios = (numbers.parse(x, self.decimal_comma) for x in written)
        self.barred = {Fraction(p, q) if q else p * math.inf for p, q in ratios}

    def read(self, lines: Iterable[Line]) -> Cells:
        runs = [self._in_bulk(block) or self._one_by_one(block) for block in _blocks(lines)]
        common = _common_denominator({q for _, q, _ in runs}) or 1
        scaled = [_scaled(values, Fraction(common, q)) for values, q, _ in runs]
        values = np.concatenate([*scaled, np.zeros(0, np.int64)])
        forbidden = np.concatenate([*(flags for _, _, flags in runs), np.zeros(0, bool)])
        for number in self.barred - {math.inf, -math.inf}:
            forbidden |= values == _whole(Fraction(number) * common)
        return Cells(values, common, forbidden, self.infinities)

    def _in_bulk(self, block: list[Line]) -> Run | None:
        text = "\t".join([text for _, text in block])
        if self.decimal_comma:
            text = text.replace(".", "!").replace(",", ".")
        if (run := _plain_numbers(text)) is not None and run[2].any():
            negative = text.lower().count("-inf")
            found = {-1: negative, 1: run[2].sum() - negative}
            if any(count and sign not in self.infinities for sign, count in found.items()):
                return None  # so that the first infinity of each sign gets its place
        return run

    def _one_by_one(self, block: list[Line]) -> Run:
        known: dict[str, numbers.Ratio] = {}
        ratios = []
        for number, text in block:
            for column, cell in zip(self.columns, text.split("\t"), strict=False):
                if cell not in known:
                    known[cell] = self._ratio(cell.strip(), number, column)
                ratios.append(known[cell])
        forbidden = np.array([q == 0 for _, q in ratios])
        common = _common_denominator({q for _, q in ratios if q})
        if common is None:
            return _pack([Fraction(p, q) if q else 0 for p, q in ratios]), 1, forbidden
        values = [p * (common // q) if q else 0 for p, q in ratios]
        shared = math.gcd(common, *values)  # numpy.savetxt writes 82 with 17 zeros after it
        return _pack([x // shared for x in values]), common // shared, forbidden

    def _ratio(self, cell: str, line: int, column: int) -> numbers.Ratio:
        if cell in self.options.forbidden or (not cell and self.options.empty):
            return (0, 1) if not cell and self.options.empty == "zero" else (0, 0)
        try:
            ratio = numbers.parse(cell, self.decimal_comma)
            if sign := numbers.CURRENCY.search(cell):
                self.currency = self.currency or sign[0]
                if sign[0] != self.currency:
                    raise ValueError(f"{cell} is not in {self.currency}, as the costs before it")
        except ValueError as error:
            why = f"{error if cell else 'the cell is empty'}{self._remedy(cell, line, column)}"
            raise FormatError(f"{self.unit} {line}, column {column}: {why}") from None
        if ratio[1] == 0 and ratio[0] * math.inf not in self.barred:
            self.infinities.setdefault(ratio[0], f"{self.unit} {line}, column {column}")
        return ratio

    def _remedy(self, cell: str, line: int, column: int) -> str:
        if cell in ("...", "..", "…"):
            return ": the matrix was shortened for printing, so save it to a file instead"
        if numbers.is_number(cell) or len(cell) > numbers.MAX_DIGITS:
            wrong_mark = not numbers.parses(cell, self.decimal_comma) and len(cell) < 99
            mark = "comma" if self.decimal_comma else "point"
            return f" where the decimal mark is a {mark}" if wrong_mark else ""
        empty = [] if cell else ["say what that means with --empty forbidden or --empty zero"]
        return "".join(f"; {x}" for x in empty + self.advice(line, column, cell))


def if_forbidden(cell: str) -> list[str]:
    """No advice for a cell with digits: that is a damaged number, more likely than a sign."""
    damaged = any(map(str.isdigit, cell)) and not numbers.is_stand_in(cell)
    return (
        [] if damaged or not cell else [f"if it forbids the arc, give {option('forbidden', cell)}"]
    )


def _plain_numbers(text: str) -> Run | None:
    """numpy's reading of short, plain numbers split by tabs; None unless it is surely exact."""
    outline = text.encode(errors="replace").translate(_OUTLINE, b".")
    whole = "." not in text and "f" not in text
    too_long = b"0" * (1 + (INT_DIGITS if whole else FLOAT_DIGITS))
    if b"!" in outline or b"0" not in outline or too_long in outline:
        return None
    try:
        values = np.loadtxt([text], np.int64 if whole else float, delimiter="\t", ndmin=1)
    except ValueError:
        return None
    if whole:
        return values, 1, np.zeros(len(values), bool)
    values[infinite := np.isinf(values)] = 0
    for places in range(FLOAT_DIGITS + 1):
        scaled = np.rint(values * 10.0**places)
        # No two decimals of 15 digits round to one float, so this is the number as written.
        if (scaled / 10.0**places == values).all() and np.abs(scaled).max() < 10**FLOAT_DIGITS:
            return scaled.astype(np.int64), 10**places, infinite
    return None


def _blocks(lines: Iterable[Line]) -> Iterator[list[Line]]:
    rest = iter(lines)
    for first in rest:
        yield [first, *islice(rest, BLOCK_CHARACTERS // (len(first[1]) + 8))]


def _common_denominator(denominators: set[int]) -> int | None:
    common = 1
    for denominator in denominators:
        common = math.lcm(common, denominator)
        if common.bit_length() > MAX_DENOMINATOR_BITS:
            return None
    return common


def _whole(number: Fraction) -> int | Fraction:
    return number.numerator if number.denominator == 1 else number


def _pack(values: Sequence[Any]) -> Array:
    fits = all(type(x) is int for x in values) and max(map(abs, values), default=0) < 2**63
    return np.array(values, dtype=np.int64 if fits else object)


def _scaled(values: Array, factor: Fraction) -> Array:
    if factor == 1:
        return values
    whole = values.dtype != object and factor.denominator == 1
    if whole and int(np.abs(values).max(initial=1)) * factor < 2**63:
        return values * factor.numerator
    return _pack([x * _whole(factor) for x in values.tolist()])
