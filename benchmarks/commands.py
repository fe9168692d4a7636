"""Times whole commands, each in a new process, against a peer that does the least such work."""

import compileall
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.timing import Ratio, against, python
from epsa_harness.packages import HOME, PACKAGES
from proofs.families import catalogue

epsa = partial(python, "-m", "harness")

SEEDS = range(5)
GENERATED_SIZE = 2000


def start_up() -> Iterator[Ratio]:
    numpy = python("-c", "import numpy")
    solver = python("-c", "import solver")
    yield against("import solver / import numpy", solver, numpy, target=1.5, rounds=20)
    yield against("epsa --help / import numpy", epsa("--help"), numpy, target=3, rounds=20)


def proving() -> Iterator[Ratio]:
    """The peer's bytecode was compiled when it was installed, so ours is compiled first too."""
    for package in PACKAGES:
        compileall.compile_dir(HOME / package, quiet=1)
    imports = python("-c", "import z3, sympy")

    def ratio(label: str, ours: Callable[[], object], target: float | None) -> Ratio:
        return against(f"{label} / import z3, sympy", ours, imports, target)

    yield ratio("check_lemma4", python("-m", "proofs.check_lemma4"), target=8)
    yield ratio("epsa prove", epsa("prove"), target=20)
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, EPSA_CACHE_DIR=cache):
        yield ratio("epsa family --fresh", epsa("family", "i*j", "--fresh"), target=None)
        yield ratio("epsa family, a new cubic", _new_formulas("i^2*j + {}*i*j^2 + j"), target=3)
        yield ratio("epsa family, a new sextic", _new_formulas("(i + j + {})^6"), target=None)
        listing = epsa("generate")
        listing()
        yield ratio("the listing, again", listing, target=3)


def _new_formulas(template: str) -> Callable[[], object]:
    """A contender that decides the formula with another number in it each time."""
    numbers = count(2)
    return lambda: epsa("family", template.format(next(numbers)))()


def seeds() -> Iterator[Ratio]:
    """`epsa prove` exits with 0 only if every claim gets its verdict on record."""
    failures = 0
    for seed in SEEDS:
        command = [sys.executable, "-m", "harness", "prove", "--seed", str(seed)]
        if subprocess.run(command, capture_output=True, check=False).returncode != 0:
            failures += 1
    yield Ratio("z3 seeds, of five, that change a verdict", failures, target=0)


def generating() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "matrix.csv")
        for name in ("theorem5", "minimal"):
            matrix = catalogue.generate(name, GENERATED_SIZE)
            ours = epsa("generate", name, "-n", str(GENERATED_SIZE), "-o", str(path))
            peer = partial(np.savetxt, path, matrix, fmt="%d", delimiter=",")
            label = f"epsa generate {name} -n {GENERATED_SIZE} / numpy.savetxt"
            yield against(label, ours, peer, target=2)


def auditing() -> Iterator[Ratio]:
    audit = epsa("audit", "munkres")
    tests = python("-m", "pytest", "-m", "invariants")
    yield against("epsa audit munkres / pytest -m invariants", audit, tests, target=1, rounds=2)
