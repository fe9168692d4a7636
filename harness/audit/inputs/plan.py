"""Which cases one audit tries, and in what order.

Each class has its own stream of random numbers, fixed by the seed and the class's name. The classes
take turns, so that an audit which is cut short has tried some of each. A matrix that belongs to a
skipped class is drawn again, whichever class drew it.
"""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from itertools import chain, islice, zip_longest
from random import Random
from typing import NamedTuple

from harness.audit.inputs.applications import APPLICATIONS, Shape, draw_application
from harness.audit.inputs.building import build
from harness.audit.inputs.classes import COMBINING, MIXING, SIMPLE, draw_case, plain
from harness.audit.inputs.membership import classes_of
from harness.audit.inputs.randomness import AllAtOnce
from harness.audit.inputs.sampling import covering
from harness.audit.inputs.traits import Options, without
from harness.targets.case import Case
from harness.targets.claims import BASIC_CLASSES, CLASS_NAMES, OWN_MATRICES
from harness.targets.contract import Contract

# These classes get several times the usual number of cases: rounding faults are rare, and there
# are many pairs of traits.
CASE_MULTIPLES = {"decimals": 3, "mixed": 8}
APPLICATION_SHARE = 0.5  # of the usual number, for the small cases of an application
CASES_PER_REAL_SHAPE = 100  # each real shape is drawn once for so many of the usual number
DRAWS_PER_CASE = 30  # the most that are made, to find a matrix that is in no skipped class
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
    trials: Iterator[Trial]  # without end
    cases: int  # how many of them are wanted


