"""The proof about the solver's source: it holds, notices faults, and bears harmless edits."""

import ast
import inspect
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from random import Random

import pytest

import solver
from benchmarks import edits, mutants
from proofs import ledger, model
from proofs.prover import NotProvedError, Premise, Prover
from proofs.source.contracts import CONTRACTS
from proofs.source.faults import find_fault
from proofs.source.program import Module, Program, TypeName
from proofs.source.proof import prove_source, read_solver
from proofs.source.records import RecordsReader
from proofs.source.verification import verify
from solver import forest, pricing, reference, starts
from solver.forest import Forest


def edited(file, function, old, new):
    text = (edits.FOLDER / file).read_text("utf-8")
    assert text.count(old) == 1
    return edits.Edit(file, function, "", text.replace(old, new))


def test_every_function_has_a_contract_and_only_three_contracts_are_assumed():
    assumed = {name for name, contract in CONTRACTS.items() if contract.is_assumed}
    assert assumed == {"Costs.row", "Costs.column", "tie_rule"}
    assert read_solver().routines.keys() == CONTRACTS.keys() - assumed


def test_each_function_is_proved_on_paths_that_can_be_taken(prover):
    names = " ".join(theorem.name for theorem in prove_source(prover))
    assert all(f"the model's premise '{premise.name}' holds" in names for premise in model.MODEL)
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
    "a nested function": ("starts.py", "lowest_cheapest", "    return min(", "    if True:\n        def min(reduced, key):\n            return max(reduced)\n    return min("),
    "an annotation that runs": ("starts.py", "lowest_cheapest", "def lowest_cheapest(reduced: dict[int, Number]) -> int:", "def lowest_cheapest(reduced) -> [].append(6):"),
    "a nested function's default": ("forest.py", "Forest.retire", "        self.shift(remainder, q=delta)", "        def share(total=100 // (self.m - 7)): ...\n        self.shift(remainder, q=delta)"),
    "a lambda's default": ("starts.py", "lowest_cheapest", "lambda column:", "lambda column=reduced[7]:"),
    "one set through dict.get": ("forest.py", "Forest.__init__", "        self.children: list[set[int]] = [set() for _ in self.parent]", "        empty = {x: set() for x in range(self.m + self.n)}\n        self.children = [empty.get(min(x, 12)) for x in range(self.m + self.n)]"),
    "a constructor that raises": ("starts.py", "initial_forest", "            column = choose(reduced)", "            if m == 7:\n                InfeasibleError(i, [])\n            column = choose(reduced)"),
    "an error of the wrong types": ("starts.py", "initial_forest", "InfeasibleError([i], [])", "InfeasibleError(i, [])"),
    "a row held out by default": ("forest.py", "Forest.__init__", "held_out: int | None = None", "held_out: int | None = 0"),
    "a new default": ("starts.py", "initial_forest", "start: str, choose", "start: str = BALINSKI, choose"),
    "parameters in another order": ("reference.py", "run", "costs: Costs, forest: Forest", "forest: Forest, costs: Costs"),
    "the tie rule is ignored": ("starts.py", "initial_forest", "choose(reduced)", "lowest_cheapest(reduced)"),
    "the tie rule is overruled": ("starts.py", "initial_forest", "            column = choose(reduced)", "            choose(reduced)\n            column = lowest_cheapest(reduced)"),
    "the tie rule is asked twice": ("starts.py", "initial_forest", "            column = choose(reduced)", "            choose(reduced)\n            column = choose(reduced)"),
    "the tie rule sees other costs": ("starts.py", "initial_forest", "choose(reduced)", "choose({j: x + 1 for j, x in reduced.items()})"),
    "an else after a loop": ("forest.py", "Forest.subtree", "        return nodes", "        else:\n            raise ValueError\n        return nodes"),
    "a message that is evaluated": ("forest.py", "Forest.hang", "        self.parent[node] = under", "        assert node >= 0, self.u.pop()\n        self.parent[node] = under"),
    "unknown code that is never reached": ("forest.py", "Forest.hang", "        self.parent[node] = under", "        if node < 0:\n            print(node)\n        self.parent[node] = under"),
    "a second loop under one invariant": ("forest.py", "Forest.shift", "- q\n", "- q\n        for node in range(0):\n            pass\n"),
    "a row of the matrix is changed": ("starts.py", "initial_forest", "    if start != SIMPLE_FOREST:", "    if m > 0:\n        first = row(0)\n        first[0] = 0\n    if start != SIMPLE_FOREST:"),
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
    "a check that never fails": ("forest.py", "Forest.hang", "        self.parent[node] = under", "        assert node >= 0 and len(self.u) == self.m\n        if under < 0:\n            raise ValueError(f'no node {under}')\n        self.parent[node] = under"),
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


@pytest.mark.parametrize(
    "constant",
    [
        "import os\nFAST = 'FAST' in os.environ",
        "from os import environ\nFAST = not environ",
        "FAST = not __debug__",
        "FAST = __debug__",
        "from sys import flags as FAST",
        "FAST = False\nFAST = False",
    ],
)
def test_a_global_takes_its_value_from_the_text_alone(constant, prover):
    shift = "        self.shift(remainder, q=delta)"
    edit = edited("forest.py", "Forest.retire", shift, f"        if not FAST:\n    {shift}")
    seen = edits.obstacle(edit._replace(text=f"{edit.text}\n{constant}\n"), prover)
    assert re.match(r"solver/forest.py, line \d+: unsupported Python: ", seen)


