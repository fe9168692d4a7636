"""Compares one reply with our exact, certified answer."""

import builtins
import math
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from harness.targets.contract import USUAL, Contract, our_answer, our_pairs
from harness.targets.matrix import Case
from harness.targets.process import Reply

__all__ = ["UNSUPPORTED", "judge", "our_answer", "show", "tolerance"]

UNSUPPORTED = "unsupported"  # not a fault
REFUSALS = {"ValueError", "TypeError", "OverflowError", "AssertionError"}
SAYS_INFEASIBLE = re.compile(
    r"[iu]nfeasib|not feasible|no feasible|unsolvable|no (full|perfect|complete) match"
    r"|\bno ?((valid|finite|possible|full|perfect|complete) )?(assignment|matching|solution)",
    re.IGNORECASE,
)
# What numpy and Python say of a slip in the code. Nobody states a size limit so.
ACCIDENT = re.compile(
    r"broadcast|cannot reshape|shape mismatch|zero-size array|empty sequence|values to unpack"
    r"|is not in list|NoneType|out of bounds"
)
MAX_LISTED = 12

Faults = Iterator[tuple[str, str]]  # kind, detail


def tolerance(case: Case, used: Iterable[Any] | None = None) -> Fraction:
    """What rounding can explain: 4·k²·ε·C, for k pairs and the largest |number| C that is used.

    float16 is so coarse that k² would excuse anything, so it gets k.
    """
    k, used = min(case.shape), _finite(case) if used is None else used
    epsilon = float(np.finfo(case.dtype if case.dtype.startswith("float") else float).eps)
    steps = k if case.dtype == "float16" else k * k
    return 4 * steps * Fraction(epsilon) * Fraction(_largest(used))


def _largest(numbers: Iterable[Any]) -> Any:
    return max((abs(x) for x in numbers), default=0)


def _finite(case: Case) -> Iterator[Any]:
    return (x for row in case.matrix for x in row if math.isfinite(x))


def judge(
    case: Case,
    reply: Reply,
    ours: dict[str, Any],
    *,
    claimed: bool,
    may_skip_rows: bool = True,
    contract: Contract = USUAL,
) -> dict[str, str]:
    """Each kind of fault in the reply, with a sentence about it.

    With `may_skip_rows`, leaving rows out is a way to say that no assignment exists.
    """
    if "lost" in reply:
        return {reply["lost"]: reply["message"]}
    faults = {"mutation": "the input matrix was changed"} if reply.get("mutated") else {}
    solvable = ours["status"] == "optimal" and not case.has_nan
    if "raised" in reply:
        raised = dict(_raised(reply, solvable, claimed, case))
        return faults if faults and UNSUPPORTED in raised else faults | raised
    if reply.get("unreadable") == "None" and not solvable:
        return faults
    if "unreadable" in reply:
        return faults | {
            "invalid": f"it returned {reply['unreadable']}; if that is an answer, see --returns"
        }
    if (again := reply.get("again", reply["pairs"])) != reply["pairs"]:
        second = "no answer" if again is None else show_pairs(again)
        faults["nondeterministic"] = f"a second call gave {second}"
    return faults | dict(_answered(case, reply, ours, may_skip_rows, contract))


def _raised(reply: Reply, solvable: bool, claimed: bool, case: Case) -> Faults:
    kinds, text = set(reply["raised"]), f"{reply['raised'][0]}: {reply['message']}"
    if "MemoryError" in kinds or "ProgramFailedError" in kinds:
        yield ("memory", text) if "MemoryError" in kinds else ("crash", reply["message"])
    elif "NotImplementedError" in kinds:
        yield UNSUPPORTED, text
    elif SAYS_INFEASIBLE.search(text):
        if solvable:
            yield "false-infeasible", f"an assignment exists, but it raised {text}"
    elif not solvable and _is_its_own(reply["raised"]):
        return
    elif not kinds & REFUSALS or (claimed and solvable):
        yield "exception", text
    elif not claimed and not case.has_nan:  # to refuse NaN is the right answer
        yield UNSUPPORTED, text


def _is_its_own(kinds: list[str]) -> bool:
    """An error class that the target made for the purpose, and no failed lookup or the like."""
    standard = {x for x in kinds if hasattr(builtins, x)}
    plain = {"ValueError", "RuntimeError", "Exception", "BaseException", "object"}
    return kinds[0] not in standard and standard <= plain


def _answered(
    case: Case, reply: Reply, ours: dict[str, Any], may_skip_rows: bool, contract: Contract
) -> Faults:
    (m, n), pairs = case.shape, reply["pairs"]
    distinct = len({i for i, _ in pairs}) == len({j for _, j in pairs}) == len(pairs)
    if not distinct or not all(0 <= i < m and 0 <= j < n for i, j in pairs):
        yield "invalid", "a row or column is used twice, or is not in the matrix"
        return
    costs, best = ([case.matrix[i][j] for i, j in x] for x in (pairs, our_pairs(case, ours)))
    hole = next((x for x in pairs if not math.isfinite(case.matrix[x[0]][x[1]])), None)
    if case.has_nan and (not pairs or reply.get("objective", 0) != reply.get("objective", 0)):
        return  # no pairs, or a cost of NaN, says that the input was bad
    if any(x != x for x in costs):
        yield "invalid", "it uses an entry that is NaN"
    elif ours["status"] == "infeasible":
        if reply.get("objective") != contract.sign * math.inf and (hole or not may_skip_rows):
            used = f", using the forbidden arc {show_pairs([hole])}" if hole else ""
            yield "missed-infeasible", f"no assignment exists, but it answered{used}"
    elif hole:
        yield "invalid", f"it uses the forbidden arc {show_pairs([hole])}"
    elif len(pairs) != len(best) and contract.cost_limit is None:
        kind = "suboptimal" if contract.partial else "invalid"
        yield kind, f"its number of pairs is {len(pairs)}, not {len(best)}"
    elif reply.get("by_column", pairs) != pairs:
        yield "invalid", f"its rows for each column say otherwise: {show_pairs(reply['by_column'])}"
    else:
        yield from _numbers(case, reply, costs, best, contract)


