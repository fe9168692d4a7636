"""The paper's smaller slips. Each function reads one passage as printed, and shows it fail.

Every refutation has two parts. z3 finds a matrix from a formula that describes the failure. Then a
replay runs the real solver on that matrix, and returns a sentence that says what went wrong. If
the replay sees nothing wrong it returns None, and there is no counterexample.

`declared.as_printed` states each passage formally, and docs/errata.md gives its correction.
"""

from collections.abc import Callable, Iterable
from itertools import permutations
from typing import NamedTuple

import z3
from z3 import And, Implies, Not, Or

import solver
from proofs import model
from proofs.claims.lemmas_1_2 import arc_of_x, deltas_on_x, on_x
from proofs.claims.short_runs import Matrices, is_satisfiable
from proofs.claims.theorem5 import matrix13_with_unknown_x
from proofs.model import paper
from proofs.model.logic import Term
from proofs.model.paper import Cell, CostFunction, CostRows
from proofs.model.replay import departure
from proofs.model.symbolic import Linear, Run, conditions_hold, linear_matrix, unknown_staircase
from proofs.prover import Counterexample, Prover, Theorem, t
from solver import reference
from solver.forest import Forest
from solver.inputs.costs import prepare
from solver.starts import initial_forest


def _unknown_matrix(n: int) -> CostRows:
    return paper.table(lambda i, j: z3.Int(f"c_{i}_{j}"), n)


def _first_forest(matrix: CostRows) -> Forest:
    n = len(matrix)
    return initial_forest(matrix.__getitem__, (n, n), "dual-forest")


def _follows_x(matrix: CostRows) -> bool:
    return departure(matrix, sequence=paper.sequence_x(len(matrix))) is None


# ---- Section 2: the start


def _non_negative_2_by_2() -> Matrices:
    matrix = _unknown_matrix(2)
    return Matrices(matrix, And(*(entry >= 0 for row in matrix for entry in row)))


def equation7(prover: Prover) -> Counterexample:
    """(7) gives the row minima to v. They belong to u: as v, they can make an s negative."""

    def replay(found: CostRows) -> str | None:
        row_minima = [min(row) for row in found]
        s12_as_printed = found[0][1] - row_minima[1]
        if s12_as_printed < 0 and _first_forest(found).u == row_minima:
            return f"with the row minima as v, s(1,2) = {s12_as_printed}; as u, no s is negative"
        return None

    matrix, non_negative = _non_negative_2_by_2()
    c = paper.entries(matrix)
    below_all_of_row_2 = (c(1, 2) < c(2, 1), c(1, 2) < c(2, 2))
    return prover.refute("(7)", matrix, And(non_negative, *below_all_of_row_2), replay)


def partition(prover: Prover) -> Counterexample:
    """F^S is said to hold each tree whose root has a child. Then F^D can be empty at the start."""

    def replay(found: CostRows) -> str | None:
        forest = _first_forest(found)
        if any(forest.is_isolated(column) for column in range(len(found))):
            return None
        return "every column has d(j) >= 1, so F^S is everything and no arc can enter"

    matrix, non_negative = _non_negative_2_by_2()
    c = paper.entries(matrix)
    diagonal_is_cheapest = (c(1, 1) < c(1, 2), c(2, 2) < c(2, 1))
    return prover.refute("F^S", matrix, And(non_negative, *diagonal_is_cheapest), replay)


# ---- Algorithm 1: the update

_UPDATE = "lines 11 and 12"
_LARGEST_COST = 9  # so that the counterexample is easy to follow by hand


class _OnlyTStarShifts(Forest):
    """The forest as printed: a remainder that retires to F^D keeps its duals."""

    def retire(self, remainder: list[int], delta: Term) -> None:
        self.supply.difference_update(remainder)


def _as_printed(first: Forest) -> Forest:
    """The same initial forest, but one that updates its duals as the paper prints."""
    return _OnlyTStarShifts(first.u, first.v, first.row_parents())


