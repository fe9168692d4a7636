"""The checker of answers accepts a true certificate, and says why a changed one fails."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from harness import certificate
from harness.answers import certify
from harness.certificate import CertificateError, verify
from harness.strategies import matrices
from solver import Arcs
from tests.support import brute_force

INF = math.inf
MATRIX = [[4, 1, 3], [2, INF, 5]]
INFEASIBLE = [[1, INF, INF], [2, INF, INF], [3, 4, 5]]


@pytest.mark.parametrize(
    ("matrix", "change", "reason"),
    [
        (MATRIX, {"assignment": [[0, 2], [1, 0]]}, "duals sum"),
        (MATRIX, {"assignment": [[0, 0], [1, 0]]}, "distinct"),
        (MATRIX, {"assignment": [[0, 1]]}, "distinct"),
        (MATRIX, {"assignment": [[0, 0], [1, 1]]}, "forbidden"),
        (MATRIX, {"assignment": [[0, -2], [1, 0]]}, "not in the matrix"),
        (MATRIX, {"u": [2, 1]}, "row 1, column 2"),
        (MATRIX, {"u": [1]}, "one dual"),
        (MATRIX, {"u": [1.0, 2]}, "not an exact number"),
        (MATRIX, {"u": ["1e999999999", "1/0"]}, "not an exact number"),
        (
            MATRIX,
            {"assignment": [[0, 2], [1, 0]], "objective": 5, "u": [-1, 0], "v": [2, 2, 2]},
            "wrong sign",
        ),
        (MATRIX, {"objective": 4}, "stated objective"),
        (
            MATRIX,
            {"shape": [3, 3], "u": [1, 2, 0], "assignment": [[0, 1], [1, 0], [2, 2]]},
            "3 rows",
        ),
        (MATRIX, {"maximize": True}, "passes|entry"),
        (MATRIX, {"version": 2}, "version"),
        (MATRIX, {"status": "infeasible", "rows": [], "columns": [0, 1, 2]}, "enough partners"),
        (INFEASIBLE, {"rows": [0, 2]}, "leads out"),
        (INFEASIBLE, {"rows": [0, 0]}, "enough partners"),
        (INFEASIBLE, {"rows": [0, 7]}, "not in the matrix"),
    ],
)
def test_a_changed_certificate_is_rejected(matrix, change, reason):
    good = certify(matrix)
    verify(matrix, good)
    with pytest.raises(CertificateError, match=reason):
        verify(matrix, good | change)


@given(matrices("forbidden", max_size=4, square=False), st.data())
def test_whatever_it_accepts_is_true(matrix, data):
    proof = certify(matrix)
    row = data.draw(st.sampled_from(matrix))
    new_cost = data.draw(st.integers(-9, 9))
    column = data.draw(st.integers(0, len(row) - 1))
    row[column] = new_cost
    try:
        verify(matrix, proof)
    except CertificateError:
        return
    assert brute_force(matrix) == proof["objective"]


def sparse_2_by_2(kind, corner=None):
    """The diagonal 0, 5 as a sparse matrix, with `corner` at row 1 and column 2 if it is given."""
    if kind == "dia":
        if corner is None:
            return scipy.sparse.dia_array(([[0, 5]], [0]), (2, 2))
        return scipy.sparse.dia_array(([[0, 5], [0, corner]], [0, 1]), (2, 2))
    arcs = [(0, 0, 0), (1, 1, 5)]
    if corner is not None:
        arcs.append((0, 1, corner))
    rows, columns, costs = np.array(arcs).T
    if kind == "arcs":
        return Arcs((2, 2), rows, columns, costs)
    return scipy.sparse.coo_array((costs, (rows, columns)), (2, 2)).asformat(kind)


@pytest.mark.parametrize("kind", ["arcs", "coo", "csr", "csc", "dia"])
def test_sparse_input(kind):
    diagonal = sparse_2_by_2(kind)
    proof = certify(diagonal)
    verify(diagonal, proof)  # the stored zero is an arc
    assert proof["objective"] == 5
    assert proof["shape"] == [2, 2]
    for matrix, change, reason in [
        (sparse_2_by_2(kind, corner=-99), {}, "row 1, column 2"),
        (diagonal, {"assignment": [[0, 1], [1, 0]]}, "forbidden"),
        (diagonal, {"status": "infeasible", "rows": [0, 1], "columns": [0]}, "leads out"),
        (diagonal, {"shape": [2, 3], "v": [0, 0, 0]}, "3 columns"),
    ]:
        with pytest.raises(CertificateError, match=reason):
            verify(matrix, proof | change)


@pytest.mark.parametrize(
    ("name", "reason"),
    [("optimal.csv", "the minimum is 7/4"), ("infeasible.asn", "no assignment exists")],
)
def test_released_certificates_hold(epsa, name, reason):
    path = Path(__file__).parent / "released" / name
    assert epsa("verify", path, path.with_suffix(".certificate.json")).out == f"valid: {reason}\n"


def test_the_checker_needs_only_the_standard_library():
    without_site_packages = [sys.executable, "-I", "-S"]
    subprocess.run([*without_site_packages, certificate.__file__], check=True)


@pytest.mark.parametrize("maximize", [False, True])
def test_a_boolean_matrix_holds_zeros_and_ones(maximize):
    matrix = np.array([[True, False], [False, True]])
    proof = certify(matrix, maximize=maximize)
    verify(matrix, proof)
    with pytest.raises(CertificateError):
        verify(~matrix, proof)


def test_an_entry_that_is_no_number_is_named():
    with pytest.raises(CertificateError, match="the entry '1', which is not a number"):
        verify([["1"]], certify([[1]]))
