"""Running a hunt: a search, and then a confirmation, within one budget of time.

Each of the two gets a worker of its own, so that nothing which the target remembers from the search
can affect the times that are reported.
"""

import math
from collections.abc import Callable
from contextlib import suppress

from epsa_harness.packages import own_packages
from harness.audit.runner import Found, Progress
from harness.hunt.confirmation import LARGEST_N, confirm
from harness.hunt.results import HuntResult
from harness.hunt.search import Budget, Search
from harness.hunt.timer import Timer
from harness.targets.imports import HOME
from harness.targets.target import Target, as_target
from harness.targets.worker import DEFAULT_MEMORY, DEFAULT_TIMEOUT, OutOfTimeError, Worker
from proofs.families.arguments import check_size

LEAST_N = 8
# When each worker is stopped at the latest, as a share of the budget.
SEARCH_DEADLINE = 0.9
CONFIRMATION_DEADLINE = 0.97
SECONDS_AFTER_INTERRUPT = 10  # the most that confirmation may take after Ctrl-C


@own_packages(HOME)
def hunt(
    target: Target | str,
    *,
    n: int = 100,
    seconds: float = 60,
    seed: int = 0,
    timeout: float = DEFAULT_TIMEOUT,
    memory: int = DEFAULT_MEMORY,
    progress: Progress = lambda done, total: None,
    found: Found = lambda finding: None,
    note: Callable[[str], None] = lambda text: None,
) -> HuntResult:
    """Search for families of n by n matrices of integers that a solver is slow on.

    Ctrl-C ends the search. What it has by then is timed briefly, and returned as `interrupted`.

    Args:
        target: A `Target`, or just its name, such as "package:solve".
        n: The size at which families are compared, from 8 to 1000.
        seconds: The budget for the whole hunt.
        seed: Fixes the random draws. Times steer the search too, so two runs may still differ.
        timeout: A call hangs if it takes this many seconds, plus 50 times the catalogue's time.
        memory: The limit for the worker and its children, in MB.
        progress: Is called with the percentage of the budget that is spent, and 100.
        found: Is called with each wrong answer, crash or hang that is met.
        note: Is called with a line of text whenever the search finds a much slower formula.

    Returns:
        A `HuntResult`, whose `families` are those that beat the catalogue's slowest.

    Raises:
        ValueError: If the target cannot be loaded, or a limit is out of range.

    >>> result = hunt("solver:linear_sum_assignment", n=8, seconds=1)
    >>> result.findings, all(family.slowdown > 1 for family in result.families)
    ([], True)
    """
    target = as_target(target)
    check_size(n, LARGEST_N, "a hunt", LEAST_N)
    if not 0 < seconds < math.inf:
        raise ValueError(f"the budget must be a number of seconds above 0, not {seconds:g}")
    result = HuntResult(target, n, seed)
    budget = Budget(seconds, progress)

    def run_in_new_worker(phase: Callable[[Timer], None], time_limit: float) -> None:
        try:
            with suppress(OutOfTimeError), Worker(target, timeout, memory, time_limit) as worker:
                phase(Timer(worker, result, found))
        except KeyboardInterrupt:
            result.interrupted = True

    search = Search(result, budget, note)
    run_in_new_worker(search.run, SEARCH_DEADLINE * seconds)
    time_left = max(0.01, budget.seconds_until(CONFIRMATION_DEADLINE))
    if result.interrupted:
        note("timing what was found; Ctrl-C again skips that")
        time_left = min(time_left, SECONDS_AFTER_INTERRUPT)

    rivals = search.slowest_of_catalogue()
    if rivals:
        result.unconfirmed = search.slowest_formulas()
        run_in_new_worker(
            lambda timer: confirm(timer, result, rivals, budget.show_progress), time_left
        )
    return result
