"""One function for each invariant. Each yields (expected, actual) wherever it is broken."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harness.invariants.view import Problem, View, mask
from proofs import statements as s
from proofs.logic import Term
from solver import Pivot
from solver.costs import Array

Faults = Iterator[tuple[str, str]]


@dataclass
class Step:
    """A pivot in its context. `count` and `iteration` are the checker's own, not the record's."""

    problem: Problem
    before: View
    after: View
    pivot: Pivot
    count: int
    iteration: int
    due: s.Cell  # the arc of X at this count

    def __post_init__(self) -> None:
        self.g, self.h = self.pivot.entering[0] + 1, self.pivot.entering[1] + 1
        self.ends_stage = bool(self.before.children[self.h] == 0)
        self.row_cut = mask(self.pivot.cut_off.rows, self.problem.m)
        self.column_cut = mask(self.pivot.cut_off.columns, self.problem.n)
        leaving = self.pivot.leaving
        self.leaving = None if leaving is None else (leaving[0] + 1, leaving[1] + 1)

    @cached_property
    def least(self) -> tuple[Term, int]:
        """The least reduced cost from F^S to F^D before the pivot, and how many arcs have it."""
        problem, before = self.problem, self.before
        rows, columns = np.flatnonzero(before.row_in_supply), ~before.column_in_supply
        reduced = before.snapshot.reduced(problem.cost[rows], rows[:, None], slice(None))
        offered = reduced[problem.allowed[rows] & columns]
        least = offered.min()
        return least, int(np.count_nonzero(offered == least))


def _nodes(rows: Array, columns: Array) -> str:
    return f"rows {np.flatnonzero(rows).tolist()}, columns {np.flatnonzero(columns).tolist()}"


def _same_nodes(name: str, expected: tuple[Array, Array], actual: tuple[Array, Array]) -> Faults:
    if not all(map(np.array_equal, expected, actual)):
        yield f"{name} = {_nodes(*expected)}", _nodes(*actual)


def _flags(indices: Array, holds: Array, size: int) -> Array:
    flags = np.zeros(size + 1, dtype=bool)
    flags[indices] = holds
    return flags


# ---- Of any state


def dual_feasibility(problem: Problem, view: View) -> Faults:
    state, block = view.snapshot, np.s_[problem.first_row :, 1:]
    if state.delta is None:  # the simple forest has no delta before its first pivot
        return
    holds = s.dual_feasible(state, problem.cost[block], problem.rows[:, None], problem.columns)
    if not holds.all():
        for i, j in np.argwhere(problem.allowed[block] & ~holds)[:1] + np.array(
            [problem.first_row, 1]
        ):
            shifted = problem.c(i, j) - state.shifted_u(i) - state.shifted_v(j)
            yield f"shifted s({i},{j}) >= 0", str(shifted)


def tight_arcs(problem: Problem, view: View) -> Faults:
    rows = problem.rows[~s.row_arc_tight(view.snapshot, problem.c, problem.rows)]
    columns = problem.columns[~s.column_arc_tight(view.snapshot, problem.c, problem.columns)]
    for i, j in [
        *((i, view.row_parent[i]) for i in rows),
        *((view.column_parent[j], j) for j in columns),
    ]:
        yield f"s({i},{j}) = 0 on a forest arc", str(view.snapshot.reduced(problem.c(i, j), i, j))


def forest_shape(problem: Problem, view: View) -> Faults:
    root = view.root()
    if (view.parent[root] != root).any():
        yield "no cycle", "a cycle"
    for j in problem.columns[~s.degree_fits(view.snapshot, problem.columns)]:
        yield f"one child under column {j}, which has a parent", str(view.children[j])
    if not problem.simple:
        for i in problem.rows[view.row_parent[problem.rows] == 0]:
            yield f"a parent for row {i}", "none"
    if not problem.allowed.flat[view.arcs()].all():
        yield "allowed arcs only", "a forbidden arc"


def partition(problem: Problem, view: View) -> Faults:
    rows = _flags(problem.rows, s.row_side(view.snapshot, problem.rows), problem.m)
    columns = _flags(problem.columns, s.column_side(view.snapshot, problem.columns), problem.n)
    yield from _same_nodes("F^S", (rows, columns), (view.row_in_supply, view.column_in_supply))


# ---- Of any pivot


def entering_arc(step: Step) -> Faults:
    least, arcs = step.least
    own = step.before.snapshot.reduced(step.problem.c(step.g, step.h), step.g, step.h)
    if not own == least == step.pivot.delta:
        yield (
            f"delta = {least}, the least by (6)",
            f"delta = {step.pivot.delta}, s({step.g},{step.h}) = {own}",
        )
    elif step.pivot.tie != (arcs > 1):
        yield f"tie = {arcs > 1}", f"tie = {step.pivot.tie}"


def delta_rises(step: Step) -> Faults:
    previous = step.before.snapshot.delta
    if previous is not None and step.pivot.delta < previous:
        yield f"delta >= {previous}", str(step.pivot.delta)


def leaving_arc(step: Step) -> Faults:
    before, m, width = step.before, step.problem.m, step.problem.n + 1
    if step.ends_stage:
        root, top = before.root()[step.g], step.g
        while root > m and before.parent[top] != root:
            top = before.parent[top]
        expected = (int(top), int(root) - m) if root > m else None
    else:
        expected = (
            (int(before.column_parent[step.h]), step.h) if before.column_parent[step.h] else None
        )
    if step.leaving != expected:
        yield f"{expected} leaves", f"{step.leaving} leaves"
    arcs = np.append(before.arcs(), step.g * width + step.h)
    arcs = arcs[arcs != (step.leaving[0] * width + step.leaving[1] if step.leaving else 0)]
    if not np.array_equal(np.sort(arcs), np.sort(step.after.arcs())):
        changed = [divmod(int(x), width) for x in np.setxor1d(arcs, step.after.arcs())]
        yield (
            "the old forest, plus the entering arc, less the leaving arc",
            f"it differs at {changed}",
        )


def cut_off(step: Step) -> Faults:
    before, m = step.before, step.problem.m
    if step.leaving is None:
        root = before.root()
        really = root == root[step.g if step.ends_stage else m + step.h]
    else:
        row, column = step.leaving
        top = row if before.row_parent[row] == column else m + column
        really = before.root(cut=top) == top
    yield from _same_nodes(
        "T*", (really[: m + 1], np.append(False, really[m + 1 :])), (step.row_cut, step.column_cut)
    )


def stage_bound(step: Step) -> Faults:
    expected = len(step.problem.rows) - step.before.occupied, step.iteration
    if (step.pivot.stage, step.pivot.iteration) != expected:
        yield f"(stage, iteration) = {expected}", str((step.pivot.stage, step.pivot.iteration))
    if step.iteration > (most := s.longest_stage(step.before.occupied, step.problem.simple)):
        yield f"at most {most} pivots in this stage", str(step.iteration)


def total_bound(step: Step) -> Faults:
    if step.count > (most := s.twice_most_pivots(len(step.problem.rows), step.problem.simple) // 2):
        yield f"at most {most} pivots", str(step.count)


# ---- Of a run that follows X


def sequence_x(step: Step) -> Faults:
    if (step.g, step.h) != step.due:
        yield f"{step.due} enters", f"{(step.g, step.h)} enters"


def lemma1(step: Step) -> Faults:
    problem = step.problem
    rows = _flags(problem.rows, s.lemma1_row(*step.due, problem.rows), problem.m)
    columns = _flags(problem.columns, s.lemma1_column(*step.due, problem.columns), problem.n)
    yield from _same_nodes("T*", (rows, columns), (step.row_cut, step.column_cut))


def lemma2(step: Step) -> Faults:
    problem, (i, j) = step.problem, s.next_in_x(*step.due)
    if i < problem.n:  # the lemma describes the sets that the next pivot finds
        rows = _flags(problem.rows, s.lemma2_row(i, j, problem.rows), problem.m)
        columns = _flags(problem.columns, ~s.lemma2_column(i, j, problem.columns), problem.n)
        yield from _same_nodes(
            "F^S", (rows, columns), (step.after.row_in_supply, step.after.column_in_supply)
        )


def no_ties(step: Step) -> Faults:
    if step.least[1] > 1:
        yield "one cheapest arc", str(step.least[1])


# ---- Of the end


def _assignment(problem: Problem, view: View) -> Array:
    """Each row's column; a row held out takes the first isolated one."""
    columns = view.row_parent[1:].copy()
    if problem.first_row == 2:
        columns[0] = np.argmin(view.children[1:]) + 1
    return columns


