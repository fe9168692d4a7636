"""The public functions: choose an engine, run it, and answer in the caller's terms."""

import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from solver import reference
from solver.costs import Array, Costs, InvalidEntryError, prepare
from solver.forest import Forest
from solver.records import InfeasibleError, Number, Pivot, Solution
from solver.sparse import SparseCosts, is_sparse
from solver.starts import (
    DUAL_FOREST,
    applicable_start,
    check_start,
    initial_forest,
    lowest_cheapest,
    spreading,
)

ENGINES = ("auto", "reference", "kernel")
SMALL_WORK = 256**3  # m·m·n up to which the reference beats waiting for the compiler

Outcome = tuple[Sequence[int | None], Sequence[Number], Sequence[Number], int]


def solve(
    cost: object,
    *,
    start: str = DUAL_FOREST,
    maximize: bool = False,
    exact: bool = False,
    engine: str = "auto",
) -> Solution:
    """Assign every row (every column, if those are fewer) at the least total cost.

    Integers, Fractions and Decimals are solved exactly; floats in float64 unless `exact`.
    `inf` (`-inf` when maximising) or a masked entry forbids an arc, which may raise
    InfeasibleError. Numbers too large for the kernel go to the reference, whatever `engine` says.
    """
    check_start(start)
    if engine not in ENGINES:
        raise ValueError(f"unknown engine {engine!r}: choose from {', '.join(ENGINES)}")
    costs = prepare(cost, maximize=bool(maximize), exact=exact)
    try:
        parents, u, v, pivots = _run(costs, start, engine, any_tie=False)
    except InfeasibleError as error:
        raise _for_caller(error, costs) from None
    columns = _assignment(parents, costs)
    entries = costs.chosen(columns).tolist()
    objective = math.fsum(entries) if costs.array.dtype.kind == "f" else sum(entries)
    sign = -1 if costs.negated else 1
    u, v = (tuple(_unscaled(sign * x, costs) for x in duals) for duals in (u, v))
    if costs.transposed:
        u, v = v, u
    rows, columns = _pairs(columns, costs)
    return Solution(
        tuple(rows.tolist()), tuple(columns.tolist()), _unscaled(objective, costs), u, v, pivots
    )


def trace(cost: object, *, start: str = DUAL_FOREST) -> Iterator[Pivot]:
    """Yield the reference solver's pivots, lazily, each with the state after it.

    Arithmetic is always exact: a float counts as the rational number it stores. With more rows
    than columns the algorithm runs on the transpose, so the trees are rooted at rows.
    """
    check_start(start)
    costs = prepare(cost, exact=True, scale=False)

    def pivots() -> Iterator[Pivot]:
        try:
            forest = initial_forest(costs.row, costs.shape, start)
            for bare in reference.run(costs, forest):
                pivot = replace(bare, state=forest.state())
                yield pivot.transposed() if costs.transposed else pivot
        except InfeasibleError as error:
            raise _for_caller(error, costs) from None

    return pivots()


def linear_sum_assignment(cost_matrix: Any, maximize: bool = False) -> tuple[Array, Array]:
    """A drop-in for scipy's function, with its error texts. Unlike scipy's, exact on integers."""
    if is_sparse(cost_matrix):
        raise ValueError(
            "expected a matrix (2-D array), got a sparse one: solver.solve takes sparse input"
        )
    if not hasattr(cost_matrix, "__array__"):
        shape = np.shape(cost_matrix)  # raises scipy's error for ragged rows
        if len(shape) != 2:
            raise ValueError(f"expected a matrix (2-D array), got a {len(shape)} array")
    elif (cost_matrix := np.asarray(cost_matrix)).dtype.kind not in "biufO":
        cost_matrix.astype(np.float64, casting="safe")  # raises scipy's TypeError
    try:
        try:
            costs = prepare(cost_matrix, maximize=bool(maximize))
        except TypeError:  # scipy lets numpy convert whatever else a list holds
            costs = prepare(np.array(cost_matrix, dtype=np.float64), maximize=bool(maximize))
        parents = _run(costs, DUAL_FOREST, "auto", any_tie=True)[0]
    except InvalidEntryError:
        raise ValueError("matrix contains invalid numeric entries") from None
    except InfeasibleError:
        raise ValueError("cost matrix is infeasible") from None
    return _pairs(_assignment(parents, costs), costs)


def _run(costs: Costs, start: str, engine: str, *, any_tie: bool) -> Outcome:
    """Return each row's parent, u, v and the pivot count. Both engines give the same answer."""
    m, n = costs.shape
    start = applicable_start(start, costs.row, costs.shape)
    large = m * m * n > SMALL_WORK
    if isinstance(costs, SparseCosts):
        engine = "reference"
    if engine == "auto":
        loaded = sys.modules.get("solver.kernel_driver")
        ready = hasattr(loaded, "is_compiled_for") and loaded.is_compiled_for(costs)  # type: ignore[union-attr]
        engine = "kernel" if large or ready else "reference"
    if engine == "kernel" and costs.array.dtype.kind != "O" and m > 0:
        from solver import kernel_driver

        return kernel_driver.run(costs, start, spread=any_tie, hurry=any_tie and large)
    choose = spreading() if any_tie else lowest_cheapest
    forest: Forest = initial_forest(costs.row, costs.shape, start, choose)
    pivots = sum(1 for _ in reference.run(costs, forest))
    return forest.row_parents(), forest.u, forest.v, pivots


def _assignment(parents: Sequence[int | None], costs: Costs) -> Array:
    """Each row's column. The row that Balinski's start held out takes the one left isolated."""
    if parents and parents[0] is None:
        (spare,) = set(range(costs.shape[1])) - set(parents)
        parents = [spare, *parents[1:]]
    return np.array(parents, dtype=np.intp)


def _pairs(columns: Array, costs: Costs) -> tuple[Array, Array]:
    if costs.transposed:
        order = np.argsort(columns)
        return columns[order], order
    return np.arange(len(columns)), columns


def _unscaled(value: Number, costs: Costs) -> Number:
    if costs.array.dtype.kind == "f":
        return value + 0.0  # always a float, and never -0.0
    if costs.denominator != 1:
        value = Fraction(value, costs.denominator)
    return value.numerator if value.denominator == 1 else value


def _for_caller(error: InfeasibleError, costs: Costs) -> InfeasibleError:
    return InfeasibleError(error.columns, error.rows) if costs.transposed else error
