"""Targets that return counts, as a researcher might write them, and as one might get them wrong."""

import sys
import time
from collections import namedtuple
from types import SimpleNamespace

import numpy as np

from solver import solve, trace

Named = namedtuple("Named", "rows columns steps")
Unnamed = namedtuple("Unnamed", "left right steps")

calls = 0


def _answer(cost, **counts):
    solution = solve(cost, engine="reference")
    return {"rows": solution.rows, "columns": solution.columns, **counts}


def _ones(cost):
    return int((cost == 1).sum())


def as_key(cost):
    return _answer(cost, steps=_ones(cost))


def as_attribute(cost):
    return SimpleNamespace(**as_key(cost))


def as_field(cost):
    return Named(**as_key(cost))


def pivots_without_ties(cost):
    pivots = list(trace(cost))
    untied = sum(not pivot.tie for pivot in pivots)
    return _answer(cost, pivots=untied)


def changes_at_17(cost):
    n = len(cost)
    return _answer(cost, steps=n * n if n < 17 else n * n + 1)


def greatest_when_wrong(cost):
    if cost.max() == 1:
        return {"rows": range(len(cost)), "columns": [0] * len(cost), "steps": 10**6}
    return as_key(cost)


def fractional(cost):
    return _answer(cost, steps=2.5)


def sometimes_without(cost):
    return _answer(cost) if cost.max() == 1 else as_key(cost)


def bare_tuple(cost):
    return tuple(as_field(cost))


def unnamed(cost):
    return Unnamed(*as_field(cost))


def never_reset(cost):
    global calls
    calls += 1
    return _answer(cost, steps=calls)


def changes_with_age(cost):
    global calls
    calls += 1
    return _answer(cost, steps=1 + (calls > 20))


def stalls_on_ones(cost):
    if (cost == 1).all():
        time.sleep(0.5)
    return as_key(cost)


def hangs_on_ones(cost):
    while (cost == 1).all():
        pass
    return as_key(cost)


if __name__ == "__main__":
    answer = as_key(np.loadtxt(sys.stdin, skiprows=1, dtype=int))
    print("assignment", *answer["columns"])
    print("steps", answer["steps"])
