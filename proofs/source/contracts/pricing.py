"""The contracts of `Pricing`: each column of F^D keeps the best offer from the rows of F^S.

Row i's offer to column j is c_ij - u_i. A row *bids* once its offers have been taken into account.
In the formulas here, `key` is any column and `key2` any row.
"""

from collections.abc import Callable, Iterable, Iterator
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from proofs.model import BOOL, INT, REAL, n
from proofs.prover.facts import key, key2
from proofs.prover.terms import TRUE, And, Implies, Not, Or, Term, eq, less, within
from proofs.source.contracts.given import allowed, cost
from proofs.source.contracts.nodes import (
    INTEGERS,
    Forest,
    any_forest,
    is_demand_column,
    is_supply_row,
    rows_and_columns,
)
from proofs.source.records import ERROR_CLASS
from proofs.source.shapes import DictOf, NoneOr
from proofs.source.spec import ERROR, RESULT, Loop, Spec, contract
from proofs.source.values import Collection, Instance, Kind, Map, Record, distinct, nothing

BEST_OFFERS = DictOf(NoneOr((REAL, INT, BOOL)))  # the offer, its row, and whether it is tied

# The names under which witnesses are noted.
RIVAL_ROW = "row that ties with a column's best offer"
TIED_ARC = "arc that ties with the entering one"


class Chosen(NamedTuple):
    """What `Pricing.entering` returns: the arc from row g to column h."""

    g: Term
    h: Term
    delta: Term
    tied: Term


class AboutTheChoice(Enum):
    """The topics of two facts about the chosen arc, which some proofs need without the others."""

    IS_A_CANDIDATE = auto()
    IS_CHEAPEST = auto()


# ---- The contracts


@contract("Pricing.__init__(self, costs, forest)")
def constructor(spec: Spec) -> Iterator[None]:
    spec.equals("self", Instance("Pricing"))
    spec.equals("costs", Instance("Costs"))
    forest = any_forest(spec, "forest")
    yield
    is_the_pricing(spec)
    is_priced(spec, forest)


@contract("Pricing.after_stage(self)")
def after_stage(spec: Spec) -> Iterator[None]:
    forest = any_priced_forest(spec)
    old = spec.some("pricing.best", BEST_OFFERS)
    bids = partial(is_supply_row, forest.supply)

    def is_still_good(best: Collection) -> Term:
        """The column's offer is untied, and comes from a row that is still in F^S."""
        entry = best.at(key)
        _, row, tied = entry.value
        return And(Not(entry.none), Not(tied), forest.supply.has(row))

    spec.holds(
        "the columns priced are in F^D", Implies(old.has(key), is_demand_column(forest.supply, key))
    )
    _offers_are_best(spec, old, forest.u, bids, where=is_still_good(old))

    def repriced_so_far(loop: Loop) -> None:
        best = spec.some("pricing.best", BEST_OFFERS)
        is_seen = loop.done.has(key)
        spec.holds("each column seen is priced", eq(best.has(key), Or(old.has(key), is_seen)))
        _offers_are_best(spec, best, forest.u, bids, where=Or(is_seen, is_still_good(best)))

    spec.loops["j"] = repriced_so_far
    yield
    is_priced(spec, forest)


@contract("Pricing.after_growth(self, rows, columns)")
def after_growth(spec: Spec) -> Iterator[None]:
    forest = any_priced_forest(spec)
    old = spec.some("pricing.best", BEST_OFFERS)
    rows = spec.some("rows", INTEGERS)
    columns = spec.some("columns", INTEGERS)
    in_demand = is_demand_column(forest.supply, key)
    spec.holds(
        "the rows and columns have just joined F^S",
        Implies(rows.has(key), is_supply_row(forest.supply, key)),
        Implies(columns.has(key), within(key, n)),
        eq(old.has(key), Or(in_demand, columns.has(key))),
        Not(And(in_demand, columns.has(key))),
    )

    def old_rows_and(has_bid: Map) -> Map:
        return lambda i: Or(And(is_supply_row(forest.supply, i), Not(rows.has(i))), has_bid(i))

    _offers_are_best(spec, old, forest.u, old_rows_and(nothing))

    def withdrawn_so_far(loop: Loop) -> None:
        best = loop.before["pricing.best"]
        remaining = Collection(
            Kind.DICT, lambda j: And(best.has(j), Not(loop.done.has(j))), best.at
        )
        spec.equals("pricing.best", remaining)

    def have_bid(loop: Loop, has_bid: Map) -> None:
        best = spec.some("pricing.best", BEST_OFFERS)
        was_priced = loop.before["pricing.best"].has(key)
        spec.holds("the same columns are priced", eq(best.has(key), was_priced))
        _offers_are_best(spec, best, forest.u, old_rows_and(has_bid))

    # The rows that the outer loop has been through. Its invariant sets this at the head of a round,
    # and next after that round. So it is the same each time that the inner invariant is stated.
    earlier_rows: Map = nothing

    def rows_so_far(loop: Loop) -> None:
        nonlocal earlier_rows
        earlier_rows = loop.done.has
        have_bid(loop, earlier_rows)

    def columns_so_far(loop: Loop) -> None:
        row = spec["i"]
        have_bid(loop, lambda i: Or(earlier_rows(i), And(loop.done.has(key), eq(i, row))))

    spec.loops["j"] = withdrawn_so_far
    spec.loops["i"] = rows_so_far
    spec.loops["(j, best)"] = columns_so_far
    yield
    is_priced(spec, forest)


