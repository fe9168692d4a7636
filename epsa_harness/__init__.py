"""The entry points of epsa-harness, under a name that no other project has.

`from epsa_harness import audit_tests` gives the names of `harness.audit`, even in a project with a
`harness` of its own; `packages` makes that work. Every command starts in `process`, and `failures`
chooses its exit code if it raises an exception.
"""

from importlib import import_module
from typing import Any

from epsa_harness.packages import own_packages

__all__ = ["CLASSES", "Target", "audit", "audit_tests", "hunt", "replay"]


def __getattr__(name: str) -> Any:
    """Import `harness.audit` on first use, so that a command can start without loading it."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with own_packages():
        return getattr(import_module("harness.audit"), name)
