"""The hunt, on a simulated clock where times matter, so that no test depends on the load."""

import time
from pathlib import Path
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest

from harness.audit import hunt
from harness.targets.loading import Source
from harness.targets.protocol import Reply
from harness.targets.worker import Worker
from solver import linear_sum_assignment
from tests.harness.audit.support import SOLVERS

OVERHEAD = 0.02  # simulated seconds around each call


@pytest.fixture
def simulate(monkeypatch):
    """Replace the worker's process by an answer that is said to take `seconds(array)`."""

    def install(seconds, answer=linear_sum_assignment):
        clock = SimpleNamespace(now=0.0)

        def ask(worker, request, limit, meanwhile=None, **how_to_wait):
            took = seconds(request.array)
            clock.now += OVERHEAD + min(took, limit)
            worker.source = Source(["simulated"])
            if took > limit:
                return Reply(lost="hang", message="no answer")
            pairs = np.transpose(answer(request.array)).tolist()
            return Reply(pairs=pairs, elapsed=took, work=took)

        monkeypatch.setattr(Worker, "ask", ask)
        monkeypatch.setattr(time, "monotonic", lambda: clock.now)
        return clock

    return install


def is_mid_sized(array):
    """No family of the catalogue is, at these sizes."""
    return 10**4 < array.max() < 10**5


def slow_if_mid_sized(array):
    return 1e-3 if is_mid_sized(array) else 1e-4


@pytest.mark.slow
def test_a_slow_family_is_found_timed_and_rebuilt(simulate, epsa):
    clock = simulate(lambda array: len(array) ** 2 * (8e-6 if is_mid_sized(array) else 1e-6))
    outcome = epsa("hunt", "any:thing", "-n", 10, "--seconds", 20, "--json")
    assert outcome.code == 0
    assert clock.now <= 20
    assert "times the catalogue" in outcome.err
    assert outcome.json["catalogue"]["exponent"] == 2
    assert outcome.json["uniform"]["slowdown"] == 1
    best = outcome.json["families"][0]
    assert best["slowdown"] == 8
    assert len(best["name"]) < 25
    rebuilt = epsa("generate", *best["generate"], "-n", 10).out.splitlines()
    assert is_mid_sized(np.loadtxt(rebuilt, delimiter=",", dtype=int))


def test_noise_is_not_a_discovery(simulate):
    random = Random(0)
    simulate(lambda _: 1e-4 * random.choice([1, 1.1, 3, 20]))
    result = hunt("any:thing", n=8, seconds=20)
    assert result.tried > 100
    assert result.families == result.unconfirmed == []


def test_a_hang_is_a_finding_and_no_family(simulate):
    simulate(lambda array: 99 if is_mid_sized(array) else 1e-4)
    result = hunt("any:thing", n=8, seconds=20, timeout=0.1)
    assert [finding.kind for finding in result.findings] == ["hang"]
    assert result.families == []


def test_a_wrong_answer_is_a_finding_and_no_family(simulate, epsa):
    def wrong_if_mid_sized(array):
        n = len(array)
        return (range(n), [0] * n) if is_mid_sized(array) else linear_sum_assignment(array)

    simulate(slow_if_mid_sized, wrong_if_mid_sized)
    outcome = epsa("hunt", "any:thing", "-n", 8, "--seconds", 20)
    assert outcome.code == 1
    assert outcome.out.startswith("invalid")
    assert "nothing is shown to beat" in outcome.out
    (saved,) = Path("epsa-cases").iterdir()
    assert saved.suffix == ".json"
    (finding,) = hunt("any:thing", n=8, seconds=20).findings
    assert finding.is_reproduced


def test_ctrl_c_keeps_what_was_found(simulate):
    def interrupt(text):
        if text.startswith("about"):
            raise KeyboardInterrupt

    simulate(slow_if_mid_sized)
    result = hunt("any:thing", n=8, seconds=1000, note=interrupt)
    assert result.interrupted
    assert result.families[0].slowdown == 10


def test_timing_nothing_is_no_result(epsa):
    outcome = epsa("hunt", f"{SOLVERS}:refuses_everything", "-n", 8, "--json")
    assert (outcome.code, outcome.json["families"], outcome.json["file"]) == (3, [], str(SOLVERS))


@pytest.mark.parametrize(
    "arguments", [("-n", 7), ("-n", 1001), ("--seconds", 0), ("--seconds", "nan")]
)
def test_bad_limits(epsa, arguments):
    assert epsa("hunt", "scipy", *arguments).is_one_clear_line("must be")
