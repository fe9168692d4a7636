"""z3 finds non-negative integer matrices that follow a given worst-case pivot sequence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from math import lcm

import z3

from proofs.families.formula.parsing import Formula, FormulaError, check_shape, check_size
from proofs.families.formula.translate import UntranslatableError, translate
from proofs.families.sequences import atlas
from proofs.model import paper as s
from proofs.model.logic import Term
from proofs.model.paper import Cell, CostRows
from proofs.model.replay import departure
from proofs.model.symbolic import Linear, all_positive, exact_condition, linear_matrix, unknowns
from proofs.prover import NotProvedError, Premise, Prover, Theorem, number
from solver import pivot_bound

MAX_N = {"staircase": 60, "dense": 20}
MAX_COUNT = 1000


class ImpossibleError(Exception):
    """No matrix does what was asked. `conflict` lists the user's constraints that are to blame."""

    def __init__(self, message: str, conflict: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.conflict = list(conflict)


@dataclass
class Search:
    """`sequence` lists entering arcs, counted from 1; every row begins under column 1.

    It defaults to X on the staircase, and to the sequence of i·j for dense matrices.
    """

    n: int
    start: str = "dual-forest"
    shape: str | None = None  # staircase for X, otherwise dense
    sequence: Sequence[Cell] | None = None
    where: Sequence[str] = ()
    prover: Prover = field(default_factory=Prover)

    def __post_init__(self) -> None:
        n, bound = self.n, pivot_bound(self.n, self.start)
        check_size(n, max(MAX_N.values()), "a search")
        x, y = list(s.sequence_x(n)), list(s.sequence_y(n, self.start))
        given = None if self.sequence is None else [(i, j) for i, j in self.sequence]
        is_x = self.start == "dual-forest" and given in (None, x)
        self.shape = shape = self.shape or ("staircase" if is_x else "dense")
        check_shape(shape)
        check_size(n, MAX_N[shape], f"a {shape} search")
        self.sequence = given if given is not None else x if is_x and shape == "staircase" else y
        if len(self.sequence) != bound:
            raise ValueError(
                f"a worst case at n = {n} has {bound} pivots, "
                f"but the sequence has {len(self.sequence)}"
            )
        # With no constraints a real solution scales to an integer one, and is far quicker to find.
        self._prepare(z3.Int if self.where else z3.Real)

    def _prepare(self, unknown: Term) -> None:
        assert self.shape is not None
        assert self.sequence is not None
        n, shape = self.n, self.shape
        forms = linear_matrix(n, shape)
        self._unknowns = unknowns(forms, unknown)
        self._matrix = [
            [z3.IntVal(0) + entry.value(self._unknowns) for entry in row] for row in forms
        ]
        if (shape, self.start, self.sequence) == ("staircase", "dual-forest", [*s.sequence_x(n)]):
            sides = (c.sides(s.entries(forms), *cell) for c in s.CONE for cell in c.cells(n))
            margins = [larger - smaller for smaller, larger in sides]  # the characterisation
        else:
            margins = list(exact_condition(forms, self.sequence, self.start))
        # Most margins follow from a few, so each joins the formula only once a candidate breaks it.
        self._waiting: list[Linear] = sorted({x.smtlib(): x for x in margins}.values(), key=len)
        self._known = [z3.And(*(x >= 0 for x in self._unknowns.values()))]
        self._wishes = {text: self._constraint(text) for text in self.where}

    def matrices(self, count: int = 1) -> Iterator[CostRows]:
        """Up to `count` matrices, none a multiple of another. Fewer means that no more exist."""
        _check_count(count)
        others: list[Term] = []
        found: CostRows | None = self._first()
        while found is not None:
            yield found
            others.append(self._unlike(found))
            found = self._find(*self._wishes.values(), *others) if len(others) < count else None

    def minimal(self) -> tuple[CostRows, Theorem]:
        """A matrix whose largest entry is least, and the proof that none is smaller."""
        self._prepare(z3.Int)
        best, too_small = self._first(), -1
        while too_small + 1 < (largest := max(map(max, best))):
            limit = (too_small + largest) // 2
            found = self._find(*self._wishes.values(), self._at_most(limit))
            best, too_small = (best, limit) if found is None else (found, too_small)
        asked = Premise(
            "the sequence is followed", z3.And(True, *self._known, *self._wishes.values())
        )
        return best, self.prover.prove(
            f"some entry is at least {largest}", z3.Not(self._at_most(largest - 1)), asked
        )

    def _first(self) -> CostRows:
        if (found := self._find(*self._wishes.values())) is not None:
            return found
        needed = dict(self._wishes)
        for text in self._wishes:  # drop each constraint that the impossibility can do without
            if self._find(*(x for other, x in needed.items() if other != text)) is None:
                del needed[text]
        message = (
            f"no {self.shape} matrix of non-negative integers begins under column 1 and "
            "follows this pivot sequence without ties"
        )
        raise ImpossibleError(
            message + (f" and satisfies {' and '.join(needed)}" if needed else ""), list(needed)
        )

    def _find(self, *extra: Term) -> CostRows | None:
        """A matrix, replayed on the solver; None only on `unsat`."""
        while True:
            obligation, model = self.prover.ask("search", z3.And(True, *self._known, *extra))
            if obligation.answer == "unknown":
                raise NotProvedError(f"z3 gave no answer within {self.prover.seconds:g} seconds")
            if model is None:
                return None
            values = {name: number(model, x) for name, x in self._unknowns.items()}
            broken = list(islice((x for x in self._waiting if x.value(values) <= 0), 4 * self.n**2))
            if not broken:
                break
            self._known.append(all_positive(broken, self._unknowns))
        scale = lcm(*(x.denominator for x in values.values()))
        found = [[int(scale * number(model, entry)) for entry in row] for row in self._matrix]
        if reason := departure(found, self.start, self.sequence):
            raise NotProvedError(f"z3's matrix does not replay on the solver: {reason}")
        return found

    def _at_most(self, limit: int) -> Term:
        return z3.And(*(x <= limit for x in self._unknowns.values()))

    def _unlike(self, found: CostRows) -> Term:
        """Not a multiple of `found`; and where there is room, different in more than M."""
        cells = [(i, j) for i in range(1, self.n + 1) for j in range(1, self.n + 1)]
        if self.shape == "staircase" and self.n > 2 and not self.where:
            cells = [cell for cell in cells if s.in_staircase(self.n, *cell)]
        old, new = s.entries(found), s.entries(self._matrix)
        anchor = max(cells, key=lambda cell: old(*cell))
        if old(*anchor) == 0:
            return z3.Or(*(new(*cell) != 0 for cell in cells))
        return z3.Or(*(new(*cell) * old(*anchor) != old(*cell) * new(*anchor) for cell in cells))

    def _constraint(self, text: str) -> Term:
        def entry(i: Term, j: Term) -> Term:
            if not all(isinstance(x, int) and 1 <= x <= self.n for x in (i, j)):
                raise FormulaError(
                    f"in {text!r}, the indices of c[row, column] must be from 1 to {self.n}"
                )
            return self._matrix[i - 1][j - 1]

        try:
            term, undefined = translate(
                Formula(text, ["n"], constraint=True), {"n": self.n, "c": entry}
            )
        except UntranslatableError as error:
            raise FormulaError(f"cannot use {text!r}: {error}") from None
        if z3.is_true(z3.simplify(undefined)):
            raise FormulaError(f"{text!r} divides by zero")
        return z3.And(term, z3.Not(undefined))


def varied(n: int, count: int, start: str = "dual-forest") -> Iterator[CostRows]:
    """Non-negative dense matrices, each with a pivot sequence of its own, in the atlas's order."""
    _check_count(count)
    check_size(n, atlas.MAX_N, "varied sequences")
    for _, matrix in islice(atlas.extensions(n, start=start), count):
        least = min(map(min, matrix))
        yield [[x - least for x in row] for row in matrix]


def _check_count(count: int) -> None:
    if not 1 <= count <= MAX_COUNT:
        raise ValueError(f"the count must be from 1 to {MAX_COUNT}, not {count}")
