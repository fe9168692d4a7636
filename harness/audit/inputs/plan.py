"""Which cases one audit tries, and in what order.

Each class has its own stream of random numbers, fixed by the seed and the class's name. The classes
take turns, so that an audit which is cut short has tried some of each.
"""

import heapq
from collections.abc import Collection, Iterator
from itertools import islice
from random import Random
from typing import NamedTuple

from harness.audit.inputs.building import build
from harness.audit.inputs.classes import COMBINING, MIXING, SIMPLE, draw_case, plain
from harness.audit.inputs.randomness import AllAtOnce
from harness.audit.inputs.sampling import covering
from harness.audit.inputs.traits import Options, without
from harness.targets.case import Case
from harness.targets.claims import CLASS_NAMES
from harness.targets.contract import Contract

# These classes get several times the usual number of cases: rounding faults are rare, and there
# are many pairs of traits.
CASE_MULTIPLES = {"decimals": 3, "mixed": 8}
# A simple class spends an equal share of its cases on each of these sizes. They come in this order,
# so that a fault is met while the matrix is small.
SIZES = (2, 3, 3, 3, 4, 4, 4, 4, 4, 1, 5, 6, 8)
LAST_SIZES = (12, 16, 24)  # one more case each

# The class `large`. Code changes its path at powers of two and at round numbers.
SQUARE_SIZES = (31, 32, 33, 50, 63, 64, 65, 100, 127, 128, 129, 200, 255, 256, 257, 300, 513)
RECTANGLE_LENGTHS = (40, 64, 100, 150, 200, 300)
CASES_PER_EXTRA_RECTANGLE = 25
# The sizes of its matrices of mixed traits, and how many of those, as a share of `cases`.
MIXED_SHARES = {(33, 41, 64): 0.1, (65,): 0.15, (101, 128, 129): 0.08, (201, 257): 0.025}


class Trial(NamedTuple):
    """A case to try, and where it came from."""

    input_class: str
    case: Case
    classes: frozenset[str]  # a refusal is a fault only if the target claims all of these
    after: Case | None = None  # to be solved just before it


class _Batch(NamedTuple):
    options: Options
    cases: int


def is_large(case: Case) -> bool:
    return max(case.shape) >= SQUARE_SIZES[0]


class Plan:
    """The trials of an audit. `counts` says how many each class has, before any is drawn."""

    def __init__(
        self, names: list[str], skip: Collection[str], seed: int, cases: int, contract: Contract
    ) -> None:
        self._seed = seed
        self._cases = cases
        self._contract = contract
        self._skipped = set(skip)
        self._not_mixed_in = self._skipped | not_mixed_in(names)
        self.counts = {name: self._count(name) for name in names}

    def __iter__(self) -> Iterator[Trial]:
        streams = [self._trials_by_share_done(name) for name in self.counts]
        # Merging by the share done makes all the classes end together, whatever their sizes.
        for _, trial in heapq.merge(*streams, key=lambda item: item[0]):
            yield trial

    def _count(self, name: str) -> int:
        if name == "large":
            return sum(batch.cases for batch in self._large_batches())
        return self._cases * CASE_MULTIPLES.get(name, 1) + len(LAST_SIZES)

    def _trials_by_share_done(self, name: str) -> Iterator[tuple[float, Trial]]:
        """Yield each trial of one class, paired with the share of the class that precedes it."""
        random = Random(f"{self._seed} {name}")
        draw = self._simple_trials if name in SIMPLE else self._combining_trials
        for index, trial in enumerate(draw(name, random)):
            if self._contract.maximize:
                trial = trial._replace(case=trial.case.for_maximising())
            yield index / self.counts[name], trial

    def _simple_trials(self, name: str, random: Random) -> Iterator[Trial]:
        count = self.counts[name] - len(LAST_SIZES)
        sizes = [SIZES[index * len(SIZES) // count] for index in range(count)]
        for n in (*sizes, *LAST_SIZES):
            yield Trial(name, draw_case(name, random, n), frozenset([name]))

    def _combining_trials(self, name: str, random: Random) -> Iterator[Trial]:
        if name == "large":
            batches = self._large_batches()
        else:
            batches = [_Batch({"size": SIZES, **self._options(name)}, self.counts[name])]
        # `mixed` adds nothing to its traits, so it need not be claimed itself.
        own_class = {name} - {"mixed"}
        for batch in batches:
            for traits in islice(covering(random, batch.options), batch.cases):
                case = build(traits, random, AllAtOnce(random), self._contract)
                yield Trial(name, case, traits.classes | own_class)

    def _options(self, name: str) -> Options:
        """Return a combining class's options, less those that this audit leaves out."""
        unwanted = self._not_mixed_in if name in MIXING else self._skipped
        if self._contract.cost_limit is None:
            unwanted = unwanted | {"near-limit"}
        return without(COMBINING[name], unwanted)

    def _large_batches(self) -> list[_Batch]:
        batches = [_Batch(plain(size=[n], values=["up-to-999"]), 1) for n in SQUARE_SIZES]
        if "rectangular" not in self._not_mixed_in:
            for length in RECTANGLE_LENGTHS:
                options = plain(size=[length], shape=["broad", "narrow"], values=["contested"])
                batches.append(_Batch(options, 1 + self._cases // CASES_PER_EXTRA_RECTANGLE))
        for sizes, share in MIXED_SHARES.items():
            options = {**self._options("large"), "size": sizes}
            batches.append(_Batch(options, round(share * self._cases)))
        return batches


def not_mixed_in(names: Collection[str]) -> set[str]:
    """Return the classes whose traits `mixed` and `large` leave out, if these classes are chosen.

    They combine the other classes that are chosen, or all of them if no other is.
    """
    others = set(CLASS_NAMES) - set(MIXING)
    chosen = others.intersection(names)
    return others - chosen if chosen else set()
