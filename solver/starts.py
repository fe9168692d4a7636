"""The three initial forests. They are all that differs between the algorithms of Table 1.

- The dual forest start sets v = 0, and hangs each row under its cheapest column.
- Balinski's start takes v from the first row, and hangs each other row under the column with its
  least c_ij - v_j. The first row is held out: it takes whichever column is left at the end.
- The simple forest start has no arcs, and all its duals are 0.
"""

from collections.abc import Callable, Sequence

from solver.forest import Forest
from solver.records import InfeasibleError, Number

DUAL_FOREST = "dual-forest"
BALINSKI = "balinski"
SIMPLE_FOREST = "simple-forest"
STARTS = (DUAL_FOREST, BALINSKI, SIMPLE_FOREST)

Row = Sequence[Number | None]  # None marks a forbidden arc
Choice = Callable[[dict[int, Number]], int]  # picks a row's parent, given its reduced costs


def check_start(start: str) -> None:
    if start not in STARTS:
        raise ValueError(f"unknown start {start!r}: choose from {', '.join(STARTS)}")


def pivot_bound(n: int, start: str = DUAL_FOREST) -> int:
    """The most pivots that the algorithm can take on an n by n matrix.

    Args:
        n: The number of rows, and of columns.
        start: One of `STARTS`.

    Raises:
        ValueError: If there is no such start.

    >>> pivot_bound(4), pivot_bound(4, "balinski"), pivot_bound(4, "simple-forest")
    (6, 3, 10)
    """
    check_start(start)
    # A stage gives one more column a child, and the k-th stage takes at most k pivots.
    if start == SIMPLE_FOREST:
        stages = n
    elif start == DUAL_FOREST:
        stages = n - 1
    else:
        stages = n - 2
    stages = max(stages, 0)
    return stages * (stages + 1) // 2


def applicable_start(start: str, row: Callable[[int], Row], shape: tuple[int, int]) -> str:
    """Balinski's start needs a square matrix with a full first row; else the dual forest serves."""
    check_start(start)
    if start == BALINSKI and not (shape[0] == shape[1] > 0 and None not in row(0)):
        return DUAL_FOREST
    return start


def lowest_cheapest(reduced: dict[int, Number]) -> int:
    return min(reduced, key=lambda column: (reduced[column], column))


def initial_forest(
    row: Callable[[int], Row], shape: tuple[int, int], start: str, choose: Choice = lowest_cheapest
) -> Forest:
    """Line 1 of Algorithm 1, for a matrix with no more rows than columns."""
    m, n = shape
    start = applicable_start(start, row, shape)
    u: list[Number] = [0] * m
    v: list[Number] = list(row(0)) if start == BALINSKI else [0] * n
    parents: list[int | None] = [None] * m
    if start != SIMPLE_FOREST:
        for i in range(1 if start == BALINSKI else 0, m):
            reduced = {j: cost - v[j] for j, cost in enumerate(row(i)) if cost is not None}
            if not reduced:
                raise InfeasibleError([i], [])
            column = choose(reduced)
            parents[i] = column
            u[i] = reduced[column]  # (7), which the paper prints with v_j for u_i
    return Forest(u, v, parents, held_out=0 if start == BALINSKI else None)
