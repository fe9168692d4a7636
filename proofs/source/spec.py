"""The language of contracts and invariants.

A contract is a generator. What it says before its `yield` holds on entry, and what it says after
holds on return. The same words are assumed or checked: a function assumes the first part and checks
the second, and its callers do the reverse.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import z3

from proofs.model import BOOL, INT, n, rows
from proofs.prover.facts import Using, d, key, substitute
from proofs.prover.terms import And, Implies, Or, Term
from proofs.source.path import Path
from proofs.source.values import (
    Collection,
    Map,
    Maybe,
    UnsupportedError,
    Value,
    distinct,
    members,
    optional,
    owned,
    same,
    sequence,
)

Contract = Callable[["Spec"], Iterator[None]]
# Given the keys that a for loop has been through. Returns a while loop's variant, which falls and
# stays at or above 0, or a fixed bound on the members of a list that grows under its loop.
Invariant = Callable[[Collection], Term | None]

RESULT, ERROR, RECORD = "the result", "the error", "the record"  # places that code cannot name
# No proved code meets what these assume: two are called from outside, and two are the matrix.
ENTRIES, MATRIX = ("initial_forest", "run"), ("Costs.row", "Costs.column")
CONTRACTS: dict[str, Contract] = {}  # a function may call only those before it, so none recurs


def contract(name: str) -> Callable[[Contract], Contract]:
    def register(words: Contract) -> Contract:
        CONTRACTS[name] = words
        return words

    return register


@dataclass(frozen=True, eq=False)
class Shape:
    """A type. So is a z3 sort, and a tuple of types."""

    kind: str  # optional, or a Collection's kind
    of: Any = None  # the items' type; None for distinct integers
    length: Term | None = None  # for a sequence; INT for one of any length


class Spec:
    def __init__(self, path: Path, name: str, arguments: dict[str, Value] | None = None) -> None:
        """`arguments` are given at a call. Without them, the function itself is being proved."""
        self.path, self.name, self.arguments = path, name, arguments
        self.proving = self.assuming = arguments is None
        self.unchecked = False  # nobody proves what is being assumed, so every matrix must meet it
        self.described: set[str] = set()
        self.before: dict[str, Value] = {}  # the places as the innermost loop began
        self.loops: dict[str, Invariant] = {}  # by a for loop's target, or "while"
        self.raises: Callable[[], None] | None = None  # describes ERROR
        self.yields: Callable[[], None] | None = None  # describes RECORD
        self.subject = ""  # who must meet these words, for messages

    def __getitem__(self, place: str) -> Value:
        if self.arguments is not None and "." not in place:
            if place not in self.arguments:
                raise UnsupportedError(f"the contract speaks of {place}, which is not there")
            return self.arguments[place]
        value = self.path.read(place)
        return value if place.startswith("ghost.") else self.path.current(value)

    def holds(self, name: str, *formulas: Term) -> None:
        if self.assuming:
            if self.unchecked:
                left_out = z3.And(rows >= 0, rows <= n, z3.Not(And(*formulas)))
                if self.path.prover.decide_quickly(left_out) != "unsat":
                    raise UnsupportedError(f"its contract leaves out some matrices: '{name}'")
            self.path.assume(f"{self.name}: {name}", And(*formulas))
        else:
            self.path.check(f"{name}{self.subject}", And(*formulas))

    def equals(self, place: str, value: Value) -> None:
        self.described.add(place)
        if not self.assuming:
            if self.proving and place not in (RESULT, ERROR, RECORD):
                self.path.insist_on_owner(place)  # for it is the owner wherever this is assumed
            line = self.path.changed_at.get(place) if self.proving and "." in place else None
            last = f", last changed at line {line}," if line else ""
            self.holds(f"{place}{last} is right", same(self[place], value))
        elif self.arguments is not None and "." not in place:
            self.arguments[place] = owned(value, None, always=True)
        else:
            self.path.write(place, owned(value, None, always=True))

    def some(self, place: str, shape: Any) -> Any:
        """The place holds some value of this type."""
        value = self._fresh(shape, place) if self.assuming else _cast(self[place], shape)
        self.equals(place, value)
        return value

    def exists(
        self, name: str, claim: Callable[..., Term], tries: Callable[[], Iterable[Sequence[Term]]]
    ) -> list[Map]:
        """Some integers, which may depend on `key`, meet the claim: one of `tries`, if checking."""
        if not self.assuming:
            self.holds(name, Or(*(claim(*x) for x in tries())))
            return []
        found = [self.path.fresh("witness", INT, 1) for _ in range(claim.__code__.co_argcount)]
        self.holds(name, claim(*(x(key) for x in found)))
        return found

    def defaults(self, **wanted: Value) -> None:
        for name, value in wanted.items() if self.proving else ():
            self.path.check(
                f"the default {name} is right", same(self.path.defaults.get(name), value)
            )

    def note(self, place: str, value: Value) -> None:
        """Set a ghost place. The code cannot see one: it only carries a witness to its use."""
        self.path.places[f"ghost.{place}"] = value

    def lemma(self, name: str, formula: Term, *using: Using, **terms: Sequence[Term]) -> None:
        """Prove one thing now with extra facts and its own terms, for later checks to use."""
        self.show(name, formula, *using, **terms)
        self.path.assume(name, formula)

    def show(self, name: str, formula: Term, *using: Using, **terms: Sequence[Term]) -> None:
        self.path.prove_pending()
        self.path.check(name, formula)
        self.path.prove_pending(*using, **terms)

    def induct(self, name: str, goal: Term, at: Term, *terms: Term) -> None:
        """Prove `goal` by induction on d, and keep its instance d = `at`."""
        self.path.induct(name, goal, *terms)
        self.path.assume(name, Implies(at >= 0, substitute(goal, [d], [at])))

    def _fresh(self, shape: Any, name: str, arity: int = 0) -> Any:
        """A value of this type; with an arity, a function that gives one."""
        if isinstance(shape, z3.SortRef):
            made: Any = self.path.fresh(name, shape, arity)
            return made if arity else made()
        if isinstance(shape, tuple):
            each = [self._fresh(x, name, arity) for x in shape]
            return (lambda k: tuple(x(k) for x in each)) if arity else tuple(each)
        if shape.kind == "optional":
            none, value = (
                self._fresh(BOOL, f"{name}.none", arity),
                self._fresh(shape.of, name, arity),
            )
            return (lambda k: Maybe(none(k), value(k))) if arity else Maybe(none, value)
        if shape.of is None:
            return distinct(self._fresh(BOOL, name, 1), shape.kind)
        at = self._fresh(shape.of, name, 1)
        if shape.length is None:
            return Collection(shape.kind, self._fresh(BOOL, f"{name}.has", 1), at)
        length = self._fresh(INT, f"{name}.length") if shape.length is INT else shape.length
        return sequence(length, at, shape.kind)


def _cast(value: Value, shape: Any) -> Value:
    """The nearest value of this type. `equals` then checks that nothing was lost."""
    if isinstance(shape, Shape) and shape.kind == "optional":
        inner = _cast(optional(value).value, shape.of)
        return (
            value
            if isinstance(value, Maybe) and inner is value.value
            else Maybe(optional(value).none, inner)
        )
    value = optional(value).value
    if isinstance(shape, tuple):
        fits = isinstance(value, tuple) and len(value) == len(shape)
        return tuple(_cast(value[i] if fits else None, x) for i, x in enumerate(shape))
    if isinstance(shape, z3.SortRef):
        if isinstance(value, z3.ExprRef) and shape.kind() == value.sort_kind():
            return value
        promotes = isinstance(value, z3.ArithRef) and shape.kind() == z3.Z3_REAL_SORT
        return z3.ToReal(value) if promotes else z3.Const(f"any.{shape}", shape)
    if not isinstance(value, Collection) or (shape.length is not None and value.length is None):
        raise UnsupportedError(f"a {shape.kind} is needed here")
    if shape.of is None:
        return distinct(members(value), shape.kind)
    sample = value.at(key)
    at = value.at if _cast(sample, shape.of) is sample else lambda k: _cast(value.at(k), shape.of)
    if shape.length is None:
        return replace(value, kind=shape.kind, at=at, owner=None)
    return sequence(value.length if shape.length is INT else shape.length, at, shape.kind)
