"""The paper's Table 1, computed beside the published figures.

The table gives the pivots that each of three algorithms takes on the paper's matrix (13), which
is `theorem5` here, and the optimum. Every value of ours comes from a run of the solver; the
published figures serve only for comparison.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import solver
from epsa_harness.failures import DisagreementError
from harness import invariants
from proofs.families.catalogue import theorem5

# Each start with the heading of its column, in the paper's order.
COLUMNS = {"balinski": "Bal", "dual-forest": "DF", "simple-forest": "SF"}

# Papamanthou, Paparrizos, Samaras and Stergiou (2008), Table 1. n: Bal, DF, SF, objective.
PUBLISHED = {
    25: (253, 300, 324, 5200),
    50: (1128, 1225, 1275, 41650),
    75: (2628, 2775, 2850, 140600),
    100: (4753, 4950, 5050, 333300),
    125: (7503, 7750, 7875, 651000),
    150: (10878, 11175, 11325, 1124950),
    175: (14878, 15225, 15399, 1786400),
    200: (19503, 19900, 20099, 2666600),
    225: (24753, 25200, 25425, 3796800),
    250: (30628, 31125, 31374, 5208250),
    275: (37128, 37675, 37949, 6932200),
    300: (44253, 44850, 45149, 8999900),
    325: (52003, 52650, 52975, 11442600),
    350: (60378, 61075, 61425, 14291550),
}
HEADINGS = [
    "n",
    *("Bal", "Bal (paper)"),
    *("DF", "DF (paper)"),
    *("SF", "SF (paper)"),
    *("objective", "objective (paper)"),
]


class Comparison(NamedTuple):
    computed: int
    published: int


@dataclass(frozen=True)
class Row:
    """The results at one size. `pivots` and the kernel's `seconds` are by start.

    >>> row = Row(25, 5200, {"balinski": 253, "dual-forest": 300, "simple-forest": 325}, {})
    >>> row.differences
    ['simple-forest']
    >>> row.cells("*")
    ['25', '253', '253', '300', '300', '325*', '324', '5200', '5200']
    """

    n: int
    objective: int
    pivots: dict[str, int]
    seconds: dict[str, float]

    @property
    def pairs(self) -> dict[str, Comparison]:
        """The computed and the published value, for each start and for "objective"."""
        *published_pivots, published_objective = PUBLISHED[self.n]
        pairs = {
            start: Comparison(self.pivots[start], published)
            for start, published in zip(COLUMNS, published_pivots, strict=True)
        }
        pairs["objective"] = Comparison(self.objective, published_objective)
        return pairs

    @property
    def differences(self) -> list[str]:
        """The keys of `pairs` at which our value is not the paper's."""
        return [key for key, pair in self.pairs.items() if pair.computed != pair.published]

    def cells(self, mark: str) -> list[str]:
        """The text under each of HEADINGS, with `mark` after a value that is not the paper's."""
        cells = [str(self.n)]
        for computed, published in self.pairs.values():
            cells.append(str(computed) if computed == published else f"{computed}{mark}")
            cells.append(str(published))
        return cells

    def to_record(self) -> dict[str, Any]:
        """The row as `epsa table1 --json` prints it."""
        return {
            "n": self.n,
            "objective": self.objective,
            "pivots": self.pivots,
            "seconds": self.seconds,
            "published": {key: pair.published for key, pair in self.pairs.items()},
            "differences": self.differences,
        }


def sizes(max_n: int) -> list[int]:
    """Return the table's sizes up to `max_n`. Raises ValueError if that is outside the table.

    >>> sizes(80)
    [25, 50, 75]
    """
    if not min(PUBLISHED) <= max_n <= max(PUBLISHED):
        raise ValueError(
            f"the table runs from n = {min(PUBLISHED)} to {max(PUBLISHED)}, "
            f"so --max-n cannot be {max_n}"
        )
    return [n for n in PUBLISHED if n <= max_n]


def table1(max_n: int = 350, *, check: bool = False) -> Iterator[Row]:
    """Yield a Row for each size up to `max_n`: the kernel from each start on matrix (13), x = 1.

    With `check`, the reference runs too, under the invariants, and must make as many pivots. Raises
    ValueError if `max_n` is outside the table, and DisagreementError if any two runs disagree.

    >>> [(row.n, row.pivots["dual-forest"], row.objective) for row in table1(50)]
    [(25, 300, 5200), (50, 1225, 41650)]
    """
    wanted = sizes(max_n)
    solver.solve(theorem5(2), engine="kernel")  # so that no row's time includes compilation
    for n in wanted:
        yield _compute_row(n, check=check)


def _compute_row(n: int, *, check: bool) -> Row:
    matrix = theorem5(n)
    pivots = {}
    seconds = {}
    objectives = set()
    for start in solver.STARTS:
        began = time.perf_counter()
        solution = solver.solve(matrix, start=start, engine="kernel")
        seconds[start] = time.perf_counter() - began
        pivots[start] = solution.pivots
        objectives.add(solution.objective)
        if check:
            reference_pivots = invariants.check(matrix, start=start)
            if reference_pivots != solution.pivots:
                raise DisagreementError(
                    f"at n = {n}, the reference makes {reference_pivots} pivots "
                    f"and the kernel {solution.pivots}"
                )
    if len(objectives) > 1:
        raise DisagreementError(
            f"at n = {n}, the starts disagree on the objective: {sorted(objectives)}"
        )
    return Row(n, objectives.pop(), pivots, seconds)


def to_csv(rows: list[Row]) -> str:
    """Write the rows under HEADINGS. No value is marked, so each cell is a number."""
    lines = [HEADINGS, *(row.cells(mark="") for row in rows)]
    return "".join(",".join(cells) + "\n" for cells in lines)


def to_latex(rows: list[Row]) -> str:
    """Write the rows as a `tabular`, with a star on each value that is not the paper's."""

    def line(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    alignment = "r" * len(HEADINGS)
    lines = [
        "% A star marks a computed value that differs from the paper's.",
        r"\begin{tabular}{" + alignment + "}",
        r"\hline",
        line(HEADINGS),
        r"\hline",
        *(line(row.cells(mark="$^*$")) for row in rows),
        r"\hline",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"
