"""Counts the pivot sequences that could be worst cases, and finds those that some matrix follows.

A candidate is a whole run from the dual forest start, made of `worst_case_moves`. To ask whether
some matrix follows one, it is enough to try the best matrix for it. An arc that never enters may as
well cost M, and one that enters at pivot t must cost u + v + delta(t). So the deltas are the only
unknowns. The manual calls this the linear route; it is quicker than `atlas`, but has no witnesses.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from proofs.families.arguments import check_size
from proofs.families.sequences import atlas
from proofs.families.sequences.delta_forms import DELTAS, RISE_NAMES, RISES, Constraint, Form
from proofs.families.sequences.linear_system import LinearSystem
from proofs.families.sequences.moves import PivotSequence, worst_case_moves
from proofs.model.paper import Cell
from proofs.model.symbolic import copy_of
from proofs.prover import NotProvedError
from solver.forest import Forest

RANDOM_TRIES = 200  # candidates drawn in search of one that is not realised


class Requirement(NamedTuple):
    """What one arc's cost must satisfy at one pivot, for the sequence to be followed."""

    constraint: Constraint
    arc: Cell
    pivot: int  # counted from 1, with 0 for the start

    def cause(self) -> str:
        arc = f"({self.arc[0]},{self.arc[1]})"
        if self.constraint.is_equation:
            return f"{arc} enters again at pivot {self.pivot}, with the same cost"
        if self.pivot == 0:
            return f"{arc} must cost more than column 1"
        return f"{arc} must lose at pivot {self.pivot}"


@dataclass(frozen=True)
class Clash:
    """A candidate that no matrix follows, with conditions on its deltas that cannot all hold."""

    sequence: PivotSequence
    inequalities: list[tuple[str, str]]  # each as text, with its cause


@dataclass(frozen=True)
class Prefix:
    """The first pivots of a candidate. The costs and the forest's duals are forms in the deltas."""

    forest: Forest
    sequence: PivotSequence = ()
    costs: dict[Cell, Form] = field(default_factory=dict)  # of each arc that has entered
    earlier_forests: tuple[Forest, ...] = ()  # the one before each pivot

    @classmethod
    def empty(cls, n: int) -> "Prefix":
        """The start: every row is under column 1, which costs 0."""
        return cls(Forest(u=[0] * n, v=[0] * n, row_parent=[0] * n))

    @property
    def is_complete(self) -> bool:
        return not self.forest.supply

    def moves(self) -> list[Cell]:
        return [] if self.is_complete else worst_case_moves(self.forest, self.sequence)

    def after(self, arc: Cell) -> "Prefix":
        """The prefix that is one pivot longer. An arc's cost is fixed when it first enters."""
        row, column = arc[0] - 1, arc[1] - 1
        delta = DELTAS[len(self.sequence)]
        cost = self.forest.u[row] + self.forest.v[column] + delta
        costs = {arc: cost} | self.costs  # an earlier cost of this arc wins
        forest = copy_of(self.forest)
        forest.pivot(row, column, delta)
        return Prefix(forest, (*self.sequence, arc), costs, (*self.earlier_forests, self.forest))

    def new_requirements(self) -> Iterator[Requirement]:
        """What the last pivot requires, beyond what the pivots before it did."""
        arc = self.sequence[-1]
        now = len(self.sequence) - 1
        if arc in self.sequence[:-1]:
            # Its cost was fixed earlier. It must come out at this delta, and each rival above it.
            comparisons = [(other, now) for other in self.costs]
        else:
            # It must beat each arc that has a cost, and its new cost must have lost until now.
            yield Requirement(Constraint(self.costs[arc]), arc, pivot=0)
            comparisons = [(other, now) for other in self.costs if other != arc]
            comparisons += [(arc, earlier) for earlier in range(now)]
        for compared, time in comparisons:
            if requirement := self._compare_with_delta(compared, time):
                yield requirement

    def _compare_with_delta(self, arc: Cell, time: int) -> Requirement | None:
        """The arc's reduced cost must be above delta then, or equal if the arc enters then.

        `time` counts pivots from 0. There is no requirement unless the arc led from F^S to F^D.
        """
        forest = self.earlier_forests[time]
        row, column = arc[0] - 1, arc[1] - 1
        if row not in forest.supply or forest.m + column in forest.supply:
            return None
        reduced_cost = self.costs[arc] - forest.u[row] - forest.v[column]
        enters = arc == self.sequence[time]
        constraint = Constraint(reduced_cost - DELTAS[time], is_equation=enters)
        return Requirement(constraint, arc, time + 1)


def count(n: int) -> int:
    """U(n), the number of candidates up to relabelling. Raises ValueError unless 1 <= n <= 6.

    >>> count(4)
    24
    """
    _check_size(n)
    known: dict[object, int] = {}  # relabelling a forest keeps its number of completions

    def completions(prefix: Prefix) -> int:
        if prefix.is_complete:
            return 1
        forest = _unlabelled_forest(prefix)
        if forest not in known:
            known[forest] = sum(completions(prefix.after(arc)) for arc in prefix.moves())
        return known[forest]

    return completions(Prefix.empty(n))


