"""Settles inequalities by reading the signs of coefficients, and notes how to prove each step.

sympy expands a term into a polynomial whose unknowns are not negative. Each power, factorial,
binomial or floor is one more unknown, rewritten by its recurrence or a bound until every
coefficient is positive. Nothing here is trusted: the result is a list of lemmas for the prover.
"""

from collections.abc import Callable
from functools import reduce
from operator import mul

import z3

from proofs.families.formula import recurrences as facts
from proofs.families.formula.recurrences import EXCESS, FACTORIAL, POWER, TIMES
from proofs.families.positivity.rewrites import (
    RING,
    SLACKS,
    UNKNOWNS,
    Hint,
    Polynomial,
    Rewrite,
    Unknown,
    next_rewrite,
    no_minus,
    present,
    recurrence,
)
from proofs.model.logic import Term
from proofs.prover import Fact, Prover, Theorem

MAX_TERMS, MAX_PRODUCT, MAX_REWRITES = 1200, 6000, 60
MAX_WORK = 300_000  # products of two terms, for all the regions of one inequality
MAX_UNROLLED = {"power": 1024, "factorial": 40, "binomial": 40}
SMALL_PRODUCT = 16  # z3 multiplies out no more terms than about this


class UnsettledError(Exception):
    """The signs are mixed. A smaller region may do."""


class TooLongError(Exception):
    """No smaller region would help."""


