"""Check an epsa-proof certificate, with nothing installed but cvc5 or z3-solver.

    python recheck.py proof.json

A certificate holds axioms, definitions, hypotheses, the steps of some proofs, and the statements
that those steps are said to prove; docs/certificate.md defines the format. This file imports
nothing from the project that wrote the certificate, so a referee can copy it anywhere.

The parts stand in the order in which they are used, and `check_file` in part 9 joins them.

1. Outcomes: the exit codes, and the errors that lead to them.
2. Terms: formulas as trees, with substitution.
3. Reading the format: is the file well formed, and is each term well sorted?
4. The three rules: does each step follow from earlier facts?
5. Definitions: do they assume nothing?
6. Statements: does each proof rest on no more than its statement admits?
7. Printing: what exactly was proved?
8. The solver process: part 4 leaves formulas, called obligations. Is each one unsatisfiable?
9. The command.

The arguments for soundness use three words. An *interpretation* gives each symbol a meaning. A
formula *holds* in an interpretation if it is true for all integer values of its variables. Each
fact *rests on* a set of axioms, definitions and hypotheses, and the checker keeps this promise:

    A fact holds in every interpretation in which all that it rests on holds.
"""

import sys

if __name__ == "__main__":
    # Python looks for modules beside the script first. A file that came with the certificate
    # must not stand in for a library, so that folder goes last.
    sys.path.append(sys.path.pop(0))
    if sys.version_info < (3, 11):  # noqa: UP036 (a crash would exit with 1, which means rejected)
        sys.stderr.write("UNDECIDED: the checker needs Python 3.11 or later\n")
        sys.exit(3)

import argparse
import faulthandler
import json
import math
import os
import re
import signal
import subprocess
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from enum import Enum, IntEnum
from fractions import Fraction
from importlib import import_module, util
from itertools import product
from typing import Any, NamedTuple

MILLION = 10**6
MAX_BYTES = 16 * MILLION  # in the certificate's file
MAX_DIGITS = 4000  # in a numeral; by default, Python converts no integer of over 4300
MAX_NAME_LENGTH = 200
MAX_SENTENCE_LENGTH = 600
MAX_WORK = 30 * MILLION  # in the units of `Budget`
MAX_SOLVER_BYTES = 2 * 2**30  # of memory, for the solver process
MAX_TIMEOUT_SECONDS = 10**6

# ---- 1. Outcomes


class ExitCode(IntEnum):
    ACCEPTED = 0
    REJECTED = 1
    ERROR = 2
    UNDECIDED = 3
    INTERRUPTED = 130  # as a shell reports SIGINT
    CLOSED_PIPE = 141  # as a shell reports SIGPIPE


class CheckError(Exception):
    """The reason why the certificate is not accepted."""

    code: ExitCode
    place: str | None = None


class RejectedError(CheckError):
    """The file is well formed, but does not prove what it claims."""

    code = ExitCode.REJECTED


class InputError(CheckError):
    """The file is damaged or past a limit, or the command line is wrong."""

    code = ExitCode.ERROR


class UndecidedError(CheckError):
    """No solver could say whether a step follows."""

    code = ExitCode.UNDECIDED


@contextmanager
def checking(place: str) -> Iterator[None]:
    """Record `place` on any CheckError from the block that has no place yet."""
    try:
        yield
    except CheckError as error:
        error.place = error.place or place
        raise


class Budget:
    """Counts work, so that a small file cannot ask for endless time or memory.

    One unit is about one visit to a term, or one character of output.
    """

    NEW_TERM = 20  # the units for storing a term
    INHERITED_FACT = 3  # the units for each id that a step takes over from a fact that it cites

    def __init__(self) -> None:
        self.spent = 0

    def spend(self, units: int) -> None:
        self.spent += units
        if self.spent > MAX_WORK:
            raise InputError(f"the work is over the limit of {MAX_WORK // MILLION} million units")


# ---- 2. Terms

Term = int  # an index into Terms
SORTS = {"Int", "Real", "Bool"}


class Operator(NamedTuple):
    """An operator of SMT-LIB."""

    arguments: str  # a regular expression for the initials of the arguments' sorts
    sort: str | None  # of the result; None stands for the sort of the last argument
    precedence: int = 0  # when printed between its arguments; 0 if it is printed as a call


OPERATORS = {
    "true": Operator("", "Bool"),
    "false": Operator("", "Bool"),
    "not": Operator("B", "Bool"),
    "=>": Operator("BB", "Bool", precedence=1),
    "and": Operator("B+", "Bool", precedence=2),
    "or": Operator("B+", "Bool", precedence=2),
    "=": Operator("II|RR|BB", "Bool", precedence=3),
    "distinct": Operator("II+|RR+|BB+", "Bool"),
    "<=": Operator("II|RR", "Bool", precedence=3),
    "<": Operator("II|RR", "Bool", precedence=3),
    ">=": Operator("II|RR", "Bool", precedence=3),
    ">": Operator("II|RR", "Bool", precedence=3),
    "+": Operator("I+|R+", None, precedence=4),
    "-": Operator("II?|RR?", None, precedence=4),
    "*": Operator("I+|R+", None, precedence=5),
    "/": Operator("RR", "Real", precedence=5),
    "div": Operator("II", "Int", precedence=5),
    "mod": Operator("II", "Int", precedence=5),
    "to_real": Operator("I", "Real"),
    "to_int": Operator("R", "Int"),
    "ite": Operator("BII|BRR|BBB", None),
}


class Node(NamedTuple):
    """The top of a term's tree."""

    head: str  # an operator, or "apply", "variable", "int" or "real"
    args: tuple[Term, ...]
    name: str  # the symbol, the variable or the numeral; empty for an operator
    sort: str


