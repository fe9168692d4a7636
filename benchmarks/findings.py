"""What the audit and the hunt find with their default settings."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from benchmarks import faults
from benchmarks.timing import Ratio
from harness.audit import Finding, Target, audit, hunt
from harness.targets.target import BUILT_IN

SEEDS = range(3)
KNOWN = {  # the kind of finding, and an oddity of its shrunk case
    "lap": ("suboptimal", "big costs"),
    "lapmod": ("crash", "no assignment"),
    "fastlap-hungarian": ("suboptimal", "big costs"),
    "scipy-sparse": ("hang", "fractions"),
    "scipy": ("suboptimal", "integers past 2^53"),
}


class _CaughtError(Exception):
    pass


def _first(target: str, seed: int, wanted: Callable[[Finding], bool]) -> Finding | None:
    """A default audit, stopped at the first finding that is wanted."""
    caught = []

    def found(finding: Finding) -> None:
        if wanted(finding):
            caught.append(finding)
            raise _CaughtError

    with suppress(_CaughtError):
        audit(target, seed=seed, found=found)
    return caught[0] if caught else None


def findings() -> Iterator[Ratio]:
    for name, (kind, oddity) in KNOWN.items():

        def wanted(x: Finding, kind: str = kind, oddity: str = oddity) -> bool:
            return x.kind == kind and oddity in x.needs

        found = [_first(name, seed, wanted) for seed in SEEDS]
        sizes = [max(x.case.shape) if x else float("inf") for x in found]
        yield Ratio(
            f"{name} {Target(name).version}, {kind} on {oddity}: largest shrunk n",
            max(sizes),
            4,
            f"by seed: {sizes}",
        )
    for name in ("munkres", "solver:linear_sum_assignment"):
        count = sum(len(audit(name, seed=seed).findings) for seed in SEEDS)
        yield Ratio(f"{name} {Target(name).version or ''}: findings on three seeds", count, 0)


def blind_spots() -> Iterator[Ratio]:
    def is_caught(name: str, seed: int) -> bool:
        target = f"benchmarks.faults:{name}"
        return bool(_first(target, seed, lambda x: faults.triggers(name, x.case.array())))

    for seed in SEEDS:
        names = faults.faults(seed)
        missed = [name for name in names if not is_caught(name, seed)]
        label = f"seed {seed}: % of {len(names)} faulty solvers missed"
        yield Ratio(label, 100 * len(missed) / len(names), 5, "; ".join(missed))


def hunts() -> Iterator[Ratio]:
    for name in BUILT_IN:
        for seed in SEEDS if name == "lapjv" else [0]:
            catch = hunt(name, seed=seed, seconds=120 if name == "lapjv" else 60)
            assert catch.catalogue is not None
            best = catch.families[0] if catch.families else catch.catalogue
            yield Ratio(
                f"{name}, seed {seed}: time on {catch.catalogue.name} / time on {best.name}",
                1 / best.slowdown,
                0.2 if name == "lapjv" else None,
                f"slowdown {best.slowdown}, {best.seconds[catch.n]:.2g} s, n^{best.exponent}, "
                f"{catch.tried} tried, findings: {[x.kind for x in catch.findings]}",
            )
