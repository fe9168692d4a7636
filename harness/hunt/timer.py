"""Timing the target on one matrix.

A family must not count as slow because the target hangs on it or answers wrongly. Such a call gives
no time. It becomes a finding instead, once for each symptom.
"""

from dataclasses import replace

from harness.audit.findings import Finding
from harness.audit.inputs.plan import Trial
from harness.audit.investigation import Investigation
from harness.audit.runner import Found
from harness.audit.session import FIRST_CALL_FACTOR, Session, rounded_limit
from harness.hunt.results import HuntResult, TimedFamily
from harness.targets.case import Array, Case
from harness.targets.protocol import Request
from harness.targets.worker import Worker

LEAST_SECONDS = 1e-7  # a time of zero would break the ratios and logarithms of times


class Timer:
    """Times calls in one worker. Findings and refusals go into `result`.

    Attributes:
        limit: The seconds after which a call counts as a hang. It starts high, since nothing is
            known yet about the target's speed.
    """

    def __init__(self, worker: Worker, result: HuntResult, found: Found) -> None:
        self.worker = worker
        # A hunt checks hundreds of answers, and without the kernel those would fill a short budget.
        self._session = Session(worker, always_use_kernel=True)
        self._result = result
        self._found = found
        generous = min(FIRST_CALL_FACTOR * worker.timeout, worker.remaining / 2)
        self.limit = max(worker.timeout, generous)
        result.source = worker.source

    def time(self, family: TimedFamily, array: Array, *, check: bool) -> float | None:
        """Return the target's seconds on this matrix of the family, or None if the call failed.

        Checking an answer takes far longer than a quick solver does, so it needs `check`.
        """
        reply = self.worker.ask(Request(array), rounded_limit(self.limit))
        if check or reply.pairs is None:
            # As in the audit's class `large`, a clean refusal of the size is no fault.
            trial = Trial("worst-cases", Case.of(array), classes=frozenset(["large"]))
            outcome = self._session.judge(trial, reply)
            if outcome.refusal is not None:
                self._result.refusal = outcome.refusal
            for finding in outcome.findings:
                self._report(finding, origin=f"{family.name} at n = {len(array)}")
            if outcome.findings or outcome.refusal is not None:
                return None
        return max(float(reply.work), LEAST_SECONDS)

    def best_time(
        self, family: TimedFamily, array: Array, *, repeats: int, if_under: float
    ) -> float | None:
        """Time a checked call. If it is under `if_under` seconds, repeat it and take the best."""
        first = self.time(family, array, check=True)
        if first is None or first >= if_under:
            return first
        later = [self.time(family, array, check=False) for _ in range(repeats)]
        return min(seconds for seconds in (first, *later) if seconds is not None)

    def _report(self, finding: Finding, origin: str) -> None:
        if any(known.symptom == finding.symptom for known in self._result.findings):
            return
        investigation = Investigation(self._session, finding)
        try:
            if finding.kind != "hang":  # each step of shrinking a hang would wait for the limit
                investigation.shrink()
        finally:  # even if the time has run out, or the user has pressed Ctrl-C
            shrunk = investigation.finding
            described = replace(shrunk, detail=f"{shrunk.detail} (from {origin})")
            self._result.findings.append(described)
            self._found(described)
