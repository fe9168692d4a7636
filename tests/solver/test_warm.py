"""solve(start="warm"), the auction behind it, and what the commands say about it."""

import math
import sys
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solver
from harness import answers, certificate
from harness.answers import certify
from harness.cli import solving
from harness.strategies import ENTRIES, matrices
from proofs.families import catalogue
from solver.inputs.costs import prepare
from solver.kernel import auction, guard
from tests.support import arcs_of, brute_force, outcome

LARGE_SHAPES = [(300, 300), (290, 300), (400, 280)]  # past the size that the reference takes
COSTS = {
    "equal": lambda random, count: np.ones(count, np.int64),
    "scores": lambda random, count: random.integers(1, 6, count),
    "either sign": lambda random, count: random.integers(-(10**9), 10**9, count),
    "any int64": lambda random, count: random.integers(-(2**63), 2**63, count),
    "maxsize": lambda random, count: random.choice([1, 2, 3, *[sys.maxsize] * 5], count),
    "40 digits": lambda random, count: 10**40 * random.integers(0, 3, count).astype(object) + 1,
    "tenths": lambda random, count: random.integers(0, 30, count) / 10,
    "float max": lambda random, count: random.choice([0.1, 0.7, sys.float_info.max], count),
}


def random_arcs(shape, costs, *, seed=0, feasible=True):
    """About four arcs for each row and column. `costs` is a function, as in COSTS."""
    random = np.random.default_rng(seed)
    allowed = random.random(shape) < 4 / min(shape)
    if feasible:
        allowed |= random.permutation(np.eye(*shape, dtype=bool))
    rows, columns = np.nonzero(allowed)
    return solver.Arcs(shape, rows, columns, costs(random, len(rows)))


def certified(cost, *, maximize=False):
    proof = certify(cost, start="warm", maximize=maximize)
    certificate.verify(cost if isinstance(cost, solver.Arcs | list) else cost.tolist(), proof)
    return proof


@pytest.mark.parametrize("entries", ENTRIES)
@given(data=st.data(), maximize=st.booleans(), sparse=st.booleans())
def test_both_engines_give_one_optimum_whose_certificate_verifies(entries, data, maximize, sparse):
    matrix = data.draw(matrices(entries, max_size=5, square=data.draw(st.booleans())))
    if maximize:
        matrix = [[-cost for cost in row] for row in matrix]
    cost = arcs_of(matrix) if sparse else matrix
    objective = certified(cost, maximize=maximize)["objective"]
    assert (objective and Fraction(objective)) == brute_force(matrix, maximize)
    options = {"start": "warm", "maximize": maximize}
    assert outcome(cost, engine="kernel", **options) == outcome(cost, engine="reference", **options)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("shape", LARGE_SHAPES)
@pytest.mark.parametrize("kind", COSTS)
def test_large_lists_of_arcs_are_solved_exactly(kind, shape, maximize):
    assert certified(random_arcs(shape, COSTS[kind]), maximize=maximize)["status"] == "optimal"


@pytest.mark.parametrize("kind", COSTS)
def test_large_matrices_are_solved_exactly(kind):
    shape = (270, 260)
    matrix = COSTS[kind](np.random.default_rng(0), math.prod(shape)).reshape(shape)
    assert certified(matrix, maximize=True)["status"] == "optimal"
    assert certified(matrix[:260])["status"] == "optimal"


@pytest.mark.parametrize("shape", LARGE_SHAPES)
@pytest.mark.parametrize("kind", ["equal", "scores", "either sign", "tenths"])
def test_the_auction_leaves_no_pivot_to_make(kind, shape):
    arcs = random_arcs(shape, COSTS[kind])
    found = solver.solve(arcs, start="warm")
    assert found.pivots == 0
    assert found.objective == pytest.approx(solver.solve(arcs).objective, rel=1e-13)
    slack = arcs.costs - np.array(found.u)[arcs.rows] - np.array(found.v)[arcs.columns]
    assert slack.min() > -1e-12
    assert math.fsum(found.u + found.v) == pytest.approx(found.objective, rel=1e-13)


@given(matrices(st.integers(-9, 9) | st.just(math.inf), max_size=6, square=False))
def test_the_auction_is_right_on_small_problems_too(matrix):
    costs = prepare(arcs_of(matrix))
    try:
        found = auction.run(costs)
    except solver.InfeasibleError:
        found = None
    total = found and sum(found.u + found.v)
    assert total == brute_force(matrix)


@pytest.mark.parametrize("budget", ["PASSES_TO_BID", "PASSES_TO_PROVE"])
def test_when_a_budget_runs_out_the_pivots_finish_the_work(budget, monkeypatch):
    monkeypatch.setattr(auction, "PASSES_BEFORE_DOUBT", 1)
    monkeypatch.setattr(auction, budget, 0)
    assert certified(random_arcs((300, 300), COSTS["scores"]))["pivots"] > 0


