"""The arcs that can enter next in a run that is to reach the pivot bound, up to relabelling.

Sequences that differ only in how rows and columns are numbered count as one. Each class is
represented by the sequence in which every row begins under column 1, and a row or column that has
not been used before is always the lowest such.
"""

from proofs.model.paper import Cell
from solver.forest import Forest
from solver.starts import BALINSKI, DUAL_FOREST

PivotSequence = tuple[Cell, ...]  # the entering arcs, counted from 1


def worst_case_moves(forest: Forest, so_far: PivotSequence, start: str = DUAL_FOREST) -> list[Cell]:
    """The arcs that keep this stage as long as it can be, and leave the next one the same chance.

    `forest` is the state after the pivots `so_far`.
    """
    columns = _columns_that_may_enter(forest)
    rows = _rows_that_may_enter(forest, so_far, start)
    return [(row + 1, column + 1) for row in rows for column in columns]


def _columns_that_may_enter(forest: Forest) -> list[int]:
    """Each pivot must take just one column from F^D, and an isolated column must come last."""
    demand = forest.demand_columns()
    occupied = [column for column in demand if not forest.is_isolated(column)]
    if not occupied:
        return demand[:1]  # isolated columns are all alike
    # The subtree of a leaf is the column itself and its one row.
    return [column for column in occupied if len(forest.subtree(forest.m + column)) == 2]


def _rows_that_may_enter(forest: Forest, so_far: PivotSequence, start: str) -> list[int]:
    """The rows of F^S from which the next arc may enter.

    Before the final stage, the columns that join F^S must all hang in one branch below the root.
    That is because only the branch that holds a stage's last row returns to F^D, and the next stage
    needs every column back.
    """
    first_in_play = 1 if start == BALINSKI else 0  # that start treats the first row specially
    # `so_far` counts from 1 and the forest from 0, so the highest row used names the next one.
    lowest_unused = max((row for row, _ in so_far), default=first_in_play)
    rows = [row for row in forest.supply_rows() if row <= lowest_unused]
    # A branch has grown if it is more than one childless row directly under the root.
    on_grown_branch = [
        row for row in rows if forest.children[row] or len(forest.path_to_root(row)) > 2
    ]
    if on_grown_branch and forest.stages_left() > 1:
        return on_grown_branch
    return rows
