"""The auditor's side of the worker: limits on time and memory, and nothing left running."""

import json
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from typing import IO, Any, Self

import psutil

from harness.targets.imports import HOME
from harness.targets.program import ending, error_line
from harness.targets.target import Source, Target

LOAD_SECONDS, END_SECONDS, POLL_SECONDS = 60, 5, 0.02
MAX_TIMEOUT = 86_400
PIPE_BYTES = 4096  # what any pipe takes without blocking
BOOTSTRAP = f"""
import sys
preloaded = list(sys.modules)
sys.path.insert(0, {str(HOME)!r})
import epsa_harness, harness, proofs, solver
del sys.path[0]
from harness.targets.worker import serve
serve(preloaded)
"""

Job = Callable[[], object]
Reply = dict[str, Any]  # the worker's answer; or "lost": hang, crash or memory, with a "message"


class OutOfTimeError(Exception):
    """The budget is spent. The target had been `waited` for so long on its last case."""

    def __init__(self, waited: float = 0) -> None:
        self.waited = waited


class Worker:
    """Starts the process when it is needed, so also after a case has cost it.

    Once `budget` seconds have passed, whatever it is doing ends in OutOfTimeError.
    """

    def __init__(
        self, target: Target, timeout: float, memory: int, budget: float | None = None
    ) -> None:
        if budget is not None and not budget > 0:
            raise ValueError(f"the budget must be above 0 seconds, not {budget:g}")
        if not 0 < timeout <= MAX_TIMEOUT or memory < 1:
            raise ValueError(
                f"the timeout must be above 0 and at most {MAX_TIMEOUT} seconds, "
                "and the memory limit at least 1 MB"
            )
        self.target, self.timeout, self.memory = target, timeout, memory
        self.source, self.load_seconds = Source(), 0.0
        self._end = time.monotonic() + (budget or math.inf)
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def remaining(self) -> float:
        return self._end - time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def ask(self, request: dict[str, Any], seconds: float, meanwhile: Job | None = None) -> Reply:
        """Solve `array` in its `layout`; perhaps `twice`, and `keep` its memory for the next.

        `meanwhile` must be brief.
        """
        if self.remaining <= 0:
            raise OutOfTimeError
        if self._process is None:
            self._start()
        reply = self._exchange(request, seconds, meanwhile)
        if reply.get("solver") and reply["solver"] not in self.source.files:  # imported late
            self.source = self.source.including(reply["solver"])
        return reply

    def _start(self) -> None:
        began = time.monotonic()
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-c", BOOTSTRAP],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )
        self._replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._stderr: deque[bytes] = deque(maxlen=400)
        _in_background(_forward, process.stdout, self._replies.put, -1)
        self._listener = _in_background(_forward, process.stderr, self._stderr.append, 1000)
        try:
            reply = self._exchange({"target": asdict(self.target), "path": sys.path}, LOAD_SECONDS)
        except OutOfTimeError:
            raise OutOfTimeError from None  # a slow start is no sign of a hang
        if "message" in reply:
            self.stop()
            raise ValueError(f"cannot load {self.target.name}: {reply['message']}")
        self.source, self.load_seconds = Source(**reply), time.monotonic() - began

    def _exchange(
        self, request: dict[str, Any], seconds: float, meanwhile: Job | None = None
    ) -> Reply:
        process, began = self._process, time.monotonic()
        assert process is not None
        self._stderr.clear()
        message = pickle.dumps(request | {"seconds": seconds})
        if len(message) <= PIPE_BYTES:
            _send(process.stdin, message)
        else:
            _in_background(_send, process.stdin, message)
        if meanwhile:
            meanwhile()
        while True:
            with suppress(queue.Empty):
                if (line := self._replies.get(timeout=POLL_SECONDS)).endswith(b"\n"):
                    reply: Reply = json.loads(line)  # it was not cut short by a crash
                    return reply
            if (status := process.poll()) is not None:
                self.stop()
                self._listener.join(1)
                said = error_line(b"".join(self._stderr.copy()).decode(errors="replace"))
                cause = ending(status) + (f"; {said}" if said else "")
                lost = {"lost": "crash", "message": f"the process ended: {cause}"}
            elif self._is_too_large():
                lost = {"lost": "memory", "message": f"it took more than {self.memory} MB"}
            elif time.monotonic() - began > seconds:
                lost = {"lost": "hang", "message": f"no answer in {seconds:g} seconds"}
            elif self.remaining <= 0:
                waited = time.monotonic() - began
                self.stop()
                raise OutOfTimeError(waited)
            else:
                continue
            self.stop()
            return lost

    def _family(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            if self._process is not None and self._process.returncode is None:
                worker = psutil.Process(self._process.pid)
                return [worker, *worker.children(recursive=True)]
        return []

    def _is_too_large(self) -> bool:
        """The quick count comes first. The fair one is taken twice, as a fork can upset it."""
        return all(self._megabytes(fair) > self.memory for fair in (False, True, True))

    def _megabytes(self, fair: bool) -> float:
        """A fair count takes a page that several processes share once."""
        own, shared = 0, 0
        for member in self._family():
            with suppress(psutil.Error):
                if not fair:
                    own += member.memory_info().rss
                elif hasattr(info := member.memory_full_info(), "pss"):
                    own += info.pss
                else:
                    own, shared = own + info.uss, max(shared, info.rss - info.uss)
        return (own + shared) / 2**20

    def stop(self) -> None:
        """The next case goes to a new process."""
        if (process := self._process) is None:
            return
        family = self._family()
        for member in family:
            with suppress(psutil.Error):
                member.kill()
        with suppress(OSError, AttributeError):  # orphans are still in its group; Windows has none
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        _await_end(family + _group(process.pid))
        with suppress(OSError):
            if process.stdin:
                process.stdin.close()
        self._process = None


def _group(leader: int) -> list[psutil.Process]:
    members = []
    for pid in psutil.pids():
        with suppress(OSError, AttributeError, psutil.Error):
            if os.getpgid(pid) == leader:
                members.append(psutil.Process(pid))
    return members


def _await_end(killed: list[psutil.Process]) -> None:
    """A kill returns before its process ends. A zombie counts as ended: init may never reap it."""
    deadline = time.monotonic() + END_SECONDS
    for member in killed:
        with suppress(psutil.Error):
            while member.status() != psutil.STATUS_ZOMBIE and time.monotonic() < deadline:
                time.sleep(POLL_SECONDS)


def _in_background(job: Callable[..., None], *arguments: object) -> threading.Thread:
    (thread := threading.Thread(target=job, args=arguments, daemon=True)).start()
    return thread


def _send(stream: IO[bytes] | None, message: bytes) -> None:
    assert stream is not None
    with suppress(OSError, ValueError):  # a dead worker is noticed by whoever awaits its reply
        stream.write(message)
        stream.flush()


def _forward(stream: IO[bytes], keep: Callable[[bytes], None], longest: int) -> None:
    with stream:
        while line := stream.readline(longest):
            keep(line)
