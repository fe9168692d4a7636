"""The only code that makes a theorem.

`facts` says what a proof may rest on, and `rules` holds the three rules of inference. `definitions`
introduces new functions, and `well_founded` checks that they assume nothing. `terms` builds z3
terms quickly, and `smt` has z3 decide a question without losing a Ctrl-C.
"""

from proofs.prover.facts import Fact, NotProvedError, Premise, Use, Using, b, b2, d, r, r2, t
from proofs.prover.rules import (
    PROVED,
    REFUTED,
    UNKNOWN,
    Counterexample,
    Discharge,
    Induction,
    Instances,
    Obligation,
    Prover,
    Theorem,
    lemma,
    number,
    verdict,
    with_support,
)

__all__ = [
    "PROVED",
    "REFUTED",
    "UNKNOWN",
    "Counterexample",
    "Discharge",
    "Fact",
    "Induction",
    "Instances",
    "NotProvedError",
    "Obligation",
    "Premise",
    "Prover",
    "Theorem",
    "Use",
    "Using",
    "b",
    "b2",
    "d",
    "lemma",
    "number",
    "r",
    "r2",
    "t",
    "verdict",
    "with_support",
]
