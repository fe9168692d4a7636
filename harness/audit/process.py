"""The auditor's side of the worker: limits on time and memory, and nothing left running."""

import json
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any, Self

import psutil

from harness.audit.target import Target

LOAD_SECONDS, END_SECONDS, POLL_SECONDS = 60, 5, 0.02
MAX_TIMEOUT = 86_400

Reply = dict[str, Any]  # the worker's answer; or "lost": hang, crash or memory, with a "message"


class Worker:
    """Starts the process when it is needed, so also after a case has cost it."""

    def __init__(self, target: Target, timeout: float, memory: int) -> None:
        if not 0 < timeout <= MAX_TIMEOUT or memory < 1:
            raise ValueError(
                f"the timeout must be above 0 and at most {MAX_TIMEOUT} seconds, "
                "and the memory limit at least 1 MB"
            )
        self.target, self.timeout, self.memory = target, timeout, memory
        self._process: subprocess.Popen[str] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def ask(self, request: dict[str, Any], seconds: float) -> Reply:
        if self._process is None:
            self._start()
        return self._exchange(request, seconds)

    def _start(self) -> None:
        home = str(Path(__file__).parents[2])
        bootstrap = (
            f"import sys; sys.path.insert(0, {home!r}); from harness.audit.worker import serve; "
            "serve()"
        )
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", bootstrap],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            start_new_session=True,
        )
        self._replies: queue.SimpleQueue[str] = queue.SimpleQueue()
        threading.Thread(
            target=_forward, args=(self._process.stdout, self._replies), daemon=True
        ).start()
        reply = self._exchange(
            {"target": asdict(self.target), "path": [os.getcwd(), *sys.path]}, LOAD_SECONDS
        )
        if reply:
            self._stop()
            raise ValueError(
                f"cannot load {self.target.name}: {reply.get('unloadable') or reply['message']}"
            )

    def _exchange(self, request: dict[str, Any], seconds: float) -> Reply:
        process = self._process
        assert process is not None
        assert process.stdin is not None
        with suppress(OSError):  # a dead worker is noticed below
            print(json.dumps(request | {"seconds": seconds}), file=process.stdin, flush=True)
        deadline = time.monotonic() + seconds
        while True:
            with suppress(queue.Empty):
                reply: Reply = json.loads(self._replies.get(timeout=POLL_SECONDS))
                return reply
            if (status := process.poll()) is not None:
                cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
                lost = {"lost": "crash", "message": f"the process ended: {cause}"}
            elif self._megabytes() > self.memory:
                lost = {"lost": "memory", "message": f"it took more than {self.memory} MB"}
            elif time.monotonic() > deadline:
                lost = {"lost": "hang", "message": f"no answer in {seconds:g} seconds"}
            else:
                continue
            self._stop()
            return lost

    def _family(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            if self._process is not None and self._process.returncode is None:
                worker = psutil.Process(self._process.pid)
                return [worker, *worker.children(recursive=True)]
        return []

    def _megabytes(self) -> float:
        total = 0
        for member in self._family():
            with suppress(psutil.Error):
                total += member.memory_info().rss
        return total / 2**20

    def _stop(self) -> None:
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


def _forward(stream: IO[str], replies: "queue.SimpleQueue[str]") -> None:
    with stream:
        for line in stream:
            if line.endswith("\n"):  # not cut short by a crash
                replies.put(line)