class Plan:
    """The trials of an audit.

    Args:
        names: The classes to draw from.
        skip: The classes that no matrix may belong to.
        seed: Fixes the matrices.
        cases: The usual size of a class.
        contract: The problem that the target solves.
        own: The user's own matrices, which are tried first.
        mixed_from: The classes whose traits `mixed` and `large` combine, if not `names`.

    Attributes:
        counts: The most trials that each class has. It may have fewer, if others are skipped.
        emptied: The chosen classes that are left out, as all their matrices are in skipped ones.
    """

    def __init__(
        self,
        names: list[str],
        skip: Collection[str],
        seed: int,
        cases: int,
        contract: Contract,
        *,
        own: Sequence[Case] = (),
        mixed_from: Collection[str] | None = None,
    ) -> None:
        self._seed = seed
        self._cases = cases
        self._contract = contract
        self._own = own
        self._skipped = set(skip)
        self._not_mixed_in = self._skipped | _not_mixed_in(mixed_from or names)
        self.emptied = [name for name in names if skip and self._is_emptied(name)]
        self.counts = {OWN_MATRICES: len(own)} if own else {}
        self.counts |= {name: self._count(name) for name in names if name not in self.emptied}

    def __iter__(self) -> Iterator[Trial]:
        for case in self._own:
            yield Trial(OWN_MATRICES, case, frozenset())
        names = [name for name in self.counts if name != OWN_MATRICES]
        streams = [self._trials_by_share_done(name) for name in names]
        # Merging by the share done makes all the classes end together, whatever their sizes.
        for _, trial in heapq.merge(*streams, key=lambda item: item[0]):
            yield trial

    def _count(self, name: str) -> int:
        return sum(batch.cases for batch in self._batches(name, Random(0)))

    def _is_emptied(self, name: str) -> bool:
        batches = self._batches(name, Random(name))
        drawn = chain.from_iterable(islice(batch.trials, DRAWS_PER_CASE) for batch in batches)
        return not any(map(self._is_wanted, drawn))

    def _trials_by_share_done(self, name: str) -> Iterator[tuple[float, Trial]]:
        """Yield each trial of one class, paired with the share of the class that precedes it."""
        planned_before = 0
        for batch in self._batches(name, Random(f"{self._seed} {name}")):
            drawn = islice(batch.trials, DRAWS_PER_CASE * batch.cases)
            wanted = islice(filter(self._is_wanted, drawn), batch.cases)
            for index, trial in enumerate(wanted, planned_before):
                if self._contract.maximize:
                    trial = trial._replace(case=trial.case.for_maximising())
                yield index / self.counts[name], trial
            planned_before += batch.cases

    def _is_wanted(self, trial: Trial) -> bool:
        unwanted = self._skipped
        if trial.input_class in BASIC_CLASSES:
            # A basic class keeps its meaning whichever later class overlaps it: `dtypes` draws
            # int8 up to 120 even if `type-limits` is skipped.
            unwanted = unwanted.intersection(BASIC_CLASSES)
        return not classes_of(trial.case, among=unwanted)

    def _batches(self, name: str, random: Random) -> list[_Batch]:
        if name in APPLICATIONS:
            return self._application_batches(name, random)
        if name == "large":
            return self._large_batches(random)
        count = self._cases * CASE_MULTIPLES.get(name, 1)
        if name in SIMPLE:
            return [_Batch(_simple_trials(name, random, n), cases) for n, cases in _sizes(count)]
        options = {"size": SIZES, **self._options(name)}
        return [_Batch(self._combining_trials(name, random, options), count + len(LAST_SIZES))]

    def _application_batches(self, name: str, random: Random) -> list[_Batch]:
        """Return small cases and those of real sizes by turns, so that a short audit has both."""
        application = APPLICATIONS[name]
        small = [
            _Batch(_application_trials(name, random, partial(application.small_shape, n)), cases)
            for n, cases in _sizes(math.ceil(APPLICATION_SHARE * self._cases))
        ]
        if "large" in self._skipped:
            return small
        repeats = math.ceil(self._cases / CASES_PER_REAL_SHAPE)
        real = [
            _Batch(_application_trials(name, random, _always(shape)), repeats)
            for shape in application.real_shapes
        ]
        return [batch for pair in zip_longest(small, real) for batch in pair if batch]

    def _combining_trials(self, name: str, random: Random, options: Options) -> Iterator[Trial]:
        # `mixed` adds nothing to its traits, so it need not be claimed itself.
        own_class = {name} - {"mixed"}
        for traits in covering(random, options):
            case = build(traits, random, AllAtOnce(random), self._contract)
            yield Trial(name, case, traits.classes | own_class)

    def _options(self, name: str) -> Options:
        """Return a combining class's options, less those that this audit leaves out."""
        unwanted = self._not_mixed_in if name in MIXING else self._skipped
        if self._contract.cost_limit is None:
            unwanted = unwanted | {"near-limit"}
        return without(COMBINING[name], unwanted)

    def _large_batches(self, random: Random) -> list[_Batch]:
        def batch(options: Options, cases: int) -> _Batch:
            return _Batch(self._combining_trials("large", random, options), cases)

        batches = [batch(plain(size=[n], values=["up-to-999"]), 1) for n in SQUARE_SIZES]
        if "rectangular" not in self._not_mixed_in:
            for length in RECTANGLE_LENGTHS:
                options = plain(size=[length], shape=["broad", "narrow"], values=["contested"])
                batches.append(batch(options, 1 + self._cases // CASES_PER_EXTRA_RECTANGLE))
        for sizes, share in MIXED_SHARES.items():
            options = {**self._options("large"), "size": sizes}
            batches.append(batch(options, round(share * self._cases)))
        return batches


def _sizes(count: int) -> list[tuple[int, int]]:
    """Share out so many cases among the small sizes. Return each size with its number of cases."""
    shares = Counter(SIZES[index * len(SIZES) // count] for index in range(count))
    return [*shares.items(), *((n, 1) for n in LAST_SIZES)]


def _simple_trials(name: str, random: Random, n: int) -> Iterator[Trial]:
    while True:
        yield Trial(name, draw_case(name, random, n), frozenset([name]))


def _application_trials(
    name: str, random: Random, choose_shape: Callable[[Random], Shape]
) -> Iterator[Trial]:
    while True:
        case = draw_application(name, random, choose_shape(random))
        # As with `mixed`, a target that claims all that the matrix holds must not refuse it.
        yield Trial(name, case, frozenset(classes_of(case)) - {name})


def _always(shape: Shape) -> Callable[[Random], Shape]:
    return lambda random: shape


def _not_mixed_in(names: Collection[str]) -> set[str]:
    """Return the classes whose traits `mixed` and `large` leave out, if these classes are chosen.

    They combine the other classes that are chosen, or all of them if no other is.
    """
    others = set(CLASS_NAMES) - set(MIXING)
    chosen = others.intersection(names)
    return others - chosen if chosen else set()
