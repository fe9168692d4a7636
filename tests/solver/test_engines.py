"""When a process moves to the kernel, and what it does when numba's surroundings fail."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import solver
from harness.audit import audit
from solver.kernel import driver

SOLVE = "import solver; print(solver.solve([[1, 2], [1, 5]], engine='kernel').objective)"


def python(code, **environment):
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
solver.engines.PATIENCE, patience = float("inf"), solver.engines.PATIENCE
before = answers()
assert "numba" not in sys.modules
solver.engines.PATIENCE = patience
for _ in range(3000):
    solver.linear_sum_assignment(stream[0])
del solver.engines.reference
print(answers() == before)
"""
    assert python(code) == "True"


def test_every_layout_and_type_takes_the_short_way_through_two_kernels(monkeypatch):
    base = np.random.default_rng(0).integers(0, 9, (7, 12))
    expected = solver.solve(base, engine="reference")
    for number in (1, 1.0):
        solver.solve([[number]], engine="kernel")
    monkeypatch.delattr(solver.api, "prepare")
    for dtype in (np.uint8, np.int32, np.int64, np.float32, np.float64):
        array = base.astype(dtype)
        for cost in (array, np.asfortranarray(array), array.repeat(2, 1)[:, ::2], array.tolist()):
            assert solver.solve(cost) == expected
        tall = solver.solve(array.T)
        assert (tall.objective, tall.u, tall.v) == (expected.objective, expected.v, expected.u)
        assert base.T[solver.linear_sum_assignment(array.T)].sum() == expected.objective
    assert len(driver.DENSE) == 2


@pytest.mark.parametrize("place", [(0, 0), (4, 7), (8, 8)])
@pytest.mark.parametrize("maximize", [False, True])
def test_the_short_way_refuses_what_the_long_way_does(place, maximize):
    solver.solve([[1.0]], engine="kernel")
    for bad in (np.nan, np.inf if maximize else -np.inf):
        matrix = np.ones((9, 9))
        matrix[place] = bad
        for function in (solver.solve, solver.linear_sum_assignment):
            with pytest.raises(ValueError, match="invalid numeric entries"):
                function(matrix, maximize=maximize)


def test_the_short_way_keeps_integers_exact():
    for number in (1, 1.0):
        solver.solve([[number]], engine="kernel")
    assert solver.solve(np.array([[2**61]])).objective == 2**61  # the kernel's own mark
    assert solver.solve([[0.5, np.inf], [np.inf, 2**53 + 1]]).objective * 2 == 2**54 + 3
    assert type(solver.solve([[1, np.inf], [2, 3]]).objective) is int


@pytest.mark.parametrize("function", ["dense", "sparse"])
@pytest.mark.slow
def test_the_audit_finds_nothing_in_the_kernel(function, tmp_path):
    (path := tmp_path / "kernels.py").write_text("""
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
    assert {x.status for x in report.classes.values()} == {"pass"}


def test_threads_share_nothing():
    stream = list(np.random.default_rng(0).random((200, 40, 40)))
    solver.solve(stream[0], engine="kernel")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solver.solve, stream)) == list(map(solver.solve, stream))


def test_with_numba_switched_off_the_reference_answers():
    assert python(SOLVE, NUMBA_DISABLE_JIT="1") == "3"


def test_a_truncated_cache_is_passed_over_and_mended(tmp_path, monkeypatch):
    from solver.kernel import loading

    def double(x):
        return 2 * x

    def compile_anew():
        dispatcher = loading.cached(double, "double")
        assert dispatcher(21) == 42
        return dict(dispatcher.stats.cache_hits)

    monkeypatch.setattr(loading.config, "CACHE_DIR", str(tmp_path))
    compile_anew()
    for ending in ("nbi", "nbc"):
        for keep in (0, 0.5):
            (path,) = tmp_path.rglob(f"*.{ending}")
            os.truncate(path, int(keep * path.stat().st_size))
            assert not compile_anew()
            assert compile_anew()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_inside_a_callback_of_the_compiler_is_kept(tmp_path):
    code = """
import signal, solver
from numba.core.codegen import CPUCodeLibrary as Library
signal.signal(signal.SIGINT, signal.default_int_handler)
usual = Library._object_compiled_hook
Library._object_compiled_hook = lambda *x: (signal.raise_signal(signal.SIGINT), usual(*x))
try:
    solver.solve([[1]], engine="kernel")
except KeyboardInterrupt:
    print("interrupted", signal.getsignal(signal.SIGINT) is signal.default_int_handler)
"""
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)) == "interrupted True"
