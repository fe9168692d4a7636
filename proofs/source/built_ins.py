"""What the translator assumes of Python's built-in functions, and of its collections' methods.

There is a rule only for what the solver uses. docs/source.md lists the same rules.
"""

import ast
from collections.abc import Callable
from dataclasses import replace

from proofs.model import INT
from proofs.prover.facts import key
from proofs.prover.terms import FALSE, ZERO, And, If, Implies, Not, Or, Term, eq, less
from proofs.source import counting
from proofs.source.errors import UnsupportedError, no_rule_for, quoted
from proofs.source.expressions import Expressions, may_have_effects
from proofs.source.values import (
    Collection,
    Kind,
    Map,
    Value,
    as_function_of_key,
    distinct,
    either,
    members,
    nothing,
    plain,
    read_item,
    resized,
    sequence,
    stored,
)


class BuiltIns(Expressions):
    # ---- What a loop can iterate over

    def iterable(self, node: ast.expr) -> Collection:
        """The items that a loop over this expression meets.

        Lazy objects, such as `range(n)` or a generator, are known only here, where they are used up
        at once. A view has the owner of the collection that it looks into.
        """
        items = self._iterable(node)
        self.translated.add(node)
        return items

    def _iterable(self, node: ast.expr) -> Collection:
        match self.built_in_called(node), node:
            case None, ast.GeneratorExp(item, [clause]):
                return self.comprehension(Kind.ITERABLE, item, clause)
            case "range", ast.Call(_, [stop], []):
                count = self.integer(self.value(stop))
                return sequence(self.length_from(count), lambda k: k)
            case "range", ast.Call(_, [start, stop], []):
                first = self.integer(self.value(start))
                count = self.integer(self.value(stop)) - first
                return sequence(self.length_from(count), lambda k: k + first)
            case "enumerate", ast.Call(_, [source], []):
                items = self._in_order(source)
                return replace(items, at=lambda k: (k, read_item(items, k)))
            case "zip", ast.Call(_, [left, right], [option]) if (
                ast.unparse(option) == "strict=False"
            ):
                self.translated.update(ast.walk(option))
                return self._zipped(left, right)
            case None, ast.Call(ast.Attribute(owner, "items" | "values") as method, [], []):
                self.translated.add(method)
                return self._view(self.collection(self.value(owner)), method.attr)
        items = self.collection(self.value(node))
        if items.kind is Kind.DICT:
            return replace(items, kind=Kind.ITERABLE, at=lambda k: k)
        return items

    def _in_order(self, node: ast.expr) -> Collection:
        """The items of an argument of `enumerate` or `zip`, whose positions must be known."""
        if isinstance(node, ast.GeneratorExp):  # it would be evaluated late, as the loop goes
            raise no_rule_for(node)
        items = self.iterable(node)
        if items.length is None:
            raise UnsupportedError(f"the order of {quoted(node)} is not known")
        return items

    def _zipped(self, left: ast.expr, right: ast.expr) -> Collection:
        if may_have_effects(left, right):
            raise UnsupportedError("the translator does not know a call within zip")
        first, second = self._in_order(left), self._in_order(right)
        if second.owner is not None:  # a loop watches only one place for changes
            raise UnsupportedError("the second argument of zip must be a new list")
        length = If(less(second.length, first.length), second.length, first.length)
        pairs = sequence(length, lambda k: (read_item(first, k), read_item(second, k)))
        return replace(pairs, owner=first.owner)

    def _view(self, table: Collection, name: str) -> Collection:
        if table.kind is not Kind.DICT:
            raise UnsupportedError(f"only a dict has {name}")
        if name == "values":
            return replace(table, kind=Kind.ITERABLE)
        return replace(table, kind=Kind.ITERABLE, at=lambda k: (k, read_item(table, k)))

    # ---- Functions

    def built_in_function(self, name: str, node: ast.Call) -> Value:
        match name, node.args, node.keywords:
            case "len", [source], []:
                return counting.size(self.path, self.collection(self.value(source)))
            case "set", [], []:
                return distinct(nothing)
            case "frozenset", [source], []:
                return distinct(members(self.iterable(source)), Kind.FROZENSET)
            case "list" | "tuple", [source], []:
                items = self.iterable(source)
                return Collection(Kind(name), items.has, self.copied_items(items), items.length)
            case "min" | "max", [left, right], []:
                return self._extreme_of_two(name, self.value(left), self.value(right))
            case "min", [source], []:
                items = self.iterable(source)
                return self._least(items, rank=self.copied_items(items))
            case "min", [source], [ast.keyword("key", ast.Lambda() as rank) as keyword]:
                items = self.iterable(source)
                self.translated.add(keyword)
                return self._least(items, self._ranks(items, rank))
        raise no_rule_for(node)

    def _extreme_of_two(self, name: str, first: Value, second: Value) -> Value:
        """The `min` or `max` of two values. If they are equal, Python gives the first."""
        first, second = self.present(first), self.present(second)
        second_wins = self.is_less(second, first) if name == "min" else self.is_less(first, second)
        return either(second_wins, second, first)

    def _ranks(self, items: Collection, rank: ast.Lambda) -> Map:
        """What a lambda of one parameter gives for the item under each key."""
        if len(rank.args.args) != 1:
            raise no_rule_for(rank)
        (parameter,) = rank.args.args
        with self.for_each_item(items, ast.Name(parameter.arg)):
            ranks = as_function_of_key(self.value(rank.body))
        self.translated.update([rank, rank.args, parameter])
        return ranks

    def _least(self, items: Collection, rank: Map) -> Value:
        """Any item of the least rank, since the order that would decide a tie is unknown."""
        path = self.path
        path.check("min has an item to choose (ValueError)", less(ZERO, counting.size(path, items)))
        least = path.fresh("least", INT)()
        with path.provided(items.has(key)):
            self.is_less(rank(key), rank(key))  # checks that every rank can be compared
        with path.provided(FALSE):  # so that those checks are not made a second time
            is_lower = self.is_less(rank(key), rank(least))
        path.hints.add(least)
        none_lower = Implies(items.has(key), Not(is_lower))
        path.assume("min gives a least item", And(items.has(least), none_lower))
        return plain(read_item(items, least))

    # ---- Methods

    def collection_method(self, items: Collection, method: ast.Attribute, node: ast.Call) -> Value:
        """The call `node` of a method of `items`, which is the value of `method.value`."""
        target = method.value
        # `change` evaluates an item's index again, so the arguments must leave it as it was.
        if node.keywords or (isinstance(target, ast.Subscript) and may_have_effects(*node.args)):
            raise no_rule_for(node)
        match items.kind, method.attr, node.args:
            case Kind.LIST, "count", [item]:
                wanted = self.value(item)
                return self.occurrences(self.collection(items), wanted)
            case Kind.DICT, "get", [its_key]:
                k = self.integer(self.value(its_key))
                return either(self.collection(items).has(k), read_item(items, k), None)
            case Kind.LIST, "append", [item] if items.length is not None:
                longer = stored(items, items.length, plain(self.value(item)))
                self.change(target, items, resized(longer, items.length + 1))
            case Kind.LIST, "pop", [] if items.length is not None:
                self.path.check("the list is not empty (IndexError)", less(ZERO, items.length))
                self.change(target, items, resized(items, items.length - 1))
                return plain(read_item(items, items.length - 1))
            case Kind.LIST, "extend", [source] if items.length is None:
                old, new = members(items), self._members_of(source)
                self.path.check("no item is added twice", Not(And(old(key), new(key))))
                extended = distinct(_union(old, new), Kind.LIST)
                self.change(target, items, extended, safe_in_a_loop=True)
            case Kind.SET, "add", [item]:
                added = self.integer(self.value(item))
                self.change(target, items, distinct(_union(items.has, lambda k: eq(k, added))))
            case Kind.SET, "remove", [item]:
                gone = self.integer(self.value(item))
                self.path.check(f"{ast.unparse(item)} is in the set (KeyError)", items.has(gone))
                self.change(target, items, distinct(_without(items.has, lambda k: eq(k, gone))))
            case Kind.SET, "update", [source]:
                self.change(target, items, distinct(_union(items.has, self._members_of(source))))
            case Kind.SET, "difference_update", [source]:
                self.change(target, items, distinct(_without(items.has, self._members_of(source))))
            case _:
                raise no_rule_for(node)
        return None

    def _members_of(self, source: ast.expr) -> Map:
        if isinstance(source, ast.GeneratorExp):  # it could read the collection as that changes
            raise no_rule_for(source)
        return members(self.iterable(source))

    def change(
        self, target: ast.expr, old: Collection, new: Collection, *, safe_in_a_loop: bool = False
    ) -> None:
        """The collection that `target` names changes in place. Only its owner may do that."""
        self.collection(old)  # refuses a collection that has changed since it was read
        if isinstance(target, ast.Subscript) and not may_have_effects(target):
            outer = self.collection(self.value(target.value))
            where = self.existing_key(outer, target.slice)
            self.change(target.value, outer, stored(outer, where, new))
            return
        place = self.place(target)
        if old.owner is None or old.owner.place != place:
            raise UnsupportedError(f"{quoted(target)} is changed, but belongs to another name")
        self.path.write(place, new, safe_in_a_loop=safe_in_a_loop)


def _union(first: Map, second: Map) -> Callable[[Term], Term]:
    return lambda k: Or(first(k), second(k))


def _without(first: Map, second: Map) -> Callable[[Term], Term]:
    return lambda k: And(first(k), Not(second(k)))
