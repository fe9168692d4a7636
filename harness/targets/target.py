"""What is audited: how to load it, how to call it, and how to read what it returns."""

import functools
import importlib
import importlib.util
import inspect
import math
import os
import re
import shlex
import shutil
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from harness.audit.cases import ALWAYS_CLAIMED, CLASSES, Case, check_classes
from harness.targets import peers, program
from harness.targets.contract import Contract
from harness.targets.imports import HOME
from harness.targets.program import ProgramFailedError

__all__ = ["BUILT_IN", "RETURNS", "ProgramFailedError", "Source", "Target"]

RETURNS = ("rows-columns", "columns", "pairs", "mask", "cost-x-y", "x-y-duals")

# name -> (distribution, return shape, the classes that it claims beyond ALWAYS_CLAIMED)
BUILT_IN = {
    "scipy": ("scipy", "rows-columns", tuple(CLASSES)),
    "scipy-sparse": (
        "scipy",
        "rows-columns",
        ("negatives", "decimals", "rectangular", "forbidden", "infeasible"),
    ),
    "lap": ("lap", "cost-x-y", ("decimals", "rectangular")),
    "lapmod": ("lap", "cost-x-y", ("decimals", "forbidden")),
    "fastlap": ("fastlap", "cost-x-y", ("decimals", "rectangular")),
    "fastlap-hungarian": ("fastlap", "cost-x-y", ("decimals", "rectangular")),
    "lapjv": ("lapjv", "x-y-duals", ()),
    "munkres": (
        "munkres",
        "pairs",
        ("negatives", "decimals", "rectangular", "forbidden", "infeasible"),
    ),
    "ortools": ("ortools", "rows-columns", ("negatives",)),
}


@dataclass(frozen=True)
class Source:
    """What the worker loaded. The first file is the one that the target names."""

    files: list[str] = field(default_factory=list)
    keywords: dict[str, Any] = field(default_factory=dict)  # passed with every call

    @property
    def file(self) -> str | None:
        return self.files[0] if self.files else None

    def including(self, file: str) -> "Source":
        return replace(self, files=_distinct([*self.files, file]))

    def __str__(self) -> str:
        ours = " (epsa-harness's own solver)"
        named = [x + ours * Path(x).is_relative_to(HOME / "solver") for x in self.files]
        first, *others = named or ["nothing"]
        return first + (f", with {', '.join(others)}" if others else "")


