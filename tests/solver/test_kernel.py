"""The compiled kernel makes the reference's pivots, and its warm start ends at an optimum."""

import math
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solver
from harness.strategies import ENTRIES, matrices
from proofs.families import catalogue
from solver import engines, reference
from solver.inputs.costs import prepare
from solver.kernel import driver
from solver.starts import applicable_start, initial_forest
from tests.support import arcs_of, outcome

FLOATS = st.floats(-9, 9) | st.sampled_from([0.1, 0.2, 0.3, 1e18])


def same_pivots(matrix, start):
    """Whether the dense kernel and the sparse one both enter the reference's arcs."""
    expected = reference_run(prepare(matrix), start)
    dense = kernel_run(prepare(matrix), start)
    sparse = kernel_run(prepare(arcs_of(matrix)), start)
    return dense == expected and sparse == expected


def reference_run(costs, start):
    """The entering arcs, and the witness of infeasibility or None."""
    arcs = []
    try:
        for pivot in reference.run(costs, initial_forest(costs.row, costs.shape, start)):
            arcs.append(pivot.entering)
    except solver.InfeasibleError as error:
        return arcs, error.args
    return arcs, None


def kernel_run(costs, start):
    """As `reference_run`."""
    arcs = []
    try:
        driver.run(costs, applicable_start(start, costs.row, costs.shape), arcs=arcs)
    except solver.InfeasibleError as error:
        return arcs, error.args
    return arcs, None


@pytest.mark.parametrize("entries", ["arbitrary", "tied", "negative", "forbidden"])
@pytest.mark.parametrize("start", solver.STARTS)
@given(data=st.data(), floats=st.booleans())
def test_the_kernel_makes_the_references_pivots(entries, start, data, floats):
    matrix = data.draw(matrices(entries, max_size=8, square=data.draw(st.booleans())))
    assert same_pivots(np.array(matrix, float) if floats else matrix, start)


@pytest.mark.parametrize("start", solver.STARTS)
@pytest.mark.parametrize("family", catalogue.FAMILIES)
def test_the_pivots_agree_on_rows_longer_than_a_vector(family, start):
    assert same_pivots(catalogue.generate(family, 70), start)


@pytest.mark.parametrize("top", [3, 50, 2**45])
def test_the_pivots_agree_on_rows_longer_than_a_block(top):
    random = np.random.default_rng(top)
    matrix = random.integers(-top, top, (135, 140))
    assert same_pivots(matrix, "dual-forest")
    mostly_forbidden = np.ma.masked_where(random.random(matrix.shape) < 0.94, matrix % 1000)
    assert same_pivots(mostly_forbidden, "simple-forest")


@given(matrices(st.floats(-9, 9) | st.just(math.inf), square=False), st.sampled_from(solver.STARTS))
def test_the_engines_agree_on_floats_to_the_last_bit(matrix, start):
    expected = outcome(np.array(matrix), start=start, engine="reference")
    for cost in (np.array(matrix), matrix, arcs_of(np.array(matrix))):
        assert outcome(cost, start=start, engine="kernel") == expected


@pytest.mark.parametrize("start", solver.STARTS)
@pytest.mark.parametrize("kind", ["ties", "integers", "floats", "decimals", "big", "spread out"])
@pytest.mark.parametrize("shape", [(700, 700), (600, 640)])
def test_the_sparse_kernels_shortlists_change_no_pivot(shape, kind, start):
    random = np.random.default_rng(1)
    costs = {
        "ties": random.integers(0, 3, shape),
        "integers": random.integers(-999, 999, shape),
        "floats": random.random(shape),
        "decimals": random.integers(0, 30, shape) / 10,
        "big": np.where(random.random(shape) < 0.7, 1e18, random.random(shape)),
        "spread out": 10 ** (30 * random.random(shape)),
    }[kind]
    allowed = (random.random(shape) < 0.01) | np.eye(*shape, dtype=bool)
    allowed[0] = True  # so that Balinski's start applies to the square
    matrix = np.ma.masked_where(~allowed, costs)

    def outcome_and_arcs(cost):
        prepared = prepare(cost)
        arcs = []
        return driver.run(prepared, applicable_start(start, prepared.row, shape), arcs=arcs), arcs

    assert outcome_and_arcs(matrix) == outcome_and_arcs(arcs_of(matrix))


@pytest.mark.parametrize("entries", [ENTRIES["tied"], ENTRIES["negative"], FLOATS])
@given(data=st.data(), maximize=st.booleans())
def test_the_engines_agree_on_the_warm_start(entries, data, maximize):
    with_forbidden_arcs = data.draw(st.booleans())
    if with_forbidden_arcs:
        entries = entries | st.just(math.inf)
    matrix = data.draw(matrices(entries, max_size=10, square=data.draw(st.booleans())))
    if maximize:
        matrix = [[-cost for cost in row] for row in matrix]
    costs = prepare(matrix, maximize=maximize)

    def warm(engine):
        try:
            return engines.run(costs, engines.WARM, engine)
        except solver.InfeasibleError as error:
            return error.args

    assert warm("kernel") == warm("reference")


@given(matrices(st.integers(-9, 9) | st.just(math.inf), max_size=9), st.booleans())
def test_the_warm_start_ends_optimal(matrix, floats):
    costs = prepare(np.array(matrix, float) if floats else matrix)
    try:
        optimum = solver.solve(matrix, engine="reference").objective
    except solver.InfeasibleError:
        with pytest.raises(solver.InfeasibleError):
            driver.run(costs, "dual-forest", warm=True, eager=True)
    else:
        columns = driver.run(costs, "dual-forest", warm=True, eager=True).parents
        assert sorted(columns) == list(range(len(matrix)))
        assert sum(row[j] for row, j in zip(matrix, columns, strict=True)) == optimum


@pytest.mark.parametrize("dtype", [np.int64, np.float64])
@pytest.mark.parametrize("top", [2, 300, 10**9])
@pytest.mark.parametrize("maximize", [False, True])
def test_the_warm_start_keeps_its_duals_feasible_across_blocks(dtype, top, maximize):
    matrix = np.random.default_rng(top).integers(-top, top, (600, 600)).astype(dtype)
    costs = prepare(matrix, maximize=maximize)
    columns, u, v, _ = driver.run(costs, "dual-forest", warm=True, eager=True)
    slack = (-matrix if maximize else matrix) - np.add.outer(u, v)
    assert sorted(columns) == list(range(600))
    assert slack.min() == 0
    assert not slack[np.arange(600), columns].any()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_long_solve_answers_ctrl_c():
    code = """
import signal, numpy as np, solver
signal.signal(signal.SIGINT, signal.default_int_handler)
solver.solve([[1]], engine="kernel")
matrix = np.outer(np.arange(9000), np.arange(9000))
print("ready", flush=True)
solver.solve(matrix)
"""
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        try:
            process.stdout.readline()
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=30)[1]
        finally:
            process.kill()


def test_auto_uses_the_kernel_on_small_input_only_once_it_is_compiled():
    solver.solve([[1]], engine="kernel")
    assert driver.is_compiled_for(prepare([[2, 3], [4, 5]]))
    assert not driver.is_compiled_for(prepare([[2**70]]))
