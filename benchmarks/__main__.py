"""Prints each measurement beside its target, and exits with 1 if one is missed."""

import argparse
import sys

from benchmarks.commands import auditing, generating, proving, seeds, start_up
from benchmarks.counts import counts
from benchmarks.families import atlas, formulas
from benchmarks.files import files
from benchmarks.findings import blind_spots, findings, hunts
from benchmarks.mutants import mutants
from benchmarks.programs import programs
from benchmarks.solving import SOLVING
from benchmarks.timing import Ratio

BENCHMARKS = {
    benchmark.__name__.replace("_", "-"): benchmark
    for benchmark in (
        *SOLVING,
        files,
        start_up,
        proving,
        seeds,
        mutants,
        programs,
        generating,
        formulas,
        atlas,
        auditing,
        findings,
        blind_spots,
        hunts,
        counts,
    )
}


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks", epilog="Example: python -m benchmarks peers"
    )
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(BENCHMARKS)}; all by default")
    names = parser.parse_args().names or list(BENCHMARKS)
    unknown = [name for name in names if name not in BENCHMARKS]
    if unknown:
        parser.error(f"no benchmark is called {', '.join(unknown)}")

    exit_code = 0
    for name in names:
        for ratio in BENCHMARKS[name]():
            print(_line(ratio), flush=True)
            if _misses(ratio):
                exit_code = 1
    return exit_code


def _misses(ratio: Ratio) -> bool:
    return ratio.target is not None and ratio.value > ratio.target


def _line(ratio: Ratio) -> str:
    verdict = ""
    if ratio.target is not None:
        verdict = f"{'MISSES' if _misses(ratio) else 'meets'} {ratio.target:g}"
    note = f" ({ratio.note})" if ratio.note else ""
    return f"{ratio.value:7.2f}  {verdict:11}{ratio.label}{note}"


if __name__ == "__main__":
    sys.exit(main())
