"""Building each kernel, for int64 or for float64, when it is first needed.

This module knows the kernels' functions and signatures, and lets Ctrl-C interrupt a compilation
cleanly. Call it through `guard`, which admits one thread at a time and deals with any failure.
"""

import contextlib
import math
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

from numba import config, types
from numba.core import event

from solver.inputs import arrays
from solver.kernel import bids, cache, dense, loop, sparse

# numba's types. `[::1]` is its notation for an array in C order.
INT = types.int64
FLOAT = types.float64
INTS = types.int64[::1]
FLOATS = types.float64[::1]
INDICES = types.int32[::1]


def build(name: str, kind: str) -> cache.Compiled | None:
    """Return a kernel for numpy's `kind` of number, "f" or "i"; None if numba is switched off.

    `name` is "dense" or "sparse" for the pivots, or the name of a function in `bids`. A call of
    the kernel skips numba's dispatch, so nothing checks its arguments. They must have exactly the
    types that `_function_and_signature` lists.
    """
    if config.DISABLE_JIT:
        return None
    number = FLOAT if kind == "f" else INT
    function, signature = _function_and_signature(name, number)
    with _interruptible():
        return cache.load_or_compile(function, f"{name}_{number}", signature)


def _function_and_signature(name: str, number: Any) -> tuple[Callable[..., Any], tuple[Any, ...]]:
    infinity = math.inf if number == FLOAT else arrays.FORBIDDEN
    numbers = number[::1]
    after_costs = (INT, INT, INT, INTS, INTS, INTS)  # m, n, options, work, rows and columns
    market = (INTS, INDICES, FLOATS)  # held, owner and price
    match name:
        case "dense":
            return loop.entry_point(dense, infinity), (number[:, ::1], *after_costs)
        case "sparse":
            arcs = types.Tuple([INTS, INTS, numbers])
            return loop.entry_point(sparse, infinity), (arcs, *after_costs)
        case "bid_for_columns":
            by_row = (INTS, INDICES, FLOATS)
            return bids.bid_for_columns, (*by_row, *market, INDICES, INT, FLOAT, FLOAT, INT)
        case "bid_for_rows":
            by_column = (INTS, INTS, INTS, FLOATS)
            state = (*market, FLOATS, INDICES)
            return bids.bid_for_rows, (*by_column, INDICES, *state, INT, FLOAT, INT)
        case "lower_duals":
            queue = types.Tuple([INTS, FLOATS, INTS, INDICES])
            state = (*market, numbers, queue)
            return bids.lower_duals, (INTS, INDICES, numbers, *state, FLOAT, FLOAT, INT)
    raise ValueError(f"no kernel is called {name!r}")


# ---- Ctrl-C


class _DeferredInterrupt(event.Listener):  # type: ignore[misc]
    """Holds Ctrl-C until the compiler's next pass, since inside LLVM's callbacks it is lost."""

    def __init__(self, handler: Any) -> None:
        self.handler = handler  # the program's own handler of SIGINT
        self.pending = False

    def hold(self, *_: object) -> None:
        self.pending = True

    def deliver(self) -> None:
        if self.pending and threading.current_thread() is threading.main_thread():
            self.pending = False
            self.handler(signal.SIGINT, None)

    def on_start(self, _event: object) -> None:
        self.deliver()

    def on_end(self, _event: object) -> None:
        """numba requires this method too."""


@contextlib.contextmanager
def _interruptible() -> Iterator[None]:
    """Within this block, Ctrl-C takes effect between two passes of the compiler."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield  # only the main thread gets signals, and only a handler in Python can be deferred
        return
    interrupt = _DeferredInterrupt(handler)
    signal.signal(signal.SIGINT, interrupt.hold)
    try:
        with event.install_listener("numba:run_pass", interrupt):
            yield
    finally:
        signal.signal(signal.SIGINT, handler)
    interrupt.deliver()  # if it came after the last pass
