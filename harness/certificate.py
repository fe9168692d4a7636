"""Checks a certificate against a matrix in rational arithmetic, with the standard library only.

Nothing here trusts the solver, and this file imports nothing from the project. An optimum is
certified by duals, as in linear programming. Infeasibility is certified by a set of rows, or of
columns, on which Hall's condition fails. docs/formats.md describes the certificate's keys.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import repeat
from typing import Any

FORMAT = "epsa-certificate"
VERSION = 1
RATIO = re.compile(r"-?[0-9]+(/0*[1-9][0-9]*)?")

Exact = int | Fraction
Record = Mapping[str, Any]
Entry = tuple[int, int, Any]  # a row, a column, and whatever the matrix holds there
AllowedArc = tuple[int, int, Exact]  # a row, a column and a cost


class CertificateError(ValueError):
    """The certificate does not prove what it says about this matrix."""


def verify(matrix: Any, certificate: Record, *, denominator: int = 1) -> None:
    """Return if the certificate holds for the matrix. Otherwise raise CertificateError.

    `matrix` is any iterable of rows, in which None or inf (-inf when maximising) forbids an arc. It
    may also be a solver.Arcs or a scipy.sparse matrix, of which only the stored arcs are visited.
    The costs are its entries divided by `denominator`, so decimals can be given as integers.

    >>> proof = {
    ...     "format": "epsa-certificate", "version": 1, "shape": [2, 2], "maximize": False,
    ...     "status": "optimal", "assignment": [[0, 1], [1, 0]], "objective": 5,
    ...     "u": [2, 3], "v": [0, 0],
    ... }
    >>> verify([[4, 2], [3, 6]], proof)
    >>> verify([[1, 2], [3, 6]], proof)
    Traceback (most recent call last):
    harness.certificate.CertificateError: at row 1, column 1, u + v = 2 passes the cost 1
    """
    if certificate.get("format") != FORMAT or certificate.get("version") != VERSION:
        raise CertificateError(f"it is not an {FORMAT}, version {VERSION}")
    has_direction = type(certificate.get("maximize")) is bool
    if not (_is_index_pair(certificate.get("shape")) and has_direction):
        raise CertificateError("its shape or direction is malformed")
    status = certificate.get("status")
    if status not in ("optimal", "infeasible"):
        raise CertificateError(f"its status is {status!r}")
    if not denominator > 0:
        raise CertificateError("the denominator must be positive")

    m, n = certificate["shape"]
    sign = -1 if certificate["maximize"] else 1  # turns each inequality round when maximising
    arcs = _allowed_arcs(_entries(matrix, m, n), sign)
    if status == "optimal":
        _verify_optimal(arcs, certificate, sign, denominator)
    else:
        _verify_infeasible(arcs, certificate)


# ---- Checking an optimum, and checking infeasibility


def _verify_optimal(
    arcs: Iterable[AllowedArc], certificate: Record, sign: int, denominator: int
) -> None:
    """Check that the duals bound every assignment's cost, and that this assignment meets the bound.

    When minimising, u_i + v_j <= c_ij on every allowed arc, so an assignment costs at least the sum
    of the duals of the rows and columns that it uses. It uses all of the shorter side, and no dual
    of the longer side is positive, so it costs at least the sum of all the duals.

    The certificate's numbers are multiplied by `denominator`, to be in the units of the entries.
    """

    def shown(number: Exact) -> Fraction:
        return Fraction(number, denominator)

    m, n = certificate["shape"]
    pairs = _list_at(certificate, "assignment")
    u = [_scaled_number(dual, denominator) for dual in _list_at(certificate, "u")]
    v = [_scaled_number(dual, denominator) for dual in _list_at(certificate, "v")]
    if len(u) != m or len(v) != n:
        raise CertificateError("it needs one dual for each row and each column")
    column_of = _assignment(pairs, m, n)

    paid_by_row: dict[int, Exact] = {}
    for i, j, cost in arcs:
        if sign * (cost - u[i] - v[j]) < 0:
            raise CertificateError(
                f"at row {i + 1}, column {j + 1}, u + v = {shown(u[i] + v[j])} "
                f"passes the cost {shown(cost)}"
            )
        if column_of.get(i) == j:
            paid_by_row[i] = cost
    unpaid_rows = column_of.keys() - paid_by_row.keys()
    if unpaid_rows:
        raise CertificateError(f"row {min(unpaid_rows) + 1} is assigned a forbidden arc")

    if m != n:
        longer_side = v if m < n else u
        if any(sign * dual > 0 for dual in longer_side):
            raise CertificateError("a dual of the longer side has the wrong sign")

    total = sum(paid_by_row.values())
    dual_total = sum(u) + sum(v)
    if total != dual_total:
        raise CertificateError(
            f"the assignment costs {shown(total)}, but the duals sum to {shown(dual_total)}"
        )
    if total != _scaled_number(certificate.get("objective"), denominator):
        raise CertificateError(f"the assignment costs {shown(total)}, not the stated objective")


def _assignment(pairs: list[Any], m: int, n: int) -> dict[int, int]:
    """Check that the pairs assign all of the shorter side. Return each assigned row's column."""
    for pair in pairs:
        if not (_is_index_pair(pair) and pair[0] < m and pair[1] < n):
            raise CertificateError("an assigned pair is not in the matrix")
    column_of = dict(pairs)
    distinct_columns = set(column_of.values())
    if not len(pairs) == len(column_of) == len(distinct_columns) == min(m, n):
        raise CertificateError(
            f"it must have {_counted(min(m, n), 'pair')}, with distinct rows and columns"
        )
    return column_of


