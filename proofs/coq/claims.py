"""Exports claims of the ledger, with the hand-written theory where that applies them.

The theory is copied whole or not at all, so there is only one Theorems.v. If it applies any claim
that the user names, the other claims that it applies are proved and exported too.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from proofs import ledger
from proofs.coq import project
from proofs.coq.workers import Progress
from proofs.prover import PROVED, REFUTED, UNKNOWN


class Export(NamedTuple):
    """A project's files, how many statements it proves, and a sentence on each thing left out."""

    files: project.Files
    statements: int
    omissions: list[str]


def companions(claims: Sequence[ledger.Claim]) -> list[ledger.Claim]:
    """The other claims that a project for these claims needs.

    >>> companions(ledger.select(["condition12"]))
    []
    """
    needed = _needed_by_theory()
    named = {claim.id for claim in claims}
    if named.isdisjoint(needed):
        return []
    return [claim for claim in ledger.CLAIMS if claim.id in needed and claim.id not in named]


def export(
    results: Sequence[ledger.Result],
    *,
    jobs: int = 1,
    progress: Progress = lambda done, total: None,
) -> Export:
    """Return the Coq project for these results, which should include those of `companions`.

    Only what is proved is exported. `jobs`, `progress` and the errors are as for `project.files`.

    >>> results = list(ledger.check(ledger.select(["condition12"])))
    >>> export(results).statements
    1
    """
    omissions = []
    for verdict in (UNKNOWN, REFUTED):
        ids = [one.claim.id for one in results if one.verdict == verdict and not one.settled]
        if ids:
            omissions.append(f"left out as {verdict}: {', '.join(ids)}")
    needed = _needed_by_theory()
    proved = {result.claim.id for result in results if result.verdict == PROVED}
    missing = [claim for claim in needed if claim not in proved]
    if missing and any(result.claim.id in needed for result in results):
        omissions.append(f"Theorems.v is left out, since it needs {', '.join(missing)}")

    # The statements are about the model. So they do not need the claim about the solver's source.
    certificate = ledger.certificate([replace(result, source=None) for result in results])
    theory = {} if missing else project.theory()
    files = project.files(certificate, theory, jobs=jobs, progress=progress)
    return Export(files, sum(len(result.settled) for result in results), omissions)


def _needed_by_theory() -> list[str]:
    return project.claims_needed(project.theory(), (claim.id for claim in ledger.CLAIMS))
