"""Rows and columns that stand among the costs but are not costs: totals, quotas and ids."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harness.formats import numbers
from harness.formats.matrix import FormatError, option
from harness.formats.table import signs
from harness.formats.table.cells import SAMPLE_CELLS, Table, cells
from harness.formats.table.frame import Frame
from harness.formats.table.readings import Reading
from solver.inputs.costs import Array

SAMPLES = 12  # of each line's cells: a sum that holds so often is no accident


@dataclass
class Side:
    """The rows of costs, or the columns."""

    kind: str
    names: list[str]  # as the options call them
    places: list[str]
    samples: list[list[str]]  # each line's first cells
    labelled: bool
    decimal_comma: bool

    @cached_property
    def values(self) -> Array:
        """In floats, and NaN where there is no number: only a sign, never an answer."""
        known = {x: roughly(x, self.decimal_comma) for x in set().union(*self.samples)}
        return np.array([[known[x] for x in line] for line in self.samples], ndmin=2)

    def in_series(self, k: int) -> bool:
        pairs = [self.names[j : j + 2] for j in (k - 1, k) if 0 <= j < len(self.names) - 1]
        return self.labelled and any(signs.follows(*pair) for pair in pairs)

    def doubt(self, k: int, what: str) -> FormatError:
        name = self.names[k]
        return FormatError(
            f"{self.places[k]}{f' ({name[:40]})' * self.labelled} may be costs, or {what}: "
            f"give {option(f'skip-{self.kind}', name)} to leave it out, or {option('keep', name)}"
        )


def roughly(cell: str, decimal_comma: bool) -> float:
    if not decimal_comma and len(cell) < 99 and cell.replace(".", "", 1).isdecimal():
        return float(cell)
    try:
        p, q = numbers.parse(cell, decimal_comma)
    except ValueError:
        return math.nan
    return p / q if abs(p) < 10**100 * q else math.nan


def costs_among(
    frame: Frame, reading: Reading, names: list[str], costs: list[int], comma: bool
) -> tuple[list[int], list[int]]:
    """Which of the rows with these names, and of these columns, hold costs."""
    table, options, header = frame.table, frame.table.options, reading.header
    body, bare = frame.lines[header:], not (header or reading.labels or frame.titled)

    top = zip(body[:SAMPLES], names, strict=False)
    rows = [cells(line) for line, name in top if name not in options.skip_row]
    titles, places = [frame.name(j, header) for j in costs], [f"column {j + 1}" for j in costs]
    side = Side("column", titles, places, [[row[j] for row in rows] for j in costs], header, comma)
    gone = _left_out(table, side, options.skip_column, bare)
    if not (columns := [j for k, j in enumerate(costs) if k not in gone]):
        raise FormatError(f"{frame.place(0)}: no column of costs is left")
    if reading.labels and len(columns) > 1:
        samples = [frame.sample(j, header) for j in columns[:SAMPLE_CELLS]]
        _check_ids(side, costs.index(columns[0]), samples, options.keep)
    paired = None  # what the last row may be, going by the last column
    if not bare and titles[-1] not in options.keep:
        last, bottom = len(costs) - 1, cells(body[-1])
        if _are_quotas(side, frame.column(costs[-1], header), [bottom[j] for j in costs]):
            if last not in gone:
                raise side.doubt(last, "supplies that balance the last row")
            paired = "demands that balance the last column"
        elif last in gone and names[-1] == titles[-1]:
            paired = dict(_summaries(side, ())).get(last)

    left, places = columns[:SAMPLES], [f"{table.unit} {number}" for number, _ in body]
    rows = [[row[j] for j in left] for row in (cells(line, left[-1] + 1) for line in body)]
    side = Side("row", names, places, rows, reading.labels, comma)
    gone = _left_out(table, side, options.skip_row, bare)
    if paired and len(body) - 1 not in gone and names[-1] not in options.keep:
        raise side.doubt(len(body) - 1, paired)
    return [i for i in range(len(body)) if i not in gone], columns


def _left_out(table: Table, side: Side, unwanted: Collection[str], bare: bool) -> dict[int, str]:
    """One sign makes a doubt; a total's name and its sums together settle it."""
    gone = {k: "as asked" for k, name in enumerate(side.names) if name in unwanted}
    if bare:  # nothing but numbers: a matrix, whatever its sums
        for k, what in list(_summaries(side, gone))[:1]:
            skip = option(f"skip-{side.kind}", side.names[k])
            table.notes.append(f"{side.places[k]} holds {what}; if it is not costs, give {skip}")
    else:
        keep = table.options.keep
        while True:
            sums = {k: what for k, what in _summaries(side, gone) if side.names[k] not in keep}
            if not (proven := [k for k in sums if _by_name(side, k) == "totals"]):
                break
            gone[proven[0]] = sums[proven[0]]
        named = {k: sign for k in range(len(side.names)) if (sign := _by_name(side, k))}
        for k, what in (named | dict(_by_numbers(side, gone)) | sums).items():
            if k not in gone and side.names[k] not in keep:
                raise side.doubt(k, what)
    for k, why in gone.items():
        table.notes.append(
            f"skipped {side.places[k]}{f' ({side.names[k]})' * side.labelled}: {why}"
        )
    return gone


def is_total(name: str) -> bool:
    found = set(signs.words(name))
    summary = found & signs.SUMMARIES and found <= signs.SUMMARIES | signs.SIDES | signs.COSTS
    return bool(found & signs.TOTALS or summary)


def totals_among(names: list[str], keep: Collection[str]) -> list[str]:
    """They come first or last, and a long list need not be searched."""
    return [x for x in {*names[:99], *names[-99:]} if is_total(x) and x not in keep]


