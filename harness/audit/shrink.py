"""Makes a failing case smaller.

Hypothesis would do this, but it cannot be told that some trials (hangs) cost a thousand others.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

from harness.audit.cases import Case

MAX_TRIALS = 600
MAX_COSTLY_TIDYING = 4  # changed entries, where each success loses the worker


def shrink(case: Case, fails: Callable[[Case], bool], *, costly: bool) -> Case:
    """Drop rows and columns while it still fails; then make entries plainer."""
    tried = {case}

    def step(candidates: Iterator[Case]) -> Case | None:
        for candidate in candidates:
            if candidate not in tried and len(tried) < MAX_TRIALS:
                tried.add(candidate)
                if fails(candidate):
                    return candidate
        return None

    tidied = 0
    while True:
        if (better := step(_smaller(case))) is None:
            tidied += 1
            if (costly and tidied > MAX_COSTLY_TIDYING) or (better := step(_plainer(case))) is None:
                return case
        case = better


def _smaller(case: Case) -> Iterator[Case]:
    """A square matrix stays square, and none becomes empty: those are classes of their own."""
    m, n = case.shape

    def keeping(rows: range | list[int], columns: range | list[int]) -> Case:
        matrix = tuple(tuple(case.matrix[i][j] for j in columns) for i in rows)
        return replace(case, matrix=matrix, columns=len(columns))

    def without(index: int, size: int) -> list[int]:
        return [x for x in range(size) if x != index]

    if m == n:
        yield from (keeping(range(k), range(k)) for k in range(1, min(m, 4)))
    else:
        yield from (keeping(without(i, m), range(n)) for i in range(m) if m > 1)
        yield from (keeping(range(m), without(j, n)) for j in range(n) if n > 1)
    if min(m, n) > 1:
        yield from (keeping(without(i, m), without(j, n)) for i, j in product(range(m), range(n)))


def _plainer(case: Case) -> Iterator[Case]:
    if case.layout != "C":
        yield replace(case, layout="C")
    least = min((x for row in case.matrix for x in row), default=0)
    for i, row in enumerate(case.matrix):
        for j, value in enumerate(row):
            if value != math.inf and value != least:
                changed = (*row[:j], least, *row[j + 1 :])
                yield replace(case, matrix=(*case.matrix[:i], changed, *case.matrix[i + 1 :]))
