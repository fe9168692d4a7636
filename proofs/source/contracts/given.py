"""What the solver is handed: the model's matrix, a line at a time, and a tie rule for the start.

The three contracts here are assumed, not proved.
"""

from collections.abc import Iterator

import z3

from proofs import model
from proofs.model import BOOL, INT, REAL, n
from proofs.model import rows as m
from proofs.prover.definitions import function
from proofs.prover.facts import key
from proofs.prover.terms import ONE, ZERO, And, If, Implies, Not, Or, Term, eq, less, within
from proofs.source.shapes import DictOf
from proofs.source.spec import RESULT, Role, Spec, contract
from proofs.source.values import Collection, Function, Kind, Maybe, sequence

# The tie rule may be any function that chooses a cheapest column. It may even have a memory, so the
# solver must ask it once about each row that gets a parent, in order. Two places stand for what it
# expects next. The rule must not change its argument.
tie_rule_answer = function("tie_rule_answer", 1, INT)  # the column that it chooses for a row
IS_DEFAULT_RULE = z3.Bool("ties_go_to_the_lowest_column")
NEXT_ROW = "tie_rule.next_row"  # the row that it must be asked about next
IS_BALINSKI = "tie_rule.is_balinski"  # which decides the reduced costs that it must be shown


def allowed(i: Term, j: Term) -> Term:
    return model.allowed(i + ONE, j + ONE)


def cost(i: Term, j: Term) -> Term:
    return model.c(i + ONE, j + ONE)


def first_reduced_cost(i: Term, j: Term, is_balinski: Term) -> Term:
    """c_ij - v_j at the start, where v is the first row under Balinski's start and 0 otherwise."""
    return If(is_balinski, cost(i, j) - cost(ZERO, j), cost(i, j))


def any_matrix(spec: Spec) -> None:
    """The parameters `row` and `shape` are those of the model's matrix."""
    spec.equals("row", Function(row.name))
    spec.equals("shape", (m, n))
    spec.holds("there are no more rows than columns", m >= 0, m <= n)


@contract("Costs.row(i)", Role.MATRIX)
def row(spec: Spec) -> Iterator[None]:
    i = spec.some("i", INT)
    spec.holds("the row exists", within(i, m))
    yield
    spec.equals(RESULT, sequence(n, lambda j: Maybe(Not(allowed(i, j)), cost(i, j))))


@contract("Costs.column(j)", Role.MATRIX)
def column(spec: Spec) -> Iterator[None]:
    j = spec.some("j", INT)
    spec.holds("the column exists", within(j, n))
    yield
    spec.equals(RESULT, sequence(m, lambda i: Maybe(Not(allowed(i, j)), cost(i, j))))


@contract("tie_rule(reduced)", Role.TIE_RULE)
def tie_rule(spec: Spec) -> Iterator[None]:
    i = spec.some(NEXT_ROW, INT)
    is_balinski = spec.some(IS_BALINSKI, BOOL)
    of_the_row = Collection(
        Kind.DICT,
        has=lambda j: And(within(j, n), allowed(i, j)),
        at=lambda j: first_reduced_cost(i, j, is_balinski),
    )
    spec.equals("reduced", of_the_row)
    reduced = columns_to_choose_from(spec)
    yield
    chosen = returns_a_cheapest(spec, reduced, is_lowest=IS_DEFAULT_RULE)
    spec.holds("it is the rule's answer for this row", eq(chosen, tie_rule_answer(i)))
    spec.equals(NEXT_ROW, i + ONE)


def columns_to_choose_from(spec: Spec) -> Collection:
    """The parameter `reduced` gives the reduced cost of each of some columns."""
    reduced: Collection = spec.some("reduced", DictOf(REAL))
    spec.holds("there is a column to choose", less(ZERO, spec.size(reduced)))
    return reduced


def returns_a_cheapest(spec: Spec, reduced: Collection, is_lowest: Term) -> Term:
    """The result is a cheapest column; where `is_lowest` holds, the lowest of those."""
    chosen = spec.some(RESULT, INT)
    spec.hints.add(chosen)
    is_cheaper = less(reduced.at(key), reduced.at(chosen))
    wins_the_tie = And(is_lowest, eq(reduced.at(key), reduced.at(chosen)), less(key, chosen))
    spec.holds(
        "a cheapest column is chosen",
        reduced.has(chosen),
        Implies(reduced.has(key), Not(Or(is_cheaper, wins_the_tie))),
    )
    return chosen
