"""The readers' errors, and the phrases from which errors and notes are built."""

import shlex
from collections.abc import Sequence


class FormatError(ValueError):
    """The file is damaged, ambiguous or too large. The message names the place."""


class LimitError(FormatError):
    """The file is too large, whatever the rest of it holds."""


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def listed(items: Sequence[object], most: int = 8) -> str:
    """Join the first few items with commas, and say how many more there are."""
    shown = ", ".join(str(item)[:80] for item in items[:most])
    return f"{shown} and {len(items) - most} more" if len(items) > most else shown


def skipped(numbers: Sequence[int], why: str, unit: str = "line") -> list[str]:
    """Return the note that these lines or columns were skipped, or no note if there are none."""
    if not numbers:
        return []
    return [f"skipped {plural(unit, len(numbers))} {listed(numbers)}: {why}"]


def option(flag: str, value: object) -> str:
    """Spell an option as it would be typed in a shell."""
    return f"--{flag} {shlex.quote(str(value)[:200])}"


def check_names_exist(wanted: Sequence[str], names: Sequence[str], kind: str) -> None:
    """Refuse an option that names no row or column, since it was probably mistyped."""
    for name in wanted:
        if name not in names:
            raise FormatError(f"no {kind} is called {name!r}: there are {listed(names)}")
