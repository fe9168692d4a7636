"""Checks a formula's syntax tree against a whitelist, and builds a function that evaluates it.

Each permitted kind of node becomes a small closure, which calls the closures of the node's
children. Any other kind is refused. So Python never executes a user's text, and the whole tree is
checked before anything is computed. Numbers and tests are kept apart: `1 if i else 2` is refused.
"""

import ast
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from proofs.families.formula.errors import FormulaError
from proofs.families.formula.functions import (
    ARITHMETIC,
    COMPARISONS,
    FUNCTIONS,
    MAX_BITS,
    bit_length,
)
from proofs.model.logic import Term

MAX_DEPTH = 60

Names = Mapping[str, Term]  # the value of each name; that of `c` is a function of row and column
Evaluator = Callable[[Names], Term]


@dataclass(frozen=True)
class Compiler:
    """Builds the evaluator of one formula, or raises FormulaError."""

    text: str  # as the user wrote it, for messages
    known_names: Collection[str]
    is_constraint: bool  # the formula is itself a test, and may mention c[row, column]

    def compile(self, tree: ast.expr) -> Evaluator:
        if self.is_constraint:
            return self._test(tree, depth=0)
        return self._number(tree, depth=0)

    def _number(self, node: ast.expr, depth: int) -> Evaluator:
        """The evaluator of a node that must stand for a number."""
        _check_depth(depth)
        deeper = depth + 1
        match node:
            case ast.Constant(value) if type(value) is int:  # isinstance would let True in
                return lambda names: value
            case ast.Constant():
                raise self._refusal(node, "a number is written like 3, 0.5, 1e6 or 1/3")
            case ast.Name(name) if name in self.known_names:
                return lambda names: names[name]
            case ast.Name():
                raise self._refusal(node, f"the known names are {', '.join(self.known_names)}")
            case ast.UnaryOp(ast.UAdd(), operand):
                return self._number(operand, deeper)
            case ast.UnaryOp(ast.USub(), operand):
                negated = self._number(operand, deeper)
                return lambda names: -negated(names)
            case ast.BinOp(left, op, right) if type(op) in ARITHMETIC:
                operation = ARITHMETIC[type(op)]
                first = self._number(left, deeper)
                second = self._number(right, deeper)
                return lambda names: _within_limit(operation(first(names), second(names)))
            case ast.Call():
                return self._call(node, depth)
            case ast.IfExp(test, body, orelse):
                holds = self._test(test, deeper)
                then = self._number(body, deeper)
                otherwise = self._number(orelse, deeper)
                return lambda names: then(names) if holds(names) else otherwise(names)
            case ast.Subscript(ast.Name("c"), ast.Tuple([row, column])) if self.is_constraint:
                i = self._number(row, deeper)
                j = self._number(column, deeper)
                return lambda names: names["c"](i(names), j(names))
        raise self._refusal(node, "expected a number here")

    def _call(self, node: ast.Call, depth: int) -> Evaluator:
        name = node.func.id if isinstance(node.func, ast.Name) else None
        if name not in FUNCTIONS or node.keywords:
            reason = f"the only functions are {', '.join(FUNCTIONS)}; a product needs *"
            raise self._refusal(node, reason)
        function = FUNCTIONS[name]
        if not function.min_arguments <= len(node.args) <= function.max_arguments:
            raise self._refusal(node, f"{name} takes {function.usage}")
        arguments = [self._number(argument, depth + 1) for argument in node.args]

        def evaluate(names: Names) -> Term:
            values = [argument(names) for argument in arguments]
            return _within_limit(function.evaluate(*values))

        return evaluate

    def _test(self, node: ast.expr, depth: int) -> Evaluator:
        """The evaluator of a node that must be true or false."""
        _check_depth(depth)
        deeper = depth + 1
        match node:
            case ast.Compare(first, ops, rest) if all(type(op) in COMPARISONS for op in ops):
                sides = [self._number(side, deeper) for side in (first, *rest)]
                return _comparison_chain(ops, sides)
            case ast.BoolOp(op, operands):
                tests = [self._test(operand, deeper) for operand in operands]
                combine = all if isinstance(op, ast.And) else any
                return lambda names: combine(test(names) for test in tests)
            case ast.UnaryOp(ast.Not(), operand):
                negated = self._test(operand, deeper)
                return lambda names: not negated(names)
        example = "c[2,3] <= 7" if self.is_constraint else "i < j"
        raise self._refusal(node, f"expected a comparison here, such as {example}")

    def _refusal(self, node: ast.AST, reason: str) -> FormulaError:
        return FormulaError(f"cannot use {ast.unparse(node)!r} in {self.text!r}: {reason}")


def _comparison_chain(ops: list[ast.cmpop], sides: list[Evaluator]) -> Evaluator:
    """As in Python, `a < b < c` evaluates c only if a < b."""
    first, *rest = sides

    def holds(names: Names) -> bool:
        left = first(names)
        for op, side in zip(ops, rest, strict=True):
            right = side(names)
            if not COMPARISONS[type(op)](left, right):
                return False
            left = right
        return True

    return holds


def _check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise FormulaError(f"the formula is nested more than {MAX_DEPTH} deep")


def _within_limit(value: Term) -> Term:
    if bit_length(value) > MAX_BITS:
        raise OverflowError
    return value
