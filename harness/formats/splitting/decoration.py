"""What programs print around a table: rules and frames, a line with the size, row endings.

Some printouts do not show the whole matrix, or not its true numbers. Those are refused.
"""

import re

from harness.formats.errors import FormatError, skipped
from harness.formats.grid import SAMPLE_LINES, Grid
from harness.formats.numbers import is_number
from harness.formats.splitting.delimiters import sample_lines
from harness.formats.text import NumberedLine, is_comment

PRINTOUT_LINES = 10  # a printout shows what it is within this many lines
WIDER_THAN_A_TERMINAL = 1000  # characters

_MISLEADING_PRINTOUTS = {
    r"\s*[\d.]+e[+-]\d+ \*\s*$": "MATLAB has taken a factor out",
    r"\s*Columns? \d+( (through|and) \d+)?:?\s*$": "the matrix is printed in pieces",
    r".*\d +\.{3} +-?\d|\.{2,3} +\.{2,3} ": "the matrix was shortened for printing",
    r".*\s\\\s*$": "the matrix is printed in pieces",
    r"\s*\(\d+, ?\d+\)\s+(-> )?\S+\s*$": "a sparse matrix is printed without its zeros",
    r"[^,;\t]*[-*/] ?([\w.]+\()?\[[\[\d]": "an expression is not evaluated",
}
_PANDAS_SIZE = re.compile(r"\[\d+ rows x \d+ columns\]\s*")
_EXCEL_DELIMITER = re.compile(r'"?sep=([^"\w])"?[,;\s]*')
_RULE_CHARACTERS = re.compile(r"[-=+|:\s\u2500-\u257f]+")  # the range draws boxes
_STROKE = re.compile(r"---|===|[─━═]|:-|-:|\|-\||--\||\|--")
_FRAME_CHARACTER = re.compile("[+=\u2500-\u257f]")
_RUN_OF_NUMBERS = re.compile(r"\d[\s,;]+-?\d+([\s,;]+-?\d|$)")


def remove(grid: Grid) -> None:
    """Leave only lines of cells. Set the grid's delimiter if the decoration shows it."""
    _refuse_misleading_printouts(grid.lines)
    if len(grid.lines) > 1 and _PANDAS_SIZE.fullmatch(grid.lines[-1][1]):
        number, _ = grid.lines[-1]
        grid.notes += skipped([number], "it gives the size")
        grid.lines = grid.lines[:-1]
    if any(_is_rule(text) for _, text in grid.lines[:SAMPLE_LINES]):
        grid.lines = [(number, re.sub("[│┃]", "|", text)) for number, text in grid.lines]
        if any("|" in text and not _is_rule(text) for _, text in grid.lines[-SAMPLE_LINES:]):
            _remove_frame(grid)
        _remove_rules(grid)
    _end_rows_at_semicolons(grid)
    declared = _EXCEL_DELIMITER.fullmatch(grid.lines[0][1]) if grid.lines else None
    if declared:
        grid.delimiter = declared[1]
        grid.lines = grid.lines[1:]


def _refuse_misleading_printouts(lines: list[NumberedLine]) -> None:
    for number, text in lines[:PRINTOUT_LINES]:
        if len(text) >= WIDER_THAN_A_TERMINAL or is_comment(text):
            continue
        for pattern, why in _MISLEADING_PRINTOUTS.items():
            if re.match(pattern, text):
                raise FormatError(f"line {number}: {why}; save it to a file instead")


def _is_rule(text: str) -> bool:
    """A rule needs a longer stroke, because single dashes may be a row of forbidden arcs."""
    return bool(_RULE_CHARACTERS.fullmatch(text) and _STROKE.search(text))


def _remove_frame(grid: Grid) -> None:
    """Keep what is between the bars. A line above or below them is text, unless it is numbers."""
    barred = [k for k, (_, text) in enumerate(grid.lines) if "|" in text or _is_rule(text)]
    outside = grid.lines[: barred[0]] + grid.lines[barred[-1] + 1 :]
    prose = {number for number, text in outside if not _RUN_OF_NUMBERS.search(text)}
    grid.notes += skipped(sorted(prose), "text around the table")
    lines = [(number, text) for number, text in grid.lines if number not in prose]

    markup = r"\*\*|`"
    if all(text.lstrip().startswith("|") for _, text in lines if not _is_rule(text)):
        markup += r"|^\s*\||\|\s*$"
    grid.lines = []
    for number, text in lines:
        plain = text if _is_rule(text) else re.sub(markup, "", text)
        grid.lines.append((number, plain or " "))
    grid.delimiter = "|"


def _remove_rules(grid: Grid) -> None:
    """Remove Markdown's line under the header, and the lines of a database's or terminal's box."""
    rows = [(number, text) for number, text in grid.lines if not _is_rule(text)]
    inner = [
        (number, text)
        for number, text in grid.lines
        if rows and rows[0][0] < number < rows[-1][0] and _is_rule(text)
    ]
    for number, text in inner[1:]:
        if not _FRAME_CHARACTER.search(text):
            raise FormatError(f"line {number}: a second table or part begins; keep only one")
    lower = [number for number, _ in inner if number > rows[1][0]]
    grid.ruled = len(inner) == 1 and not lower and bool(rows[0][1].strip("| \t"))
    grid.notes += skipped(lower, "rules")
    grid.lines = rows


def _end_rows_at_semicolons(grid: Grid) -> None:
    """MATLAB ends a row with a semicolon, whether or not the line ends there."""
    texts = [text.rstrip() for _, text in sample_lines(grid)]
    if any(";" in text[:-1] for text in texts):
        if len(grid.lines) == 1 and re.fullmatch(r"[-\d\s.,;]+", texts[0]):
            number, _ = grid.lines[0]
            rows = texts[0].rstrip(";").split(";")
            if all(row.strip() and not is_number(row.strip()) for row in rows):
                grid.lines = [(number, row) for row in rows]
        return
    ended = [text[:-1] for text in texts if text.endswith(";")]
    if any(row.count(",") > 1 or len(row.split()) > 1 for row in ended):  # not one cell, as 1,5;
        grid.lines = [
            (number, text.rstrip().removesuffix(";") or " ") for number, text in grid.lines
        ]
