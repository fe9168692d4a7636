"""Writes a step's refutation as a Coq lemma: its formula follows from the facts that it uses.

The lemma takes those facts as hypotheses, so it needs no other step, and Coq can check the steps in
any order. Its proof is one term. Each propagation is an application of `so_true` or `so_false` from
support/Tactics.v, and each learnt clause is a local function.

Names made here have a prime, which no name from a user has.
"""

import hashlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from proofs.coq import syntax, terms
from proofs.coq.facts import Fact
from proofs.coq.nogoods import ByFact, ByGoal, ByLemma, Lemma, Literal, Nogood
from proofs.coq.search import Clause, Derivation, Propagation, Refutation
from proofs.coq.syntax import ARGUMENT, CONCLUSION, Printer, call, type_of, wrap
from proofs.coq.terms import Symbol, Term

DIGEST_LENGTH = 12  # hexadecimal digits in a lemma's name


class StepLemma(NamedTuple):
    """A step's lemma, which takes the `symbols` and then a proof of each fact in `uses`."""

    text: str
    symbols: list[Symbol]
    uses: list[str]  # ids
    small_lemmas: dict[str, str]  # the text of each that it applies, by name


class Spelling:
    """How symbols and facts are written in the files that only Coq reads."""

    def __init__(self, symbols: Iterable[Symbol]) -> None:
        names = syntax.Names()
        self.symbols = {symbol: f"{names.new(symbol.name)}'" for symbol in symbols}

    def binders(self, symbols: Iterable[Symbol]) -> list[str]:
        return [f"({self.symbols[symbol]} : {type_of(symbol)})" for symbol in symbols]

    def definition(self, fact: Fact) -> str:
        """Define the fact's formula as a function of its symbols."""
        heading = [f"Definition fact'{fact.id}", *self.binders(sorted(fact.formula.symbols))]
        formula = syntax.for_all(fact.variables, Printer(self.symbols).formula(fact.formula))
        return f"{syntax.comment(fact.name)}\n" + wrap(f"{' '.join(heading)} : Prop := {formula}.")

    def formula(self, fact: Fact) -> str:
        return call(f"fact'{fact.id}", *(self.symbols[one] for one in sorted(fact.formula.symbols)))

    def heading(self, name: str, symbols: list[Symbol], given: Iterable[Fact], step: Fact) -> str:
        """Begin a lemma which says that the step follows from the given facts."""
        hypotheses = [f"({proof_name(fact)} : {self.formula(fact)})" for fact in given]
        parts = ["Lemma", name, *self.binders(symbols), *hypotheses, ":", self.formula(step)]
        return f"{syntax.comment(step.name)}\n{wrap(' '.join(parts))}."


def proof_name(fact: Fact) -> str:
    return f"given'{fact.id}"


def lemma_name(step: Fact) -> str:
    return f"instances'{step.id}"


def step_lemma(step: Fact, refutation: Refutation, spelling: Spelling) -> StepLemma:
    """Write the lemma for a step of the rule "instances"."""
    reasons = [nogood.reason for nogood in _nogoods(refutation.derivation)]
    uses = list(dict.fromkeys(reason.fact for reason in reasons if isinstance(reason, ByFact)))
    written = [step.formula, *_terms_written(refutation)]
    everything = [*written, *(fact.formula for fact in uses)]
    symbols = sorted({symbol for term in everything for symbol in term.symbols})

    printer = Printer(spelling.symbols)
    writer = _ProofWriter(refutation.formulas, printer, spelling)
    # An instance may mention a variable that the step's formula does not. Any value will do.
    spare = {name for term in written for name in term.variables} - step.formula.variables
    lines = [
        *(f"fun {name} : Z =>" for name in step.variables),
        *(f"let {name} := 0 in" for name in sorted(spare)),
        *printer.share(written),
        f"by_contradiction {printer.text(step.formula, ARGUMENT)} (fun denial' =>",
        writer.derivation(refutation.derivation) + ")",
    ]
    heading = spelling.heading(lemma_name(step), symbols, uses, step)
    text = f"{heading}\nProof. exact (\n" + "\n".join(lines) + ").\nQed."
    return StepLemma(text, symbols, [fact.id for fact in uses], writer.small_lemmas)


def _nogoods(derivation: Derivation) -> Iterator[Nogood]:
    """Each given nogood, as often as the derivation applies it."""
    applied = [step.clause for step in derivation.steps if isinstance(step, Propagation)]
    for clause in [*applied, derivation.conflict]:
        if isinstance(clause.reason, Nogood):
            yield clause.reason
    for step in derivation.steps:
        if isinstance(step, Clause) and isinstance(step.reason, Derivation):
            yield from _nogoods(step.reason)