def _numbers(
    case: Case, reply: Reply, costs: list[Any], best: list[Any], contract: Contract
) -> Faults:
    limit, surplus = contract.cost_limit or 0, len(costs) - len(best)
    total, optimum = (sum(map(Fraction, x), Fraction(0)) for x in (costs, best))
    used = [*costs, *best, *[limit] * bool(surplus)]
    slack, is_float = tolerance(case, used), case.dtype.startswith("float")
    excess = contract.sign * (total - optimum - surplus * Fraction(limit))
    if excess > (slack if is_float or limit % 1 else 0):
        verb = "is worth" if contract.maximize else "costs"
        detail = f"its assignment {verb} {show(total)}; the optimum is {show(optimum)}"
        if surplus:
            detail += f", with {len(best)} pairs against its {len(costs)}"
        yield "suboptimal", detail
        return  # no duals could be right for it
    if is_float and sum(abs(Fraction(x)) for x in costs) > float(np.finfo(case.dtype).max):
        return  # the type cannot hold the sum
    if "objective" in reply and not _close([reply["objective"]], total, slack):
        yield (
            "wrong-cost",
            f"it reports {reply['objective']}, but its assignment costs {show(total)}",
        )
    if ("u" in reply or "v" in reply) and not contract.may_skip_rows:
        u, v = (reply[x] if x in reply else _implied(case, reply, x) for x in "uv")
        if flaw := _flaw_in_duals(case, u, v, total, used, contract.sign):
            yield "wrong-duals", f"its duals u = {show_list(u)} and v = {show_list(v)} {flaw}"


def _implied(case: Case, reply: Reply, missing: str) -> list[Any]:
    """One side's duals fix the other's, since the assignment's arcs are tight."""
    side = "uv".index(missing)
    given, duals = reply["vu"[side]], [Fraction(0)] * case.shape[side]
    if len(given) == case.shape[1 - side] and _are_finite(given):
        for pair in reply["pairs"]:
            cost = Fraction(case.matrix[pair[0]][pair[1]])
            duals[pair[side]] = cost - Fraction(given[pair[1 - side]])
    return duals


def _are_finite(terms: list[Any]) -> bool:
    return all(not isinstance(x, float) or math.isfinite(x) for x in terms)


def _close(terms: list[Any], total: Fraction, slack: Fraction) -> bool:
    return _are_finite(terms) and abs(sum(map(Fraction, terms)) - total) <= slack


def _flaw_in_duals(
    case: Case, u: list[Any], v: list[Any], total: Fraction, used: list[Any], sign: int
) -> str | None:
    if (len(u), len(v)) != case.shape or not _are_finite(u + v):
        return "are not one finite number for each row and column"
    u, v = ([x if isinstance(x, int) else Fraction(x) for x in side] for side in (u, v))
    # Right duals can be as large as an unused entry, and are rounded at that size.
    reach = min(_largest(u + v), _largest(_finite(case)))
    slack = tolerance(case, [*used, reach])
    if not _close(u + v, total, slack):
        return f"sum to {show(Fraction(sum(u + v)))}, not to the cost {show(total)}"
    scale = math.lcm(*(x.denominator for x in (*u, *v, slack)))  # integers are much quicker
    rows, columns, (room,) = ([int(x * scale) for x in side] for side in (u, v, [slack]))
    for i, row in enumerate(case.matrix):
        for j, x in enumerate(row):
            p, q = x.as_integer_ratio() if math.isfinite(x) else (sign, 0)
            if sign * ((rows[i] + columns[j]) * q - p * scale) > room * q:
                return f"pass the cost {x} at row {i + 1}, column {j + 1}"
    if len(u) != len(v) and any(sign * x > slack for x in max(u, v, key=len)):
        return "have the wrong sign on the longer side"
    return None


def show(value: Fraction) -> str:
    if value.denominator == 1 and abs(value) < 10**24:
        return str(value.numerator)
    if abs(value) < 1e308:
        return str(float(value))
    return f"{Decimal(value.numerator) / value.denominator:.16e}"


def _shortened(texts: list[str]) -> list[str]:
    return texts if len(texts) <= MAX_LISTED else [*texts[:MAX_LISTED], "..."]


def show_list(values: Iterable[Any]) -> str:
    texts = [str(x) if len(str(x)) < 60 else f"~{show(Fraction(x))}" for x in values]
    return f"[{', '.join(_shortened(texts))}]"


def show_pairs(pairs: list[list[int]]) -> str:
    return " ".join(_shortened([f"({i + 1},{j + 1})" for i, j in pairs])) or "no pairs"
