"""A digest of our code as it stands in this process, which may differ from the code in the files.

A program can replace a function, a contract or an axiom after importing it. The digest then
changes, so that the cache of proofs never takes the one process's proof for the other's.

The walk begins at one value, and goes on to each module of ours that it takes anything from. So
the digest does not depend on what else has been imported. This guards against accidents and
experiments. It is no defence against a program that sets out to deceive it.
"""

import dataclasses
import hashlib
import marshal
import sys
from fractions import Fraction
from functools import cached_property, partial
from types import CodeType, FunctionType, ModuleType

import z3

from proofs import model
from proofs.model import axioms

OUR_PACKAGES = ("solver", "proofs")
PLAIN_TYPES = (type(None), bool, int, float, str, bytes, CodeType)  # marshal writes these
VARIABLE_TYPES = (*PLAIN_TYPES, list, set, dict)  # unless the name is a constant's
MARSHAL_VERSION = 2  # later ones record which objects happen to be shared


def digest(root: object) -> str:
    """The digest of a module or a function, and of all our code that it uses.

    >>> digest(lambda: 1) == digest(lambda: 2)
    False
    """
    walk = _Walk()
    walk.visit((root, axioms))
    return hashlib.sha256(marshal.dumps(walk.notes, MARSHAL_VERSION)).hexdigest()


class _Walk:
    """Visits values and their parts, each once, and takes notes that identify them."""

    def __init__(self) -> None:
        self.notes: list[object] = []
        # Each value is kept with its number, so that its id cannot pass to another.
        self._visited: dict[int, tuple[int, object]] = {}

    def visit(self, root: object) -> None:
        pending = [root]
        while pending:
            value = pending.pop()
            if type(value) in PLAIN_TYPES:
                self.notes.append(value)
            elif isinstance(value, tuple):  # Python may or may not share two that are equal
                self.notes.append(("tuple", len(value)))
                pending += value
            elif id(value) in self._visited:
                number, _ = self._visited[id(value)]
                self.notes.append(("as before", number))
            else:
                self._visited[id(value)] = (len(self._visited), value)
                self.notes.append(type(value).__name__)
                pending += _parts(value)


def _parts(value: object) -> list[object]:
    """What tells this value from another of its type."""
    match value:
        case ModuleType():
            return [value.__name__, *_globals(value)] if _is_ours(value.__name__) else []
        case type():
            return [value.__qualname__, *_members(value)]
        case FunctionType():
            return [value.__qualname__, *_function_parts(value)]
        case z3.AstRef():
            return [value.hash()]
        case Fraction():
            return [str(value)]
        case list():
            return list(value)
        case set() | frozenset():  # only names, because other items have no fixed order
            return [*sorted(item for item in value if isinstance(item, str))]
        case dict():
            return list(value.items())
        case partial():
            return [value.func, value.args, value.keywords]
        case property():
            return [value.fget]
        case cached_property():
            return [value.func]
    if dataclasses.is_dataclass(value):
        return [getattr(value, field.name, None) for field in dataclasses.fields(value)]
    return [getattr(value, "__wrapped__", None)]  # as under @cache or @staticmethod


def _is_ours(module: str | None) -> bool:
    return str(module).partition(".")[0] in OUR_PACKAGES


def _globals(module: ModuleType) -> list[object]:
    """The module's names and values, without those that change in the ordinary course of a run."""
    kept: list[object] = []
    for name, value in vars(module).items():
        is_submodule = value is sys.modules.get(f"{module.__name__}.{name}", module)
        is_variable = not name.isupper() and isinstance(value, VARIABLE_TYPES)
        is_copied_on_first_use = module is model and value is vars(axioms).get(name)
        if not (name.startswith("__") or is_submodule or is_variable or is_copied_on_first_use):
            kept += [name, value]
    return kept


def _members(kind: type) -> list[object]:
    """The module of one of our classes, and its methods."""
    if not _is_ours(kind.__module__):
        return []
    methods = [(name, value) for name, value in vars(kind).items() if hasattr(value, "__get__")]
    return [sys.modules.get(kind.__module__), *methods]


def _function_parts(function: FunctionType) -> list[object]:
    """A function's code. For one of ours, also its module and the values that it holds."""
    if not _is_ours(function.__module__):
        return [function.__code__]
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    defaults = (function.__defaults__, function.__kwdefaults__)
    return [function.__code__, sys.modules.get(function.__module__), defaults, enclosed]
