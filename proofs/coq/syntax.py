"""How names, comments and terms are written in Coq.

Every generated file opens `Z_scope`, so only the arithmetic of real numbers is marked with a scope.
Text that comes from a user reaches a file only through `identifier` or `comment`.
"""

import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from proofs.coq.terms import Sort, Symbol, Term, subterms

PAGE_WIDTH = 100
LONGEST_NAME = 80
LARGEST_PLAIN_TERM = 1000  # in nodes; a larger term names its repeated parts with `let`
SMALLEST_SHARED_TERM = 8

_KEYWORDS = """
    as at by cofix else end exists exists2 fix for forall fun if IF in let match mod return then
    using where with Axiom CoFixpoint Definition Fixpoint Hypothesis Parameter Prop SProp Set
    Theorem Type Variable"""
# What a claim's file mentions, besides the names that it takes from symbols, facts and statements.
_NAMES_IN_USE = """
    Z R O S nat True False IZR Ropp eq_refl ite floor quotient remainder by_recursion iff_of_eq
    run model Build_run Build_model s fuel model_holds"""
RESERVED = frozenset(_KEYWORDS.split() + _NAMES_IN_USE.split())

_SIGNS_IN_WORDS = {">=": "ge", "<=": "le", "!=": "ne", ">": "gt", "<": "lt", "=": "eq", "*": "star"}


def identifier(text: str) -> str:
    """Turn any text into a Coq name, keeping what can be kept of it.

    >>> identifier("it takes n(n-1)/2 pivots"), identifier("x > 0"), identifier("(12) for all")
    ('it_takes_n_n_1_2_pivots', 'x_gt_0', 'the_12_for_all')
    """
    text = unicodedata.normalize("NFKD", text).replace("'s ", "s ")
    for sign, word in _SIGNS_IN_WORDS.items():
        text = text.replace(sign, f" {word} ")
    name = "_".join(re.findall("[A-Za-z0-9]+", text))[:LONGEST_NAME]
    return name if name[:1].isalpha() else f"the_{name}"


class Names:
    """Hands out Coq names that differ from one another, and from the `taken` ones.

    >>> names = Names()
    >>> names.new("x > 0"), names.new("x>0"), names.new("forall")
    ('x_gt_0', 'x_gt_0_2', 'forall_2')
    """

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self.taken = {*RESERVED, *taken}

    def new(self, text: str) -> str:
        stem = identifier(text)
        name = stem
        copies = 1
        while name in self.taken:
            copies += 1
            name = f"{stem}_{copies}"
        self.taken.add(name)
        return name


def comment(text: str) -> str:
    """Put any text in a comment. Coq reads brackets and strings even there, so those are broken.

    >>> print(comment('a "name" *) Axiom bad : False. (*'))
    (* a ''name'' * ) Axiom bad : False. ( * *)
    """
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    text = text.replace('"', "''").replace("(*", "( *").replace("*)", "* )")
    return wrap(f"(* {text} *)", hanging="   ")


def wrap(text: str, margin: str = "", hanging: str = "  ") -> str:
    """Break one long line at its spaces."""
    return textwrap.fill(
        text,
        PAGE_WIDTH,
        initial_indent=margin,
        subsequent_indent=margin + hanging,
        break_long_words=False,
        break_on_hyphens=False,
    )


def type_of(symbol: Symbol) -> str:
    """The symbol's type, such as `Z -> Z -> R`."""
    return " -> ".join([*symbol.domain, symbol.sort])


def any_value(symbol: Symbol) -> str:
    """Some value of the symbol's type, for a symbol whose meaning does not matter."""
    value = {Sort.INT: "0", Sort.REAL: "0%R", Sort.BOOL: "True"}[symbol.sort]
    ignored = " ".join(f"(_ : {sort})" for sort in symbol.domain)
    return f"(fun {ignored} => {value})" if ignored else value


def call(function: str, *arguments: str) -> str:
    """An application, in brackets if it has arguments."""
    return f"({function} {' '.join(arguments)})" if arguments else function


def for_all(variables: Iterable[str], formula: str) -> str:
    """Close a formula over some integer variables, if there are any."""
    bound = " ".join(variables)
    return f"forall {bound} : Z, {formula}" if bound else formula


class _Infix(NamedTuple):
    """A notation, with Coq's levels for it and for its two sides. A lower level binds tighter."""

    sign: str
    level: int
    left: int
    right: int


ATOM = 0
ARGUMENT = 9
APPLICATION = 10
NEGATIVE = 35
COMPARISON = 70
NOT = 75
CONCLUSION = 99
ANY_LEVEL = 200

