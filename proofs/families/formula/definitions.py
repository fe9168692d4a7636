"""Products, quotients, powers, factorials and binomials as functions defined for the prover.

z3 is slow and unsure on nonlinear arithmetic, and has no factorial. So each of these operations
stands behind a function symbol, of which z3 knows only what a proof tells it. A proof unfolds a
definition at a few chosen arguments. What is left is linear, and every SMT solver decides it.

Each definition is a fact about the prover's variables t and d, and can also be called to build a
term: `POWER(2, d)` is a term, and `POWER.at(t=2)` is the definition for the base 2.
"""

import z3
from z3 import If, ToReal

from proofs.model.logic import Term
from proofs.prover import d, t
from proofs.prover.definitions import define, function

_times = function("times", 2, z3.IntSort())
_over = function("over", 2, z3.RealSort())
_power = function("power", 2, z3.IntSort())
_factorial = function("factorial", 1, z3.IntSort())
_binomial = function("binomial", 2, z3.IntSort())

# One round of the hash behind random(...). It has no definition, so that a theorem about a formula
# holds whatever the random values are.
MIX = function("mix", 2, z3.IntSort())

TIMES = define(_times(t, d), t * d)
OVER = define(_over(t, d), ToReal(t) / ToReal(d))
POWER = define(_power(t, d), If(d <= 0, 1, t * _power(t, d - 1)))
FACTORIAL = define(_factorial(t), If(t <= 0, 1, t * _factorial(t - 1)))
BINOMIAL = define(
    _binomial(t, d),
    If(t <= 0, If(d == 0, 1, 0), _binomial(t - 1, d - 1) + _binomial(t - 1, d)),
)
DEFINITIONS = (TIMES, OVER, POWER, FACTORIAL, BINOMIAL)


def is_times(term: Term) -> bool:
    """Whether the term has the form TIMES(x, y)."""
    return bool(term.decl().eq(_times))


def unfold_products(term: Term) -> Term:
    """The term with each TIMES(x, y) written as z3's own x * y."""
    product = z3.Var(0, z3.IntSort()) * z3.Var(1, z3.IntSort())
    return z3.substitute_funs(term, (_times, product))
