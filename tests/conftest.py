"""Fixtures that the tests of several packages share."""

import json
import os
import shutil
from typing import NamedTuple

import pytest

from harness.cli import run
from proofs.prover import Prover


class Outcome(NamedTuple):
    """The exit code of a command, and what it printed."""

    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def is_one_clear_line(self, *fragments):
        """Whether the input was refused with one line of error, which has all these fragments."""
        lines = [line for line in self.err.splitlines() if not line.startswith("note:")]
        refused = self.code == 2 and not self.out and len(lines) == 1
        return refused and all(fragment in lines[0] for fragment in fragments)


@pytest.fixture(scope="session", autouse=True)
def _keep_out_of_the_users_cache(tmp_path_factory):
    """This covers the fixtures that outlive a test, and the processes that they start."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EPSA_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def _start_with_an_empty_cache(_keep_out_of_the_users_cache):
    """So that no test depends on which ran before it."""
    shutil.rmtree(os.environ["EPSA_CACHE_DIR"], ignore_errors=True)


@pytest.fixture
def epsa(capfd, tmp_path, monkeypatch):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        code = run([str(argument) for argument in arguments])
        return Outcome(code, *capfd.readouterr())

    return call


@pytest.fixture(scope="session")
def prover():
    """Shared, so that the general theorems are proved once."""
    return Prover(seconds=30)
