"""A formula's inequalities at every n at once: prove them, or find where they first break."""

from dataclasses import dataclass
from typing import NamedTuple

from z3 import And, Implies, Not

from proofs import model as m
from proofs import statements as s
from proofs.claims import characterisation, dense
from proofs.claims.lemmas_1_2 import SHAPE_8, M
from proofs.families.formula import Formula, Names
from proofs.families.translate import translate
from proofs.logic import Term
from proofs.model import c, is_column, n
from proofs.prover import NotProvedError, Premise, Prover, Theorem, Using, b, number, r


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

    def requirement(self) -> Term:
        """At cell (r, b): the formula has a value, and each inequality holds."""
        filled = (
            And(is_column(r), is_column(b)) if self.shape == "dense" else s.in_staircase(n, r, b)
        )
        defined = Implies(filled, Not(translate(self.formula, self.indices(n, r, b)).undefined))
        return And(defined, *(x.holds(self.entry, n, r, b) for x in self.conditions))

    def breach(self, prover: Prover, limit: int | None = None) -> Breach | None:
        """Some place, at n <= limit, where the requirement fails. None means z3 said `unsat`."""
        sizes = And(n >= 2, True if limit is None else n <= limit)
        obligation, model = prover.ask(self.formula.text, And(sizes, Not(self.requirement())))
        if obligation.answer == "unknown":
            raise NotProvedError("z3 could not decide the inequalities")
        return None if model is None else Breach(*(int(number(model, x)) for x in (n, r, b)))

    def first_breach(self, prover: Prover, known: Breach) -> Breach:
        """Narrow a breach down to the smallest n, by doubling and then halving."""
        holds_to = 1
        while holds_to + 1 < known.n:
            limit = min(2 * holds_to, (holds_to + known.n) // 2)
            found = self.breach(prover, limit)
            holds_to, known = (limit, known) if found is None else (holds_to, found)
        return known

    def explain(self, place: Breach) -> str | None:
        """The inequality that breaks there, in exact arithmetic; None if none does."""

        def value(i: int, j: int) -> Term:
            return self.formula(**self.indices(place.n, i, j))

        value(place.i, place.j)
        for condition in self.conditions:
            if condition.applies(*place):
                smaller, larger = condition.sides(value, place.i, place.j)
                if not smaller < larger:
                    return (
                        f"{condition.name} fails at i = {place.i}, j = {place.j}: "
                        f"{larger} is not above {smaller}"
                    )
        return None

    def prove(self, prover: Prover) -> list[Theorem]:
        """The ledger's general theorem, with its hypotheses discharged for this formula."""
        required = prover.prove(
            f"{self.formula.text} meets the inequalities", self.requirement(), m.AT_LEAST_2
        )
        if self.shape == "dense":
            entry, general = self.entry(r, b), dense.reaches_bound(prover)
            hypotheses, extra = list(dense.CONDITIONS), m.STARTS[self.start]
        else:
            entry, general = s.shape8(self.entry, M, n)(r, b), characterisation.sufficient(prover)
            hypotheses = [SHAPE_8, *characterisation.CONE]
            extra = Premise("M is above the entries", self.entry(n - 1, n) < M)
        matrix = Premise(
            f"c is {self.formula.text}", Implies(And(is_column(r), is_column(b)), c(r, b) == entry)
        )
        facts: Using = [m.SETTING, m.AT_LEAST_2, required.at(r=r, b=b), matrix, extra]
        return [
            prover.discharge(x, hypotheses, facts, rows=[r - 1], columns=[b - 1]) for x in general
        ]


def attempts(formula: Formula, shape: str, start: str) -> list[Attempt]:
    if shape == "staircase":
        return [Attempt(formula, shape)] if start == "dual-forest" else []
    row_orders = [False] if start == "balinski" else [False, True]  # Balinski's row 1 is special
    return [Attempt(formula, shape, start, x, y) for x in row_orders for y in (False, True)]
