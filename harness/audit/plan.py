"""Which cases an audit tries, and in what order."""

import heapq
from collections.abc import Collection, Iterator
from itertools import islice
from random import Random
from typing import NamedTuple

from harness.audit import traits
from harness.audit.cases import BY_TRAITS, CLASSES, MIXING, PLAIN, Case
from harness.targets.contract import Contract

MORE_CASES = {"decimals": 3, "mixed": 8}  # rounding faults are rare, and pairs of traits many
SIZES = (2, 3, 3, 3, 4, 4, 4, 4, 4, 1, 5, 6, 8)  # in this order, so a fault is met while small
LAST_SIZES = (12, 16, 24)
# Code changes path at powers of two and at round numbers. Each rung gets one plain matrix.
LADDER = (31, 32, 33, 50, 63, 64, 65, 100, 127, 128, 129, 200, 255, 256, 257, 300, 513)
OBLONGS = (40, 64, 100, 150, 200, 300)  # the long sides of plain rectangles, a few of each
# Sizes for large matrices of mixed traits, each with its share of a class's cases.
TIERS = (((33, 41, 64), 0.1), ((65,), 0.15), ((101, 128, 129), 0.08), ((201, 257), 0.025))


class Trial(NamedTuple):
    input_class: str
    case: Case
    classes: frozenset[str]  # all that the target must claim before a refusal is a fault
    after: Case | None = None  # to be solved just before it


class Plan:
    """The classes take turns, so that an audit cut short has tried some of each."""

    def __init__(
        self, names: list[str], skip: Collection[str], seed: int, cases: int, contract: Contract
    ) -> None:
        self._skip, self._seed, self._cases, self._contract = set(skip), seed, cases, contract
        chosen = set(names) - set(MIXING)
        self._unmixed = self._skip | (set(CLASSES) - chosen if chosen else set())
        self._tiers = [(sizes, round(share * cases)) for sizes, share in TIERS]
        self._oblongs = 0 if "rectangular" in self._unmixed else 1 + cases // 25
        self.counts = {
            name: len(LADDER) + self._oblongs * len(OBLONGS) + sum(x for _, x in self._tiers)
            if name == "large"
            else cases * MORE_CASES.get(name, 1) + len(LAST_SIZES)
            for name in names
        }

    def __iter__(self) -> Iterator[Trial]:
        def placed(name: str) -> Iterator[tuple[float, Trial]]:
            for k, (case, classes) in enumerate(self._draw(name)):
                case = case.for_maximising() if self._contract.maximize else case
                yield k / self.counts[name], Trial(name, case, classes)

        return (x for _, x in heapq.merge(*map(placed, self.counts), key=lambda pair: pair[0]))

    def _draw(self, name: str) -> Iterator[tuple[Case, frozenset[str]]]:
        random, limit = Random(f"{self._seed} {name}"), self._contract.cost_limit
        if name not in BY_TRAITS:
            count = self.counts[name] - len(LAST_SIZES)
            for n in (*(SIZES[k * len(SIZES) // count] for k in range(count)), *LAST_SIZES):
                yield CLASSES[name](random, n), frozenset([name])
            return
        unwanted = self._unmixed if name in MIXING else self._skip
        options = traits.without(
            BY_TRAITS[name], unwanted | ({"near-limit"} if limit is None else set())
        )
        batches = [({"size": SIZES, **options}, self.counts[name])]
        if name == "large":
            batches = [({**PLAIN, "values": ["spread"], "size": [n]}, 1) for n in LADDER]
            oblong = {**PLAIN, "shape": ["broad", "narrow"], "values": ["popular"]}
            batches += [({**oblong, "size": [n]}, self._oblongs) for n in OBLONGS]
            batches += [({**options, "size": sizes}, count) for sizes, count in self._tiers]
        for batch, count in batches:
            for drawn in islice(traits.drawn(random, batch), count):
                case = traits.build(
                    drawn, random, maximize=self._contract.maximize, limit=limit or 0
                )
                yield case, drawn.classes | ({name} - {"mixed"})
