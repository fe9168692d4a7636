"""Solving a matrix into a plain record, which is also its certificate."""

from fractions import Fraction
from typing import Any

import solver
from harness import certificate
from harness.storage import plain


def certify(cost: Any, *, start: str = "dual-forest", maximize: bool = False) -> dict[str, Any]:
    """Solve exactly, and return a certificate for harness.certificate.verify, ready for JSON."""
    return as_certificate(answer(cost, start=start, maximize=maximize, denominator=1, exact=True))


def as_certificate(exact_answer: dict[str, Any]) -> dict[str, Any]:
    return {"format": certificate.FORMAT, "version": certificate.VERSION, **exact_answer}


def answer(
    cost: Any, *, start: str, maximize: bool, denominator: int, exact: bool, engine: str = "auto"
) -> dict[str, Any]:
    """The answer for `cost` / `denominator`."""

    def number(value: Any) -> Any:
        return plain(value if denominator == 1 else Fraction(value, denominator))

    record: dict[str, Any]
    try:
        found = solver.solve(cost, start=start, maximize=maximize, exact=exact, engine=engine)
    except solver.InfeasibleError as error:
        record = {"status": "infeasible", "objective": None, "assignment": [], "pivots": None}
        record |= {"rows": list(error.rows), "columns": list(error.columns)}
    else:
        record = {
            "status": "optimal",
            "objective": number(found.objective),
            "assignment": [list(pair) for pair in zip(found.rows, found.columns, strict=True)],
            "pivots": found.pivots,
            "u": [number(x) for x in found.u],
            "v": [number(x) for x in found.v],
        }
    shape = cost.shape if hasattr(cost, "shape") else (len(cost), len(cost[0]) if len(cost) else 0)
    return {"shape": list(map(int, shape)), "maximize": maximize, **record}
