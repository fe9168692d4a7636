"""Small certificates, written from docs/certificate.md with no help from the prover.

Formulas are given as S-expressions over VARIABLES and SYMBOLS, such as "(>= (f x) 1)".
"""

import copy
import re
from importlib.util import find_spec

import pytest

SOLVERS = [
    pytest.param(name, marks=pytest.mark.skipif(not find_spec(name), reason=f"needs {name}"))
    for name in ("cvc5", "z3")
]
KINDS = ("axioms", "definitions", "hypotheses", "steps")
VARIABLES = ("x", "y")
SYMBOLS = {
    "n": ["Int"],
    "k": ["Int"],
    "c": ["Int"],
    "a": ["Int", "Int"],
    "f": ["Int", "Int"],
    "g": ["Int", "Int"],
    "h": ["Int", "Int", "Int"],
    "j": ["Int", "Int", "Int"],
    "q": ["Real"],
    "p": ["Bool"],
}


class Certificate(dict):
    """A certificate's JSON, with methods that add to it and can be chained.

    Each use of a term gets a new position, so the checker must compare terms as trees.
    """

    def __init__(self):
        super().__init__({key: [] for key in (*KINDS, "terms", "claims")})
        self.update(format="epsa-proof", version=1, variables=list(VARIABLES))
        self["symbols"] = copy.deepcopy(SYMBOLS)

    def push(self, *entry):
        """Add an entry to the terms as it is, and return its position."""
        self["terms"].append(list(entry))
        return len(self["terms"]) - 1

    def term(self, text):
        """Add an S-expression, and return its position. A position is returned as it is."""
        if isinstance(text, int):
            return text
        open_lists = [[]]
        for token in re.findall(r"[()]|[^\s()]+", text):
            if token == "(":
                open_lists.append([])
            elif token == ")":
                head, *args = open_lists.pop()
                positions = [self._position(arg) for arg in args]
                open_lists[-1].append(self._push_call(head, positions))
            else:
                open_lists[-1].append(token)
        return self._position(open_lists[0][0])

    def _position(self, token):
        return token if isinstance(token, int) else self._push_call(token, [])

    def _push_call(self, head, args):
        if head[-1].isdigit():
            return self.push("real" if "/" in head else "int", head)
        if head in VARIABLES:
            return self.push("variable", head)
        if head in SYMBOLS:
            return self.push("apply", head, *args)
        return self.push(head, *args)

    def fact(self, kind, fact_id, formula, **fields):
        entry = {"id": fact_id, "name": "a fact", "formula": self.term(formula), **fields}
        self[kind].append(entry)
        return self

    def instances(self, step_id, formula, **values_by_fact):
        """Add a step. Each keyword is a fact's id, with the values for each of its variables."""
        uses = []
        for fact_id, values in values_by_fact.items():
            at = {name: [self.term(text) for text in texts] for name, texts in values.items()}
            uses.append({"fact": fact_id, "at": at})
        return self.fact("steps", step_id, formula, rule="instances", uses=uses)

    def induction(self, step_id, formula, goals, base, step, start="0"):
        """Add an induction on x, with k as its fixed constant."""
        return self.fact(
            "steps",
            step_id,
            formula,
            rule="induction",
            variable="x",
            fixed="k",
            base=base,
            step=step,
            start=self.term(start),
            goals=[self.term(goal) for goal in goals],
        )

    def claim(self, proof, *assumes):
        """Make this step's formula the only statement of the only claim."""
        statement = {
            "name": "it",
            "assumes": list(assumes),
            "proof": proof,
            "conclusion": self.find(proof)["formula"],
        }
        claim = {
            "id": "main",
            "sentence": "Words.",
            "statements": [statement],
            "refuted": [],
            "counterexample": None,
        }
        self["claims"] = [claim]
        return self

    def find(self, key):
        """The fact with this id, or the only statement if the key is "statement"."""
        if key == "statement":
            return self["claims"][0]["statements"][0]
        return next(fact for kind in KINDS for fact in self[kind] if fact["id"] == key)

    def change(self, key, **fields):
        for field, value in fields.items():
            is_term = field in ("formula", "start", "conclusion")
            self.find(key)[field] = self.term(value) if is_term else value
        return self


def sums():
    """Sums of a positive sequence grow. The proof uses every rule and every kind of fact."""
    grows = "(=> (>= x 0) (>= (f x) x))"
    at_next = {"x": ["(+ k 1)"]}
    return (
        Certificate()
        .fact("axioms", "positive", "(>= (a x) 1)")
        .fact("definitions", "sum", "(= (f x) (ite (<= x 0) c (+ (f (- x 1)) (a x))))")
        .fact("hypotheses", "large", "(>= c 5)")
        .fact("hypotheses", "signed", "(>= c 0)")
        .fact("hypotheses", "begun", "(>= k 0)")
        .fact("hypotheses", "so_far", "(>= (f k) k)")
        .instances("base", "(>= (f 0) 0)", sum={"x": ["0"]}, signed={})
        .instances(
            "next", "(>= (f (+ k 1)) (+ k 1))", sum=at_next, positive=at_next, begun={}, so_far={}
        )
        .induction("all", grows, goals=["(>= (f x) x)"], base=["base"], step=["next"])
        .instances("sign", "(>= c 0)", large={})
        .fact("steps", "done", grows, rule="discharge", theorem="all", proofs=["sign"])
        .claim("done", "sum", "large")
    )


def valid(formula):
    """A certificate which claims that the formula follows from nothing."""
    return Certificate().instances("s", formula).claim("s")


def refused(result, code, reason):
    return result.code == code and reason in result.text
