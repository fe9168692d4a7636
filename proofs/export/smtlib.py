"""Obligations as standalone SMT-LIB 2 text, and a second opinion on that text from cvc5."""

import re
from collections.abc import Iterable

import z3

from proofs.ledger import Result
from proofs.prover import Obligation


def to_text(obligation: Obligation) -> str:
    formula, no_assumptions = obligation.formula, (z3.Ast * 0)()
    name = obligation.name.encode("ascii", "replace").decode()
    text = z3.Z3_benchmark_to_smtlib_string(
        formula.ctx_ref(), name, "ALL", obligation.answer, "", 0, no_assumptions, formula.as_ast()
    )
    return str(text)


def files(results: Iterable[Result]) -> dict[str, Obligation]:
    """Each obligation once, under a file name in the folder of the first claim that needs it."""
    named: dict[Obligation, str] = {}
    for result in results:
        fresh = sorted(
            result.obligations - named.keys(), key=lambda x: (x.name, x.formula.get_id())
        )
        for count, obligation in enumerate(fresh, 1):
            slug = re.sub(r"[^a-z0-9]+", "-", obligation.name.lower()).strip("-")[:70]
            named[obligation] = f"{result.claim.id}/{count:03}-{slug}.smt2"
    return {name: obligation for obligation, name in named.items()}


def ask_cvc5(text: str, seconds: float = 60) -> str:
    """cvc5's answer. The expected status is removed first, so that it cannot be a hint."""
    answer = _cvc5(text, min(seconds, 3), "justification")  # quicker, but can stray on products
    return _cvc5(text, seconds, "internal") if answer == "unknown" else answer


def _cvc5(text: str, seconds: float, decision: str) -> str:
    import cvc5

    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("tlimit-per", str(int(1000 * seconds)))
    solver.setOption("nl-ext-tplanes", "true")
    solver.setOption("decision", decision)
    parser = cvc5.InputParser(solver)
    parser.setStringInput(
        cvc5.InputLanguage.SMT_LIB_2_6, re.sub(r"\(set-info :status \w+\)", "", text), "obligation"
    )
    output = ""
    while not (command := parser.nextCommand()).isNull():
        output += command.invoke(solver, parser.getSymbolManager())
    return output.strip() if output.strip() in ("sat", "unsat") else "unknown"
