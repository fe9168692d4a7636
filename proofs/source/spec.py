"""The language of contracts and loop invariants.

A contract is a generator function. What it says before its `yield` holds on entry, and what it says
afterwards holds on return. The same words are either assumed or checked. When a function is proved,
it assumes the first part and checks the second; its callers check the first and assume the second.

    @contract("Forest.is_isolated(self, column)")
    def is_isolated(spec):
        column = spec.some("column", INT)
        spec.holds("the column exists", within(column, n))
        yield
        spec.equals(RESULT, ...)

The header must be the function's own, with the same order of parameters and the same defaults. A
field that the second part does not describe may not change, and the result is None unless it is
described. A function raises nothing and yields nothing unless its contract says so.
"""

import ast
import inspect
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

import z3

from proofs.model import INT, n
from proofs.model import rows as m
from proofs.prover import Using
from proofs.prover.facts import d, key, substitute
from proofs.prover.terms import And, Implies, Or, Term
from proofs.source import counting, shapes
from proofs.source.errors import OutOfDateError
from proofs.source.paths import ExecutionPath, Hints, Topic
from proofs.source.places import is_field
from proofs.source.program import signature_of
from proofs.source.values import Collection, Function, Map, Value, owned, same

# What a function hands out. These are places that the code cannot name.
RESULT = "the result"
ERROR = "the error"
RECORD = "the record"  # the value that a generator has just yielded


class Role(Enum):
    INTERNAL = auto()  # proved, and its callers are proved to meet its first part
    ENTRY = auto()  # proved, and called only by code that is not
    MATRIX = auto()  # assumed: it gives a line of the matrix
    TIE_RULE = auto()  # assumed: the caller's choice among a row's cheapest columns


# The generator function in which a contract is written.
Words = Callable[["Spec"], Iterator[None]]


@dataclass(frozen=True, eq=False)
class Contract:
    name: str  # of the function, such as Forest.pivot
    signature: inspect.Signature
    words: Words
    role: Role = Role.INTERNAL

    @property
    def is_assumed(self) -> bool:
        return self.role in (Role.MATRIX, Role.TIE_RULE)


def contract(header: str, role: Role = Role.INTERNAL) -> Callable[[Words], Contract]:
    """Make the decorated generator the contract of the function that has this header."""
    name, _, parameters = header.partition("(")
    lambda_ = ast.parse(f"lambda {parameters.removesuffix(')')}: None", mode="eval").body
    assert isinstance(lambda_, ast.Lambda)

    def default(node: ast.expr) -> object:
        return Function(node.id) if isinstance(node, ast.Name) else ast.literal_eval(node)

    signature = signature_of(lambda_.args, default)
    return lambda words: Contract(name, signature, words, role)


class Moment(Enum):
    """When a loop's invariant is stated. It is assumed at ANY_ROUND, and checked at the others."""

    ENTRY = " as the loop begins"
    ANY_ROUND = ""
    AFTER_A_ROUND = " after a round of the loop"


class Loop(NamedTuple):
    """What an invariant is told."""

    moment: Moment
    done: Collection  # the keys or positions that a `for` loop has been through
    before: dict[str, Value]  # the places as they were when the loop began


# An invariant may return a measure, which shows that the loop ends. For a `while` loop, that is an
# integer that falls in each round and stays at or above 0. For a loop over a growing list, it is a
# fixed number that the list's items stay below.
Invariant = Callable[[Loop], Term | None]


