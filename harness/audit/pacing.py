"""Deciding whether a large case can be afforded.

A slow solver is not a faulty one. So the time of a large case is predicted from those before it,
on the assumption that time grows as n³, and a case that would take too long is left untried.
"""

from collections import defaultdict
from typing import NamedTuple

from harness.audit.inputs.membership import is_large
from harness.audit.inputs.plan import Trial
from harness.audit.session import Session
from harness.targets.claims import OWN_MATRICES

# A prediction rests on this many of the latest cases. Those of mixed traits vary far more.
RECENT_CASES = 2
RECENT_MIXED_CASES = 10
PLAIN = "plain"
TIMEOUTS_IN_A_SERIES = 2  # the most that the target may spend in all, on any series but PLAIN
# Without the kernel, our own answer takes up to a second at this size, and grows as n³. On a plain
# matrix, which holds small natural numbers, it is quicker by the second factor.
OUR_ROWS_IN_A_SECOND = 130
OUR_SPEED_UP_IF_PLAIN = 10


class _Timing(NamedTuple):
    n: int
    seconds: float


class Pacing:
    """The target's times on large cases. Each application, and the plain cases, has its own."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._timings: dict[str, list[_Timing]] = defaultdict(list)

    @property
    def slowest(self) -> float:
        """The most seconds that any case, small or large, has taken."""
        large = [timing.seconds for timings in self._timings.values() for timing in timings]
        return max([self._session.slowest_small_case, *large])

    def record(self, trial: Trial, work: float) -> None:
        if not is_large(trial.case) or not work:
            return
        # What a call costs at any size must not be scaled up. It is doubled to allow for noise.
        overhead = 2 * self._session.quickest_small_case
        timing = _Timing(max(trial.case.shape), max(0, work - overhead))
        self._timings[_series(trial)].append(timing)

    def reason_to_skip(self, trial: Trial) -> str | None:
        """Say why the trial cannot be afforded, or return None if it can."""
        if not is_large(trial.case) or trial.input_class == OWN_MATRICES:
            return None
        worker = self._session.worker
        rows, columns = trial.case.shape
        n = max(rows, columns)
        # If rows may stay unmatched, our own answer matches them all, to spare columns.
        pairs = rows if worker.target.contract.may_skip_rows else min(rows, columns)
        our_seconds = pairs * n * n / OUR_ROWS_IN_A_SECOND**3
        series = _series(trial)
        timings = self._timings[series]
        recent = timings[-(RECENT_MIXED_CASES if series == "large" else RECENT_CASES) :]
        if series == PLAIN:
            spent = 0.0
            our_seconds /= OUR_SPEED_UP_IF_PLAIN
        else:
            spent = sum(timing.seconds for timing in timings)
        predicted = max((timing.seconds * (n / timing.n) ** 3 for timing in recent), default=0)
        if predicted > worker.timeout or spent > TIMEOUTS_IN_A_SERIES * worker.timeout:
            return "too slow for --timeout"
        if our_seconds > worker.remaining:
            return "too large for the time left"
        return None


def _series(trial: Trial) -> str:
    """Name the cases whose times predict this one's."""
    is_plain = trial.input_class == "large" and trial.classes == {"large"}
    return PLAIN if is_plain else trial.input_class
