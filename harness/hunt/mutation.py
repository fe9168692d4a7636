"""Small random formulas, and small changes to them. Each has an integer value at every n."""

import ast
from collections.abc import Iterator, Sequence
from contextlib import suppress
from random import Random
from typing import Any

from proofs.families.formula.grid import DeclinedError, on_grid
from proofs.families.formula.parsing import Formula

Tree = Any  # a name, a positive integer, or (operation, *operands); ("random", seed, indices)

CONSTANTS = (1, 2, 3, 4, 5, 7, 10, 16, 30, 100, 300, 1000, 10**4, 10**5, 10**6)
BINARY = ("+", "+", "-", "*", "*", "*", "//", "%", "min", "max")
UNARY = {"abs": "abs({})", "square": "({})**2"}


def _leaf(random: Random) -> Tree:
    kind = random.random()
    if kind < 0.55:
        return random.choice("iijjn")
    if kind < 0.8:
        return random.choice(CONSTANTS)
    noise = ("random", random.randint(1, 9), random.choice(["i,j", "i,j", "i", "j"]))
    return ("%", noise, random.choice([*CONSTANTS[1:], "n"]))


def grown(random: Random, depth: int = 3) -> Tree:
    if depth == 0 or (depth < 3 and random.random() < 0.3):
        return _leaf(random)
    if random.random() < 0.12:
        return (random.choice(list(UNARY)), grown(random, depth - 1))
    return (random.choice(BINARY), grown(random, depth - 1), grown(random, depth - 1))


def _operands(tree: Tree) -> tuple[Tree, ...]:
    return tree[1:] if isinstance(tree, tuple) and tree[0] != "random" else ()


def _places(tree: Tree) -> Iterator[tuple[tuple[int, ...], Tree]]:
    yield (), tree
    for k, operand in enumerate(_operands(tree), 1):
        yield from (((k, *path), part) for path, part in _places(operand))


def _put(tree: Tree, path: tuple[int, ...], part: Tree) -> Tree:
    if not path:
        return part
    k = path[0]
    return (*tree[:k], _put(tree[k], path[1:], part), *tree[k + 1 :])


def size(tree: Tree) -> int:
    return 1 + sum(map(size, _operands(tree)))


def skeleton(tree: Tree) -> Tree:
    """What is the same in formulas that differ only in their numbers."""
    if isinstance(tree, tuple):
        return tuple(map(skeleton, tree))
    return 0 if isinstance(tree, int) else tree


def mutated(tree: Tree, mate: Tree, random: Random) -> Tree:
    path, part = random.choice(list(_places(tree)))
    kind = random.random()
    if isinstance(part, int) and kind < 0.6:
        part = random.choice([random.choice(CONSTANTS), part * 2, part * 10, part // 2 or 1])
    elif kind < 0.3:
        part = grown(random, random.randint(0, 2))
    elif kind < 0.6:
        part = (
            random.choice(BINARY),
            *random.sample([part, grown(random, random.randint(0, 1))], 2),
        )
    elif kind < 0.75 and len(_operands(part)) == 2:
        part = (random.choice(BINARY), *part[1:])
    else:
        part = random.choice(list(_places(mate)))[1]
    return _put(tree, path, part)


def pruned(tree: Tree) -> list[Tree]:
    """The formulas with one part made simpler, shortest first."""
    found = []
    for path, part in _places(tree):
        simpler = [*_operands(part), *([1, "i", "j", "n"] if isinstance(part, tuple) else [])]
        if _operands(part) and all(isinstance(x, int) for x in _operands(part)):
            simpler.insert(0, max(1, abs(Formula(text(part))())))
        found += [_put(tree, path, x) for x in simpler]
    return sorted(dict.fromkeys(found), key=size)


def simplified(tree: Tree, sizes: Sequence[int]) -> Tree:
    """A shortest pruning with the same matrices at these sizes."""

    def matrices(candidate: Tree) -> list[bytes] | None:
        with suppress(DeclinedError):
            parsed = Formula(text(candidate)).tree
            return [on_grid(parsed, n).tobytes() for n in sizes]
        return None

    wanted = matrices(tree)
    while wanted and (shorter := next((x for x in pruned(tree) if matrices(x) == wanted), None)):
        tree = shorter
    return tree


def _least(tree: Tree) -> int:
    """A sure lower bound on its sign: 1, 0 or -1."""
    if not isinstance(tree, tuple):
        return 1
    signs = [_least(x) for x in _operands(tree)]
    match tree[0]:
        case "random" | "%":
            return 0
        case "abs" | "square":
            return max(signs[0], 0)
        case "max":
            return max(signs)
        case "+" if min(signs) >= 0:
            return max(signs)
        case "*" | "min":
            return min(signs)
        case "//":
            return min(signs[0], 0)
    return -1


def _source(tree: Tree) -> str:
    if not isinstance(tree, tuple):
        return str(tree)
    operation, parts = tree[0], [_source(x) for x in _operands(tree)]
    if operation == "random":
        return f"random({tree[1]},{tree[2]})"
    if operation == "square" and _operands(tree[1]) and tree[1][0] == "square":
        return f"({_source(tree[1][1])})**4"
    if operation in UNARY:
        return UNARY[operation].format(*parts)
    if operation in ("min", "max"):
        return f"{operation}({','.join(parts)})"
    if operation in ("//", "%") and (sign := _least(tree[2])) < 1:  # never divide by zero
        parts[1] = f"{'abs' * (sign < 0)}({parts[1]})+1"
    return f"({parts[0]}){operation}({parts[1]})"


def text(tree: Tree) -> str:
    tidy = ast.unparse(ast.parse(_source(tree)))
    return tidy.replace(" ** ", "^").replace(" * ", "*").replace(", ", ",")
