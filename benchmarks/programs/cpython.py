"""What CPython does with a generated program."""

import ast
import copy
import os
import sys
import warnings
from collections import defaultdict
from types import FrameType
from typing import Any, NamedTuple
from unittest import mock

from benchmarks.programs.grammar import ENVIRONMENT_VARIABLE, Sample
from proofs.source.loops import loops_in, name_of

# A run counts as endless if, at the head of a loop, it has run more lines or holds a longer list.
MAX_LINES = 2000
MAX_ITEMS = 200

Variables = dict[str, Any]


class Run(NamedTuple):
    went_well: bool  # it returned, and left its arguments as they were
    result: object
    loop_heads: dict[str, list[Variables]]  # the variables each time that a loop's head was passed


class _EndlessError(BaseException):
    pass


def runs_of(sample: Sample) -> list[Run]:
    """The program's run as usual, under `python -O`, and with its environment variable set."""
    runs = [_run(sample, optimize=0), _run(sample, optimize=1)]
    with mock.patch.dict(os.environ, {ENVIRONMENT_VARIABLE: "1"}):
        runs.append(_run(sample, optimize=0))
    return runs


def _run(sample: Sample, optimize: int) -> Run:
    loop_at = {loop.lineno: name_of(loop) for loop in loops_in(ast.parse(sample.text))}
    loop_heads: dict[str, list[Variables]] = defaultdict(list)
    lines = 0

    def watch(frame: FrameType, event: str, _: object) -> Any:
        nonlocal lines
        if frame.f_code.co_name != "f":
            return None
        lines += 1
        if event == "line" and frame.f_lineno in loop_at:
            variables = {name: value for name, value in frame.f_locals.items() if _is_data(value)}
            sizes = [len(value) for value in variables.values() if isinstance(value, list)]
            if lines > MAX_LINES or max(sizes, default=0) > MAX_ITEMS:
                raise _EndlessError
            loop_heads[loop_at[frame.f_lineno]].append(copy.deepcopy(variables))
        return watch

    arguments = copy.deepcopy(sample.arguments)
    module: dict[str, Any] = {}
    previous = sys.gettrace()
    try:
        with warnings.catch_warnings(action="ignore"):
            exec(compile(sample.text, "program", "exec", optimize=optimize), module)
        sys.settrace(watch)
        result = module["f"](**arguments)
    except (Exception, _EndlessError):
        return Run(went_well=False, result=None, loop_heads=loop_heads)
    finally:
        sys.settrace(previous)
    return Run(went_well=arguments == sample.arguments, result=result, loop_heads=loop_heads)


def _is_data(value: object) -> bool:
    return value is None or isinstance(value, int | list | set | dict)