def update(prover: Prover) -> Counterexample:
    """Lines 11 and 12 shift the duals on T* alone. A run that does so can miss the optimum."""
    # A remainder's duals matter only if another stage follows the one in which it retires. So F^S
    # must begin with two trees, which takes four rows: two under column 1, and two under column 2.
    matrix = _unknown_matrix(4)
    run = Run(matrix, parents=(0, 0, 1, 1))
    run.forest = _as_printed(run.forest)

    small_costs = [And(entry >= 0, entry <= _LARGEST_COST) for row in matrix for entry in row]
    has_those_parents = [margin > 0 for margin in run.start_margins]
    failure = _ends_above_optimum(prover, run, And(*small_costs, *has_those_parents))
    if failure is None:
        failure = z3.BoolVal(False)  # `refute` then reports that there is no such matrix
    return prover.refute(_UPDATE, matrix, failure, _replay_update_as_printed)


def _ends_above_optimum(prover: Prover, run: Run, so_far: Term) -> Term | None:
    """Search for an untied way to finish this run with an answer that is not optimal.

    `so_far` is the condition on the costs that leads to this state. The result is the condition
    for the whole run, or None if there is no such way.
    """
    if not run.forest.supply:
        answer = _total_cost(run.matrix, run.forest.row_parents())
        rivals = permutations(range(len(run.matrix)))
        is_beaten = Or(*(_total_cost(run.matrix, rival) < answer for rival in rivals))
        failure = And(so_far, is_beaten)
        return failure if is_satisfiable(prover, _UPDATE, failure) else None

    if not is_satisfiable(prover, _UPDATE, so_far):
        return None
    for arc in run.candidates():
        enters = [margin > 0 for margin in run.margins(arc).values()]
        failure = _ends_above_optimum(prover, run.after(arc), And(so_far, *enters))
        if failure is not None:
            return failure
    return None


def _total_cost(matrix: CostRows, columns: Iterable[int | None]) -> Term:
    """What the rows cost if each takes its entry of `columns`, which counts from 0."""
    pairs = zip(matrix, columns, strict=True)
    return sum(row[column] for row, column in pairs if column is not None)


def _replay_update_as_printed(found: CostRows) -> str | None:
    costs = prepare(found)
    forest = _as_printed(initial_forest(costs.row, costs.shape, "dual-forest"))
    for _ in reference.run(costs, forest):
        pass  # Each pivot changes the forest in place.
    total = _total_cost(found, forest.row_parents())
    optimum = solver.solve(found).objective
    if total > optimum:
        return f"shifting T* alone ends at cost {total}; the optimum is {optimum}"
    return None


# ---- Passages about a run that follows X


def _refute_on_x(
    prover: Prover,
    name: str,
    describe: Callable[[CostRows, list[solver.Pivot]], str | None],
    *,
    n: int,
    also: Callable[[CostFunction], Term] = lambda c: True,
) -> Counterexample:
    """Have z3 pick an n by n matrix that follows X and meets `also`, and inspect the real run.

    `describe` gets the matrix and its pivots. It says how the passage fails there, or returns None.
    """

    def replay(found: CostRows) -> str | None:
        if not _follows_x(found):
            return None
        return describe(found, list(solver.trace(found)))

    matrix = unknown_staircase(n)
    wanted = And(conditions_hold(paper.CONE, matrix), also(paper.entries(matrix)))
    return prover.refute(name, matrix, wanted, replay)


def _reduced_after(pivot: solver.Pivot, matrix: CostRows, i: int, j: int) -> Term:
    """The real solver's s(i,j) after this pivot."""
    assert pivot.state is not None
    return matrix[i - 1][j - 1] - pivot.state.u[i - 1] - pivot.state.v[j - 1]


def feasibility(prover: Prover) -> Counterexample:
    """The forest is called dual feasible, but the first pivot of X makes s(1,1) negative."""

    def describe(found: CostRows, pivots: list[solver.Pivot]) -> str | None:
        s11 = _reduced_after(pivots[0], found, 1, 1)
        return f"s(1,1) = {s11} after the first pivot" if s11 < 0 else None

    return _refute_on_x(prover, "dual feasibility", describe, n=3)


