"""Timing the target on one matrix. A call that fails gives no time."""

from collections.abc import Callable

from harness.audit.session import FIRST_CALL_FACTOR, rounded_limit
from harness.hunt.referee import Referee
from harness.hunt.results import HuntResult, MeasuredFamily
from harness.targets.case import Array
from harness.targets.protocol import Request

LEAST_SECONDS = 1e-7  # a time of zero would break the ratios and logarithms of times


class Timer:
    """Times calls in one worker.

    Attributes:
        limit: The seconds after which a call counts as a hang. It starts high, since nothing is
            known yet about the target's speed.
    """

    def __init__(self, referee: Referee, result: HuntResult, note: Callable[[str], None]) -> None:
        self.worker = worker = referee.worker
        self._referee = referee
        self._result = result
        self._note = note
        generous = min(FIRST_CALL_FACTOR * worker.timeout, worker.remaining / 2)
        self.limit = max(worker.timeout, generous)

    def time(self, family: MeasuredFamily, array: Array, *, check: bool) -> float | None:
        """Return the target's seconds on this matrix of the family, or None if the call failed.

        Checking an answer takes far longer than a quick solver does, so it needs `check`.
        """
        reply = self.worker.ask(Request(array), rounded_limit(self.limit))
        self._point_out_counts(reply.count_names)
        needs_judging = check or reply.pairs is None
        if needs_judging and not self._referee.accepts(family, array, reply):
            return None
        return max(float(reply.work), LEAST_SECONDS)

    def best_time(
        self, family: MeasuredFamily, array: Array, *, repeats: int, if_under: float
    ) -> float | None:
        """Time a checked call. If it is under `if_under` seconds, repeat it and take the best."""
        first = self.time(family, array, check=True)
        if first is None or first >= if_under:
            return first
        later = [self.time(family, array, check=False) for _ in range(repeats)]
        return min(seconds for seconds in (first, *later) if seconds is not None)

    def _point_out_counts(self, names: list[str]) -> None:
        """Whoever returns a count may well expect the hunt to maximise it."""
        if names and not self._result.unused_counts:
            self._result.unused_counts = names
            self._note(
                f"note: this hunt maximises time, but the target also returns {', '.join(names)}; "
                f"to maximise a count, pass --measure {names[0]}"
            )
