"""The results, one module each. `proofs.ledger` lists them, and `declared` states them formally.

Of any run, on any matrix:

    forest_shape      every pivot leaves a forest, split into F^S and F^D by its roots
    dual_feasibility  the shifted duals stay feasible, and tight on the forest
    pivot_bound       a run has at most n(n-1)/2 pivots
    optimality        a finished run has found an optimal assignment
    infeasibility     a run is stuck only if no assignment exists

Of the paper's worst case, in the order in which the proofs build on each other:

    lemmas_1_2        the state while X is followed
    characterisation  exactly which matrices of shape (8) follow X
    lemmas_3_4        the paper's two sufficient conditions, as printed and corrected
    theorem5          matrix (13)
    errata            the paper's smaller slips

Beyond the paper are `dense`, `worst_shape` and `leaves_first`. The last two hold their own formal
statements. The modules `induction`, `sums` and `short_runs` hold arguments that several proofs
share.

`model.axioms` explains F^S, F^D, T* and stages, and `model.paper` explains X, Y and shape (8). A
*rival* is whatever must be beaten: another candidate arc in a proof about a pivot, and another
assignment in a proof about the answer. A *full* stage has as many pivots as its bound allows.

How to read a step:

    prover.prove(name, goal, facts, rows=[g(t)], columns=[1])

The variables t (a time), r and r2 (rows), b and b2 (columns) and d (a depth, or any other count)
stand for all integers. z3 sees no quantifier, though. It gets each fact only at the goal's own
variables, and at the `times`, `rows`, `columns` and `depths` that the step names. Those are the
step's *instances*. `fact.at(r=1)` fixes a variable of that one fact instead. A variable that is
given no term at all leaves its fact unused, so a step that needs only the part of a fact that does
not mention r still writes `.at(r=1)`.

In an induction `on=t`, the t in the facts and instances is the value that the step goes from, and
the goal is proved at t + 1. Facts are used at both values unless `.at(t=t)` keeps them to the
first. `@lemma` makes each prover prove a result once, however many claims use it.
"""
