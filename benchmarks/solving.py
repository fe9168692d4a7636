"""The solver's time and memory, beside scipy, lap, lapjv and OR-Tools.

Each benchmark in SOLVING yields ratios: our figure over a peer's in the same run, or over our own
at another size. Most are races, in which every solver gets the same stream of matrices and every
answer is checked. Within one process, times are CPU times. docs/performance.md has the results.
"""

import math
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import solver
from benchmarks.timing import Ratio, against, best_times, peak_memory, python
from harness import certificate, invariants
from harness.answers import certify
from proofs.families import catalogue
from solver.inputs.arcs import as_arcs
from solver.inputs.arrays import Array

Solver = Callable[[Any], Any]

# Our functions that race.
DROP_IN = "linear_sum_assignment"
SOLVE = "solve"
WARM = "solve, warm"
OURS: dict[str, Solver] = {
    DROP_IN: solver.linear_sum_assignment,
    SOLVE: solver.solve,
    WARM: partial(solver.solve, start="warm"),
}

GATE_COST = 1e5  # what a tracker writes for a pair that is too far apart
ARCS_PER_ROW = 10


class Targets(NamedTuple):
    """The most that our time should be, as a multiple of a peer's. None sets no target."""

    scipy: float | None = None
    fastest_peer: float | None = None
    or_tools: float | None = None


# ---- Inputs


def _matrices(kind: str, m: int, n: int, count: int = 1) -> list[Array]:
    """Return the same `count` matrices on every run."""
    random = np.random.default_rng(0)
    return [_matrix(kind, m, n, random) for _ in range(count)]


def _matrix(kind: str, m: int, n: int, random: np.random.Generator) -> Array:
    """`kind` is one of the five below, or a family of the catalogue, which is always square."""
    match kind:
        case "uniform floats":
            return random.random((m, n))
        case "distances":  # between random points of the unit square
            row_points = random.random((m, 1, 2))
            column_points = random.random((n, 2))
            return np.asarray(np.linalg.norm(row_points - column_points, axis=2))
        case "gated":  # about three distances in a row are kept
            distances = _matrix("distances", m, n, random)
            return np.where(distances < 1 / math.sqrt(n), distances, GATE_COST)
        case "scores from 1 to 5":
            return random.integers(1, 6, (m, n))
        case "constant":
            return np.ones((m, n), np.int64)
        case _:
            return catalogue.generate(kind, n)


def _sparse_matrix(n: int, top: int) -> Any:
    """Return random arcs with costs from 1 to `top`. One assignment is planted among them."""
    from scipy.sparse import csr_array

    random = np.random.default_rng(0)
    planted = random.permutation(n)
    others = random.integers(0, n, (n, ARCS_PER_ROW - 1))
    columns_by_row = np.column_stack([planted, others])
    places = np.unique(np.arange(n)[:, np.newaxis] * n + columns_by_row)  # no pair twice
    costs = random.integers(1, top + 1, len(places))
    rows, columns = divmod(places, n)
    return csr_array((costs, (rows, columns)), shape=(n, n))


def _as_floats(stream: Sequence[Array]) -> list[Array]:
    """The dense peers work in float64, and are not charged for converting to it."""
    return [matrix.astype(float) for matrix in stream]


# ---- Races


def _race(
    label: str,
    stream: Sequence[Any],
    ours: Mapping[str, Targets],
    peers: Mapping[str, Solver],
    *,
    peers_stream: Sequence[Any],
    budget: float = 2,
) -> Iterator[Ratio]:
    """Time each function of `ours` against scipy, and against the fastest peer that is right.

    `peers_stream` holds the matrices of `stream` in the form that the peers work in. `budget` is
    the seconds after which a solver sits out further rounds.
    """
    solver.solve([[1]], engine="kernel")  # so that loading a kernel is not timed
    solver.solve([[1.0]], engine="kernel")
    answers: dict[str, list[Any]] = {}

    def run(name: str, function: Solver, matrices: Sequence[Any]) -> None:
        answers[name] = list(map(function, matrices))

    runs = {name: partial(run, name, OURS[name], stream) for name in ours}
    runs |= {name: partial(run, name, peer, peers_stream) for name, peer in peers.items()}
    times = best_times(runs, rounds=9, budget=budget, clock=time.process_time)

    wrong = _not_optimal(stream, answers)
    assert wrong.isdisjoint(ours)
    fastest = min(times[name] for name in peers if name not in wrong)
    note = _describe_times(times, wrong, len(stream))
    for name, targets in ours.items():
        yield Ratio(f"{name}, {label} / scipy", times[name] / times["scipy"], targets.scipy, note)
        note = ""  # the times are shown once
        if len(peers) > 1:
            ratio = times[name] / fastest
            yield Ratio(f"{name}, {label} / fastest peer", ratio, targets.fastest_peer)
        if targets.or_tools is not None:
            ratio = times[name] / times["OR-Tools"]
            yield Ratio(f"{name}, {label} / OR-Tools", ratio, targets.or_tools)


