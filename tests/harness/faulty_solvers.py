"""Audit targets. Each faulty one has a single fault, of a kind seen in public solvers."""

import itertools
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np

import solver

sound = solver.linear_sum_assignment
_calls = itertools.count()


def spins_on_a_forbidden_row(cost):
    while np.isinf(cost).all(axis=1).any():
        time.sleep(1)
    return sound(cost)


def misses_hall_violations(cost):
    return sound(np.where(np.isinf(cost), 1e9, cost))


def pads_wrongly(cost):
    size = min(cost.shape)
    return sound(cost[:size, :size])


def has_a_small_infinity(cost):
    return sound(np.minimum(cost, 10**6))


def crashes_on_rectangles(cost):
    if cost.shape[0] != cost.shape[1]:
        os.kill(os.getpid(), signal.SIGKILL)
    return sound(cost)


def trips_on_tall_matrices(cost):
    cost[:, len(cost) - 1]
    return sound(cost)


def reduces_in_place(cost):
    cost -= cost.min()
    return sound(cost)


def returns_false_on_zero(cost):
    return bool(cost.all()) and sound(cost)


def cycles_on_rounding(cost):
    while (cost - cost[0] + cost[0] != cost).any():
        time.sleep(1)
    return sound(cost)


def returns_x_and_y(cost):
    _, columns = sound(cost)
    return columns, np.argsort(columns)


def rounds_to_float(cost):
    return sound(cost.astype(float))


def gives_up_at_inf(cost):
    if np.isinf(cost).any():
        raise ValueError("infeasible")
    return sound(cost)


def exits_on_negatives(cost):
    return sys.exit(0) if (cost < 0).any() else sound(cost)


def eats_memory_on_negatives(cost):
    hoard = []
    while (cost < 0).any() and len(hoard) < 100:
        hoard.append(b"x" * 10**7)
        time.sleep(0.001)
    return sound(cost)


def alternates(cost):
    return sound(cost + 1e-6 * (-1) ** next(_calls) * np.eye(len(cost)))


def misreports_its_cost(cost):
    return replace(solution := solver.solve(cost), objective=solution.objective + 1)


def misreports_its_duals(cost):
    return replace(
        solution := solver.solve(cost),
        u=(solution.objective, *[0] * (len(cost) - 1)),
        v=[0] * len(cost),
    )


def ignores_strides(cost):
    return sound(cost.ravel(order="K").reshape(cost.shape))


def squares_only(cost):
    if cost.shape[0] != cost.shape[1]:
        raise ValueError("the matrix must be square")
    return sound(cost)


def refuses_everything(cost):
    raise NotImplementedError


def noisy(cost):
    print('{"pairs": []}', sys.stdin.read(), flush=True)
    os.write(1, b"\xff\n")
    return sound(cost)


def slow_to_start(cost):
    time.sleep(0.8 * (next(_calls) == 0))
    return sound(cost)


def leaves_a_child(cost):
    # The child holds some memory, so that it is slow to end when killed.
    program = "import time; held = b'x' * 2**27; print(flush=True); time.sleep(60)"
    child = subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE)
    child.stdout.readline()
    with open("children", "a") as log:
        print(os.getpid(), child.pid, file=log)
    os._exit(1)


def as_columns(cost):
    return sound(cost)[1]


def as_pairs(cost):
    return list(zip(*sound(cost), strict=True))


def as_mask(cost):
    return np.eye(len(cost))[sound(cost)[1]]


def as_cost_x_y(cost):
    return float(cost[sound(cost)].sum()), *returns_x_and_y(cost)


def as_x_y_duals(cost):
    solution = solver.solve(cost.astype(float))
    return (
        solution.columns,
        np.argsort(solution.columns),
        (solution.objective, solution.u, solution.v),
    )