class Terms:
    """Every term made so far.

    Each tree is stored once, so two terms are the same tree exactly if they are the same number.
    A term's number is greater than its arguments' numbers. No method recurses, since a term may
    be thousands of levels deep.
    """

    def __init__(self, symbols: dict[str, list[str]], budget: Budget) -> None:
        self._symbols = symbols
        self._budget = budget
        self._nodes: list[Node] = []
        self._known: dict[tuple[str, tuple[Term, ...], str], Term] = {}

    def __getitem__(self, term: Term) -> Node:
        return self._nodes[term]

    def make(self, head: str, *args: Term, name: str = "") -> Term:
        """Return the term with this head and these arguments, which must be well sorted."""
        key = (head, args, name)
        if key not in self._known:
            self._budget.spend(Budget.NEW_TERM)
            sort = self._sort(head, [self[arg].sort for arg in args], name)
            self._known[key] = len(self._nodes)
            self._nodes.append(Node(head, args, name, sort))
        return self._known[key]

    def variable(self, name: str) -> Term:
        return self.make("variable", name=name)

    def integer(self, value: int) -> Term:
        return self.make("int", name=str(value))

    def _sort(self, head: str, argument_sorts: list[str], name: str) -> str:
        if head == "apply":
            *expected_sorts, sort = self._symbols[name]
            if argument_sorts != expected_sorts:
                raise InputError("its arguments are not of its symbol's sorts")
            return sort
        if head in OPERATORS:
            operator = OPERATORS[head]
            initials = "".join(sort[0] for sort in argument_sorts)
            if not re.fullmatch(operator.arguments, initials):
                raise InputError("ill sorted")
            return operator.sort or argument_sorts[-1]
        if head == "real":
            return "Real"
        return "Int"  # an integer or a variable

    def subterms(self, *roots: Term) -> list[Term]:
        """List the roots and all that is under them, once each, with arguments first."""
        found = set(roots)
        waiting = list(found)
        while waiting:
            for arg in self[waiting.pop()].args:
                if arg not in found:
                    found.add(arg)
                    waiting.append(arg)
        self._budget.spend(self._size(found))
        return sorted(found)

    def _size(self, terms: Iterable[Term]) -> int:
        return sum(1 + len(self[term].args) for term in terms)

    def variables_in(self, *roots: Term) -> set[str]:
        return {self[term].name for term in self.subterms(*roots) if self[term].head == "variable"}

    def symbols_in(self, *roots: Term) -> set[str]:
        return {self[term].name for term in self.subterms(*roots) if self[term].head == "apply"}

    def instances(self, formula: Term, values: dict[str, list[Term]]) -> list[Term]:
        """List the formula's instances: one for each way to choose a value for each variable.

        The variables are replaced all at once, so nothing is replaced inside a value.
        """
        subterms = self.subterms(formula)
        variables = [self.variable(name) for name in values]
        choice_count = math.prod(len(choices) for choices in values.values())
        self._budget.spend(choice_count * self._size(subterms))

        instances = []
        for choice in product(*values.values()):
            replacement = dict(zip(variables, choice, strict=True))
            for term in subterms:
                if term not in replacement:
                    node = self[term]
                    new_args = [replacement[arg] for arg in node.args]
                    replacement[term] = self.make(node.head, *new_args, name=node.name)
            instances.append(replacement[formula])
        return instances


# ---- 3. Reading the format

JsonObject = dict[str, Any]

# A shape says what a JSON value must hold. A type stands for a value of that type; [shape] for a
# list of that shape; {str: shape} for an object with any keys; and any other dictionary for an
# object with at least those keys.
FACT_SHAPE = {"id": str, "name": str, "formula": int}
STATEMENT_SHAPE = {"name": str, "assumes": [str], "conclusion": int}
CLAIM_SHAPE = {
    "id": str,
    "sentence": str,
    "statements": [STATEMENT_SHAPE | {"proof": str}],
    "refuted": [STATEMENT_SHAPE],
}
COUNTEREXAMPLE_SHAPE = {"matrix": [[str]], "description": str}
FILE_SHAPE = {
    "variables": [str],
    "symbols": {str: [str]},
    "terms": [list],
    "claims": [CLAIM_SHAPE],
    "axioms": [FACT_SHAPE],
    "definitions": [FACT_SHAPE],
    "hypotheses": [FACT_SHAPE],
    "steps": [FACT_SHAPE | {"rule": str}],
}
INTEGER_PATTERN = f"-?[0-9]{{1,{MAX_DIGITS}}}"
DENOMINATOR_PATTERN = f"[1-9][0-9]{{0,{MAX_DIGITS - 1}}}"
NUMERAL_PATTERNS = {
    "int": INTEGER_PATTERN,
    "real": f"{INTEGER_PATTERN}(/{DENOMINATOR_PATTERN})?",
}


def quote(name: str) -> str:
    """Write a name so that it cannot pass for another name, for a number or for a formula."""
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"the name {name[:20]!a}... is over {MAX_NAME_LENGTH} characters long")
    is_word = re.fullmatch("[A-Za-z][A-Za-z0-9_.]*", name)
    is_reserved = name in OPERATORS or name == "real"
    return name if is_word and not is_reserved else ascii(name)


def quote_label(label: str) -> str:
    """Write the start of a fact's or a statement's label, which is only there for people."""
    return repr(label[:MAX_NAME_LENGTH])


def read_json(path: str) -> Any:
    try:
        with open(path, "rb") as stream:
            data = stream.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise InputError(f"it is over {MAX_BYTES // MILLION} MB")
        return json.loads(data, object_pairs_hook=without_repeated_keys)
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(str(error)) from None


def without_repeated_keys(pairs: list[tuple[str, Any]]) -> JsonObject:
    """Refuse a repeated key, for a person might read one of its values and Python the other."""
    record = dict(pairs)
    if len(record) < len(pairs):
        counts = Counter(key for key, _ in pairs)
        commonest = max(counts, key=lambda key: counts[key])
        raise InputError(f"the key {quote(commonest)} is repeated")
    return record


