"""What a hunt found, and the timer that lets only right answers count."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from harness.audit.findings import Finding
from harness.audit.judge import UNSUPPORTED
from harness.audit.plan import Trial
from harness.audit.session import FIRST_CALL_FACTOR, Session
from harness.hunt import mutation
from harness.hunt.growth import exponent
from harness.hunt.mutation import Tree
from harness.targets.matrix import Array, Case
from harness.targets.process import Worker
from harness.targets.target import Source, Target
from proofs.families import catalogue
from proofs.families.formula.grid import on_grid
from proofs.families.formula.parsing import Formula


@dataclass
class Timed:
    """A family, by the arguments with which `epsa generate` writes it, and its time at each n."""

    name: str
    generate: list[str]
    build: Callable[[int], Array] = field(repr=False)
    seconds: dict[int, float] = field(default_factory=dict)
    slowdown: float = 1  # against the catalogue's slowest

    @property
    def exponent(self) -> float | None:
        return exponent(self.seconds) if len(self.seconds) > 1 else None

    def to_record(self) -> dict[str, Any]:
        return {
            key: getattr(self, key)
            for key in ("name", "slowdown", "generate", "seconds", "exponent")
        }


@dataclass
class Catch:
    """`families` beat `catalogue` when timed afresh. `unconfirmed` ones were not timed enough."""

    target: Target
    n: int
    seed: int
    families: list[Timed] = field(default_factory=list)
    catalogue: Timed | None = None
    uniform: Timed | None = None
    unconfirmed: list[Timed] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    source: Source = field(default_factory=Source)
    tried: int = 0
    interrupted: bool = False
    refusal: str = ""  # the last one

    @property
    def verdict(self) -> str:
        return "fail" if self.findings else "pass" if self.catalogue else "unknown"

    def to_record(self) -> dict[str, Any]:
        return {
            "target": self.target.name,
            "version": self.target.version,
            "file": self.source.file,
            **{key: getattr(self, key) for key in ("n", "seed", "verdict", "tried", "interrupted")},
            "families": [x.to_record() for x in self.families],
            "catalogue": self.catalogue and self.catalogue.to_record(),
            "uniform": self.uniform and self.uniform.to_record(),
            "unconfirmed": [x.generate for x in self.unconfirmed],
            "findings": [x.to_record() for x in self.findings],
        }


def of_catalogue(name: str, seed: int) -> Timed:
    arguments = [name, *["--seed", str(seed)] * catalogue.FAMILIES[name].seeded]
    return Timed(name, arguments, lambda n: catalogue.generate(name, n, seed=seed))


def of_formula(tree: Tree) -> Timed:
    formula = Formula(text := mutation.text(tree))
    return Timed(text, ["--formula", text, "--shape", "dense"], lambda n: on_grid(formula.tree, n))


class Timer:
    """Times right answers. Anything else becomes a finding, once for each symptom."""

    def __init__(self, worker: Worker, catch: Catch, found: Callable[[Finding], None]) -> None:
        self.session, self.catch, self.found = Session(worker), catch, found
        self.limit = max(
            worker.timeout, min(FIRST_CALL_FACTOR * worker.timeout, worker.remaining / 2)
        )
        catch.source = worker.source
        self.session.wants_kernel |= catch.n > 128 or "solver.kernel" in sys.modules

    def __call__(self, family: Timed, array: Array, *, judged: bool) -> float | None:
        reply = self.session.worker.ask({"array": array}, round(self.limit, 1) or self.limit)
        if judged or "pairs" not in reply:
            trial = Trial("worst-cases", Case.of(array), frozenset(["large"]))
            if faults := self.session.judged(trial, reply):
                for finding in faults.values():
                    self._file(finding, f"{family.name} at n = {len(array)}")
                return None
        return max(float(reply["work"]), 1e-7)

    def _file(self, finding: Finding, origin: str) -> None:
        if finding.kind == UNSUPPORTED:
            self.catch.refusal = finding.detail
            return
        if any(x.symptom == finding.symptom for x in self.catch.findings):
            return
        forms = [finding]
        try:
            if finding.kind != "hang":  # too slow to shrink, and its formula describes it
                self.session.shrunk(finding, forms)
        finally:
            finding = replace(forms[-1], detail=f"{forms[-1].detail} (from {origin})")
            self.catch.findings.append(finding)
            self.found(finding)
