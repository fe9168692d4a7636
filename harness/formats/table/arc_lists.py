"""A table whose lines are arcs: a row, a column and a cost."""

import unicodedata

import numpy as np

from harness.formats.matrix import ABSENT, FormatError, Matrix, check_arcs, listed, option, skipped
from harness.formats.table import margins, readings, signs
from harness.formats.table.assembling import read_costs
from harness.formats.table.frame import Frame
from harness.formats.table.marks import has_decimal_comma
from harness.formats.table.readings import Reading
from solver.inputs.costs import Array


def matrix(frame: Frame, reading: Reading) -> Matrix:
    """Each end is a label, even if it is a number."""
    table, header, body = frame.table, reading.header, frame.lines[reading.header :]
    options, kept = table.options, frame.kept(header)
    if len(kept) == 4 and reading.labels:
        table.notes.append(f"skipped column {kept.pop(0) + 1}: it numbers the arcs")
    if len(kept) != 3:
        raise FormatError(
            f"{frame.place(0)}: a list of arcs has a row, a column and a cost, but here are the "
            f"columns {listed([frame.name(j, header) for j in kept])}"
            + "; leave out the others with --skip-column NAME"
            * (len(kept) > 3)
        )
    cost, *others = readings.cost_columns(frame, header, kept)
    for other in others:
        raise FormatError(
            f"{frame.place(0)}: the arcs' costs may be in column {cost + 1} or {other + 1}: give "
            + " or ".join(option("keep", frame.name(j, header)) for j in (cost, other))
        )
    ends = [j for j in kept if j != cost]
    (row_labels, rows), (column_labels, columns) = (_ends(frame, header, j) for j in ends)
    shape = len(row_labels), len(column_labels)
    check_arcs(*shape, len(body), frame.place(header))
    costs = list(zip([number for number, _ in body], frame.column(cost, header), strict=True))
    found = read_costs(frame, reading, costs, [cost], has_decimal_comma(table, costs))
    result = found.sparse(shape, rows, columns, lambda k: frame.place(header + k))
    result.row_labels, result.column_labels = row_labels, column_labels
    result.label_places = f"column {ends[0] + 1}", f"column {ends[1] + 1}"
    complete = len(body) >= shape[0] * shape[1]
    how = f"read as a list of arcs, with the costs in column {cost + 1}"
    result.notes.append(how if complete else f"{how}; {ABSENT}")

    # --skip-column may name one of the file's columns, or one of the matrix's.
    unread = {frame.name(j, header): j + 1 for j in frame.columns if j not in frame.kept(header)}
    result.notes += skipped(list(unread.values()), "as asked", "column")
    result.leave_out(options.skip_row, [x for x in options.skip_column if x not in unread])
    for kind, labels in (("row", result.row_labels), ("column", result.column_labels)):
        for name in margins.totals_among(labels or [], options.keep):
            raise FormatError(
                f"the {kind} {name[:40]} may be costs, or totals: "
                f"give {option(f'skip-{kind}', name)} to leave it out, or {option('keep', name)}"
            )
    return result


def _ends(frame: Frame, header: bool, j: int) -> tuple[list[str], Array]:
    """One side's labels, and each arc's place among them. Numbers are sorted; names are not."""
    column = frame.column(j, header)
    written = list(dict.fromkeys(column))
    if ids := signs.whole_numbers(written):  # so 1 and 1.0 are one
        _, firsts, places = np.unique(
            np.array(ids, object if max(ids) >= 2**63 else int), True, True
        )
        labels = [written[k] for k in firsts.tolist()]
        index = dict(zip(written, places.tolist(), strict=True))
        if min(ids) <= 1 and max(ids) - min(ids) >= len(labels):
            frame.table.notes.append(f"column {j + 1} leaves out some numbers: they are in no arc")
    else:
        known: dict[str, int] = {}
        index = {x: known.setdefault(unicodedata.normalize("NFC", x), len(known)) for x in written}
        labels = list(known)
        if slip := _slip(frame, labels):
            name, why = slip
            k = next(k for k, x in enumerate(column) if index[x] == known[name])
            skip = f"; if the line is not an arc, give --skip-line {frame.lines[-1][0]}"
            keep = f": correct it, or give {option('keep', name)}"
            advice = keep if name else skip * (k == len(column) - 1)
            raise FormatError(f"{frame.place(header + k)}, column {j + 1}: {why}{advice}")
    return labels, np.fromiter(map(index.get, column), np.int64)


def _slip(frame: Frame, labels: list[str]) -> tuple[str, str] | None:
    """A label that is mistyped makes a row or column of its own, so it must be asked about."""
    if "" in labels:
        return "", "the cell is empty, but an arc needs both ends"
    keep = frame.table.options.keep
    seen: dict[str, str] = {}
    names = [x for x in labels if not x.isdigit()]
    for name in names if len(labels) > 2 * len(names) else ():
        if name not in (*keep, *frame.table.options.skip_row) and not margins.is_total(name):
            return name, f"{name[:40]!r} stands among numbers"
    for name in labels:
        plain = "".join(unicodedata.normalize("NFKC", name).casefold().split()).strip("*_.")
        if (other := seen.setdefault(plain, name)) != name and not {name, other} & set(keep):
            return name, f"{name[:40]!r} may be {other[:40]!r}, spelt another way"
    return None
