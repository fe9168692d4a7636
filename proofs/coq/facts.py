"""Reads a certificate into objects: its facts, the rule behind each step, and its claims.

docs/certificate.md defines all of these. Nothing is checked here, since Coq checks the result.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from fractions import Fraction
from typing import Any, NamedTuple

from proofs.coq import terms
from proofs.coq.terms import Sort, Symbol, Term
from proofs.prover import facts as prover_facts

VARIABLES = [str(variable) for variable in prover_facts.VARIABLES]
_SORTS = {"Int": Sort.INT, "Real": Sort.REAL, "Bool": Sort.BOOL}


class Kind(Enum):
    """The kinds of fact. Each value is a key of the certificate."""

    AXIOM = "axioms"
    DEFINITION = "definitions"
    HYPOTHESIS = "hypotheses"
    STEP = "steps"


class Use(NamedTuple):
    """A fact, with the terms to choose from for each of its variables, in their order."""

    fact: "Fact"
    choices: list[list[Term]]


class Instances(NamedTuple):
    uses: list[Use]


class Induction(NamedTuple):
    variable: Term
    start: Term
    fixed: Symbol
    goals: list[Term]
    base: list["Fact"]
    step: list["Fact"]

    def own_hypotheses(self) -> list[Term]:
        """What the steps may assume: k >= start, and then each goal at k."""
        k = terms.apply(self.fixed)
        at_k = [terms.substitute(goal, {self.variable: k}) for goal in self.goals]
        return [terms.operation(">=", k, self.start), *at_k]


class Discharge(NamedTuple):
    theorem: "Fact"
    proofs: list["Fact"]


@dataclass(frozen=True, eq=False)
class Fact:
    """An axiom, a definition, a hypothesis or a step. Only a step has a `rule`."""

    id: str
    name: str
    kind: Kind
    formula: Term
    rule: Instances | Induction | Discharge | None = field(repr=False)

    @property
    def variables(self) -> list[str]:
        return variables_of(self.formula)


def variables_of(formula: Term) -> list[str]:
    """The formula's variables, in the order in which Coq quantifies over them."""
    return sorted(formula.variables, key=VARIABLES.index)


class Statement(NamedTuple):
    name: str
    assumes: list[Fact]
    conclusion: Term
    proof: Fact


class Claim(NamedTuple):
    """A claim. If it `is_refuted`, its statements show only that no smaller matrix would do."""

    id: str
    sentence: str
    statements: list[Statement]
    is_refuted: bool


class Ledger:
    """The `symbols`, `axioms`, `claims` and `facts` (by id) of a certificate's JSON object."""

    def __init__(self, record: Mapping[str, Any]) -> None:
        self._symbols = {name: _symbol(name, sorts) for name, sorts in record["symbols"].items()}
        self._terms: list[Term] = []
        for entry in record["terms"]:
            self._terms.append(self._term(*entry))
        self.facts: dict[str, Fact] = {}
        for kind in Kind:
            for entry in record[kind.value]:
                formula = self._terms[entry["formula"]]
                rule = self._rule(entry) if kind is Kind.STEP else None
                self.facts[entry["id"]] = Fact(entry["id"], entry["name"], kind, formula, rule)

        self.symbols = list(self._symbols.values())
        self.axioms = [fact for fact in self.facts.values() if fact.kind is Kind.AXIOM]
        self.claims = [self._claim(entry) for entry in record["claims"]]

    def _term(self, operator: str, *rest: Any) -> Term:
        match operator:
            case "int":
                return terms.number(Fraction(rest[0]), Sort.INT)
            case "real":
                return terms.number(Fraction(rest[0]), Sort.REAL)
            case "variable":
                return terms.variable(rest[0])
            case "apply":
                return terms.apply(self._symbols[rest[0]], *self._terms_at(rest[1:]))
        return terms.operation(operator, *self._terms_at(rest))

    def _terms_at(self, positions: Iterable[int]) -> list[Term]:
        return [self._terms[position] for position in positions]

    def _facts_called(self, ids: Iterable[str]) -> list[Fact]:
        return [self.facts[fact_id] for fact_id in ids]

    def _rule(self, step: Mapping[str, Any]) -> Instances | Induction | Discharge:
        if step["rule"] == "instances":
            return Instances([self._use(use) for use in step["uses"]])
        if step["rule"] == "discharge":
            return Discharge(self.facts[step["theorem"]], self._facts_called(step["proofs"]))
        return Induction(
            variable=terms.variable(step["variable"]),
            start=self._terms[step["start"]],
            fixed=self._symbols[step["fixed"]],
            goals=self._terms_at(step["goals"]),
            base=self._facts_called(step["base"]),
            step=self._facts_called(step["step"]),
        )

    def _use(self, use: Mapping[str, Any]) -> Use:
        fact = self.facts[use["fact"]]
        return Use(fact, [self._terms_at(use["at"][name]) for name in fact.variables])

    def _claim(self, claim: Mapping[str, Any]) -> Claim:
        statements = [
            Statement(
                name=statement["name"],
                assumes=self._facts_called(statement["assumes"]),
                conclusion=self._terms[statement["conclusion"]],
                proof=self.facts[statement["proof"]],
            )
            for statement in claim["statements"]
        ]
        is_refuted = claim["counterexample"] is not None
        return Claim(claim["id"], claim["sentence"], statements, is_refuted)


def _symbol(name: str, sorts: list[str]) -> Symbol:
    *arguments, value = sorts
    return Symbol(name, tuple(_SORTS[sort] for sort in arguments), _SORTS[value])
