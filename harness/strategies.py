"""Hypothesis strategies for cost matrices. Each builds its matrix directly, with no filtering."""

import math
from fractions import Fraction
from itertools import accumulate
from typing import Any

from hypothesis import strategies as st

from harness.audit.cases import CLASSES, check_classes
from proofs.families.catalogue import from_deltas
from proofs.model.paper import CostRows
from solver.inputs.costs import Array

__all__ = ["ENTRIES", "cone", "input_class", "matrices"]

ENTRIES: dict[str, st.SearchStrategy[Any]] = {
    "arbitrary": st.integers(0, 1000),
    "tied": st.integers(0, 2),
    "negative": st.integers(-50, 50),
    "huge": st.builds(
        lambda x, y, bits: x * 2**bits + y,
        st.integers(-3, 3),
        st.integers(-9, 9),
        st.sampled_from([52, 61, 64, 1100]),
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
    """Lists of rows. `entries` is a strategy, or a name in ENTRIES."""
    if isinstance(entries, str) and entries not in ENTRIES:
        raise ValueError(f"no entries are called {entries!r}: choose from {', '.join(ENTRIES)}")
    entry = ENTRIES[entries] if isinstance(entries, str) else entries
    m = draw(st.integers(1, max_size))
    n = m if square else draw(st.integers(1, max_size))
    return draw(st.lists(st.lists(entry, min_size=n, max_size=n), min_size=m, max_size=m))


@st.composite
def cone(draw: st.DrawFn, *, max_size: int = 8) -> CostRows:
    """Any integer matrix of shape (8) that follows X without ties."""
    n = draw(st.integers(2, max_size))
    length = n * (n - 1) // 2 + 1
    return from_deltas(
        list(accumulate(draw(st.lists(st.integers(min_value=1), min_size=length, max_size=length))))
    )


def input_class(name: str, *, max_size: int = 6) -> st.SearchStrategy[Array]:
    """numpy arrays from one of the audit's input classes."""
    check_classes([name])
    return st.builds(
        lambda random, n: CLASSES[name](random, n).array(),
        st.randoms(use_true_random=False),
        st.integers(1, max_size),
    )
