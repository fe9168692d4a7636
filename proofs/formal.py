"""A claim's formal statement, and the checks that its evidence is evidence for that statement.

The prover guarantees only that a theorem follows from its premises. Three more checks stand between
that and a verdict:

- `settle`: the theorem concludes what the statement does, and assumes no more.
- `for_all_n`: the statement says something at every n, and has no hidden bound.
- `confirm`: a counterexample meets the statement's hypotheses, and breaks its conclusion.

Each raises NotProvedError if it fails.

A claim is *declared* if its statements are written out apart from its proof. An *undeclared* claim
states whatever its theorems say.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import z3

from proofs import model
from proofs.model import paper
from proofs.model.interpretation import Interpretation
from proofs.model.logic import Term
from proofs.prover import Counterexample, Prover, Theorem, lemma
from proofs.prover.definitions import define
from proofs.prover.facts import (
    VARIABLES,
    Definition,
    Fact,
    NotProvedError,
    Premise,
    Use,
    Using,
    applications,
    b,
    r,
    subterms,
)
from proofs.prover.well_founded import check_definitions

ANY_SIZE = Premise("n is any size from 2", model.n >= 2)
HUGE_N = 10**30  # the n at which a conclusion is probed for a bound
LARGEST_PLAIN_NUMBER = 3  # as in (n³ - n)/3; a larger one in an undeclared theorem may be a bound
# The model's symbols for what the solver is given. Its other symbols describe the run.
SIZE_SYMBOLS = {"m", "n"}
INPUT_SYMBOLS = SIZE_SYMBOLS | {"c", "complete", "permitted", "balinski", "simple_forest"}


@dataclass(frozen=True, eq=False)
class Example:
    """An input for each n >= 2, whose run is to meet a statement's hypotheses.

    Attributes:
        name: What the matrix is called.
        entry: Gives the entry of the square matrix in row i and column j.
        start: The start that the solver takes.
        values: Values for the other symbols that the hypotheses use.
        about_its_run: Proves what is needed for hypotheses that speak of the run.
        shows: Further conditions that the example must meet, such as the A of a conclusion
            "A implies B".
    """

    name: str
    entry: paper.CostFunction
    start: str = "dual-forest"
    values: Sequence[Definition] = ()
    about_its_run: Callable[[Prover], Using] = lambda prover: ()
    shows: Sequence[Premise] = ()


@dataclass(frozen=True, eq=False)
class Statement:
    """On every run of the model where the hypotheses hold, so does the conclusion.

    The definitions of the symbols that it uses are listed with the hypotheses. If it assumes
    anything else, it needs an `example` that meets the hypotheses at every n.

    >>> Statement("T is natural", [ANY_SIZE], model.T >= 0).assumed
    [Premise(name='n is any size from 2')]
    """

    name: str
    hypotheses: Sequence[Premise]
    conclusion: Term
    example: Example | None = None

    @property
    def assumed(self) -> list[Premise]:
        """The hypotheses that are not definitions."""
        return _assumptions(self.hypotheses)

    @classmethod
    def of(cls, theorem: Theorem) -> "Statement":
        """What a theorem says as it stands, for steps that are generated and not declared."""
        premises = theorem.premises - set(model.MODEL)
        hypotheses = sorted(premises, key=lambda premise: premise.formula.get_id())
        return cls(theorem.name, hypotheses, theorem.formula)


Settled = tuple[Statement, Theorem]  # a statement, with the theorem that proves it

# These are tried for a statement that has no example of its own.
STOCK_EXAMPLES = [Example("dense i·j", paper.product, start) for start in model.STARTS]


def settle(prover: Prover, statement: Statement, evidence: Sequence[Theorem]) -> Theorem:
    """Return a theorem that has the statement's conclusion, and assumes no more than it does.

    The theorem is one of `evidence`, or is proved from them in one step.
    """
    granted = {premise.formula.get_id() for premise in (*model.MODEL, *statement.hypotheses)}

    def not_granted(theorem: Theorem) -> list[Premise]:
        return [premise for premise in theorem.premises if premise.formula.get_id() not in granted]

    usable = [theorem for theorem in evidence if not _assumptions(not_granted(theorem))]
    try:
        proof = _conclude(prover, statement, usable)
    except NotProvedError:
        problem = f"the evidence is not the statement '{statement.name}'"
        extra = _assumptions(premise for theorem in evidence for premise in not_granted(theorem))
        if extra:
            names = sorted({premise.name for premise in extra})
            problem += f"; it also assumes: {'; '.join(names)}"
        raise NotProvedError(problem) from None

    # A proof may have definitions of its own. But one that defined a symbol of the model or of the
    # statement would be a hypothesis in disguise.
    check_definitions(statement.hypotheses, reserved=model.MODEL)
    conclusion = Premise("the conclusion", statement.conclusion)
    reserved = [*model.MODEL, *statement.hypotheses, conclusion]
    check_definitions(not_granted(proof), reserved=reserved)
    return proof


def _conclude(prover: Prover, statement: Statement, theorems: Sequence[Theorem]) -> Theorem:
    for theorem in theorems:
        if theorem.formula.eq(statement.conclusion):
            return theorem
    return prover.prove(statement.name, statement.conclusion, theorems)


def confirm(statement: Statement, counterexample: Counterexample) -> None:
    """On the solver's run, the hypotheses must hold and the conclusion must fail."""
    run = Interpretation.of_run(counterexample.matrix)
    values = run.environment(statement.hypotheses)
    for premise in (*model.MODEL, *statement.assumed):
        if not run.holds(premise, values):
            raise NotProvedError(f"the counterexample does not meet '{premise.name}'")
    if run.holds(Fact("the conclusion", statement.conclusion), values):
        raise NotProvedError(f"the counterexample does not refute '{statement.name}'")


