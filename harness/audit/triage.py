"""Sorting failures into faults, so that one fault makes one finding.

A faulty solver fails on hundreds of cases. A failure counts towards a known fault if it has the
same symptom, on a case with every feature that the fault needs. Any other failure is investigated.
It may then turn out to be a known fault after all, or a plainer form that replaces one, or new.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from harness.audit import features
from harness.audit.features import EARLIER_CALLS
from harness.audit.findings import Finding
from harness.audit.investigation import Investigation
from harness.audit.report import Tally, distinct
from harness.audit.session import Session
from harness.targets.case import Case
from harness.targets.protocol import LOSSES

# Once so many failures with one symptom in one class have shrunk to known faults, later ones are
# taken to be the same without shrinking. If shrinking is costly, one such failure is enough.
MAX_REDISCOVERIES = 3
WRONG_ANSWERS = {"suboptimal", "invalid", "missed-infeasible", "nondeterministic"}


@dataclass
class Fault:
    finding: Finding
    failures: Counter[str] = field(default_factory=Counter)  # by class of input


class Triage:
    """Keeps the known faults, lists them in the `tallies`, and tells `found` of each new one."""

    def __init__(
        self, session: Session, tallies: dict[str, Tally], found: Callable[[Finding], None]
    ) -> None:
        self._session = session
        self._tallies = tallies
        self._found = found
        self._faults: list[Fault] = []
        # For each class and symptom, the known findings that its failures have shrunk to.
        self._rediscovered: dict[tuple[str, str], list[Finding]] = defaultdict(list)

    def likely_losses(self, case: Case) -> list[Fault]:
        """Return the known faults that cost us the worker, and that this case may well show."""
        losses = [fault for fault in self._faults if fault.finding.kind in LOSSES]
        if not losses:
            return []
        present = self._session.features(case)
        return [fault for fault in losses if fault.finding.needs <= present]

    def add(self, failure: Finding, previous_case: Case) -> None:
        """Count a failure towards a known fault, or investigate it and announce a new one."""
        failure = replace(failure, needs=self._session.features(failure.case))
        known = self._fault_explaining(failure)
        if known is not None:
            self._count(known, failure.input_class)
        elif self._keeps_shrinking_to_known_faults(failure):
            latest = self._rediscovered[failure.input_class, failure.symptom][-1]
            self._count_or_announce(failure, self._fault_explaining(latest))
        else:
            self._investigate(failure, previous_case)

    def _keeps_shrinking_to_known_faults(self, failure: Finding) -> bool:
        earlier = self._rediscovered[failure.input_class, failure.symptom]
        needs_restarts = any(EARLIER_CALLS in finding.needs for finding in earlier)
        is_costly = failure.kind in LOSSES or needs_restarts
        return len(earlier) >= (1 if is_costly else MAX_REDISCOVERIES)

    def _investigate(self, failure: Finding, previous_case: Case) -> None:
        investigation = Investigation(self._session, failure)
        try:
            investigation.shrink()
            if investigation.is_dismissed or self._fault_explaining(investigation.finding):
                return
            # All faults that need earlier calls count as one. So the search for the earlier call,
            # which costs another restart, is made only for the first of them.
            is_first = all(EARLIER_CALLS not in fault.finding.needs for fault in self._faults)
            investigation.retry_in_new_process(previous_case if is_first else None)
        finally:  # even if the time has run out, or the user has pressed Ctrl-C
            if not investigation.is_dismissed:
                self._conclude(investigation.finding)

    def _conclude(self, finding: Finding) -> None:
        known = self._fault_explaining(finding)
        if known is not None:
            self._rediscovered[finding.input_class, finding.symptom].append(known.finding)
        self._count_or_announce(finding, known)

    def _count_or_announce(self, finding: Finding, known: Fault | None) -> None:
        if known is not None:
            self._count(known, finding.input_class)
            return
        new = Fault(finding)
        self._count(new, finding.input_class)
        self._replace_faults_explained_by(new)
        self._found(finding)

    def _count(self, fault: Fault, input_class: str) -> None:
        fault.failures[input_class] += 1
        tally = self._tallies[input_class]
        tally.findings = distinct([*tally.findings, fault.finding])

    def _fault_explaining(self, failure: Finding) -> Fault | None:
        return next((fault for fault in self._faults if explains(fault.finding, failure)), None)

    def _replace_faults_explained_by(self, new: Fault) -> None:
        """Add a fault. It takes the place of each known one of which it is a plainer form."""
        plainer = new.finding
        self._faults = [fault for fault in self._faults if not explains(plainer, fault.finding)]
        self._faults.append(new)
        for tally in self._tallies.values():
            tally.findings = distinct(
                plainer if explains(plainer, finding) else finding for finding in tally.findings
            )


def explains(known: Finding, other: Finding) -> bool:
    """Whether `other` is taken to be the same fault as `known`."""
    if EARLIER_CALLS in known.needs or EARLIER_CALLS in other.needs:
        return EARLIER_CALLS in known.needs and EARLIER_CALLS in other.needs
    return _are_alike(known, other) and _essential_needs(known) <= other.needs


def _are_alike(known: Finding, other: Finding) -> bool:
    if known.symptom == other.symptom:
        return True
    # A solver that does not check for NaN can give any kind of wrong answer.
    if features.NAN in known.needs and {known.kind, other.kind} <= WRONG_ANSWERS:
        return True
    # An assignment that uses a forbidden arc or a NaN is suboptimal by an infinite amount.
    has_gaps = features.FORBIDDEN_ARCS in other.needs or features.NAN in other.needs
    may_use_a_gap = has_gaps and other.kind in ("invalid", "missed-infeasible")
    return known.kind == "suboptimal" and may_use_a_gap


def _essential_needs(known: Finding) -> features.Features:
    """Return the features that another case must have, to show the same fault."""
    if features.NAN in known.needs:  # the fault is not to check for it, whatever else is there
        return frozenset([features.NAN])
    if features.UNUSUAL_TYPE in known.needs:  # each type's range ends at different numbers
        return known.needs - {features.NEGATIVE_COSTS, features.BIG_COSTS, features.HUGE_INTEGERS}
    return known.needs
