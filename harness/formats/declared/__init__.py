"""Formats that declare their size: OR-Library, DIMACS, Matrix Market and Octave's saved text.

Each reader checks the declared size against the limits before it looks at the costs.
"""

import re

from harness.formats.declared import dimacs, market, octave, orlib
from harness.formats.declared.records import Reader
from harness.formats.text import NumberedLine

_BY_NAME: dict[str, Reader] = {
    "dimacs": dimacs.read,
    "orlib": orlib.read_dense,
    "orlib-sparse": orlib.read_sparse,
}


def reader_for(lines: list[NumberedLine], content: str, format: str | None) -> Reader | None:
    """Return the reader of these lines, or None if they are in none of these formats.

    `content` is the lines' text. Matrix Market's and Octave's headers outrank `format`, since no
    table begins as they do.
    """
    if market.has_banner(lines):
        return market.read
    if octave.header(lines):
        return octave.read
    if format:
        return _BY_NAME.get(format)
    if "asn" in content and re.search(r"^[ \t]*p\s+asn\b", content, re.MULTILINE):
        return dimacs.read
    return orlib.recognise(lines)
