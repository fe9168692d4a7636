"""From bytes to text, and from text to numbered lines.

A byte-order mark or a pattern of zero bytes gives the encoding. Otherwise the text is UTF-8, and
any bytes that are not valid UTF-8 are taken as Windows-1252.
"""

import codecs
import re
from collections.abc import Sequence
from typing import NamedTuple

from harness.formats import limits
from harness.formats.errors import FormatError

# A line's number in the file, and its text. A named tuple would slow a file of millions of lines.
NumberedLine = tuple[int, str]

HEAD_BYTES = 2**16  # enough of a file to tell what kind it is
COMMENT_PREFIXES = ("#", "%", "//")

GZIP_MAGIC = b"\x1f\x8b"
ZIP_MAGIC = b"PK\x03\x04"
NPY_MAGIC = b"\x93NUMPY"
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or a locked workbook: save it as .xlsx or CSV",
    b"MATLAB 5.0": "a MATLAB data file: save the matrix with writematrix",
    b"\xfd7zXZ": "an xz archive: unpack it",
    b"BZh91AY": "a bzip2 archive: unpack it",
    GZIP_MAGIC: "packed twice: unpack it",
}
_BYTE_ORDER_MARKS = {  # UTF-32 comes first, because its mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_INVISIBLE = re.compile(r"[\ufeff\u200b\u200e\u200f]|\x1b\[[0-9;]*m")  # the last sets a colour
_MARKDOWN_FENCE = re.compile(r"^```[\w+-]*[ \t]*$", re.MULTILINE)
_DOS_END_OF_FILE = "\x1a"
_ESCAPED_TO_CP1252 = {  # "surrogateescape" turns a bad byte into the character 0xDC00 + byte
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}


class Decoded(NamedTuple):
    text: str
    guessed_code_page: bool


def evident_encoding(head: bytes) -> str | None:
    """Return the encoding that a file's first bytes show, if any. Refuse what is not text."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    for magic, what in _UNSUPPORTED.items():
        if head.startswith(magic):
            raise FormatError(f"this is {what}")
    if b"\0" not in head:
        return None
    # In UTF-16, one byte of each digit is zero, and always the same one.
    even_zeros = head[::2].count(0)
    odd_zeros = head[1::2].count(0)
    fewer, more = sorted([even_zeros, odd_zeros])
    many = len(head) / 8  # a quarter of the characters
    if fewer > many or more < many:
        raise FormatError("this is a binary file, not text, .npy or .xlsx")
    return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"


def decode(data: bytes, encoding: str | None) -> Decoded:
    """Decode a file, with a newline for each line ending and without invisible characters."""
    encoding = encoding or evident_encoding(data[:HEAD_BYTES])
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise FormatError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if encoding:
            place = getattr(error, "start", 0)
            raise FormatError(f"not valid {encoding} at byte {place}") from None
        # Digits are the same in every legacy code page, so only labels depend on this choice.
        text = data.decode("utf-8", "surrogateescape").translate(_ESCAPED_TO_CP1252)
        return Decoded(_cleaned(text), guessed_code_page=True)
    return Decoded(_cleaned(text), guessed_code_page=False)


def head_lines(head: bytes, encoding: str | None) -> list[NumberedLine]:
    """Return the whole lines among a file's first bytes, which may end inside a character."""
    try:
        text = head.decode(encoding or evident_encoding(head) or "utf-8", "replace")
    except (LookupError, UnicodeError):
        return []  # decoding the whole file reports this
    return numbered_lines(_cleaned(text).rpartition("\n")[0])


def _cleaned(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    limits.check_lines(text.count("\n"))
    if not text.isascii() or "\x1b" in text:
        text = _INVISIBLE.sub("", text)
    if "```" in text and len(_MARKDOWN_FENCE.findall(text)) == 2:
        text = _MARKDOWN_FENCE.sub("", text)
    return text.rstrip(_DOS_END_OF_FILE)


def numbered_lines(text: str) -> list[NumberedLine]:
    """Return the lines that are not blank. A line of tabs may be a row of empty cells, so stays."""
    lines = enumerate(text.split("\n"), 1)
    return [(number, line) for number, line in lines if line.strip() or "\t" in line]


def is_comment(text: str) -> bool:
    return text.lstrip().startswith(COMMENT_PREFIXES)


def without_lines(lines: list[NumberedLine], numbers: Sequence[int]) -> list[NumberedLine]:
    """Leave out the lines that --skip-line names."""
    last = lines[-1][0] if lines else 0
    for number in numbers:
        if not 1 <= number <= last:
            raise FormatError(f"--skip-line {number}: there is no such line")
    unwanted = set(numbers)
    return [(number, line) for number, line in lines if number not in unwanted]
