"""Making the worker import what the user's own Python would import.

Our packages have common names: `solver`, `proofs` and `harness`. The worker has to import ours in
order to start, yet when the target says `import solver` it must get the user's. So the worker
forgets our packages once it is running, and they are found again only if nobody else has the name.
"""

import os
import sys
from collections.abc import Collection, Sequence
from importlib.machinery import ModuleSpec, PathFinder, all_suffixes
from pathlib import Path

from epsa_harness.packages import PACKAGES, unload

HOME = Path(__file__).parents[2]  # the folder that holds our packages


def import_as_the_caller(callers_path: list[str], preloaded: Collection[str]) -> None:
    """Take over the caller's `sys.path` with the current folder, and forget our own imports.

    `preloaded` names the modules that Python had loaded before any code of ours ran. The worker's
    own code keeps running, because it needs no further import.
    """
    path = [os.path.abspath(folder) for folder in callers_path]
    if path and path[0] == str(HOME):  # it was put there only to find our own packages
        del path[0]
    count = _count_project_folders(path)
    project_folders = [*path[:count], os.getcwd()]
    sys.path[:] = dict.fromkeys([*project_folders, *path[count:], *sys.path])

    imported = {name.partition(".")[0] for name in sys.modules} - set(preloaded)
    unload([name for name in imported if name in PACKAGES or _is_shadowed(name, project_folders)])
    sys.meta_path.insert(0, _OursLast)


def _count_project_folders(path: list[str]) -> int:
    """Count the leading folders of the caller's path that are not on the worker's own path."""
    standard = {os.path.abspath(folder) for folder in sys.path}
    for index, folder in enumerate(path):
        if folder in standard:
            return index
    return len(path)


def _is_shadowed(name: str, project_folders: list[str]) -> bool:
    """Whether the project has its own module of this name, and the worker has loaded another."""
    spec = PathFinder.find_spec(name, project_folders)
    if spec is None or not spec.origin:
        return False
    loaded_file = getattr(sys.modules.get(name), "__file__", spec.origin)
    return loaded_file != spec.origin


class _OursLast:
    """An import hook that lets any other package of one of our names win over ours."""

    @classmethod
    def find_spec(
        cls, name: str, path: Sequence[str] | None = None, target: object = None
    ) -> ModuleSpec | None:
        if name not in PACKAGES:
            return None
        theirs = None if Path.cwd() == HOME else cls._find_elsewhere(name)
        return theirs or PathFinder.find_spec(name, [str(HOME)])

    @classmethod
    def _find_elsewhere(cls, name: str) -> ModuleSpec | None:
        folders = [folder for folder in sys.path if Path(folder).resolve() != HOME.resolve()]
        specs = [PathFinder.find_spec(name, folders)]
        # An editable install is found through a hook of its own.
        other_hooks = [hook for hook in sys.meta_path if hook not in (cls, PathFinder)]
        specs += [hook.find_spec(name, None) for hook in other_hooks]
        for spec in specs:
            if spec is None:
                continue
            if spec.origin:
                return spec
            # This package has no __init__.py. Its folders are fixed here, because otherwise
            # Python would search the whole path for them again, and find ours.
            spec.submodule_search_locations = list(spec.submodule_search_locations or ())
            if any(map(_holds_code, spec.submodule_search_locations)):
                return spec
        return None


def _holds_code(folder: str) -> bool:
    endings = tuple(all_suffixes())
    return any(file.name.endswith(endings) for file in Path(folder).rglob("*"))
