"""Prints each measurement beside its target, and exits 1 if one is missed."""

import argparse
import sys

from benchmarks.commands import auditing, generating, proving, seeds, start_up
from benchmarks.families import atlas, formulas
from benchmarks.files import files
from benchmarks.findings import blind_spots, findings, hunts
from benchmarks.mutants import mutants
from benchmarks.solving import SOLVING

BENCHMARKS = {
    x.__name__.replace("_", "-"): x
    for x in (
        *SOLVING,
        files,
        start_up,
        proving,
        seeds,
        mutants,
        generating,
        formulas,
        atlas,
        auditing,
        findings,
        blind_spots,
        hunts,
    )
}

parser = argparse.ArgumentParser(
    prog="python -m benchmarks", epilog="Example: python -m benchmarks peers"
)
parser.add_argument("names", nargs="*", help=f"any of {', '.join(BENCHMARKS)}; all by default")
names = parser.parse_args().names or list(BENCHMARKS)
if unknown := set(names) - set(BENCHMARKS):
    parser.error(f"no benchmark is called {', '.join(unknown)}")
missed = False
for name in names:
    for label, value, target, note in BENCHMARKS[name]():
        over = target is not None and value > target
        verdict = "" if target is None else f"{'MISSES' if over else 'meets'} {target:g}"
        print(f"{value:7.2f}  {verdict:11}{label}" + (f" ({note})" if note else ""), flush=True)
        missed |= over
sys.exit(missed)
