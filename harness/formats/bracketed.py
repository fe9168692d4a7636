"""Rows in brackets: JSON, and what is pasted from MATLAB, numpy or Python.

Nothing is evaluated. The rows are cut out as text, and then read as any other table.
"""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from harness.formats.errors import FormatError, listed, skipped
from harness.formats.grid import SAMPLE_LINES, Grid, joined
from harness.formats.matrix import Matrix
from harness.formats.numbers import is_number
from harness.formats.options import ReadOptions
from harness.formats.table import read_table

MATRIX_KEYS = ("matrix", "cost", "costs", "data")
LABEL_KEYS = ("rows", "index", "columns")
HARMLESS_CALLS = ("array", "asarray", "matrix", "Matrix", "tensor")
HEAD_CHARACTERS = 10_000
MOST_COMMENTS_NOTED = 100  # finding each one's line takes a pass over the text

_STRING = r""""[^"\n]*"|(?<![\w\])])'[^'\n]*'"""  # a ' after a bracket is MATLAB's transpose
_STRING_OR_COMMENT = re.compile(  # an import counts as a comment
    rf"{_STRING}|(?P<comment>(?:#|%|//).*|^[ \t]*(?:import|from) .*)", re.MULTILINE
)
_OPENING = re.compile(
    r"\s*(?:>>>? *|Out\[\d+\]:\s*)?"  # a prompt
    r"(?P<assignment>[\w.]+(?: *: *[\w\[\]., ]+)? *=\s*)?"
    r"(?P<calls>(?:[\w.]+\(\s*)*)(?=[\[({])"
)
_CLOSING = re.compile(r"(?:,\s*(?:\w+ *= *)?(?:\([\d, ]*\)|[\w.'\":<]+)|[\s,;)])*")  # dtype=int);
_PRINTED_INDEX = re.compile(r"\[[\d,]*,\d*\] +[^\s\[]|\[,|\(\d+, ?\d+\)\s+[-\d]")  # by R or scipy
_ROWS_OR_NUMBERS = re.compile(r"[\[({]\s*(?:[\[({\]]|(?:[-+.\d]|[Ii]nf\b|NaN\b)[^\])]*[\s,;])|\{")
_ONE_LIST = re.compile(r"\[[^\]]*\];?\s*")
_ROW = re.compile(rf"[\s,;]*[\[({{]((?:{_STRING}|[^\[\](){{}}])*+)[\])}}]")
_OUTER_OPENING = re.compile(r"[\[({]\s*(?=[\[({])")
_OUTER_CLOSING = re.compile(r"[\s,;]*[\])}]")
_CELL = re.compile(rf"{_STRING}|[^\s,]+|(?<=,)(?=\s*,)")  # the last is an empty cell
_MODULE = r"(?:np\.|numpy\.|math\.|torch\.)"
_PLAIN_SPELLINGS = {  # of np.float64(1.5), Fraction(1, 2) and np.inf, to be applied in this order
    rf"""(?:{_MODULE}?(?:u?int|float)\d*|Decimal)\(['"]?([-+\w.]+)['"]?\)""": r"\1",
    r"Fraction\((-?\d+), *(\d+)\)": r"\1/\2",
    rf"{_MODULE}(inf|nan)\b": r"\1",
}


def is_bracketed(text: str) -> bool:
    """Whether the text is one expression in brackets, rather than a table that has some."""
    head = _without_comments(text[:HEAD_CHARACTERS])
    opening = _OPENING.match(head)
    if not opening:
        return False
    rest = head[opening.end() :]
    if _PRINTED_INDEX.match(rest):
        return False
    if opening["assignment"] or opening["calls"]:
        return True
    return bool(_ROWS_OR_NUMBERS.match(rest) or _ONE_LIST.fullmatch(rest))


def read_bracketed(text: str, options: ReadOptions) -> Matrix:
    try:  # numbers stay text, to be read exactly
        document = json.loads(
            text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_json_object
        )
    except json.JSONDecodeError as error:
        if options.format != "json" and not re.search(r'\{\s*"', text[:HEAD_CHARACTERS]):
            return _read_literal(text, options)
        raise FormatError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}"
        ) from None
    except RecursionError:
        raise FormatError("line 1: the JSON is nested too deeply") from None
    return _read_json(document if isinstance(document, dict) else {"matrix": document}, options)


def _json_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = {}
    for key, value in pairs:
        if key in record:
            raise FormatError(f"an object has the key {key[:40]!r} twice")
        record[key] = value
    return record


def _read_json(document: dict[str, Any], options: ReadOptions) -> Matrix:
    """Read an object that holds a list of rows or of records, and perhaps their labels."""
    candidates = [document[key] for key in MATRIX_KEYS if key in document]
    rows = candidates[0] if len(candidates) == 1 else None
    header = document.get("columns")
    if rows and isinstance(rows, list) and all(isinstance(row, dict) for row in rows):
        header = list(dict.fromkeys(key for record in rows for key in record))
        rows = [[record.get(key) for key in header] for record in rows]
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise FormatError('expected a list of rows, or an object with one under "matrix"')

    labels = _json_labels(document.get("rows", document.get("index")), len(rows), "rows")
    header = _json_labels(header, len(rows[0]) if rows else 0, "columns")
    matrix = _read_rows([list(map(_json_cell, row)) for row in rows], options, labels, header)
    unread = [key for key in document if key not in MATRIX_KEYS + LABEL_KEYS]
    if unread:
        matrix.notes.append(f"skipped the keys {listed(unread)}")
    return matrix


