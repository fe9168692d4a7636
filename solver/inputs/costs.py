"""The cost matrix as the engines see it, and `prepare`, which makes one from the caller's input.

The algorithm minimises, and needs at least as many columns as rows. So `prepare` transposes a tall
matrix, and notes that the costs of a maximisation are to be negated as they are read. `Costs`
remembers both, so that the answer can be put back in the caller's terms.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver.inputs.arcs import Arcs, as_arcs, is_sparse
from solver.inputs.arrays import FORBIDDEN
from solver.inputs.arrays import Array as Array
from solver.inputs.entries import Context, Entries, as_matrix, check_entries
from solver.records import Arc, Number

INFINITY_BY_KIND = {"i": FORBIDDEN, "f": math.inf, "O": None}  # by numpy's code for the type


@dataclass(frozen=True)
class Costs:
    """A matrix to minimise, with no more rows than columns.

    `array` keeps the caller's signs, so that it can often be the caller's own array. It is one of:

    - int64 or float64, on which the algorithm cannot overflow. A forbidden arc is `infinity`, or
      its negative if the costs are `negated`.
    - Python's integers or Fractions, with None for a forbidden arc.
    - If `wide`, the caller's machine numbers, masked where they are forbidden. No engine can take
      these: solver/wide.py reads the array, and `row` and `column` do not apply.
    """

    array: Array
    negated: bool  # the caller maximises, so entries are negated as they are read
    transposed: bool  # the caller's rows are the columns here
    has_forbidden: bool
    denominator: int = 1  # the caller's costs are the array's divided by this
    wide: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        m, n = self.array.shape
        return m, n

    @property
    def infinity(self) -> Number:
        """What stands for a forbidden arc among numbers of the array's type."""
        return INFINITY_BY_KIND[self.array.dtype.kind]

    def row(self, i: int) -> list[Number]:
        """Return row i as a new list of costs to minimise, with None for a forbidden arc."""
        return self._read(self.array[i])

    def column(self, j: int) -> list[Number]:
        """Return column j, in the same form as `row`."""
        return self._read(self.array[:, j])

    def chosen(self, columns: Array) -> Array:
        """Return the entry at (i, columns[i]) for each row i, with the caller's sign."""
        return self.array[np.arange(len(columns)), columns]

    def allowed(self) -> Array:
        """Return booleans in the shape of `array`, which are False at the forbidden arcs."""
        if self.wide:
            return ~np.ma.getmaskarray(self.array)
        forbidden = self.infinity
        if self.negated and forbidden is not None:
            forbidden = -forbidden
        return np.asarray(self.array != forbidden)

    def _read(self, line: Array) -> list[Number]:
        """Turn a row or a column of `array` into costs to minimise, with None if forbidden."""
        costs: list[Number] = line.tolist()
        if self.negated:
            costs = [None if cost is None else -cost for cost in costs]
        if self.has_forbidden and self.infinity is not None:
            infinity = self.infinity
            costs = [None if cost == infinity else cost for cost in costs]
        return costs


@dataclass(frozen=True, kw_only=True)
class SparseCosts(Costs):
    """Costs whose `array` is flat, and holds the allowed arcs only.

    Arc k joins `rows[k]` to `columns[k]`, and costs `array[k]`. The arcs are sorted by row, then
    by column.
    """

    size: tuple[int, int]  # the shape of the matrix
    rows: Array
    columns: Array

    @property
    def shape(self) -> tuple[int, int]:
        return self.size

    def row(self, i: int) -> list[Number]:
        first, end = self.rows.searchsorted([i, i + 1])
        return self._full_line(self.columns[first:end], self.array[first:end], self.size[1])

    def column(self, j: int) -> list[Number]:
        order, sorted_columns = self._by_column
        first, end = sorted_columns.searchsorted([j, j + 1])
        arcs = order[first:end]
        return self._full_line(self.rows[arcs], self.array[arcs], self.size[0])

    def chosen(self, columns: Array) -> Array:
        is_chosen: Array = self.columns == columns[self.rows]
        return self.array[is_chosen]

    def allowed(self) -> Array:
        return np.ones(len(self.array), bool)

    @cached_property
    def _by_column(self) -> tuple[Array, Array]:
        """The order that sorts the arcs by column, and their columns in that order."""
        order = np.argsort(self.columns)
        return order, self.columns[order]

    def _full_line(self, places: Array, costs: Array, length: int) -> list[Number]:
        """Spread one row's or column's arcs over a list of `length`, with None in the gaps."""
        line: list[Number] = [None] * length
        for place, cost in zip(places.tolist(), costs.tolist(), strict=True):
            line[place] = -cost if self.negated else cost
        return line


