"""Faulty solvers, each wrong only on a random pair of traits or above a random size.

The traits are read from the matrix, and owe nothing to how the audit draws one.
"""

from collections.abc import Callable
from itertools import combinations
from random import Random
from typing import Any

import numpy as np

import solver

PAIRS, THRESHOLDS = 52, 12
FLOATS, SIGNED = ("float16", "float32", "float64"), ("int8", "int16", "int32", "int64")
TYPES = (*FLOATS, *SIGNED, "uint8", "uint16", "uint32", "uint64", "bool")


def _finite(cost: Any) -> Any:
    return cost[np.isfinite(cost)].astype(float)


def _top(cost: Any) -> float:
    info: Any = np.finfo if cost.dtype.kind == "f" else np.iinfo
    return np.inf if cost.dtype == bool else float(info(cost.dtype).max)


def _is_of(name: str) -> Callable[[Any], Any]:
    return lambda c: c.dtype == name


WIDE_TYPES = ("float32", "float64", "int32", "int64", "uint32", "uint64")
# trait -> its group, the types that can have it, and its test. A pair comes from two groups.
TRAITS: dict[str, tuple[str, tuple[str, ...], Callable[[Any], Any]]] = {
    **{name: ("type", (name,), _is_of(name)) for name in TYPES},
    "square": ("shape", TYPES, lambda c: c.shape[0] == c.shape[1]),
    "wide": ("shape", TYPES, lambda c: c.shape[0] < c.shape[1]),
    "tall": ("shape", TYPES, lambda c: c.shape[0] > c.shape[1]),
    "one row": ("shape", TYPES, lambda c: len(c) == 1),
    "thrice as tall": ("shape", TYPES, lambda c: c.shape[0] >= 3 * c.shape[1]),
    "over 10 columns": ("shape", TYPES, lambda c: c.shape[1] > 10),
    "over 32 rows": ("shape", TYPES, lambda c: len(c) > 32),
    "over 64 rows": ("shape", TYPES, lambda c: len(c) > 64),
    "Fortran order": ("layout", TYPES, lambda c: c.flags.f_contiguous > c.flags.c_contiguous),
    "not contiguous": ("layout", TYPES, lambda c: not c.flags.forc),
    "negative stride": ("layout", TYPES, lambda c: min(c.strides) < 0),
    "read-only": ("layout", TYPES, lambda c: not c.flags.writeable),
    "some negative": ("sign", FLOATS + SIGNED, lambda c: (_finite(c) < 0).any()),
    "all negative": ("sign", FLOATS + SIGNED, lambda c: (_finite(c) < 0).all()),
    "zeros": ("sign", TYPES, lambda c: (c == 0).any()),
    "few values": ("values", TYPES, lambda c: 2 * len(np.unique(c)) <= c.size),
    "fractions": ("values", FLOATS, lambda c: (_finite(c) % 1).any()),
    "tiny": ("values", FLOATS[1:], lambda c: np.abs(_finite(c)).max(initial=0) < 1e-6),
    "past a million": ("values", WIDE_TYPES, lambda c: (np.abs(_finite(c)) > 1e6).any()),
    "half the range": ("values", TYPES[:-1], lambda c: (np.abs(_finite(c)) > _top(c) / 2).any()),
    "forbidden arcs": ("holes", FLOATS, lambda c: np.isinf(c).any()),
    "a forbidden row": ("holes", FLOATS, lambda c: np.isinf(c).all(axis=1).any()),
    "NaN": ("holes", FLOATS, lambda c: np.isnan(c).any()),
}


def faults(seed: int) -> list[str]:
    """Names that this module answers to, as `module:name`."""
    pairs = [
        f"{x}+{y}"
        for x, y in combinations(TRAITS, 2)
        if TRAITS[x][0] != TRAITS[y][0] and set(TRAITS[x][1]) & set(TRAITS[y][1])
    ]
    pairs.remove("one row+Fortran order")  # one row is in C order as well
    random = Random(seed)
    return random.sample(pairs, PAIRS) + [
        f"above {x}" for x in random.sample(range(8, 400), THRESHOLDS)
    ]


def triggers(name: str, cost: Any) -> bool:
    if name.startswith("above "):
        return bool(min(cost.shape) > int(name.split()[1]))
    return bool(cost.size) and all(TRAITS[trait][2](cost) for trait in name.split("+"))


def __getattr__(name: str) -> Callable[[Any], Any]:
    if name.startswith("__"):
        raise AttributeError(name)

    def solve(cost: Any) -> Any:
        """The fault is slight: the first pair changes its partner."""
        if not triggers(name, cost):
            return solver.linear_sum_assignment(cost)
        try:
            rows, columns = solver.linear_sum_assignment(cost)
        except ValueError:
            return (np.arange(min(cost.shape)),) * 2
        side, size = (rows, len(cost)) if len(cost) > cost.shape[1] else (columns, cost.shape[1])
        old, new = side[0], (side[0] + 1) % size
        side[side == new], side[0] = old, new
        return rows, columns

    return solve
