"""Evaluates a formula at every cell of a matrix at once, with numpy arrays of int64.

This is the quick way to fill a matrix, and it is exact or it declines. Before each operation it
checks that no value can overflow, be a fraction or be undefined. Both branches of a choice are
computed at every cell, so it also declines some formulas whose values would all have fitted.
"""

import ast
import operator
from collections.abc import Mapping
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from proofs.families.formula.functions import ARITHMETIC, COMPARISONS, splitmix_hash

Array = NDArray[Any]

MAGNITUDE_LIMIT = 2**62  # every value stays below this, well inside int64
EXPONENT_LIMIT = 64  # keeps the check of a power from building a huge number itself


class DeclinedError(Exception):
    """Some value may be a fraction, undefined or too large, if only in a branch not taken."""


def on_grid(tree: ast.expr, n: int) -> Array:
    """The n by n matrix of a formula, given its `Formula.tree`. May raise DeclinedError."""
    indices = np.arange(1, n + 1, dtype=np.int64)
    names = {"i": indices[:, None], "j": indices[None, :], "n": indices[-1:]}
    return np.broadcast_to(_evaluate(tree, names), (n, n)).copy()


def _evaluate(node: ast.expr, names: Mapping[str, Array]) -> Array:
    """The node's values, in an array that broadcasts to n by n."""

    def evaluate_all(nodes: list[ast.expr]) -> list[Array]:
        return [_evaluate(child, names) for child in nodes]

    match node:
        case ast.Constant(int(value)) if value < MAGNITUDE_LIMIT:
            return np.array([value], np.int64)
        case ast.Name(name) if name in names:
            return names[name]
        case ast.UnaryOp(ast.UAdd(), operand):
            return _evaluate(operand, names)
        case ast.UnaryOp(ast.USub(), operand):
            return -_evaluate(operand, names)
        case ast.UnaryOp(ast.Not(), operand):
            return ~_evaluate(operand, names)
        case ast.BinOp(left, op, right):
            return _arithmetic(op, _evaluate(left, names), _evaluate(right, names))
        case ast.Call(ast.Name(name), arguments):
            return _call(name, evaluate_all(arguments))
        case ast.IfExp(test, body, orelse):
            holds, then, otherwise = evaluate_all([test, body, orelse])
            return np.where(holds, then, otherwise)
        case ast.Compare(first, ops, rest):
            return _comparison_chain(ops, evaluate_all([first, *rest]))
        case ast.BoolOp(ast.And(), tests):
            return reduce(operator.and_, evaluate_all(tests))
        case ast.BoolOp(ast.Or(), tests):
            return reduce(operator.or_, evaluate_all(tests))
    raise DeclinedError


def _call(name: str, arguments: list[Array]) -> Array:
    match name:
        case "min":
            return reduce(np.minimum, arguments)
        case "max":
            return reduce(np.maximum, arguments)
        case "abs":
            return abs(arguments[0])
        case "random":
            words = [argument.astype(np.uint64) for argument in arguments]
            return np.asarray(splitmix_hash(*words), np.int64)
    raise DeclinedError


def _comparison_chain(ops: list[ast.cmpop], sides: list[Array]) -> Array:
    links = [
        COMPARISONS[type(op)](left, right)
        for op, (left, right) in zip(ops, pairwise(sides), strict=True)
    ]
    return np.asarray(reduce(operator.and_, links))


def _arithmetic(op: ast.operator, left: Array, right: Array) -> Array:
    if not _is_exact_in_int64(op, left, right):
        raise DeclinedError
    if isinstance(op, ast.Div):
        return np.asarray(left // right)  # no cell has a remainder
    if isinstance(op, ast.Pow):
        return np.asarray(left**right)
    return np.asarray(ARITHMETIC[type(op)](left, right))


def _is_exact_in_int64(op: ast.operator, left: Array, right: Array) -> bool:
    largest_left = int(np.abs(left).max())
    largest_right = int(np.abs(right).max())
    match op:
        case ast.Add() | ast.Sub():
            return largest_left + largest_right < MAGNITUDE_LIMIT
        case ast.Mult():
            return largest_left * largest_right < MAGNITUDE_LIMIT
        case ast.FloorDiv() | ast.Mod():
            return bool(right.all())
        case ast.Div():
            return bool(right.all()) and not (left % right).any()
        case ast.Pow() if right.min() >= 0 and largest_right < EXPONENT_LIMIT:
            return bool(largest_left**largest_right < MAGNITUDE_LIMIT)
    return False
