"""Asks z3 which facts a step needs, so that the search for its proof has little left to do.

z3 is asked three things, and is believed in none, since Coq checks the proof that results:

1. Which few of a step's instances contradict the negation of its formula?
2. Which nogoods about functions and if-then-else does that take, if arithmetic sees each such term
   as an unknown value?
3. During the search: which few of these comparisons contradict one another?
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from enum import Enum, auto
from itertools import product
from typing import Any

import z3

from proofs.coq import nogoods, terms
from proofs.coq.facts import Use
from proofs.coq.nogoods import ByGoal, Literal, Nogood
from proofs.coq.search import Refutation, refute
from proofs.coq.terms import Sort, Term
from proofs.prover import smt
from proofs.prover.facts import NotProvedError, substitute

SECONDS = 60  # for each question
Z3Term = Any


class _View(Enum):
    """How much z3 is told about a term."""

    EVERYTHING = auto()
    ARITHMETIC = auto()  # opaque terms are unknown values
    LINEAR = auto()  # and so are products


def _with_array(make: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, *asts: make(context, len(asts), (z3.Ast * len(asts))(*asts))


# z3's C functions, which are many times quicker than its Python operators.
_MAKERS = {
    "true": z3.Z3_mk_true,
    "false": z3.Z3_mk_false,
    "not": z3.Z3_mk_not,
    "and": _with_array(z3.Z3_mk_and),
    "or": _with_array(z3.Z3_mk_or),
    "=>": z3.Z3_mk_implies,
    "iff": z3.Z3_mk_eq,
    "ite": z3.Z3_mk_ite,
    "=": z3.Z3_mk_eq,
    "<=": z3.Z3_mk_le,
    "<": z3.Z3_mk_lt,
    "+": _with_array(z3.Z3_mk_add),
    "-": _with_array(z3.Z3_mk_sub),
    "*": _with_array(z3.Z3_mk_mul),
    "negative": z3.Z3_mk_unary_minus,
    "/": z3.Z3_mk_div,
    "div": z3.Z3_mk_div,
    "mod": z3.Z3_mk_mod,
    "to_real": z3.Z3_mk_int2real,
    "to_int": z3.Z3_mk_real2int,
}


class _Translation(dict[Term, Z3Term]):
    """Maps each term to z3's, in one view."""

    def __init__(self, view: _View, context: z3.Context) -> None:
        self._view = view
        self.context = context
        self._sorts = {
            Sort.INT: z3.IntSort(context),
            Sort.REAL: z3.RealSort(context),
            Sort.BOOL: z3.BoolSort(context),
        }

    def __missing__(self, term: Term) -> Z3Term:
        wrapper = z3.BoolRef if term.sort is Sort.BOOL else z3.ArithRef
        self[term] = wrapper(self._ast(term), self.context)
        return self[term]

    def _ast(self, term: Term) -> Any:
        context = self.context.ref()
        sort = self._sorts[term.sort].ast
        if self._is_unknown(term):
            return z3.Z3_mk_fresh_const(context, "unknown", sort)
        if term.operator == "number":
            return z3.Z3_mk_numeral(context, str(term.value), sort)
        arguments = [self[argument].ast for argument in term.arguments]
        if term.operator == "apply":
            sorts = [self._sorts[sort] for sort in (*term.symbol.domain, term.sort)]
            function = z3.Function(term.symbol.name, *sorts)
            array = (z3.Ast * len(arguments))(*arguments)
            return z3.Z3_mk_app(context, function.ast, len(arguments), array)
        return _MAKERS[term.operator](context, *arguments)

    def _is_unknown(self, term: Term) -> bool:
        if self._view is _View.EVERYTHING:
            return term.operator == "variable"
        is_hidden_product = self._view is _View.LINEAR and nogoods.is_nonlinear_product(term)
        return is_hidden_product or nogoods.is_opaque(term)

    def literal(self, literal: Literal) -> Z3Term:
        formula = literal.formula
        return self[formula if literal.holds else terms.operation("not", formula)]

    def avoids(self, nogood: Nogood) -> Z3Term:
        opposites = [
            terms.operation("not", formula) if holds else formula
            for formula, holds in nogood.literals
        ]
        return self[terms.operation("or", *opposites)]


class _Solver:
    """A z3 solver that decides formulas under assumptions, in the shape that `smt.check` takes."""

    def __init__(self, context: z3.Context) -> None:
        self._context = context
        self._solver = z3.SimpleSolver(ctx=context)
        self._solver.set("ctrl_c", False, "timeout", SECONDS * 1000, "core.minimize", True)
        self._assumed: Sequence[Z3Term] = ()

    def core(self, formulas: Sequence[Z3Term]) -> list[int] | None:
        """The positions of a few formulas that contradict one another, or None if all can hold."""
        self._assumed = formulas
        answer = smt.check(self)
        if answer == "sat":
            return None
        if answer != "unsat":
            raise NotProvedError(f"z3 gave up: {self._solver.reason_unknown()}")
        core = {formula.ast.value for formula in self._solver.unsat_core()}
        return [k for k, formula in enumerate(formulas) if formula.ast.value in core]

    def model(self) -> Any:
        return self._solver.model()

    def set(self, *, ctrl_c: bool) -> None:
        """Do nothing. The option is set once, since setting it takes longer than most checks."""

    def check(self) -> Any:
        array = (z3.Ast * len(self._assumed))(*(formula.ast for formula in self._assumed))
        answer = z3.Z3_solver_check_assumptions(
            self._context.ref(), self._solver.solver, len(array), array
        )
        return z3.CheckSatResult(answer)

    def interrupt(self) -> None:
        self._solver.interrupt()


