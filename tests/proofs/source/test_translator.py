"""The translator against CPython: on generated states, it must allow what that does, and no more.

Each snippet runs in CPython, and is then verified against a contract that states that very outcome.
"""

import copy
import itertools
import re
import textwrap
from pathlib import Path

import pytest
import z3
from hypothesis import given, settings

import proofs.source
from benchmarks.programs import trial
from benchmarks.programs.grammar import ARGUMENTS
from benchmarks.programs.trial import symbolic
from proofs import model
from proofs.model import INT
from proofs.prover import NotProvedError, Prover
from proofs.prover.facts import key
from proofs.prover.terms import FALSE, Implies
from proofs.source.program import Module, ModuleReader, Program
from proofs.source.spec import RESULT, contract
from proofs.source.verification import verify

PARAMETERS = "a, b, o, xs, s, d"


def function(body, parameters=PARAMETERS):
    lines = body.replace("; ", "\n")
    return f"def f({parameters}):\n{textwrap.indent(lines, '    ')}"


def obstacle(body, words, parameters=PARAMETERS):
    contract_of_f = contract(f"f({parameters})")(words)
    return trial.obstacle(function(body, parameters), contract_of_f, Prover())


def proves(body, state, result):
    def words(spec):
        trial.has_arguments(spec, state)
        yield
        spec.equals(RESULT, symbolic(result))

    return obstacle(body, words) is None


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
    "return a // 2, (a - 4) // 3, a % 2, not b",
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
    "return frozenset(x - a for x in s if x >= a), frozenset(d)",
    "ys = list(xs); ys.append(a); ys[b + 1] = 7; return ys",
    "ys = list(xs); x = ys.pop(); return x, ys",
    "t = set(); t.update(s); t.add(a); t.remove(b); return t",
    "t = set(); t.update(s); t.update(d); t.difference_update([a]); return t",
    "e = {k: x for k, x in d.items()}; e[a] = b; del e[0]; return e",
    "ts = [set() for _ in xs]; ts[a + 1].add(b); return b in ts[0], b in ts[-1]",
    "a, b = b, a; c = a - b; e = c; c -= 1; return c, e",
    "if (c := a - b) > 0:;     e = c; return e",
    "assert a != b; return b",
]
# The translator asks more of these than CPython does, which is safe: it must never allow more.
STRICTER = ("xs[: a + 1]",)


@pytest.mark.parametrize("body", SNIPPETS)
@settings(max_examples=15)
@given(ARGUMENTS)
def test_a_snippet_means_what_it_does_in_cpython(body, state):
    def returns_anything(spec):
        trial.has_arguments(spec, state)
        yield
        spec.described.add(RESULT)

    module = {}
    exec(function(body), module)
    try:
        result = module["f"](**copy.deepcopy(state))
    except (LookupError, TypeError, ValueError, NameError, AssertionError):
        assert obstacle(body, returns_anything)
    else:
        assert proves(body, state, result) or any(x in body for x in STRICTER)
        assert not proves(body, state, other_than(result))


@pytest.mark.parametrize(
    ("body", "problem"),
    [
        ("xs.append(a); return 0", "belongs to another name"),
        ("ys = list(xs); zs = ys; zs.append(a); return 0", "belongs to another name"),
        ("ys = list(xs); zs = ys; ys.append(a); return len(zs)", "another name shared it"),
        ("ts = [set() for _ in xs]; t = ts[0]; ts[0].add(a); return len(t)", "shared it"),
        ("t = set(); ts = [t for _ in xs]; return 0", "item of another"),
        ("t = u = set(); return 0", "does not know"),
        ("return xs", "handed over"),
        ("t = set(); return t, t", "handed over"),
        ("return list(s)[0]", "positions"),
        ("return len(s) - 3", "the result is right"),
        ("g = (x for x in xs); return 0", "does not know"),
        ("t = set(); return [t if a else set() for _ in xs]", "item of another"),
        ("ts = [set() for _ in xs]; ts[a - 1].add((a := 0)); return 0", "does not know"),
        ("return len(frozenset([a] * 2))", "distinct integers"),
        ("frozenset(x async for x in s); return 0", "async"),
        ("ys = [0] * -10000000000000000000; return 0", "OverflowError"),
        ("ys = [0] * (a * 10000000000000000000); return 0", "OverflowError"),
        ("ys = list(range(10000000000000000000)); return 0", "OverflowError"),
        ("ys = [1]; assert ys.pop(); return 0", "within this expression"),
        ("return (0, 0)[-1]", "from 0 to 1"),
        pytest.param(f"return 0{' + 0' * 600}", "nested too deeply", id="a long sum"),
        ("return __a", "another name"),
        ("return a / 2", "does not know"),
        ("return a is b", "only before None"),
        ("return f(a, b, o, xs, s, d)", "no contract that is listed before"),
        ("ts = [set() for _ in xs]; return ts, ts[0]", "handed over"),
        ("e = {k: set() for k in s}; return 0", "item of another"),
        ("if False:;     a = 1; return 0", "no path translates `a = 1`"),
        ("for x in xs:;     pass; return 0", "no invariant"),
    ],
)
def test_what_it_cannot_follow_is_refused_with_its_line(body, problem):
    state = {"a": 1, "b": 1, "o": None, "xs": [1], "s": {1, 2, 3}, "d": {}}

    def words(spec):
        trial.has_arguments(spec, state)
        yield
        spec.equals(RESULT, z3.IntVal(0))

    seen = obstacle(body, words)
    assert seen.startswith("snippet.py, line ")
    assert problem in seen


