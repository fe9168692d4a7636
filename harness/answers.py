"""Solves a matrix into a plain record: what `epsa solve --json` prints.

An exact answer carries its own proof, as duals or as a witness of infeasibility. With a format and
a version added, it is a certificate for harness.certificate.verify.
"""

import math
from fractions import Fraction
from typing import Any

import solver
from harness import certificate
from harness.storage import plain

SAMPLED_ROWS = 200  # the most that `has_many_ties` reads
TIED_SHARE = 0.03  # of the rows; even so few can make the pivots many


def certify(cost: Any, *, start: str = "dual-forest", maximize: bool = False) -> dict[str, Any]:
    """Solve exactly, and return a certificate for harness.certificate.verify, ready for JSON.

    The arguments are those of `solver.solve`, and so are the errors for a bad matrix. An infeasible
    matrix is no error here: its certificate has the status "infeasible".

    >>> cost = [[4, 2], [3, Fraction(1, 2)]]
    >>> proof = certify(cost)
    >>> proof["status"], proof["objective"], proof["assignment"]
    ('optimal', '9/2', [[0, 0], [1, 1]])
    >>> certificate.verify(cost, proof)
    """
    return as_certificate(answer(cost, start=start, maximize=maximize, denominator=1, exact=True))


def as_certificate(exact_answer: dict[str, Any]) -> dict[str, Any]:
    """Add the certificate's format and version to what `answer` gave with `exact=True`."""
    return {"format": certificate.FORMAT, "version": certificate.VERSION, **exact_answer}


def answer(
    cost: Any, *, start: str, maximize: bool, denominator: int, exact: bool, engine: str = "auto"
) -> dict[str, Any]:
    """Solve the matrix `cost` / `denominator`. The other arguments are those of `solver.solve`.

    The record has the `shape`, `maximize`, `status`, `objective`, `assignment` and `pivots`. An
    optimal one adds the duals `u` and `v`, and an infeasible one its `rows` and `columns`.

    >>> answer([[15]], start="dual-forest", maximize=False, denominator=10, exact=True)["objective"]
    '3/2'
    """
    try:
        solution = solver.solve(cost, start=start, maximize=maximize, exact=exact, engine=engine)
    except solver.InfeasibleError as error:
        outcome = _infeasible(error)
    else:
        outcome = _optimal(solution, denominator)
    return {"shape": _shape(cost), "maximize": maximize, **outcome}


def has_many_ties(cost: Any, *, maximize: bool) -> bool:
    """Whether many rows of an array, or of `Arcs`, have their best cost more than once.

    A large matrix is judged by a sample of its rows.

    >>> import numpy as np
    >>> scores = np.array([[1, 1, 2], [1, 1, 3]])
    >>> has_many_ties(scores, maximize=False), has_many_ties(scores, maximize=True)
    (True, False)
    """
    row_count, _ = cost.shape
    sample = range(0, row_count, row_count // SAMPLED_ROWS + 1)
    best = max if maximize else min
    tied = 0
    for i in sample:
        allowed = _allowed_costs(cost, i)
        if allowed and allowed.count(best(allowed)) > 1:
            tied += 1
    return tied > TIED_SHARE * len(sample)


def _allowed_costs(cost: Any, row: int) -> list[Any]:
    if isinstance(cost, solver.Arcs):
        first, end = cost.rows.searchsorted([row, row + 1])
        entries = cost.costs[first:end]
    else:
        entries = cost[row]
    return [entry for entry in entries.tolist() if entry not in (None, math.inf, -math.inf)]


def _optimal(solution: solver.Solution, denominator: int) -> dict[str, Any]:
    def number(value: Any) -> Any:
        return plain(value if denominator == 1 else Fraction(value, denominator))

    return {
        "status": "optimal",
        "objective": number(solution.objective),
        "assignment": [list(pair) for pair in zip(solution.rows, solution.columns, strict=True)],
        "pivots": solution.pivots,
        "u": [number(dual) for dual in solution.u],
        "v": [number(dual) for dual in solution.v],
    }


def _infeasible(error: solver.InfeasibleError) -> dict[str, Any]:
    return {
        "status": "infeasible",
        "objective": None,
        "assignment": [],
        "pivots": None,
        "rows": list(error.rows),
        "columns": list(error.columns),
    }


def _shape(cost: Any) -> list[int]:
    if hasattr(cost, "shape"):
        return [int(size) for size in cost.shape]
    if len(cost) == 0:
        return [0, 0]
    return [len(cost), len(cost[0])]
