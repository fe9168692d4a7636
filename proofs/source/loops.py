"""Loops, by the rule of Hoare logic.

The loop's invariant is checked as the loop begins. Then all that the loop may change is forgotten,
and the invariant is assumed: the path now stands at the head of any round. From there it either
leaves the loop, or runs one round, checks the invariant again, and ends.

Why nothing that a round changes is remembered:

- A variable that is assigned anywhere in the loop is dropped, unless the invariant describes it.
- Any other place that a round changes must be one that the invariant describes.

Why a `for` loop meets the items that it is taken to meet:

- During a round, the place that the loop runs over is marked as `iterated`, and cannot change.
- There are two exceptions, which `safe_in_a_loop` lets through. A dict may get a new value for a
  key that it has, and a list with no repeats may be extended. CPython still meets each key or item
  once. The invariant must then describe that place, and the loop takes its items from what the
  invariant says, rather than from what the place held at first.
"""

import ast
from typing import NamedTuple

from proofs.model import BOOL, INT
from proofs.prover.facts import key
from proofs.prover.terms import FALSE, ZERO, And, Implies, Not, Or, Term, eq, within
from proofs.source.calls import PathEnds
from proofs.source.errors import OutOfDateError, UnsupportedError, no_rule_for
from proofs.source.places import Versions
from proofs.source.spec import Invariant, Loop, Moment
from proofs.source.statements import Statements
from proofs.source.values import (
    Collection,
    Kind,
    Value,
    distinct,
    is_integer,
    read_item,
    sequence,
)

LoopNode = ast.For | ast.While


def _first_positions(count: Term) -> Collection:
    """The positions that an ordered loop has been through after `count` rounds."""
    return sequence(count, lambda k: k)


_NO_ROUNDS = _first_positions(ZERO)


class _Entry(NamedTuple):
    """A loop whose invariant has been checked as the loop begins."""

    node: LoopNode
    invariant: Invariant
    before: dict[str, Value]  # the places, as they were then
    described: set[str]  # the places that the invariant describes


