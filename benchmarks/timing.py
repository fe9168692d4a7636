"""Timing that survives a noisy machine: contenders take turns, and each keeps its best time."""

import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple


class Ratio(NamedTuple):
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
    """A contender sits out further rounds once it has used `budget` seconds."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, run in contenders.items():
            if sum(times[name]) < budget:
                began = clock()
                run()
                times[name].append(clock() - began)
    return {name: min(seconds) for name, seconds in times.items()}


def python(*arguments: str) -> Callable[[], object]:
    return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def against(
    label: str,
    ours: Callable[[], object],
    peer: Callable[[], object],
    target: float | None,
    rounds: int = 5,
) -> Ratio:
    times = best_times({"ours": ours, "peer": peer}, rounds)
    return Ratio(
        label,
        times["ours"] / times["peer"],
        target,
        f"{times['ours']:.3g} s against {times['peer']:.3g} s",
    )
