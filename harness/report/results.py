"""The report's data: the ledger, Table 1 and the families."""

import math
import platform
from collections.abc import Sequence
from importlib import metadata
from typing import TYPE_CHECKING, Any

from harness import table1
from harness.report.rendering import render
from proofs.families import catalogue

if TYPE_CHECKING:
    from proofs.ledger import Result

HEAT_MAP_N = 12
PACKAGES = ("epsa-harness", "z3-solver", "sympy", "numpy", "numba")


def report(results: "Sequence[Result]", rows: Sequence[table1.Row]) -> str:
    """One page for a referee, from ledger.check() and table1()."""
    from proofs import ledger, model
    from proofs.export import notation

    groups: dict[str, list[Result]] = {}
    for result in results:
        groups.setdefault(result.claim.group, []).append(result)
    return render(
        "report.html",
        results=results,
        groups=groups,
        slips=ledger.SLIPS,
        tally=ledger.tally(results),
        formal={x.claim.id: list(map(notation.describe, x.statements)) for x in results},
        axioms=[(x.name, notation.text(x.formula)) for x in model.MODEL],
        legend=notation.LEGEND,
        rows=rows,
        headings=table1.HEADINGS,
        plots=[
            _plot(
                "Pivots",
                {name: [row.pivots[x] for row in rows] for x, name in table1.COLUMNS.items()},
                rows,
            ),
            _plot(
                "Kernel time, ms",
                {
                    name: [1000 * row.seconds[x] for row in rows]
                    for x, name in table1.COLUMNS.items()
                },
                rows,
            ),
        ],
        families=catalogue.FAMILIES,
        scopes=catalogue.proof_scopes(),
        heat_maps={name: _shades(name) for name in catalogue.FAMILIES},
        versions={"Python": platform.python_version()}
        | {name: _version(name) for name in PACKAGES},
    )


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"


def _plot(title: str, series: dict[str, list[float]], rows: Sequence[table1.Row]) -> dict[str, Any]:
    """Points and ticks, scaled to 0..1."""
    highest, last = max(map(max, series.values())), rows[-1].n
    step = next(
        x
        for k in (1, 2, 5, 10)
        if 5 * (x := k * 10 ** math.floor(math.log10(highest / 5))) >= highest
    )
    top = step * math.ceil(highest / step)
    return {
        "title": title,
        "series": {
            name: [(row.n / last, y / top) for row, y in zip(rows, ys, strict=True)]
            for name, ys in series.items()
        },
        "x_ticks": [(n / last, n) for n in range(0, last + 1, 25 if last < 200 else 50)],
        "y_ticks": [(k * step / top, f"{k * step:,g}") for k in range(round(top / step) + 1)],
    }


def _shades(name: str) -> list[list[tuple[int, float]]]:
    matrix = catalogue.generate(name, HEAT_MAP_N)
    return [[(x, round(x / matrix.max(), 3)) for x in row] for row in matrix.tolist()]
