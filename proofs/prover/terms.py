"""z3's connectives, without the argument checks that would take most of the proof's time.

Each function calls z3's C interface directly, and means what z3's function of that name does. They
also fold the constants true and false, so that what is plainly true never reaches z3.
"""

from collections.abc import Callable, Sequence
from typing import Any

import z3

Term = Any  # z3 has no type annotations

TRUE = z3.BoolVal(True)
FALSE = z3.BoolVal(False)
ZERO = z3.IntVal(0)
ONE = z3.IntVal(1)
_CONTEXT = z3.main_ctx()


def And(*terms: Term) -> Term:
    return _join(terms, z3.Z3_mk_and, neutral=TRUE, absorbing=FALSE)


def Or(*terms: Term) -> Term:
    return _join(terms, z3.Z3_mk_or, neutral=FALSE, absorbing=TRUE)


def Not(a: Term) -> Term:
    if _same(a, TRUE):
        return FALSE
    if _same(a, FALSE):
        return TRUE
    return z3.BoolRef(z3.Z3_mk_not(_CONTEXT.ctx, a.ast), _CONTEXT)


def Implies(a: Term, b: Term) -> Term:
    return Or(Not(a), b)


def If(test: Term, a: Term, b: Term) -> Term:
    """`a` if `test` holds, and otherwise `b`.

    Of an integer and a real, z3 makes a real. But a constant test gives back its operand as it is.
    """
    if _same(test, FALSE):
        return b
    if _same(test, TRUE) or _same(a, b):
        return a
    wrapper = z3.BoolRef if isinstance(a, z3.BoolRef) else z3.ArithRef
    return wrapper(z3.Z3_mk_ite(_CONTEXT.ctx, test.ast, a.ast, b.ast), _CONTEXT)


def eq(a: Term, b: Term) -> Term:
    if _same(a, b):
        return TRUE
    return z3.BoolRef(z3.Z3_mk_eq(_CONTEXT.ctx, a.ast, b.ast), _CONTEXT)


def less(a: Term, b: Term) -> Term:
    return z3.BoolRef(z3.Z3_mk_lt(_CONTEXT.ctx, a.ast, b.ast), _CONTEXT)


def within(index: Term, length: Term) -> Term:
    """0 <= index < length."""
    return And(Not(less(index, ZERO)), less(index, length))


def symbol(name: str, arity: int, sort: Term) -> Callable[..., Term]:
    """An uninterpreted function from `arity` integers to `sort`."""
    function = z3.Function(name, *[z3.IntSort()] * arity, sort)
    wrapper = z3.BoolRef if isinstance(sort, z3.BoolSortRef) else z3.ArithRef

    def applied(*arguments: Term) -> Term:
        array = (z3.Ast * arity)(*[argument.ast for argument in arguments])
        return wrapper(z3.Z3_mk_app(_CONTEXT.ctx, function.ast, arity, array), _CONTEXT)

    return applied


def _same(a: Term, b: Term) -> bool:
    """z3 stores each distinct term once, so two are the same if their addresses are."""
    return bool(a.ast.value == b.ast.value)


def _join(terms: Sequence[Term], make: Any, *, neutral: Term, absorbing: Term) -> Term:
    """`and` or `or`: the neutral constant is dropped, and the absorbing one decides the result."""
    kept = [term for term in terms if not _same(term, neutral)]
    if any(_same(term, absorbing) for term in kept):
        return absorbing
    if not kept:
        return neutral
    if len(kept) == 1:
        return kept[0]
    array = (z3.Ast * len(kept))(*[term.ast for term in kept])
    return z3.BoolRef(make(_CONTEXT.ctx, len(kept), array), _CONTEXT)
