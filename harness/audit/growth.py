"""How a target's time grows on the hard families."""

import math
import statistics
from dataclasses import dataclass

from harness.audit.process import Worker
from harness.audit.runner import MEMORY, TIMEOUT
from harness.audit.target import Target
from proofs.families import catalogue
from proofs.families.formula import Formula

FAMILIES = ("theorem5", "minimal", "product", "balinski", "machol-wien")
FIRST_N, LARGEST_N, FITTED_POINTS = 16, 1024, 3


@dataclass(frozen=True)
class Growth:
    seconds: dict[str, dict[int, float]]  # family -> n -> time
    stopped: dict[str, str]  # why a family ended with no usable answer

    @property
    def exponents(self) -> dict[str, float]:
        """The slope of log time against log n, over each family's last sizes."""
        fits = {}
        for family, times in self.seconds.items():
            points = [(math.log(n), math.log(t)) for n, t in times.items()][-FITTED_POINTS:]
            if len(points) > 1:
                fits[family] = round(
                    statistics.linear_regression(*zip(*points, strict=True)).slope, 2
                )
        return fits

    @property
    def slowest(self) -> str | None:
        """The family that took longest, at the largest size that all timed ones reached."""
        timed = {family: times for family, times in self.seconds.items() if times}
        n = min((max(times) for times in timed.values()), default=0)
        return max(timed, key=lambda family: timed[family][n], default=None)


def growth(target: Target | str, *, timeout: float = TIMEOUT, memory: int = MEMORY) -> Growth:
    """Double n until the next size would pass `timeout`. Only right answers are timed."""
    result = Growth({family: {} for family in FAMILIES}, {})
    with Worker(
        target if isinstance(target, Target) else Target(target), timeout, memory
    ) as worker:
        for family in FAMILIES:
            worker.ask({"family": family, "n": 2}, 10 * timeout)  # warm-up
            n = FIRST_N
            while n <= LARGEST_N:
                reply = worker.ask({"family": family, "n": n}, 3 * timeout)
                if not _is_optimal(family, n, reply.get("pairs", [])):
                    result.stopped[family] = f"n = {n}: {reply.get('message', 'a wrong answer')}"
                    break
                result.seconds[family][n] = reply["seconds"]
                if 8 * reply["seconds"] > timeout:
                    break
                n *= 2
    return result


def _is_optimal(family: str, n: int, pairs: list[list[int]]) -> bool:
    if any(sorted(pair[side] for pair in pairs) != list(range(n)) for side in (0, 1)):
        return False
    matrix, optimum = (
        catalogue.generate(family, n),
        Formula(str(catalogue.FAMILIES[family].optimum)),
    )
    return bool(sum(matrix[i, j] for i, j in pairs) == optimum(n=n))
