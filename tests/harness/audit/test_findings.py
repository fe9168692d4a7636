"""Every finding is true, and is shown at its plainest."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from harness.audit import Target, audit, replay
from harness.audit.extremes import Extreme, extremes_of
from harness.audit.shrink import shrink
from harness.targets.case import Case
from tests.harness.audit.support import SOLVERS, audited

ROOT = Path(__file__).parents[3]


def printed_by(finding):
    command = [sys.executable, "-c", finding.reproduction]
    return subprocess.check_output(command, text=True, cwd=ROOT).splitlines()


def test_costs_shrink_to_where_float32_begins_to_round():
    (finding,) = audited("rounds_to_float32", "huge-integers", cases=5).findings
    assert sorted(finding.case.finite_entries()) == [2**24, 2**24, 2**24, 2**24 + 1]
    assert (finding.severity, finding.matrix_class) == ("undocumented limit", "magnitudes")


def test_the_threshold_is_reached_from_costs_that_round_both_ways():
    def misleads_float64(case):
        if case.shape != (2, 2):
            return False
        (a, b), (c, d) = case.matrix
        takes_the_diagonal = float(a) - float(b) <= float(c) - float(d)
        return a + d > b + c if takes_the_diagonal else a + d < b + c

    case = Case.of(2**55 + np.array([[0, 4], [3, 5]]))
    assert misleads_float64(case)
    assert max(shrink(case, misleads_float64, costly=False).finite_entries()) == 2**53 + 1


@pytest.mark.parametrize(
    ("start", "fails", "shrunk"),
    [
        (7e17, lambda cost: cost > 1234567, 1234568),
        (-(10**15), lambda cost: cost <= -(2**31), -(2**31)),
        (1.7e308, lambda cost: cost >= 2.0**200, 2.0**200),
        (3e-300, lambda cost: 0 < cost < 2e-9, 1e-9),
    ],
)
def test_a_threshold_of_any_size_or_sign_is_found(start, fails, shrunk):
    case = Case.of(np.array([[start]]))
    assert shrink(case, lambda other: fails(other.matrix[0][0]), costly=False).matrix == (
        (shrunk,),
    )


@pytest.mark.parametrize(
    ("matrix", "dtype", "extremes"),
    [
        ([[0.3, 1e5], [np.inf, -2]], "float32", []),
        ([[0, 1], [1, 0]], "int8", []),
        ([[100, 100], [0, 100]], "int8", [Extreme.OVERFLOW]),
        ([[1, 1 + 1e-9], [1, 1]], "float64", [Extreme.TINY]),
        ([[1e308, np.nan]], "float64", [Extreme.NAN, Extreme.OVERFLOW, Extreme.BIG]),
    ],
)
def test_what_is_extreme(matrix, dtype, extremes):
    assert extremes_of(Case.of(np.array(matrix, dtype))) == extremes


def test_a_finding_is_headed_by_its_shrunk_matrix_and_quotes_warnings():
    (finding,) = audited("warns_and_gives_up_on_negatives", "type-limits").findings
    assert finding.case.matrix == ((-2,),)
    assert str(finding).startswith("invalid on negatives: ")
    assert "ordinary, so this is a broken promise; first met in type-limits" in str(finding)
    assert "warned  UserWarning: the problem is infeasible" in str(finding)
    assert finding.to_record()["class"] == "type-limits"


def test_a_programs_warning_is_quoted(tmp_path):
    script = tmp_path / "warner.py"
    script.write_text("import sys\nprint('Warning: unsure', file=sys.stderr)\nprint('assignment')")
    target = Target(f"{sys.executable} {script}", command=True)
    (finding,) = audit(target, matrices=[[[1]]]).findings
    assert finding.warnings == ("ProgramWarning: Warning: unsure",)


def test_broken_promises_are_printed_first(epsa):
    target = f"{SOLVERS}:wrong_on_big_costs_then_on_rectangles"
    out = epsa("audit", target, "--only", "huge-integers,rectangular", "--cases", 10).out
    assert out.index("is a broken promise") < out.index("is an undocumented limit")
    assert "1 broken promise on ordinary input; 1 undocumented limit on extreme input" in out


@pytest.mark.slow
def test_one_cause_with_many_symptoms_is_one_finding():
    classes = ("negatives", "stand-ins", "type-limits", "mixed")
    report = audited("forbids_with_the_sum", *classes, skip=["nan"], partial=True, cases=40)
    promise, limit = report.findings
    assert (promise.needs, limit.severity) == ({"negative costs"}, "undocumented limit")


@pytest.mark.slow
def test_the_limits_of_float32_are_one_finding_that_lists_the_others():
    (finding,) = audited("rounds_to_float32", "near-ties", "type-limits", cases=60).findings
    assert finding.extreme == Extreme.BIG
    assert Extreme.TINY in {other.extreme for other in finding.related}
    assert str(finding).count("  also    ") == len(finding.to_record()["related"])


@pytest.mark.parametrize("function", ["remembers_each_shape", "answers_for_the_previous_matrix"])
@pytest.mark.slow
def test_a_stale_answer_is_reproduced_with_the_call_before(function, tmp_path):
    (finding,) = audited(function, "small-integers").findings
    assert finding.is_reproduced
    assert finding.after.shape == finding.case.shape
    assert replay(finding.save(tmp_path)).verdict == "fail"
    if finding.kind == "suboptimal":
        assert str([column for _, column in finding.theirs]) in printed_by(finding)[0]
    else:
        assert len(set(printed_by(finding))) == 2


@pytest.mark.slow
def test_a_reproduction_that_shows_nothing_says_so():
    (finding,) = audited("wrong_on_the_twentieth_call", "small-integers").findings
    assert finding.is_reproduced is False
    assert "the reproduction did not show the fault" in str(finding)


@pytest.mark.parametrize(
    ("function", "input_class", "kind"),
    [("alternates", "ties", "nondeterministic"), ("reduces_in_place", "ties", "mutation")],
)
@pytest.mark.slow
def test_a_reproduction_shows_a_second_call_or_the_changed_input(function, input_class, kind):
    findings = audited(function, input_class).findings
    (finding,) = [finding for finding in findings if finding.kind == kind]
    assert finding.is_reproduced
    first, second, *_ = printed_by(finding)
    assert first != second


def test_a_slow_answer_is_no_hang():
    cost = np.arange(1600).reshape(40, 40)
    assert audit(f"{SOLVERS}:slow_at_40_rows", matrices=[cost], timeout=0.2).verdict == "pass"


@pytest.mark.slow
def test_a_slow_answer_is_still_judged():
    cost = [[0, -1], [-1, 0]]
    report = audit(f"{SOLVERS}:slow_and_wrong_on_negatives", matrices=[cost], timeout=0.3)
    assert [finding.kind for finding in report.findings] == ["suboptimal"]


@pytest.mark.parametrize("function", ["spins_on_negatives", "hangs_on_negatives"])
@pytest.mark.slow
def test_a_hang_is_confirmed_whether_it_spins_or_sleeps(function):
    (finding,) = audit(f"{SOLVERS}:{function}", matrices=[[[-1]]], timeout=0.3).findings
    assert (finding.kind, finding.is_reproduced) == ("hang", True)
    assert finding.detail.endswith("seconds of its own time")


@pytest.mark.parametrize("n", [2, 40])
@pytest.mark.slow
def test_a_hang_that_the_budget_cannot_confirm_is_undecided(n):
    cost = -np.ones((n, n))
    report = audit(f"{SOLVERS}:spins_on_negatives", matrices=[cost], timeout=3, seconds=9)
    assert (report.verdict, report.findings, report.undecided) == ("unknown", [], 1)
    assert "1 undecided" in report.left_out
