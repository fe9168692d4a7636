"""What a hunt returns: families of matrices, with the target's time on each."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from harness.audit.findings import Finding
from harness.hunt.growth import fitted_exponent
from harness.targets.case import Array
from harness.targets.loading import Source
from harness.targets.target import Target
from proofs.families import catalogue
from proofs.families.formula.grid import on_grid
from proofs.families.formula.parsing import Formula


@dataclass
class TimedFamily:
    """A family of matrices, and the target's times on it.

    Attributes:
        name: Its name in the catalogue, or its formula.
        generate: The arguments, but for `-n`, with which `epsa generate` writes it.
        build: Returns its matrix of size n.
        seconds: The best time at each n that was timed.
        slowdown: Its time at the hunt's n, divided by that of the catalogue's slowest family.
    """

    name: str
    generate: list[str]
    build: Callable[[int], Array] = field(repr=False)
    seconds: dict[int, float] = field(default_factory=dict)
    slowdown: float = 1

    @classmethod
    def of_catalogue(cls, name: str, seed: int) -> "TimedFamily":
        arguments = [name]
        if catalogue.FAMILIES[name].seeded:
            arguments += ["--seed", str(seed)]
        return cls(name, arguments, partial(catalogue.generate, name, seed=seed))

    @classmethod
    def of_formula(cls, formula: Formula) -> "TimedFamily":
        """Its `build` raises DeclinedError at a size where the formula overflows int64."""
        arguments = ["--formula", formula.text, "--shape", "dense"]
        return cls(formula.text, arguments, partial(on_grid, formula.tree))

    @property
    def exponent(self) -> float | None:
        """The power of n by which the time grows, or None if only one size was timed."""
        return fitted_exponent(self.seconds) if len(self.seconds) > 1 else None

    def to_record(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "slowdown": self.slowdown,
            "generate": self.generate,
            "seconds": self.seconds,
            "exponent": self.exponent,
        }


@dataclass
class HuntResult:
    """What `hunt` returns.

    Attributes:
        target: The solver that was timed.
        n: The size at which families were compared.
        seed: The seed of the search.
        families: Those that beat the catalogue when they were timed afresh, slowest first.
        catalogue: The catalogue's slowest family, or None if nothing could be timed.
        uniform: Uniformly random costs, for comparison.
        unconfirmed: Families that were slow in the search, but were not timed often enough since.
        findings: The wrong answers, crashes and hangs that were met on the way.
        source: The files that were tested.
        tried: The number of formulas that were timed.
        interrupted: Whether Ctrl-C cut the hunt short.
        refusal: The target's last clean refusal of a matrix, or "".
    """

    target: Target
    n: int
    seed: int
    families: list[TimedFamily] = field(default_factory=list)
    catalogue: TimedFamily | None = None
    uniform: TimedFamily | None = None
    unconfirmed: list[TimedFamily] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    source: Source = field(default_factory=Source)
    tried: int = 0
    interrupted: bool = False
    refusal: str = ""

    @property
    def verdict(self) -> str:
        """The verdict: "fail" after a finding, "unknown" if nothing was timed, else "pass"."""
        if self.findings:
            return "fail"
        return "pass" if self.catalogue else "unknown"

    def to_record(self) -> dict[str, Any]:
        """Return the result as `--json` prints it."""
        return {
            "target": self.target.name,
            "version": self.target.version,
            "file": self.source.file,
            "n": self.n,
            "seed": self.seed,
            "verdict": self.verdict,
            "tried": self.tried,
            "interrupted": self.interrupted,
            "families": [family.to_record() for family in self.families],
            "catalogue": self.catalogue.to_record() if self.catalogue else None,
            "uniform": self.uniform.to_record() if self.uniform else None,
            "unconfirmed": [family.generate for family in self.unconfirmed],
            "findings": [finding.to_record() for finding in self.findings],
        }


def reported_families(result: HuntResult) -> list[TimedFamily]:
    """Return the rows of the result's table: the slow families, and the two to compare with."""
    rows = [*result.families, result.catalogue, result.uniform]
    by_name = {family.name: family for family in rows if family is not None}
    return list(by_name.values())  # the catalogue's slowest may be the uniform family itself
