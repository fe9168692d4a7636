"""Runs a command as a whole process, so that the exit code is true however the command ends.

Left to itself, Python exits with 1 on any exception, which for us means "refuted". It can also lose
a Ctrl-C. So every entry point starts in `launch`, before it imports anything that could fail.
"""

import gc
import os
import signal
import sys
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from epsa_harness.failures import ExitCode, explain, is_interrupt
from epsa_harness.packages import HOME, put_first
from epsa_harness.terminal import harmless

SIGNAL_BASE = 128  # a shell reports signal k as exit code 128 + k
GC_THRESHOLD = 100_000  # collect seldom: importing makes many objects, and little garbage
RESEND_SECONDS = 0.01  # the wait before a dropped signal is sent again, for the finaliser to end


def launch(module: str, function: str, *, home: Path = HOME, clean_up: bool = True) -> NoReturn:
    """Import `module`, call its `function`, and exit with the code that the function returns.

    `home` is the folder that holds our packages. Without `clean_up`, the process ends without
    freeing its objects or running exit handlers, which is quicker.
    """
    signals = _Signals()
    try:
        try:
            signals.listen()
            gc.set_threshold(GC_THRESHOLD)
            _prepare_streams()
            put_first(home)
            code = getattr(import_module(module), function)()
            sys.stdout.flush()
        finally:
            signals.command_has_ended = True
    except BaseException as error:
        # A library may have turned the interrupt into another exception. That is not reported.
        code = ExitCode.INTERRUPTED if signals.received else report(error)
    _flush_or_discard_output()
    if signals.received:
        code = SIGNAL_BASE + signals.received
    if not clean_up:
        os._exit(code)
    gc.freeze()  # so that leaving does not walk every object
    sys.exit(code)


def report(error: BaseException) -> ExitCode:
    """Print one line about the exception that ended a command, and return the exit code.

    In Python's development mode (PYTHONDEVMODE=1), the traceback is printed too.
    """
    try:
        code, message = explain(error)
    except Exception:  # even an exception's own __str__ may have a bug
        code, message = ExitCode.UNKNOWN, f"could not finish: unexpected {type(error).__name__}"
    if message:
        with suppress(OSError):  # stderr may be a closed pipe, and the code still tells the cause
            if sys.flags.dev_mode:
                sys.__excepthook__(type(error), error, error.__traceback__)
            one_line = " ".join(message.split())
            print(harmless(f"error: {one_line}"), file=sys.stderr)
    return code


class _Signals:
    """Turns Ctrl-C and SIGTERM into exceptions, so that workers are ended and progress is saved.

    The signal is also remembered. It then decides the exit code, even if some code swallows the
    exception.
    """

    def __init__(self) -> None:
        self.received: int | None = None
        self.command_has_ended = False

    def listen(self) -> None:
        """Take both signals, even in a script's background job, where SIGINT starts ignored."""
        signal.signal(signal.SIGINT, self._stop_command)
        signal.signal(signal.SIGTERM, self._stop_command)
        sys.unraisablehook = self._resend_if_dropped

    def _stop_command(self, number: int, _frame: object) -> None:
        self.received = number
        if self.command_has_ended:  # nothing is left to catch an exception
            os._exit(SIGNAL_BASE + number)
        if number == signal.SIGINT:
            raise KeyboardInterrupt
        raise SystemExit(SIGNAL_BASE + number)

    def _resend_if_dropped(self, dropped: "sys.UnraisableHookArgs") -> None:
        """Send the signal again if its exception was lost.

        Python drops an exception that is raised in a finaliser, and z3 runs many finalisers.
        """
        if self.received is None:
            sys.__unraisablehook__(dropped)
        elif dropped.exc_type is SystemExit or is_interrupt(dropped.exc_value):
            threading.Timer(RESEND_SECONDS, signal.raise_signal, [self.received]).start()
        # Any other exception comes from an object that the signal left half built.


def _prepare_streams() -> None:
    """Make printing safe if a stream was closed at the start, or cannot encode a character."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        elif hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def _flush_or_discard_output() -> None:
    """Flush stdout and stderr, and point a stream that fails at the null device.

    Python flushes both again as it exits, and would change the exit code if that failed.
    """
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
