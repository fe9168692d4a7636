"""The reference solver keeps every invariant on generated matrices, and finds the optimum."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import solver
from harness import invariants
from harness.strategies import ENTRIES, cone, matrices
from harness.tests.oracles import brute_force, run_naively
from proofs.families import catalogue
from proofs.model import paper

pytestmark = pytest.mark.invariants
each_start = pytest.mark.parametrize("start", solver.STARTS)


@each_start
@pytest.mark.parametrize("entries", ENTRIES)
@given(data=st.data())
def test_every_pivot_keeps_the_invariants_and_the_answer_is_optimal(entries, start, data):
    square = data.draw(st.booleans())
    matrix = data.draw(matrices(entries, square=square))
    optimum = brute_force(matrix)
    if optimum is None:
        with pytest.raises(solver.InfeasibleError):
            invariants.check(matrix, start=start)
    else:
        solution = solver.solve(matrix, start=start, engine="reference")
        assert invariants.check(matrix, start=start) == solution.pivots
        assert solution.objective == optimum


@each_start
@given(matrices("negative", max_size=14))
def test_scipy_agrees(start, matrix):
    rows, columns = pytest.importorskip("scipy.optimize").linear_sum_assignment(matrix)
    optimum = sum(matrix[i][j] for i, j in zip(rows, columns, strict=True))
    assert solver.solve(matrix, start=start).objective == optimum
    assert invariants.check(matrix, start=start) <= solver.pivot_bound(len(matrix), start)


@each_start
@given(matrices("tied", max_size=7), st.randoms(use_true_random=False))
def test_any_tie_break_is_accepted(start, matrix, random):
    initial, pivots = run_naively(matrix, start, random.choice)
    assert invariants.check(matrix, pivots, start=start, initial=initial) == len(pivots)


@given(cone())
def test_the_cone_follows_x(matrix):
    """The cone is the set of matrices that meet the exact condition of docs/errata.md."""
    assert invariants.Checker(matrix).follows_x
    arcs = [pivot.entering for pivot in invariants.checked(matrix)]
    counted_from_1 = [(row + 1, column + 1) for row, column in arcs]
    assert counted_from_1 == list(paper.sequence_x(len(matrix)))


@each_start
@given(matrices("negative", square=False))
def test_records_without_states_are_checked_too(start, matrix):
    bare = [replace(pivot, state=None) for pivot in solver.trace(matrix, start=start)]
    assert invariants.check(matrix, bare, start=start) == len(bare)


def test_the_checks_for_x_are_off_outside_the_cone_and_for_other_starts():
    assert not invariants.Checker(catalogue.theorem5(5, 0)).follows_x
    assert not invariants.Checker(catalogue.generate("product", 5)).follows_x
    assert not invariants.Checker(catalogue.theorem5(5), start="balinski").follows_x


def test_a_violation_names_its_place_with_expected_and_actual():
    matrix = catalogue.theorem5(4)
    pivots = list(solver.trace(matrix))
    pivots[2] = replace(pivots[2], delta=7)
    with pytest.raises(invariants.InvariantError) as caught:
        invariants.check(matrix, pivots)
    assert str(caught.value) == (
        "entering-arc is violated at stage 2, iteration 2: "
        "expected delta = 6, the least by (6); actual delta = 7, s(2,3) = 6"
    )


@pytest.mark.parametrize(
    "change", [{"entering": (9, 9)}, {"leaving": (9, 9)}, {"cut_off": solver.Nodes({-1}, {7})}]
)
def test_a_record_that_does_not_fit_the_matrix_is_a_violation(change):
    matrix = catalogue.theorem5(3)
    first_pivot = next(solver.trace(matrix))
    with pytest.raises(invariants.InvariantError):
        invariants.check(matrix, [replace(first_pivot, **change)])
