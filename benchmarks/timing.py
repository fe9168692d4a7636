"""Timing that survives a noisy machine: contenders take turns, and each keeps its best time."""

import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Mapping
from typing import NamedTuple


class Ratio(NamedTuple):
    """One measurement: ours divided by a peer's, in the same run."""

    label: str
    value: float
    target: float | None  # the most that it should be
    note: str = ""


def best_times(
    contenders: Mapping[str, Callable[[], object]],
    rounds: int,
    budget: float = 20,
    clock: Callable[[], float] = time.perf_counter,
) -> dict[str, float]:
    """Each contender's least time in seconds. One that has used `budget` seconds sits out."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, run in contenders.items():
            if sum(times[name]) < budget:
                began = clock()
                run()
                times[name].append(clock() - began)
    return {name: min(seconds) for name, seconds in times.items()}


def python(*arguments: str) -> Callable[[], object]:
    """A contender that runs Python with these arguments in a new process, which must succeed."""
    return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def against(
    label: str,
    ours: Callable[[], object],
    peer: Callable[[], object],
    target: float | None,
    rounds: int = 5,
) -> Ratio:
    """Time ours and the peer in turns, and divide our best time by the peer's."""
    times = best_times({"ours": ours, "peer": peer}, rounds)
    note = f"{times['ours']:.3g} s against {times['peer']:.3g} s"
    return Ratio(label, times["ours"] / times["peer"], target, note)


def peak_memory(run: Callable[[], object]) -> int:
    """Return the most bytes that `run` held at once. The kernel's are numpy's, so they count."""
    tracemalloc.start()
    run()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak
