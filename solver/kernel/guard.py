"""Loading a kernel without putting the process at risk.

If numba cannot be imported, or a kernel cannot be compiled or loaded, `load` warns once and returns
None from then on. The reference then answers. Kernels that were loaded before stay in use.

A fork is treated in the same way if another thread was loading or compiling at that moment. The
child has no such thread, so the locks that the thread held, in numba and in Python's imports, would
never be released. Making the fork wait could deadlock with other libraries' hooks.
"""

import os
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from solver.kernel.cache import Compiled

Kernel = Callable[..., Any]

COMPILER_PACKAGES = ("numba", "llvmlite")


@dataclass
class _Loader:
    """What this process knows about loading kernels."""

    lock: threading.Lock = field(default_factory=threading.Lock)  # held while one is loaded
    built: dict[tuple[str, str], "Compiled | None"] = field(default_factory=dict)
    failure: str | None = None  # why no more can be loaded
    has_warned: bool = False
    compiler_was_busy: bool = False  # at the last fork


_loader = _Loader()


def load(name: str, kind: str) -> Kernel | None:
    """Return the kernel that `loading.build` makes for these arguments, or None if it cannot."""
    if (name, kind) not in _loader.built:
        with _loader.lock:
            if (name, kind) not in _loader.built and _loader.failure is None:
                _try_to_build(name, kind)
            must_warn = _loader.failure is not None and not _loader.has_warned
            _loader.has_warned |= must_warn
        if must_warn:
            warnings.warn(
                f"the solver's compiled kernel is not available ({_loader.failure}); "
                "the reference solver answers instead, which is far slower on large problems",
                RuntimeWarning,
                stacklevel=1,  # the cause is in the installation, and not in the caller's line
            )
    compiled = _loader.built.get((name, kind))
    return None if compiled is None else compiled.call


def _try_to_build(name: str, kind: str) -> None:
    try:
        from solver.kernel import loading  # this imports numba

        _loader.built[name, kind] = loading.build(name, kind)
    except Exception as error:
        first_line, _, _ = str(error).strip().partition("\n")
        _loader.failure = f"{type(error).__name__}: {first_line}"


def is_loading() -> bool:
    """Whether some thread is loading or compiling a kernel at this moment."""
    return _loader.lock.locked()


def _before_fork() -> None:
    """Note whether another thread is inside numba, perhaps for a function of the program's own."""
    packages = [sys.modules.get(name) for name in COMPILER_PACKAGES]
    folders = tuple(package.__path__[0] + os.sep for package in packages if package is not None)
    stacks = sys._current_frames()  # a documented function, despite its name
    stacks.pop(threading.get_ident(), None)
    _loader.compiler_was_busy = any(
        frame.f_code.co_filename.startswith(folders)
        for innermost in stacks.values()
        for frame, _ in traceback.walk_stack(innermost)
    )


def _after_fork_in_child() -> None:
    if is_loading() or _loader.compiler_was_busy:
        _loader.failure = "this process was forked while another thread was using the compiler"
    _loader.lock = threading.Lock()


if sys.platform != "win32":
    os.register_at_fork(before=_before_fork, after_in_child=_after_fork_in_child)
