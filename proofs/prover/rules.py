"""The only code that can produce a verdict.

A formula's variables (facts.VARIABLES) are implicitly universal; every other symbol is fixed.
A Theorem says: wherever its premises hold, so does its formula. To keep z3 free of quantifiers,
each fact that a proof uses is instantiated at a few terms. A poor choice of terms can make a proof
fail, but never succeed wrongly. Each theorem keeps the step that made it, for the certificate.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import wraps
from typing import Any, NamedTuple, TypeVar

import z3

from proofs.prover import smt
from proofs.prover.facts import KINDS as KINDS
from proofs.prover.facts import Fact as Fact
from proofs.prover.facts import NotProvedError as NotProvedError
from proofs.prover.facts import Premise as Premise
from proofs.prover.facts import Use as Use
from proofs.prover.facts import Using as Using
from proofs.prover.facts import mentions as mentions
from proofs.prover.facts import substitute
from proofs.prover.terms import Term
from proofs.prover.well_founded import check_definitions

PROVED, REFUTED, UNKNOWN = "proved", "refuted", "unknown"
QUICK_BUDGET = 3_000_000  # for z3's bare core, which starts sooner but is weak on products

(t,), (d,), (r, r2), (b, b2), (key, key2) = KINDS.values()
_SEAL = object()

Result = TypeVar("Result")
CostRows = list[list[Term]]


@dataclass(frozen=True, eq=False)
class Obligation:
    """One question for an SMT solver: is this formula satisfiable?"""

    name: str
    formula: Term
    answer: str  # sat, unsat or unknown


class Instances(NamedTuple):
    """Rule: the formula follows from these facts, each at every choice of its variables' terms."""

    uses: list[tuple[Fact, list[list[Term]]]]


class Induction(NamedTuple):
    """Rule: the goals hold at `start`, and at `fixed` + 1 if they do at `fixed`."""

    variable: Term
    start: Term
    fixed: Term
    goals: list[Term]
    base: "list[Theorem]"
    step: "list[Theorem]"


class Discharge(NamedTuple):
    """Rule: `proofs` take the place of those premises of `theorem` that they prove."""

    theorem: "Theorem"
    premises: Sequence[Premise]
    proofs: "list[Theorem]"


Rule = Instances | Induction | Discharge


@dataclass(frozen=True, eq=False)
class Theorem(Fact):
    premises: frozenset[Premise]
    obligations: frozenset[Obligation] = field(repr=False)
    seal: object = field(repr=False)
    rule: Rule | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.seal != (_SEAL, self.formula.get_id(), self.premises):
            raise TypeError("only a Prover makes theorems")


@dataclass(frozen=True)
class Counterexample:
    """A model from z3 on which the real solver then showed the failure."""

    description: str
    matrix: CostRows
    obligations: frozenset[Obligation] = field(repr=False)
    support: tuple[Theorem, ...] = field(default=(), repr=False)  # that none is smaller


Lemmas = Callable[[Term, Sequence[Fact]], Iterable[Using]]


def verdict(evidence: Sequence[Theorem] | Counterexample | None) -> str:
    if isinstance(evidence, Counterexample):
        return REFUTED
    return PROVED if evidence and all(isinstance(x, Theorem) for x in evidence) else UNKNOWN


def _where_it_applies(goal: Term) -> Term:
    return goal.arg(0) if z3.is_implies(goal) else True


def _anywhere(_: Term) -> Term:
    """Only a base case may have an empty range."""
    return True


