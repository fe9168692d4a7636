"""The hunt by count. Counts are exact, so these tests run real workers, on few candidates."""

import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

import solver
from harness.audit import Target, hunt
from harness.hunt import count_range
from proofs.families import catalogue

SOLVERS = Path(__file__).with_name("counting_solvers.py")
slow = pytest.mark.slow


def hunt_steps(name, **options):
    options = {"n": 8, "measure": "steps", "candidates": 30} | options
    return hunt(f"{SOLVERS}:{name}", **options)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=slow) for seed in range(1, 5))])
def test_the_papers_count_is_found_without_the_catalogue(epsa, monkeypatch, seed):
    with monkeypatch.context() as patch:
        patch.setattr(catalogue, "FAMILIES", {})
        options = ("--measure", "pivots", "-n", 12, "--candidates", 100, "--seed", seed)
        outcome = epsa("hunt", "solver:solve", *options)
    assert outcome.code == 0
    count, _, formula, *_ = shlex.split(outcome.out.splitlines()[1])
    assert count == "66"
    assert "n*(n-1)/2, observed for n = 12 to 32" in outcome.out.splitlines()[1]
    assert "prove" not in outcome.out
    rebuilt = epsa("generate", "--formula", formula, "--shape", "dense", "-n", 50).out
    assert solver.solve(np.loadtxt(rebuilt.splitlines(), delimiter=",", dtype=int)).pivots == 1225


@slow
def test_the_count_is_also_reached_without_ties():
    worst = hunt_steps("pivots_without_ties", measure="pivots", candidates=1000).families[0]
    assert (worst.count, worst.polynomial.formula) == (28, "n*(n-1)/2")


def test_each_row_of_the_json_has_its_count(epsa):
    options = ("--measure", "steps", "-n", 8, "--candidates", 30, "--json")
    record = epsa("hunt", f"{SOLVERS}:as_key", *options).json
    assert (record["measure"], record["candidates"], record["repeatable"]) == ("steps", 30, True)
    worst = record["families"][0]
    assert (worst["count"], worst["counts"]["28"], worst["exponent"]) == (64, 784, 2)
    assert worst["slowdown"] == round(64 / record["catalogue"]["count"], 2)
    assert worst["polynomial"] == {
        "formula": "n^2",
        "scope": "observed for n = 8 to 28",
        "fitted_on": list(range(8, 15)),
        "confirmed_on": list(range(15, 29)),
    }
    assert record["uniform"]["count"] == 0


@slow
@pytest.mark.parametrize("name", ["as_attribute", "as_field"])
def test_a_count_may_be_an_attribute(name):
    assert hunt_steps(name).families[0].count == 64


@slow
def test_a_count_may_be_a_line_from_a_program(monkeypatch):
    monkeypatch.setattr(count_range, "SIZES_PAST_N", 0)  # each call starts a process
    target = Target(shlex.join([sys.executable, str(SOLVERS)]), command=True)
    result = hunt(target, n=8, measure="steps", candidates=1)
    two_cost = catalogue.generate("two-cost", 8)
    assert (result.catalogue.name, result.catalogue.count) == ("two-cost", (two_cost == 1).sum())
    with pytest.raises(ValueError, match="its counts are: steps"):
        hunt(target, n=8, measure="lines")


@slow
def test_lines_need_no_change_to_the_solver():
    target = Target("benchmarks.textbook:shortest_paths", lists=True)
    result = hunt(target, n=8, measure="lines", candidates=100)
    assert result.families[0].count > result.uniform.count
    assert result.catalogue.polynomial.formula.count("n^3") == 1


def test_a_polynomial_that_fails_at_a_further_size_is_not_reported(epsa):
    options = ("--measure", "steps", "-n", 8, "--candidates", 1)
    outcome = epsa("hunt", f"{SOLVERS}:changes_at_17", *options)
    assert "observed" not in outcome.out
    assert "no polynomial found; about n^2.0 from n = 8 to 17" in outcome.out


def test_a_wrong_answer_never_counts():
    result = hunt_steps("greatest_when_wrong")
    assert [finding.kind for finding in result.findings] == ["invalid"]
    assert result.verdict == "fail"
    assert 0 < result.families[0].count < 64


@slow
def test_a_hunt_by_the_clock_is_repeated_by_its_number_of_candidates():
    target = Target("benchmarks.textbook:auction", lists=True)
    by_clock = hunt(target, n=8, measure="bids", seed=3, seconds=15)
    again = hunt(target, n=8, measure="bids", seed=3, candidates=by_clock.candidates)
    assert again.repeatable
    assert again.catalogue.count == by_clock.catalogue.count
    if by_clock.repeatable:  # which a very busy machine may prevent
        assert again.to_record() == by_clock.to_record()


@slow
def test_a_call_that_stalls_past_the_timeout_changes_nothing():
    stalled = hunt_steps("stalls_on_ones", timeout=0.2).to_record()
    assert stalled | {"target": ""} == hunt_steps("as_key").to_record() | {"target": ""}


@slow
def test_a_hang_is_a_finding_and_has_no_count():
    result = hunt_steps("hangs_on_ones", timeout=0.2)
    assert [finding.kind for finding in result.findings] == ["hang"]
    assert (result.uncounted[0].build(8) == 1).all()
    assert result.families[0].count < 64
    assert not result.repeatable


@slow
def test_a_call_that_the_budget_cannot_wait_for_is_neither_a_finding_nor_a_pass():
    result = hunt_steps("hangs_on_ones", timeout=5, seconds=100)
    assert (result.findings, result.verdict) == ([], "unknown")


def test_a_count_that_differs_in_a_new_process_gets_a_warning_and_no_polynomial():
    notes = []
    result = hunt_steps("changes_with_age", note=notes.append)
    assert any("gave 2 in the search, but 1 in a new process" in note for note in notes)
    assert result.families[0].polynomial is None
    assert not result.repeatable


@slow
def test_ctrl_c_keeps_what_was_counted():
    def interrupt(text):
        if "steps:" in text:
            raise KeyboardInterrupt

    result = hunt_steps("as_key", candidates=10**6, note=interrupt)
    assert (result.interrupted, result.repeatable) == (True, False)
    assert result.families[0].count > 0


@pytest.mark.parametrize(
    ("name", "measure", "message"),
    [
        ("as_key", "pivots", "no count called 'pivots'; its counts are: steps"),
        ("fractional", "steps", "its 'steps' is 2.5, which is not a whole number"),
        ("never_reset", "steps", "and then"),
        pytest.param("bare_tuple", "steps", "return it like {'rows'", marks=slow),
        pytest.param("unnamed", "steps", "name its parts `rows` and `columns`", marks=slow),
        pytest.param("sometimes_without", "steps", "no count called 'steps' on ", marks=slow),
    ],
)
def test_a_count_that_cannot_be_used_is_a_clear_error(epsa, name, measure, message):
    outcome = epsa("hunt", f"{SOLVERS}:{name}", "-n", 8, "--measure", measure)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err.splitlines()[-1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--candidates", 5), "needs a measure"),
        (("--measure", "steps", "--candidates", 0), "above 0"),
        (("--measure", ""), "the name of a count"),
    ],
)
def test_bad_options(epsa, arguments, message):
    assert epsa("hunt", "solver:solve", *arguments).is_one_clear_line(message)


def test_a_returned_count_is_pointed_out_in_a_hunt_by_time():
    notes = []

    def stop(text):
        notes.append(text)
        if len(notes) == 1:
            raise KeyboardInterrupt

    assert hunt("solver:solve", n=8, note=stop).unused_counts == ["pivots"]
    assert "pass --measure pivots" in notes[0]