@contract("Pricing.entering(self)")
def entering(spec: Spec) -> Iterator[None]:
    forest = any_priced_forest(spec)
    best = is_priced(spec, forest)
    if spec.proving:
        spec.hints.first_keys = spec.hints.terms  # one list, so that later terms serve as both
    spec.raises = lambda: is_stuck(spec, forest)
    yield
    chosen = Chosen(*spec.some(RESULT, (INT, INT, REAL, BOOL)))

    def arcs_that_may_tie() -> list[tuple[Term, Term]]:
        in_the_same_column = (spec.noted(RIVAL_ROW)(chosen.h), chosen.h)
        in_other_columns = [(row_of_offer(best, j), j) for j in spec.hints.terms]
        return [in_the_same_column, *in_other_columns]

    is_chosen(spec, forest, chosen, arcs_that_may_tie)


# ---- The offers


def is_the_pricing(spec: Spec, name: str = "self") -> None:
    spec.equals(name, Instance("Pricing"))
    spec.equals("pricing.costs", Instance("Costs"))
    spec.equals("pricing.forest", Instance("Forest"))


def any_priced_forest(spec: Spec, name: str = "self") -> Forest:
    """The place `name` holds the Pricing of a well-formed forest, which is returned."""
    is_the_pricing(spec, name)
    return any_forest(spec, "pricing.forest")


def is_priced(spec: Spec, forest: Forest) -> Collection:
    """Exactly the columns of F^D have an entry, which is the best offer from F^S."""
    best: Collection = spec.some("pricing.best", BEST_OFFERS)
    spec.holds(
        "the columns priced are those of F^D",
        eq(best.has(key), is_demand_column(forest.supply, key)),
    )
    _offers_are_best(spec, best, forest.u, partial(is_supply_row, forest.supply))
    return best


def row_of_offer(best: Collection, column: Term) -> Term:
    _, row, _ = best.at(column).value
    return row


def _offers_are_best(
    spec: Spec, best: Collection, u: Collection, bids: Map, where: Term = TRUE
) -> None:
    """Each column has the least offer of the rows that bid, its lowest row, and any tie."""
    entry = best.at(key)
    offer, row, tied = entry.value
    applies = And(best.has(key), where)

    def offers(i: Term) -> Term:
        return And(bids(i), allowed(i, key))

    def matches(i: Term) -> Term:
        return And(offers(i), eq(cost(i, key) - u.at(i), offer))

    is_cheaper = less(cost(key2, key) - u.at(key2), offer)
    is_an_overlooked_tie = And(matches(key2), Or(less(key2, row), And(less(row, key2), Not(tied))))
    is_beaten = And(offers(key2), Or(entry.none, is_cheaper, is_an_overlooked_tie))
    spec.holds(
        "each column has its best offer",
        Implies(applies, And(Or(entry.none, matches(row)), Not(is_beaten))),
    )

    def is_a_rival(i: Term) -> Term:
        return Implies(And(applies, Not(entry.none), tied), And(matches(i), Not(eq(i, row))))

    found = spec.exists(
        "a tie has a second row", is_a_rival, tries=lambda: ([i] for i in (row, *spec.hints.terms))
    )
    if found:
        (rival,) = found
        spec.hints.add(row, rival(key))
        spec.note(RIVAL_ROW, rival)


# ---- The entering arc


def _is_candidate(forest: Forest, i: Term, j: Term) -> Term:
    return And(is_supply_row(forest.supply, i), is_demand_column(forest.supply, j), allowed(i, j))


def is_chosen(
    spec: Spec,
    forest: Forest,
    chosen: Chosen,
    arcs_that_may_tie: Callable[[], Iterable[tuple[Term, Term]]],
) -> None:
    """The arc is a cheapest from F^S to F^D, which is the paper's rule (6).

    A tie goes to the lowest row and then the lowest column, and `tied` says whether there was one.
    """
    g, h, delta, tied = chosen

    def reduced(i: Term, j: Term) -> Term:
        return cost(i, j) - forest.u.at(i) - forest.v.at(j)

    def ties(i: Term, j: Term) -> Term:
        is_another = Not(And(eq(i, g), eq(j, h)))
        return And(_is_candidate(forest, i, j), is_another, eq(reduced(i, j), delta))

    spec.holds(
        "the arc goes from F^S to F^D, at delta",
        _is_candidate(forest, g, h),
        eq(reduced(g, h), delta),
        topic=AboutTheChoice.IS_A_CANDIDATE,
    )
    spec.holds(
        "(6): no arc is cheaper",
        Not(And(_is_candidate(forest, key2, key), less(reduced(key2, key), delta))),
        topic=AboutTheChoice.IS_CHEAPEST,
    )
    comes_later = Or(less(g, key2), And(eq(g, key2), less(h, key)))
    spec.holds(
        "a tie goes to the lowest row and column, and is reported",
        Implies(ties(key2, key), And(comes_later, tied)),
    )
    found = spec.exists(
        "a reported tie is real", lambda i, j: Implies(tied, ties(i, j)), tries=arcs_that_may_tie
    )
    if found:
        row, column = found
        spec.note(TIED_ARC, (row(h), column(h)))
        spec.hints.add(h)


def infeasible(rows: Map, columns: Map) -> Record:
    """The InfeasibleError that holds these rows and columns."""
    fields = {"rows": distinct(rows, Kind.TUPLE), "columns": distinct(columns, Kind.TUPLE)}
    return Record(ERROR_CLASS, fields)


def is_stuck(spec: Spec, forest: Forest) -> None:
    """The error holds F^S, which no allowed arc leaves."""
    supply = rows_and_columns(forest.supply.has).fields
    spec.equals(ERROR, infeasible(supply["rows"].has, supply["columns"].has))
    spec.holds("no allowed arc goes from F^S to F^D", Not(_is_candidate(forest, key2, key)))
