"""What passes between our process and the worker that runs the target.

A request travels as a pickled dict, and a reply as one line of JSON. Neither names a class of ours,
because inside the worker the name `harness` may belong to the user's project. The first request to
a new worker loads the target, and every later one asks it to solve a matrix.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from harness.targets.case import Array

Pairs = list[list[int]]  # each is [row, column]
Number = int | float | str  # a string holds an exact fraction, such as "7/2"

# The ways in which a call can end with the worker dead or killed. Each is called a loss.
LOSSES = ("hang", "crash", "memory")

LINES = "lines"  # the measure that counts the Python lines which a call executes


class Request(NamedTuple):
    """A matrix to solve."""

    array: Array
    layout: str = "C"
    twice: bool = False  # call the solver a second time, to see whether it answers alike
    keep: bool = False  # keep the array, so that the next matrix may arrive in it
    measure: str | None = None  # the name of a count in the solver's result, or LINES
    script: str | None = None  # a reproduction of this matrix, to run in place of a plain call


@dataclass
class Reply:
    """What came of one call. At most one of `lost`, `raised` and `unreadable` is set."""

    # The solver's answer. Only the pairs are required, and they are sorted.
    pairs: Pairs | None = None
    by_column: Pairs | None = None  # the pairs according to the columns' own list of partners
    objective: Number | None = None
    u: list[Number] | None = None
    v: list[Number] | None = None

    # The ways in which there may be no answer.
    lost: str | None = None  # one of LOSSES
    raised: list[str] = field(default_factory=list)  # an exception's class, and then its bases
    message: str | None = None  # the exception's own, or our description of the loss
    unreadable: str | None = None  # a result that does not have the promised form

    # Counts of operations, if the solver returned.
    count: int | None = None  # under the request's `measure`
    count_error: str | None = None  # why that measure gave no count
    count_names: list[str] = field(default_factory=list)  # of the counts that the result holds

    warnings: list[str] = field(default_factory=list)  # each with its class
    mutated: bool = False  # the solver changed its input
    elapsed: float = 0  # seconds on the clock
    work: float = 0  # seconds as `Stopwatch.work` counts them
    second: "Reply | None" = None  # the second call, if one was requested
    solver_file: str | None = None  # the file of the module `solver`, if the target imported one

    def to_record(self) -> dict[str, Any]:
        return vars(self) | {"second": self.second.to_record() if self.second else None}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Reply":
        reply = cls(**record)
        if record["second"] is not None:
            reply.second = cls.from_record(record["second"])
        return reply
