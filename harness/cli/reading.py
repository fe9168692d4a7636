"""The options that say how to read a matrix file, shared by the commands that take one.

typer takes a command's options from its signature, so `reads_a_file` adds them to the signature.
"""

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

from harness.cli.common import ExitCode, counted, say

if TYPE_CHECKING:
    from harness.formats import Matrix

File = Annotated[str, Argument(metavar="FILE", help="A matrix file, or - for stdin.")]


def _text(help: str, metavar: str = "NAME") -> Any:
    return Annotated[str | None, Option(metavar=metavar, help=help)]


def _switch(name: str, help: str) -> Any:
    return Annotated[bool | None, Option(f"--{name}/--no-{name}", help=help)]


def _several(help: str, metavar: str = "NAME") -> Any:
    return Annotated[list[str] | None, Option(metavar=metavar, help=f"{help} May be repeated.")]


OPTIONS = {  # by their names in ReadOptions
    "format": _text(
        "csv, tsv, whitespace, json, npy, orlib, orlib-sparse or dimacs; "
        "by default the content decides."
    ),
    "encoding": _text("The text encoding, such as cp1250."),
    "sheet": _text("The sheet of a workbook, by name or number."),
    "header": _switch("header", "The first row holds column labels."),
    "labels": _switch("labels", "The first column holds row labels."),
    "arcs": _switch("arcs", "Each line is a row, a column and a cost."),
    "empty": _text("What an empty cell means: forbidden or zero.", "MEANING"),
    "decimal": _text("The decimal mark: point or comma.", "MARK"),
    "forbidden": _several("A cell that forbids its arc, such as M, x, - or 999.", "TEXT"),
    "skip_row": _several("Leave out this row."),
    "skip_column": _several("Leave out this column."),
    "skip_line": Annotated[
        list[int] | None, Option(metavar="N", help="Ignore this line. May be repeated.")
    ],
    "keep": _several("This row or column holds costs, whatever it looks like."),
}


def reads_a_file(command: Callable[..., ExitCode]) -> Callable[..., ExitCode]:
    """Give a command all of OPTIONS. They reach `read_matrix` through the command's context."""

    @functools.wraps(command)
    def with_options(*given: Any, **named: Any) -> ExitCode:
        own = {name: value for name, value in named.items() if name not in OPTIONS}
        return command(*given, **own)

    added = (
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in OPTIONS.items()
    )
    signature = inspect.signature(command)
    vars(with_options)["__signature__"] = signature.replace(
        parameters=[*signature.parameters.values(), *added]
    )
    with_options.__annotations__ = command.__annotations__ | OPTIONS
    return with_options


def read_matrix(context: Context) -> "Matrix":
    """Read the command's file with its options, and print the reader's notes on stderr."""
    from harness.formats import ReadOptions, read

    options = ReadOptions(**{name: context.params[name] for name in OPTIONS})
    matrix = read(context.params["file"], options)
    for note in matrix.notes:
        say(f"note: {note}", err=True)
    return matrix


def what_was_read(matrix: "Matrix") -> str:
    """Describe the matrix's shape and labels, so that the user can see a misreading."""
    from harness.formats.matrix import SparseMatrix

    size = f"read a {matrix.shape[0]} by {matrix.shape[1]} matrix"
    if isinstance(matrix, SparseMatrix):
        size += f" of {counted(len(matrix.arcs.costs), 'arc')}"
    labels = (
        f"{kind} labels from {place}" if place else f"no {kind} labels"
        for kind, place in zip(("row", "column"), matrix.label_places, strict=True)
    )
    return f"{size}: {', '.join(labels)}"
