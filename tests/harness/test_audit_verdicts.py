"""A pass must mean something: no blind spot, no false alarm, and nothing left out unsaid."""

import json
import math
import re
import shlex
import signal
import subprocess
import sys
from itertools import combinations, islice
from pathlib import Path
from random import Random

import numpy as np
import pytest

from harness.audit import CLASSES, Target, audit, replay, traits
from harness.audit.findings import load_case
from harness.audit.judge import judge, our_answer
from harness.audit.plan import Plan
from harness.targets import program
from harness.targets.contract import USUAL
from harness.targets.matrix import DTYPES, Case

SOLVERS = Path(__file__).with_name("faulty_solvers.py")
RELEASED = Path(__file__).with_name("released")


def audited(function, *classes, cases=20, timeout=10, memory=2048, **contract):
    target = Target(f"{SOLVERS}:{function}", **contract)
    return audit(target, classes=classes, cases=cases, timeout=timeout, memory=memory)


@pytest.mark.parametrize(
    ("function", "input_class", "cases", "kind", "needs", "rows"),
    [
        ("wrong_on_negative_rectangles", "mixed", 10, "suboptimal", "negative costs", 2),
        ("wraps_in_its_own_type", "type-limits", 40, "suboptimal", "unusual type", 2),
        ("loses_small_costs", "stand-ins", 60, "suboptimal", "big costs", 3),
        ("crashes_on_two_empty_rows", "infeasible", 20, "crash", "no assignment", 2),
        ("takes_nan_for_zero", "nan", 10, "invalid", "NaN", 2),
        ("wrong_above_32_rows", "large", 1, "suboptimal", "many rows or columns", 33),
        ("wrong_on_oblongs", "large", 1, "suboptimal", "rectangular", 300),
        ("restores_its_input_only_on_success", "infeasible", 5, "mutation", "no assignment", 2),
        ("slips_above_64_rows", "large", 1, "exception", "many rows or columns", 65),
        ("gives_up_on_any_infinity", "forbidden", 9, "false-infeasible", "forbidden arcs", 2),
    ],
)
@pytest.mark.slow
def test_faults_in_the_corners(function, input_class, cases, kind, needs, rows):
    (finding,) = audited(function, input_class, cases=cases).findings
    assert (finding.kind, needs in finding.needs) == (kind, True)
    assert len(finding.case.matrix) <= rows
    assert kind != "crash" or finding.detail.endswith("134; free(): invalid pointer")


@pytest.mark.parametrize(
    ("function", "input_class", "returns", "kind"),
    [
        ("works_in_float32", "near-ties", "rows-columns", "suboptimal"),
        ("freezes_its_input", "ties", "rows-columns", "mutation"),
        ("forgets_to_invert", "small-integers", "cost-x-y", "invalid"),
        ("gives_a_wrong_u_alone", "small-integers", "rows-columns", "wrong-duals"),
    ],
)
def test_each_part_of_an_answer_is_checked(function, input_class, returns, kind):
    assert {x.kind for x in audited(function, input_class, returns=returns).findings} == {kind}


@pytest.mark.parametrize(
    "function",
    [
        *("gives_up_in_words", "gives_up_with_its_own_error", "gives_up_with_none"),
        *("gives_up_with_infinity", "gives_up_as_lap_might", "gives_u_alone"),
    ],
)
def test_each_sound_way_to_answer_passes(function):
    report = audited(function, "infeasible", "rectangular", returns="cost-x-y")
    assert (report.verdict, report.refused) == ("pass", 0)


def test_a_stated_size_limit_passes_and_the_last_line_counts_it(epsa):
    done = epsa("audit", f"{SOLVERS}:stops_at_64_rows", "--only", "large", "--cases", 1)
    assert re.match(r"pass: .*; \d+ refused", done.out.splitlines()[-1])


@pytest.mark.parametrize("function", ["knows_a_matrix_by_identity", "has_a_stale_workspace"])
def test_a_fault_of_memory_is_one_finding_and_replays(tmp_path, function):
    (finding,) = audited(function, "small-integers", "negatives", "rectangular").findings
    assert finding.needs == {"earlier calls, or chance"}
    assert replay(finding.save(tmp_path)).verdict == "fail"
    printed = []
    exec(finding.reproduction, {"print": printed.append})
    assert np.transpose(printed[0]).tolist() == finding.theirs


def test_a_crash_is_not_blamed_on_an_innocent_matrix(tmp_path):
    (finding,) = audited("crashes_a_call_later", "small-integers").findings
    assert (finding.kind, len(finding.after.matrix)) == ("crash", 3)
    assert replay(finding.save(tmp_path)).verdict == "fail"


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


