"""Translates a formula into z3 terms that mean what the formula means in Python.

Every value is kept as a numerator and a denominator, so that proofs can stay in the integers. In
z3 every term has a value, even 1/0. So a translation also has a second term, which says where
Python would raise an error instead.
"""

import ast
import math
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import z3

from proofs.families.formula.definitions import (
    BINOMIAL,
    FACTORIAL,
    MIX,
    POWER,
    TIMES,
    unfold_products,
)
from proofs.families.formula.errors import FormulaError
from proofs.families.formula.evaluation import Names
from proofs.families.formula.functions import ARITHMETIC, COMPARISONS, FUNCTIONS, RANDOM_BITS
from proofs.families.formula.parsing import Formula
from proofs.model.logic import Term

MAX_DEGREE = 40


class UntranslatableError(Exception):
    """The formula is valid, but beyond z3's arithmetic."""


class Translation(NamedTuple):
    term: Term
    undefined: Term  # true where the formula has no value, as after a division by zero


class Quotient(NamedTuple):
    """A value as a fraction. A denominator that is a Python integer is positive."""

    numerator: Term
    denominator: Term = 1

    def as_term(self) -> Term:
        if _is_one(self.denominator):
            return self.numerator
        return _as_real(self.numerator) / _as_real(self.denominator)

    def negated(self) -> "Quotient":
        return Quotient(-self.numerator, self.denominator)


def translate(formula: Formula, names: Names) -> Translation:
    """The formula as one z3 term, with the condition under which it has no value.

    `names` gives each name's term or integer, and under `c` the function behind c[row, column].
    Raises UntranslatableError if the degree is above MAX_DEGREE.

    >>> translate(Formula("i + 1"), {"i": z3.Int("row")}).term
    row + 1
    """
    value, undefined = as_quotient(formula, names)
    return Translation(unfold_products(value.as_term()), unfold_products(undefined))


def as_quotient(formula: Formula, names: Names) -> tuple[Quotient, Term]:
    """As `translate`, but as a Quotient, and with each product of unknown integers as TIMES."""
    translator = _Translator(names)
    if translator.degree(formula.tree) > MAX_DEGREE:
        raise UntranslatableError(f"its degree is above {MAX_DEGREE}")
    value = translator.value(formula.tree, reached=z3.BoolVal(True))
    # SMT-LIB's `or` needs at least two arguments.
    return value, z3.Or(False, False, *translator.undefined_cases)


