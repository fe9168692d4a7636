"""Runs a task on a second core, in a forked copy of this process.

A fork has the very code and data that this process has, and needs no time to import them. Only the
task's result comes back, so that must be plain data: z3's terms cannot leave their process.

The copy is only ever a shortcut. If there is one core, or no fork, or the copy fails in any way,
the task runs in this process when its result is asked for.
"""

import os
import pickle
import signal
import socket
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import NoReturn, TypeVar

Outcome = TypeVar("Outcome")


def has_a_second_core() -> bool:
    """Whether a fork could run beside this process."""
    if not hasattr(os, "fork"):
        return False
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0)) > 1
    return (os.cpu_count() or 1) > 1


@contextmanager
def in_background(task: Callable[[], Outcome]) -> Iterator[Callable[[], Outcome]]:
    """Start the task, and give a function to call once for its result.

    However the block ends, no process is left behind.

    >>> with in_background(lambda: 6 * 7) as result:
    ...     result()
    42
    """
    with ExitStack() as clean_up:
        result = task
        if has_a_second_core():
            with suppress(OSError):  # there may be no process or memory to spare
                result = _start(task, clean_up)
        yield result


def _start(task: Callable[[], Outcome], clean_up: ExitStack) -> Callable[[], Outcome]:
    ours, theirs = socket.socketpair()
    clean_up.enter_context(ours)
    ours.setblocking(True)  # whatever default time-out the program has set
    # The copy keeps these signals blocked, so that it never runs this process's handlers.
    blocked_before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    try:
        with theirs, warnings.catch_warnings():
            # Python warns of any other thread. Ours only wait for a signal, or draw a progress bar.
            warnings.simplefilter("ignore", DeprecationWarning)
            process_id = os.fork()
            if process_id == 0:
                _serve(task, theirs, parents_end=ours)
            clean_up.callback(_end, process_id)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked_before)
    return partial(_receive, task, ours)


def _serve(
    task: Callable[[], object], connection: socket.socket, parents_end: socket.socket
) -> NoReturn:
    """The whole life of the copy. It must never return into the code that started it."""
    try:
        parents_end.close()
        connection.setblocking(True)
        threading.Thread(target=_exit_with_parent, args=[connection], daemon=True).start()
        connection.sendall(pickle.dumps(task()))
    finally:
        os._exit(0)


def _exit_with_parent(connection: socket.socket) -> NoReturn:
    """The parent sends nothing, so this waits until the parent has gone, even by SIGKILL."""
    try:
        connection.recv(1)
    finally:
        os._exit(0)


def _receive(task: Callable[[], Outcome], connection: socket.socket) -> Outcome:
    with suppress(EOFError, OSError, pickle.UnpicklingError), connection.makefile("rb") as stream:
        outcome: Outcome = pickle.load(stream)
        return outcome
    return task()


def _end(process_id: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):  # if the program ignores SIGCHLD
        os.kill(process_id, signal.SIGKILL)
        os.waitpid(process_id, 0)
