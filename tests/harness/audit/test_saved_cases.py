"""A finding is saved at once, and can be replayed and reproduced."""

import json
import signal
import subprocess
import sys
from itertools import islice
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from harness.audit import CLASSES, Target
from harness.audit.findings import load_case
from harness.audit.inputs.plan import Plan
from harness.targets.case import Case
from harness.targets.contract import USUAL
from tests.harness.audit.support import SOLVERS
from tests.support import brute_force

RELEASED = Path(__file__).parents[1] / "released"
ROOT = Path(__file__).parents[3]


def test_a_finding_is_saved_replayed_and_reproduced(epsa):
    options = ["--only", "ties,huge-integers", "--cases", 20, "--json", "--junit", "j.xml"]
    outcome = epsa("audit", f"{SOLVERS}:rounds_to_float", *options)
    assert (outcome.code, outcome.json["verdict"]) == (1, "fail")
    (finding,) = outcome.json["findings"]
    assert finding["ours"]["objective"] == brute_force(finding["matrix"])
    failed = ElementTree.parse("j.xml").findall("testcase[failure]")
    assert [test.get("name") for test in failed] == ["huge-integers"]

    replayed = epsa("replay", finding["case"], "--json").json["findings"][0]
    assert replayed["matrix"] == finding["matrix"]
    assert epsa("replay", finding["case"], "--target", f"{SOLVERS}:sound").code == 0

    command = [sys.executable, "-c", finding["reproduction"]]
    printed = subprocess.check_output(command, text=True, cwd=ROOT)
    assert str([column for _, column in finding["theirs"]]) in printed


def test_a_finding_is_printed_and_saved_before_the_audit_ends(tmp_path):
    line = [sys.executable, "-m", "harness", "audit", f"{SOLVERS}:wrong_then_stuck"]
    line += ["--timeout", "100", "--only", "small-integers,dtypes", "--save", tmp_path]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as process:
        saved = next(text for text in process.stdout if "saved:" in text).split()[-1]
        assert json.loads(Path(saved).read_text())["kind"] == "suboptimal"
        process.send_signal(signal.SIGTERM)
        assert "cases untried (it was interrupted" in process.stdout.read()


@pytest.mark.parametrize(
    ("name", "function"),
    [("case-suboptimal", "rounds_to_float"), ("case-infeasible", "misses_hall_violations")],
)
def test_released_cases_replay(epsa, name, function):
    path = RELEASED / f"{name}.json"
    stored = json.loads(path.read_text())
    outcome = epsa("replay", path, "--target", f"{SOLVERS}:{function}", "--json")
    (finding,) = outcome.json["findings"]
    assert all(finding[key] == stored[key] for key in ("kind", "class", "matrix", "dtype"))
    assert load_case(path)[0] == Target(stored["target"]["name"])


@pytest.mark.parametrize("name", CLASSES)
def test_a_case_survives_saving_and_its_reproduction(name):
    for trial in islice(Plan([name], [], 0, 30, USUAL), 2 if name == "large" else 200):
        case = trial.case.for_maximising()
        saved = json.dumps(case.to_record(), allow_nan=False)
        assert Case.from_record(json.loads(saved)) == case
        variables = {"np": np}
        exec(case.source(), variables)
        assert Case.of(variables["cost"], case.layout) == case
