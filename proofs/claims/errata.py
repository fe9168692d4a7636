"""The paper's smaller slips. Each function reads one passage as printed, and shows it fail."""

from collections.abc import Callable, Iterable
from itertools import permutations

import z3

import solver
from proofs import model
from proofs.claims.lemmas_1_2 import deltas, iteration_column, on_x, stage_row
from proofs.model import paper as s
from proofs.model.logic import Term
from proofs.model.paper import CostRows
from proofs.model.replay import departure
from proofs.model.symbolic import Linear, Run, conditions_hold, linear_matrix, unknown_staircase
from proofs.prover import Counterexample, Prover, Theorem, t
from solver import reference
from solver.forest import Forest
from solver.inputs.costs import prepare
from solver.starts import initial_forest


def _on_x(
    prover: Prover,
    name: str,
    n: int,
    failure: Callable[[CostRows, list[solver.Pivot]], str | None],
    also: Callable[[s.CostFunction], Term] = lambda c: True,
) -> Counterexample:
    """Refute a passage about X: z3 picks a matrix that follows X, and the real run is inspected."""

    def replay(found: CostRows) -> str | None:
        follows = departure(found, sequence=s.sequence_x(n)) is None
        return failure(found, list(solver.trace(found))) if follows else None

    matrix = unknown_staircase(n)
    return prover.refute(
        name, matrix, z3.And(conditions_hold(s.CONE, matrix), also(s.entries(matrix))), replay
    )


def _reduced(matrix: CostRows, pivot: solver.Pivot, i: int, j: int) -> Term:
    assert pivot.state is not None
    return matrix[i - 1][j - 1] - pivot.state.u[i - 1] - pivot.state.v[j - 1]


def _unknown_2_by_2() -> tuple[CostRows, Term]:
    matrix = s.table(lambda i, j: z3.Int(f"c_{i}_{j}"), 2)
    return matrix, z3.And(*(entry >= 0 for row in matrix for entry in row))


def equation7(prover: Prover) -> Counterexample:
    def replay(found: CostRows) -> str | None:
        least = found[0][1] - min(found[1])
        u = initial_forest(found.__getitem__, (2, 2), "dual-forest").u
        fine = all(min(row) == dual for row, dual in zip(found, u, strict=True))
        return (
            f"with the row minima as v, s(1,2) = {least}; as u, no s is negative"
            if least < 0 and fine
            else None
        )

    c, natural = _unknown_2_by_2()
    return prover.refute("(7)", c, z3.And(natural, c[0][1] < c[1][0], c[0][1] < c[1][1]), replay)


def partition(prover: Prover) -> Counterexample:
    def replay(found: CostRows) -> str | None:
        forest = initial_forest(found.__getitem__, (2, 2), "dual-forest")
        stuck = not any(forest.is_isolated(j) for j in range(2))
        return (
            "every column has d(j) >= 1, so F^S is everything and no arc can enter"
            if stuck
            else None
        )

    c, natural = _unknown_2_by_2()
    return prover.refute("F^S", c, z3.And(natural, c[0][0] < c[0][1], c[1][1] < c[1][0]), replay)


class _OnlyTStarShifts(Forest):
    def retire(self, remainder: list[int], delta: Term) -> None:
        self.supply.difference_update(remainder)


def update(prover: Prover) -> Counterexample:
    def replay(found: CostRows) -> str | None:
        costs = prepare(found)
        first = initial_forest(costs.row, costs.shape, "dual-forest")
        forest = _OnlyTStarShifts(first.u, first.v, first.row_parents())
        for _ in reference.run(costs, forest):
            pass
        total = sum(
            row[j] for row, j in zip(found, forest.row_parents(), strict=True) if j is not None
        )
        optimum = solver.solve(found).objective
        return (
            f"shifting T* alone ends at cost {total}; the optimum is {optimum}"
            if total > optimum
            else None
        )

    # The remainder matters only if a stage follows its own, so two trees must have a row to spare.
    matrix = s.table(lambda i, j: z3.Int(f"c_{i}_{j}"), 4)
    first = Run(matrix, parents=(0, 0, 1, 1))
    first.forest = _OnlyTStarShifts(first.forest.u, first.forest.v, first.forest.row_parents())

    def total(columns: Iterable[int | None]) -> Term:
        return sum(row[j or 0] for row, j in zip(matrix, columns, strict=True))

    def failure(run: Run, path: Term) -> Term:
        """The condition of an untied run that ends above the optimum; None if there is none."""
        if not run.forest.supply:
            ours = total(run.forest.row_parents())
            path = z3.And(path, z3.Or(*(total(x) < ours for x in permutations(range(4)))))
        if prover.ask("lines 11 and 12", path)[0].answer != "sat":
            return None
        for arc in run.candidates():
            found = failure(
                run.after(arc), z3.And(path, *(x > 0 for x in run.margins(arc).values()))
            )
            if found is not None:
                return found
        return None if run.forest.supply else path

    digits = [z3.And(x >= 0, x <= 9) for row in matrix for x in row]
    found = failure(first, z3.And(*digits, *(x > 0 for x in first.start_margins)))
    return prover.refute(
        "lines 11 and 12", matrix, z3.BoolVal(False) if found is None else found, replay
    )


def feasibility(prover: Prover) -> Counterexample:
    def failure(found: CostRows, pivots: list[solver.Pivot]) -> str | None:
        value = _reduced(found, pivots[0], 1, 1)
        return f"s(1,1) = {value} after the first pivot" if value < 0 else None

    return _on_x(prover, "dual feasibility", 3, failure)


def stage_numbers(prover: Prover) -> Counterexample:
    def failure(_: CostRows, pivots: list[solver.Pivot]) -> str | None:
        return f"the last stage is {pivots[-1].stage}, not 0" if pivots[-1].stage != 0 else None

    return _on_x(prover, "stages", 2, failure)


