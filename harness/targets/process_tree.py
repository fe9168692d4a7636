"""A process with all its descendants: how much memory they use, and how to end them all.

Any of them may end at any moment, so every question to psutil is allowed to fail.
"""

import os
import signal
import subprocess
import time
from contextlib import suppress

import psutil

MEGABYTE = 2**20
END_SECONDS = 5  # the longest wait for killed processes to end
POLL_SECONDS = 0.02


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


def _resident_bytes(process: subprocess.Popen[bytes]) -> int:
    """Count a shared page once for each process that shares it."""
    total = 0
    for member in _members(process):
        with suppress(psutil.Error):
            total += member.memory_info().rss
    return total


def _proportional_bytes(process: subprocess.Popen[bytes]) -> int:
    """Count a shared page once in all, however many of the processes share it."""
    own = 0
    most_shared = 0
    for member in _members(process):
        with suppress(psutil.Error):
            memory = member.memory_full_info()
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
