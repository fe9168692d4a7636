"""With its default settings, does the audit find three known faults in the pinned peers?"""

from collections.abc import Iterator

from benchmarks.timing import Ratio
from harness.audit import Target, audit

SEEDS = range(5)
KNOWN = {
    "lap": ("magnitudes", "suboptimal"),
    "scipy-sparse": ("decimals", "hang"),
    "scipy": ("huge-integers", "suboptimal"),
}


def findings() -> Iterator[Ratio]:
    for name, wanted in KNOWN.items():
        sizes = [
            next(
                (
                    max(x.case.shape)
                    for x in audit(name, seed=seed).findings
                    if (x.input_class, x.kind) == wanted
                ),
                float("inf"),
            )
            for seed in SEEDS
        ]
        yield Ratio(
            f"{name} {Target(name).version}, {' '.join(wanted)}: largest shrunk n",
            max(sizes),
            4,
            f"by seed: {sizes}",
        )
    for name in ("munkres", "solver:linear_sum_assignment"):
        count = sum(len(audit(name, seed=seed).findings) for seed in SEEDS)
        yield Ratio(f"{name} {Target(name).version or ''}: findings on five seeds", count, 0)
