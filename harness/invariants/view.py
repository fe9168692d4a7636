"""A matrix and its states as arrays counted from 1, so that the proved formulas apply unchanged.

A View holds consecutive states, one in each line of its arrays, and a formula is applied to all of
them in one call.
"""

import math
import struct
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from itertools import chain
from operator import itemgetter

import numpy as np

from proofs.model import paper as s
from proofs.model.logic import Term
from solver import State
from solver.inputs.costs import INT_ROOM, Array, Costs
from solver.inputs.sparse import SparseCosts

MAX_CELLS = 15_000**2
CHUNK = 2**16  # entries of an array that is still quick to work on


def check_size(*shape: int) -> None:
    if math.prod(shape) > MAX_CELLS:
        raise ValueError(
            f"the invariants are checked on the full matrix, and {' by '.join(map(str, shape))} "
            f"is past the limit of {MAX_CELLS:,} entries"
        )


class Problem:
    def __init__(self, costs: Costs, start: str) -> None:
        self.m, self.n = m, n = costs.shape
        self.simple, self.first_row = start == "simple-forest", 1 + (start == "balinski")
        if isinstance(costs, SparseCosts):
            check_size(m, n)
        self.allowed = np.zeros((m + 1, n + 1), dtype=bool)
        self.cost = np.zeros(self.allowed.shape, dtype=costs.array.dtype)
        at = (costs.rows, costs.columns) if isinstance(costs, SparseCosts) else np.s_[:, :]
        self.allowed[1:, 1:][at] = allowed = costs.allowed()
        self.cost[1:, 1:][at] = np.where(allowed, costs.array, 0)
        self.is_full = bool(self.allowed[1:, 1:].all())
        self.rows = np.arange(self.first_row, m + 1)  # those in play
        self.columns = np.arange(1, n + 1)

    def c(self, row: Term, column: Term) -> Term:
        entries = self.cost.take(row * (self.n + 1) + column)
        return entries.item() if isinstance(entries, np.generic) else entries

    def is_in_cone(self) -> bool:
        """Whether the characterisation says that the dual forest start follows X."""
        n, i, j = self.n, self.columns[:, None], self.columns
        if self.m != n or n < 2 or not self.is_full:
            return False
        shaped = (self.c(i, j) == s.shape8(self.c, self.cost[n:, n], n)(i, j)).all()
        return bool(shaped) and all(x.holds(self.c, n, i, j).all() for x in s.CONE)


