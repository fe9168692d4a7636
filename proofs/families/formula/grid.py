"""A formula at every cell at once, in int64. Whatever that cannot do exactly, it declines."""

import ast
import operator
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from proofs.families.formula.functions import ARITHMETIC, COMPARISONS, mixed

Array = NDArray[Any]
ROOM = 2**62


class DeclinedError(Exception):
    """Some value may be a fraction, undefined or too large, if only in a branch not taken."""


def on_grid(tree: ast.expr, n: int) -> Array:
    indices = np.arange(1, n + 1, dtype=np.int64)
    names = {"i": indices[:, None], "j": indices[None, :], "n": indices[-1:]}
    return np.broadcast_to(_evaluate(tree, names), (n, n)).copy()


def _evaluate(node: ast.expr, names: dict[str, Array]) -> Array:
    def each(*nodes: ast.expr) -> list[Array]:
        return [_evaluate(x, names) for x in nodes]

    match node:
        case ast.Constant(int(value)) if value < ROOM:
            return np.array([value], np.int64)
        case ast.Name(name) if name in names:
            return names[name]
        case ast.UnaryOp(op, operand):
            (x,) = each(operand)
            return ~x if isinstance(op, ast.Not) else -x if isinstance(op, ast.USub) else x
        case ast.BinOp(left, op, right):
            return _arithmetic(op, *each(left, right))
        case ast.Call(ast.Name("min" | "max" as name), args):
            return reduce(np.minimum if name == "min" else np.maximum, each(*args))
        case ast.Call(ast.Name("abs"), [x]):
            return abs(*each(x))
        case ast.Call(ast.Name("random"), args):
            return np.asarray(mixed(*(x.astype(np.uint64) for x in each(*args))), np.int64)
        case ast.IfExp(test, body, orelse):
            holds, then, otherwise = each(test, body, orelse)
            return np.where(holds, then, otherwise)
        case ast.Compare(left, ops, rest):
            links = zip(ops, pairwise(each(left, *rest)), strict=True)
            return np.asarray(reduce(operator.and_, (COMPARISONS[type(x)](*y) for x, y in links)))
        case ast.BoolOp(op, tests):
            return reduce(operator.and_ if isinstance(op, ast.And) else operator.or_, each(*tests))
    raise DeclinedError


def _arithmetic(op: ast.operator, x: Array, y: Array) -> Array:
    left, right = int(np.abs(x).max()), int(np.abs(y).max())
    match op:
        case ast.Add() | ast.Sub() if left + right < ROOM:
            pass
        case ast.Mult() if left * right < ROOM:
            pass
        case ast.FloorDiv() | ast.Mod() if y.all():
            pass
        case ast.Div() if y.all() and not (x % y).any():
            return np.asarray(x // y)
        case ast.Pow() if y.min() >= 0 and right < 64 and left**right < ROOM:
            return np.asarray(x**y)
        case _:
            raise DeclinedError
    return np.asarray(ARITHMETIC[type(op)](x, y))