class Spec:
    """The argument of a contract: its methods assume or check each statement, on one path."""

    def __init__(
        self, path: ExecutionPath, contract: Contract, arguments: dict[str, Value] | None = None
    ) -> None:
        """`arguments` are those of a call. Without them, the function itself is being proved."""
        self.path = path
        self.contract = contract
        self.proving = arguments is None
        self.loops: dict[str, Invariant] = {}  # by the target of a `for` loop, or "while"
        self.raises: Callable[[], None] | None = None  # describes ERROR
        self.yields: Callable[[], None] | None = None  # describes RECORD
        self._arguments = arguments
        self.start_checking()

    # ---- For the translator

    def start_assuming(self, *, of_every_matrix: bool = False) -> None:
        """Assume what the contract says next.

        `of_every_matrix` is for statements that no caller or callee proves. Each formula given to
        `holds` must then be true of every matrix, so that it cannot narrow the theorem.
        """
        self.start_checking()
        self.assuming = True
        self._of_every_matrix = of_every_matrix

    def start_checking(self, occasion: str = "") -> None:
        """Check what the contract says next. `occasion` ends the name of each check."""
        self.assuming = False
        self.described: set[str] = set()
        self._occasion = occasion
        self._of_every_matrix = False

    # ---- Statements

    def __getitem__(self, place: str) -> Value:
        """What a place holds now."""
        values = self._values_for(place)
        if place not in values:
            raise OutOfDateError(f"it speaks of {place}, which the code does not define here")
        return self.path.places.current(values[place])

    def holds(self, name: str, *formulas: Term, topic: Topic = None) -> None:
        """The formulas hold. Hints can select them by `topic`, which by default is the contract."""
        formula = And(*formulas)
        if not self.assuming:
            self.path.check(f"{name}{self._occasion}", formula)
            return
        if self._of_every_matrix:
            left_out = z3.And(m >= 0, m <= n, z3.Not(formula))
            if self.path.prover.decide_quickly(left_out) != "unsat":
                raise OutOfDateError(f"it leaves out some matrices: '{name}'")
        self.path.assume(f"{self.contract.name}: {name}", formula, topic or self.contract)

    def equals(self, place: str, value: Value) -> None:
        """The place holds this value."""
        self.described.add(place)
        if self.assuming:
            self._set(place, owned(value, None, take_over=True))
            return
        actual = self[place]
        name = place
        if self.proving and place not in (RESULT, ERROR, RECORD):
            # Wherever these words are assumed, the place is taken to own its collections.
            self.path.places.insist_on_owner(place)
            if is_field(place) and place in self.path.places.changed_at:
                name = f"{place}, last changed at line {self.path.places.changed_at[place]},"
        self.holds(f"{name} is right", same(actual, value))

    def some(self, place: str, shape: shapes.Shape) -> Any:
        """The place holds some value of this shape, which is returned."""
        if self.assuming:
            value = shapes.any_value(self.path, shape, place)
        else:
            value = shapes.cast(self[place], shape)
        self.equals(place, value)
        return value

    def typed(self, name: str, value: Value, shape: shapes.Shape) -> Any:
        """Check that a value has this shape, and return it in that shape."""
        assert not self.assuming
        cast = shapes.cast(value, shape)
        self.holds(f"{name} has the right type", same(value, cast))
        return cast

    def exists(
        self, name: str, claim: Callable[..., Term], tries: Callable[[], Iterable[Sequence[Term]]]
    ) -> list[Map]:
        """Some integers, which may depend on `key`, meet the claim.

        When this is checked, one of `tries` must meet it, and nothing is returned. When it is
        assumed, those integers are returned, as functions of `key`.
        """
        if not self.assuming:
            self.holds(name, Or(*(claim(*witnesses) for witnesses in tries())))
            return []
        found = [self.path.fresh("witness", INT, 1) for _ in inspect.signature(claim).parameters]
        self.holds(name, claim(*(witness(key) for witness in found)))
        return found

    def may_change(self, *places: str) -> None:
        """These fields may hold anything on return.

        A proved caller would take them as unchanged, so only an entry point may say this.
        """
        assert self.contract.role is Role.ENTRY
        self.described.update(places)

    def size(self, items: Collection) -> Term:
        return counting.size(self.path, items)

    def _values_for(self, place: str) -> dict[str, Value]:
        """Where a place is kept. At a call, the callee's variables are apart from the caller's."""
        if self._arguments is None or is_field(place):
            return self.path.places.values
        return self._arguments

    def _set(self, place: str, value: Value) -> None:
        if self._arguments is None or is_field(place):
            self.path.write(place, value)
        else:
            self._arguments[place] = value

    # ---- Help for the proof. None of this changes what the contract says.

    @property
    def hints(self) -> Hints:
        return self.path.hints

    def note(self, name: str, value: Value) -> None:
        """Keep a witness for the caller's contract, which reads it with `noted`."""
        self.path.witnesses[name] = value

    def noted(self, name: str) -> Value:
        if name not in self.path.witnesses:
            raise OutOfDateError(f"it needs the {name} from a call that the code does not make")
        return self.path.witnesses[name]

    def show(self, name: str, formula: Term, *using: Using, **terms: Sequence[Term]) -> None:
        """Prove one thing now, with extra facts and with terms of its own."""
        self.path.prove_pending()
        self.path.check(name, formula)
        self.path.prove_pending(*using, **terms)

    def lemma(
        self, name: str, formula: Term, *using: Using, topic: Topic = None, **terms: Sequence[Term]
    ) -> None:
        """As `show`, and keep the formula for later checks."""
        self.show(name, formula, *using, **terms)
        self.path.assume(name, formula, topic)

    def induct(self, name: str, goal: Term, *, at: Term, keys: Sequence[Term]) -> None:
        """Prove `goal` by induction on d, and keep its instance d = `at` for later checks."""
        self.path.induct(name, goal, *keys)
        self.path.assume(name, Implies(at >= 0, substitute(goal, [d], [at])))
