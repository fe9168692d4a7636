"""Exact answers from the int64 engines, for costs that are too wide for them.

Such costs are integers or floats on which the algorithm could overflow, and floats that are to be
taken exactly. Python's own integers would serve, but only in the reference, which is slow. Three
methods keep the work in int64:

- **Shrinking a stand-in.** People write `sys.maxsize` or float's maximum for "never". If the
  largest |cost| dwarfs all the others, a smaller number that still dwarfs them does as well.
- **Rounds.** The matrix is solved on the leading bits of its costs. Each later round appends more
  bits to the reduced costs of the round before, and solves again, until no bits are left.
- **Forbidding huge integers**, where one round is not enough and several are not allowed.

Throughout, m is the number of rows, and a cost is split as `digits * 2**exponent + remainder`.
The digits are int64, and 2**exponent is called the unit. No proof covers this module: each step
says why it is exact, and tests/solver/test_wide.py checks answers by duality.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solver import engines
from solver.inputs.arrays import FLOAT_DIGITS, FORBIDDEN, INT_ROOM, Array, growth
from solver.inputs.costs import Costs, SparseCosts
from solver.kernel.driver import Outcome
from solver.records import InfeasibleError, Number
from solver.starts import BALINSKI, DUAL_FOREST

FEWEST_BITS = 8  # a stand-in is shrunk only if the other costs keep so many bits in the first round
SAFE_EXPONENT = 1000  # 2.0**k is an ordinary float for every k smaller than this in size


class ExactOutcome(NamedTuple):
    """An outcome whose duals are to be divided by `denominator`."""

    outcome: Outcome
    denominator: int


class Split(NamedTuple):
    """Costs written as `digits * 2**exponent + remainder`, with |remainder| < 2**exponent."""

    digits: Array
    exponent: int
    remainder: Array


class StandIn(NamedTuple):
    """The largest |cost|, where it dwarfs all the others."""

    size: Number
    shrunk_exponent: int  # the engines see 2**shrunk_exponent in place of `size`


class Problem(NamedTuple):
    """What stays the same from round to round."""

    costs: Costs
    forbidden: Array | None
    start: str
    engine: str

    def solve(self, digits: Array, start: str) -> Outcome:
        """Minimise over these int64 costs, with the same arcs forbidden."""
        if self.forbidden is not None:
            digits = np.where(self.forbidden, FORBIDDEN, digits)
        costs = replace(self.costs, array=digits, negated=False, wide=False)
        return engines.run(costs, start, self.engine)

    def usable_bits(self) -> int:
        """Return a number of bits b such that the engines can take every |cost| <= 2**b.

        They take costs strictly below `limit`. The greatest power of 2 up to `limit` may equal it,
        so b is the exponent of the next lower one.
        """
        limit = INT_ROOM // growth(self.costs.shape, self.costs.has_forbidden)
        return limit.bit_length() - 2


def run(costs: Costs, start: str, engine: str, *, several_rounds: bool) -> ExactOutcome | None:
    """Solve wide costs exactly, or return None to leave them to the reference.

    If one round is enough, the pivots are those that the reference makes on the true costs. After
    several, the count is the first round's, which can differ where costs nearly tie. So the caller
    says whether `several_rounds` are allowed. InfeasibleError is raised as by `engines.run`.
    """
    forbidden = ~costs.allowed() if costs.has_forbidden else None
    values = _splittable_values(costs, forbidden)
    if values is None:
        return None
    problem = Problem(costs, forbidden, start, engine)

    largest = _largest(values)
    split, stand_in = _first_split(problem, values, largest)
    if not several_rounds and split.remainder.any():
        return _solve_without_huge_costs(problem, values)
    if costs.negated:
        split = Split(-split.digits, split.exponent, -split.remainder)
    outcome, exponent = _solve_in_rounds(problem, split)

    # The duals are in units of 2**exponent. Write them in a unit of at most 1, so that the
    # denominator is an integer, and of which the largest cost is a whole number.
    final_exponent = min(exponent, 0, _last_digit_exponent(largest))
    u = [dual << (exponent - final_exponent) for dual in outcome.u]
    v = [dual << (exponent - final_exponent) for dual in outcome.v]
    denominator = 1 << -final_exponent
    if stand_in is not None:
        shrunk = 1 << (stand_in.shrunk_exponent - final_exponent)
        true_size = int(Fraction(stand_in.size) * denominator)
        u = _with_true_stand_in(u, shrunk, true_size)
        v = _with_true_stand_in(v, shrunk, true_size)
    return ExactOutcome(Outcome(outcome.parents, u, v, outcome.pivots), denominator)


# ---- Stand-ins for infinity


def _first_split(problem: Problem, values: Array, largest: Number) -> tuple[Split, StandIn | None]:
    """Take as many leading bits as the engines can, after shrinking the stand-in if there is one.

    Call the stand-in S and the other costs ordinary. The algorithm only adds, subtracts and
    compares, so each of its numbers is k*S + r, for an integer k and a signed sum r of ordinary
    costs. That sum is at most `growth` times the largest ordinary cost, by the bound on sums along
    tree paths. If S is over four times as much, then |r| < S/4, and two such numbers compare by k
    first and by r second. So every S that large gives the same pivots, and the same k and r.
    """
    usable_bits = problem.usable_bits()
    margin_bits = (4 * growth(problem.costs.shape, has_forbidden=True)).bit_length()
    is_largest = abs(values) == largest
    ordinary = np.where(is_largest, 0, values)
    shrunk_exponent = _bit_length(_largest(ordinary)) + margin_bits

    dwarfs_the_others = shrunk_exponent < _bit_length(largest)  # so largest >= 2**shrunk_exponent
    if not dwarfs_the_others or usable_bits - margin_bits < FEWEST_BITS:
        return _split(values, _bit_length(largest) - usable_bits), None

    # In this unit or a larger one, the shrunk stand-in is at most 2**usable_bits.
    split = _split(ordinary, shrunk_exponent - usable_bits)
    signs = np.where(values[is_largest] > 0, 1, -1)
    split.digits[is_largest] = signs << (shrunk_exponent - split.exponent)
    return split, StandIn(largest, shrunk_exponent)


def _with_true_stand_in(duals: list[int], shrunk: int, true_size: int) -> list[int]:
    """Turn each dual k*shrunk + r into k*true_size + r.

    k is the integer nearest to dual / shrunk, as long as |r| < shrunk / 2. The first round leaves
    |r| < shrunk / 4, and shrunk / 4 is over 2**FEWEST_BITS * growth of that round's units.

    Later rounds move a dual far less. In a square, such a round starts with a dual objective within
    2m of the last round's units from the optimum. That objective rises at least as fast as delta,
    and no dual moves further than delta does. For a wider matrix the bound is tested, not argued.
    Only the duals rest on it: the assignment is optimal in any case.
    """
    restored = []
    for dual in duals:
        k = (dual + shrunk // 2) // shrunk
        restored.append(dual + k * (true_size - shrunk))
    return restored


def _solve_without_huge_costs(problem: Problem, values: Array) -> ExactOutcome | None:
    """Forbid the integers from FORBIDDEN up. Return None unless the rest fit, and have an answer.

    On the rest, every dual and delta is below INT_ROOM in size, and so is any u_i + v_j. A huge
    arc's reduced cost is then above FORBIDDEN - INT_ROOM = INT_ROOM. So it would never have
    entered while another arc could: the pivots are the same, and the duals are feasible on it.
    """
    costs = problem.costs
    if values.dtype.kind == "f" or isinstance(costs, SparseCosts):
        return None
    if problem.start == BALINSKI:  # it copies the first row into v, huge costs included
        return None
    if costs.negated:
        values = -values
    excluded = values >= FORBIDDEN
    if problem.forbidden is not None:
        excluded |= problem.forbidden
    if _largest(values[~excluded]) * growth(costs.shape, has_forbidden=True) >= INT_ROOM:
        return None

    array = np.where(excluded, FORBIDDEN, values).astype(np.int64)
    narrow = replace(costs, array=array, negated=False, has_forbidden=True, wide=False)
    try:
        return ExactOutcome(engines.run(narrow, problem.start, problem.engine), denominator=1)
    except InfeasibleError:  # every assignment needs a huge arc, if there is one at all
        return None


# ---- Rounds


class Carry(NamedTuple):
    """What one round hands to the next, in the next round's unit."""

    costs: Array  # each arc's reduced cost, plus the `kept_v` of its column
    hopeless: Array  # True at the arcs that no optimum can use
    kept_v: Array  # the part of v that was left in the costs


