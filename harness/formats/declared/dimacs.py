"""DIMACS: `p asn NODES ARCS`, then `n ID` for each row and `a ROW COLUMN COST` for each arc.

Every node that is not a row is a column. The node numbers become the labels.
"""

import numpy as np

from harness.formats.declared import records
from harness.formats.errors import FormatError
from harness.formats.limits import check_arcs
from harness.formats.matrix import Matrix
from harness.formats.options import ReadOptions
from harness.formats.text import COMMENT_PREFIXES, NumberedLine


def read(lines: list[NumberedLine], options: ReadOptions) -> Matrix:
    by_kind = _by_kind(lines)
    number, problem = (by_kind["p"] or lines)[-1]
    fields = problem.split()
    if len(by_kind["p"]) != 1 or len(fields) != 3 or fields[0] != "asn":
        raise FormatError(f"line {number}: expected exactly one line 'p asn NODES ARCS'")
    nodes = records.read_count(fields[1], number, "NODES")
    arc_count = records.read_count(fields[2], number, "ARCS")
    # Check before the `n` lines are counted, since `loading` passes only the first lines of a file.
    # If two equal sides are past the limit, so is any other split of the nodes.
    check_arcs(nodes // 2, nodes - nodes // 2, arc_count, f"line {number}")

    rows = np.array(sorted(_row_nodes(by_kind["n"], nodes)), np.int64)
    records.check_arc_count(arc_count, by_kind["a"], number)
    check_arcs(len(rows), nodes - len(rows), arc_count, f"line {number}")
    columns = np.delete(np.arange(1, nodes + 1), rows - 1)
    matrix = records.read_arcs(by_kind["a"], options, cost_column=4).matrix(rows, columns)
    matrix.row_labels = list(map(str, rows.tolist()))
    matrix.column_labels = list(map(str, columns.tolist()))
    matrix.label_places = "the node numbers", "the node numbers"
    return matrix


def _by_kind(lines: list[NumberedLine]) -> dict[str, list[NumberedLine]]:
    """Sort the lines by their first letter, and take that letter off."""
    by_kind: dict[str, list[NumberedLine]] = {"p": [], "n": [], "a": []}
    for number, text in records.without_comments(lines, ("c", *COMMENT_PREFIXES)):
        kind, *rest = text.split(maxsplit=1)
        if kind not in by_kind:
            raise FormatError(
                f"line {number}: a DIMACS line begins with c, p, n or a, not {kind[:40]!r}"
            )
        by_kind[kind].append((number, rest[0] if rest else ""))
    return by_kind


def _row_nodes(lines: list[NumberedLine], nodes: int) -> set[int]:
    found = set()
    for number, text in lines:
        node = records.read_count(text.strip(), number, "one node")
        if not 1 <= node <= nodes:
            raise FormatError(f"line {number}: node {node} is not from 1 to {nodes}")
        found.add(node)
    return found