def check_shape(value: Any, shape: Any, path: str) -> None:
    """Raise InputError unless the JSON value has this shape. `path` names it in the message."""
    expected_type = shape if isinstance(shape, type) else type(shape)
    has_type = type(value) is expected_type  # isinstance would take True for an integer
    if not has_type:
        raise InputError(f"{path} is missing or is not of type {expected_type.__name__}")
    if isinstance(shape, list):
        for index, item in enumerate(value):
            check_shape(item, shape[0], f"{path}[{index}]")
    elif isinstance(shape, dict) and str in shape:
        for key, item in value.items():
            check_shape(item, shape[str], f"{path}.{quote(key)}")
    elif isinstance(shape, dict):
        for key, item_shape in shape.items():
            check_shape(value.get(key), item_shape, f"{path}.{key}")


def check_version(file: Any) -> None:
    if type(file) is not dict or file.get("format") != "epsa-proof":
        raise InputError("not epsa-proof")
    version = file.get("version")
    if type(version) is not int or version != 1:
        raise InputError("only version 1 can be checked")


class Certificate:
    """A file of the right shape whose terms are well sorted. Its proofs are not yet checked."""

    def __init__(self, file: Any) -> None:
        check_version(file)
        check_shape(file, FILE_SHAPE, "file")
        self.file: JsonObject = file
        self.variables: set[str] = set(file["variables"])
        self.symbols: dict[str, list[str]] = file["symbols"]
        for name, sorts in self.symbols.items():
            if not sorts or not set(sorts) <= SORTS or name in self.variables:
                raise InputError(f"symbol {quote(name)} has bad sorts, or is also a variable")

        self.budget = Budget()
        self.terms = Terms(self.symbols, self.budget)
        self._term_at: list[Term] = []  # the file may hold the same tree at several positions
        for position, entry in enumerate(file["terms"]):
            with checking(f"term {position}"):
                self._term_at.append(self._read_term(*entry))

    def term(self, position: Any, sort: str | None = None) -> Term:
        """Return the term at this position in the file. It must be of `sort`, if one is given."""
        if type(position) is not int or not 0 <= position < len(self._term_at):
            raise InputError("no such earlier term")
        term = self._term_at[position]
        if sort is not None and self.terms[term].sort != sort:
            raise InputError(f"term {position} is not {sort}")
        return term

    def _read_term(self, head: Any = None, *rest: Any) -> Term:
        if type(head) is str and head in OPERATORS:
            args = [self.term(position) for position in rest]
            return self.terms.make(head, *args)
        if head not in ("apply", "variable", "int", "real"):
            raise InputError("there is no such operator")

        has_name = len(rest) > 0 and type(rest[0]) is str
        has_stray_arguments = len(rest) > 1 and head != "apply"
        if not has_name or has_stray_arguments:
            raise InputError("it needs just one name or numeral, as a string")
        name, *positions = rest

        if head in NUMERAL_PATTERNS:
            if not re.fullmatch(NUMERAL_PATTERNS[head], name):
                raise InputError(f"bad numeral, or over {MAX_DIGITS} digits")
            lowest_terms = str(Fraction(name))  # so that equal numerals are the same term
            return self.terms.make(head, name=lowest_terms)
        declared = self.symbols if head == "apply" else self.variables
        if name not in declared:
            raise InputError(f"{quote(name)} is not declared")
        args = [self.term(position) for position in positions]
        return self.terms.make(head, *args, name=name)


# ---- 4. The three rules


class Kind(Enum):
    """The kinds of fact. Each value is the key under which the file lists them."""

    AXIOM = "axioms"
    DEFINITION = "definitions"
    HYPOTHESIS = "hypotheses"
    STEP = "steps"


ASSUMED_KINDS = (Kind.AXIOM, Kind.DEFINITION, Kind.HYPOTHESIS)


class Fact(NamedTuple):
    kind: Kind
    label: str
    formula: Term
    rests_on: set[str]  # ids of axioms, definitions and hypotheses


class Obligation(NamedTuple):
    """A formula that a solver must find unsatisfiable, and the step that depends on that."""

    place: str
    formula: Term


class Facts:
    """The facts checked so far, by id. A step can cite only these, so no proof is circular."""

    def __init__(self, budget: Budget) -> None:
        self.by_id: dict[str, Fact] = {}
        self._budget = budget

    def __getitem__(self, fact_id: str) -> Fact:
        return self.by_id[fact_id]

    def formulas(self, ids: Iterable[str]) -> list[Term]:
        return [self[fact_id].formula for fact_id in ids]

    def of_kind(self, kind: Kind, ids: Iterable[str]) -> set[str]:
        return {fact_id for fact_id in ids if self[fact_id].kind is kind}

    def cite(self, ids: list[str], *kinds: Kind) -> set[str]:
        """Check that these are earlier facts of these kinds. Return all that they rest on."""
        rests_on: set[str] = set()
        for fact_id in ids:
            if fact_id not in self.by_id or self[fact_id].kind not in kinds:
                sections = "/".join(kind.value for kind in kinds)
                raise RejectedError(f"{quote(fact_id)} is not in earlier {sections}")
            self._budget.spend(Budget.INHERITED_FACT * len(self[fact_id].rests_on))
            rests_on |= self[fact_id].rests_on
        return rests_on


class Justification(NamedTuple):
    """What a rule concludes about a step."""

    rests_on: set[str]
    must_be_unsatisfiable: Term | None = None


def by_instances(
    certificate: Certificate, facts: Facts, step: JsonObject, formula: Term
) -> Justification:
    """Check a step that follows from instances of earlier facts.

    The rule: the instances and the negation of the formula are unsatisfiable together, with the
    variables read as constants. The step rests on all that its facts rest on.

    Why it is sound: take an interpretation in which the facts hold. They are true for all
    integers, and only terms of sort Int replace their variables, so the instances hold too. If the
    formula were false at some values of the variables, those values would satisfy the instances
    and the negation together.
    """
    terms = certificate.terms
    rests_on = facts.cite([use["fact"] for use in step["uses"]], *Kind)
    instances = []
    for use in step["uses"]:
        used_formula = facts[use["fact"]].formula
        if terms.variables_in(used_formula) != set(use["at"]):
            raise RejectedError(f"not the variables of {quote(use['fact'])}")
        values = {
            variable: [certificate.term(position, "Int") for position in positions]
            for variable, positions in use["at"].items()
        }
        instances += terms.instances(used_formula, values)
    negation = terms.make("not", formula)
    return Justification(rests_on, must_be_unsatisfiable=terms.make("and", negation, *instances))


