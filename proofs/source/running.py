"""Looks for signs that the code that runs is not the text that was read.

The proof takes nothing from the running process. It can only be refused here: when a function, a
constant or a built-in has been replaced in this process, or when another file of the package looks
able to replace one.
"""

import ast
import builtins
import inspect
import sys
from functools import lru_cache
from importlib.util import decode_source
from pathlib import Path
from types import BuiltinFunctionType, FunctionType
from typing import Any

from proofs.source.errors import SourceError
from proofs.source.program import Module, Program, Routine, TypeName, file_of, nested_code
from proofs.source.records import BUILT_INS_OF_THE_ERROR, ERROR_CLASS
from proofs.source.values import Class, Function

_REFLECTION = {"setattr", "delattr", "exec", "eval", "globals", "vars", "__dict__", "settrace"}
_FUNCTION_INTERNALS = {"__code__", "__class__", "__defaults__"}
_RECORD_HOOKS = ("__post_init__", "__getattr__")
# What Python itself puts in a class.
_CLASS_ATTRIBUTES = {
    "__annotate_func__",
    "__annotations__",
    "__annotations_cache__",
    "__dict__",
    "__doc__",
    "__firstlineno__",
    "__module__",
    "__slotnames__",
    "__static_attributes__",
    "__weakref__",
}
# Assigning to any attribute of these proved modules counts as rebinding. `forest` and `pricing` are
# not listed, because the solver's variables have those names too.
_MODULE_NAMES = {"starts", "reference"}
_MISSING = object()


def text_of(path: Path, file: str) -> str:
    """A file's text, decoded as Python decodes it. `file` names it in a message."""
    try:
        return decode_source(path.read_bytes())
    except (OSError, SyntaxError, ValueError) as error:
        raise SourceError(file, 1, "", f"it cannot be read: {error}") from None


def check_running_code(program: Program) -> None:
    """Raise SourceError unless the imported modules are what their texts say."""
    for module in program.modules.values():
        _check_globals(program, module)
    for routine in program.routines.values():
        _check_function(program, routine)
    for name, methods in program.classes.items():
        _check_class(program, name, methods)
    for name in program.records:
        _check_record(program, name)


def _home(program: Program, name: str) -> Module:
    """The module that defines this function or class."""
    return next(
        module
        for module in program.modules.values()
        if module.globals.get(name) in (Function(name), Class(name))
        and name not in module.imported_from
    )


def _live(program: Program, name: str) -> Any:
    """The function, class or method that has this name in the running process."""
    top, _, method = name.partition(".")
    found = vars(sys.modules[_home(program, top).name]).get(top)
    return getattr(found, "__dict__", {}).get(method) if method else found


def _agrees(program: Program, live: object, meaning: object) -> bool:
    """Whether an object of the running process is what the text says that it is."""
    match meaning:
        case TypeName():
            return True
        case Function(name) | Class(name):
            return live is _live(program, name)
        case tuple():
            if type(live) is not tuple or len(live) != len(meaning):
                return False
            return all(_agrees(program, x, y) for x, y in zip(live, meaning, strict=True))
    return type(live) is type(meaning) and live == meaning


def _check_globals(program: Program, module: Module) -> None:
    live = vars(sys.modules[module.name])
    file = file_of(module.name)
    for name, meaning in module.globals.items():
        if not _agrees(program, live.get(name, _MISSING), meaning):
            raise SourceError(file, module.bound_at[name], "", f"{name} is rebound")
    for name in live:
        if name not in module.globals and not name.startswith("__"):
            raise SourceError(file, 1, "", f"{name} was added to the module")


def _check_function(program: Program, routine: Routine) -> None:
    live = _live(program, routine.name)
    parameters = routine.signature.parameters.values()
    defaults = tuple(x.default for x in parameters if x.default is not inspect.Parameter.empty)
    is_the_text = (
        type(live) is FunctionType
        and live.__code__ == routine.code
        and live.__globals__ is vars(sys.modules[routine.module.name])
        and getattr(live, "__builtins__", None) is vars(builtins)
        and _agrees(program, live.__defaults__ or (), defaults)
    )
    if not is_the_text:
        problem = "it is rebound: the code that runs is not this text"
        raise routine.error(routine.tree.lineno, problem)
    for name in _global_names(routine):
        if name in vars(builtins) and not _is_pythons_own(name):
            raise routine.error(routine.tree.lineno, f"the built-in {name} is rebound")


def _check_class(program: Program, name: str, methods: list[str]) -> None:
    live = _live(program, name)
    if type(live) is not type or live.__bases__ != (object,):
        raise _class_error(program, name, "the class is rebound or overridden")
    added = vars(live).keys() - set(methods) - _CLASS_ATTRIBUTES
    if added:
        raise _class_error(program, name, f"{min(added)} was added to the class")


