"""Sorting failures into faults, so that one fault makes one finding.

A faulty solver fails on hundreds of cases. A failure counts towards a known fault if that explains
it (see `causes`). Any other failure is investigated. It may then turn out to be a known fault after
all, or a plainer form that replaces one, or new.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from harness.audit.causes import explains, is_plainer_form, limits_of_arithmetic
from harness.audit.extremes import Extreme
from harness.audit.features import EARLIER_CALLS
from harness.audit.findings import Finding
from harness.audit.investigation import Investigation
from harness.audit.report import Tally, distinct
from harness.audit.session import Session
from harness.targets.case import Case
from harness.targets.claims import OWN_MATRICES
from harness.targets.protocol import LOSSES

# Once so many failures of one group have shrunk to known faults, later ones are taken to be the
# same without shrinking. If shrinking is costly, one such failure is enough.
MAX_REDISCOVERIES = 3


class _Group(NamedTuple):
    """Failures that look alike before shrinking. Ordinary ones are never grouped with others."""

    input_class: str
    symptom: str
    extreme: Extreme | None


def _group(failure: Finding) -> _Group:
    return _Group(failure.input_class, failure.symptom, failure.extreme)


@dataclass
class Fault:
    finding: Finding  # its plainest form
    forms: list[Finding]  # every shrunk finding that has been put down to it
    failures: Counter[str] = field(default_factory=Counter)  # by class of input


class Triage:
    """Keeps the known faults, lists them in the `tallies`, and tells `found` of each new one."""

    def __init__(
        self,
        session: Session,
        tallies: dict[str, Tally],
        found: Callable[[Finding], None],
        skipped: Collection[str],
    ) -> None:
        self._session = session
        self._tallies = tallies
        self._found = found
        self._skipped = skipped
        self._faults: list[Fault] = []
        # For each group, the forms of known faults that its failures have shrunk to.
        self._rediscovered: dict[_Group, list[Finding]] = defaultdict(list)

    def likely_losses(self, case: Case) -> list[Fault]:
        """Return the known faults that cost us the worker, and that this case may well show."""
        losses = [fault for fault in self._faults if fault.finding.kind in LOSSES]
        if not losses:
            return []
        present = self._session.features(case)
        return [fault for fault in losses if fault.finding.needs <= present]

    def add(self, failure: Finding, earlier_cases: Sequence[Case]) -> None:
        """Count a failure towards a known fault, or investigate it and announce a new one."""
        failure = replace(failure, needs=self._session.features(failure.case))
        known = self._presumed_fault(failure)
        if known is None:
            self._investigate(failure, earlier_cases)
        else:
            self._count(known, failure.input_class)

    def _presumed_fault(self, failure: Finding) -> Fault | None:
        """Return the known fault that a failure can be put down to without shrinking it."""
        if failure.input_class == OWN_MATRICES:
            return None
        for fault in self._faults:
            if any(explains(form, failure) for form in fault.forms):
                return fault
        earlier = self._rediscovered[_group(failure)]
        needs_restarts = any(EARLIER_CALLS in finding.needs for finding in earlier)
        is_costly = failure.kind in LOSSES or needs_restarts
        if len(earlier) < (1 if is_costly else MAX_REDISCOVERIES):
            return None
        return next(fault for fault in self._faults if earlier[-1] in fault.forms)

    def _investigate(self, failure: Finding, earlier_cases: Sequence[Case]) -> None:
        investigation = Investigation(self._session, failure, self._skipped)
        has_ended = False
        try:
            investigation.shrink()
            if investigation.is_confirmed and not self._fault_of(investigation.finding):
                # All faults that need earlier calls count as one, so only the first is searched.
                is_first = all(EARLIER_CALLS not in fault.finding.needs for fault in self._faults)
                investigation.reproduce(earlier_cases if is_first else None)
            has_ended = True
        finally:  # even if the time has run out, or the user has pressed Ctrl-C
            if investigation.is_confirmed:
                self._conclude(failure, investigation.finding)
            elif not has_ended:
                tally = self._tallies[failure.input_class]
                tally.tested -= 1
                tally.undecided += 1
        for late in investigation.late_findings:
            self.add(late, earlier_cases=[])

    def _conclude(self, failure: Finding, shrunk: Finding) -> None:
        known = self._fault_of(shrunk)
        if known is None:
            self._count(self._new_fault(shrunk), failure.input_class)
            self._found(shrunk)
        else:
            known.forms.append(shrunk)
            self._rediscovered[_group(failure)].append(shrunk)
            self._count(known, failure.input_class)

    def _fault_of(self, shrunk: Finding) -> Fault | None:
        faults = (fault for fault in self._faults if is_plainer_form(fault.finding, shrunk))
        return next(faults, None)

    def _count(self, fault: Fault, input_class: str) -> None:
        fault.failures[input_class] += 1
        tally = self._tallies[input_class]
        tally.findings = distinct([*tally.findings, self._reported_as(fault.finding)])

    def _reported_as(self, finding: Finding) -> Finding:
        """Return the finding that lists this one among its related ones, or else this one."""
        reported = (fault.finding for fault in self._faults)
        return next((other for other in reported if finding in other.related), finding)

    def _new_fault(self, finding: Finding) -> Fault:
        """Add a fault. It takes the place of each known one of which it is a plainer form."""
        new = Fault(finding, forms=[finding])
        for old in [fault for fault in self._faults if is_plainer_form(finding, fault.finding)]:
            self._faults.remove(old)
            new.forms += old.forms
            for tally in self._tallies.values():
                tally.findings = distinct(
                    finding if listed is old.finding else listed for listed in tally.findings
                )
        self._faults.append(new)
        self._group_limits()
        return new

    def _group_limits(self) -> None:
        limits = limits_of_arithmetic(fault.finding for fault in self._faults)
        for limit in limits:
            limit.related[:] = limits[1:] if limit is limits[0] else []
        for tally in self._tallies.values():
            tally.findings = distinct(map(self._reported_as, tally.findings))
