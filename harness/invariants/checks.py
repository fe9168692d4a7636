"""The invariants, one function each. The foot of the file lists them by when they are checked.

A function yields a Fault wherever its invariant is broken, and the checker reports the first. Each
works on many consecutive states (a View) or pivots (a Batch) at once; t is a position among those.
The formulas come from proofs/model/paper.py, so what is checked here is what is proved there.

The notation is that of docs/algorithm.md. Rows and columns count from 1. s(i,j) is the reduced cost
c(i,j) - u(i) - v(j). The forest falls into the supply side F^S and the demand side F^D. A pivot
brings in an arc (g, h) whose reduced cost is delta, and moves the subtree T* to the other side.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from harness.invariants.batch import NO_ARC, Batch
from harness.invariants.view import NodeFlags, Problem, View, flagged_in_chunks
from proofs.model import paper
from solver.inputs.arrays import Array


class Fault(NamedTuple):
    expected: str
    actual: str


Faults = Iterator[Fault]
CYCLE = Fault("no cycle", "a cycle")


def _where(broken: Array) -> Iterator[list[int]]:
    """Yield the indices of each flag that is set, from the earliest time on."""
    if broken.any():  # far quicker than argwhere, and nearly always false
        for indices in np.argwhere(broken):
            yield indices.tolist()


def _arc_text(arc: Array) -> str:
    pair = tuple(arc.tolist())
    return "None" if pair == NO_ARC else str(pair)


def _compare_nodes(name: str, expected: NodeFlags, actual: NodeFlags) -> Faults:
    """Yield a fault for each time at which two sets of nodes differ.

    `expected` may lack the first flags: the unused index 0, and a row that is held out. Those count
    as False.
    """

    def padded(flags: Array, like: Array) -> Array:
        missing = np.zeros((len(flags), like.shape[1] - flags.shape[1]), bool)
        return np.hstack([missing, flags])

    def text(nodes: NodeFlags, t: int) -> str:
        rows = np.flatnonzero(nodes.rows[t]).tolist()
        columns = np.flatnonzero(nodes.columns[t]).tolist()
        return f"rows {rows}, columns {columns}"

    expected = NodeFlags(
        padded(expected.rows, like=actual.rows), padded(expected.columns, like=actual.columns)
    )
    rows_differ = (expected.rows != actual.rows).any(axis=1)
    columns_differ = (expected.columns != actual.columns).any(axis=1)
    for (t,) in _where(rows_differ | columns_differ):
        yield Fault(f"{name} = {text(expected, t)}", text(actual, t))


# ---- Of any state


def dual_feasibility(problem: Problem, view: View) -> Faults:
    """No allowed arc has s < 0, once the duals of F^S are shifted by delta."""
    in_play = np.s_[problem.first_row :, 1:]
    needs_full_check = view.has_delta & ~_stays_feasible(problem, view)
    for (t,) in _where(needs_full_check):
        state = view.snapshot(np.array([t]))
        feasible = paper.dual_feasible(
            state, problem.cost[in_play], problem.rows[:, None], problem.columns
        )
        for row_index, column_index in _where(problem.allowed[in_play] & ~feasible):
            i = problem.rows[row_index]
            j = problem.columns[column_index]
            shifted = problem.c(i, j) - state.shifted_u(i) - state.shifted_v(j)
            yield Fault(f"shifted s({i},{j}) >= 0", str(shifted.item()))


def _stays_feasible(problem: Problem, view: View) -> Array:
    """Flag the states that are feasible if the one before is, without reading every arc.

    Take an arc between nodes whose duals and sides did not change. Within F^S or within F^D, its
    shifted s is as before. From F^D to F^S, it rises with delta. From F^S to F^D, it is at least 0
    if delta is at most the least reduced cost there. So only the changed nodes' arcs are read.
    """
    stays = np.zeros(len(view), bool)
    if len(view) == 1:
        return stays
    delta_rose = view.has_delta[:-1] & (view.delta[:-1] <= view.delta[1:])
    delta_is_small_enough = view.delta[1:] <= view.least.cost[1:]
    stays[1:] = delta_rose & delta_is_small_enough

    def check_arcs(times: Array, i: Array, j: Array) -> None:
        feasible = paper.dual_feasible(view.snapshot(times), problem.c(i, j), i, j)
        broken = problem.allowed.take(problem.arc_number(i, j)) & ~feasible
        stays[times[broken.any(axis=1)]] = False

    for times_before, rows in flagged_in_chunks(view.changed.rows, problem.n):
        check_arcs(times_before + 1, rows[:, None], problem.columns)
    for times_before, columns in flagged_in_chunks(view.changed.columns, problem.n):
        check_arcs(times_before + 1, problem.rows, columns[:, None])
    return stays


def tight_arcs(problem: Problem, view: View) -> Faults:
    """Every arc of the forest has s = 0."""

    def fault(t: int, i: int, j: int) -> Fault:
        reduced = problem.c(i, j) - view.u[t, i] - view.v[t, j]
        return Fault(f"s({i},{j}) = 0 on a forest arc", str(reduced))

    state = view.snapshot()
    for t, index in _where(~paper.row_arc_tight(state, problem.c, problem.rows)):
        row = problem.rows[index]
        yield fault(t, row, view.row_parent[t, row])
    for t, index in _where(~paper.column_arc_tight(state, problem.c, problem.columns)):
        column = problem.columns[index]
        yield fault(t, view.column_parent[t, column], column)


def forest_shape(problem: Problem, view: View) -> Faults:
    """The parents form a forest of allowed arcs, in which a column with a parent has one child.

    Every row in play has a parent too, unless the start is the simple forest.
    """
    root = view.root()
    parent_of_root = np.take_along_axis(view.parent, root, axis=1)
    if (parent_of_root != root).any():
        yield CYCLE
    for t, index in _where(~paper.degree_fits(view.snapshot(), problem.columns)):
        column = problem.columns[index]
        children = view.child_count[t, column]
        yield Fault(f"one child under column {column}, which has a parent", str(children))
    if not problem.is_simple_forest:
        for _, index in _where(view.row_parent[:, problem.first_row :] == 0):
            yield Fault(f"a parent for row {problem.rows[index]}", "none")
    arcs = view.arcs()
    if ((arcs > 0) & ~problem.allowed.take(arcs)).any():
        yield Fault("allowed arcs only", "a forbidden arc")


def partition(problem: Problem, view: View) -> Faults:
    """F^S is the trees whose root is a row in play, or a column with two or more children."""
    state = view.snapshot()
    expected = NodeFlags(
        paper.row_side(state, problem.rows), paper.column_side(state, problem.columns)
    )
    yield from _compare_nodes("F^S", expected, view.supply)


# ---- Of any pivot


def entering_arc(batch: Batch) -> Faults:
    """The entering arc has the least s from F^S to F^D, as (6) says; a tie for that is reported."""
    least = batch.before.least
    g = batch.g[:, None]
    h = batch.h[:, None]
    reduced = batch.before.snapshot().reduced(batch.problem.c(g, h), g, h)[:, 0]
    wrong_arc = reduced != least.cost
    wrong_delta = ~batch.after.has_delta | (batch.after.delta != least.cost)
    for (t,) in _where(wrong_arc | wrong_delta):
        yield Fault(
            f"delta = {least.cost[t]}, the least by (6)",
            f"delta = {batch.pivots[t].delta}, s({batch.g[t]},{batch.h[t]}) = {reduced[t]}",
        )
    for pivot, is_tied in zip(batch.pivots, least.is_tied.tolist(), strict=True):
        if pivot.tie != is_tied:
            yield Fault(f"tie = {is_tied}", f"tie = {pivot.tie}")


def delta_rises(batch: Batch) -> Faults:
    """Delta never decreases."""
    before, after = batch.before, batch.after
    for (t,) in _where(before.has_delta & (after.delta < before.delta)):
        yield Fault(f"delta >= {before.delta[t]}", str(after.delta[t]))


def leaving_arc(batch: Batch) -> Faults:
    """The right arc leaves, and no arc changes but that one and the entering arc."""
    problem = batch.problem
    expected = _expected_leaving_arcs(batch)
    for t, _ in _where(expected != batch.leaving):
        yield Fault(f"{_arc_text(expected[t])} leaves", f"{_arc_text(batch.leaving[t])} leaves")

    expected_arcs = batch.before.arcs()
    expected_arcs[:, 0] = problem.arc_number(batch.g, batch.h)  # in the unused place of row 0
    leaving = problem.arc_number(batch.leaving[:, 0], batch.leaving[:, 1])
    expected_arcs[expected_arcs == leaving[:, None]] = 0
    actual_arcs = batch.after.arcs()
    for t, _ in _where(np.sort(expected_arcs) != np.sort(actual_arcs)):
        numbers = np.setxor1d(expected_arcs[t], actual_arcs[t]).tolist()
        yield Fault(
            "the old forest, plus the entering arc, less the leaving arc",
            f"it differs at {[problem.arc(number) for number in numbers]}",
        )


def _expected_leaving_arcs(batch: Batch) -> Array:
    """The arc above h leaves; or at a stage's end, the root's arc on the path to g."""
    before = batch.before
    above_h = before.column_parent[before.times, batch.h]
    arcs = np.column_stack([above_h, batch.h])
    arcs[above_h == 0] = NO_ARC
    for (t,) in _where(batch.ends_stage):
        path = _path_to_root(before.parent[t].tolist(), int(batch.g[t]))
        root_column = path[-1] - batch.problem.m
        if root_column > 0:
            arcs[t] = (path[-2], root_column)
        else:  # the root is a row of the simple forest, and its tree moves whole
            arcs[t] = NO_ARC
    return arcs


def _path_to_root(parent: list[int], node: int) -> list[int]:
    path = [node]
    while parent[node] != node and len(path) <= len(parent):  # a faulty forest may have a cycle
        node = parent[node]
        path.append(node)
    return path


def cut_off(batch: Batch) -> Faults:
    """T* is the subtree under the leaving arc.

    If no arc leaves, T* is a whole tree: that of g at a stage's end, and otherwise that of h.
    """
    before = batch.before
    m = batch.problem.m
    row, column = batch.leaving.T
    row_is_child = before.row_parent[before.times, row] == column
    lower_end = np.where(row_is_child, row, m + column)  # node 0 if no arc leaves
    root = before.root(cut=lower_end)

    moving_end = np.where(batch.ends_stage, batch.g, m + batch.h)
    top = np.where(row > 0, lower_end, root[before.times, moving_end])
    in_subtree = root == top[:, None]
    expected = NodeFlags(rows=in_subtree[:, : m + 1], columns=in_subtree[:, m + 1 :])
    yield from _compare_nodes("T*", expected, batch.cut_off)


def stage_bound(batch: Batch) -> Faults:
    """Each record gives its true stage and iteration, and no stage is longer than its bound."""
    iterations = batch.number_in_stage
    places = zip(batch.before.stage.tolist(), iterations.tolist(), strict=True)
    for pivot, expected in zip(batch.pivots, places, strict=True):
        reported = (pivot.stage, pivot.iteration)
        if reported != expected:
            yield Fault(f"(stage, iteration) = {expected}", str(reported))
    bound = paper.longest_stage(batch.before.occupied, batch.problem.is_simple_forest)
    for (t,) in _where(iterations > bound):
        yield Fault(f"at most {bound[t]} pivots in this stage", str(iterations[t]))


def total_bound(batch: Batch) -> Faults:
    """The run is no longer than its start's bound."""
    problem = batch.problem
    bound = paper.twice_most_pivots(len(problem.rows), problem.is_simple_forest) // 2
    for (t,) in _where(batch.number_in_run > bound):
        yield Fault(f"at most {bound} pivots", str(batch.number_in_run[t]))


