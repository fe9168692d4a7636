"""Timing the search's best formulas afresh, beside the slowest families of the catalogue.

The families take turns, so that a change in the machine's load affects them all alike, and each
keeps its best time. Then those that will be reported are timed at other sizes, to fit their growth.
"""

import statistics
from collections.abc import Callable

from harness.hunt.results import HuntResult, MeasuredFamily, reported_families
from harness.hunt.timer import Timer
from proofs.families.formula.grid import DeclinedError

LARGEST_N = 1000
LEAST_ROUNDS = 5
MOST_ROUNDS = 25
NOISE_MARGIN = 1.25  # a smaller slowdown than this may be only noise
WORST_COST_OF_DOUBLING = 24  # a call at size 2n is assumed to take at most this many times longer
# At the other sizes, a call that is quicker than this is repeated, since short times are noisy.
QUICK_SECONDS = 0.05
QUICK_REPEATS = 4

Times = dict[str, list[float]]  # by the name of the family


def confirm(
    timer: Timer,
    result: HuntResult,
    rivals: list[MeasuredFamily],
    show_progress: Callable[[], None],
) -> None:
    """Time `result.unconfirmed` against `rivals`, the catalogue's slowest, and fill in `result`."""
    uniform = MeasuredFamily.of_catalogue("uniform", result.seed)
    rivals = [family for family in rivals if family.name != uniform.name] + [uniform]
    contenders = rivals + result.unconfirmed
    times: Times = {family.name: [] for family in contenders}
    try:
        _time_in_rounds(timer, contenders, result.n, times, show_progress)
    finally:  # even if the time has run out, or the user has pressed Ctrl-C
        timed_rivals = [family for family in rivals if family.seconds]
        if timed_rivals:
            result.catalogue = max(timed_rivals, key=lambda family: family.seconds[result.n])
            result.uniform = uniform if uniform.seconds else None
            _compare(result, times[result.catalogue.name], times)
    _time_other_sizes(timer, reported_families(result), result.n, show_progress)


def _time_in_rounds(
    timer: Timer,
    families: list[MeasuredFamily],
    n: int,
    times: Times,
    show_progress: Callable[[], None],
) -> None:
    """Time each family once a round. Stop after `LEAST_ROUNDS` if half of the time is gone."""
    arrays = {family.name: family.build(n) for family in families}
    half_of_the_time = timer.worker.remaining / 2
    for rounds_done in range(MOST_ROUNDS):
        if rounds_done >= LEAST_ROUNDS and timer.worker.remaining < half_of_the_time:
            return
        for family in families:
            its_times = times[family.name]
            if len(its_times) != rounds_done:  # a family drops out when a call on it fails
                continue
            show_progress()
            seconds = timer.time(family, arrays[family.name], check=False)
            if seconds is not None:
                its_times.append(seconds)
                family.seconds[n] = min(its_times)


def _compare(result: HuntResult, baseline: list[float], times: Times) -> None:
    """Move the families that beat the baseline into `result.families`, and drop those that lose.

    A family's best time must be well above the baseline's best, and also above its median. A family
    that was timed too seldom stays unconfirmed.
    """
    n = result.n
    for family in (*result.unconfirmed, result.uniform):
        if family is not None and family.seconds:
            family.slowdown = round(family.seconds[n] / min(baseline), 2)
    to_beat = max(NOISE_MARGIN * min(baseline), statistics.median(baseline))
    decided = [family for family in result.unconfirmed if len(times[family.name]) >= LEAST_ROUNDS]
    slower = [family for family in decided if family.seconds[n] > to_beat]
    result.families = sorted(slower, key=lambda family: family.slowdown, reverse=True)
    result.unconfirmed = [family for family in result.unconfirmed if family not in decided]


def _time_other_sizes(
    timer: Timer, families: list[MeasuredFamily], n: int, show_progress: Callable[[], None]
) -> None:
    """Time three more sizes, to fit the growth. The most useful is first: time may run out."""
    for size in (n // 2, 2 * n, n // 4):
        for family in families:
            longest_wait = min(timer.limit, timer.worker.remaining)
            may_overrun = size > n and WORST_COST_OF_DOUBLING * family.seconds[n] > longest_wait
            if size > LARGEST_N or may_overrun:
                continue
            show_progress()
            try:
                array = family.build(size)
            except (DeclinedError, ValueError):  # the family does not reach this size
                continue
            seconds = timer.best_time(family, array, repeats=QUICK_REPEATS, if_under=QUICK_SECONDS)
            if seconds is not None:
                family.seconds[size] = seconds
