"""The exporter, on small theorems that between them use every rule and every operator."""

import re

import pytest
import z3
from z3 import And, If, Implies, Not, Or

from harness import coq_folder
from proofs import model
from proofs.coq import nogoods, oracle, project, refutations, steps, workers
from proofs.export.certificate import Certificate
from proofs.formal import Statement
from proofs.prover import NotProvedError, Premise, Prover, b, r, t
from proofs.prover.definitions import define, function, position, running_sum

INT, REAL, BOOL = z3.IntSort(), z3.RealSort(), z3.BoolSort()
f = function("f", 1, INT)
weight = function("weight", 2, REAL)
marked = function("marked", 1, BOOL)
x, y = z3.Reals("x y")
p, q = z3.Bools("p q")
k = z3.Int("k")
QUARTIC = 6 * r * r * r * r + 12 * r * r * b + 6 * r * b * b + 60 * r * b + 15 * b * b + 75 * b + 96

# Each is true, and needs no premise.
FORMULAS = {
    "connectives": (p == q) == Or(And(p, q), Not(Or(p, q))),
    "choice of formulas": If(r > 0, r >= 1, r < 1),
    "choice of terms": If(r > b, r, b) >= If(x < y, r, b),
    "congruence": Implies(And(r <= b, b <= r), weight(f(r), 1) == weight(f(b), 2 - 1)),
    "congruence of formulas": Implies(And(marked(r + 1), r == b), marked(1 + b)),
    "nested calls": Implies(f(r) == r, f(f(f(r))) == r),
    "distinct": Implies(z3.Distinct(r, b, t), r != t),
    "negative numbers": Implies(And(-x > z3.Q(-7, 2), r < -3), And(x / 2 < z3.Q(7, 4), -r > 3)),
    "negated numbers": And(-z3.RealVal(1) < 0, -z3.IntVal(1) < 0),
    "a long conjunction": Implies(And([p] * 1000 + [r > 0]), r >= 1),
    "parity": 2 * r != 2 * b + 1,
    "halves": r / 2 + (r + 1) / 2 == r,
    "remainders": And(r % 3 < 3, r % -3 >= 0),
    "a negative divisor": And(z3.IntVal(7) / -2 == -3, z3.IntVal(-7) / -2 == 4),
    "any divisor": Implies(k != 0, And(r % k >= 0, k * (r / k) <= r)),
    "a divisor of zero": Implies(r == b, And(r / 0 == b / 0, r % k == b % k)),
    "real division": Implies(y > 0, (x / y) * y == x),
    "a positive quotient": Implies(And(x > 0, y > 0), x / y > 0),
    "rounding": And(z3.ToInt(x) <= x, z3.ToInt(x + 1) == z3.ToInt(x) + 1),
    "integer products": Implies(And(r >= 1, b >= 2), r * b > r),
    "the sign of a factor": (r - b) * (r - b + 1) >= 0,
    "a product of equals": Implies(And(k <= r + b, r + b <= k), f(k * t) == f(r * t + b * t)),
    "a polynomial": Implies(And(r >= 0, b >= 0), QUARTIC > 0),
    "a polynomial times a real": Implies(And(r >= 0, b >= 0, x > 0), z3.ToReal(QUARTIC) * x > 0),
    "real products": Implies(And(x > 0, y > 1), x * y > x),
    "mixed products": Implies(And(r >= 1, x > 0), z3.ToReal(r * r) * x >= x),
    "integers among reals": Implies(And(x == r, y == b, r < b), x + 1 <= y),
}

HOSTILE = 'x" *) Axiom bad : False. (* \n\u0000 é ∀'


def sums(prover):
    """An induction about a recursive definition."""
    total = running_sum("total", [r], r)
    return prover.induct({"Gauss": 2 * total(r) == r * (r + 1)}, total, total.at(r=r + 1), on=r)


def mutual_recursion(prover):
    """An induction with two goals, one of which has another variable."""
    start = (z3.IntVal(0), k)
    i, j = position("walk", t, start, lambda i, j: (j, i))
    goals = {
        "the sum stays": i(t) + j(t) == k,
        "any bound stays": Implies(b >= k, i(t) + j(t) <= b),
    }
    return prover.induct(goals, i, j, times=[t + 1], on=t)


def discharged(prover):
    """A hypothesis that is replaced by its proof, from a definition that has a free symbol."""
    square = define(function("square", 1, INT)(r), r * r + k * k)
    natural = Premise("never negative", square(r) >= 0)
    theorem = prover.prove("above -1", square(b) > -1, natural, rows=[b])
    proof = prover.prove("it is never negative", natural.formula, square)
    return [prover.discharge(theorem, [natural], [proof])]


