"""Judging single replies, with no worker."""

import math

from harness.audit.judge import judge
from harness.audit.optimum import our_answer
from harness.targets.case import Case
from harness.targets.protocol import Reply


def judged(matrix, pairs, dtype="float64", **rest_of_the_reply):
    case = Case(tuple(map(tuple, matrix)), len(matrix[0]), dtype)
    reply = Reply(pairs=pairs, **rest_of_the_reply)
    return judge(case, reply, our_answer(case), claimed=True).faults


DIAGONAL = [[0, 0], [1, 1]]


def test_the_tolerance_follows_the_entries_that_are_used():
    beside = [[1e18, 2, 3], [7, 3, 1], [9, 9, 1e18]]
    assert "costs 15; the optimum is 12" in judged(beside, [[0, 2], [1, 1], [2, 0]])["suboptimal"]
    assert judged([[1e18, 1e18], [1, 2]], DIAGONAL) == {}
    assert judged([[0.1, 0.3], [0.0, 0.2]], DIAGONAL) == {}
    assert "suboptimal" in judged([[20, 20], [19, 20]], DIAGONAL, "float16")


def test_text_counts_from_one_and_shows_the_duals():
    matrix = [[1, 5], [5, 1]]
    assert judged(matrix, DIAGONAL, second=Reply(pairs=[[0, 1], [1, 0]])) == {
        "nondeterministic": "a second call gave (1,2) (2,1)"
    }
    assert judged(matrix, DIAGONAL, u=[9, 1], v=[-8, 0]) == {
        "wrong-duals": "its duals u = [9, 1] and v = [-8, 0] pass the cost 5 at row 1, column 2"
    }
    assert "sign" in judged([[1, 9, 9]], [[0, 0]], u=[1], v=[0, 2, -2])["wrong-duals"]
    assert "arc (1,1)" in judged([[math.inf]], [[0, 0]])["missed-infeasible"]
