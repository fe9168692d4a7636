"""Commands about other people's solvers: audit and replay."""

import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from harness.cli.common import ExitCode, Json, Seed, progress, say, say_json, say_table

if TYPE_CHECKING:
    from harness.audit import Finding, Report
    from harness.hunt.growth import Growth

Name = Annotated[
    str | None,
    Argument(
        metavar="TARGET",
        help="module:function, path.py:function, scipy, scipy-sparse, lap, lapmod, lapjv, fastlap, "
        "fastlap-hungarian, munkres or ortools.",
    ),
]
Command = Annotated[str | None, Option(help="Run this command line instead.")]
Returns = Annotated[str, Option(help="rows-columns, columns, pairs, mask, cost-x-y or x-y-duals.")]
Lists = Annotated[bool, Option("--lists", help="Pass lists of rows, not numpy arrays.")]
Maximize = Annotated[bool, Option("--maximize", help="The target maximises.")]
Partial = Annotated[
    bool, Option("--partial", help="It matches as many pairs as the allowed arcs permit.")
]
CostLimit = Annotated[
    float | None, Option(help="It leaves out pairs that are not worth this limit, as lap does.")
]
Save = Annotated[Path, Option(help="The folder for failing cases.")]
Timeout = Annotated[float, Option(help="Seconds for one case before it counts as a hang.")]
Memory = Annotated[int, Option(help="The target's memory limit, in MB.")]
Junit = Annotated[Path | None, Option(help="Also write JUnit XML here.")]


def one_target(name: str | None, command: str | None) -> str:
    if (name is None) == (command is None):
        raise ValueError("give either a TARGET or --command")
    return name or command or ""


def countdown(seconds: float | None) -> Callable[[], float]:
    """What is left of a budget, so that our own imports count against it."""
    if seconds is not None and not 0 < seconds < math.inf:
        raise ValueError(f"--seconds must be a number above 0, not {seconds:g}")
    end = time.monotonic() + (seconds or 0)
    return lambda: max(end - time.monotonic(), 0.01)


class Findings:
    """Saves and prints each finding as it appears; to stderr, if stdout is for JSON."""

    def __init__(self, folder: Path | None, json: bool) -> None:
        if folder and folder.exists() and not folder.is_dir():
            raise ValueError(f"cannot save cases in {folder}: it is not a folder")
        self._folder, self._json, self._paths = folder, json, dict[int, str]()

    def announce(self, finding: "Finding") -> None:
        path = None
        try:
            if self._folder:
                self._paths[id(finding)] = str(path := finding.save(self._folder))
        except OSError as error:  # the finding is still worth printing
            say(f"warning: cannot save cases in {self._folder}: {error.strerror}", err=True)
        say(f"{finding.describe(path)}\n", err=self._json)
        sys.stdout.flush()

    def records(self, findings: list["Finding"]) -> list[dict[str, Any]]:
        return [
            x.to_record() | ({"case": self._paths[id(x)]} if id(x) in self._paths else {})
            for x in findings
        ]


def audit(
    name: Name = None,
    command: Command = None,
    returns: Returns = "rows-columns",
    lists: Lists = False,
    only: Annotated[
        list[str] | None, Option(help="Run only these input classes (commas between).")
    ] = None,
    skip: Annotated[list[str] | None, Option(help="Leave these classes out.")] = None,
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
) -> ExitCode:
    """Look for faults in an assignment solver.

    It runs in a separate process, which is not a sandbox. Input classes: small-integers, ties,
    negatives, decimals, magnitudes, big-m, huge-integers, rectangular, empty, forbidden,
    infeasible, dtypes, layouts, worst-cases, stand-ins, type-limits, near-ties, nan, mixed, large.
    """
    left = countdown(seconds)
    from harness import audit as auditing
    from harness import storage
    from harness.audit.cases import check_classes
    from harness.audit.runner import Audit

    def names(values: list[str] | None) -> tuple[str, ...]:
        listed = tuple(x.strip() for value in values or () for x in value.split(","))
        check_classes(listed)
        return listed

    if junit:
        storage.check_writable(junit)
    target = auditing.Target(
        one_target(name, command),
        returns,
        names(claims),
        command is not None,
        lists,
        maximize,
        partial,
        cost_limit,
    )
    timing, findings = None, Findings(save, json)
    run = Audit(
        target,
        classes=names(only) or auditing.CLASSES,
        skip=names(skip),
        seed=seed,
        cases=cases,
        timeout=timeout,
        memory=memory,
        seconds=seconds and left() * (0.75 if growth else 1),
    )
    try:
        with progress("auditing") as update:
            run.run(findings.announce, update)
            if growth:
                rest = seconds and left()
                timing = auditing.growth(target, timeout=timeout, memory=memory, seconds=rest)
    except (KeyboardInterrupt, SystemExit):
        _conclude(run.report, findings, None, junit, json)
        raise
    return _conclude(run.report, findings, timing, junit, json)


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
    from harness import audit as auditing
    from harness import storage

    if junit:
        storage.check_writable(junit, case)
    report = auditing.replay(case, target=target, timeout=timeout, memory=memory)
    findings = Findings(None, json)
    for finding in [] if json else report.findings:
        findings.announce(finding)
    return _conclude(report, findings, None, junit, json)


def _conclude(
    report: "Report", findings: Findings, timing: "Growth | None", junit: Path | None, json: bool
) -> ExitCode:
    from harness import storage

    if junit:
        storage.write_text(junit, report.to_junit())
    if json:
        record = report.to_record() | {"findings": findings.records(report.findings)}
        if timing:
            record["growth"] = vars(timing) | {
                "exponents": timing.exponents,
                "slowest": timing.slowest,
            }
        say_json(record)
        return ExitCode.of(report.verdict)
    say_table(
        [
            (
                name,
                x.status,
                f"{x.tested} tested",
                f"to n = {x.largest}" if x.largest else "",
                ", ".join(
                    f.kind + (f" (as on {f.input_class})" if f.input_class != name else "")
                    for f in x.findings
                )
                or (f"{x.refused} refused: {x.refusal[:60]}" if x.refused else ""),
            )
            for name, x in report.classes.items()
        ]
    )
    if timing:
        _say_growth(timing)
    say(f"tested {report.source}")
    tested = any(x.tested for x in report.classes.values())
    parts = [
        " ".join(filter(None, [report.target.name, report.target.version])),
        str(report.target.contract),
        f"findings: {len(report.findings)}" if tested else "nothing could be tested",
        "" if report.seed is None else f"seed {report.seed}",
        f"{report.refused} refused" if tested and report.refused else "",
        report.left_out,
    ]
    say(f"{report.verdict}: {'; '.join(filter(None, parts))}")
    return ExitCode.of(report.verdict)


def _say_growth(timing: "Growth") -> None:
    for family, times in timing.seconds.items():
        fit = (
            f"time grows as n^{timing.exponents[family]}, "
            f"to {times[max(times)]:.3g} s at n = {max(times)}"
            if family in timing.exponents
            else "too few sizes to fit"
        )
        say(
            f"growth on {family}: {fit}"
            + (f"; stopped at {timing.stopped[family]}" if family in timing.stopped else "")
        )
    say(f"slowest family: {timing.slowest or 'none was timed'}")
