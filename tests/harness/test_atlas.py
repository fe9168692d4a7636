import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

from harness.atlas import atlas


def sequences(entries):
    return [json.loads(entry)["sequence"] for entry in entries]


@pytest.fixture(scope="module")
def on_one_process():
    return sequences(atlas(5))


def test_the_count(on_one_process):
    assert len(set(map(str, on_one_process))) == len(on_one_process) == 960


def test_two_processes(on_one_process):
    assert sequences(atlas(5, jobs=2)) == on_one_process


def test_dask(on_one_process):
    distributed = pytest.importorskip("distributed")
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=2, **local) as cluster:
        assert sequences(atlas(5, scheduler=cluster.scheduler_address)) == on_one_process


def test_kill_and_resume(on_one_process, tmp_path):
    checkpoint = tmp_path / "atlas.json"
    command = [
        sys.executable,
        "-m",
        "harness",
        "atlas",
        "-n",
        "5",
        "--jobs",
        "2",
        "--checkpoint",
        checkpoint,
    ]
    with subprocess.Popen(command, cwd=Path(__file__).parents[2]) as process:
        while not checkpoint.exists() and process.poll() is None:
            time.sleep(0.005)
        process.kill()
    steps = []
    assert (
        sequences(atlas(5, checkpoint=checkpoint, progress=lambda *x: steps.append(x)))
        == on_one_process
    )
    assert 0 < steps[0][0] < steps[0][1]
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


def test_json_lines(epsa):
    assert epsa("atlas", "-n", 3, "-o", "a.jsonl", "--jobs", 1, "--json").json["count"] == 3
    first = json.loads(Path("a.jsonl").read_text().splitlines()[0])
    Path("m.json").write_text(json.dumps(first["matrix"]))
    assert [x["entering"] for x in epsa("trace", "m.json", "--json").json["pivots"]] == first[
        "sequence"
    ]
