"""Hypothesis strategies for cost matrices.

Each builds its matrix directly, with no filtering, so none of them fails a health check.
"""

import math
from fractions import Fraction
from itertools import accumulate
from random import Random
from typing import Any

from hypothesis import strategies as st

from harness.audit.inputs.classes import draw_case
from harness.targets.case import Array
from harness.targets.claims import check_classes
from proofs.families.catalogue import from_deltas
from proofs.model.paper import CostRows
from solver.starts import pivot_bound

__all__ = ["ENTRIES", "cone", "input_class", "matrices"]

# Near the end of float64's exact integers, near the end of int64, past it, and past any float.
_HUGE_BITS = (52, 61, 64, 1100)

ENTRIES: dict[str, st.SearchStrategy[Any]] = {
    "arbitrary": st.integers(0, 1000),
    "tied": st.integers(0, 2),
    "negative": st.integers(-50, 50),
    "huge": st.builds(
        lambda multiple, offset, bits: multiple * 2**bits + offset,
        st.integers(-3, 3),
        st.integers(-9, 9),
        st.sampled_from(_HUGE_BITS),
    ),
    "rational": st.builds(Fraction, st.integers(-60, 60), st.integers(1, 12)),
    "forbidden": st.integers(-9, 9) | st.just(math.inf),
}


@st.composite
def matrices(
    draw: st.DrawFn,
    entries: str | st.SearchStrategy[Any] = "arbitrary",
    *,
    max_size: int = 6,
    square: bool = True,
) -> CostRows:
    """Draw a matrix, as a list of rows.

    Args:
        entries: A strategy for one entry, or the name of one in `ENTRIES`.
        max_size: The most rows, and the most columns. There is at least one of each.
        square: Whether there are as many columns as rows.

    Raises:
        ValueError: When a matrix is drawn, if no entries have that name.

    >>> from hypothesis import find
    >>> find(matrices("tied"), lambda matrix: len(matrix) == 2)
    [[0, 0], [0, 0]]
    """
    if isinstance(entries, str):
        if entries not in ENTRIES:
            raise ValueError(f"no entries are called {entries!r}: choose from {', '.join(ENTRIES)}")
        entries = ENTRIES[entries]
    m = draw(st.integers(1, max_size))
    n = m if square else draw(st.integers(1, max_size))
    row = st.lists(entries, min_size=n, max_size=n)
    return draw(st.lists(row, min_size=m, max_size=m))


@st.composite
def cone(draw: st.DrawFn, *, max_size: int = 8) -> CostRows:
    """Draw a worst case of the dual forest start, as a list of rows.

    It may be any integer matrix of the paper's shape (8) that follows its pivot sequence X without
    a tie. Such a matrix is fixed by a rising sequence: the delta of each pivot, and one more.

    Args:
        max_size: The most rows. There are at least two.

    >>> import solver
    >>> from hypothesis import find
    >>> solver.solve(find(cone(), lambda matrix: len(matrix) == 4)).pivots
    6
    """
    n = draw(st.integers(2, max_size))
    length = pivot_bound(n) + 1
    rises = draw(st.lists(st.integers(min_value=1), min_size=length, max_size=length))
    return from_deltas(list(accumulate(rises)))


def input_class(name: str, *, max_size: int = 6) -> st.SearchStrategy[Array]:
    """Return a strategy for numpy arrays from one of the audit's classes of input.

    Args:
        name: The class, such as "ties" or "forbidden".
        max_size: The largest size asked of the class. A rectangle's other side may be longer, and
            `large` adds 32.

    Raises:
        ValueError: If no class has that name.

    >>> from hypothesis import find
    >>> find(input_class("small-integers"), lambda cost: cost.max() > 9).tolist()
    [[10]]
    """
    check_classes([name])

    def array(random: Random, n: int) -> Array:
        return draw_case(name, random, n).array()

    return st.builds(array, st.randoms(use_true_random=False), st.integers(1, max_size))
