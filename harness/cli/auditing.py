"""The commands `audit` and `replay`, and the options and output that `hunt` shares with them.

The audit itself is imported inside the commands, so that other commands start without it.
"""

import math
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from harness.cli.common import ExitCode, Json, Seed, counted, progress, say, say_json, say_table

if TYPE_CHECKING:
    from harness.audit.findings import Finding
    from harness.audit.report import Report, Tally
    from harness.hunt.growth import Growth
    from harness.targets.target import Target

AUDIT_SHARE = 0.75  # of --seconds, when --growth needs the rest
REFUSAL_LENGTH = 60  # how much of a refusal the table quotes

Name = Annotated[
    str | None,
    Argument(
        metavar="TARGET",
        help="module:function, path.py:function, scipy, scipy-sparse, lap, lapmod, lapjv, fastlap, "
        "fastlap-hungarian, munkres, ortools, pot or pylapy.",
    ),
]
Command = Annotated[str | None, Option(help="Run this command line instead.")]
Returns = Annotated[
    str,
    Option(help="rows-columns, columns, pairs, mask, cost-rows-columns, cost-x-y or x-y-duals."),
]
Lists = Annotated[bool, Option("--lists", help="Pass lists of rows, not numpy arrays.")]
Maximize = Annotated[bool, Option("--maximize", help="The target maximises.")]
Partial = Annotated[
    bool, Option("--partial", help="It matches as many pairs as the allowed arcs permit.")
]
CostLimit = Annotated[
    float | None, Option(help="It leaves out pairs that are not worth this limit, as lap does.")
]
Save = Annotated[Path, Option(help="The folder for failing cases.")]
Timeout = Annotated[float, Option(help="Seconds for one case before a hang is suspected.")]
Memory = Annotated[int, Option(help="The target's memory limit, in MB.")]
Junit = Annotated[Path | None, Option(help="Also write JUnit XML here.")]


def target_name(name: str | None, command: str | None) -> str:
    """Return whichever of TARGET and --command was given."""
    if (name is None) == (command is None):
        raise ValueError("give either a TARGET or --command")
    return name or command or ""


def name_and_version(target: "Target") -> str:
    version = target.version
    return f"{target.name} {version}" if version else target.name


class Countdown:
    """The budget of --seconds. It is started first of all, so that our imports count against it."""

    def __init__(self, seconds: float) -> None:
        if not 0 < seconds < math.inf:
            raise ValueError(f"--seconds must be a number above 0, not {seconds:g}")
        self._end = time.monotonic() + seconds

    def left(self) -> float:
        """Return the seconds left. They stay above 0, since a budget of 0 would be refused."""
        return max(self._end - time.monotonic(), 0.01)


class Announcer:
    """Saves and prints each finding as it appears; to stderr, if stdout is kept for JSON."""

    def __init__(self, folder: Path | None, *, json: bool) -> None:
        if folder and folder.exists() and not folder.is_dir():
            raise ValueError(f"cannot save cases in {folder}: it is not a folder")
        self._folder = folder
        self._json = json
        self._saved: list[tuple[Finding, Path]] = []
        self._held: list[tuple[Finding, Path | None]] = []

    def announce(self, finding: "Finding") -> None:
        self._say(finding, self._save(finding))

    def announce_or_hold(self, finding: "Finding") -> None:
        """Print a broken promise at once. An undocumented limit is only saved, until `release`."""
        if finding.extreme is None:
            self.announce(finding)
        else:
            self._held.append((finding, self._save(finding)))

    def release(self, findings: list["Finding"]) -> None:
        """Print each held finding that is among these, and so has not been merged into another."""
        for held, path in self._held:
            if any(held is finding for finding in findings):
                self._say(held, path)
        self._held.clear()

    def _say(self, finding: "Finding", path: Path | None) -> None:
        say(f"{finding.describe(path)}\n", err=self._json)
        sys.stdout.flush()

    def records(self, findings: list["Finding"]) -> list[dict[str, Any]]:
        """Return the findings for JSON, each with the path of its saved case if it has one."""
        paths = {id(finding): path for finding, path in self._saved}
        records = []
        for finding in findings:
            record = finding.to_record() | {"related": self.records(finding.related)}
            if id(finding) in paths:
                record["case"] = str(paths[id(finding)])
            records.append(record)
        return records

    def _save(self, finding: "Finding") -> Path | None:
        if self._folder is None:
            return None
        try:
            path = finding.save(self._folder)
        except OSError as error:  # the finding is still worth printing
            say(f"warning: cannot save cases in {self._folder}: {error.strerror}", err=True)
            return None
        self._saved.append((finding, path))
        return path


