"""Reading what a solver returns, in each of the conventions that `--returns` offers.

Every reader gives a dict with the assigned `pairs`. Where the result has them, the dict also holds
the `objective`, the duals `u` and `v`, and `by_column`: the pairs according to the columns' own
list of partners. A result of the wrong form makes a reader raise whatever Python raises.

A result may also hold counts of operations, such as `pivots`, as keys or attributes.
"""

import math
import reprlib
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

Parts = dict[str, Any]

UNMATCHED = -1
COUNT_LIMIT = 2**63
NAMES_OF_THE_COST = ("objective", "cost")  # these are often whole numbers, but count nothing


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


def read_count(result: Any, name: str) -> int:
    """Return the count that a result holds under this name. Raise ValueError if there is none.

    >>> read_count({"rows": [0], "columns": [0], "pivots": 7}, "pivots")
    7
    """
    value = _field(result, name)
    if value is None or callable(value):  # such as the method `count` of every tuple
        raise ValueError(f"it gave no count called {name!r}")
    if isinstance(value, np.ndarray):
        value = value[()]  # an array of no dimensions holds one number
    if not _is_count(value):
        shown = reprlib.repr(value)
        raise ValueError(f"its {name!r} is {shown}, which is not a whole number from 0 to 2^63 - 1")
    return int(value)


def count_names(result: Any) -> list[str]:
    """Return the names of the result's stored values that may be counts. No property is run.

    >>> count_names({"objective": 5, "pivots": 7, "seconds": 0.25, "is_optimal": True})
    ['pivots']
    """
    if isinstance(result, Mapping):
        names = list(result)
    else:
        names = [
            *getattr(result, "_fields", ()),  # of a named tuple
            *getattr(result, "__slots__", ()),
            *getattr(result, "__dict__", ()),
        ]
    public = [name for name in names if isinstance(name, str) and not name.startswith("_")]
    return [
        name for name in public if name not in NAMES_OF_THE_COST and _is_count(_field(result, name))
    ]


def _is_count(value: Any) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and bool(0 <= value < COUNT_LIMIT and value % 1 == 0)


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


def _cost_rows_columns(result: Any) -> Parts:
    objective, rows, columns = result
    if rows is None and columns is None:  # with an infinite cost, this says that there is none
        return {"objective": objective, "pairs": []}
    return {"objective": objective, **_rows_columns((rows, columns))}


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
    "cost-rows-columns": _cost_rows_columns,
    "cost-x-y": _cost_x_y,
    "x-y-duals": _x_y_duals,
}
