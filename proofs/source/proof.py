"""The claim that every other claim about the algorithm rests on."""

from dataclasses import replace

from proofs import model
from proofs.prover import Counterexample, NotProvedError, Prover, Theorem
from proofs.source.contracts.given import ASSUMED
from proofs.source.execution import verify
from proofs.source.faults import find_fault
from proofs.source.reading import Program, SourceError
from proofs.source.spec import CONTRACTS

_proved: dict[object, list[Theorem]] = {}  # in this process, by all that the proof depends on


def prove_source(prover: Prover, only: str | None = None) -> list[Theorem]:
    """Each function, or `only` one, meets its contract. Or raise NotProvedError."""
    program = Program()
    proved = (*program.fingerprint(), model.MODEL, model.FINISHED, prover.seed, only)
    if proved not in _proved:
        theorems = []
        for name in [only] if only else [x for x in CONTRACTS if x not in ASSUMED]:
            if name not in program.routines:
                raise SourceError("solver", 1, name, "the function is gone, but has a contract")
            theorems += verify(prover, program, program.routines[name], CONTRACTS)
        _proved[proved] = theorems
    return _proved[proved]


def solver_source(prover: Prover) -> list[Theorem] | Counterexample:
    """Also tries a few matrices end to end, for the code around the four files is not proved."""
    try:
        theorems = prove_source(prover)
    except NotProvedError as error:
        if fault := find_fault(thorough=True):
            return replace(fault, description=f"{fault.description}. The proof stops at {error}")
        raise
    return find_fault(thorough=False) or theorems
