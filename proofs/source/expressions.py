"""What each Python expression means. Whatever could raise an error leaves a check on the path."""

import ast
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import z3

from proofs.prover.facts import key
from proofs.prover.terms import FALSE, ONE, TRUE, ZERO, And, If, Not, Or, Term, eq, less
from proofs.source.path import Path
from proofs.source.reading import Program, builtin
from proofs.source.values import (
    Collection,
    Function,
    Instance,
    Maybe,
    Record,
    UnsupportedError,
    Value,
    either,
    equal,
    generalised,
    is_integer,
    mapped,
    members,
    optional,
    owned,
    sequence,
)


def unknown(node: ast.AST) -> UnsupportedError:
    return UnsupportedError(f"the translator does not know `{ast.unparse(node).splitlines()[0]}`")


def has_effects(*nodes: ast.AST) -> bool:
    return any(isinstance(x, ast.Call | ast.NamedExpr) for node in nodes for x in ast.walk(node))


class Expressions:
    def __init__(self, program: Program, path: Path) -> None:
        self.program, self.path, code = program, path, path.routine.code
        # Python decides when it compiles which names are local, even by code that never runs.
        self.locals = {*code.co_varnames, *code.co_cellvars, *code.co_freevars}
        self.bound: dict[str, Value] = {}  # by a comprehension or a lambda

    def call(self, node: ast.Call) -> Value:
        raise NotImplementedError

    def iterable(self, node: ast.expr) -> Collection:
        raise NotImplementedError

    def value(self, node: ast.expr) -> Value:
        path = self.path
        match node:
            case ast.Constant(constant):
                return self.live(constant)
            case ast.Name(name):
                return self._name(name)
            case ast.Attribute(owner, name):
                if (method := self.method(self.value(owner), name)) is not None:
                    return method
                return path.current(path.read(self.place(node)))
            case ast.Tuple(items):
                return tuple(self.unpacked(items))
            case ast.List(items):
                return self._list(items)
            case ast.Dict([], []):
                return Collection("dict", lambda k: FALSE, lambda k: None)
            case ast.Subscript(ast.Dict(keys, values), index) if not has_effects(node):
                pairs = [
                    (x and self.value(x), self.value(y)) for x, y in zip(keys, values, strict=True)
                ]
                if all(isinstance(x, str) for x, _ in pairs) and self.value(index) in dict(pairs):
                    return dict(pairs)[self.value(index)]
            case ast.Subscript(owner, index):
                return self._item(self.present(self.value(owner)), index)
            case ast.ListComp(item, [loop]):
                return self.comprehension("list", item, loop)
            case ast.DictComp(where, item, [loop]):
                return self.comprehension("dict", item, loop, where)
            case ast.NamedExpr(ast.Name(name), value):
                path.write(name, self.value(value))
                return path.read(name)
            case ast.IfExp(test, yes, no):
                holds = self.condition(test)
                if not path.guards:
                    return self.value(yes if path.branch(holds) else no)
                with path.provided(holds):
                    first = self.scalar(self.value(yes))
                with path.provided(Not(holds)):
                    return either(holds, first, self.scalar(self.value(no)))
            case ast.BoolOp(op, operands):
                return self._connective(op, operands, self._boolean)
            case ast.UnaryOp(ast.Not(), operand):
                return Not(self.condition(operand))
            case ast.UnaryOp(ast.USub(), operand):
                return -self.number(self.value(operand))
            case ast.BinOp(left, op, right):
                return self.arithmetic(self.value(left), op, self.value(right))
            case ast.Compare(left, [op], [right]):
                return self._compare(self.value(left), op, self.value(right))
            case ast.Compare(left, ops, rest) if not has_effects(node):
                links = zip([left, *rest], ops, rest, strict=False)
                return self.value(
                    ast.BoolOp(ast.And(), [ast.Compare(x, [y], [z]) for x, y, z in links])
                )
            case ast.Call():
                return self.call(node)
        raise unknown(node)

    def live(self, value: Any) -> Value:
        """A constant, a default argument or a module's global, as the running code sees it."""
        if value is None or type(value) is str:
            return value
        if type(value) in (bool, int):
            return z3.BoolVal(value) if type(value) is bool else z3.IntVal(value)
        if type(value) is tuple:
            return tuple(map(self.live, value))
        for name, ours in (self.program.names | self.program.records).items():
            if value is ours:
                return Function(name)
        raise UnsupportedError(f"the translator does not know {value!r}")

    def is_builtin(self, name: str) -> bool:
        shadows = (self.bound, self.locals, vars(self.path.routine.module))
        return not any(name in x for x in shadows) and builtin(name)

    def method(self, owner: Value, name: str) -> Function | None:
        if isinstance(owner, Instance):
            full = f"{owner.kind}.{name}"
            if full in ("Costs.row", "Costs.column"):
                return Function(full)
            if full in self.program.routines:
                return Function(full, owner)
        return None

    def place(self, node: ast.expr) -> str:
        match node:
            case ast.Name(name) if name in self.locals and name not in self.bound:
                return name
            case ast.Attribute(owner, name) if not has_effects(owner) and name[:2] != "__":
                instance = self.value(owner)
                if isinstance(instance, Instance) and self.method(instance, name) is None:
                    return f"{instance.kind.lower()}.{name}"
        raise unknown(node)

    def condition(self, node: ast.expr) -> Term:
        if isinstance(node, ast.BoolOp):
            return self._connective(node.op, node.values, self.condition)
        value = self.value(node)
        if isinstance(value, Collection):
            return less(ZERO, self.path.size(value))
        if isinstance(value, z3.ExprRef):
            return value if z3.is_bool(value) else value != 0
        if value is None or isinstance(value, str | Instance):
            return TRUE if value else FALSE
        raise UnsupportedError(f"the translator does not know if `{ast.unparse(node)}` is true")

    def present(self, value: Value) -> Value:
        if value is None or isinstance(value, Maybe):
            self.path.check("a value is not None (TypeError)", Not(optional(value).none))
        return optional(value).value

    def number(self, value: Value) -> Term:
        value = self.present(value)
        if not isinstance(value, z3.ExprRef):
            raise UnsupportedError("a number is needed here")
        return If(value, ONE, ZERO) if z3.is_bool(value) else value

    def integer(self, value: Value) -> Term:
        if not is_integer(value := self.present(value)):
            raise UnsupportedError("an integer is needed here")
        return value

    def collection(self, value: Value) -> Collection:
        if not isinstance(value, Collection):
            raise UnsupportedError("a list, set or dict is needed here")
        items: Collection = self.path.current(value)
        return items

    def position(self, items: Collection, index: ast.expr) -> Term:
        """A key that the list or dict has. Only a literal index may count from the end."""
        where = self.integer(self.value(index))
        if self.collection(items).kind == "dict":
            self.path.check(f"the key {ast.unparse(index)} is there (KeyError)", items.has(where))
            return where
        if items.length is None:
            raise UnsupportedError("the positions of these items are not known")
        match index:
            case ast.UnaryOp(ast.USub(), ast.Constant(int(back))) if back > 0:
                where = items.length - back
        self.path.check(
            f"the index {ast.unparse(index)} is in range (IndexError)", items.has(where)
        )
        return where

    def unpacked(self, nodes: list[ast.expr]) -> Iterator[Value]:
        for node in nodes:
            if isinstance(node, ast.Starred):
                yield from self.fields(self.value(node.value))
            else:
                yield self.value(node)

    def fields(self, value: Value) -> tuple[Value, ...]:
        value = self.present(value)
        if isinstance(value, Record) and issubclass(self.program.records[value.kind], tuple):
            return tuple(value.fields[x] for x in self.program.records[value.kind]._fields)
        if not isinstance(value, tuple):
            raise UnsupportedError("a tuple is needed here")
        return value

    def bind(self, target: ast.expr, value: Value, assign: Callable[[Any, Value], None]) -> None:
        if not isinstance(target, ast.Tuple):
            return assign(target, value)
        if len(values := self.fields(value)) != len(target.elts):
            raise UnsupportedError(f"{len(values)} values are unpacked into {len(target.elts)}")
        for part, item in zip(target.elts, values, strict=True):
            self.bind(part, item, assign)

    @contextmanager
    def each(self, items: Collection, target: ast.expr) -> Iterator[None]:
        """Evaluate, with no effect, for every item at once: the one under the variable `key`."""

        def name(part: ast.expr, value: Value) -> None:
            if not isinstance(part, ast.Name):
                raise unknown(part)
            self.bound[part.id] = value

        if self.path.comprehending:
            raise UnsupportedError("the translator does not know nested comprehensions")
        with self.path.provided(items.has(key)):
            self.path.comprehending = True
            self.bind(target, items.at(key), name)
            yield
            self.path.comprehending, self.bound = False, {}

    def comprehension(
        self, kind: str, item: ast.expr, loop: ast.comprehension, where: ast.expr | None = None
    ) -> Collection:
        if loop.is_async:
            raise UnsupportedError("the translator does not know `async for`")
        items = self.iterable(loop.iter)
        with self.each(items, loop.target):
            kept = self._connective(ast.And(), loop.ifs, self.condition)
            with self.path.provided(kept):
                if where and not self.integer(self.value(where)).eq(key):
                    raise UnsupportedError(
                        "a dict's keys must be the members or positions run over"
                    )
                at = generalised(self.value(item))
        has = generalised(And(items.has(key), kept))
        return Collection(kind, has, at, None if loop.ifs or where else items.length)

    def arithmetic(self, left: Value, op: ast.operator, right: Value) -> Value:
        if isinstance(op, ast.Mult) and isinstance(left, Collection):
            if self.collection(left).kind != "list" or left.length is not ONE:
                raise UnsupportedError("only a list of one item can be repeated")
            times, only = self.integer(right), self.scalar(left.at(ZERO))
            return sequence(If(less(times, ZERO), ZERO, times), lambda k: only)
        x, y = self.number(left), self.number(right)
        match op:
            case ast.Add():
                return x + y
            case ast.Sub():
                return x - y
            case ast.Mult():
                return self.integer(x) * self.integer(y)
            case ast.FloorDiv() | ast.Mod():  # z3 agrees with Python if the divisor is positive
                self.path.check("the divisor is positive", less(ZERO, self.integer(y)))
                return self.integer(x) % y if isinstance(op, ast.Mod) else self.integer(x) / y
        raise UnsupportedError(f"the translator does not know the operator {type(op).__name__}")

    def scalar(self, value: Value) -> Value:
        """An item to put in a collection. One that could itself be changed would be shared."""
        if isinstance(value, tuple):
            return tuple(map(self.scalar, value))
        if isinstance(optional(value).value, Collection):
            raise UnsupportedError("one collection would be an item of another")
        return mapped(value, lambda term: term)

    def before(self, a: Value, b: Value) -> Term:
        """Python's `a < b`, for numbers and for tuples of them."""
        a, b = self.present(a), self.present(b)
        if not (isinstance(a, tuple) and isinstance(b, tuple) and len(a) == len(b)):
            return less(self.number(a), self.number(b))
        result = FALSE
        for x, y in zip(map(self.number, a[::-1]), map(self.number, b[::-1]), strict=True):
            result = Or(less(x, y), And(eq(x, y), result))
        return result

    def occurrences(self, items: Collection, item: Value) -> Term:
        matching = generalised(And(items.has(key), equal(items.at(key), item)))
        return self.path.size(Collection("items", matching, items.at))

    def _name(self, name: str) -> Value:
        if name.startswith("__"):
            raise UnsupportedError(f"within a class, Python would read {name} as another name")
        if name in self.bound:
            return self.bound[name]
        if name in self.locals:
            return self.path.current(self.path.read(name))
        if name not in vars(self.path.routine.module):
            raise UnsupportedError(f"the translator does not know the name {name}")
        return self.live(vars(self.path.routine.module)[name])

    def _list(self, nodes: list[ast.expr]) -> Collection:
        match nodes:
            case []:
                return sequence(ZERO, lambda k: k)
            case [ast.Starred(), *_]:
                pass
            case [node]:
                only = self.scalar(self.value(node))
                return sequence(ONE, lambda k: only)
            case [node, ast.Starred(others)]:
                head, tail = self.scalar(self.value(node)), self.iterable(others)
                if tail.length is not None and self.scalar(tail.at(key)) is not None:
                    return sequence(
                        tail.length + 1, lambda k: either(eq(k, ZERO), head, tail.at(k - 1))
                    )
        raise unknown(ast.List(nodes))

    def _item(self, owner: Value, index: ast.expr) -> Value:
        if isinstance(owner, tuple):
            match index:
                case ast.Constant(int(k)) if k < len(owner):
                    return owner[k]
            raise UnsupportedError(f"the tuple may have no item {ast.unparse(index)}")
        items = self.collection(owner)
        if not isinstance(index, ast.Slice):
            return owned(items.at(self.position(items, index)), items.owner or ("", object()))
        if items.length is None or index.step or has_effects(index):
            raise unknown(index)
        low = self.integer(self.value(index.lower)) if index.lower else ZERO
        high = self.integer(self.value(index.upper)) if index.upper else items.length
        self.path.check("the slice is in range", And(low >= 0, low <= high, high <= items.length))
        self.scalar(items.at(key))
        return sequence(high - low, lambda k: items.at(k + low), items.kind)

    def _boolean(self, node: ast.expr) -> Term:
        if not isinstance(value := self.value(node), z3.BoolRef):
            raise UnsupportedError(f"`{ast.unparse(node)}` must be True or False here")
        return value

    def _connective(
        self, op: ast.boolop, operands: list[ast.expr], truth: Callable[[ast.expr], Term]
    ) -> Term:
        if len(operands) < 2:
            return truth(operands[0]) if operands else TRUE
        first, conjunction = truth(operands[0]), isinstance(op, ast.And)
        goes_on = first if conjunction else Not(first)
        if has_effects(*operands[1:]) and not self.path.guards:
            if self.path.branch(goes_on):
                return self._connective(op, operands[1:], truth)
            return FALSE if conjunction else TRUE
        if goes_on.eq(FALSE):
            return first
        with self.path.provided(goes_on):
            return (And if conjunction else Or)(first, self._connective(op, operands[1:], truth))

    def _compare(self, a: Value, op: ast.cmpop, b: Value) -> Term:
        match op:
            case ast.Is() | ast.IsNot() if b is None:
                holds = optional(a).none
            case ast.Eq() | ast.NotEq():
                holds = equal(a, b)
            case ast.Lt() | ast.GtE():
                holds = self.before(a, b)
            case ast.Gt() | ast.LtE():
                holds = self.before(b, a)
            case ast.In() | ast.NotIn() if isinstance(b, tuple):
                holds = Or(*(equal(a, x) for x in b))
            case ast.In() | ast.NotIn() if self.collection(b).length is None:
                holds = members(b)(self.integer(a))
            case ast.In() | ast.NotIn():
                holds = less(ZERO, self.occurrences(b, a))
            case _:
                raise UnsupportedError("the translator knows `is` only before None")
        negated = isinstance(op, ast.IsNot | ast.NotEq | ast.GtE | ast.LtE | ast.NotIn)
        return Not(holds) if negated else holds
