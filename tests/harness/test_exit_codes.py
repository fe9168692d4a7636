"""Exit codes 0 and 1 are verdicts, so no mishap may end in either."""

import ctypes
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from harness.cli import app
from harness.invariants import InvariantError

ROOT = Path(__file__).parents[2]
EPSA = [sys.executable, "-m", "harness"]
CHECK_LEMMA4 = [sys.executable, "-m", "proofs.check_lemma4"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
ENTRY_POINTS = {
    "epsa": [str(Path(sys.executable).with_name("epsa")), "prove", "condition12"],
    "harness": [*EPSA, "prove", "condition12"],
    "proofs.check_lemma4": CHECK_LEMMA4,
    "epsa_harness.check_lemma4": [sys.executable, "-m", "epsa_harness.check_lemma4"],
}


def run(command, **options):
    return subprocess.run(command, text=True, check=False, timeout=300, **PIPES | options)


# ---- Closed pipes

QUICK_LINES = ["--help", "solve m.csv", "generate product -n 900", "prove condition12 -v"]
SLOW_LINES = [
    "verify m.csv answer.json",
    "trace m.csv",
    "table1 --max-n 25",
    "report --max-n 25 -o /dev/stdout",
    "generate product -n 3",
    "family i*j",
    "discover --count 1",
    "search -n 3",
    "atlas -n 3 --json",
    "audit solver:linear_sum_assignment --only ties --cases 2",
    "hunt solver:linear_sum_assignment -n 10 --seconds 2",
    f"replay {shlex.quote(str(ROOT / 'tests/harness/released/case-suboptimal.json'))} "
    "--target solver:linear_sum_assignment",
]


@pytest.fixture
def closed_pipe():
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    yield writing_end
    os.close(writing_end)


def test_every_command_is_tried_on_a_closed_pipe():
    tried = {line.split()[0] for line in QUICK_LINES + SLOW_LINES}
    assert tried >= {command.callback.__name__ for command in app.registered_commands}


@pytest.mark.parametrize(
    "line", QUICK_LINES + [pytest.param(line, marks=pytest.mark.slow) for line in SLOW_LINES]
)
def test_a_closed_pipe_is_quiet(epsa, closed_pipe, line):
    Path("m.csv").write_text("1,2\n3,5\n")
    epsa("solve", "m.csv", "--certificate", "answer.json")
    done = run([*EPSA, *shlex.split(line)], stdout=closed_pipe)
    assert done.returncode == 141
    assert "error" not in done.stderr.lower()


@pytest.mark.parametrize(
    "options",
    [["--help"], *(pytest.param(each, marks=pytest.mark.slow) for each in ([], ["--json"]))],
)
def test_check_lemma4_on_a_closed_pipe(closed_pipe, options):
    done = run([*CHECK_LEMMA4, *options], stdout=closed_pipe)
    assert (done.returncode, done.stderr) == (141, "")


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_reader_that_stops_early(unbuffered):
    """As `| head -1` does. The matrix is far larger than a pipe holds."""
    command = [*EPSA, "generate", "product", "-n", "300"]
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        process.stdout.readline()
        process.stdout.close()
    assert process.returncode == 141


def test_an_error_keeps_its_code_when_it_cannot_be_printed(closed_pipe):
    assert run([*EPSA, "nonsense"], stderr=closed_pipe).returncode == 2


def test_a_full_disk_is_no_verdict():
    with open("/dev/full", "w") as full:
        done = run([*EPSA, "generate", "product", "-n", "3"], stdout=full)
    assert done.returncode == 3
    assert "No space left" in done.stderr


# ---- Exceptions


@pytest.mark.parametrize(
    "error",
    [
        AssertionError(),
        AssertionError("a message"),
        KeyError("stage"),
        ValueError("from a library"),
        OSError("from a library"),
        RecursionError(),
        SystemExit(),
        SystemExit(0),
        SystemExit(1),
        SystemExit("two\nlines"),
        RuntimeError("KeyboardInterrupt is only a word here"),
    ],
    ids=repr,
)
def test_an_unexpected_exception_is_one_line_and_code_3(epsa, monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("harness.table1.sizes", fail)
    outcome = epsa("table1")
    (line,) = outcome.err.splitlines()
    assert outcome.code == 3
    assert f"unexpected {type(error).__name__} at cli/proving.py, line " in line


def test_a_value_error_from_our_own_bug_is_not_blamed_on_the_input(epsa, monkeypatch):
    monkeypatch.setattr("harness.table1.HEADINGS", ["too few for the table"])
    outcome = epsa("table1", "--max-n", 25)
    assert outcome.code == 3
    assert "unexpected ValueError at cli/common.py" in outcome.err


class UnprintableError(Exception):
    def __str__(self):
        raise AttributeError


@pytest.mark.parametrize(
    ("error", "code"),
    [
        (InvariantError("lemma1", 1, 1, "this", "that"), 1),
        (UnprintableError(), 3),
        (KeyboardInterrupt(), 130),
        (ctypes.ArgumentError("argument 1: KeyboardInterrupt: "), 130),
    ],
    ids=["a broken invariant", "no message", "Ctrl-C", "Ctrl-C in a call to z3"],
)
def test_the_codes_of_special_exceptions(epsa, monkeypatch, error, code):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("harness.table1.sizes", fail)
    assert epsa("table1").code == code


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
@pytest.mark.parametrize("fault", ["import not_installed", "raise SystemExit(0)", "def"])
def test_a_failure_at_import_is_one_line_and_code_3(tmp_path, entry_point, fault):
    for dependency in ("z3", "typer"):
        (tmp_path / f"{dependency}.py").write_text(fault)
    done = run(ENTRY_POINTS[entry_point], env=os.environ | {"PYTHONPATH": str(tmp_path)})
    (line,) = done.stderr.splitlines()
    assert (done.returncode, done.stdout) == (3, "")
    assert line.startswith("error: could not finish")


# ---- Signals

# Commands that get Ctrl-C in a place where Python or a library would lose it.
LOSING_CTRL_C = """
import signal, time

def swallowed():
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        return 0

def disguised():
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        raise ImportError("as numpy does while it loads") from None

def in_a_finaliser():
    class Term:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    Term()
    for _ in range(3000):
        time.sleep(0.01)
    print("it went on")
"""


@pytest.mark.parametrize("function", ["swallowed", "disguised", "in_a_finaliser"])
def test_ctrl_c_is_never_lost(tmp_path, function):
    (tmp_path / "losing.py").write_text(LOSING_CTRL_C)
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "  # as in a background job
        f"from epsa_harness.process import launch; launch('losing', {function!r})"
    )
    done = run([sys.executable, "-c", program], cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")


@pytest.mark.slow
@pytest.mark.parametrize(("sent", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
@pytest.mark.parametrize("lines_read", [1, 4])
def test_a_signal_stops_check_lemma4(sent, code, lines_read):
    with subprocess.Popen(CHECK_LEMMA4, text=True, **PIPES) as process:
        for _ in range(lines_read):
            process.stdout.readline()
        process.send_signal(sent)
        rest, errors = process.communicate()
    assert (process.returncode, errors) == (code, "")
    assert "unknown" not in rest
    assert "Theorem 5 stands" not in rest
