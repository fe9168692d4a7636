"""Reads the reference solver as it is installed, and checks that this text is what would run."""

import ast
import builtins
import importlib
import inspect
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

from proofs.prover.facts import NotProvedError
from proofs.source.records import RECORDS, flaws

MODULES = ("forest", "pricing", "starts", "reference")
REFLECTION = {"setattr", "delattr", "exec", "eval", "globals", "vars", "__dict__", "settrace"}
PLAIN_CLASS = {"__module__", "__doc__", "__dict__", "__weakref__", "__annotations__"}
PLAIN_CLASS |= {"__firstlineno__", "__static_attributes__", "__slotnames__"}


class SourceError(NotProvedError):
    """The proof about the source stops here."""

    def __init__(self, file: str, line: int, function: str, problem: str) -> None:
        where = f"{file}, line {line}" + (f", in {function}" if function else "")
        super().__init__(f"{where}: {problem}")


@dataclass(frozen=True)
class Routine:
    name: str  # such as Forest.pivot
    file: str
    tree: ast.FunctionDef
    code: CodeType
    module: ModuleType
    live: FunctionType | None  # None for a nested function

    def error(self, line: int, problem: str) -> SourceError:
        return SourceError(self.file, line, self.name, problem)


class Program:
    """Raises SourceError at any sign that the running code is not the text."""

    def __init__(self) -> None:
        self.routines: dict[str, Routine] = {}
        self.names: dict[str, Any] = {}  # each function and class at the top of a file
        self.texts: list[str] = []
        records = importlib.import_module("solver.records")
        tree, _ = self._parse(Path(inspect.getfile(records)), "solver/records.py")
        for flaw in flaws(tree, records):
            raise SourceError("solver/records.py", *flaw)
        self.records = {name: getattr(records, name) for name in RECORDS}
        for name in MODULES:
            self._read(importlib.import_module(f"solver.{name}"), f"solver/{name}.py")
        self._check_the_package(Path(inspect.getfile(records)).parent)

    def fingerprint(self) -> list[str]:
        """The texts, and what each function's global names and defaults stand for now."""
        marks = list(self.texts)
        for x in self.routines.values():
            names = [name for code in (x.code, *_nested(x.code)) for name in code.co_names]
            marks += [repr(vars(x.module).get(name, builtin(name))) for name in names]
            marks.append(repr(getattr(x.live, "__defaults__", None)))
        return marks

    def _read(self, module: ModuleType, file: str) -> None:
        tree, code = self._parse(Path(inspect.getfile(module)), file)
        for node in tree.body:
            live = vars(module).get(getattr(node, "name", ""))
            if isinstance(node, ast.FunctionDef):
                self._function(node, node.name, live, code, module, file)
            elif isinstance(node, ast.ClassDef):
                self._class(node, live, code, module, file)
            elif _only_imports(node) or _is_inert(node):
                continue
            else:
                raise SourceError(
                    file, node.lineno, "", "this runs on import, and may rebind a name"
                )
            self.names[node.name] = live

    def _parse(self, path: Path, file: str) -> tuple[ast.Module, CodeType]:
        try:
            self.texts.append(text := path.read_text("utf-8-sig"))
            return _parsed(text)
        except (OSError, SyntaxError, ValueError) as error:
            line = getattr(error, "lineno", None) or 1
            raise SourceError(file, line, "", f"its text cannot be read: {error}") from None

    def _class(
        self, node: ast.ClassDef, live: Any, code: CodeType, module: ModuleType, file: str
    ) -> None:
        def refuse(line: int, problem: str) -> SourceError:
            return SourceError(file, line, node.name, problem)

        if node.decorator_list or node.bases or node.keywords:
            raise refuse(node.lineno, "the class is decorated, or has a base")
        if type(live) is not type or live.__bases__ != (object,):
            raise refuse(node.lineno, "the class is rebound or overridden")
        methods = set()
        for member in node.body:
            if not isinstance(member, ast.FunctionDef):
                declares = isinstance(member, ast.AnnAssign) and member.value is None
                if not (_is_inert(member) and (declares or isinstance(member, ast.Expr))):
                    raise refuse(member.lineno, "a class may hold methods only")
            elif member.name.startswith("__") and member.name not in ("__init__", "__repr__"):
                raise refuse(member.lineno, f"{member.name} may change what Python's syntax means")
            else:
                methods.add(member.name)
                name = f"{node.name}.{member.name}"
                self._function(member, name, vars(live).get(member.name), code, module, file)
        if added := vars(live).keys() - methods - PLAIN_CLASS:
            raise refuse(node.lineno, f"{min(added)} was added to the class")

    def _function(
        self,
        node: ast.FunctionDef,
        name: str,
        live: Any,
        within: CodeType,
        module: ModuleType,
        file: str,
    ) -> None:
        code = next(x for x in _nested(within) if x.co_qualname.replace(".<locals>", "") == name)
        routine, is_nested = Routine(name, file, node, code, module, live), "<" in code.co_qualname
        if (
            node.decorator_list
            or not _is_inert(node.args)
            or not _is_inert(ast.Expr(node.returns or ast.Tuple([])))
        ):
            raise routine.error(node.lineno, "it is decorated, or its header calls something")
        if name in self.routines:
            raise routine.error(node.lineno, "it is defined twice")
        if not is_nested and not (
            type(live) is FunctionType
            and live.__code__ == code
            and live.__globals__ is vars(module)
        ):
            raise routine.error(node.lineno, "it is rebound: the code that runs is not this text")
        self.routines[name] = routine
        for inner in node.body:
            if isinstance(inner, ast.FunctionDef):
                self._function(inner, f"{name}.{inner.name}", None, code, module, file)

    def _check_the_package(self, folder: Path) -> None:
        """No file of the package may stand something else in for what was read, now or later."""
        ours = self.names | self.records
        ours |= {name: sys.modules[f"solver.{name}"] for name in MODULES}
        sources = {"solver", *(f"solver.{name}" for name in (*MODULES, "records"))}
        modules = [vars(sys.modules[f"solver.{name}"]) for name in MODULES]
        codes = [x for y in self.routines.values() for x in (y.code, *_nested(y.code))]
        in_use = {name for code in codes for name in code.co_names}
        guarded = {x for x in in_use if builtin(x) or any(x in module for module in modules)}
        guarded |= {name.rpartition(".")[2] for name in self.routines}
        for path in sorted(folder.rglob("*.py")):
            file = path.relative_to(folder.parent).as_posix()
            tree, _ = self._parse(path, file)
            for node in _suspects(tree):
                if problem := _meddling(node, set(ours), guarded):
                    raise SourceError(file, getattr(node, "lineno", 1), "", problem)
            module = sys.modules.get(file[:-3].replace("/", ".").removesuffix(".__init__"))
            for node in tree.body:
                if module and isinstance(node, ast.ImportFrom):
                    for x in node.names:
                        if (
                            x.name in ours
                            and node.module in sources
                            and vars(module).get(x.asname or x.name) is not ours[x.name]
                        ):
                            raise SourceError(file, node.lineno, "", f"{x.name} is rebound")


