"""The hand-written Coq: Algorithm.v is the solver's algorithm, and false theorems are rejected."""

import json
import random
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import pytest

import solver
from proofs.model import paper

ROOT = Path(__file__).parents[3]
THEORY = ROOT / "proofs" / "coq" / "theory"


def assert_built(done):
    assert done.returncode == 0, done.stderr


def compile_file(folder, name):
    """Have Coq check one file of the folder, and return what it printed."""
    command = ["coqc", "-noglob", "-Q", ".", "Epsa", name]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert_built(done)
    return done.stdout


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


# ---- Algorithm.v beside the solver

# Each run is printed as nested lists of integers, in the form that `solver_run` gives.
OBSERVER = """
From Coq Require Import List QArith ZArith.
From Epsa Require Import Algorithm Vocabulary.
Import ListNotations.
Open Scope Z_scope.
Set Printing Depth 1000000.

Definition matrix (rows : list (list Q)) (i j : Z) : Q :=
  nth (Z.to_nat (j - 1)) (nth (Z.to_nat (i - 1)) rows []) 0%Q.
Definition fraction (q : Q) := [Qnum (Qred q); Zpos (Qden (Qred q))].
Definition number x := match x with Some (Row k | Column k) => k | None => 0 end.
Definition show_node T x := number (parent T x) :: Z.b2z (in_supply T x) :: fraction (dual T x).

Definition observe rows :=
  let n := Z.of_nat (length rows) in
  let c := matrix rows in
  match dual_forest n c with
  | None => []
  | Some r =>
      [ map (fun '(T, (g, h)) => g :: h :: fraction (reduced_cost c T (g, h))) (steps r);
        map (fun T => flat_map (show_node T) (nodes n)) (tl (map fst (steps r) ++ [final r]));
        [stage_lengths n (steps r); map (answer r) (range 1 n)];
        [fraction (total_cost n c (answer r))] ]
  end.
"""


def fraction(number):
    return list(Fraction(number).as_integer_ratio())


def shown_state(state):
    """Each node's parent, side and dual: first the rows, then the columns."""
    rows = state.row_parent, state.supply.rows, state.u
    columns = state.column_parent, state.supply.columns, state.v
    shown = []
    for parents, supply, duals in (rows, columns):
        for node, parent in enumerate(parents):
            parent_number = 0 if parent is None else parent + 1
            shown += [parent_number, int(node in supply), *fraction(duals[node])]
    return shown


def solver_run(matrix):
    pivots = list(solver.trace(matrix))
    arcs = [[p.entering[0] + 1, p.entering[1] + 1, *fraction(p.delta)] for p in pivots]
    states = [shown_state(pivot.state) for pivot in pivots]
    stage_lengths = list({pivot.stage: pivot.iteration for pivot in pivots}.values())
    solution = solver.solve(matrix)
    answer = [column + 1 for column in solution.columns]
    return [arcs, states, [stage_lengths, answer], [fraction(solution.objective)]]


def coq_list(items):
    return "[" + "; ".join(items) + "]"


def coq_matrix(matrix):
    return coq_list(coq_list("Qmake ({}) {}".format(*fraction(c)) for c in row) for row in matrix)


def evaluate(folder, terms):
    """The value of each term, which must be made of lists and integers."""
    commands = [f"Eval vm_compute in {term}.\n" for term in terms]
    (folder / "Observer.v").write_text(OBSERVER + "".join(commands))
    values = re.findall(r"= (\[.*?)\s+: list", compile_file(folder, "Observer.v"), re.S)
    assert len(values) == len(terms)
    return [json.loads(value.replace(";", ",")) for value in values]


def coq_runs(folder, matrices):
    return evaluate(folder, [f"observe {coq_matrix(matrix)}" for matrix in matrices])


def copy_definitions(folder):
    """Make the folder a project of Algorithm.v and Vocabulary.v, which need nothing generated."""
    names = ["Algorithm.v", "Vocabulary.v"]
    for name in names:
        shutil.copy(THEORY / name, folder)
    shutil.copy(THEORY.parent / "support" / "Makefile", folder)
    (folder / "_CoqProject").write_text("\n".join(names))


@pytest.fixture(scope="module")
def definitions(make, tmp_path_factory):
    folder = tmp_path_factory.mktemp("definitions")
    copy_definitions(folder)
    assert_built(make(folder))
    return folder


def generated_matrices(seed, sizes):
    """Five matrices of each size. The first two are full of ties, and the last has long paths."""
    rng = random.Random(seed)
    entries = [
        lambda i, j: rng.randint(0, 1),
        lambda i, j: rng.randint(0, 2) + j,
        lambda i, j: rng.randint(-99, 99),
        lambda i, j: Fraction(rng.randint(-9, 9), rng.randint(1, 7)) + j,
        lambda i, j: i * j + rng.randint(0, 2),
    ]
    return [paper.table(entry, n) for n in sizes for entry in entries]


ALL_ZERO = [[0] * 4] * 4
NEEDS_THE_REMAINDERS_SHIFT = [[8, 2, 9, 6], [1, 9, 8, 4], [4, 1, 9, 9], [1, 3, 6, 6]]


def assert_same_runs(folder, matrices):
    for matrix, run in zip(matrices, coq_runs(folder, matrices), strict=True):
        assert run == solver_run(matrix), matrix


