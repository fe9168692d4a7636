"""Families of worst-case matrices: the named ones, users' formulas, and those that z3 finds.

There are four ways in. `catalogue` builds the named families, `decide` says whether a formula is a
worst case for every n, `discover` looks for such formulas, and `search` finds single matrices.
`in_coq` hands a formula that `decide` has proved to the export to Coq.

They rest on three packages. `formula` is the language in which users write, `positivity` proves a
formula's inequalities for all n, and `sequences` deals with pivot sequences other than X.

These words are used throughout. Rows and columns count from 1, as in the paper.

- A worst case is a matrix on which the solver reaches its bound on pivots without meeting a tie.
- A staircase is a matrix of the paper's shape (8). Column 1 is 0, and each row i but the last has
  free entries in columns 2 to i + 1. Every other entry is one large number, M.
- X is the paper's worst-case sequence of entering arcs: the staircase's free cells, row by row.
- The delta of a pivot is the reduced cost of its entering arc.
- The characterisation is the theorem that a staircase follows X without ties exactly when its
  entries meet the inequalities in `paper.CONE`.
- To replay a matrix is to run the solver on it, and check its pivots.
"""
