"""The pivot viewer: a page that steps through a run, with the invariants checked at each step.

The run is recorded here as frames, one for each state, each with the pivot that leaves that state.
templates/viewer.js shows a frame, and works out its reduced costs in BigInt. So every number is
scaled to an integer over one denominator, and is sent as a string, which JavaScript cannot round.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

import solver
from harness.formats import Matrix
from harness.invariants import Checker, InvariantError, checks
from harness.report.rendering import render
from proofs.model import paper
from solver.inputs.costs import Costs, prepare
from solver.starts import initial_forest

MAX_N = 60

JsonObject = dict[str, Any]


def viewer(matrix: Matrix | Any, *, start: str = "dual-forest", title: str = "matrix") -> str:
    """Return the HTML of a page that steps through the run from `start`.

    `matrix` comes from `harness.formats.read`, or is any that `solver.solve` takes. `title` names
    it on the page. An infeasible run is shown as far as it goes.

    Raises ValueError if the matrix is empty, has over 60 rows or columns, or has no initial forest.

    >>> "<h1>Pivots on my costs</h1>" in viewer([[0, 2], [0, 5]], title="my costs")
    True
    """
    source = matrix if isinstance(matrix, Matrix) else Matrix(matrix)
    shape = np.shape(source.numerators)  # a sparse file's `values` would be built in full
    if len(shape) == 2 and (min(shape) < 1 or max(shape) > MAX_N):
        raise ValueError(
            f"the viewer shows from 1 to {MAX_N} rows and columns, not {shape[0]} by {shape[1]}"
        )
    costs = prepare(source.values, exact=True, scale=False)
    integers, scale = _scaled_to_integers(costs)
    labels = [source.row_labels, source.column_labels]
    if costs.transposed:
        labels.reverse()
    data = {
        "costs": [[None if cost == math.inf else str(cost) for cost in row] for row in integers],
        "denominator": str(scale * source.denominator),
        "labels": labels,
        **_record_run(integers, start),
    }
    return render(
        "viewer.html", data=data, title=title, start=start, shape=shape, transposed=costs.transposed
    )


def _scaled_to_integers(costs: Costs) -> tuple[paper.CostRows, int]:
    """Return the costs times their common denominator, with inf if forbidden, and that factor."""
    rows = [costs.row(i) for i in range(costs.shape[0])]
    scale = math.lcm(*(cost.denominator for row in rows for cost in row if cost is not None))
    integers = [[math.inf if cost is None else int(cost * scale) for cost in row] for row in rows]
    return integers, scale


def _record_run(matrix: paper.CostRows, start: str) -> JsonObject:
    """Return the `frames`, and the `objective`, which is None if the matrix is infeasible."""
    try:
        checker = Checker(matrix, start=start)
    except solver.InfeasibleError:
        raise ValueError("there is no forest to show: a row or column has no allowed arc") from None
    checked_at_each_pivot = [*checks.OF_STATE, *checks.OF_PIVOT]
    if checker.follows_x:
        checked_at_each_pivot += checks.OF_X
    n = len(matrix[0])
    arcs_of_x = paper.sequence_x(n)

    costs = prepare(matrix)
    state = initial_forest(costs.row, costs.shape, start).state()
    frames = [_frame(state, _verdicts(checks.OF_STATE, checker.begin()))]
    try:
        for pivot in solver.trace(matrix, start=start):
            assert pivot.state is not None
            state = pivot.state
            predicted = _lemmas_predict(n, *next(arcs_of_x)) if checker.follows_x else None
            frames[-1]["next"] = _pivot_record(pivot, predicted)
            frames.append(_frame(state, _verdicts(checked_at_each_pivot, checker.step(pivot))))
    except solver.InfeasibleError:
        return {"frames": frames, "objective": None}
    frames[-1]["invariants"] |= _verdicts(checks.OF_END, checker.finish())
    return {"frames": frames, "objective": str(sum(state.u) + sum(state.v))}


def _frame(state: solver.State, verdicts: dict[str, str]) -> JsonObject:
    """Return a state as viewer.js reads it. `next` is filled in once a pivot leaves the state."""
    return {
        "parents": [state.row_parent, state.column_parent],
        "supply": _rows_and_columns(state.supply),
        "u": [str(dual) for dual in state.u],
        "v": [str(dual) for dual in state.v],
        "invariants": verdicts,
        "next": None,
    }


def _pivot_record(pivot: solver.Pivot, predicted: JsonObject | None) -> JsonObject:
    return {
        "entering": pivot.entering,
        "leaving": pivot.leaving,
        "stage": pivot.stage,
        "iteration": pivot.iteration,
        "tie": pivot.tie,
        "delta": str(pivot.delta),
        "cut": _rows_and_columns(pivot.cut_off),
        "predicted": predicted,
    }


def _rows_and_columns(nodes: solver.Nodes) -> list[list[int]]:
    return [sorted(nodes.rows), sorted(nodes.columns)]


def _verdicts(checked: Iterable[str], violations: list[InvariantError]) -> dict[str, str]:
    """Map each invariant to its violation's message, or to an empty string if it holds."""
    return dict.fromkeys(checked, "") | {error.invariant: str(error) for error in violations}


def _lemmas_predict(n: int, i: int, j: int) -> JsonObject:
    """Return what Lemmas 1 and 2 say of pivot (i, j) of X, with nodes counted from 0."""

    def members(holds: Callable[[int, int, int], bool]) -> list[int]:
        return [index for index in range(n) if holds(i, j, index + 1)]

    return {
        "cutRows": members(paper.lemma1_row),
        "cutColumns": members(paper.lemma1_column),
        "supplyRows": members(paper.lemma2_row),
        "demandColumns": members(paper.lemma2_column),
    }
