"""What can be wrong with a user's formula."""


class FormulaError(ValueError):
    """The formula is malformed, or has no value at some cell."""


class TooLargeError(FormulaError):
    """The formula has a value at some cell, but computing it would pass the limit on size."""
