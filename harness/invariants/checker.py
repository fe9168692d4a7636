"""Feeds a stream of pivot records to the checks."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import TypeVar

import solver
from harness.invariants import checks
from harness.invariants.view import CHUNK, Problem, View, check_size
from proofs.model.paper import next_in_x
from solver import Nodes, Pivot, State
from solver.forest import Forest
from solver.inputs.costs import prepare
from solver.inputs.sparse import is_sparse
from solver.starts import applicable_start, initial_forest

INVARIANTS = (*checks.OF_STATE, *checks.OF_PIVOT, *checks.OF_X, *checks.OF_END)

Item = TypeVar("Item")


class InvariantError(AssertionError):
    """Rows and columns in the message count from 1. Iteration 0 is the initial forest."""

    def __init__(
        self, invariant: str, stage: int, iteration: int, expected: str, actual: str
    ) -> None:
        super().__init__(invariant, stage, iteration, expected, actual)
        self.invariant, self.stage, self.iteration = invariant, stage, iteration
        self.expected, self.actual = expected, actual

    def __str__(self) -> str:
        place = f"at stage {self.stage}, iteration {self.iteration}"
        return (
            f"{self.invariant} is violated {place}: expected {self.expected}; actual {self.actual}"
        )


class Checker:
    """Call `begin`, then `step` for each pivot, then `finish`. Each returns its violations.

    `initial` is the first forest, if it is not the one that `start` gives. The checks for X run
    when the matrix meets the characterisation, unless `follows_x` says otherwise.
    """

    def __init__(
        self,
        cost: object,
        *,
        start: str = "dual-forest",
        initial: State | None = None,
        follows_x: bool | None = None,
    ) -> None:
        costs = prepare(cost, exact=True, scale=False)
        start = applicable_start(start, costs.row, costs.shape)
        self._transposed, self._problem = costs.transposed, Problem(costs, start)
        in_cone = start == "dual-forest" and self._problem.is_in_cone()
        self.follows_x = in_cone if follows_x is None else follows_x
        self._forest = initial_forest(costs.row, costs.shape, start)
        if initial is not None:
            state = initial.transposed() if costs.transposed else initial
            self._forest = Forest(state.u, state.v, state.row_parent, self._forest.held_out)
        else:
            state = self._forest.state()
        self._state, self._delta = _frozen(state), None if self._problem.simple else 0
        self._view = View.of(self._problem, [self._state], [self._delta])
        self._stage, self._iteration = self._forest.stages_left(), 0
        self._count, self._due, self._stage_ended, self._lost = 0, (1, 2), True, False
        self._played = self._state

    def begin(self) -> list[InvariantError]:
        return self._run(checks.OF_STATE, self._problem, self._view)

    def step(self, pivot: Pivot) -> list[InvariantError]:
        """A record with no state is played on our forest, and its other fields are checked."""
        return self._check([self._read(pivot)])

    def finish(self) -> list[InvariantError]:
        found = self._run(checks.OF_END, self._problem, self._view)
        if self.follows_x and self._due[0] < self._problem.n:
            found.append(self._error("sequence-x", f"{self._due} enters next", "the run ends"))
        return found

    def _passing(self, pivots: Iterable[Pivot], batch: int) -> Iterator[Pivot]:
        """Check `batch` pivots at a time. A batch with a fault is checked again, one by one."""
        _require(self.begin())
        for pairs in _batches(((pivot, self._read(pivot)) for pivot in pivots), batch):
            place = vars(self).copy()
            if faulty := self._check([record for _, record in pairs]):
                vars(self).update(place)
            for pivot, record in pairs:
                if faulty:
                    _require(self._check([record]))
                yield pivot
        _require(self.finish())

    def _read(self, pivot: Pivot) -> Pivot:
        """The record as it is now, on the transpose if need be. Only a bad arc leaves no state."""
        pivot = pivot.transposed() if self._transposed else pivot
        (g, h), problem, supply = pivot.entering, self._problem, self._played.supply
        inside = 0 <= g < problem.m and 0 <= h < problem.n and problem.allowed[g + 1, h + 1]
        if self._lost or not (inside and g in supply.rows and h not in supply.columns):
            return replace(pivot, state=None)
        if pivot.state is None:
            self._forest.pivot(g, h, pivot.delta)
        self._played = _frozen(pivot.state or self._forest.state())
        cut_off = Nodes(*map(frozenset, pivot.cut_off))
        place = pivot.stage, pivot.iteration, pivot.tie
        return Pivot((g, h), pivot.delta, pivot.leaving, cut_off, *place, self._played)

    def _check(self, pivots: Sequence[Pivot]) -> list[InvariantError]:
        """The violations, placed at the last of these pivots."""
        if self._lost:
            return []
        problem, states = self._problem, [x.state for x in pivots if x.state is not None]
        self._stage = len(problem.rows) - int(self._view.occupied[0])
        self._iteration = 1 if self._stage_ended else self._iteration + 1
        self._lost = True  # unless the records fit
        if len(states) < len(pivots):
            g, h = pivots[-1].entering
            arc = f"({g + 1},{h + 1})"
            return [self._error("entering-arc", "an allowed arc from F^S to F^D", arc)]
        try:
            steps = self._steps(pivots, states)
        except IndexError as error:
            return [self._error("forest-shape", "a record that fits the matrix", str(error))]
        found = self._run(checks.OF_PIVOT | (checks.OF_X if self.follows_x else {}), steps)
        found += self._run(checks.OF_STATE, problem, steps.after)
        self._lost = any(error.actual == "a cycle" for error in found)  # no path leads to a root
        return found

    def _steps(self, pivots: Sequence[Pivot], states: list[State]) -> checks.Steps:
        """Put the pivots in their context, and move past them."""
        deltas = [self._delta, *(pivot.delta for pivot in pivots)]
        view = View.of(self._problem, [self._state, *states], deltas)
        steps = checks.Steps(self._problem, view[:-1], view[1:], pivots)
        for t, ends_stage in enumerate(steps.ends_stage.tolist()):
            if t > 0:
                self._iteration = 1 if self._stage_ended else self._iteration + 1
            self._count += 1
            steps.counts[t], steps.iterations[t] = self._count, self._iteration
            steps.due[t] = self._due
            self._stage_ended, self._due = ends_stage, next_in_x(*self._due)
        self._stage = len(self._problem.rows) - int(steps.before.occupied[-1])
        self._view, self._state, self._delta = view[-1:], states[-1], deltas[-1]
        return steps

    def _run(
        self, named: Mapping[str, Callable[..., checks.Faults]], *subject: object
    ) -> list[InvariantError]:
        faults = ((name, next(check(*subject), None)) for name, check in named.items())
        return [self._error(name, *fault) for name, fault in faults if fault]

    def _error(self, invariant: str, expected: str, actual: str) -> InvariantError:
        return InvariantError(invariant, self._stage, self._iteration, expected, actual)


def checked(
    cost: object,
    pivots: Iterable[Pivot] | None = None,
    *,
    start: str = "dual-forest",
    initial: State | None = None,
    follows_x: bool | None = None,
) -> Iterator[Pivot]:
    """Yield each pivot once it has passed; raise InvariantError at the first that does not.

    `pivots` defaults to our own solver's. Yours are not read ahead, so `check` is quicker.
    """
    return _checked(cost, pivots, start, initial, follows_x, read_ahead=pivots is None)


def check(
    cost: object,
    pivots: Iterable[Pivot] | None = None,
    *,
    start: str = "dual-forest",
    initial: State | None = None,
    follows_x: bool | None = None,
) -> int:
    """Check a whole run, as `checked` does, and return its number of pivots."""
    return sum(1 for _ in _checked(cost, pivots, start, initial, follows_x, read_ahead=True))


def _checked(
    cost: object,
    pivots: Iterable[Pivot] | None,
    start: str,
    initial: State | None,
    follows_x: bool | None,
    read_ahead: bool,
) -> Iterator[Pivot]:
    if is_sparse(cost):
        check_size(*cost.shape)  # type: ignore[attr-defined]
    if pivots is None:
        ours = solver.trace(cost, start=start)
        pivots = chain(list(islice(ours, 1)), ours)  # so that an infeasible start is reported by it
    checker = Checker(cost, start=start, initial=initial, follows_x=follows_x)
    nodes = checker._problem.m + checker._problem.n
    yield from checker._passing(pivots, min(2 * CHUNK // (nodes + 1) + 1, 256) if read_ahead else 1)


def _batches(items: Iterable[Item], size: int) -> Iterator[list[Item]]:
    """If `items` raises, what it gave before comes out first."""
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
    """A solver may go on to change the lists and sets that it handed over."""
    lines = (state.row_parent, state.column_parent, state.u, state.v)
    row_parent, column_parent, u, v = map(tuple, lines)
    return State(row_parent, column_parent, u, v, Nodes(*map(frozenset, state.supply)))


def _require(violations: list[InvariantError]) -> None:
    if violations:
        raise violations[0]
