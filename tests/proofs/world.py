"""A real run as an interpretation of the model's symbols, in which z3 formulas can be evaluated."""

import math
import operator
from fractions import Fraction
from functools import cache, reduce
from itertools import product

import z3

from proofs.definitions import Definition

OPERATORS = {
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
_compiled = {}


def compiled(term):
    """A function of a dict of symbols. The term is kept, so that its id is never reused."""
    if term.get_id() not in _compiled:
        _compiled[term.get_id()] = term, _compile(term)
    return _compiled[term.get_id()][1]


def _compile(term):
    if z3.is_int_value(term) or z3.is_rational_value(term):
        value = Fraction(term.as_string())
        value = int(value) if value.denominator == 1 else value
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
        case z3.Z3_OP_UNINTERPRETED:
            return (
                (lambda env: env[name](*(x(env) for x in parts)))
                if parts
                else lambda env: env[name]
            )
        case kind:
            return lambda env: OPERATORS[kind](*(x(env) for x in parts))


class World:
    def __init__(self, matrix, start, initial, pivots, **symbols):
        n, states = len(matrix), [initial, *(pivot.state for pivot in pivots)]
        tables = {}

        def record(name, *key, value):
            tables.setdefault(name, {})[key] = value

        for t, state in enumerate(states):
            for kind, parents, duals, supply in zip(
                ("row", "column"),
                (state.row_parent, state.column_parent),
                (state.u, state.v),
                state.supply,
                strict=True,
            ):
                for k in range(n):
                    record(
                        f"{kind}_parent",
                        t,
                        k + 1,
                        value=0 if parents[k] is None else parents[k] + 1,
                    )
                    record(f"{kind}_in_supply", t, k + 1, value=k in supply)
                    record("u" if kind == "row" else "v", t, k + 1, value=duals[k])
            for j in range(n):
                children = [i + 1 for i in range(n) if state.row_parent[i] == j]
                for name, child in zip(("child", "other_child"), children, strict=False):
                    record(name, t, j + 1, value=child)
                if not children:
                    record("spare", t, value=j + 1)
        record("delta", 0, value=min(map(min, matrix)) if start == "simple-forest" else 0)

        for t, (before, pivot) in enumerate(zip(states, pivots, strict=False)):
            g, h = pivot.entering
            for name, key, value in (
                ("g", t, g + 1),
                ("h", t, h + 1),
                ("delta", t + 1, pivot.delta),
            ):
                record(name, key, value=value)
            for kind, cut, was, now in zip(
                ("row", "column"), pivot.cut_off, before.supply, pivot.state.supply, strict=True
            ):
                for k in range(n):
                    record(f"{kind}_cut", t, k + 1, value=k in cut)
                    record(f"{kind}_retired", t, k + 1, value=k in was - now - cut)
            row, below = g, h
            while h not in before.row_parent and row is not None:
                record("row_on_path", t, row + 1, value=True)
                record("below_row", t, row + 1, value=below + 1)
                record("top", t, value=row + 1)
                below = before.row_parent[row]
                above = None if below is None else before.column_parent[below]
                if above is not None:
                    record("column_on_path", t, below + 1, value=True)
                    record("below_column", t, below + 1, value=row + 1)
                row = above

        tables["c"] = {(i + 1, j + 1): x for i, row in enumerate(matrix) for j, x in enumerate(row)}
        self.tables = tables
        self.symbols = {
            "n": n,
            "T": len(pivots),
            "balinski": start == "balinski",
            "simple_forest": start == "simple-forest",
            **symbols,
        }
        nodes = range(n + 2)
        self.ranges = {
            "t": range(-1, len(pivots) + 2),
            "d": range(4),
            "r": nodes,
            "r2": nodes,
            "b": nodes,
            "b2": nodes,
        }

    def environment(self, premises=()):
        """Each Definition among `premises` is unfolded; a value that was never recorded is 0."""
        world = self

        class Environment(dict):
            def __missing__(self, name):
                table = world.tables.get("c" if name == "whole" else name, {})
                return lambda *key: table.get(key, 0)

        env = Environment(self.symbols)
        for premise in premises:
            if isinstance(premise, Definition):
                head, body = premise.formula.children()
                names, value = [str(x) for x in head.children()], compiled(body)
                assert head.decl().name() not in env, f"{premise.name} is given twice"
                env[head.decl().name()] = cache(
                    lambda *xs, names=names, value=value: value(
                        Environment(env | dict(zip(names, xs, strict=True)))
                    )
                )
        return env

    def holds(self, fact, env=None):
        env = self.environment() if env is None else env
        names, value = [str(x) for _, x in fact.variables], compiled(fact.formula)
        for point in product(*(self.ranges[name] for name in names)):
            env.update(zip(names, point, strict=True))
            if not value(env):
                return False
        return True
