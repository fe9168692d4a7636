"""The translator against CPython: on generated states, it must allow what that does, and no more.

Each snippet runs in CPython, and is then verified against a contract that states that very outcome.
"""

import ast
import copy
import textwrap
from types import ModuleType

import pytest
import z3
from hypothesis import given, settings
from hypothesis import strategies as st

from proofs.model import INT
from proofs.prover import NotProvedError, Prover
from proofs.prover.facts import key
from proofs.prover.terms import FALSE, Implies, Or, eq
from proofs.source.execution import verify
from proofs.source.reading import Program, Routine
from proofs.source.spec import RESULT
from proofs.source.values import Collection, distinct, either, sequence

PROGRAM, KEYS = Program(), range(-1, 5)
small = st.integers(-1, 3)
STATES = st.fixed_dictionaries(
    {
        "a": small,
        "b": small,
        "o": st.none() | small,
        "xs": st.lists(small, max_size=3),
        "s": st.sets(small, max_size=3),
        "d": st.dictionaries(small, small, max_size=3),
    }
)


def symbolic(value):
    def table(pairs):
        def at(k):
            result = symbolic(pairs[0][1]) if pairs else z3.IntVal(0)
            for where, item in pairs:
                result = either(eq(k, z3.IntVal(where)), symbolic(item), result)
            return result

        return at

    def has(k):
        return Or(*(eq(k, z3.IntVal(x)) for x in value))

    match value:
        case bool():
            return z3.BoolVal(value)
        case int():
            return z3.IntVal(value)
        case tuple():
            return tuple(map(symbolic, value))
        case list():
            return sequence(z3.IntVal(len(value)), table(list(enumerate(value))))
        case set() | frozenset():
            return distinct(has, type(value).__name__)
        case dict():
            return Collection("dict", has, table(list(value.items())))
    return value


def function(body, names):
    text = f"def f({', '.join(names)}):\n{textwrap.indent(body.replace('; ', chr(10)), '    ')}"
    module = ModuleType("snippet")
    exec(text, vars(module))
    return Routine("f", "snippet.py", ast.parse(text).body[0], module.f.__code__, module, module.f)


def obstacle(routine, contract):
    try:
        verify(Prover(), PROGRAM, routine, {"f": contract})
    except NotProvedError as error:
        return str(error)
    return None


def proves(routine, state, result):
    def contract(s):
        for name, value in state.items():
            s.equals(name, symbolic(value))
        s.path.near(*map(z3.IntVal, KEYS))
        yield
        s.equals(RESULT, symbolic(result))

    return obstacle(routine, contract) is None


def other_than(value):
    match value:
        case bool():
            return not value
        case int():
            return value + 1
        case tuple():
            return (*value[:-1], other_than(value[-1]))
        case list():
            return [*value[:-1], 9]
        case set() | frozenset():
            return value ^ {0}
        case dict():
            return value | {0: 9}
    return 0


SNIPPETS = [
    "return a + b, a - b, -a, a * b, a - (o is None)",
    "return a // 2, (a - 4) // 3, a % 2, abs(a), bool(b), isinstance(a, int), not None",
    "return a < b, a <= b, a > b, a >= b, a == b, a != b, 0 <= a < b",
    "return o == a, o != a, o is None, o is not None",
    "return o + 1",
    "return o is None or o < a, o is not None and o < a, not a",
    "return a if b else o",
    "return min(a, b), max(a, b), min((a, b), (b, 0)), (a, b) < (b, a)",
    "return a in s, a not in d, a in xs, a in (0, b), not s, not d, not xs",
    "return len(xs), len(s) >= 2, len(d) > 0, xs.count(a) > 1",
    "return xs[a + 1], xs[-1]",
    "return xs[1:], xs[: a + 1]",
    "return d[a], d.get(b)",
    "return min(xs), min(s), min(d), min(d.values())",
    "return min(d, key=lambda k: (d[k], k in s, k))",
    "return min([(x, k) for k, x in d.items() if x != a])",
    "return [x + a for x in xs], [a] * b, [a, *xs], [k for k in range(a, b)]",
    "return [x - y for x, y in zip(xs, [a, *xs], strict=False)]",
    "return [None if x == a else k for k, x in enumerate(xs)]",
    "return {k: x + a for k, x in d.items() if x > b}, {k: x for k, x in enumerate(xs)}",
    "return frozenset(x - a for x in s if x >= a), set(d)",
    "ys = list(xs); ys.append(a); ys[b + 1] = 7; return ys",
    "ys = list(xs); x = ys.pop(); return x, ys",
    "t = set(s); t.add(a); t.remove(b); return t",
    "t = set(s); t.update(d); t.difference_update([a]); return t",
    "e = {k: x for k, x in d.items()}; e[a] = b; del e[0]; return e",
    "ts = [set() for _ in xs]; ts[a + 1].add(b); return b in ts[0], b in ts[-1]",
    "a, b = b, a; c = e = a - b; c -= 1; return c, e",
    "if (c := a - b) > 0:;     e = c; return e",
    "assert a != b; return {'x': a, 'y': b}['y']",
]
# The translator asks more of these than CPython does, which is safe: it must never allow more.
STRICTER = ("xs[: a + 1]",)


