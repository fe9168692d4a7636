"""Numbers, lists and pairs as a finding shows them: short, and counting from 1."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from harness.targets.protocol import Pairs

MAX_LISTED = 12
LONG_INTEGER = 10**24
LONG_NUMBER_LENGTH = 60
FLOAT_RANGE = 1e308


def show_number(value: Fraction) -> str:
    """Show a short integer exactly, and anything else to the precision of a float."""
    if value.denominator == 1 and abs(value) < LONG_INTEGER:
        return str(value.numerator)
    if abs(value) < FLOAT_RANGE:
        return str(float(value))
    return f"{Decimal(value.numerator) / value.denominator:.16e}"


def show_list(values: Iterable[Any]) -> str:
    """Show the first few numbers. One that is too long to read is rounded, and marked by ~."""

    def show(value: Any) -> str:
        exact = str(value)
        return exact if len(exact) < LONG_NUMBER_LENGTH else f"~{show_number(Fraction(value))}"

    return f"[{', '.join(_first_few([show(value) for value in values]))}]"


def show_pairs(pairs: Pairs) -> str:
    """Show the first few pairs.

    >>> show_pairs([[0, 1], [1, 0]])
    '(1,2) (2,1)'
    """
    if not pairs:
        return "no pairs"
    return " ".join(_first_few([f"({i + 1},{j + 1})" for i, j in pairs]))


def _first_few(texts: list[str]) -> list[str]:
    return texts if len(texts) <= MAX_LISTED else [*texts[:MAX_LISTED], "..."]
