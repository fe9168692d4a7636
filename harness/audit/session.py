"""Giving cases to one target: how long to wait for each, and what its reply amounts to.

A slow answer is not a hang. So a hang is believed only under the *generous limit*, which counts the
target's own time, and not the time that it loses to other programs on the machine. Small cases
first get a shorter limit on the clock, and `investigation` confirms any hang that it suggests.
"""

import math
from enum import Enum, auto
from typing import NamedTuple

from harness.audit.features import (
    FORBIDDEN_ARCS,
    NO_ASSIGNMENT,
    ONE_BY_ONE,
    SYMMETRIC,
    Features,
    features_of,
)
from harness.audit.findings import Finding, write_reproduction
from harness.audit.inputs.applications import APPLICATIONS
from harness.audit.inputs.membership import is_large, is_symmetric
from harness.audit.inputs.plan import Trial
from harness.audit.judge import judge, looks_like_a_bug
from harness.audit.optimum import Certificate, our_answer
from harness.targets.case import Case
from harness.targets.protocol import Reply, Request
from harness.targets.worker import UndecidedError, Worker

FIRST_CALL_FACTOR = 10  # a target may compile itself on its first call, or on its first large one
SMALL_CASE_FACTOR = 3  # the generous limit for a small case, in timeouts
CUBIC_FROM = 200  # above this size, the generous limit grows as n³
HASTY_SECONDS = 0.2  # the limit while shrinking; a hang is never reported on this alone
LARGE_CASE_SHARE = 0.25  # of the time left, after which a large case is given up as undecided
ORDINARY_CALLS_ALLOWED = 3  # the time of so many small cases is added to every limit
KERNEL_BUDGET_SECONDS = 45  # with less time than this, compiling our kernel is not worth the risk
LARGEST_REPEATED = 65  # larger cases are not solved a second time
WARM_UP = Case(((1, 2), (2, 1)), columns=2)


class Wait(Enum):
    """How long a case may take."""

    HASTY = auto()  # a moment, where a hang is expected or does not matter
    USUAL = auto()  # the timeout; for a large case the generous limit, if the budget affords it
    GENEROUS = auto()  # the generous limit, even if that takes the rest of the budget


class Outcome(NamedTuple):
    """The faults that one case showed; or the target's clean refusal; or neither, if it passed."""

    findings: list[Finding]
    refusal: str | None
    work: float  # the seconds of the quicker call, or 0 if the worker was lost
    is_undecided: bool = False  # the budget could not afford to wait for the answer


def rounded_limit(seconds: float) -> float:
    """Round a time limit to a tenth of a second, since the finding of a hang quotes it."""
    return round(seconds, 1) or seconds


