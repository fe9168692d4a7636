"""Reads everything in the solver's files that is not a function's body.

Python runs those parts on import: the imports, the constants, and the headers of classes and
functions. Their meaning is taken from the text alone, never from the running process, so a proof
cannot depend on the environment in which it was made. Each name of a module is bound once.
"""

import ast
import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from types import CodeType

from proofs.source import syntax
from proofs.source.errors import SourceError, no_rule_for, quoted, unsupported_python
from proofs.source.values import Class, Function

# What the solver may import from outside the files that are read. None of it can be used as a
# value; `records` knows what `dataclass` and `NamedTuple` do in the header of a class.
OUTSIDE_NAMES = {
    "__future__": {"annotations"},
    "collections.abc": {"Callable", "Collection", "Iterable", "Iterator", "Mapping", "Sequence"},
    "dataclasses": {"dataclass", "replace"},
    "typing": {"Any", "NamedTuple"},
    "solver.inputs.costs": {"Costs"},
}


@dataclass(frozen=True)
class TypeName:
    """What a global stands for if it may be used only in annotations."""

    name: str


@dataclass(eq=False)
class Module:
    name: str  # such as solver.forest
    text: str
    tree: ast.Module
    code: CodeType
    # Each is a constant, a Function, a Class or a TypeName.
    globals: dict[str, object] = field(default_factory=dict)
    imported_from: dict[str, str] = field(default_factory=dict)
    bound_at: dict[str, int] = field(default_factory=dict)  # each global's line

    @classmethod
    def parse(cls, name: str, text: str) -> "Module":
        try:
            return cls(name, text, *_parsed(text))
        except (SyntaxError, ValueError) as error:
            line = getattr(error, "lineno", None) or 1
            raise SourceError(file_of(name), line, "", f"it cannot be read: {error}") from None

    def unsupported(self, node: ast.AST, problem: str, within: str = "") -> SourceError:
        line = getattr(node, "lineno", 1)
        return SourceError(file_of(self.name), line, within, unsupported_python(problem))


@dataclass(frozen=True)
class Routine:
    """A function or a method."""

    name: str  # such as Forest.pivot
    module: Module
    tree: ast.FunctionDef
    code: CodeType  # compiled from the text
    signature: inspect.Signature

    @property
    def locals(self) -> set[str]:
        """Python decides which names are local as it compiles, even from code that never runs."""
        return {*self.code.co_varnames, *self.code.co_cellvars, *self.code.co_freevars}

    @property
    def is_generator(self) -> bool:
        return bool(self.code.co_flags & inspect.CO_GENERATOR)

    def error(self, line: int, problem: str) -> SourceError:
        return SourceError(file_of(self.module.name), line, self.name, problem)


@dataclass(frozen=True)
class RecordClass:
    """A class that only holds its arguments."""

    signature: inspect.Signature
    is_tuple: bool


@dataclass
class Program:
    """The modules that have been read, and what they define."""

    modules: dict[str, Module] = field(default_factory=dict)
    routines: dict[str, Routine] = field(default_factory=dict)
    classes: dict[str, list[str]] = field(default_factory=dict)  # each one's methods
    records: dict[str, RecordClass] = field(default_factory=dict)


