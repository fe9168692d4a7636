"""Following up one failure: shrinking its case, and seeing whether it recurs in a new process.

`shrink` proposes the simpler cases. This module tries them on the target, within a time limit, and
keeps the finding up to date as it goes, so that an interruption loses nothing.
"""

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from harness.audit.features import EARLIER_CALLS, FLOATS, ONE_BY_ONE
from harness.audit.findings import Finding
from harness.audit.inputs.plan import Trial
from harness.audit.session import Session
from harness.audit.shrink import shrink
from harness.targets.case import Case
from harness.targets.protocol import LOSSES
from harness.targets.worker import OutOfTimeError

SHRINK_SECONDS = 15
SHRINK_SHARE = 0.25  # of the time that is left, if that is less
RESTARTS_IN_RESERVE = 8  # a new process is tried only if there is time to start this many


class Investigation:
    """One failure under study.

    Attributes:
        original: The finding as it first appeared.
        finding: The simplest form of it that has been confirmed so far.
        is_dismissed: The failure has turned out not to be a fault.
    """

    def __init__(self, session: Session, original: Finding) -> None:
        self._session = session
        self.original = original
        self.finding = original
        self.is_dismissed = False

    def shrink(self) -> None:
        """Shrink the case, and record which features the fault needs."""
        smallest = self._smallest_failing_case()
        with suppress(OutOfTimeError):
            if self.original.kind == "hang":
                self._confirm_hang(smallest)
            if not self.is_dismissed:
                self._record_needs()

    def _smallest_failing_case(self) -> Case:
        session = self._session
        deadline = time.monotonic() + min(SHRINK_SECONDS, SHRINK_SHARE * session.worker.remaining)
        smallest = self.original.case
        # A simpler case may be 1 by 1, or hold floats in place of huge integers.
        allowed = session.features(smallest) | {ONE_BY_ONE, FLOATS}

        def fails(case: Case) -> bool:
            nonlocal smallest
            if time.monotonic() > deadline:
                raise TimeoutError
            if not session.features(case) <= allowed:
                return False
            failure = self._same_failure(case, patient=False)
            if failure is None:
                return False
            smallest = case
            if failure.kind != "hang":  # a hang under the short limit proves nothing yet
                self.finding = failure
            return True

        with suppress(TimeoutError):
            shrink(smallest, fails, costly=self.original.kind in LOSSES)
        return smallest

    def _confirm_hang(self, smallest: Case) -> None:
        """Try the shrunk case under the full limit; and if it passes, the original case.

        The first hang that does not recur may have been the target compiling itself. It is
        dismissed, and from then on every call gets the time of a first call.
        """
        if smallest != self.original.case:
            failure = self._same_failure(smallest, patient=True)
            if failure is not None:
                self.finding = failure
                return
        if self._session.has_stalled:
            return
        if self._same_failure(self.original.case, patient=True) is None:
            self._session.has_stalled = True
            self.is_dismissed = True

    def _record_needs(self) -> None:
        case = self.finding.case
        needs = self._session.features(case)
        if ONE_BY_ONE in needs:
            # Shrinking often ends at this size, so ask whether the size itself matters.
            two_by_two = Case.of(np.tile(case.array(), (2, 2)), case.layout)
            if self._same_failure(two_by_two, patient=False) is not None:
                needs -= {ONE_BY_ONE}
        self.finding = replace(self.finding, needs=needs)

    def _same_failure(self, case: Case, *, patient: bool) -> Finding | None:
        """Try another case, and return its finding if that has the original's symptom."""
        original = self.original
        trial = Trial(original.input_class, case, original.classes)
        for finding in self._session.run(trial, patient=patient).findings:
            if finding.kind == original.kind and finding.symptom == original.symptom:
                return finding
        return None

    def retry_in_new_process(self, previous_case: Case | None) -> None:
        """Try the finding in a new process, as a replay will.

        If it passes there, the fault lies in what the target remembers, and shrinking has proved
        nothing. The finding then goes back to the original case. If solving `previous_case` first
        brings the fault back, the finding records that too.
        """
        if not self._is_worth_a_restart():
            return
        if self._fails_in_new_process(self.finding.case, after=None):
            return
        self.finding = replace(self.original, needs=frozenset([EARLIER_CALLS]))
        if previous_case and self._fails_in_new_process(self.original.case, after=previous_case):
            self.finding = replace(self.finding, after=previous_case)

    def _is_worth_a_restart(self) -> bool:
        worker = self._session.worker
        if worker.target.command:  # a program is a new process on every call
            return False
        if self.original.kind in ("hang", "memory"):  # these are slow to bring about
            return False
        restart_seconds = worker.load_seconds + self._session.slowest_small_case
        return RESTARTS_IN_RESERVE * restart_seconds <= worker.remaining

    def _fails_in_new_process(self, case: Case, *, after: Case | None) -> bool:
        self._session.restart()
        trial = Trial(self.original.input_class, case, self.original.classes, after)
        return bool(self._session.run(trial).findings)