@pytest.mark.parametrize("body", SNIPPETS)
@settings(max_examples=15)
@given(STATES)
def test_a_snippet_means_what_it_does_in_cpython(body, state):
    routine = function(body, state)
    try:
        result = routine.live(**copy.deepcopy(state))
    except (LookupError, TypeError, ValueError, NameError, AssertionError):

        def anything(s):
            for name, value in state.items():
                s.equals(name, symbolic(value))
            yield
            s.described.add(RESULT)

        assert obstacle(routine, anything)
    else:
        assert proves(routine, state, result) or any(x in body for x in STRICTER)
        assert not proves(routine, state, other_than(result))


@pytest.mark.parametrize(
    ("body", "problem"),
    [
        ("xs.append(a); return 0", "belongs to another name"),
        ("ys = list(xs); zs = ys; zs.append(a); return 0", "belongs to another name"),
        ("ys = list(xs); zs = ys; ys.append(a); return len(zs)", "another name shared it"),
        ("ts = [set() for _ in xs]; t = ts[0]; ts[0].add(a); return len(t)", "shared it"),
        ("t = set(); ts = [t for _ in xs]; return 0", "cannot be an item"),
        ("t = u = set(); return 0", "item of another"),
        ("return xs", "handed over"),
        ("t = set(); return t, t", "handed over"),
        ("return list(s)[0]", "positions"),
        ("return len(s) - 3", "the result is right"),
        ("g = (x for x in xs); return 0", "does not know"),
        ("t = set(); return [t if a else set() for _ in xs]", "item of another"),
        ("ts = [set() for _ in xs]; ts[a - 1].add((a := 0)); return 0", "does not know"),
        ("return len([x for x in s if 0 in set([x] * 2)])", "distinct integers"),
        ("frozenset(x async for x in s); return 0", "async"),
        ("return __a", "another name"),
        ("return a / 2", "does not know"),
        ("return a is b", "only before None"),
        ("return f(a, b, o, xs, s, d)", "does not know"),
        ("for x in xs:;     pass; return 0", "no invariant"),
    ],
)
def test_what_it_cannot_follow_is_refused_with_its_line(body, problem):
    state = {"a": 1, "b": 1, "o": None, "xs": [1], "s": {1, 2, 3}, "d": {}}

    def contract(s):
        for name, value in state.items():
            s.equals(name, symbolic(value))
        yield
        s.equals(RESULT, z3.IntVal(0))

    seen = obstacle(function(body, state), contract)
    assert seen.startswith("snippet.py, line ")
    assert problem in seen


@pytest.mark.parametrize(
    ("body", "problem"),
    [
        ("k = 0; for x in range(a):;     k += 2; return k", None),
        ("k = 1; for x in range(a):;     k += 2; return k", "as the loop begins"),
        ("k = 0; for x in range(a):;     k += 3; return k", "after a round"),
        ("k = 0; for x in range(a - 1):;     k += 2; return k", "the result is right"),
        ("k = e = 0; for x in range(a):;     k += 2;     e = 1; return k + e", "e may have no"),
        ("k = 0; t = set(); for x in range(a):;     k += 2;     t.add(x); return k", "t changes"),
        ("k = 0; while k < 2 * a:;     k += 2; return k", None),
        ("k = 0; while k < 2 * a:;     k += 0; return k", "the loop ends"),
    ],
)
def test_the_rules_for_loops(body, problem):
    def contract(s):
        a = s.some("a", INT)
        s.holds("a is natural", a >= 0)

        def even(_):
            k = s.some("k", INT)
            s.holds("k is even", k % 2 == 0, k <= 2 * a)
            return 2 * a - k

        s.loops |= {"x": lambda done: s.equals("k", 2 * done.length), "while": even}
        yield
        s.equals(RESULT, 2 * a)

    seen = obstacle(function(body, ["a"]), contract)
    assert seen is None if problem is None else problem in seen


def test_a_sets_order_is_arbitrary():
    def contract(s):
        s.equals("s", symbolic({1, 2}))

        def highest_so_far(done):
            s.holds("it is the highest", Implies(done.has(key), key <= s.some("last", INT)))

        s.loops["x"] = highest_so_far
        yield

    routine = function("last = 0; for x in s:;     last = x", ["s"])
    assert "after a round" in obstacle(routine, contract)


def test_a_contract_that_nothing_meets_proves_nothing():
    def contract(s):
        s.holds("the impossible", FALSE)
        yield

    assert "no path is seen to return" in obstacle(function("return 7", []), contract)
