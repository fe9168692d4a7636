"""The small lemmas that a step's proof is made of, each in the form of a nogood.

A nogood is a list of literals that cannot all hold. In Coq it is a function from their proofs to
`False`. Each nogood here is an instance of a lemma over variables, which one tactic proves. Many
steps need the same lemma, and the project proves it once.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from proofs.coq import terms
from proofs.coq.facts import Fact
from proofs.coq.terms import Sort, Symbol, Term, number, operation


class Literal(NamedTuple):
    formula: Term
    holds: bool


class Lemma(NamedTuple):
    """For all values of the variables, and of any symbol, the literals cannot all hold."""

    variables: tuple[Term, ...]
    literals: tuple[Literal, ...]
    tactic: str  # from support/Tactics.v or the standard library


class ByLemma(NamedTuple):
    lemma: Lemma
    arguments: tuple[Term, ...]
    function: Symbol | None = None  # what the lemma's symbol stands for, if it has one


class ByFact(NamedTuple):
    """The nogood denies the fact's instance at these terms."""

    fact: Fact
    arguments: tuple[Term, ...]


class ByGoal(NamedTuple):
    """The nogood is the step's formula, which a proof by contradiction assumes to be false."""


class Nogood(NamedTuple):
    literals: tuple[Literal, ...]
    reason: ByLemma | ByFact | ByGoal


def true(formula: Term) -> Literal:
    return Literal(formula, holds=True)


def false(formula: Term) -> Literal:
    return Literal(formula, holds=False)


def _variables_for(arguments: Sequence[Term]) -> tuple[Term, ...]:
    return tuple(terms.variable(f"x{k}", term.sort) for k, term in enumerate(arguments, 1))


def _instance(lemma: Lemma, arguments: Sequence[Term]) -> Nogood:
    values = dict(zip(lemma.variables, arguments, strict=True))
    literals = [
        Literal(terms.substitute(formula, values), holds) for formula, holds in lemma.literals
    ]
    return Nogood(tuple(literals), ByLemma(lemma, tuple(arguments)))


def of_instance(fact: Fact, arguments: Sequence[Term]) -> Nogood:
    values = dict(zip(map(terms.variable, fact.variables), arguments, strict=True))
    return Nogood((false(terms.substitute(fact.formula, values)),), ByFact(fact, tuple(arguments)))


# ---- Connectives

# The truth values that cannot occur together: first the formula's, then each argument's.
_ANY = None
_IMPOSSIBLE: dict[str, list[tuple[bool | None, ...]]] = {
    "true": [(False,)],
    "false": [(True,)],
    "not": [(True, True), (False, False)],
    "and": [(True, False, _ANY), (True, _ANY, False), (False, True, True)],
    "or": [(False, True, _ANY), (False, _ANY, True), (True, False, False)],
    "=>": [(False, False, _ANY), (False, _ANY, True), (True, True, False)],
    "iff": [(True, True, False), (True, False, True), (False, True, True), (False, False, False)],
    "ite": [
        (True, True, False, _ANY),
        (True, False, _ANY, False),
        (False, True, True, _ANY),
        (False, False, _ANY, True),
    ],
}


def is_connective(term: Term) -> bool:
    return term.sort is Sort.BOOL and term.operator in _IMPOSSIBLE


def of_connective(formula: Term) -> Iterator[Nogood]:
    """The nogoods that give the formula's connective its meaning. Each begins with the formula."""
    parts = (formula, *formula.arguments)
    for values in _IMPOSSIBLE[formula.operator]:
        lemma = _connective_lemma(formula.operator, values)
        yield Nogood(_with_values(parts, values), ByLemma(lemma, formula.arguments))


@cache
def _connective_lemma(operator: str, values: tuple[bool | None, ...]) -> Lemma:
    variables = tuple(terms.variable(f"x{k}", Sort.BOOL) for k in range(1, len(values)))
    parts = (operation(operator, *variables), *variables)
    return Lemma(variables, _with_values(parts, values), "by_logic")


def _with_values(parts: Sequence[Term], values: Sequence[bool | None]) -> tuple[Literal, ...]:
    pairs = zip(parts, values, strict=True)
    return tuple(Literal(part, value) for part, value in pairs if value is not None)


# ---- Terms that arithmetic takes as unknown values


def is_function_call(term: Term) -> bool:
    """Whether the term applies a symbol, or an operator that Coq's arithmetic does not know."""
    if term.operator == "/":
        divisor = term.arguments[1]
        return divisor.operator != "number" or divisor.value == 0
    return term.operator in ("apply", "div", "mod", "to_int")


def is_opaque(term: Term) -> bool:
    """Whether arithmetic sees the term as a variable. Other nogoods say what its value is."""
    is_choice = term.operator == "ite" and term.sort is not Sort.BOOL
    return is_choice or term.operator == "variable" or is_function_call(term)


