"""A matrix and the states of a run, as arrays on which the paper's formulas apply unchanged.

The formulas in proofs/model/paper.py count rows and columns from 1, and give a root the parent 0.
So do these arrays: each has an unused entry at index 0. The rows *in play* are all but the one that
Balinski's start holds out.

A View holds consecutive states. The first axis of each of its arrays is the time t, a position
among those states, so one numpy call applies a formula to all of them. Numbers are int64 where they
cannot overflow, and otherwise Python's exact numbers in arrays of objects.
"""

import math
import struct
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from proofs.model import paper
from proofs.model.logic import Term
from solver import State
from solver.inputs.arrays import INT_ROOM, Array
from solver.inputs.costs import Costs, SparseCosts

MAX_CELLS = 15_000**2  # the most entries to which sparse input is filled in
CHUNK = 2**16  # work is split into arrays of about so many entries, to keep each one small

# Costs and duals in int64 are each below INT_ROOM in size, so c - u - v stays below this.
INT64_INFINITY = 4 * INT_ROOM


def check_size(*shape: int) -> None:
    """Refuse a sparse matrix that would be too large once it is filled in."""
    if math.prod(shape) > MAX_CELLS:
        size = " by ".join(map(str, shape))
        raise ValueError(
            f"the invariants are checked on the full matrix, and {size} "
            f"is past the limit of {MAX_CELLS:,} entries"
        )


class Problem:
    """A matrix with no more rows than columns, and the start from which it is solved."""

    def __init__(self, costs: Costs, start: str) -> None:
        self.m, self.n = costs.shape
        self.is_simple_forest = start == "simple-forest"
        self.holds_out_row_1 = start == "balinski"
        self.first_row = 2 if self.holds_out_row_1 else 1
        self.rows = np.arange(self.first_row, self.m + 1)  # those in play
        self.columns = np.arange(1, self.n + 1)

        # Where the entries of `costs.array` go: everywhere, or at the listed arcs.
        given: tuple[Array | slice, Array | slice] = (slice(None), slice(None))
        if isinstance(costs, SparseCosts):
            check_size(self.m, self.n)
            given = (costs.rows, costs.columns)
        is_allowed = costs.allowed()
        self.allowed = np.zeros((self.m + 1, self.n + 1), dtype=bool)
        self.allowed[1:, 1:][given] = is_allowed
        self.cost = np.zeros(self.allowed.shape, dtype=costs.array.dtype)  # 0 if forbidden
        self.cost[1:, 1:][given] = np.where(is_allowed, costs.array, 0)
        self.is_full = bool(self.allowed[1:, 1:].all())

    def arc_number(self, row: Term, column: Term) -> Term:
        """The arc's index in the flattened `cost` and `allowed`. No arc has the number 0."""
        return row * (self.n + 1) + column

    def arc(self, number: int) -> tuple[int, int]:
        """The row and the column of the arc with this number."""
        return divmod(number, self.n + 1)

    def c(self, row: Term, column: Term) -> Term:
        """The cost of one arc, or of arrays of rows and columns."""
        entries = self.cost.take(self.arc_number(row, column))
        return entries.item() if isinstance(entries, np.generic) else entries

    def is_in_cone(self) -> bool:
        """Whether the matrix is in the cone of docs/errata.md.

        The cone is the matrices of the paper's form (8) that meet the inequalities `paper.CONE`.
        On these the dual forest start follows X, the paper's worst-case sequence of pivots.
        """
        n = self.n
        if self.m != n or n < 2 or not self.is_full:
            return False
        i = self.columns[:, None]
        j = self.columns
        big_m = self.cost[n:, n]  # as an array, so that it keeps the costs' type
        has_shape_8 = (self.c(i, j) == paper.shape8(self.c, big_m, n)(i, j)).all()
        if not has_shape_8:
            return False
        return all(condition.holds(self.c, n, i, j).all() for condition in paper.CONE)


class NodeFlags(NamedTuple):
    """A set of nodes at each time, as a flag for each row and a flag for each column."""

    rows: Array
    columns: Array


class Least(NamedTuple):
    """At each time, the least reduced cost from F^S to F^D, and whether several arcs have it."""

    cost: Array
    is_tied: Array


