"""`python -m harness`, which is the `epsa` command."""

from pathlib import Path

from epsa_harness.process import launch

if __name__ == "__main__":
    launch("harness.cli", "run_from_argv", home=Path(__file__).parents[1])
