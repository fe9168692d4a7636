"""Running a hunt: a search, and then a confirmation, within one budget of time.

Each of the two gets a worker of its own, so that nothing which the target remembers from the search
can affect the times that are reported, or change a count unnoticed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from epsa_harness.packages import own_packages
from harness.audit.runner import Found, Progress
from harness.hunt.budget import DEFAULT_SECONDS, Budget
from harness.hunt.confirmation import LARGEST_N, confirm
from harness.hunt.count_range import count_over_range
from harness.hunt.count_search import CountSearch
from harness.hunt.counter import Counter
from harness.hunt.referee import Referee
from harness.hunt.results import HuntResult, reported_families
from harness.hunt.search import Search
from harness.hunt.timer import Timer
from harness.targets.imports import HOME
from harness.targets.target import Target, as_target
from harness.targets.worker import DEFAULT_MEMORY, DEFAULT_TIMEOUT, OutOfTimeError, Worker
from proofs.families.arguments import check_size

LEAST_N = 8
N_FOR_TIME = 100  # large enough for a compiled solver's time to stand out from the noise
N_FOR_COUNT = 20  # a count has no noise, and small matrices allow many more candidates
# When each worker is stopped at the latest, as a share of the budget.
SEARCH_DEADLINE = 0.9
COUNT_SEARCH_DEADLINE = 0.75
CONFIRMATION_DEADLINE = 0.97
SECONDS_AFTER_INTERRUPT = 10  # the most that confirmation may take after Ctrl-C


@own_packages(HOME)
def hunt(
    target: Target | str,
    *,
    n: int | None = None,
    seconds: float | None = None,
    measure: str | None = None,
    candidates: int | None = None,
    seed: int = 0,
    timeout: float = DEFAULT_TIMEOUT,
    memory: int = DEFAULT_MEMORY,
    progress: Progress = lambda done, total: None,
    found: Found = lambda finding: None,
    note: Callable[[str], None] = lambda text: None,
) -> HuntResult:
    """Search for families of n by n matrices of integers that cost a solver most time or work.

    Ctrl-C ends the search. What it has by then is measured briefly, and returned as `interrupted`.

    Args:
        target: A `Target`, or just its name, such as "package:solve".
        n: The size at which families are compared, from 8 to 1000. The default is 100, or 20 with
            a `measure`.
        seconds: The budget for the whole hunt. The default is 60, or no limit with `candidates`.
        measure: Maximise a count instead of the time. This is the name under which the target
            returns the count, or "lines" for the Python lines that it executes.
        candidates: The number of formulas to draw. It needs a `measure`.
        seed: Fixes the random draws. With `candidates` it fixes the result. Times steer a search
            too, so two hunts without a `measure` may still differ.
        timeout: A call hangs if it takes this many seconds, plus 50 times the catalogue's time.
            With a `measure`, such a call is first made again with ten times this timeout.
        memory: The limit for the worker and its children, in MB.
        progress: Is called with the percentage of the hunt that is done, and 100.
        found: Is called with each wrong answer, crash or hang that is met.
        note: Is called with a line of text for each warning, and each much better formula.

    Returns:
        A `HuntResult`. By time, its `families` are those that beat the catalogue's slowest. By
        count they are the best formulas found, each with its `count` and perhaps a `polynomial`.

    Raises:
        ValueError: If the target cannot be loaded, or a limit is out of range; or if the count is
            missing, is not a whole number, or differs between calls on one matrix.

    >>> result = hunt("solver:linear_sum_assignment", n=8, seconds=1)
    >>> result.findings, all(family.slowdown > 1 for family in result.families)
    ([], True)
    >>> worst = hunt("solver:solve", n=8, measure="pivots", candidates=300).families[0]
    >>> worst.count, worst.polynomial.formula, worst.polynomial.scope
    (28, 'n*(n-1)/2', 'observed for n = 8 to 28')
    """
    target = as_target(target)
    if n is None:
        n = N_FOR_TIME if measure is None else N_FOR_COUNT
    check_size(n, LARGEST_N, "a hunt", LEAST_N)
    _check_counting_options(measure, candidates)
    if seconds is None:
        seconds = DEFAULT_SECONDS if candidates is None else math.inf
    elif not 0 < seconds < math.inf:
        raise ValueError(f"the budget must be a number of seconds above 0, not {seconds:g}")

    result = HuntResult(target, n, seed, measure=measure, repeatable=measure is not None)
    this_hunt = _Hunt(result, Budget(seconds, progress), timeout, memory, found, note)
    if measure is None:
        this_hunt.by_time()
    else:
        this_hunt.by_count(candidates)
    return result


def _check_counting_options(measure: str | None, candidates: int | None) -> None:
    if measure is not None and not (isinstance(measure, str) and measure.strip()):
        raise ValueError(f"the measure must be the name of a count, or 'lines', not {measure!r}")
    if candidates is None:
        return
    if measure is None:
        raise ValueError("a number of candidates needs a measure: a hunt by time runs by the clock")
    if not isinstance(candidates, int) or candidates < 1:
        raise ValueError(f"the candidates must be a whole number above 0, not {candidates!r}")


@dataclass(frozen=True)
class _Hunt:
    """What the phases of one hunt share. They fill in `result`."""

    result: HuntResult
    budget: Budget
    timeout: float
    memory: int
    found: Found
    note: Callable[[str], None]

    def by_time(self) -> None:
        result = self.result
        search = Search(result, self.budget, self.note)
        self._in_new_worker(
            lambda referee: search.run(Timer(referee, result, self.note)),
            SEARCH_DEADLINE * self.budget.seconds,
        )
        time_left = self._time_for_confirmation()
        rivals = search.slowest_of_catalogue()
        if not rivals:
            return
        result.unconfirmed = search.slowest_formulas()

        def confirm_with(referee: Referee) -> None:
            confirm(Timer(referee, result, self.note), result, rivals, self.budget.show_progress)

        self._in_new_worker(confirm_with, time_left)

    def by_count(self, candidates: int | None) -> None:
        result = self.result
        search = CountSearch(result, self.budget, self.note, candidates)
        self._in_new_worker(
            lambda referee: search.run(Counter(referee, result)),
            COUNT_SEARCH_DEADLINE * self.budget.seconds,
        )
        if candidates is not None and result.candidates < candidates:
            self.note(
                f"note: the search ended after {result.candidates} of {candidates} candidates"
            )
        result.families = search.best_formulas()
        reported = reported_families(result)
        if not reported:
            return
        if result.catalogue is not None and result.catalogue.count:
            for family in reported:
                family.slowdown = round(family.counts[result.n] / result.catalogue.count, 2)
        self._in_new_worker(
            lambda referee: count_over_range(Counter(referee, result), result, self.note),
            self._time_for_confirmation(),
        )

    def _time_for_confirmation(self) -> float:
        time_left = max(0.01, self.budget.seconds_until(CONFIRMATION_DEADLINE))
        if not self.result.interrupted:
            return time_left
        self.note("measuring what was found; Ctrl-C again skips that")
        return min(time_left, SECONDS_AFTER_INTERRUPT)

    def _in_new_worker(self, phase: Callable[[Referee], None], time_limit: float) -> None:
        result = self.result
        is_counting = result.measure is not None
        try:
            with Worker(
                result.target, self.timeout, self.memory, time_limit, fixed_hashing=is_counting
            ) as worker:
                phase(Referee(worker, result, self.found))
        except OutOfTimeError:
            result.repeatable = False
        except KeyboardInterrupt:
            result.repeatable = False
            result.interrupted = True
