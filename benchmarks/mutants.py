"""Does the proof about the solver's source stop at each small fault, and at nothing harmless?"""

import importlib
import math
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from random import Random

from benchmarks import edits
from benchmarks.edits import Edit
from benchmarks.timing import Ratio
from proofs.prover import Prover

UNPROVED = "the refusal of an unknown start is listed as unproved"
# Why a mutant may survive: by its function, and by some words of its change.
EXCUSES = {
    ("check_start", ""): UNPROVED,
    ("pivot_bound", "`check_start(start)`"): UNPROVED,
    ("applicable_start", "`check_start(start)`"): UNPROVED,
    ("pivot_bound", "`0` becomes -1"): "-1 stages and 0 stages both give 0 pivots",
    ("pivot_bound", "`stages = max(stages, 0)` skipped"): "at that size, stages is positive",
}


def excuse(mutant: Edit) -> str | None:
    for (function, words), reason in EXCUSES.items():
        if function == mutant.function and words in mutant.change:
            return reason
    return None


def mutants() -> Iterator[Ratio]:
    faulty = list(edits.mutants())
    harmless = list(edits.harmless())
    with ProcessPoolExecutor() as pool:
        obstacles = dict(zip(faulty, pool.map(_obstacle, faulty, chunksize=4), strict=True))
        lost = [seen for seen in pool.map(_obstacle, harmless, chunksize=4) if seen is not None]

    survivors = [mutant for mutant, seen in obstacles.items() if seen is None]
    usual = _behaviour()
    unexplained = 0
    for mutant in survivors:
        with edits.installed(mutant.file, mutant.text):
            reason = excuse(mutant) if _behaviour() == usual else None
        if reason is None:
            unexplained += 1
        label = f"survives in {mutant.function}: {mutant.change}"
        yield Ratio(label, 1, None, reason or "UNEXPLAINED")
    counts = f"of {len(obstacles)} mutants, {len(survivors)} survive"
    yield Ratio("survivors with no excuse", unexplained, 0, counts)

    misplaced = [
        mutant
        for mutant, seen in obstacles.items()
        if seen is not None and f", in {mutant.function}:" not in seen
    ]
    yield Ratio("failures that name another function", len(misplaced), 0)
    for seen in lost:
        yield Ratio(f"a harmless edit stops at {seen}", 1, None)
    yield Ratio("harmless edits that lose the proof", len(lost), 0, f"of {len(harmless)}")


@cache
def _prover() -> Prover:
    return Prover()


def _obstacle(edit: Edit) -> str | None:
    return edits.obstacle(edit, _prover())


def _behaviour() -> list[str]:
    """Every record of many small runs, by whichever solver is installed."""
    solver = importlib.import_module("solver")
    random = Random(0)
    seen = []
    for _ in range(300):
        m, n = random.randint(1, 6), random.randint(1, 6)
        matrix = [[random.choice([*range(5), math.inf]) for _ in range(n)] for _ in range(m)]
        for start in solver.STARTS:
            seen.append(repr(solver.pivot_bound(n - 1, start)))
            try:
                seen.append(repr(list(solver.trace(matrix, start=start))))
            except solver.InfeasibleError as error:
                seen.append(repr(error))
    return seen
