"""A checked Formula as z3 terms: a quotient of integers, with Python's meaning for division."""

import ast
import math
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import z3

from proofs.families.formula.functions import ARITHMETIC, COMPARISONS, FUNCTIONS, RANDOM_BITS
from proofs.families.formula.parsing import Formula, FormulaError, Names
from proofs.families.formula.recurrences import BINOMIAL, FACTORIAL, POWER, TIMES, mix, opened
from proofs.model.logic import Term

MAX_DEGREE = 40


class UntranslatableError(Exception):
    """The formula is valid, but beyond z3's arithmetic."""


class Translation(NamedTuple):
    term: Term
    undefined: Term  # something that is evaluated has no value, such as a division by zero


class Quotient(NamedTuple):
    top: Term
    bottom: Term = 1  # a Python integer here is positive

    @property
    def term(self) -> Term:
        return self.top if _is_one(self.bottom) else _real(self.top) / _real(self.bottom)


def translate(formula: Formula, names: Names) -> Translation:
    """`names` gives each name's term, and `c` the function behind c[row, column]."""
    value, undefined = as_quotient(formula, names)
    return Translation(opened(value.term), opened(undefined))


def as_quotient(formula: Formula, names: Names) -> tuple[Quotient, Term]:
    """As `translate`, but with each product of unknown integers as TIMES."""
    translator = _Translator(names)
    if translator.degree(formula.tree) > MAX_DEGREE:
        raise UntranslatableError(f"its degree is above {MAX_DEGREE}")
    value = translator.value(formula.tree, z3.BoolVal(True))
    return value, z3.Or(False, False, *translator.faults)


