"""The solver beside scipy, lap, lapjv and OR-Tools. Within a process, times are CPU times."""

import math
import os
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

import solver
from benchmarks.timing import Ratio, against, best_times, python
from harness import invariants
from proofs.families import catalogue
from solver.inputs.costs import Array

Solver = Callable[[Any], Any]
Targets = tuple[float | None, float | None]  # against scipy, and against the fastest peer

# Each takes what the function of that name returns, and gives the rows and columns.
PAIRS: dict[str, Solver] = {
    "solve": lambda found: (list(found.rows), list(found.columns)),
    "lap": lambda found: (np.flatnonzero(found[1] >= 0), found[1][found[1] >= 0]),
    "lapjv": lambda found: (np.arange(len(found[0])), found[0]),
}


def _matrices(name: str, m: int, n: int, count: int = 1) -> list[Array]:
    random = np.random.default_rng(0)

    def distances() -> Array:
        a, b = random.random((m, 1, 2)), random.random((n, 2))
        return np.asarray(np.linalg.norm(a - b, axis=2))

    made: dict[str, Callable[[], Array]] = {
        "uniform floats": lambda: random.random((m, n)),
        "distances": distances,
        "gated": lambda: np.where((d := distances()) < 1 / math.sqrt(n), d, 1e5),
        "constant": lambda: np.ones((m, n), np.int64),
    }
    return [made[name]() if name in made else catalogue.generate(name, n) for _ in range(count)]


def _race(
    label: str,
    stream: Sequence[Any],
    ours: Mapping[str, Targets],
    peers: Mapping[str, Solver],
    theirs: Sequence[Any] | None = None,
    budget: float = 2,
) -> Iterator[Ratio]:
    """Every answer is checked. The peers get `theirs`, the stream in the form they work in."""
    for number in (1, 1.0):
        solver.solve([[number]], engine="kernel")
    solvers = {name: getattr(solver, name) for name in ours} | dict(peers)
    answers: dict[str, list[Any]] = {}

    def run(name: str) -> None:
        answers[name] = list(map(solvers[name], stream if name in ours else theirs or stream))

    runs = {name: partial(run, name) for name in solvers}
    times = best_times(runs, rounds=9, budget=budget, clock=time.process_time)
    totals = {
        name: [
            math.fsum(costs[PAIRS.get(name, tuple)(answer)].tolist())
            for costs, answer in zip(stream, answers[name], strict=True)
        ]
        for name in solvers
    }
    wrong = [x for x in totals if not np.allclose(totals[x], totals["scipy"], 1e-13, 1e-9)]
    assert not set(wrong) & set(ours)
    note = ", ".join(
        f"{name} {1000 * seconds / len(stream):.3g} ms{' (not optimal)' * (name in wrong)}"
        for name, seconds in times.items()
    )
    fastest = min(times[name] for name in peers if name not in wrong)
    for name, (of_scipy, of_fastest) in ours.items():
        yield Ratio(f"{name}, {label} / scipy", times[name] / times["scipy"], of_scipy, note)
        if len(peers) > 1:
            yield Ratio(f"{name}, {label} / fastest peer", times[name] / fastest, of_fastest)
        note = ""


def _dense(
    name: str, m: int, n: int, ours: Mapping[str, Targets], count: int = 1
) -> Iterator[Ratio]:
    import lap
    import lapjv
    from scipy.optimize import linear_sum_assignment

    peers: dict[str, Solver] = {"scipy": linear_sum_assignment}
    if m == n:  # lap pads any other shape to a square, and lapjv refuses it
        peers |= {"lap": lap.lapjv, "lapjv": lapjv.lapjv}
    if name == "gated":
        peers.pop("lapjv", None)  # it takes a thousand times as long, and is then wrong
    stream = _matrices(name, m, n, count)
    yield from _race(f"{name}, {m} by {n}", stream, ours, peers, [x.astype(float) for x in stream])


