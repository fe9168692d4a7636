"""Linear forms in the deltas of a run, each packed into one Python integer.

The unknowns are the rises: the first delta, and then how far each delta is above the one before.
Rises are positive, so a form with no negative coefficient is known to be positive without z3.

A form is the integer whose digits, in base 2^16, are its coefficients, and a digit may be negative.
Adding two such integers adds the forms. So the solver's own forest can work with forms as fast as
it does with numbers.
"""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from operator import mul
from typing import NamedTuple

from proofs.families.sequences.atlas import MAX_N
from proofs.model.symbolic import Linear
from solver import pivot_bound

Form = int

MAX_PIVOTS = pivot_bound(MAX_N)
DIGIT_BITS = 16  # far more than any coefficient needs

RISE_NAMES = [f"e{pivot}" for pivot in range(MAX_PIVOTS)]  # as z3 knows them
RISES: list[Form] = [1 << (DIGIT_BITS * pivot) for pivot in range(MAX_PIVOTS)]
DELTAS: list[Form] = [sum(RISES[: pivot + 1]) for pivot in range(MAX_PIVOTS)]

_BASE = 1 << DIGIT_BITS
_HALF_BASE = _BASE // 2
_TOP_BITS = _HALF_BASE * sum(RISES)  # the highest bit of every digit


class Constraint(NamedTuple):
    """The condition that a form is positive, or that it is zero.

    >>> Constraint(DELTAS[2] - 2 * DELTAS[0]).in_deltas()
    'δ3 > 2δ1'
    """

    form: Form
    is_equation: bool = False

    def always_holds(self) -> bool:
        """Whether it holds for all positive rises."""
        if self.is_equation:
            return self.form == 0
        # A negative digit borrows from the next one, which sets its own highest bit.
        return self.form > 0 and not (self.form & _TOP_BITS)

    def holds_for(self, rises: Sequence[int]) -> bool:
        value: int = sum(map(mul, _coefficients(self.form), rises))
        return value == 0 if self.is_equation else value > 0

    def smtlib(self) -> str:
        inequality = _positive_in_smtlib(self.form)
        return inequality.replace(">", "=") if self.is_equation else inequality

    def in_deltas(self) -> str:
        """As text for people, in the deltas δ1, δ2, ... rather than in their rises."""
        # A delta counts positively in its own rise, and negatively in the next.
        of_rises = [*_coefficients(self.form), 0]  # no rise follows the last delta
        of_deltas = [own - following for own, following in pairwise(of_rises)]
        left = _sum_of_deltas(of_deltas)
        right = _sum_of_deltas([-coefficient for coefficient in of_deltas])
        relation = "=" if self.is_equation else ">"
        return f"{left} {relation} {right}"


@cache
def _coefficients(form: Form) -> tuple[int, ...]:
    """The digits. Half the base is first added to each, so that none is negative and borrows."""
    raised = form + _TOP_BITS
    digits = [(raised >> (DIGIT_BITS * pivot)) % _BASE for pivot in range(MAX_PIVOTS)]
    return tuple(digit - _HALF_BASE for digit in digits)


@cache
def _positive_in_smtlib(form: Form) -> str:
    return Linear(zip(RISE_NAMES, _coefficients(form), strict=True)).smtlib()


def _sum_of_deltas(coefficients: Sequence[int]) -> str:
    """The terms that have a positive coefficient, as in `δ1 + 2δ3`."""
    terms = []
    for pivot, coefficient in enumerate(coefficients, 1):
        if coefficient == 1:
            terms.append(f"δ{pivot}")
        elif coefficient > 1:
            terms.append(f"{coefficient}δ{pivot}")
    return " + ".join(terms) or "0"
