"""The solver beside scipy, lap and lapjv."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import solver
from benchmarks.timing import Ratio, against, best_times
from harness import invariants
from proofs.families import catalogue
from solver.costs import Array

# family -> whether all pivots are made (by `solve`), and the targets against scipy and the fastest
CASES = {
    "uniform": (False, 0.5, 1.0),
    "uniform floats": (False, 0.5, 1.0),
    "geometric": (False, 0.5, 1.0),
    "two-cost": (False, 1.0, None),
    "constant": (False, 1.0, None),
    "theorem5": (True, 1.0, None),
    "machol-wien": (True, 1.0, None),
}


def _matrix(name: str, n: int) -> Array:
    if name == "constant":
        return np.ones((n, n), np.int64)
    return (
        np.random.default_rng(0).random((n, n))
        if name == "uniform floats"
        else catalogue.generate(name, n)
    )


def peers() -> Iterator[Ratio]:
    for n in (1000, 4000):
        for name, (all_pivots, of_scipy, of_fastest) in CASES.items():
            if n > 1000 and all_pivots:
                continue  # each peer would take half a minute
            times, wrong = _race(_matrix(name, n), all_pivots)
            ours, label = (
                times.pop("ours"),
                f"{'solve' if all_pivots else 'linear_sum_assignment'}, {name}, n = {n}",
            )
            note = ", ".join(
                f"{x} {1000 * t:.1f} ms{' (not optimal)' * (x in wrong)}"
                for x, t in {"ours": ours, **times}.items()
            )
            yield Ratio(
                f"{label} / scipy", ours / times["scipy"], of_scipy if n == 1000 else None, note
            )
            yield Ratio(
                f"{label} / fastest peer",
                ours / min(times.values()),
                of_fastest if n == 1000 else None,
            )


def _race(matrix: Array, all_pivots: bool) -> tuple[dict[str, float], list[str]]:
    """Each peer gets float64, which is what it works in, so conversion is not charged to it."""
    import lap
    import lapjv
    from scipy.optimize import linear_sum_assignment

    floats, n = matrix.astype(float), len(matrix)

    def every_pivot() -> tuple[int, ...]:
        solution = solver.solve(matrix)
        assert solution.pivots == solver.pivot_bound(n)
        return solution.columns

    contenders: dict[str, Callable[[], object]] = {
        "ours": every_pivot if all_pivots else lambda: solver.linear_sum_assignment(matrix)[1],
        "scipy": lambda: linear_sum_assignment(floats)[1],
        "lap": lambda: lap.lapjv(floats)[1],
        "lapjv": lambda: lapjv.lapjv(floats)[0],
    }
    answers = {name: np.asarray(run()) for name, run in contenders.items()}  # also the warm-up
    costs = {name: matrix[np.arange(n), columns].sum() for name, columns in answers.items()}
    wrong = [
        name
        for name in costs
        if len(set(answers[name])) < n or abs(costs[name] - costs["scipy"]) > 1e-9
    ]
    assert "ours" not in wrong
    return best_times(contenders, rounds=9, budget=5), wrong


def memory() -> Iterator[Ratio]:
    """The kernel allocates through numpy only, so tracemalloc sees all of it."""
    for dtype in (np.int64, np.float64):
        peaks = []
        for n in (1000, 2000):
            matrix = catalogue.generate("uniform", n).astype(dtype)
            solver.solve(matrix)
            tracemalloc.start()
            solver.solve(matrix, maximize=True)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        note = f"{peaks[1] / matrix.nbytes:.1%} of the matrix"
        yield Ratio(
            f"memory beyond a {dtype.__name__} matrix, n = 2000 / n = 1000",
            peaks[1] / peaks[0],
            2.5,
            note,
        )


def reference() -> Iterator[Ratio]:
    runs = {
        n: partial(solver.solve, catalogue.theorem5(n), engine="reference")
        for n in (100, 200, 350, 400)
    }
    yield against("reference on (13), n = 200 / n = 100", runs[200], runs[100], 9)
    yield against("reference on (13), n = 400 / n = 200", runs[400], runs[200], 9, rounds=3)
    checked = partial(invariants.check, catalogue.theorem5(350))
    yield against(
        "every invariant at every pivot, n = 350 / the reference alone",
        checked,
        runs[350],
        None,
        rounds=1,
    )
