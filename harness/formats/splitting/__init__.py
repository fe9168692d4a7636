"""From lines of text to a Grid of cells.

`decoration` removes what programs draw around a table, `delimiters` finds the delimiter and splits
at it, `comments` tells comments from rows, and `spaces` mends the names that spaces have split.
Whatever is dropped, other than a drawn line, is reported in a note.
"""

import re

from harness.formats import limits
from harness.formats.grid import Grid
from harness.formats.options import ReadOptions
from harness.formats.separators import check_split_thousands
from harness.formats.splitting import comments, decoration, delimiters, spaces
from harness.formats.text import COMMENT_PREFIXES, NumberedLine, is_comment


def split_lines(lines: list[NumberedLine], content: str, options: ReadOptions) -> Grid:
    """Split each line into cells.

    `content` is the lines' whole text. Searching it for a character is far quicker than a pass over
    the lines, so a step is skipped if the character that it deals with is absent.
    """
    if len(content) > 2 * limits.MAX_SIDE:
        _refuse_overlong(lines)
    if '"' in content:
        lines = delimiters.join_quoted_lines(lines)
    grid = Grid(lines, options)
    decoration.remove(grid)

    sample = delimiters.sample_lines(grid)
    grid.delimiter = grid.delimiter or delimiters.choose(grid, sample)
    grid.indented_or_quoted = {number for number, text in sample if text[0] in ' "'}
    grid.quoted_first_column = len(sample) > 1 and all(
        re.fullmatch(r'\s*"\d+"[^"]+', text) for _, text in sample[1:]
    )
    if grid.spaced:
        spaces.drop_index_name(grid, sample)
    if "#" in content:
        comments.drop_remarks(grid)
    prefixed = set()
    if any(prefix in content for prefix in COMMENT_PREFIXES):
        prefixed = {number for number, text in grid.lines if is_comment(text)}

    wide_gaps = grid.spaced and spaces.has_wide_gaps(grid, sample)
    delimiter = delimiters.WIDE_GAP if wide_gaps else grid.delimiter
    grid.lines = delimiters.split_all(grid.lines, delimiter, content)
    if prefixed:
        comments.drop_comments(grid, prefixed)
    if grid.spaced:
        spaces.join_names(grid)
    check_split_thousands(grid)
    return grid


def _refuse_overlong(lines: list[NumberedLine]) -> None:
    """Check the limit before a line is split into more cells than memory holds."""
    most = 2 * limits.MAX_SIDE
    for number, text in lines:
        if len(text) > most:
            pieces = max(len(text.split(maxsplit=most)), *map(text.count, "\t;|,"))
            limits.check_shape(1, pieces - 2, f"line {number}")  # two may be labels
