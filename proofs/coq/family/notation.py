"""Writes a formula in Coq's notation, so that a reader can compare the two at a glance.

The formula is a rational, built with the operations of Coq's Q. Its names i, j and n are integers,
which a coercion turns into rationals. An exponent or a factorial's argument must be an integer. It
is written with the operations of Z if it is a polynomial, and otherwise through `Qfloor`, which
changes nothing wherever the formula has a value.

Only numbers, operators and the four fixed names are written, so no text of the user's is.
"""

import ast
from typing import NamedTuple

from proofs.coq.syntax import APPLICATION, ARGUMENT, ATOM, NEGATIVE

COVERED = "numbers, i, j, n, + - * / ^ and factorial"

_POWER = 30
_PRODUCT = 40
_SUM = 50
_INFIX: dict[type, tuple[str, int]] = {
    ast.Add: ("+", _SUM),
    ast.Sub: ("-", _SUM),
    ast.Mult: ("*", _PRODUCT),
    ast.Div: ("/", _PRODUCT),
}


class _Written(NamedTuple):
    text: str
    level: int  # Coq's level for the outermost notation; a lower level binds tighter

    def within(self, level: int) -> str:
        return self.text if self.level <= level else f"({self.text})"


def in_coq(tree: ast.expr) -> str:
    """The formula with this syntax tree, as a term in Q_scope.

    Raises ValueError if it uses anything that is not COVERED.

    >>> in_coq(ast.parse("(3/2)**(i+j) - factorial(n)/(2*i)", mode="eval").body)
    '(3 / 2) ^ (i + j) - factorial n / (2 * i)'
    """
    return _written(tree).text


def is_integer_polynomial(node: ast.expr) -> bool:
    """Whether the node means the same with the operations of Z as with those of Q."""
    match node:
        case ast.Constant() | ast.Name():
            return True
        case ast.UnaryOp(_, operand) | ast.BinOp(operand, ast.Pow(), ast.Constant()):
            return is_integer_polynomial(operand)
        case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult(), right):
            return is_integer_polynomial(left) and is_integer_polynomial(right)
    return False


def _written(node: ast.expr) -> _Written:
    match node:
        case ast.Constant(int(number)):
            return _Written(str(number), ATOM)
        case ast.Name("i" | "j" | "n" as name):
            return _Written(name, ATOM)
        case ast.UnaryOp(ast.UAdd(), operand):
            return _written(operand)
        case ast.UnaryOp(ast.USub(), operand):
            return _Written(f"- {_written(operand).within(_POWER)}", NEGATIVE)
        case ast.BinOp(base, ast.Pow(), exponent):
            sides = (_written(base).within(APPLICATION), _integer(exponent).within(APPLICATION))
            return _Written(" ^ ".join(sides), _POWER)
        case ast.BinOp(left, operator, right) if type(operator) in _INFIX:
            sign, level = _INFIX[type(operator)]
            sides = (_written(left).within(level), _written(right).within(level - 1))
            return _Written(f" {sign} ".join(sides), level)
        case ast.Call(ast.Name("factorial"), [argument]):
            return _Written(f"factorial {_integer(argument).within(ARGUMENT)}", APPLICATION)
    raise ValueError(f"cannot write {ast.unparse(node)!r} in Coq: the export covers {COVERED}")


def _integer(node: ast.expr) -> _Written:
    if is_integer_polynomial(node):
        return _written(node)
    return _Written(f"Qfloor {_written(node).within(ARGUMENT)}", APPLICATION)
