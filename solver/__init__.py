"""epsa-harness: the exterior point (dual forest) assignment algorithm. Indices count from 0."""

from solver.api import linear_sum_assignment, solve, trace
from solver.inputs.sparse import Arcs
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
