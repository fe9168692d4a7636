"""One fault that was found: as text for a person, and as a saved case that can be replayed."""

import hashlib
import textwrap
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

from harness import storage
from harness.audit.extremes import Extreme, extremes_of
from harness.audit.inputs.membership import classes_of, is_large
from harness.audit.inputs.plan import Trial
from harness.audit.optimum import Certificate, our_pairs
from harness.audit.rounding import exact_sum
from harness.audit.text import MAX_LISTED, show_list, show_number, show_pairs
from harness.targets.case import Case
from harness.targets.claims import OWN_MATRICES, check_classes
from harness.targets.loading import Source
from harness.targets.protocol import Pairs
from harness.targets.target import Target

FORMAT = "epsa-case"
VERSION = 1
DIGEST_LENGTH = 8
WRONG_ANSWERS = frozenset({"suboptimal", "invalid", "missed-infeasible", "false-infeasible"})


@dataclass(frozen=True)
class Finding:
    """A fault of a target, with the input that shows it. `str()` gives the text that is printed.

    Attributes:
        kind: What went wrong, such as "suboptimal" or "hang".
        input_class: The class of input in which it was found.
        detail: A sentence about it.
        case: The input, after shrinking.
        target: The solver that has the fault.
        theirs: The target's pairs, counted from 0, or None if it gave none.
        ours: The certificate of the right answer.
        source: The files that were tested.
        classes: Every class whose traits the case was drawn with.
        needs: The features of the case that shrinking could not remove.
        after: The case that must be solved just before, if the fault depends on that.
        warnings: What the target warned of, when it was given the case.
        is_reproduced: Whether `reproduction` showed the fault in a new process; None if not run.
        related: Other limits of the target's arithmetic, which may have the same cause.

    >>> from harness.audit import audit
    >>> misdescribed = Target("solver:linear_sum_assignment", returns="pairs")
    >>> finding = audit(misdescribed, classes=["ties"], cases=2).findings[0]
    >>> finding.kind, finding.input_class
    ('invalid', 'ties')
    """

    kind: str
    input_class: str
    detail: str
    case: Case
    target: Target
    theirs: Pairs | None
    ours: Certificate
    source: Source = field(default_factory=Source)
    classes: frozenset[str] = frozenset()
    needs: frozenset[str] = frozenset()
    after: Case | None = None
    warnings: tuple[str, ...] = ()
    is_reproduced: bool | None = None
    related: list["Finding"] = field(default_factory=list, init=False, compare=False)

    @property
    def trial(self) -> Trial:
        """The trial that shows the fault."""
        return Trial(self.input_class, self.case, self.classes, self.after)

    @cached_property
    def extreme(self) -> Extreme | None:
        """The chief way in which the shrunk matrix is extreme, or None if it is ordinary."""
        return next(iter(extremes_of(self.case)), None)

    @property
    def severity(self) -> str:
        """A "broken promise" on an ordinary matrix, or an "undocumented limit"."""
        return "broken promise" if self.extreme is None else "undocumented limit"

    @cached_property
    def matrix_class(self) -> str:
        """The class that best describes the shrunk matrix, which may not be where it was found."""
        classes = classes_of(self.case)
        is_unshrunk_worst_case = self.input_class == "worst-cases" and is_large(self.case)
        if self.input_class in classes or is_unshrunk_worst_case:
            return self.input_class
        # Shrinking makes ties, whether or not they matter.
        return next((name for name in classes if name != "ties"), "small-integers")

    @property
    def symptom(self) -> str:
        """What two failures must share to be one fault: the kind, or an exception's class."""
        return self.detail.split(":")[0] if self.kind == "exception" else self.kind

    @property
    def reproduction(self) -> str:
        """A few lines that show the fault without this package."""
        return write_reproduction(self.target, self.source, self.trial, self.kind)

    def to_record(self) -> dict[str, Any]:
        """Return the finding as `--json` prints it."""
        record: dict[str, Any] = {
            "kind": self.kind,
            "class": self.input_class,
            "classes": sorted(self.classes),
            "matrix_class": self.matrix_class,
            "severity": self.severity,
            "detail": self.detail,
            "warnings": list(self.warnings),
            "reproduced": self.is_reproduced,
            "needs": sorted(self.needs),
            "file": self.source.file,
            **self.case.to_record(),
        }
        if self.after is not None:
            record["after"] = self.after.to_record()
        record |= {"theirs": self.theirs, "ours": self.ours, "reproduction": self.reproduction}
        record["related"] = [finding.to_record() for finding in self.related]
        return record

    def save(self, folder: Path) -> Path:
        """Write a case for `replay` into the folder, and return its path.

        The file's name holds a digest, so that another finding never replaces this one.
        """
        header = {"format": FORMAT, "version": VERSION, "target": asdict(self.target)}
        text = storage.to_json(header | self.to_record())
        digest = hashlib.sha256(text.encode()).hexdigest()[:DIGEST_LENGTH]
        path = folder / f"{self.input_class}-{self.kind}-{digest}.json"
        folder.mkdir(parents=True, exist_ok=True)
        storage.write_text(path, text + "\n")
        return path

    def __str__(self) -> str:
        return self.describe()

    def describe(self, saved: Path | None = None) -> str:
        """Return the text for a person. `saved` is the path of its saved case, if it has one.

        A large matrix is given only once: in the saved case, or failing that in the reproduction.
        """
        case = self.case
        is_listed = max(case.shape) <= MAX_LISTED
        theirs = "no answer" if self.theirs is None else show_pairs(self.theirs)

        lines = [
            f"{self.kind} on {self.matrix_class}: {self.detail}",
            f"  input   {self._about_the_input()}",
            f"  tested  {self.source}",
            f"  matrix  {_show_matrix(case)}",
        ]
        if self.needs:
            lines.append(f"  needs   {', '.join(sorted(self.needs))}")
        lines += [f"  warned  {warning}" for warning in self.warnings]
        lines += [
            f"  theirs  {theirs}",
            f"  ours    {self._our_answer()}",
            f"  proof   {self._our_proof()}",
        ]
        for other in self.related:
            lines.append(f"  also    {other.kind} on {_show_matrix(other.case)}: {other.detail}")
        if self.is_reproduced is None:
            lines.append("  note    the reproduction has not been run in a new process")
        elif not self.is_reproduced:
            lines.append("  note    the reproduction did not show the fault in a new process")
        if saved and not is_listed:
            lines.append('  to reproduce: see "reproduction" in the saved case')
        else:
            indent = "" if self.target.command else "    "  # a here-document cannot be indented
            lines += ["  to reproduce:", textwrap.indent(self.reproduction, indent)]
        if saved:
            lines.append(f"  saved: epsa replay {saved}")
        return "\n".join(lines)

    def _about_the_input(self) -> str:
        if self.extreme is None:
            text = f"ordinary, so this is a {self.severity}"
        else:
            text = f"extreme ({self.extreme}), so this is an {self.severity}"
        if self.matrix_class != self.input_class:
            text += f"; first met in {self.input_class}"
        return text

    def _our_answer(self) -> str:
        if self.ours["status"] == "optimal":
            pairs = our_pairs(self.case, self.ours)
            total = exact_sum(self.case.matrix[i][j] for i, j in pairs)
            answer = f"{show_pairs(pairs)}, at cost {show_number(total)}"
        else:
            answer = "infeasible"
        return f"a refusal; or, with NaN forbidden, {answer}" if self.case.has_nan else answer

    def _our_proof(self) -> str:
        ours = self.ours
        if ours["status"] != "optimal":
            rows = show_list(i + 1 for i in ours["rows"])
            columns = show_list(j + 1 for j in ours["columns"])
            if len(ours["rows"]) < len(ours["columns"]):
                return f"columns {columns} can use only rows {rows}"
            return f"rows {rows} can use only columns {columns}"

        contract = self.target.contract
        relation = ">=" if contract.maximize else "<="
        duals = f"u = {show_list(ours['u'])} and v = {show_list(ours['v'])}"
        feasibility = f"{duals} have u + v {relation} c everywhere"
        if not contract.may_skip_rows:
            return f"{feasibility}, and sum to that cost"
        price = "a prohibitive price" if contract.partial else "the limit"
        return (
            f"with a spare column for each row, at {price}, {feasibility}, "
            f"and sum to that matrix's optimum, {show_number(Fraction(ours['objective']))}"
        )


