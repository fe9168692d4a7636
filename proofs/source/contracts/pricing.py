"""Each column of F^D keeps the best offer from the rows of F^S. `key` is a column, `key2` a row."""

from collections.abc import Iterator

from proofs.model import BOOL, INT, REAL, n
from proofs.prover.facts import key, key2
from proofs.prover.terms import FALSE, TRUE, And, Implies, Not, Or, Term, eq, less, within
from proofs.source.contracts.forest import ITEMS, Forest, demand_columns, split, supply_rows, whole
from proofs.source.contracts.given import allowed, cost
from proofs.source.spec import ERROR, RESULT, Shape, Spec, contract
from proofs.source.values import Collection, Instance, Map, Record

BEST = Shape("dict", Shape("optional", (REAL, INT, BOOL)))


def best_is_right(s: Spec, best: Collection, u: Collection, bids: Map, where: Term = TRUE) -> None:
    """Column `key` has the least offer of the rows that bid, its lowest row, and any tie."""
    entry = best.at(key)
    (offer, row, tied), where = entry.value, And(best.has(key), where)

    def offers(i: Term) -> Term:
        return And(bids(i), allowed(i, key))

    def matches(i: Term) -> Term:
        return And(offers(i), eq(cost(i, key) - u.at(i), offer))

    beaten = Or(
        entry.none,
        less(cost(key2, key) - u.at(key2), offer),
        And(matches(key2), Or(less(key2, row), And(less(row, key2), Not(tied)))),
    )
    s.holds(
        "each column has its best offer",
        Implies(where, And(Or(entry.none, matches(row)), Not(And(offers(key2), beaten)))),
    )
    found = s.exists(
        "a tie has a second row",
        lambda i: Implies(And(where, Not(entry.none), tied), And(matches(i), Not(eq(i, row)))),
        lambda: ([x] for x in (row, *s.path.terms)),
    )
    if found:
        s.path.near(row, found[0](key))
        s.note("rival", found[0])


def _none(_: Term) -> Term:
    return FALSE


def attach(s: Spec, name: str = "self") -> None:
    s.equals(name, Instance("Pricing"))
    s.equals("pricing.costs", Instance("Costs"))
    s.equals("pricing.forest", Instance("Forest"))


def attached(s: Spec, name: str = "self") -> Forest:
    attach(s, name)
    return whole(s, "pricing.forest")


def priced(s: Spec, forest: Forest) -> Collection:
    best: Collection = s.some("pricing.best", BEST)
    s.holds(
        "the columns priced are those of F^D", eq(best.has(key), demand_columns(forest.supply)(key))
    )
    best_is_right(s, best, forest.u, supply_rows(forest.supply))
    return best


@contract("Pricing.after_stage")
def after_stage(s: Spec) -> Iterator[None]:
    forest, old = attached(s), s.some("pricing.best", BEST)
    rows = supply_rows(forest.supply)

    def kept(best: Collection) -> Term:
        entry = best.at(key)
        return And(Not(entry.none), Not(entry.value[2]), forest.supply.has(entry.value[1]))

    s.holds(
        "the columns priced are in F^D", Implies(old.has(key), demand_columns(forest.supply)(key))
    )
    best_is_right(s, old, forest.u, rows, kept(old))

    def repriced(done: Collection) -> None:
        best = s.some("pricing.best", BEST)
        s.holds("each column seen is priced", eq(best.has(key), Or(old.has(key), done.has(key))))
        best_is_right(s, best, forest.u, rows, Or(done.has(key), kept(best)))

    s.loops["j"] = repriced
    yield
    priced(s, forest)


@contract("Pricing.__init__")
def construct(s: Spec) -> Iterator[None]:
    s.equals("self", Instance("Pricing"))
    s.equals("costs", Instance("Costs"))
    forest = whole(s, "forest")
    yield
    attach(s)
    priced(s, forest)


