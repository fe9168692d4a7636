"""Fixtures that run Coq. A test that uses one is skipped without coqc, unless EPSA_REQUIRE_COQ."""

import os
import shutil
import subprocess

import pytest


@pytest.fixture(scope="session")
def make():
    """Runs `make -j2` in a folder, and returns the finished process, with its output as text."""
    if not shutil.which("coqc"):
        if os.environ.get("EPSA_REQUIRE_COQ"):
            pytest.fail("EPSA_REQUIRE_COQ is set, but coqc is not installed")
        pytest.skip("needs coqc")

    def run(folder, *targets):
        command = ["make", "-j2", "-C", str(folder), *targets]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    return run
