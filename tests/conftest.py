import json
from typing import NamedTuple

import pytest

from harness.cli import run
from proofs.prover import Prover


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def is_one_clear_line(self, *fragments):
        lines = [line for line in self.err.splitlines() if not line.startswith("note:")]
        return (self.code, self.out, len(lines)) == (2, "", 1) and all(
            x in lines[0] for x in fragments
        )


@pytest.fixture
def epsa(capfd, tmp_path, monkeypatch):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        return Outcome(run([str(x) for x in arguments]), *capfd.readouterr())

    return call


@pytest.fixture(scope="session")
def prover():
    """Shared, so that the general theorems are proved once."""
    return Prover(seconds=30)
