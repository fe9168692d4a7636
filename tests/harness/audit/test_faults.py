"""Each seeded fault is found, shrunk, and reported once."""

import numpy as np
import pytest

from harness.audit import replay
from tests.harness.audit.support import audited


@pytest.mark.parametrize(
    ("function", "input_class", "kind"),
    [
        ("spins_on_a_forbidden_row", "infeasible", "hang"),
        ("misses_hall_violations", "infeasible", "missed-infeasible"),
        ("pads_wrongly", "rectangular", "suboptimal"),
        ("has_a_small_infinity", "magnitudes", "suboptimal"),
        ("crashes_on_rectangles", "rectangular", "crash"),
        ("trips_on_tall_matrices", "rectangular", "exception"),
        ("reduces_in_place", "small-integers", "mutation"),
        ("returns_false_on_zero", "ties", "invalid"),
        ("cycles_on_rounding", "decimals", "hang"),
        ("returns_x_and_y", "small-integers", "suboptimal"),
        ("rounds_to_float", "huge-integers", "suboptimal"),
        ("gives_up_at_inf", "forbidden", "false-infeasible"),
        ("exits_on_negatives", "negatives", "crash"),
        ("alternates", "ties", "nondeterministic"),
        ("misreports_its_cost", "small-integers", "wrong-cost"),
        ("misreports_its_duals", "small-integers", "wrong-duals"),
        ("ignores_strides", "layouts", "suboptimal"),
    ],
)
@pytest.mark.slow
def test_each_faulty_solver_is_found_once_and_shrunk(function, input_class, kind):
    report = audited(function, input_class, cases=40, timeout=0.5)
    (finding,) = [finding for finding in report.findings if finding.kind == kind]
    assert max(finding.case.shape) <= 4


@pytest.mark.parametrize(
    ("function", "input_class", "cases", "kind", "needs", "rows"),
    [
        ("wrong_on_negative_rectangles", "mixed", 10, "suboptimal", "negative costs", 2),
        ("wraps_in_its_own_type", "type-limits", 40, "suboptimal", "unusual type", 2),
        ("loses_small_costs", "stand-ins", 60, "suboptimal", "big costs", 3),
        ("crashes_on_two_empty_rows", "sparse-infeasible", 20, "crash", "no assignment", 2),
        ("takes_nan_for_zero", "nan", 10, "invalid", "NaN", 2),
        ("wrong_above_32_rows", "large", 1, "suboptimal", "many rows or columns", 33),
        ("wrong_on_oblongs", "large", 1, "suboptimal", "rectangular", 300),
        ("restores_its_input_only_on_success", "infeasible", 5, "mutation", "no assignment", 2),
        ("slips_above_64_rows", "large", 1, "exception", "many rows or columns", 65),
        ("gives_up_on_any_infinity", "forbidden", 9, "false-infeasible", "forbidden arcs", 2),
    ],
)
@pytest.mark.slow
def test_faults_in_the_corners(function, input_class, cases, kind, needs, rows):
    (finding,) = audited(function, input_class, cases=cases).findings
    assert finding.kind == kind
    assert needs in finding.needs
    assert len(finding.case.matrix) <= rows
    if kind == "crash":
        assert finding.detail.endswith("134; free(): invalid pointer")


@pytest.mark.parametrize(
    ("function", "input_class", "returns", "kind"),
    [
        ("works_in_float32", "near-ties", "rows-columns", "suboptimal"),
        ("freezes_its_input", "ties", "rows-columns", "mutation"),
        ("forgets_to_invert", "small-integers", "cost-x-y", "invalid"),
        ("gives_a_wrong_u_alone", "small-integers", "rows-columns", "wrong-duals"),
    ],
)
def test_each_part_of_an_answer_is_checked(function, input_class, returns, kind):
    report = audited(function, input_class, returns=returns)
    assert {finding.kind for finding in report.findings} == {kind}


def test_one_fault_is_one_finding_and_two_are_two():
    classes = ("small-integers", "ties", "negatives", "layouts", "mixed")
    report = audited("wrong_duals_at_1_by_1", *classes)
    assert [finding.kind for finding in report.findings] == ["wrong-duals"]
    assert {tally.status for tally in report.classes.values()} == {"fail"}
    report = audited("has_two_faults", *classes)
    needs = sorted(sorted(finding.needs) for finding in report.findings)
    assert needs == [["negative costs"], ["unusual layout"]]


@pytest.mark.parametrize("function", ["knows_a_matrix_by_identity", "has_a_stale_workspace"])
def test_a_fault_of_memory_is_one_finding_and_replays(tmp_path, function):
    (finding,) = audited(function, "small-integers", "negatives", "rectangular").findings
    assert finding.needs == {"earlier calls, or chance"}
    assert replay(finding.save(tmp_path)).verdict == "fail"
    printed = []
    exec(finding.reproduction, {"print": printed.append})
    assert np.transpose(printed[0]).tolist() == finding.theirs


def test_a_crash_is_not_blamed_on_an_innocent_matrix(tmp_path):
    (finding,) = audited("crashes_a_call_later", "small-integers").findings
    assert (finding.kind, len(finding.after.matrix)) == ("crash", 3)
    assert replay(finding.save(tmp_path)).verdict == "fail"
