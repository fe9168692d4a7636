"""The audit's inputs, in named classes. Each is drawn at random; none is a stored bug."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from random import Random

from harness.audit import traits
from harness.targets.matrix import DTYPES, LAYOUTS, USUAL_DTYPES, Case
from proofs.families import catalogue

__all__ = ["ALWAYS_CLAIMED", "CLASSES", "DTYPES", "LAYOUTS", "Case", "check_classes"]

PLAIN: traits.Options = {
    "shape": ["square"],
    "dtype": USUAL_DTYPES,
    "layout": ["C"],
    "values": ["small"],
    "signs": ["positive"],
    "holes": ["none"],
}
# The classes that are given by their traits. Those of MIXING combine all the others.
BY_TRAITS: dict[str, traits.Options] = {
    "stand-ins": {**PLAIN, "dtype": [*USUAL_DTYPES, "float64"], "values": ["stand-ins"]},
    "type-limits": {
        **PLAIN,
        "dtype": DTYPES,
        "values": ["type-limits"],
        "signs": traits.OPTIONS["signs"],
    },
    "near-ties": {**PLAIN, "dtype": [*USUAL_DTYPES, "float64"], "values": ["near-ties"]},
    "nan": {**PLAIN, "dtype": ["float64"], "holes": ["nan"]},
    "mixed": traits.OPTIONS,
    "large": traits.without(traits.OPTIONS, ["empty"]),
}
MIXING = ("mixed", "large")


def _fill(m: int, n: int, entry: Callable[[], int | float], dtype: str = "int64") -> Case:
    kind = float if dtype.startswith("float") else int
    return Case(tuple(tuple(kind(entry()) for _ in range(n)) for _ in range(m)), n, dtype)


def _either_type(random: Random) -> str:
    return random.choice(USUAL_DTYPES)


def _small_integers(random: Random, n: int) -> Case:
    low = random.randint(0, 1)
    return _fill(n, n, lambda: random.randint(low, 20))


def _ties(random: Random, n: int) -> Case:
    values = [random.randint(0, 4) for _ in range(random.randint(1, 3))]
    return _fill(n, n, lambda: random.choice(values), _either_type(random))


def _negatives(random: Random, n: int) -> Case:
    high = random.choice([-1, 20])
    return _fill(n, n, lambda: random.randint(-20, high), _either_type(random))


def _decimals(random: Random, n: int) -> Case:
    scale = random.choice([10, 10, 10, 100])
    if random.randint(0, 2) == 0:
        return _fill(n, n, lambda: random.randint(1, scale - 1) / scale, "float64")
    # A row part plus a column part makes many assignments tie in decimal, though not in binary.
    rows, columns = ([random.randint(1, 9) for _ in range(n)] for _ in range(2))
    noise = random.randint(0, 2)
    entries = ((x + y + random.randint(0, noise)) / scale for x in rows for y in columns)
    return _fill(n, n, entries.__next__, "float64")


def _magnitudes(random: Random, n: int) -> Case:
    low = random.randint(-12, 17)
    high = min(low + random.choice([0, 0, 1, 6]), 17)
    return _fill(
        n, n, lambda: float(f"{random.randint(1, 10)}e{random.randint(low, high)}"), "float64"
    )


def _big_m(random: Random, n: int) -> Case:
    big, share = 10 ** random.randint(4, 12), random.randint(2, 8)
    return _fill(
        n,
        n,
        lambda: big if random.randint(0, 9) < share else random.randint(1, 20),
        _either_type(random),
    )


def _huge_integers(random: Random, n: int) -> Case:
    base = 2 ** random.randint(53, 57)  # a sum of up to 32 entries still fits int64
    return _fill(n, n, lambda: base + random.randint(0, 9))


def _rectangular(random: Random, n: int) -> Case:
    other = random.randint(1, n - 1) if n > 1 else 2
    m, n = (other, n) if random.randint(0, 1) else (n, other)
    return _fill(m, n, lambda: random.randint(1, 20), _either_type(random))


def _empty(random: Random, n: int) -> Case:
    return _fill(*random.choice([(0, 0), (0, n), (n, 0)]), lambda: 0, "float64")


def _forbid(case: Case, forbidden: Callable[[int, int], bool]) -> Case:
    rows = (
        tuple(math.inf if forbidden(i, j) else x for j, x in enumerate(row))
        for i, row in enumerate(case.matrix)
    )
    return replace(case, matrix=tuple(rows))


def _wide_at_times(random: Random, n: int) -> Case:
    return _fill(n, n + random.choice([0, 0, 0, 1]), lambda: random.randint(1, 20), "float64")


def _forbidden(random: Random, n: int) -> Case:
    case, share = _wide_at_times(random, n), random.randint(1, 8)
    kept = random.sample(range(case.columns), n)  # one assignment stays open
    return _forbid(case, lambda i, j: j != kept[i] and random.randint(0, 9) < share)


def _infeasible(random: Random, n: int) -> Case:
    case = _wide_at_times(random, n)
    rows = random.sample(range(n), random.randint(1, n))
    shared = random.choice([len(rows) - 1, random.randint(0, len(rows) - 1)])
    columns = random.sample(range(case.columns), shared)
    return _forbid(case, lambda i, j: i in rows and j not in columns)


def _dtypes(random: Random, n: int) -> Case:
    dtype = random.choice(DTYPES[2:])
    return _fill(n, n, partial(random.randint, *((0, 1) if dtype == "bool" else (1, 120))), dtype)


def _layouts(random: Random, n: int) -> Case:
    return replace(
        _fill(n, n, lambda: random.randint(1, 20), _either_type(random)),
        layout=random.choice(LAYOUTS[1:]),
    )


def _worst_cases(random: Random, n: int) -> Case:
    name = random.choice([name for name, family in catalogue.FAMILIES.items() if family.pivots])
    seed = random.randint(0, 2**32)
    matrix = catalogue.generate(name, max(n, 2), seed=seed)
    matrix = catalogue.disguise(matrix, seed=seed) if random.randint(0, 1) else matrix
    return Case(tuple(map(tuple, matrix.tolist())), len(matrix))


def _by_traits(name: str, random: Random, n: int) -> Case:
    own = Random(random.getrandbits(64))  # Hypothesis's generators are slow to draw much from
    options = {**BY_TRAITS[name], "size": [n + 32 * (name == "large")]}
    return traits.build(next(traits.drawn(own, options)), own)


CLASSES: dict[str, Callable[[Random, int], Case]] = {
    "small-integers": _small_integers,
    "ties": _ties,
    "negatives": _negatives,
    "decimals": _decimals,
    "magnitudes": _magnitudes,
    "big-m": _big_m,
    "huge-integers": _huge_integers,
    "rectangular": _rectangular,
    "empty": _empty,
    "forbidden": _forbidden,
    "infeasible": _infeasible,
    "dtypes": _dtypes,
    "layouts": _layouts,
    "worst-cases": _worst_cases,
    **{name: partial(_by_traits, name) for name in BY_TRAITS},
}
ALWAYS_CLAIMED = ("small-integers", "ties", "worst-cases")


def check_classes(names: Iterable[str]) -> None:
    for name in names:
        if name not in CLASSES:
            raise ValueError(f"no input class is called {name!r}: choose from {', '.join(CLASSES)}")
