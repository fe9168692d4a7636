"""Proves that a formula's matrix meets the inequalities of a worst case, for all n.

Read it from the top down:

- `inequalities` says which inequalities those are, and tests them at single cells, exactly.
- `all_sizes` proves them for every n, or finds the first n at which one fails.
- `goals` states each as a goal for the prover, and proves it region by region.
- `regions` divides the cells so that the indices become unknowns that count from 0.
- `coefficients` expands an inequality in those unknowns, until all coefficients are positive.
  It works on `polynomials`, and removes powers, factorials, binomials and floors by `rewrites`.
- `lemmas` proves the facts that justify each of those steps.

None of this search is trusted. It only chooses which lemmas the prover should use.
"""
