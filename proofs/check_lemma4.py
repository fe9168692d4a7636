"""Lemma 4 and Theorem 5, as a short argument: python -m proofs.check_lemma4"""

import argparse
import json
import os
import signal
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from epsa_harness.packages import put_first

if __name__ == "__main__":  # the current folder comes first, and may hold a project's own `solver`
    put_first(Path(__file__).parents[1])

import z3

from proofs.prover import NotProvedError, Premise, Prover, Theorem
from proofs.source.importing import import_solver

if __name__ == "__main__":  # first, for the imports below need the solver
    try:
        import_solver()
    except NotProvedError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(3)

from proofs import ledger
from proofs.claims.lemmas_3_4 import lemma4_as_printed
from proofs.claims.theorem5 import expanded_gap
from proofs.families.search import Search
from proofs.formal import Statement
from proofs.model import paper as s
from proofs.model.symbolic import (
    all_positive,
    conditions_hold,
    exact_condition,
    linear_matrix,
    unknown_staircase,
    unknowns,
)

MAX_BOUND = 30


class Line(NamedTuple):
    step: int
    statement: str
    result: ledger.Result
    scope: str
    note: str = ""
    matrix: s.CostRows | None = None


@cache
def _forcing_x(bound: int, hypotheses: tuple[s.Condition, ...]) -> list[Statement]:
    """For each n up to `bound`, the hypotheses imply the condition that the real solver derives."""
    statements = []
    for n in range(2, bound + 1):
        forms = linear_matrix(n, "staircase")
        follows_x = all_positive(
            exact_condition(forms, list(s.sequence_x(n))), unknowns(forms, z3.Real)
        )
        given = Premise("hypotheses", conditions_hold(hypotheses, unknown_staircase(n, z3.Real)))
        statements.append(Statement(f"X is followed at n = {n}", [given], follows_x))
    return statements


def forces_x(prover: Prover, bound: int, hypotheses: tuple[s.Condition, ...]) -> list[Theorem]:
    return [prover.prove(x.name, x.conclusion, x.hypotheses) for x in _forcing_x(bound, hypotheses)]


def argument(bound: int, prover: Prover) -> Iterator[Line]:
    known = {claim.id: claim for claim in ledger.CLAIMS}
    hypotheses = (*s.CONDITION_9, s.CONDITION_12, s.BIG_M)
    bounded = ledger.Claim(
        "lemma4-bounded",
        "",
        partial(forces_x, bound=bound, hypotheses=hypotheses),
        formal=partial(_forcing_x, bound, hypotheses),
        size=f"n = 2..{bound}",
    )
    larger = replace(
        known["lemma4-as-printed"],
        id="lemma4-not-vacuous",
        establish=partial(lemma4_as_printed, smallest=4),
    )
    n = 5
    found: list[s.CostRows] = []

    def in_the_cone() -> list[Statement]:
        matrix = [[z3.IntVal(x) for x in row] for row in found[0]]
        return [Statement("the matrix meets the inequalities", (), conditions_hold(s.CONE, matrix))]

    def search(prover: Prover) -> list[Theorem]:
        found.extend(Search(n, where=["c[2,2] != 2*c[1,2]"], prover=prover).matrices())
        return [prover.prove(x.name, x.conclusion) for x in in_the_cone()]

    another = ledger.Claim("another", "", search, formal=in_the_cone, size=f"n = {n}")
    steps = [
        (1, "c = i*j satisfies (12)", known["condition12"]),
        (2, "(9), (12) and M > s(n-1,n) force X, on the solver run symbolically", bounded),
        (2, "the same by induction, so there are n(n-1)/2 pivots", known["lemma4"]),
        (3, "(12) alone forces n(n-1)/2 pivots, as Lemma 4 says", known["lemma4-as-printed"]),
        (3, "the same from n = 4, where (12) is not vacuous", larger),
        (
            4,
            "i*j satisfies (9), as the proof of Theorem 5 needs",
            known["theorem5-proof-as-printed"],
        ),
        (
            4,
            "shape (8) follows X without ties iff 0 < delta(1,2) < ... < M",
            known["characterisation"],
        ),
        (4, "so matrix (13) follows X without ties iff x > 0", known["theorem5"]),
        (5, "z3 finds another worst case, not a multiple of (13)", another),
    ]
    steps.insert(0, (0, "the solver's own Python does what the model says", ledger.SOURCE))
    results = ledger.check([claim for _, _, claim in steps], prover)
    for (step, statement, claim), result in zip(steps, results, strict=True):
        note, matrix = (
            result.detail,
            result.counterexample.matrix if result.counterexample else None,
        )
        if result.source and result.source.verdict != "proved":
            note = "it rests on step 0"
        elif claim.id == "condition12":
            note = note or f"sympy: the two sides differ by {expanded_gap()}"
        elif claim.id == "theorem5-proof-as-printed":
            matrix = None
        elif claim is another and found:
            replayed = f"replayed: the solver takes {n * (n - 1) // 2} pivots, with no tie"
            note, matrix = note or replayed, found[0]
        yield Line(step, statement, result, result.scope, note, matrix)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m proofs.check_lemma4",
        description="Check Lemma 4 and Theorem 5. Exit 0: each verdict is the one on record.",
        epilog="Example: python -m proofs.check_lemma4 --max-n 14",
    )
    parser.add_argument(
        "--max-n", type=int, default=12, help="bound for the symbolic runs in step 2 (default 12)"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    options = parser.parse_args(arguments)
    if not 2 <= options.max_n <= MAX_BOUND:
        parser.exit(2, f"error: --max-n must be from 2 to {MAX_BOUND}, not {options.max_n}\n")
    lines = []
    for line in argument(options.max_n, Prover()):
        lines.append(line)
        if not options.json:
            print(
                f"{line.step}. {line.result.verdict:8}{line.scope:11}{line.statement}", flush=True
            )
            for extra in filter(None, (line.note, line.matrix)):
                print(f"{'':22}{extra}")
    code = ledger.exit_code(line.result for line in lines)
    if options.json:
        claims = [
            {
                "id": x.result.claim.id,
                "statement": x.statement,
                "verdict": x.result.verdict,
                "scope": x.scope,
                "matrix": x.matrix,
                "detail": x.result.detail,
            }
            for x in lines
        ]
        print(json.dumps({"claims": claims[1:], "source": claims[0]}))
    else:
        print(
            "Lemma 4 needs (9) and a large M; Theorem 5 stands for x > 0."
            if code == 0
            else "The argument is NOT established."
        )
    return code


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C and closed pipes end it quietly
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    status = main()
    sys.stdout.flush()
    os._exit(status)  # freeing z3's terms one by one would take a tenth as long again
