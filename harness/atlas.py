"""Runs the atlas, the search for all worst-case pivot sequences, in parallel with a checkpoint.

The search itself is in proofs/families/sequences/atlas.py. Here it is split into tasks, one for
each prefix: the pivots of every stage but the last, written like "1,2 2,2 1,3". The tasks run in
this process, in a pool of processes, or on a Dask cluster. The checkpoint holds the finished tasks.
"""

import hashlib
import json
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, as_completed
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from epsa_harness.failures import UnfinishedError
from epsa_harness.pool import process_pool
from harness import storage
from proofs.families.arguments import check_size
from proofs.families.sequences import atlas as enumeration
from solver import pivot_bound

FORMAT = "epsa-atlas-checkpoint"
VERSION = 1
CONNECT_SECONDS = 10
SAVING_SHARE = 0.02  # at most this much of the time is spent writing the checkpoint
_Z3_LOCK = threading.Lock()  # z3 has global state, and a Dask worker may have several threads

Prefix = str  # its rows and columns are counted from 1
# One line of JSON. Its "sequence" lists the arcs, counted from 0, and its "matrix" is a witness: a
# matrix on which the solver makes those pivots. It is kept as text, which takes less memory.
Entry = str
Completed = tuple[Prefix, list[Entry]]
Task = Callable[[Prefix], Completed]