@pytest.mark.parametrize("log", ["cost matrix read", "infeasible arcs: 0", "u is ready"])
def test_a_programs_log_is_no_answer(log):
    line = [sys.executable, "-c", f"print('assignment 0\\n{log}')"]
    assert program.run(line, np.ones((1, 1))) == {"rows": [0], "columns": [0], "objective": None}


@pytest.mark.parametrize("seed", range(3))
def test_every_pair_of_traits_meets(seed):
    options = traits.without(traits.OPTIONS, ["near-limit"])
    count = Plan(["mixed"], [], seed, 200, USUAL).counts["mixed"]
    drawn = islice(traits.drawn(Random(seed), options), count)
    met = {pair for x in drawn for pair in combinations(x, 2)}
    for first, second in combinations(traits.Traits._fields, 2):
        for pair in ((x, y) for x in set(options[first]) for y in set(options[second])):
            types = [pair[0]] if first == "dtype" else DTYPES
            assert (pair in met) == any(all(traits.fits(t, x) for x in pair) for t in types), pair


def test_each_types_limits_are_reached():
    cases = [x.case for x in Plan(["type-limits"], [], 0, 1000, USUAL)]
    for dtype in DTYPES[:-1]:
        info = (np.finfo if "float" in dtype else np.iinfo)(dtype)
        entries = {x for case in cases if case.dtype == dtype for row in case.matrix for x in row}
        assert (min(entries), max(entries)) == (info.min, info.max)


def test_a_class_that_is_left_out_is_not_mixed_in():
    skipped = Plan(["mixed", "type-limits"], ["rectangular", "negatives", "empty"], 0, 20, USUAL)
    chosen = Plan(["mixed", "ties", "decimals"], [], 0, 20, USUAL)
    for trial in (*skipped, *chosen):
        assert trial.case.shape[0] == trial.case.shape[1]
        assert not (trial.case.array() < 0).any()


def judged(matrix, pairs, dtype="float64", **reply):
    case = Case(tuple(map(tuple, matrix)), len(matrix[0]), dtype)
    return judge(case, {"pairs": pairs, "mutated": False, **reply}, our_answer(case), claimed=True)


def test_the_tolerance_follows_the_entries_that_are_used():
    diagonal, beside = [[0, 0], [1, 1]], [[1e18, 2, 3], [7, 3, 1], [9, 9, 1e18]]
    assert "costs 15; the optimum is 12" in judged(beside, [[0, 2], [1, 1], [2, 0]])["suboptimal"]
    assert judged([[1e18, 1e18], [1, 2]], diagonal) == {}
    assert judged([[0.1, 0.3], [0.0, 0.2]], diagonal) == {}
    assert "suboptimal" in judged([[20, 20], [19, 20]], diagonal, "float16")


def test_text_counts_from_one_and_shows_the_duals():
    matrix, diagonal = [[1, 5], [5, 1]], [[0, 0], [1, 1]]
    assert judged(matrix, diagonal, again=[[0, 1], [1, 0]]) == {
        "nondeterministic": "a second call gave (1,2) (2,1)"
    }
    assert judged(matrix, diagonal, u=[9, 1], v=[-8, 0]) == {
        "wrong-duals": "its duals u = [9, 1] and v = [-8, 0] pass the cost 5 at row 1, column 2"
    }
    assert "sign" in judged([[1, 9, 9]], [[0, 0]], u=[1], v=[0, 2, -2])["wrong-duals"]
    assert "arc (1,1)" in judged([[math.inf]], [[0, 0]])["missed-infeasible"]


def test_one_fault_is_one_finding_and_two_are_two():
    classes = ("small-integers", "ties", "negatives", "layouts", "mixed")
    report = audited("wrong_duals_at_1_by_1", *classes)
    assert [x.kind for x in report.findings] == ["wrong-duals"]
    assert {x.status for x in report.classes.values()} == {"fail"}
    needs = sorted(sorted(x.needs) for x in audited("has_two_faults", *classes).findings)
    assert needs == [["negative costs"], ["unusual layout"]]


