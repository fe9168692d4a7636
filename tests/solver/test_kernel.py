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
from harness.strategies import matrices
from proofs.families import catalogue
from solver import kernel_driver
from solver.costs import prepare
from solver.starts import applicable_start


def same_pivots(matrix, start):
    costs, ours, theirs = prepare(matrix), [], []
    witnesses = [None, None]
    try:
        kernel_driver.run(costs, applicable_start(start, costs.row, costs.shape), arcs=ours)
    except solver.InfeasibleError as error:
        witnesses[0] = error.args[::-1] if costs.transposed else error.args
    try:
        for pivot in solver.trace(matrix, start=start):
            theirs.append(pivot.entering[::-1] if costs.transposed else pivot.entering)
    except solver.InfeasibleError as error:
        witnesses[1] = error.args
    return ours == theirs and witnesses[0] == witnesses[1]


@pytest.mark.parametrize("entries", ["arbitrary", "tied", "negative", "forbidden"])
@pytest.mark.parametrize("start", solver.STARTS)
@given(data=st.data(), floats=st.booleans())
def test_the_kernel_makes_the_references_pivots(entries, start, data, floats):
    matrix = data.draw(matrices(entries, max_size=8, square=data.draw(st.booleans())))
    assert same_pivots(np.array(matrix, float) if floats else matrix, start)


@pytest.mark.parametrize("start", solver.STARTS)
@pytest.mark.parametrize("family", catalogue.FAMILIES)
def test_also_on_rows_longer_than_a_vector(family, start):
    assert same_pivots(catalogue.generate(family, 70), start)


@pytest.mark.parametrize("top", [3, 50, 2**53])
def test_also_on_rows_longer_than_a_block(top):
    random = np.random.default_rng(top)
    matrix = random.integers(-top, top, (290, 300))
    assert same_pivots(matrix, "dual-forest")
    assert same_pivots(
        np.ma.masked_where(random.random(matrix.shape) < 0.97, matrix % 1000), "simple-forest"
    )


@given(matrices(st.floats(-9, 9) | st.just(math.inf), square=False), st.sampled_from(solver.STARTS))
def test_the_engines_agree_on_floats_to_the_last_bit(matrix, start):
    def outcome(engine):
        try:
            return solver.solve(np.array(matrix), start=start, engine=engine)
        except solver.InfeasibleError as error:
            return error.args

    assert outcome("kernel") == outcome("reference")


@given(matrices(st.integers(-9, 9) | st.just(math.inf), max_size=9), st.booleans())
def test_the_warm_start_ends_optimal(matrix, floats):
    costs = prepare(np.array(matrix, float) if floats else matrix)
    try:
        optimum = solver.solve(matrix, engine="reference").objective
    except solver.InfeasibleError:
        with pytest.raises(solver.InfeasibleError):
            kernel_driver.run(costs, "dual-forest", spread=True, hurry=True)
    else:
        columns, *_ = kernel_driver.run(costs, "dual-forest", spread=True, hurry=True)
        assert sorted(columns) == list(range(len(matrix)))
        assert sum(row[j] for row, j in zip(matrix, columns, strict=True)) == optimum


@pytest.mark.parametrize("dtype", [np.int64, np.float64])
@pytest.mark.parametrize("top", [2, 300, 10**9])
@pytest.mark.parametrize("maximize", [False, True])
def test_the_warm_start_keeps_its_duals_feasible_across_blocks(dtype, top, maximize):
    matrix = np.random.default_rng(top).integers(-top, top, (600, 600)).astype(dtype)
    costs = prepare(matrix, maximize=maximize)
    columns, u, v, _ = kernel_driver.run(costs, "dual-forest", spread=True, hurry=True)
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
    assert kernel_driver.is_compiled_for(prepare([[2, 3], [4, 5]]))
    assert not kernel_driver.is_compiled_for(prepare([[2**70]]))
