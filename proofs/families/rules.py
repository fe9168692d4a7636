"""Exactly which real coefficients make a template follow X, proved in both directions."""

from dataclasses import dataclass
from functools import partial
from math import gcd

import z3
from z3 import And, Implies

from proofs import ledger
from proofs import model as m
from proofs.claims import characterisation as exact
from proofs.claims.lemmas_1_2 import SETTING, SHAPE_8, M, X, followed, under_1
from proofs.families.formula.parsing import Formula
from proofs.families.formula.recurrences import PLAINLY
from proofs.families.positivity.all_sizes import budgeted
from proofs.families.templates import BILINEAR, Template
from proofs.formal import Example, Statement
from proofs.model import c, is_column, n
from proofs.model import paper as s
from proofs.model.logic import Term
from proofs.model.symbolic import Linear
from proofs.prover import PROVED, Premise, Prover, Theorem, Using, b, number, r
from proofs.prover.definitions import define, function

LARGEST_N = 5  # whose inequalities make up a rule
CONDITIONS = s.CONE[:-1]  # M is built to be large enough


@dataclass(frozen=True)
class Rule:
    formula: str
    conditions: list[str]  # together, necessary and sufficient for following X at every n


def general_rule(prover: Prover, template: Template = BILINEAR) -> Rule | None:
    """The exact condition on a staircase polynomial's real coefficients, if small n settle it."""
    draft = Draft(prover, template)
    proved = all(x.verdict == PROVED for x in ledger.check(draft.claims(), prover))
    return Rule(draft.formula, list(draft.needed)) if proved else None


class Draft:
    """The inequalities up to LARGEST_N, less those that the others imply."""

    def __init__(self, prover: Prover, template: Template) -> None:
        (monomials,) = template.factors
        letters = "abcdefghkl"[: len(monomials)]
        self.symbols = {letter: z3.Real(f"coefficient_{letter}") for letter in letters}
        self.formula = " + ".join(
            x if monomial == "1" else f"{x}*{monomial}"
            for x, monomial in zip(letters, monomials, strict=True)
        )
        self.needed: dict[str, Term] = {}
        for condition, size, cell in _instances():
            gaps = [_gap(condition, Formula(monomial), size, cell) for monomial in monomials]
            form = Linear({x: g // gcd(*gaps) for x, g in zip(letters, gaps, strict=True) if g})
            self.needed[f"{form} > 0"] = z3.RealVal(0) + form.value(self.symbols) > 0
        for text in reversed(list(self.needed)):
            rest = [x for other, x in self.needed.items() if other != text]
            if prover.ask(text, And(z3.Not(self.needed[text]), *rest))[0].answer == "unsat":
                del self.needed[text]
        self.rule = Premise("the rule", And(True, *self.needed.values()))
        self.sample = prover.ask("coefficients", self.rule.formula)[1]
        self.value = template.entry([list(self.symbols.values())], n)
        self.entry = define(function("entry", 2, m.REAL)(r, b), self.value(r, b))
        self.cells = s.shape8(self.entry, M, n)
        inside = And(is_column(r), is_column(b))
        self.matrix = Premise(f"c is {self.formula}", Implies(inside, c(r, b) == self.cells(r, b)))
        self.big_m = Premise("M is above the entries", self.entry(n - 1, n) < M)
        self.at_largest = Premise(f"n = {LARGEST_N}", n == LARGEST_N)

    def claims(self) -> list[ledger.Claim]:
        given = (*SETTING, *X, followed, under_1, self.entry, self.matrix)
        values = [define(M, self.entry(n - 1, n) + 1)]
        for x in self.symbols.values() if self.sample else ():
            values.append(define(x, z3.RealVal(str(number(self.sample, x)))))
        follows = Statement(
            "the run follows X without ties",
            (*given, self.big_m, self.rule),
            And(*(x.formula for x in exact.CLEAN_RUN)),
            Example("one choice of coefficients", self.cells, values=values),
        )
        clean = (*given, self.at_largest, m.FINISHED, *exact.CLEAN_RUN)
        needs = Statement("the rule holds", clean, self.rule.formula)
        claim = partial(ledger.Claim, statement=f"{self.formula}: {', '.join(self.needed)}")
        return [
            claim("if", establish=self._sufficient, formal=lambda: [follows]),
            claim(
                "only-if",
                establish=self._necessary,
                formal=lambda: [needs],
                size=f"n = {LARGEST_N}",
            ),
        ]

    def _sufficient(self, prover: Prover) -> list[Theorem]:
        met = []
        for x in CONDITIONS:
            with budgeted(prover):
                plain = prover.derive(x.name, x.holds(self.value, n, r, b), self.rule, PLAINLY)
                near = {"rows": [r - 1], "columns": [b - 1]}
                named = x.holds(self.entry, n, r, b)
                met.append(prover.derive(x.name, named, plain.at(r=r, b=b), self.entry, **near))
        facts: Using = [*SETTING, self.matrix, self.big_m, *(x.at(r=r, b=b) for x in met)]
        clean, hypotheses = exact.sufficient(prover)[0], [SHAPE_8, *exact.CONE]
        return [prover.discharge(clean, hypotheses, facts, rows=[r - 1], columns=[b - 1])]

    def _necessary(self, prover: Prover) -> list[Theorem]:
        cone = prover.discharge(exact.necessary(prover), [SHAPE_8], self.matrix)
        indices = list(range(1, LARGEST_N + 1))
        facts = [cone, self.matrix, self.entry, self.at_largest]
        return [prover.prove("the rule", self.rule.formula, facts, rows=indices, columns=indices)]


def _instances() -> list[tuple[s.Condition, int, s.Cell]]:
    sizes = range(2, LARGEST_N + 1)
    return [(x, size, cell) for size in sizes for x in CONDITIONS for cell in x.cells(size)]


def _gap(condition: s.Condition, monomial: Formula, size: int, cell: s.Cell) -> int:
    smaller, larger = condition.sides(lambda i, j: monomial(i=i, j=j, n=size), *cell)
    return int(larger - smaller)
