"""Text to exact numbers, and back."""

import re
from decimal import Decimal
from fractions import Fraction

Ratio = tuple[int, int]  # numerator and denominator; an infinity is (±1, 0)

MAX_DIGITS = 1000  # of a number as written, and of its exponent's value

_PLAIN = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?")
_FRACTION = re.compile(r"([+-]?[0-9]+)/(0*[1-9][0-9]*)")
_INFINITY = re.compile(r"([+-]?)(?:inf|infinity|∞)", re.IGNORECASE)
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}([,'’\u00a0\u202f])[0-9]{3}(?:\1[0-9]{3})*(?:\.[0-9]*)?"
)
_MISSING = re.compile(r"[+-]?nan|n/?a|null|none|<na>|#n/a|#[a-z/0]+[!?]|[-–—?]+", re.IGNORECASE)
_SWAP_MARKS = str.maketrans(",.", ".,")


def parse(cell: str, decimal_comma: bool = False) -> Ratio:
    text = cell.strip()
    if len(text) > MAX_DIGITS:
        raise ValueError(f"a cell of {len(text)} characters is past the limit of {MAX_DIGITS}")
    if decimal_comma:
        text = text.translate(_SWAP_MARKS)
    if not (plain := _PLAIN.fullmatch(text)):
        text = text.replace("\u2212", "-")
        if grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        plain = _PLAIN.fullmatch(text)
    if plain:
        sign, whole, decimals, exponent = plain.groups("")
        if abs(int(exponent or 0)) > MAX_DIGITS:
            raise OutOfRangeError(
                f"the exponent of {cell.strip()} is past the limit of ±{MAX_DIGITS}"
            )
        digits, shift = int(sign + whole + decimals), int(exponent or 0) - len(decimals)
        return (digits * 10**shift, 1) if shift >= 0 else (digits, 10**-shift)
    if fraction := _FRACTION.fullmatch(text):
        return int(fraction[1]), int(fraction[2])
    if infinity := _INFINITY.fullmatch(text):
        return -1 if infinity[1] == "-" else 1, 0
    if not text:
        raise ValueError(
            "the cell is empty; say what that means with --empty forbidden or --empty zero"
        )
    hint = "; a forbidden arc is written inf" if _MISSING.fullmatch(text) else ""
    raise ValueError(f"{cell.strip()[:40]!r} is not a number{hint}")


class OutOfRangeError(ValueError):
    """A well-formed number, too large or small to hold exactly."""


def is_number(cell: str, decimal_comma: bool) -> bool:
    try:
        parse(cell, decimal_comma)
    except OutOfRangeError:
        return True
    except ValueError:
        return False
    return True


def is_value(cell: str) -> bool:
    """Meant as a cost: a number with either decimal mark, or a stand-in such as NaN."""
    return is_number(cell, False) or is_number(cell, True) or bool(_MISSING.fullmatch(cell.strip()))


def is_word(cell: str) -> bool:
    """Plainly a label, not a damaged number."""
    return any(x.isalpha() for x in cell) and not is_value(cell)


def to_number(text: str, place: str) -> Fraction:
    try:
        return Fraction(*parse(text))
    except (ValueError, ZeroDivisionError):
        raise ValueError(f"{place} must be a finite number, not {text[:40]!r}") from None


def to_text(value: int | Fraction | float | str) -> str:
    """For people: a decimal where that is exact, otherwise a fraction."""
    if isinstance(value, float):
        return repr(value)
    number = Fraction(value)
    places = number.denominator.bit_length()
    digits, remainder = divmod(number.numerator * 10**places, number.denominator)
    if remainder or number.denominator == 1:
        return str(number)
    return f"{Decimal(f'{digits}e-{places}'):f}".rstrip("0")
