"""The two names that code outside the solver needs to tell sparse costs from dense ones."""

from solver.inputs.arcs import is_sparse as is_sparse
from solver.inputs.costs import SparseCosts as SparseCosts
