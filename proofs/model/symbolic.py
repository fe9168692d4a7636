"""Runs the solver's own forest on unknown costs, to find the exact condition for a pivot sequence.

`solver.forest.Forest` adds and subtracts numbers but never compares them. The algorithm compares
in two places only, both outside the forest: to choose each row's first parent, and to choose the
entering arc. So the forest can run on symbols if the caller makes those choices.

Each choice has *margins*: the reduced cost of each alternative, minus that of the arc chosen. The
real solver makes the same choice, with no tie, exactly when all those margins are positive. A
margin is a linear form in the costs, so the matrices that follow a given pivot sequence without
ties are the solutions of a list of strict linear inequalities.

Nothing here uses the axioms, and everything is at one n. Rows and columns count from 1.

>>> from proofs.model.paper import sequence_x
>>> for margin in exact_condition(linear_matrix(2, "staircase"), list(sequence_x(2))):
...     print(margin, "> 0")
s12 > 0
M > 0
M - s12 > 0
"""

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence

import z3

from proofs.model import paper
from proofs.model.logic import Term
from proofs.model.paper import Cell, CostRows
from solver.forest import Forest
from solver.starts import initial_forest

# ---- Unknown costs


class Linear(dict[str, int]):
    """A sum of named unknowns with integer coefficients, which is far quicker to add than z3's.

    It maps each name to its coefficient. Sums drop the coefficients that cancel, so equal forms
    are equal dicts. There is no constant term: the only number that can be added is 0, which is
    where the forest's duals begin.

    >>> print(Linear(s_2_3=1) + Linear(s_2_3=1) - Linear(M=1))
    2s23 - M
    """

    def __add__(self, other: "Linear | int") -> "Linear":
        return self._plus(other, sign=1)

    def __sub__(self, other: "Linear | int") -> "Linear":
        return self._plus(other, sign=-1)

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
            if total[name] == 0:
                del total[name]
        return total

    def value(self, values: Mapping[str, Term]) -> Term:
        """Evaluate the form, given a number or a z3 term for each of its unknowns."""
        return sum(coefficient * values[name] for name, coefficient in self.items())

    def __str__(self) -> str:
        """Write the form as the paper would: positive terms first, and s_2_3 as s23."""
        terms = []
        for name in sorted(self, key=lambda name: (self[name] < 0, name)):
            sign = "-" if self[name] < 0 else "+"
            factor = "" if abs(self[name]) == 1 else abs(self[name])
            terms.append(f"{sign} {factor}{name.replace('_', '')}")
        return " ".join(terms).removeprefix("+ ") or "0"

    def smtlib(self) -> str:
        """Say in SMT-LIB that the form is positive: its added terms exceed its subtracted ones.

        A name is repeated as often as its coefficient says. Each sum opens with two zeros, because
        SMT-LIB's + needs at least two arguments.
        """
        added: list[str] = []
        subtracted: list[str] = []
        for name, coefficient in self.items():
            side = added if coefficient > 0 else subtracted
            side += [name] * abs(coefficient)
        return f"(> (+ 0 0 {' '.join(added)}) (+ 0 0 {' '.join(subtracted)}))"


def linear_matrix(n: int, shape: str) -> CostRows:
    """Return an n by n matrix of unknown costs, each a `Linear`.

    If `shape` is "dense", each cell has its own unknown c_i_j. Otherwise the matrix has shape (8),
    with unknowns s_i_j on the staircase and one unknown M.
    """
    if shape == "dense":
        return paper.table(lambda i, j: Linear({f"c_{i}_{j}": 1}), n)
    entry = paper.shape8(lambda i, j: Linear({f"s_{i}_{j}": 1}), Linear(M=1), n)
    # shape8 puts the integer 0 in column 1, and the empty form takes its place.
    return paper.table(lambda i, j: entry(i, j) or Linear(), n)


# ---- The same unknowns, for z3


def unknowns(matrix: CostRows, make: Term = z3.Int) -> dict[str, Term]:
    """Make a z3 constant for each unknown in a `linear_matrix`. `make` is z3.Int or z3.Real."""
    return {name: make(name) for row in matrix for entry in row for name in entry}


def unknown_staircase(n: int, make: Term = z3.Int) -> CostRows:
    """Return shape (8) over z3 constants, which are named as in `linear_matrix`."""

    def as_z3(entry: Linear) -> Term:
        if not entry:
            return z3.IntVal(0)
        (name,) = entry
        return make(name)

    return [[as_z3(entry) for entry in row] for row in linear_matrix(n, "staircase")]