def _show_matrix(case: Case) -> str:
    m, n = case.shape
    is_listed = m * n > 0 and max(m, n) <= MAX_LISTED
    matrix = [list(row) for row in case.matrix] if is_listed else f"{m} by {n}"
    return f"{matrix} ({case.dtype}, {case.layout})"


def write_reproduction(target: Target, source: Source, trial: Trial, kind: str) -> str:
    """Return the lines that show a fault of this kind on the trial's case."""
    return target.reproduction(
        trial.case,
        source.keywords,
        trial.after,
        twice=kind == "nondeterministic",
        show_input=kind == "mutation",
    )


def load_case(path: Path) -> tuple[Target, Trial]:
    """Read what `Finding.save` wrote. Raise ValueError if the file is anything else."""
    record = storage.load(path, FORMAT, VERSION)
    try:
        return _read_case(record)
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{path} is a damaged case: {type(error).__name__}: {error}") from None


def _read_case(record: dict[str, Any]) -> tuple[Target, Trial]:
    input_class = record["class"]
    classes = record.get("classes", [input_class])
    check_classes(classes if input_class == OWN_MATRICES else [input_class, *classes])
    claims = tuple(record["target"]["claims"])
    target = Target(**record["target"] | {"claims": claims})
    case = Case.from_record(record)
    unbounded = -target.contract.forbidden
    if any(unbounded in row for row in case.matrix):
        raise ValueError(f"the matrix has the entry {unbounded}")
    after = Case.from_record(record["after"]) if "after" in record else None
    return target, Trial(input_class, case, frozenset(classes), after)
