"""Keeping compiled code on disk, and checking it before it is loaded.

numba's `cache=True` writes and reads the files, but trusts them: machine code that was damaged on
disk would crash the process. So a *seal*, the SHA-256 of a kernel's files, is stored beside them.
Files that do not match their seal are deleted unread. No trouble with the cache costs more than a
compilation.
"""

import contextlib
import hashlib
import platform
import sys
from collections.abc import Callable
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import numba
from llvmlite import binding

from solver.kernel import machine

DIGEST_LENGTH = 12  # hexadecimal digits, in a file's name


class Compiled(NamedTuple):
    """A function in machine code. Nothing checks the types of the arguments to `call`."""

    call: Callable[..., Any]
    owner: Any  # numba's object, which frees the machine code unless it is kept
    was_cached: bool


def load_or_compile(function: Callable[..., Any], name: str, signature: Any) -> Compiled:
    """Return `function` compiled for these types of arguments, from the cache if it is sound.

    No other function or signature may use the same `name`.
    """
    try:
        return _through_cache(function, name, signature)
    except Exception:  # such as a full disk; an error of the compiler's own will come again
        return _compile(_dispatcher(function, cache=False), signature)


def _through_cache(function: Callable[..., Any], name: str, signature: Any) -> Compiled:
    # numba names its files after the function, and by itself notices an edit only in that
    # function's own file. With the digest in the name, a change to anything gives new files.
    function.__qualname__ = f"{name}_{_digest()}"
    dispatcher = _dispatcher(function, cache=True)
    files = _Files(Path(dispatcher.stats.cache_path), function.__qualname__)
    if files.match_their_seal():
        with contextlib.suppress(Exception):
            return _load_quickly(dispatcher, signature)
    else:
        files.delete()

    compiled = _compile(dispatcher, signature)
    if not compiled.was_cached:
        with contextlib.suppress(OSError):
            files.seal()
    return compiled


def _dispatcher(function: Callable[..., Any], *, cache: bool) -> Any:
    return numba.njit(nogil=True, cache=cache, **machine.OPTIONS)(function)


def _compile(dispatcher: Any, signature: Any) -> Compiled:
    call = dispatcher.compile(signature)
    return Compiled(call, dispatcher, was_cached=bool(dispatcher.stats.cache_hits))


# ---- What the machine code depends on


def compiled_sources() -> list[Traversable]:
    """Return files that between them hold all the code and constants compiled into a kernel.

    They may be inside a zip file.
    """
    package = resources.files("solver")
    modules = [file for file in (package / "kernel").iterdir() if file.name.endswith(".py")]
    return [*sorted(modules, key=lambda file: file.name), package / "inputs" / "arrays.py"]


def _digest() -> str:
    """Digest the sources, the compiler and the processor, since machines may share a folder."""
    compiler = (sys.version, numba.__version__, llvmlite.__version__)
    processor = (platform.machine(), binding.get_host_cpu_name(), _processor_features())
    chosen_processor = (numba.config.CPU_NAME, numba.config.CPU_FEATURES)
    digest = hashlib.sha256(repr((compiler, processor, chosen_processor)).encode())
    for source in compiled_sources():
        digest.update(source.read_bytes())
    return digest.hexdigest()[:DIGEST_LENGTH]


def _processor_features() -> str:
    try:
        return str(binding.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot tell on some systems, and then uses none
        return ""


# ---- The seal


class _Files(NamedTuple):
    """The files in which numba keeps one kernel: an index (.nbi) and the machine code (.nbc)."""

    folder: Path
    name: str

    def paths(self) -> list[Path]:
        return sorted(self.folder.glob(f"*.{self.name}-*.nb[ic]"))

    def seal_path(self) -> Path:
        return self.folder / f"{self.name}.sha256"

    def checksums(self) -> bytes:
        lines = [
            f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n"
            for path in self.paths()
        ]
        return "".join(lines).encode()

    def seal(self) -> None:
        """A seal that is left half written matches nothing, so it need not be atomic."""
        self.seal_path().write_bytes(self.checksums())

    def match_their_seal(self) -> bool:
        try:
            return self.seal_path().read_bytes() == self.checksums()
        except OSError:
            return False

    def delete(self) -> None:
        for path in self.paths():
            path.unlink(missing_ok=True)


# ---- A shortcut


def _load_quickly(dispatcher: Any, signature: Any) -> Compiled:
    """Read the cache as `dispatcher.compile` would, in a hundredth of the time.

    That method first imports all that numba can compile, scipy included, which takes half a second.
    numba has no public way to skip that. So this function uses undocumented parts of numba, and if
    it fails in any way the caller takes the public way.
    """
    from numba.core.caching import FunctionCache
    from numba.core.compiler_lock import global_compiler_lock

    context = _WithoutRefresh(dispatcher.targetctx)
    with global_compiler_lock:
        result = FunctionCache(dispatcher.py_func).load_overload(signature, context)
    if result is None:
        raise LookupError("the cache does not hold this function")
    return Compiled(result.entry_point, result, was_cached=True)


class _WithoutRefresh:
    """numba's context for generating code, except that `refresh` imports nothing."""

    def __init__(self, context: Any) -> None:
        self.context = context

    def refresh(self) -> None:
        """Code that is compiled already needs none of those imports."""

    def __getattr__(self, name: str) -> Any:
        return getattr(self.context, name)