def by_induction(
    certificate: Certificate, facts: Facts, step: JsonObject, formula: Term
) -> Justification:
    """Check a step that follows by induction on a variable x, over several goals at once.

    The rule: the formula is `x >= start => goal`, for one of the goals. Earlier steps prove each
    goal at x = start and at x = k + 1, where k is a constant. The latter may use the induction's
    own hypotheses: `k >= start`, and each goal at x = k. The step rests on all else that those
    steps rest on, and k occurs neither there, nor in a goal, nor in the start.

    Why it is sound: take an interpretation in which all that the step rests on holds. The start
    has no variable, so it is one integer, and the bases show that all goals hold there. Suppose
    that all goals hold at some integer i >= start, and change the meaning of k to i. That changes
    no goal, nor the start, nor anything that the step rests on, since k occurs in none of them.
    It makes the induction's own hypotheses hold. So all goals hold at i + 1.

    In the file, the key "fixed" names k. The keys "base" and "step" list the proofs at the start
    and at k + 1.
    """
    terms = certificate.terms
    variable = step["variable"]
    fixed = step["fixed"]
    start = certificate.term(step["start"], "Int")
    goals = [certificate.term(position, "Bool") for position in step["goals"]]
    if variable not in certificate.variables:
        raise RejectedError(f"{quote(variable)} is not a variable")
    if certificate.symbols.get(fixed) != ["Int"]:
        raise RejectedError(f"{quote(fixed)} is not an Int constant")
    if terms.variables_in(start):
        raise RejectedError("its start has a variable")

    from_start = terms.make(">=", terms.variable(variable), start)
    if formula not in [terms.make("=>", from_start, goal) for goal in goals]:
        raise RejectedError("it is not x >= start => a goal")

    bases_rest_on = facts.cite(step["base"], Kind.STEP)
    successors_rest_on = facts.cite(step["step"], Kind.STEP)
    k = terms.make("apply", name=fixed)
    k_plus_1 = terms.make("+", k, terms.integer(1))
    goals_at_start = []
    goals_at_k = []
    goals_at_k_plus_1 = []
    for goal in goals:
        at_start, at_k, at_k_plus_1 = terms.instances(goal, {variable: [start, k, k_plus_1]})
        goals_at_start.append(at_start)
        goals_at_k.append(at_k)
        goals_at_k_plus_1.append(at_k_plus_1)
    if facts.formulas(step["base"]) != goals_at_start:
        raise RejectedError("its bases are not its goals at the start")
    if facts.formulas(step["step"]) != goals_at_k_plus_1:
        raise RejectedError("its steps are not its goals at k + 1")

    own_formulas = {terms.make(">=", k, start), *goals_at_k}
    own_hypotheses = {
        fact_id
        for fact_id in facts.of_kind(Kind.HYPOTHESIS, successors_rest_on)
        if facts[fact_id].formula in own_formulas
    }
    rests_on = bases_rest_on | (successors_rest_on - own_hypotheses)
    if fixed in terms.symbols_in(start, *goals, *facts.formulas(rests_on)):
        raise RejectedError(f"{quote(fixed)} occurs in a goal, the start or what it rests on")
    return Justification(rests_on)


def by_discharge(
    certificate: Certificate, facts: Facts, step: JsonObject, formula: Term
) -> Justification:
    """Check a step that repeats a theorem, with proofs in place of some of its assumptions.

    The rule: the formula is the theorem's. The step rests on all that the proofs rest on, and on
    all that the theorem rests on except the facts whose formula is that of a proof.

    Why it is sound: take an interpretation in which all that the step rests on holds. The proofs
    hold there, and so do the facts left out, which have the same formulas. Then all that the
    theorem rests on holds, and so does the theorem.
    """
    theorem_rests_on = facts.cite([step["theorem"]], Kind.STEP)
    proofs_rest_on = facts.cite(step["proofs"], Kind.STEP)
    if formula != facts[step["theorem"]].formula:
        raise RejectedError("its formula is not its theorem's")
    proved = set(facts.formulas(step["proofs"]))
    unproved = {fact_id for fact_id in theorem_rests_on if facts[fact_id].formula not in proved}
    return Justification(proofs_rest_on | unproved)


class Rule(NamedTuple):
    check: Callable[[Certificate, Facts, JsonObject, Term], Justification]
    shape: dict[str, Any]  # of the keys that the rule adds to a step


RULES = {
    "instances": Rule(by_instances, {"uses": [{"fact": str, "at": {str: [int]}}]}),
    "induction": Rule(
        by_induction,
        {"variable": str, "start": int, "fixed": str, "goals": [int], "base": [str], "step": [str]},
    ),
    "discharge": Rule(by_discharge, {"theorem": str, "proofs": [str]}),
}


def check_facts(certificate: Certificate) -> tuple[Facts, list[Obligation]]:
    """Check each fact in the file's order. Return the facts, and what is left for a solver."""
    facts = Facts(certificate.budget)
    obligations = []
    for kind in Kind:
        for entry in certificate.file[kind.value]:
            fact_id = entry["id"]
            place = f"{quote(fact_id)} {quote_label(entry['name'])} in {kind.value}"
            with checking(place):
                if fact_id in facts.by_id:
                    raise InputError("another fact has its id")
                formula = certificate.term(entry["formula"], "Bool")
                if kind is Kind.STEP:
                    justification = check_step(certificate, facts, entry, formula)
                else:
                    justification = Justification(rests_on={fact_id})
            facts.by_id[fact_id] = Fact(kind, entry["name"], formula, justification.rests_on)
            if justification.must_be_unsatisfiable is not None:
                obligations.append(Obligation(place, justification.must_be_unsatisfiable))
    return facts, obligations


