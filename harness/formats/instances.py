"""Formats that declare their size: OR-Library, DIMACS, Matrix Market and Octave's sparse text."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from harness.formats.building import Builder, Cells
from harness.formats.matrix import (
    ABSENT,
    FormatError,
    Line,
    Matrix,
    ReadOptions,
    SparseMatrix,
    check_arcs,
    check_shape,
    skipped,
)
from harness.formats.text import COMMENT_MARKS, is_comment
from solver.inputs.costs import Array

MARKET_BANNER = re.compile(r"\s*%%?MatrixMarket\b", re.IGNORECASE)
_WHOLE, _INTEGERS = re.compile("[0-9]{1,18}"), b"0123456789- \t"


@dataclass
class Triples:
    """Lines of `row column cost`, with the ends numbered as the file numbers them."""

    lines: list[Line]
    rows: Array
    columns: Array
    costs: Cells

    def place(self, k: int) -> str:
        return f"line {self.lines[k % len(self.lines)][0]}"  # mirrored arcs follow the listed ones

    def matrix(self, rows: Array, columns: Array) -> SparseMatrix:
        """`rows` and `columns` are the numbers that each side may use, in order."""
        ends = []
        for kind, known, used in (("row", rows, self.rows), ("column", columns, self.columns)):
            for k in np.flatnonzero(~np.isin(used, known))[:1]:
                raise FormatError(f"{self.place(k)}: {used[k]} is not a {kind}")
            index = np.zeros(known.max(initial=0) + 1, np.int64)
            index[known] = np.arange(len(known))
            ends.append(index[used])
        return self.costs.sparse((len(rows), len(columns)), ends[0], ends[1], self.place)

    def from_one(self, m: int, n: int) -> SparseMatrix:
        return self.matrix(np.arange(1, m + 1), np.arange(1, n + 1))


def _triples(lines: list[Line], options: ReadOptions, cost_column: int = 3) -> Triples:
    texts = [text for _, text in lines]
    whole = " ".join(texts)
    integers = not (options.forbidden or whole.encode(errors="replace").translate(None, _INTEGERS))
    if integers and (table := _in_bulk(texts, "i8")) is not None:
        costs = Cells(table["f2"], 1, np.zeros(len(table), bool), {})
        return Triples(lines, table["f0"], table["f1"], costs)
    if (table := _in_bulk(texts, "U1")) is None:
        table = np.array([_ends(*line) for line in lines], "i8, i8")
    cells = zip((number for number, _ in lines), whole.split()[2::3], strict=True)
    return Triples(lines, table["f0"], table["f1"], _builder(options, cost_column).read(cells))


def _in_bulk(texts: list[str], third: str) -> Array | None:
    """numpy's reading of two whole numbers and one more field on each line, if it has one."""
    try:
        with warnings.catch_warnings(action="error"):  # an older numpy only warns of a bad integer
            table = np.loadtxt(texts, f"i8, i8, {third}", comments=None, ndmin=1)
    except (ValueError, Warning):
        return None
    return table if len(table) == len(texts) else None


def _ends(number: int, text: str) -> tuple[int, int]:
    if len(fields := text.split()) != 3:
        raise FormatError(
            f"line {number}: an arc is a row, a column and a cost, not {text.strip()[:40]!r}"
        )
    return _count(fields[0], number, "a row"), _count(fields[1], number, "a column")


def _builder(options: ReadOptions, first_column: int = 1) -> Builder:
    return Builder(options, columns=range(first_column, 2**62))


def _costs(lines: list[Line], needed: int, options: ReadOptions, why: str) -> Cells:
    cells = _builder(options).read((number, "\t".join(text.split())) for number, text in lines)
    if len(cells.values) != needed:
        raise FormatError(
            f"{why}, the file needs {needed} cost{'s' * (needed != 1)}, but has {len(cells.values)}"
        )
    return cells


def _count(text: str, number: int, what: str) -> int:
    if not _WHOLE.fullmatch(text):
        why = "is past the limit" if text.isdecimal() else "is not a whole number"
        raise FormatError(f"line {number}: expected {what}, but {text[:40]!r} {why}")
    return int(text)


def _content(lines: list[Line], marks: tuple[str, ...] = COMMENT_MARKS) -> list[Line]:
    return [line for line in lines if (text := line[1].lstrip()) and not text.startswith(marks)]


def _orlib_body(lines: list[Line]) -> list[Line]:
    """The lines from n on, without comments or a title."""
    kept = _content(lines)
    return kept[1:] if len(kept) > 1 and kept[0][1].strip()[0].isalpha() else kept


