"""Auditing anyone's assignment solver. The target runs in a worker process, not in a sandbox.

An audit draws matrices, gives each to the target, and judges the reply against our own exact
answer. A failure is shrunk, and reported unless a known fault explains it. In reading order:

    runner         `audit` and `replay`: the loop over the cases
    inputs/        the matrices, and the plan of which to try
    session        one case: its time limit, the call and the judgement
      optimum        our own answer, with its certificate
      judge          the faults in a reply, with `duals` and `rounding`
    pacing         which large cases can be afforded
    triage         which failures are one fault
      investigation  following up one failure
      shrink         simpler cases to try, with `thresholds` for the sizes of the costs
      causes         whether two failures have one cause
      extremes       whether a matrix is ordinary
      features       what is unusual about a case
    findings       one fault, as text (with `text`) and as a saved case
    report         the whole audit, as a verdict, JSON and JUnit XML
    testing        the audit as pytest tests
"""

__all__ = [
    "CLASSES",
    "Finding",
    "Report",
    "Target",
    "audit",
    "audit_tests",
    "growth",
    "hunt",
    "replay",
]

from importlib import import_module
from typing import TYPE_CHECKING, Any

from epsa_harness.packages import own_packages
from harness.targets.imports import HOME

# The hunt is built on the audit, and both on `harness.targets`. Their public names load on first
# use, so that importing one module of this package does not import all three packages.
_DEFINED_IN = {
    "CLASSES": "harness.audit.inputs.classes",
    "Finding": "harness.audit.findings",
    "Report": "harness.audit.report",
    "Target": "harness.targets.target",
    "audit": "harness.audit.runner",
    "audit_tests": "harness.audit.testing",
    "growth": "harness.hunt.growth",
    "hunt": "harness.hunt.runner",
    "replay": "harness.audit.runner",
}

if TYPE_CHECKING:
    from harness.audit.findings import Finding
    from harness.audit.inputs.classes import CLASSES
    from harness.audit.report import Report
    from harness.audit.runner import audit, replay
    from harness.audit.testing import audit_tests
    from harness.hunt.growth import growth
    from harness.hunt.runner import hunt
    from harness.targets.target import Target
else:

    def __getattr__(name: str) -> Any:
        if name not in _DEFINED_IN:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        with own_packages(HOME):
            return getattr(import_module(_DEFINED_IN[name]), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
