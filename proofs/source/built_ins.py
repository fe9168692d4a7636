"""What the translator assumes of each built-in. docs/source.md has the table."""

import ast
from dataclasses import replace

from proofs.model import INT
from proofs.prover.facts import key
from proofs.prover.terms import FALSE, TRUE, ZERO, And, If, Implies, Not, Or, Term, eq, less
from proofs.source.expressions import Expressions, has_effects, unknown
from proofs.source.values import (
    Collection,
    UnsupportedError,
    Value,
    distinct,
    either,
    generalised,
    is_integer,
    members,
    owned,
    sequence,
    stored,
)


class BuiltIns(Expressions):
    def iterable(self, node: ast.expr) -> Collection:
        """What a loop sees. Lazy views are known only here, where they are used up at once."""
        match node:
            case ast.GeneratorExp(item, [loop]):
                return self.comprehension("items", item, loop)
            case ast.Call(ast.Name("range"), [*low, high], []) if self.is_builtin("range"):
                if len(low) < 2:
                    start = self.integer(self.value(low[0])) if low else ZERO
                    count = self.integer(self.value(high)) - start
                    length = If(less(count, ZERO), ZERO, count)
                    return sequence(length, (lambda k: k + start) if low else lambda k: k)
            case ast.Call(ast.Name("enumerate"), [inner], []) if self.is_builtin("enumerate"):
                items = self._positional(inner)
                return replace(items, at=lambda k: (k, items.at(k)))
            case ast.Call(
                ast.Name("zip"), [left, right], [ast.keyword("strict", ast.Constant(False))]
            ) if self.is_builtin("zip") and not has_effects(left, right):
                a, b = self._positional(left), self._positional(right)
                if b.owner is None:  # a loop watches one place for changes
                    length = If(less(b.length, a.length), b.length, a.length)
                    return replace(sequence(length, lambda k: (a.at(k), b.at(k))), owner=a.owner)
            case ast.Call(ast.Attribute(owner, "items" | "values" as view), [], []):
                table = self.collection(self.value(owner))
                if table.kind == "dict":
                    at = table.at if view == "values" else lambda k: (k, table.at(k))
                    return replace(table, kind="items", at=at)
            case _:
                items = self.collection(self.value(node))
                if items.kind == "dict":
                    return replace(items, kind="items", at=lambda k: k)
                return replace(
                    items, at=lambda k: owned(items.at(k), items.owner or ("", object()))
                )
        raise unknown(node)

    def function(self, name: str, node: ast.Call) -> Value:
        match name, node.args, node.keywords:
            case "len", [source], []:
                return self.path.size(self.collection(self.value(source)))
            case "bool", [source], []:
                return self.condition(source)
            case "abs", [source], []:
                x = self.number(self.value(source))
                return If(less(x, ZERO), -x, x)
            case "isinstance", [source, ast.Name("int")], [] if self.is_builtin("int"):
                if is_integer(self.value(source)):
                    return TRUE
            case "set", [], []:
                return distinct(lambda k: FALSE)
            case "set" | "frozenset", [source], []:
                return distinct(members(self.iterable(source)), name)
            case "list" | "tuple", [source], []:
                items = self.iterable(source)
                self.scalar(items.at(key))
                return replace(items, kind=name, owner=None)
            case "min" | "max", [left, right], []:
                a, b = self.value(left), self.value(right)
                a, b = self.present(a), self.present(b)
                return either(self.before(b, a) if name == "min" else self.before(a, b), b, a)
            case "min", [source], []:
                items = self.iterable(source)
                return self._least(items, items)
            case "min", [source], [ast.keyword("key", ast.Lambda(arguments, body))] if ast.unparse(
                arguments
            ).isidentifier():
                items = self.iterable(source)
                with self.each(items, ast.Name(ast.unparse(arguments))):
                    ranks = replace(items, at=generalised(self.value(body)))
                return self._least(items, ranks)
        raise unknown(node)

    def collection_method(
        self, target: ast.expr, items: Collection, name: str, node: ast.Call
    ) -> Value:
        check, length = self.path.check, items.length
        if node.keywords or (isinstance(target, ast.Subscript) and has_effects(*node.args)):
            raise unknown(node)
        match items.kind, name, node.args:
            case "list", "count", [item]:
                wanted = self.value(item)
                return self.occurrences(self.collection(items), wanted)
            case "dict", "get", [where]:
                k = self.integer(self.value(where))
                return either(self.collection(items).has(k), items.at(k), None)
            case "list", "append", [item] if length is not None:
                longer = stored(items, length, self.scalar(self.value(item)))
                return self.change(target, items, sequence(length + 1, longer.at))
            case "list", "pop", [] if length is not None:
                check("the list is not empty (IndexError)", less(ZERO, length))
                self.change(target, items, sequence(length - 1, items.at))
                return self.scalar(items.at(length - 1))
            case "list", "extend", [source] if length is None:
                old, new = members(items), self._members(source)
                check("no item is added twice", Not(And(old(key), new(key))))
                longer = distinct(lambda k: Or(old(k), new(k)), "list")
                return self.change(target, items, longer, safe_in_a_loop=True)
            case "set", "add" | "remove", [item]:
                x = self.integer(self.value(item))
                if name == "remove":
                    check(f"{ast.unparse(item)} is in the set (KeyError)", items.has(x))
                return self._combine(target, items, lambda k: eq(k, x), name == "add")
            case "set", "update" | "difference_update", [source]:
                return self._combine(target, items, self._members(source), name == "update")
        raise unknown(node)

    def change(
        self, target: ast.expr, old: Collection, new: Collection, safe_in_a_loop: bool = False
    ) -> None:
        """The collection that `target` names changes in place. Only its owner may do that."""
        self.collection(old)
        if isinstance(target, ast.Subscript) and not has_effects(target):
            outer = self.collection(self.value(target.value))
            return self.change(
                target.value, outer, stored(outer, self.position(outer, target.slice), new)
            )
        place = self.place(target)
        if old.owner is None or old.owner[0] != place:
            raise UnsupportedError(f"{ast.unparse(target)} is changed, but belongs to another name")
        self.path.write(place, new, safe_in_a_loop)

    def _members(self, source: ast.expr) -> Term:
        if isinstance(source, ast.GeneratorExp):  # it could read the collection as that changes
            raise unknown(source)
        return members(self.iterable(source))

    def _combine(self, target: ast.expr, items: Collection, other: Term, adding: bool) -> None:
        def has(k: Term) -> Term:
            return Or(items.has(k), other(k)) if adding else And(items.has(k), Not(other(k)))

        self.change(target, items, distinct(has))

    def _positional(self, node: ast.expr) -> Collection:
        if isinstance(node, ast.GeneratorExp) or (items := self.iterable(node)).length is None:
            raise UnsupportedError(f"the order of `{ast.unparse(node)}` is not known")
        return items

    def _least(self, items: Collection, ranks: Collection) -> Value:
        """Some item of the least rank."""
        self.path.check("min has an item to choose (ValueError)", less(ZERO, self.path.size(items)))
        k = self.path.fresh("least", INT)()
        with self.path.provided(items.has(key)):
            self.before(ranks.at(key), ranks.at(key))  # every rank can be compared
        with self.path.provided(FALSE):
            lower = self.before(ranks.at(key), ranks.at(k))
        self.path.near(k)
        self.path.assume(
            "min gives a least item", And(items.has(k), Implies(items.has(key), Not(lower)))
        )
        return self.scalar(items.at(k))