def atlas(
    n: int,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    checkpoint: Path | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[Entry]:
    """Find every worst-case pivot sequence of the dual forest start, up to relabelling.

    Args:
        n: The size of the matrices, from 1 to 6.
        jobs: How many local processes share the work.
        scheduler: The address of a Dask scheduler, to use in place of local processes.
        checkpoint: A file to resume from, if it exists. Progress is saved there however the run
            ends.
        progress: Called with the number of prefixes done, and their total.

    Returns:
        One line of JSON for each sequence, with the keys "sequence" and "matrix".

    Raises:
        ValueError: An argument is out of range, or the checkpoint is damaged or for another n.
        OSError: The scheduler cannot be used, or it or a worker was lost on the way.

    >>> len(atlas(3))
    3
    """
    check_size(n, enumeration.MAX_N, "the atlas", least=1)
    if jobs < 1:
        raise ValueError(f"jobs must be at least 1, not {jobs}")
    if checkpoint:
        storage.check_writable(checkpoint)
    done = _resume(checkpoint, n) if checkpoint and checkpoint.exists() else {}
    prefixes = _prefixes(n)
    if not done.keys() <= set(prefixes):
        raise ValueError(f"{checkpoint} is damaged: it lists prefixes that the atlas does not have")
    progress(len(done), len(prefixes))

    task = partial(_complete, n)
    todo = [prefix for prefix in prefixes if prefix not in done]
    results = _on_dask(task, todo, scheduler) if scheduler else _on_processes(task, todo, jobs)
    next_save = 0.0
    try:
        with closing(results):
            for prefix, entries in results:
                done[prefix] = entries
                now = time.monotonic()
                if now >= next_save:
                    _save(checkpoint, n, done)
                    seconds_to_save = time.monotonic() - now
                    next_save = now + seconds_to_save / SAVING_SHARE
                progress(len(done), len(prefixes))
    except UnfinishedError as error:
        advice = "with a checkpoint, such a run can be resumed"
        if checkpoint:
            advice = f"run again with the checkpoint {checkpoint} to go on"
        raise UnfinishedError(
            f"{error} after {len(done)} of {len(prefixes)} prefixes; {advice}"
        ) from error
    finally:
        _save(checkpoint, n, done)
    return [entry for prefix in prefixes for entry in done[prefix]]


# ---- The tasks


def _prefixes(n: int) -> list[Prefix]:
    before_last_stage = pivot_bound(n - 1)
    return [_as_prefix(arcs) for arcs, _ in enumeration.extensions(n, length=before_last_stage)]


def _as_prefix(arcs: Iterable[tuple[int, int]]) -> Prefix:
    return " ".join(f"{i},{j}" for i, j in arcs)


def _complete(n: int, prefix: Prefix) -> Completed:
    """Find every sequence that begins with the prefix."""
    pairs = [arc.split(",") for arc in prefix.split()]
    arcs = [(int(i), int(j)) for i, j in pairs]
    with _Z3_LOCK:
        found = list(enumeration.extensions(n, arcs))
    return prefix, [
        storage.to_json({"sequence": [[i - 1, j - 1] for i, j in sequence], "matrix": witness})
        for sequence, witness in found
    ]


# ---- The checkpoint


def _save(checkpoint: Path | None, n: int, done: dict[Prefix, list[Entry]]) -> None:
    if checkpoint:
        record = {"format": FORMAT, "version": VERSION, "n": n, "done": done}
        storage.write_text(checkpoint, storage.to_json(record | {"sha256": _digest(done)}))


def _resume(checkpoint: Path, n: int) -> dict[Prefix, list[Entry]]:
    record = storage.load(checkpoint, FORMAT, VERSION)
    if record.get("n") != n:
        raise ValueError(f"{checkpoint} is a checkpoint for n = {record.get('n')}, not {n}")
    done = record.get("done")
    if not isinstance(done, dict) or record.get("sha256") != _digest(done):
        raise ValueError(f"{checkpoint} was changed after it was saved: delete it to start again")
    for prefix, entries in done.items():
        valid = isinstance(entries, list) and all(_is_entry(entry, n, prefix) for entry in entries)
        if not valid:
            raise ValueError(
                f"{checkpoint} is damaged: under the prefix {prefix[:80]!r} it has something other "
                "than sequences with their matrices; delete it to start again"
            )
    return done


def _digest(done: dict[Prefix, list[Entry]]) -> str:
    """A checksum. Resumed work is not searched again, so an altered entry would be counted."""
    return hashlib.sha256(json.dumps(done).encode()).hexdigest()


def _is_entry(entry: object, n: int, prefix: Prefix) -> bool:
    if not isinstance(entry, str) or "\n" in entry:
        return False
    try:
        record = json.loads(entry)
    except (ValueError, RecursionError):
        return False
    return (
        isinstance(record, dict)
        and _is_integer_table(record.get("matrix"), height=n, width=n)
        and _is_integer_table(record.get("sequence"), height=pivot_bound(n), width=2)
        and _as_prefix((i + 1, j + 1) for i, j in record["sequence"]).startswith(prefix)
    )


def _is_integer_table(rows: object, *, height: int, width: int) -> bool:
    def is_row(row: object) -> bool:
        return isinstance(row, list) and list(map(type, row)) == [int] * width

    return isinstance(rows, list) and len(rows) == height and all(map(is_row, rows))


# ---- Where the tasks run


def _on_processes(task: Task, prefixes: list[Prefix], jobs: int) -> Generator[Completed]:
    workers = min(jobs, len(prefixes))
    if workers <= 1:
        yield from map(task, prefixes)
        return
    with process_pool(workers, "an atlas worker") as pool:
        for future in as_completed([pool.submit(task, prefix) for prefix in prefixes]):
            yield future.result()


def _on_dask(task: Task, prefixes: list[Prefix], address: str) -> Generator[Completed]:
    import distributed

    with _connect(address) as client:
        with _noticing_loss(client, address):
            has_workers = _wait_for_a_worker(client)
        if not has_workers:
            raise OSError(f"the scheduler at {address} has no workers")
        with _noticing_loss(client, address):
            futures = client.map(task, prefixes, pure=False)
            for _, result in distributed.as_completed(futures, with_results=True):
                if isinstance(result, BaseException):  # Dask yields the error of a cancelled task
                    raise CancelledError from result
                yield result


@contextmanager
def _noticing_loss(client: Any, address: str) -> Iterator[None]:
    """Raise UnfinishedError if the workers or the scheduler are lost inside this block.

    What Dask raises when it loses the scheduler depends on what it was doing at the time.
    """
    import distributed

    try:
        yield
    except distributed.KilledWorker as error:
        raise UnfinishedError(f"the Dask workers at {address} kept dying") from error
    except Exception as error:
        if isinstance(error, CancelledError | OSError) or client.status != "running":
            raise UnfinishedError(f"the Dask scheduler at {address} was lost") from error
        raise


def _connect(address: str) -> Any:
    import distributed

    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise OSError(f"cannot reach a Dask scheduler at {address}: {error}") from error


def _wait_for_a_worker(client: Any) -> bool:
    try:
        client.wait_for_workers(1, timeout=CONNECT_SECONDS)
    except TimeoutError:
        return False
    return True
