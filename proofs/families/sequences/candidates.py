"""The sequences that have the shape of a worst case, and which of them a matrix realises.

This is the linear route. An arc that never enters may as well cost M, and one that enters at pivot
t costs u + v + delta(t). So the only unknowns are the deltas.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from operator import mul
from typing import NamedTuple

from proofs.families.formula.parsing import check_size
from proofs.families.sequences.atlas import MAX_N, Path, System, extensions, moves
from proofs.model.paper import Cell
from proofs.model.symbolic import Linear
from proofs.prover import NotProvedError
from solver import pivot_bound
from solver.forest import Forest

# A linear form in the steps delta(t) - delta(t-1) is packed into one integer, a digit for each
# step, so that the solver's forest adds forms at the speed of numbers.
DIGIT, STEPS = 16, pivot_bound(MAX_N)
_SIGNS = sum(1 << DIGIT * (t + 1) - 1 for t in range(STEPS))
_DELTAS = [sum(1 << DIGIT * k for k in range(t + 1)) for t in range(STEPS)]
RANDOM_TRIES = 200


class Need(NamedTuple):
    """The arc's reduced cost less delta, before this pivot: positive, or 0 if it enters again."""

    form: int
    arc: Cell
    pivot: int  # 0 for the start
    again: bool = False


@dataclass(frozen=True)
class Clash:
    sequence: Path
    inequalities: list[tuple[str, str]]  # each with its cause


@dataclass(frozen=True)
class Prefix:
    """The first pivots of a candidate, with the cost that each arc has had to be given."""

    forest: Forest
    path: Path = ()
    costs: dict[Cell, int] = field(default_factory=dict)
    past: tuple[Forest, ...] = ()

    @classmethod
    def first(cls, n: int) -> "Prefix":
        return cls(Forest([0] * n, [0] * n, [0] * n))

    def moves(self) -> list[Cell]:
        return moves(self.forest, self.path) if self.forest.supply else []

    def after(self, arc: Cell) -> "Prefix":
        (i, j), forest, delta = arc, self.forest.copy(), _DELTAS[len(self.path)]
        costs = {arc: forest.u[i - 1] + forest.v[j - 1] + delta} | self.costs
        forest.pivot(i - 1, j - 1, delta)
        return Prefix(forest, (*self.path, arc), costs, (*self.past, self.forest))

    def needs(self) -> Iterator[Need]:
        """What the last pivot adds: it beats each arc used so far, and lost to each before it."""
        arc, now = self.path[-1], len(self.path) - 1
        pairs = [(rival, now) for rival in self.costs]
        if arc not in self.path[:-1]:
            yield Need(self.costs[arc], arc, 0)
            pairs = [(x, t) for x, t in pairs if x != arc] + [(arc, t) for t in range(now)]
        for (i, j), t in pairs:
            forest = self.past[t]
            if i - 1 in forest.supply and forest.m + j - 1 not in forest.supply:
                slack = self.costs[i, j] - forest.u[i - 1] - forest.v[j - 1] - _DELTAS[t]
                yield Need(slack, (i, j), t + 1, (i, j) == self.path[t])


def count(n: int) -> int:
    """U(n), up to relabelling. Forests of one shape have equally many ways to go on."""
    check_size(n, MAX_N, "the atlas", least=1)
    known: dict[object, int] = {}

    def ways(run: Prefix) -> int:
        forest, newest = run.forest, max((i for i, _ in run.path), default=0)

        def shape(x: int) -> tuple[object, ...]:
            below = sorted(map(shape, forest.children[x]))
            return x in forest.supply, newest < x < n, *below

        key = tuple(sorted(shape(x) for x, above in enumerate(forest.parent) if above is None))
        if key not in known:
            known[key] = sum(ways(run.after(x)) for x in run.moves()) if forest.supply else 1
        return known[key]

    return ways(Prefix.first(n))


