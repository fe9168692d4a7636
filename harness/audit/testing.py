"""The audit as pytest tests, one for each class of input.

pytest is imported inside the functions, so that a plain audit does not wait for it.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from epsa_harness.packages import own_packages
from harness.audit.inputs.classes import MIXING
from harness.audit.report import Report
from harness.audit.runner import Audit
from harness.targets.claims import ALWAYS_CLAIMED, CLASS_NAMES, check_classes
from harness.targets.imports import HOME
from harness.targets.target import Target


def audit_tests(
    target: Target | str,
    *,
    classes: Iterable[str] = CLASS_NAMES,
    known_failures: Mapping[str, str] | None = None,
    **options: Any,
) -> Callable[[str], None]:
    """Make a parametrised test that audits a solver on each class of input.

    Args:
        target: A `Target`, or just its name, such as "package:solve".
        classes: The names of the classes to test.
        known_failures: A reason for each class that is expected to fail. Such a class fails the
            run once it starts to pass, and no other class draws a matrix of it.
        options: Further arguments for `audit`, such as `cases`, `seed` or `skip`.

    Returns:
        A test function. Give it a name that pytest collects.

    Raises:
        ValueError: If a class is unknown.

    >>> test_audit = audit_tests("solver:solve", classes=["ties", "big-m"], cases=3)
    >>> test_audit("ties")  # doctest: +ELLIPSIS
    tested ...
    """
    import pytest

    known = known_failures or {}
    skipped = list(options.pop("skip", ()))
    found = options.pop("found", lambda finding: None)
    progress = options.pop("progress", lambda done, total: None)
    names = [name for name in classes if name not in skipped]
    check_classes([*names, *known, *skipped])

    def parameter(name: str) -> Any:
        if name not in known:
            return name
        expected = pytest.mark.xfail(reason=known[name], raises=pytest.fail.Exception, strict=True)
        return pytest.param(name, marks=expected)

    @pytest.mark.parametrize("input_class", [parameter(name) for name in names])
    def test(input_class: str) -> None:
        left_out = {*skipped, *known} - {input_class}
        if input_class in known and input_class not in MIXING:
            left_out = set(skipped)  # it must go on failing, even where it overlaps another
        with own_packages(HOME):
            audit = Audit(target, classes=[input_class], skip=left_out, mixed_from=names, **options)
            report = audit.run(found, progress)
        print(f"tested {report.source}", report.left_out)
        _fail_or_skip_unless_passed(report, input_class)

    return test


def _fail_or_skip_unless_passed(report: Report, input_class: str) -> None:
    import pytest

    if report.verdict == "pass":
        return
    if report.findings:
        paragraphs = [f"seed {report.seed}", *map(str, report.findings)]
        pytest.fail("\n\n".join(paragraphs), pytrace=False)
    if input_class in report.emptied:
        pytest.skip("all its matrices are in a class that is skipped, or known to fail")
    if report.cut_short or report.undecided:
        pytest.fail(report.left_out, pytrace=False)
    reason = f"every input was refused: {report.classes[input_class].refusal}"
    if input_class in ALWAYS_CLAIMED:  # to skip these would let a run that tested nothing pass
        pytest.fail(reason)
    pytest.skip(reason)
