"""Searching for formulas on whose matrices the target counts the most operations.

1. Count the catalogue's families. They are only for comparison: the later steps never see them.
2. Breed formulas, keeping a population of those with the greatest counts.
3. Prune the best formulas, for as long as their counts do not fall.

The clock decides at most when step 2 ends, and never which formula comes next. So a search that
drew k candidates is repeated exactly by asking for k candidates with the same seed.
"""

import hashlib
from collections.abc import Callable

from harness.hunt import formulas
from harness.hunt.budget import Budget
from harness.hunt.count_range import SIZES_PAST_N
from harness.hunt.counter import Counter
from harness.hunt.formulas import Tree
from harness.hunt.population import (
    FINALISTS,
    LARGEST_TREE,
    Candidate,
    Population,
    has_fair_costs,
)
from harness.hunt.results import HuntResult, MeasuredFamily, catalogue_families
from harness.targets.protocol import LINES
from proofs.families.formula.grid import DeclinedError

RANDOM_CANDIDATES = 200  # so many are drawn at random, before any is bred
EVOLVING_UNTIL = 0.55  # of the budget; pruning and the range of sizes need the rest
HOPELESS_AFTER = 10  # formulas, if there has not been one right answer
NOTE_STEP = 1.5  # a count is worth a note if it is this many times the last one noted


class CountSearch:
    """One search. What it has found can be read at any moment, so Ctrl-C loses nothing.

    It draws `candidates` formulas, or if that is None, as many as the budget allows.
    """

    def __init__(
        self,
        result: HuntResult,
        budget: Budget,
        note: Callable[[str], None],
        candidates: int | None,
    ) -> None:
        self._result = result
        self._n = result.n
        self._budget = budget
        self._note = note
        self._candidates = candidates
        self._population = Population(result.seed)
        self._counts: dict[bytes, int | None] = {}  # by the digest of the matrix
        # The population favours short formulas, so the one with the greatest count is kept apart.
        self._greatest: Candidate | None = None
        self._pruned_finalists: list[Candidate] = []
        self._count_to_note = 0.0

    def best_formulas(self) -> list[MeasuredFamily]:
        """Return the finalists with their counts at n: greatest first, and then shortest first."""
        finalists = [*self._pruned_finalists, *self._finalists()[len(self._pruned_finalists) :]]
        by_matrix: dict[bytes, MeasuredFamily] = {}  # two formulas may be one family
        for candidate in sorted(finalists, key=_rank, reverse=True):
            family = MeasuredFamily.of_formula(formulas.to_formula(candidate.tree))
            family.count = family.counts[self._n] = int(candidate.score)
            by_matrix.setdefault(family.build(self._n).tobytes(), family)
        return list(by_matrix.values())[:FINALISTS]

    def run(self, counter: Counter) -> None:
        self._count_catalogue(counter)
        while self._may_draw():
            is_early = self._result.candidates < RANDOM_CANDIDATES
            self._consider(counter, self._population.next_tree(is_early=is_early))
            self._result.candidates += 1
            self._show_progress()
        for finalist in self._finalists():
            self._pruned_finalists.append(self._pruned(counter, finalist))
        self._point_out_a_constant_count()

    def _may_draw(self) -> bool:
        if self._result.candidates == self._candidates or self._seems_hopeless():
            return False
        return self._budget.spent < EVOLVING_UNTIL

    def _seems_hopeless(self) -> bool:
        """Whether the target has answered nothing rightly, of the catalogue or of the formulas."""
        has_answered = self._greatest is not None or self._result.catalogue is not None
        return not has_answered and self._result.tried >= HOPELESS_AFTER

    def _show_progress(self) -> None:
        drawn = self._result.candidates / self._candidates if self._candidates else 0
        self._budget.show_progress(work_done=EVOLVING_UNTIL * drawn)

    def _point_out_a_constant_count(self) -> None:
        counts = [count for count in self._counts.values() if count is not None]
        if len(counts) > 1 and len(set(counts)) == 1:
            is_lines = self._result.measure == LINES
            reason = "; compiled code executes no Python lines" if is_lines else ""
            self._note(f"note: every formula gave the same count, {counts[0]}{reason}")

    # Step 1

    def _count_catalogue(self, counter: Counter) -> None:
        result = self._result
        for family in catalogue_families(self._n, result.seed):
            count = counter.count(family, family.build(self._n))
            if count is None:
                continue
            family.count = family.counts[self._n] = count
            if result.catalogue is None or count > result.catalogue.counts[self._n]:
                result.catalogue = family
            if family.name == "uniform":
                result.uniform = family

    # Step 2

    def _consider(self, counter: Counter, tree: Tree) -> None:
        if formulas.size(tree) > LARGEST_TREE:
            return
        count = self._count(counter, tree)
        if count is None:
            return
        candidate = Candidate(tree, count)
        if self._greatest is None or _rank(candidate) > _rank(self._greatest):
            self._greatest = candidate
        if count > self._population.score_to_beat(tree):
            self._population.add(candidate)
        if count > self._count_to_note:
            self._count_to_note = NOTE_STEP * count
            self._note(f"{count} {self._result.measure}: {formulas.to_formula(tree).text}")

    # Step 3

    def _finalists(self) -> list[Candidate]:
        if self._greatest is None:
            return []
        return [self._greatest, *self._population.fittest(FINALISTS)]

    def _pruned(self, counter: Counter, candidate: Candidate) -> Candidate:
        for tree in formulas.prunings(candidate.tree):
            self._show_progress()
            count = self._count(counter, tree)
            if count is not None and count >= candidate.score:
                return self._pruned(counter, Candidate(tree, count))
        return candidate

    # Counting a formula

    def _count(self, counter: Counter, tree: Tree) -> int | None:
        """Return the formula's count at n, or None if it has none. No matrix is solved twice."""
        family = MeasuredFamily.of_formula(formulas.to_formula(tree))
        try:
            array = family.build(self._n)
            largest = family.build(self._n + SIZES_PAST_N)  # which a finalist will have to reach
        except DeclinedError:
            return None
        if not (has_fair_costs(array) and has_fair_costs(largest)):
            return None
        digest = hashlib.sha256(array.tobytes()).digest()
        if digest not in self._counts:
            self._counts[digest] = counter.count(family, array)
            self._result.tried += 1
        return self._counts[digest]


def _rank(candidate: Candidate) -> tuple[float, int]:
    """A greater count ranks higher, and among equal counts a shorter formula does."""
    return candidate.score, -formulas.size(candidate.tree)
