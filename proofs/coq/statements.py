"""Writes what a reader of the Coq project sees: Model.v, and one file for each claim.

The model's symbols are the fields of a record, `run`. A symbol that a statement defines becomes a
Coq function, and any other symbol is universally quantified. A hypothesis is a named definition.
Every name comes from the name of a symbol, a hypothesis or a statement, and none from a proof.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from proofs.coq import syntax
from proofs.coq.facts import VARIABLES, Claim, Fact, Kind, Ledger, Statement, variables_of
from proofs.coq.steps import Steps
from proofs.coq.syntax import Names, Printer, call, comment, for_all, type_of, wrap
from proofs.coq.terms import Sort, Symbol, Term


class Model:
    """The Coq names of the model's symbols and axioms, and the text of Model.v."""

    def __init__(self, ledger: Ledger) -> None:
        self.names = Names(VARIABLES)
        in_axioms = _symbols_in(axiom.formula for axiom in ledger.axioms)
        self.fields = {
            symbol: self.names.new(symbol.name) for symbol in ledger.symbols if symbol in in_axioms
        }
        self.axioms = {axiom: self.names.new(f"axiom {axiom.name}") for axiom in ledger.axioms}
        self.proofs = {
            axiom: self.names.new(f"{name} holds") for axiom, name in self.axioms.items()
        }

    def paragraphs(self) -> list[str]:
        printer = Printer({symbol: f"{name} s" for symbol, name in self.fields.items()})
        fields = [f"  {name} : {type_of(symbol)}" for symbol, name in self.fields.items()]
        axioms = [
            _proposition(axiom, f"{name} (s : run)", printer) for axiom, name in self.axioms.items()
        ]
        proofs = [f"  {self.proofs[axiom]} : {name} s" for axiom, name in self.axioms.items()]
        return [
            "Record run : Type := {\n" + ";\n".join(fields) + "\n}.",
            *axioms,
            "Record model (s : run) : Prop := {\n" + ";\n".join(proofs) + "\n}.",
        ]


def _symbols_in(formulas: Iterable[Term]) -> set[Symbol]:
    return {symbol for formula in formulas for symbol in formula.symbols}


def _proposition(fact: Fact, heading: str, printer: Printer) -> str:
    formula = for_all(fact.variables, printer.formula(fact.formula))
    return f"{comment(fact.name)}\nDefinition {heading} : Prop :=\n{wrap(formula, '  ')}."


def _head(definition: Fact) -> Term:
    return definition.formula.arguments[0]


def _body(definition: Fact) -> Term:
    return definition.formula.arguments[1]


class _Scope:
    """The definitions that are in force in one statement."""

    def __init__(self, facts: Iterable[Fact]) -> None:
        self.definitions = {
            _head(fact).symbol: fact for fact in facts if fact.kind is Kind.DEFINITION
        }

    def reached(self, formulas: Iterable[Term]) -> set[Symbol]:
        """The symbols in the formulas, and those that their definitions lead to."""
        found: set[Symbol] = set()
        pending = _symbols_in(formulas)
        while pending:
            symbol = pending.pop()
            found.add(symbol)
            if symbol in self.definitions:
                pending |= _body(self.definitions[symbol]).symbols - found
        return found

    def meaning(self, fact: Fact) -> "_Meaning":
        defined = self.reached([fact.formula]) & self.definitions.keys()
        return _Meaning(fact, frozenset(self.definitions[symbol] for symbol in defined))

    def recursive_group(self, definition: Fact) -> list[Fact]:
        """The definitions that this one leads to and that lead back. Empty, with no recursion."""
        symbol = _head(definition).symbol
        reached = self.reached([_body(definition)])
        return [
            other
            for other_symbol, other in self.definitions.items()
            if other_symbol in reached and symbol in self.reached([_body(other)])
        ]


class _Meaning(NamedTuple):
    """A fact with the definitions behind it. Two statements may define a symbol differently."""

    fact: Fact
    definitions: frozenset[Fact]


class _Declared(NamedTuple):
    """A name in a claim's file. It takes the run, and then these symbols."""

    name: str
    parameters: list[Symbol]


