"""`epsa family --coq`: what it refuses, and what Coq makes of the projects that it writes."""

import ast
import re
import shutil
import subprocess
from fractions import Fraction

import pytest

from harness.cli import run
from proofs.coq.family.files import formula_files
from proofs.coq.family.notation import in_coq
from proofs.families.formula.parsing import Formula
from proofs.families.in_coq import theorem_files
from proofs.prover import NotProvedError

STANDARD_AXIOMS = {
    "classic",
    "constructive_definite_description",
    "functional_extensionality_dep",
    "sig_forall_dec",
    "sig_not_dec",
}
FIRST_FORMULA = "i*2^j/3 + factorial(i + j)"

# Between them, these need every lemma of Ratios.v, and every order of rows and columns.
STAIRCASES = [
    "0.5*i·j + i²*j/n - -3 + -(-2) + 2^-2 + factorial(4)",
    "i*j*(i^2 - 10*i + 100)",
    "i*j*(n^2 - 3*n*i + 7*i^2)",
    "3^(i+j) - 2^(i+j) - i*j + 1.5^n",
    "i^j + factorial(i)*factorial(j) + factorial(i + j)",
    "10*i*j*2^(4*n/2) + (-1)^(i+j)",
]
DENSE = [
    "i*j/(i + j)",
    "(n + 1 - i)*j^2",
    "2^(i - j)",
    "1/(-i - j) * -1",
]


# ---- Without Coq


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["i*j", "--start", "balinski", "--shape", "dense"], "only the dual-forest start"),
        (["i*j", "--start", "simple-forest"], "only the dual-forest start"),
        (["i*j*(3*i // 2)"], "cannot write '3 * i // 2' in Coq"),
        (["9*i*j + i % 2"], "cannot write 'i % 2' in Coq"),
        (["2^floor(i)*j"], "cannot write 'floor(i)' in Coq"),
        (["binomial(i+j, i)"], "cannot write 'binomial(i + j, i)' in Coq"),
        (["i*j + min(i, j)"], "cannot write 'min(i, j)' in Coq"),
        (["i*j if i > 0 else 1"], "the export covers"),
        (["i*j + random(1, n)"], "the export covers"),
        (["i*j *) Axiom"], "cannot read"),
    ],
)
def test_what_is_not_covered_is_refused_before_any_work(epsa, tmp_path, arguments, cause):
    assert epsa("family", *arguments, "--coq", "out").is_one_clear_line(cause)
    assert not (tmp_path / "out").exists()


def test_a_folder_that_cannot_be_used_is_refused_before_any_work(epsa, tmp_path):
    (tmp_path / "out").write_text("mine")
    assert epsa("family", "i*j", "--coq", "out").is_one_clear_line("not a folder")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "code", "verdict"),
    [
        (["i*j*(60-j)"], 1, "refuted"),
        (["i*j*2^(i*(i+1)/2)"], 3, "unknown"),
    ],
)
def test_only_a_proved_formula_is_written(epsa, tmp_path, arguments, code, verdict):
    outcome = epsa("family", *arguments, "--coq", "out", "--json")
    assert outcome.code == code
    assert outcome.json["verdict"] == verdict
    assert "nothing was written in out" in outcome.err
    assert not list((tmp_path / "out").iterdir())


@pytest.mark.slow
def test_a_proved_formula_with_no_coq_proof_does_not_exit_with_0(epsa, tmp_path):
    epsa("family", "i*j")  # fills the cache, which must not be read
    outcome = epsa("family", "i*j*((n - 1000)^2 + 1)", "--coq", "out", "--json")
    assert outcome.code == 3
    assert outcome.json["reused"] == []
    assert "found no Coq proof for" in outcome.err
    assert not list((tmp_path / "out").iterdir())


@pytest.mark.parametrize("text", ["i + j", "i*j*(10^6 - j)", "2^i*j*(50 - j)", "i*j/(n - 90)"])
def test_the_search_finds_no_proof_of_a_formula_that_fails(text):
    with pytest.raises(NotProvedError, match="do not show the inequality"):
        formula_files(text, Formula(text).tree, None)


def test_a_proof_that_would_be_huge_is_given_up():
    nested = "(" * 30 + "2" + ")^-1" * 30
    with pytest.raises(NotProvedError):
        theorem_files(f"i*j*{nested}", shape="staircase")


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("i - (j - n)", "i - (j - n)"),
        ("i / (j * n) * 2", "i / (j * n) * 2"),
        ("(2^i)^j + 2^i^2", "(2 ^ i) ^ j + 2 ^ (i ^ 2)"),
        ("-2^i + (-2)^i", "- 2 ^ i + (- 2) ^ i"),
        ("1.5^(i/1)", "(3 / 2) ^ Qfloor (i / 1)"),
        ("factorial(i + 1)^2", "factorial (i + 1) ^ 2"),
    ],
)
def test_brackets_are_kept_where_they_matter(text, written):
    assert in_coq(Formula(text).tree) == written


