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
MATRIX, STUCK = [[4, 1, 3], [2, INF, 5]], [[1, INF, INF], [2, INF, INF], [3, 4, 5]]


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
        (STUCK, {"rows": [0, 2]}, "leads out"),
        (STUCK, {"rows": [0, 0]}, "enough partners"),
        (STUCK, {"rows": [0, 7]}, "not in the matrix"),
    ],
)
def test_a_changed_certificate_is_rejected(matrix, change, reason):
    verify(matrix, good := certify(matrix))
    with pytest.raises(CertificateError, match=reason):
        verify(matrix, good | change)


@given(matrices("forbidden", max_size=4, square=False), st.data())
def test_whatever_it_accepts_is_true(matrix, data):
    proof = certify(matrix)
    row = data.draw(st.sampled_from(matrix))
    row[data.draw(st.integers(0, len(row) - 1))] = data.draw(st.integers(-9, 9))
    try:
        verify(matrix, proof)
    except CertificateError:
        return
    assert brute_force(matrix) == proof["objective"]


@pytest.mark.parametrize("kind", ["arcs", "coo", "csr", "csc", "dia"])
def test_sparse_input(kind):
    def sparse(diagonals):
        matrix = scipy.sparse.dia_array((diagonals, [0, 1][: len(diagonals)]), (2, 2))
        if kind == "dia":
            return matrix
        ends = [0, 1, 0][: len(diagonals) + 1], [0, 1, 1][: len(diagonals) + 1]
        costs = np.array([*diagonals[0], *(x[1] for x in diagonals[1:])])
        listed = scipy.sparse.coo_array((costs, ends), (2, 2))
        return Arcs((2, 2), *ends, costs) if kind == "arcs" else listed.asformat(kind)

    proof = certify(sparse([[0, 5]]))
    verify(sparse([[0, 5]]), proof)  # the stored zero is an arc
    assert (proof["objective"], proof["shape"]) == (5, [2, 2])
    for changed, change, reason in [
        ([[0, 5], [0, -99]], {}, "row 1, column 2"),
        ([[0, 5]], {"assignment": [[0, 1], [1, 0]]}, "forbidden"),
        ([[0, 5]], {"status": "infeasible", "rows": [0, 1], "columns": [0]}, "leads out"),
        ([[0, 5]], {"shape": [2, 3], "v": [0, 0, 0]}, "3 columns"),
    ]:
        with pytest.raises(CertificateError, match=reason):
            verify(sparse(changed), proof | change)


@pytest.mark.parametrize(
    ("name", "reason"),
    [("optimal.csv", "the minimum is 7/4"), ("infeasible.asn", "no assignment exists")],
)
def test_released_certificates_hold(epsa, name, reason):
    path = Path(__file__).parent / "released" / name
    assert epsa("verify", path, path.with_suffix(".certificate.json")).out == f"valid: {reason}\n"


def test_the_checker_needs_only_the_standard_library():
    assert (
        subprocess.run([sys.executable, "-I", "-S", certificate.__file__], check=False).returncode
        == 0
    )