def small() -> Iterator[Ratio]:
    """Streams of different matrices, so that the processor cannot learn one's branches."""
    targets = {(5, 5): None, (8, 8): 4, (30, 30): 1.5, (100, 100): 1, (300, 300): 1}
    for (m, n), target in (targets | {(300, 12): 1.5, (12, 300): 1.5}).items():
        for name in ("uniform floats", "distances", "gated"):
            ours = {"linear_sum_assignment": (target, None), "solve": (None, None)}
            yield from _dense(name, m, n, ours, count=min(1000, 300_000 // (m * n)))


def peers() -> Iterator[Ratio]:
    for name in ("uniform", "uniform floats", "geometric"):
        yield from _dense(name, 1000, 1000, {"linear_sum_assignment": (0.25, 1.0)})
    ours = {"linear_sum_assignment": (1.0, 1.0), "solve": (None, None)}
    yield from _dense("gated", 1000, 1000, ours)
    for name in ("two-cost", "constant"):
        yield from _dense(name, 1000, 1000, {"linear_sum_assignment": (0.5, 1.0)})
    for name in ("theorem5", "machol-wien"):
        assert solver.solve(catalogue.generate(name, 1000)).pivots == solver.pivot_bound(1000)
        yield from _dense(name, 1000, 1000, {"solve": (1.0, None)})


def large() -> Iterator[Ratio]:
    ours = {"linear_sum_assignment": (1.0, None)}
    for name in ("uniform", "uniform floats", "geometric", "two-cost", "constant"):
        yield from _dense(name, 4000, 4000, ours)
    for m, n in ((1000, 4000), (4000, 1000)):
        for name in ("uniform floats", "distances"):
            yield from _dense(name, m, n, ours)


def stand_ins() -> Iterator[Ratio]:
    from scipy.optimize import linear_sum_assignment

    for n, count, target in ((400, 1, 2), (8, 300, None)):
        for name, big in (("float max", sys.float_info.max), ("maxsize", sys.maxsize)):
            stream = _matrices("uniform floats", n, n, count)
            if type(big) is int:
                stream = [(1000 * x).astype(np.int64) for x in stream]
            for matrix in stream:
                np.fill_diagonal(matrix, big)
            ours = dict.fromkeys(("linear_sum_assignment", "solve"), (target, None))
            label, floats = f"{name} on the diagonal, n = {n}", [x.astype(float) for x in stream]
            yield from _race(label, stream, ours, {"scipy": linear_sum_assignment}, floats)


def _arcs(n: int, top: int) -> Any:
    """Ten arcs a row, at random, with costs from 1 to `top`. One assignment is planted."""
    from scipy.sparse import csr_array

    random = np.random.default_rng(0)
    columns = np.column_stack([random.permutation(n), random.integers(0, n, (n, 9))])
    places = np.unique(np.arange(n)[:, None] * n + columns)
    return csr_array((random.integers(1, top + 1, len(places)), divmod(places, n)), shape=(n, n))


def sparse() -> Iterator[Ratio]:
    from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    def or_tools(matrix: Any) -> tuple[Array, list[int]]:
        arcs, rows, model = matrix.tocoo(), range(matrix.shape[0]), SimpleLinearSumAssignment()
        model.add_arcs_with_cost(arcs.row, arcs.col, arcs.data)
        model.solve()
        return np.array(rows), list(map(model.right_mate, rows))

    peers: dict[str, Solver] = {"scipy": min_weight_full_bipartite_matching, "OR-Tools": or_tools}
    solver.solve(_arcs(10, 10), engine="kernel")
    for n, top, target in (
        (1000, 1000, None),
        (10**4, 1000, None),
        (10**5, 1000, 1),
        (10**4, 1, None),
    ):
        label = f"{n:,} rows of 10 arcs, costs to {top}"
        yield from _race(label, [_arcs(n, top)], {"solve": (target, None)}, peers, budget=4)
    small, big = (_peak(partial(solver.solve, _arcs(n, 1000))) for n in (10**4, 10**5))
    yield Ratio("memory, a million arcs / 100,000", big / small, 12, f"{big / 2**20:.0f} MiB")


def _peak(run: Callable[[], object]) -> int:
    """The kernel allocates through numpy only, so tracemalloc sees all of it."""
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def memory() -> Iterator[Ratio]:
    for dtype in (np.int64, np.float64):
        matrices = [catalogue.generate("uniform", n).astype(dtype) for n in (1000, 2000)]
        solver.solve(matrices[0])
        small, big = (_peak(partial(solver.solve, x, maximize=True)) for x in matrices)
        label = f"memory beyond a {dtype.__name__} matrix, n = 2000 / n = 1000"
        yield Ratio(label, big / small, 2.5, f"{big / matrices[1].nbytes:.1%} of the matrix")


def cold() -> Iterator[Ratio]:
    """A new process, imports included."""

    def process(module: str, n: int, calls: int) -> Callable[[], object]:
        return python(
            "-c",
            f"import numpy; from {module} import linear_sum_assignment as solve\n"
            f"for x in numpy.random.default_rng(0).random(({calls}, {n}, {n})): solve(x)",
        )

    for n, calls in ((8, 1), (100, 1), (1000, 1), (8, 100_000), (100, 1000)):
        label = f"a new process, {calls:,} of {n} by {n} / scipy"
        yield against(label, process("solver", n, calls), process("scipy.optimize", n, calls), None)

    def uncached() -> None:
        with (
            tempfile.TemporaryDirectory() as folder,
            patch.dict(os.environ, NUMBA_CACHE_DIR=folder),
        ):
            process("solver", 1000, 1)()

    label = "the first process, which compiles, 1000 by 1000 / scipy"
    yield against(label, uncached, process("scipy.optimize", 1000, 1), None, rounds=1)


def threads() -> Iterator[Ratio]:
    halves = [_matrices("distances", 200, 200, 200)] * 2

    def run(workers: int) -> None:
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(lambda half: list(map(solver.linear_sum_assignment, half)), halves))

    solver.solve([[1.0]], engine="kernel")
    yield against("two threads / one, 200 by 200", partial(run, 2), partial(run, 1), 0.8, 20)


def reference() -> Iterator[Ratio]:
    runs = {
        str(n): partial(solver.solve, catalogue.theorem5(n), engine="reference") for n in (175, 350)
    }
    checked = partial(invariants.check, catalogue.theorem5(350))
    times = best_times({**runs, "checked": checked}, 3, budget=5, clock=time.process_time)
    yield Ratio("reference on (13), n = 350 / n = 175", times["350"] / times["175"], 9)
    label = "every invariant at every pivot, n = 350 / the reference alone"
    yield Ratio(label, times["checked"] / times["350"], None, f"{times['checked']:.3g} s")


SOLVING = (small, peers, large, stand_ins, sparse, memory, cold, threads, reference)
