"""Text to exact numbers, and back."""

import re
from decimal import Decimal
from fractions import Fraction

Ratio = tuple[int, int]  # numerator and denominator; an infinity is (±1, 0)

MAX_DIGITS = 1000  # of a number as written, and of its exponent's value

CURRENCY = re.compile(r"(?:US|AU|CA|NZ|HK|[ACR])?\$|[£¥¢฿₠-₿￥￡]|USD|EUR|GBP|CHF|zł|Kč|kr\b\.?")
_PLAIN = re.compile(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?")
_PRICE = re.compile(rf"([+-]?)(?:{CURRENCY.pattern})\s*(.+)|(.+?)\s?(?:{CURRENCY.pattern})")
_FRACTION = re.compile(r"([+-]?[0-9]+)/(0*[1-9][0-9]*)")
_INFINITY = re.compile(r"([+-]?)(?:inf|infinity|∞)", re.IGNORECASE)
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}([,'’_ \u00a0\u2009\u202f])[0-9]{3}(?:\1[0-9]{3})*(?:\.[0-9]*)?"
)
_STAND_IN = re.compile(
    r"[+-]?(?:nan|m|inf|infinity|∞)|x+|n/?a|n\.a\.|null|none|<na>|#n/a|#[a-z/0]+[!?]|[-–—−?*×.]|-+",
    re.IGNORECASE,
)
_SWAP_MARKS, _WIDE_MARKS = str.maketrans(",.", ".,"), str.maketrans("\u2212－＋．，", "--+.,")


class OutOfRangeError(ValueError):
    """A well-formed number, too large or small to hold exactly."""


def parse(cell: str, decimal_comma: bool = False) -> Ratio:
    text = cell.strip()
    if len(text) > MAX_DIGITS:
        kind = OutOfRangeError if _PLAIN.fullmatch(text) else ValueError
        raise kind(f"a cell of {len(text)} characters is past the limit of {MAX_DIGITS}")
    if not text.isascii():
        text = text.translate(_WIDE_MARKS)
    if decimal_comma:
        text = text.translate(_SWAP_MARKS)
    if not (plain := _PLAIN.fullmatch(text)):
        if price := _PRICE.fullmatch(text):
            text = price[3] or price[1] + price[2]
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
    raise ValueError(f"{cell.strip()[:40]!r} is not a number")


def parses(cell: str, decimal_comma: bool) -> bool:
    try:
        parse(cell, decimal_comma)
    except ValueError as error:
        return isinstance(error, OutOfRangeError)
    return True


def is_number(cell: str) -> bool:
    """A finite number, with either decimal mark."""
    has_digit = any(map(str.isdecimal, cell))
    return has_digit and (cell.isdecimal() or parses(cell, False) or parses(cell, True))


def is_stand_in(cell: str) -> bool:
    """What people write for a forbidden arc. Beside names, it may be a name: Nan, NA, x."""
    return bool(_STAND_IN.fullmatch(cell))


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
