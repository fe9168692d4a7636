"""What a formula must satisfy at each cell, and two ways to prove it: by signs, or by z3 alone.

Each goal is tested on integers, with denominators cleared, and stated of a defined function. So
whatever builds on a goal sees no product, and stays linear.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import z3
from z3 import And, Implies, Not

from proofs.families.formula import recurrences as facts
from proofs.families.formula.recurrences import OVER, TIMES
from proofs.families.formula.translate import Quotient
from proofs.families.positivity.regions import REGIONS, Region
from proofs.families.positivity.rewrites import SLACKS
from proofs.families.positivity.signs import Signs, TooLongError, UnsettledError
from proofs.model import AT_LEAST_2, BOOL, REAL, is_column, n
from proofs.model import paper as s
from proofs.model.logic import Term
from proofs.prover import NotProvedError, Premise, Prover, Theorem, Using, b, d, r
from proofs.prover.definitions import define, function

MAX_REGIONS = 60
NORMAL_FORM = {"som": True, "som_blowup": 10**6, "sort_sums": True, "arith_lhs": True}


class AtCell(NamedTuple):
    test: Term  # on integers
    statement: Term
    link: Callable[[Prover], Using]  # what makes the test imply the statement


@dataclass(frozen=True, eq=False)
class Goal:
    name: str
    applies: Term  # to the cell (r, b)
    regions: Sequence[Region]
    at: Callable[[Term, Term, Term], AtCell]  # (n, i, j)

    @property
    def test(self) -> Term:
        return facts.opened(Implies(self.applies, self.at(n, r, b).test))

    @property
    def statement(self) -> Term:
        return Implies(self.applies, self.at(n, r, b).statement)

    def by_z3(self, prover: Prover, sizes: Sequence[Premise]) -> Theorem:
        test, _, link = self.at(n, r, b)
        known = facts.known_of(prover, self.test)
        opened = prover.derive(f"{self.name}, multiplied out", self.test, sizes, known)
        named = prover.derive(
            f"{self.name}, on integers",
            Implies(self.applies, test),
            [opened.at(r=r, b=b), facts.opening(prover, test)],
        )
        return prover.prove(self.name, self.statement, named.at(r=r, b=b), link(prover))

    def by_signs(self, prover: Prover) -> Theorem | None:
        try:
            settled = list(self._settle())
        except TooLongError:
            return None
        pieces = []
        for region, cell, signs in settled:
            within = And(True, True, *(SLACKS[k] >= 0 for k in region.free))
            hints = [hint(prover) for hint in (cell.link, *signs.hints)]
            step = f"{self.name}, in a region", Implies(within, cell.statement), hints
            try:
                piece = prover.derive(*step)  # no twin is needed: it rests on definitions alone
            except NotProvedError:
                with _one_normal_form():  # second, because it is slow at high degrees
                    piece = prover.derive(*step)
            pieces.append(piece.at(**region.slacks()))
        return prover.prove(self.name, self.statement, pieces, AT_LEAST_2)

    def _settle(self) -> Iterator[tuple[Region, AtCell, Signs]]:
        """Split a region whose signs are mixed, along a slack that is to blame."""
        pending, signs = list(self.regions), Signs()
        for count, region in enumerate(pending):
            cell, signs = self.at(*region.point()), Signs(signs.work)
            try:
                if not signs.truth(cell.test):
                    raise TooLongError
                yield region, cell, signs
            except UnsettledError:
                if not signs.blamed or count >= MAX_REGIONS:
                    raise TooLongError from None
                pending += region.split(min(signs.blamed, key=lambda k: (region.gaps[k], k)))


class Entries:
    """A formula's entries. `value` and `undefined` speak of the cell (r, b) at the size d."""

    def __init__(self, value: Quotient, undefined: Term) -> None:
        self.top, self.undefined = value.top, undefined
        self.bottom = z3.IntVal(value.bottom) if isinstance(value.bottom, int) else value.bottom
        self.entry = define(function("entry", 3, REAL)(r, b, d), OVER(self.top, self.bottom))
        self.has_value = define(function("has_value", 3, BOOL)(r, b, d), Not(undefined))

    def goals(self, shape: str, conditions: Sequence[s.Condition]) -> list[Goal]:
        filled = And(is_column(r), is_column(b)) if shape == "dense" else s.in_staircase(n, r, b)
        return [
            Goal("the formula has a value", filled, REGIONS[shape], self._defined),
            *(
                Goal(x.name, x.applies(n, r, b), REGIONS[x], partial(self._rises, x))
                for x in conditions
            ),
        ]

    def _defined(self, size: Term, i: Term, j: Term) -> AtCell:
        return AtCell(
            Not(_at(self.undefined, size, i, j)),
            self.has_value(i, j, size),
            lambda _: self.has_value.at(r=i, b=j, d=size),
        )

    def _rises(self, condition: s.Condition, size: Term, i: Term, j: Term) -> AtCell:
        """Of one, two or four entries in reading order: p > 0, q - p > 0 or (s-r) - (q-p) > 0."""
        cells, differences = [], []

        def entry(row: Term, column: Term) -> Term:
            cells.append((row, column))
            return self.entry(row, column, size)

        smaller, larger = condition.sides(entry, i, j)
        cells.sort(key=lambda cell: (cell[0].eq(i), cell[1].eq(j)))
        parts = [(_at(self.top, size, *x), _at(self.bottom, size, *x)) for x in cells]
        while len(parts) > 1:
            (p, q), (x, y), *parts = parts
            differences.append({"t": x, "d": y, "r": p, "b": q})
            parts.append((TIMES(x, q) - TIMES(p, y), TIMES(y, q)))
        ((top, bottom),) = parts
        return AtCell(
            And(
                *(facts.nonzero(x[side]) for x in differences for side in "db"),
                facts.same_sign(bottom, top),
            ),
            smaller < larger,
            lambda prover: [
                [self.entry.at(r=row, b=column, d=size) for row, column in cells],
                [facts.law(prover, "a difference of quotients").at(**x) for x in differences],
                facts.law(prover, "the sign of a quotient").at(t=top, d=bottom),
            ],
        )


@contextmanager
def _one_normal_form() -> Iterator[None]:
    """By default z3 may write one polynomial in two ways, and then miss a linear argument."""
    before = {name: z3.get_param(f"rewriter.{name}") for name in NORMAL_FORM}
    try:
        for name, value in NORMAL_FORM.items():
            z3.set_param(f"rewriter.{name}", value)
        yield
    finally:
        for name, value in before.items():
            z3.set_param(f"rewriter.{name}", value)


def _at(term: Term, size: Term, i: Term, j: Term) -> Term:
    return z3.substitute(term, (r, i), (b, j), (d, size))
