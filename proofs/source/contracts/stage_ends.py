"""The path that turns over at the end of a stage, and the lemmas that `Forest.end_stage` needs.

The code holds the path as a list. The contract speaks of it as the model does, by whether a node is
on the path and which node is below it. The lemmas here go from the one to the other.
"""

from typing import NamedTuple

from proofs.model import INT
from proofs.model import rows as m
from proofs.prover.facts import d, key
from proofs.prover.terms import ONE, ZERO, And, If, Implies, Not, Or, Term, eq, less, within
from proofs.source import counting, shapes
from proofs.source.contracts.nodes import (
    NODE_COUNT,
    hangs_in,
    is_column,
    is_node,
    is_row,
    parents_are,
    rank,
)
from proofs.source.errors import OutOfDateError
from proofs.source.spec import Loop, Moment, Spec
from proofs.source.values import Collection, Map, Maybe, either, equal, sequence


class TurnedPath(NamedTuple):
    """The path from the entering arc's row up to the top of T*."""

    top: Term
    has: Map
    below: Map  # of a node on the path: the node before it, which becomes its parent


def runs_from_g_to_the_top(parent: Collection, path: TurnedPath, g: Term, h: Term) -> Term:
    """The top is a root or a root's child, and each node of the path is linked both ways."""
    root = parent.at(path.top)
    below = path.below(key)
    linked_upwards = hangs_in(parent, lambda up: And(path.has(up), eq(path.below(up), key)))
    linked_downwards = And(path.has(below), equal(parent.at(below), key))
    linked = And(
        And(is_node(key), is_node(below)),
        Or(eq(key, path.top), linked_upwards),
        Or(eq(key, g), linked_downwards),
    )
    return And(
        And(path.has(g), eq(path.below(g), h), is_row(path.top), path.has(path.top)),
        Or(root.none, And(is_column(root.value), parent.at(root.value).none)),
        Implies(path.has(key), linked),
    )


def turned_over(parent: Collection, is_turned: Map, below: Map) -> Collection:
    """The parents, once each node that is turned hangs under the node that was below it."""
    return sequence(NODE_COUNT, lambda x: either(is_turned(x), below(x), parent.at(x)))


def rank_above(x: Term) -> Term:
    """The least d >= 0 above the rank of x, which an induction on rank must reach to cover x."""
    return If(less(rank(x), ZERO), ZERO, rank(x) + ONE)


class PathProof:
    """The loop invariant and the lemmas about the list of nodes `path` in `Forest.end_stage`."""

    def __init__(self, spec: Spec, parent: Collection, g: Term, h: Term) -> None:
        self.spec = spec
        self.parent = parent  # as on entry
        self.g = g
        self.h = h
        self._found: TurnedPath | None = None

    @property
    def path(self) -> TurnedPath:
        if self._found is None:
            raise OutOfDateError("it expects a loop that turns the path over")
        return self._found

    def invariant(self, loop: Loop) -> None:
        """The nodes at the positions done so far are turned over."""
        if loop.moment is Moment.ENTRY:
            self._found = self._read_the_list()
        path = self.path

        def is_turned(x: Term) -> Term:
            return And(path.has(x), loop.done.has(self._position(x).value))

        parents_are(self.spec, turned_over(loop.before["forest.parent"], is_turned, path.below))
        if loop.moment is Moment.ANY_ROUND:
            self.spec.hints.add(loop.done.length, self._nodes.at(loop.done.length))

    def _read_the_list(self) -> TurnedPath:
        spec = self.spec
        nodes = spec.typed("the path", spec["path"], shapes.ListOf(INT))
        position = self._prove_that_no_node_repeats(nodes)
        self._nodes: Collection = nodes
        self._position: Map = position

        def below(x: Term) -> Term:
            return If(eq(position(x).value, ZERO), self.h, nodes.at(position(x).value - ONE))

        last = nodes.length - ONE
        path = TurnedPath(nodes.at(last), lambda x: Not(position(x).none), below)
        here = position(key).value
        spec.lemma(
            "the path is linked",
            runs_from_g_to_the_top(self.parent, path, self.g, self.h),
            keys=[ZERO, last, here - ONE, here, here + ONE, path.top],
        )
        # From here on, the checks need these terms in place of all the earlier ones.
        spec.hints.terms = [last, path.top, self.parent.at(path.top).value, below(key)]
        return path

    def _prove_that_no_node_repeats(self, nodes: Collection) -> Map:
        """Return each node's position, or None. It has only one, as ranks fall along the path."""
        spec = self.spec
        positions = counting.representatives(
            spec.path, lambda k: Maybe(Not(nodes.has(k)), nodes.at(k))
        )
        falls = Implies(And(within(key, d), nodes.has(d)), rank(nodes.at(d)) < rank(nodes.at(key)))
        ranks_fall = spec.path.induct("ranks fall along the path", falls, d, nodes.at(d))
        found = positions.first(nodes.at(key))
        spec.lemma(
            "no node is twice on the path",
            Implies(nodes.has(key), And(Not(found.none), eq(found.value, key))),
            ranks_fall,
            depths=[key, found.value],
            keys=[found.value],
        )
        return positions.first

    def prove_where_it_lies(self, cut: Map, retired: Map) -> None:
        """The path lies in T*, and neither shares a node with the remainder that retires."""
        spec, nodes, top = self.spec, self._nodes, self.path.top
        last = nodes.length - ONE
        here = self._position(key).value
        above = self.parent.at(key).value

        # Down from the top: each node of the path is a child of the one after it.
        next_down = last - d - ONE
        spec.induct(
            "the path is in T*",
            Implies(nodes.has(d), cut(nodes.at(last - d))),
            at=last - here,
            keys=[top, next_down, nodes.at(next_down)],
        )
        # Up from g: once turned over, each node hangs under the one before it, and g under h.
        positions = [ZERO, d, d + ONE]
        spec.induct(
            "the path does not retire",
            Implies(nodes.has(d), Not(retired(nodes.at(d)))),
            at=here,
            keys=[last, top, self.h, *positions, *map(nodes.at, positions)],
        )
        spec.induct(
            "T* does not retire",
            Implies(And(cut(key), rank(key) < d), Not(retired(key))),
            at=rank_above(key),
            keys=[top, above],
        )
        spec.hints.add(above, m + key)
