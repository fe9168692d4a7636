"""Making a failing case smaller and plainer.

Shrinking is greedy. It tries simpler cases in a fixed order, moves to the first that still fails,
and starts again: halving a large matrix, removing a feature, removing rows or columns, lowering
single entries, and moving the costs to the size at which the fault begins. No step adds a feature.

Hypothesis could shrink too, but it cannot be told that one attempt, a hang, may cost as much as a
thousand others.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, product

import numpy as np

from harness.audit.features import FEW_LINES, FLOATS, HUGE_INTEGERS, Features, features_of
from harness.audit.thresholds import toward_threshold
from harness.targets.case import Array, Case

MAX_ATTEMPTS = 1000
MAX_ENTRIES = 1_500_000  # in all the attempts together
LEAST_ATTEMPTS = 40  # a very large matrix gets the entries of so many attempts instead
BLOCKS = 4
MAX_COSTLY_LOWERINGS = 4
MAX_LINES_TO_DELETE_SINGLY = 3 * FEW_LINES
LARGEST_CORNER = 3
RESCALED_LARGEST = (100, 1e9, 1e15)  # a small cost, a big one, and one just short of 2^53


def shrink(
    case: Case,
    fails: Callable[[Case], bool],
    *,
    costly: bool,
    keep: Callable[[Case], None] = lambda case: None,
) -> Case:
    """Return the simplest case found that still `fails`. Each step's result is passed to `keep`.

    A failure is `costly` if it loses the worker. Few entries are then lowered, since that step
    succeeds often and gains little.

    >>> case = Case(((5, 6, 7), (8, -9, 1), (2, 3, 4)), columns=3)
    >>> shrink(case, lambda smaller: (smaller.array() < 0).any(), costly=False).matrix
    ((-1,),)
    """
    attempts = _Attempts(case, fails)
    visited = {case}
    lowerings = 0
    while True:
        still_fails = partial(attempts.fails, _allowed_features(case), visited)
        reshaped = chain(_halved(case), _plainer(case), _smaller(case), _hollowed(case))
        simpler = next(filter(still_fails, reshaped), case)
        if simpler == case and costly:
            simpler = toward_threshold(case, still_fails, costly=True)
        if simpler == case and not (costly and lowerings >= MAX_COSTLY_LOWERINGS):
            lowered = chain(_with_one_entry_raised(case), _with_an_entry_lowered(case))
            simpler = next(filter(still_fails, lowered), case)
            lowerings += 1
        if simpler == case and not costly:
            simpler = toward_threshold(case, still_fails, costly=False)
        if simpler in visited:
            return case
        case = simpler
        visited.add(case)
        keep(case)


def _allowed_features(case: Case) -> Features:
    features = features_of(case)
    # Floats of that size are plainer than huge integers.
    return features | {FLOATS} if HUGE_INTEGERS in features else features


class _Attempts:
    """Tries each candidate at most once, within the limits on the whole effort."""

    def __init__(self, original: Case, fails: Callable[[Case], bool]) -> None:
        self._fails = fails
        self._results: dict[Case, bool] = {}
        self._entries_left = max(MAX_ENTRIES, LEAST_ATTEMPTS * math.prod(original.shape))

    def fails(self, allowed: Features, visited: set[Case], candidate: Case) -> bool:
        if candidate in visited or not features_of(candidate) <= allowed:
            return False
        if candidate not in self._results:
            if len(self._results) >= MAX_ATTEMPTS or self._entries_left <= 0:
                return False
            self._entries_left -= math.prod(candidate.shape)
            self._results[candidate] = self._fails(candidate)
        return self._results[candidate]


def _halved(case: Case) -> Iterator[Case]:
    """Cut a half off a large case; then a quarter, and so on. A square stays square."""
    m, n = case.shape
    if max(m, n) <= FEW_LINES:
        return
    array = case.array()
    cut = max(m, n) // 2
    while cut:
        rows = m - cut if m > cut else m
        columns = n - cut if n > cut else n
        shapes = [(rows, columns)] if m == n else [(rows, columns), (rows, n), (m, columns)]
        for height, width in shapes:
            yield Case.of(array[:height, :width], case.layout)
            yield Case.of(array[m - height :, n - width :], case.layout)
        cut //= 2


def _hollowed(case: Case) -> Iterator[Case]:
    """Delete a block of rows, of columns, or of both, from anywhere in a large case."""
    m, n = case.shape
    if max(m, n) <= MAX_LINES_TO_DELETE_SINGLY:
        return
    array = case.array()
    # None deletes nothing, which a square may do to neither side.
    kept = [] if m == n else [None]
    for rows, columns in product([*kept, *_blocks(m)], [*kept, *_blocks(n)]):
        rest = array if rows is None else np.delete(array, rows, axis=0)
        rest = rest if columns is None else np.delete(rest, columns, axis=1)
        yield Case.of(rest, case.layout)


def _blocks(length: int) -> list[slice]:
    size = length // BLOCKS
    return [slice(k * size, (k + 1) * size) for k in range(BLOCKS)] if size else []


def _smaller(case: Case) -> Iterator[Case]:
    """Keep a small corner, or delete a row, a column, or one of each. A square stays square."""
    m, n = case.shape
    array = case.array()
    if m == n:
        for size in range(1, min(m - 1, LARGEST_CORNER) + 1):
            yield Case.of(array[:size, :size], case.layout)
    if max(m, n) > MAX_LINES_TO_DELETE_SINGLY:
        return
    if m != n:
        for i in range(m):
            yield Case.of(np.delete(array, i, axis=0), case.layout)
        for j in range(n):
            yield Case.of(np.delete(array, j, axis=1), case.layout)
    if min(m, n) > 1:
        for i, j in product(range(m), range(n)):
            without_row = np.delete(array, i, axis=0)
            yield Case.of(np.delete(without_row, j, axis=1), case.layout)


def _plainer(case: Case) -> Iterator[Case]:
    """Yield cases that lack one of this case's features, and are otherwise much like it."""
    if case.layout != "C":
        yield replace(case, layout="C")
    with np.errstate(all="ignore"):
        variants = [Case.of(array, case.layout) for array in _variants(case.array())]
    before = features_of(case)
    for variant in variants:
        after = features_of(variant)
        if after < before or HUGE_INTEGERS in before - after:
            yield variant


