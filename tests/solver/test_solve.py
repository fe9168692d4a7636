"""solve and trace on dense input: every shape and type of number, and bad input."""

import copy
import math
import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solver
from harness import certificate
from harness.answers import certify
from harness.strategies import ENTRIES, matrices
from solver.inputs.arrays import growth
from tests.support import brute_force

INF = math.inf
ENGINES = ["reference", "kernel"]


@pytest.mark.parametrize("entries", ENTRIES)
@given(data=st.data(), start=st.sampled_from(solver.STARTS), maximize=st.booleans())
def test_any_shape_and_direction_matches_brute_force(entries, data, start, maximize):
    matrix = data.draw(matrices(entries, max_size=5, square=False))
    if maximize:
        matrix = [[-cost for cost in row] for row in matrix]
    proof = certify(matrix, start=start, maximize=maximize)
    certificate.verify(matrix, proof)
    objective = None if proof["objective"] is None else Fraction(proof["objective"])
    assert objective == brute_force(matrix, maximize)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("start", solver.STARTS)
@pytest.mark.parametrize(
    ("matrix", "optimum"),
    [
        pytest.param([[INF, INF], [2, 3]], None, id="a forbidden row"),
        pytest.param([[1, INF, INF], [2, INF, INF], [3, 4, 5]], None, id="Hall fails unseen"),
        pytest.param([[2, INF, INF], [9, INF, INF]], None, id="two rows, one column"),
        pytest.param([[3, 1, 5], [INF, 2, 6]], 5, id="wide, with inf"),
        pytest.param([[10**6] * 3, [4, 2, 9]], 10**6 + 2, id="a row of big M"),
        pytest.param([[5, 1, 8, 3], [4, 2, 9, 7]], 5, id="wide"),
        pytest.param([[6, 2], [1, 5], [0, 9]], 2, id="tall"),
        pytest.param([[0, 5], [6, 7]], 7, id="a zero weight"),
        pytest.param([[7, 7, 1], [1, 7, 7], [7, 1, 7]], 3, id="a 3-cycle"),
        pytest.param([[2**53 + 3, 2**53 + 2], [2**53 + 1, 2**53 + 1]], 2**54 + 3, id="past 2**53"),
        pytest.param([[2**70 + 1, INF], [INF, 1]], 2**70 + 2, id="huge beside inf"),
        pytest.param([[2 * 10**6, 8 * 10**6], [4 * 10**6, 9 * 10**6]], 11 * 10**6, id="above 1e6"),
        pytest.param([[Decimal("0.1"), 1], [1, Decimal("0.2")]], Fraction(3, 10), id="Decimals"),
        pytest.param([[8, 2, 9, 6], [1, 9, 8, 4], [4, 1, 9, 9], [1, 3, 6, 6]], 14, id="remainder"),
    ],
)
def test_kinds_that_broke_public_solvers(matrix, optimum, start, engine):
    if optimum is None:
        with pytest.raises(solver.InfeasibleError) as caught:
            solver.solve(matrix, start=start, engine=engine)
        rows, columns = caught.value.rows, caught.value.columns
        reachable = {j for i in rows for j, cost in enumerate(matrix[i]) if cost != INF}
        assert reachable <= set(columns)
        assert len(columns) < len(rows)
    else:
        assert solver.solve(matrix, start=start, engine=engine).objective == optimum


def test_decimals_that_make_jonker_volgenant_cycle():
    matrix = [[0.9, 0.6, 0.2], [0.1, 0.5, 0.1], [0.3, 0.7, 0.7]]
    assert solver.solve(matrix, exact=True).objective == brute_force(matrix)
    assert solver.solve(matrix).objective == pytest.approx(1.0)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "dtype",
    [
        "bool",
        "uint8",
        "int8",
        ">i4",
        "int64",
        "uint64",
        "float16",
        "float32",
        "float64",
        "longdouble",
        "object",
    ],
)
def test_any_dtype_and_layout_and_the_input_is_unchanged(dtype, engine):
    top = 2 if dtype == "bool" else 120
    base = np.random.default_rng(0).integers(0, top, (5, 10)).astype(dtype)
    frozen = base[:, :4].copy()
    frozen.setflags(write=False)
    for array in (base[:, :5].copy(), np.asfortranarray(base[:, :5]), base[::-1, ::2], frozen):
        before = array.copy()
        for maximize in (False, True):
            found = solver.solve(array, maximize=maximize, engine=engine).objective
            assert found == brute_force(array.astype(int).tolist(), maximize)
        assert np.array_equal(array, before)


