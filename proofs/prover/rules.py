"""The three rules of inference, which are the only code that makes a theorem.

A formula's variables (facts.VARIABLES) are implicitly universal, and range over the integers. Every
other symbol is fixed. A Theorem says: whatever the fixed symbols mean, if its premises hold then so
does its formula.

| Rule        | Method             | Concludes                                              |
| Instances   | `Prover.prove`     | a goal, from some facts taken at chosen terms          |
| Induction   | `Prover.induct`    | goals for all values of a variable, from a start       |
| Discharge   | `Prover.discharge` | a theorem again, with some of its premises proved away |

Each method's docstring says why its rule is sound. Only the first rule asks z3 anything, and its
questions have no quantifiers. Each theorem keeps the step that made it, for the certificate.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from fractions import Fraction
from functools import wraps
from typing import Any, NamedTuple, TypeVar

import z3

from proofs.prover import smt
from proofs.prover.facts import (
    KINDS,
    Fact,
    NotProvedError,
    Premise,
    Use,
    Using,
    mentions,
    substitute,
)
from proofs.prover.terms import Term
from proofs.prover.well_founded import check_definitions

PROVED = "proved"
REFUTED = "refuted"
UNKNOWN = "unknown"
# The work allowed to z3.SimpleSolver, in z3's own units. That solver is tried first, because it
# starts sooner than z3.Solver, but it is weak on products of unknowns.
QUICK_BUDGET = 3_000_000

_SEAL = object()  # a Theorem cannot be made without it, and it is private to this module

Built = TypeVar("Built")
CostRows = list[list[Term]]
TermsByKind = Mapping[str, Sequence[Term]]  # such as {"rows": [1, r + 1]}
# Takes an induction's constant k and its hypothesis, and returns more facts for its step.
Lemmas = Callable[[Term, Sequence[Fact]], Iterable[Using]]


# ---- What a proof leaves on record


@dataclass(frozen=True, eq=False)
class Obligation:
    """One question that z3 was asked: is this formula satisfiable?"""

    name: str
    formula: Term
    answer: str  # sat, unsat or unknown


class Instances(NamedTuple):
    """A step of `Prover.prove`: each fact used, with the terms for each of its variables."""

    uses: list[tuple[Fact, list[list[Term]]]]


class Induction(NamedTuple):
    """A step of `Prover.induct`, whose new constant k is called `fixed` here.

    `base` proves the goals at `start`. `step` proves them at k + 1, assuming that they hold at k.
    """

    variable: Term
    start: Term
    fixed: Term
    goals: list[Term]
    base: "list[Theorem]"
    step: "list[Theorem]"


class Discharge(NamedTuple):
    """A step of `Prover.discharge`: `proofs` take the place of these premises of `theorem`."""

    theorem: "Theorem"
    premises: Sequence[Premise]
    proofs: "list[Theorem]"


Rule = Instances | Induction | Discharge


@dataclass(frozen=True, eq=False)
class Theorem(Fact):
    """A formula that follows from its premises. Only a Prover can make one.

    Attributes:
        premises: Every hypothesis and definition that the proof used, through all its lemmas.
        obligations: Every question that z3 answered for it, likewise.
        seal: Ties the formula to the premises, so that neither can be replaced in a copy.
        rule: The last step of the proof.
    """

    premises: frozenset[Premise]
    obligations: frozenset[Obligation] = field(repr=False)
    seal: object = field(repr=False)
    rule: Rule | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.seal != (_SEAL, self.formula.get_id(), self.premises):
            raise TypeError("only a Prover makes theorems")


@dataclass(frozen=True)
class Counterexample:
    """A matrix on which the real solver showed a failure.

    Attributes:
        description: What the solver did.
        matrix: The costs, as a list of rows.
        obligations: The questions that z3 answered to find the matrix, and for `support`.
        support: The theorems that no smaller matrix fails.
    """

    description: str
    matrix: CostRows
    obligations: frozenset[Obligation] = field(repr=False)
    support: tuple[Theorem, ...] = field(default=(), repr=False)


def verdict(evidence: Sequence[Theorem] | Counterexample | None) -> str:
    """Return "proved" for one or more theorems, "refuted" for a counterexample, else "unknown".

    >>> verdict([])
    'unknown'
    """
    if isinstance(evidence, Counterexample):
        return REFUTED
    if evidence and all(isinstance(item, Theorem) for item in evidence):
        return PROVED
    return UNKNOWN


# ---- The rules


class _Satisfiable(Enum):
    """What a step must also show to be satisfiable.

    Soundness does not need this. But contradictory facts prove anything, and "A implies B" is empty
    if A never holds, so either is a mistake in the proof.
    """

    NOTHING = auto()
    FACTS = auto()
    FACTS_AND_CONDITION = auto()  # for a goal "A implies B", the condition is A


def _unchanged(term: Term) -> Term:
    return term


class Prover:
    """Makes theorems and counterexamples. A step that does not succeed raises NotProvedError.

    Args:
        seed: z3's random seed.
        seconds: The time limit for each question to z3.
        budget: A limit for each question in z3's own count of work, which load does not affect.
            0 is no limit.
    """

    def __init__(self, *, seed: int = 0, seconds: float = 60, budget: int = 0) -> None:
        self.seed = seed
        self.seconds = seconds
        self.budget = budget
        self.lemmas: dict[object, Any] = {}  # the results of functions marked with @lemma
        self._inductions = itertools.count()
        self._idle_solvers: list[Any] = []  # starting a solver takes longer than most steps

    def prove(self, name: str, goal: Term, *using: Using, **terms: Sequence[Term]) -> Theorem:
        """Prove `goal` from the premises and theorems in `using`.

        Each fact is taken at every choice of terms for its variables. A variable's terms are the
        goal's own variables of the same kind, and those listed under that kind in `terms`, as in
        `rows=[1, r + 1]`. `fact.at(r=1)` gives the variable that one term in their place.

        Why it is sound: a fact holds for all values of its variables, so each instance of it holds.
        z3 shows that the instances and the negated goal cannot all be true, whatever values the
        variables have. So a poor choice of terms can make a proof fail, but never succeed wrongly.

        >>> from proofs.prover import r
        >>> f = z3.Function("f", z3.IntSort(), z3.IntSort())
        >>> positive = Premise("f is positive", f(r) > 0)
        >>> Prover().prove("a sum", f(1) + f(2) >= 2, positive, rows=[1, 2]).premises
        frozenset({Premise(name='f is positive')})
        """
        (theorem,) = self._by_instances({name: goal}, using, terms)
        return theorem

    def derive(self, name: str, goal: Term, *using: Using, **terms: Sequence[Term]) -> Theorem:
        """As `prove`, but without checking that the facts are satisfiable.

        Use it where one such check covers a series of steps, or the facts rest only on definitions.
        """
        (theorem,) = self._by_instances({name: goal}, using, terms, show=_Satisfiable.NOTHING)
        return theorem

    def induct(
        self,
        goals: Mapping[str, Term],
        *using: Using,
        on: Term,
        start: Term = 0,
        lemmas: Lemmas = lambda k, hypothesis: (),
        **terms: Sequence[Term],
    ) -> list[Theorem]:
        """Prove that all `goals` hold for every `on` >= `start`. Return a theorem for each.

        The step goes from a new constant k to k + 1. In `using` and `terms`, the variable `on`
        stands for k in the step, and for `start` in the base case. `lemmas` gets k and the
        induction hypothesis, and may prove more facts for the step to use. Raises ValueError unless
        `on` is a variable, and `start` an integer that mentions no variable.

        Why it is sound: the base case gives the goals at `start`. The step gives them at k + 1,
        from the goals at k, from k >= `start`, and from other premises. Neither those premises nor
        the goals nor `start` mention k, so the step holds for every k. That is induction.

        >>> from proofs.prover import t
        >>> f = z3.Function("f", z3.IntSort(), z3.IntSort())
        >>> given = Premise("f adds 2", z3.And(f(0) == 0, f(t + 1) == f(t) + 2))
        >>> (theorem,) = Prover().induct({"f doubles": f(t) == 2 * t}, given, on=t)
        >>> theorem.premises
        frozenset({Premise(name='f adds 2')})
        """
        start = z3.IntVal(0) + start  # as a term, if it was a Python integer
        k = z3.Int(f"{on}_{next(self._inductions)}")
        kind = _kind_of(on)
        if kind is None or not start.is_int() or Fact("start", start).variables:
            raise ValueError("induct on a variable, from an integer that mentions none")

        def at(value: Term) -> Callable[[Term], Term]:
            return lambda term: substitute(term, [on], [value])

        def goals_at(value: Term, case: str) -> dict[str, Term]:
            return {f"{name} ({case})": at(value)(goal) for name, goal in goals.items()}

        # A base case may rightly have an empty range, so its condition need not be satisfiable.
        base_terms = {**terms, kind: [*terms.get(kind, ()), on]}
        base = self._by_instances(
            goals_at(start, "base"), using, base_terms, at(start), show=_Satisfiable.FACTS
        )

        hypothesis: list[Fact] = [Premise(name, at(k)(goal)) for name, goal in goals.items()]
        hypothesis.append(Premise("induction has begun", k >= start))
        step_facts = [*using, *hypothesis, *lemmas(k, tuple(hypothesis))]
        step_goals = goals_at(k + 1, "step")
        step_terms = {**terms, kind: [*base_terms[kind], on + 1]}
        step = self._by_instances(step_goals, step_facts, step_terms, at(k))

        premises = _premises_of(base) | (_premises_of(step) - set(hypothesis))
        free_of_k = [start, *goals.values(), *(premise.formula for premise in premises)]
        if any(mentions(formula, k) for formula in free_of_k):
            raise NotProvedError(f"the step of {next(iter(goals))!r} assumes something about {k}")

        rule = Induction(on, start, k, list(goals.values()), base, step)
        return [
            _theorem(name, z3.Implies(on >= start, goal), premises, rule, lemmas=[*base, *step])
            for name, goal in goals.items()
        ]

    def discharge(
        self, theorem: Theorem, premises: Sequence[Premise], *using: Using, **terms: Sequence[Term]
    ) -> Theorem:
        """Prove some of a theorem's premises, so that it rests on `using` in their place.

        Raises TypeError if `theorem` is no theorem, and ValueError if two premises share a name.

        Why it is sound: wherever the premises of the new proofs hold, so do the premises that they
        prove. With the theorem's remaining premises, that is all that the theorem needs.

        >>> prover, a = Prover(), z3.Int("a")
        >>> weak, strong = Premise("a > 0", a > 0), Premise("a > 5", a > 5)
        >>> prover.discharge(prover.prove("a >= 0", a >= 0, weak), [weak], strong).premises
        frozenset({Premise(name='a > 5')})
        """
        if not isinstance(theorem, Theorem):
            raise TypeError("only a theorem has premises to discharge")
        goals = {premise.name: premise.formula for premise in premises}
        if len(goals) != len(premises):
            raise ValueError("premises to discharge need names of their own")
        proofs = self._by_instances(goals, using, terms)
        remaining = (theorem.premises - set(premises)) | _premises_of(proofs)
        rule = Discharge(theorem, tuple(premises), proofs)
        return _theorem(theorem.name, theorem.formula, remaining, rule, lemmas=[theorem, *proofs])

    def _by_instances(
        self,
        goals: Mapping[str, Term],
        using: Sequence[Using],
        terms: TermsByKind,
        specialise: Callable[[Term], Term] = _unchanged,
        *,
        show: _Satisfiable = _Satisfiable.FACTS_AND_CONDITION,
    ) -> list[Theorem]:
        """The rule of `prove`, for several goals.

        `specialise` is applied to each term that the proof names. `induct` uses it to put `start`
        or k in place of its variable.
        """
        uses = list(_flattened(using))
        facts = [use.fact for use in uses]
        if not all(isinstance(fact, Premise | Theorem) for fact in facts):
            raise TypeError("a proof can use only premises and theorems")
        lemmas = [fact for fact in facts if isinstance(fact, Theorem)]
        assumed = frozenset(fact for fact in facts if isinstance(fact, Premise))
        premises = assumed | _premises_of(lemmas)

        pool = _term_pool(goals.values(), terms, specialise)
        rule = Instances([(use.fact, _choices(use, pool, specialise)) for use in uses])
        given = _conjunction(_instances(rule))

        theorems = []
        satisfiable: dict[int, Obligation] = {}  # goals often share a condition, so ask only once
        for name, goal in goals.items():
            answers = [self._expect("unsat", name, z3.And(given, z3.Not(goal)))]
            if show is not _Satisfiable.NOTHING:
                has_condition = show is _Satisfiable.FACTS_AND_CONDITION and z3.is_implies(goal)
                case = z3.And(given, goal.arg(0) if has_condition else True)
                if case.get_id() not in satisfiable:
                    satisfiable[case.get_id()] = self._expect("sat", f"{name}: premises", case)
                answers.append(satisfiable[case.get_id()])
            theorems.append(_theorem(name, goal, premises, rule, lemmas=lemmas, answers=answers))
        return theorems

    # ---- Counterexamples, and questions to z3

    def refute(
        self, name: str, matrix: CostRows, failure: Term, replay: Callable[[CostRows], str | None]
    ) -> Counterexample:
        """Find values for the unknowns in `matrix` that satisfy `failure`.

        z3's word is not enough. `replay` runs the real solver on the values, and must describe the
        failure that it sees. It returns None if it sees none.

        >>> a = z3.Int("a")
        >>> Prover().refute("a square", [[a]], a * 2 == 6, lambda found: "it fails").matrix
        [[3]]
        """
        obligation, model = self.ask(name, failure)
        _insist("sat", obligation)
        found = [[number(model, entry) for entry in row] for row in matrix]
        description = replay(found)
        if description is None:
            raise NotProvedError(f"{name}: the counterexample does not replay on the solver")
        return Counterexample(description, found, frozenset([obligation]))

    def ask(self, name: str, formula: Term) -> tuple[Obligation, Any]:
        """Ask z3 whether the formula is satisfiable. Return the record, and a model or None.

        >>> obligation, model = Prover().ask("halving", 2 * z3.Int("a") == 6)
        >>> obligation.answer, model
        ('sat', [a = 3])
        """
        solver = z3.Solver()
        answer = self._check(solver, formula, self.budget)
        model = solver.model() if answer == "sat" else None
        return Obligation(name, formula, answer), model

    def decide_quickly(self, formula: Term) -> str:
        """Return "sat" or "unsat" if a little work decides the formula, and otherwise "unknown".

        >>> Prover().decide_quickly(2 * z3.Int("a") == 7)
        'unsat'
        """
        if self.budget:  # a new solver, so that the answer cannot depend on earlier questions
            return self._check(z3.SimpleSolver(), formula, min(self.budget, QUICK_BUDGET))
        solver = self._idle_solvers.pop() if self._idle_solvers else z3.SimpleSolver()
        solver.push()
        answer = self._check(solver, formula, QUICK_BUDGET)
        if answer != "unknown":  # a solver that gave up, or was interrupted, is not used again
            solver.pop()
            self._idle_solvers.append(solver)
        return answer

    def _expect(self, expected: str, name: str, formula: Term) -> Obligation:
        """Ask, quickly at first, and raise NotProvedError unless z3 gives the expected answer."""
        obligation = Obligation(name, formula, self.decide_quickly(formula))
        if obligation.answer == "unknown":
            obligation, _ = self.ask(name, formula)
        return _insist(expected, obligation)

    def _check(self, solver: Any, formula: Term, budget: int) -> str:
        milliseconds = max(1, int(1000 * self.seconds))
        solver.set(timeout=milliseconds, random_seed=self.seed, rlimit=budget)
        solver.add(formula)
        return smt.check(solver)


def _insist(expected: str, obligation: Obligation) -> Obligation:
    if obligation.answer != expected:
        raise NotProvedError(f"{obligation.name}: z3 answered {obligation.answer}, not {expected}")
    return obligation


def _theorem(
    name: str,
    formula: Term,
    premises: frozenset[Premise],
    rule: Rule,
    *,
    lemmas: Sequence[Theorem],
    answers: Sequence[Obligation] = (),
) -> Theorem:
    """Seal what a rule has shown, from these lemmas and these answers of z3's.

    Definitions are not listed among a theorem's hypotheses, so each must be shown to assume
    nothing. That is checked here.
    """
    check_definitions(premises)
    obligations = frozenset(answers).union(*(theorem.obligations for theorem in lemmas))
    seal = (_SEAL, formula.get_id(), premises)
    return Theorem(name, formula, premises, obligations, seal, rule)


def _premises_of(theorems: Iterable[Theorem]) -> frozenset[Premise]:
    return frozenset().union(*(theorem.premises for theorem in theorems))


# ---- Taking instances of facts


def _flattened(using: Using) -> Iterator[Use]:
    if isinstance(using, Use):
        yield using
    elif isinstance(using, Fact):
        yield Use(using, {})
    else:
        for part in using:
            yield from _flattened(part)


def _kind_of(term: Term) -> str | None:
    """The kind of a variable, such as "rows", or None for any other term."""
    for kind, variables in KINDS.items():
        if any(term.eq(variable) for variable in variables):
            return kind
    return None


def _term_pool(
    goals: Iterable[Term], terms: TermsByKind, specialise: Callable[[Term], Term]
) -> TermsByKind:
    """For each kind of variable: the terms that the proof names, then the goals' own variables."""
    pool = {kind: [specialise(_as_term(term)) for term in terms.get(kind, ())] for kind in KINDS}
    for kind, variable in Fact("goals", z3.And(*goals)).variables:
        pool[kind].append(variable)
    return pool


