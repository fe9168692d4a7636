"""Writing a call of a target as a few lines that run without this package."""

import inspect
import re
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from harness.targets import program
from harness.targets.built_in import BUILT_IN
from harness.targets.case import Case


class _Definition(NamedTuple):
    lines: str  # they import or define the solver
    name: str  # the expression that then stands for it


def shell_command(command: str, case: Case) -> str:
    """Return a shell command that gives the case to a program."""
    line = shlex.join(program.split_command(command))
    return f"{line} <<'END'\n{program.as_text(case.array())}END"


def python_script(
    name: str,
    case: Case,
    *,
    keywords: Mapping[str, Any],
    after: Case | None,
    lists: bool,
    twice: bool,
    show_input: bool,
) -> str:
    """Return a script that prints what the target called `name` returns for the case.

    With `lists`, the solver gets lists of rows. `Target.reproduction` explains the other options.
    """
    definition = _define(name)
    arguments = ["cost", *(f"{keyword}={value!r}" for keyword, value in keywords.items())]
    call = f"{definition.name}({', '.join(arguments)})"

    lines = ["import numpy as np", definition.lines]
    if after is not None:
        lines += _assign_cost(after, lists=lists)
        lines += ["try:", f"    {call}", "except Exception:", "    pass"]
    if after is not None and case.refills(after) and not lists:
        lines += ["earlier = cost", case.source(), "earlier[...] = cost", "cost = earlier"]
    else:
        lines += _assign_cost(case, lists=lists)
    if show_input:
        lines += ["try:", f"    print({call})", "finally:", "    print(cost)"]
    else:
        lines.append(f"print({call})")
    if twice:
        lines += [*_assign_cost(case, lists=lists), f"print({call})"]
    return "\n".join(lines)


def _assign_cost(case: Case, *, lists: bool) -> list[str]:
    lines = [case.source()]
    if lists:
        lines.append("cost = cost.tolist()")
    return lines


def _define(name: str) -> _Definition:
    if name in BUILT_IN:
        function = BUILT_IN[name].function
        source = _without_annotations(inspect.getsource(function))
        return _Definition(source.replace("\n\n", "\n").rstrip(), function.__name__)
    place, _, attribute = name.rpartition(":")
    top_level = attribute.split(".")[0]
    if not place.endswith(".py"):
        if not all(word.isidentifier() for word in [*place.split("."), top_level]):
            found = f"operator.attrgetter({attribute!r})(importlib.import_module({place!r}))"
            return _Definition(f"import importlib, operator\nsolve = {found}", "solve")
        return _Definition(f"from {place} import {top_level}", attribute)
    lines = [
        "import runpy, sys",
        f"sys.path.insert(0, {str(Path(place).parent)!r})",
        f"{top_level} = runpy.run_path({place!r})[{top_level!r}]",
    ]
    return _Definition("\n".join(lines), attribute)


def _without_annotations(source: str) -> str:
    """Remove the annotations of a function in `peers`, all of which are `Any`."""
    return re.sub(": Any| -> Any", "", source.replace(": Any = ", "="))
