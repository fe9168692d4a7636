"""Keeps users' text harmless when it is printed."""

import re

# What drives a terminal, breaks a line, or turns the direction of the text after it.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")


def harmless(text: str) -> str:
    r"""Replace each control character, except tab and newline, with a question mark.

    >>> harmless("Bo\x1b[2J")
    'Bo?[2J'
    """
    return _CONTROLS.sub("?", text)
