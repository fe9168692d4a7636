"""Compiling the kernel, or loading it from numba's cache, whatever state that is in."""

import contextlib
import hashlib
import math
import signal
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from numba import config, njit, types
from numba.core import event
from numba.core.caching import FunctionCache

from solver.inputs.costs import FORBIDDEN
from solver.kernel import dense, loop, machine, sparse

_lock = threading.Lock()
_dispatchers: dict[tuple[bool, str], tuple[Any, Callable[..., int]]] = {}


def load(is_sparse: bool, kind: str) -> Callable[..., int] | None:
    """The kernel for a numpy `kind`, "f" or "i"; None if numba is switched off.

    The function skips numba's dispatch, so it checks nothing: arrays must be in C order.
    """
    if config.DISABLE_JIT:
        return None
    with _lock:
        if (is_sparse, kind) not in _dispatchers:
            with _interruptible():
                _dispatchers[is_sparse, kind] = _build(is_sparse, kind)
        return _dispatchers[is_sparse, kind][1]


def _build(is_sparse: bool, kind: str) -> tuple[Any, Callable[..., int]]:
    number, infinity = (types.float64, math.inf) if kind == "f" else (types.int64, FORBIDDEN)
    words = types.int64[::1]
    cost = types.Tuple([words, words, number[::1]]) if is_sparse else number[:, ::1]
    signature = (cost, types.int64, types.int64, types.int64, words, words, words)

    function = loop.entry_point(sparse if is_sparse else dense, infinity)
    dispatcher = cached(function, f"{'sparse' if is_sparse else 'dense'}_{number}")
    return dispatcher, dispatcher.compile(signature)


def cached(function: Callable[..., Any], name: str) -> Any:
    # numba names the cache after the function, and would miss an edit in any other file.
    function.__qualname__ = f"{name}_{_digest()}"
    dispatcher = njit(nogil=True, **machine.OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # nowhere to write the cache
        dispatcher._cache = _Cache(function)
    return dispatcher


def _digest() -> str:
    folder = Path(__file__).parent
    sources = sorted([*folder.glob("*.py"), folder.parent / "inputs" / "costs.py"])
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


class _Cache(FunctionCache):  # type: ignore[misc]
    """A cache that is damaged, or cannot be written, costs a compilation and nothing more."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return signature, codegen.magic_tuple()  # the name stands for the code and its closure

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # The usual way first imports all that numba can compile, and scipy: half a second.
            return self._load_overload(signature, context)
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, result)


class _Checkpoints(event.Listener):  # type: ignore[misc]
    """Holds Ctrl-C until the compiler's next pass: inside LLVM's callbacks it would be lost."""

    def __init__(self, handler: Any) -> None:
        self.handler, self.pending = handler, False

    def hold(self, *_: object) -> None:
        self.pending = True

    def on_start(self, _: object) -> None:
        if self.pending and threading.current_thread() is threading.main_thread():
            self.pending = False
            self.handler(signal.SIGINT, None)

    def on_end(self, _: object) -> None:
        pass


@contextlib.contextmanager
def _interruptible() -> Iterator[None]:
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    checkpoints = _Checkpoints(handler)
    signal.signal(signal.SIGINT, checkpoints.hold)
    try:
        with event.install_listener("numba:run_pass", checkpoints):
            yield
    finally:
        signal.signal(signal.SIGINT, handler)
    checkpoints.on_start(None)
