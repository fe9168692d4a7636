"""Searching for formulas whose matrices make the target slow.

The search is a small genetic algorithm, in three steps.

1. Time the catalogue's families. The slowest of them is the baseline.
2. Keep a population of the slowest formulas. A new candidate is drawn at random, or made by
   mutating a member.
3. Prune the best formulas, for as long as they stay nearly as slow.

Its times are rough, and choosing the largest of many rough times favours the lucky ones. So nothing
is reported until `confirmation` has timed it afresh.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from harness.hunt import formulas
from harness.hunt.budget import Budget
from harness.hunt.confirmation import LEAST_ROUNDS, NOISE_MARGIN
from harness.hunt.formulas import Tree
from harness.hunt.population import FINALISTS, LARGEST_TREE, Candidate, Population, has_fair_costs
from harness.hunt.referee import HANG_FACTOR
from harness.hunt.results import HuntResult, MeasuredFamily, catalogue_families
from harness.hunt.timer import Timer
from harness.targets.case import Array
from proofs.families.formula.grid import DeclinedError

# When each phase ends, as a share of the whole budget.
RANDOM_UNTIL = 0.125
EVOLVING_UNTIL = 0.65
PRUNING_UNTIL = 0.8

KEPT_BY_PRUNING = 0.8  # the share of its time that a pruned formula must keep

CHECK_EVERY = 25  # one candidate in so many has its answer checked, as has every one that is kept
NEARBY_ALLOWANCE = 1.1  # makes up for the nearby size being a little smaller
# Slower scores no better, once a call takes both this share of the budget and this multiple of the
# baseline. There would be no time to measure it often enough.
CEILING_SHARE = 1 / 800
CEILING_FACTOR = 10
CEILING_DECAY = 0.1  # above the ceiling, the score falls as this power of the time
NOTE_STEP = 1.5  # a slowdown is worth a note if it is this many times the last one noted


class _Rival(NamedTuple):
    """A family of the catalogue, which the formulas have to beat."""

    family: MeasuredFamily
    seconds: float


class Search:
    """One search. What it has found can be read at any moment, so Ctrl-C loses nothing."""

    def __init__(self, result: HuntResult, budget: Budget, note: Callable[[str], None]) -> None:
        self._result = result
        self._n = result.n
        self._budget = budget
        self._note = note
        self._rivals: list[_Rival] = []  # slowest first
        self._population = Population(result.seed)
        self._seen_matrices: set[int] = set()
        self._slowdown_to_note = NOISE_MARGIN

    def slowest_of_catalogue(self) -> list[MeasuredFamily]:
        return [rival.family for rival in self._rivals[:FINALISTS]]

    def slowest_formulas(self) -> list[MeasuredFamily]:
        """Return the best formulas, as far as they seemed slower than the catalogue."""
        return [
            MeasuredFamily.of_formula(formulas.to_formula(candidate.tree))
            for candidate in self._population.fittest(FINALISTS)
            if candidate.score > self._baseline
        ]

    def run(self, timer: Timer) -> None:
        self._time_catalogue(timer)
        if not self._rivals:
            return
        timer.limit = timer.worker.timeout + HANG_FACTOR * self._baseline
        while self._has_time(EVOLVING_UNTIL):
            self._budget.show_progress()
            is_early = self._budget.spent < RANDOM_UNTIL
            self._consider(timer, self._population.next_tree(is_early=is_early))
        self._prune_the_fittest(timer)

    @property
    def _baseline(self) -> float:
        return self._rivals[0].seconds

    def _has_time(self, until: float) -> bool:
        """Whether a phase may go on. It must leave twice the time that confirmation needs."""
        one_round = sum(member.score for member in self._population.fittest(FINALISTS))
        one_round += sum(rival.seconds for rival in self._rivals[:FINALISTS])
        reserve = 2 * LEAST_ROUNDS * one_round
        return self._budget.spent < until and self._budget.seconds_until(1) >= reserve

    # Step 1

    def _time_catalogue(self, timer: Timer) -> None:
        for family in catalogue_families(self._n, self._result.seed):
            seconds = timer.best_time(family, family.build(self._n), repeats=2, if_under=0.1)
            if seconds is not None:
                self._rivals.append(_Rival(family, seconds))
                self._rivals.sort(key=lambda rival: rival.seconds, reverse=True)

    # Step 2

    def _consider(self, timer: Timer, tree: Tree) -> None:
        """Add the formula to the population, if it is slow enough."""
        if formulas.size(tree) > LARGEST_TREE:
            return
        seconds = self._score(timer, tree, self._population.score_to_beat(tree), skip_seen=True)
        if seconds is None:
            return
        if seconds > self._baseline:  # it may be reported, so it should be easy to read
            tree = formulas.simplified(tree, sizes=(7, 20, min(self._n, 100)))
        self._population.add(Candidate(tree, seconds))

        slowdown = seconds / self._baseline
        if slowdown > self._slowdown_to_note:
            self._slowdown_to_note = NOTE_STEP * slowdown
            text = formulas.to_formula(tree).text
            self._note(f"about {slowdown:.1f} times the catalogue: {text}")

    # Step 3

    def _prune_the_fittest(self, timer: Timer) -> None:
        """Replace the population by its fittest members, each pruned for an equal share of time.

        One more than `FINALISTS` is pruned, since two of them may end as the same formula.
        """
        fittest = self._population.fittest(FINALISTS + 1)
        pruned_patterns = set()
        for done, candidate in enumerate(fittest, 1):
            until = EVOLVING_UNTIL + (PRUNING_UNTIL - EVOLVING_UNTIL) * done / len(fittest)
            pruned = self._pruned(timer, candidate, until)
            self._population.replace(candidate, pruned)
            pruned_patterns.add(pruned.pattern)
        self._population.keep_patterns(pruned_patterns)

    def _pruned(self, timer: Timer, candidate: Candidate, until: float) -> Candidate:
        to_beat = KEPT_BY_PRUNING * candidate.score
        untried = formulas.prunings(candidate.tree)
        while untried and self._has_time(until):
            self._budget.show_progress()
            tree = untried.pop(0)
            seconds = self._score(timer, tree, to_beat, skip_seen=False)
            if seconds is not None:
                candidate = Candidate(tree, seconds)
                untried = formulas.prunings(tree)
        return candidate

    # Scoring a formula

    def _score(self, timer: Timer, tree: Tree, to_beat: float, *, skip_seen: bool) -> float | None:
        """Return the formula's score in seconds, or None as soon as it cannot beat `to_beat`.

        The score is the least of its times at n and at a size nearby, because one lucky matrix is
        no family. With `skip_seen`, a matrix that has been timed before is not timed again.
        """
        family = MeasuredFamily.of_formula(formulas.to_formula(tree))
        try:
            array = family.build(self._n)
            nearby = family.build(self._n - 1 - self._n // 30)  # about 3% smaller
        except DeclinedError:
            return None
        if not has_fair_costs(array):
            return None
        key = hash(array.tobytes())
        if skip_seen and key in self._seen_matrices:
            return None
        self._seen_matrices.add(key)
        self._result.tried += 1
        return self._score_matrices(timer, family, array, nearby, to_beat)

    def _score_matrices(
        self, timer: Timer, family: MeasuredFamily, array: Array, nearby: Array, to_beat: float
    ) -> float | None:
        """Make up to three calls. The costly check comes last, since few candidates get so far."""
        ceiling = max(CEILING_SHARE * self._budget.seconds, CEILING_FACTOR * self._baseline)
        first = timer.time(family, array, check=self._result.tried % CHECK_EVERY == 0)
        if first is None or min(first, ceiling) <= to_beat:
            return None
        at_nearby = timer.time(family, nearby, check=False)
        if at_nearby is None or NEARBY_ALLOWANCE * at_nearby <= to_beat:
            return None
        checked = timer.time(family, array, check=True)
        if checked is None:
            return None
        seconds = min(first, NEARBY_ALLOWANCE * at_nearby, checked)
        if seconds > ceiling:  # the score falls gently from here, which steers the search back
            return ceiling * math.pow(ceiling / seconds, CEILING_DECAY)
        return seconds if seconds > to_beat else None
