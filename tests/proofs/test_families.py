import json
import pickle
from dataclasses import asdict
from fractions import Fraction

import pytest
import z3
from hypothesis import given
from hypothesis import strategies as st

import solver
from harness.strategies import cone, matrices
from proofs import ledger
from proofs.families import catalogue, discover, rules
from proofs.families.decide import decide
from proofs.families.formula.parsing import Formula, FormulaError
from proofs.families.formula.translate import translate
from proofs.families.search import ImpossibleError, Search, varied
from proofs.families.sequences import atlas
from proofs.model import paper as s
from proofs.model.replay import departure
from proofs.model.symbolic import exact_condition
from proofs.prover import Premise, number
from solver.starts import initial_forest


@pytest.mark.parametrize("name", catalogue.FAMILIES)
@pytest.mark.parametrize("n", [2, 3, 4, 9, 16])
def test_the_catalogue_tells_the_truth(name, n):
    family, matrix = catalogue.FAMILIES[name], catalogue.generate(name, n, seed=n)
    assert matrix.shape == (n, n)
    for start, count in family.pivots.items():
        assert solver.solve(matrix, start=start).pivots == Formula(count)(n=n)
    if family.optimum:
        assert solver.solve(matrix).objective == Formula(family.optimum)(n=n)
    if not family.seeded:
        assert matrix.tolist() == Formula(family.formula).matrix(n, family.shape)
    for start in family.worst_for:
        assert departure(matrix.tolist(), start) is None
        assert departure(catalogue.disguise(matrix, start=start, seed=n).tolist(), start) is None


@pytest.mark.slow
def test_every_worst_case_in_the_catalogue_is_proved():
    worst = [name for name, family in catalogue.FAMILIES.items() if family.worst_for]
    assert catalogue.proof_scopes() == dict.fromkeys(worst, ("proved", "all n"))


@pytest.mark.parametrize("x", [Fraction(1, 7), 2**62, 10**30])
def test_theorem5_takes_any_positive_x_exactly(x):
    matrix = catalogue.theorem5(4, x).tolist()
    assert (matrix[3][3], departure(matrix)) == (12 + x, None)


@given(cone())
def test_deltas_and_matrices_correspond(matrix):
    assert (
        catalogue.from_deltas([*(x.delta for x in solver.trace(matrix)), matrix[-1][-1]]) == matrix
    )


@pytest.mark.parametrize(
    ("deltas", "message"),
    [([], "need"), ([1, 2, 3], "need"), ([0, 1], "increase"), ([1, 3, 3, 4], r"deltas\[2\]")],
)
def test_bad_deltas(deltas, message):
    with pytest.raises(ValueError, match=message):
        catalogue.from_deltas(deltas)


@given(matrices(st.integers(0, 3), max_size=4), st.sampled_from(solver.STARTS))
def test_the_symbolic_condition_is_exact(noise, start):
    n = len(noise)
    matrix = s.table(lambda i, j: 2 * i * j + noise[i - 1][j - 1], n)
    sequence = list(s.sequence_y(n, start))
    forest = initial_forest(matrix.__getitem__, (n, n), start)
    began_in_column_1 = set(forest.row_parents()) <= {0, None}
    holds = all(x > 0 for x in exact_condition(matrix, sequence, start))
    assert holds == (began_in_column_1 and departure(matrix, start, sequence) is None)


