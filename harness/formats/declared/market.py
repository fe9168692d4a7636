"""Matrix Market: a banner, the size, and then a list of coordinates or every entry by column.

A symmetric matrix gives its lower triangle only.
"""

import re
from enum import IntEnum

import numpy as np

from harness.formats.building import CostList
from harness.formats.declared import records
from harness.formats.errors import FormatError
from harness.formats.limits import check_arcs, check_shape
from harness.formats.matrix import ABSENT_PAIRS_NOTE, Matrix
from harness.formats.options import ReadOptions
from harness.formats.text import NumberedLine


class Symmetry(IntEnum):
    """The value is the factor that turns an entry into its mirror image."""

    GENERAL = 0
    SYMMETRIC = 1
    SKEW = -1


_SYMMETRIES = {
    "general": Symmetry.GENERAL,
    "symmetric": Symmetry.SYMMETRIC,
    "hermitian": Symmetry.SYMMETRIC,
    "skew-symmetric": Symmetry.SKEW,
}
_BANNER = re.compile(r"\s*%%?MatrixMarket\b", re.IGNORECASE)
_USABLE_BANNER = re.compile(
    r"\S+ matrix (?P<layout>coordinate|array) (?:real|double|(?:unsigned-)?integer) "
    rf"(?P<symmetry>{'|'.join(_SYMMETRIES)})"
)


def has_banner(lines: list[NumberedLine]) -> bool:
    return any(_BANNER.match(text) for _, text in lines[: records.HEADER_LINES])


def read(lines: list[NumberedLine], options: ReadOptions) -> Matrix:
    start = next(k for k, (_, text) in enumerate(lines) if _BANNER.match(text))
    number, text = lines[start]
    banner = _USABLE_BANNER.fullmatch(" ".join(text.lower().split()))
    if not banner:
        raise FormatError(
            f"line {number}: costs need a Matrix Market matrix of real or integer entries, "
            f"general or symmetric, not {text.strip()[:80]!r}"
        )
    symmetry = _SYMMETRIES[banner["symmetry"]]
    has_coordinates = banner["layout"] == "coordinate"

    last_line, _ = lines[-1]
    (number, text), *body = records.without_comments(lines[start:]) or [(last_line, "")]
    sizes = [records.read_count(field, number, "a size") for field in text.split()]
    if len(sizes) != (3 if has_coordinates else 2) or (symmetry and sizes[0] != sizes[1]):
        wanted = "rows, as many columns" if symmetry else "rows, columns"
        if has_coordinates:
            wanted += " and entries"
        raise FormatError(f"line {number}: expected the numbers of {wanted}")
    m, n = sizes[:2]
    if not has_coordinates:
        check_shape(m, n, f"line {number}")
        return _read_array(body, m, n, symmetry, options, f"line {number}: as a {m} by {n} array")
    check_arcs(m, n, sizes[2], f"line {number}")
    records.check_arc_count(sizes[2], body, number)
    return read_coordinates(body, m, n, symmetry, options)


def _read_array(
    body: list[NumberedLine], m: int, n: int, symmetry: Symmetry, options: ReadOptions, why: str
) -> Matrix:
    if symmetry is Symmetry.GENERAL:
        by_column = records.read_costs(body, m * n, options, why)
        return by_column.take(np.arange(m * n).reshape(n, m).T.ravel()).dense((m, n))
    has_diagonal = symmetry is Symmetry.SYMMETRIC  # a skew matrix leaves out its zeros
    needed = n * (n + 1) // 2 if has_diagonal else n * (n - 1) // 2
    triangle = records.read_costs(body, needed, options, why)
    columns, rows = np.triu_indices(n, 0 if has_diagonal else 1)
    values = np.zeros((n, n), triangle.values.dtype)
    values[rows, columns] = triangle.values
    values[columns, rows] = symmetry.value * triangle.values
    forbidden = np.zeros((n, n), bool)
    forbidden[rows, columns] = forbidden[columns, rows] = triangle.forbidden
    return CostList(values, triangle.denominator, forbidden, triangle.infinities).dense((n, n))


def read_coordinates(
    body: list[NumberedLine], m: int, n: int, symmetry: Symmetry, options: ReadOptions
) -> Matrix:
    arcs = records.read_arcs(body, options)
    _, first_listings = np.unique(arcs.rows * (n + 1) + arcs.columns, return_index=True)
    repeats = np.delete(np.arange(len(body)), first_listings)
    if repeats.size:  # some programs add the two entries, and some keep the last
        k = repeats[0]
        raise FormatError(
            f"{arcs.place(k)} lists row {arcs.rows[k]}, column {arcs.columns[k]} again"
        )
    if symmetry is not Symmetry.GENERAL:
        costs = arcs.costs.take(np.tile(np.arange(len(body)), 2))
        costs.values[len(body) :] *= symmetry.value
        rows = np.concatenate([arcs.rows, arcs.columns])
        columns = np.concatenate([arcs.columns, arcs.rows])
        arcs = records.ArcLines(body, rows, columns, costs)
    matrix = arcs.matrix_numbered_from_one(m, n)
    if len(matrix.arcs.costs) < m * n:
        matrix.notes.append(ABSENT_PAIRS_NOTE)
    return matrix
