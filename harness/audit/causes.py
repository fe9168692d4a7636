"""Guessing whether two failures have one cause.

The audit cannot see the target's code, so it goes by the symptoms and the matrices. It is strict
with a failure that has not been shrunk, since to excuse that one is never to look at it. Two shrunk
failures show what each really needs, so they can be merged more freely.
"""

from collections.abc import Iterable

from harness.audit import features
from harness.audit.extremes import Extreme, extremes_of
from harness.audit.features import EARLIER_CALLS
from harness.audit.findings import WRONG_ANSWERS, Finding

# A failure on costs that are smaller than a known threshold by this factor may be a new fault.
THRESHOLD_MARGIN = 64


def explains(known: Finding, other: Finding) -> bool:
    """Whether `other` has the symptom of `known`, and all that `known` needs."""
    if EARLIER_CALLS in known.needs or EARLIER_CALLS in other.needs:
        return EARLIER_CALLS in known.needs and EARLIER_CALLS in other.needs
    return _are_alike(known, other) and _has_all_it_needs(known, other)


def is_plainer_form(plainer: Finding, other: Finding) -> bool:
    """Whether two shrunk findings are one fault, which `plainer` shows at least as well."""
    if explains(plainer, other):
        return True
    are_wrong_answers = {plainer.kind, other.kind} <= WRONG_ANSWERS
    if not are_wrong_answers or EARLIER_CALLS in plainer.needs | other.needs:
        return False
    # Costs that a solver cannot handle give all kinds of wrong answer, in any shape and type.
    if plainer.extreme is not None and plainer.extreme == other.extreme:
        return _complexity(plainer) <= _complexity(other)
    needs_something = bool(plainer.needs - {features.FLOATS})
    return needs_something and _has_all_it_needs(plainer, other)


def limits_of_arithmetic(findings: Iterable[Finding]) -> list[Finding]:
    """Return the wrong answers on very large or very small costs, with the plainest first.

    These often have one cause: a solver that works in float32 rounds at 2^24, overflows at 3e38
    and loses 1e-46. So they are reported as one finding, which lists the others.
    """
    wrong_answers = [
        finding
        for finding in findings
        if finding.kind in WRONG_ANSWERS and EARLIER_CALLS not in finding.needs
    ]
    return [
        finding
        for extreme in (Extreme.BIG, Extreme.TINY, Extreme.OVERFLOW)
        for finding in wrong_answers
        if finding.extreme == extreme
    ]


def _are_alike(known: Finding, other: Finding) -> bool:
    if known.symptom == other.symptom:
        return True
    # A solver that does not check for NaN can give any kind of wrong answer.
    kinds = {known.kind, other.kind}
    if features.NAN in known.needs and kinds <= {*WRONG_ANSWERS, "nondeterministic"}:
        return True
    # An assignment that uses a forbidden arc or a NaN is suboptimal by an infinite amount.
    has_gaps = features.FORBIDDEN_ARCS in other.needs or features.NAN in other.needs
    may_use_a_gap = has_gaps and other.kind in ("invalid", "missed-infeasible")
    return known.kind == "suboptimal" and may_use_a_gap


def _has_all_it_needs(known: Finding, other: Finding) -> bool:
    if not _essential_needs(known) <= other.needs:
        return False
    if known.extreme is None:
        return True
    if known.extreme not in extremes_of(other.case):  # so a limit never hides a broken promise
        return False
    return known.extreme != Extreme.BIG or _largest(known) <= THRESHOLD_MARGIN * _largest(other)


def _essential_needs(known: Finding) -> features.Features:
    """Return the features that another case must have, to show the same fault."""
    if features.NAN in known.needs:  # the fault is not to check for it, whatever else is there
        return frozenset([features.NAN])
    if features.UNUSUAL_TYPE in known.needs:  # each type's range ends at different numbers
        return known.needs - {features.NEGATIVE_COSTS, features.BIG_COSTS, features.HUGE_INTEGERS}
    return known.needs


def _complexity(finding: Finding) -> tuple[bool, int, float]:
    m, n = finding.case.shape
    return features.UNUSUAL_TYPE in finding.needs, m * n, _largest(finding)


def _largest(finding: Finding) -> float:
    return float(max(map(abs, finding.case.finite_entries()), default=0))
