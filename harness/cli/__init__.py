"""The `epsa` command: its subcommands, and the running of one command line.

Each subcommand is a function that returns its exit code, or None for 0. It imports what it needs
when it runs, so `--help` stays quick. epsa_harness/failures.py gives the code for an exception.
"""

import sys
from collections.abc import Callable
from typing import NoReturn

import typer

from epsa_harness import process
from harness.cli import (
    auditing,
    counting,
    families,
    generating,
    hunting,
    proving,
    searching,
    solving,
)
from harness.cli.common import ExitCode

# The longest integer that Python may read or print. Exact duals can be far longer than any cost.
MAX_DIGITS = 100_000

app = typer.Typer(
    help="Proofs, worst cases and audits for the exterior point assignment algorithm.\n\n"
    "Exit codes: 0 holds; 1 refuted, fault found or infeasible; 2 bad usage or input; "
    "3 unknown, or could not finish; 130 interrupted; 141 closed pipe.",
    epilog="Example: epsa generate theorem5 -n 6 | epsa trace -",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
# This table registers the subcommands: each in the order of `--help`, with its example.
EXAMPLES: dict[Callable[..., object], str] = {
    solving.solve: "solve costs.csv --certificate answer.json",
    solving.verify: "verify costs.csv answer.json",
    solving.trace: "trace costs.csv --html pivots.html",
    proving.prove: "prove lemma4 theorem5",
    proving.table1: "table1 --max-n 100",
    proving.report: "report -o report.html",
    generating.generate: "generate minimal -n 8 -o costs.csv",
    families.family: 'family "i*j^2"',
    families.discover: "discover --count 4",
    searching.search: 'search -n 5 --where "c[2,3] <= 7" --count 2',
    counting.atlas: "atlas -n 4 -o atlas.jsonl",
    auditing.audit: "audit solver:linear_sum_assignment --only ties",
    hunting.hunt: "hunt scipy -n 50 --seconds 20",
    auditing.replay: "replay epsa-cases/CASE.json",
}
for command, example in EXAMPLES.items():
    takes_a_formula = command is families.family  # which may begin with a minus sign
    settings = {"ignore_unknown_options": takes_a_formula}
    app.command(epilog=f"Example: epsa {example}", context_settings=settings)(command)


def run(arguments: list[str]) -> int:
    """Run one command line in this process, and return its exit code.

    An exception becomes one line on stderr, and its own exit code.

    >>> run(["atlas", "-n", "3", "--linear", "--json"])
    {"n": 3, "count": 3, "candidates": 3}
    0
    """
    try:
        return _dispatch(arguments)
    except (Exception, KeyboardInterrupt, SystemExit) as error:
        return int(process.report(error))


def run_from_argv() -> int:
    """Run the command line of a process that is ours. `process.launch` deals with exceptions."""
    sys.set_int_max_str_digits(MAX_DIGITS)
    return _dispatch(sys.argv[1:])


def main() -> NoReturn:
    """Run the command line, and exit with its code. The first release's script calls this."""
    process.launch(__name__, "run_from_argv")


def _dispatch(arguments: list[str]) -> int:
    """Parse the arguments and call the subcommand.

    Calling `app` would do the same, but typer would then exit with 1 on a closed pipe, and take an
    EOFError for Ctrl-C.
    """
    group = typer.main.get_command(app)
    try:
        with group.make_context("epsa", list(arguments) or ["--help"]) as context:
            code = group.invoke(context)
    except typer.Exit as after_help:
        code = after_help.exit_code
    except Exception as error:
        if hasattr(error, "format_message"):  # a usage error, whose class typer does not export
            raise ValueError(error.format_message()) from None
        raise
    sys.stdout.flush()
    return int(code or ExitCode.HOLDS)
