"""The only code that can produce a verdict.

A formula's variables (t, d, r, r2, b, b2) are implicitly universal; every other symbol is fixed.
A Theorem says: wherever its premises hold, so does its formula. To keep z3 free of quantifiers,
each fact that a proof uses is instantiated at a few terms. A poor choice of terms can make a proof
fail, but never succeed wrongly.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, wraps
from typing import Any, TypeVar

import z3

from proofs.logic import Term
from proofs.statements import Table

PROVED, REFUTED, UNKNOWN = "proved", "refuted", "unknown"

t, d, r, r2, b, b2 = z3.Ints("t d r r2 b b2")
KINDS = {"times": (t,), "depths": (d,), "rows": (r, r2), "columns": (b, b2)}
_SEAL = object()

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Obligation:
    """One question for an SMT solver: is this formula satisfiable?"""

    name: str
    formula: Term
    answer: str  # sat, unsat or unknown


class NotProvedError(Exception):
    """A step did not get the answer it needed, so nothing can be built on it."""


@dataclass(frozen=True, eq=False)
class Fact:
    name: str
    formula: Term

    @cached_property
    def variables(self) -> list[tuple[str, Term]]:
        return [(kind, x) for kind in KINDS for x in KINDS[kind] if mentions(self.formula, x)]

    def at(self, **terms: Term) -> "Use":
        """Use this fact with some variables set, such as `fact.at(r=r + 1)`."""
        return Use(self, terms)


@dataclass(frozen=True, eq=False)
class Premise(Fact):
    """A hypothesis or a definition. It stays on record in every theorem that uses it."""


@dataclass(frozen=True, eq=False)
class Theorem(Fact):
    premises: frozenset[Premise]
    obligations: frozenset[Obligation] = field(repr=False)
    seal: object = field(repr=False)

    def __post_init__(self) -> None:
        if self.seal != (_SEAL, self.formula.get_id(), self.premises):
            raise TypeError("only a Prover makes theorems")


@dataclass(frozen=True)
class Counterexample:
    """A model from z3 on which the real solver then showed the failure."""

    description: str
    matrix: Table
    obligations: frozenset[Obligation] = field(repr=False)


@dataclass(frozen=True)
class Use:
    fact: Fact
    terms: Mapping[str, Term]


Using = Fact | Use | Iterable["Using"]  # facts may be grouped in lists
Lemmas = Callable[[Term, Sequence[Fact]], Iterable[Using]]


def verdict(evidence: Sequence[Theorem] | Counterexample | None) -> str:
    if isinstance(evidence, Counterexample):
        return REFUTED
    return PROVED if evidence and all(isinstance(x, Theorem) for x in evidence) else UNKNOWN


class Prover:
    def __init__(self, *, seed: int = 0, seconds: float = 60, budget: int = 0) -> None:
        """`budget` limits each question by z3's own count of work, which load does not affect."""
        self.seed, self.seconds, self.budget = seed, seconds, budget
        self.lemmas: dict[object, Any] = {}
        self._fresh = itertools.count()

    def ask(self, name: str, formula: Term) -> tuple[Obligation, Any]:
        """Put one formula to z3. Return the record, and a model if there is one."""
        solver = z3.Solver()
        solver.set(timeout=max(1, int(1000 * self.seconds)), random_seed=self.seed)
        solver.set(rlimit=self.budget)  # 0 is no limit
        solver.add(formula)
        answer = str(solver.check())
        if answer == "unknown" and "interrupted" in solver.reason_unknown():
            raise KeyboardInterrupt  # z3 takes the signal for itself
        return Obligation(name, formula, answer), solver.model() if answer == "sat" else None

    def prove(self, name: str, goal: Term, *using: Using, **terms: Sequence[Term]) -> Theorem:
        """Prove `goal` from `using`, instantiated at the goal's own variables and at `terms`."""
        return self._prove({name: goal}, using, terms, lambda term: term)[0]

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
        if kind is None or Fact("start", start).variables:
            raise ValueError("induct on a variable, from a start that mentions none")

        def at(value: Term) -> Callable[[Term], Term]:
            return lambda term: z3.substitute(term, (on, value))

        def renamed(case: str, value: Term) -> dict[str, Term]:
            return {f"{name} ({case})": at(value)(goal) for name, goal in goals.items()}

        here = {**terms, kind: [*terms.get(kind, ()), on]}
        base = self._prove(renamed("base", start), using, here, at(start), guarded=False)
        hypothesis: list[Fact] = [Premise(name, at(k)(goal)) for name, goal in goals.items()]
        hypothesis.append(Premise("induction has begun", k >= start))
        facts = [*using, *hypothesis, *lemmas(k, tuple(hypothesis))]
        step = self._prove(
            renamed("step", k + 1), facts, {**here, kind: [*here[kind], on + 1]}, at(k)
        )

        premises = base[0].premises | (step[0].premises - set(hypothesis))
        if any(mentions(x, k) for x in [start, *goals.values(), *(p.formula for p in premises)]):
            raise NotProvedError(f"the step of {next(iter(goals))!r} assumes something about {k}")
        return [
            _theorem(name, z3.Implies(on >= start, goal), premises, [*base, *step])
            for name, goal in goals.items()
        ]

    def discharge(
        self, theorem: Theorem, premises: Sequence[Premise], *using: Using, **terms: Sequence[Term]
    ) -> Theorem:
        """Prove some of a theorem's premises, so that it rests on `using` in their place."""
        goals = {premise.name: premise.formula for premise in premises}
        if len(goals) != len(premises):
            raise ValueError("premises to discharge need names of their own")
        proofs = self._prove(goals, using, terms, lambda term: term)
        remaining = (theorem.premises - set(premises)) | proofs[0].premises
        return _theorem(theorem.name, theorem.formula, remaining, [theorem, *proofs])

    def refute(
        self, name: str, matrix: Table, failure: Term, replay: Callable[[Table], str | None]
    ) -> Counterexample:
        """Find values for `matrix` that satisfy `failure`. `replay` must see the solver fail."""
        obligation, model = self._expect("sat", name, failure)
        found = [[number(model, entry) for entry in row] for row in matrix]
        description = replay(found)
        if description is None:
            raise NotProvedError(f"{name}: the counterexample does not replay on the solver")
        return Counterexample(description, found, frozenset([obligation]))

    def _expect(self, answer: str, name: str, formula: Term) -> tuple[Obligation, Any]:
        obligation, model = self.ask(name, formula)
        if obligation.answer != answer:
            raise NotProvedError(f"{name}: z3 answered {obligation.answer}, not {answer}")
        return obligation, model

    def _prove(
        self,
        goals: Mapping[str, Term],
        using: Sequence[Using],
        terms: Mapping[str, Sequence[Term]],
        fix: Callable[[Term], Term],
        guarded: bool = True,
    ) -> list[Theorem]:
        uses = list(_flattened(using))
        if not all(isinstance(use.fact, Premise | Theorem) for use in uses):
            raise TypeError("a proof can use only premises and theorems")
        pool = {kind: [fix(_integer(term)) for term in terms.get(kind, ())] for kind in KINDS}
        for kind, variable in Fact("goals", z3.And(*goals.values())).variables:
            pool[kind].append(variable)
        given = z3.And(True, True, *(x for use in uses for x in _instances(use, pool, fix)))
        lemmas = [use.fact for use in uses if isinstance(use.fact, Theorem)]
        premises = frozenset(use.fact for use in uses if isinstance(use.fact, Premise))
        premises = premises.union(*(lemma.premises for lemma in lemmas))
        theorems = []
        for name, goal in goals.items():
            proof, _ = self._expect("unsat", name, z3.And(given, z3.Not(goal)))
            # Contradictory premises would prove anything. Only a base case may have an empty range.
            guard = goal.arg(0) if guarded and z3.is_implies(goal) else True
            twin, _ = self._expect("sat", f"{name}: premises", z3.And(given, guard))
            theorems.append(_theorem(name, goal, premises, lemmas, proof, twin))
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
    obligations = counterexample.obligations.union(*(x.obligations for x in theorems))
    return replace(counterexample, obligations=obligations)


