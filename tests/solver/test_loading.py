"""Whatever goes wrong in loading a kernel, the process lives and the answer is right."""

import ast
import os
import subprocess
import sys
import zipfile
from importlib.util import find_spec
from pathlib import Path

import numba
import pytest

import solver
from solver.kernel import cache

PACKAGE = Path(solver.__file__).parent
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")

# Asks for every kernel, and prints the totals and then the number of warnings.
SOLVE_EVERY_KIND = """
import warnings, numpy as np, solver
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    for one in (1, 1.0):
        arcs = solver.Arcs((300, 300), range(300), range(300), [one] * 300)
        print(int(solver.solve(np.array([[one, 2], [1, 5]]), engine="kernel").objective))
        print(int(solver.solve(arcs, start="warm").objective))
print(len(caught))
assert all("the reference solver answers" in str(warning.message) for warning in caught)
"""
TOTALS = ["3", "300", "3", "300"]

SOLVE_IN_THE_KERNEL = """
import solver
print(solver.solve([[1, 2], [1, 5]], engine="kernel").objective)
from solver.kernel import guard
print("cached" if guard._loader.built["dense", "i"].was_cached else "compiled")
"""


def python(code, cwd=None, **environment):
    """Run the code in a new process, which must succeed in silence. Return the words it prints."""
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


# ---- No kernel


def test_with_numba_switched_off_the_reference_answers_in_silence():
    assert python(SOLVE_EVERY_KIND, NUMBA_DISABLE_JIT="1") == [*TOTALS, "0"]


@pytest.mark.parametrize(
    "fault",
    [
        pytest.param("sys.modules['numba'] = None", id="no numba"),
        pytest.param("sys.modules['llvmlite.binding'] = None", id="no LLVM"),
        pytest.param("import numba.extending; del numba.extending.intrinsic", id="a changed numba"),
        pytest.param(
            "import numba.core.dispatcher as module; module.Dispatcher.compile = lambda *_: 1 / 0",
            id="a failing compiler",
        ),
    ],
)
def test_a_kernel_that_fails_gives_one_warning_and_the_references_answers(fault, tmp_path):
    code = f"import sys; {fault}\n{SOLVE_EVERY_KIND}"
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)) == [*TOTALS, "1"]


# ---- Forks

FORK_AND_SOLVE = """
assert is_inside.wait(60)
with warnings.catch_warnings(action="ignore"):  # Python warns of any fork among threads
    child = os.fork()
if child == 0:
    signal.alarm(60)  # so that a child that hangs is not left behind
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = solver.solve([[1, 2], [1, 5]], engine="kernel")
    print(found.objective, len(caught), flush=True)
    os._exit(0)
may_go_on.set()
print(os.waitpid(child, 0)[1])
"""
PAUSE = """
import os, signal, sys, threading, warnings, solver
is_inside, may_go_on = threading.Event(), threading.Event()
def pause():
    is_inside.set()
    may_go_on.wait()
"""


@needs_fork
def test_a_child_forked_while_a_thread_loads_the_kernel_still_answers():
    thread_imports_numba = """
def pause_at_numba(event, arguments):
    if event == "import" and arguments[0] == "numba":
        pause()
sys.addaudithook(pause_at_numba)
threading.Thread(target=solver.solve, args=[[[1]]], kwargs={"engine": "kernel"}).start()
"""
    assert python(PAUSE + thread_imports_numba + FORK_AND_SOLVE) == ["3", "1", "0"]


@needs_fork
def test_a_child_forked_while_a_thread_compiles_something_else_still_answers():
    thread_compiles = """
import numba, numba.extending
@numba.extending.overload(pause)
def pause_in_the_compiler():
    pause()
    return lambda: None
threading.Thread(target=numba.njit(lambda: pause())).start()
"""
    assert python(PAUSE + thread_compiles + FORK_AND_SOLVE) == ["3", "1", "0"]


@needs_fork
def test_a_child_forked_at_a_quiet_moment_loads_its_own_kernel():
    thread_idles = "threading.Thread(target=pause).start()"
    assert python(PAUSE + thread_idles + FORK_AND_SOLVE) == ["3", "0", "0"]


# ---- The cache, tried on a function that compiles quickly


def double(x):
    return 2 * x


def is_found_in_the_cache():
    """If it is not, this compiles the function and saves it."""
    compiled = cache.load_or_compile(double, "double", (numba.int64,))
    assert compiled.call(21) == 42
    return compiled.was_cached


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The folder of a cache that holds `double`."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    numba.config.reload_config()
    assert not is_found_in_the_cache()
    yield next(tmp_path.iterdir())
    monkeypatch.undo()
    numba.config.reload_config()


