"""Writing a square matrix of exact numbers, in any format that `read` knows."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from harness import storage
from harness.formats.reading import FORMATS

ENDINGS = {
    ".csv": "csv",
    ".tsv": "tsv",
    ".txt": "whitespace",
    ".json": "json",
    ".npy": "npy",
    ".asn": "dimacs",
}
DELIMITERS = {"csv": ",", "tsv": "\t", "whitespace": " "}
ORLIB_WIDTH = 13


def choose_format(path: Path | None, format: str | None) -> str:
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
    """Write to `path`, or to stdout. The format defaults to that of the ending, or to CSV."""
    target = None if path is None else Path(path)
    format = choose_format(target, format)
    array = matrix if isinstance(matrix, np.ndarray) else np.array(matrix, dtype=object)
    if format.startswith("orlib") and array.shape[0] != array.shape[1]:
        raise ValueError("OR-Library files hold square matrices only")
    if format == "npy" and array.dtype == object:
        if not all(isinstance(x, int) and abs(x) < 2**63 for x in array.flat):
            raise ValueError(".npy cannot hold these numbers exactly: write CSV or JSON")
        array = array.astype(np.int64)
    with nullcontext(sys.stdout.buffer) if target is None else storage.replacing(target) as stream:
        if format == "npy":
            np.lib.format.write_array(stream, array, allow_pickle=False)
        else:
            stream.writelines(
                f"{line}\n".encode()
                for line in _text((row.tolist() for row in array), array.shape, format)
            )


def _text(rows: Iterable[list[Any]], shape: tuple[int, ...], format: str) -> Iterator[str]:
    m, n = shape
    if format in DELIMITERS:
        template = DELIMITERS[format].join(["%s"] * n)
        yield from (template % tuple(row) for row in rows)
    elif format == "json":
        yield "["
        yield from (storage.to_json(row) + "," * (i < m) for i, row in enumerate(rows, 1))
        yield "]"
    elif format == "dimacs":
        yield f"p asn {m + n} {m * n}"
        yield from (f"n {i}" for i in range(1, m + 1))
        yield from (
            f"a {i} {m + j} {x}" for i, row in enumerate(rows, 1) for j, x in enumerate(row, 1)
        )
    elif format == "orlib-sparse":
        yield str(n)
        yield from (f"{i} {j} {x}" for i, row in enumerate(rows, 1) for j, x in enumerate(row, 1))
    else:
        yield str(n)
        rows = [[x for row in rows for x in row]] if n == 3 else rows  # three by three looks sparse
        yield from (
            " ".join(map(str, row[j : j + ORLIB_WIDTH]))
            for row in rows
            for j in range(0, len(row), ORLIB_WIDTH)
        )
