"""The hunt command: families that make someone's solver slow."""

import shlex
import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from harness.cli import auditing as options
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
    from harness.hunt.results import Catch, Timed


def hunt(
    name: options.Name = None,
    n: Size = 100,
    seconds: Annotated[float, Option(help="Stop after this long.")] = 60,
    command: options.Command = None,
    returns: options.Returns = "rows-columns",
    lists: options.Lists = False,
    maximize: options.Maximize = False,
    partial: options.Partial = False,
    cost_limit: options.CostLimit = None,
    seed: Seed = 0,
    timeout: options.Timeout = 3.0,
    memory: options.Memory = 2048,
    save: options.Save = Path("epsa-cases"),
    json: Json = False,
) -> int:
    """Search for formulas whose matrices make a solver slow.

    It runs in a separate process, which is not a sandbox. Ctrl-C keeps what was found.
    """
    left = options.countdown(seconds)
    from harness import audit as auditing

    target = auditing.Target(
        options.one_target(name, command),
        returns,
        command=command is not None,
        lists=lists,
        maximize=maximize,
        partial=partial,
        cost_limit=cost_limit,
    )
    findings = options.Findings(save, json)
    with progress("hunting") as update:
        catch = auditing.hunt(
            target,
            n=n,
            seconds=left(),
            seed=seed,
            timeout=timeout,
            memory=memory,
            progress=update,
            found=findings.announce,
            note=lambda text: say(text, err=True),
        )
    if json:
        say_json(catch.to_record() | {"findings": findings.records(catch.findings)})
    else:
        _say(catch)
    return 128 + signal.SIGINT if catch.interrupted else ExitCode.of(catch.verdict)


def _say(catch: "Catch") -> None:
    def row(family: "Timed") -> tuple[str, ...]:
        growth = f"n^{family.exponent} from n = {min(family.seconds)} to {max(family.seconds)}"
        return (
            f"{family.slowdown:.2f}",
            f"{1000 * family.seconds[catch.n]:.3g} ms",
            "-" if family.exponent is None else growth,
            shlex.join(family.generate),
        )

    shown = {x.name: x for x in (*catch.families, catch.catalogue, catch.uniform) if x}
    if shown:
        heading = ("slowdown", f"n = {catch.n}", "growth", "epsa generate")
        say_table([heading, *map(row, shown.values())])
    for family in catch.unconfirmed:
        say(f"slow in the search, but not timed afresh: {shlex.join(family.generate)}")
    say(f"tested {catch.source}")
    if catch.catalogue is None:
        why = catch.refusal and f"it refused with {catch.refusal}"
        outcome = f"nothing could be timed: {why or 'try more --seconds or a smaller -n'}"
    elif catch.families:
        slowdown = catch.families[0].slowdown
        outcome = f"{slowdown:.1f} times the catalogue's slowest, {catch.catalogue.name}"
    else:
        outcome = f"nothing is shown to beat the catalogue's slowest, {catch.catalogue.name}"
    name = " ".join(filter(None, [catch.target.name, catch.target.version]))
    say(
        f"{name}: {outcome}; {counted(catch.tried, 'formula')} tried; "
        f"findings: {len(catch.findings)}; seed {catch.seed}"
    )
