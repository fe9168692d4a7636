"""What a proof may rest on: formulas over a few universal variables, and their instances.

A fact holds for all integer values of the variables below. Each variable has a kind. A kind does
not limit the variable's values: it only guides the choice of terms at which a fact is taken.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import z3

from proofs.prover.terms import Term

# A time counts pivots. A depth is one in the forest, or any other count. A key is an index into a
# Python collection, in the proofs about the solver's source.
t, d, r, r2, b, b2, key, key2 = z3.Ints("t d r r2 b b2 key key2")
KINDS = {"times": (t,), "depths": (d,), "rows": (r, r2), "columns": (b, b2), "keys": (key, key2)}
VARIABLES = [variable for variables in KINDS.values() for variable in variables]

_ZERO = z3.IntVal(0)
# z3 stores each distinct term once, so a term's address, `ast.value`, identifies it quickly.
_VARIABLE_ADDRESSES = {variable.ast.value for variable in VARIABLES}


class NotProvedError(Exception):
    """A step did not get the answer it needed, so nothing can be built on it."""


@dataclass(frozen=True, eq=False)
class Fact:
    """A named formula. A proof may use one only if it is a Premise or a Theorem.

    >>> fact = Fact("a bound", z3.Int("n") >= r + t)
    >>> fact.variables, sorted(fact.symbols)
    ([('times', t), ('rows', r)], ['n', 'r', 't'])
    """

    name: str
    formula: Term = field(repr=False)  # z3 can take minutes to print one

    @cached_property
    def variables(self) -> list[tuple[str, Term]]:
        """A pair (kind, variable) for each variable that the formula mentions."""
        return [
            (kind, variable)
            for kind, variables in KINDS.items()
            for variable in variables
            if mentions(self.formula, variable)
        ]

    @cached_property
    def symbols(self) -> frozenset[str]:
        """The names of the functions, constants and variables in the formula."""
        return frozenset(call.decl().name() for call in applications(self.formula))

    def at(self, **terms: Term) -> "Use":
        """Use this fact with some variables set, such as `fact.at(r=r + 1)`."""
        return Use(self, terms)


@dataclass(frozen=True, eq=False)
class Premise(Fact):
    """A hypothesis or a definition. It stays on record in every theorem that uses it."""


@dataclass(frozen=True, eq=False)
class Definition(Premise):
    """`f(variables) == body`, in the form that well_founded.py accepts. Calling it applies f."""

    @cached_property
    def symbol(self) -> str:
        """The name of the function that is defined."""
        return str(self.formula.arg(0).decl().name())

    def __call__(self, *arguments: Term) -> Term:
        return self.formula.arg(0).decl()(*arguments)


@dataclass(frozen=True)
class Use:
    """A fact, with a term for some of its variables, by name. `Fact.at` makes one."""

    fact: Fact
    terms: Mapping[str, Term]


Using = Fact | Use | Iterable["Using"]  # facts may be grouped in lists


def substitute(term: Term, old: list[Term], new: Iterable[Term]) -> Term:
    """Replace each old term with its new one, all at once.

    This is z3.substitute without its slow checks in Python. z3 itself still checks the sorts.
    """
    array = z3.Ast * len(old)
    sources = array(*[source.ast for source in old])
    targets = array(*[target.ast for target in new])
    result = z3.Z3_substitute(term.ctx.ctx, term.ast, len(old), sources, targets)
    wrapper = z3.BoolRef if isinstance(term, z3.BoolRef) else z3.ArithRef
    return wrapper(result, term.ctx)


def mentions(formula: Term, symbol: Term) -> bool:
    """Whether a numeric constant or variable occurs in the formula.

    It occurs exactly if replacing it changes the formula, which z3 finds faster than a walk would.
    """
    is_variable = symbol.ast.value in _VARIABLE_ADDRESSES
    # The replacement must have the symbol's sort. A variable is an integer, so it can take 0, which
    # is quicker than building a sum.
    other = _ZERO if is_variable else symbol + 1
    return bool(substitute(formula, [symbol], [other]).ast.value != formula.ast.value)


def subterms(term: Term) -> list[Term]:
    """The term and every term within it, each once."""
    found = {}
    pending = [term]
    while pending:
        node = pending.pop()
        if node.ast.value not in found:
            found[node.ast.value] = node
            pending += node.children()
    return list(found.values())


def applications(term: Term) -> list[Term]:
    """Each uninterpreted function call or constant within `term`."""
    return [node for node in subterms(term) if z3.is_app_of(node, z3.Z3_OP_UNINTERPRETED)]
