"""numpy's .npy, and a sheet of an .xlsx workbook."""

import io
import math
import re
import tokenize
import warnings
import zipfile
from contextlib import suppress
from typing import Any

import numpy as np

from harness.formats.matrix import (
    FormatError,
    Line,
    Matrix,
    ReadOptions,
    check_shape,
    listed,
    masked,
)
from harness.formats.numbers import is_number
from harness.formats.table.cells import Table, joined
from harness.formats.text import check_unpacked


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


def read_npy(data: bytes, options: ReadOptions) -> Matrix:
    shape, fortran, dtype, offset = npy_header(data)
    if (needed := math.prod(shape) * dtype.itemsize) != len(data) - offset:
        raise FormatError(
            f"the header declares {needed} bytes of data, but the file has {len(data) - offset}"
        )
    values = np.frombuffer(data, dtype, offset=offset).reshape(shape, order="F" if fortran else "C")
    if dtype.itemsize > 8:
        raise FormatError(f"{dtype} differs between machines: save the array as float64")
    forbidden = np.zeros((), bool)
    for text in options.forbidden:
        with suppress(ValueError):
            number = int(text) if text.lstrip("+-").isdecimal() else float(text)
            forbidden = forbidden | (np.isnan(values) if number != number else values == number)
    if dtype.kind != "f" or np.isfinite(values).all():
        return Matrix(masked(values, forbidden))

    def first(flags: Any) -> str:
        i, j = np.unravel_index(flags.argmax(), shape)
        return f"row {i + 1}, column {j + 1}"

    if (missing := np.isnan(values) & ~forbidden).any():
        raise FormatError(
            f"{first(missing)}: NaN is not a number; if it forbids the arc, give --forbidden nan"
        )
    infinite = {sign: (values == sign * np.inf) & ~forbidden for sign in (1, -1)}
    places = {sign: first(flags) for sign, flags in infinite.items() if flags.any()}
    return Matrix(masked(values, forbidden | np.isinf(values)), infinities=places)


def read_sheet(data: bytes, options: ReadOptions) -> Table:
    """A formula gives the value that the workbook stores for it."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_unpacked(sum(x.file_size for x in archive.infolist()))
            if "[Content_Types].xml" not in archive.namelist():
                raise FormatError(
                    "this archive is not an .xlsx workbook: unpack it, or save as CSV"
                )
        with warnings.catch_warnings(action="ignore"):  # of styles and other things it skips
            return _sheet(data, options)
    except (FormatError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        why = " ".join(str(error).split())[:80]
        raise FormatError(f"the workbook or archive is damaged: {why}") from None


def _sheet(data: bytes, options: ReadOptions) -> Table:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheet = _chosen(book.worksheets, options.sheet)
    lines = _lines(sheet, options)
    if any("" in text.split("\t") for _, text in lines):
        formulas = load_workbook(io.BytesIO(data), read_only=True)[sheet.title]
        _check_formulas(sheet, formulas)
    others = [x.title for x in book.worksheets if x is not sheet]
    notes = [f"read the sheet {sheet.title}, and skipped {listed(others)}"] * bool(others)
    return Table(lines, options, unit="row", notes=notes)


def _chosen(sheets: list[Any], wanted: str | None) -> Any:
    for sheet in sheets:
        sheet.reset_dimensions()  # those declared may be wrong, or vast
    titles = [x.title for x in sheets]
    if wanted is not None:
        numbers = [str(k + 1) for k in range(len(sheets))]
        if wanted not in titles + numbers:
            raise FormatError(f"no sheet is called {wanted!r}: there are {listed(titles)}")
        return sheets[(titles + numbers).index(wanted) % len(sheets)]
    filled = [
        x
        for x in sheets
        if any(is_number(str(y)) for row in x.values for y in row if y is not None)
    ]
    if len(filled) > 1:
        titles = [x.title for x in filled]
        raise FormatError(f"there are the sheets {listed(titles)}: choose one with --sheet NAME")
    return (filled or sheets)[0]


def _lines(sheet: Any, options: ReadOptions) -> list[Line]:
    """From the first row that holds anything to the last, all equally wide."""
    lines: list[Line] = []
    width = last = 0
    for number, row in enumerate(sheet.values, 1):
        text = joined(_text(x, options) for x in row).rstrip("\t ")
        if text:
            width, last = max(width, text.count("\t") + 1), len(lines) + 1
        if last:
            lines.append((number, text))
        if text or number % 2**16 == 0:
            check_shape(max(len(lines), number // 2), width, f"row {number}")
    if not last:
        raise FormatError(
            f"the sheet {sheet.title} is empty, or its formulas have no stored values"
        )
    return [(k, text + "\t" * (width - 1 - text.count("\t"))) for k, text in lines[:last]]


def _text(value: Any, options: ReadOptions) -> str:
    """A number must read the same whatever mark the cells of text use, so 1.234 gains a 0."""
    if not isinstance(value, float):
        return "" if value is None else str(value)
    text = repr(value) + "0" * bool(re.fullmatch(r".*\.\d{3}", repr(value)))
    return text.replace(".", ",") if options.decimal == "comma" else text


def _check_formulas(sheet: Any, formulas: Any) -> None:
    """A formula that was never calculated looks like an empty cell."""
    formulas.reset_dimensions()
    for row, written in zip(sheet.rows, formulas.rows, strict=False):
        for cell, source in zip(row, written, strict=False):
            if source.data_type == "f" and cell.value is None and cell.data_type != "str":
                raise FormatError(
                    f"cell {source.coordinate} has a formula but no stored value: "
                    "open the workbook in a spreadsheet program, and save it"
                )