def guess_orlib(lines: list[Line]) -> Callable[[list[Line], ReadOptions], Matrix] | None:
    """OR-Library files begin with n alone on a line."""
    head = _orlib_body(lines[:1000])
    if not head or not re.fullmatch("[0-9]{1,100}", head[0][1].strip()):
        return None
    if head[0][1].startswith("\t") and len(head[-1][1].split("\t")) == 2:
        return None  # the name of a table's one column
    if any(re.search(r"[,;|]|^\s*(?![Ii][Nn][Ff]|[MXx]\s)[^-+.\d\s∞]", x) for _, x in head[1:3]):
        return None  # a table: it has delimiters, or labels
    number, n = head[0][0], int(head[0][1].strip())
    if len(head) > 100 and len(lines) < n * n / 3 - 1 and _widths(head[1:]) == [3] * len(head[1:]):
        return read_orlib_sparse  # too few lines to be dense: no need to look at the rest
    widths = _widths(_orlib_body(lines)[1:])
    dense = sum(widths) == n * n > 0
    if set(widths) <= {1} and not dense:
        return None  # a table of one column
    sparse = set(widths) == {3} and (not dense or _is_sparse(lines))
    if dense and (sparse or set(widths) == {1}):
        other = "orlib-sparse" if sparse else "csv"
        raise FormatError(
            f"line {number}: the file can be read in two ways: "
            f"give --format orlib or --format {other}"
        )
    return read_orlib_sparse if sparse else read_orlib


def _widths(lines: list[Line]) -> list[int]:
    return [len(text.split()) for _, text in lines]


def _is_sparse(lines: list[Line]) -> bool:
    try:
        read_orlib_sparse(lines, ReadOptions())
    except FormatError:
        return False
    return True


def _declared_n(lines: list[Line]) -> tuple[int, int, list[Line], list[str]]:
    """The line that has n, n itself, the lines after it, and a note of those left out."""
    if not (body := _orlib_body(lines)):
        raise FormatError("line 1: expected n, but found only comments")
    number, text = body[0]
    first, *rest = text.split(maxsplit=1)
    others = sorted({k for k, _ in lines} - {k for k, _ in body}) if len(body) < len(lines) else []
    notes = skipped(others, "comments or a title")
    return number, _count(first, number, "n"), [*((number, x) for x in rest), *body[1:]], notes


def read_orlib(lines: list[Line], options: ReadOptions) -> Matrix:
    number, n, body, notes = _declared_n(lines)
    check_shape(n, n, f"line {number}")
    why = f"line {lines[-1][0]}: as OR-Library dense with n = {n} (line {number})"
    matrix = _costs(body, n * n, options, why).dense((n, n))
    matrix.notes += notes
    return matrix


def read_orlib_sparse(lines: list[Line], options: ReadOptions) -> Matrix:
    number, n, body, notes = _declared_n(lines)
    check_arcs(n, n, len(body), f"line {number}")
    matrix = _triples(body, options).from_one(n, n)
    matrix.notes += notes
    return matrix


def read_dimacs(lines: list[Line], options: ReadOptions) -> Matrix:
    """Node numbers become the labels."""
    records: dict[str, list[Line]] = {"p": [], "n": [], "a": []}
    for number, text in _content(lines, ("c", *COMMENT_MARKS)):
        kind, *rest = text.split(maxsplit=1)
        if kind not in records:
            raise FormatError(
                f"line {number}: a DIMACS line begins with c, p, n or a, not {kind[:40]!r}"
            )
        records[kind].append((number, rest[0] if rest else ""))
    problems, sources, arcs = records.values()
    number, text = (problems or lines)[-1]
    if len(problems) != 1 or len(fields := text.split()) != 3 or fields[0] != "asn":
        raise FormatError(f"line {number}: expected exactly one line 'p asn NODES ARCS'")
    nodes, declared = _count(fields[1], number, "NODES"), _count(fields[2], number, "ARCS")
    left = set()
    for line, text in sources:
        left.add(node := _count(text.strip(), line, "one node"))
        if not 1 <= node <= nodes:
            raise FormatError(f"line {line}: node {node} is not from 1 to {nodes}")
    check_arcs(len(left), nodes - len(left), declared, f"line {number}")
    _check_declared(declared, arcs, number)
    rows = np.array(sorted(left), np.int64)
    columns = np.delete(np.arange(1, nodes + 1), rows - 1)
    matrix = _triples(arcs, options, cost_column=4).matrix(rows, columns)
    matrix.row_labels, matrix.column_labels = (list(map(str, x.tolist())) for x in (rows, columns))
    matrix.label_places = "the node numbers", "the node numbers"
    return matrix


def _check_declared(declared: int, arcs: list[Line], number: int) -> None:
    if declared != len(arcs):
        count = f"{declared} arc{'s' * (declared != 1)}"
        raise FormatError(f"line {number} declares {count}, but the file has {len(arcs)}")


