"""What a proof may rest on: formulas over a few universal variables, and their instances."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import z3

from proofs.prover.terms import Term

t, d, r, r2, b, b2, key, key2 = z3.Ints("t d r r2 b b2 key key2")
KINDS = {"times": (t,), "depths": (d,), "rows": (r, r2), "columns": (b, b2), "keys": (key, key2)}
VARIABLES = [x for kind in KINDS.values() for x in kind]
_ZERO, _VARIABLES = z3.IntVal(0), {x.ast.value for x in VARIABLES}


class NotProvedError(Exception):
    """A step did not get the answer it needed, so nothing can be built on it."""


@dataclass(frozen=True, eq=False)
class Fact:
    name: str
    formula: Term = field(repr=False)  # z3 can take minutes to print one

    @cached_property
    def variables(self) -> list[tuple[str, Term]]:
        return [(kind, x) for kind in KINDS for x in KINDS[kind] if mentions(self.formula, x)]

    @cached_property
    def symbols(self) -> frozenset[str]:
        return frozenset(x.decl().name() for x in applications(self.formula))

    def at(self, **terms: Term) -> "Use":
        """Use this fact with some variables set, such as `fact.at(r=r + 1)`."""
        return Use(self, terms)


@dataclass(frozen=True, eq=False)
class Premise(Fact):
    """A hypothesis or a definition. It stays on record in every theorem that uses it."""


@dataclass(frozen=True, eq=False)
class Definition(Premise):
    """`f(variables) == body`, in the form that well_founded.py accepts."""

    @cached_property
    def symbol(self) -> str:
        return str(self.formula.arg(0).decl().name())

    def __call__(self, *arguments: Term) -> Term:
        return self.formula.arg(0).decl()(*arguments)


@dataclass(frozen=True)
class Use:
    fact: Fact
    terms: Mapping[str, Term]


Using = Fact | Use | Iterable["Using"]  # facts may be grouped in lists


def substitute(term: Term, old: list[Term], new: Iterable[Term]) -> Term:
    """All at once, as z3.substitute does, but without its slow checks: z3 itself checks sorts."""
    array = z3.Ast * len(old)
    source, target = array(*[x.ast for x in old]), array(*[x.ast for x in new])
    result = z3.Z3_substitute(term.ctx.ctx, term.ast, len(old), source, target)
    return (z3.BoolRef if isinstance(term, z3.BoolRef) else z3.ArithRef)(result, term.ctx)


def mentions(formula: Term, symbol: Term) -> bool:
    other = _ZERO if symbol.ast.value in _VARIABLES else symbol + 1
    return bool(substitute(formula, [symbol], [other]).ast.value != formula.ast.value)


def subterms(term: Term) -> list[Term]:
    found, pending = {}, [term]
    while pending:
        node = pending.pop()
        if node.ast.value not in found:
            found[node.ast.value] = node
            pending += node.children()
    return list(found.values())


def applications(term: Term) -> list[Term]:
    """Each uninterpreted function call or constant within `term`."""
    return [x for x in subterms(term) if z3.is_app_of(x, z3.Z3_OP_UNINTERPRETED)]