class Prover:
    def __init__(self, *, seed: int = 0, seconds: float = 60, budget: int = 0) -> None:
        """`budget` limits each question by z3's own count of work, which load does not affect."""
        self.seed, self.seconds, self.budget = seed, seconds, budget
        self.lemmas: dict[object, Any] = {}
        self._fresh = itertools.count()
        self._idle: list[Any] = []  # an empty solver: starting one takes longer than most steps

    def ask(self, name: str, formula: Term) -> tuple[Obligation, Any]:
        """Put one formula to z3. Return the record, and a model if there is one."""
        solver = z3.Solver()
        answer = self._check(solver, formula, self.budget)
        return Obligation(name, formula, answer), solver.model() if answer == "sat" else None

    def prove(self, name: str, goal: Term, *using: Using, **terms: Sequence[Term]) -> Theorem:
        """Prove `goal` from `using`, instantiated at the goal's own variables and at `terms`."""
        return self._prove({name: goal}, using, terms, lambda term: term)[0]

    def derive(self, name: str, goal: Term, *using: Using, **terms: Sequence[Term]) -> Theorem:
        """As `prove`, for a series of steps whose premises are shown satisfiable once, together."""
        return self._prove({name: goal}, using, terms, lambda term: term, twin=None)[0]

    def induct(
        self,
        goals: Mapping[str, Term],
        *using: Using,
        on: Term,
        start: Term = 0,
        lemmas: Lemmas = lambda k, hypothesis: (),
        **terms: Sequence[Term],
    ) -> list[Theorem]:
        """Prove that all `goals` hold for every `on` >= `start`.

        In `using` and `terms`, `on` stands for the value k that the step goes from. `lemmas`
        gets k and the induction hypothesis, and may prove more facts for the step to use.
        """
        start, k = z3.IntVal(0) + start, z3.Int(f"{on}_{next(self._fresh)}")
        kind = next((kind for kind in KINDS if any(on.eq(x) for x in KINDS[kind])), None)
        if kind is None or not start.is_int() or Fact("start", start).variables:
            raise ValueError("induct on a variable, from an integer that mentions none")

        def at(value: Term) -> Callable[[Term], Term]:
            return lambda term: substitute(term, [on], [value])

        def renamed(case: str, value: Term) -> dict[str, Term]:
            return {f"{name} ({case})": at(value)(goal) for name, goal in goals.items()}

        here = {**terms, kind: [*terms.get(kind, ()), on]}
        base = self._prove(renamed("base", start), using, here, at(start), twin=_anywhere)
        hypothesis: list[Fact] = [Premise(name, at(k)(goal)) for name, goal in goals.items()]
        hypothesis.append(Premise("induction has begun", k >= start))
        facts = [*using, *hypothesis, *lemmas(k, tuple(hypothesis))]
        step = self._prove(
            renamed("step", k + 1), facts, {**here, kind: [*here[kind], on + 1]}, at(k)
        )

        premises = base[0].premises | (step[0].premises - set(hypothesis))
        if any(mentions(x, k) for x in [start, *goals.values(), *(p.formula for p in premises)]):
            raise NotProvedError(f"the step of {next(iter(goals))!r} assumes something about {k}")
        rule = Induction(on, start, k, list(goals.values()), base, step)
        return [
            _theorem(name, z3.Implies(on >= start, goal), premises, rule, [*base, *step])
            for name, goal in goals.items()
        ]

    def discharge(
        self, theorem: Theorem, premises: Sequence[Premise], *using: Using, **terms: Sequence[Term]
    ) -> Theorem:
        """Prove some of a theorem's premises, so that it rests on `using` in their place."""
        if not isinstance(theorem, Theorem):
            raise TypeError("only a theorem has premises to discharge")
        goals = {premise.name: premise.formula for premise in premises}
        if len(goals) != len(premises):
            raise ValueError("premises to discharge need names of their own")
        proofs = self._prove(goals, using, terms, lambda term: term)
        remaining = (theorem.premises - set(premises)) | proofs[0].premises
        rule = Discharge(theorem, tuple(premises), proofs)
        return _theorem(theorem.name, theorem.formula, remaining, rule, [theorem, *proofs])

    def refute(
        self, name: str, matrix: CostRows, failure: Term, replay: Callable[[CostRows], str | None]
    ) -> Counterexample:
        """Find values for `matrix` that satisfy `failure`. `replay` must see the solver fail."""
        obligation, model = self.ask(name, failure)
        _insist("sat", obligation)
        found = [[number(model, entry) for entry in row] for row in matrix]
        description = replay(found)
        if description is None:
            raise NotProvedError(f"{name}: the counterexample does not replay on the solver")
        return Counterexample(description, found, frozenset([obligation]))

    def _check(self, solver: Any, formula: Term, budget: int) -> str:
        """A budget of 0 is no limit."""
        solver.set(timeout=max(1, int(1000 * self.seconds)), random_seed=self.seed, rlimit=budget)
        solver.add(formula)
        return smt.check(solver)

    def _expect(self, expected: str, name: str, formula: Term) -> Obligation:
        answer = self.decide_quickly(formula)
        if answer == "unknown":
            return _insist(expected, self.ask(name, formula)[0])
        return _insist(expected, Obligation(name, formula, answer))

    def decide_quickly(self, formula: Term) -> str:
        """sat, unsat, or unknown after little work."""
        if self.budget:  # the answer must not depend on earlier questions
            return self._check(z3.SimpleSolver(), formula, min(self.budget, QUICK_BUDGET))
        core = self._idle.pop() if self._idle else z3.SimpleSolver()
        core.push()
        if (answer := self._check(core, formula, QUICK_BUDGET)) != "unknown":
            core.pop()
            self._idle.append(core)
        return answer

    def _prove(
        self,
        goals: Mapping[str, Term],
        using: Sequence[Using],
        terms: Mapping[str, Sequence[Term]],
        fix: Callable[[Term], Term],
        twin: Callable[[Term], Term] | None = _where_it_applies,
    ) -> list[Theorem]:
        uses = list(_flattened(using))
        if not all(isinstance(use.fact, Premise | Theorem) for use in uses):
            raise TypeError("a proof can use only premises and theorems")
        pool = {kind: [fix(_integer(term)) for term in terms.get(kind, ())] for kind in KINDS}
        for kind, variable in Fact("goals", z3.And(*goals.values())).variables:
            pool[kind].append(variable)
        rule = Instances([(use.fact, _choices(use, pool, fix)) for use in uses])
        given = _conjunction(
            substitute(fact.formula, [x for _, x in fact.variables], values)
            for fact, choices in rule.uses
            for values in itertools.product(*choices)
        )
        lemmas = [use.fact for use in uses if isinstance(use.fact, Theorem)]
        premises = frozenset(use.fact for use in uses if isinstance(use.fact, Premise))
        premises = premises.union(*(lemma.premises for lemma in lemmas))
        theorems, twins = [], {}
        for name, goal in goals.items():
            own = [self._expect("unsat", name, z3.And(given, z3.Not(goal)))]
            if twin:  # contradictory premises would prove anything
                if (met := z3.And(given, twin(goal))).get_id() not in twins:
                    twins[met.get_id()] = self._expect("sat", f"{name}: premises", met)
                own.append(twins[met.get_id()])
            theorems.append(_theorem(name, goal, premises, rule, lemmas, *own))
        return theorems


