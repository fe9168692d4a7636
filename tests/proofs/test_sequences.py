import re
from itertools import pairwise, permutations, product

import pytest
import z3

import solver
from proofs import ledger, model
from proofs.claims import leaves_first, worst_shape
from proofs.families import catalogue
from proofs.families.sequences import atlas, candidates, varied
from proofs.prover import NotProvedError, Premise, Prover


def test_twenty_varied_matrices_take_twenty_sequences():
    runs = [list(solver.trace(catalogue.generate("varied", 30, seed=x))) for x in range(20)]
    assert {len(run) for run in runs} == {435}
    assert not any(pivot.tie for run in runs for pivot in run)
    assert len({tuple(pivot.entering for pivot in run) for run in runs}) == 20


def test_every_leaves_first_choice_at_n_7():
    stages = [[[*x, k, k + 1] for x in permutations(range(2, k))] for k in range(2, 7)]
    for orders in product([[2]], *stages):
        matrix = varied.realise(orders).tolist()
        assert [(i + 1, j + 1) for i, j in (x.entering for x in solver.trace(matrix))] == [
            (k, j) for k, order in enumerate(orders, 1) for j in order
        ]


def test_an_order_that_is_not_leaves_first_is_not_written():
    with pytest.raises(AssertionError, match="does not replay"):
        varied.realise([[2], [2, 3], [3, 2, 4]])


def test_the_largest_varied_matrix_is_small(epsa):
    matrix = catalogue.generate("varied", 200)
    assert (matrix.dtype, matrix.max() < 10**6) == ("int64", True)
    assert epsa("generate", "varied", "-n", 201).is_one_clear_line("from 2 to 200")


def test_the_number_of_candidates():
    assert [candidates.count(n) for n in range(1, 7)] == [1, 1, 3, 24, 960, 322560]


@pytest.mark.parametrize("n", [2, 3, 4])
def test_both_routes_find_the_same_sequences(n):
    assert list(candidates.realised(n)) == [path for path, _ in atlas.extensions(n)]


@pytest.mark.parametrize("seed", range(3))
def test_a_clash_is_real_and_has_nothing_to_spare(seed):
    clash = candidates.unrealised(6, seed)
    deltas = {f"δ{t}": z3.Real(f"d{t}") for t in range(1, 16)}
    texts = [re.sub(r"(\d)δ", r"\1*δ", x).replace("=", "==") for x, _ in clash.inequalities]
    conditions, check = [eval(x, dict(deltas)) for x in texts], z3.Solver().check
    assert (check(*conditions), len(conditions) <= 8) == (z3.unsat, True)
    assert all(check(*(y for y in conditions if y is not x)) == z3.sat for x in conditions)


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


def test_the_generator_builds_the_matrix_of_the_claim():
    """Its deltas rise by 1, but for a pause before column k of stage k."""
    matrix = catalogue.generate("varied", 12, seed=3).tolist()
    pivots = list(solver.trace(matrix))
    pauses = [y.entering for x, y in pairwise(pivots) if y.delta != x.delta + 1]
    assert {i - j for i, j in pauses} == {0}
