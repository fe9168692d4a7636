"""Shows that a polynomial is positive, and writes the tactic that shows it to Coq.

If no unknown can be negative, then a polynomial such as 3xy + x + 2 is plainly positive. Each power
and factorial is an unknown too, and is replaced until the polynomial is plainly positive or no rule
applies. Equations come first, because they lose nothing and let terms cancel. Bounds come last.

Every lemma named here is in theory/Ratios.v.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from proofs.coq.family.polynomials import (
    GENERATORS,
    MAX_UNKNOWNS,
    NAMES,
    RING,
    SLACKS,
    Polynomial,
    TooMuchWorkError,
    by_degree,
    constant_term,
    has_no_negative_coefficient,
    multiply,
    text,
    unknowns_in,
)

MAX_REPLACEMENTS = 80  # in one polynomial
MAX_SERIES_DEGREE = 12  # of a polynomial that stands in for a power
MAX_MULTIPLIER_DEGREE = 24  # Coq takes minutes to multiply out a much higher power
MAX_MULTIPLIED_TERMS = 600
MULTIPLIER_CONSTANTS = (1, 10, 100, 1000)  # the best is about the slacks' size at the least value
LONGEST_TACTIC = 2_000_000  # characters
LARGEST_WORKED_OUT = 2000  # a constant exponent, or a factorial's constant argument

Tactic = str
ALGEBRA = "algebra"  # proves an identity between polynomials


def apply(lemma: str, *premises: Tactic) -> Tactic:
    """Apply the lemma, and prove each of its premises in turn. May raise TooMuchWorkError.

    >>> apply("by_successor", "plainly_positive")
    'eapply (by_successor); [plainly_positive]'
    """
    if sum(map(len, premises)) > LONGEST_TACTIC:
        raise TooMuchWorkError
    return f"eapply ({lemma}); [{' | '.join(premises)}]" if premises else f"eapply ({lemma})"


class MixedSignsError(Exception):
    """A sign could not be shown. It may yet be, once one of the `slacks` is split into cases."""

    def __init__(self, slacks: set[int]) -> None:
        self.slacks = slacks


class Value(NamedTuple):
    """A polynomial, and a proof that some term of Coq's equals it."""

    polynomial: Polynomial
    proof: Tactic


class _Kind(Enum):
    NATURAL = auto()  # a slack, or the amount by which a term exceeds a bound
    POWER = auto()
    FACTORIAL = auto()


@dataclass(frozen=True)
class _Unknown:
    index: int
    kind: _Kind
    arguments: tuple[Polynomial, ...] = ()  # the base and the exponent, or the factorial's argument
    is_positive: bool = False
    declaration: tuple[Tactic, ...] = ()  # brings it into Coq's context, with what is known of it

    @property
    def name(self) -> str:
        return NAMES[self.index]

    @property
    def equation(self) -> str:
        """The name of the hypothesis that says what the unknown stands for."""
        return f"is_{self.name}"

    @property
    def polynomial(self) -> Polynomial:
        return GENERATORS[self.index]

    @property
    def may_be_negative(self) -> bool:
        return self.kind is _Kind.POWER and not self.is_positive

    def is_at_most(self, other: "_Unknown") -> bool:
        """Whether this is the same function as the other, at arguments that are no larger."""
        return self.kind is other.kind and all(
            has_no_negative_coefficient(high - low)
            for low, high in zip(self.arguments, other.arguments, strict=True)
        )


class _Replacement(NamedTuple):
    """A proof that `scale` times an unknown is `value`, which the proof spells as `written`."""

    unknown: _Unknown
    value: Polynomial
    written: str
    proof: Tactic
    scale: int = 1


