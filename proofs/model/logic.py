"""Connectives that work on Python values, numpy arrays and z3 terms alike.

They let one definition serve the runtime invariants and the proofs. Each connective looks at its
arguments to choose between z3's operator and numpy's. z3 is imported only when a z3 term turns up.

>>> bool(between(1, 2, 3))
True
>>> between(1, np.arange(5), 3).tolist()
[False, True, True, True, False]
>>> import z3
>>> between(1, z3.Int("k"), 3)
And(k >= 1, k <= 3)
"""

import operator
from functools import reduce
from typing import Any

import numpy as np

Term = Any  # a number or a truth value: Python's own, an array of them, or a z3 term

# numpy holds an integer below this size in an int64, with room for one addition.
_INT64_SAFE = 2**62


def _z3_if_symbolic(*terms: Term) -> Any:
    """Return the z3 module if any term is a z3 term, and otherwise None."""
    # Only a z3 term has a context. Testing with isinstance would need z3 to be loaded.
    if not any(hasattr(term, "ctx") for term in terms):
        return None
    import z3

    return z3


def all_of(*terms: Term) -> Term:
    """The conjunction of one or more terms."""
    z3 = _z3_if_symbolic(*terms)
    if z3:
        return z3.And(*terms)
    return reduce(operator.and_, terms)


def any_of(*terms: Term) -> Term:
    """The disjunction of one or more terms."""
    z3 = _z3_if_symbolic(*terms)
    if z3:
        return z3.Or(*terms)
    return reduce(operator.or_, terms)


def implies(condition: Term, then: Term) -> Term:
    """True wherever `condition` is false or `then` is true."""
    z3 = _z3_if_symbolic(condition, then)
    if z3:
        return z3.Implies(condition, then)
    return np.logical_not(condition) | then


def between(low: Term, value: Term, high: Term) -> Term:
    """Whether low <= value <= high. Both ends are included."""
    return all_of(low <= value, value <= high)


def ite(condition: Term, then: Term, otherwise: Term) -> Term:
    """If-then-else: `then` wherever `condition` holds, and `otherwise` elsewhere."""
    if isinstance(condition, bool | np.bool_):
        return then if condition else otherwise
    z3 = _z3_if_symbolic(condition)
    if z3:
        return z3.If(condition, then, otherwise)
    if _is_huge_integer(then) or _is_huge_integer(otherwise):
        # An array of Python objects keeps numpy from rounding or wrapping the integer.
        then = np.asarray(then, dtype=object)
    return np.where(condition, then, otherwise)


def _is_huge_integer(value: Term) -> bool:
    return isinstance(value, int) and abs(value) >= _INT64_SAFE
