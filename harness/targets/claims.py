"""The names of the classes of input, which a target may claim to handle.

A solver may refuse an input, unless it claims every class that the input belongs to. The matrices
of each class are defined in `harness.audit.inputs.classes`.
"""

from collections.abc import Iterable

# A class never changes its meaning, since users list classes in their CI. A new kind of input gets
# a new class. These are the classes that every release has.
BASIC_CLASSES = (
    "small-integers",
    "ties",
    "negatives",
    "decimals",
    "magnitudes",
    "big-m",
    "huge-integers",
    "rectangular",
    "empty",
    "forbidden",
    "infeasible",
    "dtypes",
    "layouts",
    "worst-cases",
)
CLASS_NAMES = (
    *BASIC_CLASSES,
    "rare-dtypes",
    "sparse-infeasible",
    "stand-ins",
    "type-limits",
    "near-ties",
    "nan",
    "distances",
    "tracking",
    "detection",
    "clustering",
    "scheduling",
    "mixed",
    "large",
)
OWN_MATRICES = "own-matrices"  # stands in place of a class, for the matrices that a user gives
ALWAYS_CLAIMED = ("small-integers", "ties", "worst-cases")


def check_classes(names: Iterable[str]) -> None:
    """Raise ValueError at the first name that is not a class of input."""
    for name in names:
        if name not in CLASS_NAMES:
            choices = ", ".join(CLASS_NAMES)
            raise ValueError(f"no input class is called {name!r}: choose from {choices}")
