"""The operators and functions of the formula language, on integers and Fractions.

An operation with no value raises ArithmeticError, whose message continues a sentence that begins
with the formula. One whose value would be far too large raises OverflowError before computing it.
"""

import ast
import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from proofs.model.logic import Term

MAX_BITS = 1024  # in the numerator or the denominator of any value
RANDOM_BITS = 31  # in a value of random(...)

_WORD_BITS = 64
_WORD_MASK = 2**_WORD_BITS - 1


def bit_length(value: Term) -> int:
    """The length of the numerator or of the denominator, whichever is longer."""
    return int(max(value.numerator.bit_length(), value.denominator.bit_length()))


def power(base: Term, exponent: Term) -> Term:
    if exponent.denominator != 1:
        raise ArithmeticError("has a fractional exponent")
    fewest_bits = (bit_length(base) - 1) * abs(exponent)
    if fewest_bits > MAX_BITS:
        raise OverflowError
    if exponent < 0:
        base = Fraction(base)  # an integer to a negative power would give a float
    return base ** int(exponent)


def factorial(argument: Term) -> int:
    whole = _integer_argument("factorial", argument)
    if whole < 0:
        raise ArithmeticError(f"takes the factorial of {whole}")
    if whole > MAX_BITS:  # k! is above 2^k from k = 4
        raise OverflowError
    return math.factorial(whole)


def binomial(top: Term, k: Term) -> int:
    """The number of ways to choose k of `top` things: 0 unless k is between 0 and `top`."""
    top = _integer_argument("binomial", top)
    k = _integer_argument("binomial", k)
    if top < 0:
        raise ArithmeticError(f"takes a binomial of {top}")
    if min(k, top - k) > MAX_BITS:  # the value is at least 2 to the power of this minimum
        raise OverflowError
    return math.comb(top, k) if k >= 0 else 0


def random(*arguments: Term) -> int:
    """A number that looks random, but depends on the arguments alone."""
    return int(splitmix_hash(*(_integer_argument("random", value) for value in arguments)))


def splitmix_hash(*words: Term) -> Term:
    """Hash integers, or uint64 arrays, to RANDOM_BITS bits, with a round of SplitMix64 for each.

    Users keep formulas that rest on these values, so the values must never change.
    """
    state: Term = 0
    for word in words:
        state = (state + word + 0x9E3779B97F4A7C15) & _WORD_MASK
        state = ((state ^ (state >> 30)) * 0xBF58476D1CE4E5B9) & _WORD_MASK
        state = ((state ^ (state >> 27)) * 0x94D049BB133111EB) & _WORD_MASK
        state = state ^ (state >> 31)
    return state >> (_WORD_BITS - RANDOM_BITS)


def _integer_argument(function: str, value: Term) -> int:
    if value.denominator != 1:
        raise ArithmeticError(f"gives {function} the fraction {value}")
    return int(value)


class Function(NamedTuple):
    evaluate: Callable[..., Term]
    min_arguments: int
    max_arguments: float  # math.inf if there is no limit
    usage: str  # completes the message "NAME takes ..."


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
