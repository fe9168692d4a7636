"""What the solver is handed: the model's matrix, a line at a time, and a tie rule for the start.

These contracts are assumed.
"""

from collections.abc import Iterator

import z3

from proofs import model
from proofs.model import INT, REAL, n
from proofs.model import rows as m
from proofs.prover.facts import key
from proofs.prover.terms import ONE, ZERO, And, Implies, Not, Or, Term, eq, less, within
from proofs.source.spec import RESULT, Shape, Spec, contract
from proofs.source.values import Collection, Function, Maybe, sequence

ASSUMED = ("Costs.row", "Costs.column", "the tie rule")
LOWEST = z3.Bool("ties_go_to_the_lowest_column")  # the tie rule is the default one


def allowed(i: Term, j: Term) -> Term:
    return model.allowed(i + ONE, j + ONE)


def cost(i: Term, j: Term) -> Term:
    return model.c(i + ONE, j + ONE)


def any_matrix(s: Spec) -> None:
    s.equals("row", Function("Costs.row"))
    s.equals("shape", (m, n))
    s.holds("there are no more rows than columns", m >= 0, m <= n)


@contract("Costs.row")
def row(s: Spec) -> Iterator[None]:
    i = s.some("argument", INT)
    s.holds("the row exists", within(i, m))
    yield
    s.equals(RESULT, sequence(n, lambda j: Maybe(Not(allowed(i, j)), cost(i, j))))


@contract("Costs.column")
def column(s: Spec) -> Iterator[None]:
    j = s.some("argument", INT)
    s.holds("the column exists", within(j, n))
    yield
    s.equals(RESULT, sequence(m, lambda i: Maybe(Not(allowed(i, j)), cost(i, j))))


def choice(s: Spec, place: str) -> Collection:
    reduced: Collection = s.some(place, Shape("dict", REAL))
    s.holds("there is a column to choose", less(ZERO, s.path.size(reduced)))
    return reduced


def cheapest(s: Spec, reduced: Collection, lowest: Term) -> Term:
    best = s.some(RESULT, INT)
    s.path.near(best)
    ours, other = reduced.at(best), reduced.at(key)
    beaten = Or(less(other, ours), And(lowest, eq(other, ours), less(key, best)))
    s.holds(
        "a cheapest column is chosen", reduced.has(best), Implies(reduced.has(key), Not(beaten))
    )
    return best


@contract("the tie rule")
def tie_rule(s: Spec) -> Iterator[None]:
    reduced = choice(s, "argument")
    yield
    cheapest(s, reduced, LOWEST)