@contract("Pricing.after_growth")
def after_growth(s: Spec) -> Iterator[None]:
    forest, old = attached(s), s.some("pricing.best", BEST)
    rows, columns = s.some("rows", ITEMS), s.some("columns", ITEMS)
    supplies, demands = supply_rows(forest.supply), demand_columns(forest.supply)
    s.holds(
        "the rows and columns have just joined F^S",
        Implies(rows.has(key), supplies(key)),
        Implies(columns.has(key), within(key, n)),
        eq(old.has(key), Or(demands(key), columns.has(key))),
        Not(And(demands(key), columns.has(key))),
    )

    def bidding(done: Map) -> Map:
        return lambda i: Or(And(supplies(i), Not(rows.has(i))), done(i))

    best_is_right(s, old, forest.u, bidding(_none))
    earlier: Map = _none

    def same_columns() -> Collection:
        best: Collection = s.some("pricing.best", BEST)
        s.holds("the same columns are priced", eq(best.has(key), s.before["pricing.best"].has(key)))
        return best

    def withdrawn(done: Collection) -> None:
        best = s.before["pricing.best"]
        s.equals(
            "pricing.best",
            Collection("dict", lambda j: And(best.has(j), Not(done.has(j))), best.at),
        )

    def each_row(done: Collection) -> None:
        nonlocal earlier
        earlier = done.has
        best_is_right(s, same_columns(), forest.u, bidding(done.has))

    def each_column(done: Collection) -> None:
        row = s["i"]
        bids = bidding(lambda i: Or(earlier(i), And(done.has(key), eq(i, row))))
        best_is_right(s, same_columns(), forest.u, bids)

    s.loops |= {"j": withdrawn, "i": each_row, "(j, best)": each_column}
    yield
    priced(s, forest)


def is_candidate(forest: Forest, i: Term, j: Term) -> Term:
    return And(supply_rows(forest.supply)(i), demand_columns(forest.supply)(j), allowed(i, j))


def is_chosen(
    s: Spec, forest: Forest, g: Term, h: Term, delta: Term, tied: Term, tries: Map
) -> None:
    """(6), the tie rule, and whether it was needed. `tries` gives rows and columns that may tie."""

    def reduced(i: Term, j: Term) -> Term:
        return cost(i, j) - forest.u.at(i) - forest.v.at(j)

    def ties(i: Term, j: Term) -> Term:
        other = Not(And(eq(i, g), eq(j, h)))
        return And(is_candidate(forest, i, j), other, eq(reduced(i, j), delta))

    s.holds(
        "the arc goes from F^S to F^D, at delta",
        is_candidate(forest, g, h),
        eq(reduced(g, h), delta),
    )
    s.holds(
        "(6): no arc is cheaper",
        Not(And(is_candidate(forest, key2, key), less(reduced(key2, key), delta))),
    )
    later = Or(less(g, key2), And(eq(g, key2), less(h, key)))
    s.holds(
        "a tie goes to the lowest row and column, and is reported",
        Implies(ties(key2, key), And(later, tied)),
    )
    if found := s.exists(
        "a reported tie is real", lambda i, j: Implies(tied, ties(i, j)), lambda: tries(h)
    ):
        s.note("tie", [x(h) for x in found])
        s.path.near(h)


def is_stuck(s: Spec, forest: Forest) -> None:
    s.equals(ERROR, Record("InfeasibleError", split(forest.supply.has).fields))
    s.holds("no allowed arc goes from F^S to F^D", Not(is_candidate(forest, key2, key)))


@contract("Pricing.entering")
def entering(s: Spec) -> Iterator[None]:
    forest = attached(s)
    best = priced(s, forest)
    if s.proving:
        s.path.wide = s.path.terms
    s.raises = lambda: is_stuck(s, forest)
    yield

    def tries(h: Term) -> list[tuple[Term, Term]]:
        return [(s["ghost.rival"](h), h), *((best.at(j).value[1], j) for j in s.path.terms)]

    g, h, delta, tied = s.some(RESULT, (INT, INT, REAL, BOOL))
    is_chosen(s, forest, g, h, delta, tied, tries)
