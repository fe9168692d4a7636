"""z3 chooses the coefficients of templates, learns from counterexamples, and proves the result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd, prod

import z3

from proofs import statements as s
from proofs.families.all_sizes import Attempt, Breach
from proofs.families.decide import SECONDS, Decision, decide
from proofs.families.formula import Formula
from proofs.families.translate import translate
from proofs.logic import Term
from proofs.model import AT_LEAST_2, n
from proofs.prover import PROVED, NotProvedError, Premise, Prover, b, number, r
from proofs.symbolic import Linear

MAX_COUNT, MAX_DEGREE, MAX_COEFFICIENT = 200, 5, 9
FINGERPRINT_N = 8


@dataclass(frozen=True)
class Template:
    """A product of factors, each a sum of monomials with unknown integer coefficients."""

    name: str
    factors: tuple[tuple[str, ...], ...]
    essential: tuple[tuple[str, ...], ...]  # of each group, some monomial must appear
    shape: str = "staircase"

    def text(self, coefficients: Sequence[Sequence[int]]) -> str:
        sums = [
            _sum(zip(values, factor, strict=True))
            for values, factor in zip(coefficients, self.factors, strict=True)
        ]
        return (
            sums[0]
            if len(sums) == 1
            else "*".join(f"({x})" if " " in x or "-" in x else x for x in sums)
        )

    def entry(self, coefficients: Sequence[Sequence[Term]], size: Term) -> s.Matrix:
        def value(i: Term, j: Term) -> Term:
            names = {"i": i, "j": j, "n": size}
            return prod(
                sum(
                    x * translate(Formula(monomial), names).term
                    for x, monomial in zip(values, factor, strict=True)
                )
                for values, factor in zip(coefficients, self.factors, strict=True)
            )

        return value


@dataclass(frozen=True)
class Discovery:
    formula: str
    shape: str
    template: str
    decision: Decision


def _sum(terms: Iterator[tuple[int, str]]) -> str:
    text = ""
    for times, monomial in sorted((x for x in terms if x[0]), key=lambda term: term[0] < 0):
        size = (
            str(abs(times))
            if monomial == "1"
            else monomial
            if abs(times) == 1
            else f"{abs(times)}*{monomial}"
        )
        text += f" {'-' if times < 0 else '+'} {size}"
    return text.removeprefix(" + ").strip() or "0"


def _monomials(degree: int) -> tuple[str, ...]:
    powers = ((("i", degree - k), ("j", k)) for k in range(degree + 1))
    return tuple(
        "*".join(x if k == 1 else f"{x}^{k}" for x, k in pair if k) or "1" for pair in powers
    )


def polynomial(degree: int, shape: str = "staircase") -> Template:
    if not 2 <= degree <= MAX_DEGREE:
        raise ValueError(f"the degree must be from 2 to {MAX_DEGREE}, not {degree}")
    monomials = tuple(x for k in range(degree, -1, -1) for x in _monomials(k))
    if shape == "dense":  # a row constant would only disguise another result
        monomials = tuple(x for x in monomials if "j" in x)
    top = tuple(x for x in _monomials(degree) if x != "i*j")
    return Template(f"{shape} polynomial of degree {degree}", (monomials,), (top,), shape)


BILINEAR = Template("bilinear", (("i*j", "i", "j", "1"),), ())
WITH_N = Template("quadratic with n", (("i*j", "n*i", "n*j", "j^2", "n"),), (("n*i", "n*j"),))
TEMPLATES = (
    BILINEAR,
    polynomial(2),
    polynomial(3),
    Template("f(i)·g(j), quadratic", (("i^2", "i", "1"), ("j^2", "j", "1")), (("i^2", "j^2"),)),
    WITH_N,
    polynomial(3, "dense"),
)
# Those whose exact condition is settled by small n.
RULE_TEMPLATES = (BILINEAR, Template("cubic", (("i^2*j", "i", "j", "1"),), ()))


def discover(
    count: int = 10, *, degree: int | None = None, prover: Prover | None = None
) -> Iterator[Discovery]:
    """Families proved for all n, taking the templates in turn. None is a multiple of another."""
    if not 1 <= count <= MAX_COUNT:
        raise ValueError(f"the count must be from 1 to {MAX_COUNT}, not {count}")
    prover = prover or Prover(seconds=SECONDS)
    seen: set[tuple[Fraction, ...]] = set()
    templates = TEMPLATES if degree is None else (polynomial(degree), polynomial(degree, "dense"))
    queue = [(template, _candidates(prover, template)) for template in templates]
    while queue and len(seen) < count:
        template, candidates = queue.pop(0)
        for formula in candidates:
            matrix = formula.matrix(FINGERPRINT_N, template.shape)
            fingerprint = tuple(
                Fraction(matrix[i - 1][j - 1], matrix[0][1] or 1)
                for i, j in s.sequence_x(FINGERPRINT_N)
            )
            if fingerprint not in seen:
                decision = decide(formula.text, shape=template.shape, prover=prover)
                if decision.verdict == PROVED:
                    seen.add(fingerprint)
                    queue.append((template, candidates))
                    yield Discovery(formula.text, template.shape, template.name, decision)
                break  # a template whose proof fails leaves the queue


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
    for weight in range(1, MAX_COEFFICIENT * 2):  # the simplest formulas first
        small = z3.And(
            z3.Sum([z3.Abs(x) for x in flat]) <= weight,
            *(z3.Abs(x) <= MAX_COEFFICIENT for x in flat),
        )
        while (model := prover.ask(template.name, z3.And(small, *learned))[1]) is not None:
            values = [[int(number(model, x)) for x in factor] for factor in unknown]
            learned.append(z3.Or(*(x != number(model, x) for x in flat)))
            attempt = Attempt(Formula(template.text(values)), template.shape)
            try:
                place: Breach | None = attempt.breach(prover, 4) or attempt.breach(prover)
            except NotProvedError:
                continue
            if place is None:
                yield attempt.formula
            else:
                entry = template.entry(unknown, place.n)
                learned += [x.holds(entry, *place) for x in attempt.conditions if x.applies(*place)]


@dataclass(frozen=True)
class Rule:
    formula: str
    conditions: list[str]  # together, necessary and sufficient for following X at every n


def general_rule(prover: Prover, template: Template = BILINEAR) -> Rule | None:
    """The exact condition on a staircase polynomial's real coefficients, if small n settle it.

    The inequalities up to n = 5 are necessary, as instances. If they imply the rest, they are it.
    """
    (monomials,) = template.factors
    letters = "abcdefghkl"[: len(monomials)]
    symbols = {letter: z3.Real(f"coefficient_{letter}") for letter in letters}
    conditions, needed = s.CONE[:-1], {}
    for size in range(2, 6):
        for condition in conditions:
            for cell in condition.cells(size):
                gaps = [_gap(condition, Formula(monomial), size, cell) for monomial in monomials]
                form = Linear({x: g // gcd(*gaps) for x, g in zip(letters, gaps, strict=True) if g})
                needed[f"{form} > 0"] = z3.RealVal(0) + form.value(symbols) > 0
    for text in reversed(list(needed)):
        rest = [x for other, x in needed.items() if other != text]
        if prover.ask(text, z3.And(z3.Not(needed[text]), *rest))[0].answer == "unsat":
            del needed[text]
    entry = template.entry([list(symbols.values())], n)
    try:
        for condition in conditions:
            premise = Premise("the rule", z3.And(True, *needed.values()))
            prover.prove(condition.name, condition.holds(entry, n, r, b), premise, AT_LEAST_2)
    except NotProvedError:
        return None
    formula = " + ".join(
        x if monomial == "1" else f"{x}*{monomial}"
        for x, monomial in zip(letters, monomials, strict=True)
    )
    return Rule(formula, list(needed))


def _gap(condition: s.Condition, monomial: Formula, size: int, cell: s.Cell) -> int:
    smaller, larger = condition.sides(lambda i, j: monomial(i=i, j=j, n=size), *cell)
    return int(larger - smaller)
