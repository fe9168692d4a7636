"""Statements, loops and calls: the rules of Hoare logic, applied to each path of a function."""

import ast
import inspect
from collections.abc import Callable, Iterator, Mapping

import z3

from proofs.model import BOOL, INT
from proofs.prover import Prover, Theorem
from proofs.prover.facts import key
from proofs.prover.terms import FALSE, ZERO, And, Implies, Not, Or, Term, eq, within
from proofs.source.built_ins import BuiltIns
from proofs.source.expressions import has_effects, unknown
from proofs.source.path import MAX_PATHS, Path
from proofs.source.reading import Program, Routine
from proofs.source.spec import ENTRIES, ERROR, MATRIX, RECORD, RESULT, Contract, Spec
from proofs.source.values import (
    Collection,
    Function,
    Instance,
    Record,
    UnsupportedError,
    Value,
    collections,
    distinct,
    sequence,
    stored,
)

# These change what other lines mean, so they are refused even where they cannot be reached.
NEVER = (ast.Global, ast.Nonlocal, ast.Import, ast.ImportFrom, ast.ClassDef, ast.Try, ast.With)


class _Leaves(Exception):
    """The path ends: with a result, with an error, or (no place) at the end of a loop's body."""

    def __init__(self, place: str = "", value: Value = None) -> None:
        self.place, self.value = place, value


def verify(
    prover: Prover, program: Program, routine: Routine, contracts: Mapping[str, Contract]
) -> list[Theorem]:
    """The function meets its contract, raises nothing else, and ends. Or raise SourceError."""
    for node in ast.walk(routine.tree):
        if isinstance(node, NEVER):
            raise routine.error(node.lineno, str(unknown(node)))
    theorems: list[Theorem] = []
    untried: list[list[bool]] = [[]]
    can_return = False
    for _ in range(MAX_PATHS):
        path = Path(prover, routine, untried.pop())
        try:
            returns = Execution(program, path, contracts).run()
            can_return |= path.finish() and returns
        except UnsupportedError as error:
            path.refuse(str(error))
        except (AttributeError, LookupError, TypeError, ValueError, z3.Z3Exception) as error:
            path.refuse(f"its contract does not fit this code ({error})")
        theorems += path.theorems
        if not (untried := untried + path.untried):
            if not can_return:
                raise routine.error(routine.tree.lineno, "no path is seen to return")
            return theorems
    raise routine.error(routine.tree.lineno, f"it has more than {MAX_PATHS} paths")


