"""Statements and every step of their proofs, as the JSON that docs/certificate.md describes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import z3

from proofs import model
from proofs.formal import Settled, Statement
from proofs.model.logic import Term
from proofs.prover import Discharge, Induction, Instances, Theorem
from proofs.prover.facts import VARIABLES, Definition, Fact, NotProvedError

FORMAT, VERSION = "epsa-proof", 1
OPERATORS = {
    **{z3.Z3_OP_TRUE: "true", z3.Z3_OP_FALSE: "false", z3.Z3_OP_NOT: "not", z3.Z3_OP_AND: "and"},
    **{z3.Z3_OP_OR: "or", z3.Z3_OP_IMPLIES: "=>", z3.Z3_OP_ITE: "ite", z3.Z3_OP_EQ: "="},
    **{z3.Z3_OP_DISTINCT: "distinct", z3.Z3_OP_LE: "<=", z3.Z3_OP_LT: "<", z3.Z3_OP_GE: ">="},
    **{z3.Z3_OP_GT: ">", z3.Z3_OP_ADD: "+", z3.Z3_OP_SUB: "-", z3.Z3_OP_UMINUS: "-"},
    **{z3.Z3_OP_MUL: "*", z3.Z3_OP_DIV: "/", z3.Z3_OP_IDIV: "div", z3.Z3_OP_MOD: "mod"},
    **{z3.Z3_OP_TO_REAL: "to_real", z3.Z3_OP_TO_INT: "to_int"},
}


class Certificate:
    def __init__(self) -> None:
        self.record: dict[str, Any] = {
            "format": FORMAT,
            "version": VERSION,
            "variables": [str(x) for x in VARIABLES],
            "symbols": {},
            **{x: [] for x in ("axioms", "definitions", "hypotheses", "claims", "steps", "terms")},
        }
        self._terms: dict[int, tuple[Term, int]] = {}  # the term is kept, so its id stays its own
        self._symbols: dict[tuple[str, ...], str] = {}
        self._facts: dict[object, str] = {}
        self._variables = {x.get_id() for x in VARIABLES}
        for premise in model.MODEL:
            self._add(premise.formula.get_id(), "axioms", premise, {})

    def add_claim(
        self,
        name: str,
        sentence: str,
        proved: Iterable[Settled],
        refuted: Sequence[Statement] = (),
        counterexample: Mapping[str, object] | None = None,
    ) -> None:
        claim = {
            "id": name,
            "sentence": sentence,
            "statements": [self._statement(x) | {"proof": self._fact(y)} for x, y in proved],
            "refuted": [self._statement(x) for x in refuted],
            "counterexample": counterexample,
        }
        self.record["claims"].append(claim)

    def _statement(self, statement: Statement) -> dict[str, object]:
        return {
            "name": statement.name,
            "assumes": list(dict.fromkeys(map(self._fact, statement.hypotheses))),
            "conclusion": self._term(statement.conclusion),
        }

    def _fact(self, fact: Fact) -> str:
        if isinstance(fact, Theorem):
            return self._facts.get(fact) or self._add(fact, "steps", fact, self._rule(fact))
        if isinstance(fact, Definition):
            key: object = ("definition", fact.formula.get_id())
            return self._facts.get(key) or self._add(key, "definitions", fact, {})
        key = fact.formula.get_id()
        return self._facts.get(key) or self._add(key, "hypotheses", fact, {})

    def _add(self, key: object, section: str, fact: Fact, rule: dict[str, object]) -> str:
        name = self._facts[key] = f"{section[0]}{len(self.record[section]) + 1}"
        entry = {"id": name, "name": fact.name, "formula": self._term(fact.formula), **rule}
        self.record[section].append(entry)
        return name

    def _rule(self, theorem: Theorem) -> dict[str, object]:
        match theorem.rule:
            case Instances(uses):
                return {"rule": "instances", "uses": [self._use(*x) for x in uses]}
            case Induction(variable, start, fixed, goals, base, step):
                self._term(fixed)
                return {
                    "rule": "induction",
                    "variable": str(variable),
                    "start": self._term(start),
                    "fixed": self._symbol(fixed.decl()),
                    "goals": list(map(self._term, goals)),
                    "base": list(map(self._fact, base)),
                    "step": list(map(self._fact, step)),
                }
            case Discharge(source, _, proofs):
                by = list(map(self._fact, proofs))
                return {"rule": "discharge", "theorem": self._fact(source), "proofs": by}
        raise NotProvedError(f"{theorem.name} was made by no rule")

    def _use(self, fact: Fact, choices: list[list[Term]]) -> dict[str, object]:
        at = zip(fact.variables, choices, strict=True)
        terms = {str(x): list(dict.fromkeys(map(self._term, values))) for (_, x), values in at}
        return {"fact": self._fact(fact), "at": terms}

    def _term(self, term: Term) -> int:
        if term.get_id() not in self._terms:
            if z3.is_int_value(term) or z3.is_rational_value(term):
                entry = ["int" if term.is_int() else "real", term.as_string()]
            elif term.get_id() in self._variables:
                entry = ["variable", str(term)]
            elif z3.is_app_of(term, z3.Z3_OP_UNINTERPRETED):
                entry = ["apply", self._symbol(term.decl()), *map(self._term, term.children())]
            elif z3.is_app(term) and term.decl().kind() in OPERATORS:
                entry = [OPERATORS[term.decl().kind()], *map(self._term, term.children())]
            else:
                raise NotProvedError(f"a certificate cannot hold the term {term}")
            self._terms[term.get_id()] = term, len(self.record["terms"])
            self.record["terms"].append(entry)
        return self._terms[term.get_id()][1]

    def _symbol(self, function: Term) -> str:
        sorts = [
            *(function.domain(k).name() for k in range(function.arity())),
            function.range().name(),
        ]
        if (key := (function.name(), *sorts)) not in self._symbols:
            name = function.name()
            while name in self.record["symbols"] or name in self.record["variables"]:
                name += "'"  # z3 lets symbols of different sorts share a name
            self._symbols[key], self.record["symbols"][name] = name, sorts
        return self._symbols[key]
