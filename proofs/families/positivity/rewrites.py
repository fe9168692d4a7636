"""What a power, factorial, binomial or floor within a polynomial may be replaced by.

Recurrences come first, because they lose nothing and let terms cancel; then bounds.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import sympy

from proofs.families.formula import recurrences as facts
from proofs.families.formula.recurrences import BINOMIAL, FACTORIAL, POWER
from proofs.model.logic import Term
from proofs.prover import Prover, Using, d, r2, t

SLACKS = (t, d, r2)  # the first unknowns
MAX_UNKNOWNS, MAX_ORDER = 48, 8
RING, *UNKNOWNS = sympy.ring([f"x{k}" for k in range(MAX_UNKNOWNS)], sympy.ZZ)

Polynomial = Any
Hint = Callable[[Prover], Using]


class Unknown(NamedTuple):
    term: Term
    least: int | None  # 0, 1, or None if it may be negative
    name: str = ""
    arguments: tuple[Polynomial, ...] = ()


class Rewrite(NamedTuple):
    """scale * unknown == term; or >= for the side 1, and <= for -1."""

    term: Term
    hint: Hint
    side: int = 0
    scale: Polynomial = RING.one


def no_minus(p: Polynomial) -> bool:
    return all(x > 0 for x in p.values())


def present(p: Polynomial) -> list[int]:
    """The unknowns in p, newest first."""
    return [k for k, degree in enumerate(p.degrees()) if degree > 0][::-1]


def next_rewrite(
    p: Polynomial, unknowns: Sequence[Unknown], term: Callable[[Polynomial], Term]
) -> tuple[int, Rewrite] | None:
    """The unknown to replace next, and by what."""
    order = sorted(
        (k for k in present(p) if unknowns[k].arguments),
        key=lambda k: (0, -k) if unknowns[k].name == "div" else (1, -_size(unknowns[k])),
    )
    for rule in (_floor, _to_neighbour, _peel, _above_neighbour, _bound):
        for k in order:
            x = unknowns[k]
            smaller = [
                unknowns[other]
                for other in order
                if other != k and unknowns[other].name == x.name and _is_below(unknowns[other], x)
            ]
            for rewrite in rule(_Site(x, smaller, p, p.div(UNKNOWNS[k])[0], term)):
                return k, rewrite
    return None


def recurrence(x: Unknown, term: Callable[[Polynomial], Term]) -> Rewrite:
    """One step down; for a power with a number as its exponent, half the way."""
    first, last = x.arguments[0], x.arguments[-1]
    if x.name == "power" and last != 1:
        return _split_exponent(x, RING(last.coeff(1) // 2), term)
    definition = {"power": POWER, "factorial": FACTORIAL, "binomial": BINOMIAL}[x.name]
    if x.name == "binomial":
        value = BINOMIAL(term(first - 1), term(last - 1)) + BINOMIAL(term(first - 1), term(last))
    else:
        value = term(first) * definition(*map(term, (*x.arguments[:-1], last - 1)))
    return Rewrite(
        value, lambda _: definition.at(**dict(zip("td", x.term.children(), strict=False)))
    )


class _Site(NamedTuple):
    x: Unknown
    smaller: list[Unknown]  # the same function at arguments no larger, largest first
    whole: Polynomial
    cofactor: Polynomial
    term: Callable[[Polynomial], Term]


def _size(x: Unknown) -> int:
    return int(sum(sum(p.values()) for p in x.arguments))


def _is_below(x: Unknown, y: Unknown) -> bool:
    if x.name == "binomial":
        gap = y.arguments[0] - x.arguments[0]
        return bool(gap.is_ground and gap.coeff(1) > 0)
    return all(no_minus(q - p) for p, q in zip(x.arguments, y.arguments, strict=True))


def _split_exponent(x: Unknown, part: Polynomial, term: Callable[[Polynomial], Term]) -> Rewrite:
    base, low, rest = map(term, (x.arguments[0], part, x.arguments[1] - part))
    return Rewrite(
        POWER(base, low) * POWER(base, rest),
        lambda prover: [
            facts.power_of_sum(prover).at(t=base, r=low, d=rest),
            facts.congruence(prover, x.term.decl()).at(
                t=base, d=base, r=low + rest, b=x.term.arg(1)
            ),
        ],
    )


def _floor(site: _Site) -> Iterator[Rewrite]:
    if site.x.name == "div":
        top, bottom = site.x.term.children()
        side = 1 if no_minus(site.cofactor) else -1
        yield Rewrite(
            top - bottom + 1 if side == 1 else top,
            lambda prover: facts.law(prover, "a floor").at(t=top, d=bottom),
            side,
            site.x.arguments[1],
        )


def _to_neighbour(site: _Site) -> Iterator[Rewrite]:
    x = site.x
    for other in site.smaller:
        if x.name == "power" and other.arguments[0] == x.arguments[0]:
            yield _split_exponent(x, other.arguments[1], site.term)
        elif x.name in ("factorial", "binomial") and (x.arguments[0] - other.arguments[0]).coeff(1):
            yield recurrence(x, site.term)


def _peel(site: _Site) -> Iterator[Rewrite]:
    x = site.x
    if x.name == "power" and (steps := x.arguments[1].coeff(1)) > 0:
        yield _split_exponent(x, x.arguments[1] - steps, site.term)
    elif x.name in ("factorial", "binomial") and not site.smaller and x.arguments[0].coeff(1) > 0:
        yield recurrence(x, site.term)


def _above_neighbour(site: _Site) -> Iterator[Rewrite]:
    x = site.x
    other = next((y for y in site.smaller if y.least and y.arguments[1:] == x.arguments[1:]), None)
    if other and x.name == "power":
        at = {"t": x.term.arg(0), "r": other.term.arg(0), "d": x.term.arg(1)}
        yield Rewrite(other.term, lambda prover: facts.power_rises(prover).at(**at), 1)
    elif other and x.name == "factorial":
        at = {"t": x.term.arg(0), "d": other.term.arg(0)}
        yield Rewrite(other.term, lambda prover: facts.factorial_rises(prover).at(**at), 1)


def _bound(site: _Site) -> Iterator[Rewrite]:
    x = site.x
    base = int(x.arguments[0].coeff(1)) if x.name == "power" and x.arguments[0].is_ground else 0
    order = max((sum(k[: len(SLACKS)]) for k, a in site.whole.items() if a < 0), default=0)
    if base == -1:
        side = 1 if no_minus(site.cofactor) else -1
        yield Rewrite(
            site.term(RING(-side)),
            lambda prover: facts.power_alternates(prover).at(d=x.term.arg(1)),
            side,
        )
    elif base > 1 and 0 < order <= MAX_ORDER:
        scale, series = facts.series(base, order, x.term.arg(1))
        yield Rewrite(
            series,
            lambda prover: facts.power_outgrows(prover, base, order).at(d=x.term.arg(1)),
            1,
            RING(scale),
        )
    elif x.least:
        yield Rewrite(site.term(RING.one), lambda _: (), 1)
