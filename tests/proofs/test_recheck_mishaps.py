"""The checker on damaged, oversized and edited files, with a failing solver, and cut short."""

import copy
import json
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest
import z3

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


# Positions 0, 1 and 2 hold an Int, a Real and a Bool.
UNKNOWN_HEADS = [[], [[]], ["forall", 0]]
BAD_NUMERALS = [
    *(["int"], ["int", 1], ["int", "1", 0], ["int", "1/2"], ["int", "٣"], ["int", "1\n"]),
    *(["int", "9" * 4001], ["real", "1/0"], ["real", "1e9"]),
]
UNDECLARED_NAMES = [["variable", "n"], ["apply", "x"]]
BAD_POSITIONS = [["not", 3], ["not", -1], ["-", True]]
ILL_SORTED = [
    *(["apply", "f"], ["apply", "f", 1], ["true", 2], ["not", 0], ["and"], ["+", 0, 1]),
    *(["=", 0, 1], ["/", 0, 0], ["div", 1, 1], ["ite", 2, 0, 1], ["-", 0, 0, 0], ["distinct", 0]),
]
BAD_TERMS = UNKNOWN_HEADS + BAD_NUMERALS + UNDECLARED_NAMES + BAD_POSITIONS + ILL_SORTED


@pytest.mark.parametrize("term", BAD_TERMS)
def test_a_bad_term_is_an_error(run, term):
    terms = [["int", "1"], ["real", "1"], ["true"], term]
    assert refused(run(Certificate() | {"terms": terms}), 2, "term 3: ")


def test_what_is_past_a_limit_is_refused(run):
    assert refused(run(b" " * (recheck.MAX_BYTES + 1)), 2, "over 16 MB")
    proof = Certificate().fact("axioms", "wide", "(= (h x y) 0)")
    proof.instances("s", "true", wide={"x": [0] * 10_000, "y": [0] * 10_000})
    assert refused(run(proof.claim("s")), 2, "over the limit")


def test_bad_usage_is_an_error(tmp_path):
    assert recheck.main([str(tmp_path / "absent")]) == recheck.main([str(tmp_path)]) == 2
    assert recheck.main(["any", "--timeout", "nan"]) == recheck.main(["any", "--timeout", "0"]) == 2


def tower(operator, height, bottom):
    """A certificate with a term that uses the level below twice at each level, and that term."""
    proof = Certificate()
    top = proof.term(bottom)
    for _ in range(height):
        top = proof.push(operator, top, top)
    return proof, top


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_deep_and_shared_term_is_checked_and_printed_in_linear_space(run, solver):
    proof, top = tower("h", 1500, "x")
    proof["terms"][1:] = [["apply", *term] for term in proof["terms"][1:]]
    code, text = run(proof.instances("s", proof.push("=", top, top)).claim("s"), "--solver", solver)
    assert code == 0
    assert len(text) < 100 * 1500
    assert set(re.findall(r"#\d+", text)) == set(re.findall(r"where (#\d+) is", text)) != set()


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solver_that_overruns_is_stopped(run, solver):
    proof, top = tower("*", 80, "3")
    proof.instances("s", proof.push(">", top, proof.term("n"))).claim("s")
    assert refused(run(proof, "--solver", solver, "--timeout", "0.1"), 3, "UNDECIDED: s 'a fact'")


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
    assert code == 0
    assert "0 by cvc5, 1 by z3" in text
    assert run(valid("true"), "--solver", "cvc5").code == 3


@pytest.mark.parametrize("expand", [False, True])
def test_each_way_of_asking_z3_answers(expand):
    script = "(declare-fun x () Int)(assert (distinct (* (+ x 1) (- x 1)) (- (* x x) {})))"
    assert recheck.ask_z3(z3, script.format(1), expand=expand) == "unsat"
    assert recheck.ask_z3(z3, script.format(2), expand=expand) == "sat"


def test_with_no_solver_nothing_passes(run, monkeypatch):
    monkeypatch.setattr(recheck.util, "find_spec", lambda name: None)
    assert refused(run(sums()), 3, "cvc5 or z3 is not installed")


