"""The checker on damaged, oversized and edited files, and with a solver that fails."""

import copy
import json
import os
import random
import re
import shutil
import subprocess
import sys

import pytest

from proofs import recheck
from tests.proofs.small_certificates import (
    KINDS,
    SOLVERS,
    Certificate,
    refused,
    sums,
    valid,
)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "Expecting value"),
        (b"\xff\xfe\xfd", "decode"),
        (b"[]", "not epsa-proof"),
        (b"[" * 100_000, "recursion"),
        (b"9" * 10_000, "digits"),
        (b'{"format": "epsa-proof", "format": "epsa-proof"}', "format is repeated"),
        (json.dumps(sums()).encode()[:-9], "line 1 column"),
        (sums() | {"version": 2}, "only version 1"),
        (sums() | {"version": True}, "only version 1"),
        (sums() | {"steps": None}, "file.steps is missing"),
        (sums() | {"variables": ["x", "y", "n"]}, "also a variable"),
        (sums() | {"symbols": {"n": []}}, "bad sorts"),
        (sums() | {"symbols": {"n": ["Int) (assert false"]}}, "bad sorts"),
        (sums() | {"symbols": {"n" * 201: ["Int"]}}, "over 200 characters"),
        (sums().change("base", formula=True), "file.steps[0].formula"),
        (sums().change("base", formula=-1), "no such earlier term"),
        (sums().change("base", formula="1"), "is not Bool"),
        (sums().change("base", rule="read"), "no such rule"),
        (sums().change("base", id="large"), "another fact has its id"),
        (sums().change("all", start="1/2"), "is not Int"),
        (sums().change("all", goals=3), "step.goals"),
        (sums().instances("real", "true", positive={"x": ["1/2"]}), "is not Int"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_is_an_error(run, data, reason):
    assert refused(run(data), 2, reason)


BAD_TERMS = [[], [[]], ["forall", 0], ["int"], ["int", 1], ["int", "1", 0], ["int", "1/2"]]
BAD_TERMS += [["int", "٣"], ["int", "1\n"], ["int", "9" * 4001], ["real", "1/0"], ["real", "1e9"]]
BAD_TERMS += [["variable", "n"], ["apply", "x"], ["apply", "f"], ["apply", "f", 1], ["true", 2]]
BAD_TERMS += [["not", 3], ["not", -1], ["-", True], ["not", 0], ["and"], ["+", 0, 1], ["=", 0, 1]]
BAD_TERMS += [["/", 0, 0], ["div", 1, 1], ["ite", 2, 0, 1], ["-", 0, 0, 0], ["distinct", 0]]


@pytest.mark.parametrize("term", BAD_TERMS)
def test_a_bad_term_is_an_error(run, term):
    terms = [["int", "1"], ["real", "1"], ["true"], term]
    assert refused(run(Certificate() | {"terms": terms}), 2, "term 3: ")


def test_what_is_past_a_limit_is_refused(run):
    assert refused(run(b" " * (recheck.MAX_BYTES + 1)), 2, "over 16 MB")
    c = Certificate().fact("axioms", "wide", "(= (h x y) 0)")
    c.instances("s", "true", wide={"x": [0] * 10_000, "y": [0] * 10_000})
    assert refused(run(c.claim("s")), 2, "over the limit")


def test_bad_usage_is_an_error(tmp_path):
    assert recheck.main([str(tmp_path / "absent")]) == recheck.main([str(tmp_path)]) == 2
    assert recheck.main(["any", "--timeout", "nan"]) == recheck.main(["any", "--timeout", "0"]) == 2


def tower(operator, height, bottom):
    c = Certificate()
    top = c.term(bottom)
    for _ in range(height):
        top = c.push(operator, top, top)
    return c, top


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_deep_and_shared_term_is_checked_and_printed_in_linear_space(run, solver):
    c, top = tower("h", 1500, "x")
    c["terms"][1:] = [["apply", *term] for term in c["terms"][1:]]
    code, text = run(c.instances("s", c.push("=", top, top)).claim("s"), "--solver", solver)
    assert code == 0
    assert len(text) < 100 * 1500
    assert set(re.findall(r"#\d+", text)) == set(re.findall(r"where (#\d+) is", text)) != set()


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solver_that_overruns_is_stopped(run, solver):
    c, top = tower("*", 80, "3")
    c.instances("s", c.push(">", top, c.term("n"))).claim("s")
    assert refused(run(c, "--solver", solver, "--timeout", "0.1"), 3, "UNDECIDED: s 'a fact'")


STAND_IN = """
from unittest.mock import MagicMock
TermManager = InputLanguage = InputParser = MagicMock()
Solver = MagicMock(**{"return_value.checkSat.return_value": "unknown (INCOMPLETE)"})
"""


@pytest.mark.parametrize("stand_in", [STAND_IN, "raise ImportError"], ids=["unknown", "broken"])
def test_z3_is_asked_when_cvc5_does_not_decide(run, monkeypatch, tmp_path, stand_in):
    (tmp_path / "cvc5.py").write_text(stand_in)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.syspath_prepend(tmp_path)
    code, text = run(valid("true"))
    assert (code, "0 by cvc5, 1 by z3" in text) == (0, True)
    assert run(valid("true"), "--solver", "cvc5")[0] == 3


def test_with_no_solver_nothing_passes(run, monkeypatch):
    monkeypatch.setattr(recheck.util, "find_spec", lambda name: None)
    assert refused(run(sums()), 3, "cvc5 or z3 is not installed")


def test_it_runs_as_a_copy_whatever_lies_beside_it_and_into_a_closed_pipe(tmp_path):
    shutil.copy(recheck.__file__, tmp_path)
    for name in ("fractions", "cvc5", "z3"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit(9)")
    (tmp_path / "proof.json").write_text(json.dumps(sums()))
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "recheck.py", "proof.json"]
    done = subprocess.run(command, cwd=tmp_path, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


def edited(certificate, rng):
    """A copy with one value somewhere deleted, nudged, or replaced by another."""
    result, slots = json.loads(json.dumps(certificate)), []
    queue = [result]
    for each in queue:
        for key in list(each) if isinstance(each, dict) else range(len(each)):
            slots.append((each, key))
            queue += [each[key]] if isinstance(each[key], list | dict) else []
    holder, key = rng.choice(slots)
    old, way = holder[key], rng.random()
    if way < 0.15:
        del holder[key]
    elif way < 0.25:
        holder[key] = rng.choice([None, True, -1, 0.5, "", [], {}, "false", 10**30])
    elif type(old) is int:
        holder[key] = old + rng.choice([-3, -2, -1, 1, 2, 3])
    elif isinstance(old, str) and re.fullmatch(r"-?\d+", old):
        holder[key] = str(int(old) + rng.choice([-9, -1, 1]))
    else:
        holder[key] = copy.deepcopy(rng.choice([h[k] for h, k in slots if type(h[k]) is type(old)]))
    return result


def meaning(c):
    """The axioms and theorems as trees, worked out with nothing of the checker's."""

    def tree(position):
        term = c["terms"][position]
        sorts = c["symbols"][term[1]] if term[0] == "apply" else []
        return [*sorts, *(tree(item) if type(item) is int else item for item in term)]

    facts = {fact["id"]: fact["formula"] for kind in KINDS for fact in c[kind]}
    return [tree(axiom["formula"]) for axiom in c["axioms"]], [
        ({key: tree(facts[key]) for key in each["assumes"]}, tree(each["conclusion"]))
        for claim in c["claims"]
        for each in claim["statements"]
    ]


def test_an_accepted_edit_shows_in_the_output_or_changes_no_theorem(run):
    original, rng, outcomes = sums(), random.Random(1), set()
    shown = run(original)[1].split("Obligations")[0]
    for _ in range(160):
        code, text = run(edit := edited(original, rng))
        same = text.split("Obligations")[0] == shown
        assert not same or meaning(edit) == meaning(original)
        outcomes.add((code, same))
    assert outcomes == {(0, True), (0, False), (1, False), (2, False)}


def test_no_edit_gets_a_false_theorem_accepted(run):
    false, rng = sums().change("large", formula="(>= c -1)"), random.Random(2)  # f(0) may be -1
    assert run(false)[0] == 1
    for _ in range(50):
        edit = edited(false, rng)
        assert run(edit)[0] != 0 or meaning(edit) != meaning(false)
