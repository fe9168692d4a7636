"""One function for each invariant. Each yields (expected, actual) wherever it is broken.

They check many consecutive states, or pivots, at once: t is a position among those.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from harness.invariants.view import Problem, View, masks, pairs
from proofs.model import paper as s
from solver import Pivot
from solver.inputs.costs import Array

Faults = Iterator[tuple[str, str]]


@dataclass
class Steps:
    """Pivots in their context. The checker fills in its own `counts`, `iterations` and `due`."""

    problem: Problem
    before: View
    after: View
    pivots: Sequence[Pivot]

    def __post_init__(self) -> None:
        m, n, times = self.problem.m, self.problem.n, self.before.times
        self.counts, self.iterations = np.zeros((2, len(times)), int)
        self.due = np.zeros((len(times), 2), int)  # the arcs of X at these counts
        self.g, self.h = np.array([x.entering for x in self.pivots]).T + 1
        self.ends_stage = self.before.children[times, self.h] == 0
        self.row_cut = masks([x.cut_off.rows for x in self.pivots], m)
        self.column_cut = masks([x.cut_off.columns for x in self.pivots], n)
        for arc in (x.leaving for x in self.pivots if x.leaving is not None):
            if not (0 <= arc[0] < m and 0 <= arc[1] < n):
                raise IndexError(f"the leaving arc {_arc(np.add(arc, 1))} is outside it")
        arcs = [(-1, -1) if x.leaving is None else x.leaving for x in self.pivots]
        self.leaving = np.array(arcs) + 1  # (0, 0) if none leaves


def _where(broken: Array) -> list[list[int]]:
    return np.argwhere(broken)[:1].tolist() if broken.any() else []


def _arc(arc: Array) -> s.Cell | None:
    return (int(arc[0]), int(arc[1])) if arc.any() else None


def _same_nodes(
    name: str, problem: Problem, expected: Sequence[Array], actual: Sequence[Array]
) -> Faults:
    """Each is flags for the rows, then for the columns. Those left out in front count as False."""
    sizes = problem.m + 1, problem.n + 1

    def padded(flags: Array, size: int) -> Array:
        return np.hstack([np.zeros((len(flags), size - flags.shape[1]), bool), flags])

    def text(nodes: Sequence[Array], t: int) -> str:
        return "rows {}, columns {}".format(*(np.flatnonzero(x[t]).tolist() for x in nodes))

    expected = list(map(padded, expected, sizes))
    for t, _ in _where(np.hstack(list(map(np.not_equal, expected, actual)))):
        yield f"{name} = {text(expected, t)}", text(actual, t)


# ---- Of any state


def dual_feasibility(problem: Problem, view: View) -> Faults:
    block = np.s_[problem.first_row :, 1:]
    for t in np.flatnonzero(view.has_delta & ~_stays_feasible(problem, view)):
        state = view.snapshot(np.array([t]))
        holds = s.dual_feasible(state, problem.cost[block], problem.rows[:, None], problem.columns)
        for row, column in _where(problem.allowed[block] & ~holds):
            i, j = problem.first_row + row, 1 + column
            shifted = problem.c(i, j) - state.shifted_u(i) - state.shifted_v(j)
            yield f"shifted s({i},{j}) >= 0", str(shifted.item())


def _stays_feasible(problem: Problem, view: View) -> Array:
    """The states that are feasible if the one before is. The others are checked in full.

    Between nodes that did not change, a shifted s is the same as before within F^S and within F^D.
    It rises with delta from F^D to F^S, and is at least 0 from F^S to F^D if delta is at most the
    least reduced cost there. That leaves the arcs of the nodes that changed.
    """
    stays = np.zeros(len(view), bool)
    if len(view) > 1:
        delta, (rows, columns) = view.delta, view.changed
        stays[1:] = view.has_delta[:-1] & (delta[:-1] <= delta[1:]) & (delta <= view.least[0])[1:]
        lines = [(t, i[:, None], problem.columns) for t, i in pairs(rows, problem.n)]
        lines += [(t, problem.rows, j[:, None]) for t, j in pairs(columns, problem.n)]
        for t, i, j in lines:
            holds = s.dual_feasible(view.snapshot(t + 1), problem.c(i, j), i, j)
            stays[t[(problem.allowed.take(i * (problem.n + 1) + j) & ~holds).any(axis=1)] + 1] = (
                False
            )
    return stays


def tight_arcs(problem: Problem, view: View) -> Faults:
    state, arcs = view.snapshot(), []
    for t, k in _where(~s.row_arc_tight(state, problem.c, problem.rows)):
        arcs.append((t, problem.rows[k], view.row_parent[t, problem.rows[k]]))
    for t, k in _where(~s.column_arc_tight(state, problem.c, problem.columns)):
        arcs.append((t, view.column_parent[t, k + 1], k + 1))
    for t, i, j in arcs:
        yield f"s({i},{j}) = 0 on a forest arc", str(problem.c(i, j) - view.u[t, i] - view.v[t, j])


def forest_shape(problem: Problem, view: View) -> Faults:
    root = view.root()
    if (np.take_along_axis(view.parent, root, axis=1) != root).any():
        yield "no cycle", "a cycle"
    for t, k in _where(~s.degree_fits(view.snapshot(), problem.columns)):
        yield f"one child under column {k + 1}, which has a parent", str(view.children[t, k + 1])
    if not problem.simple:
        for _, k in _where(view.row_parent[:, problem.first_row :] == 0):
            yield f"a parent for row {problem.rows[k]}", "none"
    arcs = view.arcs()
    if ((arcs > 0) & ~problem.allowed.take(arcs)).any():
        yield "allowed arcs only", "a forbidden arc"


def partition(problem: Problem, view: View) -> Faults:
    state = view.snapshot()
    sides = s.row_side(state, problem.rows), s.column_side(state, problem.columns)
    yield from _same_nodes("F^S", problem, sides, (view.row_in_supply, view.column_in_supply))


# ---- Of any pivot


def entering_arc(steps: Steps) -> Faults:
    (least, tied), g, h, delta = steps.before.least, steps.g, steps.h, steps.after.delta
    own = steps.before.snapshot().reduced(steps.problem.c(g, h)[:, None], g[:, None], h[:, None])
    for (t,) in _where((own[:, 0] != least) | (least != delta) | ~steps.after.has_delta):
        yield (
            f"delta = {least[t]}, the least by (6)",
            f"delta = {steps.pivots[t].delta}, s({g[t]},{h[t]}) = {own[t, 0]}",
        )
    for pivot, tie in zip(steps.pivots, tied.tolist(), strict=True):
        if pivot.tie != tie:
            yield f"tie = {tie}", f"tie = {pivot.tie}"


def delta_rises(steps: Steps) -> Faults:
    before, after = steps.before, steps.after
    for (t,) in _where(before.has_delta & (after.delta < before.delta)):
        yield f"delta >= {before.delta[t]}", str(after.delta[t])


def leaving_arc(steps: Steps) -> Faults:
    before, m, width = steps.before, steps.problem.m, steps.problem.n + 1
    above = before.column_parent[before.times, steps.h]
    expected = np.column_stack([above, steps.h * (above > 0)])
    for t in np.flatnonzero(steps.ends_stage).tolist():
        parent, path = before.parent[t].tolist(), [int(steps.g[t])]
        while parent[path[-1]] != path[-1] and len(path) <= len(parent):
            path.append(parent[path[-1]])
        expected[t] = (path[-2], path[-1] - m) if path[-1] > m else (0, 0)
    for t, _ in _where(expected != steps.leaving):
        yield f"{_arc(expected[t])} leaves", f"{_arc(steps.leaving[t])} leaves"
    arcs, found = before.arcs(), steps.after.arcs()
    arcs[:, 0] = steps.g * width + steps.h  # no row is counted 0
    arcs[arcs == steps.leaving[:, :1] * width + steps.leaving[:, 1:]] = 0
    for t, _ in _where(np.sort(arcs) != np.sort(found)):
        changed = [divmod(int(x), width) for x in np.setxor1d(arcs[t], found[t])]
        yield (
            "the old forest, plus the entering arc, less the leaving arc",
            f"it differs at {changed}",
        )


def cut_off(steps: Steps) -> Faults:
    before, m, (row, column) = steps.before, steps.problem.m, steps.leaving.T
    top = np.where(before.row_parent[before.times, row] == column, row, m + column)
    root = before.root(cut=top)
    whole_tree = root[before.times, np.where(steps.ends_stage, steps.g, m + steps.h)]
    really = root == np.where(row > 0, top, whole_tree)[:, None]
    nodes = really[:, : m + 1], really[:, m + 1 :]
    yield from _same_nodes("T*", steps.problem, nodes, (steps.row_cut, steps.column_cut))


def stage_bound(steps: Steps) -> Faults:
    occupied, iterations = steps.before.occupied, steps.iterations
    stages = len(steps.problem.rows) - occupied
    for pivot, *expected in zip(steps.pivots, stages.tolist(), iterations.tolist(), strict=True):
        if [pivot.stage, pivot.iteration] != expected:
            yield f"(stage, iteration) = {tuple(expected)}", str((pivot.stage, pivot.iteration))
    most = s.longest_stage(occupied, steps.problem.simple)
    for (t,) in _where(iterations > most):
        yield f"at most {most[t]} pivots in this stage", str(iterations[t])


def total_bound(steps: Steps) -> Faults:
    most = s.twice_most_pivots(len(steps.problem.rows), steps.problem.simple) // 2
    for (t,) in _where(steps.counts > most):
        yield f"at most {most} pivots", str(steps.counts[t])


# ---- Of a run that follows X


def sequence_x(steps: Steps) -> Faults:
    entering = np.column_stack([steps.g, steps.h])
    for t, _ in _where(entering != steps.due):
        yield f"{_arc(steps.due[t])} enters", f"{_arc(entering[t])} enters"


def lemma1(steps: Steps) -> Faults:
    problem, (i, j) = steps.problem, steps.due.T[:, :, None]
    nodes = s.lemma1_row(i, j, problem.rows), s.lemma1_column(i, j, problem.columns)
    yield from _same_nodes("T*", problem, nodes, (steps.row_cut, steps.column_cut))


def lemma2(steps: Steps) -> Faults:
    problem, after, (i, j) = steps.problem, steps.after, s.next_in_x(*steps.due.T[:, :, None])
    more = i[:, 0] < problem.n  # the lemma describes the sets that the next pivot finds
    nodes = s.lemma2_row(i, j, problem.rows)[more], ~s.lemma2_column(i, j, problem.columns)[more]
    actual = after.row_in_supply[more], after.column_in_supply[more]
    yield from _same_nodes("F^S", problem, nodes, actual)


def no_ties(steps: Steps) -> Faults:
    if steps.before.least[1].any():
        yield "one cheapest arc", "several"


# ---- Of the end, a single state


def _assignment(problem: Problem, view: View) -> Array:
    """Each row's column; a row held out takes the first isolated one."""
    columns = view.row_parent[0, 1:].copy()
    if problem.first_row == 2:
        columns[0] = np.argmin(view.children[0, 1:]) + 1
    return columns