def _unlabelled_forest(prefix: Prefix) -> tuple[object, ...]:
    """The forest without its nodes' numbers, but with all that `worst_case_moves` looks at."""
    forest = prefix.forest
    # The sequence counts from 1 and the forest from 0, so the highest row used names the next one.
    lowest_unused_row = max((row for row, _ in prefix.sequence), default=0)

    def tree(node: int) -> tuple[object, ...]:
        must_wait = lowest_unused_row < node < forest.m  # a lower row must be used before this one
        subtrees = sorted(tree(child) for child in forest.children[node])
        return node in forest.supply, must_wait, *subtrees

    roots = [node for node, parent in enumerate(forest.parent) if parent is None]
    return tuple(sorted(tree(root) for root in roots))


def realised(n: int) -> Iterator[PivotSequence]:
    """Yield each candidate that some matrix follows without a tie.

    Raises ValueError unless 1 <= n <= 6, and NotProvedError if z3 gives no answer.

    >>> list(realised(2))
    [((1, 2),)]
    """
    _check_size(n)
    stack = _ConstraintStack()

    def extend(prefix: Prefix, rises: list[int]) -> Iterator[PivotSequence]:
        """`rises` meet every constraint of the prefix. A rise is a delta minus the one before."""
        if prefix.is_complete:
            yield prefix.sequence
        for arc in prefix.moves():
            longer = prefix.after(arc)
            constraints = [
                requirement.constraint
                for requirement in longer.new_requirements()
                if not requirement.constraint.always_holds()
            ]
            stack.push(constraints)
            still_serve = all(constraint.holds_for(rises) for constraint in constraints)
            next_rises = rises if still_serve else stack.solve()
            if next_rises is not None:
                yield from extend(longer, next_rises)
            stack.pop()

    return extend(Prefix.empty(n), [1] * len(RISES))


class _ConstraintStack:
    """The constraints of each pivot so far, one level for each.

    Most levels are popped before `solve` is called, so a level goes to z3 only when it is needed.
    """

    def __init__(self) -> None:
        self._system = LinearSystem(RISE_NAMES)
        self._system.require(Constraint(rise).smtlib() for rise in RISES)
        self._levels: list[list[Constraint]] = []
        self._levels_in_z3 = 0

    def push(self, constraints: list[Constraint]) -> None:
        self._levels.append(constraints)

    def pop(self) -> None:
        self._levels.pop()
        if self._levels_in_z3 > len(self._levels):
            self._system.pop()
            self._levels_in_z3 -= 1

    def solve(self) -> list[int] | None:
        """Positive rises that meet every constraint, or None if there are none."""
        for level in self._levels[self._levels_in_z3 :]:
            self._system.push(constraint.smtlib() for constraint in level)
        self._levels_in_z3 = len(self._levels)
        solution = self._system.solve()
        return None if solution is None else [solution[name] for name in RISE_NAMES]


def unrealised(n: int, seed: int = 0) -> Clash | None:
    """A random candidate that no matrix follows, and why. None if every candidate is realised.

    Raises ValueError unless 1 <= n <= 6, and NotProvedError if the draws find none, or if `atlas`
    finds a matrix for the one that they do find.

    >>> unrealised(3) is None
    True
    """
    _check_size(n)
    # At the largest n a full count is slow, and needless: an eighth of the draws are not realised.
    if n < atlas.MAX_N and count(n) == sum(1 for _ in realised(n)):
        return None
    generator = random.Random(seed)
    for _ in range(RANDOM_TRIES):
        prefix = Prefix.empty(n)
        requirements: list[Requirement] = []
        while not prefix.is_complete:
            prefix = prefix.after(generator.choice(prefix.moves()))
            requirements += prefix.new_requirements()
        causes = _causes(requirements, pivots=len(prefix.sequence))
        core = _unsatisfiable_core(list(causes))
        if core:
            if any(atlas.extensions(n, prefix.sequence)):
                raise NotProvedError(f"the two routes disagree on {prefix.sequence}")
            inequalities = [(constraint.in_deltas(), causes[constraint]) for constraint in core]
            return Clash(prefix.sequence, inequalities)
    raise NotProvedError(f"each of {RANDOM_TRIES} random candidates is realised")


def _causes(requirements: Sequence[Requirement], pivots: int) -> dict[Constraint, str]:
    """Each constraint of a whole candidate, with the reason for it."""
    causes = {Constraint(rise): "the deltas increase" for rise in RISES[:pivots]}
    for requirement in requirements:
        if not requirement.constraint.always_holds():
            causes[requirement.constraint] = requirement.cause()
    return causes


def _unsatisfiable_core(constraints: list[Constraint]) -> list[Constraint]:
    """A minimal subset of the constraints that cannot all hold. Empty if all of them can."""
    system = LinearSystem(RISE_NAMES)

    def is_unsatisfiable(chosen: list[Constraint]) -> bool:
        with system.assuming(constraint.smtlib() for constraint in chosen):
            return system.solve() is None

    if not is_unsatisfiable(constraints):
        return []
    core = constraints
    # The longest are the first to be dropped, so that what remains is easy to read.
    longest_first = sorted(core, key=lambda constraint: len(constraint.in_deltas()), reverse=True)
    for dropped in longest_first:
        rest = [constraint for constraint in core if constraint != dropped]
        if is_unsatisfiable(rest):
            core = rest
    return core


def _check_size(n: int) -> None:
    check_size(n, atlas.MAX_N, "the atlas", least=1)
