"""Commands about other people's solvers: audit and replay."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from harness.cli.common import ExitCode, Json, Seed, progress, say, say_json, say_table

if TYPE_CHECKING:
    from harness.audit import Report
    from harness.audit.growth import Growth

Timeout = Annotated[float, Option(help="Seconds for one case before it counts as a hang.")]
Memory = Annotated[int, Option(help="The target's memory limit, in MB.")]
Junit = Annotated[Path | None, Option(help="Also write JUnit XML here.")]


def audit(
    name: Annotated[
        str | None,
        Argument(
            metavar="TARGET",
            help="module:function, path.py:function, scipy, scipy-sparse, lap, lapjv, "
            "munkres or ortools.",
        ),
    ] = None,
    command: Annotated[str | None, Option(help="Audit this command line instead.")] = None,
    returns: Annotated[
        str, Option(help="rows-columns, columns, pairs, mask, cost-x-y or x-y-duals.")
    ] = "rows-columns",
    lists: Annotated[bool, Option("--lists", help="Pass lists of rows, not numpy arrays.")] = False,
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
    save: Annotated[Path, Option(help="The folder for failing cases.")] = Path("epsa-cases"),
    growth: Annotated[bool, Option("--growth", help="Also time it on the hard families.")] = False,
    junit: Junit = None,
    json: Json = False,
) -> ExitCode:
    """Look for faults in an assignment solver.

    It runs in a separate process, which is not a sandbox. Input classes: small-integers, ties,
    negatives, decimals, magnitudes, big-m, huge-integers, rectangular, empty, forbidden,
    infeasible, dtypes, layouts, worst-cases.
    """
    from harness import audit as auditing
    from harness import storage
    from harness.audit.cases import check_classes

    def names(values: list[str] | None) -> tuple[str, ...]:
        listed = tuple(x.strip() for value in values or () for x in value.split(","))
        check_classes(listed)
        return listed

    if (name is None) == (command is None):
        raise ValueError("give either a TARGET or --command")
    if junit:
        storage.check_writable(junit)
    if save.exists() and not save.is_dir():
        raise ValueError(f"cannot save cases in {save}: it is not a folder")
    target = auditing.Target(
        name or command or "", returns, names(claims), command is not None, lists
    )
    classes = [x for x in names(only) or auditing.CLASSES if x not in names(skip)]
    with progress("auditing") as update:
        report = auditing.audit(
            target,
            classes=classes,
            seed=seed,
            cases=cases,
            timeout=timeout,
            memory=memory,
            progress=update,
        )
        timing = auditing.growth(target, timeout=timeout, memory=memory) if growth else None
    try:
        paths = [str(finding.save(save)) for finding in report.findings]
    except OSError as error:  # the findings are still worth printing
        paths = []
        say(f"warning: cannot save cases in {save}: {error.strerror}", err=True)
    return _conclude(report, paths, timing, junit, json)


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
    return _conclude(
        auditing.replay(case, target=target, timeout=timeout, memory=memory), [], None, junit, json
    )


def _conclude(
    report: "Report", paths: list[str], timing: "Growth | None", junit: Path | None, json: bool
) -> ExitCode:
    from harness import storage

    if junit:
        storage.write_text(junit, report.to_junit())
    if json:
        record: dict[str, Any] = report.to_record()
        for finding, path in zip(record["findings"], paths, strict=False):
            finding["case"] = path
        if timing:
            record["growth"] = vars(timing) | {
                "exponents": timing.exponents,
                "slowest": timing.slowest,
            }
        say_json(record)
        return ExitCode.of(report.verdict)
    for index, finding in enumerate(report.findings):
        say(f"{finding}\n" + (f"  saved: epsa replay {paths[index]}\n" if paths else ""))
    say_table(
        [
            (
                name,
                x.status,
                f"{x.tested} tested",
                ", ".join(f.kind for f in x.findings)
                or (f"{x.refused} refused: {x.refusal[:60]}" if x.refused else ""),
            )
            for name, x in report.classes.items()
        ]
    )
    if timing:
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
    summary = (
        "nothing could be tested"
        if report.verdict == "unknown"
        else f"findings: {len(report.findings)}"
    )
    name = " ".join(filter(None, [report.target.name, report.target.version]))
    say(
        f"{report.verdict}: {name}; {summary}"
        + ("" if report.seed is None else f"; seed {report.seed}")
    )
    return ExitCode.of(report.verdict)
