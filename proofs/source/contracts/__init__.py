"""A contract for each function of the reference solver. Nodes, rows and columns count from 0.

`run.py` says what is proved and `given.py` what is assumed. The other contracts are proved of their
function and used by its callers, so they must say the same to both: `proving`, `near`, `focus` and
lemmas may only give hints and witnesses.
"""

# isort: off
# A function may call only those whose contracts come before its own.
from proofs.source.contracts import given, forest, moves, pricing, starts, run

__all__ = ["forest", "given", "moves", "pricing", "run", "starts"]
