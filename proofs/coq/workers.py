"""Finds the lemma of each step by instances, on several processes if asked to.

z3's answers depend on what it was asked before. So the steps are cut into fixed batches, each with
a z3 context of its own, and the result is the same however many processes there are.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, partial
from typing import Any

from epsa_harness.pool import process_pool
from proofs.coq.facts import Instances, Ledger
from proofs.coq.oracle import Oracle
from proofs.coq.refutations import Spelling, StepLemma, step_lemma
from proofs.prover.facts import NotProvedError

STEPS_PER_BATCH = 20
BATCHES_PER_WORKER = 2  # with fewer, starting a process takes longer than it saves
MOST_WORKERS = 8  # each holds the whole certificate and a z3, about 200 MB

Progress = Callable[[int, int], None]  # takes how many steps are done, and out of how many
Lemmas = dict[str, StepLemma]  # by the id of the step


def step_lemmas(certificate: Mapping[str, Any], jobs: int, progress: Progress) -> Lemmas:
    """The lemma of every step by instances. Raises NotProvedError if one cannot be found."""
    ids = [step["id"] for step in certificate["steps"] if step["rule"] == "instances"]
    batches = [ids[k : k + STEPS_PER_BATCH] for k in range(0, len(ids), STEPS_PER_BATCH)]
    lemmas: Lemmas = {}
    for found in _each_batch(json.dumps(certificate), batches, jobs):
        lemmas |= found
        progress(len(lemmas), len(ids))
    return lemmas


def _each_batch(certificate: str, batches: list[list[str]], jobs: int) -> Iterator[Lemmas]:
    task = partial(_batch, certificate)
    workers = min(jobs, len(batches) // BATCHES_PER_WORKER, MOST_WORKERS)
    if workers <= 1:
        yield from map(task, batches)
        return
    with process_pool(workers, "a worker of the export to Coq") as pool:
        yield from pool.map(task, batches)


@lru_cache(maxsize=1)
def _read(certificate: str) -> Ledger:
    return Ledger(json.loads(certificate))


def _batch(certificate: str, ids: list[str]) -> Lemmas:
    ledger = _read(certificate)
    oracle = Oracle()
    spelling = Spelling(ledger.symbols)
    lemmas = {}
    for step_id in ids:
        step = ledger.facts[step_id]
        assert isinstance(step.rule, Instances)
        try:
            refutation = oracle.refutation(step.formula, step.rule.uses)
        except NotProvedError as error:
            raise NotProvedError(f"the step '{step.name}' has no Coq proof: {error}") from None
        lemmas[step_id] = step_lemma(step, refutation, spelling)
    return lemmas
