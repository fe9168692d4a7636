"""Small certificates, written from docs/certificate.md with no help from the prover."""

import copy
import re
from importlib.util import find_spec

import pytest

SOLVERS = [
    pytest.param(name, marks=pytest.mark.skipif(not find_spec(name), reason=f"needs {name}"))
    for name in ("cvc5", "z3")
]
KINDS = ("axioms", "definitions", "hypotheses", "steps")
SYMBOLS = {name: ["Int"] for name in "nkc"} | {name: ["Int", "Int"] for name in "afg"}
SYMBOLS |= {"h": ["Int"] * 3, "j": ["Int"] * 3, "q": ["Real"], "p": ["Bool"]}


class Certificate(dict):
    """Takes formulas as S-expressions over x, y and SYMBOLS. It never shares a position."""

    def __init__(self):
        super().__init__({key: [] for key in (*KINDS, "terms", "claims")})
        self.update(format="epsa-proof", version=1, variables=["x", "y"])
        self["symbols"] = copy.deepcopy(SYMBOLS)

    def push(self, *term):
        self["terms"].append(list(term))
        return len(self["terms"]) - 1

    def term(self, text):
        if isinstance(text, int):
            return text
        stack = [[]]
        for token in re.findall(r"[()]|[^\s()]+", text):
            if token == "(":
                stack.append([])
            elif token == ")":
                head, *args = stack.pop()
                stack[-1].append(self.node(head, [self.atom(a) for a in args]))
            else:
                stack[-1].append(token)
        return self.atom(stack[0][0])

    def atom(self, token):
        return token if isinstance(token, int) else self.node(token, [])

    def node(self, head, args):
        if head[-1].isdigit():
            return self.push("real" if "/" in head else "int", head)
        kind = ["variable"] if head in "xy" else ["apply"] if head in SYMBOLS else []
        return self.push(*kind, head, *args)

    def fact(self, kind, key, formula, **more):
        self[kind].append({"id": key, "name": "a fact", "formula": self.term(formula), **more})
        return self

    def instances(self, key, formula, **uses):
        uses = [
            {"fact": fact, "at": {x: [self.term(t) for t in terms] for x, terms in at.items()}}
            for fact, at in uses.items()
        ]
        return self.fact("steps", key, formula, rule="instances", uses=uses)

    def induction(self, key, formula, goals, base, step, start="0"):
        fields = {"variable": "x", "fixed": "k", "base": base, "step": step}
        fields |= {"start": self.term(start), "goals": [self.term(goal) for goal in goals]}
        return self.fact("steps", key, formula, rule="induction", **fields)

    def claim(self, proof, *assumes):
        statement = {"name": "it", "assumes": list(assumes), "proof": proof}
        statement["conclusion"] = self.find(proof)["formula"]
        claim = {"id": "main", "sentence": "Words.", "statements": [statement]}
        self["claims"] = [claim | {"refuted": [], "counterexample": None}]
        return self

    def find(self, key):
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
    c = Certificate().fact("axioms", "positive", "(>= (a x) 1)")
    c.fact("definitions", "sum", "(= (f x) (ite (<= x 0) c (+ (f (- x 1)) (a x))))")
    c.fact("hypotheses", "large", "(>= c 5)").fact("hypotheses", "signed", "(>= c 0)")
    c.fact("hypotheses", "begun", "(>= k 0)").fact("hypotheses", "so_far", "(>= (f k) k)")
    c.instances("base", "(>= (f 0) 0)", sum={"x": ["0"]}, signed={})
    at = {"x": ["(+ k 1)"]}
    c.instances("next", "(>= (f (+ k 1)) (+ k 1))", sum=at, positive=at, begun={}, so_far={})
    c.induction("all", "(=> (>= x 0) (>= (f x) x))", ["(>= (f x) x)"], ["base"], ["next"])
    c.instances("sign", "(>= c 0)", large={})
    grows = "(=> (>= x 0) (>= (f x) x))"
    c.fact("steps", "done", grows, rule="discharge", theorem="all", proofs=["sign"])
    return c.claim("done", "sum", "large")


def valid(formula):
    return Certificate().instances("s", formula).claim("s")


def refused(result, code, reason):
    return result[0] == code and reason in result[1]
