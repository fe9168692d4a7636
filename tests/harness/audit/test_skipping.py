"""No class brings back what was skipped, and each class keeps its meaning."""

import numpy as np
import pytest

from harness.audit.inputs.plan import Plan
from harness.targets.claims import CLASS_NAMES
from harness.targets.contract import USUAL
from tests.harness.audit.support import SOLVERS, audited

SMALL_CLASSES = [name for name in CLASS_NAMES if name != "large"]


def drawn(names, skip=(), cases=8):
    return [trial.case.array() for trial in Plan(names, skip, 0, cases, USUAL)]


def magnitude(cost):
    return np.abs(cost[np.isfinite(cost)].astype(float)).max(initial=0)


@pytest.mark.parametrize(
    ("skip", "has_it"),
    [
        (["huge-integers"], lambda c: c.dtype.kind != "f" and min(c.shape) * magnitude(c) > 2**53),
        (["negatives"], lambda cost: (cost < 0).any()),
        (["decimals"], lambda cost: (cost[np.isfinite(cost)] % 1).any()),
        (["rectangular"], lambda cost: cost.shape[0] != cost.shape[1]),
        (["forbidden", "infeasible"], lambda cost: np.isinf(cost).any()),
        (["dtypes"], lambda cost: cost.dtype.name not in ("int64", "float64")),
        (["rare-dtypes"], lambda cost: cost.dtype.name in ("bool", "float16", "uint16")),
        (["layouts"], lambda cost: not (cost.flags.c_contiguous and cost.flags.writeable)),
        (["magnitudes", "big-m", "huge-integers"], lambda cost: magnitude(cost) >= 10**4),
        (["ties"], lambda cost: cost.size > 5 and len(set(cost.flat)) < 3 and cost.max() < np.inf),
        (["sparse-infeasible"], lambda c: c.shape[0] <= c.shape[1] and empty_rows(c) > 1),
        (["large"], lambda cost: max(cost.shape) > 30),
    ],
)
def test_no_class_draws_what_is_skipped(skip, has_it):
    names = [name for name in SMALL_CLASSES if name not in skip]
    assert not any(map(has_it, drawn(names, [*skip, "large"])))
    assert any(map(has_it, drawn([*skip, "mixed"] if skip != ["large"] else ["tracking"])))


def empty_rows(cost):
    return np.isinf(cost).all(axis=1).sum() if cost.size else 0


def test_the_basic_classes_keep_their_meaning():
    dtypes = {cost.dtype.name for cost in drawn(["dtypes"], cases=100)}
    assert dtypes == {"float32", "int32", "int16", "int8", "uint8", "uint32", "uint64"}
    for cost in drawn(["infeasible"], cases=100):
        rows = np.isinf(cost)[np.isinf(cost).any(axis=1)]
        assert (rows == rows[0]).all()
        assert (~rows[0]).sum() == len(rows) - 1
    with_skip = drawn(["dtypes"], ["type-limits"], cases=50)
    assert list(map(repr, with_skip)) == list(map(repr, drawn(["dtypes"], cases=50)))


def test_a_solver_in_float64_passes_without_huge_integers():
    classes = ("stand-ins", "type-limits", "near-ties", "mixed")
    report = audited("rounds_to_float", *classes, skip=["huge-integers"], cases=30)
    assert (report.verdict, report.untried) == ("pass", 0)


def test_shrinking_stays_out_of_a_skipped_class():
    (finding,) = audited("rounds_to_float32", "huge-integers", skip=["magnitudes"]).findings
    assert finding.matrix_class == "huge-integers"


def test_a_class_that_a_skip_empties_is_named():
    report = audited("sound", "ties", "rare-dtypes", "detection", skip=["dtypes"], cases=2)
    assert (report.verdict, list(report.classes)) == ("pass", ["ties"])
    assert report.left_out.endswith("rare-dtypes, detection")


@pytest.mark.slow
def test_no_class_brings_back_a_known_failure(pytester):
    pytester.makepyfile(f"""
        from harness.audit import audit_tests
        test_it = audit_tests({f"{SOLVERS}:pads_wrongly"!r}, cases=10,
            classes=["rectangular", "forbidden", "tracking", "detection"],
            known_failures={{"rectangular": "it cuts the matrix"}})
    """)
    pytester.runpytest_inprocess().assert_outcomes(passed=2, xfailed=1, skipped=1)
