"""What each Python expression means.

An expression gives a value from `values`. Whatever could raise an error leaves a check on the path
that it does not. The translator is one object, built up by five classes that each add a part of the
language: `Expressions` here, then `BuiltIns`, `Calls`, `Statements` and `Loops`.
"""

import ast
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

import z3

from proofs import model
from proofs.prover.facts import key
from proofs.prover.terms import FALSE, ONE, TRUE, ZERO, And, If, Not, Or, Term, eq, less
from proofs.source import counting
from proofs.source.errors import UnsupportedError, no_rule_for, quoted
from proofs.source.paths import ExecutionPath
from proofs.source.program import Program, Routine
from proofs.source.spec import Contract
from proofs.source.values import (
    Collection,
    Function,
    Instance,
    Kind,
    Map,
    Maybe,
    Record,
    Value,
    as_function_of_key,
    distinct,
    either,
    equal,
    is_integer,
    members,
    nothing,
    of_constant,
    optional,
    plain,
    read_item,
    sequence,
)

SMALL_COUNT = 1000  # a count that `range` and `[item] * count` are trusted to take at any size

Assign = Callable[[ast.expr, Value], None]


def may_have_effects(*nodes: ast.AST) -> bool:
    """Whether the nodes hold a call or a `:=`, either of which could change a place."""
    parts = (part for node in nodes for part in ast.walk(node))
    return any(isinstance(part, ast.Call | ast.NamedExpr) for part in parts)


def _refuse_a_mangled_name(name: str) -> None:
    if name.startswith("__"):
        raise UnsupportedError(f"within a class, Python would read {name} as another name")