def test_the_users_text_cannot_leave_its_comment():
    tree = ast.parse("i * j", mode="eval").body
    statement = formula_files('*) Axiom bad : False. (* " {formula}', tree, None)["Family.v"]
    first_comment, _, rest = statement.partition("*)")
    assert "Axiom" in first_comment
    assert "Axiom" not in rest


# ---- With Coq


@pytest.fixture(scope="module")
def built(make, tmp_path_factory):
    """The command's project for one staircase, which Coq has accepted."""
    folder = tmp_path_factory.mktemp("family")
    assert run(["family", FIRST_FORMULA, "--coq", str(folder)]) == 0
    outcome = make(folder)
    assert outcome.returncode == 0, outcome.stderr
    return folder


@pytest.fixture
def folder(built, tmp_path):
    """A copy of that project, with its compiled theory."""
    return shutil.copytree(built, tmp_path / "project")


def write(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text)


def ask_coq(folder, text):
    (folder / "Question.v").write_text(text)
    command = ["coqc", "-noglob", "-Q", ".", "Epsa", "Question.v"]
    outcome = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert outcome.returncode == 0, outcome.stderr
    return outcome.stdout


@pytest.mark.slow
def test_the_theorem_shows_the_formula_and_assumes_only_standard_axioms(folder):
    assert "(i * 2 ^ j / 3 + factorial (i + j))%Q" in (folder / "Family.v").read_text()
    answer = ask_coq(folder, "From Epsa Require Family. Print Assumptions Family.family.")
    listed = re.findall(r"^(?:\w+\.)*(\w+)(?: :|$)", answer, re.MULTILINE)
    assert "classic" in listed
    assert set(listed) <= STANDARD_AXIOMS


@pytest.mark.slow
def test_a_second_formula_is_checked_without_the_theory(epsa, folder, make):
    assert epsa("family", "i*(n - j)", "--shape", "dense", "--coq", folder).code == 0
    outcome = make(folder)
    assert outcome.returncode == 0, outcome.stderr
    assert re.findall(r"^coqc .* (\w+\.v)$", outcome.stdout, re.MULTILINE) == [
        "FamilyProof.v",
        "Family.v",
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "shape"),
    [*((text, "staircase") for text in STAIRCASES), *((text, "dense") for text in DENSE)],
)
def test_coq_accepts_each_kind_of_formula(folder, make, text, shape):
    write(folder, theorem_files(text, shape=shape))
    outcome = make(folder)
    assert outcome.returncode == 0, outcome.stderr


@pytest.mark.slow
def test_each_formula_means_in_coq_what_it_means_here(folder):
    lines = [
        "From Coq Require Import QArith Qround. From Epsa Require Import Ratios.",
        "Local Coercion inject_Z : Z >-> Q.",
    ]
    for text in [*STAIRCASES, *DENSE, "-2^i - (j - n)/2/3 + 2^i^2 * 2^(1 - n)"]:
        formula = Formula(text)
        value = Fraction(formula(n=4, i=2, j=3))
        term = f"(fun n i j : Z => ({in_coq(formula.tree)})%Q) 4%Z 2%Z 3%Z"
        lines.append(f"Goal ({term} == ({value.numerator}) # {value.denominator})%Q.")
        lines.append("Proof. vm_compute. reflexivity. Qed.")
    ask_coq(folder, "\n".join(lines))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("(i * 2 ^ j / 3 + factorial (i + j))%Q", "(i + j)%Q"),
        ("3 + factorial", "3 - factorial"),
        ("(n * (n - 1) / 2)", "(n * (n + 1) / 2)"),
        ("< M", "<= M"),
    ],
)
def test_coq_rejects_a_changed_statement(folder, make, old, new):
    statement = (folder / "Family.v").read_text()
    assert old in statement
    write(folder, {"Family.v": statement.replace(old, new)})
    outcome = make(folder)
    assert outcome.returncode != 0
    assert "while it is expected to have type" in " ".join(outcome.stderr.split())


@pytest.mark.slow
def test_coq_rejects_a_formula_that_is_changed_in_the_proof_too(folder, make):
    files = theorem_files("i*j*(60 + j)", shape="staircase")
    write(folder, {name: text.replace("(60 + j)", "(60 - j)") for name, text in files.items()})
    outcome = make(folder)
    assert outcome.returncode != 0
    assert "FamilyProof.v" in outcome.stderr
