"""`epsa prove --coq`: what it exports, what it leaves out, and what it says."""

from dataclasses import replace
from pathlib import Path

import pytest

from proofs import ledger
from proofs.coq import claims, project
from proofs.prover import NotProvedError

USES_TWO_CLAIMS = {"Theorems.v": "From Epsa Require Claim_condition12 Claim_objective.\n"}


def listed(folder):
    return (Path(folder) / "_CoqProject").read_text().split()


def fail_to_prove(monkeypatch, claim_id):
    def give_up(prover):
        raise NotProvedError("z3 answered unknown")

    changed = [
        replace(claim, establish=give_up) if claim.id == claim_id else claim
        for claim in ledger.CLAIMS
    ]
    monkeypatch.setattr(ledger, "CLAIMS", tuple(changed))


@pytest.fixture
def without_the_solver(monkeypatch):
    """Saves the seconds that the proof about the solver's source takes."""

    def check(chosen, prover, *, two_cores):
        assert not two_cores  # a fork would send back no theorems to export
        return (ledger._decide(claim, prover) for claim in chosen)

    monkeypatch.setattr(ledger, "check", check)


def test_a_claim_is_exported_with_no_coq_installed(epsa, monkeypatch):
    monkeypatch.setenv("PATH", "")
    outcome = epsa("prove", "condition12", "--coq", "new/my project", "--json")
    assert outcome.code == 0
    assert [claim["id"] for claim in outcome.json["claims"]] == ["condition12"]
    assert outcome.err == "wrote 1 theorem for Coq to check: make -j2 -C 'new/my project'\n"
    assert "Claim_condition12.v" in listed("new/my project")
    assert "Theorems.v" not in listed("new/my project")


def test_a_bad_folder_is_refused_before_anything_is_proved(epsa):
    Path("taken").write_text("mine")
    assert epsa("prove", "--coq", "taken").is_one_clear_line("taken", "not a folder")
    assert epsa("prove", "--coq", "taken/inside").is_one_clear_line("taken/inside")


def test_a_claim_that_is_not_proved_is_left_out_and_its_old_file_goes(epsa, monkeypatch):
    assert epsa("prove", "condition12", "--coq", "out").code == 0
    fail_to_prove(monkeypatch, "condition12")
    outcome = epsa("prove", "condition12", "--coq", "out")
    assert outcome.code == 3
    assert "note: left out as unknown: condition12" in outcome.err
    assert "wrote 0 theorems" in outcome.err
    assert not list(Path("out").glob("Claim_*"))


@pytest.mark.usefixtures("without_the_solver")
def test_a_refuted_claim_is_never_a_claim_in_coq(epsa):
    outcome = epsa("prove", "lemma4-as-printed", "equation7-as-printed", "--coq", "out")
    assert outcome.code == 0
    assert "note: left out as refuted: equation7-as-printed\n" in outcome.err
    assert not list(Path("out").glob("Claim_*"))
    text = Path("out/Erratum_lemma4_as_printed.v").read_text()
    assert text.startswith("(* The claim lemma4-as-printed is FALSE")


def test_the_theory_brings_the_other_claims_that_it_needs(monkeypatch):
    monkeypatch.setattr(project, "theory", lambda: USES_TWO_CLAIMS)
    assert claims.companions(ledger.select(["condition12"])) == ledger.select(["objective"])
    assert claims.companions(ledger.select(["lemma1"])) == []


@pytest.mark.usefixtures("without_the_solver")
def test_the_theory_is_left_out_if_a_claim_that_it_needs_is_not_proved(epsa, monkeypatch):
    monkeypatch.setattr(project, "theory", lambda: USES_TWO_CLAIMS)
    fail_to_prove(monkeypatch, "objective")
    outcome = epsa("prove", "condition12", "--coq", "out")
    assert outcome.code == 3
    assert "note: Theorems.v is left out, since it needs objective" in outcome.err
    assert "Claim_condition12.v" in listed("out")
    assert not Path("out/Theorems.v").exists()


@pytest.mark.slow
def test_make_builds_only_the_project_and_only_what_changed(epsa, make):
    Path("out").mkdir()
    Path("out/Mine.v").write_text("This is not Coq.")
    assert epsa("prove", "condition12", "--coq", "out").code == 0
    built = make("out")
    assert built.returncode == 0, built.stderr
    assert Path("out/Claim_condition12.vo").exists()

    assert epsa("prove", "condition12", "--coq", "out").code == 0
    assert "coqc" not in make("out").stdout
    assert Path("out/Mine.v").read_text() == "This is not Coq."
