"""The translator takes a record to hold its arguments. This checks that its text does no more."""

import ast
import dataclasses
import re
import typing
from collections.abc import Iterator
from types import ModuleType

ERROR = "InfeasibleError"
RECORDS = (ERROR, "Nodes", "Pivot", "State")
MEANINGS = {"dataclass": dataclasses.dataclass, "NamedTuple": typing.NamedTuple}
MEANINGS |= {x.__name__: x for x in (ValueError, sorted, super, tuple)}
HEADERS = {ERROR: [["ValueError"]], None: [["NamedTuple"], ["@dataclass(frozen=True)"]]}
HOOKS = ("__post_init__", "__getattr__")

Flaw = tuple[int, str, str]  # line, class, problem


def flaws(tree: ast.Module, module: ModuleType) -> Iterator[Flaw]:
    for name, meaning in MEANINGS.items():
        if vars(module).get(name, meaning) is not meaning:
            yield 1, "", f"{name} is rebound"
    for name in RECORDS:
        nodes = [x for x in tree.body if isinstance(x, ast.ClassDef) and x.name == name]
        live = vars(module).get(name)
        if len(nodes) != 1 or getattr(live, "__qualname__", "") != name:
            yield 1, name, "the class is gone, rebound or defined twice"
        elif any(hasattr(live, x) for x in HOOKS):
            yield nodes[0].lineno, name, f"a record may not have {' or '.join(HOOKS)}"
        else:
            yield from ((line, name, problem) for line, problem in _in_class(nodes[0]))


def _in_class(node: ast.ClassDef) -> Iterator[tuple[int, str]]:
    header = [*(f"@{ast.unparse(x)}" for x in node.decorator_list), *map(ast.unparse, node.bases)]
    if header not in HEADERS.get(node.name, HEADERS[None]) or node.keywords:
        yield node.lineno, "the translator does not know a record with this base or decorator"
    fields = {ast.unparse(x.target) for x in node.body if isinstance(x, ast.AnnAssign)}
    fields |= {"rows", "columns"} if node.name == ERROR else set()
    for member in node.body:
        match member:
            case ast.Expr(ast.Constant()):
                pass
            case ast.AnnAssign(ast.Name(), kind, None | ast.Constant()) if not re.search(
                "InitVar|ClassVar", ast.unparse(kind)
            ):
                pass
            case ast.FunctionDef("__init__", decorator_list=[]) if node.name == ERROR:
                if not _only_sorts(member):
                    yield member.lineno, "it must keep its rows and columns, sorted, and no more"
            case ast.FunctionDef(name) if name not in fields and (
                name in ("__str__", "__repr__") or not name.startswith("_")
            ):
                pass
            case _:
                yield member.lineno, "this may change what the record holds"
    if node.name == ERROR and "__init__" not in {getattr(x, "name", "") for x in node.body}:
        yield node.lineno, "it does not keep its rows and columns"


def _only_sorts(function: ast.FunctionDef) -> bool:
    kept: list[tuple[str, str]] = []
    for statement in function.body:
        match statement:
            case ast.Assign([ast.Tuple(places)], ast.Tuple(values)) if len(places) == len(values):
                kept += zip(map(ast.unparse, places), map(ast.unparse, values), strict=True)
            case ast.Assign([place], value):
                kept.append((ast.unparse(place), ast.unparse(value)))
            case ast.Expr(ast.Constant()):
                pass
            case _:
                passes_on = ast.unparse(statement) == "super().__init__(self.rows, self.columns)"
                if not (passes_on and len(kept) == 2):
                    return False
    names = [x.arg for x in function.args.args]
    wanted = [(f"self.{x}", f"tuple(sorted({x}))") for x in ("columns", "rows")]
    return names == ["self", "rows", "columns"] and sorted(kept) == wanted
