"""Feeds a stream of pivot records to the checks."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, islice

import solver
from harness.invariants import checks
from harness.invariants.view import Problem, View
from proofs.statements import next_in_x
from solver import Pivot, State
from solver.costs import prepare
from solver.forest import Forest
from solver.starts import applicable_start, initial_forest

INVARIANTS = (*checks.OF_STATE, *checks.OF_PIVOT, *checks.OF_X, *checks.OF_END)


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
        self._view = View(self._problem, state, None if self._problem.simple else 0)
        self._stage, self._iteration = self._forest.stages_left(), 0
        self._count, self._due, self._stage_ended, self._lost = 0, (1, 2), True, False

    def begin(self) -> list[InvariantError]:
        return self._run(checks.OF_STATE, self._problem, self._view)

    def step(self, pivot: Pivot) -> list[InvariantError]:
        """A record with no state is played on our forest, and its other fields are checked."""
        if self._lost:
            return []
        problem, before = self._problem, self._view
        pivot = pivot.transposed() if self._transposed else pivot
        self._count += 1
        self._stage = len(problem.rows) - before.occupied
        self._iteration = 1 if self._stage_ended else self._iteration + 1
        g, h = pivot.entering[0] + 1, pivot.entering[1] + 1
        inside = 1 <= g <= problem.m and 1 <= h <= problem.n and problem.allowed[g, h]
        if not (inside and before.row_in_supply[g] and not before.column_in_supply[h]):
            self._lost = True
            return [self._error("entering-arc", "an allowed arc from F^S to F^D", f"({g},{h})")]
        if pivot.state is None:
            self._forest.pivot(g - 1, h - 1, pivot.delta)
        try:
            after = View(problem, pivot.state or self._forest.state(), pivot.delta)
            step = checks.Step(
                problem, before, after, pivot, self._count, self._iteration, self._due
            )
            found = self._run(checks.OF_PIVOT | (checks.OF_X if self.follows_x else {}), step)
        except IndexError as error:
            self._lost = True
            return [self._error("forest-shape", "a record that fits the matrix", str(error))]
        found += self._run(checks.OF_STATE, problem, after)
        self._lost = any(
            error.actual == "a cycle" for error in found
        )  # no path leads to a root now
        self._view, self._stage_ended, self._due = after, step.ends_stage, next_in_x(*self._due)
        return found

    def finish(self) -> list[InvariantError]:
        found = self._run(checks.OF_END, self._problem, self._view)
        if self.follows_x and self._due[0] < self._problem.n:
            found.append(self._error("sequence-x", f"{self._due} enters next", "the run ends"))
        return found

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

    `pivots` defaults to our own solver's.
    """

    def require(violations: list[InvariantError]) -> None:
        if violations:
            raise violations[0]

    if pivots is None:
        ours = solver.trace(cost, start=start)
        pivots = chain(list(islice(ours, 1)), ours)  # so that an infeasible start is reported by it
    checker = Checker(cost, start=start, initial=initial, follows_x=follows_x)
    require(checker.begin())
    for pivot in pivots:
        require(checker.step(pivot))
        yield pivot
    require(checker.finish())


def check(
    cost: object,
    pivots: Iterable[Pivot] | None = None,
    *,
    start: str = "dual-forest",
    initial: State | None = None,
    follows_x: bool | None = None,
) -> int:
    """Check a whole run, as `checked` does, and return its number of pivots."""
    return sum(1 for _ in checked(cost, pivots, start=start, initial=initial, follows_x=follows_x))
