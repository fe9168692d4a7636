"""A signal that arrives while z3 searches is never taken for an answer."""

import os
import signal
import threading
from contextlib import contextmanager

import pytest
import z3

from proofs.prover import Prover, smt

x, y, z = z3.Ints("x y z")
# z3 searches for a solution until it is stopped.
FERMAT = z3.And(x > 0, y > 0, z > 0, x * x * x + y * y * y == z * z * z)
NEVER = 86_400  # seconds


@contextmanager
def ctrl_c_after(seconds, handler=signal.default_int_handler):
    earlier_handler = signal.signal(signal.SIGINT, handler)
    timer = threading.Timer(seconds, os.kill, [os.getpid(), signal.SIGINT])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, earlier_handler)


@pytest.mark.parametrize("make_solver", [z3.Solver, z3.SimpleSolver])
def test_ctrl_c_stops_the_search(make_solver):
    solver = make_solver()
    solver.add(FERMAT)
    with pytest.raises(KeyboardInterrupt), ctrl_c_after(0.1):
        smt.check(solver)
    assert Prover().decide_quickly(x > x) == "unsat"  # the next search is not disturbed


def test_the_prover_passes_it_on():
    prover = Prover(seconds=NEVER)
    with pytest.raises(KeyboardInterrupt), ctrl_c_after(0.2):
        prover.ask("Fermat", FERMAT)


def test_the_search_starts_again_if_the_programs_own_handler_goes_on():
    signals = []

    class SolvedAtTheSecondTry(z3.Solver):
        def check(self):
            if signals:
                self.add(x < 0)
            return super().check()

    solver = SolvedAtTheSecondTry()
    solver.add(FERMAT)
    with ctrl_c_after(0.3, handler=lambda number, _: signals.append(number)):
        assert smt.check(solver) == "unsat"
    assert signals == [signal.SIGINT]
