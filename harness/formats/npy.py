"""numpy's .npy files. The header is checked before any data is read, and no pickle is loaded."""

import io
import math
import tokenize
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from harness.formats.errors import FormatError
from harness.formats.limits import check_shape
from harness.formats.matrix import Matrix, masked
from harness.formats.options import ReadOptions
from harness.formats.text import NPY_MAGIC
from solver.inputs.arrays import Array


class Header(NamedTuple):
    shape: tuple[int, ...]
    fortran_order: bool
    dtype: np.dtype[Any]
    data_offset: int


def is_npy(data: bytes, options: ReadOptions) -> bool:
    return options.format == "npy" or data.startswith(NPY_MAGIC)


def read_header(data: bytes) -> Header:
    """Read the header, and refuse anything but a matrix of real numbers within the limits."""
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            major_version, _ = np.lib.format.read_magic(stream)
            if major_version == 1:
                shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(stream)
            else:
                shape, fortran_order, dtype = np.lib.format.read_array_header_2_0(stream)
    except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError) as error:
        why = str(error).partition("\n")[0][:80]
        raise FormatError(f"the .npy header is damaged: {why}") from None
    if dtype.kind not in "biuf":
        pickles = "; pickles are never loaded" if dtype.hasobject else ""
        raise FormatError(f"the array holds {dtype}, not real numbers{pickles}")
    if len(shape) != 2 or min(shape) < 0:
        raise FormatError(f"the array has shape {shape}, and is not a matrix")
    check_shape(shape[0], shape[1], "the header")
    return Header(shape, fortran_order, dtype, stream.tell())


def read_npy(data: bytes, options: ReadOptions) -> Matrix:
    shape, fortran_order, dtype, offset = read_header(data)
    needed = math.prod(shape) * dtype.itemsize
    if needed != len(data) - offset:
        raise FormatError(
            f"the header declares {needed} bytes of data, but the file has {len(data) - offset}"
        )
    if dtype.itemsize > 8:
        raise FormatError(f"{dtype} differs between machines: save the array as float64")
    flat = np.frombuffer(data, dtype, offset=offset)
    values = flat.reshape(shape, order="F" if fortran_order else "C")
    forbidden = _equal_to_any(values, options.forbidden)
    if dtype.kind != "f" or np.isfinite(values).all():
        return Matrix(masked(values, forbidden))

    missing = np.isnan(values) & ~forbidden
    if missing.any():
        raise FormatError(
            f"{_first_place(missing)}: NaN is not a number; "
            "if it forbids the arc, give --forbidden nan"
        )
    infinities = {}
    for sign in (1, -1):
        infinite = (values == sign * np.inf) & ~forbidden
        if infinite.any():
            infinities[sign] = _first_place(infinite)
    return Matrix(masked(values, forbidden | np.isinf(values)), infinities=infinities)


def _equal_to_any(values: Array, texts: Sequence[str]) -> Array:
    """Flag the entries that --forbidden names."""
    flags: Array = np.zeros((), bool)
    for text in texts:
        try:
            number = int(text) if text.lstrip("+-").isdecimal() else float(text)
        except ValueError:
            continue  # a word such as M is in no array
        is_nan = isinstance(number, float) and math.isnan(number)
        flags = flags | (np.isnan(values) if is_nan else values == number)
    return flags


def _first_place(flags: Array) -> str:
    i, j = np.unravel_index(flags.argmax(), flags.shape)
    return f"row {i + 1}, column {j + 1}"
