"""Does the translator ever prove something false of a program that Hypothesis writes?

`grammar` writes the programs, `cpython` runs them, and `trial` asks the translator about them.
"""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

from hypothesis import HealthCheck, Phase, given, seed, settings

from benchmarks.programs.grammar import Sample, samples
from benchmarks.programs.trial import Verdict, judge
from benchmarks.timing import Ratio
from proofs.prover import Prover

BATCHES = 20
PROGRAMS_IN_A_BATCH = 1000


def programs() -> Iterator[Ratio]:
    """The benchmark: report each false proof, and then their number, which must be 0."""
    verdicts: dict[str, Verdict] = {}
    with ProcessPoolExecutor() as pool:
        for batch in pool.map(judge_a_batch, range(BATCHES)):
            verdicts |= batch
    for program, verdict in verdicts.items():
        if verdict is Verdict.FALSE_PROOF:
            yield Ratio(f"a false proof of\n{program}", 1, None)
    counts = Counter(verdicts.values())
    note = (
        f"of {len(verdicts)} distinct programs, {counts[Verdict.PROVED]} are proved; "
        f"{counts[Verdict.UNKNOWN]} that CPython runs well, and "
        f"{counts[Verdict.RIGHTLY_UNKNOWN]} that it does not, are unknown"
    )
    yield Ratio("false proofs", counts[Verdict.FALSE_PROOF], 0, note)


def judge_a_batch(batch: int, size: int = PROGRAMS_IN_A_BATCH) -> dict[str, Verdict]:
    """The verdict on each program of one seeded batch, by its text and its arguments."""
    prover = Prover()
    verdicts = {}

    @seed(batch)
    @settings(
        max_examples=size,
        phases=[Phase.generate],
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(samples())
    def judge_one(sample: Sample) -> None:
        verdicts[str(sample)] = judge(sample, prover)

    judge_one()
    return verdicts
