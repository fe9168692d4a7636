"""Asks the translator about a generated program, and compares its answers with CPython's run.

The translator is given contracts that fix the arguments. A loop's invariant is a table of the
states that CPython passed through. That table may be wrong, which is fair: no invariant should lead
to a false proof.
"""

import ast
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import cache, partial
from typing import Any

import z3

from benchmarks.programs.cpython import Run, Variables, runs_of
from benchmarks.programs.grammar import Sample
from proofs.model import INT
from proofs.prover import NotProvedError, Prover
from proofs.prover.terms import ONE, ZERO, And, If, Not, Or, Term, eq
from proofs.source.loops import assigned_in, loops_in, name_of
from proofs.source.program import Module, ModuleReader, Program
from proofs.source.proof import RECORDS, read_solver
from proofs.source.shapes import ListOf, NoneOr
from proofs.source.spec import RESULT, Contract, Loop, Spec, contract
from proofs.source.values import (
    Collection,
    Instance,
    Kind,
    Map,
    Value,
    distinct,
    either,
    equal,
    of_constant,
    resized,
    same,
    sequence,
    stored,
)
from proofs.source.verification import verify

KEYS = [z3.IntVal(k) for k in range(-2, 6)]  # the members and positions that programs mostly use

Claim = Callable[[Spec], None]  # about the result


class Verdict(Enum):
    PROVED = auto()  # the translator proves the very result that CPython gave
    UNKNOWN = auto()  # the program runs well, but the translator does not prove its result
    RIGHTLY_UNKNOWN = auto()  # the program raises an error, never ends, or changes an argument
    FALSE_PROOF = auto()  # the translator proves something that a run in CPython contradicts


def judge(sample: Sample, prover: Prover) -> Verdict:
    runs = runs_of(sample)
    went_well = all(run.went_well for run in runs)

    def proves(claim: Claim) -> bool:
        return obstacle(sample.text, _contract_of_f(sample, runs[0], claim), prover) is None

    if not proves(_returns_anything):
        return Verdict.UNKNOWN if went_well else Verdict.RIGHTLY_UNKNOWN
    if not went_well:
        return Verdict.FALSE_PROOF
    # A proof of any other result would also prove that the result is not this one.
    results = {repr(run.result): run.result for run in runs}
    if any(proves(partial(_does_not_return, result)) for result in results.values()):
        return Verdict.FALSE_PROOF
    if proves(partial(_returns, runs[0].result)):
        return Verdict.PROVED
    return Verdict.UNKNOWN


def obstacle(text: str, contract_of_f: Contract, prover: Prover) -> str | None:
    """Why the module's functions are not all proved, or None if they are."""
    solver = _solver()
    program = Program(modules={RECORDS: solver.modules[RECORDS]}, records=solver.records)
    contracts = {each.name: each for each in (_minus, _copied, _box, _put, contract_of_f)}
    try:
        ModuleReader(program, Module.parse("snippet", text)).read()
        for name in program.routines:
            verify(prover, program, contracts, name)
    except NotProvedError as error:
        return str(error)
    return None


@cache
def _solver() -> Program:
    return read_solver()


# ---- CPython's values as the translator's


def symbolic(value: Any) -> Value:
    """The translator's value for a value of CPython's."""

    def has(k: Term) -> Term:
        return Or(*(eq(k, of_constant(member)) for member in value))

    match value:
        case list():
            return sequence(z3.IntVal(len(value)), _table(list(enumerate(value))))
        case set() | frozenset():
            return distinct(has, Kind(type(value).__name__))
        case dict():
            return Collection(Kind.DICT, has, _table(list(value.items())))
        case tuple():
            return tuple(symbolic(part) for part in value)
    return of_constant(value)


def _table(pairs: Sequence[tuple[int, Any]]) -> Map:
    """The value that is paired with each key. Another key gets the first value, or else 0."""

    def at(k: Term) -> Value:
        found = symbolic(pairs[0][1]) if pairs else ZERO
        for its_key, value in pairs[1:]:
            found = _either(eq(k, of_constant(its_key)), symbolic(value), found)
        return found

    return at