@pytest.mark.parametrize(
    "array",
    [
        np.array([[2**63 - 1, -(2**63)], [-(2**63), 2**63 - 2]]),
        np.array([[2**64 - 1, 2**64 - 2], [2**64 - 3, 2**64 - 3]], dtype=np.uint64),
        np.array([[1.7e308, -1.7e308], [-1.7e308, 1.7e308]]),
    ],
)
@pytest.mark.parametrize("maximize", [False, True])
def test_numbers_that_would_overflow_are_solved_exactly(array, maximize):
    found = solver.solve(array, maximize=maximize, engine="kernel")
    assert found.objective == brute_force(array.tolist(), maximize)


@given(matrices(st.sampled_from([-9, 9, 0, INF]), max_size=9), st.sampled_from(solver.STARTS))
def test_duals_stay_within_the_headroom_that_the_kernel_reserves(matrix, start):
    has_forbidden = any(INF in row for row in matrix)
    limit = 9 * growth((len(matrix),), has_forbidden)
    try:
        for pivot in solver.trace(matrix, start=start):
            assert 9 + max(map(abs, pivot.state.u)) + max(map(abs, pivot.state.v)) <= limit
    except solver.InfeasibleError:
        assert has_forbidden


def test_numpy_integers_in_a_list_do_not_wrap():
    assert solver.solve([[np.uint64(2**64 - 1), 5], [np.int8(3), np.uint64(2**63)]]).objective == 8


def test_masked_entries_are_forbidden_and_lists_are_left_alone():
    assert solver.solve(np.ma.masked_equal([[1, 5], [5, 2]], 1)).objective == 10
    matrix = [[Fraction(1, 3), INF], [2, Fraction(1, 7)]]
    before = copy.deepcopy(matrix)
    assert solver.solve(matrix).objective == Fraction(10, 21)
    assert matrix == before


@pytest.mark.parametrize("start", solver.STARTS)
@pytest.mark.parametrize("empty", [[], [[]], np.empty((0, 3)), np.empty((3, 0), int)])
def test_empty(empty, start):
    solution = solver.solve(empty, start=start, engine="kernel")
    assert solution.rows == ()
    assert solution.objective == 0
    assert list(solver.trace(empty, start=start)) == []


@pytest.mark.parametrize(
    ("matrix", "options", "error", "message"),
    [
        ([[1, 2], [3], [4, 5]], {}, ValueError, "row 1 has 1 entries"),
        ([1, 2], {}, ValueError, "expected a matrix"),
        ([[1.5, math.nan]], {}, ValueError, r"cost\[0\]\[1\] is nan"),
        ([[1, Decimal("NaN")]], {}, ValueError, r"cost\[0\]\[1\] is NaN"),
        ([[1, -INF]], {}, ValueError, "is -inf"),
        ([[1, INF]], {"maximize": True}, ValueError, "-inf when maximising"),
        ([[1, "2"]], {}, TypeError, "not a real number"),
        ([[1, None]], {}, TypeError, "not a real number"),
        (np.ones((1, 1), complex), {}, TypeError, "real numbers"),
        ([[Decimal("1e999999999")]], {}, ValueError, "exponent"),
        ([[1]], {"start": "x"}, ValueError, "unknown start"),
        ([[1]], {"engine": "x"}, ValueError, "unknown engine"),
    ],
)
def test_bad_input(matrix, options, error, message):
    with pytest.raises(error, match=message):
        solver.solve(matrix, **options)


def test_trace_checks_its_input_at_once_and_then_is_lazy():
    with pytest.raises(ValueError, match="invalid"):
        solver.trace([[math.nan]])
    assert next(solver.trace(np.zeros((900, 900), int))).entering == (0, 1)


def test_the_infeasibility_witness_survives_pickling():
    error = pickle.loads(pickle.dumps(solver.InfeasibleError([1, 0], [2])))
    assert str(error) == "cost matrix is infeasible: rows [0, 1] can use only columns [2]"


def test_small_input_loads_nothing_heavy():
    code = """
import sys, solver
solver.solve([[1, 2], [3, 1]])
solver.linear_sum_assignment([[1.5]])
assert not {"numba", "z3", "sympy", "scipy"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.skipif(np.finfo(np.longdouble).maxexp <= 1024, reason="it is float64 here")
def test_a_long_double_past_float64_is_no_forbidden_arc():
    huge = np.longdouble("1e400")
    assert solver.solve([[2 * huge, 1.0], [huge, 1.0]]).columns == (1, 0)


def test_large_floats_that_cancel_can_hide_a_small_optimum_unless_exact():
    matrix = [[-1e17, 0.0], [2.0, 1e17]]  # the manual's example
    assert solver.solve(matrix).objective == 2
    assert solver.solve(matrix, exact=True).objective == 0
