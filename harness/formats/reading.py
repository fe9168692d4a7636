"""From a path to a Matrix: the one place that decodes bytes and recognises a format."""

import codecs
import re
import sys
from contextlib import nullcontext
from pathlib import Path

from harness.formats import arrays, instances
from harness.formats.cells import Line
from harness.formats.matrix import FormatError, Matrix, ReadOptions
from harness.formats.table import read_table

FORMATS = ("csv", "tsv", "whitespace", "json", "npy", "orlib", "orlib-sparse", "dimacs")
MAX_BYTES, HEAD_BYTES = 2**32, 2**16

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read(path: str | Path, options: ReadOptions | None = None) -> Matrix:
    """Read a matrix from a file, or from stdin if `path` is "-". The content decides the format."""
    options, piped = options or ReadOptions(), str(path) == "-"
    try:
        if options.format not in (None, *FORMATS):
            raise FormatError(
                f"unknown format {options.format!r}: choose from {', '.join(FORMATS)}"
            )
        too_large = FormatError(f"the file is past the limit of {MAX_BYTES // 2**30} GiB")
        if not piped and Path(path).stat().st_size > MAX_BYTES:
            raise too_large
        with nullcontext(sys.stdin.buffer) if piped else Path(path).open("rb") as stream:
            chunks = [stream.read(HEAD_BYTES)]
            binary = options.format == "npy" or chunks[0].startswith(arrays.NPY_MAGIC)
            encoding = (
                arrays.npy_header(chunks[0]) and None
                if binary
                else options.encoding or _marked_encoding(chunks[0])
            )
            while chunk := stream.read(2**24):
                chunks.append(chunk)
                if sum(map(len, chunks)) > MAX_BYTES:
                    raise too_large
        data = b"".join(chunks)
        del chunks
        if binary:
            return arrays.read_npy(data)
        text, notes = _decode(data, encoding)
        matrix = _parse(text, options)
    except FormatError as error:
        raise FormatError(f"{'stdin' if piped else path}: {error}") from None
    if not "".join([*(matrix.row_labels or ()), *(matrix.column_labels or ())]).isascii():
        matrix.notes += notes
    return matrix


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise FormatError("this is a workbook or an archive: save or unpack the matrix as CSV")
    if b"\0" not in head:
        return None
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) < len(head) / 8 or min(even, odd) > len(head) / 8:
        raise FormatError("this is a binary file, not text or .npy")
    return "utf-16-be" if even > odd else "utf-16-le"


def _decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    try:
        return data.decode(encoding or "utf-8"), []
    except LookupError:
        raise FormatError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if encoding:
            raise FormatError(
                f"not valid {encoding} at byte {getattr(error, 'start', 0)}"
            ) from None
    # Digits are the same in every legacy code page, so only labels depend on this choice.
    return data.decode("cp1252", "replace"), [
        "labels were read as Windows-1252; give --encoding if they look wrong"
    ]


def _lines(text: str) -> list[Line]:
    """Lines that are not blank. A quoted label that spans lines is joined to the first."""
    lines: list[Line] = []
    open_quote = False
    for number, line in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
        if open_quote:
            lines[-1] = lines[-1][0], f"{lines[-1][1]} {line}"
            open_quote = line.count('"') % 2 == 0
        elif line.strip():
            lines.append((number, line))
            open_quote = line.count('"') % 2 == 1 and bool(
                re.match(r'(?!\s*(#|%|//|c\s))(.*[,;\t|])?"[^"]*$', line)
            )
    if open_quote:
        raise FormatError(f"line {lines[-1][0]}: a quotation mark is never closed")
    return lines


def _parse(text: str, options: ReadOptions) -> Matrix:
    text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a")
    kind = options.format
    if kind == "json" or (
        kind is None and re.match(r"\s*(\[\s*[\[\]]|\[[\d\s,.-]*\]\s*$|\{)", text)
    ):
        return arrays.read_json(text, options)
    if not (lines := _lines(text)):
        raise FormatError("the file is empty")
    if kind is None:
        is_dimacs = any(re.match(r"\s*p\s+asn\b", line) for _, line in lines)
        kind = "dimacs" if is_dimacs else instances.guess_orlib(lines)
    readers = {
        "dimacs": instances.read_dimacs,
        "orlib": instances.read_orlib,
        "orlib-sparse": instances.read_orlib_sparse,
    }
    return readers[kind](lines) if kind in readers else read_table(lines, options)