def test_coq_makes_the_solvers_pivots(definitions):
    matrices = generated_matrices(seed=0, sizes=range(1, 6))
    assert any(pivot.tie for matrix in matrices for pivot in solver.trace(matrix))
    assert_same_runs(definitions, [*matrices, ALL_ZERO, NEEDS_THE_REMAINDERS_SHIFT])


@pytest.mark.slow
def test_coq_makes_the_solvers_pivots_on_more_and_larger_matrices(definitions):
    assert_same_runs(definitions, generated_matrices(seed=1, sizes=[*range(3, 8)] * 4 + [10]))


@pytest.mark.slow
def test_the_comparison_notices_another_tie_rule(make, tmp_path):
    """No theorem fixes the tie rule, so only the comparison can."""
    copy_definitions(tmp_path)
    last_wins = "negb (Qle_bool (cost other) (cost first))"
    edit(tmp_path / "Algorithm.v", "Qle_bool (cost first) (cost other)", last_wins)
    assert_built(make(tmp_path))
    assert coq_runs(tmp_path, [ALL_ZERO]) != [solver_run(ALL_ZERO)]


def test_matrix_13_and_x_are_those_of_the_model(definitions):
    matrix, sequence = evaluate(
        definitions,
        [
            "map (fun i => map (fun j => fraction (matrix13 6 (1#3) i j)) (range 1 6)) (range 1 6)",
            "map (fun '(i, j) => [i; j]) (X 6)",
        ],
    )
    expected = paper.table(paper.matrix13(6, Fraction(1, 3)), 6)
    assert matrix == [[fraction(cost) for cost in row] for row in expected]
    assert sequence == [list(cell) for cell in paper.sequence_x(6)]


# ---- The theorems


@pytest.fixture(scope="module")
def project(make, tmp_path_factory):
    """The exported project, built once."""
    folder = tmp_path_factory.mktemp("project") / "coq"
    export = [sys.executable, "-m", "harness", "prove", "theorem5", "--coq", folder]
    subprocess.run(export, cwd=ROOT, check=True)
    assert_built(make(folder))
    return folder


# The statements that others rely on, word for word.
FIXED_STATEMENTS = """
From Coq Require Import QArith ZArith.
From Epsa Require Import Algorithm Theorems.
Open Scope Z_scope.
Check theorem5 : forall n x, 2 <= n -> (0 < x)%Q ->
  pivots n (matrix13 n x) = Some (n * (n - 1) / 2).
Check pivot_bound : forall n c, 1 <= n -> exists k, pivots n c = Some k /\\ k <= n * (n - 1) / 2.
"""

STANDARD_AXIOMS = {
    "classic",
    "constructive_definite_description",
    "functional_extensionality_dep",
    "sig_forall_dec",
}


@pytest.mark.slow
def test_the_theorems_rest_only_on_the_axioms_that_the_manual_lists(project):
    theorems = re.findall(r"^Theorem (\w+)", (THEORY / "Theorems.v").read_text("utf-8"), re.M)
    assert {"theorem5", "pivot_bound", "optimality"} < set(theorems)
    # One term that holds every theorem lets Coq walk through the proofs only once.
    query = f"Definition all := ({', '.join(theorems)}).\nPrint Assumptions all.\n"
    (project / "Query.v").write_text(FIXED_STATEMENTS + query)
    _, listing = compile_file(project, "Query.v").split("Axioms:")
    axioms = {name.split(".")[-1] for name in re.findall(r"^\S+", listing, re.M)}
    assert axioms == STANDARD_AXIOMS
    manual = (ROOT / "docs" / "coq.md").read_text("utf-8")
    assert [name for name in [*theorems, *axioms] if f"`{name}`" not in manual] == []


class Fault(NamedTuple):
    files: list[str]
    old: str
    new: str
    rejected_in: str


# A statement is changed in its proof's file too, so that the proof itself has to fail.
THEOREM_5 = ["Theorems.v", "Matrix13.v"]
ENDING = "update T new_parent (in_subtree (parent T) top) delta false"
ENDING_WITHOUT_THE_REMAINDERS_SHIFT = f"""{{|
    parent := parent ({ENDING});
    in_supply := in_supply ({ENDING});
    dual := dual (update T new_parent (in_subtree (parent T) (below T g h root)) delta false)
|}}"""
FAULTS = {
    "x may be 0": Fault(THEOREM_5, "(0 < x)%Q", "(0 <= x)%Q", "Matrix13.v"),
    "another count": Fault(THEOREM_5, "n * (n - 1) / 2", "n * (n + 1) / 2", "Matrix13.v"),
    "u is not shifted": Fault(["Algorithm.v"], "dual T x + q", "dual T x", "ModelRun.v"),
    "v is not shifted": Fault(["Algorithm.v"], "dual T x - q", "dual T x", "ModelRun.v"),
    "the remainder is not shifted": Fault(
        ["Algorithm.v"], ENDING, ENDING_WITHOUT_THE_REMAINDERS_SHIFT, "Moves.v"
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS.values(), ids=FAULTS)
def test_coq_rejects_a_seeded_fault(make, project, tmp_path, fault):
    # The copy keeps each file's time, so make checks again only what the fault touches.
    folder = shutil.copytree(project, tmp_path / "coq")
    for name in fault.files:
        edit(folder / name, fault.old, fault.new)
    # Only the proof of Theorem 5 is built. A counterexample might otherwise happen to fail first.
    built = make(folder, "Matrix13.vo")
    assert built.returncode != 0
    assert re.findall(r'File "\./(\w+\.v)", line.*\nError', built.stderr) == [fault.rejected_in]
