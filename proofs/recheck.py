"""Check an epsa-proof certificate (docs/certificate.md) with nothing but cvc5 or z3-solver.
Exit codes: 0 all holds, 1 rejected, 2 bad usage or a damaged or oversized file, 3 undecided."""

import sys

if __name__ == "__main__":  # files that lie beside this one must not stand in for a library
    sys.path.append(sys.path.pop(0))

import argparse
import faulthandler
import json
import math
import os
import re
from collections import Counter, namedtuple
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from importlib import import_module, util
from itertools import chain, product
from subprocess import DEVNULL, PIPE, Popen
from typing import Any

REJECTED, DAMAGED, UNDECIDED, VERDICTS = 1, 2, 3, ("ACCEPTED", "REJECTED", "ERROR", "UNDECIDED")
MAX_BYTES, MAX_WORK, MAX_SOLVER_BYTES = 16 * 10**6, 30 * 10**6, 2 * 2**30
ASSUMED = ("axioms", "definitions", "hypotheses")
LABELS = {"refuted": "NOT CHECKED, and said to be false:", "statements": "THEOREM"}
CVC5 = "(set-option :incremental false)(set-option :nl-ext-tplanes true)(set-logic QF_UFNIRA)"
# What the JSON must hold. [x] is a list of x, and {str: x} maps any names to x.
FACT = {"id": str, "name": str, "formula": int}
STATED = {"name": str, "assumes": [str], "conclusion": int}
CLAIM = {"id": str, "sentence": str, "statements": [STATED | {"proof": str}], "refuted": [STATED]}
FILE = {"variables": [str], "symbols": {str: [str]}, "terms": [list], "claims": [CLAIM]}
FACTS = {kind: [FACT] for kind in ASSUMED} | {"steps": [FACT | {"rule": str}]}
RULES: dict[str, Any] = {"instances": {"uses": [{"fact": str, "at": {str: [int]}}]}}
RULES["induction"] = {"variable": str, "start": int, "fixed": str, "goals": [int]}
RULES["induction"] |= {"base": [str], "step": [str]}
RULES["discharge"] = {"theorem": str, "proofs": [str]}
# Each operator has a pattern for the initials of its arguments' sorts, a sort ("" for that of its
# last argument), and a precedence when printed between its arguments (0 if it never is).
OPERATORS = {"true": ("", "Bool", 0), "false": ("", "Bool", 0), "not": ("B", "", 0)}
OPERATORS |= {"=>": ("BB", "", 1), "and": ("B+", "", 2), "or": ("B+", "", 2)}
OPERATORS |= {"=": (r"(.)\1", "Bool", 3), "distinct": ("II+|RR+|BB+", "Bool", 0)}
OPERATORS |= dict.fromkeys(["<=", "<", ">=", ">"], ("II|RR", "Bool", 3))
OPERATORS |= {"+": ("I+|R+", "", 4), "-": ("II?|RR?", "", 4), "*": ("I+|R+", "", 5)}
OPERATORS |= {"/": ("RR", "", 5), "div": ("II", "", 5), "mod": ("II", "", 5)}
OPERATORS |= {"to_real": ("I", "Real", 0), "to_int": ("R", "Int", 0), "ite": (r"B(.)\1", "", 0)}
NUMERALS = {"int": "-?[0-9]{1,4000}", "real": "-?[0-9]{1,4000}(/[1-9][0-9]{0,3999})?"}
Node = namedtuple("Node", "head args name sort")  # name: of a symbol, a variable or a number


class CheckError(Exception):
    """Its arguments are the exit code and the reason."""


def need(condition: object, otherwise: str, code: int = REJECTED) -> None:
    if not condition:
        raise CheckError(code, otherwise)


def quote(name: str) -> str:  # so that no name passes for another, for a number or for a formula
    need(len(name) <= 200, f"the name {name[:20]!a}... is over 200 characters long", DAMAGED)
    plain = re.fullmatch(r"(?a)[A-Za-z][\w.]*", name) and name not in {*OPERATORS, "real"}
    return name if plain else ascii(name)


