"""z3's connectives, without the argument checks that would take most of the proof's time.

They also drop constants, so that what is plainly true never reaches z3.
"""

from collections.abc import Callable
from typing import Any

import z3

Term = Any  # z3 has no type annotations

TRUE, FALSE, ZERO, ONE = z3.BoolVal(True), z3.BoolVal(False), z3.IntVal(0), z3.IntVal(1)
_CONTEXT = z3.main_ctx()


def _is(a: Term, b: Term) -> bool:
    return bool(a.ast.value == b.ast.value)


def _joined(make: Any, neutral: Term, absorbing: Term) -> Callable[..., Term]:
    def join(*terms: Term) -> Term:
        kept = [x for x in terms if not _is(x, neutral)]
        if any(_is(x, absorbing) for x in kept):
            return absorbing
        if len(kept) < 2:
            return kept[0] if kept else neutral
        array = (z3.Ast * len(kept))(*[x.ast for x in kept])
        return z3.BoolRef(make(_CONTEXT.ctx, len(kept), array), _CONTEXT)

    return join


And, Or = _joined(z3.Z3_mk_and, TRUE, FALSE), _joined(z3.Z3_mk_or, FALSE, TRUE)


def Not(a: Term) -> Term:
    if _is(a, TRUE) or _is(a, FALSE):
        return FALSE if _is(a, TRUE) else TRUE
    return z3.BoolRef(z3.Z3_mk_not(_CONTEXT.ctx, a.ast), _CONTEXT)


def Implies(a: Term, b: Term) -> Term:
    return Or(Not(a), b)


def If(test: Term, a: Term, b: Term) -> Term:
    """Of an int and a real, z3 makes a real."""
    if _is(test, TRUE) or _is(test, FALSE) or _is(a, b):
        return b if _is(test, FALSE) else a
    kind = z3.BoolRef if isinstance(a, z3.BoolRef) else z3.ArithRef
    return kind(z3.Z3_mk_ite(_CONTEXT.ctx, test.ast, a.ast, b.ast), _CONTEXT)


def eq(a: Term, b: Term) -> Term:
    return TRUE if _is(a, b) else z3.BoolRef(z3.Z3_mk_eq(_CONTEXT.ctx, a.ast, b.ast), _CONTEXT)


def less(a: Term, b: Term) -> Term:
    return z3.BoolRef(z3.Z3_mk_lt(_CONTEXT.ctx, a.ast, b.ast), _CONTEXT)


def within(index: Term, length: Term) -> Term:
    return And(Not(less(index, ZERO)), less(index, length))


def symbol(name: str, arity: int, sort: Term) -> Callable[..., Term]:
    """An uninterpreted function of integers."""
    function = z3.Function(name, *[z3.IntSort()] * arity, sort)
    kind = z3.BoolRef if isinstance(sort, z3.BoolSortRef) else z3.ArithRef

    def applied(*arguments: Term) -> Term:
        array = (z3.Ast * arity)(*[x.ast for x in arguments])
        return kind(z3.Z3_mk_app(_CONTEXT.ctx, function.ast, arity, array), _CONTEXT)

    return applied