def awkward_names(prover):
    """Symbols and facts whose names are Coq's keywords, our own names, or no names at all."""
    names = ["forall", "s", "ite", "Z", "fuel", "model", "x1", "e'0", "a b", "a-b", HOSTILE]
    total = z3.Sum([z3.Int(name) for name in names])
    large = Premise(HOSTILE, total > 1)
    also_large = Premise(HOSTILE, total != 2)
    return [prover.prove(name, total > 2, large, also_large) for name in ("Theorem", "", HOSTILE)]


def certificate_of(theorems, claim="example", sentence="An example."):
    certificate = Certificate()
    certificate.add_claim(claim, sentence, [(Statement.of(one), one) for one in theorems])
    return certificate.record


@pytest.fixture(scope="module")
def every_kind():
    prover = Prover(seconds=10)
    theorems = [prover.derive(name, formula) for name, formula in FORMULAS.items()]
    for prove in (sums, mutual_recursion, discharged, awkward_names):
        theorems += prove(prover)
    theorems.append(prover.prove("from an axiom", model.T >= 0, model.SIZES))
    return certificate_of(theorems, claim=f"../{HOSTILE}", sentence=HOSTILE)


def chain():
    """A theorem that needs both of its hypotheses."""
    first = Premise("f grows", f(r + 1) > f(r))
    second = Premise("f begins at 0", f(0) == 0)
    return certificate_of([Prover().prove("f(2) is large", f(2) >= 2, first, second, rows=[0, 1])])


def code_of(text):
    """The text without its comments."""
    return re.sub(r"\(\*.*?\*\)", "", text, flags=re.S)


def test_a_statement_reads_as_it_was_declared():
    text = project.files(chain())["Claim_example.v"]
    assert (
        "Definition f_grows (s : run) (f : Z -> Z) : Prop :=\n  forall r : Z, f r < f (r + 1)."
        in text
    )
    assert re.search(
        r"Theorem f_2_is_large :\s+forall \(s : run\) \(f : Z -> Z\),\s+model s ->"
        r"(\s+(f_grows|f_begins_at_0) s f ->){2}\s+2 <= f 2\.",
        text,
    )


def test_users_text_stays_text_and_nothing_is_assumed(every_kind):
    files = project.files(every_kind)
    assert all(re.fullmatch(r"\w+(\.v)?", name, flags=re.ASCII) for name in files)
    for name, text in files.items():
        if name.endswith(".v"):
            assert not re.search(r'\b(Axiom|Parameter|Admitted|admit)\b|"', code_of(text)), name


@pytest.mark.slow
def test_any_number_of_processes_writes_the_same_files(every_kind, monkeypatch):
    monkeypatch.setattr(workers, "STEPS_PER_BATCH", 5)
    assert project.files(every_kind, jobs=2) == project.files(every_kind)


def test_a_step_that_does_not_follow_is_refused():
    certificate = chain()
    certificate["steps"][0]["uses"].pop()
    with pytest.raises(NotProvedError, match=r"the step 'f\(2\) is large' has no Coq proof"):
        project.files(certificate)


@pytest.mark.slow
def test_coq_accepts_every_rule_and_operator(every_kind, make, tmp_path):
    coq_folder.write(tmp_path, project.files(every_kind))
    built = make(tmp_path)
    assert built.returncode == 0, built.stderr


def skip_an_instance(monkeypatch):
    """The refutation is written without its first step, which takes an instance of a hypothesis."""
    write = refutations._ProofWriter.derivation

    def careless(writer, derivation):
        return write(writer, derivation._replace(steps=derivation.steps[1:]))

    monkeypatch.setattr(refutations._ProofWriter, "derivation", careless)


def skip_a_premise(monkeypatch):
    """A step's lemma assumes one premise fewer than its proof uses."""
    behind = steps.Steps._behind
    monkeypatch.setattr(steps.Steps, "_behind", lambda self, facts: behind(self, facts)[1:])


def skip_a_comparison(monkeypatch):
    """Arithmetic blames a contradiction on too few comparisons, and the search believes it."""
    blame = oracle.Oracle._contradiction

    def careless(self, literals, solver):
        return nogoods.of_arithmetic(blame(self, literals, solver).literals[1:], linear=True)

    monkeypatch.setattr(oracle.Oracle, "_contradiction", careless)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "rejected"),
    [
        (skip_an_instance, "Steps_1.v"),
        (skip_a_premise, "Proofs.v"),
        (skip_a_comparison, "Lemmas_1.v"),
    ],
)
def test_coq_rejects_an_exporter_that_skips_a_needed_fact(
    fault, rejected, make, tmp_path, monkeypatch
):
    coq_folder.write(tmp_path, project.files(chain()))
    assert make(tmp_path).returncode == 0

    fault(monkeypatch)
    coq_folder.write(tmp_path, project.files(chain()))
    built = make(tmp_path)
    assert built.returncode != 0
    assert re.search(rf'File "\./{rejected}".*\nError', built.stderr), built.stderr
