"""From cells of text to exact costs: integers over one denominator, so 8 bytes each.

The lines are read in blocks. numpy reads a block of short, plain numbers at once; any other block
is read cell by cell. At the end the blocks are brought to a common denominator.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from harness.formats import numbers
from harness.formats.errors import FormatError, option
from harness.formats.matrix import Matrix, SparseMatrix, masked
from harness.formats.options import ReadOptions
from harness.formats.text import NumberedLine
from solver import Arcs
from solver.inputs.arrays import Array

MAX_DENOMINATOR_BITS = 4000  # past this, the costs are held as Fractions
BLOCK_CHARACTERS = 2**17
FLOAT_DIGITS = 15  # a decimal this short survives float64
INT_DIGITS = 18  # an integer this short fits int64
UNBOUNDED = 2**62  # the end of a range of columns that has none

_ZERO: numbers.Ratio = (0, 1)
_FORBIDDEN: numbers.Ratio = (0, 0)  # like an infinity, but without a sign


def _character_classes() -> bytes:
    """Make the translation that shows at a glance whether a text is only short, plain numbers.

    Digits become 0, the other characters of plain numbers a space, and all the rest `!`.
    """
    table = bytearray(b"!" * 256)
    for byte in b"0123456789":
        table[byte] = ord("0")
    for byte in b"\t +-inIf":
        table[byte] = ord(" ")
    return bytes(table)


_CHARACTER_CLASSES = _character_classes()


class Block(NamedTuple):
    numerators: Array
    denominator: int
    forbidden: Array


@dataclass
class CostList:
    """Costs in the order of the file, to be laid out as a matrix or as arcs."""

    values: Array
    denominator: int
    forbidden: Array
    infinities: dict[int, str]

    def take(self, indices: Array) -> "CostList":
        return CostList(
            self.values[indices], self.denominator, self.forbidden[indices], self.infinities
        )

    def dense(self, shape: tuple[int, int]) -> Matrix:
        values = masked(self.values.reshape(shape), self.forbidden.reshape(shape))
        return Matrix(values, self.denominator, infinities=self.infinities)

    def sparse(
        self, shape: tuple[int, int], rows: Array, columns: Array, place: Callable[[int], str]
    ) -> SparseMatrix:
        """Give cost k to the arc (rows[k], columns[k]), which the file has at `place(k)`.

        An arc may be listed twice, but only with one cost.
        """
        positions = rows * shape[1] + columns
        order = np.argsort(positions, kind="stable")
        repeats = np.flatnonzero(np.diff(positions[order]) == 0)
        first = order[repeats]
        second = order[repeats + 1]
        differs = self.values[first] != self.values[second]
        differs |= self.forbidden[first] != self.forbidden[second]
        if differs.any():
            k = differs.argmax()
            raise FormatError(f"{place(second[k])} gives the arc of {place(first[k])} another cost")
        kept = np.delete(order, repeats + 1)
        kept = kept[~self.forbidden[kept]]
        arcs = Arcs(shape, rows[kept], columns[kept], self.values[kept])
        return SparseMatrix(arcs, self.denominator, infinities=self.infinities)


def advise_forbidden(cell: str) -> list[str]:
    """Suggest --forbidden, unless the cell has digits and so is more likely a damaged number."""
    damaged = any(map(str.isdigit, cell)) and not numbers.is_stand_in(cell)
    if damaged or not cell:
        return []
    return [f"if it forbids the arc, give {option('forbidden', cell)}"]


class CostReader:
    """Reads lines whose cells are all costs, split by tabs.

    For the sake of errors, `columns` gives each cell's column in the file, `unit` is the word for
    a line, and `advice(line, column, cell)` suggests options for a cell that is not a number.
    """

    def __init__(
        self,
        options: ReadOptions,
        *,
        decimal_comma: bool,
        columns: Sequence[int],
        unit: str = "line",
        advice: Callable[[int, int, str], list[str]] = lambda _, __, cell: advise_forbidden(cell),
    ) -> None:
        self.options = options
        self.decimal_comma = decimal_comma
        self.columns = columns
        self.unit = unit
        self.advice = advice
        self.infinities: dict[int, str] = {}
        self.currency: str | None = None
        # These are compared by value, so that --forbidden 999 also forbids 999.0 and 9.99e2.
        self.forbidden_ratios = [
            numbers.parse(text, decimal_comma=decimal_comma)
            for text in options.forbidden
            if numbers.parses(text, decimal_comma=decimal_comma)
        ]

    def read(self, lines: Iterable[NumberedLine]) -> CostList:
        blocks = [self._in_bulk(batch) or self._cell_by_cell(batch) for batch in _batches(lines)]
        if not blocks:
            return CostList(np.zeros(0, np.int64), 1, np.zeros(0, bool), {})
        common = _common_denominator({block.denominator for block in blocks}) or 1
        values = np.concatenate(
            [_scaled(block.numerators, Fraction(common, block.denominator)) for block in blocks]
        )
        forbidden = np.concatenate([block.forbidden for block in blocks])
        for numerator, denominator in self.forbidden_ratios:
            if denominator:
                forbidden |= values == _int_if_whole(Fraction(numerator * common, denominator))
        return CostList(values, common, forbidden, self.infinities)

    def _in_bulk(self, lines: list[NumberedLine]) -> Block | None:
        text = "\t".join([line for _, line in lines])
        if self.decimal_comma:
            text = text.replace(".", "!").replace(",", ".")  # a point then groups thousands
        block = _plain_numbers(text)
        if block and block.forbidden.any():
            negative = text.lower().count("-inf")
            counts = {-1: negative, 1: block.forbidden.sum() - negative}
            if any(count and sign not in self.infinities for sign, count in counts.items()):
                return None  # reading cell by cell records where each infinity first appears
        return block

    def _cell_by_cell(self, lines: list[NumberedLine]) -> Block:
        known: dict[str, numbers.Ratio] = {}
        ratios = []
        for number, line in lines:
            for column, cell in zip(self.columns, line.split("\t"), strict=False):
                if cell not in known:
                    known[cell] = self._ratio(cell.strip(), number, column)
                ratios.append(known[cell])
        # Each ratio is p / q, and q = 0 forbids the arc.
        forbidden = np.array([q == 0 for _, q in ratios])
        common = _common_denominator({q for _, q in ratios if q})
        if common is None:
            return Block(_pack([Fraction(p, q) if q else 0 for p, q in ratios]), 1, forbidden)
        values = [p * (common // q) if q else 0 for p, q in ratios]
        shared = math.gcd(common, *values)  # numpy.savetxt writes 82 with 17 zeros after it
        return Block(_pack([value // shared for value in values]), common // shared, forbidden)

    def _ratio(self, cell: str, line: int, column: int) -> numbers.Ratio:
        if not cell and self.options.empty:
            return _ZERO if self.options.empty == "zero" else _FORBIDDEN
        if cell in self.options.forbidden:
            return _FORBIDDEN
        try:
            ratio = numbers.parse(cell, decimal_comma=self.decimal_comma)
            self._check_currency(cell)
        except ValueError as error:
            why = str(error) if cell else "the cell is empty"
            remedy = self._remedy(cell, line, column)
            raise FormatError(f"{self.unit} {line}, column {column}: {why}{remedy}") from None
        numerator, denominator = ratio
        if denominator == 0 and ratio not in self.forbidden_ratios:
            self.infinities.setdefault(numerator, f"{self.unit} {line}, column {column}")
        return ratio

    def _check_currency(self, cell: str) -> None:
        if currency := numbers.CURRENCY.search(cell):
            self.currency = self.currency or currency[0]
            if currency[0] != self.currency:
                raise ValueError(f"{cell} is not in {self.currency}, as the costs before it")

    def _remedy(self, cell: str, line: int, column: int) -> str:
        if cell in ("...", "..", "…"):
            return ": the matrix was shortened for printing, so save it to a file instead"
        if len(cell) > numbers.MAX_DIGITS:
            return ""
        if numbers.is_number(cell):
            if numbers.parses(cell, decimal_comma=self.decimal_comma):
                return ""
            return f" where the decimal mark is a {'comma' if self.decimal_comma else 'point'}"
        remedies = self.advice(line, column, cell)
        if not cell:
            remedies = ["say what that means with --empty forbidden or --empty zero", *remedies]
        return "".join(f"; {remedy}" for remedy in remedies)


def _plain_numbers(text: str) -> Block | None:
    """Let numpy read numbers that are split by tabs. Return None unless that is surely exact."""
    classes = text.encode(errors="replace").translate(_CHARACTER_CLASSES, delete=b".")
    integers = "." not in text and "f" not in text
    most_digits = INT_DIGITS if integers else FLOAT_DIGITS
    if b"!" in classes or b"0" not in classes or b"0" * (most_digits + 1) in classes:
        return None
    try:
        values = np.loadtxt([text], np.int64 if integers else float, delimiter="\t", ndmin=1)
    except ValueError:
        return None
    if integers:
        return Block(values, 1, np.zeros(len(values), bool))
    infinite = np.isinf(values)
    values[infinite] = 0
    for places in range(FLOAT_DIGITS + 1):
        scaled = np.rint(values * 10.0**places)
        # No two decimals of 15 digits round to one float, so this is the number as written.
        if (scaled / 10.0**places == values).all() and np.abs(scaled).max() < 10**FLOAT_DIGITS:
            return Block(scaled.astype(np.int64), 10**places, infinite)
    return None


def _batches(lines: Iterable[NumberedLine]) -> Iterator[list[NumberedLine]]:
    """Group the lines into about BLOCK_CHARACTERS each, going by each group's first line."""
    rest = iter(lines)
    for number, line in rest:
        length = len(line) + 8  # padded, since the next lines may be longer than a short one
        yield [(number, line), *islice(rest, BLOCK_CHARACTERS // length)]


def _common_denominator(denominators: set[int]) -> int | None:
    """Return the least common multiple, or None if it is too large."""
    common = 1
    for denominator in denominators:
        common = math.lcm(common, denominator)
        if common.bit_length() > MAX_DENOMINATOR_BITS:
            return None
    return common


def _int_if_whole(number: Fraction) -> int | Fraction:
    return number.numerator if number.denominator == 1 else number


def _pack(values: Sequence[Any]) -> Array:
    """Make an array of int64 if every value fits, and otherwise one of Python's numbers."""
    fits = all(type(value) is int for value in values) and max(map(abs, values), default=0) < 2**63
    return np.array(values, dtype=np.int64 if fits else object)


def _scaled(values: Array, factor: Fraction) -> Array:
    if factor == 1:
        return values
    integers = values.dtype != object and factor.denominator == 1
    if integers and int(np.abs(values).max(initial=1)) * factor < 2**63:
        return values * factor.numerator
    multiplier = _int_if_whole(factor)
    return _pack([value * multiplier for value in values.tolist()])
