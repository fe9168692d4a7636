"""Checks that a theorem's definitions assume nothing."""

from collections.abc import Iterable
from functools import cache

import z3

from proofs.definitions import Definition
from proofs.logic import Term
from proofs.prover import NotProvedError, Premise


def check_definitions(premises: Iterable[Premise], reserved: Iterable[Premise]) -> None:
    """Each must name a new function, once, by a recursion that ends.

    `reserved` are the premises whose symbols already have a meaning.
    """
    definitions = [x for x in premises if isinstance(x, Definition)]
    named = {x.symbol: x for x in definitions}
    if len(named) < len(definitions) or any(_symbols(x) & named.keys() for x in reserved):
        raise NotProvedError("a symbol is defined twice, or belongs to the model")

    def reaches(name: str, goal: str, seen: frozenset[str] = frozenset()) -> bool:
        callees = (_symbols(named[name]) & named.keys()) - seen - {name}
        return name == goal or any(reaches(x, goal, seen | {name}) for x in callees)

    for name, definition in named.items():
        if not _ends(definition, frozenset(x for x in named if reaches(x, name))):
            raise NotProvedError(f"the {definition.name} may not end")


@cache
def _ends(definition: Definition, cycle: frozenset[str]) -> bool:
    """`cycle` names the functions that lead back to this one."""
    head, body = definition.formula.children()
    calls = [x for x in _applications(body) if x.decl().name() in cycle]
    return not calls or any(_steps_down(head, body, calls, k) for k in range(head.num_args()))


def _steps_down(head: Term, body: Term, calls: list[Term], place: int) -> bool:
    """Whether body is If(x <= 0, base, rest), and these calls all stand in `rest`, at x - 1."""
    index = head.arg(place)
    if not (z3.is_app_of(body, z3.Z3_OP_ITE) and body.arg(0).eq(index <= 0)):
        return False
    in_base = {x.get_id() for x in _applications(body.arg(1))}
    return all(
        x.get_id() not in in_base and x.num_args() == head.num_args() and x.arg(place).eq(index - 1)
        for x in calls
    )


@cache
def _symbols(premise: Premise) -> frozenset[str]:
    return frozenset(x.decl().name() for x in _applications(premise.formula))


def _applications(term: Term) -> list[Term]:
    """Each uninterpreted function call or constant within `term`."""
    found, pending = {}, [term]
    while pending:
        node = pending.pop()
        if node.get_id() not in found:
            found[node.get_id()] = node
            pending += node.children()
    return [x for x in found.values() if x.decl().kind() == z3.Z3_OP_UNINTERPRETED]