def _solve_in_rounds(problem: Problem, split: Split) -> tuple[Outcome, int]:
    """Return the outcome on the whole costs, and the exponent of the unit that its duals are in.

    Subtracting duals from the costs changes every assignment's total alike (but see `_carry`). So
    a round may solve the last round's reduced costs with the next bits appended, and add its duals
    to those found so far. Each round removes at least `new_bits` from the remainders, so it ends.
    """
    digits, exponent, remainder = split
    latest = problem.solve(digits, problem.start)
    u, v, pivots = latest.u, latest.v, latest.pivots
    # Only the first round's pivots are counted, so the later ones need not use the start asked for.
    later_start = engines.WARM if problem.start == engines.WARM else DUAL_FOREST
    m, _ = problem.costs.shape

    while remainder.any():
        # Each remainder is below 2**new_bits of the new units in size, and an assignment has m of
        # them. So they change the gap between two totals by less than `decisive`.
        # A carried cost is at most 2 * decisive in size. With the new digits, that is below
        # (4m + 5) * 2**new_bits, which this choice of new_bits keeps below 2**usable_bits.
        new_bits = problem.usable_bits() - (8 * m + 8).bit_length()
        decisive = (2 * m + 2) << new_bits

        finer = _split(remainder, _bit_length(_largest(remainder)) - new_bits)
        shift = exponent - finer.exponent
        carry = _carry(problem.costs, digits, latest, shift, decisive)
        digits = carry.costs + np.where(carry.hopeless, 0, finer.digits)
        exponent = finer.exponent
        remainder = finer.remainder
        remainder[carry.hopeless] = 0

        latest = problem.solve(digits, later_start)
        u = _add_shifted(u, shift, latest.u)
        v = _add_shifted(v, shift, (np.array(latest.v) - carry.kept_v).tolist())
    return Outcome(latest.parents, u, v, pivots), exponent


