"""epsa-harness: the exterior point (dual forest) assignment algorithm. Indices count from 0.

`solve` finds an optimal assignment with its duals, `trace` yields the pivots one at a time, and
`linear_sum_assignment` is a drop-in for scipy's function. `Arcs` describes a sparse problem.

The algorithm is written twice. `reference`, with `forest`, `pricing` and `starts`, is plain Python
to be read beside the paper, and is proved. `kernel` makes the same pivots in compiled code. Around
them, `inputs` checks the costs, `engines` chooses between the two, `wide` fits very large numbers
into int64, and `api` answers in the caller's terms.
"""

from solver.api import linear_sum_assignment, solve, trace
from solver.inputs.arcs import Arcs
from solver.records import InfeasibleError, Nodes, Pivot, Solution, State
from solver.starts import STARTS, pivot_bound

__all__ = [
    "STARTS",
    "Arcs",
    "InfeasibleError",
    "Nodes",
    "Pivot",
    "Solution",
    "State",
    "linear_sum_assignment",
    "pivot_bound",
    "solve",
    "trace",
]