class Execution(BuiltIns):
    def __init__(self, program: Program, path: Path, contracts: Mapping[str, Contract]) -> None:
        super().__init__(program, path)
        self.contracts, self.spec = contracts, Spec(path, path.routine.name)

    def run(self) -> bool:
        """Follow one path. Return whether it ends in a return."""
        path, spec, tree = self.path, self.spec, self.path.routine.tree
        defaults = getattr(path.routine.live, "__defaults__", None) or ()
        for argument, default in zip(tree.args.args[::-1], defaults[::-1], strict=False):
            path.defaults[argument.arg] = self.live(default)
        words = self.contracts[path.routine.name](spec)
        spec.unchecked = spec.name in ENTRIES
        next(words)
        spec.unchecked = False
        code = path.routine.code
        given = {*code.co_varnames[: code.co_argcount], *code.co_freevars}
        if given != {x for x in spec.described if "." not in x} or _is_irregular(tree.args):
            raise UnsupportedError("its parameters are not those of its contract")
        if bool(code.co_flags & inspect.CO_GENERATOR) != bool(spec.yields):
            raise UnsupportedError("it is a generator where its contract is not, or the reverse")
        for name in given - set(code.co_freevars):  # the caller owns what it passes
            path.lend(name)
        path.changed_at.clear()
        entry = dict(path.versions)
        try:
            self.block(tree.body)
            raise _Leaves(RESULT)
        except _Leaves as leaves:
            spec.assuming, spec.described, spec.subject = False, set(), ""
            if leaves.place:
                path.places[leaves.place] = leaves.value
                self._ensure(words if leaves.place == RESULT else None, spec)
                self._frame({x: y for x, y in entry.items() if "." in x}, lambda x: "." in x)
            return leaves.place == RESULT

    def _ensure(self, words: Iterator[None] | None, spec: Spec) -> None:
        """The second part of a contract; without `words`, what it says of an error."""
        if words is None:
            if spec.raises is None:
                raise UnsupportedError("an error is raised here, which the contract does not allow")
            return spec.raises()
        next(words, None)
        if RESULT not in spec.described:
            spec.equals(RESULT, None)

    def _frame(self, versions: dict[str, object], watched: Callable[[str], bool]) -> None:
        for place, version in self.path.versions.items():
            changed = version is not versions.get(place) and place not in self.spec.described
            if changed and watched(place):
                self.path.line = self.path.changed_at.get(place, self.path.line)
                raise UnsupportedError(f"{place} changes, which the contract does not allow")

    # ---- Statements

    def block(self, statements: list[ast.stmt]) -> None:
        for node in statements:
            self.path.line = node.lineno
            self.statement(node)

    def statement(self, node: ast.stmt) -> None:
        path = self.path
        match node:
            case ast.Pass() | ast.Expr(ast.Constant()) | ast.AnnAssign(ast.Name(), value=None):
                pass
            case ast.Expr(ast.Yield(ast.expr() as record)) if self.spec.yields:
                path.places[RECORD] = self._handed_over(self.value(record))
                self.spec.assuming, self.spec.subject = False, ""
                self.spec.yields()
            case ast.Expr(value):
                self.value(value)
            case ast.AnnAssign(target, _, ast.expr() as value) | ast.Assign([target], value):
                self.bind(target, self.value(value), self._assign)
            case ast.Assign(targets, value):
                shared = self.scalar(self.value(value))
                for target in targets:
                    self.bind(target, shared, self._assign)
            case ast.AugAssign(target, op, value) if not has_effects(node):
                old = self.number(self.value(target))
                self._assign(target, self.arithmetic(old, op, self.value(value)))
            case ast.Delete([ast.Subscript(target, index)]):
                table = self.collection(self.value(target))
                k = self.position(table, index)
                if table.kind != "dict":
                    raise unknown(node)
                rest = Collection("dict", lambda x: And(table.has(x), Not(eq(x, k))), table.at)
                self.change(target, table, rest)
            case ast.Assert(test) if not has_effects(test):
                path.check("the assertion holds", self.condition(test))
            case ast.If(test, body, otherwise):
                self.block(body if path.branch(self.condition(test)) else otherwise)
            case ast.For(orelse=[]) if not isinstance(node.iter, ast.GeneratorExp):
                self._for(node)
            case ast.While(orelse=[]):
                self._while(node)
            case ast.FunctionDef(name) if node in path.routine.tree.body:
                path.write(name, Function(f"{path.routine.name}.{name}"))
            case ast.Return(value):
                raise _Leaves(RESULT, self._handed_over(value and self.value(value)))
            case ast.Raise(ast.expr() as error, None):
                raise _Leaves(ERROR, self.value(error))
            case _:
                raise unknown(node)

    def _assign(self, target: ast.expr, value: Value) -> None:
        if not isinstance(target, ast.Subscript):
            return self.path.write(self.place(target), self.path.current(value))
        items, item = self.collection(self.value(target.value)), self.scalar(value)
        if items.kind not in ("list", "dict"):
            raise unknown(target)
        looping = items.kind == "dict" and self.place(target.value) in self.path.iterated
        if items.kind == "dict" and not looping:
            where = self.integer(self.value(target.slice))
        else:  # a dict may gain no key while a loop runs over it
            where = self.position(items, target.slice)
        self.change(target.value, items, stored(items, where, item), safe_in_a_loop=looping)

    def _handed_over(self, value: Value) -> Value:
        """Whoever receives a collection must be the only one to hold it."""
        held = [x for x in collections(self.path.current(value)) if x.owner]
        own = self.locals - set(self.path.routine.code.co_freevars)
        if len(set(held)) < len(held) or any(x.owner and x.owner[0] not in own for x in held):
            raise UnsupportedError("a collection is handed over that another name still holds")
        return value

    # ---- Loops: the invariant holds on entry, is assumed at any round, and holds after that round

    def _invariant(self, node: ast.For | ast.While, done: Collection, when: str) -> Term:
        name = ast.unparse(node.target) if isinstance(node, ast.For) else "while"
        if name not in self.spec.loops:
            raise UnsupportedError(f"no invariant is given for this loop ({name})")
        self.path.line = node.lineno
        self.spec.assuming, self.spec.described, self.spec.subject = not when, set(), when
        return self.spec.loops[name](done)

    def _any_round(self, node: ast.For | ast.While, done: Collection) -> Term:
        self.spec.before = dict(self.path.places)
        self._invariant(node, sequence(ZERO, lambda k: k), " as the loop begins")
        checked = self.spec.described
        for name in _assigned(node):
            self.path.places.pop(name, None)
            self.path.versions.pop(name, None)
        measure = self._invariant(node, done, "")
        self._same_places(checked)
        return measure

    def _same_places(self, described: set[str]) -> None:
        if self.spec.described != described:
            raise UnsupportedError("the invariant does not always describe the same places")

    def _round(self, node: ast.For | ast.While, head: dict[str, object], done: Collection) -> Term:
        before, described = self.spec.before, set(self.spec.described)
        self.block(node.body)
        self.spec.before = before
        measure = self._invariant(node, done, " after a round of the loop")
        self._same_places(described)
        self._frame(head, lambda place: place not in _assigned(node))
        return measure

    def _while(self, node: ast.While) -> None:
        nothing = distinct(lambda k: FALSE)
        variant = self._any_round(node, nothing)
        head = dict(self.path.versions)
        if self.path.branch(self.condition(node.test)):
            lower = self._round(node, head, nothing)
            ends = FALSE if variant is None else within(lower, variant)
            self.path.check("the loop ends", ends)
            raise _Leaves

    def _for(self, node: ast.For) -> None:
        path, items = self.path, self.iterable(node.iter)
        k, owner = path.fresh("turn", INT)(), items.owner
        ordered = items.length is not None and not _may_grow(node)
        if ordered:
            done, after = sequence(k, lambda x: x), sequence(k + 1, lambda x: x)
        else:  # any order, so the invariant must hold for each
            done = distinct(path.fresh("done", BOOL, 1))
            after = distinct(lambda x: Or(done.has(x), eq(x, k)))
        bound = self._any_round(node, done)
        changes = owner is not None and path.versions.get(owner[0]) is not owner[1]
        if changes:
            items = self._as_changed(node)
        if ordered and changes:
            raise UnsupportedError("the list changes while the loop runs over it")
        path.near(k)
        if ordered:
            path.assume("the loop is within its range", And(k >= 0, k <= items.length))
        else:
            path.assume("the loop has seen only its items", Implies(done.has(key), items.has(key)))
        if not path.branch(
            And(items.has(k), Not(done.has(k))) if ordered else path.fresh("more", BOOL)()
        ):
            if not ordered:
                path.assume("the loop has seen every item", Implies(items.has(key), done.has(key)))
            return
        if not ordered:
            path.assume("the loop takes a new item", And(items.has(k), Not(done.has(k))))
        head = dict(path.versions)
        path.iterated += [owner[0]] if owner else []
        self.bind(node.target, items.at(k), self._assign)
        still = self._round(node, head, after)
        if changes and items.kind == "list":  # with no repeats, a bound on its items ends it
            fixed = bound is not None and bound.eq(still)
            ends = Implies(self._as_changed(node).has(key), within(key, bound)) if fixed else FALSE
            path.check("the loop ends", ends)
        raise _Leaves

    def _as_changed(self, node: ast.For) -> Collection:
        """A dict whose values change under its loop, or a list with no repeats that grows."""
        match node.iter:
            case ast.Call(ast.Attribute(source, "items"), [], []) | source:
                items = self.iterable(node.iter)
        if self.place(source) in _assigned(node) or items.length is not None:
            raise UnsupportedError("what the loop runs over changes under it")
        return items

    # ---- Calls

    def call(self, node: ast.Call) -> Value:
        if isinstance(node.func, ast.Name) and self.is_builtin(node.func.id):
            return self.function(node.func.id, node)
        if isinstance(node.func, ast.Attribute):
            owner = self.value(node.func.value)
            if isinstance(owner, Collection):
                return self.collection_method(node.func.value, owner, node.func.attr, node)
            callee = self.method(owner, node.func.attr)
        else:
            callee = self.value(node.func)
        if not isinstance(callee, Function) or not all(x.arg for x in node.keywords):
            raise unknown(node)
        given = list(self.unpacked(node.args))
        named = {str(x.arg): self.value(x.value) for x in node.keywords}
        if callee.name in self.program.records:
            fields = self._arguments(self.program.records[callee.name], given, named)
            return Record(callee.name, fields)
        if inspect.isclass(self.program.names.get(callee.name)):
            instance = Instance(callee.name)
            if any(x.startswith(f"{callee.name.lower()}.") for x in self.path.places):
                raise UnsupportedError(f"the translator knows only one {callee.name} at a time")
            self.invoke(f"{callee.name}.__init__", [instance, *given], named)
            return instance
        return self.invoke(
            callee.name, [callee.receiver, *given] if callee.receiver else given, named
        )

    def invoke(self, name: str, given: list[Value], named: dict[str, Value]) -> Value:
        """Check the callee's contract on entry, and assume the rest."""
        path, order = self.path, list(self.contracts)
        if name not in order[: order.index(path.routine.name)]:
            raise UnsupportedError(f"{name} has no contract that this function may use")
        if path.guards:
            raise UnsupportedError("the translator does not know a call within this expression")
        routine = self.program.routines.get(name)
        spec = Spec(
            path, name, self._arguments(routine.live if routine else _one_argument, given, named)
        )
        spec.subject = f", as {name} requires"
        words = self.contracts[name](spec)
        next(words)
        spec.assuming, spec.described, spec.unchecked = True, set(), name in MATRIX
        fails = spec.raises is not None and path.branch(path.fresh("raises", BOOL)())
        self._ensure(None if fails else words, spec)
        path.current((*given, *named.values()))  # it did not change what it was lent
        if fails:
            raise _Leaves(ERROR, spec[ERROR])
        return spec[RESULT]

    def _arguments(
        self, live: object, given: list[Value], named: dict[str, Value]
    ) -> dict[str, Value]:
        try:
            signature = inspect.signature(live, follow_wrapped=False)  # type: ignore[arg-type]
            passed = signature.bind(*given, **named).arguments
        except TypeError as error:
            raise UnsupportedError(f"the call does not fit: {error}") from None
        return {
            name: self.path.current(passed[name]) if name in passed else self.live(x.default)
            for name, x in signature.parameters.items()
        }


def _one_argument(argument: object, /) -> None:
    """The signature of what the solver is handed: a matrix's lines, and a tie rule."""


def _may_grow(loop: ast.For) -> bool:
    return f"{ast.unparse(loop.iter)}.extend(" in ast.unparse(loop)


def _is_irregular(arguments: ast.arguments) -> bool:
    return bool(arguments.vararg or arguments.kwarg or arguments.kwonlyargs)


def _assigned(loop: ast.stmt) -> set[str]:
    names = (x for x in ast.walk(loop) if isinstance(x, ast.Name))
    return {x.id for x in names if not isinstance(x.ctx, ast.Load)}
