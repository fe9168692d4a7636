"""When a process moves to the kernel, and what takes the fast path."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import solver
from harness.audit import audit
from solver.kernel import driver


def load_dense_kernels():
    solver.solve([[1]], engine="kernel")
    solver.solve([[1.0]], engine="kernel")


def python(code, **environment):
    """Run the code in a new process, which must succeed in silence, and return what it prints."""
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def test_a_process_that_keeps_calling_moves_to_the_kernel_and_keeps_its_answers():
    code = """
import sys, numpy as np, solver
random = np.random.default_rng(0)
shapes = [(8, 8), (3, 11), (11, 3), (20, 20)] * 3
stream = [random.integers(0, 4, shape) / 10 for shape in shapes]
def answers():
    return [(solver.solve(x), np.array(solver.linear_sum_assignment(x)).tolist()) for x in stream]
patience = solver.engines.PATIENCE
solver.engines.PATIENCE = float("inf")
before = answers()
assert "numba" not in sys.modules
solver.engines.PATIENCE = patience
for _ in range(3000):
    solver.linear_sum_assignment(stream[0])
del solver.engines.reference  # so that any further use of it fails
print(answers() == before)
"""
    assert python(code) == "True"


def test_every_layout_and_type_takes_the_fast_path_through_two_kernels(monkeypatch):
    base = np.random.default_rng(0).integers(0, 9, (7, 12))
    expected = solver.solve(base, engine="reference")
    load_dense_kernels()
    monkeypatch.delattr(solver.api, "prepare")  # so that the general path fails
    for dtype in (np.uint8, np.int32, np.int64, np.longlong, np.float32, np.float64):
        array = base.astype(dtype)
        strided = array.repeat(2, axis=1)[:, ::2]
        for cost in (array, np.asfortranarray(array), strided, array.tolist()):
            assert solver.solve(cost) == expected
        tall = solver.solve(array.T)
        assert (tall.objective, tall.u, tall.v) == (expected.objective, expected.v, expected.u)
        assert base.T[solver.linear_sum_assignment(array.T)].sum() == expected.objective
    assert len(driver.DENSE) == 2


@pytest.mark.parametrize("place", [(0, 0), (4, 7), (8, 8)])
@pytest.mark.parametrize("maximize", [False, True])
def test_the_fast_path_refuses_what_the_general_path_does(place, maximize):
    solver.solve([[1.0]], engine="kernel")
    for bad in (np.nan, np.inf if maximize else -np.inf):
        matrix = np.ones((9, 9))
        matrix[place] = bad
        for function in (solver.solve, solver.linear_sum_assignment):
            with pytest.raises(ValueError, match="invalid numeric entries"):
                function(matrix, maximize=maximize)


def test_the_fast_path_keeps_integers_exact():
    load_dense_kernels()
    assert solver.solve(np.array([[2**61]])).objective == 2**61  # not taken for FORBIDDEN
    assert solver.solve([[0.5, np.inf], [np.inf, 2**53 + 1]]).objective * 2 == 2**54 + 3
    assert type(solver.solve([[1, np.inf], [2, 3]]).objective) is int


@pytest.mark.parametrize("function", ["dense", "sparse"])
@pytest.mark.slow
def test_the_audit_finds_nothing_in_the_kernel(function, tmp_path):
    path = tmp_path / "kernels.py"
    path.write_text("""
import numpy as np, solver
def dense(cost):
    return solver.solve(cost, engine="kernel", start="balinski")
def sparse(cost):
    at = np.nonzero(cost != np.inf)
    return solver.solve(solver.Arcs(cost.shape, *at, cost[at]), engine="kernel")
""")
    for number in (1, 1.0):  # compiled here, where no clock runs
        for cost in ([[number]], solver.Arcs((1, 1), [0], [0], [number])):
            solver.solve(cost, engine="kernel")
    report = audit(f"{path}:{function}", cases=20, skip=["large"], timeout=30)
    assert {result.status for result in report.classes.values()} == {"pass"}


def test_threads_share_nothing():
    stream = list(np.random.default_rng(0).random((200, 40, 40)))
    solver.solve(stream[0], engine="kernel")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solver.solve, stream)) == list(map(solver.solve, stream))
