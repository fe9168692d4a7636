"""Faulty solvers, each wrong only on a random pair of traits or above a random size.

They measure the audit's blind spots. A fault's name says when it strikes, as in "tall+int8" or
"above 100", and this module has a solver under every such name, so `benchmarks.faults:tall+int8` is
a target. The traits are read from the matrix, and owe nothing to how the audit draws one.
"""

from collections.abc import Callable
from itertools import combinations
from random import Random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import solver

Array = NDArray[Any]

PAIR_FAULTS = 52
SIZE_FAULTS = 12
SIZES = range(8, 400)

FLOATS = ("float16", "float32", "float64")
SIGNED = (*FLOATS, "int8", "int16", "int32", "int64")
NUMBERS = (*SIGNED, "uint8", "uint16", "uint32", "uint64")
TYPES = (*NUMBERS, "bool")
WIDE_FLOATS = ("float32", "float64")
WIDE_TYPES = (*WIDE_FLOATS, "int32", "int64", "uint32", "uint64")


class Trait(NamedTuple):
    group: str  # the two traits of a fault come from different groups
    dtypes: tuple[str, ...]  # the types that can have it
    holds: Callable[[Array], Any]


def _finite(cost: Array) -> Array:
    return cost[np.isfinite(cost)].astype(float)


def _magnitude(cost: Array) -> float:
    return float(np.abs(_finite(cost)).max(initial=0))


def _is_past_half_the_range(cost: Array) -> bool:
    if cost.dtype == bool:
        return False
    limits = np.finfo(cost.dtype) if cost.dtype.kind == "f" else np.iinfo(cost.dtype)
    return _magnitude(cost) > float(limits.max) / 2


def _is_fortran_only(cost: Array) -> bool:
    return cost.flags.f_contiguous and not cost.flags.c_contiguous


def _type_trait(dtype: str) -> Trait:
    return Trait("type", (dtype,), lambda cost: cost.dtype == dtype)


TRAITS = {
    **{dtype: _type_trait(dtype) for dtype in TYPES},
    "square": Trait("shape", TYPES, lambda cost: cost.shape[0] == cost.shape[1]),
    "wide": Trait("shape", TYPES, lambda cost: cost.shape[0] < cost.shape[1]),
    "tall": Trait("shape", TYPES, lambda cost: cost.shape[0] > cost.shape[1]),
    "one row": Trait("shape", TYPES, lambda cost: len(cost) == 1),
    "thrice as tall": Trait("shape", TYPES, lambda cost: cost.shape[0] >= 3 * cost.shape[1]),
    "over 10 columns": Trait("shape", TYPES, lambda cost: cost.shape[1] > 10),
    "over 32 rows": Trait("shape", TYPES, lambda cost: len(cost) > 32),
    "over 64 rows": Trait("shape", TYPES, lambda cost: len(cost) > 64),
    "Fortran order": Trait("layout", TYPES, _is_fortran_only),
    "not contiguous": Trait("layout", TYPES, lambda cost: not cost.flags.forc),
    "negative stride": Trait("layout", TYPES, lambda cost: min(cost.strides) < 0),
    "read-only": Trait("layout", TYPES, lambda cost: not cost.flags.writeable),
    "some negative": Trait("sign", SIGNED, lambda cost: (_finite(cost) < 0).any()),
    "all negative": Trait("sign", SIGNED, lambda cost: (_finite(cost) < 0).all()),
    "zeros": Trait("sign", TYPES, lambda cost: (cost == 0).any()),
    "few values": Trait("values", TYPES, lambda cost: 2 * len(np.unique(cost)) <= cost.size),
    "fractions": Trait("values", FLOATS, lambda cost: (_finite(cost) % 1).any()),
    "tiny": Trait("values", WIDE_FLOATS, lambda cost: _magnitude(cost) < 1e-6),
    "past a million": Trait("values", WIDE_TYPES, lambda cost: _magnitude(cost) > 1e6),
    "half the range": Trait("values", NUMBERS, _is_past_half_the_range),
    "forbidden arcs": Trait("gaps", FLOATS, lambda cost: np.isinf(cost).any()),
    "a forbidden row": Trait("gaps", FLOATS, lambda cost: np.isinf(cost).all(axis=1).any()),
    "NaN": Trait("gaps", FLOATS, lambda cost: np.isnan(cost).any()),
}


def faults(seed: int) -> list[str]:
    """Draw the names of the faulty solvers for one run of the benchmark."""
    pairs = [
        f"{first}+{second}"
        for first, second in combinations(TRAITS, 2)
        if _can_meet(TRAITS[first], TRAITS[second])
    ]
    pairs.remove("one row+Fortran order")  # one row is in C order as well
    random = Random(seed)
    names = random.sample(pairs, PAIR_FAULTS)
    names += [f"above {size}" for size in random.sample(SIZES, SIZE_FAULTS)]
    return names


def _can_meet(first: Trait, second: Trait) -> bool:
    return first.group != second.group and not set(first.dtypes).isdisjoint(second.dtypes)


def triggers(name: str, cost: Array) -> bool:
    """Whether the fault with this name strikes on the matrix."""
    if name.startswith("above "):
        return bool(min(cost.shape) > int(name.removeprefix("above ")))
    return cost.size > 0 and all(TRAITS[trait].holds(cost) for trait in name.split("+"))


def _slightly_wrong_answer(cost: Array) -> tuple[Array, Array]:
    """Give the first pair of the optimum another partner. If there is no optimum, make one up."""
    try:
        rows, columns = solver.linear_sum_assignment(cost)
    except ValueError:
        diagonal = np.arange(min(cost.shape))
        return diagonal, diagonal
    m, n = cost.shape
    partners = rows if m > n else columns  # on the longer side
    old = partners[0]
    new = (old + 1) % max(m, n)
    partners[partners == new] = old
    partners[0] = new
    return rows, columns


def __getattr__(name: str) -> Callable[[Array], Any]:
    """Return the faulty solver that has this name."""
    if name.startswith("__"):
        raise AttributeError(name)

    def solve(cost: Array) -> Any:
        if triggers(name, cost):
            return _slightly_wrong_answer(cost)
        return solver.linear_sum_assignment(cost)

    return solve
