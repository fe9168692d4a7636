"""A real run of the solver as an interpretation of the model's symbols.

The model describes a run by functions such as `u(t, row)`. An Interpretation fills a table for each
of them from the run's states and pivots, counting rows and columns from 1. A z3 formula is then
compiled to Python and evaluated on those tables, with no call to an SMT solver. That is how the
axioms are tested on real runs, and how a counterexample is confirmed.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any

import z3

import solver
from proofs.model.logic import Term
from proofs.model.operators import OPERATORS, is_numeral
from proofs.model.paper import CostRows
from proofs.prover.facts import Definition, Fact
from solver.inputs.costs import prepare
from solver.starts import applicable_start, initial_forest

Environment = dict[str, Any]  # each constant's and variable's value, and each function
Evaluator = Callable[[Environment], Any]
ValueTable = dict[tuple[int, ...], Any]  # a function's value at each tuple of arguments

# A fact about a depth d is tried at these depths only.
_DEPTHS = range(4)

# The evaluators made so far, by the term's id. The term is kept too, since z3 reuses the id of a
# term that is freed.
_evaluators: dict[int, tuple[Term, Evaluator]] = {}


def compiled(term: Term) -> Evaluator:
    """Return a function that gives the term's exact value in an environment.

    >>> compiled(2 * z3.Int("n") + 1)({"n": 5})
    11
    """
    term_id = term.get_id()
    if term_id not in _evaluators:
        _evaluators[term_id] = (term, _compile(term))
    _, evaluator = _evaluators[term_id]
    return evaluator


def _compile(term: Term) -> Evaluator:
    if is_numeral(term):
        exact = Fraction(term.as_string())
        value = int(exact) if exact.denominator == 1 else exact
        return lambda env: value

    args = [compiled(child) for child in term.children()]
    name = term.decl().name()
    match term.decl().kind():
        case z3.Z3_OP_AND:
            return lambda env: all(arg(env) for arg in args)
        case z3.Z3_OP_OR:
            return lambda env: any(arg(env) for arg in args)
        case z3.Z3_OP_IMPLIES:
            premise, conclusion = args
            return lambda env: not premise(env) or conclusion(env)
        case z3.Z3_OP_ITE:
            condition, if_true, if_false = args
            return lambda env: if_true(env) if condition(env) else if_false(env)
        case z3.Z3_OP_UNINTERPRETED if not args:
            return lambda env: env[name]
        case z3.Z3_OP_UNINTERPRETED:
            return lambda env: env[name](*(arg(env) for arg in args))
        case kind:
            evaluate = _operation(kind, name)
            return lambda env: evaluate(*(arg(env) for arg in args))


def _operation(kind: int, name: str) -> Callable[..., Any]:
    """Return the operator's Python function. If it has none, return one that raises when called."""

    def refuse(*values: Any) -> Any:
        raise NotImplementedError(f"the operator {name} cannot be evaluated on a run")

    operator = OPERATORS.get(kind)
    if operator is None or operator.evaluate is None:
        return refuse
    return operator.evaluate


class _RunEnvironment(dict[str, Any]):
    """An environment in which any name without a value is a function that reads a table."""

    def __init__(self, values: Environment, tables: Mapping[str, ValueTable]) -> None:
        super().__init__(values)
        self.tables = tables

    def __missing__(self, name: str) -> Callable[..., Any]:
        # A claim about integer costs calls them `whole`.
        table = self.tables.get("c" if name == "whole" else name, {})
        return lambda *arguments: table.get(arguments, 0)

    def define(self, definition: Definition) -> None:
        """Make the defined symbol a function that evaluates the definition's body."""
        left_side, body = definition.formula.children()
        parameters = [str(parameter) for parameter in left_side.children()]
        evaluate_body = compiled(body)

        @cache
        def function(*arguments: Any) -> Any:
            bound = dict(zip(parameters, arguments, strict=True))
            return evaluate_body(_RunEnvironment(self | bound, self.tables))

        self[definition.symbol] = function


