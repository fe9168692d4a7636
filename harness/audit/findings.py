"""What an audit found, as text, JSON, JUnit XML and saved cases."""

import hashlib
import math
import re
import textwrap
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from harness import storage
from harness.audit.cases import Case, check_classes
from harness.audit.judge import MAX_LISTED, show, show_list, show_pairs
from harness.audit.plan import Trial
from harness.targets.contract import our_pairs
from harness.targets.target import Source, Target

FORMAT, VERSION = "epsa-case", 1
HISTORY = "earlier calls, or chance"  # what a fault needs if a new process does not show it


@dataclass(frozen=True)
class Finding:
    kind: str
    input_class: str
    detail: str
    case: Case
    target: Target
    theirs: list[list[int]] | None  # the target's pairs, if it gave any
    ours: dict[str, Any]  # a certificate
    source: Source = field(default_factory=Source)
    classes: frozenset[str] = frozenset()  # those that the case was drawn from
    needs: frozenset[str] = frozenset()  # the oddities that shrinking could not remove
    after: Case | None = None  # the call that must come just before it

    @property
    def symptom(self) -> str:
        return self.detail.split(":")[0] if self.kind == "exception" else self.kind

    @property
    def reproduction(self) -> str:
        return self.target.reproduction(self.case, self.source.keywords, self.after)

    def to_record(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "class": self.input_class,
            "classes": sorted(self.classes),
            "detail": self.detail,
            "needs": sorted(self.needs),
            "file": self.source.file,
            **self.case.to_record(),
            **({"after": self.after.to_record()} if self.after else {}),
            "theirs": self.theirs,
            "ours": self.ours,
            "reproduction": self.reproduction,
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
        return self.describe()

    def describe(self, saved: Path | None = None) -> str:
        """A large matrix is given once: in the file, if it was `saved`, or in the reproduction."""
        case, is_large = self.case, max(self.case.shape) > MAX_LISTED
        matrix = [list(row) for row in case.matrix]
        shown = "{} by {}".format(*case.shape) if is_large or not math.prod(case.shape) else matrix
        answer, proof = self._our_answer()
        lines = [
            f"{self.kind} on {self.input_class}: {self.detail}",
            f"  tested  {self.source}",
            f"  matrix  {shown} ({case.dtype}, {case.layout})",
            *[f"  needs   {', '.join(sorted(self.needs))}"] * bool(self.needs),
            f"  theirs  {'no answer' if self.theirs is None else show_pairs(self.theirs)}",
            f"  ours    {'a refusal; or, with NaN forbidden, ' * case.has_nan}{answer}",
            f"  proof   {proof}",
        ]
        if is_large and saved:
            lines.append('  to reproduce: see "reproduction" in the saved case')
        else:
            indent = "" if self.target.command else "    "
            lines += ["  to reproduce:", textwrap.indent(self.reproduction, indent)]
        return "\n".join(lines + [f"  saved: epsa replay {saved}"] * bool(saved))

    def _our_answer(self) -> tuple[str, str]:
        ours, contract = self.ours, self.target.contract
        if ours["status"] != "optimal":
            rows, columns = (show_list(x + 1 for x in ours[key]) for key in ("rows", "columns"))
            if len(ours["rows"]) < len(ours["columns"]):
                return "infeasible", f"columns {columns} can use only rows {rows}"
            return "infeasible", f"rows {rows} can use only columns {columns}"
        pairs = our_pairs(self.case, ours)
        total = sum((Fraction(self.case.matrix[i][j]) for i, j in pairs), Fraction(0))
        u, v = (show_list(ours[key]) for key in "uv")
        proof = f"u = {u} and v = {v} have u + v {'>=' if contract.maximize else '<='} c everywhere"
        if contract.may_skip_rows:
            price = "a prohibitive price" if contract.partial else "the limit"
            proof = (
                f"with a spare column for each row, at {price}, {proof}, "
                f"and sum to that matrix's optimum, {show(Fraction(ours['objective']))}"
            )
        else:
            proof += ", and sum to that cost"
        return f"{show_pairs(pairs)}, at cost {show(total)}", proof


def load_finding(path: Path) -> tuple[Target, Trial]:
    record = storage.load(path, FORMAT, VERSION)
    try:
        classes = record.get("classes", [record["class"]])
        check_classes([record["class"], *classes])
        target = Target(**record["target"] | {"claims": tuple(record["target"]["claims"])})
        case, unbounded = Case.from_record(record), -target.contract.sign * math.inf
        if any(unbounded in row for row in case.matrix):
            raise ValueError(f"the matrix has the entry {unbounded}")
        after = Case.from_record(record["after"]) if "after" in record else None
        return target, Trial(record["class"], case, frozenset(classes), after)
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{path} is a damaged case: {type(error).__name__}: {error}") from None


def load_case(path: Path) -> tuple[Target, str, Case]:
    target, trial = load_finding(path)
    return target, trial.input_class, trial.case


@dataclass
class Tally:
    """One input class: how many cases were judged or refused, and what was found."""

    tested: int = 0
    refused: int = 0
    refusal: str = ""
    findings: list[Finding] = field(default_factory=list)  # other classes may share them
    untried: int = 0
    reason: str = ""  # why, if the audit ran to its end
    largest: int = 0  # the most pairs that a tested case asked for

    @property
    def status(self) -> str:
        if self.findings or self.tested:
            return "fail" if self.findings else "pass"
        return "untried" if self.untried and not self.refused else "unsupported"


@dataclass
class Report:
    target: Target
    seed: int | None
    classes: dict[str, Tally]
    source: Source = field(default_factory=Source)
    cut_short: str = ""  # why the audit did not run to its end
    may_hang: bool = False  # it ended in a long wait that had not yet reached the timeout

    @property
    def findings(self) -> list[Finding]:
        return list({id(x): x for tally in self.classes.values() for x in tally.findings}.values())

    @property
    def untried(self) -> int:
        return sum(tally.untried for tally in self.classes.values())

    @property
    def refused(self) -> int:
        return sum(tally.refused for tally in self.classes.values())

    @property
    def verdict(self) -> str:
        """`unknown` if the target refused everything, or a whole class was never reached."""
        statuses = {tally.status for tally in self.classes.values()}
        if "fail" in statuses:
            return "fail"
        is_open = self.may_hang or "untried" in statuses or "pass" not in statuses
        return "unknown" if is_open else "pass"

    @property
    def left_out(self) -> str:
        """What was planned and not tried, and why; or ""."""
        if not self.untried:
            return ""
        tallies = self.classes.items()
        reasons = [f"{x.untried} of {name}, {x.reason}" for name, x in tallies if x.reason]
        if self.cut_short:
            never = [name for name, x in tallies if x.status == "untried"]
            reasons = [self.cut_short, *[f"none of {', '.join(never)} was tried"] * bool(never)]
        planned = self.untried + self.refused + sum(x.tested for _, x in tallies)
        return f"{self.untried} of {planned} cases untried ({'; '.join(reasons)})"

    def to_record(self) -> dict[str, Any]:
        return {
            "target": self.target.name,
            "version": self.target.version,
            "file": self.source.file,
            "files": self.source.files,
            "contract": asdict(self.target.contract),
            "seed": self.seed,
            "verdict": self.verdict,
            "untried": self.untried,
            "left_out": self.left_out,
            "classes": {
                name: {
                    key: getattr(x, key)
                    for key in ("status", "tested", "refused", "untried", "largest")
                }
                for name, x in self.classes.items()
            },
            "findings": [finding.to_record() for finding in self.findings],
        }

    def to_junit(self) -> str:
        def legal(text: str) -> str:
            return re.sub(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", "?", text)

        statuses = [tally.status for tally in self.classes.values()]
        suite = ElementTree.Element("testsuite", name=legal(f"epsa audit {self.target.name}"))
        properties = ElementTree.SubElement(suite, "properties")
        for key, value in (("tested", str(self.source)), ("left_out", self.left_out)):
            ElementTree.SubElement(properties, "property", name=key, value=legal(value))
        for name, tally in self.classes.items():
            test = ElementTree.SubElement(suite, "testcase", classname="epsa.audit", name=name)
            if tally.findings:
                kinds = ", ".join(finding.kind for finding in tally.findings)
                ElementTree.SubElement(test, "failure", message=kinds).text = legal(
                    "\n\n".join(map(str, tally.findings))
                )
            elif not tally.tested:
                ElementTree.SubElement(test, "skipped", message=legal(tally.refusal or "untried"))
        if nothing := self.verdict == "unknown":
            test = ElementTree.SubElement(
                suite, "testcase", classname="epsa.audit", name="something-was-tested"
            )
            ElementTree.SubElement(
                test, "error", message=self.left_out or "the target refused every input"
            )
        counts = {
            "tests": len(suite.findall("testcase")),
            "failures": statuses.count("fail"),
            "skipped": statuses.count("unsupported") + statuses.count("untried"),
            "errors": int(nothing),
        }
        suite.attrib |= {key: str(count) for key, count in counts.items()}
        return ElementTree.tostring(suite, encoding="unicode") + "\n"
