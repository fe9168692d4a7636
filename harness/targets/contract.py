"""The variant of the assignment problem that a target promises to solve."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Contract:
    """By default a solver minimises, and matches every row (every column, if those are fewer).

    Attributes:
        maximize: It maximises, and a forbidden arc is -inf.
        partial: It matches as many pairs as the allowed arcs permit, and the best of those.
        cost_limit: It matches any number of pairs, and each counts as its cost less this limit.

    >>> print(Contract(maximize=True, cost_limit=2.5))
    maximising, cost limit 2.5
    """

    maximize: bool = False
    partial: bool = False
    cost_limit: float | None = None

    def __post_init__(self) -> None:
        if self.cost_limit is None:
            return
        if self.partial:
            raise ValueError("choose either as many pairs as possible or a cost limit, not both")
        if not math.isfinite(self.cost_limit):
            raise ValueError(f"the cost limit must be a finite number, not {self.cost_limit}")

    @property
    def sign(self) -> int:
        """The factor that turns the problem into one of minimising."""
        return -1 if self.maximize else 1

    @property
    def forbidden(self) -> float:
        """The entry that marks a forbidden arc."""
        return self.sign * math.inf

    @property
    def may_skip_rows(self) -> bool:
        return self.partial or self.cost_limit is not None

    def __str__(self) -> str:
        terms = []
        if self.maximize:
            terms.append("maximising")
        if self.partial:
            terms.append("as many pairs as possible")
        if self.cost_limit is not None:
            terms.append(f"cost limit {self.cost_limit}")
        return ", ".join(terms)


USUAL = Contract()
