"""Checks the algorithm's invariants after every pivot, of our solver or of yours.

Everything is recomputed from the costs, and any way of breaking ties is accepted. `check` checks a
whole run, `checked` yields each pivot once it has passed, and `Checker` lists every violation.

The invariants themselves are in `checks`. They read states as arrays (`view`) and pivots in their
context (`batch`), which `checker` prepares from the stream of pivot records.
"""

from harness.invariants.checker import INVARIANTS, Checker, InvariantError, check, checked

__all__ = ["INVARIANTS", "Checker", "InvariantError", "check", "checked"]
