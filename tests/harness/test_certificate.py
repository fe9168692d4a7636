import math
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness import certificate
from harness.answers import certify
from harness.certificate import CertificateError, verify
from harness.strategies import matrices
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


def test_the_checker_needs_only_the_standard_library():
    assert (
        subprocess.run([sys.executable, "-I", "-S", certificate.__file__], check=False).returncode
        == 0
    )
