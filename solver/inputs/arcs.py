"""Sparse input: a list of arcs, or a scipy.sparse matrix, which is converted to one.

An absent arc is forbidden. This module checks where the arcs lie; `entries` checks their costs.
scipy is never imported: its matrices are recognised by their methods.
"""

import operator
from typing import Any

import numpy as np

from solver.inputs.arrays import Array

# The sparse kernel lists each arc under both its ends, and indexes that list in 32 bits.
MAX_ARCS = 10**8
MAX_SIDE = 10**7


class Arcs:
    """A sparse cost matrix, given as the list of its allowed arcs.

    Row `rows[k]` may take column `columns[k]` at the cost `costs[k]`. Every other pair is
    forbidden. The arguments are kept as attributes of the same names, the last three as arrays
    sorted by row, then column.

    Args:
        shape: The numbers of rows and of columns, at most 10**7 each.
        rows: Each arc's row, counted from 0. There may be up to 10**8 arcs, in any order.
        columns: Each arc's column, counted from 0.
        costs: Each arc's cost, as any number that a matrix may hold. These are checked when the
            arcs are solved.

    Raises:
        ValueError: The shape is not two sizes, the three lists differ in length, an arc lies
            outside the shape, a pair is listed twice, or a limit is passed.
        TypeError: A size, a row or a column is not an integer.

    >>> import solver
    >>> arcs = solver.Arcs((2, 9000), rows=[0, 0, 1], columns=[7, 8, 7], costs=[0, 5, 2])
    >>> solver.solve(arcs).columns
    (8, 7)
    """

    def __init__(self, shape: tuple[int, int], rows: Any, columns: Any, costs: Any) -> None:
        self.shape = _checked_shape(shape)
        m, n = self.shape
        rows, columns, costs = _as_flat_arrays(rows, columns, costs)
        _check_count(len(costs))
        rows = _checked_indices(rows, m, "row")
        columns = _checked_indices(columns, n, "column")

        places = rows * n + columns  # in the matrix, read row by row
        is_increasing = (places[:-1] < places[1:]).all()
        if not is_increasing:
            order = np.argsort(places, kind="stable")
            _check_no_repeats(places[order], order, n)
            rows, columns, costs = rows[order], columns[order], costs[order]

        # The kernel uses these as indices without checking them again.
        rows.flags.writeable = False
        columns.flags.writeable = False
        self.rows = rows
        self.columns = columns
        self.costs = costs

    def __repr__(self) -> str:
        m, n = self.shape
        return f"<Arcs: {len(self.costs)} in a {m} by {n} matrix>"


def is_sparse(cost: object) -> bool:
    """Whether `cost` is `Arcs` or a scipy.sparse matrix."""
    return isinstance(cost, Arcs) or hasattr(cost, "tocsr")


def as_arcs(matrix: Any) -> Arcs:
    """Return sparse input as `Arcs`. In a scipy.sparse matrix, a stored zero is an arc."""
    if isinstance(matrix, Arcs):
        return matrix
    if len(matrix.shape) != 2:
        raise ValueError(f"expected a matrix (2-D array), got a {len(matrix.shape)} array")
    # The limits are checked before a conversion can take time or memory.
    shape = _checked_shape(matrix.shape)
    _check_count(matrix.nnz)
    if getattr(matrix, "format", None) == "dia":
        return _from_diagonals(matrix, shape)
    return _from_compressed_rows(matrix.tocsr(), shape)


def _from_diagonals(matrix: Any, shape: tuple[int, int]) -> Arcs:
    """Read scipy's DIA format directly, because its own conversions drop the stored zeros.

    `data[d, j]` is the entry of diagonal d in column j, which may lie outside the matrix.
    """
    m, n = shape
    columns = np.broadcast_to(np.arange(matrix.data.shape[1]), matrix.data.shape)
    rows = columns - matrix.offsets[:, np.newaxis]
    inside = (rows >= 0) & (rows < m) & (columns < n)
    return Arcs(shape, rows[inside], columns[inside], matrix.data[inside])


def _from_compressed_rows(matrix: Any, shape: tuple[int, int]) -> Arcs:
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()  # to scipy, a pair that is stored twice means the sum
    arcs_in_row = np.diff(matrix.indptr)
    rows = np.repeat(np.arange(shape[0]), arcs_in_row)
    count = len(rows)  # scipy's arrays may have unused room at the end
    return Arcs(shape, rows, matrix.indices[:count], matrix.data[:count])


def _checked_shape(shape: Any) -> tuple[int, int]:
    sides = tuple(map(operator.index, shape))
    if len(sides) != 2 or min(sides) < 0:
        raise ValueError(f"the shape must be a number of rows and of columns, not {sides}")
    m, n = sides
    if max(m, n) > MAX_SIDE:
        raise ValueError(f"a {m} by {n} matrix is past the limit of {MAX_SIDE:,} on a side")
    return m, n


def _as_flat_arrays(rows: Any, columns: Any, costs: Any) -> tuple[Array, Array, Array]:
    if not hasattr(costs, "__array__"):
        costs = np.array(costs, dtype=object)  # numpy's own choice could round large integers
    rows = np.asarray(rows)
    columns = np.asarray(columns)
    costs = np.asanyarray(costs)  # which keeps a mask
    if not rows.shape == columns.shape == costs.shape == (costs.size,):
        raise ValueError(
            "rows, columns and costs must be flat and equally long, "
            f"not of shapes {rows.shape}, {columns.shape} and {costs.shape}"
        )
    return rows, columns, costs


def _check_count(count: int) -> None:
    if count > MAX_ARCS:
        raise ValueError(f"{count:,} arcs are past the limit of {MAX_ARCS:,}")


def _checked_indices(indices: Array, size: int, noun: str) -> Array:
    """Return an int64 copy of the arcs' rows or columns. `noun` says which, for error messages."""
    if len(indices):  # an empty list has no integer type, and no minimum
        if indices.dtype.kind not in "iu":
            raise TypeError(f"{noun}s must be integers, not {indices.dtype}")
        if indices.min() < 0 or indices.max() >= size:
            k = np.flatnonzero((indices < 0) | (indices >= size))[0]
            raise ValueError(f"arc {k} has {noun} {indices[k]}, but the matrix has {size} {noun}s")
    return np.array(indices, np.int64)


def _check_no_repeats(sorted_places: Array, order: Array, n: int) -> None:
    """`order[k]` is the position, in the caller's list, of the arc at `sorted_places[k]`."""
    repeats = np.flatnonzero(sorted_places[:-1] == sorted_places[1:])
    if repeats.size:
        k = repeats[0]
        row, column = divmod(sorted_places[k], n)
        raise ValueError(
            f"arcs {order[k]} and {order[k + 1]} both join row {row} to column {column}"
        )