@dataclass
class View:
    """In `parent` and `root`, row i is node i and column j is node m + j."""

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
        m, n = problem.m, problem.n
        for state in states:
            sizes = map(len, (state.row_parent, state.u, state.column_parent, state.v))
            if tuple(sizes) != (m, m, n, n):
                raise IndexError(f"the state is not that of a {m} by {n} matrix")
        lines = [(0, *x.u, 0, *x.v, delta or 0) for x, delta in zip(states, deltas, strict=True)]
        numbers = _numbers(lines, like=problem.cost)
        return cls(
            problem,
            _parents([x.row_parent for x in states], n),
            _parents([x.column_parent for x in states], m),
            masks([x.supply.rows for x in states], m),
            masks([x.supply.columns for x in states], n),
            numbers[:, : m + 1].copy(),
            numbers[:, m + 1 : -1].copy(),
            numbers[:, -1],
            np.array([delta is not None for delta in deltas]),
        )

    def __len__(self) -> int:
        return len(self.delta)

    def __getitem__(self, times: slice) -> "View":
        part = View(self.problem, *(getattr(self, x.name)[times] for x in fields(self)[1:]))
        part.children, part.parent = self.children[times], self.parent[times]
        if len(part) > 1:  # the parts of a long run overlap, so they share this too
            part.least = self.least[0][times], self.least[1][times]
        return part

    @cached_property
    def times(self) -> Array:
        return np.arange(len(self))

    @cached_property
    def children(self) -> Array:
        places = self.row_parent + self.times[:, None] * self.v.shape[1]
        return np.bincount(places.ravel(), minlength=self.v.size).reshape(self.v.shape)

    @cached_property
    def occupied(self) -> Array:
        return np.asarray(np.count_nonzero(self.children[:, 1:], axis=1))

    def snapshot(self, times: Array | None = None) -> s.Snapshot:
        """Of all states, or of these. Each function answers with a line for each state."""
        first = (self.times if times is None else times)[:, None]

        def reader(array: Array) -> s.Vector:
            def read(index: Array) -> Array:
                if index is self.problem.rows or index is self.problem.columns:  # a quicker way
                    return array[
                        slice(None) if times is None else times, array.shape[1] - len(index) :
                    ]
                return np.asarray(array.take(first * array.shape[1] + index))

            return read

        children = reader(self.children)
        return s.Snapshot(
            reader(self.row_parent),
            reader(self.column_parent),
            lambda column: children(column) > 0,
            lambda column: children(column) > 1,
            reader(self.row_in_supply),
            reader(self.column_in_supply),
            reader(self.u),
            reader(self.v),
            self.delta[first],
        )

    @cached_property
    def parent(self) -> Array:
        """A root is its own parent."""
        above_rows = np.where(self.row_parent > 0, self.row_parent + self.problem.m, 0)
        parent = np.hstack([above_rows, self.column_parent[:, 1:]])
        return np.where(parent > 0, parent, np.arange(parent.shape[1]))

    def root(self, cut: Array | int = 0) -> Array:
        """Each node's root, once node `cut` is cut from its parent. On a cycle, no true root."""
        first = self.times[:, None] * self.parent.shape[1]
        root = self.parent + first
        root[self.times, cut] = first[:, 0] + cut
        for _ in range(root.shape[1].bit_length()):
            root, last = root.take(root), root
            if (root == last).all():
                break
        return np.asarray(root - first)

    def arcs(self) -> Array:
        """Each node's arc to its parent, packed as row * (n + 1) + column; or 0."""
        width, rows, columns = self.problem.n + 1, self.row_parent, self.column_parent
        of_rows = (np.arange(rows.shape[1]) * width + rows) * (rows > 0)
        return np.hstack([of_rows, (columns * width + np.arange(width)) * (columns > 0)])

    @cached_property
    def changed(self) -> tuple[Array, Array]:
        """The rows, and the columns, whose dual or side is not that of the state before."""
        rows, columns = (
            (duals[1:] != duals[:-1]) | (sides[1:] != sides[:-1])
            for duals, sides in ((self.u, self.row_in_supply), (self.v, self.column_in_supply))
        )
        return rows, columns

    @cached_property
    def least(self) -> tuple[Array, Array]:
        """The least reduced cost from F^S to F^D, and whether several arcs have it.

        Where F^S's rows are those of the state before, and more, only the new ones are read.
        """
        problem, supply, changed = self.problem, self.row_in_supply, self.changed[0]
        none = math.inf if self.u.dtype == object else 4 * INT_ROOM
        offers = np.empty_like(self.v)  # each column's least c_ij - u_i over F^S
        only_grows = ~np.append(True, (changed & supply[:-1]).any(axis=1))
        for t, grows in enumerate(only_grows.tolist()):
            (rows,) = (changed[t - 1] & supply[t] if grows else supply[t]).nonzero()
            lines = problem.cost.take(rows, axis=0) - self.u[t].take(rows)[:, None]
            allowed = problem.is_full or problem.allowed[rows]
            np.minimum.reduce(lines, initial=none, where=allowed, out=offers[t])
            if grows:
                np.minimum(offers[t], offers[t - 1], out=offers[t])
        offered = (offers != none) & ~self.column_in_supply
        offered[:, 0] = False  # no column is counted 0
        reduced = np.where(offered, np.where(offered, offers, 0) - self.v, none)
        j = reduced.argmin(axis=1)
        least, offer = reduced[self.times, j], offers[self.times, j]
        bidders = (problem.cost.T[j] - self.u == offer[:, None]) & problem.allowed.T[j] & supply
        return least, (bidders.sum(axis=1) > 1) | ((reduced == least[:, None]).sum(axis=1) > 1)


def pairs(flags: Array, width: int) -> Iterator[tuple[Array, Array]]:
    """The two indices of each flag that is set, few enough at a time for a line of `width` each."""
    (times, nodes), step = flags.nonzero(), CHUNK // width + 1
    for k in range(0, len(times), step):
        yield times[k : k + step], nodes[k : k + step]


def masks(sets: Sequence[Collection[int]], size: int) -> Array:
    counts = [len(members) for members in sets]
    indices = np.fromiter(chain.from_iterable(sets), np.int64, sum(counts))
    if len(indices) and not 0 <= indices.min() <= indices.max() < size:
        raise IndexError(f"{sorted(set(indices.tolist()))} are not all from 0 to {size - 1}")
    flags = np.zeros((len(sets), size + 1), dtype=bool)
    flags[np.repeat(np.arange(len(sets)), counts), indices + 1] = True
    return flags


@lru_cache(maxsize=8)
def _counted_from_1(size: int) -> dict[int | None, int]:
    return {x: k for k, x in enumerate([None, *range(size)])}


def _parents(lines: Sequence[Sequence[int | None]], size: int) -> Array:
    pack, packed, last = struct.Struct(f"{len(lines[0]) + 2}q").pack, [b""], None
    try:
        for line in lines:
            look_up = line != last and itemgetter(None, None, *line)  # of two, it gives a tuple
            packed.append(pack(*look_up(_counted_from_1(size))) if look_up else packed[-1])
            last = line
    except KeyError:
        raise IndexError(f"a parent is not from 0 to {size - 1}") from None
    return np.frombuffer(b"".join(packed), np.int64).reshape(len(lines), -1)[:, 1:].copy()


def _numbers(lines: Sequence[Sequence[Term]], like: Array) -> Array:
    """int64 if the costs are, and these cannot overflow it; otherwise Python's exact numbers."""
    pack = struct.Struct(f"{len(lines[0])}q").pack  # which, unlike numpy, never rounds
    try:
        array = np.frombuffer(b"".join(pack(*line) for line in lines), np.int64)
        if like.dtype == np.int64 and array.min() > -INT_ROOM and array.max() < INT_ROOM:
            return array.reshape(len(lines), -1)
    except struct.error:
        pass
    return np.array(lines, dtype=object)