def fit(value: Any, shape: Any, place: str) -> None:
    kind = shape if isinstance(shape, type) else type(shape)
    need(type(value) is kind, f"{place} is missing or is not of type {kind.__name__}", DAMAGED)
    for index, item in enumerate(value if isinstance(shape, list) else []):
        fit(item, shape[0], f"{place}[{index}]")
    for key in (value if str in shape else shape) if isinstance(shape, dict) else []:
        fit(value.get(key), shape.get(str) or shape[key], f"{place}.{quote(key)}")


def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in pairs).most_common(1):
        need(count == 1, f"the key {quote(key)} is repeated", DAMAGED)
    return dict(pairs)


class Checker:
    """A term is a position in `nodes`, after its arguments. The same tree has the same position."""

    def __init__(self) -> None:
        self.place, self.work = "the file", 0  # what is being checked, and the effort so far
        self.nodes: list[Node] = []
        self.known: dict[tuple[str, tuple[int, ...], str], int] = {}
        self.positions: list[int] = []  # the term at each position in the file
        self.facts: dict[str, Any] = {}  # those read so far, with a `kind`, a `term` and `rests`
        self.obligations: list[tuple[str, int]] = []  # a place, and what must be unsatisfiable
        self.text: dict[int, tuple[str, int]] = {}  # each term shown so far, and its precedence

    def spend(self, work: int) -> None:
        self.work += work
        need(self.work <= MAX_WORK, "the work is over the limit of 30 million units", DAMAGED)

    def make(self, head: str, *args: int, name: str = "") -> int:
        if (key := (head, args, name)) not in self.known:
            self.spend(20)
            sorts, sort = [self.nodes[a].sort for a in args], "Real" if head == "real" else "Int"
            if head == "apply":
                *expected, sort = self.symbols[name]
                need(sorts == expected, "its arguments are not of its symbol's sorts", DAMAGED)
            elif head in OPERATORS:
                pattern, sort, _ = OPERATORS[head]
                need(re.fullmatch(pattern, "".join(s[0] for s in sorts)), "ill sorted", DAMAGED)
            self.known[key] = len(self.nodes)
            self.nodes.append(Node(*key, sort or sorts[-1]))
        return self.known[key]

    def below(self, *roots: int) -> list[tuple[int, Node]]:  # each subterm once, arguments first
        queue = list(seen := set(roots))
        for term in queue:
            queue += set(self.nodes[term].args) - seen
            seen.update(self.nodes[term].args)
        self.spend(sum(1 + len(self.nodes[term].args) for term in queue))
        return [(term, self.nodes[term]) for term in sorted(queue)]

    def names(self, head: str, *roots: int) -> set[str]:
        return {node.name for _, node in self.below(*roots) if node.head == head}

    def substitute(self, formula: int, at: dict[str, list[int]]) -> Iterator[int]:
        nodes, variables = self.below(formula), [self.make("variable", name=x) for x in at]
        self.spend(math.prod(map(len, at.values())) * sum(1 + len(n.args) for _, n in nodes))
        for choice in product(*at.values()):
            new = dict(zip(variables, choice, strict=True))
            for term, (head, args, name, _) in nodes:
                if term not in new:
                    new[term] = self.make(head, *[new[a] for a in args], name=name)
            yield new[formula]

    def read(self, file: Any) -> None:  # checks the steps, all but what needs a solver
        need(type(file) is dict and file.get("format") == "epsa-proof", "not epsa-proof", DAMAGED)
        need(repr(file.get("version")) == "1", "only version 1 can be checked", DAMAGED)
        fit(file, FILE | FACTS, "file")
        self.variables, self.symbols = set(file["variables"]), file["symbols"]
        for name, sorts in self.symbols.items():
            valid = sorts and set(sorts) <= {"Int", "Real", "Bool"} and name not in self.variables
            need(valid, f"symbol {quote(name)} has bad sorts, or is also a variable", DAMAGED)
        for position, term in enumerate(file["terms"]):
            self.place = f"term {position}"
            self.positions.append(self.parse(*term))
        for kind, fact in ((k, f) for k in FACTS for f in file[k]):
            self.place = f"{quote(key := fact['id'])} {fact['name'][:200]!r} in {kind}"
            need(key not in self.facts, "another fact has its id", DAMAGED)
            formula, rests = self.term(fact["formula"], "Bool"), {key}
            if kind == "steps":
                need(fact["rule"] in RULES, "there is no such rule", DAMAGED)
                fit(fact, RULES[fact["rule"]], "step")
                rests = getattr(self, fact["rule"])(fact, formula)
            self.facts[key] = fact | {"kind": kind, "term": formula, "rests": rests}
        self.in_axioms = self.names("apply", *self.formulas(a["id"] for a in file["axioms"]))

    def parse(self, head: Any = None, *rest: Any) -> int:
        if type(head) is str and head in OPERATORS:
            return self.make(head, *map(self.term, rest))
        need(head in ("apply", "variable", *NUMERALS), "there is no such operator", DAMAGED)
        texts = [type(item) for item in (rest[:1] if head == "apply" else rest)]
        need(texts == [str], "it needs just one name or numeral, as a string", DAMAGED)
        if head in NUMERALS:
            need(re.fullmatch(NUMERALS[head], rest[0]), "bad numeral, or over 4000 digits", DAMAGED)
            return self.make(head, name=str(Fraction(rest[0])))
        declared = self.symbols if head == "apply" else self.variables
        need(rest[0] in declared, f"{quote(rest[0])} is not declared", DAMAGED)
        return self.make(head, *map(self.term, rest[1:]), name=rest[0])

    def term(self, at: Any, sort: str = "") -> int:
        need(type(at) is int and 0 <= at < len(self.positions), "no such earlier term", DAMAGED)
        need(sort in ("", self.nodes[self.positions[at]].sort), f"term {at} is not {sort}", DAMAGED)
        return self.positions[int(at)]

    def formulas(self, facts: Iterable[str]) -> list[int]:
        return [self.facts[fact]["term"] for fact in facts]

    def among(self, facts: Iterable[str], *kinds: str) -> set[str]:
        return {fact for fact in facts if fact in self.facts and self.facts[fact]["kind"] in kinds}

    def support(self, facts: list[str], *kinds: str) -> set[str]:  # all that these facts rest on
        for fact in facts:
            need(self.among([fact], *kinds), f"{quote(fact)} is not in earlier {'/'.join(kinds)}")
            self.spend(3 * len(self.facts[fact]["rests"]))
        return {each for fact in facts for each in self.facts[fact]["rests"]}

    def instances(self, step: Any, formula: int) -> set[str]:
        rests, parts = self.support([use["fact"] for use in step["uses"]], *FACTS), list[int]()
        for use in step["uses"]:
            fact, name = self.facts[use["fact"]]["term"], quote(use["fact"])
            need(self.names("variable", fact) == set(use["at"]), f"not the variables of {name}")
            at = {x: [self.term(p, "Int") for p in terms] for x, terms in use["at"].items()}
            parts += self.substitute(fact, at)
        self.obligations.append((self.place, self.make("and", self.make("not", formula), *parts)))
        return rests

    def induction(self, step: Any, formula: int) -> set[str]:
        x, fixed, start = step["variable"], step["fixed"], self.term(step["start"], "Int")
        make, goals = self.make, [self.term(goal, "Bool") for goal in step["goals"]]
        need(x in self.variables, f"{quote(x)} is not a variable")
        need(self.symbols.get(fixed) == ["Int"], f"{quote(fixed)} is not an Int constant")
        need(not self.names("variable", start), "its start has a variable")
        begun, k = make(">=", make("variable", name=x), start), make("apply", name=fixed)
        need(formula in [make("=>", begun, g) for g in goals], "it is not x >= start => a goal")
        bases, steps = self.support(step["base"], "steps"), self.support(step["step"], "steps")
        values = [start, k, make("+", k, make("int", name="1"))]
        first, now, then = zip(*(self.substitute(g, {x: values}) for g in goals), strict=True)
        need(self.formulas(step["base"]) == list(first), "its bases are not its goals at the start")
        need(self.formulas(step["step"]) == list(then), "its steps are not its goals at k + 1")
        own, hypotheses = {make(">=", k, start), *now}, self.among(steps, "hypotheses")
        rests = bases | (steps - {h for h in hypotheses if self.facts[h]["term"] in own})
        used = self.names("apply", start, *goals, *self.formulas(rests))
        need(fixed not in used, f"{quote(fixed)} occurs in a goal, the start or what it rests on")
        return rests

    def discharge(self, step: Any, formula: int) -> set[str]:
        rests, kept = (self.support(ids, "steps") for ids in ([step["theorem"]], step["proofs"]))
        need(formula == self.facts[step["theorem"]]["term"], "its formula is not its theorem's")
        proved = set(self.formulas(step["proofs"]))
        return kept | {fact for fact in rests if self.facts[fact]["term"] not in proved}

    def statement(self, assumes: set[str], conclusion: int, proof: str) -> set[str]:
        """Check a statement against its proof. Return the axioms that it rests on."""
        rests = self.support([proof], "steps")
        need(self.facts[proof]["term"] == conclusion, "its proof is of another formula")
        defined = self.conservative(sorted(self.among(assumes | rests, "definitions")))
        visible = self.names("apply", conclusion, *self.formulas(assumes))
        for fact in sorted(rests - assumes - (axioms := self.among(rests, "axioms"))):
            harmless = fact in defined and defined[fact] not in visible
            need(harmless, f"its proof rests on {quote(fact)}, which it does not assume")
        return axioms

    def conservative(self, definitions: list[str]) -> dict[str, str]:
        """Check that the definitions have a solution together. Return the symbol of each."""
        nodes, defined, sides, calls = self.nodes, {}, {}, dict[str, set[str]]()
        for fact in definitions:
            (head, parts, _, _), it = nodes[self.facts[fact]["term"]], f"definition {quote(fact)}"
            need(head == "=" and nodes[parts[0]].head == "apply", f"{it} is not f(...) = body")
            (_, args, f, _), body = nodes[parts[0]], parts[1]
            bound = {nodes[a].name for a in args if nodes[a].head == "variable"}
            need(len(bound) == len(args), f"the arguments in {it} are not distinct variables")
            need(self.names("variable", body) <= bound, f"{it} has a loose variable")
            need(f not in sides, f"{quote(f)} is defined twice")
            need(f not in self.in_axioms, f"{quote(f)} is defined, but occurs in an axiom")
            defined[fact], sides[f], calls[f] = f, (args, body), self.names("apply", body)
        self.spend(len(calls) ** 2)
        for via, f in product(calls, calls):  # Warshall's closure: all that each body leads to
            self.spend(len(further := calls[via] if via in calls[f] else set()))
            calls[f] |= further
        for f in (f for f in calls if f in calls[f]):
            cycle = {g for g in calls[f] if f in calls.get(g, ())}
            places = range(min(len(sides[g][0]) for g in cycle))
            ends = any(all(self.descends(*sides[g], p, cycle) for g in cycle) for p in places)
            need(ends, f"the recursion of {quote(f)} does not count down to a base")
        return defined

    def descends(self, args: tuple[int, ...], body: int, p: int, cycle: set[str]) -> bool:
        make, (head, parts, _, _) = self.make, self.nodes[body]
        if head != "ite" or parts[0] != make("<=", args[p], make("int", name="0")):
            return False
        calls = [n for _, n in self.below(parts[2]) if n.head == "apply" and n.name in cycle]
        down = all(call.args[p] == make("-", args[p], make("int", name="1")) for call in calls)
        return down and not self.names("apply", parts[1]) & cycle

    def script(self, formula: int) -> str:  # one line of SMT-LIB, with no name from the file in it
        ids, header, lets = dict[str, str](), dict[str, str](), []
        for term, (head, args, name, sort) in self.below(formula):
            if head in NUMERALS:
                above, under = Fraction(name).as_integer_ratio()
                head = f"{abs(above)}" if head == "int" else f"(/ {abs(above)}.0 {under}.0)"
                head = f"(- {head})" if above < 0 else head
            elif head not in OPERATORS:
                head, sorts = ids.setdefault(name, f"f{term}"), (self.nodes[a].sort for a in args)
                header[head] = f"(declare-fun {head} ({' '.join(sorts)}) {sort})"
            text = " ".join(f"t{a}" for a in args)
            if len(args) != 1 or head not in ("and", "or", "+", "*"):
                text = f"({head} {text})" if args else head
            lets.append(f"(let ((t{term} {text})) ")
        return f"{''.join(header.values())}(assert {''.join(lets)}t{formula}{')' * len(lets)})"

    def claim(self, claim: Any) -> Iterator[str]:  # checks its statements, and yields their text
        name, shown, words = quote(claim["id"]), set[str](), " ".join(claim["sentence"].split())
        yield f"\nclaim {name}, in words that are not checked: {words[:600]!r}"
        yield from [] if claim["statements"] else ["  NOT CHECKED: no statement of it has a proof"]
        for part, each in ((p, s) for p in LABELS for s in claim[p]):
            self.place = f"statement {each['name'][:200]!r} of claim {name}"
            facts = self.support(each["assumes"], *ASSUMED)
            conclusion = self.term(each["conclusion"], "Bool")
            if part == "statements":
                facts |= self.statement(facts, conclusion, each["proof"])
            yield f"  {LABELS[part]} {each['name']!r}"
            for kind in ASSUMED:
                keys = sorted(self.among(facts, kind), key=lambda key: (len(key), key))
                yield f"    {kind}: {', '.join(map(quote, keys)) or '(none)'}"
                yield from (self.fact(k, 6) for k in keys if k not in shown and kind != "axioms")
            shown |= facts
            yield f"    conclusion: {self.show(conclusion)}"
        if (example := claim.get("counterexample")) is not None:
            fit(example, {"matrix": [[str]], "description": str}, f"{name}.counterexample")
            yield f"  NOT CHECKED: matrix {example['matrix']}, {example['description']!r}"

    def fact(self, key: str, indent: int) -> str:
        name, formula = self.facts[key]["name"][:200], self.show(self.facts[key]["term"])
        return f"{' ' * indent}{quote(key)} {name!r}: {formula}"

    def show(self, root: int) -> str:  # a long subterm is spelt out once, and then goes by a number
        nodes, where, text = self.below(root), [], self.text
        uses = Counter(a for _, node in nodes for a in node.args)
        for term, (head, args, name, _) in (each for each in nodes if each[0] not in text):
            self.spend(sum(len(text[a][0]) for a in args))
            level = OPERATORS[head][2] if head in OPERATORS and len(args) > 1 else 0
            parts = [f"({t})" if 0 < binds <= level else t for t, binds in (text[a] for a in args)]
            word = quote(name) if head in ("apply", "variable") else name or head
            word = f"real({word})" if head == "real" else word
            call = f"{word}({', '.join(parts)})" if args else word
            text[term] = f" {head} ".join(parts) if level else call, level
            if len(text[term][0]) > (80 if uses[term] > 1 else 500):
                where.append(f"\n        where #{len(text)} is {text[term][0]}")
                text[term] = f"#{len(text)}", 0
        bound = ", ".join(sorted(quote(n.name) for _, n in nodes if n.head == "variable"))
        return f"for all {bound}: " * bool(bound) + text[root][0] + "".join(reversed(where))

    def report(self, file: Any) -> Iterator[str]:
        axioms = (self.fact(axiom["id"], 2) for axiom in file["axioms"])
        for line in chain(["Axioms:"], axioms, *map(self.claim, file["claims"])):
            self.spend(len(line))
            yield f"{line}\n".replace("²", "^2").replace("³", "^3").replace("·", "*")
        yield "\nVariables range over the integers. The names are:\n"
        for name in sorted(self.names("variable", *self.text) | self.names("apply", *self.text)):
            yield f"  {quote(name)}: {' -> '.join(self.symbols.get(name, ['variable']))}\n"

    def decide(self, methods: list[str], seconds: float) -> Iterator[str]:
        """Yield the solver that refutes each obligation. Each failure costs a new process."""
        done, failures, python = 0, 0, [sys.executable, "-P", "-c"]
        start = f"import runpy; runpy.run_path({__file__!a})['serve']({seconds})"
        while done < len(self.obligations):
            need(failures < len(methods), "the solver gave up, failed or hit a limit", UNDECIDED)
            child: Any = Popen([*python, start], stdin=PIPE, stdout=PIPE, stderr=DEVNULL, text=True)
            with suppress(OSError), child:
                while done < len(self.obligations):
                    (self.place, formula), method = self.obligations[done], methods[failures]
                    print(method, self.script(formula), file=child.stdin, flush=True)
                    if (answer := child.stdout.readline()) != "unsat\n":
                        need(answer != "sat\n", f"its instances do not imply it, says {method}")
                        break
                    done, failures = done + 1, 0
                    yield method.split("-")[0]
            failures += 1


