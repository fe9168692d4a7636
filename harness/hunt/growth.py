"""How a target's time grows with n on the hard families of the catalogue.

These families have a formula for their optimum, so an answer is checked without solving anything.
"""

import math
import statistics
from dataclasses import dataclass

from epsa_harness.packages import own_packages
from harness.audit.session import FIRST_CALL_FACTOR
from harness.targets.case import Array
from harness.targets.imports import HOME
from harness.targets.protocol import Pairs, Request
from harness.targets.target import Target, as_target
from harness.targets.worker import DEFAULT_MEMORY, DEFAULT_TIMEOUT, OutOfTimeError, Worker
from proofs.families import catalogue
from proofs.families.formula.parsing import Formula

FAMILIES = ("theorem5", "minimal", "product", "balinski", "machol-wien")
FIRST_N = 16
LARGEST_N = 1024
FITTED_SIZES = 3  # only the largest sizes are fitted, since overheads dominate the small ones
COST_OF_DOUBLING = 8  # how many times longer size 2n takes than size n, if time grows as n³
TIMEOUTS_ALLOWED = 3  # a call may take this many timeouts, since time may grow faster than n³


@dataclass(frozen=True)
class Growth:
    """What `growth` returns.

    Attributes:
        seconds: For each family, the time at each n.
        stopped: For each family that ended without a usable answer, where and why.
    """

    seconds: dict[str, dict[int, float]]
    stopped: dict[str, str]

    @property
    def exponents(self) -> dict[str, float]:
        """The power of n by which the time grows, for each family that has two sizes or more."""
        return {
            family: fitted_exponent(times)
            for family, times in self.seconds.items()
            if len(times) > 1
        }

    @property
    def slowest(self) -> str | None:
        """The family that took longest, at the largest size that all the timed ones reached."""
        timed = {family: times for family, times in self.seconds.items() if times}
        if not timed:
            return None
        n = min(max(times) for times in timed.values())
        return max(timed, key=lambda family: timed[family][n])


def fitted_exponent(times: dict[int, float]) -> float:
    """Return the slope of log time against log n, over the largest few sizes.

    >>> fitted_exponent({10: 0.001, 20: 0.008, 40: 0.064})
    3.0
    """
    sizes = sorted(times)[-FITTED_SIZES:]
    log_sizes = [math.log(n) for n in sizes]
    log_times = [math.log(times[n]) for n in sizes]
    return round(statistics.linear_regression(log_sizes, log_times).slope, 2)


@own_packages(HOME)
def growth(
    target: Target | str,
    *,
    timeout: float = DEFAULT_TIMEOUT,
    memory: int = DEFAULT_MEMORY,
    seconds: float | None = None,
) -> Growth:
    """Time a solver on five hard families, as n doubles from 16 to at most 1024.

    Only right answers are timed.

    Args:
        target: A `Target`, or just its name, such as "package:solve".
        timeout: A family ends when its next size is expected to take more seconds than this.
        memory: The limit for the worker and its children, in MB.
        seconds: The budget for all the families together. By default there is none.

    Returns:
        A `Growth`, with the times, their `exponents` and the `slowest` family.

    Raises:
        ValueError: If the target cannot be loaded, or a limit is out of range.

    >>> list(growth("solver:linear_sum_assignment", timeout=0.05).seconds)
    ['theorem5', 'minimal', 'product', 'balinski', 'machol-wien']
    """
    result = Growth({family: {} for family in FAMILIES}, {})
    with Worker(as_target(target), timeout, memory, seconds) as worker:
        for done, family in enumerate(FAMILIES):
            allotted = worker.remaining / (len(FAMILIES) - done)
            try:
                stopped = _time_doubling_sizes(worker, family, result.seconds[family], allotted)
            except OutOfTimeError:
                stopped = "the end of --seconds"
            if stopped:
                result.stopped[family] = stopped
    return result


def _time_doubling_sizes(
    worker: Worker, family: str, times: dict[int, float], allotted: float
) -> str | None:
    """Fill in `times` within `allotted` seconds. If something goes wrong, say where and what."""
    contract = worker.target.contract
    if contract.cost_limit is not None:
        return "the start: a cost limit changes these families' optimum"
    warm_up = Request(contract.sign * catalogue.generate(family, 2))
    worker.ask(warm_up, FIRST_CALL_FACTOR * worker.timeout)
    n = FIRST_N
    while n <= LARGEST_N:
        matrix = catalogue.generate(family, n)
        reply = worker.ask(Request(contract.sign * matrix), TIMEOUTS_ALLOWED * worker.timeout)
        if not _is_optimal(family, matrix, reply.pairs or []):
            return f"n = {n}: {'a wrong answer' if reply.message is None else reply.message}"
        times[n] = reply.work
        if COST_OF_DOUBLING * reply.elapsed > min(worker.timeout, allotted / 2):
            break
        n *= 2
    return None


def _is_optimal(family: str, matrix: Array, pairs: Pairs) -> bool:
    n = len(matrix)
    rows = sorted(i for i, _ in pairs)
    columns = sorted(j for _, j in pairs)
    if not rows == columns == list(range(n)):
        return False
    optimum = Formula(str(catalogue.FAMILIES[family].optimum))
    return bool(sum(matrix[i, j] for i, j in pairs) == optimum(n=n))
