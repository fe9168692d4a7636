"""What each Python statement does to a path. The two kinds of loop are in `loops`."""

import ast
from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property

from proofs.prover.terms import TRUE
from proofs.source import syntax
from proofs.source.calls import Calls, PathEnds, Raises, Returns
from proofs.source.errors import BrokenContractError, UnsupportedError, no_rule_for
from proofs.source.expressions import may_have_effects
from proofs.source.spec import RECORD, Spec
from proofs.source.values import Kind, Value, mutable_collections, plain, stored, without_key


class Statements(Calls):
    @cached_property
    def spec(self) -> Spec:
        """The Spec for the contract of the function that is being proved."""
        return Spec(self.path, self.contracts[self.routine.name])

    @abstractmethod
    def loop(self, node: ast.For | ast.While) -> None: ...

    def block(self, statements: list[ast.stmt]) -> None:
        for node in statements:
            if syntax.does_nothing(node):
                continue
            self.path.line = node.lineno
            try:
                self.statement(node)
            except PathEnds:
                self.translated.add(node)
                raise
            self.translated.add(node)

    def statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Expr(ast.Yield(ast.expr() as record) as expression):
                self._yield(self.value(record))
                self.translated.add(expression)
            case ast.Expr(value):
                self.value(value)
            case ast.Assign([target], value) | ast.AnnAssign(target, _, ast.expr() as value):
                self.bind(target, self.value(value), self.assign)
            case ast.AugAssign(target, operator, value) if not may_have_effects(node):
                old = self.number(self.value(target))
                self.assign(target, self.arithmetic(old, operator, self.value(value)))
            case ast.Delete([ast.Subscript() as target]):
                self._delete(target)
            case ast.Assert(test, None):
                # `python -O` skips the test. Under a guard it has no effect, so that cannot matter.
                with self.path.provided(TRUE):
                    self.path.check("the assertion holds", self.condition(test))
            case ast.If(test, body, otherwise):
                self.block(body if self.path.branch(self.condition(test)) else otherwise)
            case ast.For(orelse=[]) | ast.While(orelse=[]):
                self.loop(node)
            case ast.Return(None):
                raise Returns(None)
            case ast.Return(ast.expr() as value):
                raise Returns(self._handed_over(self.value(value)))
            case ast.Raise(ast.expr() as error, None):
                raise Raises(self.value(error))
            case _:
                raise no_rule_for(node)

    def assign(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Subscript):
            self._assign_item(target, plain(value))
        else:
            self.path.write(self.place(target), self.path.places.current(value))

    def _assign_item(self, target: ast.Subscript, item: Value) -> None:
        items = self.collection(self.value(target.value))
        if items.kind is Kind.LIST:
            where = self.existing_key(items, target.slice)
        elif items.kind is not Kind.DICT:
            raise no_rule_for(target)
        elif self.place(target.value) in self.path.places.iterated:
            # While a loop runs over a dict, its values may change, but it may gain no key.
            where = self.existing_key(items, target.slice)
        else:
            where = self.integer(self.value(target.slice))
        changed = stored(items, where, item)
        self.change(target.value, items, changed, safe_in_a_loop=items.kind is Kind.DICT)

    def _delete(self, target: ast.Subscript) -> None:
        table = self.collection(self.value(target.value))
        if table.kind is not Kind.DICT:
            raise UnsupportedError("only an item of a dict can be deleted")
        gone = self.existing_key(table, target.slice)
        self.change(target.value, table, without_key(table, gone))
        self.translated.add(target)

    def _yield(self, record: Value) -> None:
        """The consumer is assumed to change nothing, so a yield only has to meet the contract."""
        if mutable_collections(record):
            raise UnsupportedError("a collection that can change is yielded")
        assert self.spec.yields is not None  # a generator's contract says what it yields
        self.path.places.values[RECORD] = record
        self.spec.start_checking()
        self.spec.yields()

    def _handed_over(self, result: Value) -> Value:
        """The caller takes each collection in a result to be new, so none may be shared."""
        collections = mutable_collections(self.path.places.current(result))
        owners = [items.owner.place for items in collections if items.owner]
        if len(set(owners)) < len(owners) or not self.routine.locals.issuperset(owners):
            raise UnsupportedError("a collection is handed over that another name still holds")
        return result

    def insist_on_described(self, changed: Iterable[str]) -> None:
        """Whoever assumes a contract takes each place that it leaves out to be unchanged."""
        for place in changed:
            if place not in self.spec.described:
                self.path.line = self.path.places.changed_at.get(place, self.path.line)
                raise BrokenContractError(f"{place} changes, which the contract does not allow")
