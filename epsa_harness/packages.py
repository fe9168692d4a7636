"""Finding our three packages in a project that has a `solver`, `proofs` or `harness` of its own."""

import os
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

HOME = Path(__file__).parents[1]
PACKAGES = ("solver", "proofs", "harness")

_set_aside: dict[str, ModuleType] = {}  # ours, while the project's own have their names


def _taken(home: Path) -> list[str]:
    def file(name: str) -> str | None:
        if name in sys.modules:
            return getattr(sys.modules[name], "__file__", None)
        return getattr(find_spec(name), "origin", None)

    return [
        x for x in PACKAGES if Path(file(x) or "").resolve() != (home / x / "__init__.py").resolve()
    ]


def _overwritten(home: Path) -> str:
    """pip lets another distribution write over a package of the same name. Ours are signed."""
    for name in PACKAGES if (home / "epsa_harness.pth").exists() else ():
        file = home / name / "__init__.py"
        if not file.exists() or b"epsa-harness" not in file.read_bytes():
            return (
                f"installing another package called {name} has overwritten ours in {home}: "
                "uninstall it, reinstall epsa-harness, and install it again with pip install -e"
            )
    return ""


def unload(names: Collection[str]) -> dict[str, ModuleType]:
    return {x: sys.modules.pop(x) for x in list(sys.modules) if x.partition(".")[0] in names}


def put_first(home: Path = HOME) -> None:
    """For a process that is ours."""
    if problem := _overwritten(home):
        print(f"error: {problem}", file=sys.stderr, flush=True)
        os._exit(2)  # while Python starts, any exception would end in 1, which means "refuted"
    if _taken(home):
        sys.path.insert(0, str(home))


@contextmanager
def own_packages(home: Path = HOME) -> Iterator[None]:
    """For a process that is the project's: the names mean our packages, inside this block only."""
    if problem := _overwritten(home):
        raise ImportError(problem)
    if not (taken := _taken(home)):
        yield
        return
    theirs = unload(taken)
    sys.modules.update({x: y for x, y in _set_aside.items() if x.partition(".")[0] in taken})
    sys.path.insert(0, str(home))
    try:
        yield
    finally:
        sys.path.remove(str(home))
        _set_aside.update(unload(taken))
        sys.modules.update(theirs)
