"""The z3 operators that our formulas may use: how each is exported, printed and evaluated.

proofs/recheck.py has a table of its own, because it must share nothing with the code it checks.
"""

import math
import operator
from collections.abc import Callable
from enum import IntEnum
from functools import reduce
from typing import Any, NamedTuple

import z3

from proofs.model.logic import Term


class Precedence(IntEnum):
    """How tightly a printed formula holds together, from the loosest to the tightest."""

    CONDITIONAL = 0
    IMPLICATION = 1
    OR = 2
    AND = 3
    NOT = 4
    COMPARISON = 5
    SUM = 6
    PRODUCT = 7
    ATOM = 8


class Operator(NamedTuple):
    """One of z3's operators. If `infix` or `evaluate` is None, the table does not supply it."""

    smtlib: str  # its name in SMT-LIB, and so in a certificate
    infix: str | None = None  # the sign that a reader sees between its arguments
    precedence: Precedence = Precedence.ATOM  # of that sign
    evaluate: Callable[..., Any] | None = None  # its value, from the values of all its arguments


def _add(*values: Any) -> Any:
    return sum(values)


def _subtract(*values: Any) -> Any:
    return reduce(operator.sub, values)


def _multiply(*values: Any) -> Any:
    return math.prod(values)


OPERATORS: dict[int, Operator] = {
    z3.Z3_OP_TRUE: Operator("true", evaluate=lambda: True),
    z3.Z3_OP_FALSE: Operator("false", evaluate=lambda: False),
    z3.Z3_OP_NOT: Operator("not", evaluate=operator.not_),
    z3.Z3_OP_EQ: Operator("=", "=", Precedence.COMPARISON, operator.eq),
    z3.Z3_OP_DISTINCT: Operator("distinct", "≠", Precedence.COMPARISON, operator.ne),
    z3.Z3_OP_LE: Operator("<=", "≤", Precedence.COMPARISON, operator.le),
    z3.Z3_OP_LT: Operator("<", "<", Precedence.COMPARISON, operator.lt),
    z3.Z3_OP_GE: Operator(">=", "≥", Precedence.COMPARISON, operator.ge),
    z3.Z3_OP_GT: Operator(">", ">", Precedence.COMPARISON, operator.gt),
    z3.Z3_OP_ADD: Operator("+", "+", Precedence.SUM, _add),
    z3.Z3_OP_SUB: Operator("-", "-", Precedence.SUM, _subtract),
    z3.Z3_OP_UMINUS: Operator("-", evaluate=operator.neg),
    z3.Z3_OP_MUL: Operator("*", "·", Precedence.PRODUCT, _multiply),
    z3.Z3_OP_TO_REAL: Operator("to_real", evaluate=operator.pos),  # the value is unchanged
    # These four may skip an argument, so interpretation.py evaluates them itself.
    z3.Z3_OP_ITE: Operator("ite"),
    z3.Z3_OP_IMPLIES: Operator("=>", "⇒", Precedence.IMPLICATION),
    z3.Z3_OP_OR: Operator("or", "or", Precedence.OR),
    z3.Z3_OP_AND: Operator("and", "and", Precedence.AND),
    # No formula that is evaluated on a run divides or rounds.
    z3.Z3_OP_DIV: Operator("/", "/", Precedence.PRODUCT),
    z3.Z3_OP_IDIV: Operator("div", "div", Precedence.PRODUCT),
    z3.Z3_OP_MOD: Operator("mod", "mod", Precedence.PRODUCT),
    z3.Z3_OP_TO_INT: Operator("to_int"),
}


def is_numeral(term: Term) -> bool:
    """Whether the z3 term is a literal number, such as 3 or -1/2."""
    return bool(z3.is_int_value(term) or z3.is_rational_value(term))
