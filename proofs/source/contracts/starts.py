"""The contracts of the small functions in solver/starts.py.

A start is one of three strings, so a function that takes one is proved for each in turn.
"""

from collections.abc import Iterator

from proofs.model import BOOL, INT, n
from proofs.model import rows as m
from proofs.prover.terms import ONE, TRUE, ZERO, And, If, Not, eq, less, within
from proofs.source.contracts.given import (
    allowed,
    any_matrix,
    columns_to_choose_from,
    returns_a_cheapest,
)
from proofs.source.errors import BrokenContractError
from proofs.source.spec import RESULT, Spec, contract
from proofs.source.values import distinct

# Written out again, because a contract takes nothing from the code that it judges.
DUAL_FOREST = "dual-forest"
BALINSKI = "balinski"
SIMPLE_FOREST = "simple-forest"


def any_start(spec: Spec) -> str:
    """The parameter `start` is one of the three. The function's own proof forks over them."""
    if spec.proving:
        spec.equals("start", _each_start(spec))
    start = spec["start"]
    if not isinstance(start, str) or start not in (DUAL_FOREST, BALINSKI, SIMPLE_FOREST):
        raise BrokenContractError("the start must be one of the three")
    return start


def _each_start(spec: Spec) -> str:
    for start in (DUAL_FOREST, BALINSKI):
        if spec.path.branch(spec.path.fresh("start", BOOL)()):
            return start
    return SIMPLE_FOREST


def applicable(spec: Spec, start: str) -> str:
    """The start that is used when `start` is asked for.

    Balinski's start needs a square matrix with no forbidden arc in its first row. On any other
    matrix, the dual forest start takes its place.
    """
    if start != BALINSKI:
        return start
    forbidden = spec.size(distinct(lambda j: And(within(j, n), Not(allowed(ZERO, j)))))
    fits = And(eq(m, n), less(ZERO, n), Not(less(ZERO, forbidden)))
    return BALINSKI if spec.path.branch(fits) else DUAL_FOREST


@contract("check_start(start)")
def check_start(spec: Spec) -> Iterator[None]:
    any_start(spec)
    yield


@contract("pivot_bound(n, start='dual-forest')")
def pivot_bound(spec: Spec) -> Iterator[None]:
    start = any_start(spec)
    size = spec.some("n", INT)
    spec.holds("the size is not negative", size >= 0)
    yield
    stages_saved = {DUAL_FOREST: 1, BALINSKI: 2, SIMPLE_FOREST: 0}[start]
    stages = If(size >= stages_saved, size - stages_saved, ZERO)
    spec.equals(RESULT, stages * (stages + ONE) / 2)


@contract("applicable_start(start, row, shape)")
def applicable_start(spec: Spec) -> Iterator[None]:
    start = any_start(spec)
    any_matrix(spec)
    outcome = applicable(spec, start)
    yield
    spec.equals(RESULT, outcome)


@contract("lowest_cheapest(reduced)")
def lowest_cheapest(spec: Spec) -> Iterator[None]:
    reduced = columns_to_choose_from(spec)
    yield
    returns_a_cheapest(spec, reduced, is_lowest=TRUE)