def _literals_written(derivation: Derivation) -> Iterator[int]:
    for step in derivation.steps:
        if isinstance(step, Propagation):
            yield step.literal
        elif isinstance(step.reason, Derivation):
            yield from step.literals
            yield from _literals_written(step.reason)


def _terms_written(refutation: Refutation) -> Iterator[Term]:
    """Each term, as often as the proof's text has it."""
    for literal in _literals_written(refutation.derivation):
        yield refutation.formulas[abs(literal)]
    for _, reason in _nogoods(refutation.derivation):
        if not isinstance(reason, ByGoal):
            yield from reason.arguments


class _ProofWriter:
    """Writes derivations as proofs of False, and collects the small lemmas that they apply."""

    def __init__(self, formulas: dict[int, Term], printer: Printer, spelling: Spelling) -> None:
        self._formulas = formulas
        self._printer = printer
        self._spelling = spelling
        self._learnt: dict[Clause, str] = {}
        self._lemma_names: dict[Lemma, str] = {}
        self.small_lemmas: dict[str, str] = {}

    def derivation(self, derivation: Derivation) -> str:
        lines = [
            self._propagation(step) if isinstance(step, Propagation) else self._learn(step)
            for step in derivation.steps
        ]
        still_open = sum(isinstance(step, Propagation) for step in derivation.steps)
        return "\n".join([*lines, self._violation(derivation.conflict) + ")" * still_open])

    def _propagation(self, step: Propagation) -> str:
        rule = "so_true" if step.literal > 0 else "so_false"
        formula = self._printer.text(self._formulas[abs(step.literal)], ARGUMENT)
        name = _hypothesis(step.literal)
        return f"{rule} {formula} (fun {name} => {self._violation(step.clause)}) (fun {name} =>"

    def _learn(self, clause: Clause) -> str:
        assert isinstance(clause.reason, Derivation)
        binders = []
        for literal in clause.literals:
            assumed = Literal(self._formulas[abs(literal)], literal > 0)
            binders.append(f"({_hypothesis(literal)} : {_literal(assumed, self._printer)})")
        proof = self.derivation(clause.reason)
        name = f"learnt'{len(self._learnt)}"
        self._learnt[clause] = name
        return f"let {name} {' '.join(binders)} : False :=\n{proof} in"

    def _violation(self, clause: Clause) -> str:
        """A proof of False, where each of the clause's literals has a proof in scope."""
        proofs = list(map(_hypothesis, clause.literals))
        if isinstance(clause.reason, Derivation):
            return " ".join([self._learnt[clause], *proofs])
        match clause.reason.reason:
            case ByFact(fact, arguments):
                return f"{proofs[0]} {call(proof_name(fact), *self._arguments(arguments))}"
            case ByLemma(lemma, arguments, function):
                functions = [self._spelling.symbols[function]] if function else []
                return " ".join(
                    [self._name(lemma), *functions, *self._arguments(arguments), *proofs]
                )
        return f"denial' {proofs[0]}"

    def _arguments(self, arguments: Iterable[Term]) -> list[str]:
        return [self._printer.text(argument, ARGUMENT) for argument in arguments]

    def _name(self, lemma: Lemma) -> str:
        """The name is a digest of the lemma, so that steps written apart agree on it."""
        if lemma not in self._lemma_names:
            text = _small_lemma(lemma)
            name = f"lemma'{hashlib.sha256(text.encode()).hexdigest()[:DIGEST_LENGTH]}"
            self._lemma_names[lemma] = name
            self.small_lemmas[name] = f"Lemma {name} {text}"
        return self._lemma_names[lemma]


def _hypothesis(literal: int) -> str:
    """Only one of a formula and its negation has a proof in scope, so they share a name."""
    return f"h'{abs(literal)}"


def _literal(literal: Literal, printer: Printer) -> str:
    formula = literal.formula if literal.holds else terms.operation("not", literal.formula)
    return printer.text(formula, CONCLUSION - 1)


def _small_lemma(lemma: Lemma) -> str:
    """The lemma's text, from just after its name."""
    functions = {symbol for literal in lemma.literals for symbol in literal.formula.symbols}
    printer = Printer({symbol: symbol.name for symbol in functions})
    binders = [
        *(f"({symbol.name} : {type_of(symbol)})" for symbol in functions),
        *(f"({variable.label} : {variable.sort})" for variable in lemma.variables),
    ]
    statement = " -> ".join([*(_literal(one, printer) for one in lemma.literals), "False"])
    return f"{' '.join(binders)} :\n{wrap(statement, '  ')}.\nProof. {lemma.tactic}. Qed."