def of_operator(term: Term) -> list[Nogood]:
    """The nogoods that define an opaque term's value, unless it is a symbol's or a variable's."""
    if term.operator in ("apply", "variable"):
        return []
    arguments = [argument for argument in term.arguments if argument.operator != "number"]
    variables = _variables_for(arguments)
    general = _with_variables(term, arguments, variables)
    tactic, meaning = _meaning(general)
    return [_instance(Lemma(variables, literals, tactic), arguments) for literals in meaning]


def _with_variables(term: Term, arguments: Sequence[Term], variables: Sequence[Term]) -> Term:
    variable_for = dict(zip(arguments, variables, strict=True))
    return term.with_arguments(variable_for.get(argument, argument) for argument in term.arguments)


def _meaning(term: Term) -> tuple[str, list[tuple[Literal, ...]]]:
    """The literals of the lemmas that define the term, after the tactic that proves them."""
    if term.operator == "ite":
        condition, yes, no = term.arguments
        return "by_logic", [
            (true(condition), false(operation("=", term, yes))),
            (false(condition), false(operation("=", term, no))),
        ]
    if term.operator == "to_int":
        (real,) = term.arguments
        below = operation("to_real", term)
        above = operation("+", below, number(1, Sort.REAL))
        bounds = operation("and", operation("<=", below, real), operation("<", real, above))
        return "by_floor", [(false(bounds),)]

    dividend, divisor = term.arguments
    zero = number(0, divisor.sort)
    not_by_zero = false(operation("=", divisor, zero))
    if term.operator == "/":
        undone = operation("=", operation("*", divisor, term), dividend)
        return "by_real_division", [(not_by_zero, false(undone))]
    quotient = operation("div", dividend, divisor)
    remainder = operation("mod", dividend, divisor)
    euclid = operation(
        "and",
        operation("=", operation("+", operation("*", divisor, quotient), remainder), dividend),
        operation("<=", zero, remainder),
        operation(
            "or",
            operation("<", remainder, divisor),
            operation("<", remainder, operation("-", divisor)),
        ),
    )
    return "by_integer_division", [(not_by_zero, false(euclid))]


def of_congruence(first: Term, second: Term) -> Nogood:
    """Two calls of a function at equal arguments have one value.

    For formulas, the nogood rules out only that the first holds and the second fails.
    """
    pairs = list(zip(first.arguments, second.arguments, strict=True))
    everything = dict.fromkeys([*first.arguments, *second.arguments])
    arguments = [argument for argument in everything if argument.operator != "number"]
    variables = _variables_for(arguments)
    general = [_with_variables(call, arguments, variables) for call in (first, second)]
    function = first.symbol if first.operator == "apply" else None
    if function:
        any_function = function._replace(name="f")
        general = [terms.apply(any_function, *call.arguments) for call in general]
    general_pairs = list(zip(general[0].arguments, general[1].arguments, strict=True))
    lemma = Lemma(variables, _congruence(general_pairs, *general), "by_congruence")
    return Nogood(_congruence(pairs, first, second), ByLemma(lemma, tuple(arguments), function))


def _congruence(pairs: list[tuple[Term, Term]], first: Term, second: Term) -> tuple[Literal, ...]:
    equal = [true(operation("=", left, right)) for left, right in pairs if left is not right]
    if first.sort is Sort.BOOL:
        return (*equal, true(first), false(second))
    return (*equal, false(operation("=", first, second)))


# ---- Arithmetic


def is_nonlinear_product(term: Term) -> bool:
    return term.operator == "*" and all(
        factor.symbols or factor.variables for factor in term.arguments
    )


def unknowns_in(literals: Sequence[Literal], *, linear: bool) -> list[Term]:
    """The outermost terms that arithmetic takes as variables. If it is `linear`, products too."""

    def is_unknown(term: Term) -> bool:
        return is_opaque(term) or (linear and is_nonlinear_product(term))

    formulas = [literal.formula for literal in literals]
    parts = terms.subterms(formulas, enter=lambda term: not is_unknown(term))
    return [part for part in parts if is_unknown(part)]


def of_arithmetic(literals: Sequence[Literal], *, linear: bool) -> Nogood:
    """Comparisons that contradict one another, whatever values their unknowns have."""
    unknowns = unknowns_in(literals, linear=linear)
    variables = _variables_for(unknowns)
    variable_for = dict(zip(unknowns, variables, strict=True))
    general = [
        Literal(terms.substitute(formula, variable_for), holds) for formula, holds in literals
    ]

    sorts = {part.sort for part in terms.subterms(literal.formula for literal in general)}
    if Sort.REAL not in sorts:
        tactic = "lia" if linear else "by_integer_products"
    elif Sort.INT not in sorts:
        tactic = "lra" if linear else "by_real_products"
    else:
        tactic = "by_mixed_sums" if linear else "by_mixed_products"
    lemma = Lemma(variables, tuple(general), tactic)
    return Nogood(tuple(literals), ByLemma(lemma, tuple(unknowns)))
