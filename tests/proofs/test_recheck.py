"""What the checker accepts, rejects and prints.

Most verdicts need no solver, and so are the same with both. Those that do are tried with each.
"""

import json
import re
from pathlib import Path

import pytest

from proofs import recheck
from tests.proofs.small_certificates import SOLVERS, Certificate, refused, sums, valid

RELEASED = Path(__file__).parent / "released"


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
@pytest.mark.parametrize("name", ["condition12.json", "every-rule.json"])
def test_a_file_that_release_e59efe8_wrote_is_accepted(run, solver, name):
    code, text = run((RELEASED / name).read_bytes(), "--solver", solver)
    assert code == 0
    assert text.endswith("each THEOREM above (1 in all).\n")


@pytest.mark.parametrize("solver", SOLVERS)
def test_operators_mean_what_they_do_in_smt_lib(run, solver):
    truths = """(and (= (div -7 2) -4) (= (mod -7 -2) 1) (= (to_int -7/2) -4) (= (/ 7/1 2/1) 14/4)
        (= (to_real (- x)) (- (to_real x))) (= (+ x) (* x)) (or (and true)) (distinct 1 2 3)
        (not (distinct 1 2 1)) (=> false p) (= (ite p q q) q) (< x (+ x 1)) (> 0 -1) (= 007 7)
        (= (* (+ x y) (- x y)) (- (* x x) (* y y))))"""
    assert run(valid(truths), "--solver", solver).code == 0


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
        proof = Certificate().fact("axioms", "less", "(< (h x y) x)")
        return run(proof.instances("s", formula, less=at).claim("s"), "--solver", solver)[0]

    both = "(and (< (h y x) y) (< (h 1 x) 1) (< (h y 2) y))"
    assert swapped(both, {"x": ["y", "1"], "y": ["x", "2"]}) == 0
    assert swapped("(< (h x x) x)", {"x": ["y"], "y": ["x"]}) == 1
    assert swapped("(< (h x y) x)", {"x": ["x"], "y": []}) == 1


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_dropped_premise_is_rejected(run, solver):
    proof = sums()
    del proof.find("next")["uses"][1]
    assert refused(run(proof, "--solver", solver), 1, "next 'a fact' in steps: its instances")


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
    proof = Certificate().instances("b", goal.format(start)).instances("s", goal.format("(+ k 1)"))
    proof.induction(
        "i", f"(=> (>= x {start}) {goal.format('x')})", [goal.format("x")], ["b"], ["s"], start
    )
    assert refused(run(proof.claim("i")), 1, "k occurs in")


@pytest.mark.parametrize("solver", SOLVERS)
def test_goals_are_proved_together_and_keep_their_other_variables(run, solver):
    goals = ["(> (h {} y) 0)", "(> (j {} y) 0)"]
    proof = Certificate()
    proof.fact("axioms", "first", "(= (h 0 y) 1)").fact("axioms", "second", "(= (j 0 y) 1)")
    proof.fact("axioms", "swap", "(and (= (h (+ x 1) y) (j x 3)) (= (j (+ x 1) y) (h x 3)))")
    for index, goal in enumerate(goals):
        proof.fact("hypotheses", f"own{index}", goal.format("k"))
        proof.instances(f"b{index}", goal.format(0), first={"y": ["y"]}, second={"y": ["y"]})
        uses = {"swap": {"x": ["k"], "y": ["y"]}, f"own{1 - index}": {"y": ["3"]}}
        proof.instances(f"s{index}", goal.format("(+ k 1)"), **uses)
    goals = [goal.format("x") for goal in goals]
    proof.induction("i", f"(=> (>= x 0) {goals[1]})", goals, ["b0", "b1"], ["s0", "s1"]).claim("i")
    assert run(proof, "--solver", solver).code == 0
    assert refused(run(proof.change("i", base=["b1", "b1"])), 1, "its bases are not")


