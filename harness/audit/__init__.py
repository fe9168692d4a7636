"""Auditing anyone's assignment solver. The target runs in a worker process, not in a sandbox."""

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
    "CLASSES": "harness.audit.cases",
    "Finding": "harness.audit.findings",
    "Report": "harness.audit.findings",
    "Target": "harness.targets.target",
    "audit": "harness.audit.runner",
    "audit_tests": "harness.audit.testing",
    "growth": "harness.hunt.growth",
    "hunt": "harness.hunt.search",
    "replay": "harness.audit.runner",
}

if TYPE_CHECKING:
    from harness.audit.cases import CLASSES
    from harness.audit.findings import Finding, Report
    from harness.audit.runner import audit, replay
    from harness.audit.testing import audit_tests
    from harness.hunt.growth import growth
    from harness.hunt.search import hunt
    from harness.targets.target import Target
else:

    def __getattr__(name: str) -> Any:
        if name not in _DEFINED_IN:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        with own_packages(HOME):
            return getattr(import_module(_DEFINED_IN[name]), name)
