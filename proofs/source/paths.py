"""One path through a function: the way it has gone, what it assumes, and what it must prove.

A function is executed from its start once for each path. `branch` first follows the decisions that
the path was given. At each branch after those, it takes the true side and notes the other side as a
path still to be tried.
"""

import itertools
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import z3

from proofs.prover import NotProvedError, Premise, Prover, Theorem, Using
from proofs.prover.facts import Definition, d, key
from proofs.prover.terms import FALSE, TRUE, ZERO, And, Implies, Not, Term, symbol
from proofs.source.errors import BrokenContractError, UnsupportedError
from proofs.source.places import Places
from proofs.source.values import Value

Topic = Hashable  # what an assumption is about, so that a hint can select it


class Check(NamedTuple):
    """Something that must hold at a line of the function."""

    line: int
    name: str
    formula: Term


class Decision(NamedTuple):
    """The way that a path goes at a branch."""

    test: Term
    holds: bool


class Assumption(NamedTuple):
    premise: Premise
    topic: Topic


class FailedCheckError(Exception):
    """z3 did not prove a check."""

    def __init__(self, check: Check, error: NotProvedError) -> None:
        answer = str(error).rpartition(": ")[2]
        self.line = check.line
        self.problem = BrokenContractError(f"cannot show that {check.name} ({answer})")


@dataclass
class Hints:
    """Which instances of the assumptions z3 is given. A poor hint can only make a proof fail."""

    # Each assumption is used with its variable `key` at each of these terms. In one that has `key2`
    # as well, it is `key2` that takes these, and `key` stays itself or takes the `first_keys`.
    terms: list[Term] = field(default_factory=list)
    first_keys: list[Term] = field(default_factory=list)
    topics: set[Topic] | None = None  # only assumptions about these are used, which is faster

    def add(self, *terms: Term) -> None:
        for term in terms:
            if not any(term.eq(known) for known in self.terms):
                self.terms.append(term)


