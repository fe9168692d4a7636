"""A formula's inequalities at every n at once: prove them, or find where they first break."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import z3
from z3 import And, Implies, Not, Or

from proofs import model as m
from proofs.claims import characterisation, dense
from proofs.claims.characterisation import CLEAN_RUN, NO_FIRST_TIE, NO_TIES
from proofs.claims.lemmas_1_2 import SHAPE_8, M, X, followed, under_1
from proofs.families.formula.parsing import Formula, FormulaError, Names, TooLargeError
from proofs.families.formula.recurrences import DEFINITIONS, known_of
from proofs.families.formula.translate import as_quotient, translate
from proofs.families.positivity.goals import Entries, Goal
from proofs.formal import Example, Statement
from proofs.model import c, is_column, n
from proofs.model import paper as s
from proofs.model.logic import Term
from proofs.prover import (
    NotProvedError,
    Premise,
    Prover,
    Theorem,
    Use,
    Using,
    b,
    d,
    lemma,
    number,
    r,
)
from proofs.prover.definitions import define

BUDGET = 2_000_000  # of z3's own count of work, for each question that may have no answer
PROBED = [2**k for k in (*range(1, 13), 16, 24, 32, 64)]
SCANNED = 200_000  # cells

Evaluate = Callable[..., Term]  # a formula, perhaps with a memory


class Breach(NamedTuple):
    n: int
    i: int
    j: int


@dataclass(frozen=True)
class Attempt:
    """One way to show that a formula gives worst cases.

    A run without ties does not depend on how rows and columns are numbered, so a dense matrix may
    be read with either reversed.
    """

    formula: Formula
    shape: str
    start: str = "dual-forest"
    reverse_rows: bool = False
    reverse_columns: bool = False

    @property
    def conditions(self) -> tuple[s.Condition, ...]:
        """BIG_M is left out, because M is built to be large enough."""
        return s.DENSE[self.start] if self.shape == "dense" else s.CONE[:-1]

    def indices(self, size: Term, i: Term, j: Term) -> Names:
        return {
            "i": size + 1 - i if self.reverse_rows else i,
            "j": size + 1 - j if self.reverse_columns else j,
            "n": size,
        }

    def entry(self, i: Term, j: Term) -> Term:
        return translate(self.formula, self.indices(n, i, j)).term

    @cached_property
    def _entries(self) -> Entries:
        return Entries(*as_quotient(self.formula, self.indices(d, r, b)))

    @cached_property
    def goals(self) -> list[Goal]:
        return self._entries.goals(self.shape, self.conditions)

    def requirement(self) -> Term:
        """At cell (r, b): the formula has a value, and each inequality holds."""
        return And(*(goal.test for goal in self.goals))

    def breach(self, prover: Prover, limit: int | None = None) -> Breach | None:
        """Some place, at n <= limit, where the requirement fails. None means that there is none."""
        if found := self.probe(PROBED if limit is None else [limit]):
            return found
        sizes, undecided = And(n >= 2, True if limit is None else n <= limit), []
        for goal in self.goals:
            if self._by_signs(prover, goal):
                continue
            known = list(map(_instance, known_of(prover, goal.test)))
            with budgeted(prover):
                obligation, model = prover.ask(goal.name, And(sizes, Not(goal.test), *known))
            if model is not None:  # which may give a power or a random term the wrong value
                place = Breach(*(int(number(model, x)) for x in (n, r, b)))
                if found := self._first_of([place], self.formula):
                    return found
            undecided += [goal.name] * (obligation.answer != "unsat")
        if undecided:
            raise NotProvedError(f"neither signs nor z3 could decide that {undecided[0]}")
        return None

    def _by_signs(self, prover: Prover, goal: Goal) -> Theorem | None:
        """Splitting regions is slow, and of no use for an inequality that a probe has broken."""
        return None if goal.name in self._broken else _by_signs(prover, goal)

    @cached_property
    def _broken(self) -> set[str]:
        value, names = cache(self.formula), set()
        for place in (x for size in PROBED for x in _landmarks(size)):
            with suppress(FormulaError):
                names |= {x.name for x, _, _ in self._failures(place, value)}
        return names

    def first_breach(self, prover: Prover, known: Breach) -> Breach:
        """Narrow a breach down to the smallest n: first by probes, then by z3."""
        known, holds_to = self.narrowed(known), 1
        limit = known.n - 1
        while holds_to < limit:
            found = self.breach(prover, limit)
            holds_to, known = (limit, known) if found is None else (holds_to, found)
            limit = min(2 * holds_to, (holds_to + known.n) // 2)
        return known

    def narrowed(self, known: Breach) -> Breach:
        low = 1
        while low + 1 < known.n:
            found = self.probe([middle := (low + known.n) // 2])
            low, known = (middle, known) if found is None else (low, found)
        return known

    def scan(self) -> tuple[Breach | None, int]:
        """Try every cell of each size in turn. Return the first breach, and the last clean n."""
        moves = self.reverse_rows or self.reverse_columns or self.formula.mentions("n")
        at_any_size, size, count = cache(lambda i, j: self.formula(i=i, j=j)), 1, 0
        with suppress(TooLargeError):
            while count < SCANNED:
                everywhere = range(1, size + 2)
                new = everywhere if moves else everywhere[-2:]
                cells = {x for i in new for j in everywhere for x in ((i, j), (j, i))}
                value = cache(self.formula) if moves else lambda i, j, n: at_any_size(i, j)
                places = [Breach(size + 1, *cell) for cell in sorted(cells)]
                if found := next((x for x in places if self._breaks(x, value)), None):
                    return found, size
                size, count = size + 1, count + len(cells)
        return None, size

    def probe(self, sizes: Iterable[int]) -> Breach | None:
        return self._first_of((x for size in sizes for x in _landmarks(size)), cache(self.formula))

    def _first_of(self, places: Iterable[Breach], value: Evaluate) -> Breach | None:
        for place in places:
            with suppress(TooLargeError):
                if self._breaks(place, value):
                    return place
        return None

    def _breaks(self, place: Breach, value: Evaluate) -> bool:
        try:
            return any(self._failures(place, value))
        except TooLargeError:
            raise
        except FormulaError:
            return True

    def explain(self, place: Breach) -> str | None:
        """The inequality that breaks there, in exact arithmetic; None if none does."""
        for x, smaller, larger in self._failures(place, self.formula):
            return (
                f"{x.name} fails at i = {place.i}, j = {place.j}: {larger} is not above {smaller}"
            )
        return None

    def _failures(
        self, place: Breach, evaluate: Evaluate
    ) -> Iterator[tuple[s.Condition, Term, Term]]:
        def value(i: int, j: int) -> Term:
            return evaluate(**self.indices(place.n, i, j))

        if self.shape == "dense" or s.in_staircase(*place):
            value(place.i, place.j)
            for condition in self.conditions:
                if condition.applies(*place):
                    smaller, larger = condition.sides(value, place.i, place.j)
                    if not smaller < larger:
                        yield condition, smaller, larger

    def prove(self, prover: Prover, limit: int | None = None) -> list[Theorem]:
        """The ledger's general theorem, with its hypotheses discharged for this formula."""
        sizes = _sizes(limit)
        with budgeted(prover):
            required = [self._by_signs(prover, x) or x.by_z3(prover, sizes) for x in self.goals]
        if self.shape == "dense":
            general, hypotheses = dense.reaches_bound(prover), list(dense.CONDITIONS)
        else:
            general = characterisation.sufficient(prover)
            hypotheses = [SHAPE_8, *characterisation.CONE]
        facts: Using = [sizes, self._hypotheses, [x.at(r=r, b=b) for x in required]]
        near = {"rows": [r - 1], "columns": [b - 1]}
        return [required[0], *(prover.discharge(x, hypotheses, facts, **near) for x in general)]

    def statements(self, limit: int | None = None) -> list[Statement]:
        """What `prove` shows, stated apart from its proof."""
        entries, on_x = self._entries, self.shape == "staircase"
        defined = [entries.entry, entries.has_value]
        used = frozenset().union(*(x.symbols for x in defined))
        defined += [x for x in DEFINITIONS if x.symbol in used]
        defined += [*X, followed, under_1] if on_x else []
        given = [*_sizes(limit), *self._hypotheses, *defined]
        above = [define(M, entries.entry(n - 1, n, n) + 1)] if on_x else []
        example = Example(self.formula.text, self._matrix, self.start, above)
        valued = self.goals[0]
        untied = And(NO_TIES.formula, Or(m.simple, NO_FIRST_TIE.formula))
        twice = n * (n - 1) if on_x else s.twice_most_pivots(n + 1 - m.first_row, m.simple)
        return [
            Statement(valued.name, given, valued.statement, example),
            Statement(
                "the run follows X without ties" if on_x else "the run meets no tie",
                given,
                And(*(x.formula for x in CLEAN_RUN)) if on_x else untied,
                example,
            ),
            Statement("it reaches the bound", [*given, m.FINISHED], twice == 2 * m.T, example),
        ]

    def _matrix(self, i: Term, j: Term) -> Term:
        def entry(i: Term, j: Term) -> Term:
            return self._entries.entry(i, j, n)

        return entry(i, j) if self.shape == "dense" else s.shape8(entry, M, n)(i, j)

    @cached_property
    def _hypotheses(self) -> list[Premise]:
        matrix = Implies(And(is_column(r), is_column(b)), c(r, b) == self._matrix(r, b))
        big_m = Premise("M is above the entries", self._entries.entry(n - 1, n, n) < M)
        given = [m.SETTING, m.STARTS[self.start], Premise(f"c is {self.formula.text}", matrix)]
        return given if self.shape == "dense" else [*given, big_m]


