"""A matrix and a state as arrays counted from 1, so that the proved formulas apply unchanged."""

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property

import numpy as np

from proofs import statements as s
from proofs.logic import Term
from solver import State
from solver.costs import INT_ROOM, Array, Costs


class Problem:
    def __init__(self, costs: Costs, start: str) -> None:
        self.m, self.n = costs.shape
        self.simple, self.first_row = start == "simple-forest", 1 + (start == "balinski")
        self.allowed = np.zeros((self.m + 1, self.n + 1), dtype=bool)
        self.cost = np.zeros(self.allowed.shape, dtype=costs.array.dtype)
        self.allowed[1:, 1:] = costs.array != costs.infinity
        self.cost[1:, 1:] = np.where(self.allowed[1:, 1:], costs.array, 0)
        self.rows = np.arange(self.first_row, self.m + 1)  # those in play
        self.columns = np.arange(1, self.n + 1)

    def c(self, row: Term, column: Term) -> Term:
        entries = self.cost[row, column]
        return entries.item() if isinstance(entries, np.generic) else entries

    def is_in_cone(self) -> bool:
        """Whether the characterisation says that the dual forest start follows X."""
        n, i, j = self.n, self.columns[:, None], self.columns
        if self.m != n or n < 2 or not self.allowed[1:, 1:].all():
            return False
        shaped = (self.c(i, j) == s.shape8(self.c, self.cost[n:, n], n)(i, j)).all()
        return bool(shaped) and all(x.holds(self.c, n, i, j).all() for x in s.CONE)


class View:
    """In `parent` and `root`, row i is node i and column j is node m + j."""

    def __init__(self, problem: Problem, state: State, delta: Term) -> None:
        m, n = self.m, self.n = problem.m, problem.n
        if [len(x) for x in (state.row_parent, state.u, state.column_parent, state.v)] != [
            m,
            m,
            n,
            n,
        ]:
            raise IndexError(f"the state is not that of a {m} by {n} matrix")
        self.row_parent, self.column_parent = (
            _parents(state.row_parent, n),
            _parents(state.column_parent, m),
        )
        self.row_in_supply, self.column_in_supply = (
            mask(state.supply.rows, m),
            mask(state.supply.columns, n),
        )
        numbers = _numbers([0, *state.u, 0, *state.v, delta or 0], like=problem.cost)
        self.u, self.v = numbers[: m + 1], numbers[m + 1 : -1]
        self.children = np.bincount(self.row_parent, minlength=n + 1)
        self.occupied = int(np.count_nonzero(self.children[1:]))
        self.snapshot = s.Snapshot(
            self.row_parent.__getitem__,
            self.column_parent.__getitem__,
            lambda column: self.children[column] > 0,
            lambda column: self.children[column] > 1,
            self.row_in_supply.__getitem__,
            self.column_in_supply.__getitem__,
            self.u.__getitem__,
            self.v.__getitem__,
            delta,
        )

    @cached_property
    def parent(self) -> Array:
        """A root is its own parent."""
        above_rows = np.where(self.row_parent > 0, self.row_parent + self.m, 0)
        parent = np.concatenate([above_rows, self.column_parent[1:]])
        return np.where(parent > 0, parent, np.arange(len(parent)))

    def root(self, cut: int = 0) -> Array:
        """Each node's root, once node `cut` is cut from its parent. On a cycle, no true root."""
        root = self.parent.copy()
        root[cut] = cut
        for _ in range(len(root).bit_length()):
            root = root[root]
        return root

    def arcs(self) -> Array:
        """The forest's arcs, each packed as row * (n + 1) + column."""
        rows, columns = np.flatnonzero(self.row_parent), np.flatnonzero(self.column_parent)
        width = self.n + 1
        return np.concatenate(
            [rows * width + self.row_parent[rows], self.column_parent[columns] * width + columns]
        )


def mask(members: Collection[int], size: int) -> Array:
    indices = np.fromiter(members, np.int64, len(members))
    if ((indices < 0) | (indices >= size)).any():
        raise IndexError(f"{sorted(members)} are not all from 0 to {size - 1}")
    flags = np.zeros(size + 1, dtype=bool)
    flags[indices + 1] = True
    return flags


def _parents(parents: Iterable[int | None], size: int) -> Array:
    array: Array = np.array([-1, *(-1 if x is None else x for x in parents)]) + 1
    if array.min() < 0 or array.max() > size:
        raise IndexError(f"a parent is not from 0 to {size - 1}")
    return array


def _numbers(values: Sequence[Term], like: Array) -> Array:
    """int64 if the costs are, and these cannot overflow it; otherwise Python's exact numbers."""
    array = np.array(values)
    if array.dtype == like.dtype == np.int64 and array.min() > -INT_ROOM and array.max() < INT_ROOM:
        return array
    return np.array(values, dtype=object)
