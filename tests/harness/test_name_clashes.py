"""Projects that have a `solver`, `harness` or `proofs` of their own."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from harness.audit import audit

ROOT = Path(__file__).parents[2]
EPSA = str(Path(sys.executable).with_name("epsa"))
DIAGONAL = "def solve(cost):\n    return range(len(cost)), range(len(cost))\n"
PACKAGES = {f"{name}/__init__.py": DIAGONAL for name in ("solver", "harness", "proofs")}
# the target, the project's files, and the one that holds the solver
CLASHES = [
    ("solver:solve", {"solver.py": DIAGONAL}, "solver.py"),
    ("solver.api:solve", {"solver/__init__.py": "", "solver/api.py": DIAGONAL}, "solver/api.py"),
    ("solver.api:solve", {"solver/api.py": DIAGONAL}, "solver/api.py"),
    (
        "adapter:solve",
        {"adapter.py": "from solver import solve", "solver.py": DIAGONAL},
        "solver.py",
    ),
    (
        "a/b.py:solve",
        {"a/b.py": "from solver import solve", "a/solver.py": DIAGONAL},
        "a/solver.py",
    ),
    ("harness:solve", PACKAGES, "harness/__init__.py"),
    ("proofs:solve", PACKAGES, "proofs/__init__.py"),
    ("queue:solve", {"queue.py": DIAGONAL}, "queue.py"),
]


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def run(folder, *line, **environment):
    return subprocess.run(
        line, cwd=folder, env=os.environ | environment, capture_output=True, text=True, check=False
    )


@pytest.mark.parametrize(("target", "files", "file"), CLASHES)
def test_the_command_tests_the_users_solver(epsa, tmp_path, target, files, file):
    write(tmp_path, files)
    report = epsa("audit", target, "--only", "small-integers", "--cases", 3, "--json").json
    assert report["verdict"] == "fail"
    assert str(tmp_path / file) in report["files"]


@pytest.mark.parametrize(
    ("line", "files", "path"),
    [
        ([EPSA], {f"src/{name}": text for name, text in PACKAGES.items()}, "src"),
        ([sys.executable, "-m", "harness"], {"solver.py": DIAGONAL, "proofs.py": ""}, ""),
    ],
)
def test_the_command_starts_whatever_is_on_the_path(tmp_path, line, files, path):
    write(tmp_path, files)
    options = ["--only", "small-integers", "--cases", "3", "--json"]
    done = run(tmp_path, *line, "audit", "solver:solve", *options, PYTHONPATH=path)
    assert (done.returncode, done.stderr[:10]) == (1, "suboptimal")
    assert json.loads(done.stdout)["file"].startswith(str(tmp_path))


def test_an_adapter_that_reaches_our_solver_says_so(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(
        tmp_path, {"mine.py": "import solver\nsolve = lambda c: solver.solve(c)", "solver/a.c": ""}
    )
    report = audit("mine:solve", classes=["ties"], cases=1)
    assert report.source.files == [str(tmp_path / "mine.py"), str(ROOT / "solver/__init__.py")]


@pytest.mark.parametrize(
    ("module", "files", "targets"),
    [
        (
            "epsa_harness",
            {**PACKAGES, "solver/api.py": DIAGONAL},
            ["solver:solve", "harness:solve", "proofs:solve", "solver.api:solve"],
        ),
        ("harness.audit", {"solver.py": DIAGONAL}, ["solver:solve", "adapter:solve"]),
    ],
)
def test_from_pytest(tmp_path, module, files, targets):
    """The project's own tests keep their own packages, before ours are loaded and after."""
    tests = f"""
import solver as before
from {module} import Target, audit_tests
import solver
for k, name in enumerate({targets}):
    globals()[f"test_{{k}}"] = audit_tests(Target(name), classes=["worst-cases"], cases=3)
def test_their_own():
    from solver import solve
    assert solver is before and solve([0]) == (range(1), range(1))
"""
    write(tmp_path, {**files, "adapter.py": "from solver import solve", "test_it.py": tests})
    done = run(tmp_path, sys.executable, "-m", "pytest", "-q", PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")
    assert f"{len(targets)} failed, 1 passed" in done.stdout
    assert done.stdout.count(f"  tested  {tmp_path}") >= len(targets)


@pytest.fixture(scope="module")
def new_python(tmp_path_factory):
    """Makes a Python that finds our packages and dependencies, with or without our .pth file.

    The file that pip installed is a copy, and may be older than the one under test.
    """

    def make(*, with_pth):
        folder = tmp_path_factory.mktemp("venv")
        venv.create(folder, symlinks=True)
        (site_packages,) = folder.glob("lib/*/site-packages")
        (site_packages / "_paths.pth").write_text(f"{ROOT}\n{sysconfig.get_path('purelib')}\n")
        if with_pth:
            shutil.copy(ROOT / "epsa_harness/epsa_harness.pth", site_packages)
        return folder / "bin/python"

    return make


@pytest.mark.parametrize(
    ("files", "arguments", "with_pth"),
    [
        ({"solver.py": DIAGONAL, "harness.py": ""}, "-m proofs.check_lemma4", False),
        (PACKAGES, "-m proofs.check_lemma4", True),
        (PACKAGES, "-umproofs.check_lemma4", True),
        (PACKAGES, "-m epsa_harness.check_lemma4", False),
    ],
)
def test_check_lemma4_runs_there(tmp_path, new_python, files, arguments, with_pth):
    """By --help, it has imported all that it needs."""
    write(tmp_path, files)
    done = run(tmp_path, new_python(with_pth=with_pth), *arguments.split(), "--help")
    assert (done.returncode, done.stdout[:5]) == (0, "usage"), done.stderr


@pytest.mark.parametrize("option", ["-m ", "-m"])
@pytest.mark.parametrize("package", ["myproofs", "mproofs", "my.proofs", "proofs"])
def test_another_projects_check_lemma4_is_left_alone(tmp_path, new_python, option, package):
    module = f"{package.replace('.', '/')}/check_lemma4.py"
    write(tmp_path, {**PACKAGES, module: "import proofs; print(proofs.__file__)"})
    arguments = f"{option}{package}.check_lemma4".split()
    done = run(tmp_path, new_python(with_pth=True), *arguments)
    assert done.stdout == f"{tmp_path / 'proofs/__init__.py'}\n"


@pytest.mark.parametrize("name", [None, "solver", "proofs", "harness"])
def test_a_package_installed_over_ours_is_a_usage_error(tmp_path, name):
    for package in ("solver", "proofs", "harness", "epsa_harness"):
        shutil.copytree(
            ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    write(tmp_path, {"epsa_harness.pth": "", f"{name}/__init__.py": DIAGONAL})
    main = "from epsa_harness.command import main; main()"
    done = run(tmp_path, sys.executable, "-c", main, "--help")
    assert (done.returncode, "overwritten" in done.stderr) == ((2, True) if name else (0, False))
