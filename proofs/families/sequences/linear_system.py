"""Solves homogeneous linear inequalities with z3, for searches that add them and take them back.

The inequalities pass to z3 as SMT-LIB text, and solutions come back as text. That is far quicker
than building and reading z3's terms in Python.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from math import lcm

import z3

from proofs.prover import NotProvedError, smt

SECONDS = 60  # for each question to z3

Solution = dict[str, int]

# z3 prints each value of a model as `(define-fun x () Real VALUE)`. VALUE is like `3.0` or
# `(/ 3.0 4.0)`, and stands within `(- ...)` if it is negative.
_DEFINITION = re.compile(r"define-fun (\w+) \(\) Real\s+(.*)")
_NUMERAL = re.compile(r"(\d+)\.0")


class LinearSystem:
    """A stack of conditions on real unknowns with the given names.

    >>> system = LinearSystem(["x", "y"])
    >>> system.require(["(> x y)", "(> y x)"])
    >>> system.solve() is None
    True
    """

    def __init__(self, names: Iterable[str]) -> None:
        self._names = list(names)
        # Another thread's garbage collector may free this solver, so it shares no context.
        context = z3.Context()
        logic = z3.to_symbol("QF_LRA", context)  # z3.SolverFor would make this in the shared one
        self._solver = z3.Solver(z3.Z3_mk_solver_for_logic(context.ref(), logic), context)
        self._solver.set(timeout=1000 * SECONDS)
        self._solver.from_string("".join(f"(declare-const {name} Real)" for name in self._names))

    def require(self, conditions: Iterable[str]) -> None:
        """Add conditions in SMT-LIB. None may have a constant term, for solutions are scaled."""
        self._solver.from_string("".join(f"(assert {condition})" for condition in conditions))

    def push(self, conditions: Iterable[str]) -> None:
        """Add conditions that the next `pop` takes back."""
        self._solver.push()
        self.require(conditions)

    def pop(self) -> None:
        self._solver.pop()

    @contextmanager
    def assuming(self, conditions: Iterable[str]) -> Iterator[None]:
        """Add conditions for the length of the block."""
        self.push(conditions)
        yield
        self.pop()

    def solve(self) -> Solution | None:
        """Integers that meet every condition. None means that z3 has shown that none exist.

        Raises NotProvedError if z3 gives no answer.
        """
        answer = smt.check(self._solver)
        if answer == "unsat":
            return None
        if answer != "sat":
            raise NotProvedError(f"z3 gave no answer within {SECONDS} seconds")
        values = self._model()
        scale = lcm(*(value.denominator for value in values.values()))
        return {
            name: value.numerator * (scale // value.denominator) for name, value in values.items()
        }

    def _model(self) -> dict[str, Fraction]:
        values = dict.fromkeys(self._names, Fraction(0))  # z3 leaves out those that do not matter
        for name, text in _DEFINITION.findall(self._solver.model().sexpr()):
            magnitude = Fraction(*map(int, _NUMERAL.findall(text)))
            values[name] = -magnitude if "-" in text else magnitude
        return values
