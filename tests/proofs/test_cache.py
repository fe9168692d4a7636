"""The cache of proofs saves time, and never stands in for a proof of other code."""

import json
import os
import pickle
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

import solver
from proofs import cache, ledger, loaded_code, model
from proofs.cache import ProofCache
from proofs.families import catalogue, listing
from proofs.families.decide import decide
from proofs.prover import NotProvedError, Prover
from proofs.source.contracts import CONTRACTS

ROOT = Path(__file__).parents[2]
SOURCE = "solver-source"


def entries():
    return sorted(ProofCache().folder.glob("*"))


def record_a_success():
    ProofCache().record(SOURCE, ledger, succeeded=True)


def is_recalled():
    return ProofCache().recall(SOURCE, ledger)


# ---- Saying what was reused


def test_a_second_run_reuses_the_proof_and_says_so(epsa):
    first = epsa("family", "i + j")
    second = epsa("family", "i + j")
    assert (second.code, second.out) == (first.code, first.out)
    assert "reused" not in first.err
    assert f"reused this machine's earlier proof of {SOURCE}" in second.err
    assert epsa("family", "i*j", "--json").json["reused"] == [SOURCE]


def test_fresh_reuses_nothing_but_records_its_success(epsa):
    for _ in range(2):
        assert epsa("family", "i + j", "--fresh", "--json").json["reused"] == []
    assert is_recalled()


def test_a_run_proves_once_and_does_not_call_its_own_proof_reused(prover):
    this_run = ProofCache()
    assert this_run.source(prover) is this_run.source(prover)
    assert this_run.reused == []


def test_python_reuses_only_when_given_a_cache(prover):
    assert decide("i + j", prover=prover).reused == ()
    assert entries() == []
    record_a_success()
    assert decide("i + j", prover=prover).reused == ()

    decision = decide("i*j", prover=prover, cache=ProofCache())
    assert decision.verdict == "proved"
    assert decision.reused == pickle.loads(pickle.dumps(decision)).reused == (SOURCE,)
    assert decision.results[0].source.reused
    with pytest.raises(ValueError, match="proved in another process"):
        ledger.certificate(decision.results)


def test_a_certificate_is_always_proved_afresh(epsa):
    record_a_success()
    assert epsa("family", "i*j", "--certificate", "c.json", "--json").json["reused"] == []
    assert SOURCE in [claim["id"] for claim in json.loads(Path("c.json").read_text())["claims"]]


def test_prove_never_asks_the_cache(epsa):
    record_a_success()
    (claim,) = epsa("prove", SOURCE, "--json").json["claims"]
    assert claim["obligations"] > 100


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "reused"), [(["generate"], "the catalogue"), (["discover", "--count", "1"], SOURCE)]
)
def test_the_listing_and_discovery_reuse_too(epsa, command, reused):
    first = epsa(*command)
    second = epsa(*command)
    assert (first.code, first.err) == (0, "")
    assert second.code == 0
    assert f"earlier proof of {reused};" in second.err
    assert epsa(*command, "--fresh").err == ""


def test_only_the_result_for_the_source_can_stand_for_it(prover):
    (other,) = ledger.check(ledger.select(["condition12"]), prover)
    with pytest.raises(ValueError, match="not for condition12"):
        list(ledger.check(prover=prover, source=other))


# ---- Only successes


def test_a_failure_is_not_stored(monkeypatch):
    def stops(prover):
        raise NotProvedError("forest.py, line 1")

    monkeypatch.setattr(ledger, "SOURCE", replace(ledger.SOURCE, establish=stops))
    assert ProofCache().source(Prover()).verdict == "unknown"
    assert entries() == []


def test_a_fresh_failure_removes_the_success():
    record_a_success()
    ProofCache(fresh=True).record(SOURCE, ledger, succeeded=False)
    assert not is_recalled()


def test_a_catalogue_with_a_false_family_is_not_stored():
    false = {"sum": replace(catalogue.lookup("minimal"), formula="i + j")}
    for _ in range(2):
        assert listing.prove_worst_cases(false, ProofCache()) == {"sum": ("refuted", "n = 4")}


# ---- Other code

