"""Families of worst-case matrices: the named ones, users' formulas, and those that z3 finds.

There are four ways in. `catalogue` builds the named families, `decide` says whether a formula is a
worst case for every n, `discover` looks for such formulas, and `search` finds single matrices.

They rest on three packages. `formula` is the language in which users write, `positivity` proves a
formula's inequalities for all n, and `sequences` deals with pivot sequences other than X.

Rows and columns count from 1 throughout, as in the paper. A staircase is a matrix of the paper's
shape (8), and M is its one large entry.
"""
