"""A pool of worker processes that never outlive the command that started them."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager

from epsa_harness.failures import UnfinishedError


@contextmanager
def process_pool(workers: int, worker_name: str) -> Iterator[ProcessPoolExecutor]:
    """Give an executor, whose waiting tasks are dropped when the block ends.

    If a process dies, this raises UnfinishedError, which calls the process by `worker_name`.

    >>> with process_pool(1, "an example's worker") as pool:
    ...     list(pool.map(abs, [-1, 2]))
    [1, 2]
    """
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, initializer=_follow_parent)
    try:
        yield pool
    except BrokenExecutor:
        raise UnfinishedError(f"{worker_name} died") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Make a worker end quietly on Ctrl-C, and end with its parent even if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)

    def wait_for_parent() -> None:
        parent = multiprocessing.parent_process()
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=wait_for_parent, daemon=True).start()