def _by_name(side: Side, k: int) -> str | None:
    name = side.names[k]
    if not side.labelled or len(side.names) < 2:
        return None
    if is_total(name) and not side.in_series(k):
        return "totals"
    if signs.is_called(name, signs.QUOTAS):
        return "supply or demand"
    if side.kind == "column" and signs.is_caption(name, signs.IDS):
        return "ids"
    return None


def _summaries(side: Side, gone: Collection[int]) -> Iterator[tuple[int, str]]:
    """Lines that sum up those before them, or the first if it sums up the rest."""
    every = list(range(len(side.names)))
    kept = [k for k in every if k not in gone]
    # What is left out may be in the sums, or not; or it may be the subtotal of an earlier part.
    for lines in (kept, every, every[max(gone) + 1 :]) if gone else (every,):
        for order in (lines, lines[::-1]) if len(lines) > 1 else ():
            values = side.values[order]
            sums = np.nancumsum(values, axis=0) - np.nan_to_num(values)
            near = ~(np.abs(values - sums) > np.abs(values) / 100 + len(order)).any(axis=1)
            inner = np.flatnonzero(near)[:9].tolist() if order is lines and sums[0].size > 2 else []
            for k in dict.fromkeys([len(order) - 1, *inner, *[len(order) - 2] * (order is lines)]):
                line = order[k]
                if k and line not in gone and (what := _summary(side, line, values[:k])):
                    yield line, what


def _summary(side: Side, k: int, parts: Array) -> str | None:
    line, name = side.values[k], side.names[k] * side.labelled
    known = ~np.isnan(line) & ~np.isnan(parts).all(axis=0)
    line, parts = line[known], parts[:, known]
    if not len(line):
        return None
    low, high, called = np.nanmin(parts, axis=0), np.nanmax(parts, axis=0), is_total(name)
    # Rounded costs need not add up to a rounded total exactly. Too few samples prove too little.
    unit = next((10.0**-d for d in range(7) if (np.round(line, d) == line).all()), 1e-7)
    slack = np.abs(line) * (1e-6 if unit < 1 else 1e-13)
    rounding = unit * (len(parts) + 1) / 2 * (unit < 1 or called or len(line) > 2)
    if signs.is_called(name, signs.EXTREMES) and any((line == x).all() for x in (low, high)):
        return "the least or greatest of the others"
    if not called and _by_design(side, k, np.nan_to_num(parts)):
        return None
    if (
        np.abs(np.nansum(parts, axis=0) - line) <= np.minimum(rounding, np.abs(line) / 50) + slack
    ).all():
        addends = np.count_nonzero(np.nan_to_num(parts), axis=0).max()
        return "the sums of the others" if called or addends > 1 else None
    spread = np.inf if called else (high - low) / 50
    means = np.abs(np.nanmean(parts, axis=0) - line) <= np.minimum(unit / 2, spread) + slack
    return "the means of the others" if means.all() and (called or (low < high).sum() > 1) else None


def _by_design(side: Side, k: int, parts: Array) -> bool:
    """Two lines may well add up to a third, as they do in i·j."""
    if len(parts) > 2 and parts.shape[1] > 1:
        return False
    in_proportion = parts.shape[1] > 1 and np.linalg.matrix_rank(parts) < 2
    return in_proportion or side.in_series(k)


def _by_numbers(side: Side, gone: Collection[int]) -> Iterator[tuple[int, str]]:
    """A first line of costs that looks like more labels, and a last one of nothing but 1."""
    kept = [k for k in range(len(side.names)) if k not in gone]
    if len(kept) < 2 or not side.labelled:
        return
    first, last = kept[0], kept[-1]
    ones = side.values[last][~np.isnan(side.values[last])] == 1
    largest = np.abs(np.nan_to_num(side.values[kept[:-1]])).max(initial=0)
    costly = largest > (1 if len(ones) > 2 else 9)  # among single digits, 1 and 1 are no surprise
    worded = bool(signs.words(side.names[last])) and not side.in_series(last)
    if len(ones) > 1 and ones.all() and costly and worded:
        yield last, "supply or demand"
    if side.names[first] and side.kind == "row" and signs.is_caption(side.names[first]):
        yield first, "a second header"


def _check_ids(columns: Side, k: int, samples: list[list[str]], keep: Collection[str]) -> None:
    """Beside the rows' labels, the first column of costs may be their ids."""
    name, (margin, *others) = columns.names[k], samples
    if signs.could_be_ids(margin) and not columns.in_series(k) and name not in keep:
        captioned = columns.labelled and signs.is_caption(name)
        if captioned or signs.order_odds(margin, others) >= signs.CONVINCING:
            raise columns.doubt(k, "ids")


def _are_quotas(columns: Side, right: Sequence[str], bottom: Sequence[str]) -> bool:
    """Supplies and demands are all 1, or have one sum. Their corner is empty, or holds a sum."""
    *supply, corner = (roughly(x, columns.decimal_comma) for x in right)
    demand = [roughly(x, columns.decimal_comma) for x in bottom[:-1]]
    both = supply + demand
    if min(len(supply), len(demand)) < 2 or columns.in_series(len(demand)) or 0 in both:
        return False
    summed = corner in (sum(supply), sum(demand))
    if set(both) == {1}:
        return summed or not right[-1]
    diagonal = supply == demand and not any(columns.samples[0][:1])  # of a table of distances
    stated = summed or not (right[-1] or diagonal)
    return stated and sum(supply) == sum(demand) > 0 and (len(both) > 4 or len(set(both)) == 1)
