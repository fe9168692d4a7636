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

from epsa_harness.packages import own_packages
from harness.audit.imports import HOME

with own_packages(HOME):
    from harness.audit.cases import CLASSES
    from harness.audit.findings import Finding, Report
    from harness.audit.growth import growth
    from harness.audit.hunting import hunt
    from harness.audit.runner import audit, replay
    from harness.audit.target import Target
    from harness.audit.testing import audit_tests
