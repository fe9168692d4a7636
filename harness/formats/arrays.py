"""Rows in brackets: JSON, and what is pasted from MATLAB, numpy or Python. None is evaluated."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from harness.formats.matrix import FormatError, Matrix, ReadOptions, listed, skipped
from harness.formats.numbers import is_number
from harness.formats.table import read_table
from harness.formats.table.cells import Table, joined

JSON_KEYS = ("matrix", "cost", "costs", "data")

_STRING = r""""[^"\n]*"|(?<![\w\])])'[^'\n]*'"""
_ASIDE = re.compile(rf"{_STRING}|(?P<aside>(?:#|%|//).*|^[ \t]*(?:import|from) .*)", re.MULTILINE)
_OPENING = re.compile(
    r"\s*(?:>>>? *|Out\[\d+\]:\s*)?"
    r"([\w.]+(?: *: *[\w\[\]., ]+)? *=\s*)?((?:[\w.]+\(\s*)*)(?=[\[({])"
)
_CLOSING = re.compile(r"(?:,\s*(?:\w+ *= *)?(?:\([\d, ]*\)|[\w.'\":<]+)|[\s,;)])*")
_NUMPY = r"(?:np\.|numpy\.|math\.|torch\.)"
_SPELLINGS = {  # in order
    rf"""(?:{_NUMPY}?(?:u?int|float)\d*|Decimal)\(['"]?([-+\w.]+)['"]?\)""": r"\1",
    r"Fraction\((-?\d+), *(\d+)\)": r"\1/\2",
    rf"{_NUMPY}(inf|nan)\b": r"\1",
}


def is_bracketed(text: str) -> bool:
    """Whether the text is one expression in brackets, rather than a table that has some."""
    head = _ASIDE.sub(lambda x: "" if x["aside"] else x[0], text[:10_000])
    if not (opening := _OPENING.match(head)):
        return False
    rest = head[opening.end() :]
    if re.match(r"\[[\d,]*,\d*\] +[^\s\[]|\[,|\(\d+, ?\d+\)\s+[-\d]", rest):
        return False  # how R and scipy print a row's place
    numeric = re.match(
        r"""[\[({]\s*(?:[\[({\]]|(?:[-+.\d]|[Ii]nf\b|NaN\b)[^\])]*[\s,;])|\{""", rest
    )
    return bool(opening[1] or opening[2] or numeric or re.fullmatch(r"\[[^\]]*\];?\s*", rest))


def read_bracketed(text: str, options: ReadOptions) -> Matrix:
    try:  # numbers stay text, to be read exactly
        document = json.loads(
            text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        if options.format != "json" and not re.search(r'\{\s*"', text[:10_000]):
            return _read_literal(text, options)
        raise FormatError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}"
        ) from None
    except RecursionError:
        raise FormatError("line 1: the JSON is nested too deeply") from None
    return _read_json(document, options)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(record := dict(pairs)) < len(pairs):
        keys = [key for key, _ in pairs]
        twice = next(a for a, b in zip(keys, [*record, None], strict=False) if a != b)
        raise FormatError(f"an object has the key {twice[:40]!r} twice")
    return record


def _read_json(document: Any, options: ReadOptions) -> Matrix:
    """A list of rows or of records, or an object that holds one, perhaps with its labels."""
    record: dict[str, Any] = document if isinstance(document, dict) else {"matrix": document}
    found = [record[key] for key in JSON_KEYS if key in record]
    rows = found[0] if len(found) == 1 else None
    row_labels, names = record.get("rows", record.get("index")), record.get("columns")
    if rows and isinstance(rows, list) and all(isinstance(row, dict) for row in rows):
        names = list(dict.fromkeys(key for row in rows for key in row))
        rows = [[row.get(key) for key in names] for row in rows]
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise FormatError('expected a list of rows, or an object with one under "matrix"')
    texts = [
        ["" if x is None else x if isinstance(x, str) else type(x).__name__ for x in row]
        for row in rows
    ]
    row_labels = _labels(row_labels, len(rows), "rows")
    matrix = _read_rows(
        texts, row_labels, _labels(names, len(rows and rows[0]), "columns"), options
    )
    unread = [key for key in record if key not in (*JSON_KEYS, "rows", "index", "columns")]
    matrix.notes += [f"skipped the keys {listed(unread)}"] * bool(unread)
    return matrix


