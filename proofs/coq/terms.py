"""Terms and formulas as plain Python objects, in the shape that they have in Coq.

Each distinct term is made once, so `is` compares terms and a formula may share its parts. The
operators are fewer than a certificate's: each takes a fixed number of arguments, `>=` and `>` are
turned round, `distinct` is spelt out, and `=` between formulas is `iff`.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from functools import reduce
from itertools import combinations
from typing import NamedTuple
from weakref import WeakValueDictionary


class Sort(StrEnum):
    """A sort, whose value is its name in Coq."""

    INT = "Z"
    REAL = "R"
    BOOL = "Prop"


class Symbol(NamedTuple):
    """A function or a constant with one fixed, arbitrary meaning."""

    name: str
    domain: tuple[Sort, ...]
    sort: Sort


CONNECTIVES = frozenset({"true", "false", "not", "and", "or", "=>", "iff"})
COMPARISONS = frozenset({"=", "<=", "<"})
LONGEST_CHAIN = 32  # more arguments than this are split in halves, so that no term is very deep


@dataclass(frozen=True, eq=False, repr=False)
class Term:
    """A term or a formula. Make one with `number`, `variable`, `apply` or `operation`.

    Attributes:
        operator: "number", "variable", "apply", "negative", or a name from SMT-LIB.
        arguments: The terms directly within this one.
        sort: The sort of its value.
        label: A number's value, a variable's name, or the symbol that is applied.
        size: How many nodes it has when written out as a tree.
        symbols: The symbols that occur in it.
        variables: The names of the variables that occur in it.
    """

    operator: str
    arguments: tuple["Term", ...]
    sort: Sort
    label: Fraction | str | Symbol | None
    size: int
    symbols: frozenset[Symbol]
    variables: frozenset[str]

    @property
    def symbol(self) -> Symbol:
        """The symbol that an application applies."""
        assert isinstance(self.label, Symbol)
        return self.label

    @property
    def value(self) -> Fraction:
        """The value of a number."""
        assert isinstance(self.label, Fraction)
        return self.label

    def with_arguments(self, arguments: Iterable["Term"]) -> "Term":
        """The same operator or symbol, applied to other arguments of the same sorts."""
        return _make(self.operator, tuple(arguments), self.sort, self.label)


_MADE: WeakValueDictionary[object, Term] = WeakValueDictionary()


def _make(
    operator: str, arguments: tuple[Term, ...], sort: Sort, label: Fraction | str | Symbol | None
) -> Term:
    key = (operator, arguments, sort, label)
    term = _MADE.get(key)
    if term is None:
        symbols = frozenset([label] if isinstance(label, Symbol) else [])
        variables = frozenset([label] if isinstance(label, str) else [])
        size = 1
        for argument in arguments:
            symbols |= argument.symbols
            variables |= argument.variables
            size += argument.size
        term = Term(operator, arguments, sort, label, size, symbols, variables)
        _MADE[key] = term
    return term


def number(value: Fraction | int, sort: Sort = Sort.INT) -> Term:
    return _make("number", (), sort, Fraction(value))


def variable(name: str, sort: Sort = Sort.INT) -> Term:
    return _make("variable", (), sort, name)


def apply(symbol: Symbol, *arguments: Term) -> Term:
    return _make("apply", arguments, symbol.sort, symbol)


def operation(operator: str, *arguments: Term) -> Term:
    """Apply an operator of SMT-LIB to any number of arguments that it may take there.

    >>> x, y = variable("x"), variable("y")
    >>> operation(">", x, y) is operation("<", y, x)
    True
    """
    match operator, arguments:
        case (("and" | "or" | "+" | "*"), [only]):
            return only
        case (("and" | "or" | "+" | "*"), _) if len(arguments) > LONGEST_CHAIN:
            middle = len(arguments) // 2
            halves = (arguments[:middle], arguments[middle:])
            return operation(operator, *(operation(operator, *half) for half in halves))
        case (("and" | "or"), [*others, last]) if len(others) > 1:
            return reduce(lambda rest, one: operation(operator, one, rest), reversed(others), last)
        case (("+" | "-" | "*"), [_, _, _, *_]):
            return reduce(lambda total, one: operation(operator, total, one), arguments)
        case "-", [only]:
            return operation("negative", only)
        case ">=", [left, right]:
            return operation("<=", right, left)
        case ">", [left, right]:
            return operation("<", right, left)
        case "=", [left, right] if left.sort is Sort.BOOL:
            return operation("iff", left, right)
        case "distinct", _:
            equations = [operation("=", *pair) for pair in combinations(arguments, 2)]
            return operation("and", *(operation("not", equation) for equation in equations))
    return _make(operator, arguments, _sort_of(operator, arguments), None)


def _sort_of(operator: str, arguments: Sequence[Term]) -> Sort:
    if operator in CONNECTIVES or operator in COMPARISONS:
        return Sort.BOOL
    if operator == "to_real":
        return Sort.REAL
    if operator == "to_int":
        return Sort.INT
    return arguments[-1].sort


def substitute(term: Term, replacements: Mapping[Term, Term]) -> Term:
    """Replace some subterms, all at once."""
    done = dict(replacements)

    def visit(node: Term) -> Term:
        if node not in done:
            done[node] = node.with_arguments(map(visit, node.arguments))
        return done[node]

    return visit(term)


def subterms(
    terms: Iterable[Term], enter: Callable[[Term], bool] = lambda term: True
) -> list[Term]:
    """The terms and all within them, each once and after its arguments.

    The arguments of a term are visited only if `enter` accepts the term.
    """
    found: dict[Term, None] = {}

    def visit(node: Term) -> None:
        if node not in found:
            if enter(node):
                for argument in node.arguments:
                    visit(argument)
            found[node] = None

    for term in terms:
        visit(term)
    return list(found)
