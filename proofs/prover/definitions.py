"""Functions that the proofs define for their own bookkeeping: counters, sums and names.

Each is a Definition: a premise that a proof uses like any other, and that can be called to apply
the function. well_founded.py checks that it assumes nothing.
"""

from collections.abc import Callable, Sequence

import z3

from proofs.prover.facts import Definition as Definition
from proofs.prover.terms import Term
from proofs.prover.well_founded import flaw


def function(name: str, arity: int, sort: Term) -> Term:
    """An uninterpreted function from `arity` integers to `sort`."""
    return z3.Function(name, *[z3.IntSort()] * arity, sort)


def define(head: Term, body: Term) -> Definition:
    """The definition `head == body`.

    `head` is a function applied to distinct variables, and `body` may mention no other variable.
    Otherwise this raises ValueError. Any recursion is checked when a proof uses the definition.

    >>> from proofs.prover import r
    >>> double = define(function("double", 1, z3.IntSort())(r), 2 * r)
    >>> double.formula, double(7)
    (double(r) == 2*r, double(7))
    """
    name = head.decl().name()
    # The head must be on the left, and `head == body` would swap the sides if body is a numeral.
    definition = Definition(f"definition of {name}", z3.ExprRef.__eq__(head, body))
    problem = flaw(definition)
    if problem:
        raise ValueError(f"{name} cannot be defined so: {problem}")
    return definition


def running_sum(name: str, variables: Sequence[Term], term: Term) -> Definition:
    """The sum of `term` as the last variable runs from 1 up to its value.

    >>> from proofs.prover import r
    >>> running_sum("total", [r], r).formula
    total(r) == If(r <= 0, 0, total(r - 1) + r)
    """
    *others, index = variables
    total = function(name, len(variables), term.sort())
    return define(total(*variables), z3.If(index <= 0, 0, total(*others, index - 1) + term))


def count(name: str, variables: Sequence[Term], condition: Term) -> Definition:
    """How often `condition` holds as the last variable runs from 1 up to its value."""
    return running_sum(name, variables, z3.If(condition, 1, 0))


def position(
    name: str, time: Term, first: tuple[Term, Term], step: Callable[[Term, Term], tuple[Term, Term]]
) -> tuple[Definition, Definition]:
    """Where a pivot sequence stands at each time, as functions for the row and the column.

    The sequence begins at the cell `first`, and `step` takes each cell to the next.
    """
    i = function(f"{name}_i", 1, z3.IntSort())
    j = function(f"{name}_j", 1, z3.IntSort())
    first_i, first_j = first
    next_i, next_j = step(i(time - 1), j(time - 1))
    return (
        define(i(time), z3.If(time <= 0, first_i, next_i)),
        define(j(time), z3.If(time <= 0, first_j, next_j)),
    )
