"""When a process moves to the kernel, and what it does when numba's surroundings fail."""

import ast
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import solver
from harness.audit import audit
from solver.kernel import driver

SOLVE = "import solver; print(solver.solve([[1, 2], [1, 5]], engine='kernel').objective)"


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


def test_with_numba_switched_off_the_reference_answers():
    assert python(SOLVE, NUMBA_DISABLE_JIT="1") == "3"


def test_a_truncated_cache_is_passed_over_and_mended(tmp_path, monkeypatch):
    from solver.kernel import loading

    def double(x):
        return 2 * x

    def is_found_in_the_cache():
        """If it is not, this compiles the function and saves it."""
        dispatcher = loading.cached(double, "double")
        assert dispatcher(21) == 42
        return bool(dispatcher.stats.cache_hits)

    monkeypatch.setattr(loading.config, "CACHE_DIR", str(tmp_path))
    is_found_in_the_cache()
    for ending in ("nbi", "nbc"):  # numba's index, and its machine code
        for share_kept in (0, 0.5):
            (path,) = tmp_path.rglob(f"*.{ending}")
            os.truncate(path, int(share_kept * path.stat().st_size))
            assert not is_found_in_the_cache()
            assert is_found_in_the_cache()


def solver_files_used_by(path):
    """The files of the solver from which this one imports anything but the annotation Number."""
    modules = set()
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            modules |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("solver"):
            is_package = find_spec(node.module).submodule_search_locations is not None
            for alias in node.names:
                if alias.name != "Number":
                    modules.add(f"{node.module}.{alias.name}" if is_package else node.module)
    return {Path(find_spec(name).origin) for name in modules if name.startswith("solver")}


def test_the_caches_digest_covers_everything_that_is_compiled_in():
    from solver.kernel import loading

    plain_python = {"driver.py", "warm.py"}  # their own imports reach no compiled code
    covered = set(loading.compiled_sources())
    assert set(Path(loading.__file__).parent.rglob("*.py")) <= covered
    for path in covered:
        if path.name not in plain_python:
            assert solver_files_used_by(path) <= covered, path.name


def test_an_edit_to_a_compiled_source_changes_the_caches_name(tmp_path, monkeypatch):
    from solver.kernel import loading

    def name_in_the_cache():
        return loading.cached(lambda: 0, "zero").py_func.__qualname__

    source = tmp_path / "constants.py"
    monkeypatch.setattr(loading, "compiled_sources", lambda: [source])
    source.write_text("LANES = 8")
    before = name_in_the_cache()
    assert name_in_the_cache() == before
    source.write_text("LANES = 4")
    assert name_in_the_cache() != before


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_inside_a_callback_of_the_compiler_is_kept(tmp_path):
    code = """
import signal, solver
from numba.core.codegen import CPUCodeLibrary as Library
signal.signal(signal.SIGINT, signal.default_int_handler)
usual = Library._object_compiled_hook
def interrupted_hook(*arguments):
    signal.raise_signal(signal.SIGINT)
    usual(*arguments)
Library._object_compiled_hook = interrupted_hook
try:
    solver.solve([[1]], engine="kernel")
except KeyboardInterrupt:
    print("interrupted", signal.getsignal(signal.SIGINT) is signal.default_int_handler)
"""
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)) == "interrupted True"
