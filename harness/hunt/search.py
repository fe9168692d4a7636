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
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from random import Random
from typing import NamedTuple

from harness.audit.runner import Progress
from harness.hunt import formulas
from harness.hunt.confirmation import LEAST_ROUNDS, NOISE_MARGIN
from harness.hunt.formulas import Tree
from harness.hunt.results import HuntResult, TimedFamily
from harness.hunt.timer import Timer
from harness.targets.case import Array
from proofs.families import catalogue
from proofs.families.formula.grid import DeclinedError

# When each phase ends, as a share of the whole budget.
RANDOM_UNTIL = 0.125
EVOLVING_UNTIL = 0.65
PRUNING_UNTIL = 0.8

POPULATION = 24
RANDOM_SHARE = 0.25  # of the later candidates, which are drawn at random like the first ones
LARGEST_TREE = 21  # in nodes
LARGEST_COST = 10**9  # so that sums are exact in float64, and entries fit 32 bits
NODE_DISCOUNT = 0.98  # fitness is the score times this for each node, which favours short formulas
KEPT_BY_PRUNING = 0.8  # the share of its time that a pruned formula must keep
FINALISTS = 3  # so many formulas, and so many of the catalogue's families, are timed afresh

CHECK_EVERY = 25  # one candidate in so many has its answer checked, as has every one that is kept
NEARBY_ALLOWANCE = 1.1  # makes up for the nearby size being a little smaller
HANG_FACTOR = 50  # a call hangs after the timeout plus this many times the baseline
# Slower scores no better, once a call takes both this share of the budget and this multiple of the
# baseline. There would be no time to measure it often enough.
CEILING_SHARE = 1 / 800
CEILING_FACTOR = 10
CEILING_DECAY = 0.1  # above the ceiling, the score falls as this power of the time
NOTE_STEP = 1.5  # a slowdown is worth a note if it is this many times the last one noted


class Budget:
    """The time for the whole hunt, which runs from when this is made."""

    def __init__(self, seconds: float, progress: Progress) -> None:
        self.seconds = seconds
        self._progress = progress
        self._began = time.monotonic()

    @property
    def spent(self) -> float:
        """The share of the time that has passed."""
        return (time.monotonic() - self._began) / self.seconds

    def seconds_until(self, share: float) -> float:
        return (share - self.spent) * self.seconds

    def show_progress(self) -> None:
        self._progress(min(100, int(100 * self.spent)), 100)


@dataclass(frozen=True)
class Candidate:
    """A formula, with the seconds that it scored."""

    tree: Tree
    seconds: float

    @cached_property
    def fitness(self) -> float:
        return self.seconds * NODE_DISCOUNT ** formulas.size(self.tree)

    @cached_property
    def pattern(self) -> str:
        return formulas.pattern(self.tree)


class _Rival(NamedTuple):
    """A family of the catalogue, which the formulas have to beat."""

    family: TimedFamily
    seconds: float