@pytest.mark.parametrize("shape", [(300, 300), (300, 301), (301, 300)])
def test_a_large_infeasible_problem_has_a_witness_that_verifies(shape):
    for seed in range(4):
        arcs = random_arcs(shape, COSTS["scores"], seed=seed, feasible=False)
        assert certified(arcs)["status"] == "infeasible"

    allowed = np.random.default_rng(0).random(shape) < 0.05
    allowed[:160, 150:] = False  # no row or column is empty, so the bidding must find this
    matrix = np.where(allowed, 1, math.inf)
    assert certified(arcs_of(matrix))["status"] == certified(matrix)["status"] == "infeasible"


def test_a_huge_float_that_must_be_paid_is_left_to_the_pivots():
    arcs = random_arcs((300, 300), COSTS["tenths"])
    rows, columns = np.append(arcs.rows, [300, 300]), np.append(arcs.columns, [0, 300])
    with_huge = solver.Arcs((301, 301), rows, columns, np.append(arcs.costs, [0, 1e18]))
    found = solver.solve(with_huge, start="warm")
    small_costs = dict(zip(zip(arcs.rows, arcs.columns, strict=True), arcs.costs, strict=True))
    paid = [small_costs[pair] for pair in enumerate(found.columns[:300])]
    assert sum(paid) == pytest.approx(solver.solve(arcs).objective)


@pytest.mark.parametrize("engine", ["reference", "kernel"])
def test_ties_cost_the_warm_start_few_pivots(engine):
    scores = np.random.default_rng(0).integers(1, 6, (100, 100))
    default = solver.solve(scores, engine=engine)
    warm = solver.solve(scores, start="warm", engine=engine)
    assert warm.objective == default.objective
    assert 10 * warm.pivots < default.pivots


@pytest.mark.parametrize("shape", [(0, 0), (0, 300), (300, 0)])
def test_an_empty_problem_is_solved(shape):
    for cost in (np.zeros(shape), solver.Arcs(shape, [], [], [])):
        assert solver.solve(cost, start="warm", engine="kernel").objective == 0


def test_only_solve_takes_the_warm_start(epsa):
    assert "warm" not in solver.STARTS
    with pytest.raises(ValueError, match="only for solve"):
        solver.trace([[1]], start="warm")
    with pytest.raises(ValueError, match=r"unknown start 'hot'.*simple-forest, warm"):
        solver.solve([[1]], start="hot")

    Path("m.csv").write_text("1,1\n1,2\n")
    refused = epsa("trace", "m.csv", "--start", "warm")
    assert refused.code == 2
    assert "only for solve" in refused.err
    assert epsa("solve", "m.csv", "--start", "warm", "--certificate", "c.json").code == 0
    assert epsa("verify", "m.csv", "c.json").out.strip() == "valid: the minimum is 2"


@pytest.mark.parametrize(
    ("text", "start", "is_slow", "is_compiling", "is_hinted"),
    [
        pytest.param("1,1\n1,1\n", "dual-forest", True, False, True, id="slow on ties"),
        pytest.param("1,1\n1,1\n", "dual-forest", False, False, False, id="quick"),
        pytest.param("1,2\n2,4\n", "dual-forest", True, False, False, id="no ties"),
        pytest.param("1,1\n1,1\n", "warm", True, False, False, id="already warm"),
        pytest.param("1,1\n1,1\n", "dual-forest", True, True, False, id="compiling"),
    ],
)
def test_a_solve_that_is_slow_on_ties_mentions_the_warm_start(
    epsa, monkeypatch, text, start, is_slow, is_compiling, is_hinted
):
    real_answer = answers.answer

    def slow_answer(*arguments, **options):
        time.sleep(0.3)
        return real_answer(*arguments, **options)

    if is_slow:
        monkeypatch.setattr(answers, "answer", slow_answer)
        monkeypatch.setattr(solving, "SECONDS_BEFORE_HINT", 0.001)
        monkeypatch.setattr(solving, "TICK", 0.001)
    monkeypatch.setattr(guard, "is_loading", lambda: is_compiling)
    Path("m.csv").write_text(text)
    done = epsa("solve", "m.csv", "--json", "--start", start, "--engine", "reference")
    assert done.json["status"] == "optimal"
    assert ("--start warm" in done.err) == is_hinted


def test_equal_arcs_count_as_ties_and_the_worst_cases_do_not():
    assert answers.has_many_ties(random_arcs((300, 300), COSTS["equal"]), maximize=False)
    for family in ("theorem5", "machol-wien"):
        assert not answers.has_many_ties(catalogue.generate(family, 300), maximize=False)
