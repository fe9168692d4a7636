"""A second core changes how long a proof takes, and nothing else."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from proofs import background, check_lemma4, ledger
from proofs.background import in_background
from proofs.prover import NotProvedError
from proofs.source import proof

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)


def result_of(task):
    with in_background(task) as result:
        return result()


def test_the_task_runs_in_another_process_which_is_then_gone(two_cores):
    worker = result_of(os.getpid)
    assert worker != os.getpid()
    assert not psutil.pid_exists(worker)


def refuse_to_fork():
    raise BlockingIOError("no process to spare")


OBSTACLES = {
    "one core": lambda patch: patch.setattr(os, "sched_getaffinity", lambda _: {0}),
    "no fork": lambda patch: patch.delattr(os, "fork"),
    "a fork that fails": lambda patch: patch.setattr(os, "fork", refuse_to_fork),
}


@pytest.mark.parametrize("obstacle", OBSTACLES)
def test_the_task_runs_here_if_it_must(two_cores, monkeypatch, obstacle):
    OBSTACLES[obstacle](monkeypatch)
    assert result_of(os.getpid) == os.getpid()
    assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, [])


def test_the_work_of_a_killed_fork_is_done_here(two_cores):
    parent = os.getpid()

    def dies_in_the_fork():
        if os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return "done"

    assert result_of(dies_in_the_fork) == "done"


def test_an_error_of_the_task_is_raised_here(two_cores, capfd):
    with pytest.raises(ZeroDivisionError):
        result_of(lambda: 1 / 0)
    assert capfd.readouterr() == ("", "")


def test_leaving_early_ends_the_fork(two_cores):
    before = set(psutil.Process().children())
    with suppress(KeyboardInterrupt), in_background(lambda: time.sleep(600)):
        (worker,) = set(psutil.Process().children()) - before
        raise KeyboardInterrupt
    assert not worker.is_running()


# ---- The proof about the solver's source


def test_two_cores_ask_as_many_questions_as_one(two_cores, prover):
    (whole,) = ledger.check([ledger.SOURCE], prover)
    split = ledger.check_source_on_two_cores(prover)
    assert split.receipt
    assert not split.reused
    assert split.to_record() == whole.to_record()
    with pytest.raises(ValueError, match="proved in another process"):
        ledger.certificate([split])


@pytest.mark.parametrize("function", ["Forest.hang", "run"])
def test_a_failure_in_either_part_reads_as_on_one_core(two_cores, prover, monkeypatch, function):
    (sound,) = ledger.check([ledger.SOURCE], prover)

    def verify(prover, program, contracts, name):
        if name == function:
            raise NotProvedError(f"it stops in {name}")
        return sound.theorems[:1]

    monkeypatch.setattr(proof, "_proved", {})
    monkeypatch.setattr(proof, "verify", verify)
    monkeypatch.setattr(proof, "find_fault", lambda thorough: None)
    result = ledger.check_source_on_two_cores(prover)
    assert (result.verdict, result.detail) == ("unknown", f"it stops in {function}")


@pytest.mark.slow
def test_prove_prints_the_same_whether_or_not_it_keeps_the_theorems(two_cores, epsa):
    claims = ["solver-source", "lemma4"]
    assert epsa("prove", *claims).out == epsa("prove", *claims, "--export", "questions").out
    assert len(os.listdir("questions/solver-source")) > 100


@pytest.mark.slow
def test_check_lemma4_has_the_same_verdicts_without_a_fork(two_cores, prover, monkeypatch):
    def verdicts():
        return [(step.id, step.verdict, step.scope) for step in check_lemma4.argument(4, prover)]

    with_a_fork = verdicts()
    monkeypatch.delattr(os, "fork")
    assert verdicts() == with_a_fork


@pytest.mark.slow
@pytest.mark.skipif(not background.has_a_second_core(), reason="nothing is forked on one core")
@pytest.mark.parametrize(
    ("send", "sent", "code"),
    [
        (os.killpg, signal.SIGINT, 130),  # as Ctrl-C at a terminal does
        (os.kill, signal.SIGINT, 130),
        (os.kill, signal.SIGTERM, 143),
        (os.kill, signal.SIGKILL, -signal.SIGKILL),
    ],
)
def test_a_signal_leaves_no_process_behind(send, sent, code):
    command = [sys.executable, "-m", "proofs.check_lemma4"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with psutil.Popen(command, start_new_session=True, **pipes) as process:
        while not process.children():
            assert process.poll() is None
            time.sleep(0.01)
        (worker,) = process.children()
        send(process.pid, sent)
        printed = process.communicate()  # this waits for the fork too, which holds the pipes
    assert (process.returncode, printed) == (code, (b"", b""))
    if sent != signal.SIGKILL:  # an orphan waits for the system to collect it
        assert not worker.is_running()


ORPHANING = """
import os, signal, time
from proofs import background
background.has_a_second_core = lambda: True
with background.in_background(lambda: time.sleep(600)):
    os.kill(os.getpid(), signal.SIGKILL)
"""


def test_the_fork_ends_when_its_parent_is_killed():
    # The fork holds the pipes, so `run` returns only when the fork has ended.
    done = subprocess.run([sys.executable, "-c", ORPHANING], capture_output=True, timeout=60)
    assert done.returncode == -signal.SIGKILL