class ModuleReader:
    """Adds one module to a program. The module may import only from those read before it."""

    def __init__(self, program: Program, module: Module) -> None:
        self.program = program
        self.module = module
        self.translated: set[ast.AST] = set()

    def read(self) -> None:
        for node in self.module.tree.body:
            self.statement(node)
        self.insist_that_nothing_was_skipped()
        self.program.modules[self.module.name] = self.module

    def insist_that_nothing_was_skipped(self) -> None:
        skipped = syntax.first_skipped(self.module.tree, self.translated)
        if skipped is not None:
            within = _enclosing_definition(self.module.tree, skipped)
            raise self.module.unsupported(skipped, str(no_rule_for(skipped)), within)

    def statement(self, node: ast.stmt) -> None:
        """Read a statement of the module, if there is a rule for it."""
        match node:
            case ast.ImportFrom(str(source), names, level=0):
                for alias in names:
                    self._import(source, alias)
            case ast.Assign([ast.Name(name) as target], value):
                self._bind(name, self._constant_or_type(name, value), node)
                self.translated.add(target)
            case ast.FunctionDef(name):
                self._function(node, name)
                self._bind(name, Function(name), node)
            case ast.ClassDef(name):
                if name in self.program.classes or name in self.program.records:
                    raise self.module.unsupported(node, "it is defined twice", name)
                self.class_definition(node)
                self._bind(name, Class(name), node)
            case _:
                return
        self.translated.add(node)

    def class_definition(self, node: ast.ClassDef) -> None:
        """A class holds methods only. There is no rule for a base or a decorator."""
        methods = [member for member in node.body if isinstance(member, ast.FunctionDef)]
        for method in methods:
            if method.name.startswith("__") and method.name != "__init__":
                problem = f"{method.name} may change what Python's syntax means"
                raise self.module.unsupported(method, problem, node.name)
            if method.name in self.module.globals:
                problem = f"{method.name} hides a global from the headers that follow it"
                raise self.module.unsupported(method, problem, node.name)
            self._function(method, f"{node.name}.{method.name}")
        self.program.classes[node.name] = [method.name for method in methods]

    def header(self, node: ast.FunctionDef, name: str) -> inspect.Signature:
        """Read plain parameters, whose defaults are constants. The body is left for later."""
        self.translated.update([node, node.args, *node.args.args])
        for statement in node.body:
            self.translated.update(ast.walk(statement))
        return signature_of(node.args, lambda default: self.constant(default, name))

    def constant(self, node: ast.expr, within: str = "") -> object:
        """The value of a literal, of a global that is bound already, or of a tuple of those."""
        self.translated.add(node)
        match node:
            case ast.Constant(None | bool() | int() | str() as value):
                return value
            case ast.Name(name) if name in self.module.globals:
                return self.module.globals[name]
            case ast.Tuple(parts):
                return tuple(self.constant(part, within) for part in parts)
        raise self.module.unsupported(node, f"{quoted(node)} is not a constant", within)

    def _constant_or_type(self, name: str, node: ast.expr) -> object:
        if isinstance(node, ast.Subscript | ast.BinOp) and syntax.names_a_type(node):
            self.translated.update(ast.walk(node))
            return TypeName(name)
        return self.constant(node)

    def _import(self, source: str, alias: ast.alias) -> None:
        if source in self.program.modules and alias.name in self.program.modules[source].globals:
            meaning = self.program.modules[source].globals[alias.name]
        elif alias.name in OUTSIDE_NAMES.get(source, ()):
            meaning = TypeName(alias.name)
        else:
            raise self.module.unsupported(alias, f"{source}.{alias.name} is not known")
        if alias.asname is None:
            self._bind(alias.name, meaning, alias)
            self.module.imported_from[alias.name] = source
            self.translated.add(alias)

    def _function(self, node: ast.FunctionDef, name: str) -> None:
        if name in self.program.routines:
            raise self.module.unsupported(node, "it is defined twice", name)
        signature = self.header(node, name)
        code = next(x for x in nested_code(self.module.code) if x.co_qualname == name)
        self.program.routines[name] = Routine(name, self.module, node, code, signature)

    def _bind(self, name: str, meaning: object, node: ast.stmt | ast.alias) -> None:
        if name in self.module.globals:
            raise self.module.unsupported(node, f"{name} is bound twice")
        if name.startswith("__"):
            raise self.module.unsupported(node, f"{name} may mean something to Python itself")
        self.module.globals[name] = meaning
        self.module.bound_at[name] = node.lineno


def signature_of(node: ast.arguments, evaluate: Callable[[ast.expr], object]) -> inspect.Signature:
    """The signature that the plain parameters of a header give. `evaluate` reads each default."""
    defaults: list[object] = [inspect.Parameter.empty] * (len(node.args) - len(node.defaults))
    defaults += [evaluate(default) for default in node.defaults]
    parameters = [
        inspect.Parameter(argument.arg, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=default)
        for argument, default in zip(node.args, defaults, strict=False)
    ]
    return inspect.Signature(parameters)


def file_of(module: str) -> str:
    return module.replace(".", "/") + ".py"


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """The code of each class, function and comprehension within this code."""
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from nested_code(constant)


@lru_cache(64)
def _parsed(text: str) -> tuple[ast.Module, CodeType]:
    return ast.parse(text), compile(text, "solver", "exec", dont_inherit=True)


def _enclosing_definition(tree: ast.Module | ast.ClassDef, wanted: ast.AST) -> str:
    """The name of the class or function that holds a node, for a message."""
    for node in tree.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and wanted in ast.walk(node):
            if isinstance(node, ast.FunctionDef):
                return node.name
            return f"{node.name}.{_enclosing_definition(node, wanted)}".removesuffix(".")
    return ""
