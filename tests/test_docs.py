"""Runs the manual: each `console` block in a shell, and each `pycon` block as a doctest.

A page's blocks share one folder, in order. `...` in the expected output matches anything.
"""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from harness.audit import CLASSES
from harness.invariants import INVARIANTS
from proofs import ledger
from proofs.families import catalogue

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pages
@pytest.mark.slow
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names = {}
    for kind, block in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M):
        if kind == "python":  # a file, named in its first line
            Path(block.split()[1]).write_text(block)
        elif kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed
            names = test.globs
        elif kind == "console":
            for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
                done = subprocess.run(
                    command, shell=True, capture_output=True, text=True, check=False
                )
                assert done.returncode in (0, 1, 3), done.stderr
                assert "Traceback" not in done.stderr
                assert doctest.OutputChecker().check_output(expected, done.stdout, FLAGS), (
                    done.stdout
                )


@pages
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_the_trust_page_counts_its_lines_rightly():
    def lines(*patterns):
        paths = [path for pattern in patterns for path in (ROOT / "proofs").glob(pattern)]
        return sum(len(path.read_text("utf-8").splitlines()) for path in paths)

    stated = lines("source/contracts/run.py", "source/contracts/given.py")
    counts = [
        lines("recheck.py"),
        lines("model/axioms.py", "model/paper.py", "claims/declared.py"),
        stated,
        lines("source/contracts/*.py") - stated,
        lines("source/*.py"),
    ]
    printed = re.findall(r"\| ([\d,]+) \|$", (ROOT / "docs/proofs.md").read_text("utf-8"), re.M)
    assert [int(x.replace(",", "")) for x in printed] == pytest.approx(counts, abs=100)


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("proofs.md", [claim.id for claim in ledger.CLAIMS if not claim.corrected_by]),
        ("errata.md", [claim.id for claim in ledger.CLAIMS if claim.corrected_by]),
        ("algorithm.md", INVARIANTS),
        ("families.md", catalogue.FAMILIES),
        ("auditing.md", CLASSES),
    ],
)
def test_the_tables_are_complete(page, names):
    text = (ROOT / "docs" / page).read_text("utf-8")
    assert [name for name in names if f"`{name}`" not in text] == []