@pytest.mark.parametrize(
    ("formula", "options", "expected"),
    [
        ("i*j", {}, ("proved", "all n", None)),
        ("i^2*j + min(i, j)/n", {}, ("proved", "all n", None)),
        ("(3*i*j)//2", {}, ("proved", "all n", None)),
        ("i*i*j", {"shape": "dense", "start": "simple-forest"}, ("proved", "all n", None)),
        ("(n+1-i)*j", {"shape": "dense"}, ("proved", "all n", None)),
        ("i + j", {}, ("refuted", "n = 4", 4)),
        ("i*j*(400-j)", {}, ("refuted", "n = 201", 201)),
        ("i*j*(60-j)", {"shape": "dense"}, ("refuted", "n = 31", 31)),
        ("i*j if i < 1000 else 1", {}, ("refuted", "n = 1001", 1001)),
        ("(i-1)*(j-1)", {"shape": "dense"}, ("refuted", "n = 2", 2)),
        ("i*j", {"start": "balinski"}, ("refuted", "n = 3", 3)),
        ("2^(i*j)", {}, ("proved", "all n", None)),
        ("i*j if n < 100 else (i^999999999)^0", {}, ("unknown", "n = 2..40", None)),
        ("i*j if n < 499 else 0", {"shape": "dense"}, ("unknown", "n = 2..498", None)),
        ("i*j + " + "(1 if 0 < " * 25 + "i" + " < 9 else 1)" * 25, {}, ("proved", "all n", None)),
    ],
)
@pytest.mark.slow
def test_decide(prover, formula, options, expected):
    decision = decide(formula, prover=prover, **options)
    assert (decision.verdict, decision.scope, decision.first_failing_n) == expected


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("", "cannot read"),
        ("2i", "cannot read"),
        ("k", "known names"),
        ("True", "a number is written like"),
        ("(n-i)(j-1)", "expected a number|product"),
        ("open('x')", "only functions"),
        ("i.real", "expected a number"),
        ("i < j", "expected a number"),
        ("1 if i else 2", "expected a comparison"),
        ("min(i)", "two or more"),
        ("9**9**9", r"past 2\*\*1024"),
        ("i**(1/2)", "fractional exponent"),
        ("i*j/(i-1)", "divides by zero at i = 1"),
        ("i*j + 0//(i-300)", "divides by zero at i = 300"),
        ("-" * 500 + "i", "nested"),
        ("i+" * 900 + "i", "limit"),
    ],
    ids=lambda x: x[:20],
)
def test_bad_formulas(prover, formula, message):
    with pytest.raises(FormulaError, match=message):
        decide(formula, prover=prover)


def test_a_worst_case_that_leaves_x_is_named_as_one(prover):
    assert "by another sequence" in decide("i*j if i > 1 else 9/2", prover=prover).reason


FORMULAS = st.recursive(
    st.sampled_from(["i", "j", "n", "0", "2", "(-3)"]),
    lambda x: (
        st.builds("({} {} {})".format, x, st.sampled_from(["+", "-", "*", "/", "//", "%"]), x)
        | st.builds("({}^{})".format, x, st.integers(-2, 2))
        | st.builds("{}({}, abs({}))".format, st.sampled_from(["min", "max"]), x, x)
        | st.builds(
            "({} if {} < {} != {} or not {} >= 1 and {} == 2 else {})".format, x, x, x, x, x, x, x
        )
    ),
    max_leaves=12,
)


@given(FORMULAS, st.fixed_dictionaries(dict.fromkeys("ijn", st.integers(-3, 3))))
def test_z3_reads_a_formula_as_python_does(prover, text, point):
    formula, names = Formula(text), {name: z3.Int(name) for name in point}
    term, undefined = translate(formula, names)
    model = prover.ask("point", z3.And(*(names[name] == x for name, x in point.items())))[1]
    if z3.is_true(model.eval(undefined, model_completion=True)):
        with pytest.raises(FormulaError, match="divides by zero"):
            formula(**point)
    else:
        assert number(model, term) == formula(**point)


def normalised(matrix):
    largest = max(map(max, matrix))
    return tuple(Fraction(x, largest) for row in matrix for x in row)


def mixed_differences(formula):
    c = s.entries(Formula(formula).matrix(11, "dense"))
    cells = s.SUPERMODULAR.cells(11)
    return normalised([[c(i, j) - c(i - 1, j) - c(i, j - 1) + c(i - 1, j - 1) for i, j in cells]])


def test_a_family_counts_once(prover):
    same = ["i*j", "i*j + 1", "3*i*j - i^2 + n*j", "(i+1)*(j-5)/n", "(i+j)^2"]
    assert len({discover.fingerprint(Formula(x)) for x in same}) == 1
    assert len({discover.fingerprint(Formula(x)) for x in ["i*j", "i^2*j", "i*j^2", "-i"]}) == 4
    assert [x.formula for x in discover.discover(3, degree=2, prover=prover)][1:] == []


@pytest.mark.slow
def test_discover(prover):
    found = list(discover.discover(8, prover=prover))
    built = [Formula(x.formula).matrix(11, x.shape) for x in found]
    assert {(x.decision.verdict, x.decision.scope) for x in found} == {("proved", "all n")}
    assert len({x.template for x in found}) >= 4
    assert len({mixed_differences(x.formula) for x in found}) == 8
    assert [departure(matrix) for matrix in built] == [None] * 8


