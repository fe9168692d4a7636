"""Checks a certificate against a matrix in rational arithmetic, with the standard library only.

Nothing here trusts the solver. An optimum is certified by LP duality; infeasibility, by a set of
rows (or columns) that Hall's condition fails on.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import repeat
from typing import Any

FORMAT, VERSION = "epsa-certificate", 1

Exact = int | Fraction
Record = Mapping[str, Any]
Arcs = Iterable[tuple[int, int, Exact]]  # the allowed ones: row, column and cost


class CertificateError(ValueError):
    """The certificate does not prove what it says about this matrix."""


def verify(matrix: Any, certificate: Record, *, denominator: int = 1) -> None:
    """Return if the certificate holds; else raise CertificateError. None or inf forbids an arc.

    `matrix` is any iterable of rows; or solver.Arcs or a scipy.sparse matrix, of which only the
    arcs are visited. The costs are the entries over `denominator`, so decimals can be integers.
    """
    kind = certificate.get("format"), certificate.get("version")
    _require(kind == (FORMAT, VERSION), f"it is not an {FORMAT}, version {VERSION}")
    shape, status, maximize = (certificate.get(key) for key in ("shape", "status", "maximize"))
    _require(_is_pair(shape) and type(maximize) is bool, "its shape or direction is malformed")
    _require(status in ("optimal", "infeasible"), f"its status is {status!r}")
    _require(denominator > 0, "the denominator must be positive")
    sign = -1 if maximize else 1
    exact = (
        (i, j, x if type(x) is int else _cost(x, sign))
        for i, j, x in _entries(matrix, *certificate["shape"])
    )
    arcs = ((i, j, cost) for i, j, cost in exact if cost is not None)
    if status == "optimal":
        _optimal(arcs, certificate, sign, denominator)
    else:
        _infeasible(arcs, certificate)


def _entries(matrix: Any, m: int, n: int) -> Iterator[tuple[int, int, Any]]:
    other = f"it is for {_counted(m, 'row')} and {_counted(n, 'column')}, and this matrix is not"
    if (arcs := _listed(matrix)) is not None:
        _require(tuple(matrix.shape) == (m, n), other)
        yield from arcs
        return
    count = 0
    for count, row in enumerate(matrix, 1):
        _require(count <= m and len(row) == n, other)
        yield from zip(repeat(count - 1), range(n), row)
    _require(count == m, other)


def _listed(matrix: Any) -> Iterable[tuple[int, int, Any]] | None:
    """The entries that a sparse matrix stores; None if it is dense."""
    if not hasattr(matrix, "tocoo"):
        if not all(hasattr(matrix, name) for name in ("rows", "columns", "costs")):
            return None
        lists = matrix.rows, matrix.columns, matrix.costs
    elif matrix.format == "dia":  # its own conversions drop the stored zeros
        (m, n), diagonals = matrix.shape, zip(matrix.offsets.tolist(), matrix.data, strict=True)
        entries = ((j - k, j, x) for k, line in diagonals for j, x in enumerate(line[:n].tolist()))
        return (entry for entry in entries if 0 <= entry[0] < m)
    else:
        matrix = matrix.tocoo(copy=True)
        matrix.sum_duplicates()
        lists = matrix.row, matrix.col, matrix.data
    return zip(*(x.tolist() for x in lists), strict=True)


def _optimal(arcs: Arcs, certificate: Record, sign: int, scale: int) -> None:
    (m, n), pairs = certificate["shape"], _list(certificate, "assignment")
    u, v = ([_number(x, scale) for x in _list(certificate, key)] for key in "uv")
    _require((len(u), len(v)) == (m, n), "it needs one dual for each row and each column")
    inside = all(_is_pair(x) and x[0] < m and x[1] < n for x in pairs)
    _require(inside, "an assigned pair is not in the matrix")
    column_of = dict(pairs)
    sizes = {len(pairs), len(column_of), len(set(column_of.values()))}
    _require(
        sizes == {min(m, n)},
        f"it must have {_counted(min(m, n), 'pair')}, with distinct rows and columns",
    )

    paid: dict[int, Exact] = {}
    for i, j, cost in arcs:
        if sign * (cost - u[i] - v[j]) < 0:
            raise CertificateError(
                f"at row {i + 1}, column {j + 1}, u + v = {Fraction(u[i] + v[j], scale)} "
                f"passes the cost {Fraction(cost, scale)}"
            )
        if column_of.get(i) == j:
            paid[i] = cost
    for i in column_of.keys() - paid.keys():
        raise CertificateError(f"row {i + 1} is assigned a forbidden arc")

    total = sum(paid.values())
    longer = v if m < n else u if n < m else []
    _require(all(sign * x <= 0 for x in longer), "a dual of the longer side has the wrong sign")
    costs, dual = f"the assignment costs {Fraction(total, scale)}", sum(u) + sum(v)
    _require(total == dual, f"{costs}, but the duals sum to {Fraction(dual, scale)}")
    stated = _number(certificate.get("objective"), scale)
    _require(total == stated, f"{costs}, not the stated objective")


def _infeasible(arcs: Arcs, certificate: Record) -> None:
    m, n = certificate["shape"]
    for key, size in (("rows", m), ("columns", n)):
        inside = all(type(x) is int and 0 <= x < size for x in _list(certificate, key))
        _require(inside, f"the witness names {key} that are not in the matrix")
    its_rows, its_columns = set(certificate["rows"]), set(certificate["columns"])
    by_rows = len(its_rows) > len(its_columns)
    too_few = m <= n if by_rows else n <= m and len(its_columns) > len(its_rows)
    _require(too_few, "the witness has enough partners for what must be assigned")
    for i, j, _ in arcs:
        if (i in its_rows) == by_rows != (j in its_columns):
            raise CertificateError(f"row {i + 1}, column {j + 1} leads out of the witness")


def _require(holds: bool, reason: str) -> None:
    if not holds:
        raise CertificateError(reason)


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def _is_pair(value: Any) -> bool:
    is_two = isinstance(value, list | tuple) and len(value) == 2
    return is_two and all(type(x) is int and x >= 0 for x in value)


def _list(certificate: Record, key: str) -> list[Any]:
    _require(isinstance(certificate.get(key), list | tuple), f"it has no list {key!r}")
    return list(certificate[key])


def _number(value: Any, scale: int) -> Exact:
    if type(value) is int:
        return value * scale
    is_ratio = isinstance(value, str) and re.fullmatch(r"-?[0-9]+(/0*[1-9][0-9]*)?", value)
    _require(bool(is_ratio), f"{value!r} is not an exact number")
    number = Fraction(value) * scale
    return number.numerator if number.denominator == 1 else number


def _cost(value: Any, sign: int) -> Exact | None:
    if value is None or value == sign * math.inf:
        return None
    _require(value == value and value != -sign * math.inf, f"the matrix has the entry {value}")
    return int(value) if hasattr(value, "__index__") else Fraction(*value.as_integer_ratio())