def with_a_zeroed_block(content):
    middle = len(content) // 2
    return content[:middle] + bytes(len(content[middle : middle + 4096])) + content[middle + 4096 :]


def with_a_flipped_bit(content):
    changed = bytearray(content)
    changed[len(content) // 3] ^= 1
    return changed


@pytest.mark.parametrize("ending", ["nbi", "nbc", "sha256"])
def test_a_damaged_file_is_passed_over_and_mended(folder, ending):
    (path,) = folder.glob(f"*.{ending}")
    for damage in (with_a_zeroed_block, with_a_flipped_bit, lambda content: content[:20], None):
        if damage is None:
            path.unlink()
        else:
            path.write_bytes(damage(path.read_bytes()))
        assert not is_found_in_the_cache()
        assert is_found_in_the_cache()


@pytest.mark.parametrize("ending", ["nbi", "nbc", "sha256"])
def test_a_file_that_cannot_be_read_or_replaced_costs_only_a_compilation(folder, ending):
    (path,) = folder.glob(f"*.{ending}")
    path.unlink()
    path.mkdir()
    assert not is_found_in_the_cache()


def test_a_full_disk_costs_only_a_compilation(folder, monkeypatch):
    def refuse(*_):
        raise OSError("no space left on device")

    for path in folder.iterdir():
        path.unlink()
    monkeypatch.setattr(os, "replace", refuse)
    assert not is_found_in_the_cache()


def test_the_shortcut_reads_the_cache_without_the_dispatcher(folder, monkeypatch):
    monkeypatch.delattr(cache, "_compile")
    assert is_found_in_the_cache()


def test_without_the_shortcut_numbas_public_interface_reads_the_cache(folder, monkeypatch):
    monkeypatch.delattr(cache, "_WithoutRefresh")
    assert is_found_in_the_cache()


def test_another_processor_does_not_use_the_cache(folder, monkeypatch):
    monkeypatch.setattr(cache.binding, "get_host_cpu_name", lambda: "generic")
    assert not is_found_in_the_cache()


def test_an_edit_to_a_compiled_source_is_compiled_again(folder, monkeypatch):
    source = folder / "constants.py"
    monkeypatch.setattr(cache, "compiled_sources", lambda: [source])
    for text in ("LANES = 8", "LANES = 4"):
        source.write_text(text)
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
    plain_python = {"auction.py", "driver.py", "warm.py"}  # their imports reach no compiled code
    covered = set(cache.compiled_sources())
    assert set((PACKAGE / "kernel").rglob("*.py")) <= covered
    for path in covered:
        if path.name not in plain_python:
            assert solver_files_used_by(path) <= covered, path.name


# ---- The real kernel


def test_a_second_process_finds_the_kernel_in_the_cache():
    solver.solve([[1]], engine="kernel")
    assert python(SOLVE_IN_THE_KERNEL) == ["3", "cached"]


@pytest.mark.slow
def test_a_kernel_with_a_zeroed_block_is_compiled_again(tmp_path):
    python(SOLVE_IN_THE_KERNEL, NUMBA_CACHE_DIR=str(tmp_path))
    (path,) = tmp_path.rglob("*.nbc")
    with path.open("r+b") as stream:
        stream.seek(4096)  # within the machine code, where the file still unpickles
        stream.write(bytes(4096))
    assert python(SOLVE_IN_THE_KERNEL, NUMBA_CACHE_DIR=str(tmp_path)) == ["3", "compiled"]
    assert python(SOLVE_IN_THE_KERNEL, NUMBA_CACHE_DIR=str(tmp_path)) == ["3", "cached"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["code.zip", "code.whl"])  # numba can cache only for the first
def test_the_kernel_runs_from_an_archive(name, tmp_path):
    with zipfile.ZipFile(tmp_path / name, "w") as archive:
        for path in PACKAGE.rglob("*.py"):
            archive.write(path, path.relative_to(PACKAGE.parent))
    code = f"""
import sys
sys.path.insert(0, {name!r})
import solver
assert {name!r} in solver.__file__
for _ in range(3000):
    assert solver.solve([[1, 2], [1, 5]]).objective == 3
print(len(solver.kernel.driver.DENSE))
"""
    assert python(code, cwd=tmp_path, XDG_CACHE_HOME=str(tmp_path)) == ["1"]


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
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)) == ["interrupted", "True"]
