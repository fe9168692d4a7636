"""Formulas with unknown coefficients."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import prod

from proofs.families.formula.parsing import Formula
from proofs.families.formula.translate import translate
from proofs.model import paper as s
from proofs.model.logic import Term

MAX_DEGREE = 5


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

    def entry(self, coefficients: Sequence[Sequence[Term]], size: Term) -> s.CostFunction:
        def value(i: Term, j: Term) -> Term:
            return prod(
                sum(
                    x * _monomial(monomial, i, j, size)
                    for x, monomial in zip(values, factor, strict=True)
                )
                for values, factor in zip(coefficients, self.factors, strict=True)
            )

        return value


def _monomial(text: str, i: Term, j: Term, size: Term) -> Term:
    names = {"i": i, "j": j, "n": size}
    if all(isinstance(x, int) for x in names.values()):
        return Formula(text)(**names)
    return translate(Formula(text), names).term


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


def _with_margins(name: str, *monomials: str) -> Template:
    return Template(name, ((*monomials, "i", "j", "1"),), ())


BILINEAR = _with_margins("bilinear", "i*j")
WITH_N = Template(
    "cubic with n", (("n*i*j", "i^2*j", "i*j^2", "i*j"),), (("n*i*j",), ("i^2*j", "i*j^2"))
)
TEMPLATES = (
    BILINEAR,
    polynomial(3),
    Template("exponential", (("2^i*j", "i*2^j", "2^(i+j)", "i^j", "i*j"),), ()),
    Template("f(i)·g(j), quadratic", (("i^2", "i", "1"), ("j^2", "j", "1")), (("i^2", "j^2"),)),
    Template(
        "combinatorial", (("binomial(i+j,i)", "factorial(i)*j", "i*factorial(j)", "i*j"),), ()
    ),
    WITH_N,
    polynomial(4, "dense"),
)
# Those whose exact condition is settled by small n.
RULE_TEMPLATES = (
    BILINEAR,
    _with_margins("cubic", "i^2*j"),
    _with_margins("cubic in j", "i*j^2"),
    _with_margins("quartic", "i^2*j^2"),
    _with_margins("quartic in i", "i^3*j"),
    _with_margins("quartic in j", "i*j^3"),
)