def test_the_general_rule(prover):
    assert set(discover.general_rule(prover).conditions) == {
        "2a + b + 2c + d > 0",
        "2a + b > 0",
        "2a + c > 0",
        "a > 0",
    }
    assert discover.general_rule(prover, discover.polynomial(2)) is None


@pytest.mark.parametrize(
    ("change", "failing"), [(lambda a: True, "if"), (lambda a: a > 1, "only-if")]
)
def test_each_direction_of_a_rule_can_fail(prover, change, failing):
    draft = rules.Draft(prover, discover.BILINEAR)
    wrong = change(draft.symbols["a"])
    kept = [x for text, x in draft.needed.items() if text != "a > 0"]
    draft.rule = Premise("a wrong rule", z3.And(wrong, *kept))
    draft.sample = prover.ask("", draft.rule.formula)[1]
    results = ledger.check(draft.claims(), prover)
    assert [x.claim.id for x in results if x.verdict != "proved"] == [failing]


@pytest.mark.slow
def test_a_rule_is_in_lowest_terms(epsa):
    assert "6a + b > 0, 4a + c > 0, a > 0." in epsa("discover", "--count", 1).out


@pytest.mark.parametrize(
    ("n", "start", "count"),
    [(12, "dual-forest", 5), (30, "dual-forest", 1), (8, "balinski", 2), (8, "simple-forest", 2)],
)
def test_search(n, start, count):
    found = list(Search(n, start).matrices(count))
    assert len(set(map(normalised, found))) == count
    assert all(type(x) is int and x >= 0 for matrix in found for row in matrix for x in row)
    assert [departure(matrix, start) for matrix in found] == [None] * count


def test_search_with_constraints_and_a_sequence():
    sequence = [(2, 3), (3, 3), (1, 2)]
    (matrix,) = Search(
        3, sequence=sequence, where=["c[2,3] == 7", "c[n,n] > 2*c[1,1] + 20"]
    ).matrices()
    assert (matrix[1][2], departure(matrix, sequence=sequence)) == (7, None)
    assert matrix[2][2] > 2 * matrix[0][0] + 20


def test_an_impossible_search_names_the_conflict():
    with pytest.raises(ImpossibleError) as caught:
        list(Search(4, where=["c[3,3] > 2", "c[1,2] >= 9", "c[2,3] <= 7"]).matrices())
    assert caught.value.conflict == ["c[1,2] >= 9", "c[2,3] <= 7"]


def test_a_search_ends_when_no_more_exist():
    assert list(Search(3, where=["c[3,3] <= 4"]).matrices(5)) == [
        catalogue.from_deltas([1, 2, 3, 4])
    ]


@pytest.mark.parametrize("n", [2, 4, 7])
def test_minimal_meets_the_proved_bound(n):
    matrix, theorem = Search(n).minimal()
    assert matrix == catalogue.generate("minimal", n).tolist()
    assert "unsat" in {x.answer for x in theorem.obligations}


@pytest.mark.parametrize("start", solver.STARTS)
def test_varied_sequences(start):
    sequences = {
        tuple(x.entering for x in solver.trace(matrix, start=start))
        for matrix in varied(5, 6, start)
    }
    assert (len(sequences), set(map(len, sequences))) == (6, {solver.pivot_bound(5, start)})


def test_the_atlas():
    assert [sum(1 for _ in atlas.extensions(n)) for n in (1, 2, 3, 4)] == [1, 1, 3, 24]


def test_the_atlas_loses_nothing_by_pruning(monkeypatch):
    """After the first pivot, which symmetry fixes, try every arc; relabel afterwards."""

    def relabelled(path):
        rows, columns = (
            {x: k for k, x in enumerate(dict.fromkeys(side), first)}
            for side, first in zip(zip(*path, strict=True), (1, 2), strict=True)
        )
        return tuple((rows[i], columns[j]) for i, j in path)

    pruned = {path for path, _ in atlas.extensions(4)}
    monkeypatch.setattr(
        atlas, "_moves", lambda run, path, start: run.candidates() if path else [(1, 2)]
    )
    assert {relabelled(path) for path, _ in atlas.extensions(4)} == pruned


def test_a_decision_is_still_plain_data(prover):
    decision = decide("i*j", prover=prover)
    assert decision.theorems
    assert list(json.loads(json.dumps(asdict(decision)))) == [
        "verdict",
        "scope",
        "reason",
        "first_failing_n",
    ]
    assert pickle.loads(pickle.dumps(decision)) == decision
