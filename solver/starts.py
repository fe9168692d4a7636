"""The three initial forests. They are all that differs between the algorithms of Table 1."""

from collections.abc import Callable, Sequence

from solver.forest import Forest
from solver.records import InfeasibleError, Number

DUAL_FOREST, BALINSKI, SIMPLE_FOREST = STARTS = ("dual-forest", "balinski", "simple-forest")

Row = Sequence[Number | None]  # None marks a forbidden arc
Choice = Callable[[dict[int, Number]], int]  # picks a row's parent, given its reduced costs


def check_start(start: str) -> None:
    if start not in STARTS:
        raise ValueError(f"unknown start {start!r}: choose from {', '.join(STARTS)}")


def pivot_bound(n: int, start: str = DUAL_FOREST) -> int:
    """The most pivots that `start` can take on an n by n matrix."""
    check_start(start)
    stages = max(n + {DUAL_FOREST: -1, BALINSKI: -2, SIMPLE_FOREST: 0}[start], 0)
    return stages * (stages + 1) // 2


def applicable_start(start: str, row: Callable[[int], Row], shape: tuple[int, int]) -> str:
    """Balinski's start needs a square matrix with a full first row; else the dual forest serves."""
    check_start(start)
    if start == BALINSKI and not (shape[0] == shape[1] > 0 and None not in row(0)):
        return DUAL_FOREST
    return start


def lowest_cheapest(reduced: dict[int, Number]) -> int:
    return min(reduced, key=lambda column: (reduced[column], column))


def spreading() -> Choice:
    """A tie rule that prefers a column not yet taken, so a constant matrix needs no pivot."""
    taken: set[int] = set()

    def choose(reduced: dict[int, Number]) -> int:
        best = min(reduced, key=lambda column: (reduced[column], column in taken, column))
        taken.add(best)
        return best

    return choose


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
            parents[i] = column = choose(reduced)
            u[i] = reduced[column]  # (7), which the paper prints with v_j for u_i
    return Forest(u, v, parents, held_out=0 if start == BALINSKI else None)
