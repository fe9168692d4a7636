"""The pivot viewer's data: one frame for each state, with the pivot that leaves it."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

import solver
from harness.formats import Matrix
from harness.invariants import Checker, InvariantError, checks
from harness.report.rendering import render
from proofs.model import paper as s
from solver.inputs.costs import prepare
from solver.starts import initial_forest

MAX_N = 60


def viewer(matrix: Matrix | Any, *, start: str = "dual-forest", title: str = "matrix") -> str:
    """A page that steps through the run. `matrix` was read, or is any that `solve` takes."""
    source = matrix if isinstance(matrix, Matrix) else Matrix(matrix)
    shape = np.shape(source.numerators)  # a sparse file's `values` would be built in full
    if len(shape) == 2 and not 1 <= min(shape) <= max(shape) <= MAX_N:
        raise ValueError(
            f"the viewer shows from 1 to {MAX_N} rows and columns, not {shape[0]} by {shape[1]}"
        )
    costs = prepare(source.values, exact=True, scale=False)
    rows = [costs.row(i) for i in range(costs.shape[0])]
    # The page computes reduced costs in BigInt, so every number is an integer over one denominator.
    scale = math.lcm(*(x.denominator for row in rows for x in row if x is not None))
    whole = [[math.inf if x is None else int(x * scale) for x in row] for row in rows]
    labels = [source.row_labels, source.column_labels]
    data = {
        "costs": [[None if x == math.inf else str(x) for x in row] for row in whole],
        "denominator": str(scale * source.denominator),
        "labels": labels[::-1] if costs.transposed else labels,
        **_run(whole, start),
    }
    return render(
        "viewer.html", data=data, title=title, start=start, shape=shape, transposed=costs.transposed
    )


def _run(whole: s.CostRows, start: str) -> dict[str, Any]:
    costs, n = prepare(whole), len(whole[0])
    try:
        checker = Checker(whole, start=start)
    except solver.InfeasibleError:
        raise ValueError("there is no forest to show: a row or column has no allowed arc") from None
    of_pivot = [*checks.OF_PIVOT, *(checks.OF_X if checker.follows_x else ())]
    first = initial_forest(costs.row, costs.shape, start).state()
    frames = [_frame(first, list(checks.OF_STATE), checker.begin())]
    due, on_x = s.sequence_x(n), checker.follows_x
    try:
        for pivot in solver.trace(whole, start=start):
            assert pivot.state is not None
            frames[-1]["next"] = {
                **{
                    key: getattr(pivot, key)
                    for key in ("entering", "leaving", "stage", "iteration", "tie")
                },
                "delta": str(pivot.delta),
                "cut": list(map(sorted, pivot.cut_off)),
                "predicted": _predicted(n, *next(due)) if on_x else None,
            }
            frames.append(_frame(pivot.state, [*checks.OF_STATE, *of_pivot], checker.step(pivot)))
    except solver.InfeasibleError:
        return {"frames": frames, "objective": None}
    frames[-1]["invariants"] |= _states(list(checks.OF_END), checker.finish())
    return {
        "frames": frames,
        "objective": str(sum(map(Fraction, frames[-1]["u"] + frames[-1]["v"]))),
    }


def _frame(
    state: solver.State, names: list[str], violations: list[InvariantError]
) -> dict[str, Any]:
    return {
        "parents": [state.row_parent, state.column_parent],
        "supply": list(map(sorted, state.supply)),
        "u": list(map(str, state.u)),
        "v": list(map(str, state.v)),
        "invariants": _states(names, violations),
        "next": None,
    }


def _states(names: list[str], violations: list[InvariantError]) -> dict[str, str]:
    """An empty string where the invariant holds."""
    return dict.fromkeys(names, "") | {error.invariant: str(error) for error in violations}


def _predicted(n: int, i: int, j: int) -> list[list[int]]:
    """T*'s rows and columns by Lemma 1; F^S's rows and F^D's columns by Lemma 2."""
    tests = (s.lemma1_row, s.lemma1_column, s.lemma2_row, s.lemma2_column)
    return [[k for k in range(n) if holds(i, j, k + 1)] for holds in tests]
