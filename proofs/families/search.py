"""Has z3 find matrices of non-negative integers that follow a given worst-case pivot sequence.

A margin is the amount by which the entering arc beats a rival, and is linear in the costs. A run
follows a sequence without ties exactly when all its margins are positive. There are very many, but
most follow from a few. So z3 is given a margin only after one of its answers has violated it. Every
matrix that is returned has been replayed on the solver.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from math import lcm

import z3

from proofs.families.arguments import DENSE, STAIRCASE, check_count, check_shape, check_size
from proofs.families.formula.errors import FormulaError
from proofs.families.formula.parsing import Formula
from proofs.families.formula.translate import UntranslatableError, translate
from proofs.families.sequences import atlas
from proofs.model import paper
from proofs.model.logic import Term
from proofs.model.paper import Cell, CostRows
from proofs.model.replay import departure
from proofs.model.symbolic import Linear, all_positive, exact_condition, linear_matrix, unknowns
from proofs.prover import NotProvedError, Premise, Prover, Theorem, number
from solver import pivot_bound
from solver.starts import DUAL_FOREST

MAX_N = {STAIRCASE: 60, DENSE: 20}
MAX_N_OF_ANY_SHAPE = max(MAX_N.values())
MAX_COUNT = 1000
NEW_MARGINS_PER_CELL = 4  # limits how many violated margins z3 is given at a time


class ImpossibleError(Exception):
    """No matrix does what was asked. `conflict` lists the user's constraints that are to blame."""

    def __init__(self, message: str, conflict: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.conflict = list(conflict)


@dataclass
class Search:
    """A search for n by n matrices that follow one pivot sequence from `start`, with no tie.

    `sequence` lists the entering arcs, counted from 1, and every row begins under column 1. It
    defaults to X on a staircase from the dual forest start, and otherwise to Y, the sequence of
    dense i·j. `shape` defaults to "staircase" for X, and otherwise to "dense". `where` lists
    constraints on the entries, such as "c[2,3] <= 7".

    Raises ValueError if an argument is out of range, a constraint is malformed, or the sequence
    is not a whole run of the greatest length.

    >>> matrix, theorem = Search(3, where=["c[1,2] >= 2"]).minimal()
    >>> matrix
    [[0, 2, 5], [0, 3, 4], [0, 5, 5]]
    """

    n: int
    start: str = DUAL_FOREST
    shape: str | None = None
    sequence: Sequence[Cell] | None = None
    where: Sequence[str] = ()
    prover: Prover = field(default_factory=Prover)

    def __post_init__(self) -> None:
        bound = pivot_bound(self.n, self.start)
        check_size(self.n, MAX_N_OF_ANY_SHAPE, "a search")
        self.shape, self.sequence = self._shape_and_sequence()
        if len(self.sequence) != bound:
            raise ValueError(
                f"a worst case at n = {self.n} has {bound} pivots, "
                f"but the sequence has {len(self.sequence)}"
            )
        # With no constraints a real solution scales to an integer one, and is far quicker to find.
        self._set_up(z3.Int if self.where else z3.Real)

    def matrices(self, count: int = 1) -> Iterator[CostRows]:
        """Yield up to `count` matrices, none a multiple of another. Fewer means that no more exist.

        Raises ImpossibleError if there is none at all, NotProvedError if z3 gives no answer in
        time, and ValueError unless `count` is from 1 to 1000.

        >>> list(Search(3, where=["c[3,3] <= 4"]).matrices(5))
        [[[0, 1, 4], [0, 2, 3], [0, 4, 4]]]
        """
        check_count(count, MAX_COUNT)
        latest = self._find_or_raise()
        yield latest
        unlike_earlier: list[Term] = []
        for _ in range(count - 1):
            unlike_earlier.append(self._unlike(latest))
            found = self._find(*self._constraints.values(), *unlike_earlier)
            if found is None:
                return
            latest = found
            yield latest

    def minimal(self) -> tuple[CostRows, Theorem]:
        """A matrix whose largest entry is as small as can be, and the theorem that says so.

        Raises ImpossibleError if there is no matrix, and NotProvedError if z3 gives no answer.

        >>> matrix, theorem = Search(3).minimal()
        >>> theorem.name
        'some entry is at least 4'
        """
        self._set_up(z3.Int)
        best = self._find_or_raise()
        too_small = -1  # no matrix has all of its entries at most this
        while too_small + 1 < _largest_entry(best):
            limit = (too_small + _largest_entry(best)) // 2
            found = self._find(*self._constraints.values(), self._all_at_most(limit))
            if found is None:
                too_small = limit
            else:
                best = found

        largest = _largest_entry(best)
        required = z3.And(True, *self._given_to_z3, *self._constraints.values())
        theorem = self.prover.prove(
            f"some entry is at least {largest}",
            z3.Not(self._all_at_most(largest - 1)),
            Premise("the sequence is followed", required),
        )
        return best, theorem

    # ---- Stating the problem

    def _shape_and_sequence(self) -> tuple[str, list[Cell]]:
        """The shape and the sequence that were asked for, with the defaults filled in."""
        sequence_x = list(paper.sequence_x(self.n))
        given = None if self.sequence is None else [(i, j) for i, j in self.sequence]
        may_be_x = self.start == DUAL_FOREST and given in (None, sequence_x)
        default_shape = STAIRCASE if may_be_x else DENSE
        shape = self.shape or default_shape
        check_shape(shape)
        check_size(self.n, MAX_N[shape], f"a {shape} search")
        if given is not None:
            return shape, given
        if may_be_x and shape == STAIRCASE:
            return shape, sequence_x
        return shape, list(paper.sequence_y(self.n, self.start))

    def _set_up(self, make_unknown: Callable[[str], Term]) -> None:
        """State the problem afresh, over z3's integers or its reals."""
        assert self.shape is not None
        costs = linear_matrix(self.n, self.shape)
        self._unknowns = unknowns(costs, make_unknown)
        # Adding z3's zero makes a z3 term even of a cost that has no unknown.
        self._matrix = [
            [z3.IntVal(0) + cost.value(self._unknowns) for cost in row] for row in costs
        ]
        distinct_margins = {margin.smtlib(): margin for margin in self._all_margins(costs)}
        self._margins = sorted(distinct_margins.values(), key=len)  # fewest unknowns first
        self._given_to_z3 = [z3.And(*(unknown >= 0 for unknown in self._unknowns.values()))]
        self._constraints = {text: self._translate_constraint(text) for text in self.where}

    def _all_margins(self, costs: CostRows) -> Iterator[Linear]:
        """The sequence is followed without a tie exactly when all of these are positive."""
        assert self.sequence is not None
        follows_x = self.start == DUAL_FOREST and self.sequence == list(paper.sequence_x(self.n))
        if follows_x and self.shape == STAIRCASE:  # the characterisation needs far fewer
            for condition in paper.CONE:
                for cell in condition.cells(self.n):
                    smaller, larger = condition.sides(paper.entries(costs), *cell)
                    yield larger - smaller
        else:
            yield from exact_condition(costs, self.sequence, self.start)

    def _translate_constraint(self, text: str) -> Term:
        def entry(i: Term, j: Term) -> Term:
            if not all(isinstance(index, int) and 1 <= index <= self.n for index in (i, j)):
                raise FormulaError(
                    f"in {text!r}, the indices of c[row, column] must be from 1 to {self.n}"
                )
            return self._matrix[i - 1][j - 1]

        constraint = Formula(text, ["n"], constraint=True)
        try:
            holds, undefined = translate(constraint, {"n": self.n, "c": entry})
        except UntranslatableError as error:
            raise FormulaError(f"cannot use {text!r}: {error}") from None
        if z3.is_true(z3.simplify(undefined)):
            raise FormulaError(f"{text!r} divides by zero")
        return z3.And(holds, z3.Not(undefined))

    def _all_at_most(self, limit: int) -> Term:
        return z3.And(*(unknown <= limit for unknown in self._unknowns.values()))

    def _unlike(self, found: CostRows) -> Term:
        """The condition that the matrix is no multiple of `found`.

        A staircase must differ in more than M, unless that could rule out every remaining answer:
        at n = 2, or under the user's constraints.
        """
        indices = range(1, self.n + 1)
        cells = [(i, j) for i in indices for j in indices]
        if self.shape == STAIRCASE and self.n > 2 and not self.where:
            cells = [cell for cell in cells if paper.in_staircase(self.n, *cell)]
        old = paper.entries(found)
        new = paper.entries(self._matrix)
        largest = max(cells, key=lambda cell: old(*cell))
        if old(*largest) == 0:
            return z3.Or(*(new(*cell) != 0 for cell in cells))
        # Some entry's ratio to the largest must change.
        return z3.Or(*(new(*cell) * old(*largest) != old(*cell) * new(*largest) for cell in cells))

    # ---- Solving it

    def _find_or_raise(self) -> CostRows:
        """Any matrix that does what was asked, or else ImpossibleError."""
        found = self._find(*self._constraints.values())
        if found is not None:
            return found
        conflict = self._conflicting_constraints()
        message = (
            f"no {self.shape} matrix of non-negative integers begins under column 1 and "
            "follows this pivot sequence without ties"
        )
        if conflict:
            message += f" and satisfies {' and '.join(conflict)}"
        raise ImpossibleError(message, conflict)

    def _conflicting_constraints(self) -> list[str]:
        """Drop each of the user's constraints without which the search is still impossible."""
        needed = dict(self._constraints)
        for dropped in self._constraints:
            rest = [constraint for text, constraint in needed.items() if text != dropped]
            if self._find(*rest) is None:
                del needed[dropped]
        return list(needed)

    def _find(self, *conditions: Term) -> CostRows | None:
        """A matrix that follows the sequence and meets the conditions. None only on `unsat`."""
        while True:
            question = z3.And(True, *self._given_to_z3, *conditions)
            obligation, solution = self.prover.ask("search", question)
            if obligation.answer == "unknown":
                raise NotProvedError(f"z3 gave no answer within {self.prover.seconds:g} seconds")
            if solution is None:
                return None
            values = {name: number(solution, unknown) for name, unknown in self._unknowns.items()}
            violated = self._violated_margins(values)
            if not violated:
                break
            self._given_to_z3.append(all_positive(violated, self._unknowns))

        scale = lcm(*(value.denominator for value in values.values()))
        matrix = [[int(scale * number(solution, entry)) for entry in row] for row in self._matrix]
        reason = departure(matrix, self.start, self.sequence)
        if reason is not None:
            raise NotProvedError(f"z3's matrix does not replay on the solver: {reason}")
        return matrix

    def _violated_margins(self, values: dict[str, int | Fraction]) -> list[Linear]:
        violated = (margin for margin in self._margins if margin.value(values) <= 0)
        return list(islice(violated, NEW_MARGINS_PER_CELL * self.n**2))


def varied(n: int, count: int, start: str = DUAL_FOREST) -> Iterator[CostRows]:
    """Yield up to `count` dense worst cases of non-negative integers, each with its own sequence.

    They come in the atlas's order. Iterating raises ValueError unless n is from 2 to 6, and `count`
    from 1 to 1000.

    >>> len(list(varied(3, count=10)))
    3
    """
    check_count(count, MAX_COUNT)
    check_size(n, atlas.MAX_N, "varied sequences")
    for _, matrix in islice(atlas.extensions(n, start=start), count):
        least = min(map(min, matrix))
        yield [[cost - least for cost in row] for row in matrix]


def _largest_entry(matrix: CostRows) -> int:
    return int(max(map(max, matrix)))