def _verify_infeasible(arcs: Iterable[AllowedArc], certificate: Record) -> None:
    """Check that some rows have too few columns between them, or some columns too few rows.

    That rules out an assignment only if each of them needs a partner, as on the shorter side.
    """
    m, n = certificate["shape"]
    rows = _witness(certificate, "rows", m)
    columns = _witness(certificate, "columns", n)
    too_many_rows = m <= n and len(rows) > len(columns)
    too_many_columns = n <= m and len(columns) > len(rows)
    if not (too_many_rows or too_many_columns):
        raise CertificateError("the witness has enough partners for what must be assigned")
    for i, j, _ in arcs:
        if too_many_rows:
            leads_out = i in rows and j not in columns
        else:
            leads_out = j in columns and i not in rows
        if leads_out:
            raise CertificateError(f"row {i + 1}, column {j + 1} leads out of the witness")


# ---- Reading the certificate


def _witness(certificate: Record, key: str, size: int) -> set[int]:
    indices = _list_at(certificate, key)
    if not all(_is_index(index) and index < size for index in indices):
        raise CertificateError(f"the witness names {key} that are not in the matrix")
    return set(indices)


def _is_index(value: Any) -> bool:
    return type(value) is int and value >= 0  # isinstance would let True pass


def _is_index_pair(value: Any) -> bool:
    return isinstance(value, list | tuple) and len(value) == 2 and all(map(_is_index, value))


def _list_at(certificate: Record, key: str) -> list[Any]:
    value = certificate.get(key)
    if not isinstance(value, list | tuple):
        raise CertificateError(f"it has no list {key!r}")
    return list(value)


def _scaled_number(value: Any, factor: int) -> Exact:
    """Read an integer or a string such as "7/2", and multiply it by `factor`."""
    if type(value) is int:
        return value * factor
    if not (isinstance(value, str) and RATIO.fullmatch(value)):
        raise CertificateError(f"{value!r} is not an exact number")
    number = Fraction(value) * factor
    return number.numerator if number.denominator == 1 else number  # integers are far quicker


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


# ---- Reading the matrix


def _allowed_arcs(entries: Iterable[Entry], sign: int) -> Iterator[AllowedArc]:
    forbidden = sign * math.inf
    for entry in entries:
        i, j, value = entry
        if type(value) is int:
            yield entry
        elif value is not None and value != forbidden:
            yield i, j, _exact_cost(value)


def _exact_cost(value: Any) -> Exact:
    is_nan = value != value
    if is_nan or value in (math.inf, -math.inf):
        raise CertificateError(f"the matrix has the entry {value}")
    if hasattr(value, "__index__"):  # such as numpy's integers
        return int(value)
    if not hasattr(value, "as_integer_ratio"):
        if value in (False, True):  # numpy's booleans, which are not integers as Python's are
            return int(value)
        raise CertificateError(f"the matrix has the entry {value!r}, which is not a number")
    return Fraction(*value.as_integer_ratio())


def _entries(matrix: Any, m: int, n: int) -> Iterator[Entry]:
    """Yield the matrix's entries, and raise CertificateError if it turns out not to be m by n."""
    wrong_shape = CertificateError(
        f"it is for {_counted(m, 'row')} and {_counted(n, 'column')}, and this matrix is not"
    )
    stored = _stored_entries(matrix)
    if stored is not None:
        if tuple(matrix.shape) != (m, n):
            raise wrong_shape
        yield from stored
        return

    row_count = 0  # the rows may come from an iterator, so they are counted on the way
    for i, row in enumerate(matrix):
        if i >= m or len(row) != n:
            raise wrong_shape
        yield from zip(repeat(i), range(n), row)
        row_count = i + 1
    if row_count != m:
        raise wrong_shape


def _stored_entries(matrix: Any) -> Iterable[Entry] | None:
    """Return the entries that a sparse matrix stores, or None if the matrix is dense."""
    is_scipy_sparse = hasattr(matrix, "tocoo")
    if is_scipy_sparse and matrix.format == "dia":
        return _diagonal_entries(matrix)
    if is_scipy_sparse:
        listed = matrix.tocoo(copy=True)
        listed.sum_duplicates()
        return zip(listed.row.tolist(), listed.col.tolist(), listed.data.tolist(), strict=True)
    if all(hasattr(matrix, name) for name in ("rows", "columns", "costs")):
        return zip(
            matrix.rows.tolist(), matrix.columns.tolist(), matrix.costs.tolist(), strict=True
        )
    return None


def _diagonal_entries(matrix: Any) -> Iterator[Entry]:
    """Read scipy's DIA format directly, since its own conversions drop the stored zeros."""
    m, n = matrix.shape
    for offset, diagonal in zip(matrix.offsets.tolist(), matrix.data, strict=True):
        for column, value in enumerate(diagonal[:n].tolist()):
            row = column - offset
            if 0 <= row < m:
                yield row, column, value
