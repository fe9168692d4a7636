"""The classes of input, each given by the traits that its matrices may have.

A *simple* class varies one thing about a plain matrix. Its traits are drawn independently, at sizes
that grow. A *combining* class crosses several traits, which are chosen so that every pair meets.
The classes that imitate an application have no traits, and are defined in `applications`.
"""

from collections.abc import Callable, Sequence
from functools import partial
from random import Random
from typing import Any

from harness.audit.inputs.applications import APPLICATIONS, draw_application
from harness.audit.inputs.building import build
from harness.audit.inputs.randomness import AllAtOnce, EntryByEntry
from harness.audit.inputs.sampling import Sampler, covering
from harness.audit.inputs.traits import MIXED, Options, without
from harness.targets.case import (
    DTYPES,
    OTHER_DTYPES,
    RARE_DTYPES,
    UNUSUAL_LAYOUTS,
    USUAL_DTYPES,
    Case,
)
from harness.targets.claims import CLASS_NAMES

MIXING = ("mixed", "large")  # these combine the traits of the other classes
LARGE_OFFSET = 32  # is added to the size, when a single matrix of `large` is asked for


def plain(**changes: Sequence[Any]) -> Options:
    """Return the options for a square matrix of small natural numbers, but for these changes."""
    return {
        "dtype": USUAL_DTYPES,
        "shape": ["square"],
        "layout": ["C"],
        "values": ["small"],
        "signs": ["positive"],
        "gaps": ["none"],
        **changes,
    }


_INT = ["int64"]
_FLOAT = ["float64"]
_MOSTLY_FLOAT = ["int64", "float64", "float64"]
_MOSTLY_SQUARE = ["square", "square", "square", "spare-column"]
_NONZERO = ["nonzero"]  # so that a solver which mishandles zeros does not fail every class

SIMPLE: dict[str, Options] = {
    "small-integers": plain(dtype=_INT),
    "ties": plain(values=["ties"]),
    "negatives": plain(signs=["both", "negative"]),
    "decimals": plain(dtype=_FLOAT, values=["mostly-tenths", "decimal-ties", "decimal-ties"]),
    "magnitudes": plain(dtype=_FLOAT, values=["close-magnitudes"]),
    "big-m": plain(values=["big-m"], signs=_NONZERO),
    "huge-integers": plain(dtype=_INT, values=["huge-integers"]),
    "rectangular": plain(shape=["fewer-rows", "fewer-columns"], signs=_NONZERO),
    "empty": plain(dtype=_FLOAT, shape=["empty"]),
    "forbidden": plain(dtype=_FLOAT, shape=_MOSTLY_SQUARE, signs=_NONZERO, gaps=["forbidden"]),
    "infeasible": plain(dtype=_FLOAT, shape=_MOSTLY_SQUARE, signs=_NONZERO, gaps=["bottleneck"]),
    "dtypes": plain(dtype=OTHER_DTYPES, values=["up-to-120"]),
    "layouts": plain(layout=UNUSUAL_LAYOUTS, signs=_NONZERO),
    "worst-cases": plain(dtype=_INT, shape=["square-from-2"], values=["worst-case"]),
    "rare-dtypes": plain(dtype=RARE_DTYPES, values=["up-to-120"]),
    "sparse-infeasible": plain(
        dtype=_FLOAT, shape=_MOSTLY_SQUARE, signs=_NONZERO, gaps=["crowded", "empty-lines"]
    ),
}
COMBINING: dict[str, Options] = {
    "stand-ins": plain(dtype=_MOSTLY_FLOAT, values=["stand-ins"]),
    "type-limits": plain(dtype=DTYPES, values=["type-limits"], signs=MIXED["signs"]),
    "near-ties": plain(dtype=_MOSTLY_FLOAT, values=["near-ties"]),
    "nan": plain(dtype=_FLOAT, gaps=["nan"]),
    "mixed": MIXED,
    "large": without(MIXED, ["empty"]),
}


def draw_case(name: str, random: Random, n: int) -> Case:
    """Draw one matrix of size n from the class with this name."""
    if name in APPLICATIONS:
        random = Random(random.getrandbits(64))
        return draw_application(name, random, APPLICATIONS[name].small_shape(n, random))
    if name in SIMPLE:
        traits = Sampler(random, {**SIMPLE[name], "size": [n]}).draw()
        return build(traits, random, EntryByEntry(random))
    # These need many draws, and a Random that Hypothesis supplies is slow to draw from.
    random = Random(random.getrandbits(64))
    size = n + LARGE_OFFSET if name == "large" else n
    traits = next(covering(random, {**COMBINING[name], "size": [size]}))
    return build(traits, random, AllAtOnce(random))


# For each class, a function that takes a Random and a size, and returns a Case.
CLASSES: dict[str, Callable[[Random, int], Case]] = {
    name: partial(draw_case, name) for name in CLASS_NAMES
}
