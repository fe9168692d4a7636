"""The command `hunt`: families of matrices that make someone's solver slow.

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
    Size,
    counted,
    progress,
    say,
    say_json,
    say_table,
)

if TYPE_CHECKING:
    from harness.hunt.results import HuntResult, TimedFamily

INTERRUPTED = 128 + signal.SIGINT  # the exit code that a shell gives after Ctrl-C


def hunt(
    name: auditing.Name = None,
    n: Size = 100,
    seconds: Annotated[float, Option(help="Stop after this long.")] = 60,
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
    """Search for formulas whose matrices make a solver slow.

    It runs in a separate process, which is not a sandbox. Ctrl-C keeps what was found.
    """
    countdown = auditing.Countdown(seconds)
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
            seconds=countdown.left(),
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
    from harness.hunt.results import reported_families

    rows = [_table_row(family, result.n) for family in reported_families(result)]
    if rows:
        heading = ("slowdown", f"n = {result.n}", "growth", "epsa generate")
        say_table([heading, *rows])
    for family in result.unconfirmed:
        say(f"slow in the search, but not timed afresh: {shlex.join(family.generate)}")
    say(f"tested {result.source}")
    say(
        f"{auditing.name_and_version(result.target)}: {_outcome(result)}; "
        f"{counted(result.tried, 'formula')} tried; "
        f"findings: {len(result.findings)}; seed {result.seed}"
    )


def _table_row(family: "TimedFamily", n: int) -> tuple[str, ...]:
    if family.exponent is None:
        growth = "-"
    else:
        growth = f"n^{family.exponent} from n = {min(family.seconds)} to {max(family.seconds)}"
    milliseconds = 1000 * family.seconds[n]
    return f"{family.slowdown:.2f}", f"{milliseconds:.3g} ms", growth, shlex.join(family.generate)


def _outcome(result: "HuntResult") -> str:
    if result.catalogue is None:
        if result.refusal:
            return f"nothing could be timed: it refused with {result.refusal}"
        return "nothing could be timed: try more --seconds or a smaller -n"
    baseline = f"the catalogue's slowest, {result.catalogue.name}"
    if not result.families:
        return f"nothing is shown to beat {baseline}"
    return f"{result.families[0].slowdown:.1f} times {baseline}"
