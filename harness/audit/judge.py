"""Compares one reply with our exact, certified answer."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from harness import certificate
from harness.answers import certify
from harness.audit.cases import Case
from harness.audit.process import Reply

UNSUPPORTED = "unsupported"  # not a fault
REFUSALS = {"ValueError", "TypeError", "OverflowError", "AssertionError"}
SAYS_INFEASIBLE = re.compile(
    r"infeasib|not feasible|no feasible|unsolvable|no (full|perfect|complete) match", re.IGNORECASE
)

Faults = Iterator[tuple[str, str]]  # kind, detail


def our_answer(case: Case) -> dict[str, Any]:
    ours = certify(np.array(case.matrix, dtype=object).reshape(case.shape))
    certificate.verify(case.matrix, ours)
    return ours


def tolerance(case: Case) -> Fraction:
    """What rounding can explain: 4·k²·ε·C, for k pairs and the largest finite |cost| C."""
    epsilon = np.finfo("float32" if case.dtype == "float32" else "float64").eps
    largest = max((abs(x) for row in case.matrix for x in row if x != math.inf), default=0)
    return 4 * min(case.shape) ** 2 * Fraction(float(epsilon)) * Fraction(largest)


def judge(
    case: Case, reply: Reply, ours: dict[str, Any], *, claimed: bool, may_skip_rows: bool
) -> dict[str, str]:
    """Each kind of fault in the reply, with a sentence about it."""
    if "lost" in reply:
        return {reply["lost"]: reply["message"]}
    feasible = ours["status"] == "optimal"
    if "raised" in reply:
        return dict(_raised(reply, feasible, claimed))
    faults = {"mutation": "the input matrix was changed"} if reply["mutated"] else {}
    if "unreadable" in reply:
        return faults | {
            "invalid": f"it returned {reply['unreadable']}; if that is an answer, see --returns"
        }
    if reply["again"] != reply["pairs"]:
        faults["nondeterministic"] = f"a second call gave {reply['again'] or 'no assignment'}"
    return faults | dict(_answered(case, reply, ours, may_skip_rows))


def _raised(reply: Reply, feasible: bool, claimed: bool) -> Faults:
    kinds, text = set(reply["raised"]), f"{reply['raised'][0]}: {reply['message']}"
    if "MemoryError" in kinds or "ProgramFailedError" in kinds:
        yield ("memory", text) if "MemoryError" in kinds else ("crash", reply["message"])
    elif "NotImplementedError" in kinds:
        yield UNSUPPORTED, text
    elif SAYS_INFEASIBLE.search(text):
        if feasible:
            yield "false-infeasible", f"an assignment exists, but it raised {text}"
    elif not kinds & REFUSALS or (claimed and feasible):
        yield "exception", text
    elif not claimed:
        yield UNSUPPORTED, text


def _answered(case: Case, reply: Reply, ours: dict[str, Any], may_skip_rows: bool) -> Faults:
    (m, n), pairs = case.shape, reply["pairs"]
    distinct = len({i for i, _ in pairs}) == len({j for _, j in pairs}) == len(pairs)
    if not distinct or not all(0 <= i < m and 0 <= j < n for i, j in pairs):
        yield "invalid", "a row or column is used twice, or is not in the matrix"
        return
    costs = [case.matrix[i][j] for i, j in pairs]
    if ours["status"] == "infeasible":
        reported = reply.get("objective") == math.inf or (may_skip_rows and math.inf not in costs)
        if not reported:
            yield "missed-infeasible", "no assignment exists, but it returned one"
        return
    if len(pairs) != min(m, n) or math.inf in costs:
        yield (
            "invalid",
            "it uses a forbidden arc"
            if math.inf in costs
            else f"it has {len(pairs)} pairs, not {min(m, n)}",
        )
        return

    total, optimum, slack = (
        sum(map(Fraction, costs), Fraction(0)),
        Fraction(ours["objective"]),
        tolerance(case),
    )
    if total - optimum > (slack if case.dtype.startswith("float") else 0):
        yield "suboptimal", f"its assignment costs {show(total)}; the optimum is {show(optimum)}"
        return  # no duals could be right for it
    if "objective" in reply and not _close([reply["objective"]], total, slack):
        yield (
            "wrong-cost",
            f"it reports {reply['objective']}, but its assignment costs {show(total)}",
        )
    if "u" in reply and not _duals_hold(case, reply["u"], reply["v"], total, slack):
        yield "wrong-duals", "its duals are infeasible, or do not sum to the cost"


def _close(terms: list[Any], total: Fraction, slack: Fraction) -> bool:
    if any(isinstance(x, float) and not math.isfinite(x) for x in terms):
        return False
    return abs(sum(map(Fraction, terms)) - total) <= slack


def _duals_hold(case: Case, u: list[Any], v: list[Any], total: Fraction, slack: Fraction) -> bool:
    if (len(u), len(v)) != case.shape or not _close(u + v, total, slack):
        return False
    arcs = (
        (x, p, q)
        for row, p in zip(case.matrix, u, strict=True)
        for x, q in zip(row, v, strict=True)
    )
    return all(
        x == math.inf or Fraction(p) + Fraction(q) - Fraction(x) <= slack for x, p, q in arcs
    )


def show(value: Fraction) -> str:
    return str(value.numerator if value.denominator == 1 else float(value))