def prepare(
    cost: object,
    *,
    maximize: bool = False,
    exact: bool = False,
    scale: bool = True,
    keep_wide: bool = False,
) -> Costs:
    """Check the caller's input, and return it as costs to minimise. The input is not changed.

    Args:
        cost: A matrix, a scipy.sparse matrix or `Arcs`. The last two give `SparseCosts`.
        maximize: Negate the costs as they are read. `-inf` then forbids an arc, in place of `inf`.
        exact: Take each float as the rational number that it stores.
        scale: Multiply rational entries by a common denominator, to make them integers.
        keep_wide: Where machine numbers would have to become Python's, because they are too large
            or are floats to be taken exactly, leave them as they are and set `Costs.wide`.

    Raises:
        ValueError: The input is not a matrix, or holds a NaN or an infinity of the wrong sign.
        TypeError: An entry is not a real number.

    >>> costs = prepare([[0.5, 2], [math.inf, 1], [3, 4]], exact=True)
    >>> costs.shape, costs.transposed, costs.denominator
    ((2, 3), True, 2)
    >>> costs.row(0)
    [1, None, 6]
    """
    if is_sparse(cost):
        arcs = as_arcs(cost)

        def arc_at(k: int) -> Arc:
            return arcs.rows[k], arcs.columns[k]

        one_row = as_matrix(arcs.costs[np.newaxis])
        context = Context(maximize, arcs.shape, arc_at)
        entries = check_entries(one_row, context, exact=exact, scale=scale, keep_wide=keep_wide)
        return _sparse_costs(arcs, entries, maximize=maximize)

    matrix = as_matrix(cost)
    context = Context(maximize, matrix.shape)
    entries = check_entries(matrix, context, exact=exact, scale=scale, keep_wide=keep_wide)
    costs = _untransposed_costs(entries, maximize=maximize)
    m, n = costs.shape
    return replace(costs, array=costs.array.T, transposed=True) if m > n else costs


def _untransposed_costs(entries: Entries, *, maximize: bool) -> Costs:
    return Costs(
        entries.array,
        negated=maximize,
        transposed=False,
        has_forbidden=entries.has_forbidden,
        denominator=entries.denominator,
        wide=entries.wide,
    )


def _sparse_costs(arcs: Arcs, entries: Entries, *, maximize: bool) -> SparseCosts:
    """Join the arcs to their checked costs, which `entries` holds as one row."""
    rows, columns, values = arcs.rows, arcs.columns, entries.array[0]
    if entries.has_forbidden:  # drop the arcs that are listed, but infinite or masked
        allowed = _untransposed_costs(entries, maximize=maximize).allowed()[0]
        rows, columns, values = rows[allowed], columns[allowed], np.ma.getdata(values)[allowed]
    m, n = arcs.shape
    if m > n:
        order = np.argsort(columns, kind="stable")  # within a column, the rows stay sorted
        rows, columns = columns[order], rows[order]
        values = values[order]
    return SparseCosts(
        values,
        negated=maximize,
        transposed=m > n,
        has_forbidden=True,
        denominator=entries.denominator,
        wide=entries.wide,
        size=(min(m, n), max(m, n)),
        rows=rows,
        columns=columns,
    )
