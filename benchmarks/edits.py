"""Small edits of the reference solver's text, and the proof's verdict on each."""

import ast
import copy
import importlib
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import solver
from proofs.prover import NotProvedError, Prover
from proofs.source.proof import prove_source
from proofs.source.reading import MODULES
from proofs.source.spec import CONTRACTS

FOLDER = Path(solver.__file__).parent
OTHERS: dict[type, tuple[type, ...]] = {
    **{ast.Add: (ast.Sub,), ast.Sub: (ast.Add,), ast.And: (ast.Or,), ast.Or: (ast.And,)},
    **{ast.Lt: (ast.LtE, ast.Gt), ast.Gt: (ast.GtE, ast.Lt), ast.GtE: (ast.Gt, ast.Lt)},
    **{ast.Eq: (ast.NotEq,), ast.NotEq: (ast.Eq,), ast.Is: (ast.IsNot,), ast.IsNot: (ast.Is,)},
    **{ast.In: (ast.NotIn,), ast.NotIn: (ast.In,)},
}
# An expression for the size of the problem, by function or class.
SIZES = {
    "Forest.__init__": "len(u)",
    "Pricing.__init__": "forest.m",
    "Forest": "self.m",
    "Pricing": "self.forest.m",
    "run": "forest.m",
    "pivot_bound": "n",
    "applicable_start": "shape[0]",
    "initial_forest": "shape[0]",
    "lowest_cheapest": "len(reduced)",
    "spreading.choose": "len(reduced)",
}


class Edit(NamedTuple):
    file: str
    function: str
    change: str
    text: str  # of the whole file


def mutants() -> Iterator[Edit]:
    for file, tree, function, node in _nodes():
        if isinstance(node, ast.stmt):
            yield _edit(file, tree, function, node, ast.Pass(), "dropped")
            if size := _size(function):
                skipped = _guarded(f"{size} != 50000", node)
                yield _edit(file, tree, function, node, skipped, "skipped at size 50,000")
        else:
            for other in _variants(node):
                yield _edit(file, tree, function, node, other, f"becomes {ast.unparse(other)}")


def harmless() -> Iterator[Edit]:
    """Each statement under a condition that is always true. Every edit is a reformat too."""
    for file, tree, function, node in _nodes():
        if isinstance(node, ast.stmt) and (size := _size(function)):
            guarded = _guarded(f"{size} >= 0", node)
            yield _edit(file, tree, function, node, guarded, f"under {size} >= 0")


@contextmanager
def installed(file: str, text: str) -> Iterator[None]:
    """Within this, `import solver` gives a copy with this text in that file."""

    def unload() -> dict[str, Any]:
        return {x: sys.modules.pop(x) for x in list(sys.modules) if x.partition(".")[0] == "solver"}

    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(
            FOLDER, Path(folder, "solver"), ignore=shutil.ignore_patterns("__pycache__")
        )
        Path(folder, "solver", file).write_text(text, "utf-8")
        real = unload()
        sys.path.insert(0, folder)
        importlib.invalidate_caches()
        try:
            yield
        finally:
            sys.path.remove(folder)
            unload()
            sys.modules.update(real)


def obstacle(edit: Edit, prover: Prover) -> str | None:
    """Why the edited function is not proved, or None. The others' proofs use only its contract."""
    with installed(edit.file, edit.text):
        try:
            prove_source(
                prover, only=edit.function if edit.function in CONTRACTS else "check_start"
            )
        except NotProvedError as error:
            return str(error)
    return None


def _nodes() -> Iterator[tuple[str, ast.Module, str, ast.AST]]:
    def inside(parent: ast.AST, name: str, is_code: bool) -> Iterator[tuple[str, ast.AST]]:
        for field, value in ast.iter_fields(parent):
            for node in value if isinstance(value, list) else [value]:
                if field in ("annotation", "returns") or not isinstance(node, ast.AST):
                    continue
                if isinstance(node, ast.FunctionDef | ast.ClassDef):
                    is_function = isinstance(node, ast.FunctionDef)
                    yield from inside(node, f"{name}.{node.name}".lstrip("."), is_function)
                elif is_code and not (
                    isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
                ):
                    yield name, node
                    yield from inside(node, name, is_code)

    for module in MODULES:
        tree = ast.parse((FOLDER / f"{module}.py").read_text("utf-8"))
        for function, node in inside(tree, "", is_code=False):
            yield f"{module}.py", tree, function, node


def _variants(node: ast.AST) -> Iterator[ast.expr]:
    match node:
        case ast.BinOp(left, op, right):
            yield from (ast.BinOp(left, x(), right) for x in OTHERS.get(type(op), ()))
        case ast.BoolOp(op, values):
            yield from (ast.BoolOp(x(), values) for x in OTHERS[type(op)])
            yield from values
        case ast.Compare(left, ops, rest):
            for k, relation in enumerate(ops):
                for other in OTHERS.get(type(relation), ()):
                    yield ast.Compare(left, [*ops[:k], other(), *ops[k + 1 :]], rest)
        case ast.UnaryOp(_, operand):
            yield operand
        case ast.Constant(bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(int(value)):
            yield from (ast.parse(str(value + step), mode="eval").body for step in (1, -1))
        case ast.Name("min" | "max" as name):
            yield ast.Name("max" if name == "min" else "min")
        case ast.Name("delta" | "q", ast.Load()):
            yield ast.UnaryOp(ast.USub(), node)


def _size(function: str) -> str | None:
    return SIZES.get(function) or SIZES.get(function.partition(".")[0])


def _guarded(test: str, node: ast.stmt) -> ast.If:
    return ast.If(ast.parse(test, mode="eval").body, [node], [])


def _edit(file: str, tree: ast.Module, function: str, old: ast.AST, new: ast.AST, how: str) -> Edit:
    text = ast.unparse(copy.deepcopy(tree, {id(old): new}))  # the memo stands `new` in for `old`
    return Edit(file, function, f"`{ast.unparse(old).splitlines()[0]}` {how}", text)
