"""How a target's time grows on the hard families."""

import math
import statistics
from dataclasses import dataclass

from epsa_harness.packages import own_packages
from harness.audit.runner import MEMORY, TIMEOUT
from harness.targets.imports import HOME
from harness.targets.process import OutOfTimeError, Worker
from harness.targets.target import Target
from proofs.families import catalogue
from proofs.families.formula.parsing import Formula

FAMILIES = ("theorem5", "minimal", "product", "balinski", "machol-wien")
FIRST_N, LARGEST_N, FITTED_POINTS = 16, 1024, 3


@dataclass(frozen=True)
class Growth:
    seconds: dict[str, dict[int, float]]  # family -> n -> time
    stopped: dict[str, str]  # why a family ended with no usable answer

    @property
    def exponents(self) -> dict[str, float]:
        """The slope of log time against log n, over each family's last sizes."""
        return {x: exponent(times) for x, times in self.seconds.items() if len(times) > 1}

    @property
    def slowest(self) -> str | None:
        """The family that took longest, at the largest size that all timed ones reached."""
        timed = {family: times for family, times in self.seconds.items() if times}
        n = min((max(times) for times in timed.values()), default=0)
        return max(timed, key=lambda family: timed[family][n], default=None)


def exponent(times: dict[int, float]) -> float:
    points = [(math.log(n), math.log(t)) for n, t in sorted(times.items())][-FITTED_POINTS:]
    return round(statistics.linear_regression(*zip(*points, strict=True)).slope, 2)


@own_packages(HOME)
def growth(
    target: Target | str,
    *,
    timeout: float = TIMEOUT,
    memory: int = MEMORY,
    seconds: float | None = None,
) -> Growth:
    """Double n until the next size would pass `timeout`. Only right answers are timed."""
    target = target if isinstance(target, Target) else Target(target)
    result = Growth({family: {} for family in FAMILIES}, {})
    with Worker(target, timeout, memory, seconds) as worker:
        for k, family in enumerate(FAMILIES):
            share = worker.remaining / (len(FAMILIES) - k)
            try:
                stopped = _climb(worker, family, result.seconds[family], share)
            except OutOfTimeError:
                stopped = "the end of --seconds"
            if stopped:
                result.stopped[family] = stopped
    return result


def _climb(worker: Worker, family: str, times: dict[int, float], share: float) -> str | None:
    if worker.target.cost_limit is not None:
        return "the start: a cost limit changes these families' optimum"
    n, sign = FIRST_N, worker.target.contract.sign
    worker.ask({"array": sign * catalogue.generate(family, 2)}, 10 * worker.timeout)  # warm-up
    while n <= LARGEST_N:
        reply = worker.ask({"array": sign * catalogue.generate(family, n)}, 3 * worker.timeout)
        if not _is_optimal(family, n, reply.get("pairs", [])):
            return f"n = {n}: {reply.get('message', 'a wrong answer')}"
        times[n] = reply["work"]
        if 8 * reply["seconds"] > min(worker.timeout, share / 2):
            break
        n *= 2
    return None


def _is_optimal(family: str, n: int, pairs: list[list[int]]) -> bool:
    if any(sorted(pair[side] for pair in pairs) != list(range(n)) for side in (0, 1)):
        return False
    matrix, optimum = (
        catalogue.generate(family, n),
        Formula(str(catalogue.FAMILIES[family].optimum)),
    )
    return bool(sum(matrix[i, j] for i, j in pairs) == optimum(n=n))
