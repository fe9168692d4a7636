"""Named families of matrices. Building one needs numpy only; z3 loads when a proof is asked for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from proofs.families.formula.parsing import check_size
from proofs.families.sequences.varied import leaves_first, realise
from proofs.model import paper as s
from proofs.model.logic import Term
from solver import STARTS

Array = NDArray[Any]
DUAL_FOREST, BALINSKI, SIMPLE_FOREST = STARTS

MAX_N = 15_000
LARGEST_COST = 10**6  # in the random benchmark classes
BOUNDS = {DUAL_FOREST: "n*(n-1)/2", BALINSKI: "(n-1)*(n-2)/2", SIMPLE_FOREST: "n*(n+1)/2"}


def from_deltas(deltas: Sequence[Term]) -> s.CostRows:
    """The matrix of shape (8) on which X's pivots have these deltas. The last number is M.

    Any increasing sequence of n(n-1)/2 + 1 positive numbers gives a worst case, and every matrix
    of that shape that follows X without ties arises so.
    """
    deltas = deltas.tolist() if isinstance(deltas, np.ndarray) else list(deltas)
    n = (1 + isqrt(max(8 * len(deltas) - 7, 0))) // 2
    if n < 2 or n * (n - 1) // 2 + 1 != len(deltas):
        raise ValueError(f"need n(n-1)/2 + 1 numbers (2, 4, 7, 11, ...), not {len(deltas)}")
    for place, (before, after) in enumerate(pairwise([0, *deltas])):
        if not before < after:
            raise ValueError(
                f"deltas must increase from 0, but deltas[{place}] = {after} follows {before}"
            )
    rows = [[0, *[deltas[-1]] * (n - 1)] for _ in range(n)]
    for (i, j), delta in zip(s.sequence_x(n), deltas, strict=False):
        rows[i - 1][j - 1] = delta if j > i else delta + rows[i - 2][j - 1] - rows[i - 2][i - 1]
    return rows


def _fill(entry: s.CostFunction, n: int) -> Array:
    columns = np.arange(1, n + 1)
    return np.array([entry(i, columns) for i in range(1, n + 1)])


def theorem5(n: int, x: int | Fraction = 1) -> Array:
    """Matrix (13), with M = n(n-1) + x."""
    return _fill(s.matrix13(n, x.numerator if x.denominator == 1 else x), n)


def _minimal(n: int, _: np.random.Generator) -> Array:
    return _fill(s.shape8(lambda i, j: (j - 1) * (2 * i - j + 2) // 2, n * (n - 1) // 2 + 1, n), n)


def _random(n: int, random: np.random.Generator) -> Array:
    """from_deltas, a row at a time, on deltas that rise by 1 to 100."""
    matrix, delta = np.zeros((n, n), np.int64), 0
    for i in range(1, n):
        deltas = delta + np.cumsum(random.integers(1, 101, i))
        matrix[i - 1, 1 : i + 1], delta = deltas, deltas[-1]
        matrix[i - 1, 1:i] += matrix[i - 2, 1:i] - matrix[i - 2, i - 1]
    big_m = delta + random.integers(1, 101)
    return _fill(s.shape8(lambda i, j: matrix[i - 1], big_m, n), n)


def _geometric(n: int, random: np.random.Generator) -> Array:
    rows, columns = random.integers(1, LARGEST_COST + 1, (2, n, 2))
    return np.array([np.hypot(*(columns - point).T).astype(np.int64) for point in rows])


@dataclass(frozen=True)
class Family:
    formula: str
    build: Callable[[int, np.random.Generator], Array]
    pivots: Mapping[str, str]  # start -> count, as a formula in n
    optimum: str | None = None
    shape: str = "dense"
    worst_for: tuple[str, ...] = ()  # the starts whose bound it reaches with no tie
    claim: str | None = None  # the ledger's proof of that; otherwise `formula` is decided
    seeded: bool = False
    largest_n: int = MAX_N


_BOUND = {DUAL_FOREST: BOUNDS[DUAL_FOREST]}
_STAIRCASE: dict[str, Any] = {"shape": "staircase", "worst_for": (DUAL_FOREST,)}

# fmt: off
FAMILIES = {
    "theorem5": Family(
        "i*j", lambda n, _: theorem5(n), _BOUND | {BALINSKI: "(n-2)*(n-3)/2"}, "(n^3-n)/3",
        claim="theorem5", **_STAIRCASE),
    "minimal": Family("(j-1)*(2*i-j+2)/2", _minimal, _BOUND, "(n^3-n)/6", **_STAIRCASE),
    "random": Family(
        "deltas that rise by 1 to 100", _random, _BOUND, claim="characterisation", seeded=True,
        **_STAIRCASE),
    "varied": Family(
        "a random sequence of n(n-1)/2 pivots", lambda n, random: realise(leaves_first(n, random)),
        {}, claim="leaves-first", seeded=True, largest_n=200, **_STAIRCASE),
    "product": Family(
        "i*j", lambda n, _: _fill(s.product, n), BOUNDS, "n*(n+1)*(n+2)/6", worst_for=STARTS),
    "balinski": Family(
        "(n-i)*(j-1)", lambda n, _: _fill(lambda i, j: (n - i) * (j - 1), n),
        {BALINSKI: BOUNDS[BALINSKI]}, "n*(n-1)*(n-2)/6", worst_for=(BALINSKI,)),
    "machol-wien": Family(
        "(i-1)*(j-1)", lambda n, _: _fill(lambda i, j: (i - 1) * (j - 1), n), _BOUND,
        "n*(n-1)*(n-2)/6"),
    "uniform": Family(
        "integers from 1 to 10^6", lambda n, random: random.integers(1, LARGEST_COST + 1, (n, n)),
        {}, seeded=True),
    "geometric": Family(
        "distances between points in a square of side 10^6", _geometric, {}, seeded=True),
    "two-cost": Family(
        "1 or 10^6, evenly", lambda n, random: random.choice([1, LARGEST_COST], (n, n)),
        {}, seeded=True),
}
# fmt: on


def lookup(name: str) -> Family:
    if name not in FAMILIES:
        raise ValueError(f"no family is called {name!r}: choose from {', '.join(FAMILIES)}")
    return FAMILIES[name]


def generate(name: str, n: int, *, seed: int = 0, x: int | Fraction | None = None) -> Array:
    """A member of a named family. `x` is for theorem5 only, where it defaults to 1."""
    family = lookup(name)
    check_size(n, family.largest_n, "a family" if family.largest_n == MAX_N else name)
    if x is not None and name != "theorem5":
        raise ValueError(f"x belongs to theorem5, not to {name}")
    return family.build(n, np.random.default_rng(seed)) if x is None else theorem5(n, x)


def disguise(matrix: Array | s.CostRows, *, start: str = DUAL_FOREST, seed: int = 0) -> Array:
    """Permute rows and columns and add row constants. A run with no tie keeps its pivot count.

    Balinski's start needs row 1 to stay first. The simple forest compares rows with each other,
    so there every row gets the same constant.
    """
    array = matrix if isinstance(matrix, np.ndarray) else np.array(matrix, dtype=object)
    n, random = len(array), np.random.default_rng(seed)
    if array.dtype != object and np.abs(array).max() >= 2**62:
        array = array.astype(object)
    rows = [0, *random.permutation(n - 1) + 1] if start == BALINSKI else random.permutation(n)
    constants = random.integers(1, n * n + 1, (1 if start == SIMPLE_FOREST else n, 1))
    shuffled: Array = array[rows][:, random.permutation(n)]
    shuffled += constants.astype(array.dtype)
    return shuffled


def proof_scopes() -> dict[str, tuple[str, str]]:
    """Each worst-case family's verdict and scope, computed now."""
    from proofs import ledger
    from proofs.families.decide import Decision, decide
    from proofs.prover import PROVED, Prover

    prover, scopes = Prover(), {}
    for name, family in FAMILIES.items():
        results: list[ledger.Result | Decision]
        if family.claim:
            results = [*ledger.check(ledger.select([family.claim]), prover)]
        else:
            results = [
                decide(family.formula, shape=family.shape, start=x, prover=prover)
                for x in family.worst_for
            ]
        if results:
            weakest = next((x for x in results if x.verdict != PROVED), results[0])
            scopes[name] = weakest.verdict, weakest.scope
    return scopes
