"""The named families of matrices, and what is known of each.

`generate` builds a member of a family, `from_deltas` builds any staircase that follows X, and
`disguise` hides a matrix's structure. They need only numpy. z3 loads when `proof_scopes` is called.

A family and a seed must always give the same matrix, so the order of the random draws matters.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from proofs.families.arguments import DENSE, STAIRCASE, check_size
from proofs.families.sequences import varied
from proofs.model import paper
from proofs.model.logic import Term
from proofs.model.paper import CostFunction, CostRows
from solver import STARTS, pivot_bound
from solver.starts import BALINSKI, DUAL_FOREST, SIMPLE_FOREST

Array = NDArray[Any]

MAX_N = 15_000
LARGEST_COST = 10**6  # in the random benchmark classes
LARGEST_RISE = 100  # from one delta to the next, in the family `random`
SAFE_IN_INT64 = 2**62  # an entry below this can take a row constant without overflow

# solver.pivot_bound as text for the listing. The tests compare the two.
BOUNDS = {DUAL_FOREST: "n*(n-1)/2", BALINSKI: "(n-1)*(n-2)/2", SIMPLE_FOREST: "n*(n+1)/2"}


@dataclass(frozen=True)
class Family:
    """One entry of the catalogue. Counts and optima are formulas in n."""

    formula: str  # of the entries; for a seeded family, a description in words
    build: Callable[[int, Generator], Array]  # takes n and the source of random numbers
    pivots: Mapping[str, str]  # the number of pivots from each start, where that is known
    optimum: str | None = None
    shape: str = DENSE
    worst_for: tuple[str, ...] = ()  # the starts whose bound it reaches with no tie
    claim: str | None = None  # the ledger's proof of that; without one, `formula` is decided
    seeded: bool = False
    largest_n: int = MAX_N


def theorem5(n: int, x: int | Fraction = 1) -> Array:
    """The paper's matrix (13) of size n, with M = n(n-1) + x. It is a worst case if x > 0.

    >>> theorem5(3).tolist()
    [[0, 2, 7], [0, 4, 6], [0, 7, 7]]
    """
    if x.denominator == 1:
        x = x.numerator  # a whole Fraction would make it an array of objects
    return _tabulate(paper.matrix13(n, x), n)


def from_deltas(deltas: Sequence[Term]) -> CostRows:
    """The staircase on which the pivots of X have these deltas. The last number is M.

    Any increasing sequence of n(n-1)/2 + 1 positive numbers gives a worst case, and every staircase
    that follows X without ties arises so. Any other sequence raises ValueError.

    >>> from_deltas([2, 3, 5, 7])
    [[0, 2, 7], [0, 3, 5], [0, 7, 7]]
    """
    numbers = deltas.tolist() if isinstance(deltas, np.ndarray) else list(deltas)
    n = 2
    while pivot_bound(n) + 1 < len(numbers):
        n += 1
    if pivot_bound(n) + 1 != len(numbers):
        raise ValueError(f"need n(n-1)/2 + 1 numbers (2, 4, 7, 11, ...), not {len(numbers)}")
    for index, (before, after) in enumerate(pairwise([0, *numbers])):
        if not before < after:
            raise ValueError(
                f"deltas must increase from 0, but deltas[{index}] = {after} follows {before}"
            )

    *pivot_deltas, big_m = numbers
    rows = [[0] + [big_m] * (n - 1) for _ in range(n)]
    cost = paper.entries(rows)
    for (i, j), delta in zip(paper.sequence_x(n), pivot_deltas, strict=True):
        # This is paper.delta_of_x, solved for the cost of (i, j).
        rows[i - 1][j - 1] = delta if j > i else delta + cost(i - 1, j) - cost(i - 1, i)
    return rows


def _tabulate(entry: CostFunction, n: int) -> Array:
    """The n by n matrix. `entry` is called once for each row, with an array of all the columns."""
    columns = np.arange(1, n + 1)
    return np.array([entry(i, columns) for i in range(1, n + 1)])


def _minimal(n: int) -> Array:
    """The staircase whose deltas are 1, 2, 3, ...: what `from_deltas` gives, in closed form."""

    def entry(i: Term, j: Term) -> Term:
        return (j - 1) * (2 * i - j + 2) // 2

    return _tabulate(paper.shape8(entry, pivot_bound(n) + 1, n), n)


def _random_staircase(n: int, random: Generator) -> Array:
    """`from_deltas` on deltas with random rises, but a row at a time, which is far quicker."""
    costs = np.zeros((n, n), np.int64)
    last_delta = 0
    for row in range(n - 1):
        rises = random.integers(1, LARGEST_RISE + 1, row + 1)
        deltas = last_delta + np.cumsum(rises)
        costs[row, 1 : row + 2] = deltas
        if row > 0:  # as in `from_deltas`, but here rows and columns count from 0
            costs[row, 1 : row + 1] += costs[row - 1, 1 : row + 1] - costs[row - 1, row]
        last_delta = deltas[-1]
    big_m = last_delta + random.integers(1, LARGEST_RISE + 1)
    return _tabulate(paper.shape8(lambda i, columns: costs[i - 1], big_m, n), n)


def _geometric(n: int, random: Generator) -> Array:
    """The distances, rounded down, from n random points in a square to n others."""
    row_points, column_points = random.integers(1, LARGEST_COST + 1, (2, n, 2))
    rows = []
    for point in row_points:
        dx, dy = (column_points - point).T
        rows.append(np.hypot(dx, dy).astype(np.int64))
    return np.array(rows)


FAMILIES = {
    "theorem5": Family(
        formula="i*j",
        build=lambda n, random: theorem5(n),
        pivots={DUAL_FOREST: BOUNDS[DUAL_FOREST], BALINSKI: "(n-2)*(n-3)/2"},
        optimum="(n^3-n)/3",
        shape=STAIRCASE,
        worst_for=(DUAL_FOREST,),
        claim="theorem5",
    ),
    "minimal": Family(
        formula="(j-1)*(2*i-j+2)/2",
        build=lambda n, random: _minimal(n),
        pivots={DUAL_FOREST: BOUNDS[DUAL_FOREST]},
        optimum="(n^3-n)/6",
        shape=STAIRCASE,
        worst_for=(DUAL_FOREST,),
    ),
    "random": Family(
        formula="deltas that rise by 1 to 100",
        build=_random_staircase,
        pivots={DUAL_FOREST: BOUNDS[DUAL_FOREST]},
        shape=STAIRCASE,
        worst_for=(DUAL_FOREST,),
        claim="characterisation",
        seeded=True,
    ),
    "varied": Family(
        formula="a random sequence of n(n-1)/2 pivots",
        build=lambda n, random: varied.realise(varied.random_orders(n, random)),
        pivots={},
        shape=STAIRCASE,
        worst_for=(DUAL_FOREST,),
        claim="leaves-first",
        seeded=True,
        largest_n=200,  # each matrix is replayed on the reference solver
    ),
    "product": Family(
        formula="i*j",
        build=lambda n, random: _tabulate(paper.product, n),
        pivots=BOUNDS,
        optimum="n*(n+1)*(n+2)/6",
        worst_for=STARTS,
    ),
    "balinski": Family(
        formula="(n-i)*(j-1)",
        build=lambda n, random: _tabulate(lambda i, j: (n - i) * (j - 1), n),
        pivots={BALINSKI: BOUNDS[BALINSKI]},
        optimum="n*(n-1)*(n-2)/6",
        worst_for=(BALINSKI,),
    ),
    "machol-wien": Family(
        formula="(i-1)*(j-1)",
        build=lambda n, random: _tabulate(lambda i, j: (i - 1) * (j - 1), n),
        pivots={DUAL_FOREST: BOUNDS[DUAL_FOREST]},  # but through ties, so it is no worst case
        optimum="n*(n-1)*(n-2)/6",
    ),
    "uniform": Family(
        formula="integers from 1 to 10^6",
        build=lambda n, random: random.integers(1, LARGEST_COST + 1, (n, n)),
        pivots={},
        seeded=True,
    ),
    "geometric": Family(
        formula="distances between points in a square of side 10^6",
        build=_geometric,
        pivots={},
        seeded=True,
    ),
    "two-cost": Family(
        formula="1 or 10^6, evenly",
        build=lambda n, random: random.choice([1, LARGEST_COST], (n, n)),
        pivots={},
        seeded=True,
    ),
}


def lookup(name: str) -> Family:
    """The family of this name. Raises ValueError, which lists the names, if there is none.

    >>> lookup("balinski").formula
    '(n-i)*(j-1)'
    """
    if name not in FAMILIES:
        raise ValueError(f"no family is called {name!r}: choose from {', '.join(FAMILIES)}")
    return FAMILIES[name]


def generate(name: str, n: int, *, seed: int = 0, x: int | Fraction | None = None) -> Array:
    """The n by n member of the family called `name`, as a numpy array.

    `seed` chooses the member of a random family. `x` is for theorem5 only, where M = n(n-1) + x and
    the default is 1. Raises ValueError for an unknown name, an n out of range or a misplaced `x`.

    >>> generate("product", 3).tolist()
    [[1, 2, 3], [2, 4, 6], [3, 6, 9]]
    """
    family = lookup(name)
    has_its_own_limit = family.largest_n != MAX_N
    check_size(n, family.largest_n, purpose=name if has_its_own_limit else "a family")
    if x is None:
        return family.build(n, np.random.default_rng(seed))
    if name != "theorem5":
        raise ValueError(f"x belongs to theorem5, not to {name}")
    return theorem5(n, x)


def disguise(matrix: Array | CostRows, *, start: str = DUAL_FOREST, seed: int = 0) -> Array:
    """A copy of a square matrix, with rows and columns permuted and a constant added to each row.

    A run from `start` that has no tie keeps its number of pivots. `seed` chooses the disguise.

    >>> import solver
    >>> solver.solve(disguise(theorem5(5), seed=1)).pivots
    10
    """
    array = matrix if isinstance(matrix, np.ndarray) else np.array(matrix, dtype=object)
    if array.dtype != object and np.abs(array).max() >= SAFE_IN_INT64:
        array = array.astype(object)
    n = len(array)
    random = np.random.default_rng(seed)

    if start == BALINSKI:  # this start treats row 1 specially, so it must stay first
        row_order = np.concatenate([[0], 1 + random.permutation(n - 1)])
    else:
        row_order = random.permutation(n)
    # The simple forest compares rows with each other, so there they all get the same constant.
    distinct_constants = 1 if start == SIMPLE_FOREST else n
    constants = random.integers(1, n * n + 1, (distinct_constants, 1))
    column_order = random.permutation(n)

    disguised: Array = array[row_order][:, column_order]
    disguised += constants.astype(array.dtype)
    return disguised


def proof_scopes() -> dict[str, tuple[str, str]]:
    """Prove each worst-case family afresh, and return its (verdict, scope), keyed by its name."""
    from proofs.families.listing import prove_worst_cases  # this loads z3

    return prove_worst_cases(FAMILIES)
