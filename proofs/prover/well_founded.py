"""Checks that definitions assume nothing.

A definition is left out when a theorem's hypotheses are listed. That is sound only if it can be met
whatever the other symbols mean: `f(x) == f(x) + 1` would prove anything. So one form is accepted:

1. `f(x, y, ...) == body`, where the arguments are distinct variables and the body has no other.
   The equation then gives one value at each point.
2. f is defined once, and has no meaning already.
3. Functions that call one another, or one that calls itself, share an argument position. Each is
   `If(x <= 0, base, rest)` in the variable there, and makes those calls only in `rest`, at `x - 1`.

By induction on x, such equations have exactly one solution.
"""

from collections.abc import Iterable, Mapping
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
    """Raise NotProvedError unless the definitions among `premises` have the accepted form.

    `reserved` are the premises whose symbols already have a meaning.
    """
    definitions = frozenset(premise for premise in premises if isinstance(premise, Definition))
    if not definitions:
        return
    _check_together(definitions)
    defined = {definition.symbol for definition in definitions}
    for premise in reserved:
        taken = defined & premise.symbols
        if taken:
            raise NotProvedError(f"{min(taken)} already has a meaning, so it cannot be defined")


@cache
def flaw(definition: Definition) -> str | None:
    """How the equation breaks condition 1 of this module's docstring, or None if it does not."""
    if not z3.is_eq(definition.formula):
        return "it must be an equation"
    head, body = definition.formula.children()
    # If the sorts differ, z3 has wrapped the head in a conversion.
    if not z3.is_app_of(head, z3.Z3_OP_UNINTERPRETED) or _is_among(head, VARIABLES):
        return "its head must be a function of the body's sort"
    # A quantifier or a z3 RecFunction could hide a variable or a call from the other checks.
    if not all(z3.is_app(node) and not _is_z3_recursion(node) for node in subterms(body)):
        return "its body may hold no quantifier, and no recursion of z3's own"
    parameters = [variable for variable in VARIABLES if _is_among(variable, head.children())]
    used = [variable for variable in VARIABLES if mentions(body, variable)]
    takes_distinct_variables = len(parameters) == head.num_args()
    if not takes_distinct_variables or not all(_is_among(each, parameters) for each in used):
        return "it must take each variable of its body once, and nothing but variables"
    return None


def _is_among(term: Term, others: Iterable[Term]) -> bool:
    return any(term.eq(other) for other in others)  # `in` would build an equation


def _is_z3_recursion(call: Term) -> bool:
    return bool(call.decl().kind() == z3.Z3_OP_RECURSIVE)


@cache
def _check_together(definitions: frozenset[Definition]) -> None:
    """Check conditions 1 and 3, and that no function is defined twice."""
    for definition in definitions:
        problem = flaw(definition)
        if problem:
            raise NotProvedError(f"{definition.name} is no definition: {problem}")
    by_symbol = {definition.symbol: definition for definition in definitions}
    if len(by_symbol) < len(definitions):
        raise NotProvedError("a symbol is defined twice")
    reaches = _reachable(by_symbol)
    for symbol, definition in by_symbol.items():
        group = frozenset(by_symbol[other] for other in reaches[symbol] if symbol in reaches[other])
        if not _recursion_ends(group):
            raise NotProvedError(f"the {definition.name} may not end")


def _reachable(by_symbol: Mapping[str, Definition]) -> dict[str, set[str]]:
    """For each defined function: itself, and those that it calls, directly or not."""
    reaches = {
        symbol: set(definition.symbols & by_symbol.keys())
        for symbol, definition in by_symbol.items()
    }
    for middle in by_symbol:  # Warshall's transitive closure
        for symbol in by_symbol:
            if middle in reaches[symbol]:
                reaches[symbol] |= reaches[middle]
    return reaches


@cache
def _recursion_ends(group: frozenset[Definition]) -> bool:
    """Condition 3, for one function, or for several that all reach one another."""
    symbols = {definition.symbol for definition in group}

    def recursive_calls(term: Term) -> list[Term]:
        return [call for call in applications(term) if call.decl().name() in symbols]

    def steps_down(head: Term, body: Term, position: int) -> bool:
        if not z3.is_app_of(body, z3.Z3_OP_ITE):
            return False
        counter = head.arg(position)
        test, base, _ = body.children()
        if not test.eq(counter <= 0) or recursive_calls(base):
            return False
        return all(
            call.num_args() > position and call.arg(position).eq(counter - 1)
            for call in recursive_calls(body)
        )

    equations = [definition.formula.children() for definition in group]
    if not any(recursive_calls(body) for _, body in equations):
        return True
    shared_positions = range(min(head.num_args() for head, _ in equations))
    return any(
        all(steps_down(head, body, position) for head, body in equations)
        for position in shared_positions
    )
