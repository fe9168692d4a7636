"""Which engine runs. Both give the same answer, so a process may change from one to the other."""

import math
import time
from collections import defaultdict

import numpy as np

from solver import reference
from solver.inputs.costs import Array, Costs
from solver.kernel import driver
from solver.kernel.driver import Outcome
from solver.kernel.warm import warm_forest
from solver.starts import DUAL_FOREST, applicable_start, initial_forest

ENGINES = ("auto", "reference", "kernel")
SMALL_WORK = 256**3  # m·m·n up to which the reference beats waiting for the compiler
PATIENCE = 0.2  # seconds in the reference, about what loading a compiled kernel takes
CALL = 1e-4  # seconds that a call spends around the reference, and would not around the kernel
SPOILT = 2.0**8  # a cost this much larger than the duals may have rounded away their digits

WARM = "warm"  # a start of linear_sum_assignment's own, free to choose among equal optima

_spent: defaultdict[object, float] = defaultdict(float)


def is_large(m: int, n: int) -> bool:
    """The reference's time goes as m·m·n, but a thin matrix still has to be read."""
    return m * n * max(min(m, n), 64) > SMALL_WORK


def run(costs: Costs, start: str, engine: str) -> Outcome:
    """Return each row's parent, u, v and the pivot count."""
    if start not in (DUAL_FOREST, WARM):
        start = applicable_start(start, costs.row, costs.shape)
    outcome = _run(costs, start, engine)
    if start in (DUAL_FOREST, WARM) or costs.array.dtype.kind != "f":
        return outcome
    # The other starts can put a huge cost into duals that small costs are then compared through.
    steady = _run(costs, DUAL_FOREST, engine)
    return (*steady[:3], outcome[3]) if _is_spoilt(costs, outcome, steady) else outcome


def assignment(outcome: Outcome) -> Array:
    """Each row's column. The row that Balinski's start held out takes the one left isolated."""
    parents = outcome[0]
    if parents and parents[0] is None:
        (spare,) = set(range(len(parents))) - set(parents)
        parents = [spare, *parents[1:]]
    return np.array(parents, dtype=np.intp)


def _run(costs: Costs, start: str, engine: str) -> Outcome:
    kind, large = (type(costs), costs.array.dtype), is_large(*costs.shape)
    if engine == "auto":
        due = large or _spent[kind] > PATIENCE or driver.is_compiled_for(costs)
        engine = "kernel" if due else "reference"
    if engine == "kernel" and costs.shape[0] and driver.load(costs):
        if start == WARM:
            return driver.run(costs, DUAL_FOREST, warm=True, hurry=large)
        return driver.run(costs, start)
    began = time.thread_time()
    try:
        if start == WARM:
            forest = warm_forest(costs)
        else:
            forest = initial_forest(costs.row, costs.shape, start)
        pivots = sum(1 for _ in reference.run(costs, forest))
    finally:
        _spent[kind] += time.thread_time() - began + CALL
    return list(forest.row_parents()), forest.u, forest.v, pivots


def _is_spoilt(costs: Costs, outcome: Outcome, steady: Outcome) -> bool:
    """Whether its total is worse, in exact arithmetic, or a cost dwarfs the duals needed."""
    paid, least = (costs.chosen(assignment(x)) for x in (outcome, steady))
    excess = math.fsum([*paid.tolist(), *(-least).tolist()])
    allowed, needed = costs.allowed(), max(map(abs, [0.0, *steady[1], *steady[2]]))
    size = max(
        costs.array.max(initial=0, where=allowed), -costs.array.min(initial=0, where=allowed)
    )
    return (-excess if costs.negated else excess) > 0 or float(size) > SPOILT * needed
