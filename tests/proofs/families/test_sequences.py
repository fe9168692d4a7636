"""Pivot sequences other than X: the family `varied`, the atlas, and its candidates."""

import re
import subprocess
import sys
from itertools import pairwise, permutations, product

import pytest
import z3

import solver
from proofs import ledger, model
from proofs.claims import leaves_first, worst_shape
from proofs.families import catalogue
from proofs.families.sequences import atlas, candidates, varied
from proofs.prover import NotProvedError, Premise, Prover

# ---- The family `varied`


def test_twenty_varied_matrices_take_twenty_sequences():
    matrices = [catalogue.generate("varied", 30, seed=seed) for seed in range(20)]
    runs = [list(solver.trace(matrix)) for matrix in matrices]
    assert {len(run) for run in runs} == {435}
    assert not any(pivot.tie for run in runs for pivot in run)
    assert len({tuple(pivot.entering for pivot in run) for run in runs}) == 20


def test_every_leaves_first_choice_at_n_7():
    choices = [[[*leaves, k, k + 1] for leaves in permutations(range(2, k))] for k in range(2, 7)]
    for orders in product([[2]], *choices):
        matrix = varied.realise(orders).tolist()
        entering = [pivot.entering for pivot in solver.trace(matrix)]
        assert entering == [(row, j - 1) for row, order in enumerate(orders) for j in order]


def test_an_order_that_is_not_leaves_first_is_not_written():
    with pytest.raises(NotProvedError, match="n = 4 does not replay"):
        varied.realise([[2], [2, 3], [3, 2, 4]])


def test_a_varied_matrix_that_does_not_replay_is_one_line_and_code_3(epsa, monkeypatch, tmp_path):
    monkeypatch.setattr(varied, "random_orders", lambda n, random: [[2], [2, 3], [3, 2, 4]])
    output = tmp_path / "worst.csv"
    outcome = epsa("generate", "varied", "-n", 4, "-o", output)
    (line,) = outcome.err.splitlines()
    assert outcome.code == 3
    assert "n = 4 does not replay" in line
    assert "unexpected" not in line
    assert not output.exists()


def test_building_a_varied_matrix_does_not_load_z3():
    program = """
import sys
from proofs.families import catalogue
catalogue.generate("varied", 6)
assert "z3" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_largest_varied_matrix_is_small(epsa):
    matrix = catalogue.generate("varied", 200)
    assert matrix.dtype == "int64"
    assert matrix.max() < 10**6
    assert epsa("generate", "varied", "-n", 201).is_one_clear_line("from 2 to 200")


def test_the_generator_builds_the_matrix_of_the_claim():
    """Its deltas rise by 1, but for a pause before column k of stage k."""
    matrix = catalogue.generate("varied", 12, seed=3).tolist()
    pivots = list(solver.trace(matrix))
    pauses = [
        after.entering for before, after in pairwise(pivots) if after.delta != before.delta + 1
    ]
    assert {i - j for i, j in pauses} == {0}


@pytest.mark.parametrize(
    ("claim", "module", "name", "weaker"),
    [
        ("leaves-first", leaves_first, "NO_CUTTING_IN", z3.BoolVal(True)),
        ("leaves-first", leaves_first, "LONG_PAUSES", leaves_first.pause(model.r) == model.n),
        ("worst-case-shape", worst_shape, "LONGEST", model.n * (model.n - 1) == 2 * model.T + 2),
    ],
)
def test_the_claims_need_their_hypotheses(claim, module, name, weaker, monkeypatch):
    monkeypatch.setattr(module, name, Premise("weaker", weaker))
    with pytest.raises(NotProvedError, match="answered sat"):
        ledger.select([claim])[0].establish(Prover())


# ---- The atlas, and its candidates


def test_the_atlas():
    assert [sum(1 for _ in atlas.extensions(n)) for n in (1, 2, 3, 4)] == [1, 1, 3, 24]


def relabelled(sequence):
    """Number the rows from 1 and the columns from 2, in the order in which they first appear."""
    rows = {}
    columns = {}
    for i, j in sequence:
        rows.setdefault(i, len(rows) + 1)
        columns.setdefault(j, len(columns) + 2)
    return tuple((rows[i], columns[j]) for i, j in sequence)


def test_the_atlas_loses_nothing_by_pruning(monkeypatch):
    def every_move(forest, so_far, start):
        if not so_far:
            return [(1, 2)]  # symmetry fixes the first pivot
        return [(i + 1, j + 1) for i in forest.supply_rows() for j in forest.demand_columns()]

    pruned = {sequence for sequence, _ in atlas.extensions(4)}
    monkeypatch.setattr(atlas, "worst_case_moves", every_move)
    unpruned = [sequence for sequence, _ in atlas.extensions(4)]
    assert len(unpruned) > len(pruned)
    assert set(map(relabelled, unpruned)) == pruned


def test_the_number_of_candidates():
    assert [candidates.count(n) for n in range(1, 7)] == [1, 1, 3, 24, 960, 322560]


@pytest.mark.parametrize("n", [2, 3, 4])
def test_both_routes_find_the_same_sequences(n):
    assert list(candidates.realised(n)) == [sequence for sequence, _ in atlas.extensions(n)]


def as_z3(inequality):
    """Read a condition as it is printed, such as `δ7 + 2δ12 > δ9`."""
    python = re.sub(r"(\d)δ", r"\1*δ", inequality).replace("=", "==")
    return eval(python, {f"δ{t}": z3.Real(f"d{t}") for t in range(1, 16)})


@pytest.mark.parametrize("seed", range(3))
def test_a_clash_is_real_and_has_nothing_to_spare(seed):
    clash = candidates.unrealised(6, seed)
    conditions = [as_z3(inequality) for inequality, _cause in clash.inequalities]
    assert len(conditions) <= 8
    assert z3.Solver().check(*conditions) == z3.unsat
    for dropped in conditions:
        rest = [condition for condition in conditions if condition is not dropped]
        assert z3.Solver().check(*rest) == z3.sat
