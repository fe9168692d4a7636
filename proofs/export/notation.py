"""Writes z3 formulas as a reader would, for `epsa prove -v` and the report.

Each subterm is written together with its precedence, and gets brackets only where its surroundings
bind more tightly. The model's `first_row` and `allowed` are written by name, and not expanded.
This is for reading only: unlike proofs/recheck.py, it may show two different terms alike, such as
an integer and the same real.
"""

from typing import NamedTuple

import z3

from proofs import model
from proofs.formal import Statement
from proofs.model.logic import Term
from proofs.model.operators import OPERATORS, Precedence, is_numeral
from proofs.prover.facts import Premise

LEGEND = (
    "The variables t, d, r, r2, b and b2 range over all integers. "
    "A run makes T pivots on a matrix c of m rows and n columns; state t follows t of them. "
    "first_row is 2 for Balinski's start, else 1. "
    "(x_i(t), x_j(t)) is the next pivot of X, and followed_x(t) says that the run has kept to X."
)


class _Written(NamedTuple):
    text: str
    precedence: Precedence


def text(term: Term, around: int = Precedence.CONDITIONAL) -> str:
    """Write the term, in brackets if its precedence is lower than `around`.

    >>> text(model.n * (model.n - 1) == 2 * model.T)
    'n · (n - 1) = 2 · T'
    >>> text(model.n - 1, around=Precedence.PRODUCT)
    '(n - 1)'
    """
    written = _write(term)
    return f"({written.text})" if written.precedence < around else written.text


def describe(statement: Statement) -> dict[str, object]:
    """Return the statement's parts as text, ready for JSON.

    >>> describe(Statement("small", (), model.T < model.n))
    {'name': 'small', 'hypotheses': [], 'conclusion': 'T < n', 'definitions': []}
    """
    hypotheses = [
        {"name": premise.name, "formula": text(premise.formula)} for premise in statement.assumed
    ]
    return {
        "name": statement.name,
        "hypotheses": hypotheses,
        "conclusion": text(statement.conclusion),
        "definitions": [text(definition.formula) for definition in _definitions(statement)],
    }


def lines(statement: Statement) -> list[str]:
    """Return a line for each hypothesis, one for the conclusion, and one for each definition.

    >>> lines(Statement("small", [Premise("one column", model.n == 1)], model.T < model.n))
    ['Assuming: one column, that is, n = 1', 'Then: T < n']
    """
    assuming = [
        f"Assuming: {premise.name}, that is, {text(premise.formula)}"
        for premise in statement.assumed
    ]
    where = [f"Where: {text(definition.formula)}" for definition in _definitions(statement)]
    return [*assuming, f"Then: {text(statement.conclusion)}", *where]


def _definitions(statement: Statement) -> list[Premise]:
    return [premise for premise in statement.hypotheses if premise not in statement.assumed]


def _write(term: Term) -> _Written:
    if is_numeral(term):
        numeral = term.as_string()  # one such as -1 or 1/2 needs the brackets that a sum needs
        return _Written(numeral, Precedence.ATOM if numeral.isdigit() else Precedence.SUM)
    if term.eq(model.first_row):
        return _Written("first_row", Precedence.ATOM)
    args = term.children()
    if _is_allowed_arc(term):
        return _write_call("allowed", args[1].children())

    match term.decl().kind():
        case z3.Z3_OP_AND | z3.Z3_OP_OR:
            return _write_chain(term) or _write_connective(term)
        case z3.Z3_OP_TO_REAL:
            return _write(args[0])
        case z3.Z3_OP_TO_INT:
            return _write_call("floor", args)
        case z3.Z3_OP_NOT:
            return _Written(f"not {text(args[0], Precedence.ATOM)}", Precedence.NOT)
        case z3.Z3_OP_UMINUS:
            return _Written(f"-{text(args[0], Precedence.ATOM)}", Precedence.SUM)
        case z3.Z3_OP_ITE:
            condition, if_true, if_false = (text(arg, Precedence.IMPLICATION) for arg in args)
            sentence = f"if {condition} then {if_true} else {if_false}"
            return _Written(sentence, Precedence.CONDITIONAL)
        case z3.Z3_OP_EQ if z3.is_bool(args[0]):
            left, right = (text(arg, Precedence.NOT) for arg in args)
            return _Written(f"{left} ⇔ {right}", Precedence.IMPLICATION)
        case kind if kind in OPERATORS and OPERATORS[kind].infix:
            return _write_infix(term)
    return _write_call(term.decl().name(), args)


def _is_allowed_arc(term: Term) -> bool:
    """Whether the term is `complete or permitted(row, column)`, which `model.allowed` builds."""
    if not z3.is_or(term) or term.num_args() != 2:
        return False
    left, right = term.children()
    return bool(left.eq(model.complete) and right.decl().eq(model.permitted))


def _write_call(function: str, args: list[Term]) -> _Written:
    if not args:
        return _Written(function, Precedence.ATOM)
    return _Written(f"{function}({', '.join(map(text, args))})", Precedence.ATOM)


def _write_infix(term: Term) -> _Written:
    operator = OPERATORS[term.decl().kind()]
    first, *others = term.children()
    tighter = operator.precedence + 1
    # Arithmetic groups to the left, so (a - b) - c needs no brackets. Other operators do not group.
    is_arithmetic = operator.precedence >= Precedence.SUM
    operands = [text(first, operator.precedence if is_arithmetic else tighter)]
    operands += [text(other, tighter) for other in others]
    return _Written(f" {operator.infix} ".join(operands), operator.precedence)


def _write_connective(term: Term) -> _Written:
    """Write a conjunction without its `true` operands, or a disjunction without its `false`."""
    is_neutral = z3.is_true if z3.is_and(term) else z3.is_false
    args = term.children()
    kept = [arg for arg in args if not is_neutral(arg)]
    if not kept:
        kept = [z3.BoolVal(z3.is_and(term))]
    if len(kept) == 1:
        return _write(kept[0])
    operator = OPERATORS[term.decl().kind()]
    operands = [text(arg, Precedence.AND) for arg in kept]
    return _Written(f" {operator.infix} ".join(operands), operator.precedence)


def _write_chain(term: Term) -> _Written | None:
    """Write `a ≤ x and x ≤ b` as `a ≤ x ≤ b`. Return None for a term of any other form."""
    if not z3.is_and(term) or term.num_args() != 2:
        return None
    first, second = (_lesser_and_greater(arg) for arg in term.children())
    if first is None or second is None:
        return None
    low, middle = first
    same_middle, high = second
    if not middle.eq(same_middle):
        return None
    operands = [text(operand, Precedence.SUM) for operand in (low, middle, high)]
    return _Written(" ≤ ".join(operands), Precedence.COMPARISON)


def _lesser_and_greater(comparison: Term) -> tuple[Term, Term] | None:
    if z3.is_le(comparison):
        return comparison.arg(0), comparison.arg(1)
    if z3.is_ge(comparison):
        return comparison.arg(1), comparison.arg(0)
    return None
