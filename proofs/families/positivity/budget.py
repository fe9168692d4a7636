"""Limits z3 by its own count of work, so that a verdict does not depend on the machine's load."""

from collections.abc import Iterator
from contextlib import contextmanager

from proofs.prover import Prover

BUDGET = 2_000_000  # units of z3's work, for each question that may have no answer


@contextmanager
def budgeted(prover: Prover) -> Iterator[None]:
    """Within the block, the prover spends at most BUDGET on a question. A lower budget stays."""
    before = prover.budget  # 0 means no limit
    prover.budget = min(before, BUDGET) if before else BUDGET
    try:
        yield
    finally:
        prover.budget = before
