"""The matrices that applications make, and the user's own."""

from pathlib import Path

import numpy as np
import pytest

from harness.audit import audit
from harness.audit.inputs.own import own_cases
from harness.targets.contract import USUAL, Contract
from tests.harness.audit.support import SOLVERS, audited


@pytest.mark.parametrize(
    ("function", "input_class"),
    [
        ("wrong_on_a_zero_diagonal", "distances"),
        ("wrong_on_a_forbidden_diagonal", "distances"),
        ("wrong_on_a_detectors_shape", "detection"),
        ("wrong_when_few_boxes_overlap", "tracking"),
        ("wrong_on_negative_zeros", "tracking"),
        ("wrong_on_repeated_columns", "clustering"),
        ("wrong_on_rankings", "scheduling"),
    ],
)
@pytest.mark.slow
def test_a_fault_that_needs_a_structure_is_found(function, input_class):
    findings = audited(function, input_class, cases=200).findings
    assert 1 <= len(findings) <= 2
    assert all(finding.is_reproduced for finding in findings)
    if input_class == "distances":
        assert "symmetry" in findings[0].needs
    if input_class == "detection":
        assert findings[0].case.shape == (280, 16)


def test_a_fault_met_on_a_symmetric_matrix_does_not_need_symmetry():
    symmetric = np.array([[2**25 + 1, 2**25], [2**25, 2**25]])
    (finding,) = audit(f"{SOLVERS}:rounds_to_float32", matrices=[symmetric]).findings
    assert "symmetry" not in finding.needs


def test_own_matrices_are_audited_shrunk_and_replayed(epsa):
    cost = np.random.default_rng(0).integers(0, 99, (60, 60))
    np.savetxt("fine.csv", cost, fmt="%d", delimiter=",")
    cost[41, 13] = 777
    np.save("bad.npy", cost.astype(np.float32))
    target = f"{SOLVERS}:wrong_beside_777"
    report = epsa("audit", target, "--matrix", "fine.csv", "--matrix", "bad.npy", "--json").json
    assert list(report["classes"]) == ["own-matrices"]
    assert report["classes"]["own-matrices"]["tested"] == 3
    (finding,) = report["findings"]
    assert finding["shape"] == [2, 2]
    assert epsa("replay", finding["case"]).code == 1


def test_to_refuse_the_users_own_matrix_is_a_fault():
    (finding,) = audit(f"{SOLVERS}:squares_only", matrices=[np.ones((3, 5))]).findings
    assert finding.kind == "exception"


def test_a_file_keeps_what_a_fault_may_need(tmp_path):
    np.save(tmp_path / "a.npy", np.asfortranarray([[1, np.nan], [np.inf, 2]], np.float32))
    (case,) = own_cases(tmp_path / "a.npy", USUAL)
    assert (case.dtype, case.layout, case.has_nan) == ("float32", "Fortran", True)
    (tmp_path / "b.csv").write_text("0.1,-inf\n2,3\n")
    (case,) = own_cases(tmp_path / "b.csv", Contract(maximize=True))
    assert case.matrix == ((0.1, -np.inf), (2, 3))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("missing.csv", "missing.csv"),
        ("cube.npy", "not a matrix"),
        ("unbounded.npy", "unbounded.npy has the entry -inf"),
        ("vast.csv", "too large for float64"),
    ],
)
def test_a_bad_file_is_refused_in_words(epsa, name, message):
    np.save("cube.npy", np.ones((2, 2, 2)))
    np.save("unbounded.npy", np.array([[-np.inf]]))
    Path("vast.csv").write_text(f"1,{10**400}\n2,3\n")
    outcome = epsa("audit", "solver:solve", "--matrix", name)
    assert outcome.code == 2
    assert message in outcome.err