def stage_numbers(prover: Prover) -> Counterexample:
    """The stages are said to run from n - 1 to 0, but there are only n - 1 of them."""

    def describe(_: CostRows, pivots: list[solver.Pivot]) -> str | None:
        last_stage = pivots[-1].stage
        return f"the last stage is {last_stage}, not 0" if last_stage != 0 else None

    return _refute_on_x(prover, "stages", describe, n=2)


def degree(prover: Prover) -> Counterexample:
    """Within a stage, h is said to have degree 2 and to lose an arc. At (i, i) it is a root."""

    def describe(_: CostRows, pivots: list[solver.Pivot]) -> str | None:
        _first, at_2_2, at_2_3 = pivots
        is_within_stage = at_2_2.stage == at_2_3.stage
        if is_within_stage and at_2_2.leaving is None:
            return "at pivot (2,2), h is a root: d(h) = 1, and no arc leaves"
        return None

    return _refute_on_x(prover, "d(h) = 2", describe, n=3)


def lemma2_sets(prover: Prover) -> Counterexample:
    """Lemma 2 lists only rows in F^S, but their root, column 1, is there too."""

    def describe(found: CostRows, _: list[solver.Pivot]) -> str | None:
        if _first_forest(found).state().supply.columns == {0}:
            return "F^S holds column 1 as well as the rows listed"
        return None

    return _refute_on_x(prover, "Lemma 2", describe, n=2)


# ---- The matrices (10) and (11), which show s after two and after three stages of X

STAGES_DONE = {10: 2, 11: 3}  # by the `number` that the paper gives to the matrix
PRINTED_N = 6  # the least n that has every row and column that the paper shows


def _s(i: int, j: int) -> Linear:
    """The unknown s(i,j), named as in `linear_matrix`."""
    return Linear({f"s_{i}_{j}": 1})


_ZERO = Linear()
# The cells in which each printed matrix differs from (8).
PRINTED: dict[int, dict[Cell, Linear]] = {
    10: {
        (1, 1): _s(2, 2) - _s(1, 2) - _s(2, 3),
        (1, 2): _ZERO,
        (2, 1): -_s(2, 3),
        (2, 2): _ZERO,
        (2, 3): _ZERO,
        **{(i, 2): _s(i, 2) - _s(2, 2) + _s(2, 3) for i in (3, 4, 5)},
    },
    11: {
        (1, 1): -_s(1, 2) - _s(3, 4),
        (1, 2): _ZERO,
        (2, 1): _s(3, 3) - _s(2, 3) - _s(3, 4),
        (2, 2): -_s(3, 2) + _s(2, 2) - _s(2, 3) + _s(3, 3),
        (2, 3): _ZERO,
        (3, 1): -_s(3, 4),
        (3, 2): _ZERO,
        (3, 3): _ZERO,
        (3, 4): _ZERO,
        **{(i, j): _s(i, j) - _s(3, j) + _s(3, 4) for i in (4, 5) for j in (2, 3)},
    },
}


class Misprint(NamedTuple):
    printed: Linear
    derived: Linear  # what the solver's forest gives, run on unknown costs


def _arcs_before(number: int) -> list[Cell]:
    """The pivots of X that lead to matrix (10) or (11). X's stage of row i is its i-th."""
    return [(i, j) for i, j in paper.sequence_x(PRINTED_N) if i <= STAGES_DONE[number]]


def misprints(number: int) -> dict[Cell, Misprint]:
    """The cells of matrix (10) or (11) whose print differs from what the algorithm gives."""
    matrix = linear_matrix(PRINTED_N, "staircase")
    run = Run(matrix)
    for arc in _arcs_before(number):
        run = run.after(arc)

    wrong = {}
    for i, row in enumerate(matrix, 1):
        for j, entry_in_8 in enumerate(row, 1):
            printed = PRINTED[number].get((i, j), entry_in_8)
            derived = run.reduced(i, j)
            if printed != derived:
                wrong[i, j] = Misprint(printed, derived)
    return wrong


