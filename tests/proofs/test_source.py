"""The proof about the solver's source: it holds, notices faults, and bears harmless edits."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from random import Random
from types import ModuleType

import pytest

import solver
from benchmarks import edits, mutants
from proofs import ledger, model
from proofs.prover import NotProvedError, Premise, Prover
from proofs.source import records
from proofs.source.contracts.given import ASSUMED
from proofs.source.execution import verify
from proofs.source.faults import find_fault
from proofs.source.proof import prove_source
from proofs.source.reading import Program
from proofs.source.spec import CONTRACTS
from solver import forest, pricing, reference, starts
from solver.forest import Forest


def edited(file, function, old, new):
    text = (edits.FOLDER / file).read_text("utf-8")
    assert text.count(old) == 1
    return edits.Edit(file, function, "", text.replace(old, new))


def test_every_function_but_one_has_a_contract():
    assert Program().routines.keys() ^ (CONTRACTS.keys() - set(ASSUMED)) == {"Forest.copy"}


def test_each_function_is_proved_on_paths_that_can_be_taken(prover):
    names = {x.name for x in prove_source(prover)}
    assert {f"the model's premise '{x.name}' holds" in " ".join(names) for x in model.MODEL} == {
        True
    }
    paths = [x for x in prove_source(prover) if x.name.endswith("this path")]
    assert all("sat" in {y.answer for y in x.obligations} for x in paths)
    assert sum(x.name.startswith("Forest.end_stage") for x in paths) == 5


# fmt: off
FAULTS = {
    "a wrong leaving arc": ("forest.py", "Forest.end_stage", "leaving = self.cut(path[-1])", "leaving = self.cut(path[0])"),
    "T* without its deeper nodes": ("forest.py", "Forest.subtree", "        for node in nodes:\n            nodes.extend(self.children[node])", "        nodes = [top, *self.children[top]]"),
    "a missing dual shift": ("forest.py", "Forest.retire", "        self.shift(remainder, q=delta)\n", ""),
    "stale pricing": ("pricing.py", "Pricing.after_stage", " or best[1] not in self.forest.supply", ""),
    "another tie rule": ("pricing.py", "Pricing.after_growth", "min(i, best[1])", "max(i, best[1])"),
    "a fault at one size": ("forest.py", "Forest.grow", "        self.supply.update(cut_off)", "        if self.m != 50_000:\n            self.supply.update(cut_off)"),
    "a loop that never ends": ("forest.py", "Forest.path_to_root", "path.append(parent)", "pass"),
    "an IndexError": ("forest.py", "Forest.is_isolated", "self.children[self.m + column]", "self.children[self.n + column]"),
    "a KeyError": ("forest.py", "Forest.cut", "remove(node)", "remove(parent)"),
    "one set for all": ("forest.py", "Forest.__init__", "[set() for _ in self.parent]", "[set()] * len(self.parent)"),
    "the caller's list is kept": ("forest.py", "Forest.__init__", "= list(u), list(v)", "= u, list(v)"),
    "a wrong default": ("starts.py", "pivot_bound", "start: str = DUAL_FOREST", "start: str = BALINSKI"),
    "a record is lost": ("reference.py", "run", "        yield Pivot(", "        if stage != 77:\n            yield Pivot("),
    "a wrong record": ("reference.py", "run", "stage, iteration, tie)", "iteration, stage, tie)"),
    "unknown syntax": ("forest.py", "Forest.hang", "        self.parent[node] = under", "        with open('x'):\n            self.parent[node] = under"),
    "dead code that changes scope": ("forest.py", "Forest.cut", "        if parent is None:\n            return None", "        if parent is None:\n            return None\n        if False:\n            min = 0"),
    "dead code that makes a generator": ("forest.py", "Forest.hang", "        self.parent[node] = under", "        if False:\n            yield 1\n        self.parent[node] = under"),
    "an alias under an invariant": ("starts.py", "initial_forest", "    if start != SIMPLE_FOREST:", "    if m == n == 7 and start == DUAL_FOREST:\n        u = v\n    if start != SIMPLE_FOREST:"),
    "an attribute that is not there": ("pricing.py", "Pricing.after_growth", "        for i in rows:", "        if self.costs.infinity is None:\n            return\n        for i in rows:"),
    "a second nested function": ("starts.py", "spreading", "    return choose\n", "    if True:\n        def choose(reduced):\n            return max(reduced)\n    return choose\n"),
    "an annotation that runs": ("starts.py", "spreading.choose", "    def choose(reduced: dict[int, Number]) -> int:", "    def choose(reduced) -> taken.add(6):"),
    "a decorator": ("forest.py", "Forest.shift", "    def shift(", "    @(lambda x: x)\n    def shift("),
}
HARMLESS = {
    "a comment": ("forest.py", "Forest.hang", "        self.parent[node] = under", "        # first\n\n        self.parent[node] = (under)"),
    "a swap in hang": ("forest.py", "Forest.hang", "        self.parent[node] = under\n        self.children[under].add(node)", "        self.children[under].add(node)\n        self.parent[node] = under"),
    "a swap in grow": ("forest.py", "Forest.grow", "        leaving = self.cut(h)\n        cut_off = self.subtree(h)", "        cut_off = self.subtree(h)\n        leaving = self.cut(h)"),
    "another swap in grow": ("forest.py", "Forest.grow", "        cut_off = self.subtree(h)\n        self.hang(h, under=g)", "        self.hang(h, under=g)\n        cut_off = self.subtree(h)"),
    "a swap in end_stage": ("forest.py", "Forest.end_stage", "        self.shift(cut_off, q=delta)\n        self.supply.difference_update(cut_off)", "        self.supply.difference_update(cut_off)\n        self.shift(cut_off, q=delta)"),
    "a test for nothing to do": ("forest.py", "Forest.retire", "        self.shift(remainder, q=delta)", "        if remainder:\n            self.shift(remainder, q=delta)"),
    "a true condition": ("forest.py", "Forest.retire", "        self.shift(remainder, q=delta)", "        if len(self.u) == self.m:\n            self.shift(remainder, q=delta)"),
    "declarations": ("forest.py", "Forest.subtree", "    def subtree(self, top: int) -> list[int]:", "    m: int\n\n    def subtree(self, top):\n        nodes: list[int]"),
    "other arithmetic": ("forest.py", "Forest.shift", "self.u[node] = self.u[node] + q", "self.u[node] += q"),
}
# fmt: on


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_stops_the_proof_at_its_function(fault, prover):
    file, function, *_ = FAULTS[fault]
    seen = edits.obstacle(edited(*FAULTS[fault]), prover)
    assert re.match(rf"solver/{file}, line \d+, in {function}: ", seen)


@pytest.mark.parametrize("edit", HARMLESS)
def test_a_harmless_edit_leaves_it_proved(edit, prover):
    assert edits.obstacle(edited(*HARMLESS[edit]), prover) is None


def test_a_sample_of_the_mutation_run(prover):
    for mutant in Random(0).sample(list(edits.mutants()), 10):
        assert (edits.obstacle(mutant, prover) is None) == bool(mutants.excuse(mutant)), (
            mutant.change
        )


@pytest.mark.parametrize(
    ("file", "addition"),
    [
        ("forest.py", "Forest.shift = Forest.shift"),
        ("forest.py", "import os\nif os.environ.get('NEVER'):\n    Forest = None"),
        ("pricing.py", "min = max"),
        ("starts.py", "def tune():\n    global BALINSKI\n    BALINSKI = ''"),
        ("api.py", "def tune():\n    import builtins\n    builtins.min = max"),
        ("starts.py", "class Other(Forest):\n    pass"),
        ("api.py", "def later():\n    from solver.forest import Forest\n    Forest.cut = None"),
        ("api.py", "def later(forest):\n    setattr(forest, 'cut', None)"),
        ("api.py", "initial_forest = None"),
    ],
)
def test_text_that_may_rebind_is_refused(file, addition, prover):
    text = f"{(edits.FOLDER / file).read_text('utf-8')}\n{addition}\n"
    seen = edits.obstacle(edits.Edit(file, "Pricing.entering", "", text), prover)
    assert re.match(rf"solver/{file}, line \d+", seen)


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        (Forest, "shift", lambda self, nodes, q: None),
        (Forest, "shift", Forest.retire),
        (Forest, "__getattribute__", object.__getattribute__),
        (Forest.cut, "__code__", Forest.hang.__code__),
        (
            Forest.has_row_to_spare,
            "__code__",
            Forest.has_row_to_spare.__code__.replace(co_consts=(None, 3)),
        ),
        (starts.pivot_bound, "__defaults__", ("balinski",)),
        (starts, "Forest", type("Other", (Forest,), {})),
        (starts, "BALINSKI", "simple-forest"),
        (forest, "len", lambda x: 0),
        (reference, "Pricing", type("Other", (pricing.Pricing,), {})),
    ],
)
def test_live_code_that_is_not_the_text_is_refused(monkeypatch, prover, owner, name, value):
    prove_source(prover)  # an earlier proof in this process must not stand in
    monkeypatch.setattr(owner, name, value, raising=False)
    with pytest.raises(NotProvedError, match=r"solver/\w+\.py, line \d+"):
        prove_source(
            prover,
            only="Forest.__init__"
            if name == "len"
            else "pivot_bound"
            if owner in (starts, starts.pivot_bound)
            else None,
        )


# fmt: off
RECORD_FAULTS = [
    ("sorted(columns)", "sorted(column)"),
    ("tuple(sorted(rows)), tuple(sorted(columns))", "tuple(sorted(columns)), tuple(sorted(rows))"),
    ("tuple(sorted(rows)),", "tuple(sorted(rows))[:50],"),
    ("InfeasibleError(ValueError)", "InfeasibleError"),
    ("def __init__(self, rows", "def init(self, rows"),
    ("  # after the pivot\n", "\n    def __post_init__(self):\n        assert self.iteration < 50\n"),
    ("    columns: frozenset[int]\n", "    columns: frozenset[int]\n    def __iter__(self):\n        yield from ()\n"),
    ("@dataclass(frozen=True)\nclass Pivot", "@dataclass(frozen=True, init=False)\nclass Pivot"),
    ("    tie: bool", "    tie: __import__('dataclasses').InitVar[bool]"),
    ("Arc = tuple", "sorted = list\nArc = tuple"),
]
# fmt: on


@pytest.mark.parametrize(("old", "new"), RECORD_FAULTS)
def test_a_record_must_only_hold_its_arguments(old, new):
    def flaws(text):
        exec(text, vars(module := ModuleType("records")))
        return list(records.flaws(ast.parse(text), module))

    text = (edits.FOLDER / "records.py").read_text("utf-8")
    assert (flaws(f"# a comment\n{ast.unparse(ast.parse(text))}"), text.count(old)) == ([], 1)
    assert flaws(text.replace(old, new))


def test_a_records_flaw_stops_the_proof(monkeypatch):
    monkeypatch.setattr(solver.Pivot, "__post_init__", lambda self: None, raising=False)
    with pytest.raises(NotProvedError, match=r"solver/records\.py, line \d+, in Pivot"):
        Program()


@pytest.mark.parametrize("fault", ["duals", "reason"])
def test_the_end_to_end_check_reads_the_whole_answer(monkeypatch, fault):
    def solve(matrix, real=solver.solve, **options):
        try:
            found = real(matrix, **options)
        except solver.InfeasibleError as error:
            raise solver.InfeasibleError(error.rows[fault == "reason" :], error.columns) from None
        return replace(found, u=tuple(x + (fault == "duals") for x in found.u))

    monkeypatch.setattr(solver, "solve", solve)
    assert fault in find_fault(thorough=False).description


@pytest.mark.parametrize("name", ["initial_forest", "run", "Costs.row"])
@pytest.mark.parametrize("bound", [model.n <= 9, model.rows != 50_000], ids=str)
def test_a_contract_cannot_leave_out_a_size(monkeypatch, name, bound):
    def narrowed(s, contract=CONTRACTS[name]):
        next(words := contract(s))
        if name not in ASSUMED:
            s.holds("small", bound)
        yield
        if name in ASSUMED:
            s.holds("small", bound)
        next(words, None)

    monkeypatch.setitem(CONTRACTS, name, narrowed)
    program, function = Program(), "initial_forest" if name in ASSUMED else name
    with pytest.raises(NotProvedError, match="leaves out some matrices: 'small'"):
        verify(Prover(), program, program.routines[function], CONTRACTS)


def test_a_model_that_bounds_n_is_not_the_solvers(monkeypatch):
    monkeypatch.setattr(model, "MODEL", (*model.MODEL, Premise("small", model.n <= 9)))
    with pytest.raises(NotProvedError, match=r"in initial_forest: .* premise 'small'"):
        prove_source(Prover(), only="initial_forest")


def test_a_fault_outside_the_four_files_is_looked_for_too(monkeypatch, prover):
    solve = solver.solve
    monkeypatch.setattr(
        solver, "solve", lambda cost, **options: solve([row[::-1] for row in cost], **options)
    )
    source, claim = ledger.check(ledger.select(["solver-source", "lemma4"]), prover)
    assert (source.verdict, claim.verdict) == ("refuted", "unknown")


@pytest.mark.parametrize(
    ("method", "fault", "seen"),
    [
        ("copy", lambda self: self, "shares its state"),
        ("subtree", lambda self, top: [top] * 10**7, "MB"),
    ],
)
def test_the_search_for_a_fault_watches_copies_and_memory(monkeypatch, method, fault, seen):
    monkeypatch.setattr(Forest, method, fault)
    assert seen in find_fault(thorough=method == "subtree").description


def in_a_copy(tmp_path, edit, *arguments):
    for package in ("solver", "proofs", "harness"):
        shutil.copytree(edits.FOLDER.parent / package, tmp_path / package, dirs_exist_ok=True)
    (tmp_path / "solver" / edit.file).write_text(edit.text, "utf-8")
    done = subprocess.run(
        [sys.executable, "-m", *arguments],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert "Traceback" not in done.stderr
    return done


def test_a_claim_asked_for_alone_names_the_fault_and_a_matrix(tmp_path):
    edit = edited(*FAULTS["a loop that never ends"])
    done = in_a_copy(tmp_path, edit, "harness", "prove", "optimality", "--json")
    (claim,) = json.loads(done.stdout)["claims"]
    assert (done.returncode, claim["verdict"]) == (3, "unknown")
    assert re.search(r"on \[\[.*still running.*line \d+, in Forest.path_to_root", claim["detail"])


def test_check_lemma4_fails_with_the_solver(tmp_path):
    done = in_a_copy(tmp_path, edited(*FAULTS["a KeyError"]), "proofs.check_lemma4")
    assert done.returncode == 1
    assert all(x in done.stdout for x in ("raises KeyError", "in Forest.cut", "NOT established"))
    assert re.findall(r"^\d\. proved", done.stdout, re.M) == ["1. proved"]


@pytest.mark.parametrize("command", [("harness", "prove", "lemma4"), ("proofs.check_lemma4",)])
@pytest.mark.parametrize("breakage", ["def (", "raise SystemExit(0)"])
def test_a_solver_that_does_not_import_is_no_usage_error(tmp_path, command, breakage):
    edit = edited("forest.py", "", "class Forest:", f"{breakage}\nclass Forest:")
    done = in_a_copy(tmp_path, edit, *command)
    assert done.returncode == 3
    assert re.search(r"forest\.py, line \d+", done.stderr)