def permutation(problem: Problem, view: View) -> Faults:
    columns = _assignment(problem, view).tolist()
    if 0 in columns or len(set(columns)) < problem.m:
        yield "a column of its own for each row", str(columns)


def complementary_slackness(problem: Problem, view: View) -> Faults:
    rows = np.arange(1, problem.m + 1)
    reduced = problem.cost - view.u.T - view.v
    for i, j in np.argwhere(problem.allowed & (reduced < 0))[:1]:
        yield f"s({i},{j}) >= 0", str(reduced[i, j])
    for i, j in zip(rows, _assignment(problem, view), strict=True):
        if j and reduced[i, j] != 0:
            yield f"s({i},{j}) = 0 on the assignment", str(reduced[i, j])
    if problem.m < problem.n and view.v.max() > 0:
        yield "v <= 0, since a column may stay unused", str(view.v.max())


def equal_objectives(problem: Problem, view: View) -> Faults:
    primal = sum(problem.c(np.arange(1, problem.m + 1), _assignment(problem, view)).tolist())
    if primal != (dual := sum(view.u[0].tolist()) + sum(view.v[0].tolist())):
        yield f"the duals sum to the cost, {primal}", str(dual)


def _named(*checks: Callable[..., Faults]) -> dict[str, Callable[..., Faults]]:
    return {check.__name__.replace("_", "-"): check for check in checks}


OF_STATE = _named(dual_feasibility, tight_arcs, forest_shape, partition)
OF_PIVOT = _named(entering_arc, delta_rises, leaving_arc, cut_off, stage_bound, total_bound)
OF_X = _named(sequence_x, lemma1, lemma2, no_ties)
OF_END = _named(permutation, complementary_slackness, equal_objectives)
