"""The time that a hunt may take. Its phases end at shares of that time."""

import time
from collections.abc import Callable

DEFAULT_SECONDS = 60


class Budget:
    """The time for the whole hunt, which runs from when this is made. It may be infinite."""

    def __init__(self, seconds: float, progress: Callable[[int, int], None]) -> None:
        self.seconds = seconds
        self._progress = progress
        self._began = time.monotonic()
        self._work_done = 0.0

    @property
    def spent(self) -> float:
        """The share of the time that has passed."""
        return (time.monotonic() - self._began) / self.seconds

    def seconds_until(self, share: float) -> float:
        return (share - self.spent) * self.seconds

    def show_progress(self, work_done: float = 0) -> None:
        """Report the share of the time that has passed, or of the work done if that is more."""
        self._work_done = max(self._work_done, work_done)
        self._progress(min(100, int(100 * max(self.spent, self._work_done))), 100)
