"""A pass must mean something: no false alarm, and nothing left out unsaid."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from harness.audit import CLASSES, Target, audit
from tests.harness.audit.support import SOLVERS, audited


@pytest.mark.parametrize("name", ["solver:linear_sum_assignment", "solver:solve"])
def test_nothing_is_reported_for_our_own_solver(name):
    report = audit(Target(name, claims=tuple(CLASSES)), cases=20, skip=["large"], timeout=30)
    assert {tally.status for tally in report.classes.values()} == {"pass"}


@pytest.mark.parametrize(
    ("function", "input_class", "options"),
    [
        ("noisy", "magnitudes", {"cases": 40, "timeout": 0.5}),
        ("slow_to_start", "magnitudes", {"cases": 40, "timeout": 0.5}),
        ("says_infeasible_with_no_pairs", "infeasible", {}),
        ("shares_a_table", "ties", {"memory": 400, "cases": 1}),
        ("compiles_once", "ties", {"timeout": 1}),
    ],
)
def test_no_false_alarm(function, input_class, options, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert audited(function, input_class, **options).verdict == "pass"


@pytest.mark.parametrize(
    "function",
    [
        *("gives_up_in_words", "gives_up_with_its_own_error", "gives_up_with_none"),
        *("gives_up_with_infinity", "gives_up_as_lap_might", "gives_u_alone"),
    ],
)
def test_each_sound_way_to_answer_passes(function):
    report = audited(function, "infeasible", "rectangular", returns="cost-x-y")
    assert (report.verdict, report.refused) == ("pass", 0)


def test_a_refusal_is_a_fault_only_if_the_class_is_claimed():
    unclaimed = audited("squares_only", "rectangular")
    assert unclaimed.classes["rectangular"].status == "unsupported"
    claimed = audited("squares_only", "rectangular", claims=("rectangular",))
    assert claimed.findings[0].kind == "exception"


def test_a_stated_size_limit_passes_and_the_last_line_counts_it(epsa):
    done = epsa("audit", f"{SOLVERS}:stops_at_64_rows", "--only", "large", "--cases", 1)
    assert re.match(r"pass: .*; \d+ refused", done.out.splitlines()[-1])


def test_testing_nothing_is_not_a_pass(epsa):
    options = ["--cases", 2, "--skip", "large", "--json", "--junit", "j.xml"]
    outcome = epsa("audit", f"{SOLVERS}:refuses_everything", *options)
    assert (outcome.code, outcome.json["verdict"]) == (3, "unknown")
    assert ElementTree.parse("j.xml").getroot().get("errors") == "1"


@pytest.mark.parametrize(
    ("function", "contract", "kinds"),
    [
        ("most_pairs", {"partial": True}, set()),
        ("most_pairs", {"partial": True, "maximize": True}, set()),
        ("within_limit", {"cost_limit": 7.5}, set()),
        ("within_limit", {"cost_limit": -3, "maximize": True}, set()),
        ("filters_afterwards", {"cost_limit": 10}, {"suboptimal"}),
    ],
)
def test_contracts_against_exhaustive_search(function, contract, kinds):
    report = audited(function, "mixed", returns="pairs", cases=40, **contract)
    assert report.classes["mixed"].tested > 50
    assert {finding.kind for finding in report.findings} == kinds


def test_maximising(epsa):
    options = ["--maximize", "--only", "forbidden,stand-ins", "--cases", 5, "--json"]
    assert epsa("audit", "solver:solve", *options).code == 0
    minimiser = epsa("audit", f"{SOLVERS}:as_pairs", "--returns", "pairs", *options)
    finding = minimiser.json["findings"][0]
    replayed = epsa("replay", finding["case"], "--json").json["findings"][0]
    assert replayed["kind"] == finding["kind"]


def test_giving_up_is_not_as_many_pairs_as_possible():
    report = audited("says_infeasible_with_no_pairs", "infeasible", partial=True, cases=5)
    assert "number of pairs is 0" in report.findings[0].detail


def test_a_budget_says_what_it_left(epsa):
    Path("late.py").write_text("import time\ntime.sleep(50)\nsolve = print")
    outcome = epsa("audit", "late:solve", "--seconds", 0.5)
    assert outcome.code == 3
    assert "the time ran out before its first answer; none of small-integers, " in outcome.out
    report = audit(f"{SOLVERS}:hangs_on_negatives", timeout=50, seconds=3)
    assert (report.verdict, report.classes["negatives"].status) == ("unknown", "untried")


def test_from_pytest(pytester):
    pytester.makepyfile(f"""
        from harness.audit import audit_tests
        test_it = audit_tests({f"{SOLVERS}:rounds_to_float"!r}, cases=20,
            classes=["ties", "huge-integers"], known_failures={{"huge-integers": "floats"}})
        test_other = audit_tests({f"{SOLVERS}:pads_wrongly"!r}, cases=20, classes=["rectangular"])
        test_square = audit_tests({f"{SOLVERS}:squares_only"!r}, cases=5, classes=["rectangular"])
    """)
    pytester.runpytest_inprocess().assert_outcomes(passed=1, xfailed=1, failed=1, skipped=1)
