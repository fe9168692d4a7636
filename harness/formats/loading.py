"""From a path to bytes, stopping as soon as the file is known to be past a limit.

The file is read in chunks. Its first chunk tells what kind of file it is, and so which limits
apply; a `Meter` then counts the lines, rows and entries of each chunk as it arrives.
"""

import gzip
import io
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import nullcontext
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np

from harness.formats import bracketed, declared, limits, npy, text
from harness.formats.errors import FormatError, LimitError
from harness.formats.grid import SAMPLE_CHARACTERS, SAMPLE_LINES, cells
from harness.formats.numbers import is_number
from harness.formats.options import ReadOptions
from harness.formats.splitting import split_lines
from harness.formats.text import NumberedLine

CHUNK_BYTES = 2**20
SPARE_LINES = 1000  # for the titles, header and totals that stand around a table's rows
DELIMITER_SHARE = 1 / 20  # a delimiter makes up more than this share of a table's bytes
_LINE_WITH_A_NUMBER = re.compile(rb"\n[^\d\n#%/]*\d")  # a comment does not count


def load(path: str | Path, options: ReadOptions) -> bytes:
    """Return the content of a file, or of stdin for "-", unpacked if it is gzip."""
    from_stdin = str(path) == "-"
    if not from_stdin:
        limits.check_bytes(Path(path).stat().st_size)
    with nullcontext(sys.stdin.buffer) if from_stdin else Path(path).open("rb") as stream:
        data = b"".join(_measured_chunks(stream, options))
    return _unpack(data, options) if data.startswith(text.GZIP_MAGIC) else data


def _unpack(data: bytes, options: ReadOptions) -> bytes:
    """Measure first and keep nothing, so that a small file that unpacks hugely takes no memory."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            for _ in _measured_chunks(stream, options):
                limits.check_unpacked(stream.tell())
            stream.seek(0)
            return stream.read()
    except (EOFError, OSError, zlib.error) as error:
        raise FormatError(f"the gzip file is damaged: {error}") from None


def _measured_chunks(stream: BinaryIO | gzip.GzipFile, options: ReadOptions) -> Iterator[bytes]:
    head = stream.read(text.HEAD_BYTES)
    meter = None
    if not head.startswith((text.GZIP_MAGIC, text.ZIP_MAGIC)):
        if npy.is_npy(head, options):
            npy.read_header(head)  # refuses a shape that is too large
        else:
            meter = Meter(head, options)
    size = 0
    for chunk in chain([head], iter(lambda: stream.read(CHUNK_BYTES), b"")):
        size += len(chunk)
        limits.check_bytes(size)
        if meter:
            meter.add(chunk)
        yield chunk


class Meter:
    """Counts what a text holds, and raises LimitError when that is surely too much.

    The counts are rough, and err on the file's side. The readers check the exact size later.
    """

    def __init__(self, head: bytes, options: ReadOptions) -> None:
        self.lines = 0
        self.rows = 0
        self.entries = 0
        common = (byte for byte in b"\t;,|" if head.count(byte) > DELIMITER_SHARE * len(head))
        self.delimiter = next(common, ord(" "))
        self.head = head
        self.options = options
        if not options.encoding:
            text.evident_encoding(head)  # refuses what is not text

    @cached_property
    def lines_are_rows(self) -> bool:
        lines = text.head_lines(self.head, self.options.encoding)
        kept = [(number, line) for number, line in lines if number not in self.options.skip_line]
        return _lines_are_rows(kept, self.options)

    def add(self, chunk: bytes) -> None:
        if b"\n" not in chunk:  # old Macs end a line with a carriage return alone
            chunk = chunk.replace(b"\r", b"\n")
        codes = np.frombuffer(chunk, np.uint8)
        self.lines += int(np.count_nonzero(codes == ord("\n")))
        limits.check_lines(self.lines)

        is_delimiter = codes == self.delimiter
        self.entries += int(np.count_nonzero(is_delimiter[:-1] & ~is_delimiter[1:]))
        if self.entries > limits.MAX_CELLS + limits.MAX_LINES:  # each line may have a label too
            raise LimitError(f"it is past the limit of {limits.MAX_CELLS:,} entries")

        # `lines_are_rows` reads the head on trial, which a small file is spared.
        is_large = self.lines + self.entries > limits.MAX_SIDE // 2
        if is_large and self.lines_are_rows:
            self.rows += len(_LINE_WITH_A_NUMBER.findall(chunk))
            if self.rows > limits.MAX_SIDE + SPARE_LINES:
                raise LimitError(
                    f"as a table, it is past the limit of {limits.MAX_SIDE:,} rows; "
                    "if it is not a table, give --arcs or --format orlib"
                )


def _lines_are_rows(head: list[NumberedLine], options: ReadOptions) -> bool:
    """Whether a file that begins with these lines has a row of the matrix on each line.

    Raises LimitError if the lines declare a size that is too large.
    """
    content = "\n".join(line for _, line in head)
    if not head or options.format == "json" or bracketed.is_bracketed(content):
        return False
    try:
        reader = declared.reader_for(head, content, options.format)
        if reader:
            reader(head, options)
            return False
        return not _may_list_arcs(head[:SAMPLE_LINES], options)
    except LimitError:
        raise
    except FormatError:
        return False  # the fault may be only that the rest of the file is missing


def _may_list_arcs(head: list[NumberedLine], options: ReadOptions) -> bool:
    if options.arcs:
        return True
    if all(len(text) > SAMPLE_CHARACTERS for _, text in head):  # no arc is so long
        return False
    grid = split_lines(head, "\n".join(line for _, line in head), options)
    rows = [[cell for cell in cells(line) if cell] for line in grid.lines]
    widths = [len(row) for row in rows if any(map(is_number, row))]
    if not widths:
        return True  # the table has not begun
    # An arc has three cells, and a fourth if the lines are numbered.
    fits = max(widths) >= 3 and min(widths) - len(options.skip_column) <= 4
    if options.arcs is False or not fits:
        return False
    return bool(options.header) or not all(is_number(cell) for row in rows for cell in row)
