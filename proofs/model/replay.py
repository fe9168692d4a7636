"""Runs a matrix on the real solver, and says where the run departs from a worst case.

A worst case reaches its start's bound on pivots and meets no tie, either in the initial forest or
at a pivot. Ties are ruled out because they make the bound cheap: a matrix of zeros reaches it.

A matrix that z3 or a formula proposes is believed only after `departure` has run it. The run uses
the reference solver in exact arithmetic, and nothing from the proofs, so it is an independent
check of them. Rows, columns and pivots count from 1, as in the paper.
"""

from collections.abc import Iterable, Sequence

import solver
from proofs.model.logic import Term
from proofs.model.paper import Cell
from solver import reference
from solver.inputs.costs import prepare
from solver.starts import initial_forest


def pivots_in_words(count: int) -> str:
    """Write a count with its noun: "1 pivot", "3 pivots"."""
    return "1 pivot" if count == 1 else f"{count} pivots"


def first_tie(matrix: Sequence[Sequence[Term]], start: str) -> int | None:
    """Return the first row that has two cheapest columns in the initial forest, or None.

    The start hangs each row under its cheapest column, so such a row's parent depends on the tie
    rule. `matrix` is square, and `start` is one of `solver.STARTS`.

    >>> first_tie([[0, 1], [5, 5]], "dual-forest")
    2
    """
    if start == "simple-forest":  # This start gives no row a parent.
        return None
    if start == "balinski":  # Row 1 is held out, and its costs are the first v.
        first_row = 2
        v = matrix[0]
    else:
        first_row = 1
        v = [0] * len(matrix)
    for row in range(first_row, len(matrix) + 1):
        reduced = [cost - dual for cost, dual in zip(matrix[row - 1], v, strict=True)]
        if reduced.count(min(reduced)) > 1:
            return row
    return None


def departure(
    matrix: Sequence[Sequence[Term]],
    start: str = "dual-forest",
    sequence: Iterable[Cell] | None = None,
) -> str | None:
    """Return a sentence that says why the run is not a worst case, or None if the run is one.

    `matrix` is square, and `start` is one of `solver.STARTS`. If `sequence` is given, the run must
    also begin with those entering arcs, in order. The sentence names the first thing to go wrong:
    a tie, an unexpected arc, or too few pivots.

    >>> matrix = [[0, 2, 7], [0, 4, 6], [0, 7, 7]]
    >>> departure(matrix) is None
    True
    >>> departure(matrix, sequence=[(1, 2), (2, 3)])
    'pivot 2 is (2,2), not (2,3)'
    >>> departure([[0, 1], [1, 0]])
    'the run takes 0 pivots, not 1'
    """
    tied_row = first_tie(matrix, start)
    if tied_row is not None:
        return f"row {tied_row} has two cheapest columns at the start"

    costs = prepare(matrix, exact=True)
    forest = initial_forest(costs.row, costs.shape, start)
    expected_arcs = iter(sequence or ())
    count = 0
    # solver.trace would copy the whole state at each pivot, and no state is needed here.
    for pivot in reference.run(costs, forest):
        count += 1
        g, h = (index + 1 for index in pivot.entering)
        if pivot.tie:
            return f"pivot {count}, ({g},{h}), is tied with another arc"
        expected = next(expected_arcs, None)
        if expected is not None and (g, h) != tuple(expected):
            return f"pivot {count} is ({g},{h}), not ({expected[0]},{expected[1]})"

    bound = solver.pivot_bound(len(matrix), start)
    if count != bound:
        return f"the run takes {pivots_in_words(count)}, not {bound}"
    return None