def printed_matrix(prover: Prover, number: int) -> Counterexample:
    """Refute matrix (10) or (11) by one run on which every misprinted cell has the wrong value."""
    wrong = misprints(number)

    def all_differ(c: CostFunction) -> Term:
        values = _values_of_unknowns(c)
        differences = [(printed - derived).value(values) for printed, derived in wrong.values()]
        # With no misprint the formula is false, so that there is no counterexample.
        return And(bool(wrong), *(difference != 0 for difference in differences))

    def describe(found: CostRows, pivots: list[solver.Pivot]) -> str | None:
        last_pivot = pivots[len(_arcs_before(number)) - 1]
        values = _values_of_unknowns(paper.entries(found))
        for (i, j), misprint in wrong.items():
            if _reduced_after(last_pivot, found, i, j) != misprint.derived.value(values):
                return None
        return _describe_misprints(wrong)

    return _refute_on_x(prover, f"({number})", describe, n=PRINTED_N, also=all_differ)


def _values_of_unknowns(c: CostFunction) -> dict[str, Term]:
    """The value that a matrix of shape (8) gives to each unknown of `linear_matrix`."""
    staircase = {f"s_{i}_{j}": c(i, j) for i, j in paper.sequence_x(PRINTED_N)}
    return {"M": c(PRINTED_N, PRINTED_N), **staircase}


def _describe_misprints(wrong: dict[Cell, Misprint]) -> str:
    """Give each misprint in full, except the many cells printed as M, of which one is shown."""
    clauses = []
    printed_as_m = []
    for (i, j), (printed, derived) in wrong.items():
        correction = f"({i},{j}) is {derived}"
        if "M" in printed:
            printed_as_m.append(correction)
        else:
            clauses.append(f"{correction}, not {printed}")
    if printed_as_m:
        clauses.append(f"{len(printed_as_m)} cells printed as M have shifted: {printed_as_m[0]}")
    return "; ".join(clauses)


# ---- The inequality that the paper draws from (11)


def inequality_as_printed(prover: Prover) -> Counterexample:
    """X is said to need s43 - s42 > s34 - s33, but it can be followed without that."""

    def breaks_it(c: CostFunction) -> Term:
        return c(4, 3) - c(4, 2) <= c(3, 4) - c(3, 3)

    def describe(found: CostRows, _: list[solver.Pivot]) -> str | None:
        if breaks_it(paper.entries(found)):
            return "X is followed, though s43 - s42 <= s34 - s33"
        return None

    return _refute_on_x(prover, "the first inequality after (11)", describe, n=5, also=breaks_it)


def inequality(prover: Prover) -> list[Theorem]:
    """The claim `inequality11`, which corrects that inequality to (12) at the cell (4, 3)."""
    i, j = arc_of_x(t)
    before_4_2 = And(on_x(t), model.n >= 5, i == 4, j == 2)
    is_cheaper = model.reduced(t, 4, 2) < model.reduced(t, 4, 3)
    smaller, larger = paper.CONDITION_12.sides(model.c, 4, 3)
    theorem = prover.prove(
        "(4,2) beats (4,3) exactly when s43 - s42 > s33 - s32",
        Implies(before_4_2, is_cheaper == (smaller < larger)),
        deltas_on_x(prover),
        columns=[2, 3],  # the deltas of the two arcs
    )
    return [theorem]


# ---- The proof of Theorem 5


def theorem5_proof(prover: Prover) -> Counterexample:
    """The proof applies Lemma 4, whose own proof assumes (9). But i·j has s23 = s32."""

    def replay(found: CostRows) -> str | None:
        s = paper.entries(found)
        if s(2, 3) == s(3, 2) and _follows_x(found):
            return f"s23 = s32 = {s(2, 3)} breaks (9); X is followed all the same"
        return None

    matrix = matrix13_with_unknown_x(4)  # the least n whose staircase has both entries
    follows_x = conditions_hold(paper.CONE, matrix)
    breaks_9 = Not(conditions_hold(paper.CONDITION_9, matrix))
    return prover.refute("the proof of Theorem 5", matrix, And(follows_x, breaks_9), replay)