def _labels(labels: Any, size: int, key: str) -> list[str] | None:
    if not isinstance(labels, list):
        return None
    if len(labels) != size or not all(isinstance(x, str) for x in labels):
        raise FormatError(f'"{key}" must be a list of labels, {size} long')
    return labels


def _read_literal(text: str, options: ReadOptions) -> Matrix:
    asides = [x.start() for x in _ASIDE.finditer(text) if x["aside"]]
    notes = skipped([text.count("\n", 0, x) + 1 for x in asides[:100]], "comments or imports")
    text = _ASIDE.sub(lambda x: "" if x["aside"] else x[0], text)
    opening = _OPENING.match(text)
    assert opening  # since is_bracketed
    for call in re.findall(r"[\w.]+", opening[2]):
        if call.rpartition(".")[2] not in ("array", "asarray", "matrix", "Matrix", "tensor"):
            raise FormatError(f"{call[:40]}() may change the matrix: give the numbers themselves")
    line, body = text.count("\n", 0, opening.end()) + 1, text[opening.end() :]
    for spelling, plain in _SPELLINGS.items():
        body = re.sub(spelling, plain, body)
    if shortened := re.search(r"[\s,]\.\.\.(,|[ \t]+\S|\n\s*\[)", body):
        line += body.count("\n", 0, shortened.start() + 1)
        raise FormatError(f"line {line}: the matrix was shortened for printing; save it to a file")
    rows, end = _bracketed_rows(body, line)
    if not _CLOSING.fullmatch(body, end):
        line += body.count("\n", 0, len(body) - len(body[end:].lstrip(" \n;")))
        raise FormatError(
            f"line {line}: {body[end:].strip()[:40]!r} follows the matrix, and may change it"
        )
    cell = re.compile(rf"{_STRING}|[^\s,]+|(?<=,)(?=\s*,)")
    texts = [[x.strip("'\"") for x in cell.findall(row)] for row in rows]
    matrix = _read_rows(texts, None, None, options)
    matrix.notes += notes
    return matrix


def _bracketed_rows(body: str, line: int) -> tuple[list[str], int]:
    """Each row's text, and where the matrix ends. MATLAB's rows have no brackets of their own."""
    inner = rf"""[\[({{]((?:{_STRING}|[^\[\](){{}}])*+)[\])}}]"""
    nested = re.match(r"[\[({]\s*(?=[\[({])", body)
    rows, end = [], nested.end() if nested else 0
    while row := re.compile(rf"[\s,;]*{inner}").match(body, end):
        rows.append(row[1])
        end = row.end()
    closing = re.compile(r"[\s,;]*[\])}]").match(body, end)
    if not rows or (nested and not closing):
        line += body.count("\n", 0, end)
        raise FormatError(
            f"line {line}: expected a row in brackets, not {body[end:].strip()[:40]!r}"
        )
    if not nested and len(rows) == 1:
        continued = re.sub(r"\.\.\.[ \t]*\n", " ", rows[0])
        rows = [x for x in re.split("[;\n]", continued) if x.strip()]
    return rows, closing.end() if nested and closing else end


def _read_rows(
    rows: list[list[str]], labels: list[str] | None, names: list[str] | None, options: ReadOptions
) -> Matrix:
    """Brackets leave no doubt about the edges. Only words among the cells can be labels."""
    width = len(rows[0]) if rows else 0
    for i, row in enumerate(rows, 1):
        if len(row) != width:
            raise FormatError(
                f"row {i} has {len(row)} where row 1 has {width}: the rows differ in length"
            )
    if not width:
        return Matrix(np.zeros((len(rows), 0), np.int64))
    options = replace(options, decimal=options.decimal or "point")
    table = Table([(i, joined(row)) for i, row in enumerate(rows, 1)], options, unit="row")
    if labels is not None:
        table.lines = [(i, f"{joined([labels[i - 1]])}\t{x}") for i, x in table.lines]
    if names is not None:
        table.lines.insert(0, (0, joined([""] * (labels is not None) + names)))
    edge = [*rows[0], *(row[0] for row in rows[:50])]
    worded = any(map(table.is_word, edge)) and any(map(is_number, rows[-1]))
    header = True if names is not None else options.header if worded else bool(options.header)
    labelled = options.labels if worded or names else bool(options.labels)
    table.options = replace(options, header=header, labels=labels is not None or labelled)
    table.exact = not worded or names is not None or labels is not None
    matrix = read_table(table)
    matrix.label_places = (
        'the key "rows"' if labels else matrix.label_places[0],
        "the keys" if names else matrix.label_places[1],
    )
    return matrix
