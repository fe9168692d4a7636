"""Runs the atlas in parallel, split by sequence prefix, and keeps a checkpoint."""

import hashlib
import json
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Generator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from contextlib import closing
from functools import partial
from pathlib import Path

from harness import storage
from proofs.families.formula.parsing import check_size
from proofs.families.sequences import atlas as enumeration
from solver import pivot_bound

FORMAT, VERSION = "epsa-atlas-checkpoint", 1
CONNECT_SECONDS = 10
_Z3 = threading.Lock()  # z3 has global state too, and a Dask worker may have several threads

Entry = str  # JSON: "sequence", arcs counted from 0, and "matrix", a witness. As text it is small
Task = Callable[[str], tuple[str, list[Entry]]]


def atlas(
    n: int,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    checkpoint: Path | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[Entry]:
    """Every worst-case sequence of the dual forest start, up to relabelling, as a JSON line."""
    check_size(n, enumeration.MAX_N, "the atlas", least=1)
    if jobs < 1:
        raise ValueError(f"jobs must be at least 1, not {jobs}")
    if checkpoint:
        storage.check_writable(checkpoint)
    done = _resume(checkpoint, n) if checkpoint and checkpoint.exists() else {}
    depth = pivot_bound(n - 1)  # every stage but the last
    prefixes = [
        " ".join(f"{i},{j}" for i, j in path) for path, _ in enumeration.extensions(n, length=depth)
    ]
    if not done.keys() <= set(prefixes):
        raise ValueError(f"{checkpoint} is damaged: it lists prefixes that the atlas does not have")
    todo, task = [x for x in prefixes if x not in done], partial(_complete, n)
    progress(len(done), len(prefixes))

    def save() -> None:
        if checkpoint:
            record = {"format": FORMAT, "version": VERSION, "n": n, "done": done}
            storage.write_text(checkpoint, storage.to_json(record | {"sha256": _digest(done)}))

    next_save = 0.0
    results = _on_dask(task, todo, scheduler) if scheduler else _on_processes(task, todo, jobs)
    try:
        with closing(results):
            for prefix, entries in results:
                done[prefix] = entries
                if (began := time.monotonic()) >= next_save:
                    save()
                    next_save = began + 50 * (time.monotonic() - began)  # 2% of the time at most
                progress(len(done), len(prefixes))
    finally:
        save()
    return [entry for prefix in prefixes for entry in done[prefix]]


def _complete(n: int, prefix: str) -> tuple[str, list[Entry]]:
    arcs = [(int(arc.split(",")[0]), int(arc.split(",")[1])) for arc in prefix.split()]
    with _Z3:
        found = list(enumeration.extensions(n, arcs))
    records = ({"sequence": [[i - 1, j - 1] for i, j in x], "matrix": y} for x, y in found)
    return prefix, list(map(storage.to_json, records))


def _resume(checkpoint: Path, n: int) -> dict[str, list[Entry]]:
    record = storage.load(checkpoint, FORMAT, VERSION)
    if record.get("n") != n:
        raise ValueError(f"{checkpoint} is a checkpoint for n = {record.get('n')}, not {n}")
    done = record.get("done")
    if not isinstance(done, dict) or record.get("sha256") != _digest(done):
        raise ValueError(f"{checkpoint} was changed after it was saved: delete it to start again")
    for prefix, entries in done.items():
        if not isinstance(entries, list) or not all(_is_entry(x, n, prefix) for x in entries):
            raise ValueError(
                f"{checkpoint} is damaged: under the prefix {prefix[:80]!r} it has something other "
                "than sequences with their matrices; delete it to start again"
            )
    return done


def _is_entry(entry: object, n: int, prefix: str) -> bool:
    def is_table(rows: object, height: int, width: int) -> bool:
        return (
            isinstance(rows, list)
            and len(rows) == height
            and all(isinstance(x, list) and list(map(type, x)) == [int] * width for x in rows)
        )

    try:
        record = json.loads(entry) if isinstance(entry, str) and "\n" not in entry else None
    except (ValueError, RecursionError):
        return False
    if not isinstance(record, dict) or not is_table(record.get("sequence"), pivot_bound(n), 2):
        return False
    arcs = " ".join(f"{i + 1},{j + 1}" for i, j in record["sequence"])
    return arcs.startswith(prefix) and is_table(record.get("matrix"), n, n)


def _digest(done: dict[str, list[Entry]]) -> str:
    """Resumed work is not searched again, so an altered entry would go into the count unseen."""
    return hashlib.sha256(json.dumps(done).encode()).hexdigest()


def _on_processes(task: Task, prefixes: list[str], jobs: int) -> Generator[tuple[str, list[Entry]]]:
    if min(jobs, len(prefixes)) <= 1:
        yield from map(task, prefixes)
        return
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(jobs, len(prefixes)), context, initializer=_follow_parent)
    try:
        for future in as_completed([pool.submit(task, prefix) for prefix in prefixes]):
            yield future.result()
    except BrokenExecutor:
        raise OSError("an atlas worker died; run again with the same checkpoint to go on") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """A worker ends when its parent does, even if that was killed."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _on_dask(task: Task, prefixes: list[str], address: str) -> Generator[tuple[str, list[Entry]]]:
    import distributed

    with distributed.Client(address, timeout=CONNECT_SECONDS) as client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise OSError(f"the scheduler at {address} has no workers") from None
        for _, result in distributed.as_completed(
            client.map(task, prefixes, pure=False), with_results=True
        ):
            yield result
