"""Timing one call, so that other programs on the machine do not change the result.

The measure is processor time, with that of any child process that ended during the call. But a call
that sleeps, or hands its work to a pool or a device, uses no processor time here. Such a call is
recognised by its having waited, and is timed by the clock.
"""

import sys
import time
from typing import NamedTuple

if sys.platform != "win32":
    import resource


class _Usage(NamedTuple):
    children_seconds: float  # the processor time of the child processes that have ended
    waits: int  # how often this thread gave up the processor of its own accord


def _usage() -> _Usage:
    if sys.platform == "win32":
        # Windows tells neither. A count that always rises makes every call one that waited.
        return _Usage(children_seconds=0, waits=time.perf_counter_ns())
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    own = resource.getrusage(getattr(resource, "RUSAGE_THREAD", resource.RUSAGE_SELF))
    return _Usage(children.ru_utime + children.ru_stime, own.ru_nvcsw)


class Stopwatch:
    """Starts when it is made."""

    def __init__(self) -> None:
        self._usage = _usage()
        self._clock = time.perf_counter()
        self._processor = time.process_time()

    def elapsed(self) -> float:
        """Return the seconds that have passed on the clock."""
        return time.perf_counter() - self._clock

    def work(self) -> float:
        """Return the processor's seconds; or the clock's, if the call waited but ran no child."""
        processor = time.process_time() - self._processor
        elapsed = self.elapsed()
        usage = _usage()
        children = usage.children_seconds - self._usage.children_seconds
        has_waited = usage.waits > self._usage.waits
        if has_waited and children == 0:
            return elapsed
        return processor + children
