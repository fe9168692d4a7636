"""The hunt, on a simulated clock where times matter, so that no test depends on the load."""

import time
from pathlib import Path
from random import Random

import numpy as np
import pytest

from harness.audit import hunt
from harness.hunt import mutation
from harness.targets.clock import Stopwatch
from harness.targets.process import Worker
from harness.targets.target import Source
from proofs.families.formula.parsing import Formula
from solver import linear_sum_assignment

SOLVERS = Path(__file__).with_name("faulty_solvers.py")


@pytest.fixture
def simulate(monkeypatch):
    """Replaces the worker's process by a right answer that is said to take `seconds(array)`."""

    def install(seconds, answer=linear_sum_assignment):
        now = [0.0]

        def ask(worker, request, limit, meanwhile=None):
            took = seconds(array := request["array"])
            now[0] += 0.02 + min(took, limit)
            worker.source = Source(["simulated"])
            if took > limit:
                return {"lost": "hang", "message": "no answer"}
            pairs = np.transpose(answer(array)).tolist()
            return {"pairs": pairs, "mutated": False, "seconds": took, "work": took}

        monkeypatch.setattr(Worker, "ask", ask)
        monkeypatch.setattr(time, "monotonic", lambda: now[0])
        return now

    return install


def is_mid_sized(array):
    """No family of the catalogue is, at these sizes."""
    return 10**4 < array.max() < 10**5


@pytest.mark.slow
def test_a_slow_family_is_found_timed_and_rebuilt(simulate, epsa):
    now = simulate(lambda x: len(x) ** 2 * (8e-6 if is_mid_sized(x) else 1e-6))
    outcome = epsa("hunt", "any:thing", "-n", 10, "--seconds", 20, "--json")
    record, best = outcome.json, outcome.json["families"][0]
    assert (outcome.code, best["slowdown"], record["catalogue"]["exponent"]) == (0, 8, 2)
    assert (now[0] <= 20, record["uniform"]["slowdown"], len(best["name"]) < 25) == (True, 1, True)
    assert "times the catalogue" in outcome.err
    rebuilt = epsa("generate", *best["generate"], "-n", 10).out.splitlines()
    assert is_mid_sized(np.loadtxt(rebuilt, delimiter=",", dtype=int))


def test_noise_is_not_a_discovery(simulate):
    random = Random(0)
    simulate(lambda _: 1e-4 * random.choice([1, 1.1, 3, 20]))
    catch = hunt("any:thing", n=8, seconds=20)
    assert (catch.families, catch.unconfirmed, catch.tried > 100) == ([], [], True)


def test_a_hang_is_a_finding_and_no_family(simulate):
    simulate(lambda x: 99 if is_mid_sized(x) else 1e-4)
    catch = hunt("any:thing", n=8, seconds=20, timeout=0.1)
    assert ([x.kind for x in catch.findings], catch.families) == (["hang"], [])


def test_a_wrong_answer_is_a_finding_and_no_family(simulate, epsa):
    simulate(
        lambda x: 1e-3 if is_mid_sized(x) else 1e-4,
        lambda x: (range(len(x)), [0] * len(x)) if is_mid_sized(x) else linear_sum_assignment(x),
    )
    outcome = epsa("hunt", "any:thing", "-n", 8, "--seconds", 20)
    assert (outcome.code, outcome.out[:7]) == (1, "invalid")
    assert "nothing is shown to beat" in outcome.out
    assert len(list(Path("epsa-cases").iterdir())) == 1


def test_ctrl_c_keeps_what_was_found(simulate):
    def interrupt(text):
        if text.startswith("about"):
            raise KeyboardInterrupt

    simulate(lambda x: 1e-3 if is_mid_sized(x) else 1e-4)
    catch = hunt("any:thing", n=8, seconds=1000, note=interrupt)
    assert (catch.interrupted, catch.families[0].slowdown) == (True, 10)


def test_timing_nothing_is_no_result(epsa):
    outcome = epsa("hunt", f"{SOLVERS}:refuses_everything", "-n", 8, "--json")
    assert (outcome.code, outcome.json["families"], outcome.json["file"]) == (3, [], str(SOLVERS))


def test_the_stopwatch_counts_sleep():
    watch = Stopwatch()
    time.sleep(0.02)
    assert watch.seconds() >= 0.02


@pytest.mark.parametrize(
    "arguments", [("-n", 7), ("-n", 1001), ("--seconds", 0), ("--seconds", "nan")]
)
def test_bad_limits(epsa, arguments):
    assert epsa("hunt", "scipy", *arguments).is_one_clear_line("must be")


def test_every_formula_has_integer_entries_and_simplifies_to_the_same():
    random = Random(0)
    for _ in range(60):
        tree = mutation.mutated(mutation.grown(random), mutation.grown(random), random)
        shorter = mutation.simplified(tree, [9])
        formula, other = (Formula(mutation.text(x)) for x in (tree, shorter))
        assert all(
            type(x) is int for n in (2, 3, 5) for row in formula.matrix(n, "dense") for x in row
        )
        assert formula.matrix(9, "dense") == other.matrix(9, "dense")
    assert mutation.text(mutation.simplified(("*", ("abs", "i"), ("max", "j", 1)), [9])) == "i*j"
