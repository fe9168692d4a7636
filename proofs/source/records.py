"""Reads solver/records.py, whose classes the translator takes to hold their arguments.

So each class must be a named tuple or a frozen dataclass, with plain fields and no method that
Python calls by itself. The exception is the error, whose constructor must be the one written here.
The proved code calls no other method of a record, so those bodies are not translated.
"""

import ast
import inspect

from proofs.source.errors import SourceError
from proofs.source.program import ModuleReader, RecordClass, file_of

ERROR_CLASS = "InfeasibleError"
# `calls` gives this constructor its meaning.
_ERROR_CONSTRUCTOR = [
    "self.rows, self.columns = (tuple(sorted(rows)), tuple(sorted(columns)))",
    "super().__init__(self.rows, self.columns)",
]
BUILT_INS_OF_THE_ERROR = {"ValueError", "sorted", "super", "tuple"}


class RecordsReader(ModuleReader):
    def read(self) -> None:
        super().read()
        rebound = BUILT_INS_OF_THE_ERROR & self.module.globals.keys()
        if rebound:
            name = min(rebound)
            file = file_of(self.module.name)
            raise SourceError(file, self.module.bound_at[name], "", f"{name} is rebound")

    def class_definition(self, node: ast.ClassDef) -> None:
        header = [f"@{ast.unparse(decorator)}" for decorator in node.decorator_list]
        header += [ast.unparse(base) for base in node.bases]
        if node.name == ERROR_CLASS and header == ["ValueError"]:
            signature = self._error_constructor(node)
        elif node.name != ERROR_CLASS and self._makes_a_record(header):
            signature = self._fields(node)
        else:
            problem = "the translator does not know a record with this base or decorator"
            raise self.module.unsupported(node, problem, node.name)
        for part in (*node.decorator_list, *node.bases):
            self.translated.update(ast.walk(part))
        self._methods(node, fields=set(signature.parameters))
        self.program.records[node.name] = RecordClass(signature, is_tuple=header == ["NamedTuple"])

    def _makes_a_record(self, header: list[str]) -> bool:
        sources = self.module.imported_from
        if header == ["NamedTuple"]:
            return sources.get("NamedTuple") == "typing"
        return header == ["@dataclass(frozen=True)"] and sources.get("dataclass") == "dataclasses"

    def _fields(self, node: ast.ClassDef) -> inspect.Signature:
        parameters: dict[str, inspect.Parameter] = {}
        for member in node.body:
            if not (isinstance(member, ast.AnnAssign) and isinstance(member.target, ast.Name)):
                continue
            name = member.target.id
            if name in parameters or name.startswith("_") or not member.simple:
                raise self.module.unsupported(member, f"{name} is not a plain field", node.name)
            default: object = inspect.Parameter.empty
            if isinstance(member.value, ast.Constant):
                default = self.constant(member.value, node.name)
            kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
            parameters[name] = inspect.Parameter(name, kind, default=default)
            self.translated.update([member, member.target])
        return inspect.Signature(list(parameters.values()))

    def _error_constructor(self, node: ast.ClassDef) -> inspect.Signature:
        constructors = [method for method in _methods_of(node) if method.name == "__init__"]
        if len(constructors) == 1:
            (constructor,) = constructors
            signature = self.header(constructor, node.name)
            body = [ast.unparse(x) for x in constructor.body if not _is_docstring(x)]
            if str(signature) == "(self, rows, columns)" and body == _ERROR_CONSTRUCTOR:
                _, rows, columns = signature.parameters.values()
                return inspect.Signature([rows, columns])
        problem = "it must keep its rows and columns, sorted, and do no more"
        raise self.module.unsupported(node, problem, node.name)

    def _methods(self, node: ast.ClassDef, fields: set[str]) -> None:
        """Accept the methods that run only when they are called, or when a record is printed."""
        for method in _methods_of(node):
            is_ordinary = not method.name.startswith("_") and method.name not in fields
            if is_ordinary or method.name in ("__str__", "__repr__"):
                self.header(method, f"{node.name}.{method.name}")


def _methods_of(node: ast.ClassDef) -> list[ast.FunctionDef]:
    return [member for member in node.body if isinstance(member, ast.FunctionDef)]


def _is_docstring(node: ast.stmt) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
