"""Each claim gets its verdict from what it says it assumes, and loses it to a seeded fault."""

import json
import subprocess
import sys

import pytest
import z3

import solver
from proofs import check_lemma4, ledger, model
from proofs.claims import characterisation, errata, lemmas_1_2, lemmas_3_4, theorem5
from proofs.export import smtlib
from proofs.families.catalogue import theorem5 as matrix13
from proofs.model import paper as s
from proofs.model.replay import departure
from proofs.model.symbolic import Run, conditions_hold, unknown_staircase
from proofs.prover import NotProvedError, Premise, Prover
from proofs.source.proof import prove_source


@pytest.fixture(scope="module")
def results(prover):
    return {result.claim.id: result for result in ledger.check(prover=prover)}


def verdict_of(claim):
    (result,) = ledger.check(ledger.select([claim]))
    return result.verdict


def test_every_claim_gets_its_verdict(results):
    """`python -m benchmarks seeds` repeats this on other seeds."""
    assert {name: x.verdict for name, x in results.items()} == {
        name: "refuted" if name.endswith("-as-printed") else "proved" for name in results
    }


def test_each_erratum_has_a_proved_correction(results):
    assert {results[x.corrected_by].scope for x in ledger.CLAIMS if x.corrected_by} == {"all n"}


@pytest.mark.parametrize(("claim", "n"), [("lemma3", 4), ("lemma4", 3), ("theorem5", 3)])
def test_the_smallest_counterexamples(results, claim, n):
    result = results[f"{claim}-as-printed"]
    assert result.scope == f"n = {n}"
    assert solver.solve(result.counterexample.matrix).pivots < n * (n - 1) // 2


def test_the_proofs_assume_only_what_their_statements_say(results):
    ended = "the run has ended: F^S is empty"
    rival = "the rival is any assignment"
    square = model.SETTING.name
    on_x = {square, "n >= 2", "the dual forest start"}
    staircase = on_x | {"c has shape (8)"}
    clean = {"the run follows X", "no pivot is tied", "no row is tied at the start", ended}
    nine = {x.name for x in (*s.CONDITION_9, s.BIG_M)}
    expected = {
        "dual-feasibility": set(),
        "optimality": {ended, rival},
        "solver-source": set(),
        "infeasibility": {ended, rival},
        "pivot-bound": set(),
        "stages": {square, ended, "the dual forest start"},
        "lemma1": on_x,
        "lemma2": on_x,
        "lemma3": staircase
        | nine
        | {lemmas_3_4.REACHES_STAGE.name, lemmas_3_4.UPDATED_ROW_SORTED.name},
        "reduced-costs": staircase,
        "inequality11": staircase,
        "lemma4": staircase | nine | {s.CONDITION_12.name, ended},
        "condition12": set(),
        "theorem5": on_x | clean | {"c is matrix (13)", "x > 0"},
        "objective": {square, "c is matrix (13)", "x >= 0", rival},
        "characterisation": staircase | clean | {x.name for x in s.CONE},
        "minimal-magnitude": staircase | clean | {"the costs are integers"},
        "worst-case-shape": on_x | {"the run takes n(n-1)/2 pivots"},
        "leaves-first": on_x
        | {ended, "c is the staircase with those deltas", "no pause is negative"}
        | {"the pauses keep each earlier row from cutting in", "each pause is n²"}
        | {"in stage r, order and its inverse, place, shuffle columns 2 to r - 1"},
        **{
            f"product-{x}": {square, "c(i,j) = i·j", "n >= 2", ended, model.STARTS[x].name}
            for x in solver.STARTS
        },
    }
    assert {name: set(x.hypotheses) for name, x in results.items() if x.theorems} == expected


def test_neither_direction_assumes_its_own_conclusion(results):
    _, forward, _, backward, _ = results["characterisation"].theorems
    assert forward.premises.isdisjoint(characterisation.CLEAN_RUN)
    assert backward.premises.isdisjoint(characterisation.CONE)
    forward, _, backward = results["theorem5"].theorems
    assert forward.premises.isdisjoint(characterisation.CLEAN_RUN)
    assert theorem5.X_POSITIVE not in backward.premises


@pytest.mark.parametrize(
    "name",
    [
        "POSITIVE",
        "COLUMN_2",
        "CONDITION_12",
        "ROW_END",
        "BIG_M",
        "SHAPE_8",
        "NO_TIES",
        "NO_FIRST_TIE",
        "FOLLOWS_X",
    ],
)
def test_dropping_a_hypothesis_breaks_the_characterisation(monkeypatch, name):
    monkeypatch.setattr(characterisation, name, Premise("nothing", z3.BoolVal(True)))
    assert verdict_of("characterisation") == "unknown"


@pytest.mark.parametrize("dropped", s.CONE, ids=lambda x: x.name)
def test_and_no_other_proof_could_do_without_it(prover, dropped):
    matrix = unknown_staircase(5)
    failure = z3.And(
        conditions_hold(set(s.CONE) - {dropped}, matrix), z3.Not(conditions_hold([dropped], matrix))
    )
    assert prover.refute(
        "x", matrix, failure, lambda found: departure(found, sequence=s.sequence_x(5))
    ).description


