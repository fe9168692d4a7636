"""Reading what a solver returns, in each of the conventions that `--returns` offers.

Every reader gives a dict with the assigned `pairs`. Where the result has them, the dict also holds
the `objective`, the duals `u` and `v`, and `by_column`: the pairs according to the columns' own
list of partners. A result of the wrong form makes a reader raise whatever Python raises.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

Parts = dict[str, Any]

UNMATCHED = -1


def read_result(result: Any, convention: str) -> Parts:
    """Take a result apart. One with named `rows` and `columns` needs no convention.

    >>> read_result([1, -1, 0], "columns")
    {'pairs': [(0, 1), (2, 0)]}
    """
    rows = _field(result, "rows")
    columns = _field(result, "columns")
    numbers = {name: _field(result, name) for name in ("objective", "u", "v")}
    if rows is not None and columns is not None:
        return _rows_columns((rows, columns)) | numbers
    if numbers["objective"] in (math.inf, -math.inf):  # it says that no assignment exists
        return {"pairs": [], "objective": numbers["objective"]}
    return READERS[convention](result)


def _field(result: Any, name: str) -> Any:
    return result.get(name) if isinstance(result, Mapping) else getattr(result, name, None)


def _rows_columns(result: Any) -> Parts:
    rows, columns = result
    return {"pairs": list(zip(rows, columns, strict=True))}


def _columns(result: Any) -> Parts:
    return {"pairs": _matched(result)}


def _pairs(result: Any) -> Parts:
    return {"pairs": [(row, column) for row, column in result]}


def _mask(result: Any) -> Parts:
    return {"pairs": np.argwhere(result).tolist()}


def _cost_x_y(result: Any) -> Parts:
    return {"objective": result[0], **_partner_lists(*result[1:3])}


def _x_y_duals(result: Any) -> Parts:
    objective, u, v = result[2]
    return {"objective": objective, "u": u, "v": v, **_partner_lists(*result[:2])}


def _partner_lists(column_of_row: Any, row_of_column: Any = None) -> Parts:
    parts: Parts = {"pairs": [] if column_of_row is None else _matched(column_of_row)}
    if row_of_column is not None:
        parts["by_column"] = [(row, column) for column, row in _matched(row_of_column)]
    return parts


def _matched(partners: Any) -> list[tuple[int, Any]]:
    """Pair each position with its partner, leaving out the positions that have none."""
    return [
        (position, partner)
        for position, partner in enumerate(partners)
        if partner is not None and partner != UNMATCHED
    ]


READERS: dict[str, Callable[[Any], Parts]] = {
    "rows-columns": _rows_columns,
    "columns": _columns,
    "pairs": _pairs,
    "mask": _mask,
    "cost-x-y": _cost_x_y,
    "x-y-duals": _x_y_duals,
}
