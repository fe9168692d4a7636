"""A contract for each function of the reference solver. Nodes, rows and columns count from 0.

Only `run.py` and `given.py` must be read to know what is proved: the rest is checked on both sides.
"""

# isort: off
# A function may call only those whose contracts come before its own.
from proofs.source.contracts import given, forest, moves, pricing, starts, run

__all__ = ["forest", "given", "moves", "pricing", "run", "starts"]
