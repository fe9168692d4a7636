"""Choosing between the two engines, the reference and the kernel, and running the one chosen.

The kernel is far quicker, but takes seconds to compile, or a moment to load from numba's cache. So
"auto" gives small problems to the reference until the process has spent about that moment on them.
Both engines make the same pivots, so the answers do not change when it moves to the kernel. The
reference also answers whenever the kernel cannot be loaded.
"""

import math
import time
from collections import defaultdict

import numpy as np

from solver import reference
from solver.inputs.costs import Costs, SparseCosts
from solver.kernel import auction, driver
from solver.kernel.driver import Outcome
from solver.kernel.warm import warm_forest
from solver.starts import DUAL_FOREST, applicable_start, initial_forest

ENGINES = ("auto", "reference", "kernel")
WARM = "warm"  # a start that is not the paper's, and is free to choose among equal optima

# The reference's work is estimated as m·m·n, where m is the shorter side. Up to SMALL_WORK, it is
# quicker than waiting for the compiler. Merely reading the entries takes time too, so one factor m
# counts as at least THIN_SIDE.
SMALL_WORK = 256**3
THIN_SIDE = 64
PATIENCE = 0.2  # seconds in the reference, about what loading a compiled kernel takes
CALL_OVERHEAD = 1e-4  # seconds of checking input that a call would save if the kernel were loaded
SWAMPING_RATIO = 2.0**8  # a cost this much larger than the duals may have rounded away their digits

# The time that this process has spent in the reference, by the kernel that would have saved it.
_reference_seconds: defaultdict[object, float] = defaultdict(float)


def is_large(m: int, n: int) -> bool:
    """Whether one m by n problem is worth compiling the kernel for."""
    return m * n * max(min(m, n), THIN_SIDE) > SMALL_WORK


def run(costs: Costs, start: str, engine: str) -> Outcome:
    """Run the algorithm to its end, or raise InfeasibleError.

    `start` is one of the paper's starts or WARM, and `engine` is one of ENGINES. The reference
    runs in the kernel's place if there can be no kernel for these costs.
    """
    if start != WARM:
        start = applicable_start(start, costs.row, costs.shape)
    outcome = _run_once(costs, start, engine)
    if start in (DUAL_FOREST, WARM) or costs.array.dtype.kind != "f":
        return outcome

    # The other two starts can put a huge cost into a dual. Small costs are then compared through
    # that dual, and float64 rounds them away. So solve again from the dual forest start, and
    # prefer its answer if rounding may have done harm. The pivot count stays the first run's.
    dual_forest = _run_once(costs, DUAL_FOREST, engine)
    if _has_worse_total(costs, outcome, dual_forest) or _has_swamping_cost(costs, dual_forest):
        return dual_forest._replace(pivots=outcome.pivots)
    return outcome


def _run_once(costs: Costs, start: str, engine: str) -> Outcome:
    m, n = costs.shape
    wants_kernel = engine == "kernel" or (engine == "auto" and _kernel_pays(costs))
    if not wants_kernel or m == 0 or costs.array.dtype.kind == "O":
        return _run_reference(costs, start)

    # The auction and `eager` break ties differently from the reference. That is allowed only on a
    # large problem, which "auto" never gives to the reference, so a process repeats its answers.
    may_differ = start == WARM and is_large(m, n)
    if may_differ and isinstance(costs, SparseCosts):
        outcome = auction.run(costs)
        if outcome is not None:
            return outcome
    if driver.load(costs) is None:
        return _run_reference(costs, start)
    if start == WARM:
        return driver.run(costs, DUAL_FOREST, warm=True, eager=may_differ)
    return driver.run(costs, start)


def _kernel_pays(costs: Costs) -> bool:
    return (
        is_large(*costs.shape)
        or _reference_seconds[_kernel_kind(costs)] > PATIENCE
        or driver.is_compiled_for(costs)
    )


def _kernel_kind(costs: Costs) -> object:
    """Dense and sparse costs each have a kernel for each type of number."""
    return type(costs), costs.array.dtype


def _run_reference(costs: Costs, start: str) -> Outcome:
    began = time.thread_time()
    try:
        if start == WARM:
            forest = warm_forest(costs)
        else:
            forest = initial_forest(costs.row, costs.shape, start)
        pivots = sum(1 for _ in reference.run(costs, forest))
    finally:  # an infeasible problem took time too
        _reference_seconds[_kernel_kind(costs)] += time.thread_time() - began + CALL_OVERHEAD
    return Outcome(list(forest.row_parents()), forest.u, forest.v, pivots)


def _has_worse_total(costs: Costs, outcome: Outcome, other: Outcome) -> bool:
    paid = costs.chosen(outcome.columns())
    paid_by_other = costs.chosen(other.columns())
    # fsum rounds only once, at the end, so the sign of this difference is exact.
    excess = math.fsum(np.concatenate([paid, -paid_by_other]).tolist())
    return excess < 0 if costs.negated else excess > 0


def _has_swamping_cost(costs: Costs, outcome: Outcome) -> bool:
    """Whether some allowed cost is far larger than any dual that this outcome needed."""
    allowed = costs.allowed()
    highest = costs.array.max(initial=0, where=allowed)
    lowest = costs.array.min(initial=0, where=allowed)
    largest_cost = float(max(highest, -lowest))
    largest_dual: float = max(map(abs, [*outcome.u, *outcome.v]), default=0.0)
    return largest_cost > SWAMPING_RATIO * largest_dual