def _check_record(program: Program, name: str) -> None:
    live = _live(program, name)
    if type(live) is not type or live.__qualname__ != name:
        raise _class_error(program, name, "the class is rebound")
    if any(hasattr(live, hook) for hook in _RECORD_HOOKS):
        raise _class_error(program, name, f"a record may not have {' or '.join(_RECORD_HOOKS)}")
    fields = program.records[name].signature.parameters
    if list(inspect.signature(live).parameters) != list(fields):
        raise _class_error(program, name, "the class does not have the fields of its text")
    if name == ERROR_CLASS:
        texts = nested_code(_home(program, name).code)
        constructor = next(code for code in texts if code.co_qualname == f"{name}.__init__")
        is_the_text = getattr(vars(live).get("__init__"), "__code__", None) == constructor
        if not (is_the_text and all(map(_is_pythons_own, BUILT_INS_OF_THE_ERROR))):
            raise _class_error(program, name, "its constructor, or a built-in in it, is rebound")


def _class_error(program: Program, name: str, problem: str) -> SourceError:
    module = _home(program, name)
    return SourceError(file_of(module.name), module.bound_at[name], name, problem)


def _global_names(routine: Routine) -> set[str]:
    """The globals and built-ins that a function names, and also the attributes that it names."""
    return {name for code in (routine.code, *nested_code(routine.code)) for name in code.co_names}


def _is_pythons_own(name: str) -> bool:
    value = getattr(builtins, name)
    is_type = type(value) is type and value.__module__ == "builtins"
    return (is_type or type(value) is BuiltinFunctionType) and value.__name__ == name


# ---- The other files of the package


def check_package(program: Program, folder: Path) -> None:
    """Raise SourceError if a file in the package may replace what was read, now or later."""
    definitions = {name.partition(".")[0] for name in (*program.routines, *program.records)}
    in_use = {name.rpartition(".")[2] for name in program.routines}
    for routine in program.routines.values():
        names = _global_names(routine)
        in_use |= names & (routine.module.globals.keys() | vars(builtins).keys())

    for path in sorted(folder.rglob("*.py")):
        file = path.relative_to(folder.parent).as_posix()
        module = Module.parse(file.removesuffix(".py").replace("/", "."), text_of(path, file))
        for node in _nodes_that_could_rebind(module.tree):
            problem = _rebinding(node, program, definitions, definitions | in_use)
            if problem:
                raise SourceError(file, getattr(node, "lineno", 1), "", problem)
        _check_imports(program, module, definitions)


@lru_cache(64)
def _nodes_that_could_rebind(tree: ast.Module) -> list[ast.AST]:
    return [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.ClassDef | ast.Global | ast.Attribute)
        or _last_name(node) in _REFLECTION
    ]


def _rebinding(node: ast.AST, program: Program, definitions: set[str], guarded: set[str]) -> str:
    """How this node could replace a name that is `guarded`, or "" if it could not."""
    match node:
        case ast.ClassDef(name, bases) if any(_last_name(x) in program.classes for x in bases):
            return f"{name} may override what was read"
        case ast.Attribute(owner, name, ast.Store() | ast.Del()) if (
            (name in guarded and _last_name(owner) != "self")
            or name in _FUNCTION_INTERNALS
            or _last_name(owner) in definitions | _MODULE_NAMES
        ):
            return f"{ast.unparse(node)} is rebound"
        case ast.Global(names) if guarded & set(names):
            return f"{min(guarded & set(names))} may be rebound"
        case ast.Name() | ast.Attribute() if _last_name(node) in _REFLECTION:
            return f"{_last_name(node)} could rebind what was read"
    return ""


def _check_imports(program: Program, module: Module, definitions: set[str]) -> None:
    """A file that imports a proved function must still hold that function under the name."""
    live = sys.modules.get(module.name.removesuffix(".__init__"))
    if live is None:
        return
    for node in module.tree.body:
        if not (isinstance(node, ast.ImportFrom) and node.module in ("solver", *program.modules)):
            continue
        for alias in node.names:
            held = vars(live).get(alias.asname or alias.name)
            if alias.name in definitions and held is not _live(program, alias.name):
                raise SourceError(file_of(module.name), node.lineno, "", f"{alias.name} is rebound")


def _last_name(node: ast.AST) -> str:
    """`b` for the expression `a.b`, and for the name `b`."""
    match node:
        case ast.Name(name) | ast.Attribute(_, name):
            return name
    return ""
