"""The report: one page with each claim's verdict, the paper's Table 1 and the matrix families.

This module gathers the values, and scales the plots and heat maps. templates/report.html lays them
out, with no script.
"""

import math
import platform
from collections.abc import Sequence
from importlib import metadata
from typing import TYPE_CHECKING, NamedTuple

from harness import table1
from harness.report.rendering import render
from proofs.families import catalogue

if TYPE_CHECKING:
    from proofs.ledger import Result

HEAT_MAP_N = 12  # the size at which each family is drawn
MAX_Y_STEPS = 5  # the most intervals between the ticks of a plot's y axis
PACKAGES = ("epsa-harness", "z3-solver", "sympy", "numpy", "numba")


class Tick(NamedTuple):
    position: float
    label: str


class Plot(NamedTuple):
    """Curves against n. Every position runs from 0 to 1 along its axis."""

    title: str
    series: dict[str, list[tuple[float, float]]]
    x_ticks: list[Tick]
    y_ticks: list[Tick]


class HeatMapCell(NamedTuple):
    cost: int
    shade: float  # 1 for the matrix's largest cost


def report(results: "Sequence[Result]", rows: Sequence[table1.Row]) -> str:
    """Return the HTML of a page for a referee.

    `results` come from `proofs.ledger.check`, and `rows`, of which there must be at least one, from
    `harness.table1.table1`. The catalogue's worst cases are decided here, which takes some seconds.
    `epsa report` passes every claim and the whole table; this example takes one claim and one row.

    >>> from proofs import ledger
    >>> results = list(ledger.check(ledger.select(["condition12"])))
    >>> page = report(results, list(table1.table1(max_n=25)))
    >>> "1 proved, 0 refuted, 0 unknown" in page
    True
    """
    # These load z3, which the viewer in this package must not wait for.
    from proofs import ledger, model
    from proofs.export import notation

    groups: dict[str, list[Result]] = {}
    formal = {}
    for result in results:
        groups.setdefault(result.claim.group, []).append(result)
        formal[result.claim.id] = [notation.describe(statement) for statement in result.statements]
    return render(
        "report.html",
        results=results,
        groups=groups,
        slips=ledger.SLIPS,
        tally=ledger.tally(results),
        formal=formal,
        axioms=[(axiom.name, notation.text(axiom.formula)) for axiom in model.MODEL],
        legend=notation.LEGEND,
        rows=rows,
        headings=table1.HEADINGS,
        plots=_plots(rows),
        families=catalogue.FAMILIES,
        scopes=catalogue.proof_scopes(),
        heat_map_n=HEAT_MAP_N,
        heat_maps={family: _heat_map(family) for family in catalogue.FAMILIES},
        versions=_versions(),
    )


def _versions() -> dict[str, str]:
    versions = {"Python": platform.python_version()}
    for package in PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            versions[package] = "not installed"
    return versions


def _plots(rows: Sequence[table1.Row]) -> list[Plot]:
    sizes = [row.n for row in rows]
    pivots: dict[str, list[float]] = {}
    milliseconds = {}
    for start, name in table1.COLUMNS.items():
        pivots[name] = [row.pivots[start] for row in rows]
        milliseconds[name] = [1000 * row.seconds[start] for row in rows]
    return [_plot("Pivots", sizes, pivots), _plot("Kernel time, ms", sizes, milliseconds)]


def _plot(title: str, sizes: list[int], values_by_name: dict[str, list[float]]) -> Plot:
    largest_n = sizes[-1]
    x_step = 25 if largest_n < 200 else 50
    highest = max(max(values) for values in values_by_name.values())
    y_step = _round_step(highest)
    y_step_count = math.ceil(highest / y_step)
    top = y_step * y_step_count

    series = {
        name: [(n / largest_n, value / top) for n, value in zip(sizes, values, strict=True)]
        for name, values in values_by_name.items()
    }
    x_ticks = [Tick(n / largest_n, str(n)) for n in range(0, largest_n + 1, x_step)]
    y_values = [count * y_step for count in range(y_step_count + 1)]
    y_ticks = [Tick(value / top, f"{value:,g}") for value in y_values]
    return Plot(title, series, x_ticks, y_ticks)


def _round_step(highest: float) -> float:
    """Return the least of 1, 2 or 5 times a power of ten that reaches `highest` in MAX_Y_STEPS."""
    power_of_ten: float = 10 ** math.floor(math.log10(highest / MAX_Y_STEPS))
    for factor in (1, 2, 5):
        step = factor * power_of_ten
        if MAX_Y_STEPS * step >= highest:
            return step
    return 10 * power_of_ten


def _heat_map(family: str) -> list[list[HeatMapCell]]:
    matrix = catalogue.generate(family, HEAT_MAP_N)
    largest = matrix.max()
    return [
        [HeatMapCell(cost, round(cost / largest, 3)) for cost in row] for row in matrix.tolist()
    ]