REPLACEMENTS = {
    "a proved method": lambda patch: patch.setattr("solver.forest.Forest.pivot", lambda *_: None),
    "an added global": lambda patch: patch.setattr("solver.pricing.min", max, raising=False),
    "the code around": lambda patch: patch.setattr(solver, "solve", lambda *_: None),
    "the axioms": lambda patch: patch.setattr(model, "MODEL", model.MODEL[1:]),
    "a contract": lambda patch: patch.setitem(CONTRACTS, "Forest.pivot", CONTRACTS["run"]),
    "a rule": lambda patch: patch.setattr(Prover, "derive", Prover.prove),
    "a limit": lambda patch: patch.setattr("proofs.source.verification.MAX_PATHS", 1),
    "z3": lambda patch: patch.setattr("z3.get_full_version", lambda: "another"),
    "Python": lambda patch: patch.setattr(sys, "version", "another"),
}


@pytest.mark.parametrize("replaced", REPLACEMENTS)
def test_a_success_does_not_cover_what_is_replaced_in_the_process(replaced):
    record_a_success()
    with pytest.MonkeyPatch.context() as patch:
        REPLACEMENTS[replaced](patch)
        assert not is_recalled()
    assert is_recalled()


def test_a_success_of_replaced_code_does_not_cover_the_real_code():
    with pytest.MonkeyPatch.context() as patch:
        REPLACEMENTS["a rule"](patch)
        record_a_success()
    assert not is_recalled()


def test_a_success_does_not_cover_a_replaced_built_in(monkeypatch):
    record_a_success()
    real = sorted
    monkeypatch.setattr("builtins.sorted", lambda *items, **options: real(*items, **options))
    assert not is_recalled()


EDITS_IN_A_COPY = """
import sys
from pathlib import Path
from proofs import ledger
from proofs.cache import ProofCache

def is_recalled():
    return ProofCache().recall("solver-source", ledger)

print(is_recalled())
for name in sys.argv[1:]:
    with Path(name).open("a") as file:
        file.write("# an edit\\n")
    print(is_recalled())
ProofCache().record("solver-source", ledger, succeeded=True)
"""


@pytest.fixture
def run_in_a_copy(tmp_path):
    """Asks the cache, asks again after editing each given file, and then records a success."""
    for package in ("solver", "proofs"):
        shutil.copytree(ROOT / package, tmp_path / package)

    def run(*edited):
        command = [sys.executable, "-c", EDITS_IN_A_COPY, *edited]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    return run


def test_an_edit_after_import_is_neither_covered_nor_recorded(run_in_a_copy):
    assert run_in_a_copy() == ["False"]
    assert run_in_a_copy("proofs/claims/dense.py") == ["True", "False"]
    assert len(entries()) == 1
    assert run_in_a_copy() == ["False"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["solver/forest.py", "solver/kernel/heap.py", "proofs/recheck.py", "proofs/new.txt"]
)
def test_any_edit_between_runs_means_that_the_cache_is_not_used(run_in_a_copy, tmp_path, name):
    assert run_in_a_copy() + run_in_a_copy() == ["False", "True"]
    with (tmp_path / name).open("a") as file:
        file.write("# an edit\n")
    assert run_in_a_copy() == ["False"]


# ---- A folder that fails

DAMAGE = {
    "empty": lambda path, content: path.touch(),
    "cut short": lambda path, content: path.write_bytes(content[:-1]),
    "zeroed": lambda path, content: path.write_bytes(bytes(len(content))),
    "a pipe": lambda path, content: os.mkfifo(path),
    "a loop of links": lambda path, content: path.symlink_to(path),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_ignored_and_replaced(damage):
    record_a_success()
    (path,) = entries()
    content = path.read_bytes()
    path.unlink()
    DAMAGE[damage](path, content)
    assert not is_recalled()
    record_a_success()
    assert is_recalled()


def test_an_unwritable_cache_costs_only_time(prover, tmp_path):
    (tmp_path / "a file").touch()
    for _ in range(2):
        result = ProofCache(tmp_path / "a file" / "cache").source(prover)
        assert (result.verdict, result.reused) == ("proved", False)


def test_writers_at_the_same_time_leave_one_whole_entry():
    entry = ProofCache()._entry(SOURCE, loaded_code.digest(ledger))
    with ThreadPoolExecutor(4) as pool:
        for write in [pool.submit(entry.store) for _ in range(40)]:
            write.result()
    assert entries() == [entry.path]
    assert is_recalled()


@pytest.mark.parametrize(
    ("users", "expected"), [(Path("/home/a/c"), Path("/home/a/c/proofs")), (Path("~/c"), None)]
)
def test_the_default_folder_is_the_users_and_never_relative(monkeypatch, users, expected):
    monkeypatch.delenv(cache.FOLDER_VARIABLE)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: users)
    assert ProofCache().folder == expected