def serve(seconds: float) -> None:
    """Answer one script a line. A solver can overrun its own limits, so it has its own process."""
    with suppress(ImportError, ValueError, OSError):  # not every system can limit memory
        (limits := import_module("resource")).setrlimit(limits.RLIMIT_AS, (MAX_SOLVER_BYTES,) * 2)
    for method, script in (line.split(" ", 1) for line in sys.stdin):
        smt = import_module(method.split("-")[0])
        faulthandler.dump_traceback_later(seconds, exit=True)
        if method == "cvc5":
            parser = smt.InputParser(solver := smt.Solver(smt.TermManager()))
            parser.setStringInput(smt.InputLanguage.SMT_LIB_2_6, CVC5 + script, "step")
            while not (command := parser.nextCommand()).isNull():
                command.invoke(solver, parser.getSymbolManager())
        else:
            flat = smt.With("simplify", som=True, som_blowup=10**6, sort_sums=True, arith_lhs=True)
            solver = smt.SimpleSolver() if method == "z3" else smt.Then(flat, "smt").solver()
            solver.from_string(script)
        print(solver.checkSat() if method == "cvc5" else solver.check(), flush=True)
        faulthandler.cancel_dump_traceback_later()


def main(arguments: list[str]) -> int:
    parser, checker = argparse.ArgumentParser(description=__doc__), Checker()
    parser.add_argument("file", help="at most 16 MB")
    parser.add_argument("--solver", choices=["cvc5", "z3"], help="default: cvc5, then z3")
    parser.add_argument("--timeout", type=float, default=30, help="seconds a try (default 30)")
    try:
        options = parser.parse_args(arguments)
        need(0 < options.timeout <= 10**6, "--timeout must be above 0 and at most 1e6", DAMAGED)
        with open(options.file, "rb") as stream:
            need(len(data := stream.read(MAX_BYTES + 1)) <= MAX_BYTES, "it is over 16 MB", DAMAGED)
        checker.read(file := json.loads(data, object_pairs_hook=unique))
        report, checker.place = "".join(checker.report(file)), "the file"
        need(count := sum(len(c["statements"]) for c in file["claims"]), "it has no statement")
        methods = [s for s in ("cvc5", "z3") if options.solver in (None, s) and util.find_spec(s)]
        need(methods, f"{options.solver or 'cvc5 or z3'} is not installed", UNDECIDED)
        by = Counter(checker.decide(methods + ["z3-expanded"] * ("z3" in methods), options.timeout))
        report += f"\nObligations decided: {by['cvc5']} by cvc5, {by['z3']} by z3.\n"
        report += f"ACCEPTED: every step holds, and so does each THEOREM above ({count} in all)."
        with suppress(BrokenPipeError):
            print(report.encode("ascii", "backslashreplace").decode(), flush=True)
        return 0
    except KeyboardInterrupt:
        code, reason = UNDECIDED, "interrupted"
    except (CheckError, OSError, ValueError, RecursionError) as error:
        code, reason = error.args if isinstance(error, CheckError) else (DAMAGED, str(error))
    print(f"{VERDICTS[code]}: {checker.place}: {reason}", file=sys.stderr, flush=True)
    return code


if __name__ == "__main__":  # _exit, or Python would flush a closed pipe again and complain
    os._exit(main(sys.argv[1:]))
