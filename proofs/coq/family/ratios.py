"""Writes an entry of the matrix as a ratio of two polynomials, with a proof that it is one.

The proof follows the formula's syntax tree, as `notation` writes it, with one lemma of
theory/Ratios.v for each node. Every denominator is positive, so a ratio has its numerator's sign.
"""

import ast
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from proofs.coq.family.notation import is_integer_polynomial
from proofs.coq.family.polynomials import (
    RING,
    Polynomial,
    TooMuchWorkError,
    constant_term,
    has_no_negative_coefficient,
    multiply,
    text,
)
from proofs.coq.family.signs import ALGEBRA, MixedSignsError, Signs, Tactic, Value, apply


class Ratio(NamedTuple):
    numerator: Polynomial
    denominator: Polynomial
    proof: Tactic

    def plus(self, other: "Ratio") -> "Ratio":
        left = multiply(self.numerator, other.denominator)
        right = multiply(other.numerator, self.denominator)
        common = multiply(self.denominator, other.denominator)
        return Ratio(left + right, common, apply("ratio_of_sum", self.proof, other.proof))

    def opposite(self) -> "Ratio":
        return Ratio(-self.numerator, self.denominator, apply("ratio_of_opposite", self.proof))

    def minus(self, other: "Ratio") -> "Ratio":
        return self.plus(other.opposite())

    def times(self, other: "Ratio") -> "Ratio":
        return Ratio(
            multiply(self.numerator, other.numerator),
            multiply(self.denominator, other.denominator),
            apply("ratio_of_product", self.proof, other.proof),
        )


@dataclass(frozen=True)
class Entry:
    """Evaluates a formula at one size and cell. Raises what the methods of `Signs` raise."""

    names: Mapping[str, Polynomial]  # the values of n, i and j
    signs: Signs

    def ratio(self, node: ast.expr) -> Ratio:
        match node:
            case ast.Constant(int(number)):
                return _number(number)
            case ast.Name(name):
                return Ratio(self.names[name], RING.one, apply("ratio_of_integer"))
            case ast.UnaryOp(ast.UAdd(), operand):
                return self.ratio(operand)
            case ast.UnaryOp(ast.USub(), operand):
                return _negated(self.ratio(operand))
            case ast.BinOp(left, ast.Add(), right):
                return self.ratio(left).plus(self.ratio(right))
            case ast.BinOp(left, ast.Sub(), right):
                return self.ratio(left).minus(self.ratio(right))
            case ast.BinOp(left, ast.Mult(), right):
                return self.ratio(left).times(self.ratio(right))
            case ast.BinOp(left, ast.Div(), right):
                return self.ratio(left).times(self._inverse(self.ratio(right)))
            case ast.BinOp(base, ast.Pow(), exponent):
                return self._power(self.ratio(base), self._integer(exponent))
            case ast.Call(ast.Name("factorial"), [argument]):
                return self._factorial(self._integer(argument))
        raise AssertionError(f"`notation` should have refused {ast.unparse(node)}")

    def _sign(self, ratio: Ratio) -> tuple[int, Tactic]:
        """1 or -1, and a proof that the numerator times that sign is positive."""
        try:
            return 1, self.signs.positive(ratio.numerator)
        except MixedSignsError:
            return -1, self.signs.positive(-ratio.numerator)

    def _inverse(self, divisor: Ratio) -> Ratio:
        sign, positive = self._sign(divisor)
        proof = apply(f"ratio_of_inverse ({sign})", divisor.proof, positive)
        return Ratio(sign * divisor.denominator, sign * divisor.numerator, proof)

    def _integer(self, node: ast.expr) -> Value:
        """The value of an exponent, or of a factorial's argument."""
        ratio = self.ratio(node)
        if is_integer_polynomial(node):
            return Value(ratio.numerator, ALGEBRA)
        whole, remainder = ratio.numerator.div(ratio.denominator)
        if remainder:
            raise TooMuchWorkError  # the value is whole for a subtler reason, as i(i+1)/2 is
        return Value(whole, apply("floor_of_whole", ratio.proof, ALGEBRA))

    def _power(self, base: Ratio, exponent: Value) -> Ratio:
        if has_no_negative_coefficient(exponent.polynomial):
            return self._natural_power(base, exponent)

        # a^(up - down) = a^up * (1/a)^down, whichever of up and down is the larger.
        terms = exponent.polynomial.items()
        up = RING({monomial: coefficient for monomial, coefficient in terms if coefficient > 0})
        down = up - exponent.polynomial
        rising = self._natural_power(base, Value(up, ALGEBRA))
        falling = self._natural_power(self._inverse(base), Value(down, ALGEBRA))
        product = rising.times(falling)
        sign, positive = self._sign(base)
        not_zero = apply(f"not_zero_by_sign ({sign})", base.proof, positive)
        lemma = f"ratio_of_signed_power {text(up)} {text(down)}"
        return product._replace(proof=apply(lemma, exponent.proof, not_zero, product.proof))

    def _natural_power(self, base: Ratio, exponent: Value) -> Ratio:
        natural = self.signs.not_negative(exponent.polynomial)
        top = self.signs.power(base.numerator, exponent.polynomial)
        bottom = self.signs.power(base.denominator, exponent.polynomial)
        parts = (base.numerator, base.denominator, exponent.polynomial)
        arguments = " ".join(map(text, (*parts, top.polynomial, bottom.polynomial)))
        premises = (base.proof, ALGEBRA, ALGEBRA, exponent.proof, natural, top.proof, bottom.proof)
        proof = apply(f"ratio_of_power {arguments}", *premises)
        return Ratio(top.polynomial, bottom.polynomial, proof)

    def _factorial(self, argument: Value) -> Ratio:
        value = self.signs.factorial(argument.polynomial)
        lemma = f"ratio_of_factorial {text(argument.polynomial)} {text(value.polynomial)}"
        return Ratio(value.polynomial, RING.one, apply(lemma, argument.proof, value.proof))


def _number(value: int) -> Ratio:
    return Ratio(RING(value), RING.one, f"refine (ratio_of_number ({value}))")


def _negated(operand: Ratio) -> Ratio:
    value = constant_term(operand.numerator)
    if operand == _number(value):  # Coq reads `- 3` as one number, and not as an opposite
        return _number(-value)
    return operand.opposite()
