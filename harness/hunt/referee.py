"""Judging the target's answers during a hunt.

A family must not score because the target hangs on it or answers wrongly. Such a call becomes a
finding instead, once for each symptom.
"""

from dataclasses import replace

from harness.audit.findings import Finding
from harness.audit.inputs.plan import Trial
from harness.audit.investigation import Investigation
from harness.audit.runner import Found
from harness.audit.session import Session
from harness.hunt.results import HuntResult, MeasuredFamily
from harness.targets.case import Array, Case
from harness.targets.protocol import Reply
from harness.targets.worker import Worker

HANG_FACTOR = 50  # a limit allows for this many times the target's time on other hard matrices
LARGEST_N_WITHOUT_KERNEL = 30


class Referee:
    """Judges the replies of one worker. Findings and refusals go into `result`."""

    def __init__(self, worker: Worker, result: HuntResult, found: Found) -> None:
        self.worker = worker
        # A hunt checks hundreds of answers, and without the kernel those would fill a short budget.
        # But a hunt by count at a small n would spend longer on loading the kernel than it saves.
        needs_kernel = result.measure is None or result.n > LARGEST_N_WITHOUT_KERNEL
        self._session = Session(worker, always_use_kernel=needs_kernel)
        self._result = result
        self._found = found
        result.source = worker.source

    def accepts(self, family: MeasuredFamily, array: Array, reply: Reply) -> bool:
        """Whether the reply is a right answer to this matrix of the family."""
        # As in the audit's class `large`, a clean refusal of the size is no fault.
        trial = Trial("worst-cases", Case.of(array), classes=frozenset(["large"]))
        outcome = self._session.judge(trial, reply)
        if outcome.refusal is not None:
            self._result.refusal = outcome.refusal
        for finding in outcome.findings:
            self._report(finding, origin=f"{family.name} at n = {len(array)}")
        return not outcome.findings and outcome.refusal is None

    def _report(self, finding: Finding, origin: str) -> None:
        if any(known.symptom == finding.symptom for known in self._result.findings):
            return
        investigation = Investigation(self._session, finding)
        try:
            if finding.kind != "hang":  # each step of shrinking a hang would wait for the limit
                investigation.shrink()
                investigation.reproduce(earlier_cases=[])
        finally:  # even if the time has run out, or the user has pressed Ctrl-C
            shrunk = investigation.finding
            described = replace(shrunk, detail=f"{shrunk.detail} (from {origin})")
            self._result.findings.append(described)
            self._found(described)
