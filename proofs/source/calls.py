"""Calls of the solver's own functions and classes.

A call is never followed into the function. The caller checks the first part of the function's
contract, and then assumes the second.
"""

import ast
import inspect
from collections.abc import Iterator
from typing import NamedTuple

from proofs.model import BOOL
from proofs.source.built_ins import BuiltIns
from proofs.source.errors import (
    BrokenContractError,
    OutOfDateError,
    UnsupportedError,
    no_rule_for,
)
from proofs.source.records import ERROR_CLASS
from proofs.source.spec import ERROR, RESULT, Contract, Role, Spec
from proofs.source.values import (
    Class,
    Collection,
    Function,
    Instance,
    Kind,
    Record,
    Value,
    distinct,
    members,
    of_constant,
)


class PathEnds(Exception):
    """Unwinds the translator at the end of a path. It stands for no error in the solver."""


class Returns(PathEnds):
    """The path ends because the function returns this value."""

    def __init__(self, value: Value) -> None:
        self.value = value


class Raises(PathEnds):
    """The path ends because the function raises this error."""

    def __init__(self, error: Value) -> None:
        self.error = error


class Arguments(NamedTuple):
    positional: list[Value]
    named: dict[str, Value]

    def with_receiver(self, receiver: Instance) -> "Arguments":
        return Arguments([receiver, *self.positional], self.named)


class Calls(BuiltIns):
    def call(self, node: ast.Call) -> Value:
        built_in = self.built_in_called(node)
        if built_in is not None:
            return self.built_in_function(built_in, node)
        if isinstance(node.func, ast.Attribute):
            owner = self.value(node.func.value)
            self.translated.add(node.func)  # so that `syntax` does not count it as skipped
            if isinstance(owner, Collection):
                return self.collection_method(owner, node.func, node)
            callee = self.method(owner, node.func.attr)
        else:
            callee = self.value(node.func)

        match callee:
            case Function(name, None):
                return self._invoke(name, self._arguments(node))
            case Function(name, Instance() as receiver):
                return self._invoke(name, self._arguments(node).with_receiver(receiver))
            case Class(name) if name in self.program.records:
                return self.new_record(name, self._arguments(node))
            case Class(name):
                return self._new_instance(name, self._arguments(node))
        raise no_rule_for(node)

    def _arguments(self, node: ast.Call) -> Arguments:
        """Python evaluates the positional arguments first, wherever they stand."""
        positional = self.unpacked(node.args)
        named = {}
        for keyword in node.keywords:
            if keyword.arg is None or keyword.arg.startswith("__"):
                raise no_rule_for(node)
            named[keyword.arg] = self.value(keyword.value)
            self.translated.add(keyword)
        return Arguments(positional, named)

    def _bound_to(self, signature: inspect.Signature, arguments: Arguments) -> dict[str, Value]:
        """Each parameter's value, in the order of the parameters."""
        try:
            passed = signature.bind(*arguments.positional, **arguments.named).arguments
        except TypeError as error:
            raise BrokenContractError(f"the call does not fit its function: {error}") from None
        self.path.places.current(tuple(passed.values()))
        return {
            name: passed[name] if name in passed else of_constant(parameter.default)
            for name, parameter in signature.parameters.items()
        }

    def new_record(self, name: str, arguments: Arguments) -> Record:
        """A record holds its arguments as they are, except that InfeasibleError sorts them."""
        fields = self._bound_to(self.program.records[name].signature, arguments)
        if name == ERROR_CLASS:
            fields = {field: self._sorted(value) for field, value in fields.items()}
        return Record(name, fields)

    def _sorted(self, value: Value) -> Collection:
        """tuple(sorted(value)), which cannot raise if the value is a collection of integers."""
        return distinct(members(self.collection(value)), Kind.TUPLE)

    def _new_instance(self, name: str, arguments: Arguments) -> Instance:
        if any(place.startswith(f"{name.lower()}.") for place in self.path.places.values):
            raise UnsupportedError(f"the translator knows only one {name} at a time")
        instance = Instance(name)
        self._invoke(f"{name}.__init__", arguments.with_receiver(instance))
        return instance

    def _invoke(self, name: str, arguments: Arguments) -> Value:
        """Check what the function's contract requires, and then assume what it promises."""
        contract = self._callable_contract(name)
        if contract.is_assumed and arguments.named:
            raise UnsupportedError(f"the names of the parameters of {name} are not known")
        self.path.insist_on_no_guard("a call")
        passed = self._bound_to(contract.signature, arguments)
        spec = Spec(self.path, contract, dict(passed))

        spec.start_checking(f", as {name} requires")
        words = contract.words(spec)
        next(words)  # runs the contract as far as its `yield`

        spec.start_assuming(of_every_matrix=contract.role is Role.MATRIX)
        fails = spec.raises is not None and self.path.branch(self.path.fresh("raises", BOOL)())
        if fails:
            state_the_error(spec)
        else:
            state_the_return(spec, words)
        # The function's own proof assumed that no argument is a field that the function changes.
        # `current` refuses an argument that the call has just changed.
        self.path.places.current(tuple(passed.values()))
        if fails:
            raise Raises(spec[ERROR])
        if contract.role is Role.MATRIX:
            return self.path.places.borrowed_from_the_matrix(spec[RESULT])
        return spec[RESULT]

    def _callable_contract(self, name: str) -> Contract:
        """A function may call only those whose contracts come before its own, so none recurs."""
        order = list(self.contracts)
        if name not in order[: order.index(self.routine.name)]:
            raise OutOfDateError(f"{name} has no contract that is listed before this function's")
        if self.contracts[name].role is Role.ENTRY:
            raise UnsupportedError(f"{name} may be called only from outside the proved code")
        if name in self.program.routines and self.program.routines[name].is_generator:
            raise UnsupportedError(f"{name} is a generator, so a call does not run its body")
        return self.contracts[name]


def state_the_return(spec: Spec, words: Iterator[None]) -> None:
    """Assume or check the second part of a contract, whose first part has been read."""
    for _ in words:  # to the very end, even if the contract should pause again
        pass
    if RESULT not in spec.described:
        spec.equals(RESULT, None)


def state_the_error(spec: Spec) -> None:
    """Assume or check what a contract says of an error."""
    if spec.raises is None:
        raise BrokenContractError("an error is raised here, which the contract does not allow")
    spec.raises()
