"""Which classes a matrix belongs to, judged by the matrix and not by how it was drawn.

Classes overlap: `stand-ins` may draw an integer past 2^53, and `forbidden` a rectangle. So `--skip`
is applied to each matrix, by the tests in this module, both when it is drawn and when it is shrunk.
The same tests name the class of a shrunk matrix.
"""

import math
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from harness.audit.optimum import our_answer
from harness.targets.case import RARE_DTYPES, USUAL_DTYPES, Array, Case

LEAST_LARGE_SIDE = 31
LARGEST_SMALL_COST = 100
LEAST_BIG_M = 10**4
LEAST_STAND_IN = 10**15
TINY_COST = 1e-3
EXACT_INTEGERS = 2**53  # float64 holds every integer up to this one
LARGEST_SUMMABLE_FLOAT = 1e300
MOST_TIED_VALUES = 3
NEAR_TIE_SPREAD = 0.01  # of the largest cost
LEAST_QUERIES = 100  # the fewest boxes that a detector predicts


def is_large(case: Case) -> bool:
    return max(case.shape) >= LEAST_LARGE_SIDE


def classes_of(case: Case, among: Iterable[str] | None = None) -> list[str]:
    """Return the classes that the matrix belongs to, with the most telling first.

    `among` limits the classes that are tested. A class such as `worst-cases`, which cannot be told
    from the matrix, is never returned.

    >>> classes_of(Case(((1, -2, 3),), columns=3))
    ['negatives', 'rectangular']
    """
    names = _TESTS.keys() if among is None else _TESTS.keys() & set(among)
    if not names:
        return []
    matrix = _Matrix(case)
    return [name for name, test in _TESTS.items() if name in names and test(matrix)]


def is_symmetric(case: Case) -> bool:
    m, n = case.shape
    return m == n > 1 and case.matrix == tuple(zip(*case.matrix, strict=True))


class _Matrix:
    """A case, with the figures that several tests share."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.array = case.array()
        self.costs = self.array[np.isfinite(self.array)].astype(float)
        self.magnitudes = np.abs(self.costs)
        self.largest = float(self.magnitudes.max(initial=0))
        self.has_small_cost = bool((self.magnitudes <= LARGEST_SMALL_COST).any())
        self.is_forbidden: Array = np.isinf(self.array)

    @cached_property
    def is_infeasible(self) -> bool:
        if not self.is_forbidden.any():
            return False
        arcs = Case.of(np.where(self.is_forbidden, math.inf, 0))
        return bool(our_answer(arcs)["status"] == "infeasible")


def _has_huge_integers(matrix: _Matrix) -> bool:
    """Whether there are whole numbers that a solver cannot add up in float64.

    Integers are rounded once a sum, or a difference of two sums, passes 2^53. Floats get a
    tolerance for that, so they count only when their sums can overflow.
    """
    if matrix.case.is_float:
        return matrix.largest > LARGEST_SUMMABLE_FLOAT
    return 2 * min(matrix.case.shape) * matrix.largest >= EXACT_INTEGERS


def _has_big_m(matrix: _Matrix) -> bool:
    return matrix.has_small_cost and matrix.largest >= LEAST_BIG_M


def _has_stand_ins(matrix: _Matrix) -> bool:
    return matrix.has_small_cost and matrix.largest >= LEAST_STAND_IN


def _has_unusual_magnitudes(matrix: _Matrix) -> bool:
    """Whether the costs are tiny; or big, in a way that no other class is about."""
    if matrix.largest < LEAST_BIG_M:
        nonzero = matrix.magnitudes[matrix.magnitudes > 0]
        return nonzero.size > 0 and bool(np.median(nonzero) < TINY_COST)
    has_huge_integers = not matrix.case.is_float and _has_huge_integers(matrix)
    return not (_has_big_m(matrix) or has_huge_integers)


def _reaches_type_limits(matrix: _Matrix) -> bool:
    """Whether a sum of the costs can overflow their type, or they are its smallest floats."""
    dtype = matrix.array.dtype
    if dtype.kind == "b":
        return False
    reach = 2 * max(matrix.case.shape) * matrix.largest
    if dtype.kind != "f":
        top = np.iinfo(dtype).max
        return reach > top and matrix.largest > top / 8  # small costs in int8 are no limit
    limits = np.finfo(dtype)
    are_smallest = 0 < matrix.largest <= 128 * float(limits.tiny)
    return are_smallest or reach > float(limits.max)


def _has_ties(matrix: _Matrix) -> bool:
    distinct = len(set(matrix.case.finite_entries()))
    return 0 < distinct <= min(MOST_TIED_VALUES, matrix.costs.size // 2)


def _has_near_ties(matrix: _Matrix) -> bool:
    magnitudes = set(map(abs, matrix.case.finite_entries()))
    if len(magnitudes) < 2:
        return False
    return max(magnitudes) - min(magnitudes) <= NEAR_TIE_SPREAD * matrix.largest


def _is_sparse_infeasible(matrix: _Matrix) -> bool:
    """Whether more is forbidden than one set of rows that has one column too few."""
    if not matrix.is_infeasible:
        return False
    m, n = matrix.case.shape
    is_forbidden = matrix.is_forbidden if m <= n else matrix.is_forbidden.T
    rows = is_forbidden[is_forbidden.any(axis=1)]
    open_columns = np.count_nonzero(~rows[0])
    return not ((rows == rows[0]).all() and open_columns == len(rows) - 1)


def _holds_distances(matrix: _Matrix) -> bool:
    diagonal = matrix.array.diagonal()
    return is_symmetric(matrix.case) and bool((diagonal == 0).all() or np.isinf(diagonal).all())


def _has_a_detectors_shape(matrix: _Matrix) -> bool:
    shorter, longer = sorted(matrix.case.shape)
    return matrix.case.dtype == "float32" and longer >= max(LEAST_QUERIES, 3 * shorter)


_TESTS: dict[str, Callable[[_Matrix], bool]] = {
    "empty": lambda matrix: matrix.array.size == 0,
    "nan": lambda matrix: matrix.case.has_nan,
    "type-limits": _reaches_type_limits,
    "huge-integers": _has_huge_integers,
    "stand-ins": _has_stand_ins,
    "big-m": _has_big_m,
    "magnitudes": _has_unusual_magnitudes,
    "near-ties": _has_near_ties,
    "detection": _has_a_detectors_shape,
    "large": lambda matrix: is_large(matrix.case),
    "rare-dtypes": lambda matrix: matrix.case.dtype in RARE_DTYPES,
    "dtypes": lambda matrix: matrix.case.dtype not in USUAL_DTYPES,
    "layouts": lambda matrix: matrix.case.layout != "C",
    "sparse-infeasible": _is_sparse_infeasible,
    "infeasible": lambda matrix: matrix.is_infeasible,
    "forbidden": lambda matrix: bool(matrix.is_forbidden.any()) and not matrix.is_infeasible,
    "negatives": lambda matrix: bool((matrix.costs < 0).any()),
    "rectangular": lambda matrix: matrix.case.shape[0] != matrix.case.shape[1],
    "decimals": lambda matrix: bool((matrix.costs % 1).any()),
    "distances": _holds_distances,
    "ties": _has_ties,
}
