"""Algorithm 1, to be read beside the paper."""

from collections.abc import Iterator

from solver.forest import Forest
from solver.inputs.costs import Costs
from solver.pricing import Pricing
from solver.records import Pivot


def run(costs: Costs, forest: Forest) -> Iterator[Pivot]:
    """Pivot `forest` in place until F^S is empty, yielding a record after each pivot."""
    pricing = Pricing(costs, forest)
    stage, iteration = forest.stages_left(), 1
    while forest.supply:  # line 2
        g, h, delta, tie = pricing.entering()  # line 3
        ends_stage = forest.is_isolated(h)
        leaving, cut_off = forest.pivot(g, h, delta)  # lines 4 to 14
        yield Pivot((g, h), delta, leaving, cut_off, stage, iteration, tie)
        if ends_stage:
            pricing.after_stage()
            stage, iteration = stage - 1, 1
        else:
            pricing.after_growth(*cut_off)
            iteration += 1