def degree(prover: Prover) -> Counterexample:
    def failure(_: CostRows, pivots: list[solver.Pivot]) -> str | None:
        root = pivots[1].leaving is None and pivots[1].stage == pivots[2].stage
        return "at pivot (2,2), h is a root: d(h) = 1, and no arc leaves" if root else None

    return _on_x(prover, "d(h) = 2", 3, failure)


def lemma2_sets(prover: Prover) -> Counterexample:
    def failure(found: CostRows, _: list[solver.Pivot]) -> str | None:
        supply = initial_forest(found.__getitem__, (2, 2), "dual-forest").state().supply
        return "F^S holds column 1 as well as the rows listed" if supply.columns == {0} else None

    return _on_x(prover, "Lemma 2", 2, failure)


# The cells in which the printed (10) and (11) differ from (8), at n = 6: the least n that has
# every row and column that the paper shows.
PRINTED_N = 6
PRINTED = {
    10: {
        (1, 1): "+22 -12 -23", (1, 2): "", (2, 1): "-23", (2, 2): "", (2, 3): "",
        **{(i, 2): f"+{i}2 -22 +23" for i in (3, 4, 5)},
    },
    11: {
        (1, 1): "-12 -34", (1, 2): "", (2, 1): "+33 -23 -34", (2, 2): "-32 +22 -23 +33", (2, 3): "",
        (3, 1): "-34", (3, 2): "", (3, 3): "", (3, 4): "",
        **{(i, j): f"+{i}{j} -3{j} +34" for i in (4, 5) for j in (2, 3)},
    },
}  # fmt: skip


def _form(text: str) -> Linear:
    return Linear({f"s_{term[1]}_{term[2]}": int(f"{term[0]}1") for term in text.split()})


def misprints(number: int) -> dict[s.Cell, tuple[Linear, Linear]]:
    """Each cell of matrix (10) or (11) whose print differs from symbolic execution, with both."""
    matrix = linear_matrix(PRINTED_N, "staircase")
    run = Run(matrix)
    for arc in s.sequence_x(number - 7):  # two stages for (10), three for (11)
        run = run.after(arc)
    printed = {(i + 1, j + 1): entry for i, row in enumerate(matrix) for j, entry in enumerate(row)}
    printed |= {cell: _form(text) for cell, text in PRINTED[number].items()}
    return {cell: (x, run.reduced(*cell)) for cell, x in printed.items() if x != run.reduced(*cell)}


def printed_matrix(prover: Prover, number: int) -> Counterexample:
    wrong = misprints(number)

    def named(c: s.CostFunction) -> dict[str, Term]:
        return {"M": c(PRINTED_N, PRINTED_N)} | {
            f"s_{i}_{j}": c(i, j) for i, j in s.sequence_x(PRINTED_N)
        }

    def all_differ(c: s.CostFunction) -> Term:
        return z3.And(bool(wrong), *((x - y).value(named(c)) != 0 for x, y in wrong.values()))

    def failure(found: CostRows, pivots: list[solver.Pivot]) -> str | None:
        pivot, values = pivots[solver.pivot_bound(number - 7) - 1], named(s.entries(found))
        if any(
            _reduced(found, pivot, *cell) != derived.value(values)
            for cell, (_, derived) in wrong.items()
        ):
            return None
        others = [f"({i},{j}) is {y}, not {x}" for (i, j), (x, y) in wrong.items() if "M" not in x]
        i, j = next(cell for cell, (x, _) in wrong.items() if "M" in x)
        shifted = (
            f"{len(wrong) - len(others)} cells printed as M have shifted: "
            f"({i},{j}) is {wrong[i, j][1]}"
        )
        return "; ".join([*others, shifted])

    return _on_x(prover, f"({number})", PRINTED_N, failure, all_differ)


def inequality_as_printed(prover: Prover) -> Counterexample:
    def fails(c: s.CostFunction) -> Term:
        return c(4, 3) - c(4, 2) <= c(3, 4) - c(3, 3)

    def failure(found: CostRows, _: list[solver.Pivot]) -> str | None:
        return "X is followed, though s43 - s42 <= s34 - s33" if fails(s.entries(found)) else None

    return _on_x(prover, "the first inequality after (11)", 5, failure, fails)


def inequality(prover: Prover) -> list[Theorem]:
    smaller, larger = s.CONDITION_12.sides(model.c, 4, 3)
    before_4_2 = z3.And(on_x(t), model.n >= 5, stage_row(t) == 4, iteration_column(t) == 2)
    cheaper = model.reduced(t, 4, 2) < model.reduced(t, 4, 3)
    goal = z3.Implies(before_4_2, cheaper == (smaller < larger))
    return [
        prover.prove(
            "(4,2) beats (4,3) exactly when s43 - s42 > s33 - s32",
            goal,
            deltas(prover),
            columns=[2, 3],
        )
    ]


def theorem5_proof(prover: Prover) -> Counterexample:
    n = 4
    matrix = s.table(s.matrix13(n, z3.Int("whole_x")), n)
    symbolic = [[z3.IntVal(0) + entry for entry in row] for row in matrix]
    broken = z3.And(
        conditions_hold(s.CONE, symbolic), z3.Not(conditions_hold(s.CONDITION_9, symbolic))
    )

    def replay(found: CostRows) -> str | None:
        tied = found[1][2] == found[2][1] and departure(found, sequence=s.sequence_x(n)) is None
        return f"s23 = s32 = {found[1][2]} breaks (9); X is followed all the same" if tied else None

    return prover.refute("the proof of Theorem 5", matrix, broken, replay)