@pytest.mark.parametrize(
    ("body", "problem"),
    [
        ("k = 0; for x in range(a):;     k += 2; return k", None),
        ("k = 1; for x in range(a):;     k += 2; return k", "as the loop begins"),
        ("k = 0; for x in range(a):;     k += 3; return k", "after a round"),
        ("k = 0; for x in range(a - 1):;     k += 2; return k", "the result is right"),
        (
            "k = 0; e = 0; for x in range(a):;     k += 2;     e = 1; return k + e",
            "reads e, which a loop",
        ),
        ("k = 0; t = set(); for x in range(a):;     k += 2;     t.add(x); return k", "t changes"),
        ("k = 0; while k < 2 * a:;     k += 2; return k", None),
        ("k = 0; while k < 2 * a:;     k += 0; return k", "the loop ends"),
    ],
)
def test_the_rules_for_loops(body, problem):
    def words(spec):
        a = spec.some("a", INT)
        spec.holds("a is any number of nodes", a >= 0, a == model.rows + model.n)

        def even(_):
            k = spec.some("k", INT)
            spec.holds("k is even", k % 2 == 0, k <= 2 * a)
            return 2 * a - k

        spec.loops |= {"x": lambda loop: spec.equals("k", 2 * loop.done.length), "while": even}
        yield
        spec.equals(RESULT, 2 * a)

    seen = obstacle(body, words, "a")
    assert seen is None if problem is None else problem in seen


def test_a_sets_order_is_arbitrary():
    def words(spec):
        spec.equals("s", symbolic({1, 2}))

        def highest_so_far(loop):
            spec.holds(
                "it is the highest", Implies(loop.done.has(key), key <= spec.some("last", INT))
            )

        spec.loops["x"] = highest_so_far
        yield

    assert "after a round" in obstacle("last = 0; for x in s:;     last = x", words, "s")


def test_a_contract_that_nothing_meets_proves_nothing():
    def words(spec):
        spec.holds("the impossible", FALSE)
        yield

    assert "no path is seen to return" in obstacle("return 7", words, "")


@pytest.mark.parametrize("module", ["expressions", "built_ins", "calls", "statements", "loops"])
def test_the_code_reads_items_only_through_read_item(module):
    text = Path(proofs.source.__file__).with_name(f"{module}.py").read_text("utf-8")
    assert not re.search(r"\.at\b", text)


def test_a_call_of_a_generator_is_refused():
    @contract("g()")
    def g(spec):
        spec.yields = lambda: None
        yield

    @contract("f()")
    def f(spec):
        yield

    program = Program()
    text = "def g():\n    yield 1\ndef f():\n    return g()"
    ModuleReader(program, Module.parse("snippet", text)).read()
    assert verify(Prover(), program, {"g": g, "f": f}, "g") == []
    with pytest.raises(NotProvedError, match="g is a generator"):
        verify(Prover(), program, {"g": g, "f": f}, "f")


def test_every_part_of_a_contract_is_checked():
    def words(spec):
        yield
        yield
        spec.holds("the impossible", FALSE)

    assert "cannot show that the impossible" in obstacle("pass", words, "")


def test_a_replay_that_meets_another_test_proves_nothing():
    visits = itertools.count()

    def words(spec):
        spec.path.branch(z3.Bool(f"visit {next(visits)}"))
        yield

    assert "other branches on a second visit" in obstacle("pass", words, "")
