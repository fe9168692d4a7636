"""The exit codes, and which one each exception gives.

Codes 0 and 1 are verdicts, so a command gives them only by returning them. Only InvariantError
and DisagreementError also give 1, because each is a fault found. Any exception that is not listed
in `explain` means that the command could not finish, and gives 3.

This module imports only the standard library, so that it can explain the failure of any import.
"""

import dis
from enum import IntEnum
from pathlib import Path
from types import TracebackType
from typing import NamedTuple

from epsa_harness.packages import PACKAGES

# Each optional dependency, with the extra of this package that installs it.
EXTRA_FOR_MODULE = {"cvc5": "cvc5", "distributed": "dask"}


class ExitCode(IntEnum):
    HOLDS = 0
    FAILS = 1  # refuted, a fault found, infeasible or impossible
    BAD_INPUT = 2
    UNKNOWN = 3  # undecided, or the command could not finish
    INTERRUPTED = 130  # as a shell reports SIGINT
    CLOSED_PIPE = 141  # as a shell reports SIGPIPE

    @classmethod
    def of(cls, verdict: str) -> "ExitCode":
        """The code for the verdict of a proof or an audit."""
        if verdict in ("proved", "pass"):
            return cls.HOLDS
        if verdict in ("refuted", "fail"):
            return cls.FAILS
        return cls.UNKNOWN


class UnfinishedError(OSError):
    """The work was cut short from outside, as by the loss of a worker."""


class DisagreementError(AssertionError):
    """Two of our own engines or starts gave different answers, so one of them has a fault."""


class Failure(NamedTuple):
    code: ExitCode
    message: str = ""  # empty when the user knows the cause already


def is_interrupt(error: BaseException | None) -> bool:
    """Whether this is Ctrl-C, or a signal that arrived while z3 was being called.

    In the second case, ctypes replaces the handler's exception with an ArgumentError that names it.
    """
    if _is_a(error, "ArgumentError"):
        return "KeyboardInterrupt" in str(error) or "SystemExit" in str(error)
    return isinstance(error, KeyboardInterrupt)


def explain(error: BaseException) -> Failure:
    """Choose the exit code and the message for an exception that ended a command.

    >>> explain(KeyError("stage"))
    Failure(code=<ExitCode.UNKNOWN: 3>, message="could not finish: unexpected KeyError: 'stage'")
    """
    if is_interrupt(error):
        return Failure(ExitCode.INTERRUPTED)
    if isinstance(error, BrokenPipeError):
        return Failure(ExitCode.CLOSED_PIPE)
    if _is_a(error, "InvariantError") or isinstance(error, DisagreementError):
        return Failure(ExitCode.FAILS, str(error))
    if _is_a(error, "NotProvedError") or isinstance(error, UnfinishedError):
        return Failure(ExitCode.UNKNOWN, str(error))
    complaint = _complaint_about_input(error)
    if complaint:
        return Failure(ExitCode.BAD_INPUT, complaint)
    return Failure(ExitCode.UNKNOWN, f"could not finish: {_describe_unexpected(error)}")


def _is_a(error: object, class_name: str) -> bool:
    """Like isinstance, for a class whose module is too slow to import here, or may not import."""
    return any(kind.__name__ == class_name for kind in type(error).__mro__)


def _complaint_about_input(error: BaseException) -> str | None:
    """What the user should put right, or None if the user is not at fault."""
    if isinstance(error, ModuleNotFoundError) and error.name in EXTRA_FOR_MODULE:
        extra = EXTRA_FOR_MODULE[error.name]
        return f"this needs {error.name}: install the package's [{extra}] extra"
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError):
        return "there is not enough memory for this input"
    if isinstance(error, EOFError):
        return f"a file or a pipe ended too early: {error}"
    if isinstance(error, ValueError | OSError) and _raised_on_purpose(error):
        return str(error)
    return None


def _raised_on_purpose(error: BaseException) -> bool:
    """Whether the exception began at a `raise` statement in one of our packages.

    We refuse bad input with ValueError. But a bug raises ValueError too, as `int("")` or
    `a, b = []` does, and must not be blamed on the input.
    """
    entries = _traceback_entries(error)
    if not entries or not _is_ours(entries[-1]):
        return False
    origin = entries[-1]
    instruction = origin.tb_frame.f_code.co_code[origin.tb_lasti]
    return dis.opname[instruction] == "RAISE_VARARGS"


def _describe_unexpected(error: BaseException) -> str:
    """Name the exception, and the last line of ours that was running."""
    description = f"unexpected {type(error).__name__}"
    ours = [entry for entry in _traceback_entries(error) if _is_ours(entry)]
    if ours:
        file = Path(ours[-1].tb_frame.f_code.co_filename)
        description += f" at {file.parent.name}/{file.name}, line {ours[-1].tb_lineno}"
    return f"{description}: {error}" if str(error) else description


def _traceback_entries(error: BaseException) -> list[TracebackType]:
    """The calls that the exception passed through, ending where it began."""
    entries = []
    entry = error.__traceback__
    while entry is not None:
        entries.append(entry)
        entry = entry.tb_next
    return entries


def _is_ours(entry: TracebackType) -> bool:
    module = entry.tb_frame.f_globals.get("__name__", "")
    return module.partition(".")[0] in PACKAGES