def audit(
    name: Name = None,
    command: Command = None,
    returns: Returns = "rows-columns",
    lists: Lists = False,
    only: Annotated[
        list[str] | None, Option(help="Run only these input classes (commas between).")
    ] = None,
    skip: Annotated[
        list[str] | None,
        Option(help="Leave these classes out, and their matrices out of the others."),
    ] = None,
    claims: Annotated[
        list[str] | None, Option(help="Classes that the target must not refuse.")
    ] = None,
    cases: Annotated[
        int | None, Option(help="Inputs for each class. [default: 200; 25 for a command]")
    ] = None,
    seed: Seed = 0,
    timeout: Timeout = 3.0,
    memory: Memory = 2048,
    save: Save = Path("epsa-cases"),
    growth: Annotated[bool, Option("--growth", help="Also time it on the hard families.")] = False,
    junit: Junit = None,
    json: Json = False,
    seconds: Annotated[float | None, Option(help="Stop after this long.")] = None,
    maximize: Maximize = False,
    partial: Partial = False,
    cost_limit: CostLimit = None,
    matrix: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Audit and shrink your own matrix. It may be repeated."),
    ] = None,
) -> ExitCode:
    """Look for faults in an assignment solver.

    It runs in a separate process, which is not a sandbox. Input classes: small-integers, ties,
    negatives, decimals, magnitudes, big-m, huge-integers, rectangular, empty, forbidden,
    infeasible, dtypes, layouts, worst-cases, rare-dtypes, sparse-infeasible, stand-ins,
    type-limits, near-ties, nan, distances, tracking, detection, clustering, scheduling, mixed,
    large.
    """
    countdown = None if seconds is None else Countdown(seconds)
    from harness import storage
    from harness.audit.runner import Audit
    from harness.hunt.growth import growth as time_growth
    from harness.targets.target import Target

    def budget(share: float) -> float | None:
        return None if countdown is None else share * countdown.left()

    if junit:
        storage.check_writable(junit)
    target = Target(
        target_name(name, command),
        returns=returns,
        claims=_class_names(claims),
        command=command is not None,
        lists=lists,
        maximize=maximize,
        partial=partial,
        cost_limit=cost_limit,
    )
    announcer = Announcer(save, json=json)
    prepared = Audit(
        target,
        classes=_class_names(only) or None,
        skip=_class_names(skip),
        matrices=matrix or (),
        seed=seed,
        cases=cases,
        timeout=timeout,
        memory=memory,
        seconds=budget(AUDIT_SHARE if growth else 1),
    )
    timing = None
    try:
        with progress("auditing") as update:
            try:
                prepared.run(announcer.announce_or_hold, update)
            finally:
                announcer.release(prepared.report.findings)
            if growth:
                timing = time_growth(target, timeout=timeout, memory=memory, seconds=budget(1))
    except (KeyboardInterrupt, SystemExit):
        _conclude(prepared.report, announcer, junit=junit, json=json)
        raise
    return _conclude(prepared.report, announcer, junit=junit, json=json, timing=timing)


