"""Matrices whose size, shape, type, layout, values, signs and holes are drawn independently."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations
from random import Random
from typing import Any, NamedTuple

import numpy as np

from harness.targets.matrix import DTYPES, LAYOUTS, USUAL_DTYPES, Array, Case

Options = Mapping[str, Sequence[Any]]  # for each field of Traits; a repeated option is likelier

FRACTIONS = ("decimals", "reals", "magnitudes")
OPTIONS: Options = {
    "size": (1, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5, 6, 7, 8, 9, 12, 17),
    "shape": (*["square"] * 5, *["wide", "tall"] * 2, "broad", "narrow", "flat", "thin", "empty"),
    "dtype": (*DTYPES, *USUAL_DTYPES * 2, "float64", "float32"),
    "layout": (*LAYOUTS, "C"),
    "values": (
        *("small", "small", "ties", "product", *FRACTIONS),
        *("big-m", "stand-ins", "huge-integers", "type-limits", "near-ties", "near-limit"),
    ),
    "signs": ("positive", "positive", "both", "negative"),
    "holes": (*["none"] * 4, *["forbidden"] * 3, "crowded", "empty-lines", "nan"),
}
# The class that a trait belongs to, and is skipped and claimed with. The rest are ordinary.
CLASS_OF: dict[Any, str] = {
    **dict.fromkeys(("wide", "tall", "broad", "narrow", "flat", "thin"), "rectangular"),
    **dict.fromkeys(DTYPES[2:], "dtypes"),
    **dict.fromkeys(LAYOUTS[1:], "layouts"),
    **dict.fromkeys(("both", "negative"), "negatives"),
    **dict.fromkeys(("crowded", "empty-lines"), "infeasible"),
    **{x: x for x in ("empty", "ties", "decimals", "magnitudes", "big-m", "stand-ins")},
    **{x: x for x in ("huge-integers", "type-limits", "near-ties", "forbidden", "nan")},
    "reals": "decimals",
    "product": "worst-cases",
}
UNSOLVABLE = {"empty", "crowded", "empty-lines", "nan"}  # these leave other traits unexercised
CANDIDATES, CHOOSY_DRAWS = 16, 100


class Traits(NamedTuple):
    dtype: str
    size: int
    shape: str
    layout: str
    values: str
    signs: str
    holes: str

    @property
    def classes(self) -> frozenset[str]:
        return frozenset(CLASS_OF[x] for x in self if x in CLASS_OF)

    def meetings(self) -> set[tuple[Any, ...]]:
        """Each trait, and each pair of them, that a matrix with these traits exercises."""
        blocking = UNSOLVABLE.intersection(self)
        groups = [*combinations(self, 1), *combinations(self, 2)]
        return {group for group in groups if blocking.issubset(group)}


def fits(dtype: str, trait: Any) -> bool:
    if trait in (*FRACTIONS, "forbidden", "crowded", "empty-lines", "nan"):
        return dtype.startswith("float")
    if trait in ("both", "negative"):
        return dtype.startswith(("int", "float"))
    if trait == "huge-integers":
        return dtype.endswith("int64")
    if trait == "near-ties":
        return dtype.endswith(("32", "64"))
    return dtype != "bool" or trait not in ("product", "big-m", "stand-ins", "near-limit")


def without(options: Options, unwanted: Collection[str]) -> Options:
    """Leave out these traits, and the traits of these classes."""
    return {
        field: [x for x in values if x not in unwanted and CLASS_OF.get(x) not in unwanted]
        for field, values in options.items()
    }


def drawn(random: Random, options: Options) -> Iterator[Traits]:
    """First the most novel of several draws; then one for each pair yet to meet; then any."""
    fitting = {
        dtype: [[x for x in options[field] if fits(dtype, x)] for field in Traits._fields[1:]]
        for dtype in options["dtype"]
    }

    def one(dtypes: Sequence[str] = options["dtype"]) -> Traits:
        dtype = random.choice(dtypes)
        return Traits(dtype, *map(random.choice, fitting[dtype]))

    met: set[tuple[Any, ...]] = set()

    def novelty(traits: Traits) -> int:
        return sum(10 if len(group) == 1 else 1 for group in traits.meetings() - met)

    for _ in range(CHOOSY_DRAWS):
        yield (best := max((one() for _ in range(CANDIDATES)), key=novelty))
        met |= best.meetings()
    every = [(field, x) for field in Traits._fields for x in dict.fromkeys(options[field])]
    for (first, x), (second, y) in combinations(every, 2):
        dtypes = [x] if first == "dtype" else options["dtype"]
        dtypes = [dtype for dtype in dtypes if fits(dtype, x) and fits(dtype, y)]
        if first != second and dtypes and (x, y) not in met:
            forced = (one(dtypes)._replace(**{first: x, second: y}) for _ in range(CANDIDATES))
            yield (best := max(forced, key=novelty))
            met |= best.meetings()
    while True:
        yield one()


def build(traits: Traits, random: Random, *, maximize: bool = False, limit: float = 0) -> Case:
    """Forbidden arcs are inf. `maximize` makes stand-ins negative; `limit` is a cost limit."""
    rng = np.random.default_rng(random.getrandbits(64))
    shape, dtype = _shape(traits.shape, traits.size, random), np.dtype(traits.dtype)
    values = _values(traits.values, shape, dtype, random, rng, limit)
    if traits.signs != "positive" and traits.values != "near-limit":
        values = (
            np.where(rng.random(shape) < (0.5 if traits.signs == "both" else 1), -1, 1) * values
        )
        if traits.values == "type-limits" and dtype.kind == "i":
            values = np.where(values < 0, values - 1, values)  # reaches the least integer
    if maximize and traits.values == "stand-ins" and dtype.kind != "u":
        values = np.where(abs(values) > 100, -abs(values), values)
    array = np.minimum(values, _largest(dtype)).astype(dtype)
    if traits.holes != "none" and array.size:
        wide = array if shape[0] <= shape[1] else array.T
        wide[_holes(traits.holes, wide.shape, random, rng)] = (
            math.nan if traits.holes == "nan" else math.inf
        )
    return Case.of(array, traits.layout)


def _shape(name: str, n: int, random: Random) -> tuple[int, int]:
    """Wide and tall are nearly square; flat and thin have a side of 1 to 3; the rest, any ratio."""
    if name == "empty":
        return random.choice([(0, 0), (0, n), (n, 0)])
    if name in ("flat", "thin"):
        m, n = random.randint(1, 3), max(n, 4) if n > 24 else 4 + n
    elif name in ("broad", "narrow") and n > 24:
        m = round(4 * (n / 5) ** random.random())
    elif name in ("broad", "narrow"):
        m, n = n, random.randint(n + 2, 30)
    else:
        m, n = n, n if name == "square" else n + random.randint(1, max(3, n // 8))
    return (n, m) if name in ("tall", "narrow", "thin") else (m, n)


def _largest(dtype: np.dtype[Any]) -> Any:
    if dtype.kind == "f":
        return float(np.finfo(dtype).max)
    return 1 if dtype.kind == "b" else int(np.iinfo(dtype).max)


def _values(
    name: str,
    shape: tuple[int, int],
    dtype: np.dtype[Any],
    random: Random,
    rng: np.random.Generator,
    limit: float,
) -> Any:
    """An array of Python numbers, so that nothing wraps before it is given its type."""
    top, is_float = _largest(dtype), dtype.kind == "f"

    def integers(low: int, high: int) -> Array:
        return rng.integers(low, high, shape, np.uint64, endpoint=True).astype(object)

    def among(*choices: Any) -> Array:
        return np.array(choices, dtype=object)[rng.integers(len(choices), size=shape)]

    def beside(big: Any) -> Array:
        return np.where(rng.random(shape) < random.uniform(0.1, 0.8), among(big), small)

    small = integers(random.randint(0, 1), 20 if max(shape) <= 24 else 100)
    if dtype.kind == "b":
        return integers(0, 1)
    match name:
        case "ties":
            return among(*(random.randint(0, 4) for _ in range(random.randint(1, 3))))
        case "product":
            products = np.outer(*(rng.permutation(side) + 1 for side in shape))
            return products.astype(object) % (int(top) + 1)
        case "spread":
            return integers(1, 999)
        case "popular":  # all rows want much the same columns, and the reverse
            rows, columns = (rng.integers(random.choice([99, 999]), size=side) for side in shape)
            return integers(1, 999) + rows[:, None] + columns
        case "decimals":
            return integers(1, (scale := random.choice([10, 100])) - 1) / scale
        case "reals":
            return rng.random(shape)
        case "magnitudes":
            least, most = (-6, 3) if dtype == np.float16 else (-12, 17)
            low = random.randint(least, most)
            high = min(low + random.choice([0, 1, 6, 30]), most)
            return integers(1, 10) * among(*(10.0**k for k in range(low, high + 1)))
        case "big-m":
            return beside(min(10 ** random.randint(4, 12), top))
        case "stand-ins":
            usual = [10**15, 10**16, 10**17, 10**18, 2**62, *[1e20, 1e30, 1e100, 1e300] * is_float]
            return beside(random.choice([top, top // 2, *(x for x in usual if x <= top)]))
        case "huge-integers":
            return 2 ** random.randint(53, 57) + integers(0, 9)
        case "near-ties":  # they differ only past the digits that a coarser type keeps
            digits = np.finfo(dtype).nmant if is_float else min(8 * dtype.itemsize - 1, 52)
            base = 2 ** random.randint(digits // 2, digits - (8 if is_float else 1))
            return (base + small) / random.choice([1, base]) if is_float else base + small
        case "near-limit":
            offsets = (integers(0, 8) - 4) * (abs(limit) / 4 or 1 if is_float else 1)
            least = 0 if dtype.kind == "u" else -top
            return np.maximum(offsets + (limit if is_float else round(limit)), least)
        case "type-limits" if is_float:
            info = np.finfo(dtype)
            unit = random.choice([top / 128, top / 128, info.tiny, info.smallest_subnormal])
            return random.choice([integers(0, 128), among(0, 1, 127, 128)]) * float(unit)
        case "type-limits":
            half = top // 2
            ends = among(0, 1, half, half + 1, top - 1, top)
            return random.choice([integers(0, top), top - small + 1, half - 9 + small, ends]).clip(
                max=top
            )
    return small


def _holes(name: str, shape: tuple[int, ...], random: Random, rng: np.random.Generator) -> Array:
    """Where a matrix with no more rows than columns has no cost."""
    m, n = shape
    holes = rng.random(shape) < random.choice([0, 0.1, 0.3, 0.5, 0.8])
    holes[random.randrange(m), random.randrange(n)] = True
    if name == "forbidden":
        holes[range(m), random.sample(range(n), m)] = False  # one assignment stays open
    elif name == "crowded":  # some rows share too few columns
        rows = random.sample(range(m), random.randint(min(2, m), m))
        holes[np.ix_(rows, random.sample(range(n), n - len(rows) + 1))] = True
    elif name == "empty-lines":
        lines = holes.T if m == n and random.randint(0, 1) else holes
        lines[random.sample(range(m), random.randint(1, m))] = True
    return holes