class Loops(Statements):
    """The whole translator."""

    def loop(self, node: LoopNode) -> None:
        if isinstance(node, ast.While):
            self._while(node)
            return
        if isinstance(node.iter, ast.GeneratorExp):  # it would be evaluated late, as the loop goes
            raise no_rule_for(node.iter)
        items = self.iterable(node.iter)
        entry = self._enter(node)
        may_change = items.owner is not None and items.owner.place in entry.described
        if items.length is None or may_change:
            self._for_in_any_order(node, entry, items, may_change=may_change)
        else:
            self._for_in_order(node, entry, items)

    # ---- The three kinds of loop

    def _while(self, node: ast.While) -> None:
        entry = self._enter(node)
        measure = self._skip_to_any_round(entry, _NO_ROUNDS)
        head = dict(self.path.places.versions)
        if not self.path.branch(self.condition(node.test)):
            return
        measure_after = self._run_a_round(entry, head, _NO_ROUNDS)
        are_integers = is_integer(measure_after) and is_integer(measure)
        falls = within(measure_after, measure) if are_integers else FALSE
        self.path.check("the loop ends", falls)
        raise PathEnds

    def _for_in_order(self, node: ast.For, entry: _Entry, items: Collection) -> None:
        path = self.path
        turn = path.fresh("turn", INT)()
        self._skip_to_any_round(entry, _first_positions(turn))
        path.hints.add(turn)
        path.assume("the loop is within its range", And(turn >= 0, turn <= items.length))
        if not path.branch(items.has(turn)):
            return
        head = self._take_item(node, items, turn)
        self._run_a_round(entry, head, _first_positions(turn + 1))
        raise PathEnds

    def _for_in_any_order(
        self, node: ast.For, entry: _Entry, items: Collection, *, may_change: bool
    ) -> None:
        """The loop meets each key once, so the invariant must hold whichever key comes next."""
        path = self.path
        turn = path.fresh("turn", INT)()
        done = distinct(path.fresh("done", BOOL, 1))
        bound = self._skip_to_any_round(entry, done)
        if may_change:
            items = self._as_it_is_now(node)
        path.hints.add(turn)
        path.assume("the loop has seen only its items", Implies(done.has(key), items.has(key)))
        if not path.branch(path.fresh("more", BOOL)()):
            path.assume("the loop has seen every item", Implies(items.has(key), done.has(key)))
            return

        path.assume("the loop takes a new item", And(items.has(turn), Not(done.has(turn))))
        head = self._take_item(node, items, turn)
        done_after = distinct(lambda k: Or(done.has(k), eq(k, turn)))
        bound_after = self._run_a_round(entry, head, done_after)
        if may_change and items.kind is Kind.LIST:
            # The list has no repeats, so it stops growing if its items stay within a fixed range.
            if not (is_integer(bound) and is_integer(bound_after) and bound.eq(bound_after)):
                raise OutOfDateError("the invariant must give a fixed bound for a list that grows")
            path.check(
                "the loop ends", Implies(self._as_it_is_now(node).has(key), within(key, bound))
            )
        raise PathEnds

    def _as_it_is_now(self, node: ast.For) -> Collection:
        """Read the loop's items again, from a dict whose values change or a list that grows."""
        match node.iter:
            case ast.Call(ast.Attribute(source, "items"), [], []) | source:
                place = self.place(source)
        if place not in assigned_in(node):
            items = self.iterable(node.iter)
            if items.length is None:
                return items
        raise UnsupportedError(f"{place} changes while a loop runs over it")

    def _take_item(self, node: ast.For, items: Collection, turn: Term) -> Versions:
        """Bind the loop's target. Return the places' versions at the head of the round."""
        head = dict(self.path.places.versions)
        if items.owner:
            self.path.places.iterated.add(items.owner.place)
        self.bind(node.target, read_item(items, turn), self.assign)
        return head

    # ---- The invariant

    def _enter(self, node: LoopNode) -> _Entry:
        name = name_of(node)
        if name not in self.spec.loops:
            known = ", ".join(self.spec.loops) or "none"
            raise OutOfDateError(f"it has no invariant for the loop `{name}`; it has {known}")
        if [name_of(loop) for loop in loops_in(self.routine.tree)].count(name) > 1:
            raise OutOfDateError(
                f"it has one invariant for `{name}`, but there are more such loops"
            )
        invariant = self.spec.loops[name]
        before = dict(self.path.places.values)
        self.spec.start_checking(Moment.ENTRY.value)
        invariant(Loop(Moment.ENTRY, _NO_ROUNDS, before))
        return _Entry(node, invariant, before, self.spec.described)

    def _skip_to_any_round(self, entry: _Entry, done: Collection) -> Term:
        """Forget what the loop assigns and assume the invariant. Return the invariant's measure."""
        for name in assigned_in(entry.node):
            self.path.places.drop(name)
        self.spec.start_assuming()
        return self._state_again(entry, Moment.ANY_ROUND, done)

    def _run_a_round(self, entry: _Entry, head: Versions, done: Collection) -> Term:
        """Translate the body and check the invariant. Return the invariant's measure."""
        self.block(entry.node.body)
        self.path.line = entry.node.lineno
        self.spec.start_checking(Moment.AFTER_A_ROUND.value)
        measure = self._state_again(entry, Moment.AFTER_A_ROUND, done)
        forgotten = assigned_in(entry.node)
        changed = self.path.places.changed_since(head)
        self.insist_on_described(place for place in changed if place not in forgotten)
        return measure

    def _state_again(self, entry: _Entry, moment: Moment, done: Collection) -> Term:
        measure = entry.invariant(Loop(moment, done, entry.before))
        if self.spec.described != entry.described:
            raise OutOfDateError("the invariant does not always describe the same places")
        return measure


def loops_in(tree: ast.AST) -> list[LoopNode]:
    return [node for node in ast.walk(tree) if isinstance(node, LoopNode)]


def name_of(loop: LoopNode) -> str:
    """The name under which a contract gives the loop's invariant."""
    return "while" if isinstance(loop, ast.While) else ast.unparse(loop.target)


def assigned_in(loop: LoopNode) -> set[str]:
    names = (node for node in ast.walk(loop) if isinstance(node, ast.Name))
    return {name.id for name in names if not isinstance(name.ctx, ast.Load)}
