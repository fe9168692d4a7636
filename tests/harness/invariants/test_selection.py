"""`skip=` and `only=`, which let a variant of the algorithm use the invariants that it shares."""

from dataclasses import replace

import pytest

import solver
from harness import invariants
from harness.invariants import INVARIANTS, Checker, InvariantError
from proofs.families import catalogue
from solver.inputs.costs import prepare
from solver.starts import initial_forest
from tests.harness.invariants.test_batches import damaged_runs

# As docs/algorithm.md lists them, for a rule that may take an arc which is not the cheapest.
NEED_THE_CHEAPEST_ARC = [
    "entering-arc",
    "delta-rises",
    "dual-feasibility",
    "complementary-slackness",
]


def first_row_rule(matrix):
    """Yield the pivots of a variant that takes the cheapest arc from the first row of F^S."""
    costs = prepare(matrix, exact=True, scale=False)
    forest = initial_forest(costs.row, costs.shape, "dual-forest")
    iteration = 1
    while forest.supply:
        g = forest.supply_rows()[0]
        delta, h = min(
            (matrix[g][j] - forest.u[g] - forest.v[j], j) for j in forest.demand_columns()
        )
        stage = forest.stages_left()
        ends_stage = forest.is_isolated(h)
        leaving, cut_off = forest.pivot(g, h, delta)
        yield solver.Pivot((g, h), delta, leaving, cut_off, stage, iteration, tie=False)
        iteration = 1 if ends_stage else iteration + 1


def violated(matrix, pivots, **options):
    checker = Checker(matrix, **options)
    errors = checker.begin()
    for pivot in pivots:
        errors += checker.step(pivot)
    return {error.invariant for error in errors + checker.finish()}


def test_a_variant_with_another_entering_rule_passes_the_other_invariants():
    broken = set()
    for seed in range(10):
        matrix = catalogue.generate("uniform", 8, seed=seed).tolist()
        pivots = list(first_row_rule(matrix))
        broken |= violated(matrix, pivots)
        assert invariants.check(matrix, pivots, skip=NEED_THE_CHEAPEST_ARC) == len(pivots)
        assert list(invariants.checked(matrix, pivots, skip=NEED_THE_CHEAPEST_ARC)) == pivots
    assert broken == set(NEED_THE_CHEAPEST_ARC)


def test_the_other_invariants_still_catch_a_fault_in_the_variant():
    matrix = catalogue.generate("uniform", 8).tolist()
    *pivots, last = first_row_rule(matrix)
    pivots.append(replace(last, delta=last.delta + 1))
    with pytest.raises(InvariantError, match="tight-arcs"):
        invariants.check(matrix, pivots, skip=NEED_THE_CHEAPEST_ARC)


def test_each_invariant_is_reported_exactly_when_it_is_selected():
    reported = set()
    for matrix, start, pivots in damaged_runs(40):
        names = violated(matrix, pivots, start=start)
        # These two are also the names under which a record that cannot be followed is reported.
        for name in names - {"entering-arc", "forest-shape"}:
            assert name in violated(matrix, pivots, start=start, only=name)
            assert violated(matrix, pivots, start=start, skip=name) == names - {name}
            reported.add(name)
    assert len(reported) > 6


def test_a_run_that_stops_short_of_x_passes_only_if_that_is_skipped():
    matrix = catalogue.theorem5(4)
    first, *_ = solver.trace(matrix)
    with pytest.raises(InvariantError, match="the run ends"):
        invariants.check(matrix, [first], only=["sequence-x", "lemma1"])
    assert invariants.check(matrix, [first], only=["sequence-x", "lemma1"], skip="sequence-x") == 1


def test_a_record_that_cannot_be_followed_never_passes():
    matrix = catalogue.theorem5(4)
    first, *rest = solver.trace(matrix)
    with pytest.raises(InvariantError, match="an allowed arc from F"):
        invariants.check(matrix, [replace(first, entering=(0, 0)), *rest], only="no-ties")


@pytest.mark.parametrize("function", [invariants.check, invariants.checked, Checker])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"skip": ["entering_arc"]}, "no invariant is called 'entering_arc': choose from dual-"),
        ({"only": "lemma3"}, "no invariant is called 'lemma3'"),
        ({"only": []}, "no invariant to check"),
        ({"skip": INVARIANTS}, "no invariant to check"),
    ],
)
def test_a_bad_choice_is_refused_at_once(function, options, message):
    with pytest.raises(ValueError, match=message):
        function([[0, 2], [0, 5]], **options)
