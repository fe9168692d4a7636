"""Turning a target's name into a function of a matrix, and noting which files were loaded.

Loading runs the target's own code, so it is done in the worker process.
"""

import functools
import importlib
import importlib.util
import inspect
import os
import shutil
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from harness.targets import program
from harness.targets.built_in import BuiltIn
from harness.targets.contract import Contract
from harness.targets.imports import HOME


@dataclass(frozen=True)
class Source:
    """What the worker loaded, so that a report can say which code was tested.

    Attributes:
        files: The file that the target names, and then any other that may hold the solver.
        keywords: The arguments that are passed with every call, such as `maximize`.
    """

    files: list[str] = field(default_factory=list)
    keywords: dict[str, Any] = field(default_factory=dict)

    @property
    def file(self) -> str | None:
        return self.files[0] if self.files else None

    def including(self, file: str) -> "Source":
        return replace(self, files=_distinct_paths([*self.files, file]))

    def __str__(self) -> str:
        if not self.files:
            return "nothing"
        first, *others = map(_describe_file, self.files)
        return f"{first}, with {', '.join(others)}" if others else first


class Loaded(NamedTuple):
    solve: Callable[[Any], Any]
    source: Source


def load_program(command: str) -> Loaded:
    """Load a command line. Its files are the program and any argument that names a file."""
    words = program.split_command(command)
    name = words[0] if words else ""
    executable = shutil.which(name)
    if executable is None:
        raise FileNotFoundError(f"no such program: {name}")
    files = [executable, *filter(os.path.isfile, words[1:])]
    return Loaded(functools.partial(program.run, words), Source(_distinct_paths(files)))


def load_built_in(built_in: BuiltIn, contract: Contract) -> Loaded:
    """Load a public solver. Raise TypeError if it lacks an option that the contract needs."""
    package = importlib.import_module(built_in.package)
    built_in.function(np.ones((1, 1)))  # so that its imports do not count as a case's time
    keywords = _keywords_for(contract)
    missing = sorted(name for name in keywords if not _accepts(built_in.function, name))
    if missing:
        raise TypeError(f"it has no {' or '.join(missing)} option")
    return _bind(built_in.function, keywords, [package])


def load_function(name: str, contract: Contract) -> Loaded:
    """Load `module:function` or `path.py:function`. It gets the options that it accepts."""
    place, _, attribute = name.rpartition(":")
    module = _import_file(place) if place.endswith(".py") else importlib.import_module(place)
    function: Any = functools.reduce(getattr, attribute.split("."), module)
    if not callable(function):
        raise TypeError(f"{attribute} is not callable")
    keywords = {
        keyword: value
        for keyword, value in _keywords_for(contract).items()
        if _accepts(function, keyword)
    }
    # An adapter's solver may be in another file. If that solver is ours, the user must be told.
    modules = [module, inspect.getmodule(function), sys.modules.get("solver")]
    return _bind(function, keywords, modules)


def _bind(
    function: Callable[..., Any], keywords: dict[str, Any], modules: Iterable[ModuleType | None]
) -> Loaded:
    files = _distinct_paths(getattr(module, "__file__", None) for module in modules)
    return Loaded(functools.partial(function, **keywords), Source(files, keywords))


def _keywords_for(contract: Contract) -> dict[str, Any]:
    keywords: dict[str, Any] = {}
    if contract.maximize:
        keywords["maximize"] = contract.maximize
    if contract.cost_limit is not None:
        keywords["cost_limit"] = contract.cost_limit
    return keywords


def _accepts(function: Callable[..., Any], keyword: str) -> bool:
    try:
        return keyword in inspect.signature(function).parameters
    except (TypeError, ValueError):  # compiled functions often have only their documentation
        return keyword in (function.__doc__ or "")


def _import_file(path: str) -> ModuleType:
    """Import a file under its own name if possible, so that its subprocesses can import it too."""
    file = Path(path).resolve()
    sys.path.insert(0, str(file.parent))
    name = file.stem
    is_taken = name in sys.modules or file.with_suffix("").is_dir()
    if is_taken or not name.isidentifier():
        name = "audited"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    assert spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    sys.modules[name] = module
    spec.loader.exec_module(module)
    return module


def _distinct_paths(files: Iterable[str | None]) -> list[str]:
    return list(dict.fromkeys(os.path.abspath(file) for file in files if file))


def _describe_file(file: str) -> str:
    if Path(file).is_relative_to(HOME / "solver"):
        return f"{file} (epsa-harness's own solver)"
    return file