class _Translator:
    """Throughout, `taken` says when Python would evaluate the node."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self.faults: list[Term] = []

    def constant(self, node: ast.expr) -> int | Fraction | None:
        known = {name: x for name, x in self.names.items() if isinstance(x, int)}
        allowed = {*known, *FUNCTIONS}
        if any(isinstance(x, ast.Name) and x.id not in allowed for x in ast.walk(node)):
            return None
        try:
            value: int | Fraction = Formula(ast.unparse(node), known)(**known)
        except FormulaError:
            return None  # a zero divisor here matters only if this branch is taken
        return value

    def degree(self, node: ast.expr) -> int:
        parts = [self.degree(x) for x in ast.iter_child_nodes(node) if isinstance(x, ast.expr)]
        match node:
            case ast.BinOp(_, ast.Pow(), k) | ast.Call(ast.Name("binomial"), [_, k]):
                if self.constant(node) is not None:
                    return 0
                if isinstance(times := self.constant(k), int):
                    return max(*parts, 1) * max(abs(times), 1)
            case ast.BinOp(_, ast.Mult() | ast.Div() | ast.FloorDiv() | ast.Mod(), _):
                return sum(parts)
        return max(parts, default=int(isinstance(node, ast.Name)))

    def fault(self, taken: Term, *when: Term) -> None:
        self.faults.append(z3.And(taken, *when))

    def value(self, node: ast.expr, taken: Term) -> Quotient:
        if (known := self.constant(node)) is not None:
            return Quotient(z3.IntVal(known.numerator), known.denominator)
        match node:
            case ast.Name(name):
                return Quotient(self.names[name])
            case ast.UnaryOp(ast.UAdd() | ast.USub() as op, operand):
                x = self.value(operand, taken)
                return Quotient(-x.top, x.bottom) if isinstance(op, ast.USub) else x
            case ast.BinOp(left, ast.Pow(), right):
                return self.power(self.value(left, taken), right, taken)
            case ast.BinOp(left, op, right):
                return self.arithmetic(op, self.value(left, taken), self.value(right, taken), taken)
            case ast.Call(ast.Name(name), args):
                return self.call(name, [self.value(x, taken) for x in args], taken)
            case ast.IfExp(test, body, orelse):
                holds = self.test(test, taken)
                then = self.value(body, z3.And(taken, holds))
                return _either(holds, then, self.value(orelse, z3.And(taken, z3.Not(holds))))
            case ast.Subscript(_, ast.Tuple([row, column])):
                return Quotient(self.names["c"](self.constant(row), self.constant(column)))
            case ast.Compare() | ast.BoolOp() | ast.UnaryOp():  # a constraint
                return Quotient(self.test(node, taken))
        raise UntranslatableError(f"{ast.unparse(node)} has no value")

    def test(self, node: ast.expr, taken: Term) -> Term:
        match node:
            case ast.Compare(left, ops, rest):
                so_far, x = z3.BoolVal(True), self.value(left, taken)
                for relation, side in zip(ops, rest, strict=True):
                    y = self.value(side, z3.And(taken, so_far))
                    so_far, x = z3.And(so_far, COMPARISONS[type(relation)](*_comparable(x, y))), y
                return so_far
            case ast.BoolOp(op, tests):
                conjunction, undecided = isinstance(op, ast.And), z3.BoolVal(True)
                for test in tests:
                    holds = self.test(test, z3.And(taken, undecided))
                    undecided = z3.And(undecided, holds if conjunction else z3.Not(holds))
                return undecided if conjunction else z3.Not(undecided)
        assert isinstance(node, ast.UnaryOp)
        return z3.Not(self.test(node.operand, taken))

    def arithmetic(self, op: ast.operator, x: Quotient, y: Quotient, taken: Term) -> Quotient:
        if isinstance(op, ast.Mult):
            return Quotient(_times(x.top, y.top), _times(x.bottom, y.bottom))
        left, right = _times(x.top, y.bottom), _times(y.top, x.bottom)
        common = _times(x.bottom, y.bottom)
        if isinstance(op, ast.Add | ast.Sub):
            return Quotient(ARITHMETIC[type(op)](left, right), common)
        self.fault(taken, y.top == 0)
        positive = z3.is_int_value(y.top) and y.top.as_long() > 0
        ratio = Quotient(left, _times(y.top.as_long(), x.bottom) if positive else right)
        if isinstance(op, ast.Mod):
            return Quotient(left - _times(right, _floor(ratio)), common)
        return ratio if isinstance(op, ast.Div) else Quotient(_floor(ratio))

    def whole(self, x: Quotient, taken: Term) -> Term:
        if not _is_one(x.bottom):
            self.fault(taken, x.top != _times(_floor(x), x.bottom))
        return _floor(x)

    def power(self, base: Quotient, exponent: ast.expr, taken: Term) -> Quotient:
        if isinstance(k := self.constant(exponent), int):
            top, bottom = (reduce(_times, [x] * abs(k), 1) for x in base)
            if k < 0:
                self.fault(taken, base.top == 0)
                top, bottom = bottom, top
            return Quotient(z3.IntVal(top) if isinstance(top, int) else top, bottom)
        e = self.whole(self.value(exponent, taken), taken)
        self.fault(taken, e < 0, base.top == 0)
        up, down = ([1 if _is_one(x) else POWER(x, y) for x in base] for y in (e, -e))
        return Quotient(_times(up[0], down[1]), _times(up[1], down[0]))  # POWER is 1 below 0

    def call(self, name: str, values: list[Quotient], taken: Term) -> Quotient:
        x = values[0]
        if name in ("min", "max", "abs"):
            wins = COMPARISONS[ast.Lt if name == "min" else ast.Gt]
            values += [Quotient(-x.top, x.bottom)] if name == "abs" else []
            return reduce(lambda x, y: _either(wins(*_comparable(x, y)), x, y), values)
        if name in ("floor", "ceil"):
            return Quotient(_floor(x) if name == "floor" else -_floor(Quotient(-x.top, x.bottom)))
        first, *rest = (self.whole(value, taken) for value in values)
        if name == "random":  # mix is left undefined, so a theorem holds whatever the values are
            word = reduce(mix, rest, mix(0, first))
            return Quotient(word - 2**RANDOM_BITS * (word / 2**RANDOM_BITS))
        self.fault(taken, first < 0)
        if name == "factorial":
            return Quotient(FACTORIAL(first))
        if z3.is_int_value(rest[0]) and 0 < (k := rest[0].as_long()) <= MAX_DEGREE:
            return Quotient(reduce(_times, [first - x for x in range(k)]), math.factorial(k))
        return Quotient(BINOMIAL(first, rest[0]))


def _real(x: Term) -> Term:
    return z3.RealVal(x) if isinstance(x, int) else z3.ToReal(x) if x.is_int() else x


def _is_one(x: Term) -> bool:
    return isinstance(x, int) and x == 1


def _times(x: Term, y: Term) -> Term:
    if all(z3.is_int(z) and not z3.is_int_value(z) for z in (x, y)):
        return TIMES(x, y)
    return y if _is_one(x) else x if _is_one(y) else x * y


def _floor(x: Quotient) -> Term:
    if not all(isinstance(part, int) or part.is_int() for part in x):
        return z3.ToInt(x.term)
    if isinstance(x.bottom, int):
        return x.top if x.bottom == 1 else x.top / x.bottom
    return z3.If(x.bottom > 0, x.top / x.bottom, -x.top / -x.bottom)  # z3's remainder is >= 0


def _comparable(x: Quotient, y: Quotient) -> tuple[Term, Term]:
    """Both, times one positive number that clears their denominators."""
    signs = _times(*(1 if isinstance(z.bottom, int) else z.bottom for z in (x, y)))
    return _times(_times(x.top, y.bottom), signs), _times(_times(y.top, x.bottom), signs)


def _either(test: Term, x: Quotient, y: Quotient) -> Quotient:
    if isinstance(x.bottom, int) and isinstance(y.bottom, int):
        top = z3.If(test, _times(x.top, y.bottom), _times(y.top, x.bottom))
        return Quotient(top, x.bottom * y.bottom)
    return Quotient(z3.If(test, x.top, y.top), z3.If(test, x.bottom, y.bottom))