def _carry(costs: Costs, digits: Array, outcome: Outcome, shift: int, decisive: int) -> Carry:
    """Write a round's reduced costs in a unit 2**shift times smaller, capped so that they fit.

    The round's assignment has reduced cost 0, no arc has less, and the remainders cannot make up a
    gap of `decisive`. So no optimum uses an arc whose reduced cost is that much. One that reaches
    twice as much is lowered to `decisive`, and loses its remainder. The arc stays unused; and its
    cost has only fallen, so duals that are feasible for the new cost are feasible for the true one.

    If some columns stay free, subtracting v would not change all totals alike, so v is left in the
    costs. There v <= 0, with 0 on the free columns, so to free column j costs -v_j. That is capped
    in the same way: every optimum still uses the column, so the part cut off is common to them all.
    """
    u, v = np.array(outcome.u), np.array(outcome.v)
    cap = 2 * decisive
    if isinstance(costs, SparseCosts):
        reduced = digits - u[costs.rows] - v[costs.columns]
    else:
        reduced = digits - u[:, np.newaxis] - v
    reduced = np.maximum(reduced, 0)  # only a forbidden arc's can be negative, and it is not used
    reduced = _shift_with_cap(reduced, shift, cap)
    hopeless = reduced == cap
    reduced[hopeless] = decisive

    is_square = len(u) == len(v)
    kept_v = np.zeros_like(v) if is_square else -_shift_with_cap(-v, shift, cap)
    kept_by_arc = kept_v[costs.columns] if isinstance(costs, SparseCosts) else kept_v
    return Carry(reduced + kept_by_arc, hopeless, kept_v)


