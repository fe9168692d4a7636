"""The text that Octave's `save` writes: `# key: value` lines, then the rows or the coordinates."""

import re

from harness.formats.declared import market, records
from harness.formats.errors import FormatError
from harness.formats.limits import check_arcs, check_shape
from harness.formats.matrix import Matrix
from harness.formats.options import ReadOptions
from harness.formats.text import NumberedLine


def header(lines: list[NumberedLine]) -> dict[str, NumberedLine]:
    """Return each key's line number and value, or nothing if Octave did not write the file."""
    fields = {}
    for number, text in lines[: records.HEADER_LINES]:
        if field := re.fullmatch(r"# (\w+): (.*)", text):
            fields[field[1]] = number, field[2].rstrip()
    return fields if {"name", "type", "rows", "columns"} <= fields.keys() else {}


def read(lines: list[NumberedLine], options: ReadOptions) -> Matrix:
    fields = header(lines)
    variables = [number for number, text in lines if text.startswith("# name:")]
    if len(variables) > 1:
        raise FormatError(f"line {variables[1]}: a second variable begins; save the costs alone")
    number, kind = fields["type"]
    if kind not in ("matrix", "float matrix", "sparse matrix"):
        raise FormatError(f"line {number}: expected a matrix, not {kind[:40]!r}; save full(C)")

    def count(key: str) -> int:
        number, value = fields[key]
        return records.read_count(value, number, key)

    m = count("rows")
    n = count("columns")
    body = records.without_comments(lines)
    if "nnz" in fields:
        number, _ = fields["nnz"]
        check_arcs(m, n, count("nnz"), f"line {number}")
        records.check_arc_count(count("nnz"), body, number)
        return market.read_coordinates(body, m, n, market.Symmetry.GENERAL, options)
    number, _ = fields["rows"]
    check_shape(m, n, f"line {number}")
    why = f"line {number}: as a {m} by {n} matrix"
    return records.read_costs(body, m * n, options, why).dense((m, n))
