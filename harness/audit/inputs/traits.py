"""The traits that describe a matrix, the classes they belong to, and the types they suit.

Apart from the size, a trait is a name. `building` and `values` say what each name means.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from harness.targets.case import (
    DTYPES,
    LAYOUTS,
    OTHER_DTYPES,
    RARE_DTYPES,
    UNUSUAL_LAYOUTS,
    USUAL_DTYPES,
)

Trait = str | int
# The choices for each field of Traits. A choice that is repeated is drawn more often.
Options = Mapping[str, Sequence[Any]]


class Traits(NamedTuple):
    dtype: str
    size: int
    shape: str
    layout: str
    values: str
    signs: str
    gaps: str  # where the matrix has no cost: forbidden arcs, or NaN

    @property
    def classes(self) -> frozenset[str]:
        """The classes of input that these traits belong to."""
        return frozenset(_CLASS_OF[trait] for trait in self if trait in _CLASS_OF)


# Everything that the classes `mixed` and `large` combine.
MIXED: Options = {
    "size": (1, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5, 6, 7, 8, 9, 12, 17),
    "shape": ["square"] * 5 + ["wide", "tall"] * 2 + ["broad", "narrow", "flat", "thin", "empty"],
    "dtype": (*DTYPES, *USUAL_DTYPES, *USUAL_DTYPES, "float64", "float32"),
    "layout": (*LAYOUTS, "C"),
    "values": (
        *("small", "small", "ties", "product", "decimals", "reals", "magnitudes"),
        *("big-m", "stand-ins", "huge-integers", "type-limits", "near-ties", "near-limit"),
    ),
    "signs": ("positive", "positive", "both", "negative"),
    "gaps": ["none"] * 5 + ["forbidden"] * 4 + ["bottleneck", "crowded", "empty-lines", "nan"],
}

# A trait is skipped and claimed with its class. The traits that are not listed are ordinary.
_TRAITS_OF_CLASS = {
    "ties": ("ties",),
    "negatives": ("both", "negative"),
    "decimals": ("decimals", "reals"),
    "magnitudes": ("magnitudes",),
    "big-m": ("big-m",),
    "huge-integers": ("huge-integers",),
    "rectangular": ("wide", "tall", "broad", "narrow", "flat", "thin"),
    "empty": ("empty",),
    "forbidden": ("forbidden",),
    "infeasible": ("bottleneck",),
    "sparse-infeasible": ("crowded", "empty-lines"),
    "dtypes": OTHER_DTYPES,
    "rare-dtypes": RARE_DTYPES,
    "layouts": UNUSUAL_LAYOUTS,
    "worst-cases": ("product",),
    "stand-ins": ("stand-ins",),
    "type-limits": ("type-limits",),
    "near-ties": ("near-ties",),
    "nan": ("nan",),
}
_CLASS_OF: dict[Trait, str] = {
    trait: name for name, traits in _TRAITS_OF_CLASS.items() for trait in traits
}

_NEED_FLOATS = (
    *("decimals", "reals", "magnitudes"),
    *("forbidden", "bottleneck", "crowded", "empty-lines", "nan"),
)
_NEED_A_SIGN = ("both", "negative")
_NEED_MORE_THAN_A_BIT = ("product", "big-m", "stand-ins", "near-limit")


def fits(dtype: str, trait: Trait) -> bool:
    """Whether a matrix of this type can have the trait."""
    if trait in _NEED_FLOATS:
        return dtype.startswith("float")
    if trait in _NEED_A_SIGN:
        return dtype.startswith(("int", "float"))
    if trait in _NEED_MORE_THAN_A_BIT:
        return dtype != "bool"
    if trait == "huge-integers":
        return dtype.endswith("int64")
    if trait == "near-ties":
        return dtype.endswith(("32", "64"))
    return True


def without(options: Options, unwanted: Collection[str]) -> Options:
    """Leave out the traits that are named in `unwanted`, and those of the classes named there."""

    def is_wanted(trait: Trait) -> bool:
        return trait not in unwanted and _CLASS_OF.get(trait) not in unwanted

    return {field: list(filter(is_wanted, choices)) for field, choices in options.items()}
