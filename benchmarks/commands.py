"""Whole commands, each in a new process."""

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


def start_up() -> Iterator[Ratio]:
    numpy = python("-c", "import numpy")
    yield against(
        "import solver / import numpy", python("-c", "import solver"), numpy, 1.5, rounds=20
    )
    yield against("epsa --help / import numpy", epsa("--help"), numpy, 3, rounds=20)


def proving() -> Iterator[Ratio]:
    imports = python("-c", "import z3, sympy")
    yield against(
        "check_lemma4 / import z3, sympy", python("-m", "proofs.check_lemma4"), imports, 15
    )
    yield against("epsa prove / import z3, sympy", epsa("prove"), imports, 60, rounds=3)


def seeds() -> Iterator[Ratio]:
    """`epsa prove` exits with 0 only if every claim gets its verdict on record."""
    command = [sys.executable, "-m", "harness", "prove", "--seed"]
    runs = [subprocess.run([*command, str(x)], capture_output=True, check=False) for x in range(5)]
    yield Ratio("z3 seeds, of five, that change a verdict", sum(x.returncode != 0 for x in runs), 0)


def generating() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "matrix.csv")
        for name in ("theorem5", "minimal"):
            peer = partial(
                np.savetxt, path, catalogue.generate(name, 2000), fmt="%d", delimiter=","
            )
            yield against(
                f"epsa generate {name} -n 2000 / numpy.savetxt",
                epsa("generate", name, "-n", "2000", "-o", str(path)),
                peer,
                2,
            )


def auditing() -> Iterator[Ratio]:
    tests = python("-m", "pytest", "-m", "invariants")
    yield against(
        "epsa audit munkres / pytest -m invariants", epsa("audit", "munkres"), tests, 1, rounds=2
    )
