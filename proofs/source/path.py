"""One path through a function: what its places hold, what it has assumed, and what it must prove.

A function is executed once for each path. `branch` follows the given decisions, and then goes the
first way and notes the other for later.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import z3

from proofs.model import INT
from proofs.prover import Prover, Theorem
from proofs.prover.facts import Definition, NotProvedError, Premise, Using, d, key
from proofs.prover.terms import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    And,
    Implies,
    Not,
    Or,
    Term,
    eq,
    less,
    symbol,
)
from proofs.source.reading import Routine
from proofs.source.values import (
    Collection,
    Map,
    Maybe,
    UnsupportedError,
    Value,
    collections,
    owned,
)

MAX_PATHS = 200


class Check(NamedTuple):
    line: int
    name: str
    formula: Term


class Path:
    def __init__(self, prover: Prover, routine: Routine, decisions: Sequence[bool]) -> None:
        self.prover, self.routine, self.line = prover, routine, routine.tree.lineno
        self.decisions, self.taken = decisions, list[bool]()
        self.untried: list[list[bool]] = []
        self.theorems: list[Theorem] = []
        self.places: dict[str, Value] = {}  # local variables, and fields such as forest.u
        self.versions: dict[str, object] = {}
        self.changed_at: dict[str, int] = {}
        self.defaults: dict[str, Value] = {}
        self.iterated: list[str] = []  # the places that the enclosing loops run over
        self.guards: list[Term] = []  # within an expression: when this part is evaluated
        self.comprehending = False  # then values mention the variable `key`
        self._pending: list[Check] = []
        self._count = itertools.count()
        self._begin()

    def forget(self) -> None:
        """Drop every assumption and every value, which is always sound."""
        self.finish()
        self.places.clear()
        self._begin()

    def _begin(self) -> None:
        self._known: dict[int, Term] = {}  # assumed or checked already
        self.conditions: list[Term] = []
        self.facts: list[Premise] = []
        self.granted: set[Premise] = set()  # assumed too, but used only where a lemma asks
        self.terms: list[Term] = []  # where the facts are instantiated
        self.focus: Callable[[Premise], bool] = lambda fact: True  # fewer facts prove faster
        self.wide: list[Term] = []  # where `key` is, besides itself, in a fact with `key2` too
        self._decided: dict[int, tuple[Term, bool]] = {}
        self._sizes: dict[int, tuple[Term, ...]] = {}

    # ---- Places. A collection belongs to the first place that holds it; others only borrow it.

    def read(self, place: str) -> Value:
        if place not in self.places:
            raise UnsupportedError(f"{place} may have no value here")
        return self.places[place]

    def write(self, place: str, value: Value, in_place: bool = False) -> None:
        self._unconditionally("a change")
        if place in self.iterated and not in_place:
            raise UnsupportedError(f"{place} changes while a loop runs over it")
        if "." in place and any(x.owner for x in collections(value)):
            raise UnsupportedError(f"{place} would share a collection with another name")
        self.versions[place], self.changed_at[place] = object(), self.line
        self.places[place] = owned(value, (place, self.versions[place]))

    def lend(self, name: str) -> None:
        owner = f"the caller's {name}"
        self.versions[owner] = object()
        self.places[name] = owned(self.places[name], (owner, self.versions[owner]), always=True)

    def insist_on_owner(self, place: str) -> None:
        if any(x.owner and x.owner[0] != place for x in collections(self.read(place))):
            raise UnsupportedError(f"{place} shares a collection with another name")

    def current(self, value: Value) -> Value:
        """The value, unless it is borrowed from a place that has changed since."""
        for place, version in (x.owner for x in collections(value) if x.owner):
            if self.versions.get(place) is not version:
                raise UnsupportedError(f"{place} changed while another name shared it")
        return value

    # ---- Decisions and assumptions

    def branch(self, test: Term) -> bool:
        plain, negated = z3.simplify(test), False
        if z3.is_not(plain):
            plain, negated = plain.arg(0), True
        if z3.is_true(plain) or z3.is_false(plain):
            return bool(z3.is_true(plain))
        if plain.get_id() not in self._decided:
            self._unconditionally("a branch")
            if not self._replaying:
                self.untried.append([*self.taken, False])
            way = self.decisions[len(self.taken)] if self._replaying else True
            self.taken.append(way)
            self.conditions.append(test if way else Not(test))
            self._decided[plain.get_id()] = plain, way != negated
        return self._decided[plain.get_id()][1] != negated

    def assume(self, name: str, formula: Term) -> None:
        self._unconditionally("an assumption")
        if not formula.eq(TRUE):
            self._known[formula.get_id()] = formula
            self.prove_pending()  # no check may rest on what is assumed after it
            self.facts.append(Premise(name, Implies(And(*self.conditions), formula)))

    def near(self, *terms: Term) -> None:
        self.terms += [x for x in terms if not any(x.eq(y) for y in self.terms)]

    def fresh(self, name: str, sort: Term, arity: int = 0) -> Callable[..., Term]:
        if self.comprehending:
            raise UnsupportedError("the translator does not know this within a comprehension")
        return symbol(f"{name}.{next(self._count)}", arity, sort)

    def representatives(self, group: Map) -> tuple[Map, Map]:
        """Choose a first and a second member of each group, where it has them.

        `group` gives an integer's group, or None. Such choices always exist, so nothing is assumed.
        """
        one, two = self.fresh("first", INT, 1), self.fresh("second", INT, 1)

        def member(x: Term, y: Term) -> Term:
            its = group(x)
            return And(Not(its.none), eq(its.value, y))

        def first(y: Term) -> Maybe:
            return Maybe(Not(member(one(y), y)), one(y))

        def second(y: Term) -> Maybe:
            return Maybe(Or(first(y).none, Not(member(two(y), y)), eq(one(y), two(y))), two(y))

        own = group(key)
        chosen = And(
            Not(first(own.value).none), Or(eq(one(own.value), key), Not(second(own.value).none))
        )
        self.facts.append(Premise("each group's first two members", Or(own.none, chosen)))
        return first, second

    def size(self, items: Collection) -> Term:
        """len(items). If it has no positions, only whether that is 0, 1 or more is known."""
        if items.length is not None:
            return items.length
        has = items.has(key)
        if self.comprehending or has.get_id() not in self._sizes:
            size = self.fresh("size", INT)()
            one, two = (
                f(ZERO) for f in self.representatives(lambda x: Maybe(Not(items.has(x)), ZERO))
            )
            counts = eq(less(ZERO, size), Not(one.none)), eq(less(ONE, size), Not(two.none))
            self.facts.append(Premise("a size", And(Not(less(size, ZERO)), *counts)))
            self.near(one.value, two.value)
            self._sizes[has.get_id()] = has, size, one.value, two.value
        return self._sizes[has.get_id()][1]

    def counted(self, items: Collection) -> list[Term]:
        """The two members that bear witness to its size."""
        self.size(items)
        return list(self._sizes[items.has(key).get_id()][2:])

    @contextmanager
    def provided(self, guard: Term) -> Iterator[None]:
        self.guards.append(guard)
        yield
        self.guards.pop()

    # ---- Proving

    def check(self, name: str, formula: Term) -> None:
        """Note what must hold here. The checks between two assumptions are proved together."""
        formula = Implies(And(*self.guards), formula)
        if not (formula.eq(TRUE) or formula.get_id() in self._known or self._replaying):
            self._pending.append(Check(self.line, name, Implies(And(*self.conditions), formula)))
        self._known[formula.get_id()] = formula

    def prove_pending(self, *using: Using, **terms: Sequence[Term]) -> None:
        checks, self._pending = self._pending, []
        if not checks:
            return
        try:
            self._prove(checks, using, terms)
        except NotProvedError as error:
            if len(checks) == 1:
                raise self._failure(checks[0], error) from None
            for check in checks:  # one by one, to name the one at fault
                self._pending = [check]
                self.prove_pending(*using, **terms)

    def finish(self) -> bool:
        """Prove what is pending. Return whether all that the path assumes can hold together."""
        self.prove_pending()
        if self._replaying or not (self.facts or self.conditions):
            return True
        name = f"{self.routine.name}, line {self.line}: this path"
        taken = z3.Implies(And(*self.conditions), TRUE)
        try:
            self.theorems.append(
                self.prover.prove(name, taken, self.facts, keys=self.terms[:1] or [ZERO])
            )
        except NotProvedError:
            return False
        return True

    def induct(self, name: str, goal: Term, *terms: Term) -> None:
        """Prove `goal` for every d >= 0. It is not assumed."""
        self.prove_pending()
        if not self._replaying:
            check = Check(self.line, name, Implies(And(*self.conditions), goal))
            try:
                goals = {self._title([check]): check.formula}
                self._keep(*self.prover.induct(goals, self.facts, on=d, keys=terms))
            except NotProvedError as error:
                raise self._failure(check, error) from None

    def _prove(
        self, checks: list[Check], using: Sequence[Using], terms: dict[str, Sequence[Term]]
    ) -> None:
        goal = And(*(x.formula for x in checks))
        terms = {"keys": self.terms or [ZERO], **terms}
        self._keep(self.prover.derive(self._title(checks), goal, self._uses(), using, **terms))

    def _uses(self) -> list[Using]:
        return [
            [fact.at(key=x) for x in (key, *self.wide)] if len(fact.variables) > 1 else fact
            for fact in filter(self.focus, self.facts)
        ]

    def _keep(self, theorem: Theorem) -> None:
        for premise in theorem.premises - self.granted - set(self.facts):
            if not isinstance(premise, Definition):
                raise NotProvedError(f"it rests on {premise.name!r}, which is not known here")
        self.theorems.append(theorem)

    def _title(self, checks: list[Check]) -> str:
        names = "; ".join(dict.fromkeys(x.name for x in checks))
        return f"{self.routine.name}, line {checks[-1].line}: {names}"

    def _failure(self, check: Check, error: NotProvedError) -> NotProvedError:
        answer = str(error).rpartition(": ")[2]
        return self.routine.error(check.line, f"cannot show that {check.name} ({answer})")

    def refuse(self, problem: str) -> None:
        """What cannot be translated is harmless only on a path that is never taken."""
        self.guards.clear()
        self.prove_pending()
        self.focus = lambda fact: True
        try:
            self._prove(
                [Check(self.line, "it is never reached", Implies(And(*self.conditions), FALSE))],
                (),
                {},
            )
        except NotProvedError:
            raise self.routine.error(self.line, problem) from None

    @property
    def _replaying(self) -> bool:
        """An earlier path has been this way, and proved its checks."""
        return len(self.taken) < len(self.decisions)

    def _unconditionally(self, what: str) -> None:
        if self.guards:
            raise UnsupportedError(f"the translator does not know {what} within this expression")
