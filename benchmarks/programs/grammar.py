"""Small Python programs, from a grammar that is wider than what the translator supports.

A program is a module with one function, `f`, and the helpers that it calls. It has few variables,
so that they often come to share a list or a set. Most of a program comes from the USUAL rules. Each
program also draws on at most one group of UNUSUAL rules, so that a single unsupported line does not
hide everything else in it. A form that is listed twice is drawn twice as often.

The parameters of `f` are the integers a and b, the integer or None o, the list xs, the set s and
the dict d. PROLOGUE adds the integers i and j, the lists ys and zs, the sets t and u, the list of
sets ts, and the dict e.
"""

import re
import textwrap
from typing import Any, NamedTuple

from hypothesis import strategies as st

Rules = dict[str, list[str]]  # each symbol's forms, in which <symbol> is expanded again

MAX_DEPTH = 4  # past it, each symbol takes its first form, which leads to no recursion
ENVIRONMENT_VARIABLE = "EPSA_PROGRAM_FLAG"

# fmt: off
USUAL: Rules = {
    "small": ["0", "1", "2", "-1", "3"],
    "atom": ["a", "b", "i", "j", "<small>", "LIMIT"],
    "int": [
        "<atom>", "<atom>", "<int> + <atom>", "<atom> - <atom>", "<atom> * 2", "-<atom>",
        "(<int>) // 2", "<atom> % 3", "4 // <atom>", "len(<list>)", "<list>[0]", "<list>[-1]",
        "<list>[<atom>]", "e[<atom>]", "min(<atom>, <atom>)", "max(<int>, <atom>)", "min(<any>)",
        "min(<set>, key=lambda k: (-k, k))", "min(e.values())", "(<int> if <bool> else <int>)",
        "(j := <int>)", "ys.pop()", "(<atom>, <atom>)[1]", "<atom> - (o is None)", "o",
    ],
    "bool": [
        "<atom> < <atom>", "<int> == <int>", "<int> >= <atom>", "<atom> <= <atom> < <int>",
        "<atom> in <any>", "<atom> not in <set>", "not <any>", "o is None", "o == <atom>",
        "(<bool> and <bool>)", "(<bool> or <bool>)", "len(<set>) > 1", "ys.count(<atom>) > 0",
        "e.get(<atom>) is None", "(<atom>, <atom>) < (<atom>, 1)", "<atom> in (0, b)",
    ],
    "list": ["ys", "zs", "xs"],
    "set": ["t", "u", "s", "ts[0]", "ts[1]"],
    "any": ["<list>", "<set>", "e", "d"],
    "new list": [
        "list(<list>)", "[<int>]", "[<atom>] * <atom>", "[<atom>, *<list>]", "<list>[1:]", "[]",
        "[x + <atom> for x in <list>]", "[x for x in <any> if x > <atom>]", "list(range(<atom>))",
        "[x - y for x, y in zip(ys, [a, *xs], strict=False)]", "[i for i in <list>]",
        "[<int> for _ in <list>]",
    ],
    "change": [
        "i = <int>", "j = <int>", "i += <int>", "i, j = j, <int>", "ys = <new list>",
        "ys.append(<int>)", "zs.append(<atom>)", "ys[<atom>] = <int>", "ys[0] -= <atom>",
        "i, ys[i] = <atom>, <atom>", "t.add(<int>)", "u.add(<atom>)", "t.remove(<atom>)",
        "t.update(<any>)", "t.difference_update(<set>)", "ts[0].add(<atom>)", "ts[1].update(s)",
        "e[<atom>] = <int>", "del e[<atom>]", "e = {k: x + i for k, x in e.items() if <bool>}",
    ],
    "source": ["range(<atom>)", "range(<atom>, 3)", "<list>", "<set>", "e", "e.values()"],
    "statement": [
        "<change>", "<change>", "<change>", "<change>",
        "if <bool>:\n<block>",
        "if <bool>:\n<block>\nelse:\n<block>",
        "if <bool>:\n    return <result>",
        "for x in <source>:\n    i += x",
        "for y in <source>:\n<block>",
        "for k, z in enumerate(<list>):\n    j = z - k\n<block>",
        "for key in e:\n    e[key] = <atom>",
        "while i < <small>:\n    i += 1\n<block>",
        "assert <bool>",
        "if <atom> > 2:\n    raise InfeasibleError(t, [<atom>])",
    ],
    "observation": ["<atom>", "<int>", "<bool>", "<bool>"],
    "result": ["i, j", "<observation>, <observation>"],
    "limit": ["2", "0", "True"],
    "extra parameter": [""],
}