def start_copy(folder, certificate, *options, **streams):
    """Start a copy of the checker, in a process group of its own as a shell would."""
    shutil.copy(recheck.__file__, folder)
    (folder / "proof.json").write_text(json.dumps(certificate))
    return subprocess.Popen(
        [sys.executable, "recheck.py", "proof.json", *options],
        cwd=folder,
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # in case we ignore it
        **({"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams),
    )


def test_it_runs_as_a_copy_whatever_lies_beside_it(tmp_path):
    for name in ("fractions", "cvc5", "z3"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit(9)")
    checker = start_copy(tmp_path, sums())
    out, err = checker.communicate()
    assert checker.returncode == 0
    assert b"ACCEPTED" in out
    assert err == b""


@pytest.mark.parametrize(
    ("certificate", "stream"),
    [(sums(), "stdout"), (sums().change("done", proofs=[]), "stderr")],
    ids=["accepted", "rejected"],
)
def test_a_closed_pipe_is_no_verdict(tmp_path, certificate, stream):
    reader, writer = os.pipe()
    os.close(reader)
    checker = start_copy(tmp_path, certificate, **{stream: writer})
    os.close(writer)
    assert not any(checker.communicate())
    assert checker.returncode == 141


def pigeonholes():
    """A true step that keeps a solver busy: 40 different numbers do not fit into 39 places."""
    pigeons = [f"(f {index})" for index in range(40)]
    in_holes = " ".join(f"(<= 1 {pigeon}) (<= {pigeon} 39)" for pigeon in pigeons)
    return valid(f"(not (and {in_holes} (distinct {' '.join(pigeons)})))")


def busy_solver_process(checker):
    """Wait until the checker's child has used more time than its imports take."""
    while checker.poll() is None:
        for child in psutil.Process(checker.pid).children():
            if child.cpu_times().user > 0.5:
                return child
        time.sleep(0.02)
    pytest.fail("the checker ended before it could be interrupted")


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("target", ["both", "checker", "solver"])
def test_ctrl_c_is_no_verdict_whichever_process_gets_it(tmp_path, solver, target):
    checker = start_copy(tmp_path, pigeonholes(), "--solver", solver)
    child = busy_solver_process(checker)
    if target == "both":
        os.killpg(checker.pid, signal.SIGINT)
    else:
        os.kill(checker.pid if target == "checker" else child.pid, signal.SIGINT)
    out, err = checker.communicate()
    assert checker.returncode == 130
    assert out == b""
    assert err.startswith(b"INTERRUPTED")
    assert not child.is_running()


@pytest.mark.parametrize("error", [KeyError, ValueError, OSError, MemoryError, AssertionError])
def test_a_fault_in_the_checker_is_no_verdict(run, monkeypatch, error):
    def faulty(*arguments):
        raise error

    monkeypatch.setattr(recheck, "smtlib_script", faulty)
    assert refused(run(sums()), 3, f"UNDECIDED: the checker failed: {error.__name__}")


def slots(record):
    """Each place in a JSON value, as the list or object that holds it and its key there."""
    found = []
    holders = [record]
    for holder in holders:  # the list grows as nested values are met
        keys = list(holder) if isinstance(holder, dict) else range(len(holder))
        for key in keys:
            found.append((holder, key))
            if isinstance(holder[key], list | dict):
                holders.append(holder[key])
    return found


def edited(certificate, rng):
    """A copy with one value somewhere deleted, nudged, or replaced by another."""
    result = json.loads(json.dumps(certificate))
    places = slots(result)
    holder, key = rng.choice(places)
    old = holder[key]
    chance = rng.random()
    if chance < 0.15:
        del holder[key]
    elif chance < 0.25:
        holder[key] = rng.choice([None, True, -1, 0.5, "", [], {}, "false", 10**30])
    elif type(old) is int:
        holder[key] = old + rng.choice([-3, -2, -1, 1, 2, 3])
    elif isinstance(old, str) and re.fullmatch(r"-?\d+", old):
        holder[key] = str(int(old) + rng.choice([-9, -1, 1]))
    else:
        values = [other[other_key] for other, other_key in places]
        of_same_type = [value for value in values if type(value) is type(old)]
        holder[key] = copy.deepcopy(rng.choice(of_same_type))
    return result


def meaning(proof):
    """The axioms and theorems as trees, worked out with nothing of the checker's."""

    def tree(position):
        term = proof["terms"][position]
        sorts = proof["symbols"][term[1]] if term[0] == "apply" else []
        return [*sorts, *(tree(item) if type(item) is int else item for item in term)]

    formula_of = {fact["id"]: fact["formula"] for kind in KINDS for fact in proof[kind]}
    axioms = [tree(axiom["formula"]) for axiom in proof["axioms"]]
    theorems = []
    for claim in proof["claims"]:
        for statement in claim["statements"]:
            assumed = {fact_id: tree(formula_of[fact_id]) for fact_id in statement["assumes"]}
            theorems.append((assumed, tree(statement["conclusion"])))
    return axioms, theorems


def test_an_accepted_edit_shows_in_the_output_or_changes_no_theorem(run):
    original = sums()
    shown = run(original).text.split("Obligations")[0]
    rng = random.Random(1)
    outcomes = set()
    for _ in range(160):
        edit = edited(original, rng)
        code, text = run(edit)
        looks_the_same = text.split("Obligations")[0] == shown
        if looks_the_same:
            assert meaning(edit) == meaning(original)
        outcomes.add((code, looks_the_same))
    assert outcomes == {(0, True), (0, False), (1, False), (2, False)}


def test_no_edit_gets_a_false_theorem_accepted(run):
    false = sums().change("large", formula="(>= c -1)")  # so f(0) may be -1
    assert run(false).code == 1
    rng = random.Random(2)
    for _ in range(50):
        edit = edited(false, rng)
        if run(edit).code == 0:
            assert meaning(edit) != meaning(false)