def check_step(
    certificate: Certificate, facts: Facts, step: JsonObject, formula: Term
) -> Justification:
    if step["rule"] not in RULES:
        raise InputError("there is no such rule")
    rule = RULES[step["rule"]]
    check_shape(step, rule.shape, "step")
    return rule.check(certificate, facts, step, formula)


# ---- 5. Definitions


class Definition(NamedTuple):
    """The equation symbol(parameters) = body."""

    symbol: str
    parameters: tuple[Term, ...]
    body: Term


def check_definitions(
    certificate: Certificate, facts: Facts, ids: set[str], symbols_in_axioms: set[str]
) -> dict[str, str]:
    """Check that these definitions assume nothing. Return the symbol that each id defines.

    The rule: each is `f(x, y, ...) = body`, with distinct variables as parameters and no other
    variable in the body. No symbol is defined twice, or occurs in an axiom. Every recursion counts
    down to a base.

    Why it is sound: whatever the undefined symbols mean, the equations can be read as a program
    that always ends, and the functions that it computes satisfy them. Giving the defined symbols
    those meanings changes no axiom. The same goes for any subset of the definitions.
    """
    symbol_of = {}
    definitions: dict[str, Definition] = {}
    for fact_id in sorted(ids):
        definition = read_definition(certificate.terms, fact_id, facts[fact_id].formula)
        symbol = definition.symbol
        if symbol in definitions:
            raise RejectedError(f"{quote(symbol)} is defined twice")
        if symbol in symbols_in_axioms:
            raise RejectedError(f"{quote(symbol)} is defined, but occurs in an axiom")
        definitions[symbol] = definition
        symbol_of[fact_id] = symbol
    check_recursion_ends(certificate, definitions)
    return symbol_of


def read_definition(terms: Terms, fact_id: str, formula: Term) -> Definition:
    subject = f"definition {quote(fact_id)}"
    equation = terms[formula]
    if equation.head != "=" or terms[equation.args[0]].head != "apply":
        raise RejectedError(f"{subject} is not f(...) = body")
    left_side, body = equation.args
    call = terms[left_side]
    parameter_names = {terms[arg].name for arg in call.args if terms[arg].head == "variable"}
    if len(parameter_names) != len(call.args):
        raise RejectedError(f"the arguments in {subject} are not distinct variables")
    if not terms.variables_in(body) <= parameter_names:
        raise RejectedError(f"{subject} has a loose variable")
    return Definition(call.name, call.args, body)


def check_recursion_ends(certificate: Certificate, definitions: dict[str, Definition]) -> None:
    """Check that each group of symbols that call one another counts down at one position.

    The position must be the same for the whole group. Otherwise each symbol could lower one
    argument while it raised the other's, for ever.
    """
    reachable = reachable_symbols(certificate, definitions)
    for symbol in definitions:
        if symbol not in reachable[symbol]:
            continue
        group = {other for other in reachable[symbol] if symbol in reachable.get(other, ())}
        members = [definitions[member] for member in sorted(group)]
        shared_positions = range(min(len(member.parameters) for member in members))
        ends = any(
            all(counts_down(certificate.terms, member, position, group) for member in members)
            for position in shared_positions
        )
        if not ends:
            raise RejectedError(f"the recursion of {quote(symbol)} does not count down to a base")


def reachable_symbols(
    certificate: Certificate, definitions: dict[str, Definition]
) -> dict[str, set[str]]:
    """For each defined symbol, find all symbols that its body leads to, by Warshall's closure."""
    reachable = {
        symbol: certificate.terms.symbols_in(definition.body)
        for symbol, definition in definitions.items()
    }
    certificate.budget.spend(len(definitions) ** 2)
    for middle in definitions:
        for symbol in definitions:
            if middle in reachable[symbol]:
                certificate.budget.spend(len(reachable[middle]))
                reachable[symbol] |= reachable[middle]
    return reachable


def counts_down(terms: Terms, definition: Definition, position: int, group: set[str]) -> bool:
    """Whether the body is `ite(x <= 0, base, rest)`, where x is the parameter at `position`.

    The base must call no symbol of the group, and the rest must call them only with x - 1 there.
    """
    counter = definition.parameters[position]
    body = terms[definition.body]
    if body.head != "ite":
        return False
    condition, base, rest = body.args
    if condition != terms.make("<=", counter, terms.integer(0)):
        return False
    for term in terms.subterms(rest):
        node = terms[term]
        is_recursive = node.head == "apply" and node.name in group
        if is_recursive and node.args[position] != terms.make("-", counter, terms.integer(1)):
            return False
    return terms.symbols_in(base).isdisjoint(group)


# ---- 6. Statements


class Statement(NamedTuple):
    label: str
    assumes: set[str]  # for a theorem, this includes the axioms that its proof rests on
    conclusion: Term


class Claim(NamedTuple):
    """A claim whose theorems are checked. Its other fields are only shown."""

    id: str
    sentence: str
    theorems: list[Statement]
    refuted: list[Statement]
    counterexample: JsonObject | None