def number(model: Any, term: Term) -> int | Fraction:
    value = model.eval(_integer(term), model_completion=True)
    exact = Fraction(value.as_string())
    return exact.numerator if exact.denominator == 1 else exact


def mentions(formula: Term, symbol: Term) -> bool:
    return not z3.substitute(formula, (symbol, symbol + 1)).eq(formula)


def _theorem(
    name: str, formula: Term, premises: frozenset[Premise], parts: list[Theorem], *own: Obligation
) -> Theorem:
    obligations = frozenset(own).union(*(part.obligations for part in parts))
    return Theorem(name, formula, premises, obligations, (_SEAL, formula.get_id(), premises))


def _flattened(using: Using) -> Iterator[Use]:
    if isinstance(using, Fact | Use):
        yield using if isinstance(using, Use) else Use(using, {})
    else:
        for part in using:
            yield from _flattened(part)


def _integer(term: Term) -> Term:
    return z3.IntVal(term) if isinstance(term, int) else term


def _instances(
    use: Use, pool: Mapping[str, list[Term]], fix: Callable[[Term], Term]
) -> Iterator[Term]:
    variables = use.fact.variables
    choices = [
        [fix(_integer(use.terms[str(x)]))] if use.terms and str(x) in use.terms else pool[kind]
        for kind, x in variables
    ]
    for values in itertools.product(*choices):
        pairs = [(x, value) for (_, x), value in zip(variables, values, strict=True)]
        yield z3.substitute(use.fact.formula, *pairs)