def lemma(build: Callable[..., Result]) -> Callable[..., Result]:
    """Prove a lemma once for each Prover, however many claims use it."""

    @wraps(build)
    def once(prover: Prover, *arguments: Any) -> Result:
        if (build, arguments) not in prover.lemmas:
            prover.lemmas[build, arguments] = build(prover, *arguments)
        result: Result = prover.lemmas[build, arguments]
        return result

    return once


def with_support(counterexample: Counterexample, theorems: Iterable[Theorem]) -> Counterexample:
    """Attach the proofs that no smaller counterexample exists."""
    support = (*counterexample.support, *theorems)
    obligations = counterexample.obligations.union(*(x.obligations for x in support))
    return replace(counterexample, obligations=obligations, support=support)


def number(model: Any, term: Term) -> int | Fraction:
    value = model.eval(_integer(term), model_completion=True)
    exact = Fraction(value.as_string())
    return exact.numerator if exact.denominator == 1 else exact


def _insist(answer: str, obligation: Obligation) -> Obligation:
    if obligation.answer != answer:
        raise NotProvedError(f"{obligation.name}: z3 answered {obligation.answer}, not {answer}")
    return obligation


def _theorem(
    name: str,
    formula: Term,
    premises: frozenset[Premise],
    rule: Rule,
    parts: list[Theorem],
    *own: Obligation,
) -> Theorem:
    check_definitions(premises)
    obligations = frozenset(own).union(*(part.obligations for part in parts))
    return Theorem(name, formula, premises, obligations, (_SEAL, formula.get_id(), premises), rule)


def _flattened(using: Using) -> Iterator[Use]:
    if isinstance(using, Fact | Use):
        yield using if isinstance(using, Use) else Use(using, {})
    else:
        for part in using:
            yield from _flattened(part)


def _integer(term: Term) -> Term:
    return z3.IntVal(term) if isinstance(term, int) else term


def _choices(
    use: Use, pool: Mapping[str, list[Term]], fix: Callable[[Term], Term]
) -> list[list[Term]]:
    names = [(kind, x.decl().name() if use.terms else "") for kind, x in use.fact.variables]
    return [[fix(_integer(use.terms[x]))] if x in use.terms else pool[kind] for kind, x in names]


def _conjunction(formulas: Iterable[Term]) -> Term:
    """As z3.And, whose checks of each argument would take longer than the proof."""
    parts = [z3.BoolVal(True)] * 2 + list(formulas)
    array = (z3.Ast * len(parts))(*[x.ast for x in parts])
    return z3.BoolRef(z3.Z3_mk_and(parts[0].ctx.ctx, len(parts), array), parts[0].ctx)