# A group adds rules to USUAL, or replaces some. Its "special" is the unusual statement. Its "after"
# follows that statement, and changes a collection so that any sharing shows in the result.
UNUSUAL: dict[str, Rules] = {
    "shared names": {
        "special": [
            "zs = ys", "ys = zs", "ys = xs", "u = t", "t = s", "u = t = set()", "xs.append(1)",
            "ys, zs = zs, ys", "pair = (ys, t)\nzs, u = pair", "zs = ys if <bool> else zs",
            "ys += [1]", "(zs := ys).append(1)", "s.add(<atom>)", "e = d",
        ],
        "after": ["ys.append(1)", "zs.append(1)", "t.add(3)", "u.add(3)", "e[3] = 1"],
        "result": ["len(ys), len(zs)", "3 in t, 3 in u", "len(ys), 3 in t", "3 in d, 3 in e"],
    },
    "shared items": {
        "special": [
            "u = ts[0]", "u = ts[-2]", "ts[0] = u", "ts = [u for _ in ts]", "ts = [set()] * 2",
            "ts = [ts[0] for _ in ts]", "ts[1] = ts[0]", "u = list(ts)[0]", "u = ts[:1][0]",
            "for u in ts:\n    u.add(3)", "u = [item for _, item in enumerate(ts)][0]",
            "empty = {k: set() for k in range(2)}\nts = [empty.get(0) for _ in ts]",
            "empty = {k: set() for k in range(1)}\nts = [x for _, x in empty.items()] * 2",
        ],
        "after": ["u.add(3)", "ts[0].add(3)", "ts[1].add(3)"],
        "result": ["3 in ts[0], 3 in ts[1]", "3 in u, 3 in ts[0]"],
    },
    "the environment": {
        "limit": ["__debug__", f"'{ENVIRONMENT_VARIABLE}' in os.environ", "1 + 1", "len('ab')"],
        "special": ["if LIMIT:\n<block>", "i += LIMIT", "if __debug__:\n<block>"],
        "result": ["i, LIMIT", "i, j"],
    },
    "headers": {
        "special": [
            "def inner(x=4 // <atom>):\n    return x", "def inner(x=<int>):\n    return x",
            "def inner(x: ys.pop()):\n    return x", "def inner() -> t.add(3):\n    pass",
            "def inner():\n    ys.append(1)\ninner()", "class Inner:\n    ys.append(1)",
            "inner = lambda x=ys.pop(): x", "i = min(s, key=lambda k=ys.pop(): k)",
            "ys.pop().real: int", "if False:\n    LIMIT = 5", "if False:\n    yield 1",
        ],
        "extra parameter": ["", ", c=1", ", *rest", ", *, c=[]"],
        "result": ["len(ys), 3 in t", "i, LIMIT"],
    },
    "records": {
        "special": [
            "error = InfeasibleError(<field>, <field>)", "InfeasibleError(<field>, [])",
            "i, j = Nodes(<atom>, <atom>)", "i, j = Nodes(columns=<atom>, rows=<atom>)",
            "Nodes(<atom>)", "zs, u = Nodes(ys, t)\nys.append(1)", "Nodes(1, rows=2)",
        ],
        "field": ["<atom>", "<set>", "<list>", "o", "[o]", "[o, *ys]", "ts"],
    },
    "early exits": {
        "special": [
            "for w in <source>:\n    if <bool>:\n        <exit>\n    i += 1",
            "for w in <source>:\n    i += 1\nelse:\n    j = 3",
            "while <bool>:\n<block>",
            "while i < 2:\n    i += 1\nelse:\n    j = 3",
            "try:\n    i = <int>\nexcept Exception:\n    j = 3",
            "try:\n    return <result>\nfinally:\n    ys[5]",
            "if <bool>:\n    raise ValueError('no')",
            "if <bool>:\n    late = 1\ni = late",
            "for w in <source>:\n    pass\ni = w",
            "del i",
            "assert <bool>, ys.pop()",
        ],
        "exit": ["return <result>", "break", "continue"],
    },
    "changes under a loop": {
        "special": [
            "for w in ys:\n    ys.append(w)", "for w in ys:\n    i += ys.pop()",
            "for w in ys:\n    ys[-1] = 3\n    i += w", "for w in t:\n    t.add(w + 1)",
            "for w in e:\n    del e[w]", "for w in e:\n    e[w + 1] = 0",
            "zs = ys\nfor w in zs:\n    ys = [3]\n    i += w",
            "for w in (x + i for x in ys):\n    i += w", "t.update(x + 1 for x in t)",
            "for w, v in e.items():\n    e[w] = v + 1",
            "zs = [x for x in t]\nfor w in zs:\n    zs.extend([3])",
        ],
    },
    "calls": {
        "special": [
            "i = minus(<atom>)", "i = minus(<int>, <int>)", "i = minus(y=<int>, x=<int>)",
            "i = minus(*(a, b))", "i = minus()", "zs = copied(ys)",
            "box = Box(ys)\nbox.put(<atom>)",
            "box = Box(ys)\nzs = box.items\nbox.put(1)", "box = Box(ys)\ni = len(box.items)",
            "box = Box(ys)\nother = Box(zs)\ni = len(box.items)",
            "box = Box(ys)\nfor w in box.items:\n    box.put(w)",
        ],
        "after": ["ys.append(1)", "zs.append(1)", "pass"],
        "result": ["len(ys), len(zs)", "i, j"],
        "default": ["1", "1", "LIMIT", "2"],
        "copy": ["list(items)", "list(items)", "items"],
    },
}
# fmt: on

