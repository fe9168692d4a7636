"""Products, powers, factorials and binomials as defined functions, and the lemmas about them.

Behind a name, a product is not multiplied out. A proof says which products to open, a few terms
at a time. What is left is linear arithmetic, on which every SMT solver is quick and sure.
"""

import math

import z3
from z3 import And, If, Implies, Or, ToReal

from proofs.model.logic import Term, between
from proofs.prover import Prover, Theorem, b, d, lemma, r, t
from proofs.prover.definitions import define, function
from proofs.prover.facts import Use, subterms

_times, _power, _binomial, _excess, mix = (
    function(name, 2, z3.IntSort()) for name in ("times", "power", "binomial", "excess", "mix")
)
_factorial = function("factorial", 1, z3.IntSort())

TIMES = define(_times(t, d), t * d)
OVER = define(function("over", 2, z3.RealSort())(t, d), ToReal(t) / ToReal(d))
EXCESS = define(_excess(t, d), t - d)
POWER = define(_power(t, d), If(d <= 0, 1, t * _power(t, d - 1)))
FACTORIAL = define(_factorial(t), If(t <= 0, 1, t * _factorial(t - 1)))
BINOMIAL = define(
    _binomial(t, d), If(t <= 0, If(d == 0, 1, 0), _binomial(t - 1, d - 1) + _binomial(t - 1, d))
)
DEFINITIONS = (TIMES, OVER, POWER, FACTORIAL, BINOMIAL)
# With a function in sight z3 keeps to its plain solver; its other tactics consult the clock.
PLAINLY = EXCESS.at(t=z3.IntVal(0), d=z3.IntVal(0))


def opened(term: Term) -> Term:
    """With each TIMES written as a product."""
    return z3.substitute_funs(term, (_times, z3.Var(0, z3.IntSort()) * z3.Var(1, z3.IntSort())))


def same(x: Term, y: Term) -> Term:
    """x == y, as a hypothesis. Solvers refute two bounds at once, but put off a disequality."""
    return between(y, x, y)


def nonzero(x: Term) -> Term:
    return Or(x > 0, x < 0)


def same_sign(x: Term, y: Term) -> Term:
    return Or(And(x > 0, y > 0), And(x < 0, y < 0))


_top, _bottom = TIMES(t, b) - TIMES(r, d), TIMES(d, b)
_equal = And(same(t, d), same(r, b))
LAWS = {
    "equal factors": Implies(_equal, t * r == d * b),
    "equal products": Implies(_equal, TIMES(t, r) == TIMES(d, b)),
    "a product, opened": Implies(_equal, TIMES(t, r) == d * b),
    "a product distributes": Implies(same(t, d + r), TIMES(t, b) == TIMES(d, b) + TIMES(r, b)),
    "a product commutes": TIMES(t, d) == TIMES(d, t),
    "a positive factor cancels": Implies(And(d > 0, TIMES(t, d) > 0), t > 0),
    "the sign of a product": And(
        Implies(And(t >= 0, d >= 0), t * d >= 0), Implies(And(t > 0, d > 0), t * d > 0)
    ),
    "a product grows with its factor": Implies(And(t >= d, r >= 0), t * r >= d * r),
    "a floor": Implies(d > 0, between(t - d + 1, d * (t / d), t)),
    "the sign of a quotient": Implies(same_sign(t, d), OVER(t, d) > 0),
    "a difference of quotients": Implies(
        And(nonzero(d), nonzero(b)), OVER(t, d) - OVER(r, b) == OVER(_top, _bottom)
    ),
}


@lemma
def law(prover: Prover, name: str) -> Theorem:
    return prover.prove(name, LAWS[name], known_of(prover, LAWS[name]))


@lemma
def congruence(prover: Prover, f: Term) -> Theorem:
    left, right = (f(*x[: f.arity()]) for x in ((t, r), (d, b)))
    return prover.prove(f"equal arguments of {f.name()}", Implies(_equal, left == right))


@lemma
def power_positive(prover: Prover) -> Theorem:
    (above_0,) = prover.induct(
        {"powers of t > 0": Implies(t > 0, POWER(t, d) > 0)},
        [POWER, law(prover, "the sign of a product").at(t=POWER(t, d), d=t)],
        on=d,
    )
    return prover.prove("powers are positive", Implies(t > 0, POWER(t, d) > 0), above_0, POWER)


