"""The audit as pytest tests."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from harness.audit.cases import ALWAYS_CLAIMED, CLASSES, MIXING, check_classes
from harness.audit.runner import audit
from harness.targets.target import Target


def audit_tests(
    target: Target | str,
    *,
    classes: Iterable[str] = CLASSES,
    known_failures: Mapping[str, str] | None = None,
    **options: Any,
) -> Callable[[str], None]:
    """One test for each input class: `test_audit = audit_tests("package:solve")`.

    `known_failures` maps a class to a reason; it is expected to fail, and fails the run once it
    passes. `mixed` and `large` combine the other classes, but for those. `options` go to `audit`.
    """
    import pytest

    skip, known = list(options.pop("skip", ())), known_failures or {}
    names = [name for name in classes if name not in skip]
    check_classes([*names, *known, *skip])
    chosen = set(names) - set(MIXING) or set(CLASSES)
    unmixed = [name for name in CLASSES if name in known or name not in {*chosen, *MIXING}]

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
        left_out = {*skip, *(unmixed if input_class in MIXING else known)} - {input_class}
        report = audit(target, classes=[input_class], skip=left_out, **options)
        print(f"tested {report.source}", report.left_out)
        if report.findings:
            pytest.fail(
                "\n\n".join([f"seed {report.seed}", *map(str, report.findings)]), pytrace=False
            )
        if report.verdict == "unknown" and report.cut_short:
            pytest.fail(report.left_out, pytrace=False)
        if report.verdict == "unknown":
            reason = f"every input was refused: {report.classes[input_class].refusal}"
            # Skipping the basic classes would let a run that tested nothing look green.
            (pytest.fail if input_class in ALWAYS_CLAIMED else pytest.skip)(reason)

    return test
