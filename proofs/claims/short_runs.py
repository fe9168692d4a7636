"""Refuting "this hypothesis forces n(n-1)/2 pivots", at the smallest n where it fails."""

from collections.abc import Callable, Iterable

from z3 import And, Not

import solver
from proofs.model.logic import Term
from proofs.model.paper import Condition, CostRows
from proofs.model.replay import first_tie, pivots_in_words
from proofs.model.symbolic import Run, conditions_hold
from proofs.prover import Counterexample, NotProvedError, Premise, Prover, Theorem, with_support

LARGEST_N = 5


def smallest_counterexample(
    prover: Prover,
    name: str,
    family: Callable[[int], tuple[CostRows, Term]],
    *,
    smallest: int = 2,
    prefer: Iterable[Condition] = (),
) -> Counterexample:
    """`family(n)` is a symbolic matrix and the hypothesis on it. Smaller n are proved to hold.

    Where it can be, the counterexample has no tie and meets the conditions in `prefer`.
    """
    support: list[Theorem] = []
    for n in range(smallest, LARGEST_N + 1):
        matrix, hypothesis = family(n)
        run = Run(matrix)
        begins = And(True, *(margin >= 0 for margin in run.start_margins))
        label = f"{name} at n = {n}"
        support.append(
            prover.prove(f"{label}: rows begin under column 1", begins, Premise(label, hypothesis))
        )
        paths = _short_run(prover, label, run, hypothesis, hypothesis, 1, support)
        if paths is not None:
            usual, untied = paths
            best = And(untied, conditions_hold(prefer, matrix))
            failure = best if prover.ask(label, best)[0].answer == "sat" else usual
            return with_support(prover.refute(label, matrix, failure, _replay), support)
    raise NotProvedError(f"{name} has no counterexample up to n = {LARGEST_N}")


def _short_run(
    prover: Prover,
    label: str,
    run: Run,
    path: Term,
    untied: Term,
    iteration: int,
    support: list[Theorem],
) -> tuple[Term, Term] | None:
    """Follow every arc that can enter under the solver's tie rule, until some stage ends early."""
    full_stage = len(run.matrix) - run.forest.stages_left()
    for arc in run.candidates():
        margins = run.margins(arc)
        enters = And(True, *(x > 0 if rival < arc else x >= 0 for rival, x in margins.items()))
        if prover.ask(label, And(path, enters))[0].answer != "sat":
            support.append(
                prover.prove(f"{label}: {arc} cannot enter", Not(enters), Premise(label, path))
            )
            continue
        paths = And(path, enters), And(untied, *(x > 0 for x in margins.values()))
        ends = run.ends_stage(arc)
        if ends and iteration < full_stage:
            return paths
        found = _short_run(
            prover, label, run.after(arc), *paths, 1 if ends else iteration + 1, support
        )
        if found is not None:
            return found
    return None


def _replay(matrix: CostRows) -> str | None:
    pivots, bound = list(solver.trace(matrix)), solver.pivot_bound(len(matrix))
    tied = first_tie(matrix, "dual-forest") or any(pivot.tie for pivot in pivots)
    rule = ", with ties going to the lowest index" if tied else ""
    return (
        f"the solver takes {pivots_in_words(len(pivots))}, not {bound}{rule}"
        if len(pivots) < bound
        else None
    )