def refuse_contradiction(prover: Prover, statement: Statement) -> None:
    """Raise NotProvedError unless the hypotheses are satisfiable together.

    Proving them from themselves is trivial, but makes `Prover.prove` check that they can all hold.
    """
    if statement.assumed:
        together = z3.And(True, *(premise.formula for premise in statement.assumed))
        prover.prove(statement.name, together, statement.hypotheses)


def for_all_n(prover: Prover, statement: Statement) -> list[Settled]:
    """Prove that the hypotheses do not bound n: at every n, a real run meets them all.

    That run is the solver's run on the statement's example. The example has no forbidden arc, so it
    is a finished run of the model. The result holds one pair: the statement that the example
    meets the hypotheses, and its theorem. It is empty if there is no hypothesis to meet.
    """
    _refuse_bound_in_conclusion(prover, statement)
    if not statement.assumed:
        return []
    example = statement.example
    if example is None:
        raise NotProvedError(f"no example shows that '{statement.name}' applies at every n")

    all_met = _meets_all(prover, example, [*statement.assumed, *example.shows])
    definitions = _definitions(all_met.premises | set(statement.hypotheses))
    inputs = _input_equations(prover, example)
    # The equations must be a free choice of input: one that fixed n, or that looked at the run,
    # might have no solution at some n.
    check_definitions([*inputs, *definitions], reserved=[ANY_SIZE])
    if _symbols_behind(inputs, definitions) & _run_symbols():
        raise NotProvedError(f"the example {example.name} depends on the run")

    definitions.sort(key=lambda definition: definition.name)
    shown = Statement(
        f"at every n from 2, {example.name} meets the hypotheses of: {statement.name}",
        [ANY_SIZE, model.FINISHED, *inputs.values(), *definitions],
        all_met.formula,
    )
    return [(shown, settle(prover, shown, [all_met]))]


def undeclared_for_all_n(prover: Prover, statement: Statement) -> list[Settled]:
    """As `for_all_n`, for a theorem that nobody has declared to be about every n.

    Such a theorem may be about one fixed matrix, so each part of its conclusion must speak of the
    model's size or run. It may have a bound that `_refuse_bound_in_conclusion` would miss, as in
    `T <= 36 implies P`, so only small numbers are allowed in it. And it names no example, so the
    stock ones are tried.
    """
    definitions = _definitions(statement.hypotheses)
    for part in _conjuncts(statement.conclusion):
        symbols = _symbols_behind([Fact("a part", part)], definitions)
        if symbols.isdisjoint(SIZE_SYMBOLS | _run_symbols()):
            raise NotProvedError(f"'{statement.name}' does not speak of n or of the run throughout")
    for formula in (statement.conclusion, *(definition.formula for definition in definitions)):
        if any(map(_is_large_number, subterms(formula))):
            raise NotProvedError(f"a number in '{statement.name}' may be a bound")
    _refuse_bound_in_conclusion(prover, statement)
    for example in STOCK_EXAMPLES:
        try:
            return for_all_n(prover, replace(statement, example=example))
        except NotProvedError:
            continue
    raise NotProvedError(f"no example shows that '{statement.name}' applies at every n")


def _is_large_number(term: Term) -> bool:
    is_number = z3.is_int_value(term) or z3.is_rational_value(term)
    return bool(is_number) and abs(Fraction(term.as_string())) > LARGEST_PLAIN_NUMBER


def _assumptions(premises: Iterable[Premise]) -> list[Premise]:
    return [premise for premise in premises if not isinstance(premise, Definition)]


def _definitions(premises: Iterable[Premise]) -> list[Definition]:
    return [premise for premise in premises if isinstance(premise, Definition)]


def _run_symbols() -> set[str]:
    """The model's symbols that describe what the solver does, rather than what it is given."""
    in_the_model = {name for axiom in model.MODEL for name in axiom.symbols}
    return in_the_model - INPUT_SYMBOLS - set(map(str, VARIABLES))


def _symbols_behind(facts: Iterable[Fact], definitions: Sequence[Definition]) -> set[str]:
    """The symbols that the facts mention, directly or through any chain of these definitions."""
    symbols = {name for fact in facts for name in fact.symbols}
    for _ in definitions:  # no chain is longer than the list
        for definition in definitions:
            if definition.symbol in symbols:
                symbols |= definition.symbols
    return symbols


