"""A contract for each function of the reference solver. Nodes, rows and columns count from 0.

`run` says what is proved, and `given` what is assumed. The other contracts are proved of their
function and then used by its callers, so each must say the same to both. Code under
`if spec.proving`, and the hints, notes and lemmas, may only help the proof along.

`nodes` is the vocabulary of the forest that the contracts share. `witnesses` and `stage_ends` hold
the longer proofs.

The symbols are those of solver/forest.py: a pivot brings in the arc from row g of F^S, the supply
side, to column h of F^D, the demand side, and moves the subtree T*. T alone is the number of pivots
so far. The model counts rows and columns from 1, hence the `+ 1` and `- 1` wherever the two meet.
A helper named `any_...` says that a place holds some value of that kind, and returns the value.
"""

from proofs.source.contracts import forest, given, moves, pricing, run, starts
from proofs.source.spec import Contract

# A function may call only those that come before it here, so no proof can rest on itself.
_IN_ORDER = (
    given.row,
    given.column,
    given.tie_rule,
    forest.hang,
    forest.cut,
    forest.has_row_to_spare,
    forest.is_isolated,
    forest.subtree,
    forest.path_to_root,
    forest.shift,
    forest.retire,
    forest.nodes,
    forest.supply_rows,
    forest.demand_columns,
    forest.row_parents,
    forest.state,
    forest.stages_left,
    forest.constructor,
    moves.grow,
    moves.end_stage,
    moves.pivot,
    pricing.after_stage,
    pricing.constructor,
    pricing.after_growth,
    pricing.entering,
    starts.check_start,
    starts.pivot_bound,
    starts.applicable_start,
    starts.lowest_cheapest,
    run.initial_forest,
    run.run,
)
CONTRACTS: dict[str, Contract] = {contract.name: contract for contract in _IN_ORDER}
