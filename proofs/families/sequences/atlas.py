"""Enumerates the worst-case pivot sequences over all real matrices, up to relabelling.

The solver's own forest runs on a matrix of unknown costs, and a depth-first search chooses each
entering arc. An arc enters exactly when every rival's reduced cost is larger, and those are linear
inequalities in the costs. The search turns back as soon as z3 finds that they have no solution.
A solution is a witness: a matrix that follows the sequence.
"""

from collections.abc import Iterator, Sequence

from proofs.families.arguments import DENSE
from proofs.families.sequences.linear_system import LinearSystem, Solution
from proofs.families.sequences.moves import PivotSequence, worst_case_moves
from proofs.model.paper import Cell, CostRows
from proofs.model.replay import departure
from proofs.model.symbolic import Linear, Run, linear_matrix
from proofs.prover import NotProvedError
from solver import pivot_bound
from solver.starts import DUAL_FOREST, SIMPLE_FOREST

MAX_N = 6

Extensions = Iterator[tuple[PivotSequence, CostRows]]


def extensions(
    n: int, prefix: Sequence[Cell] = (), length: int | None = None, start: str = DUAL_FOREST
) -> Extensions:
    """Yield each way to extend `prefix` to `length` pivots of a worst case, with a witness.

    `length` defaults to the whole run, and the witnesses are then replayed on the solver. Raises
    NotProvedError if one does not replay, or if z3 gives no answer.

    >>> [sequence for sequence, witness in extensions(3)]
    [((1, 2), (2, 2), (1, 3)), ((1, 2), (2, 2), (2, 3)), ((1, 2), (2, 2), (3, 3))]
    """
    if length is None:
        length = pivot_bound(n, start)
    return _Enumeration(n, start, prefix, length).search()


class _Enumeration:
    """The search. Its linear system always holds the inequalities of the sequence so far."""

    def __init__(self, n: int, start: str, prefix: Sequence[Cell], length: int) -> None:
        self.start = start
        self.prefix = prefix
        self.length = length
        self.is_whole_run = length == pivot_bound(n, start)
        self.costs = linear_matrix(n, DENSE)
        if start != SIMPLE_FOREST:  # a row constant changes nothing, so column 1 may be zero
            self.costs = [[Linear(), *row[1:]] for row in self.costs]
        self.system = LinearSystem(name for row in self.costs for cost in row for name in cost)

    def search(self) -> Extensions:
        run = Run(self.costs, self.start)
        self.system.require(margin.smtlib() for margin in run.start_margins)
        witness = self.system.solve()
        assert witness is not None  # some matrix has every row begin under column 1
        return self._extend(run, (), witness)

    def _extend(self, run: Run, sequence: PivotSequence, witness: Solution) -> Extensions:
        if len(sequence) == self.length:
            yield sequence, self._witness_matrix(sequence, witness)
            return
        for arc in self._next_arcs(run, sequence):
            margins = run.margins(arc).values()
            with self.system.assuming(margin.smtlib() for margin in margins):
                # The witness so far often serves again, which saves a question to z3.
                still_serves = all(margin.value(witness) > 0 for margin in margins)
                next_witness = witness if still_serves else self.system.solve()
                if next_witness is not None:
                    yield from self._extend(run.after(arc), (*sequence, arc), next_witness)

    def _next_arcs(self, run: Run, sequence: PivotSequence) -> list[Cell]:
        if len(sequence) < len(self.prefix):
            return [self.prefix[len(sequence)]]
        return worst_case_moves(run.forest, sequence, self.start)

    def _witness_matrix(self, sequence: PivotSequence, witness: Solution) -> CostRows:
        matrix = [[cost.value(witness) for cost in row] for row in self.costs]
        if self.is_whole_run:
            reason = departure(matrix, self.start, sequence)
            if reason is not None:
                raise NotProvedError(f"the witness for {sequence} does not replay: {reason}")
        return matrix