def _refuse_bound_in_conclusion(prover: Prover, statement: Statement) -> None:
    """Refuse a part of the conclusion that could fail at some n, but could not at a huge one.

    `n <= 9 implies P` is such a part: it says nothing about large n. This is a probe and not a
    proof, since a part passes unless z3 quickly gives both answers.
    """
    m, n = model.rows, model.n
    equations = [definition.formula for definition in _definitions(statement.hypotheses)]
    for part in _conjuncts(statement.conclusion):
        fails = z3.And(*equations, n >= 2, m >= 1, m <= n, z3.Not(part))
        many_rows = 2 * m >= n  # so that a bound on m is noticed too
        fails_at_huge_n = z3.substitute(z3.And(fails, many_rows), (n, z3.IntVal(HUGE_N)))
        cannot_fail_at_huge_n = prover.decide_quickly(fails_at_huge_n) == "unsat"
        if cannot_fail_at_huge_n and prover.decide_quickly(fails) == "sat":
            raise NotProvedError(f"a condition in the conclusion of '{statement.name}' bounds n")


def _conjuncts(formula: Term) -> Iterator[Term]:
    """Split a formula at each `and`, repeating any condition that stands before it."""
    if z3.is_and(formula):
        for child in formula.children():
            yield from _conjuncts(child)
    elif z3.is_implies(formula):
        condition, consequence = formula.children()
        for part in _conjuncts(consequence):
            yield z3.Implies(condition, part)
    else:
        yield formula


@lemma
def _input_equations(_: Prover, example: Example) -> dict[Definition, Premise]:
    """The equations that make the example the solver's input, each in two forms.

    The key is a Definition, for `check_definitions`. The value is the same formula as a plain
    Premise, so that it is listed as a hypothesis. The Prover is only for `lemma`, which caches the
    result so that every proof about the example shares the same premises.
    """
    equations = [
        define(model.rows, model.n),
        define(model.complete, z3.BoolVal(True)),
        define(model.balinski, z3.BoolVal(example.start == "balinski")),
        define(model.simple, z3.BoolVal(example.start == "simple-forest")),
        define(model.c(r, b), z3.RealVal(0) + example.entry(r, b)),
        *example.values,
    ]
    return {
        equation: Premise(f"the example's {equation.symbol}", equation.formula)
        for equation in equations
    }


def _meets_all(prover: Prover, example: Example, hypotheses: Sequence[Premise]) -> Theorem:
    try:
        parts = [_meets(prover, example, hypothesis) for hypothesis in hypotheses]
        together = z3.And(True, *(part.formula for part in parts))
        return prover.prove("the example meets them all", together, parts)
    except NotProvedError as error:
        raise NotProvedError(f"its hypotheses are not shown to hold at every n: {error}") from None


@lemma
def _meets(prover: Prover, example: Example, hypothesis: Premise) -> Theorem:
    """Prove the hypothesis from the example's equations, or else from theorems about its run."""
    if hypothesis is model.FINISHED:
        return prover.prove(hypothesis.name, hypothesis.formula, hypothesis)
    try:
        return _meets_by_equations(prover, example, hypothesis)
    except NotProvedError:
        about_its_run = example.about_its_run(prover)
    theorem = _prove_of_example(prover, example, hypothesis, about_its_run)

    # The theorems about the run have hypotheses of their own, which the example must meet too.
    granted = {*model.MODEL, ANY_SIZE, model.FINISHED, *_input_equations(prover, example).values()}
    unmet = sorted(_assumptions(theorem.premises - granted), key=lambda premise: premise.name)
    if not unmet:
        return theorem
    proofs = [_meets_by_equations(prover, example, premise) for premise in unmet]
    return prover.discharge(theorem, unmet, proofs)


@lemma
def _meets_by_equations(prover: Prover, example: Example, hypothesis: Premise) -> Theorem:
    return _prove_of_example(prover, example, hypothesis, ())


def _prove_of_example(
    prover: Prover, example: Example, hypothesis: Premise, using: Using
) -> Theorem:
    calls = applications(hypothesis.formula)
    equations = _input_equations(prover, example).values()
    instances = [_at_each_call(equation, calls) for equation in equations]
    # Inside `and`, a hypothesis "A implies B" is not required to have a case where A holds.
    goal = z3.And(True, hypothesis.formula)
    return prover.prove(hypothesis.name, goal, model.SIZES, ANY_SIZE, instances, using)


def _at_each_call(equation: Premise, calls: Sequence[Term]) -> list[Use]:
    """The equation `f(r, b) = ...` at the arguments of each call of f. A constant needs none."""
    head = equation.formula.arg(0)
    if head.num_args() == 0:
        return [equation.at()]
    parameters = [str(variable) for variable in head.children()]
    return [
        equation.at(**dict(zip(parameters, call.children(), strict=True)))
        for call in calls
        if call.decl().eq(head.decl())
    ]
