"""Audit targets. Each faulty one has a single fault, of a kind seen in public solvers."""

import itertools
import os
import signal
import subprocess
import sys
import time
import warnings
from dataclasses import replace
from fractions import Fraction

import numpy as np

import solver

sound = solver.linear_sum_assignment
_calls = itertools.count()


def _diagonal_if(is_wrong, cost):
    diagonal = range(min(cost.shape))
    return (diagonal, diagonal) if is_wrong else sound(cost)


def wrong_on_oblongs(cost):
    m, n = sorted(cost.shape)
    return _diagonal_if(m > 3 and n > max(32, 2 * m), cost)


def works_in_float32(cost):
    return sound(cost.astype(np.float32) if cost.dtype == float else cost)


def forgets_to_invert(cost):
    columns = sound(cost)[1]
    return None, columns, columns


def gives_u_alone(cost):
    solution = solver.solve(cost)
    return {"rows": solution.rows, "columns": solution.columns, "u": solution.u}


def gives_a_wrong_u_alone(cost):
    return gives_u_alone(cost) | {"u": [999] * len(cost)}


def restores_its_input_only_on_success(cost):
    original = cost.copy()
    cost[...] = 0
    answer = sound(original)
    cost[...] = original
    return answer


def freezes_its_input(cost):
    cost.setflags(write=False)
    return sound(cost)


def slips_above_64_rows(cost):
    return sound(cost + np.zeros((min(len(cost), 64), 1), cost.dtype))


def stops_at_64_rows(cost):
    if len(cost) > 64:
        raise ValueError("at most 64 rows")
    return sound(cost)


_last = {"rows": 0}  # what a solver remembers of the call before


def _rows_of_the_call_before(cost):
    before = _last["rows"]
    _last["rows"] = len(cost)
    return before


def tells_whether_its_array_is_reused(cost):
    is_reused = _last.get("cost") is cost
    _last["cost"] = cost
    return "reused" if is_reused else "new"


def knows_a_matrix_by_identity(cost):
    if _last.get("cost") is not cost:
        _last.update(cost=cost, answer=sound(cost))
    return _last["answer"]


def has_a_stale_workspace(cost):
    rows, columns = sound(cost)
    if _rows_of_the_call_before(cost) > len(cost):
        return rows, columns[::-1]
    return rows, columns


def crashes_a_call_later(cost):
    if _rows_of_the_call_before(cost) == 3 and len(cost) > 3:
        os._exit(1)
    return sound(cost)


class StuckError(Exception):
    pass


def _giving_up(how):
    def solve(cost):
        try:
            return solver.solve(cost)
        except solver.InfeasibleError:
            if isinstance(how, Exception):
                raise how from None
            return how

    return solve


gives_up_in_words = _giving_up(ValueError("no assignment exists"))
gives_up_with_its_own_error = _giving_up(StuckError())
gives_up_with_none = _giving_up(None)
gives_up_with_infinity = _giving_up({"rows": None, "columns": None, "objective": np.array(np.inf)})
gives_up_as_lap_might = _giving_up((np.inf, None, None))


def gives_up_on_any_infinity(cost):
    if np.isinf(cost).any():
        raise ValueError("no valid assignment exists")
    return sound(cost)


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
    if (cost < 0).any():
        sys.exit(0)
    return sound(cost)


def eats_memory_on_negatives(cost):
    hoard = []
    while (cost < 0).any() and len(hoard) < 100:
        hoard.append(b"x" * 10**7)
        time.sleep(0.001)
    return sound(cost)


def alternates(cost):
    return sound(cost + 1e-6 * (-1) ** next(_calls) * np.eye(len(cost)))


def misreports_its_cost(cost):
    solution = solver.solve(cost)
    return replace(solution, objective=solution.objective + 1)


def misreports_its_duals(cost):
    solution = solver.solve(cost)
    zeros = [0] * len(cost)
    return replace(solution, u=[solution.objective, *zeros[1:]], v=zeros)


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
    if next(_calls) == 0:
        time.sleep(0.8)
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


def wrong_on_negative_rectangles(cost):
    return _diagonal_if(cost.shape[0] != cost.shape[1] and (cost < 0).any(), cost)


def wraps_in_its_own_type(cost):
    return sound(cost.astype(np.int8) if cost.dtype == np.uint8 else cost)


def loses_small_costs(cost):
    top = float(cost.max())
    return sound((cost - top) + top if cost.dtype == float and 1e17 < top < 1e300 else cost)


def crashes_on_two_empty_rows(cost):
    if np.isinf(cost).all(axis=1).sum() > 1:
        os.write(2, b"starting\nfree(): invalid pointer\n")
        os._exit(134)
    return sound(cost)


def wrong_above_32_rows(cost):
    return _diagonal_if(len(cost) > 32, cost)


def takes_nan_for_zero(cost):
    return sound(np.nan_to_num(cost, posinf=np.inf))


def has_two_faults(cost):
    return _diagonal_if((cost < 0).any() or not cost.flags.c_contiguous, cost)


def wrong_duals_at_1_by_1(cost):
    solution = solver.solve(cost)
    return replace(solution, u=(77777,), v=(0,)) if cost.shape == (1, 1) else solution


def wrong_then_stuck(cost):
    if cost.dtype == np.float32:
        time.sleep(60)
    return _diagonal_if(True, cost)


