"""Our side of the worker process: limits on time and memory, and nothing left running.

A target may hang, crash or fill the memory, so it never runs in our own process. `Worker.ask` sends
it one matrix and watches the process until the reply comes. If a limit is passed the process is
killed, the reply says so, and the next request starts a new process.
"""

import json
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from typing import IO, Any, NamedTuple, Self

from harness.targets import process_tree
from harness.targets.crashes import describe_exit, error_line
from harness.targets.imports import HOME
from harness.targets.loading import Source
from harness.targets.protocol import Reply, Request
from harness.targets.target import Target

DEFAULT_TIMEOUT = 3.0  # seconds
DEFAULT_MEMORY = 2048  # MB
MAX_TIMEOUT = 86_400
LOAD_SECONDS = 60
POLL_SECONDS = 0.02

PIPE_BYTES = 4096  # what any pipe takes without blocking
STDERR_LINES = 400  # how many of the last lines are kept, to explain a crash
STDERR_LINE_BYTES = 1000

BOOTSTRAP = f"""
import sys
preloaded = list(sys.modules)
sys.path.insert(0, {str(HOME)!r})
import epsa_harness, harness
del sys.path[0]
from harness.targets.serving import serve
serve(preloaded)
"""

Record = dict[str, Any]


class OutOfTimeError(Exception):
    """The budget is spent. By then the target had spent `waited` seconds on its last case."""

    def __init__(self, waited: float = 0) -> None:
        self.waited = waited


class UndecidedError(Exception):
    """The caller gave up after `waited` seconds, before the target had reached its limit."""

    def __init__(self, waited: float) -> None:
        self.waited = waited


class _Limit(NamedTuple):
    """The arguments of `Worker.ask` that say how long to wait."""

    seconds: float
    own_time: bool = False
    give_up_after: float = math.inf


class _LostError(Exception):
    """The process passed a limit or died, and has been stopped."""

    def __init__(self, kind: str, message: str) -> None:
        self.kind = kind
        self.message = message


class Worker:
    """Runs one target. Use it in a `with` block, which ends whatever the target started.

    `timeout` is the user's limit for one case, from which callers work out each request's limit.
    `memory` is in MB. Once `budget` seconds have passed, every request ends in OutOfTimeError.
    With `fixed_hashing`, a set of strings has the same order in every process that is started.
    """

    def __init__(
        self,
        target: Target,
        timeout: float,
        memory: int,
        budget: float | None = None,
        *,
        fixed_hashing: bool = False,
    ) -> None:
        if budget is not None and not budget > 0:
            raise ValueError(f"the budget must be above 0 seconds, not {budget:g}")
        if not 0 < timeout <= MAX_TIMEOUT or memory < 1:
            raise ValueError(
                f"the timeout must be above 0 and at most {MAX_TIMEOUT} seconds, "
                "and the memory limit at least 1 MB"
            )
        self.target = target
        self.timeout = timeout
        self.memory = memory
        self.source = Source()  # known once the target has been loaded
        self.load_seconds = 0.0
        self._deadline = math.inf if budget is None else time.monotonic() + budget
        self._fixed_hashing = fixed_hashing
        self._child: _Child | None = None

    @property
    def remaining(self) -> float:
        """The seconds that are left of the budget."""
        return self._deadline - time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def ask(
        self,
        request: Request,
        seconds: float,
        meanwhile: Callable[[], object] | None = None,
        *,
        own_time: bool = False,
        give_up_after: float = math.inf,
    ) -> Reply:
        """Have the target solve one matrix within `seconds`.

        `meanwhile` is called while the target works. It must be brief, since no limit is watched
        until it returns. With `own_time`, the seconds leave out those lost to other programs.

        Raises:
            UndecidedError: If `give_up_after` seconds pass on the clock first.
            OutOfTimeError: If the budget runs out first.
            ValueError: If the target cannot be loaded.
        """
        if self.remaining <= 0:
            raise OutOfTimeError
        if self._child is None:
            self._start()
        limit = _Limit(seconds, own_time, give_up_after)
        try:
            reply = Reply.from_record(self._exchange(request._asdict(), limit, meanwhile))
        except _LostError as loss:
            return Reply(lost=loss.kind, message=loss.message)
        # A target may import its solver only when it is first called.
        if reply.solver_file and reply.solver_file not in self.source.files:
            self.source = self.source.including(reply.solver_file)
        return reply

    def stop(self) -> None:
        """End the process, so that the next request goes to a new one."""
        if self._child is not None:
            self._child.kill()
            self._child = None

    def _start(self) -> None:
        began = time.monotonic()
        self._child = _Child(fixed_hashing=self._fixed_hashing)
        request = {"target": asdict(self.target), "path": sys.path}
        try:
            record = self._exchange(request, _Limit(LOAD_SECONDS))
        except OutOfTimeError:
            raise OutOfTimeError(waited=0) from None  # a slow start is no sign of a hang
        except _LostError as loss:
            record = {"error": loss.message}
        if "error" in record:
            self.stop()
            raise ValueError(f"cannot load {self.target.name}: {record['error']}")
        self.source = Source(**record["source"])
        self.load_seconds = time.monotonic() - began

    def _exchange(
        self, request: Record, limit: _Limit, meanwhile: Callable[[], object] | None = None
    ) -> Record:
        child = self._child
        assert child is not None
        began = time.monotonic()
        own_time = process_tree.OwnTime(child.process) if limit.own_time else None
        slowdown = process_tree.MOST_SLOWDOWN if limit.own_time else 1
        child.send(request | {"seconds": slowdown * limit.seconds})
        if meanwhile:
            meanwhile()
        while True:
            record = child.receive(POLL_SECONDS)
            if record is not None:
                return record
            waited = time.monotonic() - began
            try:
                self._check_process(child)
                self._check_time(limit, waited, own_time.seconds() if own_time else waited)
            except (_LostError, OutOfTimeError, UndecidedError):
                self.stop()
                raise

    def _check_process(self, child: "_Child") -> None:
        if child.process.poll() is not None:
            self.stop()  # its own children may still hold its stderr open
            raise _LostError("crash", f"the process ended: {child.cause_of_death()}")
        if process_tree.uses_more_than(child.process, self.memory):
            raise _LostError("memory", f"it took more than {self.memory} MB")

    def _check_time(self, limit: _Limit, waited: float, counted: float) -> None:
        if counted > limit.seconds:
            whose = " of its own time" if limit.own_time else ""
            raise _LostError("hang", f"no answer in {limit.seconds:g} seconds{whose}")
        if self.remaining <= 0:
            raise OutOfTimeError(waited)
        if waited > limit.give_up_after:
            raise UndecidedError(waited)