def _not_optimal(stream: Sequence[Any], answers: Mapping[str, Sequence[Any]]) -> set[str]:
    """Return the solvers whose total differs from scipy's on some matrix."""

    def totals(name: str) -> list[float]:
        solved = zip(stream, answers[name], strict=True)
        return [math.fsum(matrix[_pairs(name, answer)].tolist()) for matrix, answer in solved]

    optima = totals("scipy")
    return {
        name for name in answers if not np.allclose(totals(name), optima, rtol=1e-13, atol=1e-9)
    }


def _pairs(name: str, answer: Any) -> tuple[Any, Any]:
    """Return the assigned rows and columns, given what the solver of this name returned."""
    if name in (SOLVE, WARM):
        return list(answer.rows), list(answer.columns)
    if name == "lap":
        _, columns, _ = answer
        rows = np.flatnonzero(columns >= 0)
        return rows, columns[rows]
    if name == "lapjv":
        columns, _, _ = answer
        return np.arange(len(columns)), columns
    rows, columns = answer
    return rows, columns


def _describe_times(times: Mapping[str, float], wrong: set[str], matrix_count: int) -> str:
    parts = []
    for name, seconds in times.items():
        remark = " (not optimal)" if name in wrong else ""
        parts.append(f"{name} {1000 * seconds / matrix_count:.3g} ms{remark}")
    return ", ".join(parts)


def _dense_race(
    kind: str, m: int, n: int, ours: Mapping[str, Targets], count: int = 1
) -> Iterator[Ratio]:
    import lap
    import lapjv
    from scipy.optimize import linear_sum_assignment

    peers: dict[str, Solver] = {"scipy": linear_sum_assignment}
    if m == n:  # lap pads any other shape to a square, and lapjv refuses it
        peers["lap"] = lap.lapjv
        if kind != "gated":  # there lapjv takes a thousand times as long, and is then wrong
            peers["lapjv"] = lapjv.lapjv
    stream = _matrices(kind, m, n, count)
    yield from _race(f"{kind}, {m} by {n}", stream, ours, peers, peers_stream=_as_floats(stream))


def _or_tools(matrix: Any) -> tuple[Array, list[int]]:
    from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment

    arcs = matrix.tocoo()
    model = SimpleLinearSumAssignment()
    model.add_arcs_with_cost(arcs.row, arcs.col, arcs.data)
    model.solve()
    rows = range(matrix.shape[0])
    return np.array(rows), list(map(model.right_mate, rows))


# ---- The benchmarks


