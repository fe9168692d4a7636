"""Writes statements, with every step of their proofs, as the JSON of docs/certificate.md.

Each theorem remembers the rule that made it, so a proof is written by following those rules back to
the premises. A fact, a term or a symbol is added when it is first needed, after all that it refers
to. Nothing here is trusted: proofs/recheck.py checks the result.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import z3

from proofs import model
from proofs.formal import Settled, Statement
from proofs.model.logic import Term
from proofs.model.operators import OPERATORS, is_numeral
from proofs.prover import Discharge, Induction, Instances, Theorem
from proofs.prover.facts import VARIABLES, Definition, Fact, NotProvedError

FORMAT = "epsa-proof"
VERSION = 1

JsonObject = dict[str, Any]


class Certificate:
    """A certificate under construction. `record` is its JSON, and begins with the model's axioms.

    >>> from proofs.prover import Prover
    >>> theorem = Prover().prove("squares", model.n * model.n >= 0)
    >>> proved = [(Statement.of(theorem), theorem)]
    >>> certificate = Certificate()
    >>> certificate.add_claim("squares", "No square is negative.", proved)
    >>> [(step["id"], step["rule"]) for step in certificate.record["steps"]]
    [('s1', 'instances')]
    """

    def __init__(self) -> None:
        self.record: JsonObject = {
            "format": FORMAT,
            "version": VERSION,
            "variables": [str(variable) for variable in VARIABLES],
            "symbols": {},
            "axioms": [],
            "definitions": [],
            "hypotheses": [],
            "claims": [],
            "steps": [],
            "terms": [],
        }
        self._variable_ids = {variable.get_id() for variable in VARIABLES}
        self._positions: dict[int, int] = {}  # in the list of terms, by z3's id
        self._kept_terms: list[Term] = []  # z3 reuses the id of a term that is freed
        self._symbol_names: dict[tuple[str, ...], str] = {}  # by z3's name and the sorts
        self._fact_ids: dict[Hashable, str] = {}
        for axiom in model.MODEL:
            self._add_fact("axioms", axiom)

    def add_claim(
        self,
        name: str,
        sentence: str,
        proved: Iterable[Settled],
        refuted: Sequence[Statement] = (),
        counterexample: Mapping[str, object] | None = None,
    ) -> None:
        """Add a claim, with its id `name` and its `sentence` for people.

        `proved` pairs each statement with the theorem that proves it. An erratum also gives its
        `refuted` statements, and a `counterexample` with a matrix and a description. Raises
        NotProvedError if a proof holds a term or a step that the format cannot express.
        """
        statements = [
            self._statement(statement) | {"proof": self._fact_id(theorem)}
            for statement, theorem in proved
        ]
        claim = {
            "id": name,
            "sentence": sentence,
            "statements": statements,
            "refuted": [self._statement(statement) for statement in refuted],
            "counterexample": counterexample,
        }
        self.record["claims"].append(claim)

    def _statement(self, statement: Statement) -> JsonObject:
        return {
            "name": statement.name,
            "assumes": _without_repeats(map(self._fact_id, statement.hypotheses)),
            "conclusion": self._position(statement.conclusion),
        }

    def _fact_id(self, fact: Fact) -> str:
        """Return the fact's id, after adding the fact if it is new."""
        if _identity(fact) in self._fact_ids:
            return self._fact_ids[_identity(fact)]
        if isinstance(fact, Theorem):
            return self._add_fact("steps", fact, **self._rule(fact))
        if isinstance(fact, Definition):
            return self._add_fact("definitions", fact)
        return self._add_fact("hypotheses", fact)

    def _add_fact(self, section: str, fact: Fact, **rule: object) -> str:
        """Append the fact to this section, with any keys from `_rule`, and return its new id."""
        entries = self.record[section]
        fact_id = f"{section[0]}{len(entries) + 1}"  # such as a1 for the first axiom
        self._fact_ids[_identity(fact)] = fact_id
        formula = self._position(fact.formula)
        entries.append({"id": fact_id, "name": fact.name, "formula": formula, **rule})
        return fact_id

    def _rule(self, theorem: Theorem) -> JsonObject:
        """Return the keys that say how the theorem follows, after adding the facts that it uses."""
        match theorem.rule:
            case Instances(uses):
                written = [self._use(fact, choices) for fact, choices in uses]
                return {"rule": "instances", "uses": written}
            case Induction(variable, start, fixed, goals, base, step):
                self._position(fixed)  # lists the induction's constant k among the terms
                return {
                    "rule": "induction",
                    "variable": str(variable),
                    "start": self._position(start),
                    "fixed": self._symbol_name(fixed.decl()),
                    "goals": [self._position(goal) for goal in goals],
                    "base": [self._fact_id(proof) for proof in base],
                    "step": [self._fact_id(proof) for proof in step],
                }
            case Discharge(source, _, proofs):
                proof_ids = [self._fact_id(proof) for proof in proofs]
                return {"rule": "discharge", "theorem": self._fact_id(source), "proofs": proof_ids}
        raise NotProvedError(f"{theorem.name} was made by no rule")

    def _use(self, fact: Fact, choices: list[list[Term]]) -> JsonObject:
        """Write one use of a fact. `choices` has the terms that replace each of its variables."""
        at = {
            str(variable): _without_repeats(map(self._position, values))
            for (_, variable), values in zip(fact.variables, choices, strict=True)
        }
        return {"fact": self._fact_id(fact), "at": at}

    def _position(self, term: Term) -> int:
        """Return the term's position in the list of terms, after adding the term if it is new."""
        term_id = term.get_id()
        if term_id not in self._positions:
            entry = self._term_entry(term)
            self._positions[term_id] = len(self.record["terms"])
            self.record["terms"].append(entry)
            self._kept_terms.append(term)
        return self._positions[term_id]

    def _term_entry(self, term: Term) -> list[str | int]:
        if is_numeral(term):
            return ["int" if term.is_int() else "real", term.as_string()]
        if term.get_id() in self._variable_ids:
            return ["variable", str(term)]
        if z3.is_app_of(term, z3.Z3_OP_UNINTERPRETED):
            return ["apply", self._symbol_name(term.decl()), *map(self._position, term.children())]
        if z3.is_app(term) and term.decl().kind() in OPERATORS:
            return [OPERATORS[term.decl().kind()].smtlib, *map(self._position, term.children())]
        raise NotProvedError(f"a certificate cannot hold the term {term}")

    def _symbol_name(self, function: Term) -> str:
        """Return the function's name in the file, after declaring the function if it is new."""
        argument_sorts = [function.domain(k).name() for k in range(function.arity())]
        sorts = [*argument_sorts, function.range().name()]
        signature = (function.name(), *sorts)
        if signature not in self._symbol_names:
            name = function.name()
            while name in self.record["symbols"] or name in self.record["variables"]:
                name += "'"  # z3 lets symbols of different sorts share a name
            self._symbol_names[signature] = name
            self.record["symbols"][name] = sorts
        return self._symbol_names[signature]


def _identity(fact: Fact) -> Hashable:
    """Return a key that two facts share if the file should list them as one.

    Premises with the same formula are one, so a hypothesis that repeats an axiom is that axiom.
    Theorems with the same formula may rest on different premises, so they stay apart.
    """
    if isinstance(fact, Theorem):
        return fact
    if isinstance(fact, Definition):
        return ("definition", fact.formula.get_id())
    return ("assumption", fact.formula.get_id())


def _without_repeats(items: Iterable[Hashable]) -> list[Hashable]:
    return list(dict.fromkeys(items))
