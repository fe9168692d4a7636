"""Users' formulas: parsed against a whitelist, never executed, and evaluated exactly."""

import ast
import operator
import warnings
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction

from proofs.logic import Term
from proofs.statements import Table, in_staircase, shape8, table

MAX_LENGTH, MAX_DEPTH, MAX_BITS = 1000, 60, 1024
MAX_N = 2000
SHAPES = ("staircase", "dense")

Names = Mapping[str, Term]
Evaluator = Callable[[Names], Term]

COMPARISONS: dict[type, Callable[[Term, Term], Term]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
FUNCTIONS: dict[str, Callable[..., Term]] = {"min": min, "max": max, "abs": abs}


class FormulaError(ValueError):
    """The formula is malformed, or has no value somewhere."""


class TooLargeError(FormulaError):
    """It has a value there, but one past the limit."""


def _bits(value: Term) -> int:
    return int(max(value.numerator.bit_length(), value.denominator.bit_length()))


def _power(base: Term, exponent: Term) -> Term:
    if exponent.denominator != 1:
        raise ArithmeticError("has a fractional exponent")
    if (_bits(base) - 1) * abs(exponent) > MAX_BITS:
        raise OverflowError
    return (Fraction(base) if exponent < 0 else base) ** int(exponent)


ARITHMETIC: dict[type, Callable[[Term, Term], Term]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: Fraction,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: _power,
}


class Formula:
    """Integers, `names`, + - * / // % ** (or ^), min, max, abs, and `a if test else b`.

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
        try:
            with warnings.catch_warnings(action="ignore"):
                self.tree = ast.parse(self.text.replace("^", "**"), mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            reason = getattr(error, "msg", "nested too deeply")
            hint = "write a product as 2*i" + (", and equality as ==" if constraint else "")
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

    def matrix(self, n: int, shape: str = "staircase") -> Table:
        """Fill the whole matrix, or shape (8) with M one above the largest entry."""
        check_shape(shape)
        check_size(n, MAX_N, "a formula")
        if shape == "dense":
            return table(lambda i, j: self(i=i, j=j, n=n), n)
        rows = table(lambda i, j: self(i=i, j=j, n=n) if in_staircase(n, i, j) else 0, n)
        return table(shape8(lambda i, j: rows[i - 1][j - 1], max(map(max, rows)) + 1, n), n)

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
                raise self._refuse(node, "only integers are allowed; write a half as 1/2")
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
                return _bounded(ARITHMETIC[type(op)], part(left), part(right))
            case ast.Call(ast.Name(name), args, []) if name in FUNCTIONS:
                if not args or (len(args) == 1) != (name == "abs"):
                    raise self._refuse(node, "abs takes one argument; min and max, two or more")
                arguments = [part(arg) for arg in args]
                return lambda names: FUNCTIONS[name](*(x(names) for x in arguments))
            case ast.Call():
                raise self._refuse(
                    node, "the only functions are min, max and abs; a product needs *"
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


def _bounded(
    operation: Callable[[Term, Term], Term], left: Evaluator, right: Evaluator
) -> Evaluator:
    def evaluate(names: Names) -> Term:
        value = operation(left(names), right(names))
        if _bits(value) > MAX_BITS:
            raise OverflowError
        return value

    return evaluate


def check_shape(shape: str) -> None:
    if shape not in SHAPES:
        raise ValueError(f"unknown shape {shape!r}: choose from {', '.join(SHAPES)}")


def check_size(n: int, limit: int, purpose: str, least: int = 2) -> None:
    if not least <= n <= limit:
        raise ValueError(f"n must be from {least} to {limit} for {purpose}, not {n}")
