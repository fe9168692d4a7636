"""Sparse input: lists of arcs, and scipy.sparse matrices."""

import math
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solver
from harness.strategies import ENTRIES, matrices
from solver import engines
from tests.support import arcs_of, assert_optimal, outcome

INF = math.inf


@pytest.mark.parametrize("entries", ENTRIES)
@given(data=st.data(), start=st.sampled_from(solver.STARTS), maximize=st.booleans())
def test_arcs_get_the_answer_of_their_matrix(entries, data, start, maximize):
    matrix = data.draw(matrices(ENTRIES[entries] | st.just(INF), square=False))
    if maximize:
        matrix = [[-cost for cost in row] for row in matrix]
    options = {"start": start, "maximize": maximize}
    assert outcome(arcs_of(matrix), **options) == outcome(matrix, **options)


@pytest.mark.parametrize("kind", ["array", "matrix"])
@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "dia", "lil", "dok"])
def test_in_scipys_formats_a_stored_zero_is_an_arc_and_an_absent_one_is_not(layout, kind):
    sparse = pytest.importorskip("scipy.sparse")
    stored = sparse.coo_array(([0, 5, 7], ([0, 0, 1], [0, 1, 1])), shape=(2, 2))
    assert solver.solve(getattr(sparse, f"{layout}_{kind}")(stored)).objective == 7


def test_scipys_repeated_pairs_add_up_and_the_input_is_unchanged():
    sparse = pytest.importorskip("scipy.sparse")
    matrix = sparse.csr_array(([4, 1, 2, 9], [1, 0, 1, 0], [0, 3, 4]), shape=(2, 2))
    assert solver.solve(matrix).objective == 15
    assert (matrix.data.tolist(), matrix.indices.tolist()) == ([4, 1, 2, 9], [1, 0, 1, 0])


def test_a_listed_arc_may_be_exact_infinite_or_masked():
    rows, columns = [0, 0, 1, 1], [0, 1, 0, 1]
    for costs, optimum in [
        ([Decimal("0.1"), 1, 1, Fraction(1, 3)], Fraction(13, 30)),
        ([INF, 2**70, 1, 0], 2**70 + 1),
        (np.ma.masked_equal([0, 5, 6, 1], 0), 11),
    ]:
        assert solver.solve(solver.Arcs((2, 2), rows, columns, costs)).objective == optimum


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (((2, 2), [1, 0, 1], [1, 0, 1], [1, 2, 3]), ValueError, "arcs 0 and 2 both join row 1 to"),
        (((2, 2), [0, 2], [0, 1], [1, 2]), ValueError, "arc 1 has row 2"),
        (((2, 2), [0, 1], [-1, 1], [1, 2]), ValueError, "arc 0 has column -1"),
        (((2, 2), [0.5], [0], [1]), TypeError, "rows must be integers"),
        (((2, 2), [0], [0, 1], [1]), ValueError, "equally long"),
        (((2, -1), [], [], []), ValueError, "the shape must be"),
        (((2, 10**12), [], [], []), ValueError, "past the limit"),
        (((3, 2), [0, 2], [0, 1], [1.5, math.nan]), ValueError, r"cost\[2\]\[1\] is nan"),
        (((3, 2), [0, 2], [0, 1], [1, "x"]), TypeError, r"cost\[2\]\[1\] is 'x'"),
    ],
)
def test_bad_arcs(arguments, error, message):
    with pytest.raises(error, match=message):
        solver.solve(solver.Arcs(*arguments))


def test_scipys_function_refuses_sparse_input_and_names_solve():
    with pytest.raises(ValueError, match=r"expected a matrix \(2-D array\).*solver\.solve"):
        solver.linear_sum_assignment(arcs_of([[1]]))


def test_a_list_of_arcs_needs_no_scipy():
    code = """
import solver, sys
solver.solve(solver.Arcs((1, 1), [0], [0], [1]))
assert "scipy" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_memory_follows_the_arcs():
    n = 200_000
    # Row i may take column i for 3, or the next column for 4.
    rows, steps = divmod(np.arange(2 * n), 2)
    arcs = solver.Arcs((n, n), rows, (rows + steps) % n, 3 + steps)
    assert solver.solve(arcs).objective == 3 * n  # as a matrix, 320 GB
    with pytest.raises(solver.InfeasibleError):
        solver.solve(solver.Arcs((n, n), [], [], []))


@pytest.mark.parametrize("shape", [(300, 300), (280, 330), (330, 280)])
@pytest.mark.parametrize("kind", ["long decimals", "exact floats"])
def test_long_numbers_in_a_large_list_are_exact_without_the_reference(shape, kind, monkeypatch):
    random = np.random.default_rng(0)
    rows, columns = np.nonzero((random.random(shape) < 0.02) | np.eye(*shape, dtype=bool))
    costs = random.integers(1, 9, len(rows)) / 10
    if kind == "long decimals":
        costs = [Decimal(f"{cost:.25e}") for cost in costs]
    arcs = solver.Arcs(shape, rows, columns, costs)
    monkeypatch.delattr(engines, "reference")
    found = solver.solve(arcs, exact=True)
    pairs = zip(rows.tolist(), columns.tolist(), strict=True)
    entries = dict(zip(pairs, map(Fraction, costs), strict=True))
    assert_optimal(entries, found)
