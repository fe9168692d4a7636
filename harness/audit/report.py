"""The result of a whole audit: a tally for each class of input, and the verdict that follows."""

import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from itertools import chain
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from harness.audit.findings import Finding
from harness.targets.loading import Source
from harness.targets.target import Target

_ILLEGAL_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass
class Tally:
    """What happened in one class of input.

    Attributes:
        tested: The number of cases that were judged.
        refused: The number of cases that the target refused cleanly.
        refusal: The last of those refusals.
        findings: The faults that showed here. Other classes may share them.
        untried: The number of planned cases that were not tried.
        reason: Why they were not, if the audit ran to its end.
        largest: The most pairs that a tested case asked for.
        undecided: The number of cases whose answer the budget could not afford to wait for.
    """

    tested: int = 0
    refused: int = 0
    refusal: str = ""
    findings: list[Finding] = field(default_factory=list)
    untried: int = 0
    reason: str = ""
    largest: int = 0
    undecided: int = 0

    @property
    def status(self) -> str:
        """One of "fail", "pass", "untried" and "unsupported"."""
        if self.findings:
            return "fail"
        if self.tested:
            return "pass"
        if (self.untried or self.undecided) and not self.refused:
            return "untried"
        return "unsupported"

    def to_record(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "tested": self.tested,
            "refused": self.refused,
            "untried": self.untried,
            "undecided": self.undecided,
            "largest": self.largest,
        }


@dataclass
class Report:
    """What `audit` and `replay` return.

    Attributes:
        target: The solver that was audited.
        seed: The seed of the matrices, or None for a replay.
        classes: The tally of each class of input, by name.
        source: The files that were tested.
        cut_short: Why the audit did not run to its end, or "".
        may_hang: The time ran out in a long wait, which had not yet reached the timeout.
        emptied: The chosen classes that were left out, as all their matrices are in skipped ones.

    >>> report = Report(Target("mine:solve"), 0, {"ties": Tally(tested=9), "nan": Tally(refused=4)})
    >>> report.verdict, report.refused, report.classes["nan"].status
    ('pass', 4, 'unsupported')
    """

    target: Target
    seed: int | None
    classes: dict[str, Tally]
    source: Source = field(default_factory=Source)
    cut_short: str = ""
    may_hang: bool = False
    emptied: tuple[str, ...] = ()

    @property
    def findings(self) -> list[Finding]:
        """Each fault once, however many classes showed it. The broken promises come first."""
        findings = distinct(chain.from_iterable(tally.findings for tally in self.classes.values()))
        return sorted(findings, key=lambda finding: finding.extreme is not None)

    @property
    def undecided(self) -> int:
        return sum(tally.undecided for tally in self.classes.values())

    @property
    def untried(self) -> int:
        return sum(tally.untried for tally in self.classes.values())

    @property
    def refused(self) -> int:
        return sum(tally.refused for tally in self.classes.values())

    @property
    def verdict(self) -> str:
        """One of "fail", "pass" and "unknown".

        With no finding, it is "unknown" if the target may hang, if a case is undecided, if a whole
        class was never reached, or if every input was refused.
        """
        statuses = {tally.status for tally in self.classes.values()}
        if "fail" in statuses:
            return "fail"
        if self.may_hang or self.undecided or "untried" in statuses or "pass" not in statuses:
            return "unknown"
        return "pass"

    @property
    def left_out(self) -> str:
        """A sentence on what was planned and not tried, and why; or "" if nothing was."""
        parts = []
        if self.undecided:
            parts.append(f"{self.undecided} undecided (too little time to tell slow from hung)")
        if self.untried:
            tested = sum(tally.tested for tally in self.classes.values())
            planned = tested + self.refused + self.undecided + self.untried
            reasons = "; ".join(self._reasons())
            parts.append(f"{self.untried} of {planned} cases untried ({reasons})")
        if self.emptied:
            parts.append(f"also skipped, as part of a skipped class: {', '.join(self.emptied)}")
        return "; ".join(parts)

    def _reasons(self) -> list[str]:
        if not self.cut_short:
            return [
                f"{tally.untried} of {name}, {tally.reason}"
                for name, tally in self.classes.items()
                if tally.reason
            ]
        unreached = [name for name, tally in self.classes.items() if tally.status == "untried"]
        if not unreached:
            return [self.cut_short]
        return [self.cut_short, f"none of {', '.join(unreached)} was tried"]

    def to_record(self) -> dict[str, Any]:
        """Return the report as `--json` prints it."""
        return {
            "target": self.target.name,
            "version": self.target.version,
            "file": self.source.file,
            "files": self.source.files,
            "contract": asdict(self.target.contract),
            "seed": self.seed,
            "verdict": self.verdict,
            "untried": self.untried,
            "undecided": self.undecided,
            "left_out": self.left_out,
            "classes": {name: tally.to_record() for name, tally in self.classes.items()},
            "findings": [finding.to_record() for finding in self.findings],
        }

    def to_junit(self) -> str:
        """Return the report as JUnit XML, with a test for each class."""
        suite = Element("testsuite", name=_legal(f"epsa audit {self.target.name}"))
        properties = SubElement(suite, "properties")
        SubElement(properties, "property", name="tested", value=_legal(str(self.source)))
        SubElement(properties, "property", name="left_out", value=_legal(self.left_out))
        for name, tally in self.classes.items():
            _add_outcome(_add_test(suite, name), tally)
        if self.verdict == "unknown":  # skipped tests alone would look like a pass
            test = _add_test(suite, "something-was-tested")
            SubElement(test, "error", message=self.left_out or "the target refused every input")
        counted = {
            "tests": "testcase",
            "failures": "testcase/failure",
            "skipped": "testcase/skipped",
            "errors": "testcase/error",
        }
        for attribute, path in counted.items():
            suite.set(attribute, str(len(suite.findall(path))))
        return tostring(suite, encoding="unicode") + "\n"


def distinct(findings: Iterable[Finding]) -> list[Finding]:
    """Keep each object once. A finding holds a certificate, so it cannot go into a set."""
    return list({id(finding): finding for finding in findings}.values())


def _add_test(suite: Element, name: str) -> Element:
    return SubElement(suite, "testcase", classname="epsa.audit", name=name)


def _add_outcome(test: Element, tally: Tally) -> None:
    if tally.findings:
        kinds = ", ".join(finding.kind for finding in tally.findings)
        failure = SubElement(test, "failure", message=kinds)
        failure.text = _legal("\n\n".join(map(str, tally.findings)))
    elif not tally.tested:
        SubElement(test, "skipped", message=_legal(tally.refusal or "untried"))


def _legal(text: str) -> str:
    return _ILLEGAL_IN_XML.sub("?", text)