def permutation(problem: Problem, view: View) -> Faults:
    columns = _assignment(problem, view).tolist()
    if 0 in columns or len(set(columns)) < problem.m:
        yield "a column of its own for each row", str(columns)


def complementary_slackness(problem: Problem, view: View) -> Faults:
    rows = np.arange(1, problem.m + 1)
    reduced = problem.cost - view.u[:, None] - view.v
    for i, j in np.argwhere(problem.allowed & (reduced < 0))[:1]:
        yield f"s({i},{j}) >= 0", str(reduced[i, j])
    for i, j in zip(rows, _assignment(problem, view), strict=True):
        if j and reduced[i, j] != 0:
            yield f"s({i},{j}) = 0 on the assignment", str(reduced[i, j])
    if problem.m < problem.n and view.v.max() > 0:
        yield "v <= 0, since a column may stay unused", str(view.v.max())


def equal_objectives(problem: Problem, view: View) -> Faults:
    primal = sum(problem.c(np.arange(1, problem.m + 1), _assignment(problem, view)).tolist())
    if primal != (dual := sum(view.u.tolist()) + sum(view.v.tolist())):
        yield f"the duals sum to the cost, {primal}", str(dual)


def _named(*checks: Callable[..., Faults]) -> dict[str, Callable[..., Faults]]:
    return {check.__name__.replace("_", "-"): check for check in checks}


OF_STATE = _named(dual_feasibility, tight_arcs, forest_shape, partition)
OF_PIVOT = _named(entering_arc, delta_rises, leaving_arc, cut_off, stage_bound, total_bound)
OF_X = _named(sequence_x, lemma1, lemma2, no_ties)
OF_END = _named(permutation, complementary_slackness, equal_objectives)
