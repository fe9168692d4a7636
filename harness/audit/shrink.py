"""Makes a failing case smaller and plainer, and names what is left that is unusual.

Hypothesis would shrink, but it cannot be told that some trials (hangs) cost a thousand others.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from harness.targets.matrix import USUAL_DTYPES, Array, Case

MAX_TRIALS, MAX_ENTRIES = 600, 1_500_000  # in all
MAX_COSTLY_TIDYING = 4  # changed entries, where each success loses the worker
HUGE = "integers past 2^53"  # floats of that size are plainer
SMALL = 8  # rows or columns


def oddities(case: Case) -> frozenset[str]:
    """How a case differs from a small square matrix of small natural numbers."""
    (m, n), array = case.shape, case.array()
    finite = array[np.isfinite(array)].astype(float)
    largest, is_float = np.abs(finite).max(initial=0), array.dtype.kind == "f"
    found = {
        "rectangular": m != n,
        "empty": m * n == 0,
        "many rows or columns": max(m, n) > SMALL,
        "floats": is_float,
        "unusual type": case.dtype not in USUAL_DTYPES,
        "unusual layout": case.layout != "C",
        "negative costs": (finite < 0).any(),
        "fractions": (finite != np.floor(finite)).any(),
        "big costs": largest >= 1000,
        HUGE: largest >= 2**53 and not is_float,
        "forbidden arcs": np.isinf(array).any(),
        "NaN": np.isnan(array).any(),
    }
    return frozenset(name for name, holds in found.items() if holds)


def shrink(case: Case, fails: Callable[[Case], bool], *, costly: bool) -> Case:
    """Remove oddities, then rows and columns, then tidy entries. No oddity is ever added."""
    tried, entries = {case}, 0

    def step(candidates: Iterator[Case]) -> Case | None:
        nonlocal entries
        allowed = oddities(case) | ({"floats"} if HUGE in oddities(case) else set())
        for candidate in candidates:
            if len(tried) >= MAX_TRIALS or entries >= MAX_ENTRIES:
                break
            if candidate not in tried and oddities(candidate) <= allowed:
                tried.add(candidate)
                entries += math.prod(candidate.shape)
                if fails(candidate):
                    return candidate
        return None

    tidied = 0
    while True:
        if (better := step(_halved(case)) or step(_plainer(case)) or step(_smaller(case))) is None:
            tidied += 1
            if (costly and tidied > MAX_COSTLY_TIDYING) or (better := step(_tidier(case))) is None:
                return case
        case = better


def _halved(case: Case) -> Iterator[Case]:
    """Cut a half off a large case, or a quarter, and so on."""
    (m, n), array = case.shape, case.array()
    cut = max(m, n) // 2 if max(m, n) > SMALL else 0
    while cut:
        rows, columns = (x - cut if x > cut else x for x in (m, n))
        yield Case.of(array[:rows, :columns], case.layout)
        yield Case.of(array[m - rows :, n - columns :], case.layout)
        cut //= 2


def _smaller(case: Case) -> Iterator[Case]:
    (m, n), array = case.shape, case.array()
    if m == n:
        yield from (Case.of(array[:k, :k], case.layout) for k in range(1, min(m, 4)))
    elif max(m, n) <= 3 * SMALL:
        for axis, size in enumerate(case.shape):
            yield from (Case.of(np.delete(array, k, axis), case.layout) for k in range(size))
    if 1 < min(m, n) <= max(m, n) <= 3 * SMALL:
        for i, j in product(range(m), range(n)):
            yield Case.of(np.delete(np.delete(array, i, 0), j, 1), case.layout)


def _plainer(case: Case) -> Iterator[Case]:
    """Cases that lack an oddity, and are otherwise as like this one as can be."""
    before = oddities(case)
    if case.layout != "C":
        yield replace(case, layout="C")
    with np.errstate(all="ignore"):
        changed = [Case.of(x, case.layout) for x in _changes(case.array())]
    yield from (x for x in changed if oddities(x) < before or HUGE in before - oddities(x))


def _changes(array: Array) -> Iterator[Array]:
    finite, size = np.isfinite(array), max(array.shape)
    values = array[finite]

    def holding(new: Array) -> Array:
        result = array.copy()
        result[finite] = new
        return result

    if finite.all() and np.abs(array.astype(float)).max(initial=0) < 2.0**63:
        yield array.astype(np.int64)
    yield array.astype(np.float64)
    if not values.size:
        yield from (np.ones_like(array), array[: min(array.shape), : min(array.shape)])
        return
    yield np.pad(array, [(0, size - side) for side in array.shape], constant_values=values.min())
    yield array[: min(array.shape), : min(array.shape)]
    yield from (
        np.where(finite, array, x).astype(array.dtype) for x in (values.max(), values.min())
    )
    yield holding(np.unique(values, return_inverse=True)[1] + 1)  # their ranks
    if array.dtype != bool:
        largest = np.abs(values.astype(float)).max() or 1
        yield from (holding(np.round(values / largest * top)) for top in (100, 1e9, 1e15))
        yield from map(holding, (values - values.min(), np.abs(values), np.round(values)))


def _tidier(case: Case) -> Iterator[Case]:
    if max(case.shape) > SMALL:
        return
    least = min((x for row in case.matrix for x in row if math.isfinite(x)), default=0)
    for i, row in enumerate(case.matrix):
        for j, value in enumerate(row):
            if math.isfinite(value) and value != least:
                changed = (*row[:j], least, *row[j + 1 :])
                yield replace(case, matrix=(*case.matrix[:i], changed, *case.matrix[i + 1 :]))