class Signs:
    """Proves signs in one region, whose slacks are not negative.

    The tactics speak of unknowns, so Coq must run `declarations` first. Any method may raise
    MixedSignsError or TooMuchWorkError.

    >>> signs = Signs()
    >>> x, _, _ = SLACKS
    >>> proof = signs.positive(2 * signs.power(RING(2), x).polynomial - x)
    >>> signs.declarations()[0]
    'destruct (name (2 ^ x)) as [u3 is_u3]'
    """

    def __init__(self) -> None:
        self._unknowns = [_Unknown(index, _Kind.NATURAL) for index in range(len(SLACKS))]

    def declarations(self) -> list[Tactic]:
        return [tactic for unknown in self._unknowns for tactic in unknown.declaration]

    # ---- Signs

    def positive(self, polynomial: Polynomial) -> Tactic:
        """A proof of `0 < a`, for any term a that `ring` finds equal to the polynomial."""
        known = len(self._unknowns)
        try:
            return self._replace_until_positive(polynomial, MAX_REPLACEMENTS)
        except MixedSignsError:
            del self._unknowns[known:]
            raise MixedSignsError(self._slacks_in(polynomial)) from None

    def positive_by_multiplier(self, polynomial: Polynomial) -> Tactic:
        """As `positive`, by Pólya's method: multiply by a power of a constant plus the slacks.

        For example, x^2 - x + 1 has a negative coefficient, but its product with x + 1 has none.
        """
        slacks = sum(SLACKS[index] for index in self._slacks_in(polynomial))
        products = {RING(constant + slacks): polynomial for constant in MULTIPLIER_CONSTANTS}
        for degree in range(1, MAX_MULTIPLIER_DEGREE + 1):
            products = {factor: product * factor for factor, product in products.items()}
            for factor, product in products.items():
                if len(product) > MAX_MULTIPLIED_TERMS:
                    raise TooMuchWorkError
                if plain := self._by_coefficients(product):
                    lemma = f"by_substitution (fun same => same) ({text(factor)} ^ {degree}) _ _"
                    positive = apply("Z.pow_pos_nonneg", self.positive(factor), "discriminate")
                    return apply(lemma, "reflexivity", positive, "reflexivity", plain)
        raise TooMuchWorkError

    def not_negative(self, polynomial: Polynomial) -> Tactic:
        return apply("by_successor", self.positive(polynomial + 1))

    def _at_most(self, smaller: Polynomial, larger: Polynomial) -> Tactic:
        return apply("by_difference", self.not_negative(larger - smaller))

    def _slacks_in(self, polynomial: Polynomial) -> set[int]:
        """The slacks on which it depends, directly or through the arguments of a function."""
        indices = unknowns_in(polynomial)
        slacks = {index for index in indices if index < len(SLACKS)}
        for index in indices:
            for argument in self._unknowns[index].arguments:
                slacks |= self._slacks_in(argument)
        return slacks

    def _replace_until_positive(self, polynomial: Polynomial, allowed: int) -> Tactic:
        if plain := self._by_coefficients(polynomial):
            return plain
        if not allowed or self._is_plainly_not_negative(-polynomial):
            raise MixedSignsError(set())
        replacement = self._next_replacement(polynomial)
        unknown = replacement.unknown

        # A power of the scale turns the polynomial into one in `scale * unknown`.
        coefficients = by_degree(polynomial, unknown.index)
        scaled = RING.zero
        replaced = RING.zero
        for steps, coefficient in enumerate(reversed(coefficients)):  # Horner's rule
            term = coefficient * replacement.scale**steps
            scaled = scaled * unknown.polynomial + term
            replaced = multiply(replaced, replacement.value) + term
        multiplier = replacement.scale ** (len(coefficients) - 1)

        function = f"(fun {unknown.name} => {text(scaled)})"
        old = text(replacement.scale * unknown.polynomial)
        return apply(
            f"by_substitution {function} {multiplier} {old} ({replacement.written})",
            replacement.proof,
            "plainly_positive",
            ALGEBRA,
            self._replace_until_positive(replaced, allowed - 1),
        )

    def _is_plainly_not_negative(self, polynomial: Polynomial) -> bool:
        return has_no_negative_coefficient(polynomial) and not any(
            self._unknowns[index].may_be_negative for index in unknowns_in(polynomial)
        )

    def _by_coefficients(self, polynomial: Polynomial) -> Tactic | None:
        """The proof, if no term can be negative and some term has only positive factors."""
        if not self._is_plainly_not_negative(polynomial):
            return None
        for monomial, coefficient in polynomial.items():
            term = RING({monomial: coefficient})
            if all(self._unknowns[index].is_positive for index in unknowns_in(term)):
                lemma = f"by_coefficients {text(term)} {text(polynomial - term)}"
                return apply(lemma, ALGEBRA, "plainly_positive", "plainly_not_negative")
        return None

    # ---- Powers and factorials

    def power(self, base: Polynomial, exponent: Polynomial) -> Value:
        """The value of `base ^ exponent`, where the exponent is not negative."""
        if exponent.is_ground:
            product = RING.one
            for _ in range(_small_constant(exponent)):
                product = multiply(product, base)
            return Value(product, ALGEBRA)
        if base == 1:
            return Value(base, apply("Z.pow_1_l", self.not_negative(exponent)))
        if known := self._known(_Kind.POWER, base, exponent):
            return known
        try:
            premises = (self.positive(base), self.not_negative(exponent))
        except MixedSignsError:
            premises = None
        term = f"{text(base)} ^ {text(exponent)}"
        return self._new_function(_Kind.POWER, (base, exponent), term, premises)

    def factorial(self, argument: Polynomial) -> Value:
        """The value of `factorial argument`."""
        if argument.is_ground:
            value = math.factorial(_small_constant(argument))
            return Value(RING(value), "rewrite factorial_of_number; reflexivity")
        if known := self._known(_Kind.FACTORIAL, argument):
            return known
        return self._new_function(_Kind.FACTORIAL, (argument,), f"factorial {text(argument)}", ())

    def _known(self, kind: _Kind, *arguments: Polynomial) -> Value | None:
        for unknown in self._unknowns:
            if unknown.kind is kind and unknown.arguments == arguments:
                return Value(unknown.polynomial, f"exact {unknown.equation}")
        return None

    def _new_function(
        self,
        kind: _Kind,
        arguments: tuple[Polynomial, ...],
        term: str,
        why_positive: tuple[Tactic, ...] | None,
    ) -> Value:
        """Name the term. `why_positive` proves the premises of the lemma that it is positive."""
        index = self._next_index()
        name = NAMES[index]
        declaration = [f"destruct (name ({term})) as [{name} is_{name}]"]
        if why_positive is not None:
            proof = apply(f"{kind.name.lower()}_is_positive is_{name}", *why_positive)
            declaration.append(f"assert (positive_{name} : 0 < {name}) by ({proof})")
        is_positive = why_positive is not None
        self._unknowns.append(_Unknown(index, kind, arguments, is_positive, tuple(declaration)))
        return Value(GENERATORS[index], f"exact is_{name}")

    def _excess(self, smaller: Polynomial, larger: Polynomial, proof: Tactic) -> _Unknown:
        """A new unknown for `larger - smaller`, given a proof of `smaller <= larger`."""
        index = self._next_index()
        name = NAMES[index]
        declaration = (
            f"assert (bound_{name} : {text(smaller)} <= {text(larger)}) by ({proof})",
            f"destruct (excess bound_{name}) as ({name} & natural_{name} & is_{name})",
        )
        self._unknowns.append(_Unknown(index, _Kind.NATURAL, declaration=declaration))
        return self._unknowns[index]

    def _next_index(self) -> int:
        if len(self._unknowns) == MAX_UNKNOWNS:
            raise TooMuchWorkError
        return len(self._unknowns)

    # ---- The rules. Each gives None where it does not apply.

    def _next_replacement(self, polynomial: Polynomial) -> _Replacement:
        occurring = [self._unknowns[index] for index in unknowns_in(polynomial)]
        functions = [unknown for unknown in occurring if unknown.arguments]
        functions.sort(key=_size_of_arguments, reverse=True)
        smaller = {
            unknown: [low for low in functions if low is not unknown and low.is_at_most(unknown)]
            for unknown in functions
        }
        for rule in (self._step_towards_smaller, self._remove_constant, self._bound_by_smaller):
            for unknown in functions:
                if replacement := rule(unknown, smaller[unknown]):
                    return replacement
        for unknown in functions:
            if replacement := self._last_bound(unknown, polynomial):
                return replacement
        raise MixedSignsError(set())

    def _step_towards_smaller(
        self, unknown: _Unknown, smaller: list[_Unknown]
    ) -> _Replacement | None:
        """Bring the unknown nearer to a smaller one beside it, so that their terms can cancel."""
        for other in smaller:
            gap = unknown.arguments[0] - other.arguments[0]
            if unknown.kind is _Kind.POWER and gap == 0:
                return self._split_exponent(unknown, other.arguments[1])
            if unknown.kind is _Kind.FACTORIAL and constant_term(gap):
                return self._step_down(unknown)
        return None

    def _remove_constant(self, unknown: _Unknown, smaller: list[_Unknown]) -> _Replacement | None:
        """Take a constant out of an argument, as in 2^(k+3) = 8 * 2^k, or (k+1)! = (k+1) * k!."""
        constant = constant_term(unknown.arguments[-1])
        if constant <= 0:
            return None
        if unknown.kind is _Kind.POWER:
            return self._split_exponent(unknown, RING(constant))
        return None if smaller else self._step_down(unknown)

    def _bound_by_smaller(self, unknown: _Unknown, smaller: list[_Unknown]) -> _Replacement | None:
        """A power is at least that of a smaller base, and a factorial at least a smaller one."""
        for other in smaller:
            if other.is_positive and other.arguments[1:] == unknown.arguments[1:]:
                equations = f"{other.equation} {unknown.equation}"
                rises = self._at_most(other.arguments[0], unknown.arguments[0])
                if unknown.kind is _Kind.POWER:
                    natural = self.not_negative(other.arguments[0])
                    proof = apply(f"power_rises {equations}", natural, rises)
                else:
                    proof = apply(f"factorial_rises {equations}", rises)
                return self._at_least(unknown, other.polynomial, proof)
        return None

    def _last_bound(self, unknown: _Unknown, polynomial: Polynomial) -> _Replacement | None:
        """(-1)^k is from -1 to 1, 2^k outgrows any polynomial, and any other is at least 1."""
        base = unknown.arguments[0]
        if unknown.kind is _Kind.POWER and base == -1:
            return self._bound_alternating(unknown, polynomial)
        if not unknown.is_positive:
            return None
        degree = _degree_of_negative_terms(polynomial)
        if unknown.kind is _Kind.POWER and base.is_ground and 0 < degree <= MAX_SERIES_DEGREE:
            return self._bound_by_series(unknown, degree)
        return self._at_least(unknown, RING.one, f"exact (Zlt_le_succ 0 _ positive_{unknown.name})")

    # ---- The replacements that the rules choose from

    def _split_exponent(self, power: _Unknown, part: Polynomial) -> _Replacement:
        """base^exponent = base^part * base^(exponent - part)."""
        base, exponent = power.arguments
        rest = exponent - part
        natural = (self.not_negative(part), self.not_negative(rest))
        first = self.power(base, part)
        second = self.power(base, rest)
        lemma = f"power_splits {power.equation} {text(part)} {text(rest)}"
        return _Replacement(
            power,
            multiply(first.polynomial, second.polynomial),
            f"{text(first.polynomial)} * {text(second.polynomial)}",
            apply(lemma, ALGEBRA, *natural, first.proof, second.proof),
        )

    def _step_down(self, factorial: _Unknown) -> _Replacement:
        """k! = k * (k - 1)!."""
        (argument,) = factorial.arguments
        natural = self.not_negative(argument - 1)
        before = self.factorial(argument - 1)
        lemma = f"factorial_steps {factorial.equation} {text(argument - 1)}"
        return _Replacement(
            factorial,
            multiply(argument, before.polynomial),
            f"{text(argument)} * {text(before.polynomial)}",
            apply(lemma, ALGEBRA, natural, before.proof),
        )

    def _at_least(
        self, unknown: _Unknown, bound: Polynomial, proof: Tactic, scale: int = 1
    ) -> _Replacement:
        """`scale` times the unknown is the bound plus an excess."""
        excess = self._excess(bound, scale * unknown.polynomial, proof)
        written = f"{text(bound)} + {excess.name}"
        value = bound + excess.polynomial
        return _Replacement(unknown, value, written, f"exact {excess.equation}", scale)

    def _bound_alternating(self, power: _Unknown, polynomial: Polynomial) -> _Replacement:
        """Use the side of -1 <= (-1)^k <= 1 that can only lower the polynomial."""
        proof = f"apply (power_alternates {power.equation})"
        _, *coefficients = by_degree(polynomial, power.index)
        if all(map(has_no_negative_coefficient, coefficients)):
            return self._at_least(power, -RING.one, proof)
        excess = self._excess(power.polynomial, RING.one, proof)
        moved = f"exact (less_the_excess {excess.equation})"
        return _Replacement(power, 1 - excess.polynomial, f"1 - {excess.name}", moved)

    def _bound_by_series(self, power: _Unknown, degree: int) -> _Replacement:
        """base^k is at least the start of the Taylor series of e^(ak), if a is below ln(base).

        Here a = 2/3 * floor(log2(base)), since 2/3 < ln(2). The scale keeps the coefficients whole.
        """
        base, exponent = power.arguments
        a_in_thirds = 2 * (constant_term(base).bit_length() - 1)
        scale = 3**degree * math.factorial(degree)

        def series(k: Polynomial) -> Polynomial:
            total = RING.zero
            for order in range(degree, -1, -1):
                coefficient = scale * a_in_thirds**order // (3**order * math.factorial(order))
                total = multiply(total, k) + coefficient
            return total

        # The induction is on a variable that borrows the name of the first slack.
        k = SLACKS[0]
        function = f"(fun {text(k)} => {text(series(k))})"
        step = self._at_most(series(k + 1), base * series(k))
        proof = apply(
            f"power_outgrows {power.equation} {function}",
            "plainly_not_negative",
            self.not_negative(exponent),
            ALGEBRA,
            f"clear; intros {text(k)} natural; {step}",
            ALGEBRA,
        )
        return self._at_least(power, series(exponent), proof, scale)


def _small_constant(polynomial: Polynomial) -> int:
    constant = constant_term(polynomial)
    if not 0 <= constant <= LARGEST_WORKED_OUT:
        raise TooMuchWorkError
    return constant


def _size_of_arguments(unknown: _Unknown) -> int:
    """The sum of the arguments, when every unknown within them is 1."""
    return int(sum(sum(argument.values()) for argument in unknown.arguments))


def _degree_of_negative_terms(polynomial: Polynomial) -> int:
    """The highest degree in the slacks among the terms that have to be outweighed."""
    negative = [monomial for monomial, coefficient in polynomial.items() if coefficient < 0]
    return max((sum(monomial[: len(SLACKS)]) for monomial in negative), default=0)
