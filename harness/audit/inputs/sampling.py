"""Choosing the traits of matrices, so that every pair of traits meets in one of them.

Many faults need two things at once, such as negative costs in a rectangular matrix. Independent
draws would take long to reach the rarer pairs, so `covering` steers towards the pairs not yet met.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from random import Random
from typing import Any

from harness.audit.inputs.traits import Options, Trait, Traits, fits

CANDIDATES = 16  # so many sets of traits are drawn, and the one that covers most is kept
GREEDY_DRAWS = 100
NEW_TRAIT_SCORE = 10  # a new pair scores 1
# A solver stops early on a matrix with one of these traits. So such a matrix covers only the pairs
# that include that trait.
UNSOLVABLE = frozenset({"empty", "bottleneck", "crowded", "empty-lines", "nan"})

Combination = tuple[Trait, ...]  # one trait or a pair, in the order of the fields of Traits


class Sampler:
    """Draws each trait independently, among the options that suit the type drawn first."""

    def __init__(self, random: Random, options: Options) -> None:
        self._random = random
        self._dtypes = options["dtype"]
        other_fields = Traits._fields[1:]
        self._choices = {
            dtype: [
                [trait for trait in options[field] if fits(dtype, trait)] for field in other_fields
            ]
            for dtype in self._dtypes
        }

    def draw(self, dtypes: Sequence[str] | None = None) -> Traits:
        dtype = self._random.choice(dtypes or self._dtypes)
        others = [self._random.choice(choices) for choices in self._choices[dtype]]
        return Traits(dtype, *others)


def covering(random: Random, options: Options) -> Iterator[Traits]:
    """Yield traits without end, in an order that soon covers every pair that is possible."""
    sampler = Sampler(random, options)
    covered: set[Combination] = set()

    def novelty(traits: Traits) -> int:
        new = _exercised_by(traits) - covered
        return sum(NEW_TRAIT_SCORE if len(combination) == 1 else 1 for combination in new)

    def keep_most_novel(candidates: Iterable[Traits]) -> Traits:
        best = max(candidates, key=novelty)
        covered.update(_exercised_by(best))
        return best

    # First cover as much as possible with few matrices, in case the audit is a short one.
    for _ in range(GREEDY_DRAWS):
        yield keep_most_novel(sampler.draw() for _ in range(CANDIDATES))

    # Then force each pair that chance has not brought together.
    for pair in _pairs_of_traits(options):
        dtypes = [pair["dtype"]] if "dtype" in pair else options["dtype"]
        dtypes = [dtype for dtype in dtypes if all(fits(dtype, trait) for trait in pair.values())]
        if dtypes and tuple(pair.values()) not in covered:
            yield keep_most_novel(sampler.draw(dtypes)._replace(**pair) for _ in range(CANDIDATES))

    while True:
        yield sampler.draw()


def _pairs_of_traits(options: Options) -> Iterator[dict[str, Any]]:
    """Yield each way to fix two different fields, as a dict from field to trait."""
    choices = [
        (field, trait) for field in Traits._fields for trait in dict.fromkeys(options[field])
    ]
    for (field, trait), (other_field, other_trait) in combinations(choices, 2):
        if field != other_field:
            yield {field: trait, other_field: other_trait}


def _exercised_by(traits: Traits) -> set[Combination]:
    """Return each trait, and each pair of them, that such a matrix puts to the test."""
    unsolvable = UNSOLVABLE.intersection(traits)
    present: list[tuple[Any, ...]] = [*combinations(traits, 1), *combinations(traits, 2)]
    return {combination for combination in present if unsolvable.issubset(combination)}
