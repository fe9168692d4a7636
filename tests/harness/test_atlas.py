"""The atlas gives one answer however it is run, and its checkpoint survives mishaps."""

import hashlib
import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import z3

from epsa_harness.failures import explain
from harness.atlas import atlas

ROOT = Path(__file__).parents[2]


def sequences(entries):
    return [json.loads(entry)["sequence"] for entry in entries]


@pytest.fixture(scope="module")
def on_one_process():
    return sequences(atlas(5))


def test_the_count(on_one_process):
    assert len(set(map(str, on_one_process))) == len(on_one_process) == 960


def test_two_processes(on_one_process):
    assert sequences(atlas(5, jobs=2)) == on_one_process


@pytest.mark.slow
def test_dask(on_one_process):
    distributed = pytest.importorskip("distributed")
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=2, **local) as cluster:
        client = distributed.Client(cluster)
        workers = client.run(os.getpid)
        assert sequences(atlas(5, scheduler=cluster.scheduler_address)) == on_one_process
        assert client.run(os.getpid) == workers  # Dask would hide a crash by a restart
        client.close()


@contextmanager
def running(*arguments, **options):
    with subprocess.Popen([sys.executable, "-m", *arguments], cwd=ROOT, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(file, process):
    while not (file.exists() and file.stat().st_size) and process.poll() is None:
        time.sleep(0.005)


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
def test_a_lost_scheduler_leaves_the_checkpoint(on_one_process, tmp_path, ending):
    pytest.importorskip("distributed")
    checkpoint = tmp_path / "atlas.json"
    address_file = tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", address_file]
    with (
        running("distributed.cli.dask_scheduler", "--port", "0", *local) as scheduler,
        running("distributed.cli.dask_worker", "--no-nanny", "--nthreads", "1", *local),
    ):
        wait_for(address_file, scheduler)
        address = json.loads(address_file.read_text())["address"]
        options = ["-n", "5", "--scheduler", address, "--checkpoint", checkpoint]
        with running("harness", "atlas", *options, stderr=subprocess.PIPE, text=True) as command:
            wait_for(checkpoint, command)
            scheduler.send_signal(ending)
            _, errors = command.communicate(timeout=60)
    assert command.returncode == 3
    (line,) = errors.splitlines()
    assert f"scheduler at {address} was lost" in line
    assert str(checkpoint) in line
    assert json.loads(checkpoint.read_text())["done"]
    assert sequences(atlas(5, checkpoint=checkpoint)) == on_one_process


@pytest.mark.slow
def test_a_lost_worker_leaves_the_checkpoint(tmp_path):
    others = set(multiprocessing.active_children())

    def kill_workers(done, total):
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()

    checkpoint = tmp_path / "atlas.json"
    with pytest.raises(OSError, match="worker died after") as raised:
        atlas(5, jobs=2, checkpoint=checkpoint, progress=kill_workers)
    assert explain(raised.value).code == 3
    assert json.loads(checkpoint.read_text())["done"]


def test_a_task_shares_no_z3_context(monkeypatch):
    """Any thread's garbage collector may free what a finished task left behind."""
    monkeypatch.setattr(z3.z3, "main_ctx", lambda: pytest.fail("the shared context was used"))
    assert len(atlas(4)) == 24


@pytest.mark.slow
def test_kill_and_resume(on_one_process, tmp_path):
    checkpoint = tmp_path / "atlas.json"
    with running("harness", "atlas", "-n", "5", "--jobs", "2", "--checkpoint", checkpoint) as run:
        wait_for(checkpoint, run)
    steps = []
    resumed = atlas(5, checkpoint=checkpoint, progress=lambda *counts: steps.append(counts))
    assert sequences(resumed) == on_one_process
    done_at_first, total = steps[0]
    assert 0 < done_at_first < total
    with pytest.raises(ValueError, match="for n = 5, not 4"):
        atlas(4, checkpoint=checkpoint)


@pytest.mark.parametrize(
    "damage", [list.pop, lambda x: x.append(x[0]), lambda x: x.insert(0, x.pop(0)[:-1])]
)
def test_an_altered_checkpoint_is_refused_and_kept(damage, tmp_path):
    checkpoint = tmp_path / "atlas.json"
    assert atlas(3, checkpoint=checkpoint) == atlas(3, checkpoint=checkpoint)
    record = json.loads(checkpoint.read_text())
    damage(next(iter(record["done"].values())))
    checkpoint.write_text(json.dumps(record))
    with pytest.raises(ValueError, match="changed after it was saved"):
        atlas(3, checkpoint=checkpoint)
    assert json.loads(checkpoint.read_text()) == record


@pytest.mark.parametrize(
    "entries",
    [
        7,
        None,
        "text",
        [7],
        [{"sequence": []}],
        ["not JSON"],
        ["[]"],
        ['{"sequence": [[0, 1], [1, 1], [1, 2]], "matrix": [[0, 1, 2], [0, 1, 2], [0, 1, "2"]]}'],
        ['{"sequence": [[2, 2], [1, 1], [1, 2]], "matrix": [[0, 1, 2], [0, 1, 2], [0, 1, 2]]}'],
    ],
)
def test_entries_of_the_wrong_type_are_refused(entries, epsa):
    done = {"1,2": entries}
    digest = hashlib.sha256(json.dumps(done).encode()).hexdigest()
    record = {"format": "epsa-atlas-checkpoint", "version": 1, "n": 3, "done": done}
    text = json.dumps(record | {"sha256": digest})
    Path("a.json").write_text(text)
    assert epsa("atlas", "-n", 3, "--checkpoint", "a.json").is_one_clear_line("damaged", "'1,2'")
    assert Path("a.json").read_text() == text


def test_a_released_checkpoint_resumes(tmp_path):
    """The first release wrote it, and was interrupted after one prefix."""
    checkpoint = Path(shutil.copy(Path(__file__).parent / "released" / "atlas.json", tmp_path))
    (stored,) = json.loads(checkpoint.read_text())["done"].values()
    steps = []
    entries = atlas(4, checkpoint=checkpoint, progress=lambda done, total: steps.append(done))
    assert (steps[0], entries[: len(stored)]) == (1, stored)
    assert sequences(entries) == sequences(atlas(4))


def test_candidates_on_the_command_line(epsa):
    counted = epsa("atlas", "-n", 5, "--linear", "--json").json
    assert counted == {"n": 5, "count": 960, "candidates": 960}
    assert "every candidate" in epsa("atlas", "-n", 4, "--unrealised").out
    shown = epsa("atlas", "-n", 6, "--unrealised", "--json").json
    assert (shown["candidates"], len(shown["unrealised"]["sequence"])) == (322560, 15)
    assert epsa("atlas", "-n", 4, "--linear", "-o", "a").is_one_clear_line("--linear")
    assert epsa("atlas", "-n", 7, "--unrealised").is_one_clear_line("from 1 to 6")


def test_json_lines(epsa):
    assert epsa("atlas", "-n", 3, "-o", "a.jsonl", "--jobs", 1, "--json").json["count"] == 3
    first = json.loads(Path("a.jsonl").read_text().splitlines()[0])
    Path("m.json").write_text(json.dumps(first["matrix"]))
    pivots = epsa("trace", "m.json", "--json").json["pivots"]
    assert [pivot["entering"] for pivot in pivots] == first["sequence"]
