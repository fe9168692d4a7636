"""The immutable values that the solver hands out."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

Arc = tuple[int, int]  # (row, column)
Number = Any  # int, Fraction or float; in the proofs, a symbolic term


class Nodes(NamedTuple):
    """A set of rows and columns, such as T* or F^S."""

    rows: frozenset[int]
    columns: frozenset[int]


@dataclass(frozen=True)
class State:
    """A forest with its duals. A root's parent is None; F^D is whatever `supply` leaves out."""

    row_parent: tuple[int | None, ...]
    column_parent: tuple[int | None, ...]
    u: tuple[Number, ...]
    v: tuple[Number, ...]
    supply: Nodes

    def transposed(self) -> "State":
        supply = Nodes(self.supply.columns, self.supply.rows)
        return State(self.column_parent, self.row_parent, self.v, self.u, supply)


@dataclass(frozen=True)
class Pivot:
    """One iteration of Algorithm 1."""

    entering: Arc
    delta: Number
    leaving: Arc | None  # None when T* was a whole tree
    cut_off: Nodes  # T*
    stage: int  # the stages left, this one included; the paper's k
    iteration: int  # counts up from 1 within the stage
    tie: bool  # another arc had the same reduced cost
    state: State | None = None  # after the pivot

    def transposed(self) -> "Pivot":
        return replace(
            self,
            entering=self.entering[::-1],
            leaving=self.leaving and self.leaving[::-1],
            cut_off=Nodes(self.cut_off.columns, self.cut_off.rows),
            state=self.state and self.state.transposed(),
        )


@dataclass(frozen=True)
class Solution:
    """Row `rows[k]` takes column `columns[k]`. The duals sum to the objective.

    u_i + v_j <= c_ij on every allowed arc (>= when maximising), with equality on the assignment.
    """

    rows: tuple[int, ...]
    columns: tuple[int, ...]
    objective: Number
    u: tuple[Number, ...]
    v: tuple[Number, ...]
    pivots: int


class InfeasibleError(ValueError):
    """Every allowed arc of `rows` ends in `columns`, which are fewer (Hall's condition fails).

    In a matrix with more rows than columns, the two swap roles.
    """

    def __init__(self, rows: Iterable[int], columns: Iterable[int]) -> None:
        self.rows, self.columns = tuple(sorted(rows)), tuple(sorted(columns))
        super().__init__(self.rows, self.columns)

    def __str__(self) -> str:
        rows, columns = f"rows {list(self.rows)}", f"columns {list(self.columns)}"
        many, few = (rows, columns) if len(self.rows) > len(self.columns) else (columns, rows)
        return f"cost matrix is infeasible: {many} can use only {few}"