class _Translator:
    """Walks the syntax tree, and collects the cases in which the formula has no value.

    Throughout, `reached` is the condition under which Python would evaluate the node. A division
    by zero does no harm in a branch that is not taken.
    """

    def __init__(self, names: Names) -> None:
        self.names = names
        self.undefined_cases: list[Term] = []

    def undefined_if(self, *conditions: Term) -> None:
        self.undefined_cases.append(z3.And(*conditions))

    def constant(self, node: ast.expr) -> int | Fraction | None:
        """The node's value, if it has one that depends on no unknown."""
        known = {name: value for name, value in self.names.items() if isinstance(value, int)}
        mentioned = {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}
        if not mentioned <= {*known, *FUNCTIONS}:
            return None
        try:
            value: int | Fraction = Formula(ast.unparse(node), known)(**known)
        except FormulaError:
            return None  # a zero divisor here matters only if this branch is taken
        return value

    def degree(self, node: ast.expr) -> int:
        """An estimate of the most unknown factors in any product of the translation."""
        children = [child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)]
        degrees = [self.degree(child) for child in children]
        match node:
            case ast.Name():
                return 1
            case ast.BinOp(_, ast.Mult() | ast.Div() | ast.FloorDiv() | ast.Mod(), _):
                return sum(degrees)
            case ast.BinOp(_, ast.Pow(), count) | ast.Call(ast.Name("binomial"), [_, count]):
                if self.constant(node) is not None:
                    return 0
                factors = self.constant(count)
                if isinstance(factors, int):  # then the node is written out as a product
                    return max(*degrees, 1) * max(abs(factors), 1)
        return max(degrees, default=0)

    def value(self, node: ast.expr, reached: Term) -> Quotient:
        constant = self.constant(node)
        if constant is not None:
            return Quotient(z3.IntVal(constant.numerator), constant.denominator)
        match node:
            case ast.Name(name):
                return Quotient(self.names[name])
            case ast.UnaryOp(ast.UAdd(), operand):
                return self.value(operand, reached)
            case ast.UnaryOp(ast.USub(), operand):
                return self.value(operand, reached).negated()
            case ast.BinOp(base, ast.Pow(), exponent):
                return self.power(self.value(base, reached), exponent, reached)
            case ast.BinOp(left, op, right):
                x = self.value(left, reached)
                y = self.value(right, reached)
                return self.arithmetic(op, x, y, reached)
            case ast.Call(ast.Name(name), arguments):
                values = [self.value(argument, reached) for argument in arguments]
                return self.call(name, values, reached)
            case ast.IfExp(test, body, orelse):
                holds = self.test(test, reached)
                then = self.value(body, z3.And(reached, holds))
                otherwise = self.value(orelse, z3.And(reached, z3.Not(holds)))
                return _choice(holds, then, otherwise)
            case ast.Subscript(_, ast.Tuple([row, column])):
                return Quotient(self.names["c"](self.constant(row), self.constant(column)))
            case ast.Compare() | ast.BoolOp() | ast.UnaryOp(ast.Not()):  # a whole constraint
                return Quotient(self.test(node, reached))
        raise UntranslatableError(f"{ast.unparse(node)} has no value")

    def test(self, node: ast.expr, reached: Term) -> Term:
        if isinstance(node, ast.Compare):
            return self.comparison_chain(node, reached)
        if isinstance(node, ast.BoolOp):
            return self.connective(node, reached)
        assert isinstance(node, ast.UnaryOp)  # `not` is the only other test on the whitelist
        return z3.Not(self.test(node.operand, reached))

    def comparison_chain(self, node: ast.Compare, reached: Term) -> Term:
        """In `a < b < c`, Python evaluates c only if a < b."""
        holds = z3.BoolVal(True)
        left = self.value(node.left, reached)
        for op, side in zip(node.ops, node.comparators, strict=True):
            right = self.value(side, z3.And(reached, holds))
            holds = z3.And(holds, _compare(type(op), left, right))
            left = right
        return holds

    def connective(self, node: ast.BoolOp, reached: Term) -> Term:
        """Python evaluates an operand of `and` or `or` only while the result is undecided."""
        is_and = isinstance(node.op, ast.And)
        # `and` is undecided while every operand so far is true, and `or` while every one is false.
        undecided = z3.BoolVal(True)
        for operand in node.values:
            holds = self.test(operand, z3.And(reached, undecided))
            undecided = z3.And(undecided, holds if is_and else z3.Not(holds))
        return undecided if is_and else z3.Not(undecided)

    def arithmetic(self, op: ast.operator, x: Quotient, y: Quotient, reached: Term) -> Quotient:
        if isinstance(op, ast.Mult):
            return Quotient(_times(x.numerator, y.numerator), _times(x.denominator, y.denominator))

        # Over their common denominator, x and y have the numerators `left` and `right`.
        left = _times(x.numerator, y.denominator)
        right = _times(y.numerator, x.denominator)
        common = _times(x.denominator, y.denominator)
        if isinstance(op, ast.Add | ast.Sub):
            return Quotient(ARITHMETIC[type(op)](left, right), common)

        self.undefined_if(reached, y.numerator == 0)
        if z3.is_int_value(y.numerator) and y.numerator.as_long() > 0:
            # As a Python integer the denominator is known to be positive, which saves a case.
            ratio = Quotient(left, _times(y.numerator.as_long(), x.denominator))
        else:
            ratio = Quotient(left, right)
        if isinstance(op, ast.Div):
            return ratio
        if isinstance(op, ast.FloorDiv):
            return Quotient(_floor(ratio))
        remainder = left - _times(right, _floor(ratio))
        return Quotient(remainder, common)

    def integer(self, value: Quotient, reached: Term) -> Term:
        """A value that must be whole, such as an exponent. Elsewhere the formula is undefined."""
        whole = _floor(value)
        if not _is_one(value.denominator):
            self.undefined_if(reached, value.numerator != _times(whole, value.denominator))
        return whole

    def power(self, base: Quotient, exponent_node: ast.expr, reached: Term) -> Quotient:
        constant = self.constant(exponent_node)
        if isinstance(constant, int):
            return self.constant_power(base, constant, reached)
        exponent = self.integer(self.value(exponent_node, reached), reached)
        self.undefined_if(reached, exponent < 0, base.numerator == 0)
        # POWER is 1 at a negative exponent. So base^e = POWER(base, e) / POWER(base, -e), whatever
        # the sign of e.
        positive_part = _raised(base, exponent)
        negative_part = _raised(base, -exponent)
        return Quotient(
            _times(positive_part.numerator, negative_part.denominator),
            _times(positive_part.denominator, negative_part.numerator),
        )

    def constant_power(self, base: Quotient, exponent: int, reached: Term) -> Quotient:
        """The power written out as a product."""
        numerator = reduce(_times, [base.numerator] * abs(exponent), 1)
        denominator = reduce(_times, [base.denominator] * abs(exponent), 1)
        if exponent < 0:
            self.undefined_if(reached, base.numerator == 0)
            numerator, denominator = denominator, numerator
        if isinstance(numerator, int):
            numerator = z3.IntVal(numerator)
        return Quotient(numerator, denominator)

    def call(self, name: str, arguments: list[Quotient], reached: Term) -> Quotient:
        first = arguments[0]
        match name:
            case "min":
                return reduce(_smaller, arguments)
            case "max":
                return reduce(_larger, arguments)
            case "abs":
                return _larger(first, first.negated())
            case "floor":
                return Quotient(_floor(first))
            case "ceil":
                return Quotient(-_floor(first.negated()))

        # The other functions take integers only.
        integers = [self.integer(argument, reached) for argument in arguments]
        if name == "random":
            return Quotient(_random(integers))
        self.undefined_if(reached, integers[0] < 0)
        if name == "factorial":
            return Quotient(FACTORIAL(*integers))
        return _binomial(*integers)


