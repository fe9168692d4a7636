"""Writes a Coq proof that a user's formula reaches the pivot bound. Nothing here is trusted.

The theorem is about the function of Algorithm.v, and has the formula written out. In reading order:

    notation      a formula in Coq's notation, and which formulas have one
    conditions    the inequalities that make a worst case, each proved region by region
    ratios        an entry of the matrix, as a ratio of two polynomials
    signs         shows that a polynomial is positive, and writes the tactics that say why
    polynomials   those polynomials, and how they are written
    files         the theorem, and the project around it

The method is that of proofs/families/positivity, but its proofs are not exported. They leave z3 to
multiply polynomials out, and Coq's tactics may or may not manage the same steps. A proof from here
leaves Coq no search: each step applies a lemma of theory/, and `ring` checks the algebra.
"""
