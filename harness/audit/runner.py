"""The audit itself: try the planned cases, and keep one shrunk finding for each fault."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from epsa_harness.packages import own_packages
from harness.audit.cases import CLASSES, Case, check_classes
from harness.audit.findings import HISTORY, Finding, Report, Tally, load_finding
from harness.audit.judge import UNSUPPORTED
from harness.audit.plan import Plan, Trial
from harness.audit.session import LOSSES, Session, is_large
from harness.audit.shrink import HUGE
from harness.targets.imports import HOME
from harness.targets.process import OutOfTimeError, Worker
from harness.targets.target import Target

CASES, COMMAND_CASES = 200, 25  # for each class; a program is started anew for every call
TIMEOUT, MEMORY = 3.0, 2048
MAX_REPEATS = 3  # in one class: of a known loss of the worker, or of shrinking to a known fault
WRONG_ANSWERS = {"suboptimal", "invalid", "missed-infeasible", "nondeterministic"}
LARGE_ALLOWANCE = 2  # timeouts that the target may spend on large cases of mixed traits
OUR_ROWS_A_SECOND = 130  # without the kernel, our answer takes under (n / this)³ seconds


class Audit:
    """One run. Its `report` is up to date at every moment, so an interruption loses nothing."""

    def __init__(
        self,
        target: Target | str,
        *,
        classes: Iterable[str] = CLASSES,
        skip: Iterable[str] = (),
        seed: int = 0,
        cases: int | None = None,
        timeout: float = TIMEOUT,
        memory: int = MEMORY,
        seconds: float | None = None,
    ) -> None:
        target = target if isinstance(target, Target) else Target(target)
        classes, skip = list(classes), list(skip)
        check_classes([*classes, *skip])
        names = [x for x in dict.fromkeys(classes) if x not in skip]
        cases = (COMMAND_CASES if target.command else CASES) if cases is None else cases
        if not names or not 1 <= cases <= 100_000:
            raise ValueError(
                "an audit needs at least one class, and from 1 to 100000 cases for each"
            )
        self._plan = Plan(names, skip, seed, cases, target.contract)
        self._worker = Worker(target, timeout, memory, seconds)
        tallies = {name: Tally(untried=count) for name, count in self._plan.counts.items()}
        self.report = Report(target, seed, tallies)
        self._known: list[Finding] = []
        self._losses: Counter[tuple[str, int]] = Counter()  # by class and known finding
        self._repeats: dict[tuple[str, str], list[Finding]] = defaultdict(list)
        self._large_times: dict[bool, list[tuple[int, float]]] = {False: [], True: []}

    def run(
        self,
        found: Callable[[Finding], None] = lambda finding: None,
        progress: Callable[[int, int], None] = lambda done, total: None,
    ) -> Report:
        report, self._found, self._session_started = self.report, found, False
        report.cut_short = "it was interrupted"
        try:
            with self._worker:
                self._session = Session(self._worker)
                self._session_started = True
                self._run(progress)
            report.cut_short = ""
        except OutOfTimeError as error:
            report.cut_short = "the time ran out"
            if not self._session_started:
                report.cut_short += " before its first answer"
            elif error.waited > 1 + 3 * max(self._session.slowest, self._large_time()):
                report.cut_short += f" after {error.waited:.1f} s without an answer"
                report.may_hang = True
        finally:
            report.source = self._worker.source
        return report

    def _run(self, progress: Callable[[int, int], None]) -> None:
        total, seen, risky = sum(self._plan.counts.values()), set[tuple[str, int]](), []
        for trial in self._plan:
            tally = self.report.classes[trial.input_class]
            progress(total - self.report.untried, total)
            if self._worker.remaining <= 0:
                raise OutOfTimeError
            if (key := (trial.input_class, hash(repr(trial.case)))) in seen:
                tally.untried -= 1
            elif self._is_affordable(trial):
                # A case that may well cost the worker again waits until the others have been tried.
                if self._likely_losses(trial.case):
                    risky.append(trial)
                else:
                    self._try(trial)
            seen.add(key)
        for trial in risky:
            name, losses = trial.input_class, self._likely_losses(trial.case)
            progress(total - self.report.untried, total)
            if any(self._losses[name, id(x)] >= MAX_REPEATS for x in losses):
                self.report.classes[name].reason = "like a case that hung or crashed"
            elif self._is_affordable(trial):
                hung = any(x.kind == "hang" and self._losses[name, id(x)] for x in losses)
                self._try(trial, patient=not hung)

    def _likely_losses(self, case: Case) -> list[Finding]:
        losses = [x for x in self._known if x.kind in LOSSES]
        oddities = self._session.oddities(case) if losses else frozenset()
        return [x for x in losses if x.needs <= oddities]

    def _large_time(self) -> float:
        return max((t for times in self._large_times.values() for _, t in times), default=0)

    def _is_affordable(self, trial: Trial) -> bool:
        """A slow solver is not a faulty one, so a size that it would need too long for is left."""
        if not is_large(trial.case):
            return True
        n, is_plain = max(trial.case.shape), trial.classes == {"large"}
        times, tally = self._large_times[is_plain], self.report.classes[trial.input_class]
        expected = max(
            (t * (n / size) ** 3 for size, t in times[-2 if is_plain else -10 :]), default=0
        )
        spent = 0 if is_plain else sum(t for _, t in times)
        if expected > self._worker.timeout or spent > LARGE_ALLOWANCE * self._worker.timeout:
            tally.reason = "too slow for --timeout"
        elif (n / OUR_ROWS_A_SECOND) ** 3 / (10 if is_plain else 1) > self._worker.remaining:
            tally.reason = "too large for the time left"
        else:
            return True
        return False

    def _try(self, trial: Trial, *, patient: bool = True) -> None:
        session, tally = self._session, self.report.classes[trial.input_class]
        found = session.findings(trial, patient=patient)
        tally.untried -= 1
        if UNSUPPORTED in found:
            tally.refused, tally.refusal = tally.refused + 1, found[UNSUPPORTED].detail
            return
        tally.tested += 1
        tally.largest = max(tally.largest, min(trial.case.shape))
        if is_large(trial.case) and session.last:
            seconds = max(0, session.last - 2 * session.quickest)  # less what any call costs
            self._large_times[trial.classes == {"large"}].append((max(trial.case.shape), seconds))
        before = session.recent[0]
        for finding in found.values():
            self._file(replace(finding, needs=session.oddities(finding.case)), before)

    def _file(self, finding: Finding, before: Case) -> None:
        """Count a failure towards a known fault, or shrink it and announce a new one."""
        repeats = self._repeats[finding.input_class, finding.symptom]
        costly = finding.kind in LOSSES or any(HISTORY in x.needs for x in repeats)
        enough = len(repeats) >= (1 if costly else MAX_REPEATS)
        forms = [finding]
        try:
            if not enough and not self._explaining(finding):
                self._session.shrunk(finding, forms)
                if forms and not self._explaining(forms[-1]):
                    is_first = not any(HISTORY in x.needs for x in self._known)
                    self._session.confirm(forms, before if is_first else None)
        finally:
            if forms:
                fault = self._explaining(forms[-1]) or (
                    (enough and self._explaining(repeats[-1])) or forms[-1]
                )
                self._count(fault, finding.input_class)
                if fault is forms[-1]:
                    self._replace_by(fault)
                    self._found(fault)
                elif len(forms) > 1:
                    repeats.append(fault)

    def _count(self, fault: Finding, name: str) -> None:
        self._losses[name, id(fault)] += fault.kind in LOSSES
        if not any(x is fault for x in self.report.classes[name].findings):
            self.report.classes[name].findings.append(fault)

    def _explaining(self, new: Finding) -> Finding | None:
        return next((x for x in self._known if _explains(x, new)), None)

    def _replace_by(self, new: Finding) -> None:
        """A plainer form of a known fault takes its place."""
        self._known = [*(x for x in self._known if not _explains(new, x)), new]
        for tally in self.report.classes.values():
            faults = (new if _explains(new, x) else x for x in tally.findings)
            tally.findings = list({id(x): x for x in faults}.values())


def _explains(known: Finding, other: Finding) -> bool:
    """The same symptom, on a case with all that `known` needs."""
    needs, alike = known.needs, known.symptom == other.symptom
    if HISTORY in needs | other.needs:
        return HISTORY in needs & other.needs
    if known.kind == "suboptimal" and {"forbidden arcs", "NaN"} & other.needs:
        alike |= other.kind in ("invalid", "missed-infeasible")  # infinitely suboptimal
    if "NaN" in needs:  # the fault is not to check for it, and then any answer can come
        needs, alike = frozenset(["NaN"]), alike or {known.kind, other.kind} <= WRONG_ANSWERS
    elif "unusual type" in needs:  # where a type's range ends depends on the type
        needs -= {"negative costs", "big costs", HUGE}
    return alike and needs <= other.needs


@own_packages(HOME)
def audit(
    target: Target | str,
    *,
    classes: Iterable[str] = CLASSES,
    skip: Iterable[str] = (),
    seed: int = 0,
    cases: int | None = None,
    timeout: float = TIMEOUT,
    memory: int = MEMORY,
    seconds: float | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    found: Callable[[Finding], None] = lambda finding: None,
) -> Report:
    """Audit a solver on `cases` inputs of each class, telling `found` of each fault at once.

    `memory` is in MB. `timeout` is in seconds for one case, and `seconds` for the whole audit.
    """
    return Audit(
        target,
        classes=classes,
        skip=skip,
        seed=seed,
        cases=cases,
        timeout=timeout,
        memory=memory,
        seconds=seconds,
    ).run(found, progress)


@own_packages(HOME)
def replay(
    path: str | Path, *, target: str | None = None, timeout: float = TIMEOUT, memory: int = MEMORY
) -> Report:
    """Run a saved case again. This runs the target that the file names, unless another is given."""
    saved, trial = load_finding(Path(path))
    chosen = saved if target is None else replace(saved, name=target)
    with Worker(chosen, timeout, memory) as worker:
        found = Session(worker).findings(trial)
    refusal = found.pop(UNSUPPORTED, None)
    tally = (
        Tally(refused=1, refusal=refusal.detail)
        if refusal
        else Tally(tested=1, findings=list(found.values()), largest=min(trial.case.shape))
    )
    return Report(chosen, None, {trial.input_class: tally}, worker.source)
