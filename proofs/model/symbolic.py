"""Drives the solver's own forest with symbolic costs, to get a pivot sequence's exact condition."""

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence

import z3

from proofs.model import paper
from proofs.model.logic import Term
from proofs.model.paper import Cell, CostRows, table
from solver.starts import initial_forest


class Linear(dict[str, int]):
    """A sum of named unknowns with integer coefficients. Far quicker to add than a z3 term."""

    def __add__(self, other: "Linear | int") -> "Linear":
        return self._plus(other, 1)

    def __sub__(self, other: "Linear | int") -> "Linear":
        return self._plus(other, -1)

    def __neg__(self) -> "Linear":
        return Linear() - self

    def __rsub__(self, other: int) -> "Linear":
        return -self + other

    __radd__ = __add__

    def _plus(self, other: "Linear | int", sign: int) -> "Linear":
        if not isinstance(other, Linear):
            if other != 0:
                raise TypeError("a Linear has no constant term")
            return self
        total = Linear(self)
        for name, coefficient in other.items():
            total[name] = total.get(name, 0) + sign * coefficient
            if not total[name]:
                del total[name]
        return total

    def value(self, values: Mapping[str, Term]) -> Term:
        return sum(coefficient * values[name] for name, coefficient in self.items())

    def __str__(self) -> str:
        terms = sorted(self.items(), key=lambda term: (term[1] < 0, term[0]))
        text = " ".join(
            f"{'-' if times < 0 else '+'} "
            f"{'' if abs(times) == 1 else abs(times)}{name.replace('_', '')}"
            for name, times in terms
        )
        return text.removeprefix("+ ") or "0"

    def smtlib(self) -> str:
        plus, minus = (
            " ".join(name for name, times in self.items() for _ in range(sign * times))
            for sign in (1, -1)
        )
        return f"(> (+ 0 0 {plus}) (+ 0 0 {minus}))"


def all_positive(forms: Iterable[Linear], unknowns: Mapping[str, Term]) -> Term:
    """One z3 formula, built by z3's parser: its Python operators would take many times longer."""
    text = " ".join(dict.fromkeys(form.smtlib() for form in forms))
    return z3.parse_smt2_string(f"(assert (and true true {text}))", decls=unknowns)[0]


def linear_matrix(n: int, shape: str) -> CostRows:
    """Unknown costs: shape (8), or dense."""
    if shape == "dense":
        return table(lambda i, j: Linear({f"c_{i}_{j}": 1}), n)
    entry = paper.shape8(lambda i, j: Linear({f"s_{i}_{j}": 1}), Linear(M=1), n)
    return table(lambda i, j: entry(i, j) or Linear(), n)


def unknowns(matrix: CostRows, make: Term = z3.Int) -> dict[str, Term]:
    return {name: make(name) for row in matrix for entry in row for name in entry}


def unknown_staircase(n: int, make: Term = z3.Int) -> CostRows:
    """Shape (8) over z3 unknowns, named as in linear_matrix."""
    return [
        [make(*entry) if entry else z3.IntVal(0) for entry in row]
        for row in linear_matrix(n, "staircase")
    ]


def conditions_hold(conditions: Iterable[paper.Condition], matrix: CostRows) -> Term:
    n = len(matrix)
    sides = [x.sides(paper.entries(matrix), *cell) for x in conditions for cell in x.cells(n)]
    return z3.And(True, True, *(smaller < larger for smaller, larger in sides))


class Run:
    """A run in which the caller picks each arc, and learns what must be positive for it to enter.

    Each row begins under column 1, or under its column in `parents`, counted from 0. Costs may be
    any symbols that add and subtract.
    """

    def __init__(
        self, matrix: CostRows, start: str = "dual-forest", parents: Iterable[int] = ()
    ) -> None:
        self.matrix, wanted = matrix, iter(parents)
        self.start_margins: list[Term] = []

        def choose(reduced: dict[int, Term]) -> int:
            column = next(wanted, 0)
            self.start_margins += [x - reduced[column] for j, x in reduced.items() if j != column]
            return column

        self.forest = initial_forest(matrix.__getitem__, (len(matrix), len(matrix)), start, choose)

    def reduced(self, i: int, j: int) -> Term:
        return self.matrix[i - 1][j - 1] - self.forest.u[i - 1] - self.forest.v[j - 1]

    def candidates(self) -> list[Cell]:
        """The arcs from F^S to F^D, in the order in which they win ties."""
        columns = self.forest.demand_columns()
        return [(i + 1, j + 1) for i in self.forest.supply_rows() for j in columns]

    def margins(self, arc: Cell) -> dict[Cell, Term]:
        """By how much each other candidate's reduced cost exceeds this arc's."""
        delta = self.reduced(*arc)
        return {rival: self.reduced(*rival) - delta for rival in self.candidates() if rival != arc}

    def ends_stage(self, arc: Cell) -> bool:
        return self.forest.is_isolated(arc[1] - 1)

    def after(self, arc: Cell) -> "Run":
        run = copy.copy(self)
        run.forest = self.forest.copy()
        run.forest.pivot(arc[0] - 1, arc[1] - 1, self.reduced(*arc))
        return run


def exact_condition(
    matrix: CostRows, sequence: Sequence[Cell], start: str = "dual-forest"
) -> Iterator[Term]:
    """The run follows `sequence` with no tie exactly when all of these are positive."""
    run = Run(matrix, start)
    yield from run.start_margins
    for count, arc in enumerate(sequence, 1):
        if arc not in run.candidates():
            raise ValueError(f"pivot {count}, ({arc[0]},{arc[1]}), does not go from F^S to F^D")
        yield from run.margins(arc).values()
        run = run.after(arc)
