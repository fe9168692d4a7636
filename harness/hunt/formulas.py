"""Small random formulas, and small changes to them.

A formula is held as a tree of Python's `ast`, as in `proofs.families`, and is never changed in
place. Its leaves are i, j, n, positive integers and calls of `random`. Its inner nodes are
+ - * // %, `min`, `max`, `abs` and squaring. A tree may divide by anything: `to_formula` guards
each divisor that could be zero, so that the result has an integer value at every n.
"""

import ast
import re
from collections.abc import Iterator, Sequence
from enum import IntEnum
from random import Random

from proofs.families.formula.grid import DeclinedError, on_grid
from proofs.families.formula.parsing import Formula

Tree = ast.expr
Position = tuple[int, ...]  # which operand to take at each step down from the root

MAX_DEPTH = 3  # of a new tree
CONSTANTS = (1, 2, 3, 4, 5, 7, 10, 16, 30, 100, 300, 1000, 10**4, 10**5, 10**6)
# In these lists, a choice that is repeated is drawn more often.
VARIABLES = ("i", "i", "j", "j", "n")
NOISE_VARIABLES = (("i", "j"), ("i", "j"), ("i",), ("j",))
BINARY = ("+", "+", "-", "*", "*", "*", "//", "%", "min", "max")
EARLY_LEAF_CHANCE = 0.3  # that a branch ends above the full depth
UNARY_CHANCE = 0.12  # that an inner node is `abs` or a square

_OPERATORS = {"+": ast.Add, "-": ast.Sub, "*": ast.Mult, "//": ast.FloorDiv, "%": ast.Mod}


# Building trees, and taking them apart


def _leaf(value: int | str) -> Tree:
    return ast.Name(value, ast.Load()) if isinstance(value, str) else ast.Constant(value)


def _call(function: str, *arguments: Tree) -> Tree:
    return ast.Call(_leaf(function), list(arguments), keywords=[])


def _binary(operation: str, left: Tree, right: Tree) -> Tree:
    if operation in _OPERATORS:
        return ast.BinOp(left, _OPERATORS[operation](), right)
    return _call(operation, left, right)


def _power(base: Tree, exponent: int) -> Tree:
    return ast.BinOp(base, ast.Pow(), _leaf(exponent))


def _operands(tree: Tree) -> list[Tree]:
    """Return the parts that may be changed. An exponent and the arguments of `random` may not."""
    match tree:
        case ast.BinOp(base, ast.Pow()):
            return [base]
        case ast.BinOp(left, _, right):
            return [left, right]
        case ast.Call(ast.Name(function), arguments) if function != "random":
            return list(arguments)
    return []


def _with_operands(tree: Tree, operands: list[Tree]) -> Tree:
    match tree:
        case ast.BinOp(_, ast.Pow() as power, exponent):
            return ast.BinOp(operands[0], power, exponent)
        case ast.BinOp(_, operator, _):
            return ast.BinOp(operands[0], operator, operands[1])
        case ast.Call(ast.Name(function)) if function != "random":
            return _call(function, *operands)
    return tree


def _parts(tree: Tree, position: Position = ()) -> Iterator[tuple[Position, Tree]]:
    """Yield the tree and each tree within it, with its position."""
    yield position, tree
    for index, operand in enumerate(_operands(tree)):
        yield from _parts(operand, (*position, index))


def _replaced(tree: Tree, position: Position, part: Tree) -> Tree:
    if not position:
        return part
    index = position[0]
    operands = _operands(tree)
    operands[index] = _replaced(operands[index], position[1:], part)
    return _with_operands(tree, operands)


def size(tree: Tree) -> int:
    return 1 + sum(map(size, _operands(tree)))


def pattern(tree: Tree) -> str:
    """Return a text that is the same for formulas which differ only in their numbers."""
    return re.sub(r"\d+", "0", ast.unparse(tree))


# Drawing and changing trees


def random_tree(random: Random, depth: int = MAX_DEPTH) -> Tree:
    """Draw a tree that is at most this deep. At the full depth it is never a bare leaf."""
    if depth == 0 or (depth < MAX_DEPTH and random.random() < EARLY_LEAF_CHANCE):
        return _random_leaf(random)
    if random.random() < UNARY_CHANCE:
        operation = random.choice(["abs", "square"])
        operand = random_tree(random, depth - 1)
        return _call("abs", operand) if operation == "abs" else _power(operand, 2)
    operation = random.choice(BINARY)
    return _binary(operation, random_tree(random, depth - 1), random_tree(random, depth - 1))


def _random_leaf(random: Random) -> Tree:
    """Draw a variable, a constant, or noise such as `random(3,i,j) % 100`."""
    chance = random.random()
    if chance < 0.55:
        return _leaf(random.choice(VARIABLES))
    if chance < 0.8:
        return _leaf(random.choice(CONSTANTS))
    seed = random.randint(1, 9)
    variables = random.choice(NOISE_VARIABLES)
    moduli: list[int | str] = [*CONSTANTS[1:], "n"]
    noise = _call("random", _leaf(seed), *map(_leaf, variables))
    return _binary("%", noise, _leaf(random.choice(moduli)))


def mutated(tree: Tree, donor: Tree, random: Random) -> Tree:
    """Change one part of the tree at random. The new part may be copied from `donor`."""
    position, part = random.choice(list(_parts(tree)))
    return _replaced(tree, position, _changed(part, donor, random))