class Search:
    """One search. What it has found can be read at any moment, so Ctrl-C loses nothing."""

    def __init__(self, result: HuntResult, budget: Budget, note: Callable[[str], None]) -> None:
        self._result = result
        self._n = result.n
        self._budget = budget
        self._note = note
        self._random = Random(result.seed)
        self._rivals: list[_Rival] = []  # slowest first
        # One member for each pattern, or variants of one formula would crowd out all the others.
        self._population: dict[str, Candidate] = {}
        self._seen_matrices: set[int] = set()
        self._slowdown_to_note = NOISE_MARGIN

    def slowest_of_catalogue(self) -> list[TimedFamily]:
        return [rival.family for rival in self._rivals[:FINALISTS]]

    def slowest_formulas(self) -> list[TimedFamily]:
        """Return the best formulas, as far as they seemed slower than the catalogue."""
        return [
            TimedFamily.of_formula(formulas.to_formula(candidate.tree))
            for candidate in self._fittest(FINALISTS)
            if candidate.seconds > self._baseline
        ]

    def run(self, timer: Timer) -> None:
        self._time_catalogue(timer)
        if not self._rivals:
            return
        timer.limit = timer.worker.timeout + HANG_FACTOR * self._baseline
        while self._has_time(EVOLVING_UNTIL):
            self._budget.show_progress()
            self._consider(timer, self._next_tree())
        self._prune_the_fittest(timer)

    @property
    def _baseline(self) -> float:
        return self._rivals[0].seconds

    def _fittest(self, count: int) -> list[Candidate]:
        members = self._population.values()
        return sorted(members, key=lambda member: member.fitness, reverse=True)[:count]

    def _has_time(self, until: float) -> bool:
        """Whether a phase may go on. It must leave twice the time that confirmation needs."""
        one_round = sum(member.seconds for member in self._fittest(FINALISTS))
        one_round += sum(rival.seconds for rival in self._rivals[:FINALISTS])
        reserve = 2 * LEAST_ROUNDS * one_round
        return self._budget.spent < until and self._budget.seconds_until(1) >= reserve

    # Step 1

    def _time_catalogue(self, timer: Timer) -> None:
        for name, entry in catalogue.FAMILIES.items():
            if entry.largest_n < self._n:
                continue
            family = TimedFamily.of_catalogue(name, self._result.seed)
            seconds = timer.best_time(family, family.build(self._n), repeats=2, if_under=0.1)
            if seconds is not None:
                self._rivals.append(_Rival(family, seconds))
                self._rivals.sort(key=lambda rival: rival.seconds, reverse=True)

    # Step 2

    def _next_tree(self) -> Tree:
        is_early = not self._population or self._budget.spent < RANDOM_UNTIL
        if is_early or self._random.random() < RANDOM_SHARE:
            return formulas.random_tree(self._random)
        ranked = self._fittest(POPULATION)
        parent = self._choose(ranked)
        donor = self._choose(ranked)
        return formulas.mutated(parent.tree, donor.tree, self._random)

    def _choose(self, ranked: list[Candidate]) -> Candidate:
        """Choose at random. Squaring the draw favours the front of the list."""
        return ranked[int(len(ranked) * self._random.random() ** 2)]

    def _consider(self, timer: Timer, tree: Tree) -> None:
        """Add the formula to the population, if it is slow enough."""
        if formulas.size(tree) > LARGEST_TREE:
            return
        seconds = self._score(timer, tree, self._seconds_to_join(tree), skip_seen=True)
        if seconds is None:
            return
        if seconds > self._baseline:  # it may be reported, so it should be easy to read
            tree = formulas.simplified(tree, sizes=(7, 20, min(self._n, 100)))
        members = [*self._fittest(POPULATION), Candidate(tree, seconds)]
        self._population = {member.pattern: member for member in members}

        slowdown = seconds / self._baseline
        if slowdown > self._slowdown_to_note:
            self._slowdown_to_note = NOTE_STEP * slowdown
            text = formulas.to_formula(tree).text
            self._note(f"about {slowdown:.1f} times the catalogue: {text}")

    def _seconds_to_join(self, tree: Tree) -> float:
        """A newcomer must beat the member of its own pattern, and the last of a full population."""
        seconds = 0.0
        ranked = self._fittest(POPULATION)
        if len(ranked) == POPULATION:
            seconds = ranked[-1].fitness / NODE_DISCOUNT ** formulas.size(tree)
        same_pattern = self._population.get(formulas.pattern(tree))
        return max(seconds, same_pattern.seconds) if same_pattern else seconds

    # Step 3

    def _prune_the_fittest(self, timer: Timer) -> None:
        """Replace the population by its fittest members, each pruned for an equal share of time.

        One more than `FINALISTS` is pruned, since two of them may end as the same formula.
        """
        fittest = self._fittest(FINALISTS + 1)
        pruned_patterns = set()
        for done, candidate in enumerate(fittest, 1):
            until = EVOLVING_UNTIL + (PRUNING_UNTIL - EVOLVING_UNTIL) * done / len(fittest)
            pruned = self._pruned(timer, candidate, until)
            self._population.pop(candidate.pattern, None)
            self._population[pruned.pattern] = pruned
            pruned_patterns.add(pruned.pattern)
        self._population = {
            pattern: member
            for pattern, member in self._population.items()
            if pattern in pruned_patterns
        }

    def _pruned(self, timer: Timer, candidate: Candidate, until: float) -> Candidate:
        to_beat = KEPT_BY_PRUNING * candidate.seconds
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
        family = TimedFamily.of_formula(formulas.to_formula(tree))
        try:
            array = family.build(self._n)
            nearby = family.build(self._n - 1 - self._n // 30)  # about 3% smaller
        except DeclinedError:
            return None
        if array.min() < 0 or array.max() > LARGEST_COST:
            return None
        key = hash(array.tobytes())
        if skip_seen and key in self._seen_matrices:
            return None
        self._seen_matrices.add(key)
        self._result.tried += 1
        return self._score_matrices(timer, family, array, nearby, to_beat)

    def _score_matrices(
        self, timer: Timer, family: TimedFamily, array: Array, nearby: Array, to_beat: float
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
