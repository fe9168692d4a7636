"""Running a matrix on the real solver, and saying where it departs from a worst case."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest

import solver
from proofs.model.logic import Term
from proofs.model.paper import Cell
from solver import reference
from solver.inputs.costs import prepare
from solver.starts import initial_forest


def pivots_in_words(count: int) -> str:
    return f"{count} pivot{'s' * (count != 1)}"


def first_tie(matrix: Sequence[Sequence[Term]], start: str) -> int | None:
    """The first row with two cheapest columns in the initial forest."""
    if start == "simple-forest":
        return None
    v = matrix[0] if start == "balinski" else [0] * len(matrix)
    for i in range(start == "balinski", len(matrix)):
        reduced = [cost - price for cost, price in zip(matrix[i], v, strict=True)]
        if reduced.count(min(reduced)) > 1:
            return i + 1
    return None


def departure(
    matrix: Sequence[Sequence[Term]],
    start: str = "dual-forest",
    sequence: Iterable[Cell] | None = None,
) -> str | None:
    """Why this is not a worst case (that follows `sequence`, if given); None if it is one.

    A worst case reaches the start's bound with no tie, at the start or at any pivot.
    """
    if (row := first_tie(matrix, start)) is not None:
        return f"row {row} has two cheapest columns at the start"
    costs, count = prepare(matrix, exact=True), 0
    pivots = reference.run(costs, initial_forest(costs.row, costs.shape, start))  # with no states
    for pivot, expected in zip_longest(pivots, sequence or ()):
        if pivot is None:
            break
        count += 1
        g, h = pivot.entering[0] + 1, pivot.entering[1] + 1
        if pivot.tie:
            return f"pivot {count}, ({g},{h}), is tied with another arc"
        if expected is not None and (g, h) != tuple(expected):
            return f"pivot {count} is ({g},{h}), not ({expected[0]},{expected[1]})"
    bound = solver.pivot_bound(len(matrix), start)
    return None if count == bound else f"the run takes {pivots_in_words(count)}, not {bound}"
