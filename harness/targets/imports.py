"""Makes the worker import what the user's own Python would, with our packages out of the way."""

import os
import sys
from collections.abc import Collection, Sequence
from importlib.machinery import ModuleSpec, PathFinder, all_suffixes
from pathlib import Path

from epsa_harness.packages import PACKAGES, unload

HOME = Path(__file__).parents[2]


def step_aside(callers_path: list[str], preloaded: Collection[str]) -> None:
    """Take the caller's path with the current folder, and forget what the worker imported.

    The worker's own code runs on, as it needs no further import.
    """
    path = [os.path.abspath(x) for x in callers_path]
    if path[:1] == [str(HOME)]:  # put there to find our own packages
        del path[0]
    standard = {os.path.abspath(x) for x in sys.path}
    users = next((k for k, x in enumerate(path) if x in standard), len(path))
    sys.path[:] = dict.fromkeys([*path[:users], os.getcwd(), *path[users:], *sys.path])
    for name in {x.partition(".")[0] for x in sys.modules} - set(preloaded):
        found = PathFinder.find_spec(name, [*path[:users], os.getcwd()])
        if name in PACKAGES or (found and found.origin and _is_shadowed(name, found.origin)):
            unload([name])
    sys.meta_path.insert(0, _OursLast)


def _is_shadowed(name: str, origin: str) -> bool:
    return getattr(sys.modules.get(name), "__file__", origin) != origin


class _OursLast:
    """Any other package of one of our names wins, even one without `__init__.py`."""

    @classmethod
    def find_spec(
        cls, name: str, path: Sequence[str] | None = None, target: object = None
    ) -> ModuleSpec | None:
        if name not in PACKAGES:
            return None
        if Path.cwd() != HOME:
            elsewhere = [x for x in sys.path if Path(x).resolve() != HOME.resolve()]
            hooks = [x for x in sys.meta_path if x not in (cls, PathFinder)]  # editable installs
            for spec in (
                PathFinder.find_spec(name, elsewhere),
                *(hook.find_spec(name, None) for hook in hooks),
            ):
                if spec and (spec.origin or _holds_code(spec)):
                    return spec
        return PathFinder.find_spec(name, [str(HOME)])


def _holds_code(namespace: ModuleSpec) -> bool:
    # Frozen, because Python would search the whole path again, and find ours.
    folders = namespace.submodule_search_locations = list(
        namespace.submodule_search_locations or ()
    )
    endings = tuple(all_suffixes())
    return any(x.name.endswith(endings) for folder in folders for x in Path(folder).rglob("*"))
