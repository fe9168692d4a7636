"""Compiling a kernel, or loading it from numba's cache.

There are four kernels: dense and sparse, for int64 and for float64. Each is built when it is first
needed. A cache that is stale, damaged or read-only costs a compilation and nothing worse, and
Ctrl-C interrupts a compilation cleanly.
"""

import contextlib
import hashlib
import math
import signal
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from numba import config, njit, types
from numba.core import event
from numba.core.caching import FunctionCache

from solver.inputs import arrays
from solver.kernel import dense, loop, machine, sparse

DIGEST_LENGTH = 12  # hexadecimal digits


class _Built(NamedTuple):
    dispatcher: Any  # numba's object, which owns the machine code and so must be kept
    kernel: Callable[..., int]


_lock = threading.Lock()
_built: dict[tuple[bool, str], _Built] = {}  # by the arguments of `load`


def load(*, is_sparse: bool, kind: str) -> Callable[..., int] | None:
    """Return the kernel for numpy's `kind` of number, "f" or "i"; None if numba is switched off.

    A call of the kernel skips numba's dispatch, so nothing checks its arguments. The arrays must be
    in C order, and have exactly the types of `_build`'s signature.
    """
    if config.DISABLE_JIT:
        return None
    with _lock:
        if (is_sparse, kind) not in _built:
            with _interruptible():
                _built[is_sparse, kind] = _build(is_sparse=is_sparse, kind=kind)
        return _built[is_sparse, kind].kernel


def _build(*, is_sparse: bool, kind: str) -> _Built:
    number = types.float64 if kind == "f" else types.int64
    infinity = math.inf if kind == "f" else arrays.FORBIDDEN
    integers = types.int64[::1]  # numba's notation for an array in C order
    if is_sparse:
        costs = types.Tuple([integers, integers, number[::1]])
        dispatcher = cached(loop.entry_point(sparse, infinity), f"sparse_{number}")
    else:
        costs = number[:, ::1]
        dispatcher = cached(loop.entry_point(dense, infinity), f"dense_{number}")
    # The arguments are costs, m, n, options, work, rows and columns.
    signature = (costs, types.int64, types.int64, types.int64, integers, integers, integers)
    return _Built(dispatcher, dispatcher.compile(signature))


# ---- The cache


def cached(function: Callable[..., Any], name: str) -> Any:
    """Return numba's dispatcher for `function`, with its machine code cached under `name`."""
    # numba notices an edit only in the function's own file. It names the cache after the function,
    # so a digest in that name makes it notice the others.
    function.__qualname__ = f"{name}_{_digest()}"
    dispatcher = njit(nogil=True, **machine.OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # there is nowhere to write a cache
        dispatcher._cache = _Cache(function)
    return dispatcher


def compiled_sources() -> list[Path]:
    """Return files that between them hold all the code and constants compiled into a kernel."""
    return [*sorted(Path(__file__).parent.glob("*.py")), Path(arrays.__file__)]


def _digest() -> str:
    text = b"".join(path.read_bytes() for path in compiled_sources())
    return hashlib.sha256(text).hexdigest()[:DIGEST_LENGTH]


class _Cache(FunctionCache):  # type: ignore[misc]
    """numba's cache, changed so that no failure to read or write it reaches the caller."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        # numba would add a hash of the code and its closure. The name already stands for both.
        return signature, codegen.magic_tuple()

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # The inherited method first imports all that numba can compile, scipy included, which
            # takes half a second.
            return self._load_overload(signature, context)
        except Exception:  # a damaged file can fail in any way
            with contextlib.suppress(OSError):
                self.flush()  # empties the index, so that the next save can mend it
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, result)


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