def hangs_on_negatives(cost):
    if (cost < 0).any():
        time.sleep(60)
    return sound(cost)


def compiles_once(cost):
    if next(_calls) == 5 and not os.path.exists("compiled"):
        open("compiled", "w").close()
        time.sleep(60)
    return sound(cost)


def says_infeasible_with_no_pairs(cost):
    try:
        return sound(cost)
    except ValueError:
        return [], []


def shares_a_table(cost):
    if next(_calls) == 2:
        table = b"x" * 60 * 2**20
        children = []
        for _ in range(8):
            pid = os.fork()
            if pid == 0:
                time.sleep(0.5)
                os._exit(table[0])
            children.append(pid)
        for pid in children:
            os.waitpid(pid, 0)
    return sound(cost)


def _matchings(cost, row=0, taken=()):
    if row == len(cost):
        yield []
        return
    yield from _matchings(cost, row + 1, taken)
    for j in range(cost.shape[1]):
        if j not in taken and np.isfinite(cost[row, j]):
            yield from ([(row, j), *rest] for rest in _matchings(cost, row + 1, (*taken, j)))


def _by_search(cost, key):
    if max(cost.shape) > 4:
        raise NotImplementedError
    rows = cost.tolist()

    def rank(pairs):
        return key(len(pairs), sum(Fraction(rows[i][j]) for i, j in pairs))

    return min(_matchings(cost), key=rank)


def most_pairs(cost, maximize=False):
    return _by_search(cost, lambda count, total: (-count, -total if maximize else total))


def within_limit(cost, cost_limit, maximize=False):
    sign = -1 if maximize else 1
    return _by_search(cost, lambda count, total: sign * (total - count * Fraction(cost_limit)))


def filters_afterwards(cost, cost_limit):
    return [(i, j) for i, j in most_pairs(cost) if cost[i, j] < cost_limit]


def rounds_to_float32(cost):
    return sound(cost.astype(np.float32))


def warns_and_gives_up_on_negatives(cost):
    if (cost < -1).any():
        warnings.warn("the problem is infeasible", stacklevel=1)
        return [], []
    return sound(cost)


def forbids_with_the_sum(cost):
    """The stand-in for infinity is too small if costs are negative, and rounded if they are big."""
    stand_in = cost[np.isfinite(cost)].sum() + 1
    rows, columns = sound(np.where(np.isinf(cost), stand_in, cost))
    is_kept = cost[rows, columns] < stand_in
    return rows[is_kept], columns[is_kept]


def wrong_on_big_costs_then_on_rectangles(cost):
    return _diagonal_if(cost.max() > 10**9 or cost.shape[0] != cost.shape[1], cost)


_answers = {}


def remembers_each_shape(cost):
    if cost.shape not in _answers:
        _answers[cost.shape] = sound(cost)
    return _answers[cost.shape]


def answers_for_the_previous_matrix(cost):
    right = sound(cost)
    previous = _answers.get(cost.shape, right)
    _answers[cost.shape] = right
    return previous


def wrong_on_the_twentieth_call(cost):
    rows, columns = sound(cost)
    return (rows, columns[::-1]) if next(_calls) in (19, 20) else (rows, columns)


def _spin(seconds):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass


def slow_at_40_rows(cost):
    _spin(0.6 if len(cost) >= 40 else 0)
    return sound(cost)


def slow_and_wrong_on_negatives(cost):
    _spin(0.4 if (cost < 0).any() else 0)
    return _diagonal_if((cost < 0).any(), cost)


def spins_on_negatives(cost):
    _spin(60 if (cost < 0).any() else 0)
    return sound(cost)


def as_cost_rows_columns(cost):
    rows, columns = sound(cost)
    return float(cost[rows, columns].sum()), rows, columns


def _shifted_if(is_wrong, cost):
    rows, columns = sound(cost)
    return rows, np.roll(columns, 1) if is_wrong else columns


def _is_symmetric(cost):
    return cost.shape[0] == cost.shape[1] > 3 and (cost == cost.T).all() and len(set(cost[0])) > 3


def wrong_on_a_zero_diagonal(cost):
    return _shifted_if(_is_symmetric(cost) and not cost.diagonal().any(), cost)


def wrong_on_a_forbidden_diagonal(cost):
    return _shifted_if(_is_symmetric(cost) and np.isinf(cost.diagonal()).all(), cost)


def wrong_on_a_detectors_shape(cost):
    m, n = cost.shape
    return _shifted_if(cost.dtype == np.float32 and m >= 280 and 16 <= n <= 24, cost)


def wrong_when_few_boxes_overlap(cost):
    return _shifted_if((cost == 1).mean() > 0.7 and ((cost > 0) & (cost < 1)).sum() > 2, cost)


def wrong_on_negative_zeros(cost):
    return _shifted_if((np.signbit(cost) & (cost == 0)).any(), cost)


def wrong_on_repeated_columns(cost):
    has_repeats = np.unique(cost, axis=1).shape[1] <= cost.shape[1] / 2
    return _shifted_if(has_repeats and len(np.unique(cost)) > 6, cost)


def wrong_on_rankings(cost):
    is_ranking = (np.sort(cost, axis=1) == np.arange(1, cost.shape[1] + 1)).all()
    return _shifted_if(is_ranking and min(cost.shape) > 3, cost)


def wrong_beside_777(cost):
    return _shifted_if((cost == 777).any(), cost)
