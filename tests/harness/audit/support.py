"""Auditing one of the solvers in faulty_solvers.py."""

from pathlib import Path

from harness.audit import Target, audit

SOLVERS = Path(__file__).with_name("faulty_solvers.py")


def audited(function, *classes, cases=20, timeout=10, memory=2048, skip=(), **about_the_target):
    target = Target(f"{SOLVERS}:{function}", **about_the_target)
    return audit(target, classes=classes, skip=skip, cases=cases, timeout=timeout, memory=memory)
