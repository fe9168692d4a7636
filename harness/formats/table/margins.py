"""Rows and columns that stand among the costs but are not costs: totals, supplies and ids.

Names decide. One that is called `Total`, `Supply` or `id` is left out if its numbers bear the name
out, and is asked about if they do not. Under any other name the numbers raise one question only:
whether a last row or column of exact sums is a total. Anything less gets a note.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from harness.formats import names, numbers
from harness.formats.errors import FormatError, option
from harness.formats.grid import Grid
from harness.formats.table.numbering import Edge, counts
from solver.inputs.arrays import Array

SAMPLES = 12  # cells of each row or column; a sum that holds so often is no accident
CHANCE_PRODUCT = 1000  # sums whose product is smaller than this may be chance
CHANCE_ADDENDS = 9  # unless they add up this many costs between them
TOP_SCORE = 5  # any number of sums that are no larger than this may be chance
TOP_ROUNDED = 20  # smaller numbers are often a rounded sum or mean by chance
TOO_LARGE = 1e100  # such a number is ignored, so that no sum of floats overflows
SUMS = "the sums of the others"
MEANS = "the means of the others"


@dataclass
class Side:
    """The rows of costs, or the columns. "Member" means one of them."""

    grid: Grid
    kind: str  # "row" or "column"
    names: list[str]  # as the options call the members
    places: list[str]
    samples: list[list[str]]  # each member's first cells
    labelled: bool
    decimal_comma: bool
    only_numbers: bool  # such a table is a matrix, whatever its sums
    left_out: dict[int, str] = field(default_factory=dict)  # member -> why

    @cached_property
    def values(self) -> Array:
        """The samples as floats, with NaN for no number. No cost is taken from these."""
        if not self.decimal_comma:
            with suppress(ValueError):  # the quick way, for plain numbers
                plain = np.array(self.samples, float, ndmin=2)
                return np.where(np.abs(plain) < TOO_LARGE, plain, math.nan)
        distinct = set().union(*self.samples)
        known = {cell: _roughly(cell, decimal_comma=self.decimal_comma) for cell in distinct}
        return np.array([[known[cell] for cell in sample] for sample in self.samples], ndmin=2)

    def remaining(self) -> list[int]:
        return [k for k in range(len(self.names)) if k not in self.left_out]

    def is_open(self, k: int) -> bool:
        """Whether neither an option nor a rule has settled what member k is."""
        return k not in self.left_out and self.names[k] not in self.grid.options.keep

    def in_series(self, k: int) -> bool:
        """Whether its name continues a neighbour's, as `Total 2` does `Total 1`."""
        neighbours = self.names[max(k - 1, 0) : k + 2]
        return self.labelled and any(map(names.follows, neighbours, neighbours[1:]))

    def describe(self, k: int) -> str:
        return f"{self.places[k]} ({self.names[k][:40]})" if self.labelled else self.places[k]

    def question(self, k: int, what: str) -> FormatError:
        skip = option(f"skip-{self.kind}", self.names[k])
        return FormatError(
            f"{self.describe(k)} may be costs, or {what}: "
            f"give {skip} to leave it out, or {option('keep', self.names[k])}"
        )

    def note(self, k: int, what: str) -> None:
        skip = option(f"skip-{self.kind}", self.names[k])
        self.grid.notes.append(f"{self.describe(k)} holds {what}; if it is not costs, give {skip}")


def _roughly(cell: str, *, decimal_comma: bool) -> float:
    if not decimal_comma and len(cell) < 99 and cell.replace(".", "", 1).isdecimal():
        return float(cell)
    try:
        numerator, denominator = numbers.parse(cell, decimal_comma=decimal_comma)
    except ValueError:
        return math.nan
    return numerator / denominator if abs(numerator) < int(TOO_LARGE) * denominator else math.nan


def find_costs(side: Side, *, first_is_costs: bool) -> list[int]:
    """Return the members that hold costs, or raise a question about one.

    `first_is_costs` is what --no-header or --no-labels says.
    """
    options = side.grid.options
    unwanted = options.skip_row if side.kind == "row" else options.skip_column
    side.left_out = {k: "as asked" for k, name in enumerate(side.names) if name in unwanted}
    if side.labelled and len(side.names) > 1:
        if not first_is_costs:
            _check_for_more_labels(side)
        _apply_names(side, first_is_costs=first_is_costs)
    if len(side.remaining()) > 1:
        _check_unnamed_totals(side)
    side.grid.notes += [f"skipped {side.describe(k)}: {why}" for k, why in side.left_out.items()]
    return side.remaining()


def _check_for_more_labels(side: Side) -> None:
    """The first member may be ids beside the names, as in `name,id,paint / Ann,1,82`."""
    remaining = side.remaining()
    if len(remaining) < 2 or not side.is_open(remaining[0]) or side.in_series(remaining[0]):
        return
    first, *others = remaining[:SAMPLES]
    name = side.names[first]
    edge = Edge(side.samples[first], [side.samples[k] for k in others], surplus=0)
    if names.is_id(name) and (edge.looks_like_labels() or counts(edge.cells)):
        side.left_out[first] = "ids"
    elif edge.looks_like_labels() and names.is_caption(name):
        raise side.question(first, "ids" if side.kind == "column" else "a second header")
    elif edge.looks_like_labels() and side.kind == "column":
        side.note(first, "numbers that look like ids")


