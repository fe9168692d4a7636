"""A real run as an interpretation of the model's symbols, in which z3 formulas can be evaluated."""

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache, reduce
from itertools import product
from typing import Any

import z3

import solver
from proofs.model.logic import Term
from proofs.model.paper import CostRows
from proofs.prover.facts import Definition, Fact
from solver.inputs.costs import prepare
from solver.starts import applicable_start, initial_forest

Environment = dict[str, Any]

OPERATORS: dict[int, Callable[..., Any]] = {
    z3.Z3_OP_EQ: operator.eq,
    z3.Z3_OP_DISTINCT: operator.ne,
    z3.Z3_OP_LE: operator.le,
    z3.Z3_OP_LT: operator.lt,
    z3.Z3_OP_GE: operator.ge,
    z3.Z3_OP_GT: operator.gt,
    z3.Z3_OP_NOT: operator.not_,
    z3.Z3_OP_UMINUS: operator.neg,
    z3.Z3_OP_TO_REAL: operator.pos,
    z3.Z3_OP_ADD: lambda *xs: sum(xs),
    z3.Z3_OP_MUL: lambda *xs: math.prod(xs),
    z3.Z3_OP_SUB: lambda *xs: reduce(operator.sub, xs),
    z3.Z3_OP_TRUE: lambda: True,
    z3.Z3_OP_FALSE: lambda: False,
}
_compiled: dict[int, tuple[Term, Callable[[Environment], Any]]] = {}


def compiled(term: Term) -> Callable[[Environment], Any]:
    """A function of a dict of symbols. The term is kept, so that its id is never reused."""
    if term.get_id() not in _compiled:
        _compiled[term.get_id()] = term, _compile(term)
    return _compiled[term.get_id()][1]


def _compile(term: Term) -> Callable[[Environment], Any]:
    if z3.is_int_value(term) or z3.is_rational_value(term):
        exact = Fraction(term.as_string())
        value = int(exact) if exact.denominator == 1 else exact
        return lambda env: value
    parts, name = [compiled(x) for x in term.children()], term.decl().name()
    match term.decl().kind():
        case z3.Z3_OP_AND:
            return lambda env: all(x(env) for x in parts)
        case z3.Z3_OP_OR:
            return lambda env: any(x(env) for x in parts)
        case z3.Z3_OP_IMPLIES:
            return lambda env: not parts[0](env) or parts[1](env)
        case z3.Z3_OP_ITE:
            return lambda env: parts[1](env) if parts[0](env) else parts[2](env)
        case z3.Z3_OP_UNINTERPRETED if not parts:
            return lambda env: env[name]
        case z3.Z3_OP_UNINTERPRETED:
            return lambda env: env[name](*(x(env) for x in parts))
        case kind:
            return lambda env: OPERATORS[kind](*(x(env) for x in parts))


