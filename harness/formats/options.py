"""What the user can tell a reader about a file."""

from collections.abc import Sequence
from dataclasses import dataclass

_CHOICES = {"empty": ("forbidden", "zero"), "decimal": ("point", "comma")}
_REPEATABLE = ("forbidden", "skip_row", "skip_column", "skip_line", "keep")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Answers to the questions that a file can leave open. None means: work it out, or ask.

    Attributes:
        format: One of `FORMATS`.
        encoding: The text's encoding, such as "cp1250".
        sheet: A workbook's sheet, by name or by its number from 1.
        header: Whether the first row holds column labels.
        labels: Whether the first column holds row labels.
        arcs: Whether each line is a row, a column and a cost.
        empty: What an empty cell means: "forbidden" or "zero".
        decimal: The decimal mark: "point" or "comma".
        forbidden: Cells that forbid their arc, such as "M" or "999".
        skip_row: Rows to leave out, by label; without labels, by number from 1.
        skip_column: Columns to leave out, likewise.
        skip_line: Lines of the file to ignore, by number from 1.
        keep: Rows and columns that hold costs, whatever they look like.

    Each of the last five takes one item or several, and holds a tuple.

    Raises:
        ValueError: `empty` or `decimal` is not one of its choices.

    >>> ReadOptions(header=True, skip_row="Total").skip_row
    ('Total',)
    """

    format: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    header: bool | None = None
    labels: bool | None = None
    arcs: bool | None = None
    empty: str | None = None
    decimal: str | None = None
    forbidden: Sequence[str] = ()
    skip_row: Sequence[str] = ()
    skip_column: Sequence[str] = ()
    skip_line: Sequence[int] = ()
    keep: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            given = getattr(self, name)
            if given is not None and given not in choices:
                raise ValueError(f"--{name} must be {' or '.join(choices)}, not {given!r}")
        for name in _REPEATABLE:
            given = getattr(self, name)
            if isinstance(given, str | int):
                given = [given]
            items = (
                int(item) if name == "skip_line" else str(item).strip() for item in given or ()
            )
            object.__setattr__(self, name, tuple(items))  # the class is frozen
