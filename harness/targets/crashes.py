"""Saying why a process died, from its exit status and what it wrote to stderr."""

import os
import re
import signal

MAX_LENGTH = 300

_PYTHON_TRACEBACK = "Traceback (most recent call last):"
_UNINDENTED = r"^\S"
# Patterns for the line that holds the error, from the surest to the least sure.
_ERROR_PATTERNS = (
    # Rust, Go, Java, C++ and the sanitizers
    r"panicked at|^panic:|^fatal error:|^Exception in thread|^terminate called|ERROR: \w+Sanitizer",
    # the name of an exception, or a failed assertion
    r"^(?:Uncaught |Unhandled exception\. )?[\w.]*(?:Error|Exception)\b|Assertion.*failed",
    r"(?i)^\S.*\b(?:fatal|error|abort\w*|segmentation|corrupt\w*)\b|^(?:fatal|error)",
    r"(?i)^\S.*\b(?:fail\w*|invalid|cannot|overflow\w*|out of)\b",
)


def describe_exit(status: int, error: str) -> str:
    """Name the signal or the exit status, followed by the error if one is known.

    >>> describe_exit(134, "free(): invalid pointer")
    'exit status 134; free(): invalid pointer'
    """
    was_signalled = status < 0 and os.name == "posix"
    signal_name = signal.strsignal(-status) if was_signalled else None
    cause = signal_name or f"exit status {status}"
    return f"{cause}; {error}" if error else cause


def error_line(stderr: str) -> str:
    """Return the line that holds the error, or "" if no line looks like one.

    The last line is seldom the one: most runtimes print a stack or some advice after the error.
    """
    _, traceback, rest = stderr.rpartition(_PYTHON_TRACEBACK)
    lines = [line.rstrip() for line in rest.splitlines() if line.strip()]
    # Python indents the frames of a traceback, and names the exception just after them.
    patterns = (_UNINDENTED,) if traceback else _ERROR_PATTERNS
    for pattern in patterns:
        for index, line in enumerate(lines):
            if re.search(pattern, line[:MAX_LENGTH]):
                return _message_at(lines, index)
    return ""


def _message_at(lines: list[str], index: int) -> str:
    """Return this line, joined to the next one if it only introduces the error."""
    line = lines[index]
    continues = line.endswith(":") or line.startswith("terminate called after")
    message = " ".join(lines[index : index + 2]) if continues else line
    return " ".join(message.split())[:MAX_LENGTH]