@lemma
def power_of_sum(prover: Prover) -> Theorem:
    equal = law(prover, "equal factors")
    return prover.induct(
        {"exponents add": Implies(r >= 0, POWER(t, r + d) == POWER(t, r) * POWER(t, d))},
        [POWER.at(d=x) for x in (d, d + 1, r + d + 1)],
        equal.at(t=POWER(t, r + d), d=POWER(t, r) * POWER(t, d), r=t, b=t),
        equal.at(t=POWER(t, d + 1), d=t * POWER(t, d), r=POWER(t, r), b=POWER(t, r)),
        equal.at(t=POWER(t, d), d=1, r=POWER(t, r), b=POWER(t, r)),
        on=d,
    )[0]


@lemma
def power_rises(prover: Prover) -> Theorem:
    grows = law(prover, "a product grows with its factor")
    return prover.induct(
        {"powers rise with the base": Implies(between(1, r, t), POWER(r, d) <= POWER(t, d))},
        [POWER, POWER.at(t=r), power_positive(prover).at(d=d)],
        [grows.at(t=POWER(t, d), d=POWER(r, d), r=r), grows.at(t=t, d=r, r=POWER(t, d))],
        on=d,
    )[0]


@lemma
def power_alternates(prover: Prover) -> Theorem:
    goal = between(-1, POWER(-1, d), 1)
    return prover.induct({"powers of -1": goal}, POWER.at(t=-1), on=d)[0]


def series(base: int, order: int, x: Term) -> tuple[int, Term]:
    """A scale, and that many times the start of the series of e^(ax), for some a < ln(base)."""
    thirds = 2 * (base.bit_length() - 1)  # 2/3 < ln 2
    scale = 3**order * math.factorial(order)
    terms = (
        math.prod([x] * k, start=scale * thirds**k // (3**k * math.factorial(k)))
        for k in range(order + 1)
    )
    return scale, sum(terms)


@lemma
def power_outgrows(prover: Prover, base: int, order: int) -> Theorem:
    scale, bound = series(base, order, d)
    signs = law(prover, "the sign of a product")
    return prover.induct(
        {f"powers of {base} outgrow degree {order}": scale * POWER(base, d) >= bound},
        POWER.at(t=base),
        [signs.at(t=math.prod([d] * k), d=d) for k in range(1, order)],
        on=d,
    )[0]


@lemma
def factorial_positive(prover: Prover) -> Theorem:
    return prover.induct(
        {"factorials are positive": FACTORIAL(t) > 0},
        [FACTORIAL, law(prover, "the sign of a product").at(t=FACTORIAL(t), d=t + 1)],
        on=t,
    )[0]


@lemma
def factorial_rises(prover: Prover) -> Theorem:
    return prover.induct(
        {"factorials rise": Implies(between(0, d, t), FACTORIAL(d) <= FACTORIAL(t))},
        [FACTORIAL, factorial_positive(prover)],
        law(prover, "a product grows with its factor").at(t=t + 1, d=1, r=FACTORIAL(t)),
        on=t,
    )[0]


@lemma
def binomial_range(prover: Prover) -> Theorem:
    value = BINOMIAL(t, d)
    goal = If(between(1, d, t - 1), value > 0, value == If(Or(d == 0, d == t), 1, 0))
    return prover.induct({"the edges of Pascal's triangle": goal}, BINOMIAL, on=t, depths=[d - 1])[
        0
    ]


def known_of(prover: Prover, term: Term) -> list[Use]:
    """The definition and the sign of each of these functions, wherever `term` applies it."""
    definitions = {x.symbol: x for x in DEFINITIONS}
    signs = {"power": power_positive, "factorial": factorial_positive, "binomial": binomial_range}
    uses = [PLAINLY]
    for node in subterms(term):
        if (name := node.decl().name()) in definitions:
            at = dict(zip("td", node.children(), strict=False))
            uses.append(definitions[name].at(**at))
            uses += [signs[name](prover).at(**at)] if name in signs else []
    return uses


def opening(prover: Prover, term: Term) -> list[Use]:
    """What shows that `term` is opened(term)."""
    products = [x.children() for x in subterms(term) if x.decl().eq(_times)]
    lemma = law(prover, "a product, opened")
    return [lemma.at(t=x, d=opened(x), r=y, b=opened(y)) for x, y in products]
