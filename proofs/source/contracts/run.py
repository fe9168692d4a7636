"""What is proved of the solver: `initial_forest` begins a run of the model, and `run` extends it.

"The forest is the last state of a run" says that the model's functions of time can be chosen so
that every premise of MODEL holds, and so that state T is the forest. To check that, one choice is
substituted for those functions; `witnesses` makes it. Where it is assumed, the functions stand for
themselves, so the theorems about the model apply.
"""

from collections.abc import Callable, Iterator
from functools import partial

import z3

from proofs import model
from proofs.claims.pivot_bound import occupied, rows_in_play
from proofs.model import BOOL, INT, REAL, T, n
from proofs.model import rows as m
from proofs.model.paper import twice_most_pivots
from proofs.prover import Premise
from proofs.prover.facts import b, key, r
from proofs.prover.terms import ONE, ZERO, And, If, Not, Or, Term, eq, within
from proofs.source.contracts import given, nodes, pricing, starts, witnesses
from proofs.source.errors import BrokenContractError, OutOfDateError
from proofs.source.places import Versions
from proofs.source.spec import ERROR, RECORD, RESULT, Loop, Moment, Role, Spec, contract
from proofs.source.values import (
    Function,
    Instance,
    Kind,
    Map,
    Maybe,
    Record,
    Value,
    as_function_of_key,
    distinct,
    either,
    nothing,
    same,
    sequence,
    with_each_term,
)

# Rewrites a term of the model into what it says of one particular run.
Substitution = Callable[[Term], Term]


@contract("initial_forest(row, shape, start, choose=lowest_cheapest)", Role.ENTRY)
def initial_forest(spec: Spec) -> Iterator[None]:
    """It returns state 0 of a run, in which each row hangs where the tie rule said."""
    asked_for = starts.any_start(spec)
    given.any_matrix(spec)
    start = starts.applicable(spec, asked_for)
    is_balinski = z3.BoolVal(start == starts.BALINSKI)
    is_simple = z3.BoolVal(start == starts.SIMPLE_FOREST)
    first_row = If(is_balinski, ONE, ZERO)
    spec.equals("choose", Function(given.tie_rule.name))
    spec.equals(given.IS_BALINSKI, is_balinski)
    spec.equals(given.NEXT_ROW, first_row)

    def a_row_has_no_arc() -> None:
        row = spec["i"]
        spec.equals(ERROR, pricing.infeasible(lambda i: eq(i, row), nothing))
        spec.holds(
            "the row has no allowed arc",
            within(row, m),
            Not(And(within(key, n), given.allowed(row, key))),
        )
        spec.may_change(given.NEXT_ROW)

    spec.raises = a_row_has_no_arc
    spec.loops["i"] = partial(witnesses.rows_placed_so_far, spec, start)
    yield
    spec.equals(RESULT, Instance("Forest"))
    spec.equals(given.NEXT_ROW, If(is_simple, first_row, m))
    functions = _as_substitutions(witnesses.first_state(spec, start))
    constants = ((T, ZERO), (model.balinski, is_balinski), (model.simple, is_simple))

    def in_this_run(term: Term) -> Term:
        return z3.substitute_funs(z3.substitute(term, *constants), *functions)

    _check_a_run(spec, in_this_run, partial(witnesses.prove_of_the_first_state, spec))

    column = model.row_parent(0, r)
    as_chosen = model.each_row(Not(is_simple), column - 1 == given.tie_rule_answer(r - 1))
    spec.show("each row hangs where the tie rule said", in_this_run(as_chosen), keys=[r - 1])
    is_passed_over = And(given.IS_DEFAULT_RULE, b < column, model.allowed(r, b))
    is_dearer = model.each_arc(is_passed_over, model.reduced(0, r, b) > 0)
    spec.hints.first_keys = [r - 1]
    spec.show(
        "by default, a tie goes to the lowest column", in_this_run(is_dearer), keys=[r - 1, b - 1]
    )


@contract("run(costs, forest)", Role.ENTRY)
def run(spec: Spec) -> Iterator[None]:
    """Each round makes the run one pivot longer, and yields its record. At the end F^S is empty."""
    rounds = _Rounds(spec)
    _has_its_arguments(spec)
    spec.loops["while"] = rounds.invariant
    spec.yields = rounds.yields
    spec.raises = rounds.is_stuck
    yield
    rounds.has_stopped()
    spec.show("F^S is empty", model.FINISHED.formula, keys=[r - 1])


def _has_its_arguments(spec: Spec) -> None:
    spec.equals("costs", Instance("Costs"))
    spec.equals("forest", Instance("Forest"))


