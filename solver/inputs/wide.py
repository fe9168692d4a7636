"""Exact answers from the int64 engines for costs too wide for them, such as float's maximum.

A stand-in for infinity is replaced by a smaller number that still outweighs all else. Other costs
are solved a few dozen bits at a time, from the top: docs/performance.md has the argument.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver import engines
from solver.inputs.costs import FORBIDDEN, INT_ROOM, Array, Costs, growth
from solver.inputs.sparse import SparseCosts
from solver.kernel.driver import Outcome
from solver.records import InfeasibleError, Number
from solver.starts import BALINSKI, DUAL_FOREST

FEWEST_BITS = 8  # that the ordinary costs must keep beside a stand-in


def run(costs: Costs, start: str, engine: str, may_round: bool) -> tuple[Outcome, int] | None:
    """The outcome, and the denominator of its duals.

    The pivots are the reference's if one round suffices. Otherwise they are those on the leading
    bits, and unless `may_round` the matrix may be left to the reference: the result is None.
    """
    m, forbidden = costs.shape[0], ~costs.allowed() if costs.has_forbidden else None
    values = _numbers(costs, forbidden)
    if values is None:
        return None

    def solve(whole: Array, start: str) -> Outcome:
        if forbidden is not None:
            whole = np.where(forbidden, FORBIDDEN, whole)
        return engines.run(replace(costs, array=whole, negated=False, wide=False), start, engine)

    room = (INT_ROOM // growth(costs.shape, costs.has_forbidden)).bit_length() - 2
    margin = (4 * growth(costs.shape, True)).bit_length()  # no sum of ordinary costs makes it up
    largest = _largest(values)
    stand_ins = abs(values) == largest
    ordinary = np.where(stand_ins, 0, values)
    top = _bits(_largest(ordinary))
    if room - margin < FEWEST_BITS or top + margin >= _bits(largest):
        stand_ins, ordinary, top, margin = None, values, _bits(largest), 0
    unit = top - (room - margin)
    whole, rest, unit = _split(ordinary, unit)
    if not may_round and rest.any():
        return _avoiding(costs, values, forbidden, start, engine)
    weight = top - unit + margin
    if stand_ins is not None:
        whole[stand_ins] = np.where(values[stand_ins] > 0, 1, -1) << weight
    if costs.negated:
        whole, rest = -whole, -rest

    outcome = parents, u, v, pivots = solve(whole, start)
    u, v, first_unit = list(u), list(v), unit
    while rest.any():
        bits = room - (8 * m + 8).bit_length()
        digits, rest, next_unit = _split(rest, _bits(_largest(rest)) - bits)
        step, unit = unit - next_unit, next_unit
        whole, far, kept = _carried(costs, whole, outcome, step, 2 * m + 2 << bits)
        whole += np.where(far, 0, digits)
        rest[far] = 0
        outcome = solve(whole, engines.WARM if start == engines.WARM else DUAL_FOREST)
        parents = outcome[0]
        u = [(x << step) + y for x, y in zip(u, outcome[1], strict=True)]
        v = [(x << step) + y - z for x, y, z in zip(v, outcome[2], kept.tolist(), strict=True)]

    finest = min(unit, 0, _bits(largest) - 53 if isinstance(largest, float) else 0)
    u, v = ([x << unit - finest for x in duals] for duals in (u, v))
    if stand_ins is not None:
        restore = _restoring(1 << weight + first_unit - finest, int(Fraction(largest) * 2**-finest))
        u, v = list(map(restore, u)), list(map(restore, v))
    return (parents, u, v, pivots), 2**-finest


def _avoiding(
    costs: Costs, values: Array, forbidden: Array | None, start: str, engine: str
) -> tuple[Outcome, int] | None:
    """Forbid the huge integers. If that leaves an assignment, none of them would have entered."""
    if values.dtype.kind == "f" or isinstance(costs, SparseCosts):
        return None
    if start == BALINSKI:  # which reads them into v
        return None
    values = -values if costs.negated else values
    huge = values >= FORBIDDEN if forbidden is None else (values >= FORBIDDEN) | forbidden
    if _largest(values[~huge]) * growth(costs.shape, True) >= INT_ROOM:
        return None
    whole = np.where(huge, FORBIDDEN, values).astype(np.int64)
    costs = replace(costs, array=whole, negated=False, has_forbidden=True, wide=False)
    try:
        return engines.run(costs, start, engine), 1
    except InfeasibleError:
        return None


def _numbers(costs: Costs, forbidden: Array | None) -> Array | None:
    """The entries as float64, int64 that can be negated, or Python ints; 0 where forbidden."""
    values = np.ma.getdata(costs.array)
    if forbidden is not None:
        values = np.where(forbidden, 0, values)
    if values.dtype.kind == "O":
        return values if set(map(type, values.flat)) <= {int} else None
    if values.dtype.kind == "f":
        return np.ascontiguousarray(values, np.float64)
    return np.ascontiguousarray(values, np.int64 if _largest(values) < 2**63 else object)


def _largest(values: Array) -> Number:
    low, high = (np.asarray(x).item() for x in (values.min(initial=0), values.max(initial=0)))
    return max(-low, high)


def _bits(size: Number) -> int:
    """2 to this power exceeds `size`."""
    return math.frexp(size)[1] if isinstance(size, float) else int(size.bit_length())


def _split(values: Array, unit: int) -> tuple[Array, Array, int]:
    """Whole multiples of 2^unit, what remains, and the unit: for integers it stops at 0."""
    if values.dtype.kind == "f":
        with np.errstate(under="ignore"):
            whole = np.trunc(_scaled(values, -unit))
            return whole.astype(np.int64), values - _scaled(whole, unit), unit
    unit = max(unit, 0)
    return (values >> unit).astype(np.int64), values & (1 << unit) - 1, unit


def _scaled(values: Array, power: int) -> Array:
    return values * 2.0**power if abs(power) < 1000 else np.ldexp(values, power)


def _carried(
    costs: Costs, whole: Array, outcome: Outcome, step: int, cap: int
) -> tuple[Array, Array, Array]:
    """The reduced costs in units 2^step times smaller; those cut to `cap`; the part of v left in.

    The bits still to come cannot make up for `cap`, so an arc that is cut stays unused, and
    neither does a column fall out of use whose v is cut.
    """

    def finer(values: Array) -> Array:
        limit = 2 * cap
        cut: Array = np.minimum(values, (limit >> step) + 1) << min(step, limit.bit_length())
        return cut.clip(None, limit)

    u, v = np.array(outcome[1]), np.array(outcome[2])
    rows, columns = (
        (costs.rows, costs.columns)
        if isinstance(costs, SparseCosts)
        else (np.s_[:, None], np.s_[:])
    )
    slack = finer(np.maximum(whole - u[rows] - v[columns], 0))  # a forbidden arc's means nothing
    far = slack == 2 * cap
    slack[far] = cap
    kept = -finer(-v) if len(u) < len(v) else np.zeros_like(v)  # in a square, every column is used
    return slack + kept[columns], far, kept


def _restoring(used: int, true: int) -> Callable[[int], int]:
    """A dual is a few stand-ins plus less than half of one: give those their true size."""
    return lambda dual: dual + (dual + used // 2) // used * (true - used)
