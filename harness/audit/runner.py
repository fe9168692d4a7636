"""Running an audit, and replaying a saved case.

The audit gives each trial of its `Plan` to the target through a `Session`, and hands each failure
to `Triage`. A case that looks like one which hung or crashed is put off until the end, so that a
short audit spends its time on the others. So is a large case that was slow to be answered.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from epsa_harness.packages import own_packages
from harness.audit.findings import Finding, load_case
from harness.audit.inputs.own import own_cases
from harness.audit.inputs.plan import Plan, Trial
from harness.audit.pacing import Pacing
from harness.audit.report import Report, Tally
from harness.audit.session import Outcome, Session, Wait
from harness.audit.triage import Triage
from harness.targets.claims import CLASS_NAMES, OWN_MATRICES, check_classes
from harness.targets.imports import HOME
from harness.targets.target import Target, as_target
from harness.targets.worker import DEFAULT_MEMORY, DEFAULT_TIMEOUT, OutOfTimeError, Worker

DEFAULT_CASES = 200  # for each class
DEFAULT_COMMAND_CASES = 25  # fewer, because a program is started anew for every call
MAX_CASES = 100_000
# Once one fault has hung or crashed the worker so often in a class, like cases are left untried.
MAX_LOSSES = 3
# A wait is long if it passes these seconds plus this multiple of the slowest case so far.
LONG_WAIT_SECONDS = 1
LONG_WAIT_FACTOR = 3

Found = Callable[[Finding], None]
Progress = Callable[[int, int], None]  # takes how much is done, and the total


@own_packages(HOME)
def audit(
    target: Target | str,
    *,
    classes: Iterable[str] | None = None,
    skip: Iterable[str] = (),
    matrices: Iterable[Any] = (),
    seed: int = 0,
    cases: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    memory: int = DEFAULT_MEMORY,
    seconds: float | None = None,
    progress: Progress = lambda done, total: None,
    found: Found = lambda finding: None,
) -> Report:
    """Give a solver random matrices, and compare each answer with our exact, certified one.

    The solver runs in a worker process, which is not a sandbox.

    Args:
        target: A `Target`, or just its name, such as "package:solve".
        classes: The names of the classes of input to try: by default all, or none with `matrices`.
        skip: The names of classes to leave out. No other class then draws a matrix of these.
        matrices: Your own inputs, as arrays or as paths of files. To refuse one is a fault.
        seed: Fixes the random matrices.
        cases: The size of a class: 200 by default, or 25 for a command.
        timeout: The seconds for one case, after which a hang is suspected and put to the test.
        memory: The limit for the worker and its children, in MB.
        seconds: The budget for the whole audit. By default there is none.
        progress: Is called with the number of cases done, and the number planned.
        found: Is called with each new finding, as soon as it has been shrunk.

    Returns:
        A `Report`, with the `verdict` and one finding for each fault.

    Raises:
        ValueError: If the target cannot be loaded, a class is unknown, a matrix cannot be read, or
            a limit is out of range.

    >>> report = audit("solver:linear_sum_assignment", classes=["ties", "negatives"], cases=5)
    >>> report.verdict, report.findings
    ('pass', [])
    """
    prepared = Audit(
        target,
        classes=classes,
        skip=skip,
        matrices=matrices,
        seed=seed,
        cases=cases,
        timeout=timeout,
        memory=memory,
        seconds=seconds,
    )
    return prepared.run(found, progress)


@own_packages(HOME)
def replay(
    path: str | Path,
    *,
    target: str | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    memory: int = DEFAULT_MEMORY,
) -> Report:
    """Try a saved case again. This runs the code that the file names, so read a stranger's first.

    Args:
        path: A file that `Finding.save` or the command `epsa audit` wrote.
        target: The name of a solver to run in place of the saved one, under the same options.
        timeout: The seconds from which the limit for a hang is worked out, as in `audit`.
        memory: The limit for the worker and its children, in MB.

    Returns:
        A `Report` on that one case. Its findings are not shrunk any further.

    Raises:
        ValueError: If the file is not a saved case, or the target cannot be loaded.

    >>> from tempfile import TemporaryDirectory
    >>> misdescribed = Target("solver:linear_sum_assignment", returns="pairs")
    >>> finding = audit(misdescribed, classes=["ties"], cases=2).findings[0]
    >>> with TemporaryDirectory() as folder:
    ...     replay(finding.save(Path(folder))).verdict
    'fail'
    """
    saved, trial = load_case(Path(path))
    chosen = saved if target is None else replace(saved, name=target)
    with Worker(chosen, timeout, memory) as worker:
        outcome = _replayed(Session(worker), trial)
    tally = Tally(findings=outcome.findings)
    _count(tally, trial, outcome)
    return Report(chosen, None, {trial.input_class: tally}, worker.source)


def _replayed(session: Session, trial: Trial) -> Outcome:
    """Try a case as an audit does, and then as its reproduction does, in a new process."""
    outcome = session.run(trial, Wait.GENEROUS)
    if not outcome.findings:
        shown = session.run_afresh(trial, as_printed=True)
        return outcome._replace(findings=[replace(found, is_reproduced=True) for found in shown])
    findings = []
    for finding in outcome.findings:
        shown = session.run_afresh(trial, finding.kind, as_printed=True)
        is_reproduced = any(found.symptom == finding.symptom for found in shown)
        findings.append(replace(finding, is_reproduced=is_reproduced))
    return outcome._replace(findings=findings)


class Audit:
    """An audit that is ready to run. Its arguments are those of `audit`, and one of `Plan`'s.

    Its `report` is up to date at every moment, so a caller can still print it after Ctrl-C.
    """

    def __init__(
        self,
        target: Target | str,
        *,
        classes: Iterable[str] | None = None,
        skip: Iterable[str] = (),
        matrices: Iterable[Any] = (),
        seed: int = 0,
        cases: int | None = None,
        timeout: float = DEFAULT_TIMEOUT,
        memory: int = DEFAULT_MEMORY,
        seconds: float | None = None,
        mixed_from: Collection[str] | None = None,
    ) -> None:
        target = as_target(target)
        contract = target.contract
        self._worker = Worker(target, timeout, memory, seconds)
        own = [case for matrix in matrices for case in own_cases(matrix, contract)]
        if classes is None:
            classes = () if own else CLASS_NAMES
        classes = list(classes)
        self._skip = list(skip)
        check_classes(classes + self._skip)
        names = [name for name in dict.fromkeys(classes) if name not in self._skip]
        if cases is None:
            cases = DEFAULT_COMMAND_CASES if target.command else DEFAULT_CASES
        if not (names or own) or not 1 <= cases <= MAX_CASES:
            raise ValueError(
                f"an audit needs at least one class, and from 1 to {MAX_CASES} cases for each"
            )
        self._plan = Plan(names, self._skip, seed, cases, contract, own=own, mixed_from=mixed_from)
        tallies = {name: Tally(untried=count) for name, count in self._plan.counts.items()}
        self.report = Report(target, seed, tallies, emptied=tuple(self._plan.emptied))

    def run(self, found: Found, progress: Progress) -> Report:
        report = self.report
        if not report.classes:
            return report
        report.cut_short = "it was interrupted"  # this stands if an exception ends the run
        loop = None
        try:
            with self._worker:
                session = Session(self._worker)
                triage = Triage(session, report.classes, found, self._skip)
                loop = _Loop(session, report, triage, progress)
                loop.run(self._plan)
            report.cut_short = ""
        except OutOfTimeError as error:
            report.cut_short = "the time ran out"
            if loop is None:
                report.cut_short += " before its first answer"
            elif loop.is_long_wait(error.waited):
                report.cut_short += f" after {error.waited:.1f} s without an answer"
                report.may_hang = True
        finally:
            report.source = self._worker.source
        return report


class _Loop:
    """Works through a plan, and keeps the report's tallies."""

    def __init__(
        self, session: Session, report: Report, triage: Triage, progress: Progress
    ) -> None:
        self._session = session
        self._report = report
        self._progress = progress
        self._planned = report.untried
        self._triage = triage
        self._pacing = Pacing(session)
        self._undecided: list[Trial] = []

    def run(self, plan: Plan) -> None:
        postponed = []
        for trial in self._distinct_trials(plan):
            self._show_progress()
            if self._skip_if_too_large(trial):
                continue
            if trial.input_class != OWN_MATRICES and self._triage.likely_losses(trial.case):
                postponed.append(trial)
            else:
                self._try(trial, Wait.USUAL)
        for trial in postponed:
            self._show_progress()
            self._try_postponed(trial)
        for trial in self._undecided:  # nothing else needs the rest of the budget
            outcome = self._session.run(trial, Wait.GENEROUS)
            self._tally(trial).undecided -= 1
            self._record(trial, outcome)

    def _distinct_trials(self, plan: Plan) -> Iterator[Trial]:
        """Yield the plan's trials. Repeats, and cases that it could not draw, are not counted."""
        not_drawn = Counter(plan.counts)
        seen = set()
        for trial in plan:
            if self._session.worker.remaining <= 0:
                raise OutOfTimeError
            not_drawn[trial.input_class] -= 1
            # The text is hashed because a case's own hash is the same for entries of -1 and -2.
            key = (trial.input_class, hash(repr(trial.case)))
            if key in seen:
                self._tally(trial).untried -= 1
            else:
                seen.add(key)
                yield trial
        for name, count in not_drawn.items():
            self._report.classes[name].untried -= count

    def is_long_wait(self, seconds: float) -> bool:
        """Whether a wait is so far beyond the target's usual times that it may be a hang."""
        return seconds > LONG_WAIT_SECONDS + LONG_WAIT_FACTOR * self._pacing.slowest

    def _try_postponed(self, trial: Trial) -> None:
        name = trial.input_class
        faults = self._triage.likely_losses(trial.case)
        if any(fault.failures[name] >= MAX_LOSSES for fault in faults):
            self._tally(trial).reason = "like a case that hung or crashed"
        elif not self._skip_if_too_large(trial):
            # A hang that is already confirmed in this class need not be waited for again.
            hangs = [fault for fault in faults if fault.finding.kind == "hang"]
            has_hung = any(hang.failures[name] for hang in hangs)
            self._try(trial, Wait.HASTY if has_hung else Wait.USUAL)

    def _skip_if_too_large(self, trial: Trial) -> bool:
        """Return whether the trial is skipped, and if so note the reason in its tally."""
        reason = self._pacing.reason_to_skip(trial)
        if reason is not None:
            self._tally(trial).reason = reason
        return reason is not None

    def _try(self, trial: Trial, wait: Wait) -> None:
        outcome = self._session.run(trial, wait)
        self._tally(trial).untried -= 1
        if outcome.is_undecided:
            self._undecided.append(trial)
        self._record(trial, outcome)

    def _record(self, trial: Trial, outcome: Outcome) -> None:
        _count(self._tally(trial), trial, outcome)
        if outcome.refusal is None:
            self._pacing.record(trial, outcome.work)
        earlier_cases = self._session.earlier_cases  # taken before shrinking makes other calls
        for failure in outcome.findings:
            self._triage.add(failure, earlier_cases)

    def _tally(self, trial: Trial) -> Tally:
        return self._report.classes[trial.input_class]

    def _show_progress(self) -> None:
        self._progress(self._planned - self._report.untried, self._planned)


def _count(tally: Tally, trial: Trial, outcome: Outcome) -> None:
    """Count a trial as undecided, refused or tested."""
    if outcome.is_undecided:
        tally.undecided += 1
    elif outcome.refusal is not None:
        tally.refused += 1
        tally.refusal = outcome.refusal
    else:
        tally.tested += 1
        tally.largest = max(tally.largest, min(trial.case.shape))
