"""The checker, on small certificates written from docs/certificate.md with no help from the prover.

Most verdicts need no solver, and so are the same with both. Those that do are tried with each.
"""

import copy
import json
import os
import random
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest

from proofs import recheck

SOLVERS = [
    pytest.param(name, marks=pytest.mark.skipif(not find_spec(name), reason=f"needs {name}"))
    for name in ("cvc5", "z3")
]
KINDS = ("axioms", "definitions", "hypotheses", "steps")
SYMBOLS = {name: ["Int"] for name in "nkc"} | {name: ["Int", "Int"] for name in "afg"}
SYMBOLS |= {"h": ["Int"] * 3, "j": ["Int"] * 3, "q": ["Real"], "p": ["Bool"]}


class Certificate(dict):
    """Takes formulas as S-expressions over x, y and SYMBOLS. It never shares a position."""

    def __init__(self):
        super().__init__({key: [] for key in (*KINDS, "terms", "claims")})
        self.update(format="epsa-proof", version=1, variables=["x", "y"])
        self["symbols"] = copy.deepcopy(SYMBOLS)

    def push(self, *term):
        self["terms"].append(list(term))
        return len(self["terms"]) - 1

    def term(self, text):
        if isinstance(text, int):
            return text
        stack = [[]]
        for token in re.findall(r"[()]|[^\s()]+", text):
            if token == "(":
                stack.append([])
            elif token == ")":
                head, *args = stack.pop()
                stack[-1].append(self.node(head, [self.atom(a) for a in args]))
            else:
                stack[-1].append(token)
        return self.atom(stack[0][0])

    def atom(self, token):
        return token if isinstance(token, int) else self.node(token, [])

    def node(self, head, args):
        if head[-1].isdigit():
            return self.push("real" if "/" in head else "int", head)
        kind = ["variable"] if head in "xy" else ["apply"] if head in SYMBOLS else []
        return self.push(*kind, head, *args)

    def fact(self, kind, key, formula, **more):
        self[kind].append({"id": key, "name": "a fact", "formula": self.term(formula), **more})
        return self

    def instances(self, key, formula, **uses):
        uses = [
            {"fact": fact, "at": {x: [self.term(t) for t in terms] for x, terms in at.items()}}
            for fact, at in uses.items()
        ]
        return self.fact("steps", key, formula, rule="instances", uses=uses)

    def induction(self, key, formula, goals, base, step, start="0"):
        fields = {"variable": "x", "fixed": "k", "base": base, "step": step}
        fields |= {"start": self.term(start), "goals": [self.term(goal) for goal in goals]}
        return self.fact("steps", key, formula, rule="induction", **fields)

    def claim(self, proof, *assumes):
        statement = {"name": "it", "assumes": list(assumes), "proof": proof}
        statement["conclusion"] = self.find(proof)["formula"]
        claim = {"id": "main", "sentence": "Words.", "statements": [statement]}
        self["claims"] = [claim | {"refuted": [], "counterexample": None}]
        return self

    def find(self, key):
        if key == "statement":
            return self["claims"][0]["statements"][0]
        return next(fact for kind in KINDS for fact in self[kind] if fact["id"] == key)

    def change(self, key, **fields):
        for field, value in fields.items():
            is_term = field in ("formula", "start", "conclusion")
            self.find(key)[field] = self.term(value) if is_term else value
        return self


def sums():
    """Sums of a positive sequence grow. The proof uses every rule and every kind of fact."""
    c = Certificate().fact("axioms", "positive", "(>= (a x) 1)")
    c.fact("definitions", "sum", "(= (f x) (ite (<= x 0) c (+ (f (- x 1)) (a x))))")
    c.fact("hypotheses", "large", "(>= c 5)").fact("hypotheses", "signed", "(>= c 0)")
    c.fact("hypotheses", "begun", "(>= k 0)").fact("hypotheses", "so_far", "(>= (f k) k)")
    c.instances("base", "(>= (f 0) 0)", sum={"x": ["0"]}, signed={})
    at = {"x": ["(+ k 1)"]}
    c.instances("next", "(>= (f (+ k 1)) (+ k 1))", sum=at, positive=at, begun={}, so_far={})
    c.induction("all", "(=> (>= x 0) (>= (f x) x))", ["(>= (f x) x)"], ["base"], ["next"])
    c.instances("sign", "(>= c 0)", large={})
    grows = "(=> (>= x 0) (>= (f x) x))"
    c.fact("steps", "done", grows, rule="discharge", theorem="all", proofs=["sign"])
    return c.claim("done", "sum", "large")


def valid(formula):
    return Certificate().instances("s", formula).claim("s")


