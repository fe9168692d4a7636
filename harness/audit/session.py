"""Asking a target about one case: how long to wait, the judgement, and shrinking a fault."""

import time
from collections import deque
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from harness.audit.findings import HISTORY, Finding
from harness.audit.judge import ACCIDENT, UNSUPPORTED, judge
from harness.audit.plan import LADDER, Trial
from harness.audit.shrink import oddities, shrink
from harness.targets.contract import our_answer
from harness.targets.matrix import Case
from harness.targets.process import OutOfTimeError, Reply, Worker

FIRST_CALL_FACTOR = 10  # a target may compile itself on its first call, or its first large one
HASTY_SECONDS, SHRINK_SECONDS = 0.2, 15
COMPILE_SECONDS = 45  # with less time left, we do not risk having to compile our kernel
LOSSES = ("hang", "crash", "memory")
LARGEST_REPEATED = 65  # larger cases are not solved a second time
ONE_BY_ONE = "1 by 1"


def is_large(case: Case) -> bool:
    return max(case.shape) >= LADDER[0]


class Session:
    """Hangs are shrunk under a short limit, and reported only after the full one."""

    def __init__(self, worker: Worker) -> None:
        self.worker, self.contract = worker, worker.target.contract
        self.stalls = False
        self.wants_kernel = worker.remaining > COMPILE_SECONDS
        self.slowest = self._first_call()  # on small cases
        self.quickest, self.last = self.slowest, 0.0
        self.recent: deque[Case] = deque(maxlen=2)

    def _first_call(self) -> float:
        limit = FIRST_CALL_FACTOR * self.worker.timeout
        return float(
            self.worker.ask({"array": np.array([[1, 2], [2, 1]])}, limit).get("seconds", 0)
        )

    def ours(self, case: Case) -> dict[str, Any]:
        engine = "kernel" if is_large(case) and self.wants_kernel else "reference"
        return our_answer(case, self.contract, engine)

    def oddities(self, case: Case) -> frozenset[str]:
        found = oddities(case) | ({ONE_BY_ONE} if case.shape == (1, 1) else set())
        if "forbidden arcs" in found and self.ours(case)["status"] == "infeasible":
            return found | {"no assignment"}
        return found

    def findings(self, trial: Trial, *, patient: bool = True) -> dict[str, Finding]:
        case, worker = trial.case, self.worker
        if trial.after:
            self.findings(trial._replace(case=trial.after, after=None))
        self.recent.append(case)
        limit = worker.timeout if patient else min(HASTY_SECONDS, worker.timeout)
        if patient and self.stalls:
            limit *= FIRST_CALL_FACTOR
        elif trial.input_class == "large" and is_large(case):
            limit = max(limit, min(FIRST_CALL_FACTOR * limit, worker.remaining / 4))
        limit += 3 * self.slowest
        twice = max(case.shape) <= LARGEST_REPEATED
        reply = worker.ask(
            {"array": case.array(), "layout": case.layout, "twice": twice, "keep": True},
            round(limit, 1) or limit,
            None if is_large(case) else lambda: self.ours(case),
        )
        self.last = min(reply.get("work", 0), reply.get("warm", limit))
        if "seconds" in reply and not is_large(case):
            self.slowest = max(self.slowest, reply["seconds"])
            self.quickest = min(self.quickest, self.last)
        return self.judged(trial, reply)

    def judged(self, trial: Trial, reply: Reply) -> dict[str, Finding]:
        (name, case, classes, after), worker = trial, self.worker
        ours, target = self.ours(case), worker.target
        # An accident is no statement of a size limit, so `large` need not be claimed.
        to_claim = classes - {"large"} if ACCIDENT.search(reply.get("message", "")) else classes
        claimed, pairs = all(map(target.claims_class, to_claim)), reply.get("pairs")
        return {
            kind: Finding(
                kind, name, text, case, target, pairs, ours, worker.source, classes, after=after
            )
            for kind, text in judge(
                case, reply, ours, claimed=claimed, contract=self.contract
            ).items()
        }

    def confirm(self, forms: list[Finding], before: Case | None) -> None:
        """Try the last form in a new process, as a replay will.

        If it passes there, the fault lies in what the target remembers. Shrinking then proved
        nothing, so the first form is appended again, after the call `before` it if that is enough.
        """
        first, worker = forms[0], self.worker
        if first.kind in ("hang", "memory") or worker.target.command:
            return
        if 8 * (worker.load_seconds + self.slowest) > worker.remaining:
            return

        def recurs(finding: Finding, after: Case | None) -> bool:
            worker.stop()
            self._first_call()
            trial = Trial(finding.input_class, finding.case, finding.classes, after)
            return bool(self.findings(trial).keys() - {UNSUPPORTED})

        if not recurs(forms[-1], None):
            forms.append(replace(first, needs=frozenset([HISTORY])))
            if before and recurs(first, before):
                forms.append(replace(forms[-1], after=before))

    def shrunk(self, finding: Finding, keep: list[Finding]) -> None:
        """Append each smaller form that is confirmed, so that an interruption loses nothing.

        The first hang that does not recur may have been the target compiling itself. It is dropped,
        and from then on the target gets the time of a first call.
        """
        end = time.monotonic() + min(SHRINK_SECONDS, self.worker.remaining / 4)
        smallest, allowed = finding.case, self.oddities(finding.case) | {ONE_BY_ONE, "floats"}

        def again(case: Case, patient: bool) -> Finding | None:
            trial = Trial(finding.input_class, case, finding.classes)
            other = self.findings(trial, patient=patient).get(finding.kind)
            return other if other and other.symptom == finding.symptom else None

        def fails(case: Case) -> bool:
            nonlocal smallest
            if time.monotonic() > end:
                raise TimeoutError
            if self.oddities(case) <= allowed and (other := again(case, patient=False)):
                smallest = case
                keep.extend([other] if finding.kind != "hang" else [])
                return True
            return False

        with suppress(TimeoutError):
            shrink(smallest, fails, costly=finding.kind in LOSSES)
        with suppress(OutOfTimeError):
            if finding.kind == "hang" and smallest != finding.case:
                keep.extend(filter(None, [again(smallest, patient=True)]))
            if finding.kind == "hang" and len(keep) == 1 and not self.stalls:
                self.stalls = not again(finding.case, patient=True)
                if self.stalls:
                    return keep.clear()
            case = keep[-1].case
            needs = self.oddities(case)
            if ONE_BY_ONE in needs and again(
                Case.of(np.tile(case.array(), (2, 2)), case.layout), False
            ):
                needs -= {ONE_BY_ONE}
            keep.append(replace(keep[-1], needs=needs))