@dataclass
class View:
    """Consecutive states of a run. Where nodes are numbered, row i is i and column j is m + j."""

    problem: Problem
    row_parent: Array
    column_parent: Array
    row_in_supply: Array
    column_in_supply: Array
    u: Array
    v: Array
    delta: Array  # of the pivot that led here
    has_delta: Array  # the simple forest has none before its first pivot

    @classmethod
    def of(cls, problem: Problem, states: Sequence[State], deltas: Sequence[Term]) -> "View":
        """Convert states, each with its delta or None. Raises IndexError if one does not fit."""
        m, n = problem.m, problem.n
        for state in states:
            fits_rows = len(state.row_parent) == len(state.u) == m
            fits_columns = len(state.column_parent) == len(state.v) == n
            if not (fits_rows and fits_columns):
                raise IndexError(f"the state is not that of a {m} by {n} matrix")
        # u, v and delta are converted together, so that all three get the same type.
        numbers = _number_array(
            [
                (0, *state.u, 0, *state.v, delta or 0)
                for state, delta in zip(states, deltas, strict=True)
            ],
            try_int64=problem.cost.dtype == np.int64,
        )
        return cls(
            problem,
            row_parent=_parent_array([state.row_parent for state in states], n),
            column_parent=_parent_array([state.column_parent for state in states], m),
            row_in_supply=flag_array([state.supply.rows for state in states], m),
            column_in_supply=flag_array([state.supply.columns for state in states], n),
            u=numbers[:, : m + 1].copy(),
            v=numbers[:, m + 1 : -1].copy(),
            delta=numbers[:, -1],
            has_delta=np.array([delta is not None for delta in deltas]),
        )

    def __len__(self) -> int:
        return len(self.delta)

    def __getitem__(self, times: slice) -> "View":
        part = View(
            self.problem,
            row_parent=self.row_parent[times],
            column_parent=self.column_parent[times],
            row_in_supply=self.row_in_supply[times],
            column_in_supply=self.column_in_supply[times],
            u=self.u[times],
            v=self.v[times],
            delta=self.delta[times],
            has_delta=self.has_delta[times],
        )
        # The states before a batch's pivots overlap those after them, so the parts share this work.
        part.child_count = self.child_count[times]
        part.parent = self.parent[times]
        if len(part) > 1:
            part.least = Least(self.least.cost[times], self.least.is_tied[times])
        return part

    @cached_property
    def times(self) -> Array:
        return np.arange(len(self))

    @property
    def supply(self) -> NodeFlags:
        return NodeFlags(self.row_in_supply, self.column_in_supply)

    @cached_property
    def child_count(self) -> Array:
        """The number of rows under each column."""
        flat_parents = self.row_parent + self.times[:, None] * self.v.shape[1]
        return np.bincount(flat_parents.ravel(), minlength=self.v.size).reshape(self.v.shape)

    @cached_property
    def occupied(self) -> Array:
        """The number of columns that have a child."""
        return np.asarray(np.count_nonzero(self.child_count[:, 1:], axis=1))

    @property
    def stage(self) -> Array:
        """The stage of the next pivot. Each stage gives one more column a child."""
        return len(self.problem.rows) - self.occupied

    def snapshot(self, times: Array | None = None) -> paper.Snapshot:
        """The states at these times, or all of them, in the form that the paper's formulas take.

        Each of its functions takes an array of rows or columns, and answers for every time.
        """
        selection = slice(None) if times is None else times
        time_column = self.times[selection][:, None]

        def reader(array: Array) -> paper.Vector:
            width = array.shape[1]

            def read(nodes: Array) -> Array:
                if nodes is self.problem.rows or nodes is self.problem.columns:
                    return array[selection, width - len(nodes) :]  # the same, but quicker
                return np.asarray(array.take(time_column * width + nodes))

            return read

        child_count = reader(self.child_count)
        return paper.Snapshot(
            row_parent=reader(self.row_parent),
            column_parent=reader(self.column_parent),
            has_child=lambda column: child_count(column) > 0,
            has_two_children=lambda column: child_count(column) > 1,
            row_in_supply=reader(self.row_in_supply),
            column_in_supply=reader(self.column_in_supply),
            u=reader(self.u),
            v=reader(self.v),
            delta=self.delta[time_column],
        )

    @cached_property
    def parent(self) -> Array:
        """Each node's parent, by number. Here a root is its own parent."""
        above_rows = np.where(self.row_parent > 0, self.row_parent + self.problem.m, 0)
        parent = np.hstack([above_rows, self.column_parent[:, 1:]])
        return np.where(parent > 0, parent, np.arange(parent.shape[1]))

    def root(self, cut: Array | int = 0) -> Array:
        """Each node's root, once node `cut` is cut from its parent.

        A node on or under a cycle gets some node of that cycle, which is not its own parent.
        """
        node_count = self.parent.shape[1]
        offsets = self.times[:, None] * node_count  # of each time in the flattened array
        ancestor = self.parent + offsets
        ancestor[self.times, cut] = offsets[:, 0] + cut
        for _ in range(node_count.bit_length()):  # each round doubles the distance climbed
            higher = ancestor.take(ancestor)
            if (higher == ancestor).all():
                break
            ancestor = higher
        return np.asarray(ancestor - offsets)

    def arcs(self) -> Array:
        """The number of each row's arc to its parent, then of each column's; 0 for a root."""
        problem = self.problem
        row_arcs = problem.arc_number(np.arange(problem.m + 1), self.row_parent)
        column_arcs = problem.arc_number(self.column_parent, np.arange(problem.n + 1))
        row_arcs[self.row_parent == 0] = 0
        column_arcs[self.column_parent == 0] = 0
        return np.hstack([row_arcs, column_arcs])

    @cached_property
    def changed(self) -> NodeFlags:
        """At each time t but the last, the nodes whose dual or side is different at t + 1."""

        def changes(array: Array) -> Array:
            return np.asarray(array[1:] != array[:-1])

        return NodeFlags(
            rows=changes(self.u) | changes(self.row_in_supply),
            columns=changes(self.v) | changes(self.column_in_supply),
        )

    @cached_property
    def least(self) -> Least:
        """The least reduced cost from F^S to F^D at each time, worked out from the costs."""
        problem = self.problem
        infinity = math.inf if self.u.dtype == object else INT64_INFINITY
        offers = self._best_offers(infinity)
        is_candidate = (offers != infinity) & ~self.column_in_supply
        is_candidate[:, 0] = False
        # Leave infinity out of the subtraction: a huge integer cannot be taken from a float.
        finite_offers = np.where(is_candidate, offers, 0)
        reduced = np.where(is_candidate, finite_offers - self.v, infinity)

        best_column = reduced.argmin(axis=1)
        least = reduced[self.times, best_column]
        best_offer = offers[self.times, best_column]
        tied_columns = reduced == least[:, None]
        tied_rows = problem.cost.T[best_column] - self.u == best_offer[:, None]
        tied_rows &= problem.allowed.T[best_column] & self.row_in_supply
        return Least(least, (tied_rows.sum(axis=1) > 1) | (tied_columns.sum(axis=1) > 1))

    def _best_offers(self, infinity: float) -> Array:
        """For each column j, the least c(i,j) - u(i) over the allowed arcs from rows of F^S.

        Where the rows of F^S are those of the state before and some more, only the new are read.
        """
        problem = self.problem
        supply = self.row_in_supply
        changed = self.changed.rows
        disturbs_supply = np.asarray((changed & supply[:-1]).any(axis=1))
        offers = np.empty_like(self.v)
        for t in range(len(self)):
            only_grew = t > 0 and not disturbs_supply[t - 1]
            unread = changed[t - 1] & supply[t] if only_grew else supply[t]
            (rows,) = unread.nonzero()
            row_offers = problem.cost.take(rows, axis=0) - self.u[t].take(rows)[:, None]
            allowed = True if problem.is_full else problem.allowed[rows]
            np.minimum.reduce(row_offers, initial=infinity, where=allowed, out=offers[t])
            if only_grew:
                np.minimum(offers[t], offers[t - 1], out=offers[t])
        return offers