# ---- Of a run that follows X, the paper's worst-case sequence of pivots


def sequence_x(batch: Batch) -> Faults:
    """The entering arc is the next one of X."""
    entering = np.column_stack([batch.g, batch.h])
    for t, _ in _where(entering != batch.arc_of_x):
        yield Fault(f"{_arc_text(batch.arc_of_x[t])} enters", f"{_arc_text(entering[t])} enters")


def lemma1(batch: Batch) -> Faults:
    """T* is what Lemma 1 says."""
    problem = batch.problem
    i, j = np.hsplit(batch.arc_of_x, 2)
    expected = NodeFlags(
        paper.lemma1_row(i, j, problem.rows), paper.lemma1_column(i, j, problem.columns)
    )
    yield from _compare_nodes("T*", expected, batch.cut_off)


def lemma2(batch: Batch) -> Faults:
    """After each pivot but the last, F^S is what Lemma 2 says that the next pivot finds."""
    problem = batch.problem
    i, j = paper.next_in_x(*np.hsplit(batch.arc_of_x, 2))
    has_next = i[:, 0] < problem.n
    supply_rows = paper.lemma2_row(i, j, problem.rows)
    demand_columns = paper.lemma2_column(i, j, problem.columns)
    expected = NodeFlags(supply_rows[has_next], ~demand_columns[has_next])
    actual = NodeFlags(batch.after.row_in_supply[has_next], batch.after.column_in_supply[has_next])
    yield from _compare_nodes("F^S", expected, actual)


