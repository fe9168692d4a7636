"""A process with all its descendants: how much memory and time they use, and how to end them all.

Any of them may end at any moment, so every question to psutil is allowed to fail.
"""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil

MEGABYTE = 2**20
END_SECONDS = 5  # the longest wait for killed processes to end
POLL_SECONDS = 0.02
WINDOW_SECONDS = 0.25  # long enough to hold many ticks of the system's count of processor time
MOST_SLOWDOWN = 20  # a process that gets less than one part in so many of a core is taken to wait


class OwnTime:
    """The time that a process and its descendants have taken since this object was made.

    While they compute, that is their processor time, so a busy machine does not add to it. While
    they sleep or are blocked, it is the time on the clock, so a deadlock still passes any limit.
    It runs at most as fast as the clock, and at least 1 / MOST_SLOWDOWN as fast.
    """

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self._process = process
        self._clock = time.monotonic()
        self._processor = _processor_seconds(process)
        self._seconds = 0.0

    def seconds(self) -> float:
        """Return the time so far. This must be called often, as it judges each window anew."""
        window = time.monotonic() - self._clock
        if window < WINDOW_SECONDS:
            return self._seconds
        processor = _processor_seconds(self._process)
        used = processor - self._processor
        least = window / MOST_SLOWDOWN
        if used >= least:
            self._seconds += min(used, window)
        else:
            self._seconds += least if _wants_a_core(self._process) else window
        self._clock += window
        self._processor = processor
        return self._seconds


def uses_more_than(process: subprocess.Popen[bytes], megabytes: int) -> bool:
    """Whether the process and its descendants use more memory than this."""
    limit = megabytes * MEGABYTE
    if _resident_bytes(process) <= limit:  # an overestimate, but a quick one
        return False
    # A fork in the middle of the count can upset it, so it has to be too high twice.
    return all(_proportional_bytes(process) > limit for _ in range(2))


def kill(process: subprocess.Popen[bytes]) -> None:
    """Kill a process that leads its own group, with all that it started, and wait for the end."""
    members = _members(process)
    for member in members:
        with suppress(psutil.Error):
            member.kill()
    # Orphans are no longer its descendants, but are still in its group. Windows has no groups.
    with suppress(OSError, AttributeError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    _await_end(members + _group(process.pid))


def _members(process: subprocess.Popen[bytes]) -> list[psutil.Process]:
    if process.returncode is not None:  # its id may already belong to another process
        return []
    try:
        root = psutil.Process(process.pid)
        return [root, *root.children(recursive=True)]
    except psutil.Error:
        return []


def _processor_seconds(process: subprocess.Popen[bytes]) -> float:
    total = 0.0
    for member in _members(process):
        with suppress(psutil.Error):
            times = member.cpu_times()
            total += times.user + times.system + times.children_user + times.children_system
    return total


def _wants_a_core(process: subprocess.Popen[bytes]) -> bool:
    """Only Linux tells this: elsewhere a sleeping process is called running too."""
    statuses = []
    for member in _members(process):
        with suppress(psutil.Error):
            statuses.append(member.status())
    return sys.platform == "linux" and psutil.STATUS_RUNNING in statuses


def _resident_bytes(process: subprocess.Popen[bytes]) -> int:
    """Count a shared page once for each process that shares it."""
    total = 0
    for member in _members(process):
        with suppress(psutil.Error):
            total += member.memory_info().rss
    return total


def _proportional_bytes(process: subprocess.Popen[bytes]) -> int:
    """Count a shared page once in all, however many of the processes share it.

    Where the system will not say which pages are shared, a process counts at its resident size.
    """
    own = 0
    most_shared = 0
    for member in _members(process):
        with suppress(psutil.Error):
            try:
                memory = member.memory_full_info()
            except psutil.AccessDenied:  # as on macOS, or for a process that may not be traced
                own += member.memory_info().rss
                continue
            if hasattr(memory, "pss"):  # Linux divides each page among those that share it
                own += memory.pss
            else:
                own += memory.uss
                most_shared = max(most_shared, memory.rss - memory.uss)
    return own + most_shared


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
