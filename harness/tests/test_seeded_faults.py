"""Each fault is planted in the real solver. Each is caught, and each invariant catches one."""

from contextlib import suppress
from functools import cache
from itertools import islice
from random import Random

import pytest

import solver
from harness.invariants import INVARIANTS, Checker
from proofs.families import catalogue
from solver.forest import Forest
from solver.pricing import Pricing

pytestmark = pytest.mark.invariants

RANDOM = Random(0)
MATRICES = [
    catalogue.theorem5(5).tolist(),
    catalogue.generate("product", 5).tolist(),
    [[0] * 4] * 4,
    *([[RANDOM.randint(0, 9) for _ in range(5)] for _ in range(5)] for _ in range(12)),
]
shift, pivot, grow, entering = Forest.shift, Forest.pivot, Forest.grow, Pricing.entering


def wrong_leaving_arc(self, node):
    """Cuts the arc just above g, not the one below the root."""
    return [node, self.parent[node]]


def forgets_to_cut(self, g, h, delta):
    self.supply.update(cut_off := self.subtree(h))
    self.shift(cut_off, -delta)
    return None, cut_off


def leaves_rows_behind(self, g, h, delta):
    leaving, cut_off = grow(self, g, h, delta)
    for row in list(self.children[h]):
        self.cut(row)
    return leaving, cut_off


def shifts_rows_only(self, nodes, q):
    shift(self, [x for x in nodes if x < self.m], q)


def dearest_column(self):
    delta, g, h = max((best[0] - self.forest.v[j], best[1], j) for j, best in self.best.items())
    return g, h, delta, False


def hides_ties(self):
    return *entering(self)[:3], False


def reports_h_as_t_star(self, g, h, delta):
    return pivot(self, g, h, delta)[0], self.nodes([self.m + h])


def never_joins_supply(self, g, h, delta):
    leaving, cut_off = grow(self, g, h, delta)
    self.supply.difference_update(cut_off)
    return leaving, []


FAULTS = {
    "the sign of q": (Forest, "shift", lambda self, nodes, q: shift(self, nodes, -q)),
    "no dual update": (Forest, "shift", lambda self, nodes, q: None),
    "rows shift but columns do not": (Forest, "shift", shifts_rows_only),
    "the wrong leaving arc": (Forest, "path_to_root", wrong_leaving_arc),
    "an unshifted remainder": (
        Forest,
        "retire",
        lambda self, nodes, delta: self.supply.difference_update(nodes),
    ),
    "the remainder stays in F^S": (Forest, "retire", lambda self, nodes, delta: None),
    "the printed d(j) >= 1": (
        Forest,
        "has_row_to_spare",
        lambda self, x: len(self.children[x]) >= 1,
    ),
    "d(j) >= 3": (Forest, "has_row_to_spare", lambda self, x: len(self.children[x]) >= 3),
    "h is not moved": (Forest, "grow", forgets_to_cut),
    "h loses its child": (Forest, "grow", leaves_rows_behind),
    "T* never joins F^S": (Forest, "grow", never_joins_supply),
    "T* is misreported": (Forest, "pivot", reports_h_as_t_star),
    "the dearest column enters": (Pricing, "entering", dearest_column),
    "ties go unreported": (Pricing, "entering", hides_ties),
    "new rows make no offers": (
        Pricing,
        "after_growth",
        lambda self, rows, columns: [self.best.pop(j) for j in columns],
    ),
}


def records(matrix):
    """As many as the faulty solver manages: it may loop, or fall over its own state."""
    made = []
    with suppress(ValueError, LookupError, TypeError):
        made.extend(islice(solver.trace(matrix), 40))
    return made


@cache
def tripped(fault):
    names = set()
    for matrix in MATRICES:
        with pytest.MonkeyPatch.context() as patch:
            if fault:
                patch.setattr(*FAULTS[fault])
            pivots, checker = records(matrix), Checker(matrix)
        errors = [
            *checker.begin(),
            *(x for record in pivots for x in checker.step(record)),
            *checker.finish(),
        ]
        names |= {error.invariant for error in errors}
    return names


def test_without_a_fault_nothing_trips():
    assert tripped(None) == set()


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_caught(fault):
    assert tripped(fault)


@pytest.mark.parametrize("invariant", INVARIANTS)
def test_each_invariant_catches_a_fault(invariant):
    assert any(invariant in tripped(fault) for fault in FAULTS)