class _Rounds:
    """What the contract of `run` says of its loop, along one path.

    The translator calls these methods in the order in which the code gets to them:

    1. `invariant`, as the loop begins, checks the first stage and the pricing.
    2. `invariant`, at any round, starts afresh from a run of T pivots, whose last state is kept in
       `forest`. The path then either leaves the loop, for `has_stopped`, or goes on.
    3. `yields` keeps the record. It checks the part that the model leaves open: the tie rule.
    4. `invariant`, after the round, checks that the forest is now the last state of a run of T + 1
       pivots. That run says what its last pivot was, so the rest of the record is checked here.
    """

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.forest = _assume_a_run(spec)  # as it was at the head of the round
        self.stage: Term | None = None  # of the round's pivot; None before the loop
        self.iteration: Term | None = None
        self.record: Record | None = None  # the one yielded in this round
        self.versions_at_the_yield: Versions = {}

    def invariant(self, loop: Loop) -> Term:
        """The forest is a run's last state, and is priced.

        The measure is twice the pivots that the bound still allows, counting one extra pivot. The
        extra one keeps it from going below 0 before the bound is known of the longer run.
        """
        pivots = T
        match loop.moment:
            case Moment.ENTRY:
                self._check_the_beginning()
            case Moment.ANY_ROUND:
                self._assume_any_round()
            case Moment.AFTER_A_ROUND:
                self._check_one_pivot_more()
                pivots = T + 1
        _has_its_arguments(self.spec)
        return twice_most_pivots(rows_in_play, model.simple) + 2 - 2 * pivots

    def _check_the_beginning(self) -> None:
        spec = self.spec
        spec.equals("stage", rows_in_play - occupied(T, n))
        spec.equals("iteration", ONE)
        pricing.is_priced(spec, pricing.any_priced_forest(spec, "pricing"))
        _is_the_last_state(spec)

    def _assume_any_round(self) -> None:
        spec = self.spec
        self.forest = _assume_a_run(spec)
        self.stage = spec.some("stage", INT)
        self.iteration = spec.some("iteration", INT)
        pricing.is_the_pricing(spec, "pricing")
        pricing.is_priced(spec, self.forest)

    def _check_one_pivot_more(self) -> None:
        spec = self.spec
        pricing.is_priced(spec, pricing.any_priced_forest(spec, "pricing"))
        extension = witnesses.extension(spec, self.forest)
        longer = _one_pivot_longer(extension)
        _check_a_run(spec, longer, partial(witnesses.prove_of_the_longer_run, spec, extension))

        if self.record is None or self._forest_versions() != self.versions_at_the_yield:
            raise BrokenContractError("each pivot must be followed by one record")
        assert self.stage is not None
        assert self.iteration is not None
        wanted = _last_pivot(longer, self.stage, self.iteration, tie=self.record.fields["tie"])
        spec.holds("the record is the pivot's", same(self.record, wanted))

        ended_a_stage = longer(model.ends_stage(T - 1))
        spec.equals("stage", If(ended_a_stage, self.stage - 1, self.stage))
        spec.equals("iteration", If(ended_a_stage, ONE, self.iteration + 1))

    def yields(self) -> None:
        """The record's arc obeys the tie rule, and its `tie` is true. The rest is checked later."""
        spec = self.spec
        record = spec[RECORD]
        if not (isinstance(record, Record) and record.class_name == "Pivot"):
            raise BrokenContractError("only a pivot's record may be yielded")
        if self.stage is None or self.record is not None:
            raise BrokenContractError("each pivot must be followed by one record")
        self.record = record
        self.versions_at_the_yield = self._forest_versions()

        choice = tuple(record.fields[name] for name in ("entering", "delta", "tie"))
        (g, h), delta, tied = spec.typed("the record's arc", choice, ((INT, INT), REAL, BOOL))
        chosen = pricing.Chosen(g, h, delta, tied)
        pricing.is_chosen(spec, self.forest, chosen, lambda: [spec.noted(pricing.TIED_ARC)])
        witnesses.hint_at_the_pricing(spec)

    def has_stopped(self) -> None:
        """The forest is still the state that the last record led to."""
        if self.record is not None:
            raise BrokenContractError("the function ends within the round that yielded a record")
        _is_the_last_state(self.spec)
        self.spec.may_change("pricing.costs", "pricing.forest", "pricing.best")

    def is_stuck(self) -> None:
        self.has_stopped()
        pricing.is_stuck(self.spec, self.forest)
        witnesses.show_a_row_of_supply(self.spec, self.forest)

    def _forest_versions(self) -> Versions:
        versions = self.spec.path.places.versions
        return {place: versions[place] for place in versions if place.startswith("forest.")}


# ---- "The forest is the last state of a run"


