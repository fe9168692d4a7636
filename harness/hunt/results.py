"""What a hunt returns: families of matrices, with the target's time or count on each."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from harness.audit.findings import Finding
from harness.hunt.growth import fitted_exponent
from harness.hunt.polynomials import Polynomial
from harness.targets.case import Array
from harness.targets.loading import Source
from harness.targets.target import Target
from proofs.families import catalogue
from proofs.families.formula.grid import on_grid
from proofs.families.formula.parsing import Formula


@dataclass
class MeasuredFamily:
    """A family of matrices, and the target's times or counts on it.

    Attributes:
        name: Its name in the catalogue, or its formula.
        generate: The arguments, but for `-n`, with which `epsa generate` writes it.
        build: Returns its matrix of size n.
        seconds: The best time at each n that was timed.
        slowdown: Its time or count at the hunt's n, divided by the catalogue's greatest.
        count: The count at the hunt's n, or None in a hunt by time.
        counts: The count at each n that was run.
        polynomial: The polynomial in n that gives all those counts, if one was confirmed.
        misfit: The size at which the fitted polynomial failed, if it did.
    """

    name: str
    generate: list[str]
    build: Callable[[int], Array] = field(repr=False)
    seconds: dict[int, float] = field(default_factory=dict)
    slowdown: float = 1
    count: int | None = None
    counts: dict[int, int] = field(default_factory=dict)
    polynomial: Polynomial | None = None
    misfit: int | None = None

    @classmethod
    def of_catalogue(cls, name: str, seed: int) -> "MeasuredFamily":
        arguments = [name]
        if catalogue.FAMILIES[name].seeded:
            arguments += ["--seed", str(seed)]
        return cls(name, arguments, partial(catalogue.generate, name, seed=seed))

    @classmethod
    def of_formula(cls, formula: Formula) -> "MeasuredFamily":
        """Its `build` raises DeclinedError at a size where the formula overflows int64."""
        arguments = ["--formula", formula.text, "--shape", "dense"]
        return cls(formula.text, arguments, partial(on_grid, formula.tree))

    @property
    def is_of_catalogue(self) -> bool:
        return self.name in catalogue.FAMILIES

    @property
    def exponent(self) -> float | None:
        """The power of n by which the time or count grows, or None if too few sizes were run."""
        if not self.counts:
            return fitted_exponent(self.seconds) if len(self.seconds) > 1 else None
        smallest = min(self.counts)
        largest = max(self.counts)
        ends: dict[int, float] = {n: self.counts[n] for n in (smallest, largest)}
        if largest < 2 * smallest or 0 in ends.values():  # sizes that are close say too little
            return None
        return fitted_exponent(ends)

    def to_record(self) -> dict[str, Any]:
        record = {
            "name": self.name,
            "slowdown": self.slowdown,
            "generate": self.generate,
            "exponent": self.exponent,
        }
        if self.count is None:
            return record | {"seconds": self.seconds}
        return record | {
            "count": self.count,
            "counts": self.counts,
            "polynomial": self.polynomial.to_record() if self.polynomial else None,
            "misfit": self.misfit,
        }


def catalogue_families(n: int, seed: int) -> list[MeasuredFamily]:
    """Return the catalogue's families that reach size n."""
    return [
        MeasuredFamily.of_catalogue(name, seed)
        for name, entry in catalogue.FAMILIES.items()
        if entry.largest_n >= n
    ]


@dataclass
class HuntResult:
    """What `hunt` returns.

    Attributes:
        target: The solver that was measured.
        n: The size at which families were compared.
        seed: The seed of the search.
        families: Those that beat the catalogue when they were timed afresh, slowest first. With a
            `measure`, the best formulas, greatest count first, whether or not they beat it.
        catalogue: The catalogue's worst family, or None if none of them could be measured.
        uniform: Uniformly random costs, for comparison.
        unconfirmed: Families that were slow in the search, but were not timed often enough since.
        findings: The wrong answers, crashes and hangs that were met on the way.
        source: The files that were tested.
        tried: The number of formulas that were run.
        interrupted: Whether Ctrl-C cut the hunt short.
        refusal: The target's last clean refusal of a matrix, or "".
        measure: The name of the count that was maximised, or None in a hunt by time.
        unused_counts: In a hunt by time, the names of the counts that the target returned.
        candidates: In a hunt by count, the formulas drawn, with the repeats and the unusable ones.
        uncounted: The families that have no count, because their call passed its time limit.
        repeatable: Whether `seed` and `candidates` give these families and counts again. They do
            not if a time limit or Ctrl-C cut something short, or in a hunt by time.
    """

    target: Target
    n: int
    seed: int
    families: list[MeasuredFamily] = field(default_factory=list)
    catalogue: MeasuredFamily | None = None
    uniform: MeasuredFamily | None = None
    unconfirmed: list[MeasuredFamily] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    source: Source = field(default_factory=Source)
    tried: int = 0
    interrupted: bool = False
    refusal: str = ""
    measure: str | None = None
    unused_counts: list[str] = field(default_factory=list)
    candidates: int = 0
    uncounted: list[MeasuredFamily] = field(default_factory=list)
    repeatable: bool = False

    @property
    def verdict(self) -> str:
        """The verdict, which is "fail" after a finding.

        Otherwise it is "unknown" if nothing was measured or a family is `uncounted`, else "pass".
        """
        if self.findings:
            return "fail"
        return "pass" if reported_families(self) and not self.uncounted else "unknown"

    def to_record(self) -> dict[str, Any]:
        """Return the result as `--json` prints it."""
        record = {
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
            "measure": self.measure,
        }
        if self.measure is None:
            return record | {"unused_counts": self.unused_counts}
        return record | {
            "candidates": self.candidates,
            "uncounted": [family.generate for family in self.uncounted],
            "repeatable": self.repeatable,
        }


def reported_families(result: HuntResult) -> list[MeasuredFamily]:
    """Return the rows of the result's table: the families found, and the two to compare with."""
    rows = [*result.families, result.catalogue, result.uniform]
    by_name = {family.name: family for family in rows if family is not None}
    return list(by_name.values())  # the catalogue's worst may be the uniform family itself
