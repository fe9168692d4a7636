"""The forest and one pivot, given its entering arc: lines 4 to 14 of Algorithm 1.

The forest has two sides: F^S, the supply side, and F^D, the demand side. A pivot brings in an arc
from row g of F^S to column h of F^D, and moves the subtree T* (`cut_off`) to the other side. A
column is isolated if it has no child. A stage is the pivots up to one whose h is isolated.

Numbers are only added and subtracted here, never compared, so the proofs can pass in symbols.
"""

from collections.abc import Iterable, Sequence

from solver.records import Arc, Nodes, Number, State


class Forest:
    """Row i is node i, and column j is node m + j.

    Every column but a root has exactly one child. F^S holds the trees that have a row to spare:
    those whose root is a column with two or more children, or a row.
    """

    def __init__(
        self,
        u: Sequence[Number],
        v: Sequence[Number],
        row_parent: Sequence[int | None],
        held_out: int | None = None,
    ) -> None:
        self.u, self.v = list(u), list(v)
        self.m, self.n = len(u), len(v)
        self.held_out = held_out  # the row that Balinski's start keeps out of every tree
        self.parent: list[int | None] = [None] * (self.m + self.n)
        self.children: list[set[int]] = [set() for _ in self.parent]
        for row, column in enumerate(row_parent):
            if column is not None:
                self.hang(row, under=self.m + column)
        self.supply: set[int] = set()
        for root, parent in enumerate(self.parent):
            if parent is None and self.has_row_to_spare(root):
                self.supply.update(self.subtree(root))

    def has_row_to_spare(self, root: int) -> bool:
        # The paper prints d(j) >= 1, where d counts a column's children. That would leave
        # [[0, 1], [1, 0]] with no entering arc.
        return root != self.held_out if root < self.m else len(self.children[root]) >= 2

    def is_isolated(self, column: int) -> bool:
        return not self.children[self.m + column]

    def stages_left(self) -> int:
        """Each stage gives one isolated column a child, until every row has its own column."""
        stages = self.m - (self.held_out is not None)
        for column in range(self.n):
            if not self.is_isolated(column):
                stages -= 1
        return stages

    def pivot(self, g: int, h: int, delta: Number) -> tuple[Arc | None, Nodes]:
        """Bring in the arc (g, h), whose reduced cost is delta. Return the leaving arc and T*."""
        step = self.end_stage if self.is_isolated(h) else self.grow
        leaving, cut_off = step(g, self.m + h, delta)
        return leaving, self.nodes(cut_off)

    def grow(self, g: int, h: int, delta: Number) -> tuple[Arc | None, list[int]]:
        """The column at node h has a child: its subtree moves under g and joins F^S."""
        leaving = self.cut(h)
        cut_off = self.subtree(h)
        self.hang(h, under=g)
        self.shift(cut_off, q=-delta)
        self.supply.update(cut_off)
        return leaving, cut_off

    def end_stage(self, g: int, h: int, delta: Number) -> tuple[Arc | None, list[int]]:
        """The column at node h is isolated: the branch that holds g moves under h, into F^D."""
        path = self.path_to_root(g)
        root = path.pop() if path[-1] >= self.m else None  # a tree rooted at a row moves whole
        leaving = self.cut(path[-1])
        cut_off = self.subtree(path[-1])
        for node, new_parent in zip(path, [h, *path], strict=False):
            self.cut(node)
            self.hang(node, under=new_parent)
        self.shift(cut_off, q=delta)
        self.supply.difference_update(cut_off)
        if root is not None and not self.has_row_to_spare(root):
            self.retire(self.subtree(root), delta)
        return leaving, cut_off

    def retire(self, remainder: list[int], delta: Number) -> None:
        """A tree with no row to spare joins F^D. The paper omits its shift, which is needed."""
        self.shift(remainder, q=delta)
        self.supply.difference_update(remainder)

    def shift(self, nodes: Iterable[int], q: Number) -> None:
        """Lines 11 and 12: reduced costs fall by q along these rows, and rise on these columns."""
        for node in nodes:
            if node < self.m:
                self.u[node] = self.u[node] + q
            else:
                self.v[node - self.m] = self.v[node - self.m] - q

    def hang(self, node: int, under: int) -> None:
        self.parent[node] = under
        self.children[under].add(node)

    def cut(self, node: int) -> Arc | None:
        """Remove the arc from a node to its parent, if it has one, and return it."""
        parent, self.parent[node] = self.parent[node], None
        if parent is None:
            return None
        self.children[parent].remove(node)
        return min(node, parent), max(node, parent) - self.m

    def subtree(self, top: int) -> list[int]:
        nodes = [top]
        for node in nodes:
            nodes.extend(self.children[node])
        return nodes

    def path_to_root(self, node: int) -> list[int]:
        path = [node]
        while (parent := self.parent[path[-1]]) is not None:
            path.append(parent)
        return path

    def supply_rows(self) -> list[int]:
        return [row for row in range(self.m) if row in self.supply]

    def demand_columns(self) -> list[int]:
        return [column for column in range(self.n) if self.m + column not in self.supply]

    def nodes(self, nodes: Iterable[int]) -> Nodes:
        m = self.m
        return Nodes(
            frozenset(x for x in nodes if x < m), frozenset(x - m for x in nodes if x >= m)
        )

    def row_parents(self) -> tuple[int | None, ...]:
        return tuple(None if node is None else node - self.m for node in self.parent[: self.m])

    def state(self) -> State:
        column_parent, supply = tuple(self.parent[self.m :]), self.nodes(self.supply)
        return State(self.row_parents(), column_parent, tuple(self.u), tuple(self.v), supply)
