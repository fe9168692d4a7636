"""Refutes "this hypothesis forces n(n-1)/2 pivots", at the smallest n where it fails.

A run takes n(n-1)/2 pivots only if every stage is as long as it can be. So for n = 2, 3, ... the
solver's own forest is run on unknown costs, down every branch that the hypothesis allows, until
some stage ends early. z3 then picks costs for that branch, and the real solver must confirm that
its run on them is short.

An arc that cannot enter is not merely skipped. That it cannot is proved, and those theorems go with
the counterexample, to show that no smaller one exists.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from z3 import And, Not

import solver
from proofs.model.logic import Term
from proofs.model.paper import Cell, Condition, CostRows
from proofs.model.replay import first_tie, pivots_in_words
from proofs.model.symbolic import Run, conditions_hold
from proofs.prover import Counterexample, NotProvedError, Premise, Prover, Theorem, with_support

LARGEST_N = 5  # the search gives up beyond this size


class Matrices(NamedTuple):
    """A set of matrices of one size: a matrix of z3 terms, and a hypothesis on its unknowns."""

    matrix: CostRows
    hypothesis: Term


class _Branch(NamedTuple):
    """The conditions on the costs under which the solver brings in a given series of arcs."""

    by_tie_rule: Term  # each arc enters, perhaps by winning a tie
    untied: Term  # each arc is the only cheapest one


def smallest_counterexample(
    prover: Prover,
    name: str,
    matrices_of_size: Callable[[int], Matrices],
    *,
    smallest: int = 2,
    prefer: Iterable[Condition] = (),
) -> Counterexample:
    """Find a matrix whose run is short, at the least n from `smallest` to LARGEST_N.

    If it can be, the counterexample has no tie and meets the conditions in `prefer`. Raises
    NotProvedError if there is no counterexample.
    """
    support: list[Theorem] = []
    for n in range(smallest, LARGEST_N + 1):
        label = f"{name} at n = {n}"
        matrix, hypothesis = matrices_of_size(n)
        search = _Search(prover, label)
        branch = search.from_start(Run(matrix), hypothesis)
        support += search.theorems
        if branch is None:
            continue
        preferred = And(branch.untied, conditions_hold(prefer, matrix))
        failure = preferred if is_satisfiable(prover, label, preferred) else branch.by_tie_rule
        return with_support(prover.refute(label, matrix, failure, _describe_short_run), support)
    raise NotProvedError(f"{name} has no counterexample up to n = {LARGEST_N}")


def is_satisfiable(prover: Prover, name: str, formula: Term) -> bool:
    """Whether z3 finds a model. False proves nothing, since z3 may have given up."""
    obligation, _ = prover.ask(name, formula)
    return obligation.answer == "sat"


class _Search:
    """A depth-first search, at one n, for a branch on which some stage ends early."""

    def __init__(self, prover: Prover, label: str) -> None:
        self.prover = prover
        self.label = label
        self.theorems: list[Theorem] = []  # one for each case that the search has ruled out

    def from_start(self, run: Run, hypothesis: Term) -> _Branch | None:
        """Show that `run` is the only initial forest, and search from there."""
        # Column 1 has the lowest index, so it wins a tie.
        under_column_1 = And(True, *(margin >= 0 for margin in run.start_margins))
        self._prove("rows begin under column 1", under_column_1, given=hypothesis)
        return self._extend(run, _Branch(hypothesis, hypothesis), iteration=1)

    def _extend(self, run: Run, branch: _Branch, iteration: int) -> _Branch | None:
        """Try each arc as this iteration of the current stage."""
        # A full stage has a pivot for each column that is not isolated, and each isolated column
        # stands for one stage left.
        full_length = len(run.matrix) - run.forest.stages_left()
        for arc in run.candidates():
            margins = run.margins(arc)
            enters = _enters_by_tie_rule(arc, margins)
            by_tie_rule = And(branch.by_tie_rule, enters)
            if not is_satisfiable(self.prover, self.label, by_tie_rule):
                self._prove(f"{arc} cannot enter", Not(enters), given=branch.by_tie_rule)
                continue

            untied = And(branch.untied, *(margin > 0 for margin in margins.values()))
            longer = _Branch(by_tie_rule, untied)
            ends_stage = run.ends_stage(arc)
            if ends_stage and iteration < full_length:
                return longer
            next_iteration = 1 if ends_stage else iteration + 1
            found = self._extend(run.after(arc), longer, next_iteration)
            if found is not None:
                return found
        return None

    def _prove(self, name: str, goal: Term, given: Term) -> None:
        theorem = self.prover.prove(f"{self.label}: {name}", goal, Premise(self.label, given))
        self.theorems.append(theorem)


def _enters_by_tie_rule(arc: Cell, margins: dict[Cell, Term]) -> Term:
    """Ties go to the lowest row, then the lowest column. So the arc must beat an earlier rival."""
    wins = [margin > 0 if rival < arc else margin >= 0 for rival, margin in margins.items()]
    return And(True, *wins)


def _describe_short_run(matrix: CostRows) -> str | None:
    """Run the real solver, and say how far short it falls. None if it reaches the bound."""
    pivots = list(solver.trace(matrix))
    bound = solver.pivot_bound(len(matrix))
    if len(pivots) >= bound:
        return None
    description = f"the solver takes {pivots_in_words(len(pivots))}, not {bound}"
    if first_tie(matrix, "dual-forest") or any(pivot.tie for pivot in pivots):
        description += ", with ties going to the lowest index"
    return description
