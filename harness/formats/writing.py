"""Writing a matrix of exact numbers, in any of the formats that can be named."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from harness import storage
from harness.formats.reading import FORMATS
from solver.inputs.arrays import Array

ENDINGS = {
    ".csv": "csv",
    ".tsv": "tsv",
    ".txt": "whitespace",
    ".json": "json",
    ".npy": "npy",
    ".asn": "dimacs",
}
DELIMITERS = {"csv": ",", "tsv": "\t", "whitespace": " "}
ORLIB_COSTS_PER_LINE = 13

Rows = Iterable[list[Any]]


def choose_format(path: Path | None, format: str | None) -> str:
    """Return `format` if it is given, or else that of the path's ending; CSV for stdout."""
    chosen = format or ("csv" if path is None else ENDINGS.get(path.suffix.lower()))
    if chosen is None:
        raise ValueError(
            f"cannot tell a format from the name {path}: end it in {', '.join(ENDINGS)}, "
            "or give --format"
        )
    if chosen not in FORMATS:
        raise ValueError(f"unknown format {chosen!r}: choose from {', '.join(FORMATS)}")
    return chosen


def write(matrix: Any, path: str | Path | None = None, *, format: str | None = None) -> None:
    """Write a matrix so that `read` gives it back exactly. A file is replaced atomically.

    Args:
        matrix: A numpy array, or a list of rows of integers or Fractions.
        path: The file, or None for stdout.
        format: One of `FORMATS`. By default the path's ending decides, and stdout gets CSV.

    Raises:
        ValueError: The format is unknown, or cannot hold this matrix.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write([[1, 2], [2, 4]], Path(folder, "costs.csv"))
    ...     Path(folder, "costs.csv").read_text()
    '1,2\\n2,4\\n'
    """
    target = None if path is None else Path(path)
    format = choose_format(target, format)
    array = matrix if isinstance(matrix, np.ndarray) else np.array(matrix, dtype=object)
    if format.startswith("orlib") and array.shape[0] != array.shape[1]:
        raise ValueError("OR-Library files hold square matrices only")
    if format == "npy" and array.dtype == object:
        if not all(isinstance(cost, int) and abs(cost) < 2**63 for cost in array.flat):
            raise ValueError(".npy cannot hold these numbers exactly: write CSV or JSON")
        array = array.astype(np.int64)
    with nullcontext(sys.stdout.buffer) if target is None else storage.replacing(target) as stream:
        if format == "npy":
            np.lib.format.write_array(stream, array, allow_pickle=False)
        else:
            stream.writelines(f"{line}\n".encode() for line in _lines(array, format))


def _lines(array: Array, format: str) -> Iterator[str]:
    m, n = array.shape
    rows = (row.tolist() for row in array)
    if format in DELIMITERS:
        template = DELIMITERS[format].join(["%s"] * n)
        yield from (template % tuple(row) for row in rows)
    elif format == "json":
        yield "["
        for i, row in enumerate(rows, 1):
            yield storage.to_json(row) + ("," if i < m else "")
        yield "]"
    elif format == "dimacs":
        yield f"p asn {m + n} {m * n}"
        yield from (f"n {i}" for i in range(1, m + 1))
        yield from _arc_lines(rows, prefix="a ", first_column=m + 1)
    elif format == "orlib-sparse":
        yield str(n)
        yield from _arc_lines(rows, prefix="", first_column=1)
    else:
        yield str(n)
        if n == 3:  # lines of three costs would look like the arcs of the sparse format
            yield " ".join(map(str, array.ravel().tolist()))
        else:
            yield from _wrapped_lines(rows)


def _arc_lines(rows: Rows, *, prefix: str, first_column: int) -> Iterator[str]:
    for i, row in enumerate(rows, 1):
        for j, cost in enumerate(row, first_column):
            yield f"{prefix}{i} {j} {cost}"


def _wrapped_lines(rows: Rows) -> Iterator[str]:
    for row in rows:
        for start in range(0, len(row), ORLIB_COSTS_PER_LINE):
            yield " ".join(map(str, row[start : start + ORLIB_COSTS_PER_LINE]))