def _is_one(value: Term) -> bool:
    return isinstance(value, int) and value == 1


def _is_unknown_integer(value: Term) -> bool:
    return bool(z3.is_int(value) and not z3.is_int_value(value))


def _as_real(value: Term) -> Term:
    if isinstance(value, int):
        return z3.RealVal(value)
    return z3.ToReal(value) if value.is_int() else value


def _times(x: Term, y: Term) -> Term:
    """The product: as TIMES if it is nonlinear in integers, and with no needless factor 1."""
    if _is_unknown_integer(x) and _is_unknown_integer(y):
        return TIMES(x, y)
    if _is_one(x):
        return y
    if _is_one(y):
        return x
    return x * y


def _raised(base: Quotient, exponent: Term) -> Quotient:
    """POWER of the numerator, over POWER of the denominator."""
    return Quotient(*(1 if _is_one(part) else POWER(part, exponent) for part in base))


def _floor(value: Quotient) -> Term:
    numerator, denominator = value
    if not all(isinstance(part, int) or part.is_int() for part in value):
        return z3.ToInt(value.as_term())
    if _is_one(denominator):
        return numerator
    # Between integers, z3's `/` rounds down only if the divisor is positive.
    if isinstance(denominator, int):
        return numerator / denominator
    return z3.If(denominator > 0, numerator / denominator, -numerator / -denominator)


def _compare(relation: type, x: Quotient, y: Quotient) -> Term:
    """Compare two fractions by cross-multiplying.

    A negative denominator would reverse the comparison. So both sides are multiplied once more by
    each denominator whose sign is not known, since its square is positive.
    """
    of_unknown_sign = [
        1 if isinstance(side.denominator, int) else side.denominator for side in (x, y)
    ]
    scale = _times(*of_unknown_sign)
    left = _times(_times(x.numerator, y.denominator), scale)
    right = _times(_times(y.numerator, x.denominator), scale)
    return COMPARISONS[relation](left, right)


def _choice(test: Term, then: Quotient, otherwise: Quotient) -> Quotient:
    if isinstance(then.denominator, int) and isinstance(otherwise.denominator, int):
        # A common denominator stays a Python integer, and so is still known to be positive.
        numerator = z3.If(
            test,
            _times(then.numerator, otherwise.denominator),
            _times(otherwise.numerator, then.denominator),
        )
        return Quotient(numerator, then.denominator * otherwise.denominator)
    return Quotient(
        z3.If(test, then.numerator, otherwise.numerator),
        z3.If(test, then.denominator, otherwise.denominator),
    )


def _smaller(x: Quotient, y: Quotient) -> Quotient:
    return _choice(_compare(ast.Lt, x, y), x, y)


def _larger(x: Quotient, y: Quotient) -> Quotient:
    return _choice(_compare(ast.Gt, x, y), x, y)


def _random(arguments: list[Term]) -> Term:
    """The term for random(...), of which z3 knows only that it is in range(2**RANDOM_BITS)."""
    hashed = reduce(MIX, arguments, 0)
    modulus = 2**RANDOM_BITS
    return hashed - modulus * (hashed / modulus)  # the remainder: `positivity` has no rule for %


def _binomial(top: Term, k: Term) -> Quotient:
    """For a small constant k, this is the polynomial top(top - 1)...(top - k + 1) / k!."""
    if z3.is_int_value(k) and 0 < k.as_long() <= MAX_DEGREE:
        factors = [top - step for step in range(k.as_long())]
        return Quotient(reduce(_times, factors), math.factorial(len(factors)))
    return Quotient(BINOMIAL(top, k))