def _apply_names(side: Side, *, first_is_costs: bool) -> None:
    totals = [
        k for k, name in enumerate(side.names) if names.is_total(name) and not side.in_series(k)
    ]
    for k, name in enumerate(side.names):
        if not side.is_open(k):
            continue
        if k in totals:
            summary = _named_summary(side, k, totals)
            if not summary:
                raise side.question(k, "totals")
            side.left_out[k] = summary
        elif names.is_called(name, names.QUOTAS):
            # Any other quota than 1 makes a transportation problem, which is not ours.
            if not _all_ones(side.values[k]):
                raise side.question(k, "supply or demand")
            side.left_out[k] = "a supply or demand of 1 each"
        elif side.kind == "column" and names.is_caption(name, names.NUMBERINGS):
            settled = first_is_costs and k == 0
            if not settled:
                raise side.question(k, "ids")


def _all_ones(quotas: Array) -> bool:
    """The last may be where supply meets demand, which is empty or holds their sum."""
    *ones, corner = quotas.tolist()
    return set(ones) == {1} and (math.isnan(corner) or corner in (1, len(ones)))


def _named_summary(side: Side, k: int, totals: list[int]) -> str | None:
    """Say what a total sums up: all the other members, or a group of those before it."""
    members = [other for other in range(len(side.names)) if other not in totals]
    group_start = max((total for total in totals if total < k), default=-1)
    before = [other for other in members if other < k]
    groups = [members, before, [other for other in before if other > group_start]]
    groups += [[other for other in group if other not in side.left_out] for group in groups]
    for group in groups:
        if group and (summary := _summary(side.values[k], side.values[group], rounded=True)):
            return summary
    return None


def _check_unnamed_totals(side: Side) -> None:
    """Ask about a last member that is too exact to be chance. Note any other summary at an end."""
    first, *inner, last = side.remaining()
    for k, others in ((last, [first, *inner]), (first, [*inner, last])):
        if not side.is_open(k):
            continue
        total = side.values[k]
        parts = side.values[others]
        if k == last and names.is_called(side.names[k], names.EXTREMES):
            _check_extremes(side, k, parts)
        if not inner:
            continue
        exact = _summary(total, parts, rounded=False)
        rough = exact or _summary(total, parts, rounded=True)
        if rough and k == last and not side.only_numbers:
            # Whoever left out a column of this name has said that the name is a total's.
            same_name = side.kind == "row" and side.names[k] in side.grid.options.skip_column
            if same_name or (exact == SUMS and _beyond_chance(side, k, parts)):
                raise side.question(k, rough)
        if rough and (
            exact
            or (len(total) > 2 and np.nanmax(np.abs(total)) > TOP_ROUNDED and not side.only_numbers)
        ):
            side.note(k, rough)


def _check_extremes(side: Side, k: int, parts: Array) -> None:
    """`Min` or `Best` names a summary only if it holds one. Max is also a person."""
    values = side.values[k]
    extremes = np.fmin.reduce(parts), np.fmax.reduce(parts)
    if any(np.array_equal(values, extreme, equal_nan=True) for extreme in extremes):
        what = "the least or greatest of the others"
        if side.kind == "column" or _are_large(values):
            raise side.question(k, what)
        side.note(k, what)


def _summary(total: Array, parts: Array, *, rounded: bool) -> str | None:
    """Return SUMS or MEANS if `total` holds those of the parts, perhaps of the unrounded parts."""
    known = ~np.isnan(total) & ~np.isnan(parts).all(axis=0)
    if not known.any():
        return None
    total = total[known]
    parts = parts[:, known]
    unit = _last_place(total)
    float_error = np.abs(total) * (1e-6 if unit < 1 else 1e-13)  # float32 keeps seven digits
    rounding = unit / 2 if rounded else 0
    sum_rounding = np.minimum(rounding * (len(parts) + 1), np.abs(total) / 50)
    if (np.abs(np.nansum(parts, axis=0) - total) <= sum_rounding + float_error).all():
        return SUMS
    if (np.abs(np.nanmean(parts, axis=0) - total) <= rounding + float_error).all():
        return MEANS
    return None


def _last_place(values: Array) -> float:
    """Return 1 for integers, 0.01 for cents, and so on."""
    return next((10.0**-d for d in range(7) if (np.round(values, d) == values).all()), 1e-7)


def _are_large(values: Array, addends: int = 0) -> bool:
    """Whether there are several, one is above a usual score, and they have many digits or parts."""
    known = np.abs(values[~np.isnan(values)])
    sizes = np.clip(known / _last_place(known), 1, CHANCE_PRODUCT)
    unlikely = sizes.prod() >= CHANCE_PRODUCT or addends >= CHANCE_ADDENDS
    return bool(len(sizes) > 1 and sizes.max() > TOP_SCORE and unlikely)


def _beyond_chance(side: Side, k: int, parts: Array) -> bool:
    addends = np.nan_to_num(parts)
    if np.count_nonzero(addends, axis=0).max() < 2:
        return False  # a copy of one number is no sum
    if side.in_series(k) and (len(parts) == 2 or not side.names[k].isdigit()):
        return False  # V3 after V2 is no total's name, but an index numbers an appended total too
    if len(parts) == 2 and np.linalg.matrix_rank(addends) < 2:
        return False  # in i·j, the first two add up to the third by design
    return _are_large(side.values[k], addends.size)
