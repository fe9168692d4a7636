"""z3 chooses the coefficients of templates, learns from counterexamples, and proves the result."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import z3

from proofs.families.decide import SECONDS, Decision, decide
from proofs.families.formula.parsing import Formula
from proofs.families.positivity.all_sizes import PROBED, Attempt
from proofs.families.rules import Rule as Rule
from proofs.families.rules import general_rule as general_rule
from proofs.families.templates import BILINEAR as BILINEAR
from proofs.families.templates import MAX_DEGREE as MAX_DEGREE
from proofs.families.templates import RULE_TEMPLATES as RULE_TEMPLATES
from proofs.families.templates import TEMPLATES as TEMPLATES
from proofs.families.templates import WITH_N as WITH_N
from proofs.families.templates import Template as Template
from proofs.families.templates import polynomial as polynomial
from proofs.model import paper as s
from proofs.model.logic import Term
from proofs.prover import PROVED, UNKNOWN, Prover, number

MAX_COUNT, MAX_COEFFICIENT = 200, 9
FINGERPRINT_N = 8


@dataclass(frozen=True)
class Discovery:
    formula: str
    shape: str
    template: str
    decision: Decision


def discover(
    count: int = 10, *, degree: int | None = None, prover: Prover | None = None
) -> Iterator[Discovery]:
    """Families proved for all n, taking the templates in turn.

    None is a multiple of another, even after adding terms in i alone or in j alone.
    """
    if not 1 <= count <= MAX_COUNT:
        raise ValueError(f"the count must be from 1 to {MAX_COUNT}, not {count}")
    prover = prover or Prover(seconds=SECONDS)
    seen: set[tuple[Fraction, ...]] = set()
    templates = TEMPLATES if degree is None else (polynomial(degree), polynomial(degree, "dense"))
    queue = [(template, _candidates(prover, template)) for template in templates]
    while queue and len(seen) < count:
        template, candidates = queue.pop(0)
        for formula in candidates:
            if fingerprint(formula) not in seen:
                decision = decide(formula.text, shape=template.shape, prover=prover)
                if decision.verdict == PROVED:
                    seen.add(fingerprint(formula))
                    queue.append((template, candidates))
                    yield Discovery(formula.text, template.shape, template.name, decision)
                if decision.verdict in (PROVED, UNKNOWN):
                    break  # a template whose proof fails leaves the queue


def fingerprint(formula: Formula) -> tuple[Fraction, ...]:
    """The same for formulas that differ by a factor, and by terms in i alone or in j alone."""
    mixed = _mixed_differences(lambda i, j: formula(i=i, j=j, n=FINGERPRINT_N))
    return tuple(Fraction(x, next(filter(None, mixed), 1)) for x in mixed)


def _mixed_differences(c: s.CostFunction) -> list[Term]:
    cells = s.CONDITION_12.cells(FINGERPRINT_N)
    return [c(i, j) - c(i, j - 1) - c(i - 1, j) + c(i - 1, j - 1) for i, j in cells]


def _candidates(prover: Prover, template: Template) -> Iterator[Formula]:
    """Guess coefficients that fit the cells seen so far; a cell where the guess fails is added."""
    unknown = [
        [z3.Int(f"k_{f}_{x}") for x in range(len(factor))]
        for f, factor in enumerate(template.factors)
    ]
    flat = [x for factor in unknown for x in factor]
    monomials = [x for factor in template.factors for x in factor]
    learned = [
        z3.Or(
            False,
            *(x != 0 for x, monomial in zip(flat, monomials, strict=True) if monomial in group),
        )
        for group in template.essential
    ]
    if len(unknown) > 1:
        learned.append(z3.Sum(unknown[0]) > 0)  # f·g is (-f)·(-g)
    mixed = list(map(z3.simplify, _mixed_differences(template.entry(unknown, FINGERPRINT_N))))
    for weight in range(1, MAX_COEFFICIENT * 2):  # the simplest formulas first
        small = z3.And(
            z3.Sum([z3.Abs(x) for x in flat]) <= weight,
            *(z3.Abs(x) <= MAX_COEFFICIENT for x in flat),
        )
        while (model := prover.ask(template.name, z3.And(small, *learned))[1]) is not None:
            values = [[int(number(model, x)) for x in factor] for factor in unknown]
            learned.append(z3.Or(*(x != number(model, x) for x in flat)))
            attempt = Attempt(Formula(template.text(values)), template.shape)
            if place := attempt.probe(PROBED):
                entry = template.entry(unknown, place.n)
                learned += [x.holds(entry, *place) for x in attempt.conditions if x.applies(*place)]
            else:
                yield attempt.formula
                known = [number(model, x) for x in mixed]
                unlike = (x * known[0] != y * mixed[0] for x, y in zip(mixed, known, strict=True))
                learned.append(z3.Or(*unlike))
