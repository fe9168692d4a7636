"""What the audit and the hunt find with their default settings.

Each benchmark yields figures beside the most that they may be, as the timing benchmarks do.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from benchmarks import faults
from benchmarks.timing import Ratio
from harness.audit import Finding, Target, audit, hunt
from harness.targets.built_in import BUILT_IN

SEEDS = range(3)
LARGEST_SHRUNK_N = 4
MOST_PERCENT_MISSED = 5
LAPJV_TIME_RATIO = 0.2  # the catalogue's slowest may take at most this share of the hunt's best


class KnownFault(NamedTuple):
    target: str
    kind: str
    need: str  # a feature that its shrunk case keeps

    def is_shown_by(self, finding: Finding) -> bool:
        return finding.kind == self.kind and self.need in finding.needs


KNOWN_FAULTS = (
    KnownFault("lap", "suboptimal", "big costs"),
    KnownFault("lapmod", "crash", "no assignment"),
    KnownFault("fastlap-hungarian", "suboptimal", "big costs"),
    KnownFault("scipy-sparse", "hang", "fractions"),
    KnownFault("scipy", "suboptimal", "integers past 2^53"),
    KnownFault("pot", "invalid", "negative costs"),
    KnownFault("pylapy", "invalid", "negative costs"),
)
SOUND_SOLVERS = ("munkres", "solver:linear_sum_assignment")


class _FoundError(Exception):
    """Stops an audit early."""

    def __init__(self, finding: Finding) -> None:
        self.finding = finding


def _first_finding(target: str, seed: int, is_wanted: Callable[[Finding], bool]) -> Finding | None:
    """Run a default audit, as far as the first finding that is wanted."""

    def stop_if_wanted(finding: Finding) -> None:
        if is_wanted(finding):
            raise _FoundError(finding)

    try:
        audit(target, seed=seed, found=stop_if_wanted)
    except _FoundError as stop:
        return stop.finding
    return None


def findings() -> Iterator[Ratio]:
    """On each seed, the known faults are found and shrunk, and sound solvers have no finding."""
    for fault in KNOWN_FAULTS:
        found = [_first_finding(fault.target, seed, fault.is_shown_by) for seed in SEEDS]
        sizes = [max(finding.case.shape) if finding else math.inf for finding in found]
        version = Target(fault.target).version
        label = f"{fault.target} {version}, {fault.kind} on {fault.need}: largest shrunk n"
        yield Ratio(label, max(sizes), LARGEST_SHRUNK_N, f"by seed: {sizes}")
    for name in SOUND_SOLVERS:
        count = sum(len(audit(name, seed=seed).findings) for seed in SEEDS)
        yield Ratio(f"{name} {Target(name).version or ''}: findings on three seeds", count, 0)


def blind_spots() -> Iterator[Ratio]:
    """A default audit misses few of the faulty solvers in `faults`."""
    for seed in SEEDS:
        names = faults.faults(seed)
        missed = [name for name in names if not _is_found(name, seed)]
        label = f"seed {seed}: % of {len(names)} faulty solvers missed"
        yield Ratio(label, 100 * len(missed) / len(names), MOST_PERCENT_MISSED, "; ".join(missed))


def _is_found(fault: str, seed: int) -> bool:
    def shows_the_fault(finding: Finding) -> bool:
        return faults.triggers(fault, finding.case.array())

    return _first_finding(f"benchmarks.faults:{fault}", seed, shows_the_fault) is not None


def hunts() -> Iterator[Ratio]:
    """The hunt's best family for each public solver. Only lapjv's has a bound to meet."""
    for name in BUILT_IN:
        if name == "lapjv":
            for seed in SEEDS:
                yield _hunt(name, seed, seconds=120, bound=LAPJV_TIME_RATIO)
        else:
            yield _hunt(name, seed=0, seconds=60, bound=None)


def _hunt(name: str, seed: int, seconds: float, bound: float | None) -> Ratio:
    result = hunt(name, seed=seed, seconds=seconds)
    assert result.catalogue is not None
    best = result.families[0] if result.families else result.catalogue
    kinds = [finding.kind for finding in result.findings]
    return Ratio(
        f"{name}, seed {seed}: time on {result.catalogue.name} / time on {best.name}",
        1 / best.slowdown,
        bound,
        f"slowdown {best.slowdown}, {best.seconds[result.n]:.2g} s, n^{best.exponent}, "
        f"{result.tried} tried, findings: {kinds}",
    )