class Expressions(ABC):
    def __init__(
        self,
        program: Program,
        contracts: Mapping[str, Contract],
        routine: Routine,
        path: ExecutionPath,
    ) -> None:
        self.program = program
        self.contracts = contracts
        self.routine = routine
        self.path = path
        self.translated: set[ast.AST] = set()  # for `syntax`, which checks that none is skipped
        self._bound: dict[str, Value] = {}  # the variables of a comprehension or a lambda

    @abstractmethod
    def call(self, node: ast.Call) -> Value: ...

    @abstractmethod
    def iterable(self, node: ast.expr) -> Collection: ...

    def value(self, node: ast.expr) -> Value:
        result = self._value(node)
        self.translated.add(node)
        return result

    def _value(self, node: ast.expr) -> Value:
        match node:
            case ast.Constant(constant):
                return of_constant(constant)
            case ast.Name(name):
                return self._name(name)
            case ast.NamedExpr(target, value):
                place = self.place(target)
                self.path.write(place, self.path.places.current(self.value(value)))
                return self.path.places.read(place)
            case ast.Attribute(owner, name):
                method = self.method(self.value(owner), name)
                return method or self.path.places.read(self.place(node))
            case ast.Subscript(owner, index):
                return self._subscript(self.present(self.value(owner)), index)
            case ast.Tuple(parts):
                return tuple(self.unpacked(parts))
            case ast.List():
                return self._list(node)
            case ast.Dict([], []):
                return Collection(Kind.DICT, nothing, lambda k: None)
            case ast.ListComp(item, [clause]):
                return self.comprehension(Kind.LIST, item, clause)
            case ast.DictComp(its_key, item, [clause]):
                return self.comprehension(Kind.DICT, item, clause, its_key)
            case ast.IfExp():
                return self._conditional(node)
            case ast.BoolOp(operator, operands):
                return self._connective(operator, operands, self._boolean)
            case ast.UnaryOp(ast.Not(), operand):
                return Not(self.condition(operand))
            case ast.UnaryOp(ast.USub(), operand):
                return -self.number(self.value(operand))
            case ast.BinOp(left, operator, right):
                return self.arithmetic(self.value(left), operator, self.value(right))
            case ast.Compare(left, operators, operands):
                return self._comparisons(self.value(left), operators, operands)
            case ast.Call():
                return self.call(node)
        raise no_rule_for(node)

    # ---- Names and places

    def _name(self, name: str) -> Value:
        _refuse_a_mangled_name(name)
        if name in self._bound:
            return self.path.places.current(self._bound[name])
        if name in self.routine.locals:
            return self.path.places.read(name)
        if name in self.routine.module.globals:
            return of_constant(self.routine.module.globals[name])
        raise UnsupportedError(f"the translator does not know the name {name}")

    def built_in_called(self, node: ast.expr) -> str | None:
        """The name that this expression calls, if that name can only mean one of Python's own."""
        if not (isinstance(node, ast.Call) and isinstance(node.func, ast.Name)):
            return None
        name = node.func.id
        if (
            name in self._bound
            or name in self.routine.locals
            or name in self.routine.module.globals
        ):
            return None
        self.translated.add(node.func)
        return name

    def method(self, owner: Value, name: str) -> Function | None:
        """The bound method `owner.name`, if there is one."""
        if not isinstance(owner, Instance) or name.startswith("__"):
            return None
        contract = self.contracts.get(f"{owner.class_name}.{name}")
        if contract is None:
            return None
        # The header of an assumed contract, such as Costs.row(i), has no `self`.
        return Function(contract.name, None if contract.is_assumed else owner)

    def place(self, node: ast.expr) -> str:
        """The local variable or the field that this expression names."""
        match node:
            case ast.Name(name) if name in self.routine.locals and name not in self._bound:
                place = name
            case ast.Attribute(owner, name) if not may_have_effects(owner):
                instance = self.value(owner)
                if not isinstance(instance, Instance) or self.method(instance, name):
                    raise no_rule_for(node)
                place = f"{instance.class_name.lower()}.{name}"
            case _:
                raise no_rule_for(node)
        _refuse_a_mangled_name(name)
        self.translated.add(node)
        return place

    # ---- A value where one type is needed

    def present(self, value: Value) -> Value:
        """Check that the value is not None, and return it without its Maybe."""
        if value is None or isinstance(value, Maybe):
            self.path.check("a value is not None (TypeError)", Not(optional(value).none))
        return optional(value).value

    def number(self, value: Value) -> Term:
        value = self.present(value)
        if isinstance(value, z3.BoolRef):
            return If(value, ONE, ZERO)
        if not isinstance(value, z3.ArithRef):
            raise UnsupportedError("a number is needed here")
        return value

    def integer(self, value: Value) -> Term:
        value = self.present(value)
        if not is_integer(value):
            raise UnsupportedError("an integer is needed here")
        return value

    def collection(self, value: Value) -> Collection:
        """The value, which must be a collection whose owner has not changed since it was read."""
        if not isinstance(value, Collection):
            raise UnsupportedError("a list, set or dict is needed here")
        self.path.places.current(value)
        return value

    # ---- Tuples

    def fields(self, value: Value) -> tuple[Value, ...]:
        """The parts of a tuple, or of a named tuple."""
        value = self.present(value)
        if isinstance(value, Record) and self.program.records[value.class_name].is_tuple:
            return tuple(value.fields.values())
        if not isinstance(value, tuple):
            raise UnsupportedError("a tuple is needed here")
        return value

    def unpacked(self, nodes: list[ast.expr]) -> list[Value]:
        """The values of a tuple's parts or a call's arguments, where `*` unpacks a tuple."""
        values: list[Value] = []
        for node in nodes:
            if isinstance(node, ast.Starred):
                values += self.fields(self.value(node.value))
                self.translated.add(node)
            else:
                values.append(self.value(node))
        return values

    def bind(self, target: ast.expr, value: Value, assign: Assign) -> None:
        """Unpack a value into a target such as `a, (b, c)`, from left to right."""
        if isinstance(target, ast.Tuple):
            parts = self.fields(value)
            if len(parts) != len(target.elts):
                raise UnsupportedError(f"{len(parts)} values are unpacked into {len(target.elts)}")
            for part_of_target, part in zip(target.elts, parts, strict=True):
                self.bind(part_of_target, part, assign)
        else:
            assign(target, value)
        self.translated.add(target)

    # ---- Items

    def _subscript(self, owner: Value, index: ast.expr) -> Value:
        if isinstance(owner, tuple):
            match index:
                case ast.Constant(int(position)) if position < len(owner):
                    self.translated.add(index)
                    return owner[position]
            raise UnsupportedError(
                f"this tuple's index must be a literal from 0 to {len(owner) - 1}"
            )
        items = self.collection(owner)
        if isinstance(index, ast.Slice):
            return self._slice(items, index)
        return read_item(items, self.existing_key(items, index))

    def existing_key(self, items: Collection, index: ast.expr) -> Term:
        """A key that the list or dict is checked to have. Only a literal may count from the end."""
        where = self.integer(self.value(index))
        self.collection(items)  # refuses a collection that evaluating the index has changed
        if items.kind is Kind.DICT:
            self.path.check(f"the key {ast.unparse(index)} is there (KeyError)", items.has(where))
            return where
        if items.length is None:
            raise UnsupportedError("the positions of these items are not known")
        match index:
            case ast.UnaryOp(ast.USub(), ast.Constant(int(back))) if back > 0:
                where = items.length - back
        in_range = f"the index {ast.unparse(index)} is in range (IndexError)"
        self.path.check(in_range, items.has(where))
        return where

    def _slice(self, items: Collection, bounds: ast.Slice) -> Collection:
        if items.length is None or bounds.step or may_have_effects(bounds):
            raise no_rule_for(bounds)
        low = self.integer(self.value(bounds.lower)) if bounds.lower else ZERO
        high = self.integer(self.value(bounds.upper)) if bounds.upper else items.length
        self.path.check("the slice is in range", And(low >= 0, low <= high, high <= items.length))
        self.translated.add(bounds)
        copied = self.copied_items(items)
        return sequence(high - low, lambda k: copied(k + low), items.kind)

    def copied_items(self, items: Collection) -> Map:
        """The items for a new collection. They must be plain, or both would hold the same set."""
        plain(read_item(items, key))
        return partial(read_item, items)

    def _list(self, node: ast.List) -> Collection:
        """A list of the form [], [item] or [item, *others]."""
        match node.elts:
            case []:
                return sequence(ZERO, lambda k: k)
            case [item]:
                only = plain(self.value(item))
                return sequence(ONE, lambda k: only)
            case [item, ast.Starred(others) as starred]:
                head = plain(self.value(item))
                tail = self.iterable(others)
                if tail.length is not None:
                    self.translated.add(starred)
                    copied = self.copied_items(tail)
                    return sequence(
                        tail.length + 1, lambda k: either(eq(k, ZERO), head, copied(k - 1))
                    )
        raise no_rule_for(node)

    # ---- Comprehensions

    @contextmanager
    def for_each_item(self, items: Collection, target: ast.expr) -> Iterator[None]:
        """Translate for every item at once: the target is the item under the variable `key`."""

        def assign(part: ast.expr, value: Value) -> None:
            if not isinstance(part, ast.Name):
                raise no_rule_for(part)
            self._bound[part.id] = value

        if self.path.in_comprehension:
            raise UnsupportedError("the translator does not know nested comprehensions")
        with self.path.provided(items.has(key)):
            self.path.in_comprehension = True
            self.bind(target, read_item(items, key), assign)
            yield
            self.path.in_comprehension = False
            self._bound = {}

    def comprehension(
        self, kind: Kind, item: ast.expr, clause: ast.comprehension, its_key: ast.expr | None = None
    ) -> Collection:
        """The result has the keys of its source. With an `if`, its positions are unknown."""
        if clause.is_async:
            raise UnsupportedError("the translator does not know `async for`")
        items = self.iterable(clause.iter)
        with self.for_each_item(items, clause.target):
            kept = self._connective(ast.And(), clause.ifs, self.condition)
            with self.path.provided(kept):
                if its_key and not self.integer(self.value(its_key)).eq(key):
                    raise UnsupportedError(
                        "a dict's keys must be the members or positions run over"
                    )
                at = self._new_items(kind, item)
        self.translated.add(clause)
        has = as_function_of_key(And(items.has(key), kept))
        keeps_positions = not clause.ifs and kind is not Kind.DICT
        return Collection(kind, has, at, items.length if keeps_positions else None)

    def _new_items(self, kind: Kind, item: ast.expr) -> Map:
        """Items must be plain, but for `[set() for ...]`, where each set is certainly a new one."""
        value = self.value(item)
        if kind is Kind.LIST and self.built_in_called(item) == "set":
            return lambda k: distinct(nothing)
        return as_function_of_key(value)

    # ---- Arithmetic

    def arithmetic(self, left: Value, operator: ast.operator, right: Value) -> Value:
        """Costs are only added and subtracted, so they may be any real numbers."""
        if isinstance(operator, ast.Mult) and isinstance(left, Collection):
            return self._repeated(self.collection(left), self.integer(right))
        x, y = self.number(left), self.number(right)
        match operator:
            case ast.Add():
                return x + y
            case ast.Sub():
                return x - y
            case ast.Mult():
                return self.integer(x) * self.integer(y)
            case ast.FloorDiv() | ast.Mod():
                # z3 rounds as Python does only if the divisor is positive.
                self.path.check("the divisor is positive", less(ZERO, self.integer(y)))
                return self.integer(x) % y if isinstance(operator, ast.Mod) else self.integer(x) / y
        raise UnsupportedError(
            f"the translator does not know the operator {type(operator).__name__}"
        )

    def _repeated(self, items: Collection, times: Term) -> Collection:
        if items.kind is not Kind.LIST or items.length is not ONE:
            raise UnsupportedError("only a list of one item can be repeated")
        only = plain(read_item(items, ZERO))
        return sequence(self.length_from(times), lambda k: only)

    def length_from(self, count: Term) -> Term:
        """The length of `range(count)` or `[item] * count`.

        CPython refuses a vast count, even a negative one. So a count must be small, or else no more
        than the number of nodes, for each of which the solver holds some data anyway.
        """
        is_small_enough = Or(count <= SMALL_COUNT, count <= model.rows + model.n)
        self.path.check(
            "the count is at most the number of nodes (OverflowError)",
            And(count >= -SMALL_COUNT, is_small_enough),
        )
        return If(less(count, ZERO), ZERO, count)

    # ---- Conditions

    def condition(self, node: ast.expr) -> Term:
        """Whether Python takes this expression as true."""
        if isinstance(node, ast.BoolOp):
            holds = self._connective(node.op, node.values, self.condition)
            self.translated.add(node)
            return holds
        value = self.value(node)
        if isinstance(value, z3.BoolRef):
            return value
        if isinstance(value, z3.ArithRef):
            return value != 0
        if isinstance(value, Collection):
            return less(ZERO, counting.size(self.path, self.collection(value)))
        raise UnsupportedError(f"the translator does not know whether {quoted(node)} is true")

    def _boolean(self, node: ast.expr) -> Term:
        """An operand of an `and` or `or` that is used as a value, not as a condition.

        Python's result is then one of the operands, so each must be True or False.
        """
        value = self.value(node)
        if not isinstance(value, z3.BoolRef):
            raise UnsupportedError(f"{quoted(node)} must be True or False here")
        return value

    def _conditional(self, node: ast.IfExp) -> Value:
        holds = self.condition(node.test)
        if not self.path.guards:
            return self.value(node.body if self.path.branch(holds) else node.orelse)
        # Under a guard the path cannot fork, so both sides are translated, each under its own.
        with self.path.provided(holds):
            if_true = plain(self.value(node.body))
        with self.path.provided(Not(holds)):
            if_false = plain(self.value(node.orelse))
        return either(holds, if_true, if_false)

    def _connective(
        self, operator: ast.boolop, operands: Sequence[ast.expr], truth: Callable[[ast.expr], Term]
    ) -> Term:
        """`and` or `or`. Python evaluates an operand only if those before it settle nothing."""
        if not operands:
            return TRUE
        first, rest = truth(operands[0]), operands[1:]
        if not rest:
            return first
        is_and = isinstance(operator, ast.And)
        goes_on = first if is_and else Not(first)
        if may_have_effects(*rest) and not self.path.guards:
            if self.path.branch(goes_on):
                return self._connective(operator, rest, truth)
            return FALSE if is_and else TRUE
        if goes_on.eq(FALSE):
            return first
        with self.path.provided(goes_on):
            others = self._connective(operator, rest, truth)
        return And(first, others) if is_and else Or(first, others)

    def _comparisons(
        self, left: Value, operators: Sequence[ast.cmpop], operands: Sequence[ast.expr]
    ) -> Term:
        """A chain such as a == b > c, which stops at its first comparison that fails."""
        right = self.value(operands[0])
        holds = self._comparison(left, operators[0], right)
        if len(operators) == 1:
            return holds
        with self.path.provided(holds):
            return And(holds, self._comparisons(right, operators[1:], operands[1:]))

    def _comparison(self, left: Value, operator: ast.cmpop, right: Value) -> Term:
        match operator:
            case ast.Is() if right is None:
                return optional(left).none
            case ast.IsNot() if right is None:
                return Not(optional(left).none)
            case ast.Eq():
                return equal(left, right)
            case ast.NotEq():
                return Not(equal(left, right))
            case ast.Lt():
                return self.is_less(left, right)
            case ast.GtE():
                return Not(self.is_less(left, right))
            case ast.Gt():
                return self.is_less(right, left)
            case ast.LtE():
                return Not(self.is_less(right, left))
            case ast.In():
                return self._contains(right, left)
            case ast.NotIn():
                return Not(self._contains(right, left))
        raise UnsupportedError("the translator knows `is` only before None")

    def is_less(self, left: Value, right: Value) -> Term:
        """Python's `left < right`, for numbers and for tuples of numbers."""
        left, right = self.present(left), self.present(right)
        if not (isinstance(left, tuple) and isinstance(right, tuple) and len(left) == len(right)):
            return less(self.number(left), self.number(right))
        result = FALSE
        for left_part, right_part in zip(reversed(left), reversed(right), strict=True):
            x, y = self.number(left_part), self.number(right_part)
            result = Or(less(x, y), And(eq(x, y), result))
        return result

    def _contains(self, container: Value, item: Value) -> Term:
        if isinstance(container, tuple):
            return Or(*(equal(item, part) for part in container))
        items = self.collection(container)
        if items.length is None:
            return members(items)(self.integer(item))
        return less(ZERO, self.occurrences(items, item))

    def occurrences(self, items: Collection, item: Value) -> Term:
        matches = as_function_of_key(And(items.has(key), equal(read_item(items, key), item)))
        return counting.size(self.path, distinct(matches))
