"""Checks a certificate against a matrix in rational arithmetic, with the standard library only.

Nothing here trusts the solver. An optimum is certified by LP duality; infeasibility, by a set of
rows (or columns) that Hall's condition fails on.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

FORMAT, VERSION = "epsa-certificate", 1

Exact = int | Fraction


class CertificateError(ValueError):
    """The certificate does not prove what it says about this matrix."""


def verify(matrix: Iterable[Sequence[Any]], certificate: Mapping[str, Any]) -> None:
    """Return if the certificate holds; else raise CertificateError. None or ±inf forbids an arc."""
    _require(
        (certificate.get("format"), certificate.get("version")) == (FORMAT, VERSION),
        f"not an {FORMAT}, version {VERSION}",
    )
    shape, status, maximize = (certificate.get(key) for key in ("shape", "status", "maximize"))
    _require(_is_pair(shape) and isinstance(maximize, bool), "its shape or direction is malformed")
    _require(status in ("optimal", "infeasible"), f"its status is {status!r}")
    m, n = certificate["shape"]
    sign = -1 if maximize else 1

    def rows() -> Iterable[list[Exact | None]]:
        count = 0
        for count, row in enumerate(matrix, 1):
            _require(
                count <= m and len(row) == n, f"it is for a {m} by {n} matrix, and this is not one"
            )
            yield [None if x is None or x == sign * math.inf else _cost(x) for x in row]
        _require(count == m, f"it is for {m} rows, but the matrix has {count}")

    if status == "optimal":
        _optimal(rows(), certificate, m, n, sign)
    else:
        _infeasible(rows(), certificate, m, n)


def _optimal(
    rows: Iterable[list[Exact | None]], certificate: Mapping[str, Any], m: int, n: int, sign: int
) -> None:
    u, v = ([_number(x) for x in _list(certificate, key)] for key in ("u", "v"))
    _require((len(u), len(v)) == (m, n), "it needs one dual for each row and each column")
    pairs = _list(certificate, "assignment")
    _require(
        all(_is_pair(x) and x[0] < m and x[1] < n for x in pairs),
        "an assigned pair is not in the matrix",
    )
    column_of = dict(pairs)
    sizes = {len(pairs), len(column_of), len(set(column_of.values()))}
    _require(
        sizes == {min(m, n)}, f"the assignment must pair {min(m, n)} distinct rows and columns"
    )
    total: Exact = 0
    for i, row in enumerate(rows):
        for j, cost in enumerate(row):
            if cost is not None and sign * (cost - u[i] - v[j]) < 0:
                raise CertificateError(
                    f"at row {i + 1}, column {j + 1}, u + v = {u[i] + v[j]} passes the cost {cost}"
                )
        if i in column_of:
            cost = row[column_of[i]]
            if cost is None:
                raise CertificateError(f"row {i + 1} is assigned a forbidden arc")
            total += cost
    spare = v if m < n else u if n < m else []
    _require(all(sign * x <= 0 for x in spare), "a dual of the longer side has the wrong sign")
    _require(
        total == sum(u) + sum(v),
        f"the assignment costs {total}, but the duals sum to {sum(u) + sum(v)}",
    )
    _require(
        total == _number(certificate.get("objective")),
        f"the assignment costs {total}, not the stated objective",
    )


def _infeasible(
    rows: Iterable[list[Exact | None]], certificate: Mapping[str, Any], m: int, n: int
) -> None:
    listed = [_list(certificate, key) for key in ("rows", "columns")]
    in_range = (
        type(x) is int and 0 <= x < size
        for xs, size in zip(listed, (m, n), strict=True)
        for x in xs
    )
    _require(all(in_range), "the witness names a row or column that is not in the matrix")
    chosen_rows, chosen_columns = map(set, listed)
    by_rows = len(chosen_rows) > len(chosen_columns)
    must_be_matched = m <= n if by_rows else n <= m and len(chosen_columns) > len(chosen_rows)
    _require(must_be_matched, "the witness has enough partners for what must be assigned")
    for i, row in enumerate(rows):
        for j, cost in enumerate(row):
            if (
                cost is not None
                and (i in chosen_rows) == by_rows
                and (j in chosen_columns) != by_rows
            ):
                raise CertificateError(
                    f"the arc at row {i + 1}, column {j + 1} leads out of the witness"
                )


def _require(holds: bool, reason: str) -> None:
    if not holds:
        raise CertificateError(reason)


def _is_pair(value: Any) -> bool:
    return (
        isinstance(value, list | tuple)
        and len(value) == 2
        and all(type(x) is int and x >= 0 for x in value)
    )


def _list(certificate: Mapping[str, Any], key: str) -> list[Any]:
    _require(isinstance(certificate.get(key), list | tuple), f"it has no list {key!r}")
    return list(certificate[key])


def _number(value: Any) -> Exact:
    if type(value) is int:
        return value
    _require(
        isinstance(value, str) and bool(re.fullmatch(r"-?[0-9]+(/0*[1-9][0-9]*)?", value)),
        f"{value!r} is not an exact number",
    )
    return Fraction(value)


def _cost(value: Any) -> Exact:
    if isinstance(value, int | Fraction):
        return value
    _require(value == value and abs(value) != math.inf, f"the matrix has the entry {value}")
    return int(value) if hasattr(value, "__index__") else Fraction(*value.as_integer_ratio())
