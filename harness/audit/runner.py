"""The audit itself: draw cases, judge the replies, and shrink each new kind of fault."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from random import Random

from harness.audit.cases import CLASSES, Case, check_classes
from harness.audit.findings import Finding, Report, Tally, load_case
from harness.audit.judge import UNSUPPORTED, judge, our_answer
from harness.audit.process import Reply, Worker
from harness.audit.shrink import shrink
from harness.audit.target import Target

CASES, COMMAND_CASES = 200, 25  # for each class; a program is started anew for every call
MORE_CASES = {"decimals": 3}  # rounding faults are rare, so this class gets a multiple
TIMEOUT, MEMORY = 3.0, 2048
FIRST_CALL_FACTOR = 10  # a target may compile itself on its first call
HASTY_SECONDS = 0.2
LOSSES = ("hang", "crash", "memory")
MAX_REPEATED_LOSSES = 3  # of the worker in one class, after which that class is left


class _Session:
    """Hangs are sought and shrunk under a short limit, and reported only after the full one."""

    def __init__(self, worker: Worker) -> None:
        self.worker, self.slowest = worker, 0.0
        self.hangs: dict[Case, Reply] = {}
        first = Case(((1, 2), (2, 1)), 2)
        self._note(worker.ask({"case": first.to_record()}, FIRST_CALL_FACTOR * worker.timeout))

    def _note(self, reply: Reply) -> Reply:
        self.slowest = max(self.slowest, reply.get("seconds", 0))
        return reply

    def findings(self, name: str, case: Case, *, patient: bool) -> dict[str, Finding]:
        target, usual = self.worker.target, 3 * self.slowest
        seconds = (
            self.worker.timeout + usual
            if patient
            else min(HASTY_SECONDS, self.worker.timeout) + usual
        )
        reply = self.hangs.get(case) or self._note(
            self.worker.ask({"case": case.to_record()}, round(seconds, 1) or seconds)
        )
        if patient and reply.get("lost") == "hang":
            self.hangs[case] = reply
        ours = our_answer(case)
        faults = judge(
            case,
            reply,
            ours,
            claimed=target.claims_class(name),
            may_skip_rows=target.convention != "rows-columns",
        )
        return {
            kind: Finding(kind, name, text, case, target, reply.get("pairs"), ours)
            for kind, text in faults.items()
        }

    def shrunk(self, finding: Finding) -> Finding | None:
        """The smallest form that fails under the full limit. None for a hang that was only slow."""
        name, kind = finding.input_class, finding.kind

        def same(other: Finding | None) -> bool:
            return other is not None and (
                kind != "exception" or other.detail.split(":")[0] == finding.detail.split(":")[0]
            )

        def fails(case: Case) -> bool:
            return same(self.findings(name, case, patient=False).get(kind))

        for case in dict.fromkeys(
            [shrink(finding.case, fails, costly=kind in LOSSES), finding.case]
        ):
            if same(confirmed := self.findings(name, case, patient=True).get(kind)):
                return confirmed
        return None if kind == "hang" else finding  # it was seen once, even if it comes and goes

    def audit_class(self, name: str, cases: Iterable[Case]) -> Tally:
        tally, losses = Tally(), 0
        for case in cases:
            known = {finding.kind for finding in tally.findings}
            found = self.findings(name, case, patient=False)
            if "hang" in found and "hang" not in known:
                hang = self.shrunk(found["hang"])
                tally.findings += [hang] if hang else []
                found = {} if hang else self.findings(name, case, patient=True)
            if UNSUPPORTED in found:
                tally.refused, tally.refusal = tally.refused + 1, found[UNSUPPORTED].detail
                continue
            tally.tested += 1
            tally.findings += filter(
                None, (self.shrunk(x) for kind, x in found.items() if kind not in known)
            )
            losses += any(kind in LOSSES for kind in found)
            if losses >= MAX_REPEATED_LOSSES:
                break
        return tally


def _draw(name: str, seed: int, count: int) -> Iterable[Case]:
    """Small cases come first, so a fault is usually met near its smallest size."""
    random = Random(f"{seed} {name}")
    count *= MORE_CASES.get(name, 1)
    sizes = [2, 3, 3, 3, 4, 4, 4, 4, 4, 1, 5, 6, 8]
    ordered = [sizes[k * len(sizes) // count] for k in range(count)] + [12, 16, 24]
    return dict.fromkeys(CLASSES[name](random, n) for n in ordered)


def audit(
    target: Target | str,
    *,
    classes: Iterable[str] = CLASSES,
    seed: int = 0,
    cases: int | None = None,
    timeout: float = TIMEOUT,
    memory: int = MEMORY,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Report:
    """Audit a solver on `cases` inputs of each class. `memory` is in MB, `timeout` in seconds."""
    target = target if isinstance(target, Target) else Target(target)
    names = list(dict.fromkeys(classes))
    check_classes(names)
    cases = (COMMAND_CASES if target.command else CASES) if cases is None else cases
    if not names or not 1 <= cases <= 100_000:
        raise ValueError("an audit needs at least one class, and from 1 to 100000 cases for each")
    report = Report(target, seed, {})
    with Worker(target, timeout, memory) as worker:
        session = _Session(worker)
        for name in names:
            progress(len(report.classes), len(names))
            report.classes[name] = session.audit_class(name, _draw(name, seed, cases))
    return report


def replay(
    path: str | Path, *, target: str | None = None, timeout: float = TIMEOUT, memory: int = MEMORY
) -> Report:
    """Run a saved case again. This runs the target that the file names, unless another is given."""
    saved, name, case = load_case(Path(path))
    chosen = saved if target is None else replace(saved, name=target)
    with Worker(chosen, timeout, memory) as worker:
        session = _Session(worker)
        found = session.findings(name, case, patient=True)
    refusal = found.pop(UNSUPPORTED, None)
    tally = (
        Tally(refused=1, refusal=refusal.detail)
        if refusal
        else Tally(tested=1, findings=list(found.values()))
    )
    return Report(chosen, None, {name: tally})
