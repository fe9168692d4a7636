"""Every worst-case pivot sequence over all real matrices, up to relabelling rows and columns.

A relabelling class is named by first appearance: rows begin under column 1, and a row or column
that has not been used before is always the lowest such.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from math import lcm

import z3

from proofs.model.paper import Cell, CostRows
from proofs.model.replay import departure
from proofs.model.symbolic import Linear, Run, linear_matrix
from proofs.prover import NotProvedError
from solver import pivot_bound
from solver.forest import Forest

MAX_N = 6
SECONDS = 60  # for each question to z3

Path = tuple[Cell, ...]
Witness = dict[str, int]


def extensions(
    n: int, prefix: Sequence[Cell] = (), length: int | None = None, start: str = "dual-forest"
) -> Iterator[tuple[Path, CostRows]]:
    """Each way to extend `prefix` to `length` pivots with every stage full, and a witness for it.

    `length` defaults to the whole run; those witnesses are replayed on the solver.
    """
    bound = pivot_bound(n, start)
    length = bound if length is None else length
    forms = linear_matrix(n, "dense")
    if start != "simple-forest":  # a row constant changes nothing, so column 1 may be zero
        forms = [[Linear(), *row[1:]] for row in forms]
    system = System(name for row in forms for entry in row for name in entry)

    def visit(run: Run, path: Path, witness: Witness) -> Iterator[tuple[Path, CostRows]]:
        if len(path) == length:
            matrix = [[entry.value(witness) for entry in row] for row in forms]
            if length == bound and (reason := departure(matrix, start, path)):
                raise NotProvedError(f"the witness for {path} does not replay: {reason}")
            yield path, matrix
            return
        for arc in prefix[len(path) : len(path) + 1] or _moves(run, path, start):
            system.solver.push()
            if (found := system.add(list(run.margins(arc).values()), witness)) is not None:
                yield from visit(run.after(arc), (*path, arc), found)
            system.solver.pop()

    first = Run(forms, start)
    return visit(first, (), system.add(first.start_margins, None) or {})


def _moves(run: Run, path: Path, start: str) -> list[Cell]:
    return moves(run.forest, path, start)


def moves(forest: Forest, path: Path, start: str = "dual-forest") -> list[Cell]:
    """The arcs that keep this stage full, and leave the next one the chance to be.

    Each pivot takes one column from F^D, and the last ends the stage. Only the branch that holds
    the last g returns to F^D, so before the final stage all growth must be on one branch.
    """
    demand = forest.demand_columns()
    occupied = [j for j in demand if not forest.is_isolated(j)]
    leaves = [j for j in occupied if len(forest.subtree(forest.m + j)) == 2]
    new_row = max((i for i, _ in path), default=int(start == "balinski"))
    rows = [i for i in forest.supply_rows() if i <= new_row]
    grown = [i for i in rows if forest.children[i] or len(forest.path_to_root(i)) > 2]
    if grown and forest.stages_left() > 1:
        rows = grown
    return [(i + 1, j + 1) for i in rows for j in (leaves if occupied else demand[:1])]


class System:
    """Strict linear inequalities in z3. They pass as text, which is far quicker than terms."""

    def __init__(self, names: Iterable[str]) -> None:
        # Another thread's garbage collector may free this solver, so it shares no context.
        self.names, own = list(names), z3.Context()
        logic = z3.to_symbol("QF_LRA", own)  # z3.SolverFor would make this in the shared one
        self.solver = z3.Solver(z3.Z3_mk_solver_for_logic(own.ref(), logic), own)
        self.solver.set(timeout=1000 * SECONDS)
        self.solver.from_string("".join(f"(declare-const {name} Real)" for name in self.names))

    def add(self, margins: list[Linear], witness: Witness | None) -> Witness | None:
        """Return integer costs that make every margin so far positive; None only on `unsat`."""
        self.solver.from_string("".join(f"(assert {x.smtlib()})" for x in margins))
        if witness is not None and all(x.value(witness) > 0 for x in margins):
            return witness
        answer = self.solver.check()
        if answer == z3.unsat:
            return None
        if answer == z3.unknown:
            if "interrupted" in self.solver.reason_unknown():
                raise KeyboardInterrupt
            raise NotProvedError(f"z3 gave no answer within {SECONDS} seconds")
        values = dict.fromkeys(self.names, Fraction(0))
        for name, text in re.findall(
            r"define-fun (\w+) \(\) Real\s+(.*)", self.solver.model().sexpr()
        ):
            size = Fraction(*map(int, re.findall(r"(\d+)\.0", text)))
            values[name] = -size if "-" in text else size
        scale = lcm(*(x.denominator for x in values.values()))
        return {name: x.numerator * (scale // x.denominator) for name, x in values.items()}