class Interpretation:
    """The values that one run gives to the model's symbols.

    `matrix` has no more rows than columns, and inf for a forbidden arc. The run began with the
    forest `initial` of this `start`, and made `pivots`, each of which carries its state. Further
    keywords give values to symbols that the run does not fix.

    >>> from proofs import model
    >>> run = Interpretation.of_run([[0, 2], [0, 5]])
    >>> run.holds(Fact("one pivot", model.T == 1))
    True
    >>> run.environment()["delta"](1)
    2
    """

    def __init__(
        self,
        matrix: CostRows,
        start: str,
        initial: solver.State,
        pivots: Sequence[solver.Pivot],
        **symbols: Any,
    ) -> None:
        m, n = len(matrix), len(matrix[0])
        costs: ValueTable = {
            (i, j): cost
            for i, row in enumerate(matrix, 1)
            for j, cost in enumerate(row, 1)
            if cost != math.inf
        }
        self.tables: dict[str, ValueTable] = defaultdict(dict)
        self.tables["c"] = costs
        self.tables["permitted"] = dict.fromkeys(costs, True)
        # The simple forest's duals are all 0, and are feasible only when shifted by the least cost.
        first_delta = min(costs.values(), default=0) if start == "simple-forest" else 0
        self._record("delta", 0, value=first_delta)

        states = [initial, *(pivot.state for pivot in pivots if pivot.state)]
        for t, state in enumerate(states):
            self._record_state(t, state)
        for t, pivot in enumerate(pivots):
            self._record_pivot(t, pivot, before=states[t], after=states[t + 1])

        big_m = matrix[-1][-1]
        self.symbols = {
            "m": m,
            "n": n,
            "T": len(pivots),
            "complete": len(costs) == m * n,
            "balinski": start == "balinski",
            "simple_forest": start == "simple-forest",
            "M": big_m,  # as in shape (8)
            "x": big_m - n * (n - 1),  # as in matrix (13)
            **symbols,
        }
        # The values to try for a time and for a depth. Other variables are rows or columns.
        self.ranges = {"t": range(-1, len(pivots) + 2), "d": _DEPTHS}

    @classmethod
    def of_run(
        cls, matrix: CostRows, start: str = "dual-forest", **symbols: Any
    ) -> "Interpretation":
        """Run the reference solver from `start`. Raises InfeasibleError if the solver does."""
        costs = prepare(matrix, exact=True, scale=False)
        start = applicable_start(start, costs.row, costs.shape)
        initial = initial_forest(costs.row, costs.shape, start).state()
        return cls(matrix, start, initial, list(solver.trace(matrix, start=start)), **symbols)

    def environment(self, premises: Iterable[Fact] = ()) -> Environment:
        """Return each symbol's value, including those that a Definition among `premises` defines.

        A function is 0 wherever the run recorded nothing for it.
        """
        env = _RunEnvironment(self.symbols, self.tables)
        for premise in premises:
            if isinstance(premise, Definition):
                env.define(premise)
        return env

    def holds(self, fact: Fact, env: Environment | None = None) -> bool:
        """Whether the fact is true at every time, row and column of the run, and one step beyond.

        A depth d is tried from 0 to 3. A fact with defined symbols needs an `env` from
        `environment`.
        """
        if env is None:
            env = self.environment()
        evaluate = compiled(fact.formula)
        names = [str(variable) for _, variable in fact.variables]
        rows_or_columns = range(self.symbols["n"] + 2)  # 0 to n + 1
        ranges = [self.ranges.get(name, rows_or_columns) for name in names]
        for values in product(*ranges):
            env.update(zip(names, values, strict=True))
            if not evaluate(env):
                return False
        return True

    def _record(self, symbol: str, *arguments: int, value: Any) -> None:
        self.tables[symbol][arguments] = value

    def _record_state(self, t: int, state: solver.State) -> None:
        for i, parent in enumerate(state.row_parent):
            self._record("row_parent", t, i + 1, value=_parent_from_1(parent))
            self._record("row_in_supply", t, i + 1, value=i in state.supply.rows)
            self._record("u", t, i + 1, value=state.u[i])
        for j, parent in enumerate(state.column_parent):
            self._record("column_parent", t, j + 1, value=_parent_from_1(parent))
            self._record("column_in_supply", t, j + 1, value=j in state.supply.columns)
            self._record("v", t, j + 1, value=state.v[j])
            self._record_children(t, state, j)

    def _record_children(self, t: int, state: solver.State, column: int) -> None:
        """The model names up to two children of each column, and one column that has none."""
        children = [i for i, parent in enumerate(state.row_parent) if parent == column]
        if not children:
            self._record("spare", t, value=column + 1)
        if len(children) >= 1:
            self._record("child", t, column + 1, value=children[0] + 1)
        if len(children) >= 2:
            self._record("other_child", t, column + 1, value=children[1] + 1)

    def _record_pivot(
        self, t: int, pivot: solver.Pivot, before: solver.State, after: solver.State
    ) -> None:
        g, h = pivot.entering
        self._record("g", t, value=g + 1)
        self._record("h", t, value=h + 1)
        self._record("delta", t + 1, value=pivot.delta)

        # A node retires if it leaves F^S without being in T*.
        retired_rows = before.supply.rows - after.supply.rows - pivot.cut_off.rows
        retired_columns = before.supply.columns - after.supply.columns - pivot.cut_off.columns
        for i in range(len(before.u)):
            self._record("row_cut", t, i + 1, value=i in pivot.cut_off.rows)
            self._record("row_retired", t, i + 1, value=i in retired_rows)
        for j in range(len(before.v)):
            self._record("column_cut", t, j + 1, value=j in pivot.cut_off.columns)
            self._record("column_retired", t, j + 1, value=j in retired_columns)

        ends_stage = h not in before.row_parent
        if ends_stage:
            self._record_path(t, before, g, h)

    def _record_path(self, t: int, before: solver.State, g: int, h: int) -> None:
        """Record the path from g up to the last row before the root, and each node's step down."""
        row = g
        column_below = h
        for _ in range(len(before.u)):  # bounded, since a faulty solver's forest may have a cycle
            self._record("row_on_path", t, row + 1, value=True)
            self._record("below_row", t, row + 1, value=column_below + 1)
            self._record("top", t, value=row + 1)
            column = before.row_parent[row]
            if column is None:
                break
            row_above = before.column_parent[column]
            if row_above is None:
                break
            self._record("column_on_path", t, column + 1, value=True)
            self._record("below_column", t, column + 1, value=row + 1)
            row = row_above
            column_below = column


def _parent_from_1(parent: int | None) -> int:
    """In the model, a root's parent is 0."""
    return 0 if parent is None else parent + 1
