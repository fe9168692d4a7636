"""Lemma 4 and Theorem 5, as a short argument: python -m proofs.check_lemma4

Most steps are claims of the ledger. Three are made here: a bounded check that runs the real solver
on symbols, a larger counterexample to Lemma 4 as printed, and a new worst case that z3 finds.
X is the paper's worst-case pivot sequence, and (9), (12) and the like are its numbered equations.
"""

# ruff: noqa: E402
import argparse
import json
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from epsa_harness.failures import ExitCode
from epsa_harness.process import launch

if __name__ == "__main__":
    # The imports below may fail, be interrupted, or find a project's own `solver`. So `launch`
    # imports this file afresh under its guard, calls `main`, and never returns. Freeing z3's terms
    # one by one at the end would take a tenth as long again as the proofs.
    launch("proofs.check_lemma4", "main", home=Path(__file__).parents[1], clean_up=False)

import z3

from proofs.source.importing import import_solver

import_solver()  # before the modules that need it, so that a fault there names its line

from proofs import ledger
from proofs.background import in_background
from proofs.claims.lemmas_3_4 import lemma4_as_printed
from proofs.claims.theorem5 import expanded_gap
from proofs.families.search import Search
from proofs.formal import Statement
from proofs.model import paper
from proofs.model.symbolic import (
    all_positive,
    conditions_hold,
    exact_condition,
    linear_matrix,
    unknown_staircase,
    unknowns,
)
from proofs.prover import PROVED, Premise, Prover, Theorem

DEFAULT_BOUND = 12
MAX_BOUND = 30
SEARCH_SIZE = 5  # the n of the new worst case
EARLY_STEPS = 3  # these take about as long as all the later ones, which get the second core
VERDICT_WIDTH = 8
SCOPE_WIDTH = 11
NOTE_INDENT = " " * (len("0. ") + VERDICT_WIDTH + SCOPE_WIDTH)  # up to the step's sentence

Conditions = tuple[paper.Condition, ...]


class Step(NamedTuple):
    number: int
    sentence: str
    claim: ledger.Claim


class CheckedStep(NamedTuple):
    """A step with its result, as plain data that can come from another process."""

    number: int
    sentence: str
    id: str
    verdict: str
    on_record: str
    scope: str
    detail: str
    note: str  # printed under the step, as is the matrix
    matrix: paper.CostRows | None


def forces_x(prover: Prover, bound: int, hypotheses: Conditions) -> list[Theorem]:
    """Prove, for each n from 2 to `bound`, that the hypotheses make the solver follow X.

    Raises NotProvedError at the first n where they do not.

    >>> [theorem.name for theorem in forces_x(Prover(), 3, paper.CONE)]
    ['X is followed at n = 2', 'X is followed at n = 3']
    """
    return [
        prover.prove(statement.name, statement.conclusion, statement.hypotheses)
        for statement in _forcing_statements(bound, hypotheses)
    ]


@cache
def _forcing_statements(bound: int, hypotheses: Conditions) -> list[Statement]:
    """The conclusion at each n is what the real solver, run on symbols, needs to follow X."""
    statements = []
    for n in range(2, bound + 1):
        matrix = linear_matrix(n, "staircase")
        margins = exact_condition(matrix, list(paper.sequence_x(n)))
        follows_x = all_positive(margins, unknowns(matrix, z3.Real))
        given = Premise("hypotheses", conditions_hold(hypotheses, unknown_staircase(n, z3.Real)))
        statements.append(Statement(f"X is followed at n = {n}", [given], follows_x))
    return statements


def _bounded_lemma4(bound: int) -> ledger.Claim:
    hypotheses = (*paper.CONDITION_9, paper.CONDITION_12, paper.BIG_M)
    return ledger.Claim(
        "lemma4-bounded",
        statement="",  # its Step has the sentence
        establish=partial(forces_x, bound=bound, hypotheses=hypotheses),
        formal=partial(_forcing_statements, bound, hypotheses),
        size=f"n = 2..{bound}",
    )


class _AnotherWorstCase:
    """The claim that z3 can find a new worst case, and the matrix once it is found."""

    def __init__(self) -> None:
        self.matrix: paper.CostRows = []
        self.claim = ledger.Claim(
            "another",
            statement="",  # its Step has the sentence
            establish=self._search,
            formal=self._statements,
            size=f"n = {SEARCH_SIZE}",
        )

    def _search(self, prover: Prover) -> list[Theorem]:
        unlike_matrix_13 = "c[2,2] != 2*c[1,2]"
        (self.matrix,) = Search(SEARCH_SIZE, where=[unlike_matrix_13], prover=prover).matrices()
        (statement,) = self._statements()
        return [prover.prove(statement.name, statement.conclusion)]

    def _statements(self) -> list[Statement]:
        numerals = [[z3.IntVal(entry) for entry in row] for row in self.matrix]
        follows_x = conditions_hold(paper.CONE, numerals)
        return [Statement("the matrix meets the inequalities", (), follows_x)]


