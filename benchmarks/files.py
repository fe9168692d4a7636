"""From a file to the answer, beside numpy.loadtxt and scipy: warm, and as a new process."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.timing import Ratio, against, peak_memory, python
from harness import certificate
from harness.answers import answer, as_certificate
from harness.formats import read

# Each is the whole of a peer's program. It sets `objective`.
DENSE_PEER = """
import numpy as np
from scipy.optimize import linear_sum_assignment
costs = np.loadtxt({path!r}, delimiter=",")
objective = costs[linear_sum_assignment(costs)].sum()
"""
SPARSE_PEER = """
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
i, j, c = np.loadtxt({path!r}, np.int32, unpack=True, {layout})
costs = csr_array((c, (i - i.min(), j - j.min())))
objective = costs[min_weight_full_bipartite_matching(costs)].sum()
"""
LAYOUTS = {
    "OR-Library": "skiprows=1",
    "DIMACS": "comments=['p', 'n'], usecols=(1, 2, 3)",
    "Matrix Market": "skiprows=2",
    "list of arcs": "skiprows=1, delimiter=','",
}


def files() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "costs")
        for kind, layout in LAYOUTS.items():
            _write_sparse(path, kind, 10_000)
            peer = SPARSE_PEER.format(path=str(path), layout=layout)
            yield from _beside(peer, path, f"{kind}, 10,000 rows of 10 arcs")

        peaks = []
        for n in (10_000, 100_000):
            _write_sparse(path, "OR-Library", n)
            peaks.append(peak_memory(partial(_solve_and_verify, path)))
        note = f"{peaks[1] / 1e6:.0f} MB against {peaks[0] / 1e6:.0f} MB"
        label = "memory to read, solve and verify: 1,000,000 arcs / 100,000"
        yield Ratio(label, peaks[1] / peaks[0], 12, note)

        costs = np.random.default_rng(0).random((3000, 3000)) * 1000
        np.savetxt(path, costs, fmt="%.2f", delimiter=",")
        yield from _beside(DENSE_PEER.format(path=str(path)), path, "CSV of two decimals, n = 3000")


def _write_sparse(path: Path, kind: str, n: int) -> None:
    """Ten arcs a row, one of them on a permutation, so that an assignment exists."""
    random = np.random.default_rng(0)
    steps = random.integers(1, n // 10, (n, 10)).cumsum(axis=1)
    columns = (random.permutation(n)[:, None] + steps - steps[:, :1]) % n
    rows = np.repeat(np.arange(n), 10)
    costs = random.integers(1, 1000, 10 * n)
    arcs = np.column_stack([rows + 1, columns.ravel() + 1, costs])
    header, line = {
        "OR-Library": (f"{n}", "%d %d %d"),
        "DIMACS": (
            "\n".join([f"p asn {2 * n} {10 * n}", *(f"n {i + 1}" for i in range(n))]),
            "a %d %d %d",
        ),
        "Matrix Market": (
            f"%%MatrixMarket matrix coordinate integer general\n{n} {n} {10 * n}",
            "%d %d %d",
        ),
        "list of arcs": ("worker,task,cost", "%d,%d,%d"),
    }[kind]
    if kind == "DIMACS":
        arcs[:, 1] += n  # its columns are numbered after its rows
    np.savetxt(path, arcs, fmt=line, header=header, comments="")


def _beside(peer: str, path: Path, label: str) -> Iterator[Ratio]:
    """Check that we and the peer's program find one objective, and then time both."""
    names: dict[str, Any] = {}
    exec(peer, names)
    command = ["-m", "harness", "solve", str(path), "--json"]
    printed = subprocess.run([sys.executable, *command], check=True, capture_output=True).stdout
    ours = Fraction(json.loads(printed)["objective"])
    assert abs(ours - names["objective"].item()) < 1e-6, (ours, names["objective"])
    yield against(f"{label}: epsa solve / a script", python(*command), python("-c", peer), 2)
    warm = partial(exec, peer, names)
    yield against(f"{label}: warm, in one process", lambda: _solve(read(path)), warm, 2)


def _solve(matrix: Any) -> dict[str, Any]:
    return answer(
        matrix.numerators,
        start="dual-forest",
        maximize=False,
        denominator=matrix.denominator,
        exact=False,
    )


def _solve_and_verify(path: Path) -> None:
    matrix = read(path)
    certificate.verify(matrix.numerators, as_certificate(_solve(matrix)))
