"""Model against code: the very premises of the proofs, evaluated on real runs."""

from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import solver
from harness.strategies import matrices
from harness.tests.oracles import brute_force, run_naively
from proofs import ledger, model
from proofs.claims import leaves_first
from proofs.families import catalogue
from proofs.model import paper
from proofs.model.interpretation import Interpretation
from proofs.prover import PROVED
from proofs.prover.definitions import Definition
from solver.forest import Forest

world_of = Interpretation.of_run


def broken(world):
    return [x.name for x in (*model.MODEL, model.FINISHED) if not world.holds(x)]


@pytest.mark.parametrize("start", solver.STARTS)
@given(matrices("negative", max_size=6) | matrices("rational", max_size=4))
def test_the_solver_satisfies_the_model(start, matrix):
    assert broken(world_of(matrix, start)) == []


@pytest.mark.parametrize("start", solver.STARTS)
@given(matrices("tied", max_size=6), st.randoms(use_true_random=False))
def test_under_any_tie_break(start, matrix, random):
    assert broken(Interpretation(matrix, start, *run_naively(matrix, start, random.choice))) == []


@pytest.mark.parametrize("start", solver.STARTS)
@given(matrices("forbidden", max_size=5, square=False))
def test_on_rectangles_with_forbidden_arcs(start, matrix):
    wide = matrix if len(matrix) <= len(matrix[0]) else [*map(list, zip(*matrix, strict=True))]
    if brute_force(wide) is None:
        with pytest.raises(solver.InfeasibleError):
            world_of(wide, start)
    else:
        assert broken(world_of(wide, start)) == []


@pytest.mark.parametrize("start", solver.STARTS)
@pytest.mark.parametrize("family", ["theorem5", "product", "uniform"])
def test_on_deep_and_wide_trees(start, family):
    assert broken(world_of(catalogue.generate(family, 9).tolist(), start)) == []


def test_a_faulty_solver_does_not_satisfy_it(monkeypatch):
    monkeypatch.setattr(
        Forest, "retire", lambda self, nodes, delta: self.supply.difference_update(nodes)
    )
    assert "update: rows" in broken(world_of(catalogue.theorem5(4).tolist()))


def test_every_recorded_table_is_constrained_by_the_model():
    matrix, random = catalogue.generate("product", 4).tolist(), Random(0)
    for name in world_of(matrix).tables.keys() - {"c", "permitted"}:
        world = world_of(matrix)
        key = random.choice(sorted(world.tables[name]))
        value = world.tables[name][key]
        world.tables[name][key] = not value if isinstance(value, bool) else value + 100
        assert broken(world), name


@pytest.fixture(scope="module")
def worlds():
    n, same = 5, lambda k: k
    shared = {"rival_column": same, "rival_row": same, "row_of_stage": 3, "x": 1}
    with_9 = paper.table(paper.shape8(lambda i, j: i * (30 + j), 999, n), n)
    chosen = {"order": lambda i, j: j, "place": lambda i, j: j, "pause": lambda i: n * n}
    values = world_of(with_9, **chosen).environment([leaves_first.cost, leaves_first.last_delta])
    paused = paper.shape8(values["chosen_cost"], values["last_delta"](n), n)
    return [
        world_of(paper.table(paused, n), **chosen, **shared),
        world_of(catalogue.theorem5(n).tolist(), M=21, **shared),
        world_of(with_9, M=999, **shared),
        *(
            world_of(catalogue.generate("product", n).tolist(), x, M=0, **shared)
            for x in solver.STARTS
        ),
    ]


@pytest.mark.parametrize(
    "claim",
    [x for x in ledger.CLAIMS if x.on_record == PROVED and x is not ledger.SOURCE],
    ids=lambda x: x.id,
)
def test_all_premises_of_each_theorem_hold_together_on_a_real_run(claim, prover, worlds):
    """Stronger than the prover's own check, which sees only the instances that a step uses."""
    for theorem in claim.establish(prover):
        assumed = [
            x for x in theorem.premises if not isinstance(x, Definition) and x not in model.MODEL
        ]
        pairs = [(world, world.environment(theorem.premises)) for world in worlds]
        fitting = [
            (world, env) for world, env in pairs if all(world.holds(x, env) for x in assumed)
        ]
        assert fitting, theorem.name
        assert all(world.holds(theorem, env) for world, env in fitting), theorem.name
