"""Judging one reply of a target against our exact, certified answer.

A reply is an answer, an exception, or the loss of the worker to a hang, a crash or lack of memory.
An exception may be a fault, a clean refusal, or the right way to say that no assignment exists. An
answer is checked in steps, each of which relies on the one before: that it is an assignment, that
it is optimal, and that its reported cost and duals fit it.
"""

import builtins
import math
import re
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from harness.audit.duals import fault_in_duals
from harness.audit.optimum import Certificate, our_pairs
from harness.audit.rounding import are_finite, exact_sum, tolerance
from harness.audit.text import show_number, show_pairs
from harness.targets.case import Case
from harness.targets.contract import USUAL, Contract
from harness.targets.protocol import Number, Pairs, Reply

REFUSING_ERRORS = {"ValueError", "TypeError", "OverflowError", "AssertionError"}
# A class that a library makes for its own errors has only these among the built-in ones as bases.
GENERAL_BASES = {"ValueError", "RuntimeError", "Exception", "BaseException", "object"}
SAYS_INFEASIBLE = re.compile(
    r"[iu]nfeasib|not feasible|no feasible|unsolvable|no (full|perfect|complete) match"
    r"|\bno ?((valid|finite|possible|full|perfect|complete) )?(assignment|matching|solution)",
    re.IGNORECASE,
)
# What numpy and Python say about a slip in the code. Nobody states a size limit in these words.
SAYS_BUG = re.compile(
    r"broadcast|cannot reshape|shape mismatch|zero-size array|empty sequence|values to unpack"
    r"|is not in list|NoneType|out of bounds"
)

Faults = dict[str, str]  # a sentence for each kind of fault


@dataclass(frozen=True)
class Judgement:
    """The faults in a reply; or its clean refusal of the input; or neither, if it is right."""

    faults: Faults = field(default_factory=dict)
    refusal: str | None = None


def judge(
    case: Case, reply: Reply, ours: Certificate, *, claimed: bool, contract: Contract = USUAL
) -> Judgement:
    """Judge the target's reply to a case. If the case is `claimed`, refusing it is a fault."""
    if reply.lost:
        return Judgement({reply.lost: reply.message or ""})
    is_solvable = ours["status"] == "optimal" and not case.has_nan
    if reply.raised:
        judgement = _judge_exception(case, reply, is_solvable=is_solvable, claimed=claimed)
    elif reply.unreadable == "None" and not is_solvable:
        judgement = Judgement()
    elif reply.unreadable is not None:
        advice = "if that is an answer, see --returns"
        judgement = Judgement({"invalid": f"it returned {reply.unreadable}; {advice}"})
    else:
        faults = _faults_in_second_call(reply) | _faults_in_answer(case, reply, ours, contract)
        judgement = Judgement(faults)
    if reply.mutated:  # this is a fault even if the target then refused the input
        return Judgement({"mutation": "the input matrix was changed", **judgement.faults})
    return judgement


def looks_like_a_bug(reply: Reply) -> bool:
    """Whether the reply's exception reads like a slip in the code, and not like a stated limit."""
    return SAYS_BUG.search(reply.message or "") is not None


def _judge_exception(case: Case, reply: Reply, *, is_solvable: bool, claimed: bool) -> Judgement:
    classes = reply.raised
    text = f"{classes[0]}: {reply.message}"
    if "MemoryError" in classes:
        return Judgement({"memory": text})
    if "ProgramFailedError" in classes:
        return Judgement({"crash": reply.message or ""})
    if "NotImplementedError" in classes:
        return Judgement(refusal=text)

    says_infeasible = SAYS_INFEASIBLE.search(text) is not None
    if says_infeasible and is_solvable:
        return Judgement({"false-infeasible": f"an assignment exists, but it raised {text}"})
    if not is_solvable and (says_infeasible or _is_custom_error(classes)):
        return Judgement()

    is_clean_refusal = not REFUSING_ERRORS.isdisjoint(classes)
    if not is_clean_refusal or (claimed and is_solvable):
        return Judgement({"exception": text})
    if claimed or case.has_nan:  # there is nothing to solve, so to refuse is the right answer
        return Judgement()
    return Judgement(refusal=text)


def _is_custom_error(classes: list[str]) -> bool:
    """Whether the target defines this exception itself, as it might to say "no assignment".

    A subclass of a specific error, such as KeyError, does not count.
    """
    built_in = {name for name in classes if hasattr(builtins, name)}
    return classes[0] not in built_in and built_in <= GENERAL_BASES