_INFIX = {
    "*": _Infix("*", 40, 40, 39),
    "/": _Infix("/", 40, 40, 39),
    "div": _Infix("/", 40, 40, 39),
    "mod": _Infix("mod", 40, 39, 39),
    "+": _Infix("+", 50, 50, 49),
    "-": _Infix("-", 50, 50, 49),
    "=": _Infix("=", COMPARISON, 69, 69),
    "<=": _Infix("<=", COMPARISON, 69, 69),
    "<": _Infix("<", COMPARISON, 69, 69),
    "and": _Infix("/\\", 80, 79, 80),
    "or": _Infix("\\/", 85, 79, 85),
    "iff": _Infix("<->", 95, 79, 79),
    "=>": _Infix("->", CONCLUSION, 94, CONCLUSION),
}
_FUNCTIONS = {
    "true": "True",
    "false": "False",
    "ite": "ite",
    "to_real": "IZR",
    "to_int": "floor",
    "div": "quotient",
    "mod": "remainder",
}
_ARITHMETIC = frozenset({"number", "negative", "*", "/", "div", "mod", "+", "-", "=", "<=", "<"})


def divides_plainly(term: Term) -> bool:
    """Whether a `div` or `mod` is by a positive number, where Coq's agrees with SMT-LIB's."""
    divisor = term.arguments[1]
    return divisor.operator == "number" and divisor.value > 0


class Printer:
    """Writes terms, given what to write for each symbol.

    >>> from proofs.coq.terms import apply, number, operation, variable
    >>> u = Symbol("u", (Sort.INT,), Sort.REAL)
    >>> next_u = apply(u, operation("+", variable("t"), number(1)))
    >>> Printer({u: "u s"}).text(operation(">", next_u, number(0, Sort.REAL)))
    '(0 < u s (t + 1)%Z)%R'
    """

    def __init__(self, symbols: Mapping[Symbol, str]) -> None:
        self._symbols = symbols
        self._shared: dict[Term, str] = {}

    def formula(self, term: Term, level: int = ANY_LEVEL) -> str:
        """The term, with its repeated parts named if it is large."""
        if term.size <= LARGEST_PLAIN_TERM:
            return self.text(term, level)
        printer = Printer(self._symbols)
        text = " ".join([*printer.share([term]), printer.text(term)])
        return text if level == ANY_LEVEL else f"({text})"

    def share(self, terms: Iterable[Term]) -> list[str]:
        """Return a `let` for each part that these terms repeat, and use its name from here on."""
        uses = Counter(terms)
        parts = subterms(list(uses))
        uses.update(argument for part in parts for argument in part.arguments)
        bindings = []
        for part in parts:
            if uses[part] > 1 and part.size >= SMALLEST_SHARED_TERM:
                name = f"e'{len(self._shared)}"  # no name from `identifier` has a prime
                bindings.append(f"let {name} := {self.text(part)} in")
                self._shared[part] = name
        return bindings

    def text(self, term: Term, level: int = ANY_LEVEL, scope: Sort = Sort.INT) -> str:
        """The term, for a place that takes notations up to `level` and reads them in `scope`."""
        if term in self._shared:
            return self._shared[term]
        if term.operator in _ARITHMETIC:
            needed = term.arguments[0].sort if term.arguments else term.sort
            if needed is not scope:
                text, own_level = self._bare(term, needed)
                return f"{text}%{needed}" if own_level == ATOM else f"({text})%{needed}"
        text, own_level = self._bare(term, scope)
        return text if own_level <= level else f"({text})"

    def _bare(self, term: Term, scope: Sort) -> tuple[str, int]:
        """The term with no brackets round it, and its level."""
        match term.operator:
            case "number":
                return _number(term)
            case "variable":
                return str(term.label), ATOM
            case "apply":
                return self._application(self._symbols[term.symbol], term, scope)
            case "negative":
                # Coq would read `- 1` as one number, which is not the same real term.
                return self._application("Z.opp" if scope is Sort.INT else "Ropp", term, scope)
            case "not":
                return f"~ {self.text(term.arguments[0], APPLICATION, scope)}", NOT
            case "div" | "mod" if not divides_plainly(term):
                return self._application(_FUNCTIONS[term.operator], term, scope)
            case operator if operator in _INFIX:
                infix = _INFIX[operator]
                left = self.text(term.arguments[0], infix.left, scope)
                right = self.text(term.arguments[1], infix.right, scope)
                return f"{left} {infix.sign} {right}", infix.level
        return self._application(_FUNCTIONS[term.operator], term, scope)

    def _application(self, function: str, term: Term, scope: Sort) -> tuple[str, int]:
        arguments = [self.text(argument, ARGUMENT, scope) for argument in term.arguments]
        text = " ".join([function, *arguments])
        return text, APPLICATION if " " in text else ATOM


def _number(term: Term) -> tuple[str, int]:
    value = term.value
    if value.denominator != 1:
        return f"{value.numerator} / {value.denominator}", _INFIX["/"].level
    return str(value), NEGATIVE if value < 0 else ATOM
