"""Invariants checked after every pivot, recomputed from the costs. They accept any tie-break."""

from harness.invariants.checker import INVARIANTS, Checker, InvariantError, check, checked

__all__ = ["INVARIANTS", "Checker", "InvariantError", "check", "checked"]