class Signs:
    """Wherever the slacks are not negative, `hints` imply every answer given, linearly."""

    def __init__(self, work: int = 0) -> None:
        self.work = work  # spent so far
        self.unknowns = [Unknown(x, 0) for x in SLACKS]
        self.hints: list[Hint] = []
        self.blamed: set[int] = set()  # the slacks in what could not be settled
        self._expanded: dict[int, tuple[Term, Polynomial]] = {}
        self._terms: dict[Polynomial, Term] = {}

    def truth(self, test: Term) -> bool:
        parts = test.children()
        if z3.is_true(test) or z3.is_false(test):
            return bool(z3.is_true(test))
        if z3.is_not(test):
            return not self.truth(parts[0])
        if z3.is_and(test) or z3.is_or(test):
            decisive, doubt = bool(z3.is_or(test)), False
            for part in parts:
                try:
                    if self.truth(part) == decisive:
                        return decisive
                except UnsettledError:
                    doubt = True
            if doubt:
                raise UnsettledError
            return not decisive
        gap, relation = self.expand(parts[0]) - self.expand(parts[1]), test.decl().name()
        if relation in ("=", "distinct"):
            differ = bool(gap and self.which(gap, -gap))
            return differ if relation == "distinct" else not differ
        gap = (gap if ">" in relation else -gap) + ("=" in relation)
        return self.which(gap, 1 - gap) == 1

    def which(self, *options: Polynomial) -> int:
        """Which of them is positive, counting from 1."""
        for place, p in enumerate(options, 1):
            if self.positive(p):
                return place
        self.blamed |= self._slacks_in(options[0])
        raise UnsettledError

    def expand(self, term: Term) -> Polynomial:
        """Failures are remembered too: nested choices would otherwise be tried over and over."""
        if (key := term.get_id()) not in self._expanded:
            self._expanded[key] = term, None  # the term is kept, so that its id is not reused
            value = self._expand(term)
            self._expanded[key] = term, value
        if self._expanded[key][1] is None:
            raise UnsettledError
        return self._expanded[key][1]

    def _expand(self, term: Term) -> Polynomial:
        if z3.is_int_value(term):
            return RING(term.as_long())
        name, parts = term.decl().name(), term.children()
        if not parts:
            return UNKNOWNS[[x.eq(term) for x in SLACKS].index(True)]
        if name == "if":
            return self.expand(parts[1 if self.truth(parts[0]) else 2])
        values = [self.expand(x) for x in parts]
        if name in ("+", "-"):
            return sum(values) if name == "+" else sum(values[:-1]) - values[-1]
        if name == "*":  # by a number, or within a recurrence
            self._same(lambda prover: facts.law(prover, "equal factors"), parts, values)
            return values[0] * values[1]
        self._same(lambda prover: facts.congruence(prover, term.decl()), parts, values)
        return self._product(*values) if name == "times" else self._apply(term.decl(), *values)

    def _same(
        self, lemma: Callable[[Prover], Theorem], parts: list[Term], values: list[Polynomial]
    ) -> None:
        self.hints.append(
            lambda prover: lemma(prover).at(
                t=parts[0], d=self.term(values[0]), r=parts[-1], b=self.term(values[-1])
            )
        )

    def _use(self, name: str, **values: Polynomial) -> None:
        self.hints.append(self._at(lambda prover: facts.law(prover, name), **values))

    def _at(self, fact: Callable[[Prover], Fact], **values: Polynomial) -> Hint:
        """Terms are slow to build, so that waits until the hint is known to be needed."""
        return lambda prover: fact(prover).at(**{x: self.term(p) for x, p in values.items()})

    def term(self, p: Polynomial) -> Term:
        if p not in self._terms:
            if len(p) > 1:
                self._terms[p] = z3.Sum([self.term(RING(dict([x]))) for x in p.terms()])
            else:
                factors = [self.unknowns[k].term for k in _factors(p.LM)]
                times = z3.IntVal(int(p.LC))
                self._terms[p] = z3.Product(times, *factors) if factors else times
            self._expanded[self._terms[p].get_id()] = self._terms[p], p
        return self._terms[p]

    def _product(self, p: Polynomial, q: Polynomial) -> Polynomial:
        """TIMES(p, q), opened a few terms at a time."""
        self.work += len(p) * len(q)
        if len(p) * len(q) > MAX_PRODUCT or self.work > MAX_WORK:
            raise TooLongError
        if len(p) * len(q) <= SMALL_PRODUCT or p.is_ground or q.is_ground:
            self.hints.append(self._at(lambda _: TIMES, t=p, d=q))
            return p * q
        if len(p) < len(q):
            self._use("a product commutes", t=p, d=q)
            return self._product(q, p)
        half = RING(dict(p.terms()[: len(p) // 2]))
        self._use("a product distributes", t=p, d=half, r=p - half, b=q)
        return self._product(half, q) + self._product(p - half, q)

    def _apply(self, f: Term, *arguments: Polynomial) -> Polynomial:
        """A function's value at these arguments: a number where that is plain, else an unknown."""
        name, first, last = f.name(), arguments[0], arguments[-1]
        for x, unknown in zip(UNKNOWNS, self.unknowns, strict=False):
            if (unknown.name, unknown.arguments) == (name, arguments):
                return x
        terms, least = [self.term(x) for x in arguments], None
        at = dict(zip("td", terms, strict=False))
        if name == "power":
            if self.which(1 - last, last + 1) == 1:
                self.hints.append(lambda _: POWER.at(**at))
                return RING.one
            if self.positive(first):
                least = 1
                self.hints.append(lambda prover: facts.power_positive(prover).at(**at))
        elif name == "factorial":
            least = self.which(first + 1)
            self.hints.append(lambda prover: facts.factorial_positive(prover).at(**at))
            if not first:
                self.hints.append(lambda _: FACTORIAL.at(**at))
                return RING.one
        elif name == "binomial":
            self.which(first + 1)
            self.hints.append(lambda prover: facts.binomial_range(prover).at(**at))
            if self.positive(-last) or self.positive(last - first):
                return RING.zero
            if not last or last == first:
                return RING.one
            least = int(self.positive(last + 1) and self.positive(first - last + 1))
        elif name == "div":
            self.which(last)
            if first.is_ground and last.is_ground:
                return RING(first.coeff(1) // last.coeff(1))
        unknown, steps = (
            Unknown(f(*terms), least, name, arguments),
            last if name == "power" else first,
        )
        if name in MAX_UNROLLED and steps.is_ground and steps.coeff(1) <= MAX_UNROLLED[name]:
            rewrite = recurrence(unknown, self.term)
            self.hints.append(rewrite.hint)
            return self.expand(rewrite.term)
        return self._new(unknown)

    def _new(self, unknown: Unknown) -> Polynomial:
        if len(self.unknowns) == len(UNKNOWNS):
            raise TooLongError
        self.unknowns.append(unknown)
        return UNKNOWNS[len(self.unknowns) - 1]

    def positive(self, p: Polynomial) -> bool:
        before = list(self.unknowns), list(self.hints), dict(self._expanded), dict(self._terms)
        try:
            for _ in range(MAX_REWRITES):
                if self._plainly_positive(p):
                    return True
                if no_minus(-p) and self._bounded_below(p):
                    break
                if (found := next_rewrite(p, self.unknowns, self.term)) is None:
                    break
                p = self._substitute(p, *found)
        except UnsettledError:
            pass
        self.unknowns, self.hints, self._expanded, self._terms = before
        return False

    def _bounded_below(self, p: Polynomial) -> bool:
        return all(self.unknowns[k].least is not None for k in present(p))

    def _plainly_positive(self, p: Polynomial) -> bool:
        if not (no_minus(p) and self._bounded_below(p)):
            return False
        if not any(all(self.unknowns[k].least for k in _factors(x)) for x in p):
            return False
        for *rest, last in {x[:k] for x in map(_factors, p) for k in range(2, len(x) + 1)}:
            start = reduce(mul, [UNKNOWNS[k] for k in rest])
            self._use("the sign of a product", t=start, d=UNKNOWNS[last])
        return True

    def _substitute(self, p: Polynomial, k: int, rewrite: Rewrite) -> Polynomial:
        """A positive multiple of p, without unknown k."""
        x, scale, value = UNKNOWNS[k], rewrite.scale, self.expand(rewrite.term)
        self.hints.append(rewrite.hint)
        if rewrite.side:
            high, low = map(self.term, (scale * x, value)[:: rewrite.side])
            self.hints.append(lambda _: EXCESS.at(t=high, d=low))
            value += rewrite.side * self._new(Unknown(EXCESS(high, low), 0))
        while p.degree(x) > 0:
            if len(p) > MAX_TERMS:
                raise TooLongError
            rest = RING({powers: c for powers, c in p.items() if not powers[k]})
            cofactor = (p - rest).quo_term(x.LT)  # sympy's div takes quadratic time
            if not scale.is_ground:
                self._use("a positive factor cancels", t=p, d=scale)
                self._product(p, scale)
            self._use("equal products", t=scale * x, d=value, r=cofactor, b=cofactor)
            self._product(scale * x, cofactor)
            p = self._product(value, cofactor) + scale * rest
        return p

    def _slacks_in(self, p: Polynomial) -> set[int]:
        inner = (self._slacks_in(x) for k in present(p) for x in self.unknowns[k].arguments)
        return {k for k in present(p) if k < len(SLACKS)}.union(*inner)


def _factors(powers: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(k for k, times in enumerate(powers) for _ in range(times))
