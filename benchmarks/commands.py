"""Times whole commands, each in a new process, against a peer that does the least such work."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import Ratio, against, python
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
    imports = python("-c", "import z3, sympy")
    check_lemma4 = python("-m", "proofs.check_lemma4")
    yield against("check_lemma4 / import z3, sympy", check_lemma4, imports, target=15)
    yield against("epsa prove / import z3, sympy", epsa("prove"), imports, target=60, rounds=3)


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