@pytest.fixture
def run(tmp_path, capsys):
    def check(certificate, *options):
        data = certificate if isinstance(certificate, bytes) else json.dumps(certificate).encode()
        (tmp_path / "proof.json").write_bytes(data)
        code = recheck.main([str(tmp_path / "proof.json"), *options])
        out, err = capsys.readouterr()
        assert (bool(out), err.count("\n")) == ((True, 0) if code == 0 else (False, 1))
        return code, out + err

    return check


def refused(result, code, reason):
    return result[0] == code and reason in result[1]


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_proof_is_accepted_and_shown_with_what_it_assumes(run, solver):
    code, text = run(sums(), "--solver", solver)
    assert code == 0
    assert text.splitlines()[:11] == [
        "Axioms:",
        "  positive 'a fact': for all x: a(x) >= 1",
        "",
        "claim main, in words that are not checked: 'Words.'",
        "  THEOREM 'it'",
        "    axioms: positive",
        "    definitions: sum",
        "      sum 'a fact': for all x: f(x) = ite(x <= 0, c, f(x - 1) + a(x))",
        "    hypotheses: large",
        "      large 'a fact': c >= 5",
        "    conclusion: for all x: x >= 0 => f(x) >= x",
    ]
    assert "  f: Int -> Int\n  x: variable\n" in text
    assert f"3 by {solver}" in text


@pytest.mark.parametrize("solver", SOLVERS)
def test_operators_mean_what_they_do_in_smt_lib(run, solver):
    truths = """(and (= (div -7 2) -4) (= (mod -7 -2) 1) (= (to_int -7/2) -4) (= (/ 7/1 2/1) 14/4)
        (= (to_real (- x)) (- (to_real x))) (= (+ x) (* x)) (or (and true)) (distinct 1 2 3)
        (not (distinct 1 2 1)) (=> false p) (= (ite p q q) q) (< x (+ x 1)) (> 0 -1) (= 007 7)
        (= (* (+ x y) (- x y)) (- (* x x) (* y y))))"""
    assert run(valid(truths), "--solver", solver)[0] == 0


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    "formula",
    [
        "(= x y)",
        "(or (<= q 0/1) (>= q 1/1))",
        "(or (= (div n 0) 0) (= (mod n 0) n) (= (/ q 0/1) 0/1))",
    ],
)
def test_what_is_not_valid_is_rejected(run, solver, formula):
    assert refused(run(valid(formula), "--solver", solver), 1, "s 'a fact' in steps: its instances")


@pytest.mark.parametrize("solver", SOLVERS)
def test_instances_are_every_choice_and_replace_all_at_once(run, solver):
    def swapped(formula, at):
        c = Certificate().fact("axioms", "less", "(< (h x y) x)")
        return run(c.instances("s", formula, less=at).claim("s"), "--solver", solver)[0]

    both = "(and (< (h y x) y) (< (h 1 x) 1) (< (h y 2) y))"
    assert swapped(both, {"x": ["y", "1"], "y": ["x", "2"]}) == 0
    assert swapped("(< (h x x) x)", {"x": ["y"], "y": ["x"]}) == 1
    assert swapped("(< (h x y) x)", {"x": ["x"], "y": []}) == 1


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_dropped_premise_is_rejected(run, solver):
    c = sums()
    del c.find("next")["uses"][1]
    assert refused(run(c, "--solver", solver), 1, "next 'a fact' in steps: its instances")


