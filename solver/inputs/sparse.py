"""Sparse input: a list of arcs, or a scipy.sparse matrix. An absent arc is forbidden."""

import operator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from solver.inputs.costs import Array, Costs, checked_entries
from solver.records import Number

MAX_ARCS, MAX_SIDE = 10**8, 10**7


class Arcs:
    """Row `rows[k]` may take column `columns[k]` at `costs[k]`; every other pair is forbidden.

    Costs are any numbers that a matrix may hold. The three arrays are kept sorted by row, then
    column. A pair may be listed only once.
    """

    def __init__(self, shape: tuple[int, int], rows: Any, columns: Any, costs: Any) -> None:
        self.shape = m, n = _checked_shape(shape)
        if not hasattr(costs, "__array__"):
            costs = np.array(costs, dtype=object)  # numpy would round large integers
        rows, columns, costs = np.asarray(rows), np.asarray(columns), np.asanyarray(costs)
        if not rows.shape == columns.shape == costs.shape == (costs.size,):
            raise ValueError(
                "rows, columns and costs must be flat and equally long, "
                f"not of shapes {rows.shape}, {columns.shape} and {costs.shape}"
            )
        _check_count(len(costs))
        rows, columns = _indices(rows, m, "row"), _indices(columns, n, "column")
        places = rows * n + columns
        if (places[1:] <= places[:-1]).any():
            order = np.argsort(places, kind="stable")
            rows, columns, costs, places = rows[order], columns[order], costs[order], places[order]
            for k in np.flatnonzero(places[1:] == places[:-1])[:1]:
                raise ValueError(
                    f"arcs {order[k]} and {order[k + 1]} both join "
                    f"row {rows[k]} to column {columns[k]}"
                )
        rows.flags.writeable = columns.flags.writeable = False  # the kernel trusts them
        self.rows, self.columns, self.costs = rows, columns, costs

    def __repr__(self) -> str:
        return f"<Arcs: {len(self.costs)} in a {self.shape[0]} by {self.shape[1]} matrix>"


@dataclass(frozen=True, kw_only=True)
class SparseCosts(Costs):
    """`array` is flat and holds the allowed arcs only, sorted by row, then column."""

    size: tuple[int, int]
    rows: Array
    columns: Array

    @property
    def shape(self) -> tuple[int, int]:
        return self.size

    @cached_property
    def _by_column(self) -> tuple[Array, Array]:
        order = np.argsort(self.columns)
        return order, self.columns[order]

    def row(self, i: int) -> list[Number]:
        arcs = slice(*self.rows.searchsorted([i, i + 1]))
        return self._line(self.columns[arcs], self.array[arcs], self.size[1])

    def column(self, j: int) -> list[Number]:
        order, columns = self._by_column
        arcs = order[slice(*columns.searchsorted([j, j + 1]))]
        return self._line(self.rows[arcs], self.array[arcs], self.size[0])

    def allowed(self) -> Array:
        return np.ones(len(self.array), bool)

    def chosen(self, columns: Array) -> Array:
        return self.array[self.columns == columns[self.rows]]  # type: ignore[no-any-return]

    def _line(self, places: Array, values: Array, length: int) -> list[Number]:
        line: list[Number] = [None] * length
        for place, value in zip(places.tolist(), values.tolist(), strict=True):
            line[place] = -value if self.negated else value
        return line


def is_sparse(cost: object) -> bool:
    return isinstance(cost, Arcs) or hasattr(cost, "tocsr")


def prepare_sparse(
    cost: Any, maximize: bool, exact: bool, scale: bool, keep_wide: bool
) -> SparseCosts:
    arcs = cost if isinstance(cost, Arcs) else _from_scipy(cost)
    (m, n), rows, columns = arcs.shape, arcs.rows, arcs.columns
    flat = checked_entries(
        arcs.costs[None],
        maximize,
        exact,
        scale,
        keep_wide,
        arcs.shape,
        lambda _, k: (rows[k], columns[k]),
    )
    values = flat.array[0]
    if flat.has_forbidden:
        allowed = replace(flat, array=values).allowed()
        rows, columns, values = rows[allowed], columns[allowed], np.ma.getdata(values)[allowed]
    if m > n:
        order = np.argsort(columns, kind="stable")
        rows, columns, values = columns[order], rows[order], values[order]
    size = min(m, n), max(m, n)
    return SparseCosts(
        values,
        maximize,
        m > n,
        True,
        flat.denominator,
        flat.wide,
        size=size,
        rows=rows,
        columns=columns,
    )


def _from_scipy(matrix: Any) -> Arcs:
    if len(matrix.shape) != 2:
        raise ValueError(f"expected a matrix (2-D array), got a {len(matrix.shape)} array")
    shape = _checked_shape(matrix.shape)
    _check_count(matrix.nnz)
    if getattr(matrix, "format", None) == "dia":  # its own conversions drop the stored zeros
        columns = np.broadcast_to(np.arange(matrix.data.shape[1]), matrix.data.shape)
        rows = columns - matrix.offsets[:, None]
        inside = (rows >= 0) & (rows < shape[0]) & (columns < shape[1])
        return Arcs(shape, rows[inside], columns[inside], matrix.data[inside])
    matrix = matrix.tocsr()
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()  # which is what scipy means by a pair stored twice
    rows = np.repeat(np.arange(shape[0]), np.diff(matrix.indptr))
    return Arcs(shape, rows, matrix.indices[: len(rows)], matrix.data[: len(rows)])


def _checked_shape(shape: Any) -> tuple[int, int]:
    sides = tuple(map(operator.index, shape))
    if len(sides) != 2 or min(sides) < 0:
        raise ValueError(f"the shape must be a number of rows and of columns, not {sides}")
    if max(sides) > MAX_SIDE:
        raise ValueError(
            f"a {sides[0]} by {sides[1]} matrix is past the limit of {MAX_SIDE:,} on a side"
        )
    return sides[0], sides[1]


def _check_count(arcs: int) -> None:
    if arcs > MAX_ARCS:
        raise ValueError(f"{arcs:,} arcs are past the limit of {MAX_ARCS:,}")


def _indices(indices: Array, size: int, kind: str) -> Array:
    if len(indices) and indices.dtype.kind not in "iu":
        raise TypeError(f"{kind}s must be integers, not {indices.dtype}")
    if len(indices) and not 0 <= indices.min() <= indices.max() < size:
        k = np.flatnonzero((indices < 0) | (indices >= size))[0]
        raise ValueError(f"arc {k} has {kind} {indices[k]}, but the matrix has {size} {kind}s")
    return np.array(indices, np.int64)
