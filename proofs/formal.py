"""A claim's formal statement, and the checks that its evidence is evidence for that statement."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import z3

from proofs import model
from proofs.model.interpretation import Interpretation
from proofs.model.logic import Term
from proofs.model.paper import CostFunction
from proofs.prover import Counterexample, Prover, Theorem, lemma
from proofs.prover.definitions import define
from proofs.prover.facts import (
    VARIABLES,
    Definition,
    Fact,
    NotProvedError,
    Premise,
    Using,
    applications,
    b,
    r,
)
from proofs.prover.well_founded import check_definitions

ANY_SIZE = Premise("n is any size from 2", model.n >= 2)
HUGE = 10**30
INPUTS = {"m", "n", "c", "complete", "permitted", "balinski", "simple_forest"}


@dataclass(frozen=True, eq=False)
class Example:
    """A square matrix for each n >= 2, with values for the other symbols that hypotheses use."""

    name: str
    entry: CostFunction
    start: str = "dual-forest"
    values: Sequence[Definition] = ()
    about_its_run: Callable[[Prover], Using] = lambda prover: ()  # theorems, for hypotheses on runs
    shows: Sequence[Premise] = ()  # it meets these too, so that a conclusion's condition is met


@dataclass(frozen=True, eq=False)
class Statement:
    """On every run of the model where the hypotheses hold, so does the conclusion.

    The definitions of the symbols that it uses are listed with the hypotheses.
    """

    name: str
    hypotheses: Sequence[Premise]
    conclusion: Term
    example: Example | None = None  # meets the hypotheses at every n; needed if there are any

    @property
    def assumed(self) -> list[Premise]:
        return [x for x in self.hypotheses if not isinstance(x, Definition)]

    @classmethod
    def of(cls, theorem: Theorem) -> "Statement":
        """What a theorem says as it stands, for steps that are generated and not declared."""
        premises = sorted(theorem.premises - set(model.MODEL), key=lambda x: x.formula.get_id())
        return cls(theorem.name, premises, theorem.formula)


Settled = tuple[Statement, Theorem]


def settle(prover: Prover, statement: Statement, evidence: Sequence[Theorem]) -> Theorem:
    """The theorem that is this statement: one of the evidence, or one step from it."""
    granted = {x.formula.get_id() for x in (*model.MODEL, *statement.hypotheses)}

    def undeclared(theorem: Theorem) -> list[Premise]:
        return [x for x in theorem.premises if x.formula.get_id() not in granted]

    fitting = [x for x in evidence if all(isinstance(y, Definition) for y in undeclared(x))]
    theorem = next((x for x in fitting if x.formula.eq(statement.conclusion)), None)
    try:
        theorem = theorem or prover.prove(statement.name, statement.conclusion, fitting)
    except NotProvedError:
        extra = {y.name for x in evidence for y in undeclared(x) if not isinstance(y, Definition)}
        assumes = f"; it also assumes: {'; '.join(sorted(extra))}" if extra else ""
        raise NotProvedError(
            f"the evidence is not the statement '{statement.name}'{assumes}"
        ) from None
    check_definitions(statement.hypotheses, reserved=model.MODEL)
    own = Premise("", statement.conclusion)
    check_definitions(undeclared(theorem), reserved=[*model.MODEL, *statement.hypotheses, own])
    return theorem


def for_all_n(prover: Prover, statement: Statement) -> list[Settled]:
    """Prove that the hypotheses bound no n: at every n, a real run meets them all.

    The solver's run on a matrix with no forbidden arc is a finished run of the model.
    """
    _refuse_bound_in_conclusion(prover, statement)
    if not statement.assumed:
        return []
    if statement.example is None:
        raise NotProvedError(f"no example shows that '{statement.name}' applies at every n")
    try:
        parts = [
            _meets(prover, statement.example, x)
            for x in (*statement.assumed, *statement.example.shows)
        ]
        met = prover.prove(
            "the example meets them all", z3.And(True, *(x.formula for x in parts)), parts
        )
    except NotProvedError as error:
        raise NotProvedError(f"its hypotheses are not shown to hold at every n: {error}") from None
    definitions = [x for x in met.premises | set(statement.hypotheses) if isinstance(x, Definition)]
    inputs = _inputs(prover, statement.example)
    check_definitions([*inputs, *definitions], reserved=[ANY_SIZE])
    mentioned = {name for x in inputs for name in x.symbols}
    for _ in definitions:  # through as many definitions as there are
        mentioned |= {name for x in definitions if x.symbol in mentioned for name in x.symbols}
    if mentioned & _run_symbols():
        raise NotProvedError(f"the example {statement.example.name} depends on the run")
    given = [ANY_SIZE, model.FINISHED, *inputs.values()]
    shown = Statement(
        f"at every n from 2, {statement.example.name} meets the hypotheses of: {statement.name}",
        [*given, *sorted(definitions, key=lambda x: x.name)],
        met.formula,
    )
    return [(shown, settle(prover, shown, [met]))]


def confirm(statement: Statement, counterexample: Counterexample) -> None:
    """On the solver's run, the hypotheses must hold and the conclusion fail."""
    world = Interpretation.of_run(counterexample.matrix)
    values = world.environment(statement.hypotheses)
    for premise in (*model.MODEL, *statement.assumed):
        if not world.holds(premise, values):
            raise NotProvedError(f"the counterexample does not meet '{premise.name}'")
    if world.holds(Fact("", statement.conclusion), values):
        raise NotProvedError(f"the counterexample does not refute '{statement.name}'")


