"""What an audit found, as text, JSON, JUnit XML and saved cases."""

import hashlib
import re
import textwrap
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from harness import storage
from harness.audit.cases import Case, check_classes
from harness.audit.judge import show
from harness.audit.target import Target

FORMAT, VERSION = "epsa-case", 1


@dataclass(frozen=True)
class Finding:
    kind: str
    input_class: str
    detail: str
    case: Case
    target: Target
    theirs: list[list[int]] | None  # the target's pairs, if it gave any
    ours: dict[str, Any]  # a certificate

    def to_record(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "class": self.input_class,
            "detail": self.detail,
            **self.case.to_record(),
            "theirs": self.theirs,
            "ours": self.ours,
            "reproduction": self.target.reproduction(self.case),
        }

    def save(self, folder: Path) -> Path:
        """The name holds a digest, so another finding never replaces this one."""
        text = storage.to_json(
            {
                "format": FORMAT,
                "version": VERSION,
                "target": asdict(self.target),
                **self.to_record(),
            }
        )
        folder.mkdir(parents=True, exist_ok=True)
        path = (
            folder
            / f"{self.input_class}-{self.kind}-{hashlib.sha256(text.encode()).hexdigest()[:8]}.json"
        )
        storage.write_text(path, text + "\n")
        return path

    def __str__(self) -> str:
        def pairs(arcs: list[list[int]]) -> str:
            return " ".join(f"({i + 1},{j + 1})" for i, j in arcs) or "no pairs"

        ours = self.ours
        if ours["status"] == "optimal":
            answer = f"{pairs(ours['assignment'])}, at cost {show(Fraction(ours['objective']))}"
            u, v = (", ".join(map(str, ours[key])) for key in "uv")
            proof = f"u = [{u}] and v = [{v}] have u + v <= c everywhere, and sum to that cost"
        else:
            rows, columns = ([x + 1 for x in ours[key]] for key in ("rows", "columns"))
            answer, proof = "infeasible", f"rows {rows} can use only columns {columns}"
            if len(rows) < len(columns):
                proof = f"columns {columns} can use only rows {rows}"
        return "\n".join(
            [
                f"{self.kind} on {self.input_class}: {self.detail}",
                f"  matrix  {[list(row) for row in self.case.matrix]} ({self.case.dtype}, "
                f"{self.case.layout})",
                f"  theirs  {'no answer' if self.theirs is None else pairs(self.theirs)}",
                f"  ours    {answer}",
                f"  proof   {proof}",
                "  to reproduce:",
                self.target.reproduction(self.case)
                if self.target.command
                else textwrap.indent(self.target.reproduction(self.case), "    "),
            ]
        )


def load_case(path: Path) -> tuple[Target, str, Case]:
    record = storage.load(path, FORMAT, VERSION)
    try:
        check_classes([record["class"]])
        target = Target(**record["target"] | {"claims": tuple(record["target"]["claims"])})
        return target, record["class"], Case.from_record(record)
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{path} is a damaged case: {type(error).__name__}: {error}") from None


@dataclass
class Tally:
    """One input class: how many cases were judged or refused, and what was found."""

    tested: int = 0
    refused: int = 0
    refusal: str = ""
    findings: list[Finding] = field(default_factory=list)

    @property
    def status(self) -> str:
        return "fail" if self.findings else "pass" if self.tested else "unsupported"


@dataclass
class Report:
    target: Target
    seed: int | None
    classes: dict[str, Tally]

    @property
    def findings(self) -> list[Finding]:
        return [finding for tally in self.classes.values() for finding in tally.findings]

    @property
    def verdict(self) -> str:
        """`unknown` if the target refused everything, so that nothing was tested."""
        statuses = {tally.status for tally in self.classes.values()}
        return "fail" if "fail" in statuses else "pass" if "pass" in statuses else "unknown"

    def to_record(self) -> dict[str, Any]:
        return {
            "target": self.target.name,
            "version": self.target.version,
            "seed": self.seed,
            "verdict": self.verdict,
            "classes": {
                name: {"status": x.status, "tested": x.tested, "refused": x.refused}
                for name, x in self.classes.items()
            },
            "findings": [finding.to_record() for finding in self.findings],
        }

    def to_junit(self) -> str:
        def legal(text: str) -> str:
            return re.sub(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", "?", text)

        statuses = [tally.status for tally in self.classes.values()]
        suite = ElementTree.Element("testsuite", name=legal(f"epsa audit {self.target.name}"))
        for name, tally in self.classes.items():
            test = ElementTree.SubElement(suite, "testcase", classname="epsa.audit", name=name)
            if tally.findings:
                kinds = ", ".join(finding.kind for finding in tally.findings)
                ElementTree.SubElement(test, "failure", message=kinds).text = legal(
                    "\n\n".join(map(str, tally.findings))
                )
            elif not tally.tested:
                ElementTree.SubElement(test, "skipped", message=legal(tally.refusal))
        if nothing := self.verdict == "unknown":
            test = ElementTree.SubElement(
                suite, "testcase", classname="epsa.audit", name="something-was-tested"
            )
            ElementTree.SubElement(test, "error", message="the target refused every input")
        counts = {
            "tests": len(suite),
            "failures": statuses.count("fail"),
            "skipped": statuses.count("unsupported"),
            "errors": int(nothing),
        }
        suite.attrib |= {key: str(count) for key, count in counts.items()}
        return ElementTree.tostring(suite, encoding="unicode") + "\n"