def builtin(name: str) -> bool:
    """Whether the name still means Python's own function or type."""
    value = getattr(builtins, name, None)
    is_c_type = type(value) is type and value.__module__ == "builtins"
    return (is_c_type or type(value) is BuiltinFunctionType) and value.__name__ == name  # type: ignore[union-attr]


@lru_cache(64)
def _parsed(text: str) -> tuple[ast.Module, CodeType]:
    return ast.parse(text), compile(text, "solver", "exec", dont_inherit=True)


@lru_cache(64)
def _suspects(tree: ast.Module) -> list[ast.AST]:
    """The nodes that could meddle with anything."""
    return [
        x
        for x in ast.walk(tree)
        if isinstance(x, ast.ClassDef | ast.Global | ast.Attribute)
        or getattr(x, "id", "") in REFLECTION
    ]


def _meddling(node: ast.AST, ours: set[str], guarded: set[str]) -> str | None:
    """`guarded` are the methods, globals and built-ins that the four files use."""

    def named(part: ast.AST) -> str:
        return str(getattr(part, "id", None) or getattr(part, "attr", ""))

    match node:
        case ast.ClassDef(name, bases) if any(named(x) in ours - set(RECORDS) for x in bases):
            return f"{name} may override what was read"
        case ast.Attribute(owner, name, ast.Store() | ast.Del()) if (
            (name in (guarded | ours) - set(MODULES) and named(owner) != "self")
            or name in ("__code__", "__class__", "__defaults__")
            or named(owner) in ours - {"forest", "pricing"}
        ):
            return f"{ast.unparse(node)} is rebound"
        case ast.Global(names) if (guarded | ours) & set(names):
            return f"{min((guarded | ours) & set(names))} may be rebound"
        case ast.Name() | ast.Attribute() if named(node) in REFLECTION:
            return f"{named(node)} could rebind what was read"
    return None


def _only_imports(node: ast.stmt) -> bool:
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return all(map(_only_imports, node.body + node.orelse))
    return isinstance(node, ast.Import | ast.ImportFrom | ast.Pass)


def _is_inert(node: ast.AST) -> bool:
    """It calls nothing, and binds plain names at most."""
    return isinstance(node, ast.Assign | ast.AnnAssign | ast.Expr | ast.arguments) and not any(
        isinstance(x, ast.Call | ast.NamedExpr)
        or (isinstance(x, ast.Attribute | ast.Subscript) and not isinstance(x.ctx, ast.Load))
        for x in ast.walk(node)
    )


def _nested(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _nested(constant)
