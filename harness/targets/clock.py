"""Timing one call so that other programs on the machine do not change the result."""

import sys
import time

if sys.platform != "win32":
    import resource


def _usage() -> tuple[float, int]:
    """The processor time of ended children, and how often this process chose to wait."""
    if sys.platform == "win32":
        return 0, time.perf_counter_ns()  # unknown, so every call counts as having waited
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    who = getattr(resource, "RUSAGE_THREAD", resource.RUSAGE_SELF)
    return children.ru_utime + children.ru_stime, resource.getrusage(who).ru_nvcsw


class Stopwatch:
    """Processor time, with that of children; but the clock, if the call waited for anything else.

    A call that sleeps, or hands its work to a pool or a device, uses no processor time here.
    """

    def __init__(self) -> None:
        self._children, self._waits = _usage()
        self._clock, self._own = time.perf_counter(), time.process_time()

    def seconds(self) -> float:
        own, clock = time.process_time() - self._own, time.perf_counter() - self._clock
        children, waits = _usage()
        if waits > self._waits and children == self._children:
            return clock
        return own + children - self._children
