"""The operations of the formula language, on exact numbers."""

import ast
import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from proofs.model.logic import Term

MAX_BITS = 1024
RANDOM_BITS = 31
_WORD = 2**64 - 1


def bits(value: Term) -> int:
    return int(max(value.numerator.bit_length(), value.denominator.bit_length()))


def power(base: Term, exponent: Term) -> Term:
    if exponent.denominator != 1:
        raise ArithmeticError("has a fractional exponent")
    if (bits(base) - 1) * abs(exponent) > MAX_BITS:
        raise OverflowError
    return (Fraction(base) if exponent < 0 else base) ** int(exponent)


def _whole(name: str, value: Term) -> int:
    if value.denominator != 1:
        raise ArithmeticError(f"gives {name} the fraction {value}")
    return int(value)


def factorial(x: Term) -> int:
    if (x := _whole("factorial", x)) < 0:
        raise ArithmeticError(f"takes the factorial of {x}")
    if x > MAX_BITS:
        raise OverflowError
    return math.factorial(x)


def binomial(top: Term, k: Term) -> int:
    """0 when k is not between 0 and top."""
    top, k = _whole("binomial", top), _whole("binomial", k)
    if top < 0:
        raise ArithmeticError(f"takes a binomial of {top}")
    if min(k, top - k) > MAX_BITS:
        raise OverflowError
    return math.comb(top, k) if k >= 0 else 0


def mixed(*words: Term) -> Term:
    """Each word in turn goes through SplitMix64. For integers and uint64 arrays alike.

    Users keep formulas that rest on these values, so they must never change.
    """
    x: Term = 0
    for word in words:
        x = (x + word + 0x9E3779B97F4A7C15) & _WORD
        x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & _WORD
        x = (x ^ x >> 27) * 0x94D049BB133111EB & _WORD
        x = x ^ x >> 31
    return x >> 64 - RANDOM_BITS


def random(*arguments: Term) -> int:
    return int(mixed(*(_whole("random", x) for x in arguments)))


class Function(NamedTuple):
    evaluate: Callable[..., Term]
    least: int  # arguments
    most: float
    usage: str


FUNCTIONS = {
    "min": Function(min, 2, math.inf, "two or more arguments"),
    "max": Function(max, 2, math.inf, "two or more arguments"),
    "abs": Function(abs, 1, 1, "one argument"),
    "floor": Function(math.floor, 1, 1, "one argument"),
    "ceil": Function(math.ceil, 1, 1, "one argument"),
    "factorial": Function(factorial, 1, 1, "one argument"),
    "binomial": Function(binomial, 2, 2, "two arguments"),
    "random": Function(random, 1, math.inf, "a seed and any indices, as in random(7, i, j)"),
}
ARITHMETIC: dict[type, Callable[[Term, Term], Term]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: Fraction,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: power,
}
COMPARISONS: dict[type, Callable[[Term, Term], Term]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