def _variants(array: Array) -> Iterator[Array]:
    """Change the type, the shape, the infinite entries or the values, to remove a feature."""
    is_finite = np.isfinite(array)
    values = array[is_finite]
    if is_finite.all() and np.abs(array.astype(float)).max(initial=0) < 2.0**63:
        yield array.astype(np.int64)
    yield array.astype(np.float64)

    shorter, longer = sorted(array.shape)
    square_corner = array[:shorter, :shorter]
    if not values.size:
        yield np.ones_like(array)
        yield square_corner
        return
    padding = [(0, longer - side) for side in array.shape]
    yield np.pad(array, padding, constant_values=values.min())
    yield square_corner

    for filler in (values.max(), values.min()):
        yield np.where(is_finite, array, filler).astype(array.dtype)

    for plainer_values in _plainer_values(values):
        variant = array.copy()
        variant[is_finite] = plainer_values
        yield variant


def _plainer_values(values: Array) -> Iterator[Array]:
    _, ranks = np.unique(values, return_inverse=True)
    yield ranks + 1
    if values.dtype == bool:
        return
    largest = np.abs(values.astype(float)).max() or 1
    for new_largest in RESCALED_LARGEST:
        yield np.round(values / largest * new_largest)
    yield values - values.min()
    yield np.abs(values)
    yield np.round(values)


def _with_one_entry_raised(case: Case) -> Iterator[Case]:
    """Make all costs the least, but for one that is just above it.

    This is the plainest matrix on which rounding can mislead a solver, and lowering entries one at
    a time often cannot reach it.
    """
    costs = sorted(case.finite_entries())
    if max(case.shape) > LARGEST_CORNER or len(costs) < 2 or costs[-2] == costs[0]:
        return
    least = costs[0]
    raised = min(least + 1, next(cost for cost in costs if cost > least))
    array = case.array().copy()
    is_finite = np.isfinite(array)
    array[is_finite] = least
    for i, j in np.argwhere(is_finite):
        variant = array.copy()
        variant[i, j] = raised
        yield Case.of(variant, case.layout)


def _with_an_entry_lowered(case: Case) -> Iterator[Case]:
    """Set one entry to the least, so that the entries which matter stand out."""
    if max(case.shape) > FEW_LINES:
        return
    least = min(case.finite_entries(), default=0)
    for i, row in enumerate(case.matrix):
        for j, entry in enumerate(row):
            if math.isfinite(entry) and entry != least:
                new_row = (*row[:j], least, *row[j + 1 :])
                yield replace(case, matrix=(*case.matrix[:i], new_row, *case.matrix[i + 1 :]))
