"""Worst-case pivot sequences other than the paper's X.

`varied` builds matrices for one large class of them, at any n, and needs no z3. For small n they
are all enumerated, by two routes that check each other: `atlas` has an unknown for every cost, and
`candidates` has one for every pivot. Both take their arcs from `moves`, and ask z3 through
`linear_system`.

As in the paper, F^S is the trees of the solver's forest that have a row to spare, and F^D is the
rest. An entering arc leads from a row of F^S to a column of F^D.
"""
