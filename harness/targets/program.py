"""A program in any language as a target.

The program is started anew for each matrix. It reads the matrix on stdin, and prints lines that
begin with a keyword, as docs/auditing.md describes. `run` makes it behave like a Python solver, so
the rest of the audit need not tell the two apart.
"""

import re
import shlex
import subprocess
import warnings
from typing import Any

from harness.targets.case import Array, as_rows
from harness.targets.crashes import describe_exit, error_line
from harness.targets.returns import UNMATCHED

_WINDOWS_ROOT = r"(?:[A-Za-z]:|\\)\\"  # C:\ or \\
# The pieces of a command line in which a backslash can stand. Those that are not paths are matched
# too, so that nothing inside them is taken for a path.
_PIECES = re.compile(
    rf"""
      (?P<path>
          "{_WINDOWS_ROOT}[^"]*"      # an absolute path in double quotes
        | {_WINDOWS_ROOT}[^\s'"]*     # an absolute path without them
        | \\[\w.]                     # a separator within a relative path
      )
    | '[^']*'                         # text in single quotes
    | "(?:\\.|[^"\\])*"               # text in double quotes
    | \\.                             # an escaped character
    """,
    re.VERBOSE,
)
# A word begins with a letter, and is not the name of a number.
_WORD = re.compile(r"(?!(nan|inf|infinity)$)[^\W\d]", re.IGNORECASE)
_KEYWORDS_OF_THE_ANSWER = ("assignment", "cost", "u", "v")


class ProgramFailedError(Exception):
    """A program under audit ended with a signal or a non-zero status."""


class ProgramWarning(UserWarning):
    """A program under audit wrote a warning to stderr."""


def split_command(command: str) -> list[str]:
    """Split a command line as a POSIX shell does, but keep the backslashes of Windows paths."""

    def protect(piece: re.Match[str]) -> str:
        return piece[0].replace("\\", "\\\\") if piece["path"] else piece[0]

    return shlex.split(_PIECES.sub(protect, command))


def as_text(cost: Array) -> str:
    """Write the matrix as a program reads it: its shape, and then a line for each row."""
    m, n = cost.shape
    rows = (" ".join(map(repr, row)) for row in as_rows(cost))
    return "\n".join([f"{m} {n}", *rows]) + "\n"


def run(arguments: list[str], cost: Array) -> dict[str, Any] | str:
    """Run the program on one matrix. Return its answer, or a sentence if it printed none.

    Raises:
        ValueError: If it says that no assignment exists.
        NotImplementedError: If it says that it does not take this input.
        ProgramFailedError: If it ends badly without saying either, or is killed by a signal.
    """
    done = subprocess.run(arguments, input=as_text(cost).encode(), capture_output=True, check=False)
    lines = _lines_by_keyword(done.stdout.decode(errors="replace"))
    stderr = done.stderr.decode(errors="replace")
    for line in stderr.splitlines():
        if "warn" in line.lower():
            warnings.warn(line.strip(), ProgramWarning, stacklevel=1)
    was_signalled = done.returncode < 0
    if "infeasible" in lines and not was_signalled:
        raise ValueError("infeasible")
    if "unsupported" in lines and not was_signalled:
        raise NotImplementedError(" ".join(lines["unsupported"]))
    if done.returncode != 0:
        error = error_line(stderr) or _last_line(stderr)
        raise ProgramFailedError(f"the program ended: {describe_exit(done.returncode, error)}")
    try:
        return _other_values(lines) | _read_answer(lines)
    except (KeyError, ValueError):
        return f"no well-formed 'assignment' line in {done.stdout[:80]!r}"


def _lines_by_keyword(stdout: str) -> dict[str, list[str]]:
    """Map the first word of each line to the rest of it. A later line replaces an earlier one."""
    lines = [line.split() for line in stdout.splitlines() if line.strip()]
    # Beside an assignment, a line such as "cost matrix read" is only the program's log.
    numeric = {keyword: rest for keyword, *rest in lines if not (rest and _WORD.match(rest[0]))}
    if "assignment" in numeric:
        return numeric
    # Without one, "infeasible" and "unsupported" may be followed by a reason in words.
    return {keyword: rest for keyword, *rest in lines}


def _read_answer(lines: dict[str, list[str]]) -> dict[str, Any]:
    columns = [int(word) for word in lines["assignment"]]
    rows = [row for row, column in enumerate(columns) if column != UNMATCHED]
    answer: dict[str, Any] = {
        "rows": rows,
        "columns": [columns[row] for row in rows],
        "objective": None,
    }
    if "cost" in lines:
        (cost,) = lines["cost"]
        answer["objective"] = _number(cost)
    for side in ("u", "v"):
        if side in lines:
            answer[side] = [_number(word) for word in lines[side]]
    return answer


def _other_values(lines: dict[str, list[str]]) -> dict[str, Any]:
    """Read the lines that are no part of the answer, since one may be a count such as "pivots 7".

    A value that is not one number is kept as text, so that an error can quote it.
    """
    values: dict[str, Any] = {}
    for keyword, words in lines.items():
        if keyword not in _KEYWORDS_OF_THE_ANSWER:
            text = " ".join(words)
            try:
                values[keyword] = _number(text)
            except ValueError:
                values[keyword] = text
    return values


def _number(word: str) -> int | float:
    return int(word) if word.lstrip("+-").isdigit() else float(word)


def _last_line(text: str) -> str:
    lines = text.strip().splitlines()
    return lines[-1] if lines else ""
