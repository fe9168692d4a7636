"""Connectives that work on Python values, numpy arrays and z3 terms alike.

They let one definition serve the runtime invariants and the proofs. z3 is imported only when a
z3 term turns up.
"""

import operator
from functools import reduce
from typing import Any

import numpy as np

Term = Any


def _z3(*terms: Term) -> Any:
    """The z3 module if any term is symbolic, else None."""
    for term in terms:
        if hasattr(term, "ctx"):
            import z3

            return z3
    return None


def all_of(*terms: Term) -> Term:
    return z3.And(*terms) if (z3 := _z3(*terms)) else reduce(operator.and_, terms)


def any_of(*terms: Term) -> Term:
    return z3.Or(*terms) if (z3 := _z3(*terms)) else reduce(operator.or_, terms)


def implies(condition: Term, then: Term) -> Term:
    if z3 := _z3(condition, then):
        return z3.Implies(condition, then)
    return np.logical_not(condition) | then


def between(low: Term, value: Term, high: Term) -> Term:
    return all_of(low <= value, value <= high)


def ite(condition: Term, then: Term, otherwise: Term) -> Term:
    if isinstance(condition, bool | np.bool_):
        return then if condition else otherwise
    if z3 := _z3(condition):
        return z3.If(condition, then, otherwise)
    if any(isinstance(x, int) and abs(x) >= 2**62 for x in (then, otherwise)):
        then = np.asarray(then, dtype=object)  # or numpy would round or wrap the integer
    return np.where(condition, then, otherwise)
