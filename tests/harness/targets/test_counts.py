"""A reply carries a count of operations: one that the target returns, or its executed lines."""

import shlex
import sys
from collections import namedtuple
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import solver
from harness.targets import program
from harness.targets.protocol import Request
from harness.targets.returns import count_names, read_count
from harness.targets.target import Target
from harness.targets.worker import Worker

Named = namedtuple("Named", "rows columns steps")


@dataclass(slots=True)
class Slotted:
    steps: int


@pytest.mark.parametrize(
    "result",
    [
        {"steps": 7, "objective": 3, "seconds": 0.5, "is_done": True, 4: 4},
        SimpleNamespace(steps=np.int32(7), _private=1),
        Named([0], [0], 7.0),
        Slotted(Fraction(7)),
    ],
)
def test_a_count_is_a_key_or_an_attribute(result):
    assert count_names(result) == ["steps"]
    count = read_count(result, "steps")
    assert (count, type(count)) == (7, int)


@pytest.mark.parametrize("value", [2.5, -1, True, "7", [1], np.nan, np.inf, 10**400, np.ones(2)])
def test_a_count_is_a_whole_number(value):
    with pytest.raises(ValueError, match="not a whole number"):
        read_count({"steps": value}, "steps")


def test_a_method_is_no_count():
    with pytest.raises(ValueError, match="no count called 'count'"):
        read_count(Named([0], [0], 7), "count")


def test_our_own_solution_has_one_count():
    assert count_names(solver.solve([[1, 2], [1, 3]])) == ["pivots"]


def test_a_program_prints_its_counts_beside_its_answer():
    text = "rows 9\nsteps 7\nsteps done\nscans 1,000\nu is next\nassignment 0\ncost 1"
    result = program.run([sys.executable, "-c", f"print({text!r})"], np.array([[1]]))
    assert (result["rows"], result["objective"], "u" in result) == ([0], 1, False)
    assert (count_names(result), read_count(result, "steps")) == (["steps"], 7)
    with pytest.raises(ValueError, match="'scans' is '1,000'"):
        read_count(result, "scans")


def test_lines_are_counted_in_every_function_that_is_called(tmp_path):
    source = """
def idle():
    pass

def solve(cost):
    for _ in cost:
        idle()
    return {"rows": range(len(cost)), "columns": range(len(cost)), "hash": abs(hash("text"))}
"""
    Path(tmp_path, "mine.py").write_text(source)
    with Worker(Target(f"{tmp_path}/mine.py:solve"), 30, 2048, fixed_hashing=True) as worker:

        def ask(measure):
            return worker.ask(Request(np.zeros((5, 5)), measure=measure), 30)

        assert ask("lines").count == 3 * 5 + 2
        assert (ask(None).count, ask(None).count_names) == (None, ["hash"])
        assert ask("steps").count_error == "it gave no count called 'steps'"
        first_hash = ask("hash").count
        worker.stop()
        assert ask("hash").count == first_hash


def test_the_lines_of_a_program_are_only_what_it_prints():
    command = shlex.join([sys.executable, "-c", "print('assignment 0')"])
    with Worker(Target(command, command=True), 30, 2048) as worker:
        reply = worker.ask(Request(np.zeros((1, 1)), measure="lines"), 30)
    assert (reply.pairs, reply.count) == ([[0, 0]], None)