class ClaimChecker:
    """Checks each statement against the step that is said to prove it."""

    def __init__(self, certificate: Certificate, facts: Facts) -> None:
        self.certificate = certificate
        self.facts = facts
        axioms = facts.of_kind(Kind.AXIOM, facts.by_id)
        self.symbols_in_axioms = certificate.terms.symbols_in(*facts.formulas(axioms))

    def check(self, claim: JsonObject) -> Claim:
        name = quote(claim["id"])

        def place(entry: JsonObject) -> str:
            return f"statement {quote_label(entry['name'])} of claim {name}"

        refuted = []
        for entry in claim["refuted"]:
            with checking(place(entry)):
                refuted.append(self._read_statement(entry))
        theorems = []
        for entry in claim["statements"]:
            with checking(place(entry)):
                theorems.append(self._check_theorem(self._read_statement(entry), entry["proof"]))
        counterexample = claim.get("counterexample")
        if counterexample is not None:
            check_shape(counterexample, COUNTEREXAMPLE_SHAPE, f"{name}.counterexample")
        return Claim(claim["id"], claim["sentence"], theorems, refuted, counterexample)

    def _read_statement(self, entry: JsonObject) -> Statement:
        assumes = self.facts.cite(entry["assumes"], *ASSUMED_KINDS)
        conclusion = self.certificate.term(entry["conclusion"], "Bool")
        return Statement(entry["name"], assumes, conclusion)

    def _check_theorem(self, statement: Statement, proof: str) -> Statement:
        """Return the statement, with the axioms of its proof added to what it assumes.

        The rule: the proof's formula is the conclusion. All that the proof rests on is an axiom,
        is assumed, or defines a symbol that the statement never mentions.

        Why it is sound: take an interpretation in which the axioms and the assumptions hold. By
        part 5, the unmentioned symbols can be given meanings that satisfy their definitions. That
        changes no axiom, no assumption and not the conclusion. All that the proof rests on then
        holds, and so does the conclusion.
        """
        facts = self.facts
        rests_on = facts.cite([proof], Kind.STEP)
        if facts[proof].formula != statement.conclusion:
            raise RejectedError("its proof is of another formula")

        definitions = facts.of_kind(Kind.DEFINITION, statement.assumes | rests_on)
        symbol_of = check_definitions(self.certificate, facts, definitions, self.symbols_in_axioms)
        stated_formulas = [statement.conclusion, *facts.formulas(statement.assumes)]
        mentioned = self.certificate.terms.symbols_in(*stated_formulas)
        axioms = facts.of_kind(Kind.AXIOM, rests_on)
        for fact_id in sorted(rests_on - statement.assumes - axioms):
            if fact_id not in definitions or symbol_of[fact_id] in mentioned:
                raise RejectedError(
                    f"its proof rests on {quote(fact_id)}, which it does not assume"
                )
        return statement._replace(assumes=statement.assumes | axioms)


# ---- 7. Printing

# A subterm whose text is longer than its limit is spelt out once, and then goes by a number.
# Otherwise the text of a term that shares its subterms could be exponentially long.
MAX_SHARED_TEXT = 80  # for a subterm that its formula uses more than once
MAX_UNSHARED_TEXT = 500  # for any other

# The report is all ASCII. These signs get a readable spelling, and other characters are escaped.
ASCII_SPELLINGS = str.maketrans({"²": "^2", "³": "^3", "·": "*"})


class Printed(NamedTuple):
    text: str
    precedence: int = 0  # of the outermost operator; 0 if the text never needs brackets


class FormulaPrinter:
    """Writes formulas for people, in such a way that different trees never look the same."""

    def __init__(self, certificate: Certificate) -> None:
        self.terms = certificate.terms
        self.budget = certificate.budget
        self.printed: dict[Term, Printed] = {}

    def show(self, root: Term) -> str:
        """Write a formula, with its variables before it and its new abbreviations after it."""
        subterms = self.terms.subterms(root)
        uses = Counter(arg for term in subterms for arg in self.terms[term].args)
        abbreviations = []
        for term in subterms:
            if term in self.printed:
                continue
            printed = self._print(self.terms[term])
            longest = MAX_SHARED_TEXT if uses[term] > 1 else MAX_UNSHARED_TEXT
            if len(printed.text) > longest:
                number = f"#{len(self.printed) + 1}"
                abbreviations.append(f"\n        where {number} is {printed.text}")
                printed = Printed(number)
            self.printed[term] = printed

        text = self.printed[root].text + "".join(reversed(abbreviations))
        nodes = [self.terms[term] for term in subterms]
        variables = sorted(quote(node.name) for node in nodes if node.head == "variable")
        return f"for all {', '.join(variables)}: {text}" if variables else text

    def _print(self, node: Node) -> Printed:
        """Write one term, whose arguments are written already."""
        args = [self.printed[arg] for arg in node.args]
        self.budget.spend(sum(len(arg.text) for arg in args))
        if node.head == "int":
            return Printed(node.name)
        if node.head == "real":
            return Printed(f"real({node.name})")
        if node.head not in OPERATORS:
            return self._print_call(quote(node.name), args)
        precedence = OPERATORS[node.head].precedence
        if precedence == 0 or len(args) < 2:
            return self._print_call(node.head, args)
        # An argument of equal precedence gets brackets too, so no reader must guess the grouping.
        operands = [
            f"({arg.text})" if 0 < arg.precedence <= precedence else arg.text for arg in args
        ]
        return Printed(f" {node.head} ".join(operands), precedence)

    @staticmethod
    def _print_call(function: str, args: list[Printed]) -> Printed:
        if not args:
            return Printed(function)
        return Printed(f"{function}({', '.join(arg.text for arg in args)})")


