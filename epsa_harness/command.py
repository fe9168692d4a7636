"""The `epsa` script, which works whatever PYTHONPATH holds."""

from typing import NoReturn

from epsa_harness.process import launch


def main() -> NoReturn:
    launch("harness.cli", "run_from_argv")