class Oracle:
    """Finds the refutation behind each step of the rule "instances"."""

    def __init__(self) -> None:
        self._context = z3.Context()
        self._everything = _Translation(_View.EVERYTHING, self._context)
        self._arithmetic = _Translation(_View.ARITHMETIC, self._context)
        self._linear = _Translation(_View.LINEAR, self._context)

    def refutation(self, goal: Term, uses: Sequence[Use]) -> Refutation:
        """Refute the goal's negation from instances of the facts, or raise NotProvedError."""
        denial = Nogood((nogoods.true(goal),), ByGoal())
        given = self._with_lemmas([denial, *self._needed_instances(denial, uses)])
        linear_solver = _Solver(self._context)
        return refute(given, lambda literals: self._contradiction(literals, linear_solver))

    def _needed_instances(self, denial: Nogood, uses: Sequence[Use]) -> list[Nogood]:
        instances = [(fact, at) for fact, choices in uses for at in product(*choices)]
        z3_term = self._everything
        formulas = [
            substitute(
                z3_term[fact.formula],
                [z3_term[terms.variable(name)] for name in fact.variables],
                [z3_term[term] for term in at],
            )
            for fact, at in instances
        ]
        core = _Solver(self._context).core([*formulas, z3_term.avoids(denial)])
        if core is None:
            raise NotProvedError("it does not follow from the facts that it uses")
        return [nogoods.of_instance(*instances[k]) for k in core if k < len(instances)]

    def _with_lemmas(self, given: list[Nogood]) -> list[Nogood]:
        """The nogoods, with enough others that arithmetic alone finds them contradictory.

        Congruences are too many to list. So z3 proposes values, and those that it breaks are added.
        """
        opaque = list(filter(nogoods.is_opaque, _terms_in(given)))
        calls = [term for term in opaque if nogoods.is_function_call(term) and term.arguments]
        known = [*given, *(nogood for term in opaque for nogood in nogoods.of_operator(term))]
        is_linear = not any(map(nogoods.is_nonlinear_product, _terms_in(known)))
        for z3_term in [self._linear] if is_linear else [self._linear, self._arithmetic]:
            solver = _Solver(self._context)
            formulas = list(map(z3_term.avoids, known))
            while True:
                core = solver.core(formulas)
                if core is not None:
                    return [known[k] for k in core]
                broken = _broken_congruences(calls, z3_term, solver.model())
                if not broken:
                    break
                known += broken
                formulas += map(z3_term.avoids, broken)
        raise NotProvedError("z3 proves it by a rule that the export to Coq does not have")

    def _contradiction(self, literals: list[Literal], linear_solver: _Solver) -> Nogood:
        core = linear_solver.core(list(map(self._linear.literal, literals)))
        if core is not None:
            return nogoods.of_arithmetic([literals[k] for k in core], linear=True)
        core = _Solver(self._context).core(list(map(self._arithmetic.literal, literals)))
        if core is not None:
            return nogoods.of_arithmetic(_with_bounds(core, literals), linear=False)
        raise NotProvedError("z3 gave two answers that contradict each other")


def _with_bounds(core: list[int], literals: list[Literal]) -> list[Literal]:
    """The literals at these positions, and the linear ones that speak only of the same unknowns.

    z3 may do without a bound such as 0 <= x by reasoning about roots, but Coq's tactics cannot.
    """
    needed = [literals[k] for k in core]
    unknowns = set(nogoods.unknowns_in(needed, linear=False))
    bounds = [one for one in literals if unknowns >= set(nogoods.unknowns_in([one], linear=True))]
    inequalities = [bound for bound in bounds if bound.formula.operator != "="]
    return list(dict.fromkeys(needed + inequalities))


def _terms_in(given: Iterable[Nogood]) -> list[Term]:
    return terms.subterms(literal.formula for nogood in given for literal in nogood.literals)


def _broken_congruences(calls: Iterable[Term], z3_term: _Translation, model: Any) -> list[Nogood]:
    """A nogood for each call that has another value than an earlier call at the same values."""
    values: dict[Term, str] = {}
    context = z3_term.context.ref()
    result = (z3.Ast * 1)()

    def value(term: Term) -> str:
        if term not in values:
            z3.Z3_model_eval(context, model.model, z3_term[term].ast, True, result)
            values[term] = z3.Z3_ast_to_string(context, result[0])
        return values[term]

    first_call_at: dict[Hashable, Term] = {}
    broken = []
    for call in calls:
        place = (call.operator, call.label, *map(value, call.arguments))
        earlier = first_call_at.setdefault(place, call)
        if earlier is not call and value(earlier) != value(call):
            pair = (call, earlier) if value(call) == "true" else (earlier, call)
            broken.append(nogoods.of_congruence(*pair))
    return broken
