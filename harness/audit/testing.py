"""The audit as pytest tests, one for each class of input.

pytest is imported inside the functions, so that a plain audit does not wait for it.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from harness.audit.inputs.classes import MIXING
from harness.audit.inputs.plan import not_mixed_in
from harness.audit.report import Report
from harness.audit.runner import audit
from harness.targets.claims import ALWAYS_CLAIMED, CLASS_NAMES, check_classes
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
            run once it starts to pass, and is left out of `mixed` and `large`.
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
    names = [name for name in classes if name not in skipped]
    check_classes([*names, *known, *skipped])

    def parameter(name: str) -> Any:
        if name not in known:
            return name
        expected = pytest.mark.xfail(reason=known[name], raises=pytest.fail.Exception, strict=True)
        return pytest.param(name, marks=expected)

    @pytest.mark.parametrize("input_class", [parameter(name) for name in names])
    def test(input_class: str) -> None:
        left_out = {*skipped, *known}
        if input_class in MIXING:
            left_out |= not_mixed_in(names)
        left_out.discard(input_class)
        report = audit(target, classes=[input_class], skip=left_out, **options)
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
    if report.cut_short:
        pytest.fail(report.left_out, pytrace=False)
    reason = f"every input was refused: {report.classes[input_class].refusal}"
    if input_class in ALWAYS_CLAIMED:  # to skip these would let a run that tested nothing pass
        pytest.fail(reason)
    pytest.skip(reason)
