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
from typing import NamedTuple

import solver
from epsa_harness.packages import unload
from proofs.prover import NotProvedError, Prover
from proofs.source.contracts import CONTRACTS
from proofs.source.proof import PROVED_MODULES, prove_source

FOLDER = Path(solver.__file__).parent
# What a mutant puts in place of each operator.
OTHER_OPERATORS: dict[type, tuple[type, ...]] = {
    ast.Add: (ast.Sub,),
    ast.Sub: (ast.Add,),
    ast.And: (ast.Or,),
    ast.Or: (ast.And,),
    ast.Lt: (ast.LtE, ast.Gt),
    ast.Gt: (ast.GtE, ast.Lt),
    ast.GtE: (ast.Gt, ast.Lt),
    ast.Eq: (ast.NotEq,),
    ast.NotEq: (ast.Eq,),
    ast.Is: (ast.IsNot,),
    ast.IsNot: (ast.Is,),
    ast.In: (ast.NotIn,),
    ast.NotIn: (ast.In,),
}
# An expression for the size of the problem, by function or by class.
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
}


class Edit(NamedTuple):
    file: str
    function: str
    change: str  # in words
    text: str  # of the whole file


class _Site(NamedTuple):
    """A node within one of the solver's functions."""

    file: str
    tree: ast.Module
    function: str
    node: ast.AST

    @property
    def size(self) -> str | None:
        class_name, _, _ = self.function.partition(".")
        return SIZES.get(self.function) or SIZES.get(class_name)

    def replaced_by(self, new: ast.AST, how: str) -> Edit:
        # deepcopy takes the memo's entry for a node as that node's copy.
        edited = copy.deepcopy(self.tree, memo={id(self.node): new})
        first_line = ast.unparse(self.node).splitlines()[0]
        return Edit(self.file, self.function, f"`{first_line}` {how}", ast.unparse(edited))


def mutants() -> Iterator[Edit]:
    """Each statement dropped, or skipped at one size; each operator or constant changed."""
    for site in _sites():
        if not isinstance(site.node, ast.stmt):
            for other in _variants(site.node):
                yield site.replaced_by(other, f"becomes {ast.unparse(other)}")
            continue
        yield site.replaced_by(ast.Pass(), "dropped")
        if site.size:
            skipped = _under(f"{site.size} != 50000", site.node)
            yield site.replaced_by(skipped, "skipped at size 50,000")


def harmless() -> Iterator[Edit]:
    """Each statement under a condition that is always true. Every edit is a reformat too."""
    for site in _sites():
        if isinstance(site.node, ast.stmt) and site.size:
            always = f"{site.size} >= 0"
            yield site.replaced_by(_under(always, site.node), f"under {always}")


@contextmanager
def installed(file: str, text: str) -> Iterator[None]:
    """Within this block, `import solver` gives a copy that has this text in that file."""
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "solver")
        shutil.copytree(FOLDER, package, ignore=shutil.ignore_patterns("__pycache__"))
        (package / file).write_text(text, "utf-8")
        real = unload(["solver"])
        sys.path.insert(0, folder)
        importlib.invalidate_caches()
        try:
            yield
        finally:
            sys.path.remove(folder)
            unload(["solver"])
            sys.modules.update(real)


def obstacle(edit: Edit, prover: Prover) -> str | None:
    """Why the edited function is not proved, or None. The others' proofs use only its contract."""
    with installed(edit.file, edit.text):
        try:
            prove_source(prover, only=edit.function if edit.function in CONTRACTS else None)
        except NotProvedError as error:
            return str(error)
    return None


def _sites() -> Iterator[_Site]:
    for module in PROVED_MODULES:
        file = f"{module.removeprefix('solver.')}.py"
        tree = ast.parse((FOLDER / file).read_text("utf-8"))
        for name, function in _functions(tree):
            for node in _code_within(function):
                yield _Site(file, tree, name, node)


def _functions(tree: ast.Module) -> Iterator[tuple[str, ast.FunctionDef]]:
    for node in tree.body:
        if isinstance(node, ast.FunctionDef):
            yield node.name, node
        elif isinstance(node, ast.ClassDef):
            for member in node.body:
                if isinstance(member, ast.FunctionDef):
                    yield f"{node.name}.{member.name}", member


def _code_within(parent: ast.AST) -> Iterator[ast.AST]:
    """Every node below this one, but for annotations and docstrings."""
    annotations = (getattr(parent, "annotation", None), getattr(parent, "returns", None))
    for node in ast.iter_child_nodes(parent):
        is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        if node not in annotations and not is_docstring:
            yield node
            yield from _code_within(node)


def _variants(node: ast.AST) -> Iterator[ast.expr]:
    match node:
        case ast.BinOp(left, operator, right):
            for other in OTHER_OPERATORS.get(type(operator), ()):
                yield ast.BinOp(left, other(), right)
        case ast.BoolOp(connective, operands):
            for other in OTHER_OPERATORS[type(connective)]:
                yield ast.BoolOp(other(), operands)
            yield from operands
        case ast.Compare(left, relations, rest):
            for k, relation in enumerate(relations):
                for other in OTHER_OPERATORS.get(type(relation), ()):
                    yield ast.Compare(left, [*relations[:k], other(), *relations[k + 1 :]], rest)
        case ast.UnaryOp(_, operand):
            yield operand
        case ast.Constant(bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(int(value)):
            yield _expression(str(value + 1))
            yield _expression(str(value - 1))
        case ast.Name("min"):
            yield ast.Name("max")
        case ast.Name("max"):
            yield ast.Name("min")
        case ast.Name("delta" | "q", ast.Load()):
            yield ast.UnaryOp(ast.USub(), node)


def _expression(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


def _under(test: str, statement: ast.stmt) -> ast.If:
    return ast.If(_expression(test), [statement], [])
