"""Text to exact numbers, and back.

A cell is first stripped of what people add to a number: a currency, thousands separators, a
decimal comma. What is left must be a decimal, a fraction or an infinity. No float is involved.
"""

import re
from decimal import Decimal
from fractions import Fraction

Ratio = tuple[int, int]  # numerator and denominator; an infinity is (±1, 0)

MAX_DIGITS = 1000  # of a number as written, and of its exponent's value

CURRENCY = re.compile(r"(?:US|AU|CA|NZ|HK|[ACR])?\$|[£¥¢฿₠-₿￥￡]|USD|EUR|GBP|CHF|zł|Kč|kr\b\.?")
_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?")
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
_SWAP_COMMA_AND_POINT = str.maketrans(",.", ".,")
_TO_ASCII = str.maketrans("\u2212－＋．，", "--+.,")


class OutOfRangeError(ValueError):
    """A well-formed number, too large or small to hold exactly."""


def parse(cell: str, *, decimal_comma: bool = False) -> Ratio:
    """Read a cell exactly, or raise ValueError. The ratio need not be in lowest terms.

    >>> parse("$1,200.50"), parse("1,5", decimal_comma=True), parse("-inf")
    ((120050, 100), (15, 10), (-1, 0))
    """
    text = cell.strip()
    if len(text) > MAX_DIGITS:
        kind = OutOfRangeError if _DECIMAL.fullmatch(text) else ValueError
        raise kind(f"a cell of {len(text)} characters is past the limit of {MAX_DIGITS}")
    if not text.isascii():
        text = text.translate(_TO_ASCII)
    if decimal_comma:
        text = text.translate(_SWAP_COMMA_AND_POINT)
    decimal = _DECIMAL.fullmatch(text)
    if not decimal:
        text = _without_currency_and_grouping(text)
        decimal = _DECIMAL.fullmatch(text)
    if decimal:
        return _decimal_ratio(decimal, cell)
    if fraction := _FRACTION.fullmatch(text):
        return int(fraction[1]), int(fraction[2])
    if infinity := _INFINITY.fullmatch(text):
        return (-1, 0) if infinity[1] == "-" else (1, 0)
    raise ValueError(f"{cell.strip()[:40]!r} is not a number")


def _without_currency_and_grouping(text: str) -> str:
    if price := _PRICE.fullmatch(text):
        sign, after_currency, before_currency = price.groups()
        text = before_currency or sign + after_currency
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    return text


def _decimal_ratio(decimal: re.Match[str], cell: str) -> Ratio:
    sign, whole, decimals, written_exponent = decimal.groups("")
    exponent = int(written_exponent or 0)
    if abs(exponent) > MAX_DIGITS:
        raise OutOfRangeError(f"the exponent of {cell.strip()} is past the limit of ±{MAX_DIGITS}")
    digits = int(sign + whole + decimals)
    shift = exponent - len(decimals)
    return (digits * 10**shift, 1) if shift >= 0 else (digits, 10**-shift)


def parses(cell: str, *, decimal_comma: bool) -> bool:
    """Whether the cell is written as a number, even one that is out of range."""
    try:
        parse(cell, decimal_comma=decimal_comma)
    except ValueError as error:
        return isinstance(error, OutOfRangeError)
    return True


def is_number(cell: str) -> bool:
    """Whether the cell is a finite number, with either decimal mark."""
    if cell.replace(".", "", 1).isdecimal():  # the quick way
        return True
    if not any(map(str.isdecimal, cell)):
        return False
    return parses(cell, decimal_comma=False) or parses(cell, decimal_comma=True)


def is_stand_in(cell: str) -> bool:
    """Whether the cell is something that people write for a forbidden arc: M, x, NaN, a dash."""
    return bool(_STAND_IN.fullmatch(cell))


def to_number(text: str, place: str) -> Fraction:
    """Read a finite number that the user typed, or raise a ValueError that names `place`."""
    try:
        return Fraction(*parse(text))
    except (ValueError, ZeroDivisionError):
        raise ValueError(f"{place} must be a finite number, not {text[:40]!r}") from None


def to_text(value: int | Fraction | float | str) -> str:
    """Write a number for people: as a decimal where that is exact, otherwise as a fraction.

    >>> to_text(Fraction(7, 4)), to_text(Fraction(1, 3))
    ('1.75', '1/3')
    """
    if isinstance(value, float):
        return repr(value)
    number = Fraction(value)
    places = number.denominator.bit_length()  # enough for any denominator made of 2s and 5s
    digits, remainder = divmod(number.numerator * 10**places, number.denominator)
    if remainder or number.denominator == 1:
        return str(number)
    decimal = Decimal(f"{digits}e-{places}")
    return f"{decimal:f}".rstrip("0")
