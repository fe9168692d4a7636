"""A checked Formula as a z3 term, with Python's meaning for division."""

import ast
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import z3

from proofs.families.formula import Formula, FormulaError, Names
from proofs.families.functions import ARITHMETIC, COMPARISONS, FUNCTIONS
from proofs.logic import Term

MAX_DEGREE = 24


class UntranslatableError(Exception):
    """The formula is valid, but beyond z3's arithmetic."""


class Translation(NamedTuple):
    term: Term
    undefined: Term  # some division that is evaluated has a zero divisor


def translate(formula: Formula, names: Names) -> Translation:
    """`names` gives each name's term, and `c` the function behind c[row, column]."""
    zero_divisors: list[Term] = []

    def constant(node: ast.expr) -> int | Fraction | None:
        known = {name: x for name, x in names.items() if isinstance(x, int)}
        if any(
            isinstance(x, ast.Name) and x.id not in {*known, *FUNCTIONS} for x in ast.walk(node)
        ):
            return None
        try:
            value: int | Fraction = Formula(ast.unparse(node), known)(**known)
        except FormulaError:
            return None  # a zero divisor here matters only if this branch is taken
        return value

    def degree(node: ast.AST) -> int:
        parts = [
            degree(child) for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)
        ]
        match node:
            case ast.BinOp(_, ast.Pow(), right):
                exponent = constant(right)
                if not isinstance(exponent, int):
                    raise UntranslatableError("z3 has no theory of variable exponents")
                return 0 if constant(node) is not None else max(parts[0], 1) * max(abs(exponent), 1)
            case ast.BinOp(_, ast.Mult() | ast.Div() | ast.FloorDiv() | ast.Mod(), _):
                return sum(parts)
        return max(parts, default=int(isinstance(node, ast.Name)))

    def divide(left: Term, right: Term, taken: Term) -> Term:
        zero_divisors.append(z3.And(taken, right == 0))
        return _real(left) / _real(right)

    def floor_divide(left: Term, right: Term, taken: Term) -> Term:
        quotient = divide(left, right, taken)
        if left.is_int() and right.is_int():  # z3 rounds so that the remainder is not negative
            return z3.If(right > 0, left / right, -left / -right)
        return z3.ToInt(quotient)

    def term(node: ast.expr, taken: Term) -> Term:
        """`taken` says when Python would evaluate this node."""
        if (value := constant(node)) is not None:
            return z3.IntVal(value) if isinstance(value, int) else z3.RealVal(str(value))
        match node:
            case ast.Name(name):
                return names[name]
            case ast.UnaryOp(op, operand):
                inner = term(operand, taken)
                return (
                    z3.Not(inner)
                    if isinstance(op, ast.Not)
                    else -inner
                    if isinstance(op, ast.USub)
                    else inner
                )
            case ast.BinOp(left, ast.Pow(), right):
                base, exponent = term(left, taken), int(constant(right) or 0)
                power = reduce(lambda x, _: x * base, range(abs(exponent)), z3.IntVal(1))
                return power if exponent >= 0 else divide(z3.IntVal(1), power, taken)
            case ast.BinOp(left, op, right):
                x, y = term(left, taken), term(right, taken)
                if isinstance(op, ast.Div):
                    return divide(x, y, taken)
                if isinstance(op, ast.FloorDiv | ast.Mod):
                    quotient = floor_divide(x, y, taken)
                    return quotient if isinstance(op, ast.FloorDiv) else x - y * quotient
                return ARITHMETIC[type(op)](x, y)
            case ast.Call(ast.Name("min" | "max" | "abs" as name), args):
                values = [term(arg, taken) for arg in args]
                values += [-values[0]] if name == "abs" else []
                return reduce(lambda x, y: z3.If(x < y if name == "min" else x > y, x, y), values)
            case ast.IfExp(test, body, orelse):
                holds = term(test, taken)
                return z3.If(
                    holds,
                    term(body, z3.And(taken, holds)),
                    term(orelse, z3.And(taken, z3.Not(holds))),
                )
            case ast.Compare(left, ops, rest):
                so_far, x = z3.BoolVal(True), term(left, taken)
                for relation, side in zip(ops, rest, strict=True):
                    y = term(side, z3.And(taken, so_far))
                    so_far, x = z3.And(so_far, COMPARISONS[type(relation)](x, y)), y
                return so_far
            case ast.BoolOp(op, tests):
                conjunction, undecided = isinstance(op, ast.And), z3.BoolVal(True)
                for test in tests:
                    holds = term(test, z3.And(taken, undecided))
                    undecided = z3.And(undecided, holds if conjunction else z3.Not(holds))
                return undecided if conjunction else z3.Not(undecided)
            case ast.Subscript(_, ast.Tuple([row, column])):
                return names["c"](constant(row), constant(column))
        raise UntranslatableError(f"{ast.unparse(node)} has no value")

    if degree(formula.tree) > MAX_DEGREE:
        raise UntranslatableError(f"its degree is above {MAX_DEGREE}")
    result = term(formula.tree, z3.BoolVal(True))
    return Translation(result, z3.Or(False, False, *zero_divisors))


def _real(term: Term) -> Term:
    return z3.ToReal(term) if term.is_int() else term
