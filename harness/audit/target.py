"""What is audited: how to load it, how to call it, and how to read what it returns."""

import importlib
import importlib.util
import inspect
import shlex
import shutil
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial, reduce
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from harness.audit import peers
from harness.audit.cases import ALWAYS_CLAIMED, CLASSES, Case, check_classes
from solver.costs import Array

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
    "lapjv": ("lapjv", "x-y-duals", ()),
    "munkres": (
        "munkres",
        "pairs",
        ("negatives", "decimals", "rectangular", "forbidden", "infeasible"),
    ),
    "ortools": ("ortools", "rows-columns", ("negatives",)),
}


class ProgramFailedError(Exception):
    """A program under audit ended with a signal or a non-zero status."""


@dataclass(frozen=True)
class Target:
    """`name` is a built-in, `module:function` or `path.py:function`; or a `command` line.

    `claims` lists the input classes that it promises to handle, so refusing one is a fault.
    `lists` passes lists of rows in place of numpy arrays.
    """

    name: str
    returns: str = "rows-columns"
    claims: tuple[str, ...] = ()
    command: bool = False
    lists: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise TypeError("name the target as 'module:function', since another process loads it")
        if self.returns not in RETURNS:
            raise ValueError(
                f"unknown return shape {self.returns!r}: choose from {', '.join(RETURNS)}"
            )
        check_classes(self.claims)
        if not (self.command or self._built_in or all(self.name.rpartition(":"))):
            raise ValueError(
                f"{self.name!r} is not module:function, path.py:function, "
                f"or one of {', '.join(BUILT_IN)}"
            )

    @property
    def _built_in(self) -> bool:
        return not self.command and self.name in BUILT_IN

    @property
    def convention(self) -> str:
        return BUILT_IN[self.name][1] if self._built_in else self.returns

    @property
    def version(self) -> str | None:
        return metadata.version(BUILT_IN[self.name][0]) if self._built_in else None

    def claims_class(self, name: str) -> bool:
        return name in (
            *ALWAYS_CLAIMED,
            *self.claims,
            *(BUILT_IN[self.name][2] if self._built_in else ()),
        )

    def load(self) -> Any:
        """Runs the target's own code, so only the worker calls it."""
        if self.command:
            words = shlex.split(self.name)
            if not words or shutil.which(words[0]) is None:
                raise FileNotFoundError("no such program")
            return partial(_run_program, words)
        if self._built_in:
            importlib.import_module(BUILT_IN[self.name][0])
            function = getattr(peers, self.name.replace("-", "_"))
            function(np.ones((1, 1)))  # its imports are not a case's time
            return function
        place, _, attribute = self.name.rpartition(":")
        if place.endswith(".py"):
            sys.path.insert(0, str(Path(place).resolve().parent))
            spec = importlib.util.spec_from_file_location("audited", place)
            assert spec is not None
            assert spec.loader is not None
            module = sys.modules["audited"] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
        else:
            module = importlib.import_module(place)
        found: Any = reduce(getattr, attribute.split("."), module)
        if not callable(found):
            raise TypeError(f"{attribute} is not callable")
        return found

    def read(self, result: Any) -> dict[str, Any]:
        """The result as pairs, and the cost and duals where it gives them."""
        given = {key: _field(result, key) for key in ("rows", "columns", "objective", "u", "v")}
        if given["rows"] is not None and given["columns"] is not None:
            pairs = list(zip(given.pop("rows"), given.pop("columns"), strict=True))
            return {"pairs": pairs, **given}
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
                return {"pairs": _pairs(result[1]), "objective": result[0]}
        objective, u, v = result[2]
        return {"pairs": _pairs(result[0]), "objective": objective, "u": u, "v": v}

    def reproduction(self, case: Case) -> str:
        """A few lines that show the finding without this package."""
        if self.command:
            return f"{self.name} <<'END'\n{_exchange(case.array())}END"
        place, _, attribute = self.name.rpartition(":")
        if self._built_in:
            attribute = self.name.replace("-", "_")
            source = inspect.getsource(getattr(peers, attribute))
            setup = source.replace("(cost: Any) -> Any", "(cost)").replace("\n\n", "\n").rstrip()
        elif place.endswith(".py"):
            first = attribute.split(".")[0]
            setup = (
                f"import runpy, sys\nsys.path.insert(0, {str(Path(place).parent)!r})\n"
                f"{first} = runpy.run_path({place!r})[{first!r}]"
            )
        else:
            setup = f"from {place} import {attribute.split('.')[0]}"
        as_lists = "\ncost = cost.tolist()" if self.lists else ""
        return f"import numpy as np\n{setup}\n{case.source()}{as_lists}\nprint({attribute}(cost))"


def _field(result: Any, key: str) -> Any:
    return result.get(key) if isinstance(result, Mapping) else getattr(result, key, None)


def _pairs(columns: Any) -> list[tuple[Any, Any]]:
    return [(i, j) for i, j in enumerate(columns) if j is not None and j != -1]


def _exchange(cost: Array) -> str:
    lines = [
        f"{cost.shape[0]} {cost.shape[1]}",
        *(" ".join(map(repr, row)) for row in cost.tolist()),
    ]
    return "\n".join(lines) + "\n"


def _run_program(words: list[str], cost: Array) -> Any:
    """The exchange of docs/auditing.md. Lines that begin with no known word are ignored."""
    done = subprocess.run(words, input=_exchange(cost).encode(), capture_output=True, check=False)
    lines = {
        x[0]: x[1:] for x in map(str.split, done.stdout.decode(errors="replace").splitlines()) if x
    }
    if done.returncode >= 0 and "infeasible" in lines:
        raise ValueError("infeasible")
    if done.returncode >= 0 and "unsupported" in lines:
        raise NotImplementedError(" ".join(lines["unsupported"]))
    if done.returncode != 0:
        last = "".join(done.stderr.decode(errors="replace").splitlines()[-1:])
        raise ProgramFailedError(f"the program ended with status {done.returncode} {last}".strip())
    try:
        pairs = _pairs(map(int, lines["assignment"]))
        numbers = {
            key: [_number(x) for x in lines[key]] for key in ("cost", "u", "v") if key in lines
        }
        (objective,) = numbers.pop("cost", [None])
    except (KeyError, ValueError):
        return f"no well-formed 'assignment' line in {done.stdout[:80]!r}"
    return {
        "rows": [i for i, _ in pairs],
        "columns": [j for _, j in pairs],
        "objective": objective,
        **numbers,
    }


def _number(text: str) -> Any:
    return int(text) if text.lstrip("+-").isdigit() else float(text)