def _choices(use: Use, pool: TermsByKind, specialise: Callable[[Term], Term]) -> list[list[Term]]:
    """For each of the fact's variables: the one term that `at` gave it, or else its kind's pool."""
    choices = []
    for kind, variable in use.fact.variables:
        # Most uses set no variable, and asking z3 for a name is slow.
        term = use.terms.get(variable.decl().name()) if use.terms else None
        choices.append(list(pool[kind]) if term is None else [specialise(_as_term(term))])
    return choices


def _instances(rule: Instances) -> Iterator[Term]:
    for fact, choices in rule.uses:
        variables = [variable for _, variable in fact.variables]
        for values in itertools.product(*choices):
            yield substitute(fact.formula, variables, values)


def _as_term(value: Term | int) -> Term:
    return z3.IntVal(value) if isinstance(value, int) else value


def _conjunction(formulas: Iterable[Term]) -> Term:
    """As z3.And, whose checks of each argument would take longer than the proof."""
    true = z3.BoolVal(True)
    parts = [true, true, *formulas]  # in SMT-LIB, `and` needs at least two arguments
    array = (z3.Ast * len(parts))(*[part.ast for part in parts])
    return z3.BoolRef(z3.Z3_mk_and(true.ctx.ctx, len(parts), array), true.ctx)