@pytest.mark.parametrize("name", ["lemma1_row", "lemma1_column", "lemma2_row", "lemma2_column"])
@pytest.mark.parametrize("offset", [-1, 1])
def test_an_off_by_one_in_lemma_1_or_2_breaks_the_proof(monkeypatch, name, offset):
    right = getattr(s, name)
    monkeypatch.setattr(s, name, lambda i, j, node: right(i, j, node + offset))
    assert verdict_of(name[:6]) == "unknown"


@pytest.mark.parametrize(
    ("claim", "module", "name", "wrong"),
    [
        ("objective", s, "thrice_optimum13", lambda n: n * n * n + n),
        ("theorem5", theorem5, "X_POSITIVE", Premise("x >= 0", theorem5.x >= 0)),
        ("condition12", s, "product", lambda i, j: i + j),
        ("reduced-costs", lemmas_1_2, "v_on_x", lambda i, j, column: z3.RealVal(0)),
        ("lemma3", lemmas_3_4, "UPDATED_ROW_SORTED", lemmas_3_4.SORTED_ROWS),
        ("lemma4", lemmas_3_4, "NEXT_ROW", lemmas_3_4.SORTED_ROWS),
        ("dual-feasibility", model, "CHEAPEST", model.ENTERING),
        ("optimality", ledger.optimality, "SLACKNESS", model.SETTING),
        (
            "pivot-bound",
            ledger.pivot_bound,
            "twice_most_pivots",
            lambda rows, simple: rows * (rows - 1) - 2,
        ),
        (
            "product-balinski",
            ledger.dense,
            "PRODUCT",
            Premise("zero", model.c(model.r, model.b) == 0),
        ),
        ("update-as-printed", errata, "_OnlyTStarShifts", errata.Forest),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_a_seeded_fault_leaves_the_claim_unknown(monkeypatch, prover, claim, module, name, wrong):
    prove_source(prover)  # so that it is the claim's own proof that fails
    monkeypatch.setattr(module, name, wrong)
    (result,) = ledger.check(ledger.select([claim]), Prover(seconds=5))
    assert (result.verdict, result.scope, ledger.exit_code([result])) == ("unknown", "none", 3)
    assert "solver-source" not in result.obstacle


def test_the_printed_matrices_entry_by_entry():
    wrong = {
        k: {cell: str(y) for cell, (x, y) in errata.misprints(k).items() if "M" not in x}
        for k in (10, 11)
    }
    assert wrong == {10: {}, 11: {(1, 1): "s32 - s12 - s34"}}
    assert str(errata.misprints(10)[6, 2][1]) == "M + s23 - s22"


def test_condition_9_alone_does_not_repair_lemma_3(results):
    c = s.entries(results["lemma3-as-printed"].counterexample.matrix)
    assert all(x.holds(c, 4, *cell) for x in s.CONDITION_9 for cell in x.cells(4))


def test_theorem5_fails_under_every_tie_rule():
    def longest(run):
        reduced = {arc: run.reduced(*arc) for arc in run.candidates()}
        cheapest = [arc for arc in reduced if reduced[arc] == min(reduced.values())]
        return max((1 + longest(run.after(arc)) for arc in cheapest), default=0)

    assert longest(Run(matrix13(4, -7).tolist())) == 5


def test_theorem5_fails_even_with_a_large_positive_m():
    assert solver.solve(matrix13(25, -50)).pivots == 277


def test_an_exported_obligation_stands_alone(results):
    for obligation in smtlib.files([results["theorem5"]]).values():
        text = smtlib.to_text(obligation)
        fresh = z3.Solver(ctx=z3.Context())
        fresh.from_string(text)
        assert f"(set-info :status {fresh.check()})" in text
        assert "forall" not in text


def test_cvc5_agrees_on_the_main_theorem_and_can_disagree(results):
    """CI asks it about the whole ledger."""
    pytest.importorskip("cvc5")
    obligations = smtlib.files([results["theorem5"]])
    for name, obligation in obligations.items():
        assert smtlib.ask_cvc5(smtlib.to_text(obligation)) == obligation.answer, name
    wrongly_labelled = "(set-info :status unsat)(set-logic ALL)(assert true)(check-sat)"
    assert smtlib.ask_cvc5(wrongly_labelled) == "sat"


def test_check_lemma4():
    done = subprocess.run(
        [sys.executable, "-m", "proofs.check_lemma4", "--json"], capture_output=True, check=True
    )
    claims = json.loads(done.stdout)["claims"]
    assert [(x["verdict"], x["scope"]) for x in claims] == [
        ("proved", "all n"), ("proved", "n = 2..12"), ("proved", "all n"), ("refuted", "n = 3"),
        ("refuted", "n = 4"), ("refuted", "n = 4"),
        ("proved", "all n"), ("proved", "all n"), ("proved", "n = 5"),
    ]  # fmt: skip
    assert departure(claims[-1]["matrix"], sequence=s.sequence_x(5)) is None


def test_its_bounded_step_can_fail(prover):
    with pytest.raises(NotProvedError, match="n = 3"):
        check_lemma4.forces_x(prover, 4, (s.POSITIVE, s.CONDITION_12, s.BIG_M))
