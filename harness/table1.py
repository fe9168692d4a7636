"""Table 1, computed beside the published figures."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import solver
from proofs.families.catalogue import theorem5

COLUMNS = {"balinski": "Bal", "dual-forest": "DF", "simple-forest": "SF"}  # in the paper's order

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
    *(x for name in (*COLUMNS.values(), "objective") for x in (name, f"{name} (paper)")),
]


@dataclass(frozen=True)
class Row:
    n: int
    objective: int
    pivots: dict[str, int]
    seconds: dict[str, float]

    @property
    def pairs(self) -> dict[str, tuple[int, int]]:
        """Each column's computed and published value."""
        computed = {start: self.pivots[start] for start in COLUMNS} | {"objective": self.objective}
        return {
            key: (x, y) for (key, x), y in zip(computed.items(), PUBLISHED[self.n], strict=True)
        }

    @property
    def differences(self) -> list[str]:
        return [key for key, (computed, published) in self.pairs.items() if computed != published]

    def cells(self, mark: str) -> list[str]:
        return [
            str(self.n),
            *(text for x, y in self.pairs.values() for text in (f"{x}{mark * (x != y)}", str(y))),
        ]

    def to_record(self) -> dict[str, Any]:
        published = {key: value for key, (_, value) in self.pairs.items()}
        return vars(self) | {"published": published, "differences": self.differences}


def sizes(max_n: int) -> list[int]:
    if not min(PUBLISHED) <= max_n <= max(PUBLISHED):
        raise ValueError(
            f"the table runs from n = {min(PUBLISHED)} to {max(PUBLISHED)}, "
            f"so --max-n cannot be {max_n}"
        )
    return [n for n in PUBLISHED if n <= max_n]


def table1(max_n: int = 350, *, check: bool = False) -> Iterator[Row]:
    """Run the kernel from each start on matrix (13), x = 1.

    With `check`, the reference runs too, under the invariants, and must make as many pivots.
    """
    from harness import invariants

    wanted = sizes(max_n)
    solver.solve(theorem5(2), engine="kernel")  # so that no row's time includes compilation
    for n in wanted:
        matrix, pivots, seconds, objectives = theorem5(n), {}, {}, set()
        for start in solver.STARTS:
            began = time.perf_counter()
            solution = solver.solve(matrix, start=start, engine="kernel")
            seconds[start], pivots[start] = time.perf_counter() - began, solution.pivots
            objectives.add(solution.objective)
            if check and (count := invariants.check(matrix, start=start)) != solution.pivots:
                raise AssertionError(
                    f"at n = {n}, "
                    f"the reference makes {count} pivots and the kernel {solution.pivots}"
                )
        if len(objectives) > 1:
            raise AssertionError(
                f"at n = {n}, the starts disagree on the objective: {sorted(objectives)}"
            )
        yield Row(n, objectives.pop(), pivots, seconds)


def to_csv(rows: list[Row]) -> str:
    return "".join(",".join(cells) + "\n" for cells in [HEADINGS, *(row.cells("") for row in rows)])


def to_latex(rows: list[Row]) -> str:
    heading, *body = (
        " & ".join(cells) + r" \\" for cells in [HEADINGS, *(row.cells("$^*$") for row in rows)]
    )
    lines = [
        rf"\begin{{tabular}}{{{'r' * len(HEADINGS)}}}",
        r"\hline",
        heading,
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
    ]
    return "\n".join(["% A star marks a computed value that differs from the paper's.", *lines, ""])