def read_market(lines: list[Line], options: ReadOptions) -> Matrix:
    """Matrix Market: a list of coordinates, or every entry by column; perhaps one triangle only."""
    lines = lines[next(k for k, (_, x) in enumerate(lines) if MARKET_BANNER.match(x)) :]
    banner = re.fullmatch(
        r"\S+ matrix (coordinate|array) (?:real|double|(?:unsigned-)?integer) "
        r"(general|symmetric|hermitian|skew-symmetric)",
        " ".join(lines[0][1].lower().split()),
    )
    if not banner:
        raise FormatError(
            f"line {lines[0][0]}: costs need a Matrix Market matrix of real or integer entries, "
            f"general or symmetric, not {lines[0][1].strip()[:80]!r}"
        )
    listed, sign = banner[1] == "coordinate", {"general": 0, "skew-symmetric": -1}.get(banner[2], 1)
    (number, text), *body = _content(lines) or [(lines[-1][0], "")]
    sizes = [_count(x, number, "a size") for x in text.split()]
    if len(sizes) != 2 + listed or (sign and sizes[0] != sizes[1]):
        wanted = f"rows, {'as many ' * abs(sign)}columns{' and entries' * listed}"
        raise FormatError(f"line {number}: expected the numbers of {wanted}")
    m, n = sizes[:2]
    if listed:
        return _coordinates(body, m, n, sizes[2], number, sign, options)
    check_shape(m, n, f"line {number}")
    needed = n * (n + sign) // 2 if sign else m * n
    cells = _costs(body, needed, options, f"line {number}: as a {m} by {n} array")
    if not sign:
        return cells.take(np.arange(m * n).reshape(n, m).T.ravel()).dense((m, n))
    columns, rows = np.triu_indices(n, sign < 0)
    values, forbidden = np.zeros((n, n), cells.values.dtype), np.zeros((n, n), bool)
    values[rows, columns], values[columns, rows] = cells.values, sign * cells.values
    forbidden[rows, columns] = forbidden[columns, rows] = cells.forbidden
    return Cells(values, cells.denominator, forbidden, cells.infinities).dense((n, n))


def _coordinates(
    body: list[Line], m: int, n: int, declared: int, number: int, sign: int, options: ReadOptions
) -> Matrix:
    """`sign` is that of each entry's mirror image, or 0 if it has none."""
    check_arcs(m, n, declared, f"line {number}")
    _check_declared(declared, body, number)
    arcs = _triples(body, options)
    _, first = np.unique(arcs.rows * (n + 1) + arcs.columns, return_index=True)
    for k in np.delete(np.arange(len(body)), first)[:1]:  # some programs add the two, some do not
        raise FormatError(
            f"{arcs.place(k)} lists row {arcs.rows[k]}, column {arcs.columns[k]} again"
        )
    if sign:
        costs = arcs.costs.take(np.tile(np.arange(len(body)), 2))
        costs.values[len(body) :] *= sign
        rows, columns = np.r_[arcs.rows, arcs.columns], np.r_[arcs.columns, arcs.rows]
        arcs = Triples(body, rows, columns, costs)
    matrix = arcs.from_one(m, n)
    matrix.notes += [ABSENT] * (len(matrix.arcs.costs) < m * n)
    return matrix


def octave_header(lines: list[Line]) -> dict[str, Line]:
    """The `# key: value` lines that Octave's `save` puts above a variable; none if not its file."""
    found = ((k, re.fullmatch(r"# (\w+): (.*?)\s*", x)) for k, x in lines[:20] if is_comment(x))
    header = {match[1]: (number, match[2]) for number, match in found if match}
    if not {"name", "type", "rows", "columns"} <= header.keys():
        return {}
    for number in [k for k, text in lines if text.startswith("# name:")][1:2]:
        raise FormatError(f"line {number}: a second variable begins; save the costs alone")
    if header["type"][1] not in ("matrix", "float matrix", "sparse matrix"):
        number, kind = header["type"]
        raise FormatError(f"line {number}: expected a matrix, not {kind[:40]!r}; save full(C)")
    return header


def read_octave(lines: list[Line], options: ReadOptions) -> Matrix:
    header, body = octave_header(lines), _content(lines)
    number = header["rows"][0]
    m, n = (_count(header[key][1], header[key][0], key) for key in ("rows", "columns"))
    if "nnz" in header:
        declared = _count(header["nnz"][1], header["nnz"][0], "nnz")
        return _coordinates(body, m, n, declared, header["nnz"][0], 0, options)
    check_shape(m, n, f"line {number}")
    return _costs(body, m * n, options, f"line {number}: as a {m} by {n} matrix").dense((m, n))