def _json_cell(value: Any) -> str:
    """Numbers are text already. Any other value becomes its type's name, to be refused later."""
    if isinstance(value, str):
        return value
    return "" if value is None else type(value).__name__


def _json_labels(labels: Any, size: int, key: str) -> list[str] | None:
    if not isinstance(labels, list):
        return None
    if len(labels) != size or not all(isinstance(label, str) for label in labels):
        raise FormatError(f'"{key}" must be a list of labels, {size} long')
    return labels


def _without_comments(text: str) -> str:
    """Blank out comments and imports. Every line keeps its number."""
    return _STRING_OR_COMMENT.sub(lambda found: "" if found["comment"] else found[0], text)


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _read_literal(source: str, options: ReadOptions) -> Matrix:
    """Read a matrix as a program writes it, and refuse any code that might change it."""
    comments = [found.start() for found in _STRING_OR_COMMENT.finditer(source) if found["comment"]]
    text = _without_comments(source)
    opening = _OPENING.match(text)
    assert opening  # is_bracketed has found it
    for call in re.findall(r"[\w.]+", opening["calls"]):
        if call.rpartition(".")[2] not in HARMLESS_CALLS:
            raise FormatError(f"{call[:40]}() may change the matrix: give the numbers themselves")
    start = opening.end()
    body = text[start:]
    for spelling, plain in _PLAIN_SPELLINGS.items():
        body = re.sub(spelling, plain, body)
    text = text[:start] + body

    if ellipsis := re.search(r"[\s,]\.\.\.(,|[ \t]+\S|\n\s*\[)", text):
        line = _line_at(text, ellipsis.start() + 1)
        raise FormatError(f"line {line}: the matrix was shortened for printing; save it to a file")
    rows, end = _cut_rows(text, start)
    if not _CLOSING.fullmatch(text, end):
        rest = text[end:].lstrip(" \n;")
        line = _line_at(text, len(text) - len(rest))
        raise FormatError(
            f"line {line}: {rest.strip()[:40]!r} follows the matrix, and may change it"
        )
    matrix = _read_rows(
        [[cell.strip("'\"") for cell in _CELL.findall(row)] for row in rows], options
    )
    matrix.notes += skipped(
        [_line_at(source, at) for at in comments[:MOST_COMMENTS_NOTED]], "comments or imports"
    )
    return matrix


def _cut_rows(text: str, start: int) -> tuple[list[str], int]:
    """Return the text of each row of the matrix that begins at `start`, and where it ends."""
    nested = _OUTER_OPENING.match(text, start)
    end = nested.end() if nested else start
    rows = []
    while row := _ROW.match(text, end):
        rows.append(row[1])
        end = row.end()
    closing = _OUTER_CLOSING.match(text, end)
    if not rows or (nested and not closing):
        found = text[end:].strip()[:40]
        raise FormatError(f"line {_line_at(text, end)}: expected a row in brackets, not {found!r}")
    if nested and closing:
        return rows, closing.end()
    if len(rows) == 1:  # MATLAB ends a row with ; or a new line, unless ... continues it
        continued = re.sub(r"\.\.\.[ \t]*\n", " ", rows[0])
        rows = [part for part in re.split("[;\n]", continued) if part.strip()]
    return rows, end


def _read_rows(
    rows: list[list[str]],
    options: ReadOptions,
    labels: list[str] | None = None,
    header: list[str] | None = None,
) -> Matrix:
    """Read rows of cells, with the labels and the header that were given apart from them."""
    width = len(rows[0]) if rows else 0
    for i, row in enumerate(rows, 1):
        if len(row) != width:
            raise FormatError(
                f"row {i} has {len(row)} where row 1 has {width}: the rows differ in length"
            )
    if not width:
        return Matrix(np.zeros((len(rows), 0), np.int64))

    grid = Grid([], options, unit="row")
    edges = [*rows[0], *(row[0] for row in rows[:SAMPLE_LINES])]
    has_words = any(map(grid.is_word, edges)) and any(map(is_number, rows[-1]))
    options = replace(options, decimal=options.decimal or "point")
    if not has_words:  # numbers in brackets are costs, whatever they look like
        options = replace(options, header=bool(options.header))
        if not header:
            options = replace(options, labels=bool(options.labels))
    if labels is not None:
        options = replace(options, labels=True)
        rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
    grid.lines = [(i, joined(row)) for i, row in enumerate(rows, 1)]
    if header is not None:
        options = replace(options, header=True)
        grid.lines.insert(0, (0, joined(header if labels is None else ["", *header])))
    grid.options = options
    grid.trimmed = not has_words or header is not None or labels is not None

    matrix = read_table(grid)
    row_place, column_place = matrix.label_places
    matrix.label_places = (
        'the key "rows"' if labels else row_place,
        "the keys" if header else column_place,
    )
    return matrix
