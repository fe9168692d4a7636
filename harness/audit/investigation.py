"""Following up one failure: shrinking its case, and running its reproduction in a new process.

`shrink` proposes the simpler cases. This module tries them on the target, within a time limit, and
keeps the finding up to date as it goes, so that an interruption loses nothing.
"""

import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from harness.audit.extremes import Extreme
from harness.audit.features import EARLIER_CALLS, FLOATS, ONE_BY_ONE, SYMMETRIC
from harness.audit.findings import WRONG_ANSWERS, Finding
from harness.audit.inputs.membership import classes_of
from harness.audit.session import Session, Wait
from harness.audit.shrink import shrink
from harness.targets.case import Case
from harness.targets.claims import OWN_MATRICES
from harness.targets.protocol import LOSSES
from harness.targets.worker import OutOfTimeError

SHRINK_SECONDS = 15
OWN_MATRIX_SHRINK_SECONDS = 60  # shrinking is what the user has asked for
SHRINK_SHARE = 0.25  # of the time that is left, if that is less


class Investigation:
    """One failure under study. Shrinking never takes it into one of the `skipped` classes.

    Attributes:
        original: The finding as it first appeared.
        finding: The simplest form of it that has been confirmed so far.
        is_confirmed: The failure is known to be a fault. Only a hang can be in doubt.
        late_findings: The faults in the answer to a case that first seemed to hang.
    """

    def __init__(self, session: Session, original: Finding, skipped: Collection[str] = ()) -> None:
        self._session = session
        self._skipped = skipped
        self.original = original
        self.finding = original
        self.is_confirmed = original.kind != "hang" or original.case in session.confirmed_hangs
        self.late_findings: list[Finding] = []
        self._failures: dict[Case, Finding] = {}  # of the simpler cases that have been tried

    def shrink(self) -> None:
        """Shrink the case, and record which features the fault needs."""
        smallest = self._smallest_failing_case()
        if self.original.kind == "hang":
            self._confirm_hang(smallest)
        if self.is_confirmed:
            with suppress(OutOfTimeError):
                self._record_needs()

    def _smallest_failing_case(self) -> Case:
        session = self._session
        is_own = self.original.input_class == OWN_MATRICES
        seconds = OWN_MATRIX_SHRINK_SECONDS if is_own else SHRINK_SECONDS
        deadline = time.monotonic() + min(seconds, SHRINK_SHARE * session.worker.remaining)
        smallest = self.original.case
        # A simpler case may be 1 by 1 or symmetric, or hold floats in place of huge integers.
        allowed = session.features(smallest) | {ONE_BY_ONE, SYMMETRIC, FLOATS}
        avoided = set(self._skipped) - set(classes_of(smallest, among=self._skipped))

        def fails(case: Case) -> bool:
            if time.monotonic() > deadline:
                raise TimeoutError
            if classes_of(case, among=avoided) or not session.features(case) <= allowed:
                return False
            return self._same_failure(case) is not None

        def keep(case: Case) -> None:
            nonlocal smallest
            smallest = case
            if self.original.kind != "hang":  # a hang under the short limit proves nothing yet
                self.finding = self._failures[case]

        with suppress(TimeoutError):
            shrink(smallest, fails, costly=self.original.kind in LOSSES, keep=keep)
        return smallest

    def _confirm_hang(self, smallest: Case) -> None:
        """Run the shrunk case under the generous limit; and if it is answered, the original."""
        if self._is_reproduced(self._moved_to(smallest)):
            self.is_confirmed = True
        if self.is_confirmed:
            return
        findings = self._session.run_afresh(self.original.trial, as_printed=False)
        hangs = [finding for finding in findings if finding.kind == "hang"]
        if hangs:
            self.finding = replace(hangs[0], needs=self.original.needs)
            self.is_confirmed = True
        else:  # the target was slow, or was compiling itself
            self._session.has_stalled = True
            self.late_findings = findings

    def _moved_to(self, case: Case) -> Finding:
        return replace(self.original, case=case, needs=self._session.features(case))

    def _record_needs(self) -> None:
        """Shrinking often ends at a 1 by 1 or a symmetric matrix, so ask whether that matters."""
        case = self.finding.case
        needs = self._session.features(case)
        if ONE_BY_ONE in needs:
            two_by_two = Case.of(np.tile(case.array(), (2, 2)), case.layout)
            if self._same_failure(two_by_two) is not None:
                needs -= {ONE_BY_ONE}
        if SYMMETRIC in needs:
            was_symmetric = SYMMETRIC in self._session.features(self.original.case)
            if not was_symmetric or any(map(self._same_failure, _without_symmetry(case))):
                needs -= {SYMMETRIC}
        self.finding = replace(self.finding, needs=needs)

    def _same_failure(self, case: Case) -> Finding | None:
        """Try another case, and return its finding if that seems to be the same fault."""
        trial = self.original.trial._replace(case=case)
        for finding in self._session.run(trial, Wait.HASTY).findings:
            if finding.symptom == self.finding.symptom or _may_share_a_limit(finding, self.finding):
                self._failures[case] = finding
                return finding
        return None

    def reproduce(self, earlier_cases: Sequence[Case] | None) -> None:
        """Run the finding's reproduction in a new process.

        If the fault does not show there, it lies in what the target remembers, and shrinking has
        proved nothing. The finding then goes back to the original case, and each of the
        `earlier_cases` is tried as the call before it. If those are None, such a fault is already
        known, and that search is not worth its restarts.
        """
        if self.finding.is_reproduced or self._is_reproduced(self.finding):
            return
        shrunk = replace(self.finding, is_reproduced=False)
        self.finding = replace(self.original, needs=frozenset([EARLIER_CALLS]), is_reproduced=False)
        if earlier_cases is None:
            return
        may_be_chance = shrunk.kind == "nondeterministic"
        if not may_be_chance and self._shown_afresh(shrunk, as_printed=False):
            self.finding = shrunk  # the fault needs no earlier call: it is the script that fails
            return
        if shrunk.case != self.original.case and self._is_reproduced(self.original):
            return
        for earlier in dict.fromkeys([*earlier_cases, self.original.case]):
            if self._is_reproduced(replace(self.finding, after=earlier)):
                return

    def _is_reproduced(self, candidate: Finding) -> bool:
        """Run the candidate's reproduction. If the fault shows, that becomes the finding."""
        shown = self._shown_afresh(candidate, as_printed=True)
        if shown is not None:
            self.finding = replace(shown, needs=candidate.needs, is_reproduced=True)
        return shown is not None

    def _shown_afresh(self, candidate: Finding, *, as_printed: bool) -> Finding | None:
        findings = self._session.run_afresh(candidate.trial, candidate.kind, as_printed=as_printed)
        return next((finding for finding in findings if finding.symptom == candidate.symptom), None)


def _may_share_a_limit(finding: Finding, other: Finding) -> bool:
    """Whether both are wrong answers on large costs, where one cause has many symptoms."""
    large_costs = {Extreme.OVERFLOW, Extreme.BIG}
    return all(
        failure.kind in WRONG_ANSWERS and failure.extreme in large_costs
        for failure in (finding, other)
    )


def _without_symmetry(case: Case) -> Iterator[Case]:
    """Yield cases like this symmetric one that are not symmetric."""
    # Another cost in one of the two corners off the diagonal.
    costs = {0, 1, *case.finite_entries()}
    for corner in ((0, -1), (-1, 0)):
        others = sorted(costs - {case.matrix[corner[0]][corner[1]]})
        for cost in dict.fromkeys([others[0], others[-1]]):
            array = case.array().copy()
            array[corner] = cost
            yield Case.of(array, case.layout)
    # A constant added to a row keeps the best assignment, which another corner may not. An even
    # constant also keeps a rounding at the solver's last exact integer.
    array = case.array().copy()
    if array.dtype != bool:
        array[-1] += 2
        if not np.array_equal(array, array.T, equal_nan=array.dtype.kind == "f"):
            yield Case.of(array, case.layout)
