"""The invariants can fail.

Each fault below replaces one method of the real solver. Each fault must trip some invariant, and
each invariant must be tripped by some fault.
"""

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

MAX_PIVOTS = 40  # a faulty solver may never end


def random_matrices(count, size):
    random = Random(0)
    return [
        [[random.randint(0, 9) for _ in range(size)] for _ in range(size)] for _ in range(count)
    ]


MATRICES = [
    catalogue.theorem5(5).tolist(),  # follows X, so the checks for X run
    catalogue.generate("product", 5).tolist(),
    [[0] * 4] * 4,  # full of ties
    *random_matrices(count=12, size=5),
]

real_shift = Forest.shift
real_pivot = Forest.pivot
real_grow = Forest.grow
real_entering = Pricing.entering


def shifts_the_wrong_way(self, nodes, q):
    real_shift(self, nodes, -q)


def does_nothing(self, nodes, amount):
    pass


def shifts_rows_only(self, nodes, q):
    real_shift(self, [node for node in nodes if node < self.m], q)


def stops_below_the_root(self, node):
    """The arc just above g then leaves, and not the one below the root."""
    return [node, self.parent[node]]


def retires_without_a_shift(self, nodes, delta):
    self.supply.difference_update(nodes)


def needs_only_one_child(self, node):
    return len(self.children[node]) >= 1


def needs_three_children(self, node):
    return len(self.children[node]) >= 3


def forgets_to_cut(self, g, h, delta):
    cut_off = self.subtree(h)
    self.supply.update(cut_off)
    self.shift(cut_off, -delta)
    return None, cut_off


def leaves_rows_behind(self, g, h, delta):
    leaving, cut_off = real_grow(self, g, h, delta)
    for row in list(self.children[h]):
        self.cut(row)
    return leaving, cut_off


def never_joins_supply(self, g, h, delta):
    leaving, cut_off = real_grow(self, g, h, delta)
    self.supply.difference_update(cut_off)
    return leaving, []


def reports_h_as_t_star(self, g, h, delta):
    leaving, _ = real_pivot(self, g, h, delta)
    return leaving, self.nodes([self.m + h])


def takes_the_dearest_column(self):
    delta, g, h = max(
        (best[0] - self.forest.v[column], best[1], column) for column, best in self.best.items()
    )
    return g, h, delta, False


def hides_ties(self):
    g, h, delta, _ = real_entering(self)
    return g, h, delta, False


def ignores_new_rows(self, rows, columns):
    for column in columns:
        del self.best[column]


# Each fault's class, method and replacement.
FAULTS = {
    "the sign of q": (Forest, "shift", shifts_the_wrong_way),
    "no dual update": (Forest, "shift", does_nothing),
    "rows shift but columns do not": (Forest, "shift", shifts_rows_only),
    "the wrong leaving arc": (Forest, "path_to_root", stops_below_the_root),
    "an unshifted remainder": (Forest, "retire", retires_without_a_shift),
    "the remainder stays in F^S": (Forest, "retire", does_nothing),
    "the printed d(j) >= 1": (Forest, "has_row_to_spare", needs_only_one_child),
    "d(j) >= 3": (Forest, "has_row_to_spare", needs_three_children),
    "h is not moved": (Forest, "grow", forgets_to_cut),
    "h loses its child": (Forest, "grow", leaves_rows_behind),
    "T* never joins F^S": (Forest, "grow", never_joins_supply),
    "T* is misreported": (Forest, "pivot", reports_h_as_t_star),
    "the dearest column enters": (Pricing, "entering", takes_the_dearest_column),
    "ties go unreported": (Pricing, "entering", hides_ties),
    "new rows make no offers": (Pricing, "after_growth", ignores_new_rows),
}


def pivots_before_any_crash(matrix):
    """As many pivots as the solver manages. A faulty one may fall over its own state."""
    pivots = []
    with suppress(ValueError, LookupError, TypeError):
        for pivot in islice(solver.trace(matrix), MAX_PIVOTS):
            pivots.append(pivot)
    return pivots


@cache
def tripped_by(fault):
    """The invariants that the fault violates on any matrix. None stands for the sound solver."""
    violations = []
    for matrix in MATRICES:
        with pytest.MonkeyPatch.context() as patch:
            if fault is not None:
                patch.setattr(*FAULTS[fault])
            pivots = pivots_before_any_crash(matrix)
            checker = Checker(matrix)  # built here, so that it sees the faulty initial forest
        violations += checker.begin()
        for pivot in pivots:
            violations += checker.step(pivot)
        violations += checker.finish()
    return {violation.invariant for violation in violations}


def test_without_a_fault_nothing_trips():
    assert tripped_by(None) == set()


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_caught(fault):
    assert tripped_by(fault)


@pytest.mark.parametrize("invariant", INVARIANTS)
def test_each_invariant_catches_a_fault(invariant):
    assert any(invariant in tripped_by(fault) for fault in FAULTS)
