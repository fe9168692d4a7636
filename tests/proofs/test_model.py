"""Model against code: the very premises of the proofs, evaluated on real runs."""

from random import Random

import pytest
import z3
from hypothesis import given
from hypothesis import strategies as st

import solver
from harness.strategies import matrices
from harness.tests.oracles import brute_force, run_naively
from proofs import ledger, model
from proofs.claims import declared, leaves_first
from proofs.families import catalogue
from proofs.model import paper
from proofs.model.interpretation import Interpretation
from proofs.model.symbolic import copy_of
from proofs.prover import PROVED
from proofs.prover.definitions import Definition
from solver import reference
from solver.forest import Forest
from solver.inputs.costs import prepare
from solver.starts import initial_forest


def broken_premises(run):
    """The names of the model's premises that fail on this finished run."""
    premises = (*model.MODEL, model.FINISHED)
    return [premise.name for premise in premises if not run.holds(premise)]


def transposed(matrix):
    return [list(column) for column in zip(*matrix, strict=True)]


@pytest.mark.parametrize("start", solver.STARTS)
@given(matrices("negative", max_size=6) | matrices("rational", max_size=4))
def test_the_solver_satisfies_the_model(start, matrix):
    assert broken_premises(Interpretation.of_run(matrix, start)) == []


@pytest.mark.parametrize("start", solver.STARTS)
@given(matrices("tied", max_size=6), st.randoms(use_true_random=False))
def test_under_any_tie_break(start, matrix, random):
    initial, pivots = run_naively(matrix, start, random.choice)
    assert broken_premises(Interpretation(matrix, start, initial, pivots)) == []


@pytest.mark.parametrize("start", solver.STARTS)
@given(matrices("forbidden", max_size=5, square=False))
def test_on_rectangles_with_forbidden_arcs(start, matrix):
    wide = matrix if len(matrix) <= len(matrix[0]) else transposed(matrix)
    if brute_force(wide) is None:
        with pytest.raises(solver.InfeasibleError):
            Interpretation.of_run(wide, start)
    else:
        assert broken_premises(Interpretation.of_run(wide, start)) == []


@pytest.mark.parametrize("start", solver.STARTS)
@pytest.mark.parametrize("family", ["theorem5", "product", "uniform"])
def test_on_deep_and_wide_trees(start, family):
    matrix = catalogue.generate(family, 9).tolist()
    assert broken_premises(Interpretation.of_run(matrix, start)) == []


def test_a_faulty_solver_does_not_satisfy_it(monkeypatch):
    def retire_without_shifting(forest, nodes, delta):
        forest.supply.difference_update(nodes)

    monkeypatch.setattr(Forest, "retire", retire_without_shifting)
    run = Interpretation.of_run(catalogue.theorem5(4).tolist())
    assert "update: rows" in broken_premises(run)


def test_every_recorded_table_is_constrained_by_the_model():
    """Changing one value of any function of the run breaks some premise."""
    matrix = catalogue.generate("product", 4).tolist()
    random = Random(0)
    inputs = {"c", "permitted"}
    for name in Interpretation.of_run(matrix).tables.keys() - inputs:
        run = Interpretation.of_run(matrix)
        table = run.tables[name]
        key = random.choice(sorted(table))
        if isinstance(table[key], bool):
            table[key] = not table[key]
        else:
            table[key] += 100
        assert broken_premises(run), name


@pytest.mark.parametrize("start", solver.STARTS)
@pytest.mark.parametrize("n", range(2, 7))
def test_each_form_of_the_pivot_bound_is_the_solvers(start, n):
    bound = solver.pivot_bound(n, start)
    rows_in_play = n - 1 if start == "balinski" else n
    assert paper.twice_most_pivots(rows_in_play, simple=start == "simple-forest") == 2 * bound
    assert paper.twice_square_bound(n, start) == 2 * bound

    _, reaches_bound = declared.product(start)
    values = [(model.n, z3.IntVal(n)), (model.T, z3.IntVal(bound))]
    assert z3.is_true(z3.simplify(z3.substitute(reaches_bound.conclusion, values)))


# Values for the symbols that hypotheses mention, besides the matrix. The rival is the diagonal.
OTHER_SYMBOLS = {
    "rival_column": lambda row: row,
    "rival_row": lambda column: column,
    "row_of_stage": 3,
    "x": 1,
}


def leaves_first_run(n):
    """The run on the matrix that `leaves_first` builds when the chosen order is that of X."""
    choice = {"order": lambda i, j: j, "place": lambda i, j: j, "pause": lambda i: n * n}
    # The definitions of the matrix do not depend on the run, so any run of size n evaluates them.
    any_run = Interpretation.of_run(catalogue.theorem5(n).tolist(), **choice)
    defined = any_run.environment([leaves_first.cost, leaves_first.last_delta])
    entry = paper.shape8(defined["chosen_cost"], defined["last_delta"](n), n)
    return Interpretation.of_run(paper.table(entry, n), **choice, **OTHER_SYMBOLS)


@pytest.fixture(scope="module")
def runs():
    """Real runs, of which at least one meets the hypotheses of each theorem."""
    n = 5
    matrix13 = catalogue.theorem5(n).tolist()
    meets_9 = paper.table(paper.shape8(lambda i, j: i * (30 + j), 999, n), n)
    product = catalogue.generate("product", n).tolist()
    return [
        leaves_first_run(n),
        Interpretation.of_run(matrix13, M=21, **OTHER_SYMBOLS),
        Interpretation.of_run(meets_9, M=999, **OTHER_SYMBOLS),
        *(Interpretation.of_run(product, start, M=0, **OTHER_SYMBOLS) for start in solver.STARTS),
    ]


PROVED_CLAIMS = [
    claim for claim in ledger.CLAIMS if claim.on_record == PROVED and claim is not ledger.SOURCE
]


@pytest.mark.parametrize("claim", PROVED_CLAIMS, ids=lambda claim: claim.id)
def test_all_premises_of_each_theorem_hold_together_on_a_real_run(claim, prover, runs):
    """Stronger than the prover's own check, which sees only the instances that a step uses."""
    for theorem in claim.establish(prover):
        hypotheses = [
            premise
            for premise in theorem.premises
            if not isinstance(premise, Definition) and premise not in model.MODEL
        ]
        runs_that_fit = 0
        for run in runs:
            environment = run.environment(theorem.premises)
            if all(run.holds(hypothesis, environment) for hypothesis in hypotheses):
                runs_that_fit += 1
                assert run.holds(theorem, environment), theorem.name
        assert runs_that_fit > 0, theorem.name


@pytest.mark.parametrize("start", solver.STARTS)
def test_a_copy_of_a_forest_pivots_alike_and_shares_nothing(start):
    costs = prepare([[i * j for j in range(1, 6)] for i in range(1, 6)])
    forest = initial_forest(costs.row, costs.shape, start)
    pivots_of_the_copy = list(reference.run(costs, copy_of(forest)))
    assert vars(forest) == vars(initial_forest(costs.row, costs.shape, start))
    assert pivots_of_the_copy == list(reference.run(costs, forest)) != []
