"""What is proved of the solver: `initial_forest` begins a run of the model, and `run` extends it.

"The forest is a run's last state" says that the model's functions of time can be chosen so that
every premise of MODEL holds, and state T is the forest. To check that, one choice is substituted
for them. Where it is assumed, they stand for themselves, so the model's theorems apply.
"""

from collections.abc import Callable, Iterator

import z3

from proofs import model
from proofs.claims.pivot_bound import occupied, rows_in_play
from proofs.model import BOOL, INT, REAL, T, n
from proofs.model import rows as m
from proofs.model.paper import twice_most_pivots
from proofs.prover.facts import b, key, r
from proofs.prover.terms import FALSE, ONE, TRUE, ZERO, And, If, Not, Or, Term, eq, within
from proofs.source.contracts import forest as f
from proofs.source.contracts import pricing, starts, witnesses
from proofs.source.contracts.given import LOWEST, allowed, any_matrix
from proofs.source.spec import ERROR, RECORD, RESULT, Spec, contract
from proofs.source.values import (
    Function,
    Instance,
    Map,
    Maybe,
    Record,
    UnsupportedError,
    distinct,
    either,
    generalised,
    mapped,
    same,
    sequence,
)

Choice = Callable[[Term], Term]  # rewrites a term of the model


def _itself(term: Term) -> Term:
    return term


def _of_the_run(functions: witnesses.Functions) -> list[tuple[Term, Term]]:
    if any(x.eq(y) for x in functions for y in (model.c, model.permitted)):
        raise UnsupportedError("the matrix cannot be chosen")
    return list(functions.items())


def _one_pivot_longer(pivot: witnesses.Functions, state: witnesses.Functions) -> Choice:
    """The run so far, then this as pivot T, and this as state T + 1."""
    arguments = [witnesses.TIME, witnesses.INDEX]
    extended = [
        (name, If(eq(witnesses.TIME, time), new, name(*arguments[: name.arity()])))
        for time, functions in ((T, pivot), (T + 1, state))
        for name, new in _of_the_run(functions)
    ]
    return lambda term: z3.substitute_funs(z3.substitute(term, (T, T + 1)), *extended)


def last_state(s: Spec, chosen: Choice = _itself) -> f.Forest:
    """The forest's fields are the model's state T. The row that is held out is a root in F^D."""

    def each(value: Term | Maybe) -> Map:
        return generalised(mapped(value, chosen))

    row, column = key + 1, key - m + 1  # the node `key`, as the model counts
    playing, under, above = (
        model.is_row(row),
        model.row_parent(T, row),
        model.column_parent(T, column),
    )
    parent = either(
        key < m, Maybe(Or(Not(playing), under == 0), m + under - 1), Maybe(above == 0, above - 1)
    )
    supplies = If(
        key < m, And(playing, model.row_in_supply(T, row)), model.column_in_supply(T, column)
    )
    forest = f.Forest(
        parent=sequence(f.NODES, each(parent)),
        u=sequence(m, each(If(playing, model.u(T, row), z3.RealVal(0)))),
        v=sequence(n, each(model.v(T, key + 1))),
        supply=distinct(each(And(f.is_node(key), supplies))),
    )
    held_out = Maybe(Not(chosen(model.balinski)), ZERO)
    for name, value in {"m": m, "n": n, "held_out": held_out, **forest._asdict()}.items():
        s.equals(f"forest.{name}", value)
    s.equals("forest.children", f.children(s["forest.parent"]))
    return forest


def assume_a_run(s: Spec) -> f.Forest:
    s.path.forget()  # what was known of the model's functions was known of a shorter run
    s.path.granted = set(model.MODEL)
    forest = last_state(s)
    witnesses.as_nodes(s, forest)
    return forest


def check_a_run(s: Spec, chosen: Choice) -> None:
    s.path.prove_pending()
    for premise in model.MODEL:
        s.holds(f"the model's premise '{premise.name}' holds", chosen(premise.formula))
        witnesses.help_with(s, premise)
    last_state(s, chosen)


@contract("initial_forest")
def initial_forest(s: Spec) -> Iterator[None]:
    start = starts.any_start(s)
    any_matrix(s)
    s.equals("choose", Function("the tie rule"))
    s.defaults(choose=Function("lowest_cheapest"))
    start = starts.applicable(s, start)

    def raises() -> None:
        row = s["i"]
        rows, columns = distinct(lambda i: eq(i, row), "items"), distinct(lambda j: FALSE, "items")
        s.equals(ERROR, Record("InfeasibleError", {"rows": rows, "columns": columns}))
        s.holds(
            "the row has no allowed arc",
            within(row, m),
            Not(And(within(key, n), allowed(row, key))),
        )

    s.loops["i"], s.raises = lambda done: witnesses.planted(s, start, done.length), raises
    yield
    s.equals(RESULT, Instance("Forest"))
    functions = _of_the_run(witnesses.beginning(s))
    constants = (
        (T, ZERO),
        (model.balinski, z3.BoolVal(start == starts.BALINSKI)),
        (model.simple, z3.BoolVal(start == starts.SIMPLE_FOREST)),
    )

    def chosen(term: Term) -> Term:
        return z3.substitute_funs(z3.substitute(term, *constants), *functions)

    check_a_run(s, chosen)
    passed_over = And(LOWEST, b < model.row_parent(0, r), model.allowed(r, b))
    dearer = chosen(model.each_arc(passed_over, model.reduced(0, r, b) > 0))
    s.path.wide = [r - 1]
    s.show("by default, a tie goes to the lowest column", dearer, keys=[r - 1, b - 1])


