"""Checks that definitions assume nothing.

One form is accepted: `f(x, y, ...) == body`, where f is a new function of distinct variables, and
the body has no other variable. Functions that call one another share one argument position. Each
is `If(x <= 0, base, rest)` in the variable there, and makes those calls only in `rest`, at `x - 1`.
Such equations have exactly one solution, whatever the other symbols mean.
"""

from collections.abc import Iterable
from functools import cache

import z3

from proofs.prover.facts import (
    VARIABLES,
    Definition,
    NotProvedError,
    Premise,
    applications,
    mentions,
    subterms,
)
from proofs.prover.terms import Term


def check_definitions(premises: Iterable[Premise], reserved: Iterable[Premise] = ()) -> None:
    """`reserved` are the premises whose symbols already have a meaning."""
    definitions = frozenset(x for x in premises if isinstance(x, Definition))
    _check_together(definitions)
    defined = {x.symbol for x in definitions}
    for premise in reserved if defined else ():
        if taken := defined & premise.symbols:
            raise NotProvedError(f"{min(taken)} already has a meaning, so it cannot be defined")


@cache
def flaw(definition: Definition) -> str | None:
    """What is wrong with the equation's form, recursion apart."""
    if not z3.is_eq(definition.formula):
        return "it must be an equation"
    head, body = definition.formula.children()
    own = [x for x in VARIABLES if any(x.eq(argument) for argument in head.children())]
    if not z3.is_app_of(head, z3.Z3_OP_UNINTERPRETED) or any(head.eq(x) for x in VARIABLES):
        return "its head must be a function of the body's sort"
    if not all(z3.is_app(x) and x.decl().kind() != z3.Z3_OP_RECURSIVE for x in subterms(body)):
        return "its body may hold no quantifier, and no recursion of z3's own"
    if len(own) != head.num_args() or any(
        mentions(body, x) and not mentions(head, x) for x in VARIABLES
    ):
        return "it must take each variable of its body once, and nothing but variables"
    return None


@cache
def _check_together(definitions: frozenset[Definition]) -> None:
    for definition in definitions:
        if problem := flaw(definition):
            raise NotProvedError(f"{definition.name} is no definition: {problem}")
    named = {x.symbol: x for x in definitions}
    if len(named) < len(definitions):
        raise NotProvedError("a symbol is defined twice")
    reach = {name: set(x.symbols & named.keys()) for name, x in named.items()}
    for middle in named:  # Warshall's closure
        for name in named:
            if middle in reach[name]:
                reach[name] |= reach[middle]
    for name, definition in named.items():
        if not _ends(frozenset(named[x] for x in reach[name] if name in reach[x])):
            raise NotProvedError(f"the {definition.name} may not end")


@cache
def _ends(cycle: frozenset[Definition]) -> bool:
    names = {x.symbol for x in cycle}

    def calls(term: Term) -> list[Term]:
        return [x for x in applications(term) if x.decl().name() in names]

    def steps_down(head: Term, body: Term, place: int) -> bool:
        index = head.arg(place)
        return (
            z3.is_app_of(body, z3.Z3_OP_ITE)
            and body.arg(0).eq(index <= 0)
            and not calls(body.arg(1))
            and all(x.num_args() > place and x.arg(place).eq(index - 1) for x in calls(body))
        )

    equations = [x.formula.children() for x in cycle]
    return not any(calls(body) for _, body in equations) or any(
        all(steps_down(head, body, place) for head, body in equations)
        for place in range(min(head.num_args() for head, _ in equations))
    )