@pytest.mark.parametrize(
    ("function", "input_class", "options"),
    [
        ("says_infeasible_with_no_pairs", "infeasible", {}),
        ("shares_a_table", "ties", {"memory": 400, "cases": 1}),
        ("compiles_once", "ties", {"timeout": 1}),
    ],
)
def test_no_false_alarm(function, input_class, options, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert audited(function, input_class, **options).verdict == "pass"


@pytest.mark.parametrize(
    ("function", "contract", "kinds"),
    [
        ("most_pairs", {"partial": True}, set()),
        ("most_pairs", {"partial": True, "maximize": True}, set()),
        ("within_limit", {"cost_limit": 7.5}, set()),
        ("within_limit", {"cost_limit": -3, "maximize": True}, set()),
        ("filters_afterwards", {"cost_limit": 10}, {"suboptimal"}),
    ],
)
def test_contracts_against_exhaustive_search(function, contract, kinds):
    report = audited(function, "mixed", returns="pairs", cases=40, **contract)
    assert report.classes["mixed"].tested > 50
    assert {x.kind for x in report.findings} == kinds


def test_maximising(epsa):
    classes = ["--maximize", "--only", "forbidden,stand-ins", "--cases", 5, "--json"]
    assert epsa("audit", "solver:solve", *classes).code == 0
    finding = epsa("audit", f"{SOLVERS}:as_pairs", "--returns", "pairs", *classes).json["findings"][
        0
    ]
    assert epsa("replay", finding["case"], "--json").json["findings"][0]["kind"] == finding["kind"]


def test_giving_up_is_not_as_many_pairs_as_possible():
    report = audited("says_infeasible_with_no_pairs", "infeasible", partial=True, cases=5)
    assert "number of pairs is 0" in report.findings[0].detail


def test_a_budget_says_what_it_left(epsa):
    Path("late.py").write_text("import time\ntime.sleep(50)\nsolve = print")
    outcome = epsa("audit", "late:solve", "--seconds", 0.5)
    assert outcome.code == 3
    assert "the time ran out before its first answer; none of small-integers, " in outcome.out
    report = audit(f"{SOLVERS}:hangs_on_negatives", timeout=50, seconds=3)
    assert (report.verdict, report.classes["negatives"].status) == ("unknown", "untried")


def test_a_finding_is_printed_and_saved_before_the_audit_ends(tmp_path):
    line = [sys.executable, "-m", "harness", "audit", f"{SOLVERS}:wrong_then_stuck"]
    line += ["--timeout", "100", "--only", "small-integers,dtypes", "--save", tmp_path]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as process:
        saved = next(x for x in process.stdout if "saved:" in x).split()[-1]
        assert json.loads(Path(saved).read_text())["kind"] == "suboptimal"
        process.send_signal(signal.SIGTERM)
        assert "cases untried (it was interrupted" in process.stdout.read()


@pytest.mark.parametrize(
    ("stderr", "line"),
    [
        (
            "thread 'main' panicked at a.rs:2:5:\nno row\nnote: run with",
            "thread 'main' panicked at a.rs:2:5: no row",
        ),
        (
            'Exception in thread "main" Oops: 3\n\tat A.main(A.java:4)',
            'Exception in thread "main" Oops: 3',
        ),
        ("panic: index out of range\n\ngoroutine 1:\nexit status 2", "panic: index out of range"),
        (
            "a.js:1\n  throw new Error(x)\n  ^\n\nTypeError: x\n    at f\n\nNode.js v20",
            "TypeError: x",
        ),
        ("0 errors\nTraceback (most recent call last):\n  File\nKeyError: 3\nbye", "KeyError: 3"),
        (
            "terminate called after 'range'\n  what():  at",
            "terminate called after 'range' what(): at",
        ),
        ("reading\nfatal: no memory\ncleaning up", "fatal: no memory"),
    ],
)
def test_the_line_that_holds_the_error(stderr, line):
    assert program.error_line(stderr) == line


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (r"C:\tools\lap.exe --in .\data\x", [r"C:\tools\lap.exe", "--in", r".\data\x"]),
        (r'"C:\Program Files\a.exe" "D:\out\" x', [r"C:\Program Files\a.exe", "D:\\out\\", "x"]),
        (
            r"\\server\share\a.exe C:\dir\ build\a.exe",
            [r"\\server\share\a.exe", "C:\\dir\\", r"build\a.exe"],
        ),
        (r"""my\ solver 'a\b' "say \"x\"" """, ["my solver", r"a\b", 'say "x"']),
    ],
)
def test_windows_paths_keep_their_backslashes(command, words):
    assert program.words(command) == words == program.words(shlex.join(words))


@pytest.mark.parametrize(
    ("name", "function"),
    [("case-suboptimal", "rounds_to_float"), ("case-infeasible", "misses_hall_violations")],
)
def test_released_cases_replay(epsa, name, function):
    path = RELEASED / f"{name}.json"
    stored = json.loads(path.read_text())
    (finding,) = epsa("replay", path, "--target", f"{SOLVERS}:{function}", "--json").json[
        "findings"
    ]
    assert all(finding[key] == stored[key] for key in ("kind", "class", "matrix", "dtype"))
    assert load_case(path)[0] == Target(stored["target"]["name"])


@pytest.mark.parametrize("name", CLASSES)
def test_a_case_survives_saving_and_its_reproduction(name):
    for trial in islice(Plan([name], [], 0, 30, USUAL), 2 if name == "large" else 200):
        case, names = trial.case.for_maximising(), {"np": np}
        assert Case.from_record(json.loads(json.dumps(case.to_record(), allow_nan=False))) == case
        exec(case.source(), names)
        assert Case.of(names["cost"], case.layout) == case