class _Child:
    """One worker process. Threads serve its pipes, so that we never block on one."""

    def __init__(self, *, fixed_hashing: bool) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", BOOTSTRAP],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
            env=os.environ | {"PYTHONHASHSEED": "0"} if fixed_hashing else None,
        )
        self._replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._stderr: deque[bytes] = deque(maxlen=STDERR_LINES)
        _in_background(_read_lines, self.process.stdout, self._replies.put)
        self._stderr_reader = _in_background(
            _read_lines, self.process.stderr, self._stderr.append, STDERR_LINE_BYTES
        )

    def send(self, request: Record) -> None:
        self._stderr.clear()  # what it wrote on earlier cases does not explain this one
        message = pickle.dumps(request)
        if len(message) <= PIPE_BYTES:
            self._write(message)
        else:
            _in_background(self._write, message)

    def receive(self, seconds: float) -> Record | None:
        """Return the next reply, or None if none comes in this time."""
        try:
            line = self._replies.get(timeout=seconds)
        except queue.Empty:
            return None
        if not line.endswith(b"\n"):  # a crash cut it short
            return None
        record: Record = json.loads(line)
        return record

    def cause_of_death(self) -> str:
        self._stderr_reader.join(timeout=1)
        stderr = b"".join(self._stderr.copy()).decode(errors="replace")
        return describe_exit(self.process.returncode, error_line(stderr))

    def kill(self) -> None:
        process_tree.kill(self.process)
        assert self.process.stdin is not None
        with suppress(OSError):
            self.process.stdin.close()

    def _write(self, message: bytes) -> None:
        assert self.process.stdin is not None
        with suppress(OSError, ValueError):  # a dead worker is noticed by whoever awaits its reply
            self.process.stdin.write(message)
            self.process.stdin.flush()


def _in_background(job: Callable[..., None], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=job, args=arguments, daemon=True)
    thread.start()
    return thread


def _read_lines(stream: IO[bytes], keep: Callable[[bytes], None], max_bytes: int = -1) -> None:
    with stream:
        while line := stream.readline(max_bytes):
            keep(line)