def _shift_with_cap(values: Array, shift: int, cap: int) -> Array:
    """Return min(value << shift, cap) for values >= 0, with no step above 3 * cap."""
    least_over_cap = (cap >> shift) + 1  # any larger value has the same result
    enough_shift = min(shift, cap.bit_length())  # a shift so long takes even 1 past the cap
    shifted: Array = np.minimum(values, least_over_cap) << enough_shift
    return shifted.clip(None, cap)


def _add_shifted(duals: list[int], shift: int, corrections: list[int]) -> list[int]:
    """Rescale the duals and correct them, in Python's integers: they grow with every round."""
    pairs = zip(duals, corrections, strict=True)
    return [(dual << shift) + correction for dual, correction in pairs]


# ---- Splitting numbers


def _splittable_values(costs: Costs, forbidden: Array | None) -> Array | None:
    """Return the entries as float64, int64 or Python's integers, with 0 for a forbidden arc.

    Return None if there are Fractions among them, which have no last bit.
    """
    values = np.ma.getdata(costs.array)
    if forbidden is not None:
        values = np.where(forbidden, 0, values)
    if values.dtype.kind == "O":
        all_integers = set(map(type, values.flat)) <= {int}
        return values if all_integers else None
    if values.dtype.kind == "f":
        return np.ascontiguousarray(values, np.float64)
    fits_with_either_sign = _largest(values) < 2**63  # -2**63 fits int64, but its negative does not
    return np.ascontiguousarray(values, np.int64 if fits_with_either_sign else object)


def _split(values: Array, exponent: int) -> Split:
    """Split at 2**exponent, or at 1 if the values are integers and the exponent is negative.

    The caller chooses an exponent for which the digits fit int64. Nothing is rounded, even among
    floats. Scaling by a power of 2 is exact unless the result underflows, and such a result is
    truncated to 0 anyway. The digits and the remainder each hold some of the value's own bits, so
    float64 can represent both.
    """
    if values.dtype.kind == "f":
        with np.errstate(under="ignore"):
            digits = np.trunc(_times_power_of_two(values, -exponent))
            remainder = values - _times_power_of_two(digits, exponent)
        return Split(digits.astype(np.int64), exponent, remainder)
    exponent = max(exponent, 0)
    low_bits = (1 << exponent) - 1
    return Split((values >> exponent).astype(np.int64), exponent, values & low_bits)


def _times_power_of_two(floats: Array, exponent: int) -> Array:
    if abs(exponent) < SAFE_EXPONENT:
        return floats * 2.0**exponent  # quicker than ldexp
    scaled: Array = np.ldexp(floats, exponent)
    return scaled


def _largest(values: Array) -> Number:
    """Return the largest |value| as a Python number, or 0 if there are none."""
    low = np.asarray(values.min(initial=0)).item()
    high = np.asarray(values.max(initial=0)).item()
    return max(-low, high)


def _bit_length(size: Number) -> int:
    """Return the b with 2**(b - 1) <= size < 2**b, or 0 for 0. For a float it may be negative."""
    if isinstance(size, float):
        _, exponent = math.frexp(size)
        return exponent
    return int(size.bit_length())


def _last_digit_exponent(size: Number) -> int:
    """Return an exponent e such that `size` is a whole multiple of 2**e."""
    return _bit_length(size) - FLOAT_DIGITS if isinstance(size, float) else 0