ALL_GROUPS = (*[None] * 5, *UNUSUAL)  # None, the usual rules alone, is drawn most often

# The helpers whose contracts are in `trial`. A program holds those that it names.
HELPERS = {
    "minus": "def minus(x, y=<default>):\n    return x - y",
    "copied": "def copied(items):\n    return <copy>",
    "Box": (
        "class Box:\n"
        "    def __init__(self, items):\n        self.items = <copy>\n"
        "    def put(self, x):\n        self.items.append(x)"
    ),
}
PROLOGUE = """\
i = a
j = 0
ys = list(xs)
zs = [b]
t = set()
t.update(s)
u = set()
ts = [set() for _ in range(2)]
e = {k: x for k, x in d.items()}"""

_SMALL = st.integers(-1, 3)
ARGUMENTS = st.fixed_dictionaries(
    {
        "a": _SMALL,
        "b": _SMALL,
        "o": _SMALL | st.none(),
        "xs": st.lists(_SMALL, max_size=3),
        "s": st.sets(_SMALL, max_size=3),
        "d": st.dictionaries(_SMALL, _SMALL, max_size=3),
    }
)


class Sample(NamedTuple):
    text: str
    arguments: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.text}\nf(**{self.arguments})"


@st.composite
def samples(draw: st.DrawFn, groups: tuple[str | None, ...] = ALL_GROUPS) -> Sample:
    """A program and its arguments. Its unusual rules are one of `groups`; None stands for none."""
    group = draw(st.sampled_from(groups))
    rules = USUAL | (UNUSUAL[group] if group else {})

    def expand(form: str, depth: int = 0) -> str:
        return re.sub(r"<([a-z][a-z ]*)>", lambda found: choose(found[1], depth), form)

    def choose(symbol: str, depth: int) -> str:
        if symbol == "block":
            return textwrap.indent(choose("statement", depth + 1), "    ")
        form = rules[symbol][0] if depth >= MAX_DEPTH else draw(st.sampled_from(rules[symbol]))
        return expand(form, depth + 1)

    usual_count = draw(st.integers(0, 1) if group else st.integers(1, 4))
    statements = ["<statement>"] * usual_count
    statements += [f"<{symbol}>" for symbol in ("special", "after") if symbol in rules]
    body = expand("\n".join([PROLOGUE, *statements, "return <result>"]))

    limit = expand("LIMIT = <limit>")
    parts = ["from solver.records import InfeasibleError, Nodes"]
    if "os.environ" in limit:
        parts.append("import os")
    parts.append(limit)
    parts += [expand(helper) for name, helper in HELPERS.items() if name in body]
    parts.append(expand("def f(a, b, o, xs, s, d<extra parameter>):"))
    parts.append(textwrap.indent(body, "    "))
    return Sample("\n".join(parts), draw(ARGUMENTS))