@dataclass(frozen=True)
class Target:
    """`name` is a built-in, `module:function` or `path.py:function`; or a `command` line.

    `claims` lists the input classes that it promises to handle, so refusing one is a fault.
    `lists` passes lists of rows in place of numpy arrays. `maximize`, `partial` (as many pairs as
    possible) and `cost_limit` say which problem it solves.
    """

    name: str
    returns: str = "rows-columns"
    claims: tuple[str, ...] = ()
    command: bool = False
    lists: bool = False
    maximize: bool = False
    partial: bool = False
    cost_limit: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise TypeError("name the target as 'module:function', since another process loads it")
        if self.returns not in RETURNS:
            raise ValueError(
                f"unknown return shape {self.returns!r}: choose from {', '.join(RETURNS)}"
            )
        check_classes(self.claims)
        _ = self.contract  # which checks itself
        if not (self.command or self._built_in or all(self.name.rpartition(":"))):
            raise ValueError(
                f"{self.name!r} is not module:function, path.py:function, "
                f"or one of {', '.join(BUILT_IN)}"
            )

    @property
    def _built_in(self) -> bool:
        return not self.command and self.name in BUILT_IN

    @property
    def contract(self) -> Contract:
        return Contract(self.maximize, self.partial, self.cost_limit)

    @property
    def convention(self) -> str:
        return BUILT_IN[self.name][1] if self._built_in else self.returns

    @property
    def version(self) -> str | None:
        with suppress(metadata.PackageNotFoundError):
            return metadata.version(BUILT_IN[self.name][0]) if self._built_in else None
        return None

    def claims_class(self, name: str) -> bool:
        return name in (
            *ALWAYS_CLAIMED,
            *self.claims,
            *(BUILT_IN[self.name][2] if self._built_in else ()),
        )

    def load(self) -> Any:
        """Runs the target's own code, so only the worker calls it."""
        return self.loaded()[0]

    def loaded(self) -> tuple[Any, Source]:
        if self.command:
            words = program.words(self.name)
            if not words or (path := shutil.which(words[0])) is None:
                raise FileNotFoundError(f"no such program: {''.join(words[:1])}")
            files = [path, *filter(os.path.isfile, words[1:])]
            return functools.partial(program.run, words), Source(_distinct(files))
        found: Any
        if self._built_in:
            module = importlib.import_module(BUILT_IN[self.name][0])
            found, others = getattr(peers, self.name.replace("-", "_")), []
            found(np.ones((1, 1)))  # its imports are not a case's time
        else:
            place, _, attribute = self.name.rpartition(":")
            module = _run_file(place) if place.endswith(".py") else importlib.import_module(place)
            found = functools.reduce(getattr, attribute.split("."), module)
            if not callable(found):
                raise TypeError(f"{attribute} is not callable")
            # An adapter's solver may be another file; if it is ours, that must not go unseen.
            others = [inspect.getmodule(found), sys.modules.get("solver")]
        wanted = {"maximize": self.maximize or None, "cost_limit": self.cost_limit}
        wanted = {key: value for key, value in wanted.items() if value is not None}
        keywords = {key: value for key, value in wanted.items() if _takes(found, key)}
        if self._built_in and keywords != wanted:
            raise TypeError(f"it has no {' or '.join(sorted(wanted.keys() - keywords))} option")
        files = [getattr(x, "__file__", None) or "" for x in (module, *others)]
        return functools.partial(found, **keywords), Source(_distinct(files), keywords)

    def read(self, result: Any) -> dict[str, Any]:
        """The result as pairs; and where it gives them, the cost, duals and pairs by column."""
        given = {key: _field(result, key) for key in ("rows", "columns", "objective", "u", "v")}
        if given["rows"] is not None and given["columns"] is not None:
            pairs = list(zip(given.pop("rows"), given.pop("columns"), strict=True))
            return {"pairs": pairs, **given}
        if given["objective"] in (math.inf, -math.inf):
            return {"pairs": [], "objective": given["objective"]}
        match self.convention:
            case "rows-columns":
                rows, columns = result
                return {"pairs": list(zip(rows, columns, strict=True))}
            case "pairs":
                return {"pairs": [(i, j) for i, j in result]}
            case "mask":
                return {"pairs": np.argwhere(result).tolist()}
            case "columns":
                return {"pairs": _pairs(result)}
            case "cost-x-y":
                return {"objective": result[0], **_both_ways(*result[1:3])}
        objective, u, v = result[2]
        return {"objective": objective, "u": u, "v": v, **_both_ways(*result[:2])}

    def reproduction(
        self, case: Case, keywords: Mapping[str, Any] | None = None, after: Case | None = None
    ) -> str:
        """A few lines that show the finding without this package, `after` a call that it needs."""
        if self.command:
            line = shlex.join(program.words(self.name))
            return f"{line} <<'END'\n{program.as_text(case.array())}END"
        place, _, attribute = self.name.rpartition(":")
        if self._built_in:
            attribute = self.name.replace("-", "_")
            source = inspect.getsource(getattr(peers, attribute))
            setup = re.sub(r": Any( (=) )?| -> Any", r"\2", source).replace("\n\n", "\n").rstrip()
        elif place.endswith(".py"):
            first = attribute.split(".")[0]
            setup = (
                f"import runpy, sys\nsys.path.insert(0, {str(Path(place).parent)!r})\n"
                f"{first} = runpy.run_path({place!r})[{first!r}]"
            )
        else:
            setup = f"from {place} import {attribute.split('.')[0]}"
        as_lists = "\ncost = cost.tolist()" if self.lists else ""
        options = "".join(f", {key}={value!r}" for key, value in (keywords or {}).items())
        call, cost = f"{attribute}(cost{options})", case.source() + as_lists
        if after:
            first = f"{after.source()}{as_lists}\ntry:\n    {call}\nexcept Exception:\n    pass"
            if case.refills(after) and not self.lists:
                cost = f"earlier = cost\n{cost}\nearlier[...] = cost\ncost = earlier"
            cost = f"{first}\n{cost}"
        return f"import numpy as np\n{setup}\n{cost}\nprint({call})"


def _field(result: Any, key: str) -> Any:
    return result.get(key) if isinstance(result, Mapping) else getattr(result, key, None)


def _pairs(columns: Any) -> list[tuple[Any, Any]]:
    return [(i, j) for i, j in enumerate(columns) if j is not None and j != -1]


def _both_ways(columns: Any, rows: Any = None) -> dict[str, Any]:
    by_column = {} if rows is None else {"by_column": [(i, j) for j, i in _pairs(rows)]}
    return {"pairs": [] if columns is None else _pairs(columns), **by_column}


def _distinct(files: list[str]) -> list[str]:
    return list(dict.fromkeys(os.path.abspath(x) for x in files if x))


def _run_file(path: str) -> Any:
    """Under its own name if that is free, so that the processes it starts can import it too."""
    file = Path(path).resolve()
    sys.path.insert(0, str(file.parent))
    name = file.stem
    if not name.isidentifier() or name in sys.modules or file.with_suffix("").is_dir():
        name = "audited"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _takes(function: Any, keyword: str) -> bool:
    try:
        return keyword in inspect.signature(function).parameters
    except (TypeError, ValueError):  # compiled functions often have only their documentation
        return keyword in (function.__doc__ or "")