def _changed(part: Tree, donor: Tree, random: Random) -> Tree:
    """Return a replacement for one part of a tree. One draw picks among five kinds of change."""
    chance = random.random()
    match part:
        case ast.Constant(int(number)) if chance < 0.6:  # another number
            nearby = [number * 2, number * 10, max(number // 2, 1)]
            return _leaf(random.choice([random.choice(CONSTANTS), *nearby]))
    if chance < 0.3:  # something new
        return random_tree(random, random.randint(0, 2))
    if chance < 0.6:  # the same, combined with something new
        operation = random.choice(BINARY)
        addition = random_tree(random, random.randint(0, 1))
        left, right = random.sample([part, addition], 2)
        return _binary(operation, left, right)
    if chance < 0.75 and len(_operands(part)) == 2:  # another operation on the same operands
        return _binary(random.choice(BINARY), *_operands(part))
    _, donated = random.choice(list(_parts(donor)))  # a part of the donor
    return donated


# Making trees simpler


def prunings(tree: Tree) -> list[Tree]:
    """Return the trees that have one part made simpler, shortest first."""
    trees = [
        _replaced(tree, position, simpler)
        for position, part in _parts(tree)
        for simpler in _simpler_than(part)
    ]
    distinct = {ast.dump(pruned): pruned for pruned in trees}
    return sorted(distinct.values(), key=size)


def _simpler_than(part: Tree) -> list[Tree]:
    if isinstance(part, ast.Name | ast.Constant):
        return []
    operands = _operands(part)
    simpler = [*operands, _leaf(1), _leaf("i"), _leaf("j"), _leaf("n")]
    if operands and all(isinstance(operand, ast.Constant) for operand in operands):
        value = to_formula(part)()
        simpler.insert(0, _leaf(max(1, abs(value))))
    return simpler


def simplified(tree: Tree, sizes: Sequence[int]) -> Tree:
    """Prune the tree for as long as its matrices at these sizes stay the same.

    >>> tree = ast.parse("abs(i) * max(j, 1)", mode="eval").body
    >>> to_formula(simplified(tree, [9])).text
    'i*j'
    """
    wanted = _matrices(tree, sizes)
    if wanted is None:
        return tree
    for pruned in prunings(tree):
        if _matrices(pruned, sizes) == wanted:
            return simplified(pruned, sizes)
    return tree


def _matrices(tree: Tree, sizes: Sequence[int]) -> list[bytes] | None:
    """Return the tree's matrices as bytes, to compare them, or None if they overflow int64."""
    guarded = _guarded(tree)
    try:
        return [on_grid(guarded, n).tobytes() for n in sizes]
    except DeclinedError:
        return None


# From a tree to a formula


class _Sign(IntEnum):
    """What is certain about a value at every i, j and n. A greater member says more."""

    UNKNOWN = -1
    NOT_NEGATIVE = 0
    POSITIVE = 1


def to_formula(tree: Tree) -> Formula:
    """Return the formula as `epsa generate` takes it, with no divisor that could be zero.

    >>> to_formula(ast.parse("n * n // (i - j)", mode="eval").body).text
    'n*n // (abs(i - j) + 1)'
    """
    text = ast.unparse(_guarded(tree))
    return Formula(text.replace(" ** ", "^").replace(" * ", "*").replace(", ", ","))


def _guarded(tree: Tree) -> Tree:
    """Make every divisor positive, and write the square of a square as a fourth power."""
    match tree:
        case ast.BinOp(ast.BinOp(base, ast.Pow()), ast.Pow()):
            return _power(_guarded(base), 4)
        case ast.BinOp(dividend, ast.FloorDiv() | ast.Mod() as operator, divisor):
            return ast.BinOp(_guarded(dividend), operator, _made_positive(divisor))
    return _with_operands(tree, [_guarded(operand) for operand in _operands(tree)])


def _made_positive(divisor: Tree) -> Tree:
    sign = _sign(divisor)
    guarded = _guarded(divisor)
    if sign == _Sign.POSITIVE:
        return guarded
    if sign == _Sign.UNKNOWN:
        guarded = _call("abs", guarded)
    return _binary("+", guarded, _leaf(1))


def _sign(tree: Tree) -> _Sign:
    """Return the sign that the tree has once its divisors are guarded."""
    signs = [_sign(operand) for operand in _operands(tree)]
    match tree:
        case ast.Name() | ast.Constant():
            return _Sign.POSITIVE
        case ast.Call(ast.Name("random")) | ast.BinOp(op=ast.Mod()):
            return _Sign.NOT_NEGATIVE
        case ast.Call(ast.Name("abs")) | ast.BinOp(op=ast.Pow()):
            return max(signs[0], _Sign.NOT_NEGATIVE)
        case ast.Call(ast.Name("max")):
            return max(signs)
        case ast.BinOp(op=ast.Add()) if _Sign.UNKNOWN not in signs:
            return max(signs)
        case ast.Call(ast.Name("min")) | ast.BinOp(op=ast.Mult()):
            return min(signs)
        case ast.BinOp(op=ast.FloorDiv()):
            return min(signs[0], _Sign.NOT_NEGATIVE)
    return _Sign.UNKNOWN