def small() -> Iterator[Ratio]:
    """Streams of different matrices, so that the processor cannot learn one's branches."""
    target_by_shape = {
        (5, 5): None,
        (8, 8): 4,
        (30, 30): 1.5,
        (100, 100): 1,
        (300, 300): 1,
        (300, 12): 1.5,
        (12, 300): 1.5,
    }
    for (m, n), target in target_by_shape.items():
        ours = {DROP_IN: Targets(scipy=target), SOLVE: Targets()}
        count = min(1000, 300_000 // (m * n))
        for kind in ("uniform floats", "distances", "gated"):
            yield from _dense_race(kind, m, n, ours, count)


def peers() -> Iterator[Ratio]:
    """Each kind of costs at n = 1000."""
    n = 1000
    for kind in ("uniform", "uniform floats", "geometric"):
        yield from _dense_race(kind, n, n, {DROP_IN: Targets(scipy=0.25, fastest_peer=1.0)})
    ours = {DROP_IN: Targets(scipy=1.0, fastest_peer=1.0), SOLVE: Targets()}
    yield from _dense_race("gated", n, n, ours)
    for kind in ("two-cost", "constant"):
        yield from _dense_race(kind, n, n, {DROP_IN: Targets(scipy=0.5, fastest_peer=1.0)})
    for worst_case in ("theorem5", "machol-wien"):
        assert solver.solve(catalogue.generate(worst_case, n)).pivots == solver.pivot_bound(n)
        yield from _dense_race(worst_case, n, n, {SOLVE: Targets(scipy=1.0)})


def large() -> Iterator[Ratio]:
    """Matrices too large for the processor's cache."""
    ours = {DROP_IN: Targets(scipy=1.0)}
    for kind in ("uniform", "uniform floats", "geometric", "two-cost", "constant"):
        yield from _dense_race(kind, 4000, 4000, ours)
    for m, n in ((1000, 4000), (4000, 1000)):
        for kind in ("uniform floats", "distances"):
            yield from _dense_race(kind, m, n, ours)


def stand_ins() -> Iterator[Ratio]:
    """A huge number in place of infinity, which we solve exactly."""
    yield from _stand_in_races(n=400, count=1, targets=Targets(scipy=2))
    yield from _stand_in_races(n=8, count=300, targets=Targets())


def _stand_in_races(n: int, count: int, targets: Targets) -> Iterator[Ratio]:
    from scipy.optimize import linear_sum_assignment

    for name, stand_in in (("float max", sys.float_info.max), ("maxsize", sys.maxsize)):
        stream = _matrices("uniform floats", n, n, count)
        if isinstance(stand_in, int):
            stream = [(1000 * matrix).astype(np.int64) for matrix in stream]
        for matrix in stream:
            np.fill_diagonal(matrix, stand_in)
        yield from _race(
            f"{name} on the diagonal, n = {n}",
            stream,
            ours={DROP_IN: targets, SOLVE: targets},
            peers={"scipy": linear_sum_assignment},
            peers_stream=_as_floats(stream),
        )


def sparse() -> Iterator[Ratio]:
    """Lists of arcs: the time, and how the memory grows."""
    yield from _sparse_race(n=1000, top=1000, ours={SOLVE: Targets()})
    yield from _sparse_race(n=10_000, top=1000, ours={SOLVE: Targets()})
    yield from _sparse_race(n=100_000, top=1000, ours={SOLVE: Targets(scipy=1)})
    yield from _sparse_race(n=10_000, top=1, ours={SOLVE: Targets()})

    smaller = peak_memory(partial(solver.solve, _sparse_matrix(10_000, top=1000)))
    larger = peak_memory(partial(solver.solve, _sparse_matrix(100_000, top=1000)))
    note = f"{larger / 2**20:.0f} MiB"
    yield Ratio("memory, a million arcs / 100,000", larger / smaller, target=12, note=note)


def _sparse_race(n: int, top: int, ours: Mapping[str, Targets]) -> Iterator[Ratio]:
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    tiny = _sparse_matrix(10, top=10)
    solver.solve(tiny, engine="kernel")  # so that no loading or importing is timed
    _or_tools(tiny)
    if WARM in ours:
        OURS[WARM](_sparse_matrix(1000, top=10))  # large enough for the auction
    stream = [_sparse_matrix(n, top)]
    yield from _race(
        f"{n:,} rows of {ARCS_PER_ROW} arcs, costs to {top}",
        stream,
        ours,
        peers={"scipy": min_weight_full_bipartite_matching, "OR-Tools": _or_tools},
        peers_stream=stream,
        budget=4,
    )


def warm() -> Iterator[Ratio]:
    """The warm start of `solve`, on ties and on lists of arcs. Each answer is certified first."""
    scores = "scores from 1 to 5"
    (matrix,) = _matrices(scores, 900, 900)
    certificate.verify(matrix.tolist(), certify(matrix, start="warm"))
    yield from _dense_race(scores, 900, 900, {WARM: Targets(scipy=1), SOLVE: Targets()})

    for n, top, targets in (
        (1000, 1, Targets()),
        (10_000, 1, Targets(scipy=2)),
        (1000, 1000, Targets()),
        (10_000, 1000, Targets()),
        (100_000, 1000, Targets(or_tools=1.5)),
    ):
        arcs = as_arcs(_sparse_matrix(n, top))
        certificate.verify(arcs, certify(arcs, start="warm"))
        yield from _sparse_race(n, top, {WARM: targets})


def memory() -> Iterator[Ratio]:
    """Memory beyond the matrix should only double with n, even to maximise: no copy is made."""
    for dtype in (np.int64, np.float64):
        smaller = catalogue.generate("uniform", 1000).astype(dtype)
        larger = catalogue.generate("uniform", 2000).astype(dtype)
        solver.solve(smaller)  # loads the kernel
        smaller_peak = peak_memory(partial(solver.solve, smaller, maximize=True))
        larger_peak = peak_memory(partial(solver.solve, larger, maximize=True))
        yield Ratio(
            f"memory beyond a {dtype.__name__} matrix, n = 2000 / n = 1000",
            larger_peak / smaller_peak,
            target=2.5,
            note=f"{larger_peak / larger.nbytes:.1%} of the matrix",
        )


def cold() -> Iterator[Ratio]:
    """A new process, imports included."""
    for n, calls in ((8, 1), (100, 1), (1000, 1), (8, 100_000), (100, 1000)):
        label = f"a new process, {calls:,} of {n} by {n} / scipy"
        ours = _new_process("solver", n, calls)
        scipy = _new_process("scipy.optimize", n, calls)
        yield against(label, ours, scipy, target=None)

    def with_an_empty_cache() -> None:
        with (
            tempfile.TemporaryDirectory() as folder,
            patch.dict(os.environ, NUMBA_CACHE_DIR=folder),
        ):
            _new_process("solver", n=1000, calls=1)()

    label = "the first process, which compiles, 1000 by 1000 / scipy"
    scipy = _new_process("scipy.optimize", n=1000, calls=1)
    yield against(label, with_an_empty_cache, scipy, target=None, rounds=1)


def _new_process(module: str, n: int, calls: int) -> Callable[[], object]:
    """Return a function that has a new Python solve `calls` random matrices with `module`."""
    program = f"""
import numpy
from {module} import linear_sum_assignment
for matrix in numpy.random.default_rng(0).random(({calls}, {n}, {n})):
    linear_sum_assignment(matrix)
"""
    return python("-c", program)


def threads() -> Iterator[Ratio]:
    """The kernel releases the GIL, so two threads should take half the wall-clock time of one."""
    stream = _matrices("distances", 200, 200, count=200)

    def solve_all(matrices: list[Array]) -> list[tuple[Array, Array]]:
        return list(map(solver.linear_sum_assignment, matrices))

    def solve_twice(workers: int) -> None:
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(solve_all, [stream, stream]))

    solver.solve([[1.0]], engine="kernel")
    two_threads = partial(solve_twice, workers=2)
    one_thread = partial(solve_twice, workers=1)
    yield against("two threads / one, 200 by 200", two_threads, one_thread, target=0.8, rounds=20)


def reference() -> Iterator[Ratio]:
    """The reference should take cubic time, so eight times as long when n doubles."""
    runs: dict[str, Callable[[], object]] = {
        "half size": partial(solver.solve, catalogue.theorem5(175), engine="reference"),
        "full size": partial(solver.solve, catalogue.theorem5(350), engine="reference"),
        "checked": partial(invariants.check, catalogue.theorem5(350)),
    }
    times = best_times(runs, rounds=3, budget=5, clock=time.process_time)
    growth = times["full size"] / times["half size"]
    yield Ratio("reference on (13), n = 350 / n = 175", growth, target=9)
    yield Ratio(
        "every invariant at every pivot, n = 350 / the reference alone",
        times["checked"] / times["full size"],
        target=None,
        note=f"{times['checked']:.3g} s",
    )


SOLVING = (small, peers, large, stand_ins, sparse, warm, memory, cold, threads, reference)