def _unchanged(term: Term) -> Term:
    return term


def _assume_a_run(spec: Spec) -> nodes.Forest:
    spec.path.forget()  # what was known of the model's functions was known of a shorter run
    spec.path.granted = set(model.MODEL)
    forest = _is_the_last_state(spec)
    witnesses.restate_the_models_theorems(spec, forest)
    return forest


def _check_a_run(spec: Spec, in_this_run: Substitution, prove: Callable[[Premise], None]) -> None:
    """Check each premise of the model, and that the forest is the run's last state.

    `prove` is called after each premise's check is noted, to prove it with hints of its own.
    """
    spec.path.prove_pending()
    for premise in model.MODEL:
        spec.holds(f"the model's premise '{premise.name}' holds", in_this_run(premise.formula))
        prove(premise)
    _is_the_last_state(spec, in_this_run)


def _is_the_last_state(spec: Spec, in_this_run: Substitution = _unchanged) -> nodes.Forest:
    """The forest's fields are the model's state T. The row that is held out is a root in F^D."""

    def at_each_key(value: Term | Maybe) -> Map:
        return as_function_of_key(with_each_term(value, in_this_run))

    # The node `key`, as the model counts rows and columns.
    row = key + 1
    column = key - m + 1
    in_play = model.is_row(row)
    above_row = model.row_parent(T, row)
    above_column = model.column_parent(T, column)
    parent = either(
        key < m,
        Maybe(Or(Not(in_play), above_row == 0), m + above_row - 1),
        Maybe(above_column == 0, above_column - 1),
    )
    in_supply = If(
        key < m, And(in_play, model.row_in_supply(T, row)), model.column_in_supply(T, column)
    )
    forest = nodes.Forest(
        parent=sequence(nodes.NODE_COUNT, at_each_key(parent)),
        u=sequence(m, at_each_key(If(in_play, model.u(T, row), z3.RealVal(0)))),
        v=sequence(n, at_each_key(model.v(T, key + 1))),
        supply=distinct(at_each_key(And(nodes.is_node(key), in_supply))),
    )
    spec.equals("forest.m", m)
    spec.equals("forest.n", n)
    spec.equals("forest.held_out", Maybe(Not(in_this_run(model.balinski)), ZERO))
    spec.equals("forest.parent", forest.parent)
    spec.equals("forest.u", forest.u)
    spec.equals("forest.v", forest.v)
    spec.equals("forest.supply", forest.supply)
    spec.equals("forest.children", nodes.children(spec["forest.parent"]))
    return forest


def _as_substitutions(functions: witnesses.Functions) -> list[tuple[Term, Term]]:
    """Pair each chosen function with its definition. The matrix may not be among them."""
    if any(chosen.eq(fixed) for chosen in functions for fixed in (model.c, model.permitted)):
        raise OutOfDateError("the matrix cannot be chosen")
    return list(functions.items())


def _one_pivot_longer(extension: witnesses.Extension) -> Substitution:
    """The run so far, with the extension as its pivot T and its state T + 1."""
    arguments = [witnesses.TIME, witnesses.INDEX]
    extended = []
    for time, functions in ((T, extension.pivot), (T + 1, extension.state)):
        for function, new in _as_substitutions(functions):
            old = function(*arguments[: function.arity()])
            extended.append((function, If(eq(witnesses.TIME, time), new, old)))
    return lambda term: z3.substitute_funs(z3.substitute(term, (T, T + 1)), *extended)


def _last_pivot(in_this_run: Substitution, stage: Term, iteration: Term, tie: Value) -> Record:
    """The record of the run's last pivot."""
    t = T - 1
    g, h = model.g(t), model.h(t)
    above_h = model.column_parent(t, h)
    old_root = model.old_root(t)
    leaving = either(
        model.ends_stage(t),
        Maybe(none=old_root == 0, value=(model.top(t) - 1, old_root - 1)),
        Maybe(none=above_h == 0, value=(above_h - 1, h - 1)),
    )

    def frozen(has_key: Term) -> Value:
        return distinct(as_function_of_key(in_this_run(has_key)), Kind.FROZENSET)

    cut_off = {
        "rows": frozen(And(model.is_row(key + 1), model.row_cut(t, key + 1))),
        "columns": frozen(And(model.is_column(key + 1), model.column_cut(t, key + 1))),
    }
    fields = {
        "entering": with_each_term((g - 1, h - 1), in_this_run),
        "delta": in_this_run(model.delta(T)),
        "leaving": with_each_term(leaving, in_this_run),
        "cut_off": Record("Nodes", cut_off),
        "stage": stage,
        "iteration": iteration,
        "tie": tie,
        "state": None,
    }
    return Record("Pivot", fields)
