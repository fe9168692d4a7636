"""The command `hunt`: families of matrices that cost someone's solver most time or work.

The hunt itself is imported inside the command, so that other commands start without it.
"""

import shlex
import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from harness.cli import auditing
from harness.cli.common import (
    ExitCode,
    Json,
    Seed,
    counted,
    progress,
    say,
    say_json,
    say_table,
)
from harness.hunt.budget import DEFAULT_SECONDS

if TYPE_CHECKING:
    from harness.hunt.results import HuntResult, MeasuredFamily

INTERRUPTED = 128 + signal.SIGINT  # the exit code that a shell gives after Ctrl-C
MOST_UNCOUNTED_SHOWN = 3


def hunt(
    name: auditing.Name = None,
    n: Annotated[
        int | None, Option("-n", help="Compare n by n matrices. [default: 100; 20 with --measure]")
    ] = None,
    seconds: Annotated[
        float | None, Option(help="Stop after this long. [default: 60; none with --candidates]")
    ] = None,
    measure: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Maximise the count that the target returns under this name, not its time. "
            "'lines' counts the Python lines that it executes.",
        ),
    ] = None,
    candidates: Annotated[
        int | None,
        Option(help="With --measure, draw this many formulas: the same result on any machine."),
    ] = None,
    command: auditing.Command = None,
    returns: auditing.Returns = "rows-columns",
    lists: auditing.Lists = False,
    maximize: auditing.Maximize = False,
    partial: auditing.Partial = False,
    cost_limit: auditing.CostLimit = None,
    seed: Seed = 0,
    timeout: auditing.Timeout = 3.0,
    memory: auditing.Memory = 2048,
    save: auditing.Save = Path("epsa-cases"),
    json: Json = False,
) -> int:
    """Search for formulas whose matrices make a solver slow, or do most operations.

    It runs in a separate process, which is not a sandbox. Ctrl-C keeps what was found.
    """
    if seconds is None and candidates is None:
        seconds = DEFAULT_SECONDS
    countdown = None if seconds is None else auditing.Countdown(seconds)
    from harness.hunt import runner
    from harness.targets.target import Target

    target = Target(
        auditing.target_name(name, command),
        returns=returns,
        command=command is not None,
        lists=lists,
        maximize=maximize,
        partial=partial,
        cost_limit=cost_limit,
    )
    announcer = auditing.Announcer(save, json=json)
    with progress("hunting") as update:
        result = runner.hunt(
            target,
            n=n,
            seconds=None if countdown is None else countdown.left(),
            measure=measure,
            candidates=candidates,
            seed=seed,
            timeout=timeout,
            memory=memory,
            progress=update,
            found=announcer.announce,
            note=lambda text: say(text, err=True),
        )
    if json:
        say_json(result.to_record() | {"findings": announcer.records(result.findings)})
    else:
        _say_result(result)
    return INTERRUPTED if result.interrupted else ExitCode.of(result.verdict)


def _say_result(result: "HuntResult") -> None:
    if result.measure is None:
        _say_times(result)
        outcome = _outcome_by_time(result)
        settings = f"seed {result.seed}"
    else:
        _say_counts(result)
        outcome = _outcome_by_count(result)
        settings = f"seed {result.seed}, {counted(result.candidates, 'candidate')}"
    say(f"tested {result.source}")
    say(
        f"{auditing.name_and_version(result.target)}: {outcome}; "
        f"{counted(result.tried, 'formula')} tried; findings: {len(result.findings)}; {settings}"
    )


def _why_nothing(result: "HuntResult") -> str:
    if result.refusal:
        return f"it refused with {result.refusal}"
    return "it gave no right answer" if result.findings else "try more --seconds or a smaller -n"


# ---- A hunt by time


def _say_times(result: "HuntResult") -> None:
    from harness.hunt.results import reported_families

    rows = [_row_of_times(family, result.n) for family in reported_families(result)]
    if rows:
        heading = ("slowdown", f"n = {result.n}", "growth", "epsa generate")
        say_table([heading, *rows])
    for family in result.unconfirmed:
        say(f"slow in the search, but not timed afresh: {shlex.join(family.generate)}")


def _row_of_times(family: "MeasuredFamily", n: int) -> tuple[str, ...]:
    """The time over the catalogue's slowest, the time at n, the growth, and how to generate it."""
    if family.exponent is None:
        growth = "-"
    else:
        growth = f"n^{family.exponent} from n = {min(family.seconds)} to {max(family.seconds)}"
    milliseconds = 1000 * family.seconds[n]
    return f"{family.slowdown:.2f}", f"{milliseconds:.3g} ms", growth, shlex.join(family.generate)


def _outcome_by_time(result: "HuntResult") -> str:
    if result.catalogue is None:
        return f"nothing could be timed: {_why_nothing(result)}"
    baseline = f"the catalogue's slowest, {result.catalogue.name}"
    if not result.families:
        return f"nothing is shown to beat {baseline}"
    return f"{result.families[0].slowdown:.1f} times {baseline}"


# ---- A hunt by count


def _say_counts(result: "HuntResult") -> None:
    from harness.hunt.results import reported_families

    rows = [
        (family.count, shlex.join(family.generate), _count_in_n(family))
        for family in reported_families(result)
    ]
    if rows:
        heading = (f"{result.measure} at n = {result.n}", "epsa generate", "at other sizes")
        say_table([heading, *rows])
    for family in result.uncounted[:MOST_UNCOUNTED_SHOWN]:
        say(f"no count, since it outlasted --timeout: {shlex.join(family.generate)}")
    if len(result.uncounted) > MOST_UNCOUNTED_SHOWN:
        say(f"and so did {len(result.uncounted) - MOST_UNCOUNTED_SHOWN} more, which --json lists")
    if rows and not result.repeatable:
        say("a time limit, Ctrl-C or a varying count affected this result, so a rerun may differ")


def _count_in_n(family: "MeasuredFamily") -> str:
    if family.polynomial is not None:
        return f"{family.polynomial.formula}, {family.polynomial.scope}"
    if family.misfit is None:
        return "too few sizes were counted"
    if family.exponent is None:
        return "no polynomial found"
    sizes = f"from n = {min(family.counts)} to {max(family.counts)}"
    return f"no polynomial found; about n^{family.exponent} {sizes}"


def _outcome_by_count(result: "HuntResult") -> str:
    from harness.hunt.results import reported_families

    families = reported_families(result)
    if not families:
        return f"nothing could be counted: {_why_nothing(result)}"
    worst = max(families, key=lambda family: family.counts[result.n])
    return f"{worst.count} {result.measure} at n = {result.n}, on {worst.name}"