def _refuse_bound_in_conclusion(prover: Prover, statement: Statement) -> None:
    """`n <= 9 implies P` could fail at some n, and cannot at a huge one: it says nothing there."""
    m, n = model.rows, model.n
    given = [x.formula for x in statement.hypotheses if isinstance(x, Definition)]
    for part in _conjuncts(statement.conclusion):
        fails = z3.And(*given, n >= 2, m >= 1, m <= n, z3.Not(part))
        at_huge = z3.substitute(z3.And(fails, 2 * m >= n), (n, z3.IntVal(HUGE)))
        if prover.decide_quickly(at_huge) == "unsat" and prover.decide_quickly(fails) == "sat":
            raise NotProvedError(f"a condition in the conclusion of '{statement.name}' bounds n")


def _conjuncts(formula: Term) -> Iterator[Term]:
    if z3.is_and(formula):
        yield from (y for x in formula.children() for y in _conjuncts(x))
    elif z3.is_implies(formula):
        yield from (z3.Implies(formula.arg(0), x) for x in _conjuncts(formula.arg(1)))
    else:
        yield formula


@lemma
def _inputs(_: Prover, example: Example) -> dict[Definition, Premise]:
    """Equations that choose the input, each also as the hypothesis that a reader sees."""
    chosen = [
        define(model.rows, model.n),
        define(model.complete, z3.BoolVal(True)),
        define(model.balinski, z3.BoolVal(example.start == "balinski")),
        define(model.simple, z3.BoolVal(example.start == "simple-forest")),
        define(model.c(r, b), z3.RealVal(0) + example.entry(r, b)),
        *example.values,
    ]
    return {x: Premise(f"the example's {x.symbol}", x.formula) for x in chosen}


def _run_symbols() -> set[str]:
    return {name for x in model.MODEL for name in x.symbols} - INPUTS - set(map(str, VARIABLES))


@lemma
def _meets(prover: Prover, example: Example, hypothesis: Premise) -> Theorem:
    """From the example's equations; failing that, from theorems about its run."""
    if hypothesis is model.FINISHED:
        return prover.prove(hypothesis.name, hypothesis.formula, hypothesis)
    try:
        return _by_equations(prover, example, hypothesis)
    except NotProvedError:
        about_its_run = example.about_its_run(prover)
    theorem = _unfolded(prover, example, hypothesis, about_its_run)
    granted = {*model.MODEL, ANY_SIZE, model.FINISHED, *_inputs(prover, example).values()}
    left = [x for x in theorem.premises - granted if not isinstance(x, Definition)]
    left.sort(key=lambda x: x.name)
    proofs = [_by_equations(prover, example, x) for x in left]
    return prover.discharge(theorem, left, proofs) if left else theorem


@lemma
def _by_equations(prover: Prover, example: Example, hypothesis: Premise) -> Theorem:
    return _unfolded(prover, example, hypothesis, ())


def _unfolded(prover: Prover, example: Example, hypothesis: Premise, using: Using) -> Theorem:
    """Prove it with each of the example's equations, wherever it applies that symbol."""
    calls = applications(hypothesis.formula)
    equations = [
        equation.at(**dict(zip(map(str, head.children()), call.children(), strict=True)))
        for equation in _inputs(prover, example).values()
        for head in [equation.formula.arg(0)]
        for call in (calls if head.num_args() else [head])
        if call.decl().eq(head.decl())
    ]
    goal = z3.And(True, hypothesis.formula)
    return prover.prove(hypothesis.name, goal, model.SIZES, ANY_SIZE, equations, using)
