"""Arrays of machine numbers, and how large a cost they can safely hold.

The kernel computes in int64, which wraps round silently, or in float64. It tests no sum for
overflow. Instead, costs are put in such an array only if the largest |cost|, times `growth`, is
below INT_ROOM or FLOAT_ROOM. The constants here are compiled into the kernel.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

INT64 = np.dtype(np.int64)
FLOAT64 = np.dtype(np.float64)

# Every dual, offer and reduced cost of an allowed arc is smaller than this in size.
INT_ROOM = 2**60
FLOAT_ROOM = 1e308

# Stands for infinity in an int64 array. The kernel subtracts duals from it as from any cost. The
# result is still above FORBIDDEN / 2 = INT_ROOM, so it is never mistaken for an allowed arc's; and
# even FORBIDDEN - (-FORBIDDEN), with duals added, is below 2**63.
FORBIDDEN = 2**61

GROWTH_FACTOR = 64  # see `growth`

FLOAT_DIGITS = 53  # the binary digits of a float64
EXACT_FLOAT_LIMIT = 2**FLOAT_DIGITS  # float64 holds every integer up to this


def growth(shape: tuple[int, ...], has_forbidden: bool) -> int:
    """Return G such that no dual, offer or reduced cost exceeds G times the largest |cost|.

    Let C be the largest |cost|, and m the shorter side. With no forbidden arc, a root's child and
    an isolated column always offer an arc, so |delta| <= 4C, and a shifted dual moves only as far
    as delta does. With forbidden arcs, a dual is an alternating sum of the costs along a tree path
    of at most 2m arcs, plus one delta of that kind. GROWTH_FACTOR leaves room above both for the
    warm start, and for adding a cost to two duals. The bound is argued (docs/algorithm.md) and
    tested, but not proved by machine.
    """
    if has_forbidden:
        return GROWTH_FACTOR * (min(shape) + 1)
    return GROWTH_FACTOR
