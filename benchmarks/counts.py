"""The worst families that a hunt by count finds: the table in docs/hunting.md.

The figures are counts and not times, so every run prints the same.
"""

import os
from collections.abc import Iterator
from unittest.mock import patch

from benchmarks.timing import Ratio
from harness.audit import Target, hunt
from harness.hunt.results import MeasuredFamily
from solver import pivot_bound

N = 20
CANDIDATES = 2000
SEEDS = range(3)


def counts() -> Iterator[Ratio]:
    """Our solver must reach its bound on each seed. The other solvers have no figure to meet."""
    for seed in SEEDS:
        result = hunt("solver:solve", n=N, measure="pivots", candidates=CANDIDATES, seed=seed)
        worst = result.families[0]
        label = f"solver:solve, seed {seed}: n(n-1)/2 / pivots on the worst formula"
        yield Ratio(label, pivot_bound(N) / worst.counts[N], 1, _described(worst))
    yield _against_uniform(Target("benchmarks.textbook:shortest_paths", lists=True), "scans")
    yield _against_uniform(Target("benchmarks.textbook:auction", lists=True), "bids")
    # Otherwise munkres solves in compiled code, and its only lines are those that read the input.
    with patch.dict(os.environ, PALDITA_NO_NATIVE="1"):
        in_python = _against_uniform(Target("munkres"), "lines")
    yield in_python


def _against_uniform(target: Target, measure: str) -> Ratio:
    result = hunt(target, n=N, measure=measure, candidates=CANDIDATES)
    assert result.catalogue is not None
    assert result.uniform is not None
    assert result.repeatable
    assert not result.findings
    worst = result.families[0]
    return Ratio(
        f"{target.name}: {measure} on the worst formula / on uniform costs",
        worst.counts[N] / result.uniform.counts[N],
        None,
        "; ".join(map(_described, [worst, result.catalogue, result.uniform])),
    )


def _described(family: MeasuredFamily) -> str:
    if family.polynomial is None:
        growth = f"about n^{family.exponent} up to n = {max(family.counts)}"
    else:
        growth = f"{family.polynomial.formula} {family.polynomial.scope}"
    return f"{family.count} on {family.name}, {growth}"
