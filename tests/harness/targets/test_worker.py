"""Loading a target, calling it, reading its result, and holding it to its limits."""

import subprocess
import sys
import time
from itertools import product
from pathlib import Path
from subprocess import PIPE
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from harness.audit import Target, audit
from harness.targets import process_tree
from harness.targets.case import LAYOUTS, Case
from harness.targets.clock import Stopwatch
from harness.targets.protocol import Request
from harness.targets.worker import Worker
from tests.harness.audit.support import SOLVERS, audited

HOARDER = "import sys; held = b'x' * 2**26; print(flush=True); sys.stdin.read()"


@pytest.mark.parametrize(
    "returns", ["columns", "pairs", "mask", "cost-rows-columns", "cost-x-y", "x-y-duals"]
)
def test_return_shapes(returns):
    function = f"as_{returns.replace('-', '_')}"
    assert audited(function, "decimals", returns=returns, cases=10).verdict == "pass"


def test_a_file_may_start_processes_that_import_it(tmp_path):
    (tmp_path / "pooled.py").write_text(
        "import multiprocessing, solver\n"
        "pools = []\n"
        "def work(cost):\n    return solver.linear_sum_assignment(cost)\n"
        "def solve(cost):\n"
        "    pools[:] = pools or [multiprocessing.get_context('spawn').Pool(1)]\n"
        "    return pools[0].apply(work, (cost,))\n"
    )
    assert audit(f"{tmp_path}/pooled.py:solve", classes=["ties"], cases=3).verdict == "pass"


def test_our_solver_is_named_even_if_it_is_imported_late(tmp_path):
    late = "def solve(cost):\n    import solver\n    return solver.solve(cost)\n"
    (tmp_path / "late.py").write_text(late)
    report = audit(f"{tmp_path}/late.py:solve", classes=["ties"], cases=1)
    assert "epsa-harness's own solver" in str(report.source)


def test_the_worker_reuses_an_array_exactly_when_a_reproduction_does():
    arrays = [np.ones((1, 1)), np.ones((2, 2)), np.ones((2, 2), dtype=int)]
    cases = [Case.of(array, layout) for array in arrays for layout in LAYOUTS]
    reuses = 0
    with Worker(Target(f"{SOLVERS}:tells_whether_its_array_is_reused"), 10, 2048) as worker:
        for earlier, later in product(cases, repeat=2):
            worker.ask(Request(earlier.array(), earlier.layout, keep=True), 10)
            reply = worker.ask(Request(later.array(), later.layout), 10)
            assert reply.unreadable == ("reused" if later.refills(earlier) else "new")
            reuses += later.refills(earlier)
    assert reuses == len(arrays) * (len(LAYOUTS) - 1)  # all but the read-only ones


def test_the_memory_limit():
    report = audited("eats_memory_on_negatives", "negatives", memory=150, cases=1, timeout=20)
    assert "memory" in {finding.kind for finding in report.findings}


def test_no_process_is_left_behind(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert audited("leaves_a_child", "ties", cases=1).findings[0].kind == "crash"

    def alive(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    assert not any(alive(int(pid)) for pid in Path("children").read_text().split())


def test_the_stopwatch_counts_sleep():
    watch = Stopwatch()
    time.sleep(0.02)
    assert watch.work() >= 0.02


def test_the_memory_limit_holds_where_shared_pages_cannot_be_counted(monkeypatch):
    def refuse(process):
        raise psutil.AccessDenied(process.pid)

    monkeypatch.setattr(psutil.Process, "memory_full_info", refuse)
    with subprocess.Popen([sys.executable, "-c", HOARDER], stdin=PIPE, stdout=PIPE) as process:
        process.stdout.readline()
        assert process_tree.uses_more_than(process, 30)
        assert not process_tree.uses_more_than(process, 300)


def test_own_time_leaves_out_what_other_programs_take(monkeypatch):
    """The process gets a quarter of a core for four seconds, and then sleeps for two."""
    machine = {"clock": 0, "processor": 0}
    monkeypatch.setattr(process_tree, "time", SimpleNamespace(monotonic=lambda: machine["clock"]))
    monkeypatch.setattr(process_tree, "_processor_seconds", lambda _: machine["processor"])
    monkeypatch.setattr(process_tree, "_wants_a_core", lambda _: False)
    own_time = process_tree.OwnTime(None)
    machine.update(clock=4, processor=1)
    assert own_time.seconds() == 1
    machine.update(clock=6)
    assert own_time.seconds() == 3