def _faults_in_second_call(reply: Reply) -> Faults:
    second = reply.second
    if second is None or second.pairs == reply.pairs:
        return {}
    shown = "no answer" if second.pairs is None else show_pairs(second.pairs)
    return {"nondeterministic": f"a second call gave {shown}"}


def _faults_in_answer(case: Case, reply: Reply, ours: Certificate, contract: Contract) -> Faults:
    pairs = reply.pairs
    assert pairs is not None
    if not _is_matching(pairs, case.shape):
        return {"invalid": "a row or column is used twice, or is not in the matrix"}
    reports_nan = isinstance(reply.objective, float) and math.isnan(reply.objective)
    if case.has_nan and (reports_nan or not pairs):
        return {}  # either is a way to say that the input was bad
    if any(math.isnan(case.matrix[i][j]) for i, j in pairs):
        return {"invalid": "it uses an entry that is NaN"}

    forbidden = [[i, j] for i, j in pairs if math.isinf(case.matrix[i][j])]
    first_forbidden = f"the forbidden arc {show_pairs(forbidden[:1])}"
    if ours["status"] == "infeasible":
        # Leaving rows out, or reporting an infinite cost, says that no assignment exists.
        if not forbidden or reply.objective == contract.forbidden:
            return {}
        detail = f"no assignment exists, but it answered, using {first_forbidden}"
        return {"missed-infeasible": detail}
    if forbidden:
        return {"invalid": f"it uses {first_forbidden}"}

    best = our_pairs(case, ours)
    if len(pairs) != len(best) and contract.cost_limit is None:
        kind = "suboptimal" if contract.partial else "invalid"
        return {kind: f"its number of pairs is {len(pairs)}, not {len(best)}"}
    if reply.by_column is not None and reply.by_column != pairs:
        shown = show_pairs(reply.by_column)
        return {"invalid": f"its rows for each column say otherwise: {shown}"}
    return _faults_in_numbers(case, reply, best, contract)


def _is_matching(pairs: Pairs, shape: tuple[int, int]) -> bool:
    m, n = shape
    rows = {i for i, _ in pairs if 0 <= i < m}
    columns = {j for _, j in pairs if 0 <= j < n}
    return len(rows) == len(columns) == len(pairs)


def _faults_in_numbers(case: Case, reply: Reply, best: Pairs, contract: Contract) -> Faults:
    """Check that a valid assignment is optimal, and then the cost and duals reported with it."""
    assert reply.pairs is not None
    costs = [case.matrix[i][j] for i, j in reply.pairs]
    best_costs = [case.matrix[i][j] for i, j in best]
    total = exact_sum(costs)
    optimum = exact_sum(best_costs)

    # Only under a cost limit can the numbers of pairs differ. Each pair then earns the limit.
    limit = contract.cost_limit or 0
    extra_pairs = len(costs) - len(best_costs)
    excess = contract.sign * (total - optimum - extra_pairs * Fraction(limit))

    used = costs + best_costs
    if extra_pairs:
        used.append(limit)
    slack = tolerance(case, used)
    may_round = case.is_float or limit % 1 != 0
    if excess > (slack if may_round else 0):
        verb = "is worth" if contract.maximize else "costs"
        detail = (
            f"its assignment {verb} {show_number(total)}; the optimum is {show_number(optimum)}"
        )
        if extra_pairs:
            detail += f", with {len(best_costs)} pairs against its {len(costs)}"
        return {"suboptimal": detail}  # and no duals could be right for it

    if case.is_float and exact_sum(map(abs, costs)) > float(np.finfo(case.dtype).max):
        return {}  # the type cannot hold the sum, so the solver could not report it
    faults = {}
    reported = reply.objective
    if reported is not None and not _is_close(reported, total, slack):
        detail = f"it reports {reported}, but its assignment costs {show_number(total)}"
        faults["wrong-cost"] = detail
    if not contract.may_skip_rows:
        about_duals = fault_in_duals(case, reply, total, used, contract.sign)
        if about_duals:
            faults["wrong-duals"] = about_duals
    return faults


def _is_close(reported: Number, total: Fraction, slack: Fraction) -> bool:
    return are_finite([reported]) and abs(Fraction(reported) - total) <= slack