def realised(n: int) -> Iterator[Path]:
    """Each candidate that some matrix follows without a tie."""
    check_size(n, MAX_N, "the atlas", least=1)
    names = [f"e{t}" for t in range(STEPS)]
    system, steps = System(names), [Linear({x: 1}) for x in names]
    system.solver.from_string("".join(f"(assert {x.smtlib()})" for x in steps))
    waiting: list[list[Need]] = []  # for each pivot so far; z3 is told only when it must be asked
    told = 0

    def solve() -> list[int] | None:
        nonlocal told
        for needs in waiting[told:]:
            system.solver.push()
            system.solver.from_string("".join(_assertion(x.form, x.again) for x in needs))
        told = len(waiting)
        found = system.add([], None)
        return found and list(found.values())  # type: ignore[return-value]

    def visit(run: Prefix, witness: list[int]) -> Iterator[Path]:
        nonlocal told
        if not run.forest.supply:
            yield run.path
        for after in map(run.after, run.moves()):
            needs = [x for x in after.needs() if not _always(x)]
            waiting.append(needs)
            if found := witness if all(_meets(x, witness) for x in needs) else solve():
                yield from visit(after, found)
            waiting.pop()
            if told > len(waiting):
                system.solver.pop()
                told -= 1

    return visit(Prefix.first(n), [1] * STEPS)


def unrealised(n: int, seed: int = 0) -> Clash | None:
    """A candidate that no matrix follows, with inequalities that clash; None if there is none."""
    chance = random.Random(seed)
    if n < MAX_N and count(n) == sum(1 for _ in realised(n)):
        return None
    check_size(n, MAX_N, "the atlas", least=1)
    for _ in range(RANDOM_TRIES):
        run, needs = Prefix.first(n), list[Need]()
        while run.forest.supply:
            run = run.after(chance.choice(run.moves()))
            needs += run.needs()
        if core := _core(needs, len(run.path)):
            if any(extensions(n, run.path)):  # the other route, over all n² costs
                raise NotProvedError(f"the two routes disagree on {run.path}")
            return Clash(run.path, core)
    raise NotProvedError(f"each of {RANDOM_TRIES} random candidates is realised")


def _core(needs: Sequence[Need], pivots: int) -> list[tuple[str, str]]:
    """Conditions that cannot all hold, though they can without any one; [] if all can hold."""
    causes = {(1 << DIGIT * t, False): "the deltas increase" for t in range(pivots)}
    for x in needs:
        arc = "({},{})".format(*x.arc)
        if not _always(x):
            causes[x.form, x.again] = (
                f"{arc} enters again at pivot {x.pivot}, with the same cost"
                if x.again
                else f"{arc} must lose at pivot {x.pivot}"
                if x.pivot
                else f"{arc} must cost more than column 1"
            )
    system = System(f"e{t}" for t in range(STEPS))

    def clash(conditions: list[tuple[int, bool]]) -> bool:
        system.solver.push()
        system.solver.from_string("".join(_assertion(*x) for x in conditions))
        found = system.add([], None)
        system.solver.pop()
        return found is None

    if not clash(core := list(causes)):
        return []
    for condition in sorted(core, key=lambda x: -len(_in_deltas(*x))):
        if clash(rest := [x for x in core if x != condition]):
            core = rest
    return [(_in_deltas(*x), causes[x]) for x in core]


@cache
def _digits(form: int) -> tuple[int, ...]:
    half = 1 << DIGIT - 1
    return tuple((form + _SIGNS >> DIGIT * t) % (2 * half) - half for t in range(STEPS))


def _always(need: Need) -> bool:
    """A negative digit would borrow, and so set a sign bit."""
    return not need.form if need.again else need.form > 0 and not need.form & _SIGNS


def _meets(need: Need, steps: list[int]) -> bool:
    value: int = sum(map(mul, _digits(need.form), steps))
    return value == 0 if need.again else value > 0


@cache
def _assertion(form: int, is_zero: bool) -> str:
    positive = Linear({f"e{t}": x for t, x in enumerate(_digits(form))}).smtlib()
    return f"(assert {positive.replace('>', '=') if is_zero else positive})"


def _in_deltas(form: int, is_zero: bool) -> str:
    times = [x - y for x, y in pairwise([*_digits(form), 0])]
    left, right = (
        " + ".join(
            f"{abs(x) if abs(x) > 1 else ''}δ{t}" for t, x in enumerate(times, 1) if x * sign > 0
        )
        for sign in (1, -1)
    )
    return f"{left or 0} {'=' if is_zero else '>'} {right or 0}"
