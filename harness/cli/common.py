"""Output, progress and the options that several commands share."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

from typer import Option

from epsa_harness.failures import ExitCode as ExitCode
from epsa_harness.terminal import harmless

Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Start = Annotated[str, Option(help="dual-forest, balinski or simple-forest.")]
Size = Annotated[int, Option("-n", help="The matrix has n rows and n columns.")]
Seed = Annotated[int, Option(min=0, max=2**32 - 1, help="The random seed.")]


def say(text: object = "", *, err: bool = False) -> None:
    """Print to stdout, or with `err` to stderr, making control characters harmless."""
    print(harmless(str(text)), file=sys.stderr if err else sys.stdout)


def counted(count: int, noun: str) -> str:
    """The count with its noun, in the singular or the plural.

    >>> counted(1, "pivot"), counted(3, "pivot")
    ('1 pivot', '3 pivots')
    """
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def say_json(record: dict[str, Any]) -> None:
    """Print the one JSON object that `--json` asks for."""
    from harness.storage import to_json

    print(to_json(record))


def say_table(rows: Sequence[Sequence[object]], align: str = "<") -> None:
    """Print rows in columns, aligned to the left ("<") or the right (">").

    >>> say_table([("row", "cost"), ("Annabel", 7)])
    row      cost
    Annabel  7
    """
    if not rows:
        return
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    template = "  ".join(f"{{!s:{align}{width}}}" for width in widths)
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
