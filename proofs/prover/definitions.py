"""Functions that the proofs define for their own bookkeeping: counters, sums and names."""

from collections.abc import Callable, Sequence

import z3

from proofs.prover.facts import Definition as Definition
from proofs.prover.terms import Term
from proofs.prover.well_founded import flaw


def function(name: str, arity: int, sort: Term) -> Term:
    return z3.Function(name, *[z3.IntSort()] * arity, sort)


def define(head: Term, body: Term) -> Definition:
    """`head` is a function applied to distinct variables, which are all that `body` may mention."""
    name = head.decl().name()
    # With ==, Python would put a numeral on the left.
    definition = Definition(f"definition of {name}", z3.ExprRef.__eq__(head, body))
    if problem := flaw(definition):
        raise ValueError(f"{name} cannot be defined so: {problem}")
    return definition


def running_sum(name: str, variables: Sequence[Term], term: Term) -> Definition:
    """The sum of `term` as the last variable runs from 1 up to its value."""
    *others, index = variables
    total = function(name, len(variables), term.sort())
    return define(total(*variables), z3.If(index <= 0, 0, total(*others, index - 1) + term))


def count(name: str, variables: Sequence[Term], condition: Term) -> Definition:
    return running_sum(name, variables, z3.If(condition, 1, 0))


def position(
    name: str, time: Term, first: tuple[Term, Term], step: Callable[[Term, Term], tuple[Term, Term]]
) -> tuple[Definition, Definition]:
    """Where a pivot sequence stands at each time, as a pair of functions."""
    i, j = function(f"{name}_i", 1, z3.IntSort()), function(f"{name}_j", 1, z3.IntSort())
    next_i, next_j = step(i(time - 1), j(time - 1))
    return (
        define(i(time), z3.If(time <= 0, first[0], next_i)),
        define(j(time), z3.If(time <= 0, first[1], next_j)),
    )