# ---- Helpers for those who write proofs


def lemma(build: Callable[..., Built]) -> Callable[..., Built]:
    """Decorate a function of a Prover, so that it runs once for each Prover and other arguments.

    >>> @lemma
    ... def trivial(prover):
    ...     return prover.prove("true", z3.BoolVal(True))
    >>> prover = Prover()
    >>> trivial(prover) is trivial(prover)
    True
    """

    @wraps(build)
    def once(prover: Prover, *arguments: Any) -> Built:
        call = (build, arguments)
        if call not in prover.lemmas:
            prover.lemmas[call] = build(prover, *arguments)
        built: Built = prover.lemmas[call]
        return built

    return once


def with_support(counterexample: Counterexample, theorems: Iterable[Theorem]) -> Counterexample:
    """Return a copy of the counterexample, with theorems that show that no smaller one exists."""
    support = (*counterexample.support, *theorems)
    obligations = counterexample.obligations.union(*(theorem.obligations for theorem in support))
    return replace(counterexample, obligations=obligations, support=support)


def number(model: Any, term: Term) -> int | Fraction:
    """The exact value of a term in a model from `Prover.ask`.

    >>> x = z3.Real("x")
    >>> _, model = Prover().ask("a half", 2 * x == 1)
    >>> number(model, x), number(model, 4 * x)
    (Fraction(1, 2), 2)
    """
    value = model.eval(_as_term(term), model_completion=True)
    exact = Fraction(value.as_string())
    return exact.numerator if exact.denominator == 1 else exact
