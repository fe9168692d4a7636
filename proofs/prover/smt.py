"""The one way to have a z3 solver decide its assertions: `check(solver)`, never `solver.check()`.

By default z3 takes Ctrl-C for itself while it searches. It then answers `unknown` as if it had
timed out, or finishes and forgets the signal. Here the signal is left to Python, whose handler
raises KeyboardInterrupt as soon as z3 returns, so that no caller ever sees that answer.

A search may last minutes, and Python runs no handler meanwhile. But it does write each signal to a
socket at once. A thread listens there, and tells z3 to give up.
"""

import os
import signal
import socket
import threading
import time
from functools import cache
from typing import Any

STOPPING_SIGNALS = (signal.SIGINT, signal.SIGTERM)
RETRY_SECONDS = 0.01
NO_SOCKET = -1  # what signal.set_wakeup_fd returns if no socket was set before


def check(solver: Any) -> str:
    """Return the solver's answer: "sat", "unsat" or "unknown". Ctrl-C raises KeyboardInterrupt.

    >>> import z3
    >>> solver = z3.Solver()
    >>> solver.add(z3.Int("x") * 2 == 1)
    >>> check(solver)
    'unsat'
    """
    solver.set(ctrl_c=False)
    if threading.current_thread() is not threading.main_thread():
        return str(solver.check())  # a signal raises its exception in the main thread only
    while True:
        answer = _listener(os.getpid()).check(solver)
        if answer is not None:
            return answer
        # The program has a signal handler of its own, which chose to go on. So z3 starts again.


class _SignalListener:
    """A thread that stops the main thread's search when a signal arrives."""

    def __init__(self) -> None:
        self._searching: Any = None  # the solver, while it searches
        self._stopped = False
        self._lock = threading.Lock()  # so that the listener touches a solver only in its search
        self._receiver, self._sender = socket.socketpair()
        self._sender.setblocking(False)
        threading.Thread(target=self._listen, name="z3 signal listener", daemon=True).start()

    def check(self, solver: Any) -> str | None:
        """The solver's answer, or None if a signal stopped its search."""
        self._stopped = False
        earlier_socket = signal.set_wakeup_fd(self._sender.fileno())
        try:
            if earlier_socket != NO_SOCKET:  # an event loop is waiting for signals, and keeps them
                signal.set_wakeup_fd(earlier_socket)
            self._searching = solver
            answer = solver.check()
        finally:
            with self._lock:
                self._searching = None
            signal.set_wakeup_fd(earlier_socket)
        return None if self._stopped else str(answer)

    def _listen(self) -> None:
        while True:
            (number,) = self._receiver.recv(1)
            if number in STOPPING_SIGNALS:
                self._ask_z3_to_stop()
                # z3 ignores a request that comes just before its search begins.
                while self._stopped and self._searching is not None:
                    self._ask_z3_to_stop()
                    time.sleep(RETRY_SECONDS)

    def _ask_z3_to_stop(self) -> None:
        with self._lock:
            if self._searching is not None:
                self._stopped = True
                self._searching.interrupt()


@cache
def _listener(process_id: int) -> _SignalListener:
    """One listener for each process, because a forked process does not inherit the thread."""
    return _SignalListener()
