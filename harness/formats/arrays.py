"""JSON and numpy's .npy."""

import io
import json
import math
import tokenize
import warnings
from typing import Any

import numpy as np

from harness.formats.matrix import Builder, FormatError, Matrix, ReadOptions, check_shape, masked

NPY_MAGIC = b"\x93NUMPY"
JSON_KEYS = ("matrix", "cost", "costs", "data")


def read_json(text: str, options: ReadOptions) -> Matrix:
    """A list of rows, or an object that holds one, with optional `rows` and `columns` labels."""
    try:  # numbers stay text, to be read exactly
        document = json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise FormatError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}"
        ) from None
    except RecursionError:
        raise FormatError("line 1: the JSON is nested too deeply") from None
    record: dict[str, Any] = document if isinstance(document, dict) else {"matrix": document}
    found = [record[key] for key in JSON_KEYS if key in record]
    if (
        len(found) != 1
        or not isinstance(found[0], list)
        or not all(isinstance(row, list) for row in found[0])
    ):
        raise FormatError('expected a list of rows, or an object with one under "matrix"')
    rows = found[0]
    shape = len(rows), len(rows[0]) if rows else 0
    check_shape(*shape, "row 1")
    builder = Builder(options.empty)
    for i, row in enumerate(rows, 1):
        if len(row) != shape[1]:
            raise FormatError(f"row {i} has {len(row)} entries, but row 1 has {shape[1]}")
        cells = ["" if x is None else x if isinstance(x, str) else type(x).__name__ for x in row]
        builder.add(cells, f"row {i}")
    matrix = builder.finish(shape)
    matrix.row_labels = _labels(record.get("rows", record.get("index")), shape[0], "rows")
    matrix.column_labels = _labels(record.get("columns"), shape[1], "columns")
    return matrix


def _labels(labels: Any, size: int, key: str) -> list[str] | None:
    if not isinstance(labels, list):
        return None
    if len(labels) != size or not all(isinstance(x, str) for x in labels):
        raise FormatError(f'"{key}" must be a list of {size} labels')
    return labels


def npy_header(data: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    """Shape, Fortran order, type and where the data begins; checked before any data is read."""
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            major, _ = np.lib.format.read_magic(stream)
            reader = (
                np.lib.format.read_array_header_1_0
                if major == 1
                else np.lib.format.read_array_header_2_0
            )
            shape, fortran, dtype = reader(stream)
    except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError) as error:
        raise FormatError(
            f"the .npy header is damaged: {str(error).splitlines()[0][:80]}"
        ) from None
    if dtype.kind not in "biuf":
        raise FormatError(
            f"the array holds {dtype}, not real numbers"
            + ("; pickles are never loaded" if dtype.hasobject else "")
        )
    if len(shape) != 2 or min(shape) < 0:
        raise FormatError(f"the array has shape {shape}, and is not a matrix")
    check_shape(shape[0], shape[1], "the header")
    return shape, fortran, dtype, stream.tell()


def read_npy(data: bytes) -> Matrix:
    shape, fortran, dtype, offset = npy_header(data)
    if (needed := math.prod(shape) * dtype.itemsize) != len(data) - offset:
        raise FormatError(
            f"the header declares {needed} bytes of data, but the file has {len(data) - offset}"
        )
    values = np.frombuffer(data, dtype, offset=offset).reshape(shape, order="F" if fortran else "C")
    if dtype.itemsize > 8:
        raise FormatError(f"{dtype} differs between machines: save the array as float64")
    if dtype.kind != "f" or np.isfinite(values).all():
        return Matrix(values)

    def first(flags: Any) -> str:
        i, j = np.unravel_index(flags.argmax(), shape)
        return f"row {i + 1}, column {j + 1}"

    if np.isnan(values).any():
        raise FormatError(
            f"{first(np.isnan(values))}: NaN is not a number; a forbidden arc is written inf"
        )
    places = {sign: first(flags) for sign in (1, -1) if (flags := values == sign * np.inf).any()}
    return Matrix(masked(values, np.isinf(values)), infinities=places)
