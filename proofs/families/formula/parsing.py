"""Users' formulas: parsed against a whitelist, never executed, and evaluated exactly."""

import ast
import re
import warnings
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from fractions import Fraction

import numpy as np

from proofs.families.formula.functions import ARITHMETIC, COMPARISONS, FUNCTIONS, MAX_BITS, bits
from proofs.families.formula.grid import Array, DeclinedError, on_grid
from proofs.model.logic import Term
from proofs.model.paper import CostRows, in_staircase, shape8, table

MAX_LENGTH, MAX_DEPTH = 1000, 60
MAX_N = 2000
SHAPES = ("staircase", "dense")

Names = Mapping[str, Term]
Evaluator = Callable[[Names], Term]

SIGNS = str.maketrans(
    dict.fromkeys("·⋅×∗", "*")
    | dict.fromkeys("−–", "-")
    | {"^": "**", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!="}
    | {"⌊": "floor(", "⌋": ")", "⌈": "ceil(", "⌉": ")", "√": "sqrt"}
)
RAISED, LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁱʲⁿ", "0123456789+-()ijn"
DECIMAL = r"(?<![\w.])(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?(?![\w.])"
IRRATIONAL = r"\b(sqrt|cbrt|log|ln|lg|exp|sin|cos|tan)\w*"


class FormulaError(ValueError):
    """The formula is malformed, or has no value somewhere."""


class TooLargeError(FormulaError):
    """It has a value there, but one past the limit."""


def _as_python(text: str) -> str:
    """Spell printed notation in Python, with each decimal as the fraction that it denotes."""
    lower = str.maketrans(RAISED, LOWERED)
    text = re.sub(f"[{RAISED}]+", lambda x: f"**({x[0].translate(lower)})", text.translate(SIGNS))
    return re.sub(DECIMAL, lambda x: x[0] if x[0].isdigit() else f"({Fraction(x[0])})", text)


class Formula:
    """Numbers, `names`, + - * / // % ** (or ^), FUNCTIONS, and `a if test else b`.

    With `constraint`, the text is itself a test, and may speak of entries as c[row, column].
    """

    def __init__(
        self, text: str, names: Collection[str] = ("i", "j", "n"), *, constraint: bool = False
    ) -> None:
        self.text, self._names, self._constraint = " ".join(text.split()), names, constraint
        if len(self.text) > MAX_LENGTH:
            raise FormulaError(
                f"the formula has {len(self.text)} characters; the limit is {MAX_LENGTH}"
            )
        source = _as_python(self.text)
        if found := re.search(IRRATIONAL, source):
            raise FormulaError(
                f"cannot use {found[1]} in {self.text!r}: entries must be rational, to be replayed "
                f"exactly; there are whole powers, and {', '.join(FUNCTIONS)}"
            )
        if "#" in source:  # Python would drop the rest as a comment
            raise FormulaError(f"cannot read {self.text!r}: # has no meaning in a formula")
        try:
            with warnings.catch_warnings(action="ignore"):
                self.tree = ast.parse(source, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            reason = getattr(error, "msg", "nested too deeply")
            hint = "write a product as 2*i" + (", and equality as ==" if constraint else "")
            if re.search("!(?!=)", source):
                hint = "write i! as factorial(i)"
            raise FormulaError(f"cannot read {self.text!r}: {reason} ({hint})") from None
        self._evaluate = self._test(self.tree, 0) if constraint else self._number(self.tree, 0)

    def __call__(self, **values: Term) -> Term:
        try:
            value = self._evaluate(values)
        except ArithmeticError as error:
            place = ", ".join(f"{name} = {x}" for name, x in values.items())
            if isinstance(error, OverflowError):
                raise TooLargeError(
                    f"{self.text!r} builds a number past 2**{MAX_BITS} at {place}"
                ) from None
            cause = "divides by zero" if isinstance(error, ZeroDivisionError) else error
            raise FormulaError(f"{self.text!r} {cause} at {place}") from None
        return value.numerator if value.denominator == 1 else value

    def mentions(self, name: str) -> bool:
        return any(isinstance(x, ast.Name) and x.id == name for x in ast.walk(self.tree))

    def matrix(self, n: int, shape: str = "staircase") -> CostRows:
        """Fill the whole matrix, or shape (8) with M one above the largest entry."""
        check_shape(shape)
        check_size(n, MAX_N, "a formula")
        if shape == "dense":
            return list(self.array(n).tolist())
        rows = table(lambda i, j: self(i=i, j=j, n=n) if in_staircase(n, i, j) else 0, n)
        return table(shape8(lambda i, j: rows[i - 1][j - 1], max(map(max, rows)) + 1, n), n)

    def array(self, n: int) -> Array:
        """The dense matrix: quickly and in int64 where every step fits, else of exact numbers."""
        check_size(n, MAX_N, "a formula")
        with suppress(DeclinedError):
            return on_grid(self.tree, n)
        return np.array(table(lambda i, j: self(i=i, j=j, n=n), n), dtype=object)

    def _refuse(self, node: ast.AST, reason: str) -> FormulaError:
        return FormulaError(f"cannot use {ast.unparse(node)!r} in {self.text!r}: {reason}")

    def _number(self, node: ast.expr, depth: int) -> Evaluator:
        if depth > MAX_DEPTH:
            raise FormulaError(f"the formula is nested more than {MAX_DEPTH} deep")

        def part(child: ast.expr) -> Evaluator:
            return self._number(child, depth + 1)

        match node:
            case ast.Constant(value) if type(value) is int:
                return lambda _: value
            case ast.Constant():
                raise self._refuse(node, "a number is written like 3, 0.5, 1e6 or 1/3")
            case ast.Name(name) if name in self._names:
                return lambda names: names[name]
            case ast.Name():
                raise self._refuse(node, f"the known names are {', '.join(self._names)}")
            case ast.UnaryOp(ast.UAdd(), operand):
                return part(operand)
            case ast.UnaryOp(ast.USub(), operand):
                inner = part(operand)
                return lambda names: -inner(names)
            case ast.BinOp(left, op, right) if type(op) in ARITHMETIC:
                operation, first, second = ARITHMETIC[type(op)], part(left), part(right)
                return lambda names: _bounded(operation(first(names), second(names)))
            case ast.Call(ast.Name(name), args, []) if name in FUNCTIONS:
                function = FUNCTIONS[name]
                if not function.least <= len(args) <= function.most:
                    raise self._refuse(node, f"{name} takes {function.usage}")
                arguments = [part(arg) for arg in args]
                return lambda names: _bounded(function.evaluate(*(x(names) for x in arguments)))
            case ast.Call():
                raise self._refuse(
                    node, f"the only functions are {', '.join(FUNCTIONS)}; a product needs *"
                )
            case ast.IfExp(test, body, orelse):
                holds, then, otherwise = self._test(test, depth + 1), part(body), part(orelse)
                return lambda names: then(names) if holds(names) else otherwise(names)
            case ast.Subscript(ast.Name("c"), ast.Tuple([row, column])) if self._constraint:
                i, j = part(row), part(column)
                return lambda names: names["c"](i(names), j(names))
        raise self._refuse(node, "expected a number here")

    def _test(self, node: ast.expr, depth: int) -> Evaluator:
        if depth > MAX_DEPTH:
            raise FormulaError(f"the formula is nested more than {MAX_DEPTH} deep")
        match node:
            case ast.Compare(left, ops, rest) if all(type(op) in COMPARISONS for op in ops):
                first, *others = (self._number(side, depth + 1) for side in (left, *rest))

                def chained(names: Names) -> bool:
                    value = first(names)
                    for op, side in zip(ops, others, strict=True):
                        if not COMPARISONS[type(op)](value, value := side(names)):
                            return False
                    return True

                return chained
            case ast.BoolOp(op, values):
                tests = [self._test(value, depth + 1) for value in values]
                combine = all if isinstance(op, ast.And) else any
                return lambda names: combine(test(names) for test in tests)
            case ast.UnaryOp(ast.Not(), operand):
                inner = self._test(operand, depth + 1)
                return lambda names: not inner(names)
        example = "c[2,3] <= 7" if self._constraint else "i < j"
        raise self._refuse(node, f"expected a comparison here, such as {example}")


def _bounded(value: Term) -> Term:
    if bits(value) > MAX_BITS:
        raise OverflowError
    return value


def check_shape(shape: str) -> None:
    if shape not in SHAPES:
        raise ValueError(f"unknown shape {shape!r}: choose from {', '.join(SHAPES)}")


def check_size(n: int, limit: int, purpose: str, least: int = 2) -> None:
    if not least <= n <= limit:
        raise ValueError(f"n must be from {least} to {limit} for {purpose}, not {n}")
