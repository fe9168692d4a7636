"""Two forms of induction that many proofs use. Both only call `Prover.induct`."""

from collections.abc import Callable

from z3 import And, Implies

from proofs.model.logic import Term
from proofs.prover import Prover, Theorem, Using


def by_induction(
    prover: Prover, name: str, goal: Term, *using: Using, on: Term, **instances: Term
) -> Theorem:
    """Prove one goal for every value of the variable `on`, from 0 upwards."""
    (theorem,) = prover.induct({name: goal}, *using, on=on, **instances)
    return theorem


def increasing(
    prover: Prover,
    name: str,
    value: Callable[[Term], Term],
    *,
    low: Term,
    high: Term,
    within: Term,
    neighbours: Using,
) -> Theorem:
    """Prove that value(low) < value(high) wherever low < high and `within` holds.

    The facts in `neighbours` must show that each value is less than the next. `low` and `high` are
    variables. The induction on `high` begins at 0, so `within` must imply that low >= 0.
    """
    goal = Implies(And(within, low < high), value(low) < value(high))
    return by_induction(prover, name, goal, neighbours, on=high)
