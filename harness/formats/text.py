"""From a path to bytes, from bytes to text, and from text to numbered lines."""

import codecs
import gzip
import io
import re
import sys
import zlib
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

from harness.formats.matrix import MAX_ARCS, MAX_CELLS, MAX_SIDE, FormatError, Line

MAX_BYTES, MAX_UNPACKED_BYTES, MAX_LINES = 2**32, 2**30, MAX_ARCS + 2 * MAX_SIDE
HEAD_BYTES, CHUNK_BYTES = 2**16, 2**20
COMMENT_MARKS = ("#", "%", "//")

GZIP_MAGIC, ZIP_MAGIC, NPY_MAGIC = b"\x1f\x8b", b"PK\x03\x04", b"\x93NUMPY"
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or a locked workbook: save it as .xlsx or CSV",
    b"MATLAB 5.0": "a MATLAB data file: save the matrix with writematrix",
    b"\xfd7zXZ": "an xz archive: unpack it",
    b"BZh91AY": "a bzip2 archive: unpack it",
    GZIP_MAGIC: "packed twice: unpack it",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_INVISIBLE = re.compile(r"[\ufeff\u200b\u200e\u200f]|\x1b\[[0-9;]*m")  # the last sets a colour
_FENCE = re.compile(r"^```[\w+-]*[ \t]*$", re.MULTILINE)  # around what is pasted from Markdown
_CP1252 = {0xDC00 + x: bytes([x]).decode("cp1252", "replace") for x in range(128, 256)}


def load(path: str | Path, check_head: Callable[[bytes], None]) -> bytes:
    """The content of a file, or of stdin for "-", unpacked if it is gzip."""
    too_large = FormatError(f"the file is past the limit of {MAX_BYTES // 2**30} GiB")
    if str(path) != "-" and Path(path).stat().st_size > MAX_BYTES:
        raise too_large
    with nullcontext(sys.stdin.buffer) if str(path) == "-" else Path(path).open("rb") as stream:
        chunks = [stream.read(HEAD_BYTES)]
        if not (packed := chunks[0].startswith(GZIP_MAGIC)):
            check_head(chunks[0])
        size = len(chunks[0])
        while chunk := stream.read(CHUNK_BYTES):
            chunks.append(chunk)
            if (size := size + len(chunk)) > MAX_BYTES:
                raise too_large
    data = b"".join(chunks)
    return _unpack(data, check_head) if packed else data


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise FormatError(f"unpacked, it is past the limit of {MAX_UNPACKED_BYTES / 2**30:g} GiB")


def _check_lines(count: int) -> None:
    if count > MAX_LINES:
        raise FormatError(f"it is past the limit of {MAX_LINES:,} lines, or {MAX_ARCS:,} arcs")


def _unpack(data: bytes, check_head: Callable[[bytes], None]) -> bytes:
    """Measures first, so that a small file which unpacks past a limit takes no memory."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            check_head(chunk := stream.read(HEAD_BYTES))
            is_text, lines, cells = not chunk.startswith((ZIP_MAGIC, NPY_MAGIC)), 0, 0
            delimiter = next((x for x in b"\t;," if chunk.count(x) > len(chunk) / 10), ord("\n"))
            while chunk:
                check_unpacked(stream.tell())
                if is_text:
                    _check_lines(lines := lines + chunk.count(b"\n"))
                    if (cells := cells + chunk.count(delimiter)) > MAX_CELLS + MAX_LINES:
                        raise FormatError(f"it is past the limit of {MAX_CELLS:,} entries")
                chunk = stream.read(CHUNK_BYTES)
            stream.seek(0)
            return stream.read()
    except (EOFError, OSError, zlib.error) as error:
        raise FormatError(f"the gzip file is damaged: {error}") from None


def marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for mark, what in _FOREIGN.items():
        if head.startswith(mark):
            raise FormatError(f"this is {what}")
    if b"\0" not in head:
        return None
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) < len(head) / 8 or min(even, odd) > len(head) / 8:
        raise FormatError("this is a binary file, not text, .npy or .xlsx")
    return "utf-16-be" if even > odd else "utf-16-le"


def decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, with \\n for each line ending; and whether its code page was guessed."""
    encoding, guessed = encoding or marked_encoding(data[:HEAD_BYTES]), False
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise FormatError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if encoding:
            place = getattr(error, "start", 0)
            raise FormatError(f"not valid {encoding} at byte {place}") from None
        # Digits are the same in every legacy code page, so only labels depend on this choice.
        text, guessed = data.decode("utf-8", "surrogateescape").translate(_CP1252), True
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    _check_lines(text.count("\n"))
    if not text.isascii() or "\x1b" in text:
        text = _INVISIBLE.sub("", text)
    if "```" in text and len(_FENCE.findall(text)) == 2:
        text = _FENCE.sub("", text)
    return text.rstrip("\x1a"), guessed


def numbered_lines(text: str) -> list[Line]:
    """The lines that are not blank. One of tabs alone may be a row of empty cells."""
    return [x for x in enumerate(text.split("\n"), 1) if x[1].strip() or "\t" in x[1]]


def is_comment(text: str) -> bool:
    return text.lstrip().startswith(COMMENT_MARKS)
