"""The matrices that z3 finds follow their sequence, and meet the user's constraints."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import solver
from harness.strategies import matrices
from proofs.families import catalogue
from proofs.families.search import ImpossibleError, Search, varied
from proofs.model import paper
from proofs.model.replay import departure
from proofs.model.symbolic import exact_condition
from solver.starts import initial_forest


def normalised(matrix):
    largest = max(map(max, matrix))
    return tuple(Fraction(cost, largest) for row in matrix for cost in row)


@given(matrices(st.integers(0, 3), max_size=4), st.sampled_from(solver.STARTS))
def test_the_symbolic_condition_is_exact(noise, start):
    n = len(noise)
    matrix = paper.table(lambda i, j: 2 * i * j + noise[i - 1][j - 1], n)
    sequence = list(paper.sequence_y(n, start))
    forest = initial_forest(matrix.__getitem__, (n, n), start)
    began_in_column_1 = set(forest.row_parents()) <= {0, None}
    holds = all(margin > 0 for margin in exact_condition(matrix, sequence, start))
    assert holds == (began_in_column_1 and departure(matrix, start, sequence) is None)


@pytest.mark.parametrize(
    ("n", "start", "count"),
    [(12, "dual-forest", 5), (30, "dual-forest", 1), (8, "balinski", 2), (8, "simple-forest", 2)],
)
def test_search(n, start, count):
    found = list(Search(n, start).matrices(count))
    assert len(set(map(normalised, found))) == count
    assert all(
        type(cost) is int and cost >= 0 for matrix in found for row in matrix for cost in row
    )
    assert [departure(matrix, start) for matrix in found] == [None] * count


def test_search_with_constraints_and_a_sequence():
    sequence = [(2, 3), (3, 3), (1, 2)]
    where = ["c[2,3] == 7", "c[n,n] > 2*c[1,1] + 20"]
    (matrix,) = Search(3, sequence=sequence, where=where).matrices()
    assert departure(matrix, sequence=sequence) is None
    assert matrix[1][2] == 7
    assert matrix[2][2] > 2 * matrix[0][0] + 20


def test_an_impossible_search_names_the_conflict():
    with pytest.raises(ImpossibleError) as caught:
        list(Search(4, where=["c[3,3] > 2", "c[1,2] >= 9", "c[2,3] <= 7"]).matrices())
    assert caught.value.conflict == ["c[1,2] >= 9", "c[2,3] <= 7"]


def test_a_search_ends_when_no_more_exist():
    found = list(Search(3, where=["c[3,3] <= 4"]).matrices(5))
    assert found == [catalogue.from_deltas([1, 2, 3, 4])]


@pytest.mark.parametrize("n", [2, 4, 7])
def test_minimal_meets_the_proved_bound(n):
    matrix, theorem = Search(n).minimal()
    assert matrix == catalogue.generate("minimal", n).tolist()
    assert "unsat" in {obligation.answer for obligation in theorem.obligations}


@pytest.mark.parametrize("start", solver.STARTS)
def test_varied_sequences(start):
    sequences = {
        tuple(pivot.entering for pivot in solver.trace(matrix, start=start))
        for matrix in varied(5, 6, start)
    }
    assert len(sequences) == 6
    assert set(map(len, sequences)) == {solver.pivot_bound(5, start)}


@pytest.mark.parametrize(
    "command",
    [
        "search -n 3 --sequence varied",
        "search -n 3",
        "generate product -n 2",
        "generate --formula i*j -n 2",
        "generate",
    ],
)
def test_an_unknown_shape_is_refused(epsa, command):
    assert epsa(*command.split(), "--shape", "bogus").is_one_clear_line("unknown shape 'bogus'")


@pytest.mark.parametrize("sequence", ["0000000012", "0" * 17 + "2", "1," + "9" * 5000], ids=len)
def test_a_long_numeral_is_not_read_as_two_indices(epsa, sequence):
    assert epsa("search", "-n", 2, "--sequence", sequence).is_one_clear_line("cannot read")