class Report:
    """Writes the axioms, each statement with exactly what it assumes, and the names in them."""

    def __init__(self, certificate: Certificate, facts: Facts) -> None:
        self.certificate = certificate
        self.facts = facts
        self.printer = FormulaPrinter(certificate)

    def text(self, claims: list[Claim]) -> str:
        lines = []
        for line in self._axioms_and_claims(claims):
            self.certificate.budget.spend(len(line))
            lines.append(line.translate(ASCII_SPELLINGS))
        lines += self._names()
        text = "\n".join(lines)
        # No character from the file may steer the terminal, or look like another character.
        return text.encode("ascii", "backslashreplace").decode()

    def _axioms_and_claims(self, claims: list[Claim]) -> Iterator[str]:
        yield "Axioms:"
        for fact_id, fact in self.facts.by_id.items():
            if fact.kind is Kind.AXIOM:
                yield f"  {self._fact(fact_id)}"
        for claim in claims:
            yield from self._claim(claim)

    def _claim(self, claim: Claim) -> Iterator[str]:
        # A run of spaces could wrap the sentence so that its end looked like a line of ours.
        sentence = " ".join(claim.sentence.split())[:MAX_SENTENCE_LENGTH]
        yield f"\nclaim {quote(claim.id)}, in words that are not checked: {sentence!r}"
        if not claim.theorems:
            yield "  NOT CHECKED: no statement of it has a proof"
        spelt_out: set[str] = set()
        for heading, statements in [
            ("NOT CHECKED, and said to be false:", claim.refuted),
            ("THEOREM", claim.theorems),
        ]:
            for statement in statements:
                yield f"  {heading} {statement.label!r}"
                yield from self._assumptions(statement, spelt_out)
                yield f"    conclusion: {self.printer.show(statement.conclusion)}"
                spelt_out |= statement.assumes
        if claim.counterexample is not None:
            matrix = claim.counterexample["matrix"]
            description = claim.counterexample["description"]
            yield f"  NOT CHECKED: matrix {matrix}, {description!r}"

    def _assumptions(self, statement: Statement, spelt_out: set[str]) -> Iterator[str]:
        """List the ids, and the formulas that are not yet spelt out in this claim."""
        for kind in ASSUMED_KINDS:
            ids = sorted(
                self.facts.of_kind(kind, statement.assumes),
                key=lambda fact_id: (len(fact_id), fact_id),  # so that a9 comes before a10
            )
            yield f"    {kind.value}: {', '.join(map(quote, ids)) or '(none)'}"
            for fact_id in ids:
                if kind is not Kind.AXIOM and fact_id not in spelt_out:
                    yield f"      {self._fact(fact_id)}"

    def _fact(self, fact_id: str) -> str:
        fact = self.facts[fact_id]
        return f"{quote(fact_id)} {quote_label(fact.label)}: {self.printer.show(fact.formula)}"

    def _names(self) -> Iterator[str]:
        yield "\nVariables range over the integers. The names are:"
        terms = self.certificate.terms
        shown = self.printer.printed.keys()
        for name in sorted(terms.variables_in(*shown) | terms.symbols_in(*shown)):
            sorts = self.certificate.symbols.get(name, ["variable"])
            yield f"  {quote(name)}: {' -> '.join(sorts)}"


# ---- 8. The solver process


class Method(NamedTuple):
    """A way to try an obligation."""

    name: str
    solver: str  # the module to import


METHODS = [  # in the order in which they are tried
    Method("cvc5", solver="cvc5"),
    Method("z3", solver="z3"),
    Method("z3-expanded", solver="z3"),  # multiplies polynomials out first
]
# One question a script, tangent planes to bound products, and the logic of quantifier-free
# nonlinear arithmetic with unknown functions.
CVC5_OPTIONS = (
    "(set-option :incremental false)(set-option :nl-ext-tplanes true)(set-logic QF_UFNIRA)"
)


def installed_methods(only_solver: str | None) -> list[Method]:
    wanted = [method for method in METHODS if only_solver in (None, method.solver)]
    installed = [method for method in wanted if util.find_spec(method.solver)]
    if not installed:
        raise UndecidedError(f"{only_solver or 'cvc5 or z3'} is not installed")
    return installed


def smtlib_script(terms: Terms, formula: Term) -> str:
    """Write one line of SMT-LIB that asserts the formula.

    Term number 7 is bound to `t7` by a `let`. A symbol or a variable becomes a function that is
    named after its first use, such as `f3`, so no text from the file can reach the solver.
    """
    functions: dict[str, str] = {}
    declarations = []
    bindings = []
    for term in terms.subterms(formula):
        node = terms[term]
        if node.head in NUMERAL_PATTERNS:
            text = smtlib_numeral(node)
        elif node.head in OPERATORS:
            text = smtlib_call(node.head, node.args)
        else:
            if node.name not in functions:
                functions[node.name] = f"f{term}"
                argument_sorts = " ".join(terms[arg].sort for arg in node.args)
                declarations.append(f"(declare-fun f{term} ({argument_sorts}) {node.sort})")
            text = smtlib_call(functions[node.name], node.args)
        bindings.append(f"(let ((t{term} {text})) ")
    closing_brackets = ")" * len(bindings)
    return f"{''.join(declarations)}(assert {''.join(bindings)}t{formula}{closing_brackets})"


def smtlib_numeral(node: Node) -> str:
    value = Fraction(node.name)
    if node.head == "int":
        magnitude = str(abs(value.numerator))
    else:
        magnitude = f"(/ {abs(value.numerator)}.0 {value.denominator}.0)"
    return f"(- {magnitude})" if value < 0 else magnitude


def smtlib_call(function: str, args: tuple[Term, ...]) -> str:
    if not args:
        return function
    operands = " ".join(f"t{arg}" for arg in args)
    if len(args) == 1 and function in ("and", "or", "+", "*"):  # SMT-LIB wants two or more
        return operands
    return f"({function} {operands})"


class SolverProcess:
    """A child process that runs `serve`, and is started when it is first needed.

    A solver can crash, or overrun its own limits on time and memory. In a process of its own, that
    costs one try at one obligation.
    """

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._child: subprocess.Popen[str] | None = None

    def ask(self, method: Method, script: str) -> str:
        """Return "sat", "unsat" or "unknown". After "unknown", the next try has a new process."""
        child = self._child or self._start()
        assert child.stdin is not None
        assert child.stdout is not None
        try:
            print(method.name, script, file=child.stdin, flush=True)
            answer = child.stdout.readline()
        except OSError:  # the child died before it had read the script
            answer = ""
        if answer in ("sat\n", "unsat\n"):
            return answer.strip()
        self.stop()
        if child.returncode == -signal.SIGINT:
            raise KeyboardInterrupt
        return "unknown"

    def _start(self) -> "subprocess.Popen[str]":
        program = f"import runpy; runpy.run_path({__file__!a})['serve']({self._seconds})"
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", program],  # -P: import nothing from the current folder
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        return self._child

    def stop(self) -> None:
        if self._child is None:
            return
        self._child.kill()
        with suppress(OSError), self._child:  # closes the pipes, which may hold unsent text
            pass
        self._child = None


def decide_all(
    terms: Terms, obligations: list[Obligation], methods: list[Method], seconds: float
) -> Counter[str]:
    """Show that every obligation is unsatisfiable. Return how many each solver decided."""
    decided_by: Counter[str] = Counter()
    process = SolverProcess(seconds)
    try:
        for obligation in obligations:
            with checking(obligation.place):
                method = decide(process, smtlib_script(terms, obligation.formula), methods)
            decided_by[method.solver] += 1
    finally:
        process.stop()
    return decided_by