class Session:
    """A worker, and what has been learnt about the speed of its target.

    Making a session starts the worker. Our own answers to large cases come from the compiled
    kernel if the worker's budget leaves time to compile it, or with `always_use_kernel`.

    Attributes:
        has_stalled: The target once seemed to hang on a case, and then answered that case. From
            then on every case gets the generous limit of a large one.
        confirmed_hangs: The cases that have passed the generous limit.
        earlier_cases: Those before the latest that the target is likeliest to remember: the one
            just before, and the last and the first of the same shape.
    """

    def __init__(self, worker: Worker, *, always_use_kernel: bool = False) -> None:
        self.worker = worker
        self._use_kernel = always_use_kernel or worker.remaining > KERNEL_BUDGET_SECONDS
        self._contract = worker.target.contract
        self.has_stalled = False
        self.confirmed_hangs: set[Case] = set()
        self.earlier_cases: list[Case] = []
        self._history = _History()
        first_call = self._warm_up()
        self.slowest_small_case = first_call  # seconds on the clock
        self.quickest_small_case = first_call  # seconds of work

    def _warm_up(self) -> float:
        self._needs_warm_up = False
        self._history.add(WARM_UP)
        limit = FIRST_CALL_FACTOR * self.worker.timeout
        return self.worker.ask(Request(WARM_UP.array()), limit).elapsed

    def ours(self, case: Case) -> Certificate:
        """Return the certificate of the right answer."""
        engine = "kernel" if self._use_kernel and is_large(case) else "reference"
        return our_answer(case, self._contract, engine)

    def features(self, case: Case) -> Features:
        """Return all the case's features, with those that `features_of` leaves out."""
        features = features_of(case)
        if case.shape == (1, 1):
            features |= {ONE_BY_ONE}
        if is_symmetric(case):
            features |= {SYMMETRIC}
        if FORBIDDEN_ARCS in features and self.ours(case)["status"] == "infeasible":
            features |= {NO_ASSIGNMENT}
        return features

    def run(self, trial: Trial, wait: Wait = Wait.USUAL) -> Outcome:
        """Give the trial's case to the target, and judge the reply."""
        if self._needs_warm_up:
            self._warm_up()
        if trial.after is not None:
            self.run(trial._replace(case=trial.after, after=None), wait)
        case = trial.case
        self.earlier_cases = self._history.add(case)
        request = Request(
            case.array(), case.layout, twice=max(case.shape) <= LARGEST_REPEATED, keep=True
        )
        try:
            reply = self._ask(case, request, wait)
        except UndecidedError as error:
            self._history = _History()
            return Outcome([], None, error.waited, is_undecided=True)
        outcome = self.judge(trial, reply)
        if reply.lost:
            self._history = _History()
        elif not is_large(case):
            self.slowest_small_case = max(self.slowest_small_case, reply.elapsed)
            self.quickest_small_case = min(self.quickest_small_case, outcome.work)
        return outcome

    def run_afresh(self, trial: Trial, kind: str = "", *, as_printed: bool) -> list[Finding]:
        """Try a case in a new process, under the generous limit, and return what shows there.

        With `as_printed`, the process runs the text of the reproduction for this kind of finding.
        Otherwise it calls the solver as the audit does, but with no call before.
        """
        case = trial.case
        request = Request(case.array(), case.layout, twice=kind == "nondeterministic")
        if not self.worker.target.command:  # a program is a new process on every call
            self.worker.stop()
            self._history = _History()
            self._needs_warm_up = True
            if as_printed:
                script = write_reproduction(self.worker.target, self.worker.source, trial, kind)
                request = request._replace(script=script)
        return self.judge(trial, self._ask(case, request, Wait.GENEROUS)).findings

    def _ask(self, case: Case, request: Request, wait: Wait) -> Reply:
        worker = self.worker
        # Our answer to a small case is worked out, and cached, while the target works on its own.
        meanwhile = None if is_large(case) else (lambda: self.ours(case))
        if wait is Wait.HASTY:
            factor = FIRST_CALL_FACTOR if is_large(case) else 1
            limit = self._limit(factor * min(HASTY_SECONDS, worker.timeout))
            return worker.ask(request, limit, meanwhile)
        if wait is Wait.USUAL and not (is_large(case) or self.has_stalled):
            return worker.ask(request, self._limit(worker.timeout), meanwhile)

        affordable = math.inf
        if wait is Wait.USUAL:
            affordable = max(self._limit(worker.timeout), LARGE_CASE_SHARE * worker.remaining)
        limit = self._generous_limit(case)
        reply = worker.ask(request, limit, meanwhile, own_time=True, give_up_after=affordable)
        if reply.lost == "hang":
            self.confirmed_hangs.add(case)
        return reply

    def _generous_limit(self, case: Case) -> float:
        if not (is_large(case) or self.has_stalled):
            return self._limit(SMALL_CASE_FACTOR * self.worker.timeout)
        growth = max(1, max(case.shape) / CUBIC_FROM) ** 3
        return self._limit(FIRST_CALL_FACTOR * growth * self.worker.timeout)

    def _limit(self, seconds: float) -> float:
        return rounded_limit(seconds + ORDINARY_CALLS_ALLOWED * self.slowest_small_case)

    def judge(self, trial: Trial, reply: Reply) -> Outcome:
        """Turn the target's reply to the trial into findings."""
        ours = self.ours(trial.case)
        claimed = self._is_claimed(trial, reply)
        judgement = judge(trial.case, reply, ours, claimed=claimed, contract=self._contract)
        findings = [
            Finding(
                kind=kind,
                input_class=trial.input_class,
                detail=detail,
                case=trial.case,
                target=self.worker.target,
                theirs=reply.pairs,
                ours=ours,
                source=self.worker.source,
                classes=trial.classes,
                after=trial.after,
                warnings=tuple(reply.warnings),
            )
            for kind, detail in judgement.faults.items()
        ]
        work = min(reply.work, reply.second.work) if reply.second else reply.work
        return Outcome(findings, judgement.refusal, work)

    def _is_claimed(self, trial: Trial, reply: Reply) -> bool:
        target = self.worker.target
        if trial.input_class in APPLICATIONS and target.claims_class(trial.input_class):
            return True
        # A target that does not claim `large` may refuse a size. An error that reads like a slip
        # in its code is not such a refusal.
        drawn_from = trial.classes - {"large"} if looks_like_a_bug(reply) else trial.classes
        return all(map(target.claims_class, drawn_from))


class _History:
    """The cases that one process has solved: the last, and the first and last of each shape."""

    def __init__(self) -> None:
        self._last: Case | None = None
        self._first_of_shape: dict[tuple[int, int], Case] = {}
        self._last_of_shape: dict[tuple[int, int], Case] = {}

    def add(self, case: Case) -> list[Case]:
        """Note a case, and return the earlier ones that may bear on it."""
        shape = case.shape
        earlier = [self._last, self._last_of_shape.get(shape), self._first_of_shape.get(shape)]
        self._last = case
        self._last_of_shape[shape] = case
        self._first_of_shape.setdefault(shape, case)
        return [other for other in earlier if other is not None]
