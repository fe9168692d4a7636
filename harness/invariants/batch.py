"""Consecutive pivots with the states around them, as arrays for the checks to read.

As in a View, rows and columns count from 1, and the first axis of each array is the time t. Pivot t
leads from state t of `before` to state t of `after`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harness.invariants.view import NodeFlags, Problem, View, flag_array
from proofs.model.paper import next_in_x
from solver import Pivot

NO_ARC = (0, 0)  # the leaving arc of a pivot in which none leaves


class Numbering(NamedTuple):
    """Where a pivot stands in its run, by the checker's own count."""

    in_run: int
    in_stage: int
    arc_of_x: tuple[int, int]  # the arc that enters here, if the run follows X

    def following(self, *, ends_stage: bool) -> "Numbering":
        in_stage = 1 if ends_stage else self.in_stage + 1
        return Numbering(self.in_run + 1, in_stage, next_in_x(*self.arc_of_x))


FIRST_PIVOT = Numbering(in_run=1, in_stage=1, arc_of_x=(1, 2))


class Batch:
    """Holds k pivots and the k + 1 states around them. `first` numbers the first pivot.

    Raises IndexError if a record names a row or a column that the matrix does not have.
    """

    def __init__(self, pivots: Sequence[Pivot], states: View, first: Numbering) -> None:
        self.problem = problem = states.problem
        self.pivots = pivots
        self.before = states[:-1]
        self.after = states[1:]

        # What the records say. The entering arc is (g, h), as in the paper.
        self.g, self.h = np.array([pivot.entering for pivot in pivots]).T + 1
        self.cut_off = NodeFlags(
            rows=flag_array([pivot.cut_off.rows for pivot in pivots], problem.m),
            columns=flag_array([pivot.cut_off.columns for pivot in pivots], problem.n),
        )
        self.leaving = np.array([_leaving_arc(problem, pivot) for pivot in pivots])

        # What the checker works out for itself.
        self.ends_stage = self.before.child_count[self.before.times, self.h] == 0
        numberings = [first]
        for ends_stage in self.ends_stage.tolist():
            numberings.append(numberings[-1].following(ends_stage=ends_stage))
        self.next_numbering = numberings.pop()
        self.number_in_run = np.array([numbering.in_run for numbering in numberings])
        self.number_in_stage = np.array([numbering.in_stage for numbering in numberings])
        self.arc_of_x = np.array([numbering.arc_of_x for numbering in numberings])


def _leaving_arc(problem: Problem, pivot: Pivot) -> tuple[int, int]:
    if pivot.leaving is None:
        return NO_ARC
    row, column = pivot.leaving
    arc = (row + 1, column + 1)
    if not (0 <= row < problem.m and 0 <= column < problem.n):
        raise IndexError(f"the leaving arc {arc} is outside it")
    return arc
