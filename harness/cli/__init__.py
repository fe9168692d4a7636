"""The `epsa` command. Commands import what they need when they run, so `--help` stays quick."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Callable
from typing import NoReturn

import typer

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
from harness.cli.common import ExitCode, say

EXTRAS = {"cvc5": "cvc5", "distributed": "dask"}

app = typer.Typer(
    help="Proofs, worst cases and audits for the exterior point assignment algorithm.\n\n"
    "Exit codes: 0 holds; 1 refuted, fault found or infeasible; 2 bad usage or input; 3 unknown.",
    epilog="Example: epsa generate theorem5 -n 6 | epsa trace -",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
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
    signed = {"ignore_unknown_options": command is families.family}  # a formula may begin with -
    app.command(epilog=f"Example: epsa {example}", context_settings=signed)(command)


def run(arguments: list[str]) -> int:
    """Run one command line, and turn each expected failure into one line and an exit code."""
    try:
        code = app(arguments or ["--help"], prog_name="epsa", standalone_mode=False)
        sys.stdout.flush()
        return int(code or 0)
    except BrokenPipeError:
        return 128 + 13
    except Exception as error:
        kinds = {kind.__name__ for kind in type(error).__mro__}  # naming them would import z3
        code, message = ExitCode.BAD_INPUT, str(error)
        if hasattr(error, "format_message"):
            message = error.format_message()
        elif (
            isinstance(cause := error.__cause__ or error.__context__, EOFError) and "Abort" in kinds
        ):
            message = f"a file or a pipe ended too early: {cause}"  # typer takes it for Ctrl-C
        elif "Abort" in kinds or "KeyboardInterrupt" in message:  # ctypes wraps it
            return 128 + signal.SIGINT
        elif "NotProvedError" in kinds:
            code = ExitCode.UNKNOWN
        elif isinstance(error, AssertionError) and message:
            code = ExitCode.FAILS
        elif isinstance(error, ModuleNotFoundError) and error.name in EXTRAS:
            message = f"this needs {error.name}: install the package's [{EXTRAS[error.name]}] extra"
        elif isinstance(error, OSError) and error.filename:
            message = f"{error.filename}: {error.strerror}"
        elif isinstance(error, MemoryError):
            message = "there is not enough memory for this input"
        elif not isinstance(error, ValueError | OSError):
            raise
        say(f"error: {' '.join(message.split())}", err=True)
        return int(code)


def _keep_ctrl_c(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops an interrupt that lands in a finaliser, and z3 runs many: send it again."""
    if lost.exc_type is KeyboardInterrupt:
        threading.Timer(0.01, signal.raise_signal, [signal.SIGINT]).start()
    else:
        sys.__unraisablehook__(lost)


def main() -> NoReturn:
    gc.set_threshold(100_000)  # importing numba makes many objects, and little garbage
    sys.set_int_max_str_digits(100_000)  # exact duals can be far longer than any one cost
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so workers are ended
    sys.unraisablehook = _keep_ctrl_c
    code = run(sys.argv[1:])
    if code == 128 + 13:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    gc.freeze()  # so that leaving does not walk them all
    sys.exit(code)