def _steps(bound: int, another: ledger.Claim) -> list[Step]:
    known = {claim.id: claim for claim in ledger.CLAIMS}
    bounded = _bounded_lemma4(bound)
    as_printed = known["lemma4-as-printed"]
    not_vacuous = replace(
        as_printed, id="lemma4-not-vacuous", establish=partial(lemma4_as_printed, smallest=4)
    )
    printed_proof = known["theorem5-proof-as-printed"]
    exact = known["characterisation"]
    return [
        Step(0, "the solver's own Python does what the model says", ledger.SOURCE),
        Step(1, "c = i*j satisfies (12)", known["condition12"]),
        Step(2, "(9), (12) and M > s(n-1,n) force X, on the solver run symbolically", bounded),
        Step(2, "the same by induction, so there are n(n-1)/2 pivots", known["lemma4"]),
        Step(3, "(12) alone forces n(n-1)/2 pivots, as Lemma 4 says", as_printed),
        Step(3, "the same from n = 4, where (12) is not vacuous", not_vacuous),
        Step(4, "i*j satisfies (9), as the proof of Theorem 5 needs", printed_proof),
        Step(4, "shape (8) follows X without ties iff 0 < delta(1,2) < ... < M", exact),
        Step(4, "so matrix (13) follows X without ties iff x > 0", known["theorem5"]),
        Step(5, "z3 finds another worst case, not a multiple of (13)", another),
    ]


def argument(bound: int, prover: Prover) -> Generator[CheckedStep, None, None]:
    """Check the steps, and yield them in order. The solver is run on symbols up to n = `bound`."""
    another = _AnotherWorstCase()
    steps = _steps(bound, another.claim)
    source = ledger.check_source_on_two_cores(prover)

    def check(step: Step) -> CheckedStep:
        (result,) = ledger.check([step.claim], prover, source=source)
        return _described(step, result, another)

    with in_background(lambda: [check(step) for step in steps[EARLY_STEPS:]]) as later_steps:
        yield from map(check, steps[:EARLY_STEPS])
        yield from later_steps()


def _described(step: Step, result: ledger.Result, another: _AnotherWorstCase) -> CheckedStep:
    note = result.detail
    matrix = result.counterexample.matrix if result.counterexample else None
    if result.source and result.source.verdict != PROVED:
        note = "it rests on step 0"
    elif step.claim.id == "condition12":
        note = note or f"sympy: the two sides differ by {expanded_gap()}"
    elif step.claim.id == "theorem5-proof-as-printed":
        matrix = None  # the note names the entries that matter
    elif step.claim is another.claim and another.matrix:
        pivots = SEARCH_SIZE * (SEARCH_SIZE - 1) // 2
        note = note or f"replayed: the solver takes {pivots} pivots, with no tie"
        matrix = another.matrix
    return CheckedStep(
        number=step.number,
        sentence=step.sentence,
        id=step.claim.id,
        verdict=result.verdict,
        on_record=step.claim.on_record,
        scope=result.scope,
        detail=result.detail,
        note=note,
        matrix=matrix,
    )


def _print_step(step: CheckedStep) -> None:
    outcome = f"{step.verdict:{VERDICT_WIDTH}}{step.scope:{SCOPE_WIDTH}}"
    print(f"{step.number}. {outcome}{step.sentence}", flush=True)
    if step.note:
        print(f"{NOTE_INDENT}{step.note}")
    if step.matrix:
        print(f"{NOTE_INDENT}{step.matrix}")


def _record(step: CheckedStep) -> dict[str, object]:
    return {
        "id": step.id,
        "statement": step.sentence,
        "verdict": step.verdict,
        "scope": step.scope,
        "matrix": step.matrix,
        "detail": step.detail,
    }


class _Parser(argparse.ArgumentParser):
    def print_help(self, file: Any = None) -> None:
        """Let a closed pipe raise its error, which argparse's own method would swallow."""
        print(self.format_help(), end="", file=file)


def _parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = _Parser(
        prog="python -m proofs.check_lemma4",
        description="Check Lemma 4 and Theorem 5. Exit 0: each verdict is the one on record.",
        epilog="Example: python -m proofs.check_lemma4 --max-n 14",
    )
    parser.add_argument(
        "--max-n",
        type=int,
        default=DEFAULT_BOUND,
        help=f"bound for the symbolic runs in step 2 (default {DEFAULT_BOUND})",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    options = parser.parse_args(arguments)
    if not 2 <= options.max_n <= MAX_BOUND:
        message = f"error: --max-n must be from 2 to {MAX_BOUND}, not {options.max_n}\n"
        parser.exit(ExitCode.BAD_INPUT, message)
    return options


def main(arguments: list[str] | None = None) -> int:
    """Check and print the argument, and return the exit code. `arguments` default to sys.argv."""
    try:
        options = _parse(arguments)
    except SystemExit as stop:  # argparse has printed the help, or a usage error
        return int(stop.code or ExitCode.HOLDS)

    checked_steps = []
    with closing(argument(options.max_n, Prover())) as steps:  # which ends the other process
        for checked in steps:
            checked_steps.append(checked)
            if not options.json:
                _print_step(checked)

    code = ledger.exit_code_for((step.verdict, step.on_record) for step in checked_steps)
    if options.json:
        source, *claims = map(_record, checked_steps)
        print(json.dumps({"claims": claims, "source": source}))
    elif code == ExitCode.HOLDS:
        print("Lemma 4 needs (9) and a large M; Theorem 5 stands for x > 0.")
    else:
        print("The argument is NOT established.")
    return code
