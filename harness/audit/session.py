"""Giving cases to one target: how long to wait for each, and what its reply amounts to."""

from collections import deque
from typing import NamedTuple

import numpy as np

from harness.audit.features import FORBIDDEN_ARCS, NO_ASSIGNMENT, ONE_BY_ONE, Features, features_of
from harness.audit.findings import Finding
from harness.audit.inputs.plan import Trial, is_large
from harness.audit.judge import judge, looks_like_a_bug
from harness.audit.optimum import Certificate, our_answer
from harness.targets.case import Case
from harness.targets.protocol import Reply, Request
from harness.targets.worker import Worker

FIRST_CALL_FACTOR = 10  # a target may compile itself on its first call, or on its first large one
HASTY_SECONDS = 0.2  # the limit while shrinking; a hang is never reported on this alone
LARGE_CASE_SHARE = 0.25  # a large case's limit may grow to this share of the time left
ORDINARY_CALLS_ALLOWED = 3  # the time of so many small cases is added to every limit
KERNEL_BUDGET_SECONDS = 45  # with less time than this, compiling our kernel is not worth the risk
LARGEST_REPEATED = 65  # larger cases are not solved a second time


class Outcome(NamedTuple):
    """The faults that one case showed; or the target's clean refusal; or neither, if it passed."""

    findings: list[Finding]
    refusal: str | None
    work: float  # the seconds of the quicker call, or 0 if the worker was lost


def rounded_limit(seconds: float) -> float:
    """Round a time limit to a tenth of a second, since the finding of a hang quotes it."""
    return round(seconds, 1) or seconds


class Session:
    """A worker, and what has been learnt about the speed of its target.

    Making a session starts the worker. Our own answers to large cases come from the compiled
    kernel if the worker's budget leaves time to compile it, or with `always_use_kernel`.
    """

    def __init__(self, worker: Worker, *, always_use_kernel: bool = False) -> None:
        self.worker = worker
        self._use_kernel = always_use_kernel or worker.remaining > KERNEL_BUDGET_SECONDS
        self._contract = worker.target.contract
        self._recent: deque[Case] = deque(maxlen=2)
        self.has_stalled = False  # it once seemed to hang on a case, and then answered that case
        first_call = self._warm_up()
        self.slowest_small_case = first_call  # seconds on the clock
        self.quickest_small_case = first_call  # seconds of work

    @property
    def previous_case(self) -> Case:
        """The case before the latest. After only one case, that is the case itself."""
        return self._recent[0]

    def restart(self) -> None:
        """Go on in a new process, which remembers nothing of the calls so far."""
        self.worker.stop()
        self._warm_up()

    def _warm_up(self) -> float:
        request = Request(np.array([[1, 2], [2, 1]]))
        return self.worker.ask(request, FIRST_CALL_FACTOR * self.worker.timeout).elapsed

    def ours(self, case: Case) -> Certificate:
        """Return the certificate of the right answer."""
        engine = "kernel" if self._use_kernel and is_large(case) else "reference"
        return our_answer(case, self._contract, engine)

    def features(self, case: Case) -> Features:
        """Return all the case's features, with those that `features_of` leaves out."""
        features = features_of(case)
        if case.shape == (1, 1):
            features |= {ONE_BY_ONE}
        if FORBIDDEN_ARCS in features and self.ours(case)["status"] == "infeasible":
            features |= {NO_ASSIGNMENT}
        return features

    def run(self, trial: Trial, *, patient: bool = True) -> Outcome:
        """Give the trial's case to the target, and judge the reply.

        Unless it is `patient`, the call gets only a moment before it counts as a hang.
        """
        if trial.after is not None:
            self.run(trial._replace(case=trial.after, after=None))
        case = trial.case
        self._recent.append(case)
        is_small = not is_large(case)
        request = Request(
            case.array(), case.layout, twice=max(case.shape) <= LARGEST_REPEATED, keep=True
        )
        # Our answer to a small case is worked out, and cached, while the target works on its own.
        meanwhile = (lambda: self.ours(case)) if is_small else None
        reply = self.worker.ask(request, self._time_limit(trial, patient=patient), meanwhile)
        outcome = self.judge(trial, reply)
        if is_small and not reply.lost:
            self.slowest_small_case = max(self.slowest_small_case, reply.elapsed)
            self.quickest_small_case = min(self.quickest_small_case, outcome.work)
        return outcome

    def _time_limit(self, trial: Trial, *, patient: bool) -> float:
        timeout = self.worker.timeout
        limit = timeout if patient else min(HASTY_SECONDS, timeout)
        if patient and self.has_stalled:
            limit *= FIRST_CALL_FACTOR
        elif trial.input_class == "large" and is_large(trial.case):
            affordable = LARGE_CASE_SHARE * self.worker.remaining
            limit = max(limit, min(FIRST_CALL_FACTOR * limit, affordable))
        return rounded_limit(limit + ORDINARY_CALLS_ALLOWED * self.slowest_small_case)

    def judge(self, trial: Trial, reply: Reply) -> Outcome:
        """Turn the target's reply to the trial into findings."""
        target = self.worker.target
        ours = self.ours(trial.case)
        # A target that does not claim `large` may refuse a size. An error that reads like a slip
        # in its code is not such a refusal.
        drawn_from = trial.classes - {"large"} if looks_like_a_bug(reply) else trial.classes
        claimed = all(map(target.claims_class, drawn_from))
        judgement = judge(trial.case, reply, ours, claimed=claimed, contract=self._contract)
        findings = [
            Finding(
                kind=kind,
                input_class=trial.input_class,
                detail=detail,
                case=trial.case,
                target=target,
                theirs=reply.pairs,
                ours=ours,
                source=self.worker.source,
                classes=trial.classes,
                after=trial.after,
            )
            for kind, detail in judgement.faults.items()
        ]
        work = min(reply.work, reply.second.work) if reply.second else reply.work
        return Outcome(findings, judgement.refusal, work)
