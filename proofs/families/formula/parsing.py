"""A user's formula: read from text, and evaluated exactly.

The text may use printed notation, such as `i·j²`. That is first respelt as Python, which Python's
own parser turns into a syntax tree. `evaluation` then checks the tree; the text is never executed.
"""

import ast
import re
import warnings
from collections.abc import Collection
from fractions import Fraction

import numpy as np

from proofs.families.arguments import DENSE, STAIRCASE, check_shape, check_size
from proofs.families.formula.errors import FormulaError, TooLargeError
from proofs.families.formula.evaluation import Compiler
from proofs.families.formula.functions import FUNCTIONS, MAX_BITS
from proofs.families.formula.grid import Array, DeclinedError, on_grid
from proofs.model import paper
from proofs.model.logic import Term
from proofs.model.paper import CostRows

MAX_LENGTH = 1000  # characters
MAX_N = 2000

_PRINTED_SYMBOLS = str.maketrans(
    dict.fromkeys("·⋅×∗", "*")
    | dict.fromkeys("−–", "-")
    | {"^": "**", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!="}
    | {"⌊": "floor(", "⌋": ")", "⌈": "ceil(", "⌉": ")", "√": "sqrt"}
)
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁱʲⁿ"
_FROM_SUPERSCRIPT = str.maketrans(_SUPERSCRIPTS, "0123456789+-()ijn")
_NUMERAL = re.compile(
    r"""
    (?<![\w.])                          # not the end of a name
    (?: [0-9]+ \.? [0-9]* | \.[0-9]+ )  # 3, 3., 3.5 or .5
    (?: [eE] [-+]? [0-9]{1,3} )?        # a longer exponent would build a huge number
    (?![\w.])
    """,
    re.VERBOSE,
)
_IRRATIONAL_FUNCTION = re.compile(r"\b(sqrt|cbrt|log|ln|lg|exp|sin|cos|tan)\w*")
_FACTORIAL_SIGN = re.compile("!(?!=)")


class Formula:
    """An expression in numbers, names, + - * / // % ^, FUNCTIONS and `a if test else b`.

    `names` are the variables that the text may use. With `constraint`, the text must be a test
    rather than a number, and may speak of a matrix's entries as c[row, column]. A text that breaks
    these rules raises FormulaError.

    The attribute `text` is the formula as written, with single spaces. `tree` is its Python `ast`.

    >>> formula = Formula("i·j² / 2")
    >>> formula(i=1, j=3)
    Fraction(9, 2)
    >>> Formula("i*j").matrix(3)
    [[0, 2, 7], [0, 4, 6], [0, 7, 7]]
    """

    def __init__(
        self, text: str, names: Collection[str] = ("i", "j", "n"), *, constraint: bool = False
    ) -> None:
        self.text = " ".join(text.split())
        self.tree = _parse(self.text, is_constraint=constraint)
        self._evaluate = Compiler(self.text, names, is_constraint=constraint).compile(self.tree)

    def __call__(self, **values: Term) -> Term:
        """The value at these values of the names: an int, or a Fraction if it is not whole.

        Raises FormulaError if there is none, and TooLargeError if a step passes MAX_BITS.
        """
        try:
            value = self._evaluate(values)
        except ArithmeticError as error:
            raise self._as_formula_error(error, values) from None
        return value.numerator if value.denominator == 1 else value

    def mentions(self, name: str) -> bool:
        return any(isinstance(node, ast.Name) and node.id == name for node in ast.walk(self.tree))

    def matrix(self, n: int, shape: str = STAIRCASE) -> CostRows:
        """The n by n matrix as lists: dense, or a staircase with M one above the largest entry."""
        check_shape(shape)
        check_size(n, MAX_N, "a formula")
        if shape == DENSE:
            return list(self.array(n).tolist())

        def staircase_entry(i: int, j: int) -> Term:
            return self(i=i, j=j, n=n) if paper.in_staircase(n, i, j) else 0

        rows = paper.table(staircase_entry, n)
        big_m = max(map(max, rows)) + 1
        return paper.table(paper.shape8(paper.entries(rows), big_m, n), n)

    def array(self, n: int) -> Array:
        """The dense matrix: of int64 where every step fits in that, and else of exact numbers."""
        check_size(n, MAX_N, "a formula")
        try:
            return on_grid(self.tree, n)
        except DeclinedError:
            rows = paper.table(lambda i, j: self(i=i, j=j, n=n), n)
            return np.array(rows, dtype=object)

    def _as_formula_error(self, error: ArithmeticError, values: dict[str, Term]) -> FormulaError:
        place = ", ".join(f"{name} = {value}" for name, value in values.items())
        if isinstance(error, OverflowError):
            return TooLargeError(f"{self.text!r} builds a number past 2**{MAX_BITS} at {place}")
        if isinstance(error, ZeroDivisionError):
            return FormulaError(f"{self.text!r} divides by zero at {place}")
        return FormulaError(f"{self.text!r} {error} at {place}")


def _parse(text: str, *, is_constraint: bool) -> ast.expr:
    """The syntax tree of the text, not yet checked against the whitelist."""
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"the formula has {len(text)} characters; the limit is {MAX_LENGTH}")
    source = _respelt_as_python(text)
    if irrational := _IRRATIONAL_FUNCTION.search(source):
        raise FormulaError(
            f"cannot use {irrational[1]} in {text!r}: entries must be rational, to be replayed "
            f"exactly; there are whole powers, and {', '.join(FUNCTIONS)}"
        )
    if "#" in source:  # Python would drop the rest as a comment
        raise FormulaError(f"cannot read {text!r}: # has no meaning in a formula")
    try:
        with warnings.catch_warnings(action="ignore"):  # Python warns of numerals such as `1if`
            return ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        reason = getattr(error, "msg", "nested too deeply")  # only a SyntaxError has a `msg`
        hint = _syntax_hint(source, is_constraint=is_constraint)
        raise FormulaError(f"cannot read {text!r}: {reason} ({hint})") from None


def _respelt_as_python(text: str) -> str:
    """Replace printed notation, and write each decimal as the exact fraction that it denotes."""

    def as_power(superscript: re.Match[str]) -> str:
        return f"**({superscript[0].translate(_FROM_SUPERSCRIPT)})"

    def as_fraction(numeral: re.Match[str]) -> str:
        return numeral[0] if numeral[0].isdigit() else f"({Fraction(numeral[0])})"

    text = text.translate(_PRINTED_SYMBOLS)
    text = re.sub(f"[{_SUPERSCRIPTS}]+", as_power, text)
    return _NUMERAL.sub(as_fraction, text)


def _syntax_hint(source: str, *, is_constraint: bool) -> str:
    """How to mend the likeliest mistake."""
    if _FACTORIAL_SIGN.search(source):
        return "write i! as factorial(i)"
    if is_constraint:
        return "write a product as 2*i, and equality as =="
    return "write a product as 2*i"