class ExecutionPath:
    def __init__(
        self, prover: Prover, function: str, line: int, decisions: Sequence[Decision]
    ) -> None:
        self.prover = prover
        self.function = function
        self.line = line
        self.places = Places()
        self.theorems: list[Theorem] = []
        self.untried: list[
            list[Decision]
        ] = []  # the decisions of the paths that fork from this one
        self.guards: list[Term] = []  # within an expression: when this part of it is evaluated
        self.in_comprehension = False  # then values may mention the variable `key`
        self._decisions = decisions
        self._taken: list[Decision] = []
        self._pending: list[Check] = []
        self._symbol_numbers = itertools.count()
        self._know_nothing()

    def _know_nothing(self) -> None:
        self.hints = Hints()
        self.granted: set[Premise] = set()  # assumed, but used only where a lemma names them
        self.witnesses: dict[str, Value] = {}  # kept by `Spec.note`, under their names
        self._conditions: list[Term] = []
        self._assumptions: list[Assumption] = []
        # The tables below are keyed by z3's id of a term. Each keeps the term too, because z3 gives
        # the id of a term that is freed to another.
        self.sizes: dict[int, Value] = {}  # for `counting`
        self._known: dict[int, Term] = {}  # assumed, or checked already
        self._decided: dict[int, tuple[Term, bool]] = {}

    def forget(self) -> None:
        """Drop every assumption and every value, which is always sound."""
        self.finish()
        self.places.values.clear()
        self._know_nothing()

    def write(self, place: str, value: Value, *, safe_in_a_loop: bool = False) -> None:
        self.insist_on_no_guard("a change")
        self.places.write(place, value, self.line, safe_in_a_loop=safe_in_a_loop)

    # ---- Decisions and assumptions

    def branch(self, test: Term) -> bool:
        """Whether the test holds on this path. If it can go either way, the path forks."""
        simple = z3.simplify(test)
        if z3.is_true(simple) or z3.is_false(simple):
            return bool(z3.is_true(simple))
        negated = bool(z3.is_not(simple))
        positive = simple.arg(0) if negated else simple
        if positive.get_id() not in self._decided:
            holds = self._decide(test)
            self._conditions.append(test if holds else Not(test))
            self._decided[positive.get_id()] = (positive, holds != negated)
        _, positive_holds = self._decided[positive.get_id()]
        return positive_holds != negated

    def _decide(self, test: Term) -> bool:
        """Take the way that the path was given; past those, take True and leave False for later."""
        self.insist_on_no_guard("a branch")
        if self._replaying:
            holds = self._decisions[len(self._taken)].holds
        else:
            self.untried.append([*self._taken, Decision(test, holds=False)])
            holds = True
        self._taken.append(Decision(test, holds))
        return holds

    def followed_its_decisions(self) -> bool:
        """Whether the path met the very tests that it was given. If not, a path may be missed."""
        pairs = zip(self._decisions, self._taken, strict=False)
        return not self._replaying and all(given.test.eq(met.test) for given, met in pairs)

    @property
    def _replaying(self) -> bool:
        """An earlier path has come this far by the same way, and has proved its checks."""
        return len(self._taken) < len(self._decisions)

    def assume(self, name: str, formula: Term, topic: Topic = None) -> None:
        self.insist_on_no_guard("an assumption")
        if formula.eq(TRUE):
            return
        self.prove_pending()  # no check may rest on what is assumed after it
        self._known[formula.get_id()] = formula
        self._assumptions.append(Assumption(Premise(name, self._on_this_path(formula)), topic))

    def describe_new_symbols(self, name: str, formula: Term, topic: Topic) -> None:
        """Assume what some values of fresh symbols always satisfy. That rules out no state."""
        self._assumptions.append(Assumption(Premise(name, formula), topic))

    def fresh(self, name: str, sort: Term, arity: int = 0) -> Callable[..., Term]:
        """A new function of `arity` integers, of which nothing is known."""
        if self.in_comprehension:  # it would have to be another function for each item
            raise UnsupportedError("the translator does not know this within a comprehension")
        return symbol(f"{name}.{next(self._symbol_numbers)}", arity, sort)

    @contextmanager
    def provided(self, guard: Term) -> Iterator[None]:
        """Translate a part of an expression that Python evaluates only where `guard` holds."""
        self.guards.append(guard)
        yield
        self.guards.pop()

    def insist_on_no_guard(self, what: str) -> None:
        """A guarded part is translated whether or not it is evaluated, so it may have no effect."""
        if self.guards:
            raise UnsupportedError(f"the translator does not know {what} within this expression")

    def _on_this_path(self, formula: Term) -> Term:
        return Implies(And(*self._conditions), formula)

    # ---- Proving

    def check(self, name: str, formula: Term) -> None:
        """Note what must hold here. The checks between two assumptions are proved together."""
        formula = Implies(And(*self.guards), formula)
        if not (formula.eq(TRUE) or formula.get_id() in self._known or self._replaying):
            self._pending.append(Check(self.line, name, self._on_this_path(formula)))
        self._known[formula.get_id()] = formula

    def prove_pending(self, *using: Using, **terms: Sequence[Term]) -> None:
        """Prove the checks noted so far. `using` and `terms` are as in `Prover.prove`."""
        checks = self._pending
        self._pending = []
        if not checks:
            return
        try:
            self._prove(checks, using, terms)
        except NotProvedError as error:
            if len(checks) == 1:
                raise FailedCheckError(checks[0], error) from None
            for check in checks:  # one by one, to name the one at fault
                self._pending = [check]
                self.prove_pending(*using, **terms)

    def induct(self, name: str, goal: Term, *terms: Term) -> list[Theorem]:
        """Prove `goal` for every d >= 0, unless an earlier path did. It is not assumed."""
        self.prove_pending()
        if self._replaying:
            return []
        check = Check(self.line, name, self._on_this_path(goal))
        goals = {self._title([check]): check.formula}
        try:
            (theorem,) = self.prover.induct(goals, self._premises(), on=d, keys=terms)
            self._keep(theorem)
        except NotProvedError as error:
            raise FailedCheckError(check, error) from None
        return [theorem]

    def finish(self) -> bool:
        """Prove what is pending. Return whether all that the path assumes can hold together."""
        self.prove_pending()
        if self._replaying or not (self._assumptions or self._conditions):
            return True
        # The goal is trivial. It is the prover's check of a theorem's premises that matters.
        goal = z3.Implies(And(*self._conditions), TRUE)
        name = f"{self.function}, line {self.line}: this path"
        keys = self.hints.terms[:1] or [ZERO]
        try:
            self.theorems.append(self.prover.prove(name, goal, self._premises(), keys=keys))
        except NotProvedError:
            return False
        return True

    def is_never_taken(self) -> bool:
        """Whether the path's conditions are proved to contradict what it assumes."""
        self.guards.clear()
        self.prove_pending()
        self.hints.topics = None
        try:
            self._prove(
                [Check(self.line, "it is never reached", self._on_this_path(FALSE))], (), {}
            )
        except NotProvedError:
            return False
        return True

    def _prove(
        self, checks: list[Check], using: Sequence[Using], terms: dict[str, Sequence[Term]]
    ) -> None:
        goal = And(*(check.formula for check in checks))
        terms = {"keys": self.hints.terms or [ZERO], **terms}
        theorem = self.prover.derive(self._title(checks), goal, self._hinted(), using, **terms)
        self._keep(theorem)

    def _premises(self) -> list[Premise]:
        return [assumption.premise for assumption in self._assumptions]

    def _hinted(self) -> list[Using]:
        """The assumptions that the hints ask for."""
        uses: list[Using] = []
        for premise, topic in self._assumptions:
            if self.hints.topics is not None and topic not in self.hints.topics:
                continue
            if len(premise.variables) > 1:
                uses += [premise.at(key=term) for term in (key, *self.hints.first_keys)]
            else:
                uses.append(premise)
        return uses

    def _keep(self, theorem: Theorem) -> None:
        """Record a theorem, unless it rests on a premise that this path may not use."""
        for premise in theorem.premises - self.granted - set(self._premises()):
            if not isinstance(premise, Definition):
                raise NotProvedError(f"it rests on {premise.name!r}, which is not known here")
        self.theorems.append(theorem)

    def _title(self, checks: list[Check]) -> str:
        names = "; ".join(dict.fromkeys(check.name for check in checks))
        return f"{self.function}, line {checks[-1].line}: {names}"