class Interpretation:
    """`matrix` has no more rows than columns, and inf for a forbidden arc."""

    def __init__(
        self,
        matrix: CostRows,
        start: str,
        initial: solver.State,
        pivots: Sequence[solver.Pivot],
        **symbols: Any,
    ) -> None:
        m, n, states = len(matrix), len(matrix[0]), [initial, *(x.state for x in pivots if x.state)]
        self.tables: dict[str, dict[tuple[int, ...], Any]] = defaultdict(dict)
        costs: dict[tuple[int, ...], Any] = {
            (i + 1, j + 1): x
            for i, row in enumerate(matrix)
            for j, x in enumerate(row)
            if x != math.inf
        }
        self.tables["c"], self.tables["permitted"] = dict(costs), dict.fromkeys(costs, True)
        self.tables["delta"][0,] = min(costs.values(), default=0) * (start == "simple-forest")
        for t, state in enumerate(states):
            self._record_state(t, state)
        for t, pivot in enumerate(pivots):
            self._record_pivot(t, pivot, states[t], states[t + 1])
        self.symbols = {
            "m": m,
            "n": n,
            "T": len(pivots),
            "complete": len(costs) == m * n,
            "balinski": start == "balinski",
            "simple_forest": start == "simple-forest",
            "M": matrix[-1][-1],  # as in shape (8), and in matrix (13)
            "x": matrix[-1][-1] - n * (n - 1),
            **symbols,
        }
        self.ranges = {"t": range(-1, len(pivots) + 2), "d": range(4)}

    @classmethod
    def of_run(
        cls, matrix: CostRows, start: str = "dual-forest", **symbols: Any
    ) -> "Interpretation":
        costs = prepare(matrix, exact=True, scale=False)
        start = applicable_start(start, costs.row, costs.shape)
        initial = initial_forest(costs.row, costs.shape, start).state()
        return cls(matrix, start, initial, list(solver.trace(matrix, start=start)), **symbols)

    def _record_state(self, t: int, state: solver.State) -> None:
        for kind, dual, parents, duals, supply in (
            ("row", "u", state.row_parent, state.u, state.supply.rows),
            ("column", "v", state.column_parent, state.v, state.supply.columns),
        ):
            for k, parent in enumerate(parents):
                self.tables[f"{kind}_parent"][t, k + 1] = 0 if parent is None else parent + 1
                self.tables[f"{kind}_in_supply"][t, k + 1] = k in supply
                self.tables[dual][t, k + 1] = duals[k]
        for j in range(len(state.v)):
            children = [i + 1 for i, parent in enumerate(state.row_parent) if parent == j]
            for name, child in zip(("child", "other_child"), children, strict=False):
                self.tables[name][t, j + 1] = child
            if not children:
                self.tables["spare"][t,] = j + 1

    def _record_pivot(
        self, t: int, pivot: solver.Pivot, before: solver.State, after: solver.State
    ) -> None:
        tables, (g, h) = self.tables, pivot.entering
        tables["g"][t,], tables["h"][t,], tables["delta"][t + 1,] = g + 1, h + 1, pivot.delta
        for kind, size, cut, was, now in zip(
            ("row", "column"),
            (len(before.u), len(before.v)),
            pivot.cut_off,
            before.supply,
            after.supply,
            strict=True,
        ):
            for k in range(size):
                tables[f"{kind}_cut"][t, k + 1] = k in cut
                tables[f"{kind}_retired"][t, k + 1] = k in was - now - cut
        row, below = g, h
        for _ in before.u if h not in before.row_parent else ():  # up the path, if a stage ends
            tables["row_on_path"][t, row + 1], tables["below_row"][t, row + 1] = True, below + 1
            tables["top"][t,] = row + 1
            column = before.row_parent[row]
            if column is None or (above := before.column_parent[column]) is None:
                break
            tables["column_on_path"][t, column + 1] = True
            tables["below_column"][t, column + 1] = row + 1
            row, below = above, column

    def environment(self, premises: Iterable[Fact] = ()) -> Environment:
        """Each Definition among `premises` is unfolded; a value that was never recorded is 0."""
        tables = self.tables

        class Symbols(dict[str, Any]):
            def __missing__(self, name: str) -> Callable[..., Any]:
                table = tables.get("c" if name == "whole" else name, {})
                return lambda *key: table.get(key, 0)

        def unfolded(head: Term, body: Term) -> Callable[..., Any]:
            names, value = [str(x) for x in head.children()], compiled(body)
            return cache(lambda *xs: value(Symbols(env | dict(zip(names, xs, strict=True)))))

        env = Symbols(self.symbols)
        for premise in premises:
            if isinstance(premise, Definition):
                env[premise.symbol] = unfolded(*premise.formula.children())
        return env

    def holds(self, fact: Fact, env: Environment | None = None) -> bool:
        """At every time, row and column of the run, and one step beyond."""
        env = self.environment() if env is None else env
        names, value = [str(x) for _, x in fact.variables], compiled(fact.formula)
        for point in product(*(self.ranges.get(x, range(self.symbols["n"] + 2)) for x in names)):
            env.update(zip(names, point, strict=True))
            if not value(env):
                return False
        return True
