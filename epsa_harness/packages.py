"""Finds our three packages in a project that has a `solver`, `proofs` or `harness` of its own.

A process that we start puts our folder first on the path, until it ends. In a process that
belongs to the project, such as its pytest run, the project's modules are swapped out only while
ours load.
"""

import os
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

HOME = Path(__file__).parents[1]  # the folder that holds our packages
PACKAGES = ("solver", "proofs", "harness")
SIGNATURE = b"epsa-harness"  # each of our packages has this in its __init__.py

_set_aside: dict[str, ModuleType] = {}  # our modules, while the project's own have their names


def put_first(home: Path = HOME) -> None:
    """Make the three names mean our packages, in a process that is ours.

    If another distribution has overwritten one of them, say so and exit with 2.
    """
    problem = _overwritten(home)
    if problem:
        print(f"error: {problem}", file=sys.stderr, flush=True)
        os._exit(2)  # while Python starts, any exception would end in 1, which means "refuted"
    if _shadowed(home):
        sys.path.insert(0, str(home))


def import_our_proofs() -> None:
    """Prepare `python -m proofs.check_lemma4`. epsa_harness.pth calls this as Python starts.

    A folder that has that very module, such as another clone, is left to run its own.
    """
    folders = ["", *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    if not any(os.path.exists(Path(folder, "proofs", "check_lemma4.py")) for folder in folders):
        put_first()
        import_module("proofs")


@contextmanager
def own_packages(home: Path = HOME) -> Iterator[None]:
    """Make the three names mean our packages inside this block only.

    Raises ImportError if another distribution has overwritten one of them.
    """
    problem = _overwritten(home)
    if problem:
        raise ImportError(problem)
    shadowed = _shadowed(home)
    if not shadowed:
        yield
        return
    theirs = unload(shadowed)
    ours = {name: module for name, module in _set_aside.items() if _package(name) in shadowed}
    sys.modules.update(ours)
    sys.path.insert(0, str(home))
    try:
        yield
    finally:
        sys.path.remove(str(home))
        _set_aside.update(unload(shadowed))
        sys.modules.update(theirs)


def unload(names: Collection[str]) -> dict[str, ModuleType]:
    """Take these packages and their submodules out of sys.modules, and return them."""
    loaded = [name for name in list(sys.modules) if _package(name) in names]
    return {name: sys.modules.pop(name) for name in loaded}


def _package(module_name: str) -> str:
    return module_name.partition(".")[0]


def _shadowed(home: Path) -> list[str]:
    """Those of our packages' names that an import would not find in `home`."""
    return [name for name in PACKAGES if _source_file(name) != _init_file(home, name).resolve()]


def _source_file(package: str) -> Path | None:
    """The file that `import package` has loaded or would load, found without importing it."""
    if package in sys.modules:
        file = getattr(sys.modules[package], "__file__", None)
    else:
        file = getattr(find_spec(package), "origin", None)
    return Path(file).resolve() if file else None


def _init_file(home: Path, package: str) -> Path:
    return home / package / "__init__.py"


def _overwritten(home: Path) -> str | None:
    """Say what to do if pip has let another distribution write over a package of ours."""
    # Only an installed copy has the .pth file beside its packages, and shares its folder.
    in_site_packages = (home / "epsa_harness.pth").exists()
    if not in_site_packages:
        return None
    for name in PACKAGES:
        file = _init_file(home, name)
        if not file.exists() or SIGNATURE not in file.read_bytes():
            return (
                f"installing another package called {name} has overwritten ours in {home}: "
                "uninstall it, reinstall epsa-harness, and install it again with pip install -e"
            )
    return None
