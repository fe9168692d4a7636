"""Formulas as a reader would write them."""

import z3

from proofs import model
from proofs.formal import Statement
from proofs.model.logic import Term

INFIX = {  # each with how tightly it binds
    z3.Z3_OP_IMPLIES: ("⇒", 1),
    z3.Z3_OP_OR: ("or", 2),
    z3.Z3_OP_AND: ("and", 3),
    z3.Z3_OP_EQ: ("=", 5),
    z3.Z3_OP_DISTINCT: ("≠", 5),
    z3.Z3_OP_LE: ("≤", 5),
    z3.Z3_OP_LT: ("<", 5),
    z3.Z3_OP_GE: ("≥", 5),
    z3.Z3_OP_GT: (">", 5),
    z3.Z3_OP_ADD: ("+", 6),
    z3.Z3_OP_SUB: ("-", 6),
    z3.Z3_OP_MUL: ("·", 7),
    z3.Z3_OP_DIV: ("/", 7),
    z3.Z3_OP_IDIV: ("div", 7),
    z3.Z3_OP_MOD: ("mod", 7),
}
LEGEND = (
    "The variables t, d, r and b range over all integers. A run makes T pivots on a matrix c of m "
    "rows and n columns; state t follows t of them. first_row is 2 for Balinski's start, else 1. "
    "(x_i(t), x_j(t)) is the next pivot of X, and followed_x(t) says that the run has kept to X."
)


def text(term: Term, around: int = 0) -> str:
    """In brackets, if it binds less tightly than what is around it."""
    written, binding = _written(term)
    return f"({written})" if binding < around else written


def describe(statement: Statement) -> dict[str, object]:
    definitions = [x for x in statement.hypotheses if x not in statement.assumed]
    return {
        "name": statement.name,
        "hypotheses": [{"name": x.name, "formula": text(x.formula)} for x in statement.assumed],
        "conclusion": text(statement.conclusion),
        "definitions": [text(x.formula) for x in definitions],
    }


def lines(statement: Statement) -> list[str]:
    return [
        *(f"Assuming: {x.name}, that is, {text(x.formula)}" for x in statement.assumed),
        f"Then: {text(statement.conclusion)}",
        *(f"Where: {text(x.formula)}" for x in statement.hypotheses if x not in statement.assumed),
    ]


def _written(term: Term) -> tuple[str, int]:
    kind, parts = term.decl().kind(), term.children()
    if z3.is_int_value(term) or z3.is_rational_value(term):
        return term.as_string(), 9 if term.as_string().isdigit() else 6
    if term.eq(model.first_row):
        return "first_row", 9
    if (
        z3.is_or(term)
        and parts[0].eq(model.complete)
        and parts[-1].decl().eq(model.permitted)
        and len(parts) == 2
    ):
        return "allowed" + text(parts[1]).removeprefix("permitted"), 9
    if kind in (z3.Z3_OP_AND, z3.Z3_OP_OR):
        if len(parts) == 2 and kind == z3.Z3_OP_AND and (chain := _chain(*parts)):
            return chain, 5
        idle = z3.is_true if kind == z3.Z3_OP_AND else z3.is_false
        parts = [x for x in parts if not idle(x)] or parts[:1]
        if len(parts) == 1:
            return _written(parts[0])
        sign, binding = INFIX[kind]
        return f" {sign} ".join(text(x, 3) for x in parts), binding
    match kind:
        case z3.Z3_OP_TO_REAL:
            return _written(parts[0])
        case z3.Z3_OP_NOT:
            return f"not {text(parts[0], 9)}", 4
        case z3.Z3_OP_UMINUS:
            return f"-{text(parts[0], 8)}", 6
        case z3.Z3_OP_ITE:
            return "if {} then {} else {}".format(*(text(x, 1) for x in parts)), 0
        case z3.Z3_OP_EQ if z3.is_bool(parts[0]):
            return f"{text(parts[0], 4)} ⇔ {text(parts[1], 4)}", 1
        case _ if kind in INFIX:
            sign, binding = INFIX[kind]
            first = text(parts[0], binding if binding > 5 else binding + 1)
            return f" {sign} ".join([first, *(text(x, binding + 1) for x in parts[1:])]), binding
    name = "floor" if kind == z3.Z3_OP_TO_INT else term.decl().name()
    return f"{name}({', '.join(map(text, parts))})" if parts else name, 9


def _chain(first: Term, second: Term) -> str | None:
    """`a ≤ x ≤ b`, if the two say that."""
    sides = [
        x.children()[:: 1 if z3.is_le(x) else -1]
        for x in (first, second)
        if z3.is_le(x) or z3.is_ge(x)
    ]
    if len(sides) == 2 and sides[0][1].eq(sides[1][0]):
        return " ≤ ".join(text(x, 6) for x in (*sides[0], sides[1][1]))
    return None
