"""Feeds a stream of pivot records to the checks, and says where each violation happened.

Each record is first copied, and given its state if it has none. Records are then checked in
batches, since numpy takes about as long for one state as for many. A batch with a fault is checked
again pivot by pivot, so the violation reported is the first, whatever the size of the batch.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import TypeVar

import solver
from harness.invariants import checks
from harness.invariants.batch import FIRST_PIVOT, Batch, Numbering
from harness.invariants.view import CHUNK, Problem, View, check_size
from solver import Nodes, Pivot, State
from solver.forest import Forest
from solver.inputs.arcs import is_sparse
from solver.inputs.costs import prepare
from solver.records import Number
from solver.starts import applicable_start, initial_forest

INVARIANTS = (*checks.OF_STATE, *checks.OF_PIVOT, *checks.OF_X, *checks.OF_END)
MAX_BATCH = 256

Item = TypeVar("Item")
Names = str | Iterable[str]  # one of INVARIANTS, or several


class InvariantError(AssertionError):
    """A violation of `invariant`, one of INVARIANTS, with what was `expected` and what is `actual`.

    `stage` and `iteration` place the pivot; iteration 0 is the initial forest. Rows and columns in
    the texts count from 1.

    >>> print(InvariantError("delta-rises", 2, 1, "delta >= 4", "3"))
    delta-rises is violated at stage 2, iteration 1: expected delta >= 4; actual 3
    """

    def __init__(
        self, invariant: str, stage: int, iteration: int, expected: str, actual: str
    ) -> None:
        super().__init__(invariant, stage, iteration, expected, actual)
        self.invariant = invariant
        self.stage = stage
        self.iteration = iteration
        self.expected = expected
        self.actual = actual

    def __str__(self) -> str:
        return (
            f"{self.invariant} is violated at stage {self.stage}, iteration {self.iteration}: "
            f"expected {self.expected}; actual {self.actual}"
        )


@dataclass(frozen=True)
class _Progress:
    """How far the checks have come. It is one value, so that a faulty batch can be taken back."""

    state: State  # the last one checked
    delta: Number | None  # of the pivot that led to that state
    view: View  # of that state alone
    stage: int  # of the last pivot checked, for messages
    iteration: int
    next_numbering: Numbering
    is_lost: bool = False  # a fault has left no forest to check further pivots against


class Checker:
    """Checks one run step by step, and lists every violation without raising it.

    Call `begin`, then `step` for each pivot, then `finish`. The arguments are those of `check`. The
    attribute `follows_x` says whether the checks for X are on.

    >>> cost = [[0, 2], [0, 5]]
    >>> checker = Checker(cost)
    >>> checker.begin()
    []
    >>> (pivot,) = solver.trace(cost)
    >>> [error.invariant for error in checker.step(replace(pivot, tie=True))]
    ['entering-arc']
    >>> checker.finish()
    []
    """

    def __init__(
        self,
        cost: object,
        *,
        start: str = "dual-forest",
        initial: State | None = None,
        follows_x: bool | None = None,
        skip: Names = (),
        only: Names | None = None,
    ) -> None:
        self._selected = _selected(skip, only)
        costs = prepare(cost, exact=True, scale=False)
        start = applicable_start(start, costs.row, costs.shape)
        self._transposed = costs.transposed
        self._problem = Problem(costs, start)
        if follows_x is None:
            follows_x = start == "dual-forest" and self._problem.is_in_cone()
        self.follows_x = follows_x

        # Records that come without a state are played on this forest.
        self._forest = initial_forest(costs.row, costs.shape, start)
        if initial is None:
            state = self._forest.state()
        else:
            state = initial.transposed() if costs.transposed else initial
            self._forest = Forest(state.u, state.v, state.row_parent, self._forest.held_out)
        state = _frozen(state)
        self._last_read = state  # reading may be a batch ahead of checking

        delta = None if self._problem.is_simple_forest else 0
        self._progress = _Progress(
            state,
            delta,
            View.of(self._problem, [state], [delta]),
            stage=self._forest.stages_left(),
            iteration=0,
            next_numbering=FIRST_PIVOT,
        )

    def begin(self) -> list[InvariantError]:
        """Return the violations in the initial forest."""
        return self._violations(checks.OF_STATE, self._problem, self._progress.view)

    def step(self, pivot: Pivot) -> list[InvariantError]:
        """Return the violations in the next pivot and in the state after it.

        A record with no state is played on the checker's own forest. After a record that does not
        fit the matrix, or a cycle, no later pivot can be judged, and the list is empty.
        """
        return self._check([self._read(pivot)])

    def finish(self) -> list[InvariantError]:
        """Return the violations in taking the last state as the optimal answer."""
        violations = self._violations(checks.OF_END, self._problem, self._progress.view)
        row, column = self._progress.next_numbering.arc_of_x
        is_x_unfinished = self.follows_x and row < self._problem.n  # X has no arc in row n
        if is_x_unfinished and "sequence-x" in self._selected:
            expected = f"{(row, column)} enters next"
            violations.append(self._error("sequence-x", expected, "the run ends"))
        return violations

    def _passing(self, pivots: Iterable[Pivot], *, read_ahead: bool) -> Iterator[Pivot]:
        """Check the whole run. Yield each pivot that passes, and raise the first violation."""
        node_count = self._problem.m + self._problem.n
        states_in_two_chunks = 2 * CHUNK // (node_count + 1) + 1
        batch_size = min(states_in_two_chunks, MAX_BATCH) if read_ahead else 1

        _raise_first(self.begin())
        with_records = ((pivot, self._read(pivot)) for pivot in pivots)
        for pairs in _in_batches(with_records, batch_size):
            before_batch = self._progress
            violations = self._check([record for _, record in pairs])
            if not violations:
                yield from (pivot for pivot, _ in pairs)
                continue
            self._progress = before_batch  # go back, to find the first pivot at fault
            for pivot, record in pairs:
                _raise_first(self._check([record]))
                yield pivot
        _raise_first(self.finish())

    def _read(self, pivot: Pivot) -> Pivot:
        """Copy a record, on the transpose if the solver ran on that.

        The copy has a state exactly if its entering arc could be played.
        """
        if self._transposed:
            pivot = pivot.transposed()
        g, h = pivot.entering
        if self._progress.is_lost or not self._may_enter(g, h):
            return replace(pivot, state=None)
        state = pivot.state
        if state is None:
            self._forest.pivot(g, h, pivot.delta)
            state = self._forest.state()
        self._last_read = _frozen(state)
        return Pivot(
            entering=(g, h),
            delta=pivot.delta,
            leaving=pivot.leaving,
            cut_off=_frozen_nodes(pivot.cut_off),
            stage=pivot.stage,
            iteration=pivot.iteration,
            tie=pivot.tie,
            state=self._last_read,
        )

    def _may_enter(self, g: int, h: int) -> bool:
        """Whether (g, h), counted from 0, is an allowed arc from F^S to F^D."""
        problem = self._problem
        if not (0 <= g < problem.m and 0 <= h < problem.n and problem.allowed[g + 1, h + 1]):
            return False
        supply = self._last_read.supply
        return g in supply.rows and h not in supply.columns

    def _check(self, records: Sequence[Pivot]) -> list[InvariantError]:
        """Move past these records. Return their violations, all placed at the last record."""
        progress = self._progress
        if progress.is_lost:
            return []
        states = [record.state for record in records if record.state is not None]
        if len(states) < len(records):
            g, h = records[-1].entering
            arc = f"({g + 1},{h + 1})"
            return self._give_up("entering-arc", "an allowed arc from F^S to F^D", arc)
        deltas = [record.delta for record in records]
        try:
            view = View.of(self._problem, [progress.state, *states], [progress.delta, *deltas])
            batch = Batch(records, view, progress.next_numbering)
        except IndexError as error:
            return self._give_up("forest-shape", "a record that fits the matrix", str(error))

        self._progress = _Progress(
            states[-1],
            deltas[-1],
            view[-1:],
            stage=int(batch.before.stage[-1]),
            iteration=int(batch.number_in_stage[-1]),
            next_numbering=batch.next_numbering,
        )
        violations = self._violations(checks.OF_PIVOT, batch)
        if self.follows_x:
            violations += self._violations(checks.OF_X, batch)
        violations += self._violations(checks.OF_STATE, self._problem, batch.after)
        if any(error.actual == checks.CYCLE.actual for error in violations):
            self._progress = replace(self._progress, is_lost=True)
        return violations

    def _give_up(self, invariant: str, expected: str, actual: str) -> list[InvariantError]:
        """Report that the next record cannot be followed, and check no pivot after it.

        This is reported even if `invariant` is skipped, or the rest of the run would pass unseen.
        """
        progress = self._progress
        self._progress = replace(
            progress,
            stage=int(progress.view.stage[0]),
            iteration=progress.next_numbering.in_stage,
            is_lost=True,
        )
        return [self._error(invariant, expected, actual)]

    def _violations(self, named: checks.NamedChecks, *arguments: object) -> list[InvariantError]:
        """Run those of these checks that are selected, and return the first fault of each."""
        violations = []
        for invariant, find_faults in named.items():
            if invariant not in self._selected:
                continue
            fault = next(find_faults(*arguments), None)
            if fault is not None:
                violations.append(self._error(invariant, fault.expected, fault.actual))
        return violations

    def _error(self, invariant: str, expected: str, actual: str) -> InvariantError:
        progress = self._progress
        return InvariantError(invariant, progress.stage, progress.iteration, expected, actual)


def check(
    cost: object,
    pivots: Iterable[Pivot] | None = None,
    *,
    start: str = "dual-forest",
    initial: State | None = None,
    follows_x: bool | None = None,
    skip: Names = (),
    only: Names | None = None,
) -> int:
    """Check the invariants on a whole run, and return its number of pivots.

    `cost` is any matrix that `solver.solve` takes, and `start` is one of `solver.STARTS`.

    `pivots` are the run's records, with exact numbers; by default they come from our own solver. A
    record's `state` is optional. `initial` is the first forest, if that is not the one which our
    solver builds for `start`.

    X is the paper's worst-case sequence of pivots. Its checks run if the start is the dual forest
    and the matrix meets the exact condition of docs/errata.md. `follows_x` turns them on or off.

    `skip` names invariants to leave out, and `only` names the ones to check; by default all of
    INVARIANTS are checked. A record that cannot be followed is a violation whatever these say: its
    entering arc must be an allowed arc from F^S to F^D, and its state must fit the matrix.

    Raises InvariantError at the first violation. Raises ValueError or TypeError for a bad matrix,
    ValueError if a name is unknown or no invariant is left, and `solver.InfeasibleError` if our
    solver finds no assignment.

    >>> check([[0, 2, 7], [0, 4, 6], [0, 7, 7]])
    3
    >>> (pivot,) = solver.trace([[0, 2], [0, 5]])
    >>> check([[0, 2], [0, 5]], [replace(pivot, tie=True)], skip=["entering-arc"])
    1
    """
    selected = _selected(skip, only)
    passing = _checked(cost, pivots, start, initial, follows_x, selected, read_ahead=True)
    return sum(1 for _ in passing)


def checked(
    cost: object,
    pivots: Iterable[Pivot] | None = None,
    *,
    start: str = "dual-forest",
    initial: State | None = None,
    follows_x: bool | None = None,
    skip: Names = (),
    only: Names | None = None,
) -> Iterator[Pivot]:
    """Yield each pivot of a run once it has passed. The arguments and errors are those of `check`.

    Pivots that you supply are read one at a time, so your solver has gone no further than the pivot
    at fault when the error is raised. `check` reads ahead, and is quicker.

    >>> [pivot.entering for pivot in checked([[0, 2, 7], [0, 4, 6], [0, 7, 7]])]
    [(0, 1), (1, 1), (1, 2)]
    """
    selected = _selected(skip, only)
    return _checked(cost, pivots, start, initial, follows_x, selected, read_ahead=pivots is None)


def _selected(skip: Names, only: Names | None) -> set[str]:
    """Return the names of the invariants to check."""
    wanted = _known_names(INVARIANTS if only is None else only)
    selected = wanted - _known_names(skip)
    if not selected:
        raise ValueError("`skip` and `only` leave no invariant to check")
    return selected


def _known_names(names: Names) -> set[str]:
    listed = [names] if isinstance(names, str) else list(names)
    for name in listed:
        if name not in INVARIANTS:
            choices = ", ".join(INVARIANTS)
            raise ValueError(f"no invariant is called {name!r}: choose from {choices}")
    return set(listed)


def _checked(
    cost: object,
    pivots: Iterable[Pivot] | None,
    start: str,
    initial: State | None,
    follows_x: bool | None,
    selected: set[str],
    *,
    read_ahead: bool,
) -> Iterator[Pivot]:
    if is_sparse(cost):
        check_size(*cost.shape)  # type: ignore[attr-defined]
    if pivots is None:
        # Take the first pivot before the Checker builds its forest. If there is no initial forest,
        # the solver's error is then the one raised, with its witness the right way round.
        trace = solver.trace(cost, start=start)
        first_pivot = list(islice(trace, 1))
        pivots = chain(first_pivot, trace)
    checker = Checker(cost, start=start, initial=initial, follows_x=follows_x, only=selected)
    yield from checker._passing(pivots, read_ahead=read_ahead)


def _in_batches(items: Iterable[Item], size: int) -> Iterator[list[Item]]:
    """Yield lists of `size` items, and then the rest.

    If `items` raises, what it gave before comes out first: a violation may explain the crash.
    """
    batch: list[Item] = []
    try:
        for item in items:
            batch.append(item)
            if len(batch) == size:
                yield batch
                batch = []
    except Exception:
        if batch:
            yield batch
        raise
    if batch:
        yield batch


def _frozen(state: State) -> State:
    """Copy a state, since a solver may go on to change the lists and sets that it handed over."""
    return State(
        row_parent=tuple(state.row_parent),
        column_parent=tuple(state.column_parent),
        u=tuple(state.u),
        v=tuple(state.v),
        supply=_frozen_nodes(state.supply),
    )


def _frozen_nodes(nodes: Nodes) -> Nodes:
    rows, columns = nodes
    return Nodes(frozenset(rows), frozenset(columns))


def _raise_first(violations: list[InvariantError]) -> None:
    if violations:
        raise violations[0]