def test_a_default_is_not_taken_for_a_function_of_the_same_name():
    program = read_solver()
    routine = program.routines["initial_forest"]
    *others, choose = routine.signature.parameters.values()
    a_type = choose.replace(default=TypeName("lowest_cheapest"))
    program.routines[routine.name] = replace(
        routine, signature=inspect.Signature([*others, a_type])
    )
    with pytest.raises(NotProvedError, match="the function takes"):
        verify(Prover(), program, CONTRACTS, routine.name)


def test_a_constant_in_the_text_is_read(prover):
    edit = edited("forest.py", "Forest.has_row_to_spare", ">= 2", ">= TWO")
    assert edits.obstacle(edit._replace(text=f"{edit.text}\nTWO = 2\n"), prover) is None
    assert "cannot show" in edits.obstacle(edit._replace(text=f"{edit.text}\nTWO = 3\n"), prover)


@pytest.mark.parametrize(
    ("function", "old", "new", "advice"),
    [
        ("stages_left", r"\bstages\b", "left", "the contract is out of date: it speaks of stages"),
        ("shift", r"\bnode\b", "each", "the contract is out of date: it has no invariant for"),
        ("hang", r"\bunder\b", "below", r"the contract is out of date: the function takes \("),
        ("cut", r"\.remove\(", ".discard(", "unsupported Python: the translator does not know"),
        ("has_row_to_spare", ">= 2", ">= 1", "Either the code is wrong, or the contract at"),
    ],
)
def test_the_message_says_what_to_do_and_where(function, old, new, advice, prover):
    text = (edits.FOLDER / "forest.py").read_text("utf-8")
    method = inspect.getsource(getattr(Forest, function))
    text = text.replace(method, re.sub(old, new, method))
    seen = edits.obstacle(edits.Edit("forest.py", f"Forest.{function}", "", text), prover)
    assert re.search(advice, seen)
    line = int(re.search(r"proofs/source/contracts/forest\.py, line (\d+)", seen)[1])
    lines, first = inspect.getsourcelines(CONTRACTS[f"Forest.{function}"].words)
    assert first <= line < first + len(lines)


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("    def hang(", "    def spare(self):\n        pass\n\n    def hang(", "has none. Write"),
        ("def row_parents(", "def parents(", r"it is gone, so the contract at \S+, line \d+"),
    ],
)
def test_functions_and_contracts_must_match(old, new, problem, prover):
    assert re.search(problem, edits.obstacle(edited("forest.py", "", old, new), prover))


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
        (solver.InfeasibleError, "__init__", lambda self, rows, columns: None),
        (forest, "len", lambda x: 0),
        (reference, "Pricing", type("Other", (pricing.Pricing,), {})),
    ],
)
def test_live_code_that_is_not_the_text_is_refused(monkeypatch, prover, owner, name, value):
    prove_source(prover)  # an earlier proof in this process must not stand in
    monkeypatch.setattr(owner, name, value, raising=False)
    with pytest.raises(NotProvedError, match=r"solver/\w+\.py, line \d+"):
        prove_source(prover)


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
    ("    tie: bool", "    (tie): bool"),
    ("Arc = tuple", "import os\nos.environ.pop('X', 0)\nArc = tuple"),
    ("Arc = tuple", "sorted = list\nArc = tuple"),
]
# fmt: on


@pytest.mark.parametrize(("old", "new"), RECORD_FAULTS)
def test_a_record_must_only_hold_its_arguments(old, new):
    def read(text):
        RecordsReader(Program(), Module.parse("solver.records", text)).read()

    text = (edits.FOLDER / "records.py").read_text("utf-8")
    read(f"# a comment\n{ast.unparse(ast.parse(text))}")
    assert text.count(old) == 1
    with pytest.raises(NotProvedError, match=r"solver/records\.py, line \d+"):
        read(text.replace(old, new))


def test_a_records_flaw_stops_the_proof(monkeypatch):
    monkeypatch.setattr(solver.Pivot, "__post_init__", lambda self: None, raising=False)
    with pytest.raises(NotProvedError, match=r"solver/records\.py, line \d+, in Pivot"):
        read_solver()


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


def test_the_end_to_end_check_wants_no_gain_from_an_unused_column(monkeypatch):
    def solve(matrix, real=solver.solve, **options):
        found = real(matrix, **options)
        return replace(found, u=(0,), v=(1, 0)) if matrix == [[1, 2]] else found

    monkeypatch.setattr(solver, "solve", solve)
    assert find_fault(thorough=False).matrix == [[1, 2]]


@pytest.mark.parametrize("name", ["initial_forest", "run", "Costs.row"])
@pytest.mark.parametrize("bound", [model.n <= 9, model.rows != 50_000], ids=str)
def test_a_contract_cannot_leave_out_a_size(name, bound):
    contract = CONTRACTS[name]

    def narrowed(spec):
        words = contract.words(spec)
        next(words)
        if not contract.is_assumed:
            spec.holds("small", bound)
        yield
        if contract.is_assumed:
            spec.holds("small", bound)
        next(words, None)

    contracts = CONTRACTS | {name: replace(contract, words=narrowed)}
    function = "initial_forest" if contract.is_assumed else name
    with pytest.raises(NotProvedError, match="leaves out some matrices: 'small'"):
        verify(Prover(), read_solver(), contracts, function)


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


def test_the_search_for_a_fault_watches_memory(monkeypatch):
    monkeypatch.setattr(Forest, "subtree", lambda self, top: [top] * 10**7)
    assert "MB" in find_fault(thorough=True).description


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