@pytest.mark.parametrize(
    ("key", "fields", "reason"),
    [
        ("base", {"uses": [{"fact": "base", "at": {}}]}, "base is not in earlier"),
        ("base", {"uses": [{"fact": "sign", "at": {}}]}, "sign is not in earlier"),
        ("base", {"uses": [{"fact": "sum", "at": {}}]}, "not the variables of sum"),
        ("base", {"uses": [{"fact": "large", "at": {"x": []}}]}, "not the variables of large"),
        ("all", {"variable": "n"}, "n is not a variable"),
        ("all", {"variable": "y"}, "it is not x >= start"),
        ("all", {"fixed": "x"}, "not an Int constant"),
        ("all", {"fixed": "q"}, "not an Int constant"),
        ("all", {"fixed": "f"}, "not an Int constant"),
        ("all", {"fixed": "n"}, "its steps are not"),
        ("all", {"start": "y"}, "its start has a variable"),
        ("all", {"formula": "(>= (f x) x)"}, "it is not x >= start"),
        ("all", {"formula": "(=> (>= x -1) (>= (f x) x))"}, "it is not x >= start"),
        ("all", {"formula": "(=> (>= x -1) (>= (f x) x))", "start": "-1"}, "its bases are not"),
        ("all", {"goals": [], "base": [], "step": []}, "it is not x >= start"),
        ("all", {"base": []}, "its bases are not"),
        ("all", {"step": []}, "its steps are not"),
        ("all", {"step": ["base"]}, "its steps are not"),
        ("all", {"step": ["all"]}, "all is not in earlier steps"),
        ("all", {"base": ["signed"]}, "signed is not in earlier steps"),
        ("base", {"uses": [{"fact": "so_far", "at": {}}]}, "k occurs in"),
        ("so_far", {"formula": "(>= (f (+ k 1)) (+ k 1))"}, "k occurs in"),  # circular
        ("begun", {"formula": "(>= k 1)"}, "k occurs in"),
        ("positive", {"formula": "(>= (a x) k)"}, "k occurs in"),
        ("done", {"formula": "false"}, "not its theorem's"),
        ("done", {"theorem": "done"}, "done is not in earlier steps"),
        ("done", {"proofs": ["signed"]}, "signed is not in earlier steps"),
        ("done", {"proofs": []}, "rests on signed"),
        ("sign", {"formula": "(>= c 1)"}, "rests on signed"),
        ("sign", {"uses": [{"fact": "signed", "at": {}}]}, "rests on signed"),  # circular
        (
            "statement",
            {"assumes": ["sum"]},
            "statement 'it' of claim main: its proof rests on large",
        ),
        ("statement", {"assumes": ["large"]}, "rests on sum"),
        ("statement", {"assumes": ["sum", "large", "base"]}, "base is not in earlier"),
        ("statement", {"conclusion": "(>= (f x) x)"}, "another formula"),
        ("statement", {"proof": "large", "conclusion": "(>= c 5)"}, "not in earlier steps"),
    ],
)
def test_a_misused_rule_is_rejected(run, key, fields, reason):
    assert refused(run(sums().change(key, **fields)), 1, reason)


@pytest.mark.parametrize(("goal", "start"), [("(<= {} k)", "0"), ("(<= {} n)", "k")])
def test_the_fixed_constant_is_in_no_goal_and_not_in_the_start(run, goal, start):
    c = Certificate().instances("b", goal.format(start)).instances("s", goal.format("(+ k 1)"))
    c.induction(
        "i", f"(=> (>= x {start}) {goal.format('x')})", [goal.format("x")], ["b"], ["s"], start
    )
    assert refused(run(c.claim("i")), 1, "k occurs in")


@pytest.mark.parametrize("solver", SOLVERS)
def test_goals_are_proved_together_and_keep_their_other_variables(run, solver):
    c, goals = Certificate(), ["(> (h {} y) 0)", "(> (j {} y) 0)"]
    c.fact("axioms", "first", "(= (h 0 y) 1)").fact("axioms", "second", "(= (j 0 y) 1)")
    c.fact("axioms", "swap", "(and (= (h (+ x 1) y) (j x 3)) (= (j (+ x 1) y) (h x 3)))")
    for index, goal in enumerate(goals):
        c.fact("hypotheses", f"own{index}", goal.format("k"))
        c.instances(f"b{index}", goal.format(0), first={"y": ["y"]}, second={"y": ["y"]})
        uses = {"swap": {"x": ["k"], "y": ["y"]}, f"own{1 - index}": {"y": ["3"]}}
        c.instances(f"s{index}", goal.format("(+ k 1)"), **uses)
    goals = [goal.format("x") for goal in goals]
    c.induction("i", f"(=> (>= x 0) {goals[1]})", goals, ["b0", "b1"], ["s0", "s1"]).claim("i")
    assert run(c, "--solver", solver)[0] == 0
    assert refused(run(c.change("i", base=["b1", "b1"])), 1, "its bases are not")


def defining(*equations):
    c = valid("true").fact("axioms", "about_a", "(> (a x) 0)")
    for index, equation in enumerate(equations):
        c.fact("definitions", f"d{index}", equation)
    return c.claim("s", *(fact["id"] for fact in c["definitions"]))


@pytest.mark.parametrize("solver", SOLVERS)
def test_definitions_may_recur_together_at_any_one_position(run, solver):
    c = defining(
        "(= (h x y) (ite (<= y 0) (f x) (j (h x (- y 1)) (- y 1))))",
        "(= (j y x) (ite (<= x 0) c (h (+ y 1) (- x 1))))",
        "(= (f x) (ite (<= x 0) 0 (f (- x 1))))",
        "(= c (a n))",
        "(= p (> c 0))",
    )
    assert run(c, "--solver", solver)[0] == 0


