"""The matrices that an audit tries."""

import math
from itertools import combinations, islice, product
from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness.audit import CLASSES
from harness.audit.features import features_of
from harness.audit.inputs import traits
from harness.audit.inputs.plan import Plan
from harness.audit.inputs.sampling import covering
from harness.strategies import input_class
from harness.targets.case import DTYPES
from harness.targets.contract import USUAL
from tests.support import brute_force


def planned(*names, skip=(), cases=20):
    return [trial.case for trial in Plan(list(names), skip, 0, cases, USUAL)]


@pytest.mark.parametrize("seed", range(3))
def test_every_pair_of_traits_meets(seed):
    options = traits.without(traits.MIXED, ["near-limit"])
    count = Plan(["mixed"], [], seed, 200, USUAL).counts["mixed"]
    drawn = islice(covering(Random(seed), options), count)
    met = {pair for chosen in drawn for pair in combinations(chosen, 2)}
    for first, second in combinations(traits.Traits._fields, 2):
        for pair in product(set(options[first]), set(options[second])):
            dtypes = [pair[0]] if first == "dtype" else DTYPES
            is_possible = any(all(traits.fits(dtype, trait) for trait in pair) for dtype in dtypes)
            assert (pair in met) == is_possible, pair


def test_each_types_limits_are_reached():
    cases = planned("type-limits", cases=1000)
    for dtype in set(DTYPES) - {"bool"}:
        limits = np.finfo(dtype) if "float" in dtype else np.iinfo(dtype)
        of_this_type = [case for case in cases if case.dtype == dtype]
        entries = {entry for case in of_this_type for entry in case.finite_entries()}
        assert (min(entries), max(entries)) == (limits.min, limits.max)


@pytest.mark.parametrize(
    ("name", "features"),
    [
        ("small-integers", set()),
        ("ties", {"floats"}),
        ("negatives", {"floats", "negative costs"}),
        ("decimals", {"floats", "fractions"}),
        ("magnitudes", {"floats", "fractions", "big costs"}),
        ("big-m", {"floats", "big costs"}),
        ("huge-integers", {"big costs", "integers past 2^53"}),
        ("rectangular", {"floats", "rectangular"}),
        ("empty", {"floats", "rectangular", "empty"}),
        ("forbidden", {"floats", "rectangular", "forbidden arcs"}),
        ("infeasible", {"floats", "rectangular", "forbidden arcs"}),
        ("dtypes", {"floats", "unusual type"}),
        ("rare-dtypes", {"floats", "unusual type"}),
        ("sparse-infeasible", {"floats", "rectangular", "forbidden arcs"}),
        ("layouts", {"floats", "unusual layout"}),
    ],
)
def test_a_simple_class_has_its_own_features_and_no_others(name, features):
    shown = set().union(*map(features_of, planned(name, cases=50)))
    assert shown == features | {"many rows or columns"}


@pytest.mark.parametrize("name", ["big-m", "rectangular", "forbidden", "infeasible", "layouts"])
def test_a_solver_that_mishandles_zeros_can_pass_the_classes_about_other_things(name):
    assert all(case.array().all() for case in planned(name))


def test_a_class_that_is_left_out_is_not_mixed_in():
    skipped = planned("mixed", "type-limits", skip=["rectangular", "negatives", "empty"])
    not_chosen = planned("mixed", "ties", "decimals")
    for case in skipped + not_chosen:
        assert case.shape[0] == case.shape[1]
        assert not (case.array() < 0).any()


@given(st.data())
def test_the_public_strategies_keep_their_promises(data):
    infeasible = data.draw(input_class("infeasible", max_size=4))
    assert brute_force(infeasible.tolist()) is None
    feasible = data.draw(input_class("forbidden", max_size=4))
    assert brute_force(feasible.tolist()) < math.inf
    name = data.draw(st.sampled_from(list(CLASSES)))
    assert data.draw(input_class(name)).ndim == 2