class ClaimFile:
    """The definitions, hypotheses and theorems of one claim."""

    def __init__(self, claim: Claim, model: Model) -> None:
        self._model = model
        self._names = Names(model.names.taken)
        self._free: dict[Symbol, str] = {}
        self._declared: dict[_Meaning, _Declared] = {}
        self._equations: dict[_Meaning, _Declared] = {}
        self._paragraphs: list[str] = []

        # All that is stated is named first, so that no proof can take one of its names.
        headings = [self._heading(statement) for statement in claim.statements]
        self._proofs_begin = len(self._paragraphs)
        self._theorems = list(zip(headings, claim.statements, strict=True))

    def paragraphs(self, steps: Steps) -> list[str]:
        theorems = [
            f"{heading}\n{self._proof(statement, steps)}" for heading, statement in self._theorems
        ]
        stated = self._paragraphs[: self._proofs_begin]
        auxiliary = self._paragraphs[self._proofs_begin :]
        if auxiliary:
            auxiliary.insert(0, comment("Only the proofs use the remaining definitions."))
        return [*stated, *auxiliary, *theorems]

    # ---- Theorems

    def _heading(self, statement: Statement) -> str:
        scope = _Scope(statement.assumes)
        for definition in scope.definitions.values():
            self._function(definition, scope)
        hypotheses = [self._hypothesis(fact, scope) for fact in _hypotheses(statement)]
        conclusion = self._printer(statement.conclusion, scope).formula(statement.conclusion)
        binders = self._binders(self._quantified(statement))
        lines = [
            comment(statement.name),
            f"Theorem {self._names.new(statement.name)} :",
            wrap(f"forall {binders},", "  "),
            "  model s ->",
            *(f"  {self._applied(hypothesis)} ->" for hypothesis in hypotheses),
            wrap(for_all(variables_of(statement.conclusion), conclusion), "  ") + ".",
        ]
        return "\n".join(lines)

    def _quantified(self, statement: Statement) -> list[Symbol]:
        formulas = [statement.conclusion, *(fact.formula for fact in _hypotheses(statement))]
        return self._parameters(formulas, _Scope(statement.assumes))

    def _proof(self, statement: Statement, steps: Steps) -> str:
        """Apply the proof's last step to a value for each symbol, and a proof of each premise."""
        step = statement.proof
        scope = _Scope([*statement.assumes, *steps.premises(step)])
        quantified = self._quantified(statement)
        given = {fact: f"H'{k}" for k, fact in enumerate(_hypotheses(statement), 1)}

        def value(symbol: Symbol) -> str:
            if symbol in self._model.fields:
                return call(self._model.fields[symbol], "s")
            if symbol in scope.definitions:
                return applied(self._function(scope.definitions[symbol], scope))
            return self._free_name(symbol) if symbol in quantified else syntax.any_value(symbol)

        def applied(declared: _Declared) -> str:
            return call(declared.name, "s", *map(value, declared.parameters))

        def premise(fact: Fact) -> str:
            if fact.kind is Kind.AXIOM:
                return call(self._model.proofs[fact], "s", "model_holds")
            if fact.kind is Kind.DEFINITION:
                self._function(fact, scope)
                return applied(self._equations[scope.meaning(fact)])
            return given[fact]

        introduced = ["s", *map(self._free_name, quantified), "model_holds", *given.values()]
        proof = steps.application(step, value, premise)
        lines = [wrap(f"intros {' '.join(introduced)}.", "  "), wrap(f"exact {proof}.", "  ")]
        return "\n".join(["Proof.", *lines, "Qed."])

    # ---- Symbols

    def _parameters(self, formulas: Iterable[Term], scope: _Scope) -> list[Symbol]:
        """The symbols behind the formulas that are neither the model's nor defined."""
        return sorted(
            scope.reached(formulas) - self._model.fields.keys() - scope.definitions.keys()
        )

    def _free_name(self, symbol: Symbol) -> str:
        if symbol not in self._free:
            self._free[symbol] = self._names.new(symbol.name)
        return self._free[symbol]

    def _binders(self, parameters: Iterable[Symbol]) -> str:
        binders = [f"({self._free_name(symbol)} : {type_of(symbol)})" for symbol in parameters]
        return " ".join(["(s : run)", *binders])

    def _applied(self, declared: _Declared) -> str:
        return " ".join([declared.name, "s", *map(self._free_name, declared.parameters)])

    def _spellings(self, symbols: Iterable[Symbol], scope: _Scope) -> dict[Symbol, str]:
        """What to write for each symbol, after declaring any that the scope defines."""
        spellings = {}
        for symbol in sorted(symbols):
            if symbol in self._model.fields:
                spellings[symbol] = f"{self._model.fields[symbol]} s"
            elif symbol in scope.definitions:
                spellings[symbol] = self._applied(self._function(scope.definitions[symbol], scope))
            else:
                spellings[symbol] = self._free_name(symbol)
        return spellings

    def _printer(self, formula: Term, scope: _Scope) -> Printer:
        return Printer(self._spellings(formula.symbols, scope))

    # ---- Hypotheses and definitions, each declared when it is first needed

    def _declare(self, fact: Fact, name: str, scope: _Scope) -> _Declared:
        declared = _Declared(self._names.new(name), self._parameters([fact.formula], scope))
        self._declared[scope.meaning(fact)] = declared
        return declared

    def _hypothesis(self, fact: Fact, scope: _Scope) -> _Declared:
        if scope.meaning(fact) not in self._declared:
            printer = self._printer(fact.formula, scope)
            name, parameters = self._declare(fact, fact.name, scope)
            heading = f"{name} {self._binders(parameters)}"
            self._paragraphs.append(_proposition(fact, heading, printer))
        return self._declared[scope.meaning(fact)]

    def _function(self, definition: Fact, scope: _Scope) -> _Declared:
        if scope.meaning(definition) not in self._declared:
            group = scope.recursive_group(definition)
            if group:
                self._define_by_recursion(group, scope)
            else:
                self._define_directly(definition, scope)
        return self._declared[scope.meaning(definition)]

    def _define_directly(self, definition: Fact, scope: _Scope) -> None:
        body = self._printer(_body(definition), scope).formula(_body(definition))
        self._declare(definition, _name(definition), scope)
        self._write_function(definition, body, scope)
        self._write_equation(definition, "eq_refl", scope)

    def _define_by_recursion(self, group: Sequence[Fact], scope: _Scope) -> None:
        """Define the functions by recursion on a natural number, which their counter supplies."""
        with_fuel = self._write_fixpoints(group, scope)
        proofs = {}
        for fact in group:
            is_base_case, _, _ = _body(fact).arguments  # counter <= 0
            counter = str(is_base_case.arguments[0].label)
            arguments = " ".join(_argument_names(fact))
            self._declare(fact, _name(fact), scope)
            self._write_function(fact, f"{with_fuel[fact]} (Z.to_nat {counter}) {arguments}", scope)
            by_fuel = f"(fun fuel => {with_fuel[fact]} fuel {arguments})"
            proofs[fact] = call("by_recursion", by_fuel, counter)
        # Each equation may mention the whole group, so all the functions come first.
        for fact, proof in proofs.items():
            self._write_equation(fact, proof, scope)

    def _write_fixpoints(self, group: Sequence[Fact], scope: _Scope) -> dict[Fact, str]:
        """Write each function with one more argument, `fuel`. Return what stands before that."""
        parameters = self._parameters([fact.formula for fact in group], scope)
        names = {fact: self._names.new(f"{_name(fact)} with fuel") for fact in group}
        with_fuel = {fact: self._applied(_Declared(names[fact], parameters)) for fact in group}
        recursive_calls = {_head(fact).symbol: f"{with_fuel[fact]} fuel" for fact in group}
        others = _symbols_in(map(_body, group)) - recursive_calls.keys()
        printer = Printer(self._spellings(others, scope) | recursive_calls)

        fixpoints = []
        for fact in group:
            _, base, rest = _body(fact).arguments
            binders = f"{self._binders(parameters)} (fuel : nat){_argument_binders(fact)}"
            lines = [
                f"{names[fact]} {binders} {{struct fuel}} : {_head(fact).sort} :=",
                "  match fuel with",
                wrap(f"| O => {printer.formula(base)}", "  "),
                wrap(f"| S fuel => {printer.formula(rest)}", "  "),
                "  end",
            ]
            fixpoints.append("\n".join(lines))
        self._paragraphs.append("Fixpoint " + "\nwith ".join(fixpoints) + ".")
        return with_fuel

    def _write_function(self, definition: Fact, body: str, scope: _Scope) -> None:
        name, parameters = self._declared[scope.meaning(definition)]
        binders = self._binders(parameters) + _argument_binders(definition)
        heading = f"Definition {name} {binders} : {_head(definition).sort} :="
        self._paragraphs.append(f"{heading}\n{wrap(body, '  ')}.")

    def _write_equation(self, definition: Fact, proof: str, scope: _Scope) -> None:
        function, parameters = self._declared[scope.meaning(definition)]
        name = self._names.new(f"{function} equation")
        self._equations[scope.meaning(definition)] = _Declared(name, parameters)
        equation = self._printer(definition.formula, scope).formula(definition.formula)
        as_equation = "apply iff_of_eq. " if _head(definition).sort is Sort.BOOL else ""
        lines = [
            f"Lemma {name} {self._binders(parameters)} :",
            wrap(for_all(definition.variables, equation), "  ") + ".",
            wrap(f"Proof. intros. {as_equation}exact {proof}. Qed."),
        ]
        self._paragraphs.append("\n".join(lines))


def _hypotheses(statement: Statement) -> list[Fact]:
    return [fact for fact in statement.assumes if fact.kind is Kind.HYPOTHESIS]


def _name(definition: Fact) -> str:
    return _head(definition).symbol.name


def _argument_names(definition: Fact) -> list[str]:
    return [str(argument.label) for argument in _head(definition).arguments]


def _argument_binders(definition: Fact) -> str:
    return "".join(f" ({name} : Z)" for name in _argument_names(definition))
