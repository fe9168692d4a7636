"""Writes obligations as standalone SMT-LIB 2 text, and gets cvc5's second opinion on that text.

An obligation is a formula that the prover put to z3, together with z3's answer.

`epsa prove --export` stores the text under the names that `files` gives, and `--cross-check` hands
the same text to `ask_cvc5`.
"""

import re
from collections.abc import Iterable
from typing import Protocol

import z3

from proofs.prover import Obligation

MAX_SLUG_LENGTH = 70
FIRST_TRY_SECONDS = 3  # how long cvc5 gets with its first heuristic; see `ask_cvc5`


class _Claim(Protocol):
    @property
    def id(self) -> str: ...


class _Result(Protocol):
    """What `files` needs of a result of the ledger, which itself imports this package."""

    @property
    def claim(self) -> _Claim: ...

    @property
    def obligations(self) -> frozenset[Obligation]: ...


def to_text(obligation: Obligation) -> str:
    """Write the obligation as a script, with z3's answer as its status.

    >>> print(to_text(Obligation("a contradiction", z3.BoolVal(False), "unsat")))
    ; a contradiction
    (set-info :status unsat)
    (set-logic ALL)
    (assert
     false)
    (check-sat)
    <BLANKLINE>
    """
    formula = obligation.formula
    ascii_name = obligation.name.encode("ascii", "replace").decode()
    no_assumptions = (z3.Ast * 0)()  # an empty C array, which z3's C interface needs
    text = z3.Z3_benchmark_to_smtlib_string(
        formula.ctx_ref(),
        ascii_name,
        "ALL",  # the logic
        obligation.answer,
        "",  # further attributes
        len(no_assumptions),
        no_assumptions,
        formula.as_ast(),
    )
    return str(text)


def files(results: Iterable[_Result]) -> dict[str, Obligation]:
    """Give each obligation of these results a file name, such as `lemma1/003-the-parents.smt2`.

    An obligation that several claims share is listed once, in the folder of the first.
    """
    paths: dict[Obligation, str] = {}
    for result in results:
        new_obligations = sorted(
            result.obligations - paths.keys(),
            key=lambda obligation: (obligation.name, obligation.formula.get_id()),
        )
        for number, obligation in enumerate(new_obligations, 1):
            paths[obligation] = f"{result.claim.id}/{number:03}-{_slug(obligation.name)}.smt2"
    return {path: obligation for obligation, path in paths.items()}


def _slug(name: str) -> str:
    """Turn a name into part of a file name: "Lemma 2: rows" becomes "lemma-2-rows"."""
    return re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:MAX_SLUG_LENGTH]


def ask_cvc5(text: str, seconds: float = 60) -> str:
    """Return cvc5's answer to a script: "sat", "unsat" or "unknown".

    cvc5 gets a short first try, and if that does not decide, `seconds` more with another heuristic.
    The script's status is removed first, so that it cannot be a hint. Raises ImportError if cvc5 is
    not installed.
    """
    script = re.sub(r"\(set-info :status \w+\)", "", text)
    # The first heuristic is usually quicker, but can go astray on products.
    answer = _run_cvc5(script, min(seconds, FIRST_TRY_SECONDS), heuristic="justification")
    if answer == "unknown":
        answer = _run_cvc5(script, seconds, heuristic="internal")
    return answer


def _run_cvc5(script: str, seconds: float, heuristic: str) -> str:
    import cvc5  # an optional dependency

    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("tlimit-per", str(int(1000 * seconds)))  # in milliseconds
    solver.setOption("nl-ext-tplanes", "true")  # bound products by their tangent planes
    solver.setOption("decision", heuristic)
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "obligation")
    output = ""
    command = parser.nextCommand()
    while not command.isNull():
        output += command.invoke(solver, parser.getSymbolManager())
        command = parser.nextCommand()
    answer = output.strip()
    return answer if answer in ("sat", "unsat") else "unknown"
