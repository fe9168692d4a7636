"""From a path to a Matrix: the one place that recognises a format."""

import re
from collections.abc import Callable
from pathlib import Path

from harness.formats import arrays, binary, instances, text
from harness.formats.matrix import FormatError, Line, Matrix, ReadOptions, skipped
from harness.formats.table import read_table
from harness.formats.table.splitting import split_table

# Those that can be named, and written. The others say in their content what they are.
FORMATS = ("csv", "tsv", "whitespace", "json", "npy", "orlib", "orlib-sparse", "dimacs")

_INSTANCES = {
    "dimacs": instances.read_dimacs,
    "orlib": instances.read_orlib,
    "orlib-sparse": instances.read_orlib_sparse,
}


def read(path: str | Path, options: ReadOptions | None = None) -> Matrix:
    """Read a matrix from a file, or from stdin if `path` is "-". The content decides the format."""
    options = options or ReadOptions()
    try:
        if options.format not in (None, *FORMATS):
            raise FormatError(
                f"unknown format {options.format!r}: choose from {', '.join(FORMATS)}; "
                "the content tells the others"
            )
        return _read(path, options)
    except FormatError as error:
        raise FormatError(f"{'stdin' if str(path) == '-' else path}: {error}") from None


def _read(path: str | Path, options: ReadOptions) -> Matrix:
    def check_head(head: bytes) -> None:
        """Refuses what it can before the rest is read."""
        if options.format == "npy" or head.startswith(text.NPY_MAGIC):
            binary.npy_header(head)
        elif not options.encoding and not head.startswith(text.ZIP_MAGIC):
            text.marked_encoding(head)

    data = text.load(path, check_head)
    if data.startswith(text.ZIP_MAGIC):
        sheet = binary.read_sheet(data, options)
        sheet.lines = _without_skipped(sheet.lines, options)
        sheet.notes += skipped(options.skip_line, "as asked", "row")
        return read_table(sheet)
    if options.sheet is not None:
        raise FormatError("--sheet needs an .xlsx workbook, and this is not one")
    if options.format == "npy" or data.startswith(text.NPY_MAGIC):
        return _without_names(binary.read_npy(data, options), options)
    content, guessed = text.decode(data, options.encoding)
    del data
    matrix = _parse(content, options)
    matrix.notes += skipped(options.skip_line, "as asked")
    if (
        guessed
        and not "".join([*(matrix.row_labels or ()), *(matrix.column_labels or ())]).isascii()
    ):
        matrix.notes.append("labels were read as Windows-1252; give --encoding if they look wrong")
    return matrix


def _parse(content: str, options: ReadOptions) -> Matrix:
    lines = _without_skipped(text.numbered_lines(content), options)
    if options.skip_line:
        kept = dict(lines)
        content = "\n".join(kept.get(k + 1, "") for k in range(max(kept, default=0)))
    if not content.strip():
        raise FormatError("the file is empty")
    if reader := _instance_reader(content, lines, options.format):
        return _without_names(reader(lines, options), options)
    if options.format == "json" or (options.format is None and arrays.is_bracketed(content)):
        return arrays.read_bracketed(content, options)
    return read_table(split_table(lines, content, options))


def _instance_reader(
    content: str, lines: list[Line], format: str | None
) -> Callable[[list[Line], ReadOptions], Matrix] | None:
    """A file that says what it is, is that, whatever `format` says: no table begins so."""
    if any(instances.MARKET_BANNER.match(x) for _, x in lines[:20]):
        return instances.read_market
    if instances.octave_header(lines):
        return instances.read_octave
    if format:
        return _INSTANCES.get(format)
    if "asn" in content and re.search(r"^[ \t]*p\s+asn\b", content, re.MULTILINE):
        return instances.read_dimacs
    return instances.guess_orlib(lines)


def _without_skipped(lines: list[Line], options: ReadOptions) -> list[Line]:
    if not (unwanted := set(options.skip_line)):
        return lines
    for number in unwanted:
        if not 1 <= number <= (lines[-1][0] if lines else 0):
            raise FormatError(f"--skip-line {number}: there is no such line")
    return [x for x in lines if x[0] not in unwanted]


def _without_names(matrix: Matrix, options: ReadOptions) -> Matrix:
    matrix.leave_out(options.skip_row, options.skip_column)
    return matrix
