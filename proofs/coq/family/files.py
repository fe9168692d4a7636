"""The theorem about a formula, and the Coq project around it.

Only Family.v and FamilyProof.v depend on the formula. So when a folder is used for a second
formula, `make` checks only those two again.
"""

import ast
import re
from importlib import resources

from proofs import ledger, model
from proofs.claims import dense
from proofs.coq import project
from proofs.coq.family import conditions
from proofs.coq.family.conditions import DENSE_CONDITIONS, STAIRCASE_CONDITIONS, Reading
from proofs.coq.family.notation import in_coq
from proofs.coq.syntax import comment, wrap
from proofs.coq.workers import Progress
from proofs.export.certificate import Certificate
from proofs.formal import Statement
from proofs.prover import PROVED, NotProvedError, Prover

STATEMENT_FILE = """\
{about}

From Coq Require Import Factorial QArith Qround ZArith.
From Epsa Require Import Algorithm.
From Epsa Require FamilyProof.
Open Scope Z_scope.

(* An integer may stand where a rational is wanted. *)
Local Coercion inject_Z : Z >-> Q.
{definitions}
{theorem}
Proof. exact FamilyProof.reaches_bound. Qed.
"""
PROOF_FILE = """\
(* The proof of the theorem in Family.v. Nobody need read this file. *)

From Coq Require Import QArith Qround ZArith.
From Epsa Require Import Ratios WorstCases.
Open Scope Z_scope.
Local Coercion inject_Z : Z >-> Q.

Definition cost (n i j : Z) : Q :=
{formula}.

{lemmas}

Definition reaches_bound := {general_theorem}.
"""
FACTORIAL = """
Definition factorial (k : Z) : Z := Z.of_nat (fact (Z.to_nat k)).
"""
STAIRCASE_THEOREM = """\
(* The staircase has shape (8), and M is any number above its last entry. *)
Theorem family : forall n M, 2 <= n ->
  let cost (i j : Z) : Q :=
{formula} in
  (cost (n - 1)%Z n < M)%Q ->
  pivots n (staircase n cost M) = Some (n * (n - 1) / 2)."""
DENSE_THEOREM = """\
Theorem family : forall n, 2 <= n ->
  let cost (i j : Z) : Q :=
{formula} in
  pivots n cost = Some (n * (n - 1) / 2)."""
ABOUT_SUPERMODULAR = (
    "A strictly supermodular matrix with a rising border reaches its start's bound."
)


def formula_files(text: str, tree: ast.expr, dense_reading: Reading | None) -> project.Files:
    """Return Family.v, which states the formula's theorem, and FamilyProof.v, which proves it.

    `text` is the formula as the user wrote it, and `tree` is its syntax tree. `dense_reading` is
    None for a staircase. For a dense matrix, it is the order of rows and columns in which the
    matrix is supermodular. Raises ValueError if the formula has no Coq notation, and NotProvedError
    if no proof is found.

    >>> tree = ast.parse("i * j", mode="eval").body
    >>> print(formula_files("i·j", tree, Reading())["Family.v"])
    (* The dense matrix i·j takes n(n-1)/2 pivots, for every n from 2. ...
    Theorem family : forall n, 2 <= n ->
      let cost (i j : Z) : Q :=
        (i * j)%Q in
      pivots n cost = Some (n * (n - 1) / 2).
    ...
    """
    formula = wrap(f"({in_coq(tree)})%Q", margin="    ")
    if dense_reading is None:
        shape = "staircase"
        theorem = STAIRCASE_THEOREM
        needed: tuple[conditions.Condition, ...] = STAIRCASE_CONDITIONS
        matrix = "cost"
        general_theorem = "staircase_reaches_bound cost"
    else:
        shape = "dense"
        theorem = DENSE_THEOREM
        needed = DENSE_CONDITIONS
        arguments = f"{dense_reading.rows.value} {dense_reading.columns.value} cost"
        matrix = f"(read {arguments})"
        general_theorem = f"dense_reaches_bound {arguments}"

    lemmas = []
    for condition in needed:
        sentences = conditions.prove(condition, tree, dense_reading or Reading())
        proof = "\n".join(wrap(sentence, margin="  ") for sentence in sentences)
        heading = f"Lemma {condition.name}_holds : {condition.name} {matrix}."
        lemmas.append(f"{heading}\nProof.\n{proof}\nQed.")
        general_theorem += f" {condition.name}_holds"

    about = (
        f"The {shape} matrix {text} takes n(n-1)/2 pivots, for every n from 2. "
        "A reader needs only this file and Algorithm.v: Coq checks all the rest."
    )
    return {
        "FamilyProof.v": PROOF_FILE.format(
            formula=formula, lemmas="\n\n".join(lemmas), general_theorem=general_theorem
        ),
        "Family.v": STATEMENT_FILE.format(
            about=comment(about),
            definitions=FACTORIAL if "factorial" in formula else "",
            theorem=theorem.format(formula=formula),
        ),
    }


def whole_project(
    of_formula: project.Files,
    *,
    source: ledger.Result | None = None,
    jobs: int = 1,
    progress: Progress = lambda done, total: None,
) -> project.Files:
    """Return a project with the `formula_files`, and with all that they rest on, proved afresh.

    `source` is as for `ledger.check`, and `jobs` and `progress` are as for `project.files`.
    Raises NotProvedError if a proof fails.
    """
    hand_written = {**_theory_needed_by(of_formula), **of_formula}
    prover = Prover()
    certificate = Certificate()
    ids = project.claims_needed(hand_written, (claim.id for claim in ledger.CLAIMS))
    for result in ledger.check(ledger.select(ids), prover, source=source):
        if result.verdict != PROVED:
            raise NotProvedError(f"{result.claim.id} is {result.verdict}: {result.detail}")
        certificate.add_claim(result.claim.id, result.claim.statement, result.settled)

    # The ledger states this theorem only for the matrix i·j.
    theorem = dense.reaches_bound(prover).pivot_count
    hypotheses = [*dense.SETTING, *dense.CONDITIONS, model.FINISHED, *dense.Y]
    statement = Statement("it reaches the bound", hypotheses, theorem.formula)
    certificate.add_claim("supermodular", ABOUT_SUPERMODULAR, [(statement, theorem)])
    return project.files(certificate.record, hand_written, jobs=jobs, progress=progress)


def _theory_needed_by(files: project.Files) -> project.Files:
    """The hand-written files that these files require, directly or not."""
    theory = project.theory()
    for entry in (resources.files("proofs.coq.family") / "theory").iterdir():
        if entry.name.endswith(".v"):
            theory[entry.name] = entry.read_text("utf-8")

    needed = {}
    unread = list(files.values())
    while unread:
        for command in re.findall(rf"From {project.LOGICAL_NAME} Require([^.]*)", unread.pop()):
            for name in (f"{module}.v" for module in command.split()):
                if name in theory and name not in needed:
                    needed[name] = theory[name]
                    unread.append(theory[name])
    return dict(sorted(needed.items()))
