"""Every worst-case pivot sequence over all real matrices, up to relabelling rows and columns.

A relabelling class is named by first appearance: rows begin under column 1, and a row or column
that has not been used before is always the lowest such.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import lcm

import z3

from proofs.prover import NotProvedError, number
from proofs.replay import departure
from proofs.statements import Cell, Table
from proofs.symbolic import Linear, Run, all_positive, linear_matrix, unknowns
from solver import pivot_bound

MAX_N = 7
SECONDS = 60  # for each question to z3

Path = tuple[Cell, ...]


def extensions(
    n: int, prefix: Sequence[Cell] = (), length: int | None = None, start: str = "dual-forest"
) -> Iterator[tuple[Path, Table]]:
    """Each way to extend `prefix` to `length` pivots with every stage full, and a witness for it.

    `length` defaults to the whole run; those witnesses are replayed on the solver.
    """
    bound = pivot_bound(n, start)
    length = bound if length is None else length
    forms = linear_matrix(n, "dense")
    if start != "simple-forest":  # a row constant changes nothing, so column 1 may be zero
        forms = [[Linear(), *row[1:]] for row in forms]
    symbols, solver = unknowns(forms, z3.Real), z3.SolverFor("QF_LRA")
    solver.set(timeout=1000 * SECONDS)

    def satisfy(margins: list[Linear], witness: dict[str, int] | None) -> dict[str, int] | None:
        """Add the margins, and return integer costs that make all so far positive, if any do."""
        solver.add(all_positive(margins, symbols))
        if witness is not None and all(x.value(witness) > 0 for x in margins):
            return witness
        answer = solver.check()
        if answer == z3.unknown:
            if "interrupted" in solver.reason_unknown():
                raise KeyboardInterrupt
            raise NotProvedError(f"z3 gave no answer within {SECONDS} seconds")
        if answer == z3.unsat:
            return None
        model = solver.model()
        values = {name: Fraction(number(model, x)) for name, x in symbols.items()}
        scale = lcm(*(x.denominator for x in values.values()))
        return {name: int(x * scale) for name, x in values.items()}

    def visit(run: Run, path: Path, witness: dict[str, int]) -> Iterator[tuple[Path, Table]]:
        if len(path) == length:
            matrix = [[entry.value(witness) for entry in row] for row in forms]
            if length == bound and (reason := departure(matrix, start, path)):
                raise NotProvedError(f"the witness for {path} does not replay: {reason}")
            yield path, matrix
            return
        for arc in prefix[len(path) : len(path) + 1] or _moves(run, path, start):
            solver.push()
            if (found := satisfy(list(run.margins(arc).values()), witness)) is not None:
                yield from visit(run.after(arc), (*path, arc), found)
            solver.pop()

    first = Run(forms, start)
    return visit(first, (), satisfy(first.start_margins, None) or dict.fromkeys(symbols, 0))


def _moves(run: Run, path: Path, start: str) -> list[Cell]:
    """The arcs that keep the stage full: each takes one column from F^D, and the last ends it."""
    forest = run.forest
    new_row = max((i for i, _ in path), default=int(start == "balinski")) + 1
    demand = forest.demand_columns()
    occupied = [j for j in demand if not forest.is_isolated(j)]
    columns = (
        [j for j in occupied if len(forest.subtree(forest.m + j)) == 2] if occupied else demand[:1]
    )
    return [(i + 1, j + 1) for i in forest.supply_rows() if i < new_row for j in columns]