def _either(test: Term, first: Value, second: Value) -> Value:
    """Like `values.either`, which it extends to lists and dicts."""
    if not (isinstance(first, Collection) and isinstance(second, Collection)):
        return either(test, first, second)
    if first.kind is Kind.SET:
        return either(test, first, second)

    def at(k: Term) -> Value:
        return either(test, first.at(k), second.at(k))

    if first.length is not None:
        return sequence(If(test, first.length, second.length), at)
    return replace(first, has=lambda k: If(test, first.has(k), second.has(k)), at=at)


# ---- The contract of f


def _contract_of_f(sample: Sample, run: Run, claim: Claim) -> Contract:
    assigned = {name_of(loop): assigned_in(loop) for loop in loops_in(ast.parse(sample.text))}

    @contract("f(a, b, o, xs, s, d)")
    def f(spec: Spec) -> Iterator[None]:
        has_arguments(spec, sample.arguments)
        for loop, names in assigned.items():
            states = run.loop_heads.get(loop) or [{}]
            spec.loops[loop] = partial(_passes_through, spec, loop, states, names)
        yield
        claim(spec)

    return f


def has_arguments(spec: Spec, arguments: Variables) -> None:
    """State, in the first part of a contract, that the parameters hold these values."""
    for name, value in arguments.items():
        if isinstance(value, list | set | dict):
            spec.equals(name, symbolic(value))
        else:  # known only through an assumption, so that the translator goes both ways at an `if`
            unknown = spec.some(name, NoneOr(INT) if name == "o" else INT)
            spec.holds(f"{name} is the argument", equal(unknown, symbolic(value)))
    spec.hints.add(*KEYS)


def _passes_through(
    spec: Spec, name: str, states: list[Variables], assigned: set[str], loop: Loop
) -> Term:
    """After k rounds, each variable that the loop changes is as it was in CPython's k-th state."""
    changing = [
        variable
        for variable, first in states[0].items()
        if variable in assigned or any(state.get(variable) != first for state in states)
    ]
    if name == "while":  # the grammar's loops count with i
        rounds = spec.some("i", INT) - states[0].get("i", 0)
        spec.holds("the round is one of CPython's", And(rounds >= 0, rounds < len(states)))
    elif loop.done.length is not None:
        rounds = loop.done.length
    else:
        rounds = sum(If(loop.done.has(k), ONE, ZERO) for k in KEYS)
    for variable in changing:
        values = [(k, state.get(variable)) for k, state in enumerate(states)]
        spec.equals(variable, _table(values)(rounds))
    return len(states) - rounds


def _returns_anything(spec: Spec) -> None:
    """Allow any result and any change to a Box, so that the claim is only that `f` runs well."""
    spec.described.update([RESULT, "box.items"])


def _returns(result: object, spec: Spec) -> None:
    _returns_anything(spec)
    spec.equals(RESULT, symbolic(result))


def _does_not_return(result: object, spec: Spec) -> None:
    _returns_anything(spec)
    spec.holds("the result is another", Not(same(spec[RESULT], symbolic(result))))


# ---- The contracts of the helpers


@contract("minus(x, y=1)")
def _minus(spec: Spec) -> Iterator[None]:
    x, y = spec.some("x", INT), spec.some("y", INT)
    yield
    spec.equals(RESULT, x - y)


@contract("copied(items)")
def _copied(spec: Spec) -> Iterator[None]:
    items = spec.some("items", ListOf(INT))
    yield
    spec.equals(RESULT, items)


@contract("Box.__init__(self, items)")
def _box(spec: Spec) -> Iterator[None]:
    spec.equals("self", Instance("Box"))
    items = spec.some("items", ListOf(INT))
    yield
    spec.equals("box.items", items)


@contract("Box.put(self, x)")
def _put(spec: Spec) -> Iterator[None]:
    spec.equals("self", Instance("Box"))
    items = spec.some("box.items", ListOf(INT))
    x = spec.some("x", INT)
    yield
    spec.equals("box.items", resized(stored(items, items.length, x), items.length + 1))
