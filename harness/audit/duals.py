"""Checking the duals that a solver reports, to within rounding.

When minimising, duals prove an assignment optimal if they sum to its cost, u + v is at most the
cost of every allowed arc, and no dual of the longer side is positive. `harness.certificate` checks
our own duals exactly. A target's may be rounded, so here each condition is given some slack.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from harness.audit.rounding import are_finite, exact_sum, largest_magnitude, tolerance
from harness.audit.text import show_list, show_number
from harness.targets.case import Case, Entry
from harness.targets.protocol import Reply

ROWS, COLUMNS = 0, 1

Exact = int | Fraction


def fault_in_duals(
    case: Case, reply: Reply, total: Fraction, used: Sequence[Entry], sign: int
) -> str | None:
    """Return a sentence on what is wrong with the reply's duals, or None if nothing is.

    `total` is the cost of the reply's assignment, and `used` holds the costs that set the
    tolerance. `sign` is -1 when maximising.
    """
    if reply.u is None and reply.v is None:
        return None
    u = _implied_duals(case, reply, ROWS) if reply.u is None else reply.u
    v = _implied_duals(case, reply, COLUMNS) if reply.v is None else reply.v
    if (len(u), len(v)) == case.shape and are_finite([*u, *v]):
        failure = _failed_condition(case, _exact(u), _exact(v), total, used, sign)
    else:
        failure = "are not one finite number for each row and column"
    if failure is None:
        return None
    return f"its duals u = {show_list(u)} and v = {show_list(v)} {failure}"


def _implied_duals(case: Case, reply: Reply, side: int) -> list[Any]:
    """Work out one side's duals from the other's, by u + v = c on each assigned arc."""
    other_side = 1 - side
    given = (reply.u, reply.v)[other_side]
    assert given is not None
    assert reply.pairs is not None
    duals = [Fraction(0)] * case.shape[side]
    if len(given) == case.shape[other_side] and are_finite(given):
        for pair in reply.pairs:
            cost = case.matrix[pair[ROWS]][pair[COLUMNS]]
            duals[pair[side]] = Fraction(cost) - Fraction(given[pair[other_side]])
    return duals


def _exact(duals: Sequence[Any]) -> list[Exact]:
    return [dual if isinstance(dual, int) else Fraction(dual) for dual in duals]


def _failed_condition(
    case: Case, u: list[Exact], v: list[Exact], total: Fraction, used: Sequence[Entry], sign: int
) -> str | None:
    # Right duals can be as large as an entry that is not used, and are rounded at that size.
    dual_size = min(largest_magnitude(u + v), largest_magnitude(case.finite_entries()))
    slack = tolerance(case, [*used, dual_size])

    dual_total = exact_sum(u + v)
    if abs(dual_total - total) > slack:
        return f"sum to {show_number(dual_total)}, not to the cost {show_number(total)}"
    arc = _violated_arc(case, u, v, slack, sign)
    if arc is not None:
        i, j = arc
        return f"pass the cost {case.matrix[i][j]} at row {i + 1}, column {j + 1}"
    if len(u) != len(v):
        longer_side = max(u, v, key=len)
        if any(sign * dual > slack for dual in longer_side):
            return "have the wrong sign on the longer side"
    return None


def _violated_arc(
    case: Case, u: list[Exact], v: list[Exact], slack: Fraction, sign: int
) -> tuple[int, int] | None:
    """Find the first allowed arc where sign · (u + v − c) > slack.

    Both sides are multiplied by every denominator, because integers are much quicker than
    fractions.
    """
    scale = math.lcm(*(number.denominator for number in (*u, *v, slack)))
    scaled_u = [int(dual * scale) for dual in u]
    scaled_v = [int(dual * scale) for dual in v]
    scaled_slack = int(slack * scale)
    for i, row in enumerate(case.matrix):
        for j, cost in enumerate(row):
            if not math.isfinite(cost):
                continue
            numerator, denominator = cost.as_integer_ratio()
            excess = (scaled_u[i] + scaled_v[j]) * denominator - numerator * scale
            if sign * excess > scaled_slack * denominator:
                return i, j
    return None
