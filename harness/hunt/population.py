"""The best formulas of a search so far, and the breeding of new ones from them.

A score is a time or a count, and greater is better. Nothing here reads a clock, so the same seed
and the same scores always breed the same formulas.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from random import Random

from harness.hunt import formulas
from harness.hunt.formulas import Tree
from harness.targets.case import Array

POPULATION = 24
FINALISTS = 3  # so many formulas go on from a search to its confirmation
RANDOM_SHARE = 0.25  # of the later candidates, which are drawn at random like the first ones
LARGEST_TREE = 21  # in nodes
LARGEST_COST = 10**9  # so that sums are exact in float64, and entries fit 32 bits
# Fitness is the score times this for each node, which favours short formulas. As a fraction, its
# powers round alike on every machine.
NODE_DISCOUNT = Fraction(98, 100)


def has_fair_costs(array: Array) -> bool:
    """Whether the entries are in the range that every solver should handle."""
    return bool(array.min() >= 0 and array.max() <= LARGEST_COST)


def _discount(tree: Tree) -> float:
    return float(NODE_DISCOUNT ** formulas.size(tree))


@dataclass(frozen=True)
class Candidate:
    """A formula, with its score."""

    tree: Tree
    score: float

    @cached_property
    def fitness(self) -> float:
        return self.score * _discount(self.tree)

    @cached_property
    def pattern(self) -> str:
        return formulas.pattern(self.tree)


class Population:
    """Has one member for each pattern, or variants of one formula would crowd out the others."""

    def __init__(self, seed: int) -> None:
        self._random = Random(seed)
        self._members: dict[str, Candidate] = {}

    def fittest(self, count: int) -> list[Candidate]:
        members = self._members.values()
        return sorted(members, key=lambda member: member.fitness, reverse=True)[:count]

    def next_tree(self, *, is_early: bool) -> Tree:
        """Draw a formula at random; or, later in the search, more often mutate a member."""
        if is_early or not self._members or self._random.random() < RANDOM_SHARE:
            return formulas.random_tree(self._random)
        ranked = self.fittest(POPULATION)
        parent = self._choose(ranked)
        donor = self._choose(ranked)
        return formulas.mutated(parent.tree, donor.tree, self._random)

    def _choose(self, ranked: list[Candidate]) -> Candidate:
        """Choose at random. Squaring the draw favours the front of the list."""
        return ranked[int(len(ranked) * self._random.random() ** 2)]

    def score_to_beat(self, tree: Tree) -> float:
        """A newcomer must beat the member of its own pattern, and the last of a full population."""
        score = 0.0
        ranked = self.fittest(POPULATION)
        if len(ranked) == POPULATION:
            score = ranked[-1].fitness / _discount(tree)
        same_pattern = self._members.get(formulas.pattern(tree))
        return max(score, same_pattern.score) if same_pattern else score

    def add(self, candidate: Candidate) -> None:
        self._keep_only([*self.fittest(POPULATION), candidate])

    def replace(self, member: Candidate, successor: Candidate) -> None:
        self._members.pop(member.pattern, None)
        self._members[successor.pattern] = successor

    def keep_patterns(self, patterns: set[str]) -> None:
        self._keep_only(member for member in self._members.values() if member.pattern in patterns)

    def _keep_only(self, members: Iterable[Candidate]) -> None:
        self._members = {member.pattern: member for member in members}
