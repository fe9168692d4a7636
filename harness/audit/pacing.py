"""Deciding whether a large case can be afforded.

A slow solver is not a faulty one. So the time of a large case is predicted from those before it,
on the assumption that time grows as n³, and a case that would take too long is left untried.
"""

from typing import NamedTuple

from harness.audit.inputs.plan import Trial, is_large
from harness.audit.session import Session

# A prediction rests on this many of the latest cases. Those of mixed traits vary far more.
RECENT_PLAIN_CASES = 2
RECENT_MIXED_CASES = 10
MIXED_TIMEOUTS = 2  # the target may spend so many timeouts, in all, on large cases of mixed traits
# Without the kernel, our own answer takes up to a second at this size, and grows as n³. On a plain
# matrix, which holds small natural numbers, it is quicker by the second factor.
OUR_ROWS_IN_A_SECOND = 130
OUR_SPEED_UP_IF_PLAIN = 10


class _Timing(NamedTuple):
    n: int
    seconds: float


class Pacing:
    """The target's times on large cases, which are kept apart for plain and for mixed traits."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._plain: list[_Timing] = []
        self._mixed: list[_Timing] = []

    @property
    def slowest(self) -> float:
        """The most seconds that any case, small or large, has taken."""
        large = [timing.seconds for timing in self._plain + self._mixed]
        return max([self._session.slowest_small_case, *large])

    def record(self, trial: Trial, work: float) -> None:
        if not is_large(trial.case) or not work:
            return
        # What a call costs at any size must not be scaled up. It is doubled to allow for noise.
        overhead = 2 * self._session.quickest_small_case
        timings = self._plain if _is_plain(trial) else self._mixed
        timings.append(_Timing(max(trial.case.shape), max(0, work - overhead)))

    def reason_to_skip(self, trial: Trial) -> str | None:
        """Say why the trial cannot be afforded, or return None if it can."""
        if not is_large(trial.case):
            return None
        worker = self._session.worker
        n = max(trial.case.shape)
        our_seconds = (n / OUR_ROWS_IN_A_SECOND) ** 3
        if _is_plain(trial):
            recent = self._plain[-RECENT_PLAIN_CASES:]
            spent = 0.0
            our_seconds /= OUR_SPEED_UP_IF_PLAIN
        else:
            recent = self._mixed[-RECENT_MIXED_CASES:]
            spent = sum(timing.seconds for timing in self._mixed)
        predicted = max((timing.seconds * (n / timing.n) ** 3 for timing in recent), default=0)
        if predicted > worker.timeout or spent > MIXED_TIMEOUTS * worker.timeout:
            return "too slow for --timeout"
        if our_seconds > worker.remaining:
            return "too large for the time left"
        return None


def _is_plain(trial: Trial) -> bool:
    return trial.classes == {"large"}