@pytest.mark.parametrize(
    ("equations", "reason"),
    [
        (["(> c 0)"], "is not f(...) = body"),
        (["(= 0 1)"], "is not f(...) = body"),
        (["(= x 1)"], "is not f(...) = body"),
        (["(= (f 0) 1)"], "not distinct variables"),
        (["(= (h x x) 1)"], "not distinct variables"),
        (["(= (f x) y)"], "loose variable"),
        (["(= c x)"], "loose variable"),
        (["(= c 0)", "(= c 1)"], "defined twice"),
        (["(= (a x) 0)"], "occurs in an axiom"),
        (["(= c (+ c 1))"], "does not count down"),
        (["(= p (not p))"], "does not count down"),
        (["(= c (+ n 1))", "(= n (f 0))", "(= (f x) c)"], "does not count down"),
        (["(= (f x) (+ (f (- x 1)) 1))"], "does not count down"),
        (["(= (f x) (ite (<= x 0) 0 (+ (f x) 1)))"], "does not count down"),
        (["(= (f x) (ite (<= x 0) 0 (f (- (f x) 1))))"], "does not count down"),
        (["(= (f x) (ite (<= x 0) (f (- x 1)) 0))"], "does not count down"),
        (["(= (f x) (ite (<= x n) 0 (f (- x 1))))"], "does not count down"),
        (["(= (h x y) (ite (<= x 0) 0 (h x (- y 1))))"], "does not count down"),
        (["(= (h x y) (ite (<= x 0) 0 (h (- x 1) (h x y))))"], "does not count down"),
        (["(= (f x) (ite (<= x 0) 0 (g (- x 1))))", "(= (g x) (f (+ x 1)))"], "does not count"),
        (
            [
                "(= (h x y) (ite (<= x 0) 0 (+ 1 (j (- x 1) (+ y 1)))))",
                "(= (j x y) (ite (<= y 0) 0 (h (+ x 1) (- y 1))))",
            ],
            "does not count down",
        ),
    ],
)
def test_a_definition_that_could_assume_something_is_rejected(run, equations, reason):
    assert refused(run(defining(*equations)), 1, reason)


def test_a_definition_goes_unsaid_only_if_the_statement_never_mentions_its_symbol(run):
    c = defining("(= c 0)", "(= c 1)").fact("hypotheses", "tie", "(= n c)")
    c.instances("quiet", "(< n (+ n 1))", d0={}).instances("zero", "(= n 0)", d0={}, tie={})
    c.instances("absurd", "false", d0={}, d1={})
    code, text = run(c.claim("quiet"))
    assert (code, "d0" in text) == (0, False)
    assert refused(run(c.claim("zero", "tie")), 1, "rests on d0")
    assert refused(run(c.claim("absurd")), 1, "defined twice")
    assert refused(run(c.claim("quiet", "d1")), 1, "defined twice")


def test_what_has_no_proof_never_reads_as_checked(run):
    c = valid("true")
    false = {"name": "as printed", "assumes": [], "conclusion": c.term("false"), "proof": "s"}
    example = {"matrix": [["1"]], "description": "a run"}
    erratum = {"id": "slip", "sentence": "", "statements": [], "refuted": [false]}
    c["claims"].append(erratum | {"counterexample": example})
    code, text = run(c)
    text = text[text.index("claim slip") : text.index("Variables range")]
    assert (code, text.count("NOT CHECKED"), "THEOREM" in text) == (0, 3, False)
    del c["claims"][0]
    assert refused(run(c), 1, "it has no statement")


@pytest.mark.parametrize("solver", SOLVERS)
def test_names_reach_neither_the_solver_nor_the_terminal(run, solver):
    name = json.dumps("n Int)(assert false)\n\x1b[2J\u202e\ud800|")

    def renamed(formula):
        text = json.dumps(valid(formula))
        return run(
            re.sub('"(n|it|main|Words.)"', lambda _: name, text).encode(), "--solver", solver
        )

    assert renamed("(> n 0)")[0] == 1
    code, text = renamed("(= n n)")
    assert code == 0
    assert re.fullmatch(r"[ -~\n]*", text)
    assert not re.search(r"\n.?\[2J", text)


def test_different_formulas_print_differently():
    formulas = ["(- (- n c) k)", "(- n (- c k))", "(* (+ n c) k)", "(+ n (* c k))", "(- (- n c))"]
    formulas += ["-1", "(- 1)", "1", "(+ 1)", "1/1", "1/2", "(/ 1/1 2/1)", "true", "(- n c)"]
    formulas += ["(=> (=> p p) p)", "(=> p (=> p p))", "(and p (or p p))", "(or (and p p) p)"]
    formulas += ["(not (= p p))", "(= (not p) p)"]
    c, checker = Certificate(), recheck.Checker()
    roots = [c.term(formula) for formula in formulas]
    for name in ("1", "true", "n - c", "#1"):
        c["symbols"][name] = ["Int"]
        roots.append(c.push("apply", name))
    checker.read(dict(c))
    assert len({checker.show(checker.term(root)) for root in roots}) == len(roots)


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
