"""Output, progress and the options that several commands share."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from typing import Annotated, Any

from typer import Option


class ExitCode(IntEnum):
    HOLDS, FAILS, BAD_INPUT, UNKNOWN = range(4)

    @classmethod
    def of(cls, verdict: str) -> "ExitCode":
        return (
            cls.HOLDS
            if verdict in ("proved", "pass")
            else cls.UNKNOWN
            if verdict == "unknown"
            else cls.FAILS
        )


Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Start = Annotated[str, Option(help="dual-forest, balinski or simple-forest.")]
Size = Annotated[int, Option("-n", help="The matrix has n rows and n columns.")]
Seed = Annotated[int, Option(min=0, max=2**32 - 1, help="The random seed.")]

# What drives a terminal, breaks a line, or turns the direction of the text after it.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")


def say(text: object = "", *, err: bool = False) -> None:
    """Print, with control characters from users' text made harmless."""
    print(_CONTROLS.sub("?", str(text)), file=sys.stderr if err else sys.stdout)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def say_json(record: dict[str, Any]) -> None:
    from harness.storage import to_json

    print(to_json(record))


def say_table(rows: Sequence[Sequence[object]], align: str = "<") -> None:
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    template = "  ".join(f"{{!s:{align}{width}}}" for width in widths)
    if rows:
        say("\n".join(template.format(*row).rstrip() for row in rows))


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function of (done, total). It draws a bar on stderr, if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(
        console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
