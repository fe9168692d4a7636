"""Joins the steps of a proof: each becomes a Coq lemma that assumes only premises.

A premise is an axiom, a definition or a hypothesis. A step's lemma takes a value for each symbol
of its formula and its premises, and then a proof of each premise. Because the symbols are
parameters, an induction can give its fixed constant every value, and a statement can give a
defined symbol its function.
"""

from collections.abc import Callable, Iterable, Mapping

from proofs.coq import refutations, syntax
from proofs.coq.facts import Discharge, Fact, Induction, Instances, Kind, Ledger, variables_of
from proofs.coq.refutations import Spelling, StepLemma, proof_name
from proofs.coq.syntax import ARGUMENT, Printer, call, wrap
from proofs.coq.terms import Symbol

Values = Callable[[Symbol], str]  # what to write for each symbol
Proofs = Callable[[Fact], str]  # what to write for a proof of each premise


class Steps:
    """The steps behind a ledger's statements, given the lemma of each "instances" step needed."""

    def __init__(self, ledger: Ledger, lemmas: Mapping[str, StepLemma]) -> None:
        self._facts = ledger.facts
        self._lemmas = lemmas
        self._spelling = Spelling(ledger.symbols)
        self._premises: dict[Fact, list[Fact]] = {}
        self._symbols: dict[Fact, list[Symbol]] = {}
        for claim in ledger.claims:
            for statement in claim.statements:
                self.premises(statement.proof)

    def needed(self) -> list[Fact]:
        """Every fact that the proofs use, each after those that it follows from."""
        return list(self._premises)

    def premises(self, fact: Fact) -> list[Fact]:
        """The premises that the fact rests on. They may be fewer than in the certificate."""
        if fact not in self._premises:
            premises = self._find_premises(fact)
            self._premises[fact] = premises
            formulas = [fact.formula, *(premise.formula for premise in premises)]
            self._symbols[fact] = sorted({one for formula in formulas for one in formula.symbols})
        return self._premises[fact]

    def _find_premises(self, fact: Fact) -> list[Fact]:
        match fact.rule:
            case Instances():
                return self._behind(self._facts[used] for used in self._lemmas[fact.id].uses)
            case Induction() as induction:
                own = induction.own_hypotheses()
                assumed = [
                    premise
                    for premise in self._behind(induction.step)
                    if premise.kind is not Kind.HYPOTHESIS or premise.formula not in own
                ]
                return self._behind([*induction.base, *assumed])
            case Discharge(theorem, proofs):
                proved = {proof.formula for proof in proofs}
                left = [one for one in self.premises(theorem) if one.formula not in proved]
                return self._behind([*proofs, *left])
        return [fact]

    def _behind(self, facts: Iterable[Fact]) -> list[Fact]:
        return list(dict.fromkeys(premise for fact in facts for premise in self.premises(fact)))

    def application(self, fact: Fact, value: Values, proof: Proofs) -> str:
        """A proof of the fact's formula, from a value for each symbol and proofs of premises."""
        if fact.kind is not Kind.STEP:
            return proof(fact)
        arguments = [*map(value, self._symbols[fact]), *map(proof, self._premises[fact])]
        return call(f"step'{fact.id}", *arguments)

    def lemma(self, step: Fact) -> str:
        """The text of the step's lemma."""
        symbols = self._symbols[step]

        def value(symbol: Symbol) -> str:
            # The step holds whatever a symbol means that occurs only inside its proof.
            return self._spelling.symbols[symbol] if symbol in symbols else syntax.any_value(symbol)

        match step.rule:
            case Induction() as induction:
                proof = self._by_induction(step, induction, value)
            case Discharge() as discharge:
                proof = self._by_discharge(discharge, value)
            case _:
                proof = self._by_instances(step, value)
        heading = self._spelling.heading(f"step'{step.id}", symbols, self._premises[step], step)
        return f"{heading}\n" + wrap(f"Proof. exact {proof}. Qed.")

    def _by_instances(self, step: Fact, value: Values) -> str:
        lemma = self._lemmas[step.id]
        proofs = [self.application(self._facts[used], value, proof_name) for used in lemma.uses]
        return call(refutations.lemma_name(step), *map(value, lemma.symbols), *proofs)

    def _by_discharge(self, discharge: Discharge, value: Values) -> str:
        proofs = {proof.formula: proof for proof in discharge.proofs}

        def proof_of(premise: Fact) -> str:
            return self.application(proofs.get(premise.formula, premise), value, proof_name)

        return self.application(discharge.theorem, value, proof_of)

    def _by_induction(self, step: Fact, induction: Induction, value: Values) -> str:
        """Prove the conjunction of all the goals at each value, and then take this step's goal."""
        above_start, *goals_at_k = induction.own_hypotheses()
        own_proofs = {goal: _conjunct(j, "previous'0") for j, goal in enumerate(goals_at_k)}
        own_proofs[above_start] = "above'0"

        def value_in_step(symbol: Symbol) -> str:
            return "k'0" if symbol == induction.fixed else value(symbol)

        def proof_in_step(premise: Fact) -> str:
            is_own = premise.kind is Kind.HYPOTHESIS and premise.formula in own_proofs
            return own_proofs[premise.formula] if is_own else proof_name(premise)

        base = _conjunction(self.application(one, value, proof_name) for one in induction.base)
        next_one = _conjunction(
            self.application(one, value_in_step, proof_in_step) for one in induction.step
        )
        x = str(induction.variable.label)
        parts = [induction.start, *induction.goals]
        printer = Printer({symbol: value(symbol) for part in parts for symbol in part.symbols})
        goals = [
            syntax.for_all([one for one in variables_of(goal) if one != x], printer.formula(goal))
            for goal in induction.goals
        ]
        all_goals = "".join(f"({goal}) /\\ " for goal in goals) + "True"
        everywhere = call(
            "induction_from",
            printer.formula(induction.start, ARGUMENT),
            f"(fun {x} : Z => {all_goals})",
            base,
            f"(fun k'0 above'0 previous'0 => {next_one})",
            x,
            "above'0",
        )
        goal = step.formula.arguments[1]
        others = [one for one in step.variables if one != x]
        proof = call(_conjunct(induction.goals.index(goal), everywhere), *others)
        return f"(fun {' '.join(step.variables)} above'0 => {proof})"


def _conjunction(proofs: Iterable[str]) -> str:
    """A proof of `A /\\ B /\\ ... /\\ True`."""
    result = "I"
    for proof in reversed(list(proofs)):
        result = call("conj", proof, result)
    return result


def _conjunct(position: int, conjunction: str) -> str:
    for _ in range(position):
        conjunction = call("proj2", conjunction)
    return call("proj1", conjunction)