def no_ties(batch: Batch) -> Faults:
    """Only one arc has the least reduced cost."""
    if batch.before.least.is_tied.any():
        yield Fault("one cheapest arc", "several")


# ---- Of the end. The view holds the last state alone.


def _assignment(problem: Problem, view: View) -> Array:
    """The column of each row in turn, or 0 if it has none."""
    columns = view.row_parent[0, 1:].copy()
    if problem.holds_out_row_1:  # it takes the first column that has no child
        columns[0] = np.argmin(view.child_count[0, 1:]) + 1
    return columns


def permutation(problem: Problem, view: View) -> Faults:
    """Each row has a column of its own."""
    columns = _assignment(problem, view).tolist()
    if 0 in columns or len(set(columns)) < problem.m:
        yield Fault("a column of its own for each row", str(columns))


def complementary_slackness(problem: Problem, view: View) -> Faults:
    """The duals are feasible with no shift, and s = 0 on the assignment."""
    reduced = problem.cost - view.u.T - view.v
    for i, j in _where(problem.allowed & (reduced < 0)):
        yield Fault(f"s({i},{j}) >= 0", str(reduced[i, j]))
    for i, j in enumerate(_assignment(problem, view).tolist(), 1):
        if j != 0 and reduced[i, j] != 0:
            yield Fault(f"s({i},{j}) = 0 on the assignment", str(reduced[i, j]))
    if problem.m < problem.n and view.v.max() > 0:
        yield Fault("v <= 0, since a column may stay unused", str(view.v.max()))


def equal_objectives(problem: Problem, view: View) -> Faults:
    """The duals sum to the assignment's cost."""
    costs = problem.c(np.arange(1, problem.m + 1), _assignment(problem, view))
    primal = sum(costs.tolist())  # in Python's numbers, since a long sum could overflow int64
    dual = sum(view.u[0].tolist()) + sum(view.v[0].tolist())
    if primal != dual:
        yield Fault(f"the duals sum to the cost, {primal}", str(dual))


# ---- The invariants by name, such as `tight-arcs`, in the order in which they are checked

NamedChecks = dict[str, Callable[..., Faults]]


def _by_name(*checks: Callable[..., Faults]) -> NamedChecks:
    return {check.__name__.replace("_", "-"): check for check in checks}


OF_STATE = _by_name(dual_feasibility, tight_arcs, forest_shape, partition)
OF_PIVOT = _by_name(entering_arc, delta_rises, leaving_arc, cut_off, stage_bound, total_bound)
OF_X = _by_name(sequence_x, lemma1, lemma2, no_ties)
OF_END = _by_name(permutation, complementary_slackness, equal_objectives)
