"""Each command from the outside: what it prints, and its exit code."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from harness import storage, table1
from harness.cli import app
from proofs.export import smtlib

ROOT = Path(__file__).parents[2]
COMMANDS = [command.callback.__name__ for command in app.registered_commands]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_help_has_an_example(epsa, command):
    assert f"Example: epsa {command}" in epsa(command, "--help").out


def test_help_loads_nothing_heavy():
    program = "import sys; from harness.cli import run; run(['--help']); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", program], check=True, cwd=ROOT, capture_output=True, text=True
    )
    loaded = set(done.stdout.splitlines()[-1].split())
    assert "typer" in loaded
    assert loaded.isdisjoint({"numpy", "z3", "rich", "jinja2"})


def test_solve_certify_and_verify(epsa):
    Path("m.csv").write_text(";A;B\nAnn;0,1;5\nBo\x1b[2J;inf;0,2\n")
    found = epsa("solve", "m.csv", "--json", "--certificate", "c.json").json
    assert found["status"] == "optimal"
    assert found["objective"] == "3/10"
    assert found["assignment"] == [[0, 0], [1, 1]]
    assert found["pivots"] == 0
    assert epsa("solve", "m.csv").out.splitlines() == [
        "optimal: objective 0.3, after 0 pivots",
        "row     column  cost",
        "Ann     A       0.1",
        "Bo?[2J  B       0.2",
        "read a 2 by 2 matrix: row labels from column 1, column labels from line 1",
    ]
    assert epsa("verify", "m.csv", "c.json", "--json").json["valid"] is True
    Path("m.csv").write_text("0.1,0\ninf,0.2\n")
    rejected = epsa("verify", "m.csv", "c.json")
    assert rejected.code == 1
    assert "row 1, column 2" in rejected.out


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("1,inf\n2,inf\n", "rows 1, 2 can use only column 1"),
        ("1,inf\n2,inf\n5,inf\n", "column 2 can use no row"),
    ],
)
def test_infeasible(epsa, content, words):
    Path("m.csv").write_text(content)
    for command in (("solve", "--certificate", "c.json"), ("trace",)):
        outcome = epsa(*command, "m.csv", "--no-labels")
        assert (outcome.code, outcome.out.splitlines()[0]) == (1, f"infeasible: {words}")
    assert epsa("verify", "m.csv", "c.json", "--no-labels").code == 0


def test_the_answer_says_what_was_read(epsa):
    Path("m.csv").write_text("worker,task,cost\nA\u202enn,a,1\nBo,a,M\nBo,\u2067b,2\n", "utf-8")
    assert epsa("solve", "m.csv").is_one_clear_line("line 3, column 3", "--forbidden M")
    assert epsa("solve", "m.csv", "--forbidden", "M").out.splitlines()[2:] == [
        "A?nn  a       1",
        "Bo    ?b      2",
        "read a 2 by 2 matrix of 2 arcs: row labels from column 1, column labels from column 2",
    ]
    for command in ("solve", "trace"):
        options = "--forbidden", "M", "--skip-row", "Bo", "--json"
        assert epsa(command, "m.csv", *options).json["shape"] == [1, 2]


@pytest.mark.parametrize(("error", "code"), [(EOFError("no input"), 2), (KeyboardInterrupt(), 130)])
def test_an_early_end_is_not_ctrl_c(epsa, monkeypatch, error, code):
    def fail(*_):
        raise error

    monkeypatch.setattr("harness.formats.read", fail)
    outcome = epsa("solve", "m.csv")
    assert (outcome.code, "ended too early: no input" in outcome.err) == (code, code == 2)


def test_absent_arcs_are_forbidden_in_both_directions(epsa):
    Path("m.asn").write_text("p asn 5 4\nn 1\nn 2\na 1 3 5\na 1 4 1\na 2 4 9\na 2 5 2\n")
    assert epsa("solve", "m.asn", "--json").json["objective"] == 3
    assert epsa("solve", "m.asn", "--json", "--maximize").json["objective"] == 14


@pytest.mark.parametrize("ending", ["csv", "tsv", "txt", "json", "npy", "asn"])
def test_generate_then_trace(epsa, ending):
    assert epsa("generate", "theorem5", "-n", 3, "-o", f"m.{ending}").code == 0
    pivots = epsa("trace", f"m.{ending}", "--json").json["pivots"]
    assert [(x["entering"], x["delta"]) for x in pivots] == [([0, 1], 2), ([1, 1], 4), ([1, 2], 6)]


def test_generate(epsa):
    assert epsa("generate", "theorem5", "-n", 2, "--x", "1/2").out == "0,2\n0,5/2\n"
    assert epsa("generate", "--formula", "i^2*j", "--shape", "dense", "-n", 2).out == "1,2\n4,8\n"
    runs = [epsa("generate", "random", "-n", 4, "--disguise", "--seed", x) for x in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]
    assert runs[2].err == "seed 2\n"


def test_table1_finds_a_fault_when_the_engines_disagree(epsa, monkeypatch):
    monkeypatch.setattr(table1.invariants, "check", lambda matrix, start: -1)
    outcome = epsa("table1", "--max-n", 25, "--check")
    assert outcome.code == 1
    assert "the reference makes -1 pivots" in outcome.err


def test_table1_matches_the_paper_but_for_six_sf_counts(epsa):
    outcome = epsa("table1", "--json")
    rows = outcome.json["rows"]
    assert (outcome.code, len(rows)) == (0, 14)
    assert {x["n"]: x["differences"] for x in rows if x["differences"]} == {
        n: ["simple-forest"] for n in (25, 175, 200, 250, 275, 300)
    }
    assert all(x["pivots"]["simple-forest"] == x["n"] * (x["n"] + 1) // 2 for x in rows)


def test_table1_formats_and_failure(epsa, monkeypatch):
    assert (
        epsa("table1", "--max-n", 25, "--check", "--format", "csv").out.splitlines()[1]
        == "25,253,253,300,300,325,324,5200,5200"
    )
    assert "325*" in epsa("table1", "--max-n", 25, "-o", "t.tex").out
    assert "325$^*$ & 324" in Path("t.tex").read_text()
    monkeypatch.setitem(table1.PUBLISHED, 25, (253, 301, 324, 5200))
    assert epsa("table1", "--max-n", 25).code == 1


def test_prove(epsa, monkeypatch):
    outcome = epsa("prove", "condition12", "lemma4-as-printed", "--json", "--export", "out")
    claims = outcome.json["claims"]
    assert outcome.code == 0
    assert [claim["verdict"] for claim in claims] == ["proved", "refuted"]
    exported = list(Path("out").glob("*/*.smt2"))
    assert len(exported) == sum(claim["obligations"] for claim in claims)
    assert epsa("prove", "optimality", "--timeout", 0.001).code == 3
    pytest.importorskip("cvc5")
    for answer, code in (("sat", 1), ("unknown", 3)):
        monkeypatch.setattr(smtlib, "ask_cvc5", lambda *_, answer=answer: answer)
        assert epsa("prove", "condition12", "--cross-check").code == code


def test_family_and_search_exit_codes(epsa):
    assert [epsa("family", x).code for x in ("i*j", "-i*j", "i*j + i^50")] == [0, 1, 3]
    assert epsa("search", "-n", 3, "--minimal", "--json").json["matrices"] == [
        [[0, 1, 4], [0, 2, 3], [0, 4, 4]]
    ]
    outcome = epsa("search", "-n", 3, "--where", "c[2,3] <= 2", "--json")
    assert (outcome.code, outcome.json["conflict"]) == (1, ["c[2,3] <= 2"])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve missing.csv", "missing.csv: No such file"),
        ("solve", "Missing argument"),
        ("verify m.csv", "Missing argument"),
        ("solve .", "directory"),
        ("solve ragged.csv", "line 2"),
        ("trace ragged.csv", "line 2"),
        ("solve m.csv --maximize", "line 1, column 2"),
        ("solve m.csv --start x", "unknown start"),
        ("solve m.csv --certificate m.csv", "also an input"),
        ("solve m.csv --certificate no/c.json", "does not exist"),
        ("solve m.csv --encoding x", "unknown encoding"),
        ("solve m.csv --bogus", "--bogus"),
        ("verify m.csv m.csv", "not an epsa-certificate"),
        ("verify m.csv future.json", "version 2"),
        ("generate theorem5 -n 0", "from 2 to"),
        ("generate theorem5 -n 99999999", "from 2 to"),
        ("generate theorem5 -n x", "-n"),
        ("generate theorem5", "give -n"),
        ("generate theorem5 -n 3 --x inf", "finite"),
        ("generate theorem5 -n 3 --x 1/2 -o m.npy", "exactly"),
        ("generate theorem5 -n 3 -o m.xyz", "--format"),
        ("generate nope -n 3", "no family"),
        ("family 9**9**9", "2**1024"),
        ("family i --shape x", "unknown shape"),
        ("search -n -1", "from 2 to"),
        ("search -n 3 --count 0", "count"),
        ("search -n 3 --where c[4,1]>0", "from 1 to 3"),
        ("search -n 3 --sequence 1,2", "3 pivots"),
        ("search -n 3 --sequence 1,2;1,3;2,2", "pivot 2"),
        ("discover --degree 99", "degree"),
        ("atlas -n 7", "from 1 to 6"),
        ("atlas -n 3 --checkpoint m.csv", "not an epsa-atlas"),
        ("table1 --max-n 3", "--max-n"),
        ("prove lemma9", "no claim"),
        ("audit", "TARGET"),
        ("audit nowhere:f", "cannot load"),
        ("audit scipy --only x", "no input class"),
        ("audit --command no-such-program", "no such program"),
        ("replay m.csv", "not an epsa-case"),
        ("nonsense", "nonsense"),
    ],
)
def test_bad_input_gets_one_clear_line(epsa, line, words):
    Path("m.csv").write_text("1,inf\n3,4\n")
    Path("ragged.csv").write_text("1,2\n3\n")
    Path("future.json").write_text(json.dumps({"format": "epsa-certificate", "version": 2}))
    assert epsa(*line.split()).is_one_clear_line(words)
    assert Path("m.csv").read_text() == "1,inf\n3,4\n"


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "kept"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), storage.replacing(path):
        raise KeyboardInterrupt
    assert [x.read_text() for x in tmp_path.iterdir()] == ["old"]
