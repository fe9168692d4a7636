"""The audit as pytest tests."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from harness.audit.cases import ALWAYS_CLAIMED, CLASSES, check_classes
from harness.audit.runner import audit
from harness.audit.target import Target


def audit_tests(
    target: Target | str,
    *,
    classes: Iterable[str] = CLASSES,
    known_failures: Mapping[str, str] | None = None,
    **options: Any,
) -> Callable[[str], None]:
    """One test for each input class: `test_audit = audit_tests("package:solve")`.

    `known_failures` maps a class to a reason; it is expected to fail, and fails the run once it
    passes. `options` go to `audit`.
    """
    import pytest

    names, known = list(classes), known_failures or {}
    check_classes([*names, *known])

    def marks(name: str) -> list[pytest.MarkDecorator]:
        return (
            [pytest.mark.xfail(reason=known[name], raises=pytest.fail.Exception, strict=True)]
            if name in known
            else []
        )

    @pytest.mark.parametrize(
        "input_class", [pytest.param(name, marks=marks(name)) for name in names]
    )
    def test(input_class: str) -> None:
        report = audit(target, classes=[input_class], **options)
        if report.findings:
            pytest.fail(
                "\n\n".join([f"seed {report.seed}", *map(str, report.findings)]), pytrace=False
            )
        if report.verdict == "unknown":
            reason = f"every input was refused: {report.classes[input_class].refusal}"
            # Skipping the basic classes would let a run that tested nothing look green.
            (pytest.fail if input_class in ALWAYS_CLAIMED else pytest.skip)(reason)

    return test