def decide(process: SolverProcess, script: str, methods: list[Method]) -> Method:
    """Return the first method that answers "unsat". No other answer lets a step pass."""
    for method in methods:
        answer = process.ask(method, script)
        if answer == "unsat":
            return method
        if answer == "sat":
            raise RejectedError(f"its instances do not imply it, says {method.name}")
    raise UndecidedError("the solver gave up, failed or hit a limit")


def serve(seconds: float) -> None:
    """Be the child process: read a method's name and a script from each line, and answer."""
    with suppress(ImportError, ValueError, OSError):  # not every system can limit memory
        resource = import_module("resource")
        resource.setrlimit(resource.RLIMIT_AS, (MAX_SOLVER_BYTES, MAX_SOLVER_BYTES))
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        # Die of Ctrl-C at once. Python's handler would wait until the solver had finished.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    solver_of = {method.name: method.solver for method in METHODS}
    for line in sys.stdin:
        method, script = line.split(" ", 1)
        library = import_module(solver_of[method])
        # This timer ends the process even while the solver's native code is running.
        faulthandler.dump_traceback_later(seconds, exit=True)
        if method == "cvc5":
            answer = ask_cvc5(library, script)
        else:
            answer = ask_z3(library, script, expand=method == "z3-expanded")
        print(answer, flush=True)
        faulthandler.cancel_dump_traceback_later()


def ask_cvc5(cvc5: Any, script: str) -> str:
    solver = cvc5.Solver(cvc5.TermManager())
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, CVC5_OPTIONS + script, "step")
    command = parser.nextCommand()
    while not command.isNull():
        command.invoke(solver, parser.getSymbolManager())
        command = parser.nextCommand()
    return str(solver.checkSat())


def ask_z3(z3: Any, script: str, *, expand: bool) -> str:
    if expand:
        to_sums_of_monomials = z3.With(
            "simplify", som=True, som_blowup=10**6, sort_sums=True, arith_lhs=True
        )
        solver = z3.Then(to_sums_of_monomials, "smt").solver()
    else:
        solver = z3.SimpleSolver()
    solver.set("ctrl_c", False)  # or z3 would take the signal, and answer as for a time-out
    solver.from_string(script)
    return str(solver.check())


# ---- 9. The command


def check_file(path: str, *, only_solver: str | None, seconds: float) -> str:
    """Check a certificate. Return the text to print if all of it holds; else raise CheckError."""
    certificate = Certificate(read_json(path))
    facts, obligations = check_facts(certificate)
    claim_checker = ClaimChecker(certificate, facts)
    claims = [claim_checker.check(claim) for claim in certificate.file["claims"]]
    report = Report(certificate, facts).text(claims)
    theorem_count = sum(len(claim.theorems) for claim in claims)
    if theorem_count == 0:
        raise RejectedError("it has no statement")

    methods = installed_methods(only_solver)
    decided_by = decide_all(certificate.terms, obligations, methods, seconds)
    return (
        f"{report}\n\n"
        f"Obligations decided: {decided_by['cvc5']} by cvc5, {decided_by['z3']} by z3.\n"
        f"ACCEPTED: every step holds, and so does each THEOREM above ({theorem_count} in all)."
    )


def parse_arguments(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description="Check an epsa-proof certificate with nothing but cvc5 or z3-solver.",
        epilog="Exit codes: 0 all holds, 1 rejected, 2 bad usage or a damaged or oversized file, "
        "3 undecided, 130 interrupted, 141 closed pipe.",
    )
    parser.add_argument("file", help=f"at most {MAX_BYTES // MILLION} MB")
    parser.add_argument("--solver", choices=["cvc5", "z3"], help="default: cvc5, then z3")
    parser.add_argument("--timeout", type=float, default=30, help="seconds a try (default 30)")
    try:
        options = parser.parse_args(arguments)
    finally:
        # With --help, parse_args prints and exits. This flush lets `main` see a closed pipe.
        print(end="", flush=True)
    if not 0 < options.timeout <= MAX_TIMEOUT_SECONDS:
        raise InputError("--timeout must be above 0 and at most 1e6")
    return options


def main(arguments: list[str]) -> int:
    """Run the command, and return its exit code.

    The code is 0 only if the whole report was written, and 1 only for a RejectedError. Python
    itself exits with 1 on an uncaught exception, so none may escape.
    """
    try:
        options = parse_arguments(arguments)
        report = check_file(options.file, only_solver=options.solver, seconds=options.timeout)
        print(report, flush=True)
    except CheckError as error:
        return fail(error.code, f"{error.place or 'the file'}: {error}")
    except KeyboardInterrupt:
        return fail(ExitCode.INTERRUPTED, "the check was stopped before its end")
    except BrokenPipeError:
        return ExitCode.CLOSED_PIPE
    except Exception as error:
        return fail(ExitCode.UNDECIDED, f"the checker failed: {type(error).__name__}: {error}")
    return ExitCode.ACCEPTED


def fail(code: ExitCode, reason: str) -> ExitCode:
    """Write the reason to stderr, and return the code to exit with."""
    try:
        print(f"{code.name}: {reason}", file=sys.stderr, flush=True)
    except BrokenPipeError:
        return ExitCode.CLOSED_PIPE
    except Exception:  # such as a full disk
        return ExitCode.UNDECIDED
    return code


def exit_on_swallowed_interrupt(unraisable: "sys.UnraisableHookArgs") -> None:
    """Python drops an exception that arises in a finaliser, and Ctrl-C may land in one."""
    if unraisable.exc_type is KeyboardInterrupt:
        os._exit(ExitCode.INTERRUPTED)
    sys.__unraisablehook__(unraisable)


if __name__ == "__main__":
    sys.unraisablehook = exit_on_swallowed_interrupt
    # With sys.exit, Python would flush a closed pipe again, complain, and change the exit code.
    os._exit(main(sys.argv[1:]))