def replay(
    case: Annotated[Path, Argument(help="A case that an audit saved.")],
    target: Annotated[str | None, Option(help="Run this target, not the one in the file.")] = None,
    timeout: Timeout = 3.0,
    memory: Memory = 2048,
    junit: Junit = None,
    json: Json = False,
) -> ExitCode:
    """Run a saved case again.

    This runs the code or command that the file names, so read a stranger's file first.
    """
    from harness import storage
    from harness.audit import runner

    if junit:
        storage.check_writable(junit, case)
    report = runner.replay(case, target=target, timeout=timeout, memory=memory)
    announcer = Announcer(folder=None, json=json)
    if not json:
        for finding in report.findings:
            announcer.announce(finding)
    return _conclude(report, announcer, junit=junit, json=json)


def _class_names(values: list[str] | None) -> tuple[str, ...]:
    """Read an option that may be repeated, and may list several classes with commas between."""
    from harness.targets.claims import check_classes

    names = tuple(name.strip() for value in values or () for name in value.split(","))
    check_classes(names)
    return names


def _conclude(
    report: "Report",
    announcer: Announcer,
    *,
    junit: Path | None,
    json: bool,
    timing: "Growth | None" = None,
) -> ExitCode:
    """Write the JUnit file, print the summary, and return the exit code."""
    from harness import storage

    if junit:
        storage.write_text(junit, report.to_junit())
    if json:
        record = report.to_record() | {"findings": announcer.records(report.findings)}
        if timing:
            record["growth"] = _growth_record(timing)
        say_json(record)
    else:
        say_table([_table_row(name, tally) for name, tally in report.classes.items()])
        if timing:
            _say_growth(timing)
        if report.findings:
            say(_severities(report.findings))
        say(f"tested {report.source}")
        say(_last_line(report))
    return ExitCode.of(report.verdict)


def _table_row(name: str, tally: "Tally") -> tuple[str, ...]:
    largest = f"to n = {tally.largest}" if tally.largest else ""
    if tally.findings:
        remark = ", ".join(_mention(finding, name) for finding in tally.findings)
    elif tally.refused:
        remark = f"{tally.refused} refused: {tally.refusal[:REFUSAL_LENGTH]}"
    else:
        remark = ""
    return name, tally.status, f"{tally.tested} tested", largest, remark


def _mention(finding: "Finding", input_class: str) -> str:
    """Name a finding in the row of a class, with the class it was printed under if that differs."""
    if finding.matrix_class == input_class:
        return finding.kind
    return f"{finding.kind} (as on {finding.matrix_class})"


def _severities(findings: list["Finding"]) -> str:
    limits = sum(finding.extreme is not None for finding in findings)
    promises = counted(len(findings) - limits, "broken promise")
    return f"{promises} on ordinary input; {counted(limits, 'undocumented limit')} on extreme input"


def _last_line(report: "Report") -> str:
    has_tested = any(tally.tested for tally in report.classes.values())
    parts = [
        name_and_version(report.target),
        str(report.target.contract),
        f"findings: {len(report.findings)}" if has_tested else "nothing could be tested",
        "" if report.seed is None else f"seed {report.seed}",
        f"{report.refused} refused" if has_tested and report.refused else "",
        report.left_out,
    ]
    return f"{report.verdict}: {'; '.join(part for part in parts if part)}"


def _growth_record(timing: "Growth") -> dict[str, Any]:
    return {
        "seconds": timing.seconds,
        "stopped": timing.stopped,
        "exponents": timing.exponents,
        "slowest": timing.slowest,
    }


def _say_growth(timing: "Growth") -> None:
    exponents = timing.exponents
    for family, times in timing.seconds.items():
        if family in exponents:
            n = max(times)
            outcome = f"time grows as n^{exponents[family]}, to {times[n]:.3g} s at n = {n}"
        else:
            outcome = "too few sizes to fit"
        if family in timing.stopped:
            outcome += f"; stopped at {timing.stopped[family]}"
        say(f"growth on {family}: {outcome}")
    say(f"slowest family: {timing.slowest or 'none was timed'}")
