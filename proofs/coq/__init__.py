"""Writes the prover's proofs as a Coq project. Nothing here is trusted: Coq checks all of it.

The input is a proof certificate. In reading order:

    terms, facts   the certificate, as Python objects
    syntax         how names, comments and terms are written
    statements     what a reader sees: Model.v, and a file for each claim
    steps          the lemma of each step, from the premises that it rests on
    nogoods        the small lemmas that a step by instances is made of
    search         a search with clause learning, which combines those into a refutation
    oracle         z3, which tells the search what it needs
    refutations    a refutation as a Coq term
    workers        finds the refutations of all the steps
    project        lays the files out
    claims         chooses what to export for the claims of the ledger
    family         the theorem about a user's formula

support/ holds the files that every project has, and theory/ the hand-written theorems about the
algorithm. docs/coq.md describes the result.
"""
