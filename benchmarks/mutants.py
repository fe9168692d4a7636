"""Does the proof about the solver's source notice every fault, and nothing else?"""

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

UNPROVED = "is listed as unproved"
# Why a mutant may survive: by its function, and words of its change.
EXCUSES = {
    ("Forest.copy", ""): UNPROVED,
    ("check_start", ""): UNPROVED,
    ("pivot_bound", "`check_start(start)`"): UNPROVED,
    ("applicable_start", "`check_start(start)`"): UNPROVED,
    ("pivot_bound", "`0` becomes -1"): "-1 stages and 0 stages both give 0 pivots",
}


def excuse(mutant: Edit) -> str | None:
    fitting = (
        y for (x, words), y in EXCUSES.items() if x == mutant.function and words in mutant.change
    )
    return next(fitting, None)


def mutants() -> Iterator[Ratio]:
    faulty, harmless = list(edits.mutants()), list(edits.harmless())
    with ProcessPoolExecutor() as pool:
        obstacles = list(pool.map(_obstacle, faulty + harmless, chunksize=4))
    pairs = list(zip(faulty, obstacles, strict=False))
    survivors, usual = [x for x, seen in pairs if seen is None], _behaviour()
    unexplained = 0
    for mutant in survivors:
        with edits.installed(mutant.file, mutant.text):
            why = excuse(mutant) if _behaviour() == usual else None
        unexplained += why is None
        yield Ratio(
            f"survives in {mutant.function}: {mutant.change}", 1, None, why or "UNEXPLAINED"
        )
    counts = f"of {len(faulty)} mutants, {len(survivors)} survive"
    yield Ratio("survivors with no excuse", unexplained, 0, counts)
    misplaced = sum(seen is not None and f", in {x.function}:" not in seen for x, seen in pairs)
    yield Ratio("failures that name another function", misplaced, 0)
    lost = sum(seen is not None for seen in obstacles[len(faulty) :])
    yield Ratio("harmless edits that lose the proof", lost, 0, f"of {len(harmless)}")


@cache
def _prover() -> Prover:
    return Prover()


def _obstacle(edit: Edit) -> str | None:
    return edits.obstacle(edit, _prover())


def _behaviour() -> list[str]:
    """Every record of many small runs, by whichever solver is installed."""
    solver, random, seen = importlib.import_module("solver"), Random(0), []
    for _ in range(300):
        m, n = random.randint(1, 6), random.randint(1, 6)
        matrix = [[random.choice([*range(5), math.inf]) for _ in range(n)] for _ in range(m)]
        for start in solver.STARTS:
            try:
                seen.append(
                    repr((solver.pivot_bound(n - 1, start), *solver.trace(matrix, start=start)))
                )
            except solver.InfeasibleError as error:
                seen.append(repr(error))
    return seen
