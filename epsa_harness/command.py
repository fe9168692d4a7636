"""The `epsa` script, which works whatever PYTHONPATH holds."""

from epsa_harness.packages import put_first


def main() -> None:
    put_first()
    from harness import cli

    cli.main()