def flagged_in_chunks(flags: Array, width: int) -> Iterator[tuple[Array, Array]]:
    """Yield the times and the nodes of the flags that are set.

    They come few enough at a time that `width` numbers for each make an array of about CHUNK.
    """
    times, nodes = flags.nonzero()
    size = CHUNK // width + 1
    for begin in range(0, len(times), size):
        yield times[begin : begin + size], nodes[begin : begin + size]


def flag_array(sets: Sequence[Collection[int]], size: int) -> Array:
    """Turn a set of indices from 0, for each time, into flags counted from 1."""
    counts = [len(members) for members in sets]
    indices = np.fromiter(chain.from_iterable(sets), np.int64, sum(counts))
    if len(indices) and (indices.min() < 0 or indices.max() >= size):
        raise IndexError(f"{sorted(set(indices.tolist()))} are not all from 0 to {size - 1}")
    times = np.repeat(np.arange(len(sets)), counts)
    flags = np.zeros((len(sets), size + 1), dtype=bool)
    flags[times, indices + 1] = True
    return flags


@lru_cache(maxsize=8)
def _counted_from_1(size: int) -> dict[int | None, int]:
    return {None: 0} | {index: index + 1 for index in range(size)}


def _parent_array(parents_by_time: Sequence[Sequence[int | None]], size: int) -> Array:
    """Turn each time's parents, which are None or below `size`, into numbers counted from 1.

    This runs for every node of every state, so the loop over the nodes is left to itemgetter and
    struct. Given a single key, itemgetter would return no tuple; so each time begins with two
    Nones, of which one becomes the unused entry 0 and the other is dropped.
    """
    renumbered = _counted_from_1(size)
    pack = struct.Struct(f"{len(parents_by_time[0]) + 2}q").pack
    packed: list[bytes] = []
    previous = None
    for parents in parents_by_time:
        if parents == previous:
            packed.append(packed[-1])
            continue
        try:
            packed.append(pack(*itemgetter(None, None, *parents)(renumbered)))
        except KeyError:
            raise IndexError(f"a parent is not from 0 to {size - 1}") from None
        previous = parents
    array = np.frombuffer(b"".join(packed), np.int64).reshape(len(parents_by_time), -1)
    return array[:, 1:].copy()


def _number_array(numbers_by_time: Sequence[Sequence[Term]], *, try_int64: bool) -> Array:
    """Return int64 if that is wanted and leaves room for sums; else an array of exact numbers."""
    if try_int64:
        # struct refuses a fraction or a huge integer, which numpy might round.
        pack = struct.Struct(f"{len(numbers_by_time[0])}q").pack
        with suppress(struct.error):
            packed = b"".join(pack(*numbers) for numbers in numbers_by_time)
            array = np.frombuffer(packed, np.int64).reshape(len(numbers_by_time), -1)
            if array.min() > -INT_ROOM and array.max() < INT_ROOM:
                return array
    return np.array(numbers_by_time, dtype=object)
