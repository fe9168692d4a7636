"""A program in any language as a target: its command line, the exchange, and its last words."""

import os
import re
import shlex
import signal
import subprocess
from typing import Any

from harness.targets.matrix import Array

_WINDOWS_PATH = r"(?:[A-Za-z]:|\\)\\"
_PIECES = re.compile(
    rf"""(?P<path>"{_WINDOWS_PATH}[^"]*"|{_WINDOWS_PATH}[^\s'"]*|\\[\w.])"""
    r"""|'[^']*'|"(?:\\.|[^"\\])*"|\\."""
)
_WORD = re.compile(r"(?!(nan|inf|infinity)$)[^\W\d]", re.IGNORECASE)
# From the surest sign that a line holds the error to the least sure.
_ERROR_SIGNS = (
    r"panicked at|^panic:|^fatal error:|^Exception in thread|^terminate called|ERROR: \w+Sanitizer",
    r"^(?:Uncaught |Unhandled exception\. )?[\w.]*(?:Error|Exception)\b|Assertion.*failed",
    r"(?i)^\S.*\b(?:fatal|error|abort\w*|segmentation|corrupt\w*)\b|^(?:fatal|error)",
    r"(?i)^\S.*\b(?:fail\w*|invalid|cannot|overflow\w*|out of)\b",
)


class ProgramFailedError(Exception):
    """A program under audit ended with a signal or a non-zero status."""


def words(command: str) -> list[str]:
    """As a POSIX shell splits it, but a Windows path keeps its backslashes."""

    def protected(piece: re.Match[str]) -> str:
        return piece[0].replace("\\", "\\\\") if piece["path"] else piece[0]

    return shlex.split(_PIECES.sub(protected, command))


def error_line(stderr: str) -> str:
    """The line that holds the error, or "". Most runtimes print a stack or advice after it."""
    _, traceback, after = stderr.rpartition("Traceback (most recent call last):")
    lines = [line.rstrip() for line in after.splitlines() if line.strip()]
    for sign in [r"^\S"] if traceback else _ERROR_SIGNS:
        for k, line in enumerate(lines):
            if re.search(sign, line[:300]):
                goes_on = line.endswith(":") or line.startswith("terminate called after")
                return " ".join(" ".join(lines[k : k + 1 + goes_on]).split())[:300]
    return ""


def ending(status: int) -> str:
    return (
        status < 0 and os.name == "posix" and signal.strsignal(-status)
    ) or f"exit status {status}"


def as_text(cost: Array) -> str:
    rows = (cost.astype(int) if cost.dtype == bool else cost).tolist()
    lines = [f"{cost.shape[0]} {cost.shape[1]}", *(" ".join(map(repr, row)) for row in rows)]
    return "\n".join(lines) + "\n"


def run(arguments: list[str], cost: Array) -> Any:
    """The exchange of docs/auditing.md. Lines that begin with no known word are ignored."""
    done = subprocess.run(arguments, input=as_text(cost).encode(), capture_output=True, check=False)
    printed = [x for x in map(str.split, done.stdout.decode(errors="replace").splitlines()) if x]
    lines = {x[0]: x[1:] for x in printed if not (x[1:] and _WORD.match(x[1]))}  # no log lines
    if "assignment" not in lines:  # `infeasible` and `unsupported` may give a reason
        lines = {x[0]: x[1:] for x in printed}
    if done.returncode >= 0 and "infeasible" in lines:
        raise ValueError("infeasible")
    if done.returncode >= 0 and "unsupported" in lines:
        raise NotImplementedError(" ".join(lines["unsupported"]))
    if done.returncode != 0:
        stderr = done.stderr.decode(errors="replace")
        said = error_line(stderr) or "".join(stderr.strip().splitlines()[-1:])
        raise ProgramFailedError(
            f"the program ended: {ending(done.returncode)}" + (f"; {said}" if said else "")
        )
    try:
        pairs = [(i, j) for i, j in enumerate(map(int, lines["assignment"])) if j != -1]
        numbers = {
            key: [_number(x) for x in lines[key]] for key in ("cost", "u", "v") if key in lines
        }
        (objective,) = numbers.pop("cost", [None])
    except (KeyError, ValueError):
        return f"no well-formed 'assignment' line in {done.stdout[:80]!r}"
    return {
        "rows": [i for i, _ in pairs],
        "columns": [j for _, j in pairs],
        "objective": objective,
        **numbers,
    }


def _number(text: str) -> Any:
    return int(text) if text.lstrip("+-").isdigit() else float(text)