def defining(*equations):
    proof = valid("true").fact("axioms", "about_a", "(> (a x) 0)")
    for index, equation in enumerate(equations):
        proof.fact("definitions", f"d{index}", equation)
    return proof.claim("s", *(fact["id"] for fact in proof["definitions"]))


@pytest.mark.parametrize("solver", SOLVERS)
def test_definitions_may_recur_together_at_any_one_position(run, solver):
    proof = defining(
        "(= (h x y) (ite (<= y 0) (f x) (j (h x (- y 1)) (- y 1))))",
        "(= (j y x) (ite (<= x 0) c (h (+ y 1) (- x 1))))",
        "(= (f x) (ite (<= x 0) 0 (f (- x 1))))",
        "(= c (a n))",
        "(= p (> c 0))",
    )
    assert run(proof, "--solver", solver).code == 0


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
    proof = defining("(= c 0)", "(= c 1)").fact("hypotheses", "tie", "(= n c)")
    proof.instances("quiet", "(< n (+ n 1))", d0={}).instances("zero", "(= n 0)", d0={}, tie={})
    proof.instances("absurd", "false", d0={}, d1={})
    code, text = run(proof.claim("quiet"))
    assert code == 0
    assert "d0" not in text
    assert refused(run(proof.claim("zero", "tie")), 1, "rests on d0")
    assert refused(run(proof.claim("absurd")), 1, "defined twice")
    assert refused(run(proof.claim("quiet", "d1")), 1, "defined twice")


def test_what_has_no_proof_never_reads_as_checked(run):
    proof = valid("true")
    false = {"name": "as printed", "assumes": [], "conclusion": proof.term("false"), "proof": "s"}
    example = {"matrix": [["1"]], "description": "a run"}
    erratum = {"id": "slip", "sentence": "", "statements": [], "refuted": [false]}
    proof["claims"].append(erratum | {"counterexample": example})
    code, text = run(proof)
    text = text[text.index("claim slip") : text.index("Variables range")]
    assert code == 0
    assert text.count("NOT CHECKED") == 3
    assert "THEOREM" not in text
    del proof["claims"][0]
    assert refused(run(proof), 1, "it has no statement")


@pytest.mark.parametrize("solver", SOLVERS)
def test_names_reach_neither_the_solver_nor_the_terminal(run, solver):
    name = json.dumps("n Int)(assert false)\n\x1b[2J\u202e\ud800|")

    def renamed(formula):
        text = json.dumps(valid(formula))
        return run(
            re.sub('"(n|it|main|Words.)"', lambda _: name, text).encode(), "--solver", solver
        )

    assert renamed("(> n 0)").code == 1
    code, text = renamed("(= n n)")
    assert code == 0
    assert re.fullmatch(r"[ -~\n]*", text)
    assert not re.search(r"\n.?\[2J", text)


def test_different_formulas_print_differently():
    formulas = [
        *("(- (- n c) k)", "(- n (- c k))", "(* (+ n c) k)", "(+ n (* c k))", "(- (- n c))"),
        *("-1", "(- 1)", "1", "(+ 1)", "1/1", "1/2", "(/ 1/1 2/1)", "true", "(- n c)"),
        *("(=> (=> p p) p)", "(=> p (=> p p))", "(and p (or p p))", "(or (and p p) p)"),
        *("(not (= p p))", "(= (not p) p)"),
    ]
    proof = Certificate()
    roots = [proof.term(formula) for formula in formulas]
    for name in ("1", "true", "n - c", "#1"):
        proof["symbols"][name] = ["Int"]
        roots.append(proof.push("apply", name))
    read = recheck.Certificate(dict(proof))
    printer = recheck.FormulaPrinter(read)
    assert len({printer.show(read.term(root)) for root in roots}) == len(roots)


def test_a_sentence_cannot_be_padded_into_a_theorem(run):
    proof = sums()
    proof["claims"][0]["sentence"] = "True." + " " * 80 + "THEOREM" + "!" * 1000
    assert f"{'True. THEOREM'.ljust(600, '!')!r}\n" in run(proof).text