def all_positive(forms: Iterable[Linear], unknowns: Mapping[str, Term]) -> Term:
    """Return the z3 formula that says that every form is positive, over these z3 constants.

    z3's parser builds the formula, because z3's Python operators would take many times longer.
    """
    distinct = dict.fromkeys(form.smtlib() for form in forms)
    # Padded, because SMT-LIB's `and` needs at least two arguments.
    script = f"(assert (and true true {' '.join(distinct)}))"
    return z3.parse_smt2_string(script, decls=unknowns)[0]


def conditions_hold(conditions: Iterable[paper.Condition], matrix: CostRows) -> Term:
    """Return the z3 formula that says that a matrix of z3 terms meets all these conditions."""
    c = paper.entries(matrix)
    inequalities = []
    for condition in conditions:
        for i, j in condition.cells(len(matrix)):
            smaller, larger = condition.sides(c, i, j)
            inequalities.append(smaller < larger)
    # Padded, because an exported `and` needs at least two arguments.
    return z3.And(True, True, *inequalities)


# ---- Runs


def copy_of(forest: Forest) -> Forest:
    """A forest that can pivot without changing this one. The two share only their numbers."""
    duplicate = copy.copy(forest)
    duplicate.u = list(forest.u)
    duplicate.v = list(forest.v)
    duplicate.parent = list(forest.parent)
    duplicate.children = [set(children) for children in forest.children]
    duplicate.supply = set(forest.supply)
    return duplicate


class Run:
    """One state of a run in which the caller picks each entering arc.

    `matrix` is square, and its costs may be anything that adds and subtracts: `Linear` forms, z3
    terms or numbers. `parents` gives the column under which each row in play begins, counted from
    0 as in the solver. A row that `parents` leaves out begins under the first column.

    `start_margins` are all positive exactly when those parents are the only cheapest ones. `after`
    leaves this state unchanged, so a search can try several arcs from it.

    >>> run = Run(linear_matrix(3, "staircase")).after((1, 2))
    >>> run.candidates()
    [(2, 2), (2, 3), (3, 2), (3, 3)]
    >>> print(run.margins((2, 2))[2, 3])
    s23 - s22
    """

    def __init__(
        self, matrix: CostRows, start: str = "dual-forest", parents: Iterable[int] = ()
    ) -> None:
        self.matrix = matrix
        self.start_margins: list[Term] = []
        remaining_parents = iter(parents)

        def choose_parent(reduced: dict[int, Term]) -> int:
            """Take the next row's parent from `parents`, and record that choice's margins."""
            parent = next(remaining_parents, 0)
            for column, cost in reduced.items():
                if column != parent:
                    self.start_margins.append(cost - reduced[parent])
            return parent

        n = len(matrix)
        self.forest = initial_forest(matrix.__getitem__, (n, n), start, choose_parent)

    def reduced(self, i: int, j: int) -> Term:
        """The reduced cost s(i,j) = c(i,j) - u(i) - v(j) in this state."""
        return self.matrix[i - 1][j - 1] - self.forest.u[i - 1] - self.forest.v[j - 1]

    def candidates(self) -> list[Cell]:
        """The arcs from F^S to F^D, in the order in which they win ties."""
        rows = self.forest.supply_rows()
        columns = self.forest.demand_columns()
        return [(row + 1, column + 1) for row in rows for column in columns]

    def margins(self, arc: Cell) -> dict[Cell, Term]:
        """By how much each other candidate's reduced cost exceeds this arc's."""
        delta = self.reduced(*arc)
        return {rival: self.reduced(*rival) - delta for rival in self.candidates() if rival != arc}

    def ends_stage(self, arc: Cell) -> bool:
        """Whether this arc would end the stage, as it does if its column is isolated."""
        _, h = arc
        return self.forest.is_isolated(h - 1)

    def after(self, arc: Cell) -> "Run":
        """Return the state after this arc enters. The arc must be one of the candidates."""
        g, h = arc
        successor = copy.copy(self)
        successor.forest = copy_of(self.forest)
        successor.forest.pivot(g - 1, h - 1, self.reduced(g, h))
        return successor


def exact_condition(
    matrix: CostRows, sequence: Sequence[Cell], start: str = "dual-forest"
) -> Iterator[Term]:
    """Yield the margins of a run whose rows begin under column 1, and whose arcs are `sequence`.

    The solver makes that run, with no tie, exactly when all the margins are positive. Raises
    ValueError at an arc that no costs could make enter, because it does not go from F^S to F^D.
    """
    run = Run(matrix, start)
    yield from run.start_margins
    for count, arc in enumerate(sequence, 1):
        if arc not in run.candidates():
            raise ValueError(f"pivot {count}, ({arc[0]},{arc[1]}), does not go from F^S to F^D")
        yield from run.margins(arc).values()
        run = run.after(arc)
