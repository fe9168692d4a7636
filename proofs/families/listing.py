"""Proves what the catalogue says of its worst cases, for the listing that `epsa generate` prints.

This stands apart from `catalogue` because it loads z3, which building a matrix must not wait for.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from proofs import ledger
from proofs.background import in_background
from proofs.cache import ProofCache, check_source
from proofs.families.arguments import DENSE, STAIRCASE
from proofs.families.decide import Decision, decide
from proofs.prover import PROVED, Prover

if TYPE_CHECKING:
    from proofs.families.catalogue import Family

CATALOGUE = "the catalogue"  # the name of its entry in the cache
SUCCESS = (PROVED, ledger.ALL_N)


def prove_worst_cases(
    families: Mapping[str, "Family"], cache: ProofCache | None = None
) -> dict[str, tuple[str, str]]:
    """The (verdict, scope) of each worst-case family, keyed by its name.

    A family that is a worst case for several starts counts as proved only if all of them are. With
    a `cache`, an earlier run's success on every family may be reused, as `cache.reused` then says.
    """
    worst_cases = {name: family for name, family in families.items() if family.worst_for}
    code = (prove_worst_cases, worst_cases)
    if cache and cache.recall(CATALOGUE, code):
        return dict.fromkeys(worst_cases, SUCCESS)
    prover = Prover()
    source = check_source(prover, cache)

    def prove_those_of(shape: str) -> dict[str, tuple[str, str]]:
        return {
            name: _prove(family, prover, source, cache)
            for name, family in worst_cases.items()
            if family.shape == shape
        }

    # The families of one shape share their lemmas, so each shape gets a core.
    with in_background(lambda: prove_those_of(DENSE)) as dense_scopes:
        scopes = prove_those_of(STAIRCASE) | dense_scopes()
    if cache:
        cache.record(CATALOGUE, code, succeeded=set(scopes.values()) == {SUCCESS})
    return {name: scopes[name] for name in worst_cases}


def _prove(
    family: "Family", prover: Prover, source: ledger.Result, cache: ProofCache | None
) -> tuple[str, str]:
    results: Sequence[ledger.Result | Decision]
    if family.claim:
        results = list(ledger.check(ledger.select([family.claim]), prover, source=source))
    else:
        results = [
            decide(family.formula, shape=family.shape, start=start, prover=prover, cache=cache)
            for start in family.worst_for
        ]
    unproved = [result for result in results if result.verdict != PROVED]
    weakest = unproved[0] if unproved else results[0]
    return weakest.verdict, weakest.scope
