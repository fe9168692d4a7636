"""What `read` returns: exact costs with their labels, held densely or as a list of arcs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from harness.formats.errors import FormatError, check_names_exist
from harness.formats.limits import check_shape
from solver import Arcs
from solver.inputs.arrays import Array

ABSENT_PAIRS_NOTE = "pairs that the file does not list are forbidden, not zero"


@dataclass
class Matrix:
    """The costs that a file holds. They are `values` / `denominator`.

    Attributes:
        values: The numerators, as a numpy array. A forbidden arc is masked.
        denominator: Common to all the costs, so that decimals are exact.
        row_labels: The rows' names, or None if the file has none.
        column_labels: The columns' names, likewise.
        infinities: For 1 and -1, where an infinity of that sign first appears in the file.
        notes: What the reader assumed or skipped.
        label_places: Where the file has its row labels and its column labels, or "" for none.

    >>> matrix = Matrix(np.array([[15, 40], [20, 5]]), denominator=10, row_labels=["Ann", "Bo"])
    >>> matrix.row_name(0), matrix.column_name(0), matrix.cost(0, 0)
    ('Ann', '1', Fraction(3, 2))
    """

    values: Array
    denominator: int = 1
    row_labels: list[str] | None = None
    column_labels: list[str] | None = None
    infinities: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    label_places: tuple[str, str] = ("", "")

    @property
    def numerators(self) -> Array | Arcs:
        """What to hand to the solver: `values`, or a sparse file's arcs."""
        return self.values

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        m, n = self.numerators.shape
        return m, n

    def check_direction(self, maximize: bool) -> None:
        """Raise FormatError if the file has an infinity that is the best cost, not the worst."""
        place = self.infinities.get(1 if maximize else -1)
        if place is not None:
            found = "inf" if maximize else "-inf"
            right = "-inf when maximising" if maximize else "inf"
            raise FormatError(
                f"{place}: {found} makes the optimum unbounded; a forbidden arc is {right}"
            )

    def row_name(self, i: int) -> str:
        """Return the label of row i, or else its number counted from 1."""
        return self.row_labels[i] if self.row_labels else str(i + 1)

    def column_name(self, j: int) -> str:
        """Return the label of column j, or else its number counted from 1."""
        return self.column_labels[j] if self.column_labels else str(j + 1)

    def cost(self, i: int, j: int) -> Any:
        """Return the cost of an allowed arc: a Fraction, unless the denominator is 1."""
        value = self._numerator(i, j)
        return value if self.denominator == 1 else Fraction(value, self.denominator)

    def rows(self) -> Iterator[list[Any]]:
        """Yield each row's costs, with None for a forbidden arc."""
        denominator = self.denominator
        for row in self.values:
            costs = row.tolist()
            if denominator != 1:
                costs = [None if cost is None else Fraction(cost, denominator) for cost in costs]
            yield costs

    def leave_out(self, rows: Sequence[str], columns: Sequence[str]) -> None:
        """Drop the rows and columns of these names. The others keep the names that they had.

        Raises FormatError if no row or column has one of the names.
        """
        if not rows and not columns:
            return
        m, n = self.shape
        row_names = [self.row_name(i) for i in range(m)]
        column_names = [self.column_name(j) for j in range(n)]
        check_names_exist(rows, row_names, "row")
        check_names_exist(columns, column_names, "column")
        self._select(
            np.array([name not in rows for name in row_names], bool),
            np.array([name not in columns for name in column_names], bool),
        )
        self.row_labels = [name for name in row_names if name not in rows]
        self.column_labels = [name for name in column_names if name not in columns]
        self.notes += [f"skipped row {name}, as asked" for name in rows]
        self.notes += [f"skipped column {name}, as asked" for name in columns]

    def _numerator(self, i: int, j: int) -> Any:
        return np.asarray(self.values).item(i, j)

    def _select(self, keep_row: Array, keep_column: Array) -> None:
        self.values = self.values[keep_row][:, keep_column]


class SparseMatrix(Matrix):
    """A Matrix that may be given Arcs, sorted by row and column, in place of dense values.

    It holds the costs in one form at a time. Asking for `values` turns the arcs into an array for
    good, so that whatever a program writes to that array is seen by every method.
    """

    _costs: Array | Arcs

    def __init__(self, values: Array | Arcs, *fields: Any, **named_fields: Any) -> None:
        super().__init__(values, *fields, **named_fields)  # type: ignore[arg-type]

    def __repr__(self) -> str:
        return f"SparseMatrix({self._costs}, denominator={self.denominator})"

    @property
    def values(self) -> Array:
        if isinstance(self._costs, Arcs):
            self._costs = _as_array(self._costs)
        return self._costs

    @values.setter
    def values(self, costs: Array) -> None:
        self._costs = costs

    @property
    def arcs(self) -> Arcs:
        """The allowed arcs."""
        return self._costs if isinstance(self._costs, Arcs) else _as_arcs(self._costs)

    @arcs.setter
    def arcs(self, arcs: Arcs) -> None:
        self._costs = arcs

    @property
    def numerators(self) -> Arcs:
        return self.arcs

    @property
    def shape(self) -> tuple[int, int]:
        m, n = self._costs.shape
        return m, n

    def _numerator(self, i: int, j: int) -> Any:
        if not isinstance(self._costs, Arcs):
            return super()._numerator(i, j)
        arcs = self._costs
        m, n = arcs.shape
        row = range(m)[i]  # as in an array, -1 is the last and past the end is an IndexError
        column = range(n)[j]
        start = arcs.rows.searchsorted(row)
        stop = arcs.rows.searchsorted(row + 1)
        k = start + arcs.columns[start:stop].searchsorted(column)
        return arcs.costs.item(k) if k < stop and arcs.columns[k] == column else 0

    def _select(self, keep_row: Array, keep_column: Array) -> None:
        arcs = self.arcs
        kept = keep_row[arcs.rows] & keep_column[arcs.columns]
        new_row = keep_row.cumsum() - 1
        new_column = keep_column.cumsum() - 1
        shape = int(keep_row.sum()), int(keep_column.sum())
        self.arcs = Arcs(
            shape, new_row[arcs.rows[kept]], new_column[arcs.columns[kept]], arcs.costs[kept]
        )


def masked(values: Array, forbidden: Array) -> Array:
    """Mask the forbidden entries. If there are none, the array stays a plain one."""
    return np.ma.MaskedArray(values, forbidden) if forbidden.any() else values


def _as_array(arcs: Arcs) -> Array:
    check_shape(*arcs.shape, "as a dense matrix")
    values = np.zeros(arcs.shape, arcs.costs.dtype)
    values[arcs.rows, arcs.columns] = arcs.costs
    forbidden = np.ones(arcs.shape, bool)
    forbidden[arcs.rows, arcs.columns] = False
    return masked(values, forbidden)


def _as_arcs(values: Array) -> Arcs:
    rows, columns = np.nonzero(~np.ma.getmaskarray(values))
    m, n = values.shape
    return Arcs((m, n), rows, columns, np.asarray(values)[rows, columns])