def _landmarks(size: int) -> list[Breach]:
    """The corners, the edges and the middle."""
    marks = {1, 2, 3, size // 4, size // 2, size // 2 + 1, size - 2, size - 1, size}
    inside = sorted(x for x in marks if 1 <= x <= size)
    return [Breach(size, i, j) for i in inside for j in inside]


def _sizes(limit: int | None) -> list[Premise]:
    return [m.AT_LEAST_2, *([] if limit is None else [Premise(f"n <= {limit}", n <= limit)])]


@lemma
def _by_signs(prover: Prover, goal: Goal) -> Theorem | None:
    try:
        with budgeted(prover):
            return goal.by_signs(prover)
    except NotProvedError:
        return None


@contextmanager
def budgeted(prover: Prover) -> Iterator[None]:
    before, prover.budget = prover.budget, min(prover.budget or BUDGET, BUDGET)
    try:
        yield
    finally:
        prover.budget = before


def _instance(use: Use) -> Term:
    values = ((z3.Int(name), term) for name, term in use.terms.items())
    return z3.substitute(use.fact.formula, *values)


def attempts(formula: Formula, shape: str, start: str) -> list[Attempt]:
    if shape == "staircase":
        return [Attempt(formula, shape)] if start == "dual-forest" else []
    row_orders = [False] if start == "balinski" else [False, True]  # Balinski's row 1 is special
    return [Attempt(formula, shape, start, x, y) for x in row_orders for y in (False, True)]