def last_pivot(chosen: Choice) -> dict[str, object]:
    """What the record of the run's last pivot must hold."""
    t = T - 1
    ends, row, column = model.ends_stage(t), model.column_parent(t, model.h(t)), model.old_root(t)
    leaving = either(
        ends,
        Maybe(column == 0, (model.top(t) - 1, column - 1)),
        Maybe(row == 0, (row - 1, model.h(t) - 1)),
    )
    rows = And(model.is_row(key + 1), model.row_cut(t, key + 1))
    columns = And(model.is_column(key + 1), model.column_cut(t, key + 1))
    cut = {
        name: distinct(generalised(chosen(x)), "frozenset")
        for name, x in (("rows", rows), ("columns", columns))
    }
    return {
        "entering": mapped((model.g(t) - 1, model.h(t) - 1), chosen),
        "delta": chosen(model.delta(T)),
        "leaving": mapped(leaving, chosen),
        "cut_off": Record("Nodes", cut),
        "state": None,
    }


@contract("run")
def run(s: Spec) -> Iterator[None]:
    forest = assume_a_run(s)
    place: dict[str, Term] = {}  # the stage and iteration of the round's record
    records: list[Record] = []  # those yielded in the round

    def objects() -> None:
        s.equals("costs", Instance("Costs"))
        s.equals("forest", Instance("Forest"))

    def versions() -> dict[str, object]:
        return {x: y for x, y in s.path.versions.items() if x.startswith("forest.")}

    def invariant(_: object) -> Term:
        """The forest is a run's last state, and is priced. The variant is the pivots to spare."""
        nonlocal forest
        chosen: Choice = _itself
        if s.assuming:
            forest = assume_a_run(s)
            place.update(stage=s.some("stage", INT), iteration=s.some("iteration", INT))
            pricing.attach(s, "pricing")
            pricing.priced(s, forest)
        elif not place:  # the loop begins
            s.equals("stage", rows_in_play - occupied(T, n))
            s.equals("iteration", ONE)
            pricing.priced(s, pricing.attached(s, "pricing"))
            last_state(s)
        else:
            pricing.priced(s, pricing.attached(s, "pricing"))
            chosen = _one_pivot_longer(*witnesses.extension(s))
            check_a_run(s, chosen)
            recorded(chosen)
        objects()
        return twice_most_pivots(rows_in_play, model.simple) + 2 - 2 * chosen(T)

    def yields() -> None:
        if not isinstance(record := s[RECORD], Record) or record.kind != "Pivot" or not place:
            raise UnsupportedError("only a pivot's record may be yielded")
        records.append(record)
        s.path.places[RECORD] = tuple(record.fields[x] for x in ("entering", "delta", "tie"))
        (g, h), delta, tied = s.some(RECORD, ((INT, INT), REAL, BOOL))
        pricing.is_chosen(s, forest, g, h, delta, tied, lambda _: [s["ghost.tie"]])
        s.note("recorded", versions())
        witnesses.towards_pricing(s)

    def recorded(chosen: Choice) -> None:
        """One record was yielded, of this pivot, once the forest had made it."""
        if len(records) != 1 or versions() != s["ghost.recorded"]:
            raise UnsupportedError("each pivot must be followed by one record")
        wanted = Record("Pivot", {**last_pivot(chosen), **place, "tie": records[0].fields["tie"]})
        s.holds("the record is the pivot's", same(records[0], wanted))
        ends = chosen(model.ends_stage(T - 1))
        s.equals("stage", If(ends, place["stage"] - 1, place["stage"]))
        s.equals("iteration", If(ends, ONE, place["iteration"] + 1))

    def stopped() -> None:
        s.holds("nothing is yielded after the last pivot", FALSE if records else TRUE)
        last_state(s)
        s.described |= {"pricing.costs", "pricing.forest", "pricing.best"}

    def raises() -> None:
        stopped()
        pricing.is_stuck(s, forest)
        rows, using = witnesses.rows_of_supply(s)
        s.show("F^S has a row", Or(*map(f.supply_rows(forest.supply), rows)), using, keys=rows)

    objects()
    s.loops["while"], s.yields, s.raises = invariant, yields, raises
    yield
    stopped()
    s.show("F^S is empty", model.FINISHED.formula, keys=[r - 1])
